"""The report's figures of detection and of calibration. Each gives its pages."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _style
from gwchi2._pages import curves
from gwchi2._pages.curves import Chart, Curve
from gwchi2._table import Array, Table

VOLUME = "relative sensitive volume"

_ROC_POINTS = 120
_POINTS_BETWEEN_MARKERS = 28


def roc(tables: Mapping[str, Table], tests: Sequence[str]) -> Iterator[Figure]:
    charts = [Chart(f"against {name}", table, _draw_roc) for name, table in tables.items()]
    return curves.figures_of(charts, tests)


def found_at(curve: Table, false_alarm: Array) -> Array:
    """The share of signals found at false-alarm probabilities: the rows value, low and high.

    The 95% interval has two independent parts, added in quadrature. One is the signals' own. The
    other is their change between the most lenient and the strictest threshold at which the
    background's interval holds that probability.
    """
    found, ends = curves.estimates(curve, "found"), curves.estimates(curve, "false_alarm")

    def at(shares: Array, probabilities: Array) -> Array:
        return np.asarray(np.interp(false_alarm, probabilities[::-1], shares[::-1], left=0))

    value, low, high = (at(shares, ends[0]) for shares in found)
    if_lenient, if_strict = at(found[0], ends[1]), at(found[0], ends[2])
    below = np.hypot(value - low, value - if_strict)
    above = np.hypot(high - value, if_lenient - value)
    return np.asarray(np.clip([value, value - below, value + above], 0, 1))


def _draw_roc(panel: _style.Axes, table: Table, shown: Sequence[Curve]) -> None:
    # Left of the interval of a count of 0, a band would reach down to nothing found.
    least = min(table["false_alarm_high"].min(), 0.1)
    false_alarm = np.geomspace(least, 1, _ROC_POINTS)
    for place, curve in enumerate(shown):
        # Each curve has its markers at other points along it, so that none hides another.
        marked = 2 + place * _POINTS_BETWEEN_MARKERS // len(shown), _POINTS_BETWEEN_MARKERS
        found = 100 * found_at(curve.rows, false_alarm)
        curves.with_band(panel, false_alarm, found, curve.style, markevery=marked)
    _style.log_axis(panel, "x", least, 1)
    panel.set(xlabel="false-alarm probability per trial", ylabel="signals found (%)")
    panel.set_ylim(-2, 102)


def volume_by_mass(tables: Mapping[str, Table], tests: Sequence[str]) -> Iterator[Figure]:
    charts = [Chart(f"against {name}", table, _draw_volume) for name, table in tables.items()]
    return curves.figures_of(charts, tests)


def _draw_volume(panel: _style.Axes, table: Table, shown: Sequence[Curve]) -> None:
    for curve in shown:
        mass = (curve.rows["mchirp_from_msun"] + curve.rows["mchirp_to_msun"]) / 2
        curves.with_bars(panel, mass, curves.estimates(curve.rows, "volume"), curve.style)
    panel.set_xlim(table["mchirp_from_msun"].min(), table["mchirp_to_msun"].max())
    curves.fit_height(panel, np.append(curves.estimates(table, "volume"), 0))
    panel.set(xlabel="chirp mass (M☉)", ylabel=VOLUME)


def tails(tables: Mapping[str, Table], tests: Sequence[str]) -> Iterator[Figure]:
    charts = [
        Chart(
            (name, "maximised" if table["maximised"][0] else "fixed template"), table, _draw_tails
        )
        for name, table in tables.items()
    ]
    return curves.figures_of(charts, tests)


def _draw_tails(panel: _style.Axes, table: Table, shown: Sequence[Curve]) -> None:
    least = table["nominal"].min() / 2
    lowest = table["tail"].min(initial=least * 1.3, where=table["tail"] > 0) / 1.3
    panel.plot([least, 1], [least, 1], **_style.GUIDE)
    for curve in shown:
        tail = curves.estimates(curve.rows, "tail")
        # A logarithmic axis has no 0. Such a point is left out, and its band runs off the axis.
        tail[0, tail[0] == 0] = np.nan
        tail[1] = np.maximum(tail[1], lowest / 2)
        curves.with_band(panel, curve.rows["nominal"], tail, curve.style)
    _style.log_axis(panel, "x", least, 1)
    _style.log_axis(panel, "y", lowest, 1)
    panel.set(xlabel="tail probability under the χ² law", ylabel="share of trials in that tail")
