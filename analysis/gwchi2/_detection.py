"""What a search finds when it ranks its triggers by newsnr: ROC curves and sensitive volume."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from gwchi2._errors import InputError
from gwchi2._groups import GroupSums
from gwchi2._intervals import TAIL, Estimate, Z, effective_count, jeffreys, symmetric
from gwchi2._newsnr import NewSnr
from gwchi2._population import Chunk, measured_snr
from gwchi2._priors import Prior
from gwchi2._quantiles import upper_quantile
from gwchi2._sample import Sample
from gwchi2._table import Array, Row

_ROC_POINTS = 400


class Ranks(Protocol):
    def of(self, sample: Sample, chunk: Chunk) -> Array:
        """The value by which each trial is ranked."""


@dataclass(frozen=True)
class Statistic:
    """What triggers are ranked by: a test's newsnr, or the SNR alone if the test is None."""

    newsnr: NewSnr
    test: str | None

    def of(self, sample: Sample, chunk: Chunk) -> Array:
        """It is 0 for a trial with no trigger."""
        return np.where(sample.triggers(chunk), self.newsnr.of(chunk, self.test), 0.0)


def roc_thresholds(signals: Sample) -> Array:
    """0, and a geometric grid up to the loudest signal."""
    loudest: float = max(measured_snr(chunk).max() for chunk in signals.population.chunks())
    return np.array([0.0, *np.geomspace(1, max(loudest, 2), _ROC_POINTS - 1)])


def shares_above(sample: Sample, statistics: Sequence[Ranks], thresholds: Array) -> Array:
    """The share of the trials that rank above each of some rising thresholds.

    The result has the rows value, low and high. They run through the thresholds for each statistic.
    """
    sums, squares = np.zeros((len(statistics), len(thresholds) + 1)), 0.0
    by_group = [GroupSums(sample.population, sums.shape[1]) for _ in statistics]
    for chunk in sample.population.chunks():
        weights = sample.weights(chunk)
        squares += (weights**2).sum()
        for row, groups, statistic in zip(sums, by_group, statistics, strict=True):
            passed = np.searchsorted(thresholds, statistic.of(sample, chunk))
            row += np.bincount(passed, weights, len(row))
            groups.add(chunk, passed, weights)
    above = _sums_from_top(sums)
    shares, places = np.unique((above[:, 1:] / above[:, :1]).ravel(), return_inverse=True)
    trials = effective_count(above[0, 0], squares)
    estimates = np.array([jeffreys(share, trials) for share in shares.tolist()]).reshape(-1, 3)

    def widened(own: Array, groups: GroupSums) -> Array:
        passing = [_sums_from_top(each[:, each.any(axis=0)].T).T for each in groups.sums]
        return groups.ends(
            own, [each[1:] for each in passing], [each[0] for each in passing], trials
        )

    return np.hstack(list(map(widened, np.hsplit(estimates[places].T, len(statistics)), by_group)))


def _sums_from_top(values: Array) -> Array:
    """Along the last axis: each value, plus all that follow it."""
    return np.flip(np.cumsum(np.flip(values, -1), axis=-1), -1)


def false_alarm_threshold(background: Sample, statistic: Statistic, probability: float) -> Estimate:
    def ranked() -> Iterable[tuple[Array, Array]]:
        for chunk in background.population.chunks():
            weights = background.weights(chunk)
            yield statistic.of(background, chunk)[weights > 0], weights[weights > 0]

    def share_past(value: float) -> Estimate:
        return Estimate(*shares_above(background, [statistic], np.array([value]))[:, 0])

    threshold = upper_quantile(ranked, probability, share_past if background.is_grouped else None)
    if threshold is None:
        raise InputError(f"no trial of {background.population.name} lies in its new priors.")
    return threshold.clipped(0.0, math.inf)


def chirp_mass_edges(signals: Sample, bins: int) -> Array:
    """Of equal bins over the signals; none if all have the same mass."""
    ends = [(mass.min(), mass.max()) for mass in map(_chirp_mass, signals.population.chunks())]
    low, high = np.min(ends), np.max(ends)
    return np.asarray(np.linspace(low, high, bins + 1) if bins and low < high else [])


