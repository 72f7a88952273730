"""Sensitive volumes at false-alarm rates, made anew from the trials of a result."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from gwchi2._accidentals import Coincidences
from gwchi2._background import (
    HOURS_PER_YEAR,
    Background,
    Source,
    Thresholds,
    require_searched,
    resampled_rates_above,
)
from gwchi2._bootstrap import percentile_interval
from gwchi2._errors import InputError, require_between, require_known
from gwchi2._intervals import Estimate
from gwchi2._population import LOUDEST_SNR, Population, is_glitch
from gwchi2._result import SENSITIVITY_COLUMNS, VOLUME_COLUMNS, Result, section_of
from gwchi2._sample import Sample
from gwchi2._signals import Select, Signals, Volumes
from gwchi2._table import Array, Row, Table, grouped, with_interval

_MAX_MASS_BINS = 100
_DEFAULT_RATES = 8766.0, 365.25, 52.18  # the program's: one an hour, a day and a week
_COINCIDENT_RATES = 12.0, 1.0, 0.01
_AT_MOST_SNR = "snr", "newsnr", "newsnr-sgveto"


class Sensitivity:
    """What a search would find under each of a result's rankings. All intervals are 95%.

    What is left out is as in the campaign.

    Args:
        rates_per_hour: new rates for populations of glitches, by name. 0 drops one.
        signals: the population that measures the volume.
        priors: reweights the signals or the glitches, as in `Study`.
        select: keeps some signals, as in `lambda injected: injected["spin1z"] > 0`.
    """

    def __init__(
        self,
        result: Result,
        *,
        rates_per_hour: Mapping[str, float] | None = None,
        signals: str | None = None,
        priors: Mapping[str, Mapping[str, str]] | None = None,
        select: Select | None = None,
    ) -> None:
        if not result.rankings:
            raise InputError(
                f"{result.path} has no rankings. Add [ranking.LABEL] sections to the config, and "
                "run it again."
            )
        self._result, self._priors, self._select = result, priors or {}, select
        self._signals_name = result._sensitivity.get("signals") if signals is None else signals
        self._background = Background(self._sources(rates_per_hour or {}), result.rankings)
        used = {each.population.name for each in self._background.sources}
        if signals is not None or select or self._priors.keys() - used:
            used.add(self._signals.population.name)
        if unused := [name for name in self._priors if name not in used]:
            require_known("population", unused[0], result.populations)
            raise InputError(
                f"{unused[0]} has new priors, but is neither the signals nor in the background. "
                "Leave it out, or name it in signals or rates_per_hour."
            )

    def volumes(
        self,
        false_alarms_per_year: float | Sequence[float] | None = None,
        *,
        baseline: str | None = None,
        total_mass_edges_msun: Sequence[float] | None = None,
    ) -> Table:
        """Each ranking's threshold, volume, and ratio to the baseline's, as `Result.sensitivity`.

        Each ranking and rate has a row for all masses, then one for each bin between the edges.
        Where the trials do not reach a rate, `note` says how many it needs. It also says where
        a lower `snr_threshold` would have found more.
        """
        rankings = self._result.rankings
        return self._volumes(rankings, false_alarms_per_year, baseline, total_mass_edges_msun)

    def glitch_free(
        self,
        false_alarms_per_year: float | Sequence[float] | None = None,
        *,
        baseline: str | None = None,
        total_mass_edges_msun: Sequence[float] | None = None,
    ) -> Table:
        """As `volumes`, for the SNR alone against Gaussian noise alone. It needs no ranking.

        Its ratio is to the baseline's volume among the glitches, and so tells what those cost.
        """
        if self._result.coincident:
            raise InputError(
                "in coincidence, the SNR alone needs a ranking with statistic = snr. Take its "
                "volume with the glitches' rates_per_hour set to 0."
            )
        if not self._tail:
            raise InputError(
                "a glitch-free volume needs Gaussian noise in the background. Add a population of "
                "kind = noise with sampling = tail, and run the campaign again."
            )
        table = self._volumes([LOUDEST_SNR], false_alarms_per_year, baseline, total_mass_edges_msun)
        return Table([name for name in table.columns if name != "ranking"], table)

    def background(self, thresholds: float | Sequence[float] | None = None) -> Table:
        """For each ranking and population, the rate of false alarms above thresholds.

        By default those span each ranking's events. A coincidence counts for the population of its
        loudest member.
        """
        given = None if thresholds is None else np.sort(_numbers("thresholds", thresholds))
        names = with_interval("false_alarms_per_year")
        cells: dict[str, list[object]] = {
            name: [] for name in ("ranking", "population", "threshold", *names)
        }
        for ranking in self._result.rankings:
            levels = self._background.spanning_values(ranking) if given is None else given
            for source in self._background.sources:
                if not (len(levels) and len(source.population)):
                    continue
                cells["ranking"] += [ranking] * len(levels)
                cells["population"] += [source.population.name] * len(levels)
                cells["threshold"] += levels.tolist()
                for name, rates in zip(names, source.rates_above(ranking, levels), strict=True):
                    cells[name] += [None if math.isnan(each) else each for each in rates.tolist()]
        return Table._of_columns(cells)

    def false_alarm_rates(self, thresholds: float | Sequence[float]) -> Table:
        """For each ranking, the whole background's rate of false alarms above thresholds."""
        levels = np.sort(_numbers("thresholds", thresholds))
        names = with_interval("false_alarms_per_year")
        rows = (
            {"ranking": ranking, "threshold": level}
            | {name: None if math.isnan(x) else x for name, x in zip(names, rates, strict=True)}
            for ranking in self._result.rankings
            for level, rates in zip(
                levels.tolist(),
                resampled_rates_above(self._background.sources, ranking, levels).T.tolist(),
                strict=True,
            )
        )
        return Table(["ranking", "threshold", *names], rows)

    def loudest_glitches(self, count: int = 10) -> Table:
        """For each ranking, the background's glitch trials with the highest values.

        `false_alarms_per_year` is the rate of all that is at least as loud, noise included. The
        noise's own trials are not listed: they were made loud on purpose.
        """
        count = int(require_between("count", count, 1, math.inf))
        background, rankings = self._background, self._result.rankings
        return Table(
            ["ranking", "population", "trial", "value", "false_alarms_per_year"],
            (row for ranking in rankings for row in background.loudest_glitches(ranking, count)),
        )

    def _volumes(
        self,
        rankings: Sequence[str],
        false_alarms_per_year: float | Sequence[float] | None,
        baseline: str | None,
        total_mass_edges_msun: Sequence[float] | None,
    ) -> Table:
        rates, edges = self._rates(false_alarms_per_year), _mass_edges(total_mass_edges_msun)
        baseline = self._baseline if baseline is None else baseline
        require_known("ranking", baseline, self._result.rankings)
        in_reach = [rate for rate in dict.fromkeys(rates) if not self._background.shortfall(rate)]
        cells = self._estimates(rankings, in_reach, baseline, edges)
        bins = [(None, None), *zip(edges.tolist(), edges[1:].tolist(), strict=False)]
        rows = (
            {"ranking": ranking, "false_alarms_per_year": rate}
            | {"total_mass_from_msun": low, "total_mass_to_msun": high}
            | {"in_reach": rate in in_reach}
            | cells.get((ranking, rate, place), {})
            for ranking in rankings
            for rate in rates
            for place, (low, high) in enumerate(bins)
        )
        return Table(
            [*SENSITIVITY_COLUMNS, "note"], (row | {"note": self._note(row)} for row in rows)
        )

    @property
    def _tail(self) -> list[Source]:
        return [each for each in self._background.sources if each.population.weighted]

    def _thresholds(self, rankings: Sequence[str], rates: Array) -> dict[str, Thresholds]:
        """Those of LOUDEST_SNR are for the noise alone."""
        if LOUDEST_SNR not in rankings:
            return self._background.thresholds(rates)
        in_noise = Background(self._tail, [LOUDEST_SNR]).thresholds(rates)[LOUDEST_SNR]
        # Unlike a ranking's value, the SNR is stored even where it makes no trigger.
        floor = self._result._settings["snr_threshold"]
        floored = dataclasses.replace(
            in_noise,
            values=np.maximum(in_noise.values, floor),
            levels=np.maximum(in_noise.levels, floor),
        )
        others = [each for each in rankings if each != LOUDEST_SNR]
        return Background(self._background.sources, others).thresholds(rates) | {
            LOUDEST_SNR: floored
        }

    def _estimates(
        self, rankings: Sequence[str], rates: Sequence[float], baseline: str, edges: Array
    ) -> dict[tuple[str, float, int], Row]:
        """By ranking, rate and bin of mass."""
        signals, cells = self._signals, {}
        if not rates:
            return {}
        thresholds = self._thresholds([*rankings, baseline], np.array(rates))
        of_baseline = list(signals.volumes(baseline, thresholds[baseline], edges))
        for ranking, own in thresholds.items():
            volumes = of_baseline if ranking == baseline else signals.volumes(ranking, own, edges)
            for place, (volume, base) in enumerate(zip(volumes, of_baseline, strict=True)):
                for i, rate in enumerate(rates):
                    row = cells[ranking, rate, place] = {"threshold": own.values[i]}
                    if volume is not None and base is not None:
                        row.update(_volume_cells(volume, base, i))
        return cells

    def _note(self, row: Row) -> str | None:
        """Why a row of `volumes` has no numbers, or a volume that is too small."""
        if not row["in_reach"]:
            return self._background.shortfall(row["false_alarms_per_year"])
        result, threshold = self._result, row["threshold"]
        floor = result._settings["snr_threshold"]
        if row["ranking"] == LOUDEST_SNR:
            is_limited = threshold == floor
        else:
            is_like_snr = result._rankings[row["ranking"]]["statistic"] in _AT_MOST_SNR
            if result.coincident:
                combine = section_of(result, f"ranking.{row['ranking']}").get("combine", "")
                is_like_snr, floor = is_like_snr and combine.lower() != "sum", math.sqrt(2) * floor
            is_limited = threshold == -math.inf or (is_like_snr and threshold < floor)
        return "the volume is limited by snr_threshold" if is_limited else None

    @property
    def _baseline(self) -> str:
        """The stored one, or else the program's default."""
        rankings = self._result._rankings
        production = (each for each in rankings if rankings[each]["statistic"] == "newsnr-sgveto")
        default = next(production, self._result.rankings[0])
        return str(self._result._sensitivity.get("baseline", default))

    @cached_property
    def _signals(self) -> Signals:
        result = self._result
        name = self._signals_name or result.signals
        if name is None:
            raise InputError("the campaign has no signals. Add a population of kind cbc.")
        keys = section_of(result, f"population.{name}")
        frame = "source" if any(key.endswith("_source_msun") for key in keys) else "detector"
        return Signals(result.population(name), frame, self._priors.get(name, {}), self._select)

    def _rates(self, given: float | Sequence[float] | None) -> list[float]:
        if given is None and not self._result._sensitivity:
            return list(_COINCIDENT_RATES if self._result.coincident else _DEFAULT_RATES)
        if given is None:
            return list(grouped(self._result.sensitivity(), "false_alarms_per_year"))
        rates: list[float] = _numbers("false_alarms_per_year", given).tolist()
        if not all(0 < rate < math.inf for rate in rates):
            raise InputError(f"false_alarms_per_year is {given!r}. Give finite rates above 0.")
        return rates

    def _sources(self, rates_per_hour: Mapping[str, float]) -> list[Source]:
        result, sources = self._result, []
        for name, rate in rates_per_hour.items():
            _require_rate(result.population(name), rate)
        for population in map(result.population, result.populations):
            if population.weighted:
                scale = 3600 / result._about["window_s"]
            else:
                scale = rates_per_hour.get(population.name, population.rate_per_hour or 0)
            if scale > 0:
                sample = Sample(population, 0, self._priors.get(population.name, {}))
                sources.append(Source(sample, scale * HOURS_PER_YEAR))
        if not sources:
            raise InputError(
                "the background is empty. Give a population of glitches a rate in rates_per_hour, "
                "or run the campaign with noise that has sampling = tail."
            )
        if not result.coincident:
            return sources
        if changed := [s.population.name for s in sources if self._priors.get(s.population.name)]:
            raise InputError(
                f"{changed[0]} is in the background of a coincident campaign, which cannot be "
                "reweighted. Run the campaign with the new priors."
            )
        return list(Coincidences(result, sources).sources)


