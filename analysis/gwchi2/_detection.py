"""What a search finds when it ranks its triggers by newsnr: ROC curves and sensitive volume."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from gwchi2._errors import InputError
from gwchi2._intervals import Estimate, Z, effective_count, jeffreys, symmetric
from gwchi2._population import Chunk, chi2_of
from gwchi2._priors import Prior
from gwchi2._quantiles import upper_quantile
from gwchi2._sample import Sample
from gwchi2._table import Array, Row

_ROC_POINTS = 400


def statistic(sample: Sample, chunk: Chunk, test: str | None) -> Array:
    """newsnr = ρ [(1 + r³)/2]^(−1/6) for r = χ²/dof above 1, else ρ; and 0 with no trigger."""
    snr = np.where(sample.triggers(chunk), chunk["snr"], 0.0)
    if test is None:
        return snr
    value, dof = chi2_of(chunk, test)
    reduced = np.where(value > dof, value / np.maximum(dof, 1), 1.0)
    return np.where(dof > 0, snr * ((1 + reduced * reduced * reduced) / 2) ** (-1 / 6), snr)


def roc_thresholds(signals: Sample) -> Array:
    """0, and a geometric grid up to the loudest signal."""
    loudest: float = max(chunk["snr"].max() for chunk in signals.population.chunks())
    return np.array([0.0, *np.geomspace(1, max(loudest, 2), _ROC_POINTS - 1)])


def shares_above(sample: Sample, test: str | None, thresholds: Array) -> list[Estimate]:
    """For each of some rising thresholds, the share of the trials that rank above it."""
    sums, squares = np.zeros(len(thresholds) + 1), 0.0
    for chunk in sample.population.chunks():
        weights = sample.weights(chunk)
        passed = np.searchsorted(thresholds, statistic(sample, chunk, test))
        sums += np.bincount(passed, weights, len(sums))
        squares += (weights**2).sum()
    total, *above = np.cumsum(sums[::-1])[::-1]
    return [jeffreys(part / total, effective_count(total, squares)) for part in above]


def false_alarm_threshold(background: Sample, test: str | None, probability: float) -> Estimate:
    def ranked() -> Iterable[tuple[Array, Array]]:
        for chunk in background.population.chunks():
            weights = background.weights(chunk)
            yield statistic(background, chunk, test)[weights > 0], weights[weights > 0]

    threshold = upper_quantile(ranked, probability)
    if threshold is None:
        raise InputError(f"no trial of {background.population.name} lies in its new priors.")
    return threshold.clipped(0.0, math.inf)


def chirp_mass_edges(signals: Sample, bins: int) -> Array:
    """Of equal bins over the signals; none if all have the same mass."""
    ends = [(mass.min(), mass.max()) for mass in map(_chirp_mass, signals.population.chunks())]
    low, high = np.min(ends), np.max(ends)
    return np.asarray(np.linspace(low, high, bins + 1) if bins and low < high else [])


def volume_rows(
    signals: Sample, test: str | None, threshold: Estimate, edges: Array
) -> Iterator[Row]:
    """The sensitive volume of all signals, and then of those in each bin of chirp mass."""
    sums = _volume_sums(signals, test, threshold, edges)
    yield _volume_cells(sums.sum(axis=1))
    for low, high, in_bin in zip(edges, edges[1:], sums.T, strict=False):
        yield {"mchirp_from_msun": low, "mchirp_to_msun": high, **_volume_cells(in_bin)}


def _volume_sums(signals: Sample, test: str | None, threshold: Estimate, edges: Array) -> Array:
    """Sources that fill space evenly have SNRs distributed as 3 η³/ρ⁴, if volume is counted in
    units of that within which ρ > η. So a signal stands for this density over its prior's."""
    prior, bins = _loudness_prior(signals), max(len(edges) - 1, 1)
    sums = np.zeros((8, bins))
    for chunk in signals.population.chunks():
        loudness = chunk[f"injected/{signals.population._loudness}"]
        weight = signals.weights(chunk, with_loudness=False)
        volume = weight * 3 * signals.snr_threshold**3 / loudness**4 / prior.density(loudness)
        ranked = statistic(signals, chunk, test)
        found, if_lenient, if_strict = (volume * (ranked > level) for level in threshold)
        terms = weight, weight**2, found, found**2, found * weight, if_lenient, if_strict, volume
        where = np.searchsorted(edges[1:-1], _chirp_mass(chunk), side="right")
        sums += [np.bincount(where, term, bins) for term in terms]
    return sums


def _volume_cells(sums: Array) -> Row:
    weight, weight2, found, found2, cross, if_lenient, if_strict, everything = map(float, sums)
    if weight == 0:
        return {}
    value = found / weight
    error = math.sqrt(max(found2 - 2 * value * cross + value**2 * weight2, 0)) / weight
    own = symmetric(value, Z * error)
    if found in (0, everything):  # With none found, or all, the scatter says too little.
        share = jeffreys(found / everything, effective_count(weight, weight2))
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
