"""The volume of space in which a population of signals ranks above a threshold."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from gwchi2._background import Thresholds, require_searched
from gwchi2._bootstrap import REPLICATES, Bootstrap, group_sums
from gwchi2._errors import InputError, require_known
from gwchi2._intervals import effective_count
from gwchi2._population import VOLUME_COLUMN, Chunk, Population, counted_value
from gwchi2._sample import Sample
from gwchi2._table import Array

Select = Callable[[Mapping[str, Array]], Array]

_ROUNDING = 1e-12  # of a sum of two masses that lies on the outermost edge
_MAX_UNSEEN_TRIALS = 2.5  # Jeffreys' upper limit on a count of 0
# Keys and columns that say how far away a signal is.
_DISTANCES = (
    *("snr", "trigger_snr", "distance_mpc", "redshift", "volume_gpc3"),
    *("redshift_range", "distance_range_mpc"),
)
# What changes with the distance, for masses that are fixed in each frame.
_REDSHIFTED = {
    "detector": ("mass1_source_msun", "mass2_source_msun"),
    "source": ("mass1_msun", "mass2_msun", "snr_at_1mpc"),
}


class Volumes(NamedTuple):
    """Of one ranking and one set of signals."""

    replicates: Array  # for each threshold
    limit_if_none: float  # the upper end where none is found, which resampling cannot give


class Signals:
    """The sensitive volume is the weighted mean of `injected/volume_gpc3` × [value > threshold]."""

    def __init__(
        self,
        population: Population,
        mass_frame: str,
        priors: Mapping[str, str],
        select: Select | None,
    ) -> None:
        name = population.name
        if VOLUME_COLUMN not in population.columns:
            raise InputError(
                f"{name} cannot measure a volume. That takes a population of kind cbc whose SNRs "
                "or distances cover a range, such as snr = powerlaw(4, 60, -4)."
            )
        require_searched(population)
        if not len(population):
            raise InputError(f"{name} has no trials. Raise its count, or merge the shards.")
        if refused := [key for key in priors if key in _DISTANCES]:
            raise InputError(
                f"{refused[0]} of {name} cannot be reweighted: a volume already allows for the "
                "SNRs or distances drawn, and does not depend on their prior. Leave it out."
            )
        self.population, self.mass_frame = population, mass_frame
        self._sample, self._select = Sample(population, 0, priors), select
        if select and not any(self._weights(chunk).any() for chunk in population.chunks()):
            raise InputError(f"select keeps no trial of {name}. Widen it.")

    def volumes(
        self, ranking: str, thresholds: Thresholds, edges: Array
    ) -> Iterator[Volumes | None]:
        """Of all signals, and then of each bin of total mass.

        An empty bin gives None.
        """
        levels, bins = thresholds.levels, max(len(edges) - 1, 0)
        cells = len(levels) + 1  # The last is for signals with no trigger.
        weights, found = (group_sums(self.population, (1 + bins) * size) for size in (1, cells))
        exact = np.zeros((len(thresholds.values), 1 + bins))
        squares, if_all_found = np.zeros((2, 1 + bins))
        for chunk in self.population.chunks():
            values, own = counted_value(chunk, ranking), self._weights(chunk)
            cell = np.searchsorted(-levels, -values, "right")
            for rows, weight in self._rows(chunk, own, edges):
                volume = weight * chunk[VOLUME_COLUMN]
                weights.add(chunk, rows, weight)
                squares += np.bincount(rows, weight**2, 1 + bins)
                if_all_found += np.bincount(rows, volume, 1 + bins)
                found.add(chunk, rows * cells + cell, volume)
                for sums, threshold in zip(exact, thresholds.values, strict=True):
                    sums += np.bincount(rows, volume * (values > threshold), len(sums))

        below = np.minimum(thresholds.places.astype(int), max(len(levels) - 2, 0))
        above = np.minimum(below + 1, len(levels) - 1)
        share, replicates = thresholds.places - below, np.arange(1, 1 + REPLICATES)
        for row, total in enumerate(weights.sums[0].sum(axis=1)):
            if total == 0:
                yield None
                continue
            bootstrap = Bootstrap(self.population, weights, row)
            at_levels = np.cumsum(bootstrap.means(found, slice(row * cells, (row + 1) * cells)), 0)
            volumes = (1 - share) * at_levels[below, replicates]
            volumes += share * at_levels[above, replicates]
            per_trial = if_all_found[row] / total / effective_count(total, squares[row])
            yield Volumes(
                np.column_stack([exact[:, row] / total, np.maximum(volumes, 0)]),
                _MAX_UNSEEN_TRIALS * per_trial,
            )

    def total_mass(self, chunk: Chunk) -> Array:
        frame = "_source" if self.mass_frame == "source" else ""
        return np.asarray(
            chunk[f"injected/mass1{frame}_msun"] + chunk[f"injected/mass2{frame}_msun"]
        )

    def _rows(self, chunk: Chunk, weights: Array, edges: Array) -> Iterator[tuple[Array, Array]]:
        """Each signal counts in row 0, and in that of its bin. The last bin has its upper edge."""
        yield np.zeros(len(weights), int), weights
        if len(edges):
            mass = self.total_mass(chunk)
            is_inside = (edges[0] * (1 - _ROUNDING) <= mass) & (mass <= edges[-1] * (1 + _ROUNDING))
            yield 1 + np.searchsorted(edges[1:-1], mass, "right"), weights * is_inside

    def _weights(self, chunk: Chunk) -> Array:
        weights = self._sample.weights(chunk)
        if self._select is None:
            return weights
        hidden = (*_DISTANCES, *_REDSHIFTED[self.mass_frame])
        kept = np.asarray(self._select(_Parameters(self.population, chunk, hidden)))
        if kept.dtype != bool or kept.shape != weights.shape:
            raise InputError(
                "select must give True or False for each signal, as in "
                'lambda injected: injected["spin1z"] > 0.'
            )
        return np.asarray(weights * kept)


class _Parameters(dict[str, Array]):
    """The injected parameters by which signals may be selected."""

    def __init__(self, population: Population, chunk: Chunk, hidden: tuple[str, ...]) -> None:
        names = [c.removeprefix("injected/") for c in chunk if c.startswith("injected/")]
        super().__init__({name: chunk[f"injected/{name}"] for name in names if name not in hidden})
        self._population, self._hidden = population.name, set(hidden).intersection(names)

    def __missing__(self, name: str) -> Array:
        if name in self._hidden:
            raise InputError(
                f"select cannot use {name}, which depends on a signal's distance: the signals "
                f"that remain would not fill space. Choose from: {', '.join(self)}."
            )
        require_known(f"parameter of {self._population}", name, self)
        raise KeyError(name)