class Volumes:
    """The sensitive volumes above many thresholds of one statistic, from one pass over the signals.

    Sources that fill space evenly have SNRs distributed as 3 η³/ρ⁴, if volume is counted in units
    of that within which ρ > η. So a signal stands for this density over its prior's.
    """

    def __init__(
        self, signals: Sample, statistic: Statistic, thresholds: Sequence[Estimate], edges: Array
    ) -> None:
        self._edges, self._levels = edges, np.unique(thresholds)
        prior = _loudness_prior(signals)
        shape = max(len(edges) - 1, 1), len(self._levels) + 1
        sums = np.zeros((5, math.prod(shape)))
        weights, self._groups = (GroupSums(signals.population, sums.shape[1]) for _ in range(2))
        for chunk in signals.population.chunks():
            loudness = chunk[f"injected/{signals.population._loudness}"]
            weight = signals.weights(chunk, with_loudness=False)
            volume = weight * 3 * signals.snr_threshold**3 / loudness**4 / prior.density(loudness)
            mass_bin = np.searchsorted(edges[1:-1], _chirp_mass(chunk), side="right")
            cell = mass_bin * shape[1] + np.searchsorted(self._levels, statistic.of(signals, chunk))
            terms = weight, weight**2, volume, volume**2, volume * weight
            sums += [np.bincount(cell, term, sums.shape[1]) for term in terms]
            weights.add(chunk, cell, weight)
            self._groups.add(chunk, cell, volume)
        # By term, bin of mass, and the least number of levels that a signal passes.
        self._sums = _sums_from_top(sums.reshape(-1, *shape))
        # The same for each grouping, by group in place of term.
        self._weights, self._volumes = (
            [_sums_from_top(sums.T.reshape(-1, *shape)) for sums in each.sums]
            for each in (weights, self._groups)
        )

    def rows(self, threshold: Estimate) -> Iterator[Row]:
        """For one of the thresholds: of all signals, and then of each bin of chirp mass."""
        places = np.searchsorted(self._levels, threshold) + 1
        yield self._cells(slice(None), places)
        for i, (low, high) in enumerate(zip(self._edges, self._edges[1:], strict=False)):
            cells = self._cells(slice(i, i + 1), places)
            yield {"mchirp_from_msun": low, "mchirp_to_msun": high, **cells}

    def _cells(self, bins: slice, places: Array) -> Row:
        """`places` are those of the threshold, and of its lenient and its strict end."""
        sums = self._sums[:, bins].sum(axis=1)
        weight, weight2, everything = map(float, sums[:3, 0])
        found, found2, cross = map(float, sums[2:, places[0]])
        if_lenient, if_strict = map(float, sums[2, places[1:]])
        if weight == 0:
            return {}
        value = found / weight
        variance = max(found2 - 2 * value * cross + value**2 * weight2, 0) / weight**2
        reach, trials = Z * math.sqrt(variance), effective_count(weight, weight2)
        if self._groups:
            parts = [each[:, bins, places[0]].sum(axis=1) for each in self._volumes]
            wholes = [each[:, bins, 0].sum(axis=1) for each in self._weights]
            variance, trials = map(float, self._groups.scatter(parts, wholes, variance))
            freedom = max(trials - 1, 1)
            reach = math.sqrt(variance * trials / freedom) * special.stdtrit(freedom, 1 - TAIL)
        own = symmetric(value, reach)
        if found in (0, everything):  # With none found, or all, the scatter says too little.
            share = jeffreys(found / everything, trials)
            own = own.widened(Estimate(*(end * everything / weight for end in share)))
        over_threshold = Estimate(value, if_strict / weight, if_lenient / weight)
        return own.widened(over_threshold).clipped(0.0, math.inf).cells("volume")


def _loudness_prior(signals: Sample) -> Prior:
    population = signals.population
    prior = population._prior(population._loudness or "snr")
    if prior is None or prior.is_constant or prior.low <= 0 or signals.snr_threshold <= 0:
        raise InputError(
            f"a sensitive volume needs a positive snr_threshold, and the SNRs of {population.name} "
            "to cover a range that starts above 0. Give them a prior such as powerlaw(4, 40, -4)."
        )
    return prior


def _chirp_mass(chunk: Chunk) -> Array:
    mass1, mass2 = chunk["injected/mass1_msun"], chunk["injected/mass2_msun"]
    return np.asarray((mass1 * mass2) ** 0.6 / (mass1 + mass2) ** 0.2)
