"""Sets the results of a sweep side by side."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from gwchi2 import _style
from gwchi2._errors import InputError
from gwchi2._pages.plots import distinct, error_bars, stagger
from gwchi2._pages.ranking import with_leak
from gwchi2._pages.site import Site
from gwchi2._population import is_glitch
from gwchi2._result import EFFICIENCY_COLUMNS, open_result, populations_of
from gwchi2._table import Row, Table, with_interval

_UNSET = "(unset)"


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


def write_comparison(paths: Sequence[Path], folder: Path, cut: str | None) -> Path:
    """Returns the page's path."""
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
    shown = Table(table.columns, rows).where(cut=cut)
    tests = [test for (test,) in distinct(table, "test") if test is not None]

    site = Site(folder)
    site.add_table("comparison", table)
    site.add_figure("comparison", _figure(shown, runs, keys, tests))
    return site.write_page(
        "compare.html",
        runs=runs,
        keys=keys,
        cut=cut,
        table=table,
        shown=shown,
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


def _figure(table: Table, runs: list[_Run], keys: list[str], tests: list[str]) -> Figure | None:
    """Curves if one number tells the runs apart, and else a line of points for each run."""
    populations = [name for (name,) in distinct(table, "population")]
    if not populations:
        return None
    numbers = {value for run in runs for key in keys if isinstance(value := run.value(key), float)}
    is_curve = len(keys) == 1 and len(numbers) == len(runs)
    if is_curve:
        figure, axes = _style.panels(populations, most=2)
    else:
        height = min(0.9 + len(runs) * (0.2 + 0.06 * len(tests)), 30)
        figure, axes = _style.panels(populations, height, most=1)
        figure.set_figwidth(9)
    for panel, population in zip(axes, populations, strict=True):
        rows = table.where(population=population)
        label = f"leak under the {rows['cut'][0]} cut (%)"
        if is_curve:
            _draw_curves(panel, rows, keys[0], tests)
            panel.set(xlabel=_style.literal(keys[0], 60), ylabel=label)
        else:
            _draw_lines(panel, rows, runs, keys, tests)
            panel.set(xlabel=label)
    _style.legend_of_tests(figure, tests)
    return figure


def _draw_curves(panel: _style.Axes, table: Table, key: str, tests: list[str]) -> None:
    for test in tests:
        rows, style = table.where(test=test), _style.style_of(tests, test)
        panel.errorbar(rows[key], *error_bars(rows, "leak", 100), capsize=3, **style)
    low, high = table[key].min(), table[key].max()
    if 0 < 20 * low <= high:
        _style.log_axis(panel, "x", low / 1.2, high * 1.2)


def _draw_lines(
    panel: _style.Axes, table: Table, runs: list[_Run], keys: list[str], tests: list[str]
) -> None:
    place = {run.name: i for i, run in enumerate(runs)}
    for i, test in enumerate(tests):
        rows, style = table.where(test=test), _style.style_of(tests, test) | {"linestyle": "none"}
        values, bars = error_bars(rows, "leak", 100)
        heights = [place[name] + 1.4 * stagger(i, len(tests)) for name in rows["result"]]
        panel.errorbar(values, heights, xerr=bars, **style)

    labels = ["; ".join(run.config.get(key, _UNSET) for key in keys) for run in runs]
    title = ";\n".join(_style.literal(key) for key in keys)
    if len(set(labels)) < len(runs) or len(keys) > 3:
        labels, title = list(place), "result"
    panel.set_yticks(range(len(runs)), [_style.literal(label) for label in labels])
    panel.set(ylim=(len(runs) - 0.5, -0.5), ylabel=title)
