"""Exact quantiles of more values than fit in memory."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from gwchi2._intervals import Estimate, Z, effective_count
from gwchi2._table import Array

# Each call goes through the same values and their positive weights again.
Stream = Callable[[], Iterable[tuple[Array, Array]]]

MOST_SORTED = 1 << 20
_DIGIT_BITS = 16


def upper_quantile(
    stream: Stream, share_above: float, share_past: Callable[[float], Estimate] | None = None
) -> Estimate | None:
    """The value that this share exceeds, by NumPy's default rule; None if there are no values.

    An end of the interval is infinite if the values are too few to bound it. For values that
    are not independent, `share_past` estimates the share above any one. By Woodruff's method, its
    interval then widens that of the quantile.
    """
    total = squares = 0.0
    for _, weights in stream():
        total, squares = total + weights.sum(), squares + (weights**2).sum()
    count = round(effective_count(total, squares))
    if count == 0:
        return None

    def at(positions: list[float]) -> Estimate:
        inside = [position for position in positions if 0 <= position <= count - 1]
        ranks = sorted({end(position) for position in inside for end in (math.floor, math.ceil)})
        found = values_reaching(stream, (np.array(ranks) + 0.5) * total / count)
        return Estimate(*map(float, np.interp(positions, ranks, found, -np.inf, np.inf)))

    middle, low, high = _positions(count, share_above)
    if share_past:
        share = share_past(at([middle] * 3).value)
        low = min(low, middle - (count - 1) * share.above)
        high = max(high, middle + (count - 1) * share.below)
    return at([middle, low, high])


def _positions(count: int, share: float) -> list[float]:
    """Among sorted values, from 0: the quantile, and the ends of its interval.

    The number of values above the true quantile is binomial. The ends are the Cornish-Fisher
    expansion of its 2.5% and 97.5% points.
    """
    above = count * share + 0.5 + (Z * Z - 1) * (1 - 2 * share) / 6
    reach = Z * math.sqrt(count * share * (1 - share))
    middle = (count - 1) * (1 - share)
    return [middle, min(count - above - reach, middle), max(count - above + reach, middle)]


def values_reaching(stream: Stream, targets: Array, shift: int = 64 - _DIGIT_BITS) -> Array:
    """The values at which the summed weight reaches each target: a radix selection."""
    held: list[tuple[Array, Array]] = []
    count = 0
    for values, weights in stream():
        count += len(values)
        if count > MOST_SORTED:
            break
        held.append((values, weights))
    else:
        values, weights = map(np.concatenate, zip(*held, strict=True))
        order = np.argsort(values)
        places = np.searchsorted(np.cumsum(weights[order]), targets)
        return np.asarray(values[order][np.minimum(places, count - 1)])

    held.clear()
    histogram = np.zeros(1 << _DIGIT_BITS)
    for values, weights in stream():
        histogram += np.bincount(_digit(values, shift), weights, len(histogram))
    reached = np.cumsum(histogram)
    digits = np.searchsorted(reached, np.minimum(targets, reached[-1]))
    found = np.empty(len(targets))
    for digit in np.unique(digits):
        here, narrower = digits == digit, _with_digit(stream, shift, digit)
        if shift == 0:
            found[here] = next(values[0] for values, _ in narrower() if len(values))
        else:
            before = reached[digit] - histogram[digit]
            found[here] = values_reaching(narrower, targets[here] - before, shift - _DIGIT_BITS)
    return found


def _with_digit(stream: Stream, shift: int, digit: int) -> Stream:
    def narrower() -> Iterable[tuple[Array, Array]]:
        for values, weights in stream():
            kept = _digit(values, shift) == digit
            yield values[kept], weights[kept]

    return narrower


def _digit(values: Array, shift: int) -> Array:
    """One digit of the unsigned integers that sort as the values do."""
    bits = np.asarray(values, np.float64).view(np.int64)
    keys = np.where(bits < 0, ~bits, bits ^ np.iinfo(np.int64).min)
    return (keys >> shift) & ((1 << _DIGIT_BITS) - 1)
