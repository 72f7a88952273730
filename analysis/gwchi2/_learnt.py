"""The learnt ranking, for other pipelines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gwchi2._errors import InputError
from gwchi2._fibres import fibre_in
from gwchi2._formats import RANKING, FilePath
from gwchi2._hdf5 import attributes
from gwchi2._newsnr import reweighted, vetoed
from gwchi2._projection import Projector
from gwchi2._table import Array

_PLAIN_INPUTS = "one", "snr", "production", "power", "tiles"
_TILES_DOF = 16
# In production's ranking, the tiles count only above this total mass, and from this newsnr.
_TILES_MSUN = 30
_TILES_NEWSNR = 6


def learnt_value(
    path: FilePath,
    row: int,
    template: Any,
    data: Any,
    psd: Any,
    time_s: Any,
    *,
    snr: Any,
    chisq: Any,
    chisq_dof: Any,
    sg_chisq: Any,
) -> Any:
    """The value of a trigger under a saved ranking. Arrays of one template's give an array.

    Each call reads the file and prepares the template. For many calls, use an `Evaluator`.

    Args:
        path: what `gwchi2 tune --ranking` wrote.
        row, template, data, psd, time_s: as for `tuned_chi2`.
        snr, chisq, chisq_dof, sg_chisq: as in a trigger file of PyCBC. So `chisq` is not reduced,
            `chisq_dof` is its number of bins, and `sg_chisq` is reduced.
    """
    triggers = checked_triggers(time_s, snr, chisq, chisq_dof, sg_chisq)
    with RANKING.reading(path) as file:
        fibres = [fibre_in(group, row) for group in fibre_groups(file)]
        ranking = SavedRanking(file)
        formula = ranking.formula(row)
    projector = Projector.for_one_call(path, fibres, ranking.eigenvalue_cut)
    return formula.value(triggers, projector.chi2(row, template, data, psd, triggers.time_s))


class Triggers(NamedTuple):
    """PyCBC's columns, with one shape."""

    time_s: Array
    snr: Array
    chisq: Array
    chisq_dof: Array
    sg_chisq: Array


def checked_triggers(*columns: Any) -> Triggers:
    """From the columns in the order of `Triggers`."""
    given = dict(zip(Triggers._fields, columns, strict=True))
    least = {"time_s": -np.inf, "chisq_dof": 2}
    for name, values in given.items():
        low = least.get(name, 0)
        if np.iscomplexobj(values) or not np.all(np.isfinite(values) & (np.asarray(values) >= low)):
            raise InputError(
                f"{name} must be real, finite and at least {low}, and is not. Give the triggers' "
                "columns as PyCBC stores them, with both of its tests computed for each."
            )
    try:
        return Triggers(*np.broadcast_arrays(*(np.asarray(each, float) for each in columns)))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(values)}" for name, values in given.items())
        raise InputError(f"the shapes differ: {shapes}. Give one value for each trigger.") from None


def fibre_groups(file: Any) -> list[Any]:
    """Those of a ranking's file, in the order of its formula's inputs."""
    groups = [file[f"fibres/{j}"] for j in range(len(file["fibres"]))]
    saved_hz = file["fibres/0/frequency_hz"][:]
    if not all(np.array_equal(group["frequency_hz"][:], saved_hz) for group in groups):
        raise InputError("its fibres differ in their frequency_hz. Run gwchi2 tune again.")
    return groups


@dataclass(frozen=True)
class Formula:
    """One template's, as docs/ranking-file.md gives it."""

    terms: Array
    rescue: float
    min_production: float
    total_msun: float

    def value(self, triggers: Triggers, fibres: Sequence[tuple[Any, int]]) -> Any:
        """`fibres` gives each one's χ² and degrees of freedom."""
        _, snr, chisq, bins, sg_chisq = triggers
        power_dof = 2 * bins - 2
        newsnr = reweighted(snr, chisq / power_dof)
        has_tiles = (self.total_msun > _TILES_MSUN) & (newsnr >= _TILES_NEWSNR)
        production = np.where(has_tiles, vetoed(newsnr, sg_chisq), newsnr)
        inputs = [np.ones(snr.shape), snr**2 / 2, production**2 / 2, chisq - power_dof]
        inputs += [_TILES_DOF * (sg_chisq - 1), *(value - dof for value, dof in fibres)]

        learnt = -np.logaddexp.reduce(np.stack(inputs, -1) @ self.terms.T, axis=-1)
        rescued = production**2 / 2 - self.rescue
        is_learnt = production >= self.min_production
        log_odds = np.where(is_learnt, np.logaddexp(learnt, rescued), rescued)
        return np.minimum(snr, np.sqrt(2 * np.logaddexp(0, log_odds)))[()]


class SavedRanking:
    """All of a ranking's file but its fibres, in memory."""

    def __init__(self, file: Any) -> None:
        about, first = attributes(file["ranking"]), file["fibres/0"]
        self.eigenvalue_cut: float = about["eigenvalue_cut"]
        self._min_production = about["min_production"]
        self._total_msun = file["mass1"][:] + file["mass2"][:]
        self._groups = first["group"][:] if "group" in first else range(len(first["dof"]))
        self._terms, self._rescue = file["ranking/terms"][:], file["ranking/rescue"][:]
        self._inputs = [*_PLAIN_INPUTS, *(f"fibre_{j}" for j in range(len(file["fibres"])))]
        self._has_those_inputs = list(file["ranking/terms"].attrs["inputs"]) == self._inputs

    def formula(self, row: int) -> Formula:
        group = self._groups[row]
        if not (
            self._has_those_inputs
            and self._terms.shape[::2] == (len(self._rescue), len(self._inputs))
            and 0 <= group < len(self._rescue)
            and np.isfinite(self._terms[group]).all()
            and np.isfinite(self._rescue[group])
        ):
            raise InputError(
                f"it has no finite formula in {', '.join(self._inputs)} for row {row}. Run gwchi2 "
                "tune again."
            )
        rescue = float(self._rescue[group])
        return Formula(self._terms[group], rescue, self._min_production, self._total_msun[row])
