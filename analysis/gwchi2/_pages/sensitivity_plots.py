"""The report's figures of rankings. Each gives its pages."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _style
from gwchi2._pages import curves
from gwchi2._pages.curves import Chart, Curve
from gwchi2._pages.wording import how_often
from gwchi2._result import VOLUME_COLUMNS
from gwchi2._table import Array, Table, grouped, joined

RATIO = "volume / the baseline's"
GLITCH_FREE = "SNR alone, were there no glitches"
_VOLUME = "sensitive volume (Gpc³)"
_RATE = "false alarms per year"
_OFF_THE_AXIS = 1e6  # It stands for an infinite end, which Matplotlib would not draw.


def against_rate(
    table: Table, asked: Array, rankings: Sequence[str], baseline: str, ceiling: str | None
) -> Iterator[Figure]:
    """Markers are at the rates that were asked for. Rows with no ranking are glitch-free."""
    charts = [
        Chart(title, table, partial(_draw_against_rate, label=label, asked=asked, ceiling=ceiling))
        for title, label in [(f"relative to {baseline}", RATIO), ("in absolute terms", _VOLUME)]
    ]
    return curves.figures_of(charts, rankings, "ranking", height_in=2.6, snr_label=GLITCH_FREE)


def _draw_against_rate(
    panel: _style.Axes,
    table: Table,
    shown: Sequence[Curve],
    label: str,
    asked: Array,
    ceiling: str | None,
) -> None:
    for curve in shown:
        rates = curve.rows["false_alarms_per_year"]
        marked = np.isin(rates, asked).tolist()
        curves.with_band(panel, rates, _values(curve.rows, label), curve.style, markevery=marked)
    low, high = table["false_alarms_per_year"].min(), table["false_alarms_per_year"].max()
    if asked.min() < low:
        left = max(min(asked.min() / 1.5, low / 3), low / 30)
        panel.axvspan(left, low, color="0.93", linewidth=0, zorder=0)
        place = {"transform": panel.get_xaxis_transform(), "ha": "center", "va": "center"}
        style = {"color": "0.35", "size": _style.TYPE_PT, "rotation": 90}
        panel.text(np.sqrt(left * low), 0.5, "out of reach", **place, **style)
        low = left
    _style.log_axis(panel, "x", low / 1.05, high)
    _finish(panel, table, _RATE, label)
    if ceiling is not None:
        _draw_ceiling(panel, table.where(ranking=ceiling), label)


def _draw_ceiling(panel: _style.Axes, rows: Table, label: str) -> None:
    """Shades all that lies above it, and makes room there to say so."""
    rates, values = rows["false_alarms_per_year"], _values(rows, label)[0]
    if np.isnan(values).all():
        return
    bottom, top = panel.get_ylim()
    top += 0.1 * (top - bottom)
    panel.set_ylim(bottom, top)
    panel.fill_between(rates, values, top, color="#F3E9D2", linewidth=0, zorder=0)
    panel.plot(rates, values, color="0.15", linewidth=2, zorder=1.8)
    place = {"transform": panel.transAxes, "ha": "right", "va": "top"}
    panel.text(0.97, 0.97, "above the limit", color="0.25", size=_style.TYPE_PT, **place)


def by_mass(
    table: Table, rates: Sequence[float], rankings: Sequence[str], frame: str
) -> Iterator[Figure]:
    draw = partial(_draw_by_mass, axis=f"total mass, {frame} frame (M☉)")
    charts = [
        Chart(_title(rate), rows, partial(draw, label=label))
        for label in (_VOLUME, RATIO)
        for rate in rates
        if (rows := table.where(false_alarms_per_year=rate))
    ]
    return curves.figures_of(charts, rankings, "ranking")


def _draw_by_mass(
    panel: _style.Axes, table: Table, shown: Sequence[Curve], axis: str, label: str
) -> None:
    low, high = table["total_mass_from_msun"].min(), table["total_mass_to_msun"].max()
    is_logarithmic = 0 < 5 * low < high
    for curve in shown:
        ends = curve.rows["total_mass_from_msun"], curve.rows["total_mass_to_msun"]
        mass = np.sqrt(ends[0] * ends[1]) if is_logarithmic else (ends[0] + ends[1]) / 2
        curves.with_bars(panel, mass, _values(curve.rows, label), curve.style)
    if is_logarithmic:
        _style.log_axis(panel, "x", low, high)
    elif low < high:
        panel.set_xlim(low, high)
    _finish(panel, table, axis, label)


def against_glitch_rate(
    table: Table, rates: Sequence[float], rankings: Sequence[str]
) -> Iterator[Figure]:
    scaled = Table(table.columns, (row for row in table if row["factor"] > 0))
    charts = [
        Chart(_title(rate), rows, _draw_against_glitch_rate)
        for rate in rates
        if (rows := scaled.where(false_alarms_per_year=rate))
    ]
    return curves.figures_of(charts, rankings, "ranking")


def _draw_against_glitch_rate(panel: _style.Axes, table: Table, shown: Sequence[Curve]) -> None:
    panel.axvline(1, **_style.GUIDE)
    for curve in shown:
        curves.with_band(panel, curve.rows["factor"], _values(curve.rows, RATIO), curve.style)
    _style.log_axis(panel, "x", table["factor"].min() / 1.3, table["factor"].max() * 1.3)
    _finish(panel, table, "glitch rates / those assumed", RATIO)


def background(tables: Mapping[str, Table], rates: Sequence[float]) -> Iterator[Figure]:
    """A chart for each ranking, with a curve for each population's table."""
    charts = [
        Chart(ranking, rows, partial(_draw_background, rates=rates))
        for ranking, rows in grouped(joined(tables.values(), ["ranking"]), "ranking").items()
        if rows["false_alarms_per_year"].any()
    ]
    return curves.figures_of(charts, list(tables), "population")


