"""The answer that a report opens with if there are rankings: their volumes at false-alarm rates."""

import math
from collections.abc import Iterable
from operator import itemgetter

import numpy as np
from matplotlib.figure import Figure

from gwchi2._errors import InputError
from gwchi2._pages import sensitivity_plots, survey
from gwchi2._pages.selection import Selection
from gwchi2._population import is_glitch, is_searched
from gwchi2._result import SENSITIVITY_COLUMNS, Result, populations_of, section_of
from gwchi2._sensitivity import Sensitivity
from gwchi2._table import Row, Table, grouped, with_interval

FIGURES = "sensitivity_curve", "sensitivity_mass", "background", "glitch_rates"
TABLES = *FIGURES, "sensitivity", "background_shares", "loudest", "glitch_free", "limit_shares"

_CURVE_POINTS = 24
_MAX_RATES_DRAWN = 3
_MAX_CLASSES = 6  # that are drawn, or left out in turn
_RATE_FACTORS = 0.01, 0.1, 0.3, 1.0, 3.0, 10.0
_LOUDEST = 3


class Section:
    """What the page shows of a result's rankings. A part that cannot be made is left out.

    With `only_volumes`, it has just what their table needs, which is much quicker to make.

    Attributes:
        obstacle: why there are no volumes, or None.
        rates: the false-alarm rates in reach, falling. If the campaign has none in reach, this is
            the lowest power of ten that is.
        glitch_rates: per hour, by population, with those that make most false alarms first.
        ceiling: the first likelihood ratio that is the limit of these volumes, or None.
        tables: by name.
    """

    def __init__(self, result: Result, *, only_volumes: bool = False) -> None:
        self._result = result
        self.obstacle: str | None = None
        self.rates: list[float] = []
        self.tables: dict[str, Table] = {}
        populations = [result.population(name) for name in result.populations]
        self.glitch_rates = {p.name: p.rate_per_hour for p in populations if p.rate_per_hour}
        self.noise = next((each.name for each in populations if each.weighted), None)
        self.notes = result._sensitivity.get("notes", "").splitlines()
        self.definitions = {each: section_of(result, f"ranking.{each}") for each in result.rankings}
        self._limits = [
            label
            for label, about in result._rankings.items()
            if about["statistic"] == "likelihood-ratio" and "caveat" not in about
        ]
        self.ceiling = next(iter(self._limits), None)
        self._classes = [*self.glitch_rates, *filter(None, [self.noise])]
        if not self._classes:
            self.obstacle = (
                "no population has a rate. Give the glitches rate_per_hour, and add noise with "
                "sampling = tail"
            )
            if not only_volumes:
                self._add_loudest_without_rates()
            return

        self._sensitivity = Sensitivity(result)
        self._background = self._sensitivity._background
        self.tables["background"] = self._sensitivity.background()
        if not only_volumes:
            self._add_loudest(self._sensitivity.loudest_glitches(_LOUDEST))
        try:
            self.signals = self._sensitivity._signals
            self.baseline = self._sensitivity._baseline
            self._add_volumes()
        except InputError as error:
            if result._sensitivity:
                raise
            self.obstacle = str(error).removesuffix(".")
        if self.rates and only_volumes:
            self._add_what_is_left(self.rates)
        elif self.rates:
            self._add_shares()
            self._add_other_glitch_rates()
            self._add_what_is_left(self._add_curve())

    @property
    def main_rate(self) -> float:
        """The lowest rate that has ratios, or else the highest in reach."""
        rows = self.tables["sensitivity"].where(ranking=self.baseline)
        rates = (row["false_alarms_per_year"] for row in rows if row["ratio"] is not None)
        return float(min(rates, default=self.rates[0]))

    @property
    def leaders(self) -> list[Row]:
        """At the main rate, the rankings other than the baseline and the limit, best first."""
        rows = self.tables["sensitivity"].where(false_alarms_per_year=self.main_rate)
        others = (row for row in rows if row["ranking"] not in (self.baseline, *self._limits))
        return sorted(others, key=itemgetter("volume_gpc3"), reverse=True)

    def figures(self, selection: Selection) -> dict[str, Iterable[Figure]]:
        tables, rankings = self.tables, self._result.rankings
        pages: dict[str, Iterable[Figure]] = {}
        if "background" in tables:
            each = grouped(tables["background"], "population")
            ordered = {name: each[name] for name in self._classes if name in each}
            drawn = selection.of("background", ordered, _MAX_CLASSES)
            pages["background"] = sensitivity_plots.background(drawn, self.rates)
        if not self.rates:
            return pages
        places = np.linspace(0, len(self.rates) - 1, _MAX_RATES_DRAWN).round().astype(int)
        rates = [self.rates[place] for place in np.unique(places)]
        asked = np.unique(tables["sensitivity"]["false_alarms_per_year"])
        curve = tables["sensitivity_curve"]
        curve = Table(curve.columns, [*curve, *tables.get("glitch_free", [])])
        return pages | {
            "sensitivity_curve": sensitivity_plots.against_rate(
                curve, asked, rankings, self.baseline, self.ceiling
            ),
            "sensitivity_mass": sensitivity_plots.by_mass(
                tables["sensitivity_mass"], rates, rankings, self.signals.mass_frame
            ),
            "glitch_rates": sensitivity_plots.against_glitch_rate(
                tables["glitch_rates"], rates, rankings
            ),
        }

    def _add_volumes(self) -> None:
        """The program's own numbers, so that the page agrees with the terminal and the file."""
        background, result = self._background, self._result
        stored = result.sensitivity(by_mass=True) if result._sensitivity else None
        rows: list[Row] = [
            row | {"note": self._sensitivity._note(row)}
            for row in stored or self._sensitivity.volumes()
        ]
        if not any(row["in_reach"] for row in rows) and math.isfinite(background.min_rate):
            ends = {row[f"total_mass_{end}_msun"] for row in rows for end in ("from", "to")}
            edges = sorted(ends - {None}) or None
            rate = 10.0 ** math.ceil(math.log10(background.min_rate))
            rows += self._sensitivity.volumes(rate, total_mass_edges_msun=edges)
        rows.sort(key=itemgetter("false_alarms_per_year"), reverse=True)
        columns = *SENSITIVITY_COLUMNS, "note"
        in_bins = (row for row in rows if row["total_mass_from_msun"] is not None)
        self.tables["sensitivity"] = table = Table(columns, rows).where(total_mass_from_msun=None)
        self.tables["sensitivity_mass"] = Table(columns, in_bins)
        self.rates = list(grouped(table.where(in_reach=True), "false_alarms_per_year"))

    def _add_curve(self) -> list[float]:
        """Returns its rates."""
        low, high = max(self._background.min_rate, self.rates[-1] / 10), 3 * self.rates[0]
        rates: list[float] = np.union1d(np.geomspace(low, high, _CURVE_POINTS), self.rates).tolist()
        self.tables["sensitivity_curve"] = self._sensitivity.volumes(rates)
        return rates

    def _add_what_is_left(self, rates: list[float]) -> None:
        """The glitch-free volume at these rates, and each ranking's share of the limit."""
        sensitivity = self._sensitivity
        is_free = bool(self.noise and self.glitch_rates and not self._result.coincident)
        if is_free:
            self.tables["glitch_free"] = sensitivity.glitch_free(rates)
        if self.ceiling is None:
            return
        rows = list(sensitivity.volumes(self.rates, baseline=self.ceiling))
        if is_free:
            rows += sensitivity.glitch_free(self.rates, baseline=self.ceiling)
        columns = "ranking", "false_alarms_per_year", *with_interval("ratio")
        self.tables["limit_shares"] = Table(columns, rows)

    def _add_shares(self) -> None:
        """Of the false alarms above each threshold, by population."""
        rows, sources = [], self._background.sources
        greatest = dict.fromkeys(self._classes, 0.0)
        in_reach = self.tables["sensitivity"].where(in_reach=True)
        for ranking, table in grouped(in_reach, "ranking").items():
            above = np.array([each.rates_above(ranking, table["threshold"])[0] for each in sources])
            for rate, own in zip(table["false_alarms_per_year"], above.T, strict=True):
                for place in np.argsort(-own, kind="stable")[: np.count_nonzero(own)]:
                    name, share = sources[place].population.name, own[place] / own.sum()
                    greatest[name] = max(greatest[name], share)
                    about = {"ranking": ranking, "false_alarms_per_year": rate}
                    rows.append(about | {"population": name, "share": share})
        columns = "ranking", "false_alarms_per_year", "population", "share"
        self.tables["background_shares"] = Table(columns, rows)
        self._classes.sort(key=greatest.__getitem__, reverse=True)
        self.glitch_rates = {n: self.glitch_rates[n] for n in self._classes if n != self.noise}

    def _add_other_glitch_rates(self) -> None:
        """All of them times some factors, and then each of the main ones left out."""
        rates = self.glitch_rates
        changes: list[tuple[str | None, float]] = [(None, each) for each in _RATE_FACTORS if rates]
        if rates and self.noise:
            changes.insert(0, (None, 0.0))
        if len(rates) > 1:
            changes += [(name, 0.0) for name in list(rates)[:_MAX_CLASSES]]
        rows: list[Row] = []
        for name, factor in changes:
            new = {each: factor * rates[each] for each in rates if name in (None, each)}
            table = self.tables["sensitivity"].where(in_reach=True)
            if factor != 1:
                table = Sensitivity(self._result, rates_per_hour=new).volumes(self.rates)
            rows += ({"population": name, "factor": factor} | row for row in table)
        columns = (c for c in SENSITIVITY_COLUMNS if not c.startswith("total_mass"))
        self.tables["glitch_rates"] = Table(["population", "factor", *columns, "note"], rows)

    def _add_loudest_without_rates(self) -> None:
        glitches = [each for each in populations_of(self._result) if is_glitch(each)]
        if self._result.coincident:  # how loud a coincidence is depends on the rates
            return
        if names := [each.name for each in glitches if is_searched(each)]:
            sensitivity = Sensitivity(self._result, rates_per_hour=dict.fromkeys(names, 1))
            self._add_loudest(sensitivity.loudest_glitches(_LOUDEST), false_alarms_per_year=None)

    def _add_loudest(self, table: Table, **changes: object) -> None:
        result = self._result
        rows = (
            row
            | survey.trial_cells(result.population(row["population"]), row["trial"], result.path)
            | changes
            for row in table
        )
        self.tables["loudest"] = Table([*table.columns, "snr", "injected", "command"], rows)
