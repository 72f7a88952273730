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
from gwchi2._intervals import TAIL, Estimate, effective_count
from gwchi2._population import Population
from gwchi2._table import Array

REPLICATES = 1000
_GROUPS = 256


def group_sums(population: Population, count: int) -> GroupSums:
    """For a `Bootstrap`. The first grouping deals the trials by their numbers."""

    def folded(each: Grouping) -> Grouping:
        return each._replace(size=_GROUPS, group_of=lambda chunk: each.group_of(chunk) % _GROUPS)

    by_trial = Grouping(_GROUPS, lambda chunk: chunk["trial"], 1)
    return GroupSums(population, count, map(folded, [by_trial, *groupings_of(population)]))


class Bootstrap:
    """Turns sums over trials into replicates of their means."""

    def __init__(self, population: Population, weights: GroupSums, which: int = 0) -> None:
        """The sum `which` of `weights` is that of the trials' own weights, and is positive."""
        random = np.random.default_rng(zlib.crc32(population.name.encode(errors="replace")))
        self._factors: list[Array] = []
        # A bootstrap over g groups misses 2/(g + 1) of the variance. Where trials share rows or
        # strain, the grouping by trial adds only that share of their own scatter.
        sizes = [sums[which] for sums in weights.sums]
        missed = (2 / (effective_count(each.sum(), each @ each) + 1) for each in sizes[1:])
        variances = max(missed, default=1), *(g.variance_factor for g in weights.groupings[1:])
        for size, variance in zip(sizes, variances, strict=True):
            draws = random.standard_exponential((_GROUPS, 1 + REPLICATES))
            draws[:, 0] = 1
            draws /= size @ draws
            # The first grouping gives the mean, and each adds its own deviation from it.
            deviations = math.sqrt(variance) * (draws - draws[:, :1])
            self._factors.append(deviations if self._factors else deviations + draws[:, :1])

    def means(self, terms: GroupSums, which: slice = slice(None)) -> Array:
        """A row for each of those sums. With more than one grouping, some may be negative."""
        pairs = zip(terms.sums, self._factors, strict=True)
        return np.asarray(sum(sparse.csr_array(sums[which]) @ factors for sums, factors in pairs))


def percentile_interval(replicates: Array) -> Estimate:
    """It holds the estimate. Replicates that are undefined, as 0/0 is, are left out."""
    value, defined = float(replicates[0]), replicates[~np.isnan(replicates)]
    low, high = np.quantile(defined, [TAIL, 1 - TAIL], method="nearest").tolist()
    return Estimate(value, min(low, value), max(high, value))
