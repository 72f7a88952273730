"""The objects that users' functions take. docs/python.md lists what each has."""

from __future__ import annotations

import functools
import operator
import random
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwchi2_worker.wire import Wire, numbers_in

Array = NDArray[Any]


class Record:
    """Values by name, as attributes or as keys. A name a.b is also the attribute b of a."""

    _remedy = ""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "_values":
            raise AttributeError(name)
        if name in self._values:
            return self._values[name]
        start = name + "."
        parts = {k[len(start) :]: v for k, v in self._values.items() if k.startswith(start)}
        if parts:
            return Record(parts)
        known = ", ".join(sorted(self._names()))
        raise AttributeError(f"there is no {name!r}, only: {known}.{self._remedy}")

    def _names(self) -> set[str]:
        return {name for name in (*self._values, *dir(self)) if not name.startswith("_")}


class Band:
    """The frequencies of the data, and the noise there."""

    def __init__(self, wire: Wire, identity: bytes) -> None:
        answer = wire.ask("band")
        self.wire = wire
        self.identity = identity.decode()
        numbers = numbers_in(answer["numbers"])
        self.first_bin = int(numbers.pop("first_bin"))
        self.segment_s, self.sample_rate_hz = numbers["segment_s"], numbers["sample_rate_hz"]
        self.weights = np.frombuffer(answer["weights"])
        self.size = len(self.weights)
        self.frequency_hz = _fixed((self.first_bin + np.arange(self.size)) / self.segment_s)
        self.time_samples = round(self.segment_s * self.sample_rate_hz)
        with np.errstate(divide="ignore"):
            psd = _fixed(4 / self.segment_s / self.weights**2)
        self.for_users: dict[str, Any] = {"frequency_hz": self.frequency_hz, "psd": psd}
        self.for_users.update(numbers)

    @functools.cached_property
    def time_s(self) -> Array:
        return _fixed((np.arange(self.time_samples) - self.time_samples // 2) / self.sample_rate_hz)

    @functools.cached_property
    def bank(self) -> Bank:
        return Bank(self)


class Seeded(Record):
    """What has a band, and random numbers that depend on nothing but its seed."""

    def __init__(self, band: Band, numbers: Mapping[str, float], seed: int) -> None:
        super().__init__({**band.for_users, **numbers})
        self._band = band
        self._seed = seed

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    def _seed_global_generators(self) -> None:
        """For libraries that draw from those."""
        random.seed(self._seed)
        np.random.seed(self._seed % 2**32)  # noqa: NPY002
        # This is where NumPy gets a seed for a generator that is given none.
        vars(np.random.bit_generator)["randbits"] = random.getrandbits


class Template(Seeded):
    def __init__(self, band: Band, fields: Mapping[str, bytes]) -> None:
        numbers = numbers_in(fields["numbers"])
        self.index = int(numbers.pop("index"))
        super().__init__(band, numbers, self.index)
        samples = np.frombuffer(fields["whitened"], np.complex64)
        self.whitened = np.zeros(band.size, complex)
        self.whitened[: len(samples)] = samples

    @property
    def bank(self) -> Bank:
        return self._band.bank


class Bank(Record):
    """A sequence of templates, which also has each of their numbers as an array."""

    def __init__(self, band: Band) -> None:
        columns = band.wire.ask("bank", band=band.identity)
        super().__init__({name: np.frombuffer(column) for name, column in columns.items()})
        self._band = band

    def __len__(self) -> int:
        return len(self._values["mass1_msun"])

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"the bank has {len(self)} templates, and so no row {index}")
        band = self._band
        row = str(int(index) % len(self))
        return Template(band, band.wire.ask("template", band=band.identity, row=row))

    def __iter__(self) -> Iterator[Template]:
        return (self[row] for row in range(len(self)))


class Trial(Seeded):
    @property
    def time_s(self) -> Array:
        return self._band.time_s


class Signal(Trial):
    """It notes which of its numbers are read."""

    _PYCBC_NAMES = (
        ("mass1", "mass1_msun"),
        ("mass2", "mass2_msun"),
        *((f"spin{body}{axis}",) * 2 for body in "12" for axis in "xyz"),
        ("lambda1", "lambda1"),
        ("lambda2", "lambda2"),
        ("inclination", "inclination_rad"),
        ("coa_phase", "coa_phase_rad"),
    )

    def __init__(self, band: Band, numbers: Mapping[str, float], seed: int) -> None:
        super().__init__(band, numbers, seed)
        self._unread = {name for name, value in numbers.items() if value != 0}

    def __getattr__(self, name: str) -> Any:
        value = super().__getattr__(name)
        self._unread.discard(name)
        return value

    @property
    def pycbc(self) -> dict[str, float]:
        """The arguments of PyCBC's get_fd_waveform and get_td_waveform, but for the model."""
        band = self._band
        start_hz = float(band.frequency_hz[0])
        return {
            **{theirs: getattr(self, ours) for theirs, ours in self._PYCBC_NAMES},
            **{"distance": 1.0, "f_lower": start_hz, "f_ref": start_hz},
            **{"delta_f": 1 / band.segment_s, "delta_t": 1 / band.sample_rate_hz},
        }


class Triggers(Record):
    _remedy = " Tests and other rankings are those that the keys tests and rankings name."

    def __len__(self) -> int:
        return len(self._values["snr"])

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)


def _fixed(values: Array) -> Array:
    """Later calls get the same array, so none may change it."""
    values.flags.writeable = False
    return values
