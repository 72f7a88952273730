"""Reads the file that `gwchi2 tune` writes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gwchi2._checksums import CheckedDataset
from gwchi2._errors import InputError
from gwchi2._formats import FIBRES
from gwchi2._table import Array

_OF_ALL_VERSIONS = "frequency_hz", "psd", "dof", "probes", "templates"
_OF_SHARED_FIBRES = "centres", "group", "lag_s", "sample_count", "samples"


@dataclass(frozen=True)
class SavedFibre:
    """One template's part of it. Spectra are of strain, for a trigger at t = 0 and phase 0.

    Attributes:
        group: the index of its group, whose templates share these spectra.
        stored_template: that of the group's centre. None if the template falls back.
        stored_probes: one a row, the most useful first. With none, the template falls back.
        samples: the places in `frequency_hz` of the stored values. None if they have every one.
        lag_s: the delay of the spectra that suits the template itself. None if it is the centre.
    """

    frequency_hz: Array
    psd: Array
    group: int
    stored_template: Array | None = None
    stored_probes: Array | tuple[()] = ()
    samples: Array | None = None
    lag_s: float | None = None

    @property
    def falls_back(self) -> bool:
        return self.stored_template is None

    @property
    def template(self) -> Array | None:
        return None if self.falls_back else self.spectra()[0]

    @property
    def probes(self) -> Array:
        return self.spectra()[1:]

    def spectra(self) -> Array:
        """The centre's template and then its probes, at every frequency."""
        if self.stored_template is None:
            return np.empty((0, len(self.frequency_hz)), complex)
        stored = np.array([self.stored_template, *self.stored_probes], complex)
        if self.samples is None:
            return stored
        stored_hz = self.frequency_hz[self.samples]
        polar = (modulus_and_phase(each, stored_hz, self.frequency_hz) for each in stored)
        return np.array([modulus * np.exp(1j * phase) for modulus, phase in polar])


def read_fibre(file: Any, row: int) -> SavedFibre:
    FIBRES.require_of(file)
    return fibre_in(file["fibres"], row)


def in_memory(group: Any) -> dict[str, Array]:
    """A checked copy of a group of fibres, which `fibre_in` takes in its place."""
    names = _OF_ALL_VERSIONS + (_OF_SHARED_FIBRES if "centres" in group else ())
    return {name: _read(group, name) for name in names}


def fibre_in(group: Any, row: int) -> SavedFibre:
    """From the group of a fibre file, or from one of a ranking's."""
    dof = _read(group, "dof")
    require_row(row, len(dof))
    frequency_hz, psd = _read(group, "frequency_hz"), _read(group, "psd")
    if not dof[row]:
        return SavedFibre(frequency_hz, psd, row)
    if "centres" in group:
        return _shared_fibre(group, row, dof, frequency_hz, psd)
    probes = _read(group, "probes", dof[:row].sum(), dof[row])
    (template,) = _read(group, "templates", np.count_nonzero(dof[:row]), 1)
    return SavedFibre(frequency_hz, psd, row, template, probes)


def require_row(row: Any, rows: int) -> None:
    if not (isinstance(row, int | np.integer) and 0 <= row < rows):
        raise InputError(f"its bank has no row {row!r}. Give one from 0 to {rows - 1}.")


def modulus_and_phase(spectrum: Array, from_hz: Array, to_hz: Array) -> tuple[Array, Array]:
    """Both are linear between its samples, and the modulus is zero outside them."""
    modulus = np.interp(to_hz, from_hz, np.abs(spectrum), left=0, right=0)
    return modulus, np.interp(to_hz, from_hz, np.unwrap(np.angle(spectrum)))


def _shared_fibre(group: Any, row: int, dof: Array, frequency_hz: Array, psd: Array) -> SavedFibre:
    centres, counts = _read(group, "centres"), _read(group, "sample_count")
    (joined,), (lag_s,) = _read(group, "group", row, 1), _read(group, "lag_s", row, 1)
    _require(
        0 <= joined < len(centres) == len(counts)
        and 0 <= centres.min() <= centres.max() < len(dof)
        and dof[centres[joined]] == dof[row]
        and np.isfinite(lag_s),
        f"row {row} does not fit its group, {joined}",
    )
    first, count = counts[:joined].sum(), counts[joined]
    samples = _read(group, "samples", first, count)
    _require(
        count > 1 and np.all(np.diff(samples, prepend=-1, append=len(frequency_hz)) > 0),
        f"the samples of its group {joined} do not rise within its frequencies",
    )
    probes = _read(group, "probes", counts[:joined] @ dof[centres[:joined]], count * dof[row])
    template = _read(group, "templates", first, count)
    lag_s = None if centres[joined] == row else float(lag_s)
    return SavedFibre(
        frequency_hz, psd, int(joined), template, probes.reshape(-1, count), samples, lag_s
    )


def _read(group: Any, name: str, first: int = 0, count: int | None = None) -> Array:
    rows = slice(int(first), None if count is None else int(first + count))
    dataset = group[name]
    values = dataset[rows] if isinstance(group, dict) else CheckedDataset(dataset).read(rows)
    _require(count in (None, len(values)), f"its {name} end too soon")
    return np.asarray(values)


def _require(is_valid: Any, fault: str) -> None:
    if not is_valid:
        raise InputError(f"{fault}. Run gwchi2 tune again.")
