"""Reads the file that `gwchi2 tune` writes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gwchi2._checksums import CheckedDataset
from gwchi2._errors import InputError
from gwchi2._formats import FIBRES
from gwchi2._table import Array


@dataclass(frozen=True)
class SavedFibre:
    """One template's part of it. Spectra are of strain, for a trigger at t = 0 and phase 0.

    Attributes:
        probes: one a row, the most useful first. With none, the template falls back.
        template: that of its group's centre, whose probes these are. None if it falls back.
        lag_s: the delay of both that suits the template itself. None if it is the centre.
    """

    frequency_hz: Array
    psd: Array
    probes: Array
    template: Array | None
    lag_s: float | None = None


def read_fibre(file: Any, row: int) -> SavedFibre:
    FIBRES.require_of(file)
    return fibre_in(file["fibres"], row)


def fibre_in(group: Any, row: int) -> SavedFibre:
    """From the group of a fibre file, or from one of a ranking's."""
    dof = _read(group, "dof")
    if not (isinstance(row, int | np.integer) and 0 <= row < len(dof)):
        raise InputError(f"its bank has no row {row!r}. Give one from 0 to {len(dof) - 1}.")
    frequency_hz, psd = _read(group, "frequency_hz"), _read(group, "psd")
    if not dof[row]:
        return SavedFibre(frequency_hz, psd, np.empty((0, len(psd)), complex), None)
    if "centres" in group:
        spectra, lag_s = _shared_spectra(group, row, dof, frequency_hz)
        return SavedFibre(frequency_hz, psd, spectra[1:], spectra[0], lag_s)
    probes = _read(group, "probes", dof[:row].sum(), dof[row])
    (template,) = _read(group, "templates", np.count_nonzero(dof[:row]), 1)
    return SavedFibre(frequency_hz, psd, probes.astype(complex), template.astype(complex))


def resampled(spectrum: Array, from_hz: Array, to_hz: Array) -> Array:
    """Linear in modulus and phase, and zero outside its range."""
    modulus = np.interp(to_hz, from_hz, np.abs(spectrum), left=0, right=0)
    return np.asarray(
        modulus * np.exp(1j * np.interp(to_hz, from_hz, np.unwrap(np.angle(spectrum))))
    )


def _shared_spectra(
    group: Any, row: int, dof: Array, frequency_hz: Array
) -> tuple[Array, float | None]:
    """The centre's template and then its probes, at every frequency; and the row's lag."""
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
        count > 1 and np.all(np.diff([-1, *samples, len(frequency_hz)]) > 0),
        f"the samples of its group {joined} do not rise within its frequencies",
    )
    probes = _read(group, "probes", counts[:joined] @ dof[centres[:joined]], count * dof[row])
    stored = np.append(_read(group, "templates", first, count), probes).astype(complex)
    spectra = [
        resampled(each, frequency_hz[samples], frequency_hz) for each in stored.reshape(-1, count)
    ]
    return np.array(spectra), None if centres[joined] == row else float(lag_s)


def _read(group: Any, name: str, first: int = 0, count: int | None = None) -> Array:
    end = None if count is None else int(first + count)
    values = CheckedDataset(group[name]).read(slice(int(first), end))
    _require(count in (None, len(values)), f"its {name} end too soon")
    return values


def _require(is_valid: Any, fault: str) -> None:
    if not is_valid:
        raise InputError(f"{fault}. Run gwchi2 tune again.")
