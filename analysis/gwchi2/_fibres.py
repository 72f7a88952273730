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
        template: None if it does.
    """

    frequency_hz: Array
    psd: Array
    probes: Array
    template: Array | None


def read_fibre(file: Any, row: int) -> SavedFibre:
    FIBRES.require_of(file)
    group = file["fibres"]

    def read(name: str, first: int = 0, end: int | None = None) -> Array:
        return CheckedDataset(group[name]).read(slice(first, end))

    dof = read("dof")
    if not (isinstance(row, int | np.integer) and 0 <= row < len(dof)):
        raise InputError(f"its bank has no row {row!r}. Give one from 0 to {len(dof) - 1}.")
    first, place = int(dof[:row].sum()), np.count_nonzero(dof[:row])
    return SavedFibre(
        read("frequency_hz"),
        read("psd"),
        read("probes", first, first + dof[row]).astype(complex),
        read("templates", place, place + 1)[0].astype(complex) if dof[row] else None,
    )
