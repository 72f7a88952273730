"""Estimates with 95% intervals, and how intervals combine."""

import math
from functools import lru_cache
from typing import NamedTuple

from scipy import special

from gwchi2._table import Row, with_interval

TAIL = 0.025
Z = float(special.ndtri(1 - TAIL))


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @property
    def below(self) -> float:
        return self.value - self.low

    @property
    def above(self) -> float:
        return self.high - self.value

    def cells(self, name: str) -> Row:
        return dict(zip(with_interval(name), self, strict=True))

    def complement(self) -> "Estimate":
        return Estimate(1 - self.value, 1 - self.high, 1 - self.low)

    def clipped(self, least: float, most: float) -> "Estimate":
        return Estimate(self.value, max(self.low, least), min(self.high, most))

    def widened(self, other: "Estimate") -> "Estimate":
        """Adds in quadrature an independent source of error in the same value."""
        below, above = math.hypot(self.below, other.below), math.hypot(self.above, other.above)
        return Estimate(self.value, self.value - below, self.value + above)


def estimate_in(row: Row, name: str) -> Estimate:
    return Estimate(*(row[column] for column in with_interval(name)))


def symmetric(value: float, reach: float) -> Estimate:
    return Estimate(value, value - reach, value + reach)


@lru_cache(maxsize=1 << 15)  # The same counts recur for many tests and populations.
def jeffreys(share: float, trials: float) -> Estimate:
    """A binomial proportion. With weights, `trials` is their effective number."""
    shape = share * trials + 0.5, (1 - share) * trials + 0.5
    low = special.betaincinv(*shape, TAIL) if share > 0 else 0
    high = special.betaincinv(*shape, 1 - TAIL) if share < 1 else 1
    return Estimate(share, min(float(low), share), max(float(high), share))


def difference(first: Estimate, second: Estimate, correlation: float) -> Estimate:
    """first − second, by the method of variance estimates recovery (MOVER)."""

    def reach(one: float, other: float) -> float:
        return math.sqrt(max(one**2 + other**2 - 2 * correlation * one * other, 0))

    value = first.value - second.value
    below, above = reach(first.below, second.above), reach(first.above, second.below)
    return Estimate(value, value - below, value + above)


def effective_count(weights: float, squared_weights: float) -> float:
    """How many equal trials say as much as weighted ones with these sums."""
    return weights**2 / squared_weights if squared_weights > 0 else 0.0
