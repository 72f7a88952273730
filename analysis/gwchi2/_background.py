"""A search's false alarms: their rate above any value of a ranking, and the threshold for a rate.

All rates here are per year.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

import numpy as np

from gwchi2._bootstrap import REPLICATES, Bootstrap, group_sums, percentile_interval
from gwchi2._detection import shares_above
from gwchi2._errors import InputError
from gwchi2._intervals import effective_count
from gwchi2._population import Chunk, Population, counted_value, is_searched
from gwchi2._quantiles import values_reaching
from gwchi2._sample import Sample
from gwchi2._table import Array, Row

HOURS_PER_YEAR = 365.25 * 24

_MIN_NOISE_TRIALS = 200
_MIN_NOISE_RATE = 1e-4  # The tail is not drawn further out.
_MAX_NAMED = 5  # populations, in the note on a rate that is out of reach
_ROUNDING = 1e-9  # so that a whole number of equal events does not exceed their own rate
_LEVEL_STEP = 0.05  # in the logarithm of the rate
_LEVEL_REACH = 100  # No replicate of a rate is off by a larger factor.


def require_searched(population: Population) -> None:
    if not is_searched(population):
        raise InputError(
            f"{population.name} has {'no noise' if population.noise_free else 'a fixed template'}, "
            "but rates and volumes need whole searches in noise. Choose another population."
        )


@dataclass(frozen=True)
class _Counted:
    ranking: str

    def of(self, sample: Sample, chunk: Chunk) -> Array:
        return counted_value(chunk, self.ranking)


class Source:
    """One population of the background. Its rate above x is `scale` times the weighted mean of
    [value > x], or in the noise's tail of weight × [value > x]."""

    is_binomial = True  # whether a trial of a glitch is one false alarm or none
    min_louder_glitches = 5  # that one population would have above a threshold, were it alone

    def __init__(self, sample: Sample, scale: float) -> None:
        self.sample, self.population, self.scale = sample, sample.population, scale

    def terms(self, chunk: Chunk) -> Array:
        return chunk["weight"] if self.population.weighted else self.sample.weights(chunk)

    def alarms(self, chunk: Chunk, ranking: str) -> Iterator[tuple[Array, Array]]:
        """A value and a term for each trial, once for each false alarm that a trial may have."""
        yield counted_value(chunk, ranking), self.terms(chunk)

    @property
    def alarms_per_event(self) -> float:
        """The false alarms that a loud glitch makes."""
        return 1

    def events(self, ranking: str) -> Iterator[tuple[Array, Array]]:
        """The values of the false alarms, and the rate that each stands for."""
        for chunk in self.population.chunks():
            values, terms = np.hstack([np.array(each) for each in self.alarms(chunk, ranking)])
            kept = (values > -np.inf) & (terms > 0)
            yield values[kept], terms[kept] * (self.scale / self.sample.summed_weights[0])

    @property
    def min_rate(self) -> float:
        """The lowest false-alarm rate that its trials reach."""
        if self.population.weighted:
            return _MIN_NOISE_RATE if len(self.population) >= _MIN_NOISE_TRIALS else math.inf
        trials = effective_count(*self.sample.summed_weights)
        return self._min_rate_times_trials / trials if trials else math.inf

    @property
    def _min_rate_times_trials(self) -> float:
        return self.min_louder_glitches * self.scale * self.alarms_per_event

    def shortfall(self, rate: float) -> str | None:
        """What it would take to reach a rate; None if that is in reach."""
        name, trials = self.population.name, len(self.population)
        if rate * (1 + _ROUNDING) >= self.min_rate:
            return None
        if self.population.weighted and rate < _MIN_NOISE_RATE:
            return f"{name} reaches only {_MIN_NOISE_RATE:g} a year"
        if self.population.weighted:
            needed: float = _MIN_NOISE_TRIALS
        else:
            needed = (trials * self.min_rate if trials else self._min_rate_times_trials) / rate
        return f"{name} needs {np.ceil(needed * (1 - _ROUNDING)):,.0f} trials, and has {trials:,}"

    def rates_in_cells(self, levels: dict[str, Array]) -> Iterator[Array]:
        """For each ranking, replicates of the rate of the events from each of its falling levels
        up to the one before."""
        weights = group_sums(self.population, 1)
        sums = [group_sums(self.population, len(each) + 1) for each in levels.values()]
        for chunk in self.population.chunks():
            weights.add(chunk, 0, self.sample.weights(chunk))
            for (ranking, each), cells in zip(levels.items(), sums, strict=True):
                for values, terms in self.alarms(chunk, ranking):
                    cells.add(chunk, np.searchsorted(-each, -values), self.scale * terms)
        bootstrap = Bootstrap(self.population, weights)
        return (bootstrap.means(cells, slice(-1)) for cells in sums)

    def rates_above(self, ranking: str, thresholds: Array) -> Array:
        """The rows value, low and high. The thresholds rise."""
        if self.is_binomial and not self.population.weighted:
            return self.scale * shares_above(self.sample, [_Counted(ranking)], thresholds)
        return resampled_rates_above([self], ranking, thresholds)


