"""Takes the band of a saved fibre from PyCBC's frequency series, and whitens there."""

import math
from typing import Any

import numpy as np

from gwchi2._correlations import BLOCK
from gwchi2._errors import InputError
from gwchi2._table import Array


def common_step_hz(psd: Any, template: Any, data: Any) -> float:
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
