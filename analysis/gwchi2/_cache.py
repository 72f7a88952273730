"""Keeps the results of work on arrays that their owner may overwrite."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

from gwchi2._table import Array

_HASHED_BYTES = 256
# About what Python's own objects take for one entry.
_ENTRY_BYTES = 4096


class Snapshot:
    """A copy of an array, as a key. Two are equal only if their types and all their bytes are."""

    def __init__(self, values: Array) -> None:
        self._type, self._bytes = values.dtype, values.tobytes()
        self.nbytes = len(self._bytes)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Snapshot)
            and self._type == other._type
            and self._bytes == other._bytes
        )

    def __hash__(self) -> int:
        # Hashing all would take longer than comparing. An odd step meets every byte of a number.
        return hash(self._bytes[:: self.nbytes // _HASHED_BYTES | 1])


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


_Value = TypeVar("_Value", bound=_Sized)


class Cache:
    """Drops the entries that were used longest ago, so as to stay within a size."""

    def __init__(self, max_bytes: float) -> None:
        self._max_bytes = max_bytes
        self._bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Hashable, Any, int]] = OrderedDict()

    def get(self, key: tuple[Hashable, ...], make: Callable[[], _Value]) -> _Value:
        """The value of that key, which is made if it is not kept."""
        if entry := self._entries.get(key):
            # The kept key is found by its identity, without comparing its snapshots again.
            self._entries.move_to_end(entry[0])
            kept: _Value = entry[1]
            return kept
        value = make()
        size = _ENTRY_BYTES + value.nbytes + sum(k.nbytes for k in key if isinstance(k, Snapshot))
        if size <= self._max_bytes:
            self._entries[key] = key, value, size
            self._bytes += size
            while self._bytes > self._max_bytes:
                _, (_, _, freed) = self._entries.popitem(last=False)
                self._bytes -= freed
        return value