def resampled_rates_above(sources: Sequence[Source], ranking: str, thresholds: Array) -> Array:
    """Of all the sources together: the rows value, low and high. The thresholds rise."""
    levels = {ranking: np.nextafter(thresholds[::-1], np.inf)}
    cells = np.zeros((len(thresholds), 1 + REPLICATES))
    for source in (each for each in sources if len(each.population)):
        cells += next(source.rates_in_cells(levels))
    above = np.maximum(np.cumsum(cells, axis=0), 0)[::-1]
    # With no trial above, nothing says what weight one would have had.
    ends = [percentile_interval(each) if each[0] else (0, 0, np.nan) for each in above]
    return np.array(ends).reshape(-1, 3).T


@dataclass(frozen=True)
class Thresholds:
    """Of one ranking, at some rates.

    Attributes:
        values: one for each rate.
        levels: falling values of the ranking, close together near the thresholds. The last is −∞.
        places: for each rate and replicate, where its threshold lies, as a fractional index of
            `levels`.
    """

    values: Array
    levels: Array
    places: Array


class Background:
    """The sum of some sources."""

    def __init__(self, sources: Sequence[Source], rankings: Sequence[str]) -> None:
        self.sources, self._rankings = sources, rankings
        self._with_trials = [each for each in sources if len(each.population)]

    @property
    def min_rate(self) -> float:
        return max(each.min_rate for each in self.sources)

    def shortfall(self, rate: float) -> str | None:
        needs = [need for each in self.sources if (need := each.shortfall(rate))]
        if len(needs) > _MAX_NAMED:
            needs[_MAX_NAMED:] = [f"and so on for {len(needs) - _MAX_NAMED} more"]
        return "; ".join(needs) or None

    def thresholds(self, rates: Array) -> dict[str, Thresholds]:
        """Each is the value of the first event, from the loudest down, at which the summed rate
        exceeds the rate asked for, or −∞ if it never does."""
        levels = {ranking: self._levels_near(ranking, rates) for ranking in self._rankings}
        in_cells = [np.zeros((len(each), 1 + REPLICATES)) for each in levels.values()]
        for source in self._with_trials:
            for total, own in zip(in_cells, source.rates_in_cells(levels), strict=True):
                total += own
        return {
            ranking: Thresholds(
                self._exact_thresholds(ranking, each, cells[:, 0], rates * (1 + _ROUNDING)),
                np.append(each, -np.inf),
                _crossings(np.cumsum(cells[:, 1:], axis=0), rates),
            )
            for (ranking, each), cells in zip(levels.items(), in_cells, strict=True)
        }

    def spanning_values(self, ranking: str) -> Array:
        """Rising values that resolve both the summed rate and the range of the events."""
        values = _thinned(*self._outlines[ranking], 5 * _LEVEL_STEP)[0]
        values = values[np.isfinite(values)]
        if not len(values):
            return values
        low, high = values[-1], values[0]
        even = np.geomspace(low, high, 100) if low > 0 else np.linspace(low, high, 100)
        return np.union1d(values, even)

    def loudest_glitches(self, ranking: str, count: int) -> list[Row]:
        """With the rate of all events that are at least as loud."""
        rows: list[Row] = []
        for source in (each for each in self.sources if not each.population.weighted):
            for chunk in source.population.chunks():
                alarms = source.alarms(chunk, ranking)
                values = np.max([np.where(terms > 0, own, -np.inf) for own, terms in alarms], 0)
                least = rows[-1]["value"] if len(rows) == count else -np.inf
                (louder,) = np.nonzero(values > least)
                about = {"ranking": ranking, "population": source.population.name}
                rows += [
                    about | {"trial": chunk["trial"][i], "value": values[i]}
                    for i in louder[np.argsort(-values[louder], kind="stable")[:count]]
                ]
                rows = sorted(rows, key=itemgetter("value"), reverse=True)[:count]
        levels, in_cells = np.array([row["value"] for row in rows]), np.zeros(len(rows) + 1)
        for values, rates in self._events(ranking):
            in_cells += np.bincount(np.searchsorted(-levels, -values), rates, len(in_cells))
        summed = np.cumsum(in_cells[:-1])
        return [row | {"false_alarms_per_year": r} for row, r in zip(rows, summed, strict=True)]

    def _events(self, ranking: str) -> Iterator[tuple[Array, Array]]:
        for source in self._with_trials:
            yield from source.events(ranking)

    @cached_property
    def _outlines(self) -> dict[str, tuple[Array, Array]]:
        """For each ranking, a few hundred events that have about the summed rate of all."""
        outlines = {}
        for ranking in self._rankings:
            outline = np.empty(0), np.empty(0)
            for events in self._events(ranking):
                values, rates = map(np.concatenate, zip(outline, events, strict=True))
                outline = _thinned(values, rates, _LEVEL_STEP)
            outlines[ranking] = outline
        return outlines

    def _levels_near(self, ranking: str, rates: Array) -> Array:
        """Those of the outline among which a replicate's threshold can lie, and the lowest."""
        values, in_cells = self._outlines[ranking]
        summed, kept = np.cumsum(in_cells), np.zeros(len(values), bool)
        for rate in rates.tolist():
            first, last = np.searchsorted(summed, [rate / _LEVEL_REACH, rate * _LEVEL_REACH])
            kept[max(first - 1, 0) : last + 1] = True
        kept[-1:] = True
        return np.asarray(np.unique(values[kept])[::-1])

    def _exact_thresholds(
        self, ranking: str, levels: Array, in_cells: Array, rates: Array
    ) -> Array:
        """Sorts only the cells in which the summed rate crosses one of the rates."""
        cells = np.searchsorted(np.cumsum(in_cells), rates, "right")
        crosses = cells < len(levels)
        is_sorted = np.isin(np.arange(len(levels)), cells)

        def events() -> Iterable[tuple[Array, Array]]:
            for values, each in self._events(ranking):
                kept = is_sorted[np.searchsorted(-levels, -values)]
                yield -values[kept], each[kept]

        thresholds = np.full(len(rates), -np.inf)
        if crosses.any():
            skipped = np.cumsum(in_cells * ~is_sorted)[cells[crosses]]
            thresholds[crosses] = -values_reaching(events, rates[crosses] - skipped)
        return thresholds


def _thinned(values: Array, rates: Array, step: float) -> tuple[Array, Array]:
    """From the loudest down, the last event of each step in the logarithm of the summed rate. It
    takes on the rates of those that are dropped."""
    order = np.argsort(-values)
    summed = np.cumsum(rates[order])
    is_last = np.diff(np.floor(np.log(summed) / step), append=np.inf) > 0
    return values[order][is_last], np.diff(summed[is_last], prepend=0)


def _crossings(summed: Array, rates: Array) -> Array:
    """For each rate, the fractional row at which each column first exceeds it. That is the number
    of rows if it never does."""
    places = np.full((len(rates), summed.shape[1]), float(len(summed)))
    for row, rate in zip(places, rates.tolist(), strict=True):
        exceeds = summed > rate
        (columns,) = np.nonzero(exceeds.any(axis=0))
        if len(columns):
            first = exceeds.argmax(axis=0)[columns]
            after, before = summed[first, columns], summed[np.maximum(first - 1, 0), columns]
            row[columns] = first - (after - rate) / np.where(first, after - before, np.inf)
    return places