def _require_rate(population: Population, rate: float) -> None:
    name = population.name
    if not is_glitch(population):
        raise InputError(
            f"rates_per_hour names {name}, which is of kind {population.kind}. Only glitches take "
            "a rate. Gaussian noise has its own, measured by sampling = tail."
        )
    if not 0 <= rate < math.inf:
        raise InputError(f"the rate of {name} is {rate}. Give a finite number, or 0 to drop it.")
    if rate:
        require_searched(population)


def _numbers(name: str, given: float | Sequence[float]) -> Array:
    try:
        numbers = np.atleast_1d(np.asarray(given, float))
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not len(numbers) or np.isnan(numbers).any():
        raise InputError(f"{name} is {given!r}. Give a list of numbers.")
    return np.asarray(numbers)


def _mass_edges(given: Sequence[float] | None) -> Array:
    if given is None:
        return np.empty(0)
    edges = _numbers("total_mass_edges_msun", given)
    if not 2 <= len(edges) <= _MAX_MASS_BINS + 1 or (edges[1:] <= edges[:-1]).any():
        raise InputError(
            f"total_mass_edges_msun is {given!r}. Give 2 to {_MAX_MASS_BINS + 1} rising masses."
        )
    return edges


def _volume_cells(own: Volumes, baseline: Volumes, place: int) -> Row:
    """At one of their thresholds. There is no ratio where the baseline finds nothing."""
    volume, base = own.replicates[place], baseline.replicates[place]

    def estimate(replicates: Array, limit: float) -> Estimate:
        value, low, high = percentile_interval(replicates)
        return Estimate(value, low, high if value else max(high, limit))

    cells = dict(zip(VOLUME_COLUMNS, estimate(volume, own.limit_if_none), strict=True))
    if base[0] == 0:
        return cells
    with np.errstate(divide="ignore", invalid="ignore"):
        return cells | estimate(volume / base, own.limit_if_none / base[0]).cells("ratio")
