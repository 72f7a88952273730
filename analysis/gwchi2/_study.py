"""Estimates made anew from the trials of a result."""

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from gwchi2 import _detection
from gwchi2._cuts import CUTS, Cut, Rule
from gwchi2._efficiency import blocking_cells, difference_cells, equal_loss_cut, tally_of
from gwchi2._errors import InputError, require_between, require_known
from gwchi2._newsnr import NewSnr
from gwchi2._result import EFFICIENCY_COLUMNS, Result, populations_of
from gwchi2._sample import Sample
from gwchi2._table import Array, Row, Table, with_interval
from gwchi2._tally import Tally


class Study:
    """A result's trials under the campaign's settings, or under others.

    A setting that is left out is the campaign's. `priors` reweights populations, in the config's
    notation: `{"glitches": {"q": "uniform(2, 4)"}}`. All intervals are 95%.
    """

    def __init__(
        self,
        result: Result,
        *,
        snr_threshold: float | None = None,
        sigmas: float | None = None,
        signal_loss: float | None = None,
        minimal_match: float | None = None,
        priors: Mapping[str, Mapping[str, str]] | None = None,
    ) -> None:
        def setting(name: str, value: float | None, low: float, high: float) -> float:
            stored = result._settings[name]
            return stored if value is None else require_between(name, value, low, high)

        self._result = result
        self._sigmas = setting("sigmas", sigmas, -math.inf, math.inf)
        self._signal_loss = setting("signal_loss", signal_loss, 0, 1)
        self._mismatch = 1 - setting("minimal_match", minimal_match, 0, 1)
        threshold = setting("snr_threshold", snr_threshold, 0, math.inf)
        _require_measured_above(threshold, result)
        priors = priors or {}
        for name in priors:
            require_known("population", name, result.populations)
        self._samples = {
            each.name: Sample(each, threshold, priors.get(each.name, {}))
            for each in populations_of(result)
        }
        self._signals = self._samples.get(result.signals or "")
        self._newsnr = NewSnr({test: about["family"] for test, about in result._tests.items()})
        self._statistics = [_detection.Statistic(self._newsnr, t) for t in (*result.tests, None)]
        self._tallies: dict[tuple[str, str], Tally] = {}

    def efficiencies(self) -> Table:
        """P_T, P_B and P_B/P_T for each population, test and cut, as `Result.efficiencies`."""
        rows = [row for sample in self._samples.values() for row in self._efficiency_rows(sample)]
        return Table(EFFICIENCY_COLUMNS, rows)

    def differences(self, population: str, cut: str = "equal_loss") -> Table:
        """For each ordered pair of tests, the P_B/P_T of `test` less that of `other`.

        It is positive if `test` blocks more. The table is empty if nothing triggers.
        """
        sample = self._sample(population)
        require_known("cut", cut, CUTS)
        if cut == "equal_loss" and (reason := self._why_untuned(sample)):
            raise InputError(f"{population} has no equal_loss cut: {reason}. Choose another cut.")
        tally, signals = self._tally(sample, cut), self._signal_tally(cut)
        pairs = itertools.permutations(self._cuts(sample, cut) if tally.can_trigger else [], 2)
        about = {"population": population, "cut": cut}
        return Table(
            [*about, "test", "other", *with_interval("difference"), "significant"],
            (about | difference_cells(tally, first, second, signals) for first, second in pairs),
        )

    def roc(self, background: str, thresholds: Sequence[float] | None = None) -> Table:
        """The shares of the signals and of a background's trials whose newsnr passes thresholds.

        There is a curve for each test, and one for the SNR alone, whose `test` is None.
        """
        signals, sample = self._search_samples(background)
        if thresholds is None:
            levels, found = self._found_by_default
        else:
            levels = np.sort(thresholds)
            found = _detection.shares_above(signals, self._statistics, levels)
        false_alarm = _detection.shares_above(sample, self._statistics, levels)
        tests = [each.test for each in self._statistics for _ in range(len(levels))]
        about: Row = {"background": [background] * len(tests), "test": tests}
        numbers = np.tile(levels, len(self._statistics)), *false_alarm, *found
        names = "threshold", *with_interval("false_alarm", "found")
        return Table._of_columns(
            about | {name: each.tolist() for name, each in zip(names, numbers, strict=True)}
        )

    def sensitive_volume(
        self, background: str, false_alarm_probability: float = 0.01, *, mass_bins: int = 0
    ) -> Table:
        """The volume in which signals pass the newsnr that this share of a background passes.

        Its unit is the volume within which a source's SNR exceeds `snr_threshold`. Each test, and
        the SNR alone, has a row for all masses, then one for each bin of chirp mass.
        """
        probability = require_between("false_alarm_probability", false_alarm_probability, 0, 1)
        require_between("mass_bins", mass_bins, 0, 1000)
        return self._volumes([background], probability, mass_bins)

    def _volumes(self, backgrounds: Sequence[str], probability: float, mass_bins: int) -> Table:
        """Against one background or more, for the cost of reading the signals once a test."""
        samples = {}
        for name in backgrounds:
            signals, samples[name] = self._search_samples(name)
        edges = _detection.chirp_mass_edges(signals, mass_bins)
        rows: dict[str, list[Row]] = {name: [] for name in samples}
        for statistic in self._statistics:
            thresholds = [
                _detection.false_alarm_threshold(sample, statistic, probability)
                for sample in samples.values()
            ]
            volumes = _detection.Volumes(signals, statistic, thresholds, edges)
            for name, threshold in zip(samples, thresholds, strict=True):
                about = {"background": name, "test": statistic.test, **threshold.cells("threshold")}
                rows[name] += (about | row for row in volumes.rows(threshold))
        masses = "mchirp_from_msun", "mchirp_to_msun"
        return Table(
            ["background", "test", *masses, *with_interval("volume", "threshold")],
            itertools.chain(*rows.values()),
        )

    @cached_property
    def _found_by_default(self) -> tuple[Array, Array]:
        """The thresholds of `roc` and the signals' shares, which all backgrounds have in common."""
        signals = self._sample(self._result.signals or "")
        levels = _detection.roc_thresholds(signals)
        return levels, _detection.shares_above(signals, self._statistics, levels)

    def _sample(self, name: str) -> Sample:
        require_known("population", name, self._result.populations)
        if self._result.population(name).weighted:
            raise InputError(
                f"{name} has sampling = tail, so its trials are not plain noise. Use Sensitivity "
                "for its false alarms, or add a population of noise without that key."
            )
        if name not in self._samples:
            raise InputError(f"{name} has no trials. Raise its count, or merge the shards.")
        return self._samples[name]

    def _search_samples(self, background: str) -> tuple[Sample, Sample]:
        sample = self._sample(background)
        if self._signals is None:
            raise InputError("the campaign has no signals. Add a population of kind cbc.")
        if sample.population.noise_free != self._signals.population.noise_free:
            raise InputError(
                f"only one of {background} and the signals is noise-free, so their χ² cannot be "
                "compared. Give both the same background."
            )
        for each in (self._signals, sample):
            each.require_drawn_loudness()
        return self._signals, sample

    @cached_property
    def _tuned(self) -> list[Cut]:
        if self._signals is None:
            return []
        cuts = (equal_loss_cut(self._signals, t, self._signal_loss) for t in self._result.tests)
        return [cut for cut in cuts if cut]

    def _why_untuned(self, sample: Sample) -> str | None:
        if not self._result.tests:
            return "the campaign has no χ² tests"
        if self._signals is None:
            return "the campaign has no signals to set thresholds on"
        if self._signals.population.noise_free != sample.population.noise_free:
            return (
                "a threshold set on signals in noise does not suit noise-free data, nor the reverse"
            )
        return None if self._tuned else "no signal triggers, so no threshold can be set"

    def _cuts(self, sample: Sample, name: str) -> list[Cut]:
        """One for each test, or none if this cut does not apply to the sample."""
        if name == "equal_loss":
            return [] if self._why_untuned(sample) else self._tuned
        mismatch = self._mismatch if name == "mismatch_aware" else 0
        return [Cut(name, Rule(test, self._sigmas, mismatch)) for test in self._result.tests]

    def _tally(self, sample: Sample, cut: str) -> Tally:
        key = sample.population.name, cut
        if key not in self._tallies:
            self._tallies[key] = tally_of(sample, self._cuts(sample, cut))
        return self._tallies[key]

    def _signal_tally(self, cut: str) -> Tally | None:
        return self._tally(self._signals, cut) if self._signals else None

    def _efficiency_rows(self, sample: Sample) -> list[Row]:
        tally, population = self._tally(sample, "paper"), sample.population
        about = {"population": population.name, "trials": len(population)}
        about |= {"triggers": tally.triggers, **tally.p_t().cells("p_t")}
        cuts = [cut for name in CUTS for cut in self._cuts(sample, name)]
        cuts.sort(key=lambda cut: self._result.tests.index(cut.rule.test))
        return [
            about | blocking_cells(self._tally(sample, cut.name), cut, self._signal_tally(cut.name))
            for cut in cuts
        ] or [about]


def _require_measured_above(threshold: float, result: Result) -> None:
    for population in populations_of(result):
        if threshold < (skipped := population.skipped_up_to_snr or 0):
            raise InputError(
                f"snr_threshold is {threshold:g}, but the campaign has below_threshold = skip, and "
                f"did not measure the trials of {population.name} up to SNR {skipped:g}. Keep to "
                f"{skipped:g} or more, or run it with a lower search.snr_threshold."
            )
