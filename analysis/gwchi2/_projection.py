"""The χ² of saved fibres on PyCBC's frequency series.

With the whitened data x moved to a trigger's time and phase, a template h, and probes p_a,

    χ² = Σ_b (Re ⟨e_b, x⟩)²,    e_b orthonormal in the real span of p_a − ⟨h, p_a⟩ h.

The e_b are never formed: a small matrix gives ⟨e_b, x⟩ from ⟨p_a, x⟩ and ⟨h, x⟩. So the templates
of a group share its whitened probes. Nothing that depends on the data is kept.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import fft

from gwchi2._band import Band, band_samples, common_step_hz
from gwchi2._cache import Cache, Snapshot
from gwchi2._correlations import correlations, real_products
from gwchi2._errors import InputError
from gwchi2._fibres import SavedFibre, modulus_and_phase
from gwchi2._formats import FilePath
from gwchi2._table import Array

_FALLBACK_BINS = 16
_LEAST_OVERLAP = 0.9
_LEAST_SHARE_OF_MATCH = 0.5


class _GroupProbes:
    """A group's saved spectra, whitened, normalised and conjugated.

    Attributes:
        reference, filters: its centre's template, and its probes.
        products: the real inner products of the probes.
    """

    def __init__(self, saved: SavedFibre, band: Band) -> None:
        spectra, frequency_hz = saved.spectra(), band.frequency_hz
        rows: Array = np.empty((len(spectra), len(frequency_hz)), band.precision)
        real = rows.real.dtype
        for row, spectrum in zip(rows, spectra, strict=True):
            modulus, phase = modulus_and_phase(spectrum, saved.frequency_hz, frequency_hz)
            modulus *= band.weights
            modulus = (modulus * (1 / (np.linalg.norm(modulus) or 1))).astype(real)
            # Without its whole turns, the phase keeps its digits in single precision.
            conjugate = (2 * np.pi * np.rint(phase * (0.5 / np.pi)) - phase).astype(real)
            np.multiply(modulus, np.cos(conjugate), out=row.real)
            np.multiply(modulus, np.sin(conjugate), out=row.imag)
        self.reference, self.filters = rows[0], rows[1:]
        self.reference_power = abs(self.reference) ** 2
        self.products = real_products(self.filters)
        self.nbytes = rows.nbytes + self.reference_power.nbytes


@dataclass(frozen=True)
class _Basis:
    """One fibre at one template. With z the filters' correlations at the trigger's phase, and ρ the
    SNR, the data's coordinates in the fibre are Re(mixing z) − along_template ρ.

    Attributes:
        bins: the filters of a template that falls back. Any other takes its group's.
        lag: the filters' delay, in units of the data's duration.
    """

    saved: SavedFibre
    bins: Array | None
    lag: float
    mixing: Array
    along_template: Array


@dataclass(frozen=True)
class _Template:
    """All that is kept for one template in one PSD."""

    own_filter: Array
    bases: list[_Basis]

    @property
    def nbytes(self) -> int:
        parts = [each for one in self.bases for each in (one.bins, one.mixing) if each is not None]
        return sum(each.nbytes for each in (self.own_filter, *parts))


@dataclass(frozen=True)
class Projector:
    """Evaluates the fibres of one file: a tuned test's only one, or all of a ranking's.

    Attributes:
        path: names the file in messages.
        saved_hz: the frequencies of the fibres.
        fibres_of: reads a row's fibres.
        takes_any_scale: whether whitened data may be far larger or smaller than noise.
    """

    path: FilePath
    saved_hz: Array
    fibres_of: Callable[[int], Sequence[SavedFibre]]
    eigenvalue_cut: float
    cache: Cache
    takes_any_scale: bool = False

    @classmethod
    def for_one_call(
        cls, path: FilePath, fibres: Sequence[SavedFibre], eigenvalue_cut: float
    ) -> "Projector":
        """For the one row whose fibres have been read."""
        saved_hz, cache = fibres[0].frequency_hz, Cache(np.inf)
        return cls(path, saved_hz, lambda _: fibres, eigenvalue_cut, cache, takes_any_scale=True)

    def chi2(
        self, row: int, template: Any, data: Any, psd: Any, time_s: Any, overwhitened: bool = False
    ) -> list[tuple[Any, int]]:
        """For each fibre, its χ² in the shape of `time_s`, and its degrees of freedom."""
        step_hz = common_step_hz(psd, template, data)
        samples = band_samples(self.saved_hz, step_hz)
        template, data, psd = (np.asarray(each)[samples] for each in (template, data, psd))
        precision = np.complex64 if data.dtype == np.complex64 else np.complex128
        band = self.cache.get(
            ("band", step_hz, precision, Snapshot(psd)),
            partial(Band, self.saved_hz, step_hz, psd, precision),
        )
        x = band.whitened_data(data, overwhitened)
        if not self.takes_any_scale:
            band.require_scale_of_noise(x)
        prepared = self.cache.get(
            ("template", band.key, row, Snapshot(template)),
            partial(self._prepare, row, template, band),
        )

        times = step_hz * np.asarray(time_s, float).ravel()
        complex_snr = correlations(prepared.own_filter, x, band.first, times)
        snr, phase = abs(complex_snr), np.angle(complex_snr)
        cos, sin = np.cos(phase), np.sin(phase)
        results = []
        for index, basis in enumerate(prepared.bases):
            filters = basis.bins
            if filters is None:
                filters = self._group(index, basis.saved, band).filters
            z = correlations(filters, x, band.first, times + basis.lag)
            # With a matrix product for each trigger, and then real numbers, the rounding does not
            # depend on the other triggers.
            mixed = (basis.mixing @ z[:, :, None])[:, :, 0]
            coordinates = mixed.real * cos + mixed.imag * sin - basis.along_template * snr
            values = np.sum(coordinates**2, axis=1).reshape(np.shape(time_s))
            results.append((values[()], len(basis.mixing)))
        return results

    def _group(self, index: int, saved: SavedFibre, band: Band) -> _GroupProbes:
        key = "group", band.key, index, saved.group
        return self.cache.get(key, partial(_GroupProbes, saved, band))

    def _prepare(self, row: int, template: Array, band: Band) -> _Template:
        unit = band.unit_template(template)
        h: Array = unit.astype(band.precision, copy=False)
        power = unit.real**2 + unit.imag**2
        bases = []
        for index, saved in enumerate(self.fibres_of(row)):
            lag = band.step_hz * (saved.lag_s or 0)
            # Each probe is a filter at some phase: its correlation is `phases` times theirs.
            if saved.falls_back:
                filters = _bins(unit, power, band.precision)
                products = real_products(filters)
                phases = np.kron(np.eye(len(filters)), [[1], [1j]])
            else:
                group = self._group(index, saved, band)
                filters, products = group.filters, group.products
                # Phase 0 is a matter of convention, so the probes turn as the template has.
                turn = _turn(h, power, group, saved, band, f"row {row} of {self.path}")
                phases = np.conj(turn) * np.eye(len(filters))
            overlaps = phases @ correlations(filters, h, band.first, np.array([lag]))[0]
            projected = phases @ products @ phases.conj().T - np.outer(overlaps, overlaps.conj())
            variances, axes = np.linalg.eigh(projected.real)
            kept = variances > self.eigenvalue_cut
            normaliser = (axes[:, kept] / np.sqrt(variances[kept])).T
            bins = filters if saved.falls_back else None
            bases.append(_Basis(saved, bins, lag, normaliser @ phases, normaliser @ overlaps.real))
        return _Template(h.conj()[None], bases)


def _turn(
    h: Array, power: Array, group: _GroupProbes, saved: SavedFibre, band: Band, place: str
) -> complex:
    """The phase factor that brings the saved template nearest to h, whose |h|² is `power`."""
    lag = np.array([band.step_hz * (saved.lag_s or 0)])
    # Both are normalised over the frequencies that they have in common.
    theirs = group.reference_power
    norm = np.sqrt(power.sum(where=theirs > 0) * theirs.sum(where=power > 0)) or 1
    overlap = complex(correlations(group.reference[None], h, band.first, lag)[0, 0] / norm)
    least = _LEAST_OVERLAP if saved.lag_s is None else _LEAST_SHARE_OF_MATCH
    if saved.lag_s is not None and not abs(overlap) > least:
        # Another member may match the centre poorly, but should do so at about the saved lag.
        products = h * group.reference * np.exp(2j * np.pi * band.frequency_hz * saved.lag_s)
        least *= abs(fft.fft(products[: band.count], 4 * band.count)).max() / norm
    if not abs(overlap) > least:
        raise InputError(
            f"the template overlaps {place} by only {abs(overlap):.2f}. Give that row's own "
            "template, with t = 0 where LALSimulation has it."
        )
    return overlap / abs(overlap)


def _bins(h: Array, power: Array, precision: type) -> Array:
    """The traditional test's filters: the template's parts of equal power, each of norm 1."""
    shares = np.arange(1, _FALLBACK_BINS) / _FALLBACK_BINS
    edges = [0, *np.searchsorted(np.cumsum(power), shares, side="right"), len(h)]
    filters: Array = np.zeros((_FALLBACK_BINS, len(h)), precision)
    for row, part in zip(filters, map(slice, edges, edges[1:]), strict=True):
        row[part] = h[part].conj() / (np.sqrt(power[part].sum()) or 1)
    return filters
