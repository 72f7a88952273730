"""Sets the results of a sweep side by side."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._errors import InputError
from gwchi2._pages import curves
from gwchi2._pages.ranking import with_leak
from gwchi2._pages.selection import Selection
from gwchi2._pages.sensitivity_plots import RATIO
from gwchi2._pages.site import Site
from gwchi2._pages.wording import how_often
from gwchi2._population import is_glitch
from gwchi2._result import (
    EFFICIENCY_COLUMNS,
    SENSITIVITY_COLUMNS,
    Result,
    open_result,
    populations_of,
)
from gwchi2._table import Array, Row, Table, grouped, with_interval

_UNSET = "(unset)"
_TALLEST_PANEL_IN = 7
_NAME_IN = 2


@dataclass(frozen=True)
class _Measure:
    """An estimate to draw, with a curve for each of the labels in a column."""

    name: str
    factor: float
    axis: str
    column: str
    labels: list[str]

    def of(self, table: Table) -> Array:
        return curves.estimates(table, self.name, self.factor)


@dataclass(frozen=True)
class _Run:
    name: str
    config: dict[str, str]
    efficiencies: Table
    glitches: list[str]
    volumes: list[Row]  # of `Result.sensitivity`, with the baseline

    def value(self, key: str) -> float | str:
        """As a number, if it is one."""
        text = self.config.get(key, _UNSET)
        try:
            return float(text) if math.isfinite(float(text)) else text
        except ValueError:
            return text

    def cells(self, keys: Sequence[str]) -> Row:
        return {key: self.value(key) for key in keys} | {"result": self.name}


def write_comparison(
    paths: Sequence[Path], folder: Path, cut: str | None, draw: Sequence[str] = ()
) -> Path:
    """Returns the page's path. `draw` has the patterns of a `Selection`."""
    runs = _read(paths)
    every_key = dict.fromkeys(key for run in runs for key in run.config)
    keys = [key for key in every_key if len({run.value(key) for run in runs}) > 1]
    runs.sort(key=lambda run: [(isinstance(run.value(k), str), run.value(k)) for k in keys])
    table = Table(
        ["result", *keys, *EFFICIENCY_COLUMNS, *with_interval("leak")],
        (run.cells(keys) | with_leak(row) for run in runs for row in run.efficiencies),
    )
    glitches = {(run.name, name) for run in runs for name in run.glitches}
    rows = [row for row in table if (row["result"], row["population"]) in glitches]
    cut = cut or ("equal_loss" if any(row["cut"] == "equal_loss" for row in rows) else "paper")
    shown = grouped(Table(table.columns, rows).where(cut=cut), "population")
    tests = [test for test in dict.fromkeys(row["test"] for row in table) if test is not None]
    selection = Selection(draw, dict.fromkeys(table["population"]))
    drawn = selection.of("comparison", shown, curves.charts_in_a_page(tests))
    leak = _Measure("leak", 100, f"leak under the {cut} cut (%)", "test", tests)
    numbers = {value for run in runs for key in keys if isinstance(value := run.value(key), float)}
    is_sweep = len(keys) == 1 and len(numbers) == len(runs)

    def pages(tables: Mapping[str, Table], measure: _Measure) -> Iterator[Figure]:
        if not is_sweep:
            return _lists(tables, runs, keys, measure)
        draw_sweep = partial(_draw_sweep, key=keys[0], measure=measure)
        charts = [curves.Chart(*each, draw_sweep) for each in tables.items()]
        return curves.figures_of(charts, measure.labels, measure.column)

    volumes = Table(
        ["result", *keys, "baseline", *SENSITIVITY_COLUMNS],
        (run.cells(keys) | row for run in runs for row in run.volumes),
    )
    rankings = list(grouped(volumes, "ranking"))
    by_rate = dict(sorted(grouped(volumes, "false_alarms_per_year").items(), reverse=True))
    in_reach = {
        f"one false alarm {how_often(rate)}": rows
        for rate, rows in by_rate.items()
        if rows["in_reach"].any()
    }

    site = Site(folder)
    site.add_table("comparison", table)
    site.add_figure("comparison", pages(drawn, leak))
    site.add_table("sensitivity", volumes or None)
    site.add_figure(
        "sensitivity", pages(in_reach, _Measure("ratio", 1, RATIO, "ranking", rankings))
    )
    return site.write_page(
        "compare.html",
        runs=runs,
        keys=keys,
        cut=cut,
        shown=shown,
        is_sweep=is_sweep,
        shortened=selection.shortened,
        colours={test: _style.colour_of(tests, test) for test in tests},
        ranking_colours={each: _style.colour_of(rankings, each) for each in rankings},
        by_rate=by_rate,
        baselines=list(grouped(volumes, "baseline")),
    )


