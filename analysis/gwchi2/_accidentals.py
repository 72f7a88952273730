"""The false alarms of a coincident campaign: each trial's coincidences by chance with partners."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from gwchi2._background import HOURS_PER_YEAR, Source
from gwchi2._bootstrap import Bootstrap, group_sums
from gwchi2._checksums import CheckedDataset
from gwchi2._errors import InputError
from gwchi2._formats import naming_faults
from gwchi2._hdf5 import members
from gwchi2._population import Chunk, Population
from gwchi2._result import Result
from gwchi2._table import Array

_MIN_PARTNERS = 200  # as the program requires of a population in the background


class Partners:
    """The first trials of one population, with which the trials of all may coincide."""

    def __init__(self, result: Result, population: Population) -> None:
        if (population._partners or 0) < _MIN_PARTNERS:
            raise InputError(
                f"{population.name} cannot be in the background of a coincident campaign. That "
                f"takes glitches in one detector at a time, with partners = {_MIN_PARTNERS} or "
                "more. Run the campaign so, or leave its rate at 0."
            )
        self.population, self.position = population, result.populations.index(population.name)
        with naming_faults(str(result.path)):
            stored = members(result._file["partners"])[population.name]
            self._columns = {
                column: CheckedDataset(stored[name]).read(slice(None))
                for column, name in (("injected/group", "group"), ("background_gps",) * 2)
            }

    def chunk(self, trials: Array) -> Chunk:
        """The columns by which those trials are grouped."""
        return {"trial": trials} | {name: each[trials] for name, each in self._columns.items()}

    @cached_property
    def bootstrap(self) -> Bootstrap:
        """The same as for the population's own trials, among which the partners are."""
        weights = group_sums(self.population, 1)
        for chunk in self.population.chunks():
            weights.add(chunk, 0, np.ones(len(chunk["trial"])))
        return Bootstrap(self.population, weights)


class Coincidences:
    """What all the sources of a coincident background share."""

    def __init__(self, result: Result, sources: Sequence[Source]) -> None:
        self.rankings = result.rankings
        self.partners = [Partners(result, each.population) for each in sources]
        self.factors = np.zeros(len(result.populations))  # by position; the noise's rate is known
        for partners, source in zip(self.partners, sources, strict=True):
            is_noise = source.population.weighted
            self.factors[partners.position] = 1 if is_noise else source.scale / HOURS_PER_YEAR
        self.sources = [CoincidentSource(each, self) for each in sources]


class CoincidentSource(Source):
    """The coincidences whose loudest member is from one population."""

    is_binomial = False
    min_louder_glitches = 2  # A trial spreads its rate over many values.

    def __init__(self, single: Source, shared: Coincidences) -> None:
        super().__init__(single.sample, single.scale)
        self._shared = shared

    def alarms(self, chunk: Chunk, ranking: str) -> Iterator[tuple[Array, Array]]:
        for values, weights, _ in self._draws(chunk, ranking):
            yield values, weights * self.terms(chunk)

    @property
    def alarms_per_event(self) -> float:
        """With no coincidence of its own, it takes the greatest number of any source."""
        return self._own_number or max(each._own_number for each in self._shared.sources)

    def rates_in_cells(self, levels: dict[str, Array]) -> Iterator[Array]:
        """To first order, a replicate changes by the sum of what each member's weights do."""
        own = super().rates_in_cells(levels)
        for (ranking, each), cells in zip(levels.items(), own, strict=True):
            yield cells + self._changes_by_partners(ranking, each)

    def _draws(self, chunk: Chunk, ranking: str) -> Iterator[tuple[Array, Array, list[Array]]]:
        """Each draw's values, its weights at the partners' rates, and the partners."""
        factors, draw = self._shared.factors, 0
        columns = self.population.columns
        while (group := f"ranking/{ranking}/accidental/{draw}/") + "value" in columns:
            names = (group + name for name in ("partner", "second_partner"))
            partners = [chunk[name] for name in names if name in columns]
            weights = chunk[group + "weight"]
            for each in partners:
                weights = weights * np.where(each < 0, 1, factors[each % len(factors)])
            yield chunk[group + "value"], weights, partners
            draw += 1

    @cached_property
    def _own_number(self) -> float:
        """The mean over the trials, each weighted by its own number, under the worst ranking."""
        means = [0.0]
        for ranking in self._shared.rankings:
            total = squares = 0.0
            for chunk in self.population.chunks():
                numbers = np.sum([weights for _, weights, _ in self._draws(chunk, ranking)], axis=0)
                total, squares = total + numbers.sum(), squares + numbers @ numbers
            means.append(squares / total if total else 0)
        return max(means)

    def _changes_by_partners(self, ranking: str, levels: Array) -> Array:
        pools = [each for each in self._shared.partners if len(each.population)]
        sums = [group_sums(each.population, len(levels) + 1) for each in pools]
        for chunk in self.population.chunks():
            events = self.scale * self.terms(chunk) / len(self.population)
            for values, weights, partners in self._draws(chunk, ranking):
                cells, rates = np.searchsorted(-levels, -values), weights * events
                for each in partners:
                    trials, positions = np.divmod(each, len(self._shared.factors))
                    for pool, own in zip(pools, sums, strict=True):
                        kept = (each >= 0) & (positions == pool.position)
                        own.add(pool.chunk(trials[kept]), cells[kept], rates[kept])
        totals = np.sum(
            [
                len(pool.population) * pool.bootstrap.means(own, slice(-1))
                for pool, own in zip(pools, sums, strict=True)
            ],
            axis=0,
        )
        return np.asarray(totals - totals[:, :1])
