"""The report's figures of blocking. Each gives its pages, and none if it would have no panel."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._pages import curves
from gwchi2._pages.curves import Chart, Curve
from gwchi2._pages.parameters import AXES
from gwchi2._pages.ranking import Ranking
from gwchi2._pages.survey import is_constant
from gwchi2._table import Array, Table, grouped

BLOCKED = "glitches blocked (%)"
LEAK = "leak at equal signal loss (%)"

_LINE_IN = 0.16  # of a list of names along an axis
_TEST_IN = 1.3  # the most that a test's name takes on an axis
_MOST_LINES = 45
_MOST_COLUMNS = 24
_MAP_HEIGHT_IN = 1.4
_MAPS_IN_A_PAGE = 30


def leaks(rankings: Mapping[str, Ranking], tests: Sequence[str]) -> Iterator[Figure]:
    lines = _layout.even_size(len(tests), _MOST_LINES)
    items = [
        (population, Table(list(rows[0]), rows))
        for population, ranking in rankings.items()
        for rows in _layout.batches(ranking.rows, lines)
    ]
    height_in = 0.45 + _LINE_IN * lines
    for page in _layout.pages(items, height_in, 2):
        figure, axes = _layout.panels([name for name, _ in page], height_in, 2, names_in=_TEST_IN)
        for panel, (_, table) in zip(axes, page, strict=True):
            values = curves.estimates(table, "leak", 100)
            for i, test in enumerate(table["test"]):
                style = _style.style_of(tests, test) | {"markersize": 5}
                curves.with_level_bars(panel, values[:, [i]], np.array([i]), style)
            panel.set_yticks(range(len(table)), _names(table["test"], _TEST_IN))
            panel.set(xlabel=LEAK, ylim=(len(table) - 0.5, -0.5))
            panel.set_xlim(left=0)
        _layout.drop_repeated_labels(axes)
        yield figure


def overview(
    values: Mapping[str, Mapping[str | None, float]], tests: Sequence[str | None], label: str
) -> Iterator[Figure]:
    """One number for each population and test, as a shade."""
    if not values:
        return
    every = [value for row in values.values() for value in row.values()]
    limits = {"vmin": 0, "vmax": max(every) or 1}
    for names in _layout.batches(list(values), _layout.even_size(len(values), _MOST_LINES)):
        for shown in _layout.batches(tests, _layout.even_size(len(tests), _MOST_COLUMNS)):
            height_in = max(1.2 + _LINE_IN * len(names), 2.4)
            figure, (panel,) = _layout.panels([""], height_in, wide=True)
            cells = np.array([[values[name].get(test, np.nan) for test in shown] for name in names])
            across, down = (np.arange(len(each) + 1) - 0.5 for each in (shown, names))
            mesh = _shade(panel, across, down, cells, **limits)
            heads = _names([_style.SNR_ALONE if test is None else test for test in shown], _TEST_IN)
            panel.set_xticks(range(len(shown)), heads, rotation=45, ha="right")
            panel.set_yticks(range(len(names)), _names(names, 2))
            panel.invert_yaxis()
            _layout.colour_bar(mesh, [panel], label)
            yield figure


def against_snr(tables: Mapping[str, Table], tests: Sequence[str], label: str) -> Iterator[Figure]:
    """A chart for each population and cut of tables that are binned in SNR."""
    charts = [
        _binned_chart(f"{population}, {cut}", rows, ["snr"], label)
        for population, table in tables.items()
        for cut, rows in grouped(table, "cut").items()
    ]
    return curves.figures_of(charts, tests)


def most_mapped(tests: Sequence[str]) -> int:
    """As many populations as make about a page of `over_shape`."""
    return _MAPS_IN_A_PAGE // max(len(tests), 1)


def over_shape(
    tables: Mapping[str, Table], axes: Sequence[str], tests: Sequence[str]
) -> Iterator[Figure]:
    """Maps of the populations in which two parameters vary, and then curves of the others."""
    mapped = {name: rows for name, rows in tables.items() if len(_varying(rows, axes)) == 2}
    yield from _maps(mapped, axes, tests)
    yield from curves.figures_of(
        [_binned_chart(name, tables[name], axes, BLOCKED) for name in tables if name not in mapped],
        tests,
    )


def _names(names: Sequence[str] | Array, room_in: float) -> list[str]:
    return [_style.literal(name, room_in, lines=1) for name in names]


def _edges(table: Table, axis: str) -> Array:
    return np.union1d(table[f"{axis}_from"], table[f"{axis}_to"])


def _varying(table: Table, axes: Sequence[str]) -> list[str]:
    return [axis for axis in axes if not is_constant(_edges(table, axis))]


def _binned_chart(title: str, table: Table, axes: Sequence[str], label: str) -> Chart:
    """At most one of the axes varies. The title gives the values of the others."""
    varying = _varying(table, axes)
    constants = [AXES[a].held_at(_edges(table, a)[0]) for a in axes if a not in varying]
    return Chart(
        (title, ", ".join(constants)) if constants else title,
        table,
        partial(_draw_bins, axis=varying[0] if varying else None, label=label),
    )


def _draw_bins(
    panel: _style.Axes, table: Table, shown: Sequence[Curve], axis: str | None, label: str
) -> None:
    if axis is None:
        places = [np.array([place]) for place in range(len(shown))]
        panel.set(xlabel="test", xticks=[], xlim=(-0.5, len(shown) - 0.5))
    else:
        edges = _edges(table, axis)
        if not AXES[axis].is_logarithmic:
            places = [(edges[:-1] + edges[1:]) / 2] * len(shown)
            panel.set_xlim(edges[0], edges[-1])
        else:
            places = [np.sqrt(edges[:-1] * edges[1:])] * len(shown)
            _style.log_axis(panel, "x", edges[0], edges[-1])
        panel.set_xlabel(AXES[axis].label)
    for x, curve in zip(places, shown, strict=True):
        curves.with_bars(panel, x, curves.estimates(curve.rows, "ratio", 100), curve.style)
    curves.fit_height(panel, curves.estimates(table, "ratio", 100))
    panel.set_ylabel(label)


def _maps(
    tables: Mapping[str, Table], names: Sequence[str], tests: Sequence[str]
) -> Iterator[Figure]:
    if not tables:
        return
    least = min(90, *(10 * np.floor(10 * np.nanmin(each["ratio"])) for each in tables.values()))
    items = [
        ((population, test), cells)
        for population, table in tables.items()
        for test, cells in grouped(table, "test").items()
    ]
    columns = _layout.even_size(len(tests), 5) if len(tests) > 2 else 4
    height_in = _MAP_HEIGHT_IN if len(items) > 3 else 1.5 * _MAP_HEIGHT_IN
    for page in _layout.pages(items, height_in, columns):
        figure, axes = _layout.panels([title for title, _ in page], height_in, columns)
        for panel, (_, cells) in zip(axes, page, strict=True):
            x, y = (_edges(cells, name) for name in names)
            ratio = 100 * cells["ratio"].reshape(len(x) - 1, len(y) - 1).T
            mesh = _shade(panel, x, y, ratio, vmin=least, vmax=100)
            for direction, name, edges in zip("xy", names, (x, y), strict=True):
                if AXES[name].is_logarithmic:
                    _style.log_axis(panel, direction, edges[0], edges[-1])
                panel.set(**{f"{direction}label": AXES[name].short_label})
        _layout.drop_repeated_labels(axes)
        _layout.drop_repeated_ticks(axes)
        _layout.colour_bar(mesh, axes, BLOCKED)
        yield figure


def _shade(panel: _style.Axes, x: Array, y: Array, cells: Array, **limits: float) -> Any:
    """Cells between edges. Those with no value are hatched: in greyscale, white is a shade."""
    panel.grid(False)
    if np.isnan(cells).any():
        panel.patch.set(hatch="//////", edgecolor="0.6", linewidth=0)
    # Without edges, a PDF shows seams between the cells.
    return panel.pcolormesh(x, y, cells, cmap=_style.SHADES, edgecolors="face", lw=0.2, **limits)
