"""Works out all that a report shows, and writes it."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _style, figures
from gwchi2._calibration import calibration, noise_populations, tail_counts
from gwchi2._cuts import CUTS
from gwchi2._errors import InputError
from gwchi2._intervals import jeffreys
from gwchi2._pages import curves, detection_plots, plots, sensitivity, survey, tuned
from gwchi2._pages.parameters import AXES, MAPS, map_of
from gwchi2._pages.ranking import RANKING_COLUMNS, Ranking, rank
from gwchi2._pages.selection import Selection
from gwchi2._pages.site import Site
from gwchi2._population import is_glitch
from gwchi2._result import Result, populations_of
from gwchi2._sample import Sample
from gwchi2._study import Study
from gwchi2._table import Row, Table, grouped, joined, with_interval

_SURVIVORS = 3
_MASS_BINS = 4


def write_report(
    result: Result, folder: Path, false_alarm_probability: float, draw: Sequence[str] = ()
) -> Path:
    """Returns the page's path. `draw` has the patterns of a `Selection`."""
    selection = Selection(draw, result.populations)
    site, study, tests = Site(folder), Study(result), result.tests
    efficiencies = study.efficiencies()
    glitches = [each.name for each in populations_of(result) if is_glitch(each)]
    estimates = grouped(efficiencies, "population")
    rankings = [rank(study, estimates[name], name) for name in glitches if tests]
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
    tuned_tables, tuned_figures = tuned.section(result, study, rankings, selection)
    section = sensitivity.Section(result) if result.rankings else None
    tables |= tuned_tables | (section.tables if section else {})
    for name, table in tables.items():
        site.add_table(name, table)
    for name in set(sensitivity.TABLES) - set(tables):
        site.add_table(name, None)

    # Where rankings stand in for tests, the sections on tests would only say that there are none.
    about_tests = bool(tests) or section is None
    chi2_snr = site.add_figure("chi2_snr", [figures.chi2_snr(result)] if about_tests else [])
    site.add_file("chi2_snr.png", chi2_snr or None)
    for name, pages in (_figures(tables, rankings, tests, selection) | tuned_figures).items():
        site.add_figure(name, pages if about_tests else [])
    drawn = section.figures(selection) if section else {}
    for name in sensitivity.FIGURES:
        site.add_figure(name, drawn.get(name, []))

    return site.write_page(
        "report.html",
        result=result,
        about=result._about,
        functions=result._stored_functions(),
        colours={test: _style.colour_of(tests, test) for test in (*tests, None)},
        ranking_colours={each: _style.colour_of(result.rankings, each) for each in result.rankings},
        section=section,
        about_tests=about_tests,
        skips=any(each.skipped_up_to_snr is not None for each in populations_of(result)),
        rankings=rankings,
        newsnr=study._newsnr,
        tables=tables,
        estimates=estimates,
        survivors=grouped(tables["survivors"], "population"),
        shortened=selection.shortened,
        omissions=omissions,
        false_alarm_probability=false_alarm_probability,
    )


