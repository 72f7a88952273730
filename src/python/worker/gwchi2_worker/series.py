"""Checks what users' functions return, and brings it to the band's frequencies."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gwchi2_worker.function import users_code
from gwchi2_worker.subjects import Array, Band
from gwchi2_worker.wire import Fault


def numbers_of(result: Any, wanted: str) -> Array:
    """As an array of any shape. `wanted` says what the function should return."""
    if result is None:
        raise Fault(f"returned nothing. Return {wanted}.")
    if isinstance(result, np.ma.MaskedArray) and result.mask.any():
        raise Fault("returned an array with masked values. Fill them, as with its method filled.")
    with users_code():
        is_ragged = isinstance(result, (list, tuple)) and len(set(map(np.shape, result))) > 1
        if is_ragged:
            shapes = ", ".join(map(str, dict.fromkeys(map(np.shape, result))))
            raise Fault(f"returned items of the shapes {shapes}. Return {wanted}.")
        values = np.asarray(result)
    if values.dtype.kind not in "biufc":
        what = type(result).__name__
        raise Fault(f"returned something other than numbers, of type {what}. Return {wanted}.")
    return values


def require_finite(values: Array, axis: Array, unit: str, what: str = "") -> None:
    """`axis` has the frequency or the time of each value."""
    is_finite = np.isfinite(values)
    if not is_finite.all():
        first = is_finite.argmin()
        raise Fault(
            f"returned {values[first]}{what} at {axis[first]:.6g} {unit}. Guard its divisions, "
            "roots and logarithms."
        )


def spectrum_of(result: Any, band: Band) -> Array:
    """From an array on the band's frequencies or the segment's times, or from a series of PyCBC."""
    wanted = (
        f"{band.size} values, one for each frequency_hz; {band.time_samples} real ones, one for "
        "each time_s; or a series of PyCBC"
    )
    values = numbers_of(result, wanted)
    kind = {each.__name__ for each in type(result).__mro__ if each.__module__.startswith("pycbc")}
    if "TimeSeries" in kind:
        return _from_times(values, float(result.start_time), float(result.delta_t), band)
    if "FrequencySeries" in kind:
        return _from_frequencies(values, float(result.epoch or 0), float(result.delta_f), band)
    if values.shape == (band.time_samples,):
        return _from_times(values, band.time_s[0], 1 / band.sample_rate_hz, band)
    if values.shape != (band.size,):
        raise Fault(f"returned the shape {values.shape}. Return {wanted}.")
    require_finite(values, band.frequency_hz, "Hz")
    return values.astype(complex)


def _from_frequencies(values: Array, start_s: float, step_hz: float, band: Band) -> Array:
    """They start at 0 Hz, and are the transform of a series that starts at start_s."""
    if not math.isclose(step_hz * band.segment_s, 1, rel_tol=1e-9):
        raise Fault(
            f"returned a series with delta_f = {step_hz:g}. Make it with {1 / band.segment_s:g}, "
            "which is 1 / segment_s."
        )
    in_band = values[band.first_bin : band.first_bin + band.size]
    require_finite(in_band, band.frequency_hz, "Hz")
    spectrum = np.zeros(band.size, complex)
    spectrum[: len(in_band)] = in_band
    if start_s % band.segment_s:
        spectrum *= np.exp(-2j * np.pi * band.frequency_hz * (start_s % band.segment_s))
    return spectrum


def _from_times(values: Array, start_s: float, step_s: float, band: Band) -> Array:
    samples = round(band.segment_s / step_s)
    length_s = len(values) * step_s
    if np.iscomplexobj(values):
        raise Fault("returned complex values in time. Return their real part.")
    if not math.isclose(samples * step_s, band.segment_s) or samples < band.time_samples:
        raise Fault(
            f"returned a series with delta_t = {step_s:g}. Make it with 1 / {band.sample_rate_hz:g}"
            ", or with that over a whole number."
        )
    if len(values) > samples:
        raise Fault(
            f"returned {length_s:.4g} s of strain, which is more than the segment. Cut its start, "
            f"or raise data.duration_s (now {band.segment_s:g})."
        )
    if not start_s - step_s <= 0 <= start_s + length_s + band.segment_s / 8:
        raise Fault(
            f"returned a series from {start_s:.12g} to {start_s + length_s:.12g} s. Set its "
            "start_time so that the merger or the peak is at t = 0."
        )
    require_finite(values, start_s + step_s * np.arange(len(values)), "s")
    transform = step_s * np.fft.rfft(values.astype(float), samples)
    return _from_frequencies(transform, start_s, 1 / band.segment_s, band)
