"""Correlates a few filters with one spectrum, at any times.

    z_a(t) = Σ_k filters[a, k] spectrum[k] exp(2πi (first + k) t)

Here t is in units of the data's duration, and `first` is the number of the first frequency sample.
The filters are already conjugated. They and the spectrum have one precision, and a whole number of
blocks. Both methods are exact but for rounding: their error, as a share of Σ |filter spectrum|, is
below 1e-12 in double precision and 2e-6 in single, apart from the rounding of t itself.
"""

from functools import lru_cache

import numpy as np
from scipy import fft, special

from gwchi2._table import Array

# A sum is taken block by block, and the blocks are added in double precision. One long sum in
# single precision would lose its small terms.
BLOCK = 256

# With more times than this, an inverse FFT is quicker than a sum for each.
MAX_SUMMED_TIMES = 16

_OVERSAMPLING = 1.5
# The samples that an interpolation takes. Its error falls about 6 times with each.
_WIDTHS = {np.dtype(np.complex64): 10, np.dtype(np.complex128): 18}
_TIMES_AT_ONCE = 2048


def correlations(filters: Array, spectrum: Array, first: int, times: Array) -> Array:
    """A row for each time, with a column for each filter."""
    method = _summed if len(times) <= MAX_SUMMED_TIMES else _interpolated
    return method(filters, spectrum, first, times)


def real_products(filters: Array) -> Array:
    """The real part of each filter's inner product with each."""
    blocks = _in_blocks(filters).view(filters.real.dtype)
    return np.asarray((blocks @ blocks.transpose(0, 2, 1)).sum(axis=0, dtype=float))


def _in_blocks(filters: Array) -> Array:
    """A view by block, filter and sample."""
    return filters.reshape(len(filters), -1, BLOCK).transpose(1, 0, 2)


def _summed(filters: Array, spectrum: Array, first: int, times: Array) -> Array:
    """By the definition. A sample's phase is that of its block, plus that of its place there."""
    blocks, parts = _in_blocks(filters), spectrum.reshape(-1, BLOCK)
    of_places = _phase_factors(np.outer(times, np.arange(BLOCK))).astype(spectrum.dtype)
    of_blocks = _phase_factors(np.outer(times, first + BLOCK * np.arange(len(parts))))
    result = np.empty((len(times), len(filters)), complex)
    for i in range(len(times)):
        result[i] = of_blocks[i] @ (blocks @ (parts * of_places[i])[:, :, None])[:, :, 0]
    return result


def _interpolated(filters: Array, spectrum: Array, first: int, times: Array) -> Array:
    """From an inverse FFT for each filter, by interpolation with a Kaiser-Bessel window.

    The band is centred on zero, and divided beforehand by the window's own spectrum. This is the
    usual non-uniform FFT.
    """
    count, width = len(spectrum), _WIDTHS[spectrum.dtype]
    size, shape, correction = _window(count, spectrum.dtype)
    corrected, middle = spectrum * correction, count // 2
    series = np.empty((len(filters), size), spectrum.dtype)
    np.multiply(filters[:, middle:], corrected[middle:], out=series[:, :middle])
    series[:, middle:-middle] = 0
    np.multiply(filters[:, :middle], corrected[:middle], out=series[:, -middle:])
    series = fft.ifft(series, norm="forward", overwrite_x=True)

    result = np.empty((len(times), len(filters)), complex)
    for start in range(0, len(times), _TIMES_AT_ONCE):
        some = slice(start, start + _TIMES_AT_ONCE)
        places = size * (times[some, None] % 1)
        samples = np.nan_to_num(places).astype(int) + np.arange(1 - width // 2, 1 + width // 2)
        weights = special.i0(shape * np.sqrt(1 - ((places - samples) / (width // 2)) ** 2))
        result[some] = np.einsum("atw,tw->ta", series.take(samples % size, axis=1), weights)
    return np.asarray(result * _phase_factors((first + middle) * times)[:, None])


@lru_cache(maxsize=2)
def _window(count: int, precision: np.dtype[np.generic]) -> tuple[int, float, Array]:
    """The FFT's size, the window's shape parameter, and the inverse of its spectrum in the band."""
    size, width = fft.next_fast_len(int(_OVERSAMPLING * count), real=True), _WIDTHS[precision]
    shape = np.pi * width * (1 - count / (2 * size))
    root = np.sqrt(shape**2 - (np.pi * width / size * (np.arange(count) - count // 2)) ** 2)
    return size, shape, (root / (width * np.sinh(root))).astype(precision)


def _phase_factors(turns: Array) -> Array:
    return np.asarray(np.exp(2j * np.pi * (turns - np.rint(turns))))
