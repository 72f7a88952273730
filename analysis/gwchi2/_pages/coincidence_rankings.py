"""What a search of several detectors found under one ranking."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from gwchi2._hdf5 import attributes
from gwchi2._intervals import TAIL
from gwchi2._pages.search_data import masses_of, table_of
from gwchi2._table import Array, Table

_RATES = "false_alarms_per_year", "louder", "exclusive_false_alarms_per_year", "exclusive_louder"
_BACKGROUND_EVENTS = 100  # of the loudest, that are read


class Background:
    """An inclusive or an exclusive one.

    Attributes:
        time_s: of all the slides, for each set of detectors.
        curve: falling values, with the number of candidates of at least each that noise would give
            on average (`expected`), and the range of 95% of a Poisson distribution of that mean.
    """

    def __init__(self, group: Any) -> None:
        self.time_s = group["time_s"][:].tolist()
        expected = group["expected"][:]
        self.curve = table_of(
            {
                "value": group["value"][:],
                "expected": expected,
                "count_low": _poisson_quantile(TAIL, expected),
                "count_high": _poisson_quantile(1 - TAIL, expected),
            }
        )


class Ranking:
    """In its tables of events, a detector with no trigger has undefined cells.

    Attributes:
        candidates: all of them, from the highest value down.
        background_events: the loudest of the exclusive background, likewise.
    """

    def __init__(self, label: str, group: Any, bank: Any, detectors: Sequence[str]) -> None:
        self.label, self.statistic = label, attributes(group)["statistic"]
        self.inclusive = Background(group["background"])
        self.exclusive = Background(group["exclusive_background"])
        self.candidates = _events(group["coincidences"], _RATES, slice(None), bank, detectors)
        loudest, first = group["exclusive_background/loudest"], slice(_BACKGROUND_EVENTS)
        self.background_events = _events(loudest, ("slide", "weight"), first, bank, detectors)


def _events(
    group: Any, names: Sequence[str], rows: slice, bank: Any, detectors: Sequence[str]
) -> Table:
    columns = {name: group[name][rows] for name in ("time_s", "value", *names, "template")}
    columns |= masses_of(bank, columns["template"])
    for detector in detectors:
        own = {name: group[detector][name][rows] for name in ("time_s", "snr", "value")}
        takes_part = own["time_s"] >= 0
        columns |= {f"{detector}/{name}": np.where(takes_part, own[name], np.nan) for name in own}
    return table_of(columns, falling="value")


def _poisson_quantile(probability: float, mean: Array) -> Array:
    """The lowest count that is not exceeded with at least that probability."""
    is_zero = np.exp(-mean) >= probability
    return np.where(is_zero, 0, np.ceil(special.pdtrik(probability, mean)))
