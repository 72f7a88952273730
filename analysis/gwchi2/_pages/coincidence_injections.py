"""What became of the signals that a search of several detectors injected."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gwchi2._background import HOURS_PER_YEAR
from gwchi2._hdf5 import attributes, members
from gwchi2._pages.search_data import table_of
from gwchi2._table import Array, Table, joined

_ENDS = "", "_low", "_high"
_MOST_MISSED = 5


class Injections:
    """An injection is found at a false-alarm rate if its own is no higher.

    Attributes:
        table: each one's parameters, and its value and rate under each ranking.
        volumes: a row for each ranking and rate, or None if the signals measure no volume.
        rate: the lowest false-alarm rate that is in reach, or None.
    """

    def __init__(self, file: Any, detectors: Sequence[str]) -> None:
        group = file["injections"]
        self.population = attributes(group)["population"]
        columns = {name: each[:] for name, each in members(group).items() if hasattr(each, "dtype")}
        snrs = {f"{detector}/snr": group[detector]["snr"][:] for detector in detectors}
        columns |= snrs | {"second_snr": np.sort(list(snrs.values()), axis=0)[-2]}
        for label, own in members(group["ranking"]).items():
            columns |= {f"ranking/{label}/{name}": values[:] for name, values in own.items()}
        self._columns = columns
        self.table = table_of(columns)

        self.volumes: Table | None = None
        self.rate: float | None = None
        self.baseline: str | None = None
        self.notes: list[str] = []
        if "sensitivity" not in file:
            return
        about = attributes(file["sensitivity"])
        self.baseline, self.notes = about["baseline"], about["notes"].splitlines()
        live_years = attributes(file["coincidences"])["live_time_s"] / (3600 * HOURS_PER_YEAR)
        self.volumes = joined(
            self._volumes(label, own, live_years)
            for label, own in members(file["sensitivity"]).items()
        )
        self.rate = min(self.volumes.where(in_reach=True)["false_alarms_per_year"], default=None)

    def is_coincident(self, ranking: str) -> Array:
        return np.asarray(self._columns[f"ranking/{ranking}/value"] > -np.inf)

    def is_found(self, ranking: str, per_year: float | None) -> Array:
        """With no rate, any coincidence counts."""
        if per_year is None:
            return self.is_coincident(ranking)
        return np.asarray(self._columns[f"ranking/{ranking}/false_alarms_per_year"] <= per_year)

    def loudest_missed(self, ranking: str) -> Table:
        """At `rate`, and by the second highest of their SNRs, since a coincidence needs two."""
        missed = np.flatnonzero(~self.is_found(ranking, self.rate))
        order = np.argsort(-self._columns["second_snr"][missed], kind="stable")
        rows = missed[order[:_MOST_MISSED]]
        return table_of({name: values[rows] for name, values in self._columns.items()})

    def _volumes(self, ranking: str, group: Any, live_years: float) -> Table:
        rates = group["false_alarms_per_year"][:]
        in_reach = group["in_reach"][:] > 0
        estimates = {
            "threshold": group["threshold"][:],
            "found": np.array([self.is_found(ranking, rate).sum() for rate in rates]),
        }
        estimates |= {f"volume{end}_gpc3": group[f"volume{end}_gpc3"][:] for end in _ENDS}
        estimates["volume_time_gpc3_yr"] = group["volume_time_gpc3_yr"][:]
        for end in _ENDS[1:]:
            estimates[f"volume_time{end}_gpc3_yr"] = estimates[f"volume{end}_gpc3"] * live_years
        estimates |= {f"ratio{end}": group[f"ratio{end}"][:] for end in _ENDS}
        labels = np.full(len(rates), ranking, dtype=object)
        return table_of(
            {"ranking": labels, "false_alarms_per_year": rates, "in_reach": in_reach} | estimates
        )