def _figures(
    tables: Mapping[str, Table],
    rankings: Sequence[Ranking],
    tests: Sequence[str],
    selection: Selection,
) -> dict[str, Iterable[Figure]]:
    """The pages of each, which are drawn when they are asked for."""
    charts = curves.charts_in_a_page(tests)

    def chosen(name: str, column: str = "population", most: int = charts) -> dict[str, Table]:
        return selection.of(name, grouped(tables[name], column), most)

    ranked = {each.population: each for each in rankings if not each.obstacles}
    leaks = {
        each.population: {row["test"]: 100 * row["leak"] for row in each.rows}
        for each in rankings
        if each.cut == "equal_loss" and each.rows
    }
    volumes: dict[str, dict[str | None, float]] = {}
    by_mass: list[Row] = []
    for row in tables["volume"]:
        if row["mchirp_from_msun"] is None:
            volumes.setdefault(row["background"], {})[row["test"]] = row["volume"]
        else:
            by_mass.append(row)
    in_bins = grouped(Table(tables["volume"].columns, by_mass), "background")
    maps = {
        name: plots.over_shape(chosen(name, most=plots.most_mapped(tests)), axes, tests)
        for name, axes in MAPS.items()
        if name in tables
    }
    signals = grouped(tables["signal_loss_snr"], "population")
    pages: dict[str, Iterable[Figure]] = {
        "ranking": plots.leaks(selection.of("ranking", ranked, charts), tests),
        "blocking_snr": plots.against_snr(chosen("blocking_snr"), tests, plots.BLOCKED),
        "signal_loss_snr": plots.against_snr(signals, tests, "signal loss (%)"),
        **maps,
        "roc": detection_plots.roc(chosen("roc", "background"), tests),
        "volume": detection_plots.volume_by_mass(selection.of("volume", in_bins, charts), tests),
        "calibration_tails": detection_plots.tails(chosen("calibration_tails"), tests),
    }
    # An overview is for where not all populations have panels.
    partial = selection.shortened
    return pages | {
        "ranking_overview": plots.overview(
            leaks if partial.keys() & {"ranking", "blocking_snr"} else {}, tests, plots.LEAK
        ),
        "volume_overview": plots.overview(
            volumes if "roc" in partial else {}, (*tests, None), detection_plots.VOLUME
        ),
    }


def _bins_for(trials: float, most: int) -> int:
    """Fewer where each would hold too little."""
    return int(np.clip(np.sqrt(trials) / 4, 2, most))


def _binned_table(axes: Sequence[str], rows: list[Row]) -> Table:
    ends = (f"{axis}_{end}" for axis in axes for end in ("from", "to"))
    return Table(("population", "test", "cut", *ends, *survey.BINNED_COLUMNS), rows)


def _by_snr(study: Study, sample: Sample, cut_names: tuple[str, ...]) -> list[Row]:
    cuts = [cut for name in cut_names for cut in study._cuts(sample, name)]
    bins = _bins_for(study._tally(sample, "paper").triggers, 12)
    edges = survey.edges_over_triggers(sample, "snr", bins, geometric=True)
    return survey.binned_rows(sample, cuts, {"snr": edges})


def _signal_loss(study: Study) -> Table:
    return _binned_table(["snr"], _by_snr(study, study._signals, CUTS) if study._signals else [])


def _glitch_tables(study: Study, result: Result, rankings: list[Ranking]) -> dict[str, Table]:
    by_snr: list[Row] = []
    by_shape: dict[str, list[Row]] = {"blocking_f0_q": []}  # Users' scripts expect that one.
    survivors: list[Row] = []
    for ranking in rankings:
        sample = study._sample(ranking.population)
        cuts = study._cuts(sample, ranking.cut)
        by_snr += _by_snr(study, sample, (ranking.cut,))
        for cut in cuts:
            survivors += survey.survivor_rows(sample, cut, result.path, _SURVIVORS)
        if name := map_of(sample.population):
            bins = _bins_for(study._tally(sample, "paper").triggers / 2, 12)
            edges = {
                f"injected/{axis}": survey.edges_over_triggers(
                    sample, f"injected/{axis}", bins, geometric=AXES[axis].is_logarithmic
                )
                for axis in MAPS[name]
            }
            by_shape.setdefault(name, []).extend(survey.binned_rows(sample, cuts, edges))
    return {
        "blocking_snr": _binned_table(["snr"], by_snr),
        **{name: _binned_table(MAPS[name], rows) for name, rows in by_shape.items()},
        "survivors": Table(survey.SURVIVOR_COLUMNS, survivors),
    }


def _detection_tables(
    study: Study, result: Result, probability: float
) -> tuple[Table, Table, list[str]]:
    """ROC curves and volumes against each searched background, and why any is left out."""
    rocs, omissions = {}, []
    for population in populations_of(result):
        if population.kind == "cbc" or population.fixed_template is not None:
            continue
        try:
            rocs[population.name] = study.roc(population.name)
        except InputError as error:
            omissions.append(str(error))
    volume = Table(["background", "test"])
    if rocs:
        try:
            volume = study._volumes(list(rocs), probability, _MASS_BINS)
        except InputError as error:
            omissions.append(str(error))
    return joined(rocs.values(), ["background", "test"]), volume, list(dict.fromkeys(omissions))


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
