"""The checksums of the program's HDF5 files, whose layout docs/results.md gives.

What has none, such as a file of an earlier release or a dataset of the user's, is read unchecked.
"""

import math
import zlib
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

from gwchi2._table import Array

VALUES = "crc32_of_values"
TEXTS = "crc32_of_texts"

_BLOCK_BYTES = 1 << 18
_ROWS_AT_ONCE = 1 << 16


class DamageError(Exception):
    """The text completes "it is damaged (...)"."""


class CheckedDataset:
    """Checks each block of a dataset when it is first read."""

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        self._unchecked: dict[int, int] | None = None

    def read(self, rows: slice) -> Array:
        """Consecutive rows."""
        first, end, _ = rows.indices(len(self._dataset))
        self.check(first, end)
        return np.asarray(self._dataset[rows])

    def check(self, first: int = 0, end: int | None = None) -> None:
        """The blocks that hold these rows; by default, all."""
        if self._unchecked is None:
            self._unchecked = dict(enumerate(_load(self._dataset.attrs, VALUES)))
            if self._unchecked and len(self._unchecked) != self._blocks()[1]:
                self._unchecked = None
                raise _failure("the size", self._dataset, VALUES)
        if not self._unchecked:
            return
        size, count = self._blocks()
        for block in range(first // size, count if end is None else math.ceil(end / size)):
            if block not in self._unchecked:
                continue
            rows = slice(block * size, (block + 1) * size) if self._dataset.shape else ...
            if zlib.crc32(self._dataset[rows].tobytes()) != self._unchecked[block]:
                raise _failure("the content", self._dataset, VALUES)
            del self._unchecked[block]

    def _blocks(self) -> tuple[int, int]:
        """The rows in each block, and the number of blocks."""
        rows, *others = self._dataset.shape or (1,)
        size = max(1, _BLOCK_BYTES // max(1, self._dataset.dtype.itemsize * math.prod(others)))
        return size, math.ceil(rows / size)


def check_texts(item: Any) -> None:
    """The text attributes of a group or a dataset."""
    attrs = item.attrs
    sums = _load(attrs, TEXTS)
    expected = dict(zip(sums[::2], sums[1::2], strict=False))
    for name in attrs:  # Listing them makes HDF5 check the numeric ones.
        checksum = expected.get(_crc32(name))
        if checksum is not None and _crc32(attrs[name]) != checksum:
            raise _failure(f"the attribute {name}", item, TEXTS)


def check_released_rows(file: Any) -> None:
    """The one check that the first release's results have: a sum of their rows' CRCs."""
    if TEXTS in file.attrs or "rows_checksum" not in file.attrs:
        return
    total = 0
    for population in file["populations"].values():
        if not population.id.get_create_plist().get_link_creation_order():
            return  # The user has rebuilt the file, and the order of its columns is lost.
        columns = _in_order_of_rows(population)
        first_trial = int(population.attrs["first_trial"])
        for first in range(0, len(population["snr"]), _ROWS_AT_ONCE):
            rows = np.column_stack([each[first : first + _ROWS_AT_ONCE] for each in columns])
            trials = range(first_trial + first, first_trial + first + len(rows))
            total += sum(map(zlib.crc32, rows.astype("<f8"), trials))
    if str(total % 2**64) != file.attrs["rows_checksum"]:
        raise _failure("a row", file, "rows_checksum")


def _in_order_of_rows(population: Any) -> list[Any]:
    """Without the datasets that a user has added. A signal's volume comes last."""

    def below(group: Any) -> Iterator[Any]:
        for name, member in group.items():
            if not isinstance(member, h5py.Dataset):
                yield from below(member)
            elif name != "background_gps" and {"units", "description"} <= set(member.attrs):
                yield member
                if member.name == f"{population.name}/injected/time_s":
                    yield from filter(None, [population.get("background_gps")])

    return sorted(
        below(population), key=lambda each: str(each.name).endswith("/injected/volume_gpc3")
    )


def _load(attrs: Any, name: str) -> list[int]:
    return list(np.frombuffer(attrs[name].tobytes(), "<u4").tolist()) if name in attrs else []


def _crc32(text: object) -> int:
    if isinstance(text, bytes):
        return zlib.crc32(text)
    return zlib.crc32(str(text).encode(errors="surrogateescape"))


def _failure(part: str, item: Any, checksums: str) -> DamageError:
    return DamageError(
        f"{part} of {item.name} fails its checksum; if you changed it on purpose, delete the "
        f"attribute {checksums} there"
    )
