"""What the reports of a search of one detector and of several both read from its file."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gwchi2._hdf5 import attributes, members
from gwchi2._newsnr import NewSnr
from gwchi2._table import Array, Table

_MOST_CURVES = 20


@dataclass(frozen=True)
class Page:
    """All that a report needs once the file is closed. Figures and tables are by name."""

    template: str
    context: Mapping[str, object]
    figures: Mapping[str, Iterable[Figure]]
    tables: dict[str, Table | None]


class Triggers:
    """The loudest point of each cluster.

    Attributes:
        table: best first, by the first ranking, or else by the first test's newsnr. A newsnr is
            made anew: older files hold the power χ²'s formula for a sine-Gaussian test too.
    """

    def __init__(self, file: Any) -> None:
        group = file["triggers"]
        tests, rankings = members(group["chi2"]), members(group.get("ranking", {}))
        self.tests, self.rankings = list(tests), list(rankings)
        self.newsnr = NewSnr({test: attributes(own)["family"] for test, own in tests.items()})

        columns = {name: group[name][:] for name in ("time_s", "snr", "phase", "template")}
        if detectors := attributes(file).get("detectors"):
            columns = {"detector": np.array(detectors.split())[group["detector"][:]]} | columns
        columns |= masses_of(file["bank"], columns["template"])
        for test, own in tests.items():
            columns |= {f"chi2/{test}/{name}": own[name][:] for name in ("value", "dof", "newsnr")}
        columns |= {f"chi2/{test}/newsnr": self.newsnr.of(columns, test) for test in tests}
        for label, best in rankings.items():
            columns |= {f"ranking/{label}/{name}": values[:] for name, values in best.items()}
        merits = [f"ranking/{label}/value" for label in rankings]
        merits += [f"chi2/{test}/newsnr" for test in tests]
        self.table = table_of(columns, falling=merits[0] if merits else "snr")


class NoiseCurves:
    """Of the `count` curves that whitened one detector's strain, one in every `step`."""

    def __init__(self, group: Any) -> None:
        self.count = len(group["psd"])
        self.step = math.ceil(self.count / _MOST_CURVES)
        self.frequency_hz = group["frequency_hz"][:]
        self.band_hz = float(self.frequency_hz[0]), float(self.frequency_hz[-1])
        self.asd = np.sqrt(group["psd"][:: self.step])


def spans_of(group: Any) -> Array:
    """A row for each stretch, with its GPS start and end."""
    return np.column_stack([group["start_time"][:], group["end_time"][:]])


def masses_of(bank: Any, templates: Array) -> dict[str, Array]:
    return {name: bank[name][:][templates] for name in ("mass1", "mass2")}


def table_of(columns: Mapping[str, Array], falling: str | None = None) -> Table:
    """NaN becomes an undefined cell, and sorts last if the rows are ordered by a column."""
    order: slice | Array
    order = slice(None) if falling is None else np.argsort(-columns[falling], kind="stable")
    cells = {}
    for name, values in columns.items():
        if values.dtype.kind == "f" and np.isnan(values).any():
            values = np.where(np.isnan(values), np.array(None), values)
        cells[name] = values[order].tolist()
    return Table._of_columns(cells)
