"""A Bayesian bootstrap of means over a population's trials, for intervals that have no formula.

A replicate gives each group of trials an exponential weight. The weights depend on the population's
name alone, so all estimates from it are paired, and the same at every call.

An array of replicates has them along its last axis, after the estimate itself at place 0.
"""

import math
import zlib

import numpy as np
from scipy import sparse

from gwchi2._groups import Grouping, GroupSums, groupings_of
from gwchi2._intervals import TAIL, Estimate
from gwchi2._population import Population
from gwchi2._table import Array

REPLICATES = 1000
_GROUPS = 256


def group_sums(population: Population, count: int) -> GroupSums:
    """For a `Bootstrap`. Independent trials are dealt into groups by their numbers."""

    def folded(each: Grouping) -> Grouping:
        return each._replace(size=_GROUPS, group_of=lambda chunk: each.group_of(chunk) % _GROUPS)

    by_trial = Grouping(_GROUPS, lambda chunk: chunk["trial"], 1)
    return GroupSums(population, count, map(folded, [*groupings_of(population)] or [by_trial]))


class Bootstrap:
    """Turns sums over trials into replicates of their means."""

    def __init__(self, population: Population, weights: GroupSums, which: int = 0) -> None:
        """The sum `which` of `weights` is that of the trials' own weights, and is positive."""
        random = np.random.default_rng(zlib.crc32(population.name.encode(errors="replace")))
        self._factors: list[Array] = []
        for grouping, sums in zip(weights.groupings, weights.sums, strict=True):
            draws = random.standard_exponential((_GROUPS, 1 + REPLICATES))
            draws[:, 0] = 1
            draws /= sums[which] @ draws
            # The first grouping gives the mean, and each adds its own deviation from it.
            deviations = math.sqrt(grouping.variance_factor) * (draws - draws[:, :1])
            self._factors.append(deviations if self._factors else deviations + draws[:, :1])

    def means(self, terms: GroupSums, which: slice = slice(None)) -> Array:
        """A row for each of those sums. With strain or two groupings, some may be negative."""
        pairs = zip(terms.sums, self._factors, strict=True)
        return np.asarray(sum(sparse.csr_array(sums[which]) @ factors for sums, factors in pairs))


def percentile_interval(replicates: Array) -> Estimate:
    """It holds the estimate. Replicates that are undefined, as 0/0 is, are left out."""
    value, defined = float(replicates[0]), replicates[~np.isnan(replicates)]
    low, high = np.quantile(defined, [TAIL, 1 - TAIL], method="nearest").tolist()
    return Estimate(value, min(low, value), max(high, value))
