"""Figures of a result, as Matplotlib objects to adjust and save."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _style
from gwchi2._population import Chunk, Population, chi2_of
from gwchi2._result import Result, populations_of

__all__ = ["chi2_snr"]

_MARKERS = {"cbc": "^", "sine-gaussian": "o", "gaussian": "*", "noise": "D"}
# From Paul Tol's muted palette, and apart from the colours that stand for tests.
_COLOURS = ("#332288", "#882255", "#999933", "#777777", "#44AA99", "#DDCC77", "#AA4499")


def chi2_snr(result: Result, *, most_points: int = 1000) -> Figure:
    """The paper's figure of χ²/dof against SNR, with a panel for each test.

    Signals are triangles, sine-Gaussians circles, Gaussians stars and noise diamonds. It shows the
    first `most_points` trials of each population, which are a fair sample of it.
    """
    figure, axes = _style.panels(result.tests or [""], height=3.8)
    populations = populations_of(result)
    chunks = [next(population.chunks(most_points)) for population in populations]
    styles = [_population_style(each, i) for i, each in enumerate(populations)]
    for panel in axes:
        panel.set(xlabel="SNR ρ", ylabel="χ² / dof")
    if not result.tests or not populations:
        _style.remark(axes[0], "no trials" if result.tests else "no χ² tests")
        return figure

    shown = [_scatter(*each, chunks, styles) for each in zip(axes, result.tests, strict=True)]
    threshold = result._settings["snr_threshold"]
    for panel, count in zip(axes, shown, strict=True):
        panel.axhline(1, **_style.GUIDE)
        panel.axvline(threshold, **_style.GUIDE)
        if count == 0:
            _style.remark(panel, "no trial has a χ² above 0")
    _share_log_limits(axes)
    opaque = [style | {"alpha": 1, "markersize": 7, "markeredgewidth": 1.2} for style in styles]
    _style.legend(figure, [population.name for population in populations], opaque)
    return figure


def _population_style(population: Population, index: int) -> _style.Style:
    marker = _MARKERS.get(population.kind, "s")
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": marker,
        "markersize": 5 if marker == "*" else 3.5,
        "markerfacecolor": "none",
        "markeredgewidth": 0.6,
        "linestyle": "none",
        "alpha": 0.55,
        "zorder": 3 if population.kind == "cbc" else 2,
    }


def _scatter(
    panel: _style.Axes, test: str, chunks: Sequence[Chunk], styles: Sequence[_style.Style]
) -> int:
    count = 0
    for chunk, style in zip(chunks, styles, strict=True):
        value, dof = chi2_of(chunk, test)
        kept = (dof > 0) & (value > 0) & (chunk["snr"] > 0)
        panel.plot(chunk["snr"][kept], value[kept] / dof[kept], **style)
        count += int(kept.sum())
    return count


def _share_log_limits(axes: Sequence[_style.Axes]) -> None:
    lines = [line for panel in axes for line in panel.lines if line.get_linestyle() == "None"]
    points = np.concatenate([line.get_xydata() for line in lines])
    if len(points) == 0:
        return
    for which, values in zip("xy", points.T, strict=True):
        # Rounding error, as in the χ² of a perfect noise-free signal, must not set the scale.
        low = max(values.min(), values.max() * 1e-8)
        for panel in axes:
            _style.log_axis(panel, which, low / 1.3, values.max() * 1.3)
