"""Panels with a curve for each test, and the ways to draw an estimate with its interval."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._table import Array, Table, grouped, with_interval

_MOST_TESTS_IN_A_PANEL = 6
_HEIGHT_IN = 2.0


@dataclass(frozen=True)
class Curve:
    rows: Table
    style: _style.Style


@dataclass(frozen=True)
class Chart:
    """`draw` gets a panel, the table and some of its curves."""

    title: _layout.Title
    table: Table
    draw: Callable[[_style.Axes, Table, Sequence[Curve]], None]


def groups_of(tests: Sequence[str]) -> list[Sequence[str]]:
    """Few enough to be told apart in one panel."""
    return _layout.batches(tests, _layout.even_size(len(tests), _MOST_TESTS_IN_A_PANEL)) or [[]]


def _columns(tests: Sequence[str]) -> int:
    return 2 if len(groups_of(tests)) in (2, 4) else 3


def charts_in_a_page(tests: Sequence[str]) -> int:
    return _layout.panels_in_a_page(_HEIGHT_IN, _columns(tests)) // len(groups_of(tests))


def figures_of(
    charts: Sequence[Chart],
    tests: Sequence[str],
    column: str = "test",
    height_in: float = _HEIGHT_IN,
    snr_label: str = _style.SNR_ALONE,
) -> Iterator[Figure]:
    """A chart has a panel for each group of tests. The SNR alone, if it has that, is in each.

    With another `column`, `tests` are its labels, such as those of rankings.
    """
    groups, columns = groups_of(tests), _columns(tests)
    items = [(chart, group) for chart in charts for group in groups]
    for page in _layout.pages(items, height_in, columns):
        figure, axes = _layout.panels([chart.title for chart, _ in page], height_in, columns)
        shown: set[str | None] = set()
        for panel, (chart, group) in zip(axes, page, strict=True):
            rows = grouped(chart.table, column)
            drawn = [test for test in (None, *group) if test in rows]
            chart.draw(
                panel, chart.table, [Curve(rows[t], _style.style_of(tests, t)) for t in drawn]
            )
            shown.update(drawn)
        _layout.drop_repeated_labels(axes)
        if shown:
            listed = [t for t in (*tests, None) if t in shown]
            _layout.legend_of_tests(figure, tests, listed, snr_label)
        yield figure


def estimates(table: Table, name: str, factor: float = 1) -> Array:
    """The rows value, low and high."""
    return np.array([factor * table[column] for column in with_interval(name)])


def with_band(
    panel: _style.Axes, x: Array, y: Array, style: _style.Style, **options: object
) -> None:
    """A line through `estimates`, in a band."""
    panel.fill_between(x, y[1], y[2], color=style["color"], alpha=0.16, linewidth=0)
    panel.plot(x, y[0], **style, **options)


def with_bars(panel: _style.Axes, x: Array, y: Array, style: _style.Style) -> None:
    """Points of `estimates`. Where bars overlap, their caps still show where each ends."""
    panel.plot(*_bars(x, y), **_bar_style(style, "_"))
    panel.plot(x, y[0], **style)


def with_level_bars(panel: _style.Axes, x: Array, y: Array, style: _style.Style) -> None:
    """The same with `estimates` along x, and no line between the points."""
    panel.plot(*_bars(y, x)[::-1], **_bar_style(style, "|"))
    panel.plot(x[0], y, **style | {"linestyle": "none"})


def _bars(places: Array, values: Array) -> tuple[Array, Array]:
    """All as one broken line, which is several times faster to draw than Matplotlib's errorbar."""
    gaps = np.full(len(places), np.nan)
    return np.repeat(places, 3), np.column_stack([values[1], values[2], gaps]).ravel()


def _bar_style(style: _style.Style, cap: str) -> _style.Style:
    widths = {"linewidth": 0.5, "markersize": 3.5, "markeredgewidth": 0.7}
    return {"color": style["color"], "marker": cap, "zorder": 1.9, **widths}


def fit_height(panel: _style.Axes, values: Array) -> None:
    """Fits the y axis to the values of a whole chart, so that its panels have the same."""
    finite = values[np.isfinite(values)]
    if len(finite) and finite.min() < finite.max():
        margin = 0.04 * np.ptp(finite)
        panel.set_ylim(finite.min() - margin, finite.max() + margin)
