"""The priors of a config, as distributions."""

import math
import re
from dataclasses import dataclass

import numpy as np
from scipy import special

from gwchi2._errors import InputError
from gwchi2._table import Array

_ARGUMENTS = {"uniform": 2, "loguniform": 2, "powerlaw": 3, "normal": 2}
_NORMAL_REACH = 6  # standard deviations, as the program draws it


@dataclass(frozen=True)
class Prior:
    """A density from `low` to `high`: normal if `normal` is set, else proportional to x^index."""

    low: float
    high: float
    index: float = 0
    normal: tuple[float, float] | None = None

    @property
    def is_constant(self) -> bool:
        return self.low == self.high

    def survival(self, values: Array) -> Array:
        """The chance of a larger draw."""
        if self.is_constant:
            return (values < self.low).astype(float)
        bottom, top = self._integral(np.array([self.low, self.high]))
        within = (top - self._integral(np.clip(values, self.low, self.high))) / (top - bottom)
        return np.where(values >= self.high, 0.0, np.where(values <= self.low, 1.0, within))

    def density(self, values: Array) -> Array:
        """For a prior that is not constant."""
        bottom, top = self._integral(np.array([self.low, self.high]))
        clipped = np.clip(values, self.low, self.high)
        return np.where(values == clipped, self._slope(clipped) / (top - bottom), 0.0)

    @property
    def _unit(self) -> float:
        """The end where the integral is largest, in units of which nothing overflows."""
        return self.high if self.index > -1 else self.low

    def _integral(self, x: Array) -> Array:
        if self.normal:
            return np.asarray(special.ndtr((x - self.normal[0]) / self.normal[1]))
        if self.index == 0:
            return x
        if self.index == -1:
            return np.asarray(np.log(x))
        return (x / self._unit) ** (self.index + 1)

    def _slope(self, x: Array) -> Array:
        if self.normal:
            mean, deviation = self.normal
            bell = np.exp(-0.5 * ((x - mean) / deviation) ** 2)
            return np.asarray(bell / (deviation * math.sqrt(2 * math.pi)))
        if self.index in (0, -1):
            return x**self.index
        return (self.index + 1) / self._unit * (x / self._unit) ** self.index


def parse_prior(text: str) -> Prior:
    """From the config's notation, such as `powerlaw(4, 40, -4)`."""
    name, numbers = _parse_call(text)
    if name == "normal":
        mean, deviation = numbers
        if deviation <= 0:
            raise InputError(f"the sd of {text} is not positive. Write a number for a constant.")
        reach = _NORMAL_REACH * deviation
        return Prior(mean - reach, mean + reach, normal=(mean, deviation))

    low, high = numbers[:2]
    if low > high:
        raise InputError(f"the limits of {text} fall. Put the lower one first.")
    if name == "uniform":
        return Prior(low, high)
    index = -1 if name == "loguniform" else numbers[2]
    if low < 0 or (low == 0 and index <= -1):
        raise InputError(f"{text} cannot be normalised. Use a lower limit above 0.")
    return Prior(low, high, index)


def _parse_call(text: str) -> tuple[str, list[float]]:
    call = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text)
    name = call[1].lower() if call else "uniform"
    words = re.findall(r"[^,;\s]+", call[2]) if call else [text, text]
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) != _ARGUMENTS.get(name) or not all(map(math.isfinite, numbers)):
        raise InputError(
            f"{text!r} is not a prior. Write a number, uniform(a, b), loguniform(a, b), "
            "powerlaw(a, b, index) or normal(mean, sd)."
        )
    return name, numbers
