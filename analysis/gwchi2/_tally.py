"""Sums over a population's trials, and the proportions that follow from them."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from gwchi2._cuts import Rule
from gwchi2._groups import GroupSums
from gwchi2._intervals import TAIL, Estimate, effective_count, jeffreys, symmetric
from gwchi2._population import Chunk
from gwchi2._sample import Sample
from gwchi2._table import Array

_ALL, _TRIGGERED, _FIRST_RULE = range(3)


class Tally:
    """Sums the chance that each trial triggers, and that each rule then blocks it.

    In noise the chances are 0 or 1, and trials are independent. Without noise, SNR and χ² scale
    with the amplitude and its square, so the chances are integrals over its prior, and it is the
    scrambles of the Sobol points that are independent. Trials that repeat a table's rows or share
    their strain are also summed by group, and the scatter between the groups widens the intervals.

    Attributes:
        triggers: the trials that triggered at the loudness that they drew.
    """

    def __init__(self, sample: Sample, rules: Sequence[Rule]) -> None:
        self._sample = sample
        self._index = {rule: _FIRST_RULE + i for i, rule in enumerate(dict.fromkeys(rules))}
        self._scrambles = sample.population._scrambles
        size = _FIRST_RULE + len(self._index)
        self._sums = np.zeros((size, self._scrambles))
        self._products = np.zeros((size, size))  # summed over the independent units
        self._weights = np.zeros((_FIRST_RULE, 2))  # and their squares, of trials with any chance
        self._groups = GroupSums(sample.population, size)
        self.triggers = 0
        for chunk in sample.population.chunks():
            self._add(chunk)
        if self._scrambles > 1:
            self._products = self._sums @ self._sums.T
        self._totals = self._sums.sum(axis=1)

    @property
    def can_trigger(self) -> bool:
        return bool(self._totals[_TRIGGERED] > 0)

    def p_t(self) -> Estimate:
        return self._share(_TRIGGERED, _ALL)

    def p_b(self, rule: Rule) -> Estimate:
        return self._share(self._index[rule], _ALL)

    def ratio(self, rule: Rule) -> Estimate:
        """P_B/P_T, if trials can trigger."""
        return self._share(self._index[rule], _TRIGGERED)

    def correlation(self, first: Rule, second: Rule) -> float:
        """Between the errors of two rules' ratios."""
        one, other = self._index[first], self._index[second]
        if self._groups:
            return self._correlation_of_groups(one, other)
        spread = self._scatter(one, one, _TRIGGERED) * self._scatter(other, other, _TRIGGERED)
        if spread <= 0:
            return 0
        shared = self._scatter(one, other, _TRIGGERED)
        if self._scrambles == 1 and shared > 0:
            # Half a trial less, or a handful of disagreements would look significant.
            half_trial = self._weights[_TRIGGERED, 1] / self._effective(_TRIGGERED) / 2
            shared = max(shared - half_trial, 0)
        return min(max(shared / math.sqrt(spread), -1), 1)

    def _correlation_of_groups(self, one: int, other: int) -> float:
        total = self._totals[_TRIGGERED]

        def variance(sign: int, own: int) -> tuple[Array, Array]:
            """Of one ratio plus or minus the other, or of `own` alone if the sign is 0."""
            if_independent = self._scatter(own, own, _TRIGGERED)
            if sign:
                if_independent += self._scatter(other, other, _TRIGGERED)
                if_independent += 2 * sign * self._scatter(own, other, _TRIGGERED)
            return self._groups.scatter(
                [sums[own] + sign * sums[other] for sums in self._groups.sums],
                [sums[_TRIGGERED] for sums in self._groups.sums],
                if_independent / total**2 if self._scrambles == 1 else 0,
            )

        (first, groups), (second, _), (apart, _) = (
            variance(0, one),
            variance(0, other),
            variance(-1, one),
        )
        # Each interval has half a group more than was seen, on which the two may disagree.
        unseen = 0.5 / groups**2
        shared = (first + second - apart) / 2
        return float(np.clip(shared / np.sqrt((first + unseen) * (second + unseen)), -1, 1))

    def _add(self, chunk: Chunk) -> None:
        sample = self._sample
        self.triggers += int(sample.triggers(chunk).sum())
        weights = sample.weights(chunk, with_loudness=sample.loudness is None)
        chances = self._chances(chunk)
        for whole in (_ALL, _TRIGGERED):
            counted = weights[chances[whole] > 0]
            self._weights[whole] += counted.sum(), (counted**2).sum()

        chances *= weights
        for index, terms in enumerate(chances):
            self._groups.add(chunk, index, terms)
        if self._scrambles == 1:
            self._sums[:, 0] += chances.sum(axis=1)
            self._products += chances @ chances.T
        else:
            scramble = chunk["trial"] % self._scrambles
            self._sums += [np.bincount(scramble, row, self._scrambles) for row in chances]

    def _chances(self, chunk: Chunk) -> Array:
        sample, snr = self._sample, chunk["snr"]
        chances = np.ones((len(self._sums), len(snr)))
        if sample.loudness is None:
            chances[_TRIGGERED] = triggers = sample.triggers(chunk)
            for rule, index in self._index.items():
                chances[index] = triggers & rule.blocks(chunk)
            return chances

        drawn = np.where(snr > 0, chunk[f"injected/{sample.population._loudness}"], math.inf)
        to_trigger = np.divide(
            sample.snr_threshold, snr, np.full(len(snr), math.inf), where=snr > 0
        )
        chances[_TRIGGERED] = sample.loudness.survival(to_trigger * drawn)
        for rule, index in self._index.items():
            scale = np.maximum(rule.least_blocked_scale(chunk), to_trigger)
            chances[index] = sample.loudness.survival(scale * drawn)
        return chances

    def _effective(self, whole: int) -> float:
        return effective_count(*self._weights[whole])

    def _scatter(self, one: int, other: int, whole: int) -> float:
        """The summed product of two parts' residuals from their mean shares of a whole."""
        a, b = self._totals[[one, other]] / self._totals[whole]
        products = self._products
        cross = b * products[one, whole] + a * products[other, whole]
        return float(products[one, other] - cross + a * b * products[whole, whole])

    def _share(self, part: int, whole: int) -> Estimate:
        scatter = self._scatter(part, part, whole) if self._scrambles == 1 else 0
        own = self._independent_share(part, whole)
        return self._groups.widened(own, part, whole, scatter / self._totals[whole] ** 2)

    def _independent_share(self, part: int, whole: int) -> Estimate:
        share, trials = float(self._totals[part] / self._totals[whole]), self._effective(whole)
        if not 0 < share < 1:  # There is no scatter, but the number of trials still limits it.
            return jeffreys(share, trials)

        variance = max(self._scatter(part, part, whole), 0) / self._totals[whole] ** 2
        if self._scrambles == 1:
            return jeffreys(share, trials / max(variance * trials / (share * (1 - share)), 1))
        used = min(self._scrambles, len(self._sample.population))
        if used < 2:
            return Estimate(share, 0.0, 1.0)
        reach = math.sqrt(variance * used / (used - 1)) * special.stdtrit(used - 1, 1 - TAIL)
        return symmetric(share, float(reach)).clipped(0.0, 1.0)
