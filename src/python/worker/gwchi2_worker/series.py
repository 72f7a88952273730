"""Checks what users' functions return, and brings it to the band's frequencies."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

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


def spectrum_of(result: Any, band: Band, may_outlast_segment: bool = False) -> Array:
    """From an array on the band's frequencies or the segment's times, or a library's series."""
    wanted = (
        f"{band.size} values, one for each frequency_hz; {band.time_samples} real ones, one for "
        "each time_s; or a series of PyCBC or LAL"
    )
    series = _of_library(result)
    if series is None:
        values = numbers_of(result, wanted)
        if values.shape == (band.size,):
            require_finite(values, band.frequency_hz, "Hz")
            return values.astype(complex)
        if values.shape != (band.time_samples,):
            raise Fault(f"returned the shape {values.shape}. Return {wanted}.")
        series = _Series(values, band.time_s[0], 1 / band.sample_rate_hz, is_in_time=True)
    if not series.is_in_time:
        return _from_frequencies(series, band)
    length_s = len(series.values) * series.step
    if length_s > band.segment_s + series.step / 2 and not may_outlast_segment:
        raise Fault(
            f"returned {length_s:.4g} s of strain, which is more than the segment. Cut it, or "
            f"raise data.duration_s (now {band.segment_s:g})."
        )
    return _from_times(series, band)


class _Series(NamedTuple):
    """Strain from the time start_s, or its transform from 0 Hz. `step` is in s or in Hz."""

    values: Array
    start_s: float
    step: float
    is_in_time: bool


def _of_library(result: Any) -> _Series | None:
    """None unless it is a series of PyCBC or of LAL."""
    types = [(each.__module__.partition(".")[0], each.__name__) for each in type(result).__mro__]
    if ("pycbc", "TimeSeries") in types:
        return _Series(result.numpy(), float(result.start_time or 0), result.delta_t, True)
    if ("pycbc", "FrequencySeries") in types:
        return _Series(result.numpy(), float(result.epoch or 0), result.delta_f, False)
    library, name = types[0]
    if library == "lal" and name.endswith("TimeSeries"):
        return _Series(result.data.data, float(result.epoch), result.deltaT, True)
    if library == "lal" and name.endswith("FrequencySeries"):
        values = np.pad(result.data.data, (round(result.f0 / result.deltaF), 0))
        return _Series(values, float(result.epoch), result.deltaF, False)
    if library in ("gwpy", "astropy"):
        raise Fault(f"returned a {name} of {library}. Convert it, as with its method to_pycbc.")
    return None


def _from_frequencies(series: _Series, band: Band) -> Array:
    values, start_s, step_hz, _ = series
    stride = round(1 / (step_hz * band.segment_s))
    if not math.isclose(stride * step_hz * band.segment_s, 1):
        raise Fault(
            f"returned a series with delta_f = {step_hz:g}. Make it with {1 / band.segment_s:g}, "
            "which is 1 / segment_s."
        )
    in_band = values[::stride][band.first_bin : band.first_bin + band.size]
    require_finite(in_band, band.frequency_hz, "Hz")
    spectrum = np.zeros(band.size, complex)
    spectrum[: len(in_band)] = in_band
    if start_s % band.segment_s:
        spectrum *= np.exp(-2j * np.pi * band.frequency_hz * (start_s % band.segment_s))
    return spectrum


def _from_times(series: _Series, band: Band) -> Array:
    values, start_s, step_s, _ = series
    samples = round(band.segment_s / step_s)
    end_s = start_s + len(values) * step_s
    if np.iscomplexobj(values):
        raise Fault("returned complex values in time. Return their real part.")
    if not math.isclose(samples * step_s, band.segment_s) or samples < band.time_samples:
        raise Fault(
            f"returned a series with delta_t = {step_s:g}. Make it with 1 / {band.sample_rate_hz:g}"
            ", or with that over a whole number."
        )
    # An inspiral may stop a little before its coalescence.
    if not start_s - step_s <= 0 <= end_s + band.segment_s / 8:
        raise Fault(
            f"returned a series from {start_s:.12g} to {end_s:.12g} s. Set its start_time so that "
            "the merger or the peak is at t = 0."
        )
    require_finite(values, start_s + step_s * np.arange(len(values)), "s")
    # The segment is periodic. Wrapping a longer series around it samples that one's spectrum.
    wrapped = np.pad(values.astype(float), (0, -len(values) % samples)).reshape(-1, samples).sum(0)
    transform = step_s * np.fft.rfft(wrapped)
    spectrum = _from_frequencies(_Series(transform, start_s, 1 / band.segment_s, False), band)
    # If only rounding error lies in the band, scaling to an SNR must not make a glitch of that.
    rounding = np.finfo(np.result_type(values, np.float32)).eps * abs(transform).max()
    return spectrum if abs(spectrum).max() > 100 * rounding else np.zeros_like(spectrum)
