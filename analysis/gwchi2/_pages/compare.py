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
from gwchi2._pages.site import Site
from gwchi2._population import is_glitch
from gwchi2._result import EFFICIENCY_COLUMNS, open_result, populations_of
from gwchi2._table import Row, Table, grouped, with_interval

_UNSET = "(unset)"
_TALLEST_PANEL_IN = 7
_NAME_IN = 2


@dataclass(frozen=True)
class _Run:
    name: str
    config: dict[str, str]
    efficiencies: Table
    glitches: list[str]

    def value(self, key: str) -> float | str:
        """As a number, if it is one."""
        text = self.config.get(key, _UNSET)
        try:
            return float(text) if math.isfinite(float(text)) else text
        except ValueError:
            return text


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
        (row for run in runs for row in _rows(run, keys)),
    )
    glitches = {(run.name, name) for run in runs for name in run.glitches}
    rows = [row for row in table if (row["result"], row["population"]) in glitches]
    cut = cut or ("equal_loss" if any(row["cut"] == "equal_loss" for row in rows) else "paper")
    shown = grouped(Table(table.columns, rows).where(cut=cut), "population")
    tests = [test for test in dict.fromkeys(row["test"] for row in table) if test is not None]
    selection = Selection(draw, dict.fromkeys(table["population"]))
    drawn = selection.of("comparison", shown, curves.charts_in_a_page(tests))
    label = f"leak under the {cut} cut (%)"
    numbers = {value for run in runs for key in keys if isinstance(value := run.value(key), float)}
    is_sweep = len(keys) == 1 and len(numbers) == len(runs)
    if is_sweep:
        draw_sweep = partial(_draw_sweep, key=keys[0], label=label)
        pages = curves.figures_of(
            [curves.Chart(*each, draw_sweep) for each in drawn.items()], tests
        )
    else:
        pages = _lists(drawn, runs, keys, tests, label)

    site = Site(folder)
    site.add_table("comparison", table)
    site.add_figure("comparison", pages)
    return site.write_page(
        "compare.html",
        runs=runs,
        keys=keys,
        cut=cut,
        shown=shown,
        is_sweep=is_sweep,
        shortened=selection.shortened,
        colours={test: _style.colour_of(tests, test) for test in tests},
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
            runs.append(_Run(name, result.config, result.efficiencies(), glitches))
    return runs


def _rows(run: _Run, keys: Sequence[str]) -> list[Row]:
    about: Row = {key: run.value(key) for key in keys} | {"result": run.name}
    return [about | with_leak(row) for row in run.efficiencies]


def _draw_sweep(
    panel: _style.Axes, table: Table, shown: Sequence[curves.Curve], key: str, label: str
) -> None:
    """Curves against the one number that tells the runs apart."""
    for curve in shown:
        leak = curves.estimates(curve.rows, "leak", 100)
        curves.with_bars(panel, curve.rows[key], leak, curve.style)
    curves.fit_height(panel, curves.estimates(table, "leak", 100))
    low, high = table[key].min(), table[key].max()
    if low == high:
        panel.set_xticks([low])
    elif 0 < 20 * low <= high:
        _style.log_axis(panel, "x", low / 1.2, high * 1.2)
    panel.set(xlabel=_style.literal(key, 1.9), ylabel=label)


def _lists(
    tables: Mapping[str, Table], runs: list[_Run], keys: list[str], tests: list[str], label: str
) -> Iterator[Figure]:
    """A row for each run, in which each test has a line of its own."""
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
        for panel, (population, names) in zip(axes, page, strict=True):
            _draw_list(panel, tables[population], names, tests)
            panel.set_yticks(
                range(len(names)), [_style.literal(texts[name], _NAME_IN) for name in names]
            )
            panel.set_xlabel(label)
        _layout.drop_repeated_labels(axes)
        _layout.legend_of_tests(figure, tests, tests, linestyle="none")
        yield figure


def _draw_list(panel: _style.Axes, table: Table, runs: Sequence[str], tests: list[str]) -> None:
    table = Table(table.columns, (row for row in table if row["result"] in runs))
    for test, rows in grouped(table, "test").items():
        within = 0.8 * ((tests.index(test) + 0.5) / len(tests) - 0.5)
        heights = np.array([runs.index(name) + within for name in rows["result"]])
        leak = curves.estimates(rows, "leak", 100)
        curves.with_level_bars(panel, leak, heights, _style.style_of(tests, test))
    for place in range(1, len(runs), 2):
        panel.axhspan(place - 0.5, place + 0.5, color="0.95", linewidth=0, zorder=0)
    panel.grid(False, axis="y")
    panel.set_ylim(len(runs) - 0.5, -0.5)
