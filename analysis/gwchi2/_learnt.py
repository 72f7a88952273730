"""The learnt ranking, for other pipelines."""

from typing import Any

import numpy as np
from scipy.special import logsumexp

from gwchi2._errors import InputError
from gwchi2._fibres import fibre_in
from gwchi2._formats import RANKING, FilePath
from gwchi2._hdf5 import attributes
from gwchi2._newsnr import reweighted, vetoed
from gwchi2._table import Array
from gwchi2._tuned import fibre_chi2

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

    Args:
        path: what `gwchi2 tune --ranking` wrote.
        row, template, data, psd, time_s: as for `tuned_chi2`.
        snr, chisq, chisq_dof, sg_chisq: as in a trigger file of PyCBC. So `chisq` is not reduced,
            `chisq_dof` is its number of bins, and `sg_chisq` is reduced.
    """
    time_s, snr, chisq, bins, sg_chisq = _columns(
        time_s=time_s, snr=snr, chisq=chisq, chisq_dof=chisq_dof, sg_chisq=sg_chisq
    )
    with RANKING.reading(path) as file:
        fibres = [fibre_in(file[f"fibres/{j}"], row) for j in range(len(file["fibres"]))]
        terms, rescue = _formula(file, row, len(fibres))
        about = attributes(file["ranking"])
        eigenvalue_cut, min_production = about["eigenvalue_cut"], about["min_production"]
        total_msun = file["mass1"][row] + file["mass2"][row]

    power_dof = 2 * bins - 2
    newsnr = reweighted(snr, chisq / power_dof)
    has_tiles = (total_msun > _TILES_MSUN) & (newsnr >= _TILES_NEWSNR)
    production = np.where(has_tiles, vetoed(newsnr, sg_chisq), newsnr)
    inputs = [1, snr**2 / 2, production**2 / 2, chisq - power_dof, _TILES_DOF * (sg_chisq - 1)]
    for fibre in fibres:
        place = f"row {row} of {path}"
        value, dof = fibre_chi2(fibre, place, eigenvalue_cut, template, data, psd, time_s)
        inputs.append(value - dof)

    learnt = -logsumexp(np.stack(np.broadcast_arrays(*inputs), -1) @ terms.T, axis=-1)
    rescued = production**2 / 2 - rescue
    log_odds = np.where(production >= min_production, np.logaddexp(learnt, rescued), rescued)
    return np.minimum(snr, np.sqrt(2 * np.logaddexp(0, log_odds)))[()]


def _columns(**given: Any) -> list[Array]:
    """The triggers' columns, checked, and with one shape."""
    least = {"time_s": -np.inf, "chisq_dof": 2}
    for name, values in given.items():
        low = least.get(name, 0)
        if np.iscomplexobj(values) or not np.all(np.isfinite(values) & (np.asarray(values) >= low)):
            raise InputError(
                f"{name} must be real, finite and at least {low}, and is not. Give the triggers' "
                "columns as PyCBC stores them, with both of its tests computed for each."
            )
    try:
        return list(np.broadcast_arrays(*(np.asarray(each, float) for each in given.values())))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(values)}" for name, values in given.items())
        raise InputError(f"the shapes differ: {shapes}. Give one value for each trigger.") from None


def _formula(file: Any, row: int, fibres: int) -> tuple[Array, float]:
    """The terms and the rescue of the row's group."""
    first = file["fibres/0"]
    group = first["group"][row] if "group" in first else row
    terms, rescue = file["ranking/terms"], file["ranking/rescue"]
    names = [*_PLAIN_INPUTS, *(f"fibre_{j}" for j in range(fibres))]
    if not (
        list(terms.attrs["inputs"]) == names
        and terms.shape[::2] == (len(rescue), len(names))
        and 0 <= group < len(rescue)
        and np.isfinite([*terms[group].flat, rescue[group]]).all()
    ):
        raise InputError(
            f"it has no finite formula in {', '.join(names)} for row {row}. Run gwchi2 tune again."
        )
    return terms[group], float(rescue[group])
