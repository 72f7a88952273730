"""Figures of a result, as Matplotlib objects to adjust and save.

They have the width of a journal's column or page, and save with TrueType fonts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._population import Chunk, Population, chi2_of
from gwchi2._result import Result, populations_of
from gwchi2._table import Array

__all__ = ["chi2_snr"]

_MARKERS = {"cbc": "^", "sine-gaussian": "o", "gaussian": "*", "noise": "D"}
_OTHER_MARKERS = "sv+x<>p1"
# The first three are Paul Tol's high-contrast palette, which differ in greyscale too.
_COLOURS = ("#004488", "#DDAA33", "#BB5566", "#999999", "#44AA99", "#000000", "#AA4499", "#117733")


@dataclass(frozen=True)
class _Cloud:
    """The points of one entry of the legend."""

    label: str
    kind: str
    chunks: list[Chunk]


def chi2_snr(result: Result, *, most_points: int = 1000) -> Figure:
    """The paper's figure of χ²/dof against SNR, with a panel for each test.

    Signals are triangles, sine-Gaussians circles, Gaussians stars and noise diamonds. A second
    population of a kind has another marker. It shows the first `most_points` trials of each
    population, which are a fair sample of it, but for those that were skipped. With more than eight
    populations, those of a kind share a marker and that number of points, and the legend says so.
    """
    tests = result.tests or ("",)
    columns = 3 if len(tests) <= 9 else 4 if len(tests) <= 20 else 5
    height_in = min(2.5 if len(tests) < 3 else 1.9, 8 / math.ceil(len(tests) / columns))
    figure, axes = _layout.panels(tests, max(height_in, 0.8), columns)
    for panel in axes:
        panel.set(xlabel="SNR ρ", ylabel="χ² / dof")
    _layout.drop_repeated_labels(axes)
    clouds = _clouds(populations_of(result), most_points)
    if not result.tests or not clouds:
        _style.remark(axes[0], "no trials" if result.tests else "no χ² tests")
        return figure

    styles, drawn = _styles(clouds), []
    for panel, test in zip(axes, tests, strict=True):
        points = [_points(cloud, test) for cloud in clouds]
        for each, style in zip(points, styles, strict=True):
            panel.plot(*each, **style)
        panel.axhline(1, **_style.GUIDE)
        panel.axvline(result._settings["snr_threshold"], **_style.GUIDE)
        if not any(each.size for each in points):
            _style.remark(panel, "no χ² above 0")
        drawn += points
    _share_log_limits(axes, np.hstack(drawn))
    opaque = [style | {"alpha": 1, "markersize": 5, "markeredgewidth": 1} for style in styles]
    _layout.legend(figure, [cloud.label for cloud in clouds], opaque)
    return figure


def _clouds(populations: Sequence[Population], most_points: int) -> list[_Cloud]:
    pooled = len(populations) > len(_COLOURS)
    groups: dict[str, list[Population]] = {}
    for population in populations:
        groups.setdefault(population.kind if pooled else population.name, []).append(population)
    return [
        _Cloud(
            f"{len(group)} {key} populations" if len(group) > 1 else group[0].name,
            group[0].kind,
            [next(each.chunks(math.ceil(most_points / len(group)))) for each in group],
        )
        for key, group in groups.items()
    ]


def _styles(clouds: Sequence[_Cloud]) -> list[_style.Style]:
    of_kind, others = dict(_MARKERS), iter(_OTHER_MARKERS)
    markers = [of_kind.pop(cloud.kind, "") or next(others) for cloud in clouds]
    return [
        {
            "color": colour,
            "marker": marker,
            "markersize": 4 if marker == "*" else 2.6,
            "markerfacecolor": "none",
            "markeredgewidth": 0.5,
            "linestyle": "none",
            "alpha": 0.6,
            "zorder": 3 if cloud.kind == "cbc" else 2,
        }
        for cloud, marker, colour in zip(clouds, markers, _COLOURS, strict=False)
    ]


def _points(cloud: _Cloud, test: str) -> Array:
    """The rows SNR and χ²/dof, where both are above 0."""
    snr, value, dof = np.hstack([[each["snr"], *chi2_of(each, test)] for each in cloud.chunks])
    kept = (dof > 0) & (value > 0) & (snr > 0)
    return np.array([snr[kept], value[kept] / dof[kept]])


def _share_log_limits(axes: Sequence[_style.Axes], points: Array) -> None:
    if points.size == 0:
        return
    for which, values in zip("xy", points, strict=True):
        # Rounding error, as in the χ² of a perfect noise-free signal, must not set the scale.
        low = max(values.min(), values.max() * 1e-8)
        for panel in axes:
            _style.log_axis(panel, which, low / 1.3, values.max() * 1.3)
