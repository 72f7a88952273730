"""Intervals for trials that repeat the rows of a table, or share their strain."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from gwchi2._intervals import TAIL, Estimate
from gwchi2._population import Chunk, Population
from gwchi2._table import Array

_MAX_GROUPS = 2048  # With more, several count as one.


class Grouping(NamedTuple):
    """One way to sort trials into groups. Its factor makes up for what neighbours share."""

    size: int
    group_of: Callable[[Chunk], Array]
    variance_factor: float


def groupings_of(population: Population) -> Iterator[Grouping]:
    if count := population._row_groups:
        yield Grouping(min(count, _MAX_GROUPS), lambda c: c["injected/group"] % _MAX_GROUPS, 1)
    if block_s := population._strain_block_s:
        # Blocks of two segments hold 5/6 of the overlap between segments.
        yield Grouping(
            _MAX_GROUPS, lambda c: (c["background_gps"] / block_s).astype(int) % _MAX_GROUPS, 6 / 5
        )


class GroupSums:
    """Some sums over a population's trials, kept apart for each group.

    Attributes:
        sums: for each grouping, an array by sum and group. Independent trials have none.
    """

    def __init__(
        self, population: Population, count: int, groupings: Iterable[Grouping] | None = None
    ) -> None:
        """By default the groupings are the population's own."""
        self.groupings = list(groupings_of(population) if groupings is None else groupings)
        self.sums = [np.zeros((count, each.size)) for each in self.groupings]

    def __bool__(self) -> bool:
        return bool(self.groupings)

    def add(self, chunk: Chunk, which: Array | int, terms: Array) -> None:
        """Adds each trial's term to the sum that `which` names for it."""
        for grouping, sums in zip(self.groupings, self.sums, strict=True):
            if isinstance(which, int):
                sums[which] += np.bincount(grouping.group_of(chunk), terms, grouping.size)
            else:
                cell = which * grouping.size + grouping.group_of(chunk)
                sums += np.bincount(cell, terms, sums.size).reshape(sums.shape)

    def scatter(
        self, parts: Sequence[Array], wholes: Sequence[Array], if_independent: Array | float
    ) -> tuple[Array, Array]:
        """The variance of Σ parts / Σ wholes, and the effective number of groups.

        There is an array of each for each grouping, whose last axis is the group.
        """
        variance, groups = np.asarray(if_independent), np.asarray(np.inf)
        for grouping, part, whole in zip(self.groupings, parts, wholes, strict=True):
            total = whole.sum(axis=-1)
            residuals = part - (part.sum(axis=-1) / total)[..., None] * whole
            excess = (residuals**2).sum(axis=-1) / total**2 - if_independent
            variance = variance + grouping.variance_factor * np.maximum(excess, 0)
            groups = np.minimum(groups, total**2 / (whole**2).sum(axis=-1))
        return variance, groups

    def ends(
        self, own: Array, parts: Sequence[Array], wholes: Sequence[Array], trials: Array | float
    ) -> Array:
        """`own` has the rows value, low and high, for shares of that many independent trials."""
        if not self:
            return own
        share = own[0]
        scatter = self.scatter(parts, wholes, share * (1 - share) / trials)
        low, high = interval_of_groups(share, *scatter)
        return np.array([share, np.minimum(own[1], low), np.maximum(own[2], high)])

    def widened(self, own: Estimate, part: int, whole: int, if_independent: float) -> Estimate:
        """`own` is the share of one sum in another, as if the trials were independent."""
        if not self:
            return own
        parts, wholes = ([sums[i] for sums in self.sums] for i in (part, whole))
        low, high = interval_of_groups(own.value, *self.scatter(parts, wholes, if_independent))
        return Estimate(own.value, min(own.low, float(low)), max(own.high, float(high)))


def interval_of_groups(share: Array | float, variance: Array, groups: Array) -> tuple[Array, Array]:
    """The beta distribution with the moments of a Bayesian bootstrap over the groups, to which half
    a group at 0 and half a group at 1 are added. For groups of one trial it is Jeffreys'."""
    spread = np.minimum(variance * groups, share * (1 - share))
    mean = (groups * share + 0.5) / (groups + 1)
    square = (groups * (spread + share**2) + 0.5) / (groups + 1)
    size = mean * (1 - mean) * (groups + 2) / (square - mean**2) - 1
    low, high = (special.betaincinv(mean * size, (1 - mean) * size, p) for p in (TAIL, 1 - TAIL))
    return low, high
