"""A population's trials, weighted to stand for other priors."""

import dataclasses
import warnings
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gwchi2._errors import InputError, ReweightingWarning, require_known
from gwchi2._groups import groupings_of
from gwchi2._intervals import effective_count
from gwchi2._population import Chunk, Population
from gwchi2._priors import Prior, parse_prior
from gwchi2._table import Array

_FEWEST_EFFECTIVE_TRIALS = 100
_LEAST_EFFECTIVE_SHARE = 0.1
_MOST_OUTSIDE = 1e-6  # of the new prior, which spares the far tails of a normal


class Sample:
    """A population, the SNR at which its trials trigger, and the priors that it stands for.

    Attributes:
        loudness: the prior that estimates integrate over; None if they use the loudness drawn.
    """

    def __init__(
        self, population: Population, snr_threshold: float, priors: Mapping[str, str]
    ) -> None:
        self.population = population
        self.snr_threshold = snr_threshold
        self._changes = {name: self._change(name, str(text)) for name, text in priors.items()}
        self.loudness: Prior | None = None
        if population.noise_free and (name := population._loudness):
            changed = self._changes.get(name)
            self.loudness = changed[1] if changed else population._prior(name)
        if len(population) and self._changes:
            self._check_weights()

    @property
    def is_grouped(self) -> bool:
        """Whether its trials repeat the rows of a table, or share their strain."""
        return any(groupings_of(self.population))

    def triggers(self, chunk: Chunk) -> Array:
        return chunk["snr"] > self.snr_threshold

    def weights(self, chunk: Chunk, *, with_loudness: bool = True) -> Array:
        """The new priors' density over the old ones', for each trial."""
        weights = np.ones(len(chunk["trial"]))
        for name, (old, new) in self._changes.items():
            if with_loudness or name != self.population._loudness:
                values = chunk[f"injected/{name}"]
                weights *= new.density(values) / old.density(values)
        return weights

    @cached_property
    def summed_weights(self) -> tuple[float, float]:
        """The sums of `weights` and of their squares."""
        return self._summed_weights(with_loudness=True)

    def require_drawn_loudness(self) -> None:
        """For estimates that use each trial at the loudness that it drew."""
        name = self.population._loudness
        if self.loudness and name in self._changes:
            self._check_support(name, *self._changes[name])

    def _change(self, name: str, text: str) -> tuple[Prior, Prior]:
        population = self.population
        injected = [c.partition("/")[2] for c in population.columns if c.startswith("injected/")]
        require_known(f"parameter of {population.name}", name, injected)
        old, new = population._prior(name), parse_prior(text)
        if old is None:
            raise InputError(
                f"{name} of {population.name} was not drawn from a prior, but taken from a table "
                "or derived, so it has no density to reweight. Run the campaign with the new prior."
            )
        if name == population._loudness:
            if new.high <= 0:
                raise InputError(f"{name} = {text} is never positive. Raise it.")
            new = dataclasses.replace(new, low=max(new.low, 0))
        if not (population.noise_free and name == population._loudness):
            self._check_support(name, old, new)
        return old, new

    def _check_support(self, name: str, old: Prior, new: Prior) -> None:
        what = f"{name} of {self.population.name}"
        if old.is_constant or new.is_constant:
            raise InputError(
                f"{what} cannot be reweighted from or to a constant. "
                "Run the campaign with the new prior."
            )
        from_low, from_high = new.survival(np.array([old.low, old.high]))
        if (outside := 1 - (from_low - from_high)) > _MOST_OUTSIDE:
            _warn(
                f"{100 * outside:.3g}% of the new prior for {what} lies outside {old.low:g} to "
                f"{old.high:g}, where there are no trials. The estimates leave that part out."
            )

    def _summed_weights(self, *, with_loudness: bool) -> tuple[float, float]:
        total = squares = 0.0
        for chunk in self.population.chunks():
            weights = self.weights(chunk, with_loudness=with_loudness)
            total, squares = total + weights.sum(), squares + (weights**2).sum()
        return total, squares

    def _check_weights(self) -> None:
        if self.loudness and set(self._changes) == {self.population._loudness}:
            return
        name, trials = self.population.name, len(self.population)
        effective = effective_count(*self._summed_weights(with_loudness=self.loudness is None))
        if effective == 0:
            raise InputError(f"no trial of {name} lies in its new priors. Run a campaign of them.")
        if effective < max(_FEWEST_EFFECTIVE_TRIALS, _LEAST_EFFECTIVE_SHARE * trials):
            _warn(
                f"the effective sample of {name} is small: its {trials} trials count as "
                f"{effective:.0f} under the new priors. A run with them would be more precise."
            )


def _warn(message: str) -> None:
    warnings.warn(message, ReweightingWarning, stacklevel=2)
