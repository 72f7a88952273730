"""Takes the band of a saved fibre from PyCBC's frequency series, and whitens there."""

import math
from typing import Any

import numpy as np

from gwchi2._correlations import BLOCK
from gwchi2._errors import InputError
from gwchi2._table import Array

# Whitened noise is about 1 in each sample, and a glitch of SNR 10⁵ in 400 samples is 5000.
_WHITENED_PEAKS = 1e-8, 3e4


def common_step_hz(psd: Any, template: Any, data: Any) -> float:
    for name, series in ("psd", psd), ("template", template), ("data", data):
        if hasattr(type(series), "sample_times"):  # PyCBC's have a delta_f too.
            raise InputError(f"{name} is a time series. Give {name}.to_frequencyseries().")
    steps = [float(getattr(each, "delta_f", np.nan)) for each in (psd, template, data)]
    if not all(0 < each < np.inf and abs(each - steps[0]) <= 1e-6 * steps[0] for each in steps):
        raise InputError(
            f"psd, template and data have delta_f = {steps}. Give frequency series with one step."
        )
    return steps[0]


def band_samples(saved_hz: Array, step_hz: float) -> slice:
    """The samples of a series that lie in the band of the saved frequencies."""
    edges_hz = saved_hz[0], 2 * saved_hz[-1] - saved_hz[-2]
    return slice(*(math.floor(edge / step_hz + 1e-6) for edge in edges_hz))


class Band:
    """The band in one PSD. Its arrays are padded with zeros to whole blocks.

    Attributes:
        first, count: the number of its first sample, and how many it has without the padding.
        precision: the complex type of the whitened data, and of the filters for them.
        weights: what whitens strain. They are zero where the PSD is not positive and finite.
        key: stands for this band in the keys of a cache, without keeping its arrays alive.
    """

    def __init__(self, saved_hz: Array, step_hz: float, psd: Array, precision: type) -> None:
        """The PSD, like every series that the methods take, is cut to `band_samples`."""
        samples = band_samples(saved_hz, step_hz)
        self.first, self.count = samples.start, samples.stop - samples.start
        self.step_hz, self.precision, self.key = step_hz, precision, object()
        self._range = f"from {saved_hz[0]:g} to {saved_hz[-1]:g} Hz"
        if psd.real.dtype == np.float32 and np.any((psd.real > 0) & (psd.real < 1e-40)):
            raise InputError(
                f"{self._range}, the PSD falls below 1e-40, where single precision loses it. Keep "
                "it in double precision, or first scale the strain by DYN_RANGE_FAC."
            )
        power = np.zeros(BLOCK * math.ceil(self.count / BLOCK))
        power[: len(psd)] = psd.real
        self.weights: Array = np.sqrt(4 * step_hz / np.where(power > 0, power, np.inf))
        self._overwhitened_weights = self.weights * np.where(self.weights > 0, power, 0)
        self.nbytes = 2 * self.weights.nbytes

    @property
    def frequency_hz(self) -> Array:
        return self.step_hz * np.arange(self.first, self.first + len(self.weights))

    def unit_template(self, template: Array) -> Array:
        """Whitened, of norm 1, and in double precision."""
        whitened = self._weighted(template, self.weights, np.complex128)
        norm = np.sqrt(np.vdot(whitened, whitened).real)
        if not norm:
            raise self._unusable()
        whitened *= 1 / norm
        return whitened

    def whitened_data(self, data: Array, is_overwhitened: bool) -> Array:
        weights = self._overwhitened_weights if is_overwhitened else self.weights
        return self._weighted(data, weights, self.precision)

    def require_scale_of_noise(self, whitened: Array) -> None:
        parts = whitened.view(whitened.real.dtype)
        peak = max(parts.max(), -parts.min())
        if peak and not _WHITENED_PEAKS[0] < peak < _WHITENED_PEAKS[1]:
            raise InputError(
                f"{self._range}, the whitened data peak at {peak:.1e}, where noise would give "
                "about 4. Check that the PSD is no ASD, that DYN_RANGE_FAC scales both or neither, "
                "and whether the data are overwhitened."
            )

    def _weighted(self, values: Array, weights: Array, precision: type) -> Array:
        result: Array = np.zeros(len(weights), precision)
        with np.errstate(invalid="ignore", over="ignore"):
            np.multiply(values, weights[: len(values)], out=result[: len(values)])
        if not np.isfinite(result.view(result.real.dtype)).all():
            raise self._unusable()
        return result

    def _unusable(self) -> InputError:
        return InputError(
            f"{self._range}, the whitened template is zero, or it or the data are not finite. "
            "Check them, and the PSD."
        )
