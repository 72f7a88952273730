"""Works out all that a report shows, and writes it."""

from pathlib import Path

import numpy as np

from gwchi2 import _style, figures
from gwchi2._calibration import calibration, noise_populations, tail_counts
from gwchi2._cuts import CUTS
from gwchi2._errors import InputError
from gwchi2._intervals import jeffreys
from gwchi2._pages import detection_plots, plots, survey, tuned
from gwchi2._pages.ranking import RANKING_COLUMNS, Ranking, rank
from gwchi2._pages.site import Site
from gwchi2._population import is_glitch
from gwchi2._result import Result, populations_of
from gwchi2._sample import Sample
from gwchi2._study import Study
from gwchi2._table import Row, Table, joined, with_interval

_SURVIVORS = 3
_MASS_BINS = 4
_SNR_COLUMNS = ("population", "test", "cut", "snr_from", "snr_to", *survey.BINNED_COLUMNS)
_GRID_COLUMNS = (
    *("population", "test", "cut", "f0_hz_from", "f0_hz_to", "q_from", "q_to"),
    *survey.BINNED_COLUMNS,
)


def write_report(result: Result, folder: Path, false_alarm_probability: float) -> Path:
    """Returns the page's path."""
    site, study, tests = Site(folder), Study(result), result.tests
    efficiencies = study.efficiencies()
    glitches = [each.name for each in populations_of(result) if is_glitch(each)]
    rankings = [rank(study, efficiencies, name) for name in glitches if tests]
    roc, volume, omissions = _detection_tables(study, result, false_alarm_probability)
    differences = "population", "test", "other", *with_interval("difference"), "significant"
    tables = {
        "efficiencies": efficiencies,
        "ranking": Table(RANKING_COLUMNS, (row for each in rankings for row in each.rows)),
        "differences": Table(differences, (row for each in rankings for row in each.differences)),
        **_glitch_tables(study, result, rankings),
        "signal_loss_snr": _signal_loss(study),
        "roc": roc,
        "volume": volume,
        "calibration": calibration(result),
        "calibration_tails": _tails(result),
    }
    tuned_tables, tuned_figures = tuned.section(result, study, rankings)
    tables |= tuned_tables
    for name, table in tables.items():
        site.add_table(name, table)

    (folder / "chi2_snr.png").write_bytes(site.add_figure("chi2_snr", figures.chi2_snr(result)))
    site.add_figure("ranking", plots.leaks(rankings, tests))
    for name, label in (("blocking_snr", "P_B / P_T (%)"), ("signal_loss_snr", "signal loss (%)")):
        site.add_figure(name, plots.against_snr(tables[name], tests, label))
    site.add_figure("blocking_f0_q", plots.over_f0_q(tables["blocking_f0_q"]))
    for name, figure in tuned_figures.items():
        site.add_figure(name, figure)
    site.add_figure("roc", detection_plots.roc(roc, tests))
    site.add_figure("volume", detection_plots.volume_by_mass(volume, tests))
    site.add_figure("calibration_tails", detection_plots.tails(tables["calibration_tails"], tests))

    return site.write_page(
        "report.html",
        result=result,
        about=result._about,
        colours={test: _style.colour_of(tests, test) for test in (*tests, None)},
        rankings=rankings,
        newsnr=study._newsnr,
        tables=tables,
        omissions=omissions,
        false_alarm_probability=false_alarm_probability,
    )


def _bins_for(trials: float, most: int) -> int:
    """Fewer where each would hold too little."""
    return int(np.clip(np.sqrt(trials) / 4, 2, most))


def _by_snr(study: Study, sample: Sample, cut_names: tuple[str, ...]) -> list[Row]:
    cuts = [cut for name in cut_names for cut in study._cuts(sample, name)]
    bins = _bins_for(study._tally(sample, "paper").triggers, 12)
    edges = survey.edges_over_triggers(sample, "snr", bins, geometric=True)
    return survey.binned_rows(sample, cuts, {"snr": edges})


def _signal_loss(study: Study) -> Table:
    return Table(_SNR_COLUMNS, _by_snr(study, study._signals, CUTS) if study._signals else [])


def _glitch_tables(study: Study, result: Result, rankings: list[Ranking]) -> dict[str, Table]:
    by_snr: list[Row] = []
    by_shape: list[Row] = []
    survivors: list[Row] = []
    for ranking in rankings:
        sample = study._sample(ranking.population)
        cuts = study._cuts(sample, ranking.cut)
        by_snr += _by_snr(study, sample, (ranking.cut,))
        for cut in cuts:
            survivors += survey.survivor_rows(sample, cut, result.path, _SURVIVORS)
        if {"injected/f0_hz", "injected/q"} <= set(sample.population.columns):
            bins = _bins_for(study._tally(sample, "paper").triggers / 2, 12)
            edges = {
                column: survey.edges_over_triggers(sample, column, bins, geometric=geometric)
                for column, geometric in (("injected/f0_hz", True), ("injected/q", False))
            }
            by_shape += survey.binned_rows(sample, cuts, edges)
    return {
        "blocking_snr": Table(_SNR_COLUMNS, by_snr),
        "blocking_f0_q": Table(_GRID_COLUMNS, by_shape),
        "survivors": Table(survey.SURVIVOR_COLUMNS, survivors),
    }


def _detection_tables(
    study: Study, result: Result, probability: float
) -> tuple[Table, Table, list[str]]:
    """ROC curves and volumes against each searched background, and why any is left out."""
    curves, omissions = {}, []
    for population in populations_of(result):
        if population.kind == "cbc" or population.fixed_template is not None:
            continue
        try:
            curves[population.name] = study.roc(population.name)
        except InputError as error:
            omissions.append(str(error))
    volume = Table(["background", "test"])
    if curves:
        try:
            volume = study._volumes(list(curves), probability, _MASS_BINS)
        except InputError as error:
            omissions.append(str(error))
    return joined(curves.values(), ["background", "test"]), volume, list(dict.fromkeys(omissions))


def _tails(result: Result) -> Table:
    rows = []
    for population in noise_populations(result):
        nominal = np.geomspace(min(3 / len(population), 0.1), 0.5, 12)
        about = {"population": population.name, "maximised": population.fixed_template is None}
        for test in result.tests:
            counts, trials = tail_counts(population, test, nominal)
            rows += [
                about
                | {"test": test, "nominal": p}
                | jeffreys(count / trials, trials).cells("tail")
                for p, count in zip(nominal, counts, strict=True)
                if trials
            ]
    return Table(["population", "maximised", "test", "nominal", *with_interval("tail")], rows)