def _draw_background(
    panel: _style.Axes, table: Table, shown: Sequence[Curve], rates: Sequence[float]
) -> None:
    every, thresholds = table["false_alarms_per_year"], table["threshold"]
    bottom = min(min(rates, default=every.max() / 1e3), every.max()) / 30
    # A ranking may put a few events very far down, where they would set the scale.
    low = thresholds[every >= 0.9 * every.max()].max()
    high = thresholds[thresholds > thresholds[every > bottom].max()].min(initial=thresholds.max())
    for rate in rates:
        panel.axhline(rate, **_style.GUIDE)
    for place, curve in enumerate(shown):
        above = curves.estimates(curve.rows, "false_alarms_per_year")
        # A logarithmic axis has no 0. The curve and its band end with the last event.
        above[:, above[0] == 0] = np.nan
        above[1] = np.maximum(above[1], bottom / 2)
        marked = 0.15 * place / len(shown), 0.15
        curves.with_band(panel, curve.rows["threshold"], above, curve.style, markevery=marked)
    if 0 < low < high:
        _style.log_axis(panel, "x", low, high)
    elif low < high:
        panel.set_xlim(low, high)
    _style.log_axis(panel, "y", bottom, 2 * max(every.max(), *rates, bottom))
    panel.set(xlabel="value of the ranking", ylabel=f"louder {_RATE}")


def _title(rate: float) -> str:
    return f"one false alarm {how_often(rate)}"


def _values(table: Table, label: str) -> Array:
    if label == RATIO:
        return np.asarray(np.minimum(curves.estimates(table, "ratio"), _OFF_THE_AXIS))
    return np.array([table[column] for column in VOLUME_COLUMNS])


def _finish(panel: _style.Axes, table: Table, axis: str, label: str) -> None:
    values = _values(table, label)
    if np.isnan(values[0]).all():
        _style.remark(panel, "the baseline finds nothing" if label == RATIO else "no signals")
    else:
        # One wide interval must not flatten every curve.
        top = 1.5 * np.nanmax(values[0])
        shown = [0.95, 1.05] if label == RATIO else [0]
        curves.fit_height(panel, np.append(np.minimum(values, top), shown))
    panel.set(xlabel=axis, ylabel=label)
