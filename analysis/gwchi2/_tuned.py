"""The tuned test, for other pipelines."""

import os
from typing import Any

import numpy as np

from gwchi2._errors import InputError
from gwchi2._fibres import SavedFibre, read_fibre, resampled
from gwchi2._formats import FIBRES
from gwchi2._table import Array

_EIGENVALUE_CUT = 0.05
_FALLBACK_BINS = 16
_LEAST_OVERLAP = 0.9
_LEAST_SHARE_OF_MATCH = 0.5


def tuned_chi2(
    path: str | os.PathLike[str], row: int, template: Any, data: Any, psd: Any, time_s: Any
) -> tuple[Any, int]:
    """The χ² of a saved fibre, not reduced, and its degrees of freedom.

    Args:
        path: what `gwchi2 tune` wrote.
        row: the template's row in that bank, from 0.
        template, data, psd: PyCBC frequency series with one `delta_f`, as `matched_filter` takes
            them. The template may have any amplitude and phase.
        time_s: the trigger's time from the start of the data. An array gives an array.
    """
    with FIBRES.reading(path) as file:
        saved = read_fibre(file, row)
    return fibre_chi2(saved, f"row {row} of {path}", _EIGENVALUE_CUT, template, data, psd, time_s)


def fibre_chi2(
    saved: SavedFibre,
    place: str,
    eigenvalue_cut: float,
    template: Any,
    data: Any,
    psd: Any,
    time_s: Any,
) -> tuple[Any, int]:
    """The same for a fibre that has been read. `place` names it in messages."""
    frequency_hz, weights, (h, x) = _whitened(saved, psd, template, data)
    h = _unit(h)
    if saved.template is None:
        probes = _bands(h)
    else:
        delay = np.exp(-2j * np.pi * frequency_hz * (saved.lag_s or 0))
        reference, *probes = (
            _unit(weights * delay * resampled(each, saved.frequency_hz, frequency_hz))
            for each in (saved.template, *saved.probes)
        )
        # Phase 0 is a matter of convention, so the probes turn as the template has.
        turn = _turn(h, reference, saved.lag_s is None, place)
        probes = [turn * each for each in probes]

    projected = np.array([each - np.vdot(h, each) * h for each in probes])
    variances, axes = np.linalg.eigh((projected @ projected.conj().T).real)
    kept = variances > eigenvalue_cut
    basis = (axes[:, kept] / np.sqrt(variances[kept])).T @ projected

    def at(time: float) -> float:
        moved = x * np.exp(2j * np.pi * frequency_hz * time)
        moved *= np.exp(-1j * np.angle(np.vdot(h, moved)))
        return float(np.sum((basis.conj() @ moved).real ** 2))

    return np.vectorize(at, otypes=[float])(time_s)[()], len(basis)


def _whitened(saved: SavedFibre, psd: Any, *series: Any) -> tuple[Array, Array, list[Array]]:
    """The frequencies of the saved band, the weights that whiten there, and the whitened series."""
    steps = [float(getattr(each, "delta_f", np.nan)) for each in (psd, *series)]
    if not np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        raise InputError(
            f"psd, template and data have delta_f = {steps}. Give frequency series with one step."
        )
    step, axis = steps[0], saved.frequency_hz
    edges = np.floor(np.array([axis[0], 2 * axis[-1] - axis[-2]]) / step + 1e-6).astype(int)
    bins = np.arange(*edges)

    def in_band(values: Any) -> Array:
        values = np.asarray(values)[edges[0] : edges[1]].astype(complex)
        return np.pad(values, (0, len(bins) - len(values)))

    power = in_band(psd).real
    weights = np.sqrt(4 * step / np.where(power > 0, power, np.inf))
    whitened = [weights * in_band(each) for each in series]
    if not (np.isfinite(whitened).all() and whitened[0].any()):
        raise InputError(
            f"from {axis[0]:g} to {axis[-1]:g} Hz, the whitened template is zero, or it or the "
            "data are not finite. Check them, and the PSD."
        )
    return step * bins, weights, whitened


def _turn(h: Array, reference: Array, is_centre: bool, place: str) -> complex:
    """The phase factor that brings the saved template nearest to h."""
    products = _unit(h * (reference != 0)) * _unit(reference * (h != 0)).conj()
    overlap = complex(products.sum())
    # Another member may match the centre poorly, but should do so at about the saved lag.
    match = abs(np.fft.fft(products, 4 * len(products))).max()
    if not abs(overlap) > (_LEAST_OVERLAP if is_centre else _LEAST_SHARE_OF_MATCH * match):
        raise InputError(
            f"the template overlaps {place} by only {abs(overlap):.2f}. Give that row's own "
            "template, with t = 0 where LALSimulation has it."
        )
    return overlap / abs(overlap)


def _bands(h: Array) -> list[Array]:
    """The traditional test's probes, at both phases."""
    band = np.searchsorted(np.arange(1, _FALLBACK_BINS) / _FALLBACK_BINS, np.cumsum(abs(h) ** 2))
    return [phase * _unit(h * (band == j)) for j in range(_FALLBACK_BINS) for phase in (1, 1j)]


def _unit(x: Array) -> Array:
    return x / (np.linalg.norm(x) or 1)