def _read(paths: Sequence[Path]) -> list[_Run]:
    paths = list({path.resolve(): path for path in paths}.values())
    if len(paths) < 2:
        raise InputError("there is only one result to compare. Name two or more, or use report.")
    common = os.path.commonpath([path.absolute().parent for path in paths])
    runs = []
    for path in paths:
        with open_result(path) as result:
            glitches = [each.name for each in populations_of(result) if is_glitch(each)]
            name = str(path.absolute().relative_to(common))
            stored = result._sensitivity
            volumes = result.sensitivity() if stored else Table([])
            rows = [row | {"baseline": stored["baseline"]} for row in volumes]
            runs.append(_Run(name, _compared_config(result), result.efficiencies(), glitches, rows))
    return runs


def _compared_config(result: Result) -> dict[str, str]:
    """A Python function goes by its name and its file's hash, since its path tells nothing."""
    config = dict(result.config)
    for key, file in result._stored_functions().items():
        name = f"{config[key].rpartition(':')[2]}, " if key in config else ""
        config[key] = f"{name}sha256 {file.sha256[:8]}"
    return config


def _draw_sweep(
    panel: _style.Axes, table: Table, shown: Sequence[curves.Curve], key: str, measure: _Measure
) -> None:
    """Curves against the one number that tells the runs apart."""
    for curve in shown:
        curves.with_bars(panel, curve.rows[key], measure.of(curve.rows), curve.style)
    curves.fit_height(panel, measure.of(table))
    low, high = table[key].min(), table[key].max()
    if low == high:
        panel.set_xticks([low])
    elif 0 < 20 * low <= high:
        _style.log_axis(panel, "x", low / 1.2, high * 1.2)
    panel.set(xlabel=_style.literal(key, 1.9), ylabel=measure.axis)


def _lists(
    tables: Mapping[str, Table], runs: list[_Run], keys: list[str], measure: _Measure
) -> Iterator[Figure]:
    """A row for each run, in which each test or ranking has a line of its own."""
    tests = measure.labels
    texts = {run.name: "; ".join(run.config.get(key, _UNSET) for key in keys) for run in runs}
    heading = "; ".join(keys)
    if len(set(texts.values())) < len(runs) or len(keys) > 3:
        texts, heading = {name: name for name in texts}, "result"
    row_in = min(0.22 + 0.07 * len(tests), _TALLEST_PANEL_IN)
    most = _layout.even_size(len(runs), int(_TALLEST_PANEL_IN / row_in))
    height_in = max(0.7 + row_in * most, 1.5)
    items = [(name, part) for name in tables for part in _layout.batches(list(texts), most)]
    for page in _layout.pages(items, height_in, 1):
        figure, axes = _layout.panels(
            [(name, f"by {heading}") for name, _ in page],
            height_in,
            1,
            wide=True,
            names_in=_NAME_IN,
        )
        for panel, (title, names) in zip(axes, page, strict=True):
            _draw_list(panel, tables[title], names, measure)
            panel.set_yticks(
                range(len(names)), [_style.literal(texts[name], _NAME_IN) for name in names]
            )
            panel.set_xlabel(measure.axis)
        _layout.drop_repeated_labels(axes)
        _layout.legend_of_tests(figure, tests, tests, linestyle="none")
        yield figure


def _draw_list(panel: _style.Axes, table: Table, runs: Sequence[str], measure: _Measure) -> None:
    tests = measure.labels
    table = Table(table.columns, (row for row in table if row["result"] in runs))
    for test, rows in grouped(table, measure.column).items():
        within = 0.8 * ((tests.index(test) + 0.5) / len(tests) - 0.5)
        heights = np.array([runs.index(name) + within for name in rows["result"]])
        curves.with_level_bars(panel, measure.of(rows), heights, _style.style_of(tests, test))
    for place in range(1, len(runs), 2):
        panel.axhspan(place - 0.5, place + 0.5, color="0.95", linewidth=0, zorder=0)
    panel.grid(False, axis="y")
    panel.set_ylim(len(runs) - 0.5, -0.5)
