"""The figures of each detector of a search: its triggers over time, and its noise."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._pages.curves import groups_of
from gwchi2._pages.search_data import NoiseCurves
from gwchi2._pages.time_axis import TimeAxis
from gwchi2._table import Array, Table

MOST_DRAWN = 20_000  # points in a panel, for each kind of marker
HEIGHT_IN = 2.3


def over_time(
    detectors: Mapping[str, tuple[Table, Array]], tests: Sequence[str], axis: TimeAxis
) -> Iterator[Figure]:
    """A panel for each detector and each group of tests.

    `detectors` gives, by name, the triggers with the best first, and the stretches searched.
    """
    items = [
        (name, group)
        for name, (triggers, _) in detectors.items()
        for group in (groups_of(tests) if len(triggers) else [[]])
    ]
    for page in _layout.pages(items, HEIGHT_IN, 1):
        figure, axes = _layout.panels([name for name, _ in page], HEIGHT_IN, 1, wide=True)
        for panel, (name, group) in zip(axes, page, strict=True):
            triggers, searched = detectors[name]
            axis.draw(panel, searched)
            _draw_triggers(panel, triggers, tests, group, axis)
        _layout.drop_repeated_labels(axes)
        if any(len(detectors[name][0]) for name, _ in page):
            shown = [test for test in tests if any(test in group for _, group in page)]
            _layout.legend_of_tests(figure, tests, [*shown, None], linestyle="none")
        yield figure


def _draw_triggers(
    panel: _style.Axes, triggers: Table, tests: Sequence[str], shown: Sequence[str], axis: TimeAxis
) -> None:
    panel.set_ylabel("SNR, and each test's newsnr" if tests else "SNR")
    if not len(triggers):
        _style.remark(panel, "no triggers")
        panel.set_yticks([])
        return
    places = axis.place_of(triggers["time_s"][:MOST_DRAWN])
    heights = {
        test: triggers["snr" if test is None else f"chi2/{test}/newsnr"][:MOST_DRAWN]
        for test in (None, *tests)
    }
    for test in (None, *shown):
        style = _style.style_of(tests, test) | {"linestyle": "none"}
        panel.plot(places, heights[test], rasterized=len(places) > 1000, **style)
    fit_log_height(panel, np.hstack(list(heights.values())), margin=1.2)


def noise_curves(detectors: Mapping[str, NoiseCurves]) -> Figure:
    """A panel for each detector, all on one scale."""
    figure, axes = _layout.panels(list(detectors), HEIGHT_IN)
    every = np.hstack([curves.asd.ravel() for curves in detectors.values()])
    for panel, curves in zip(axes, detectors.values(), strict=True):
        opacity = 1 if len(curves.asd) < 4 else 0.4
        panel.plot(curves.frequency_hz, curves.asd.T, color="0.25", linewidth=0.5, alpha=opacity)
        _style.log_axis(panel, "x", *curves.band_hz)
        fit_log_height(panel, every, margin=1.3)
        panel.set(xlabel="frequency (Hz)", ylabel="amplitude spectral density (1/√Hz)")
    _layout.drop_repeated_labels(axes)
    return figure


def fit_log_height(panel: _style.Axes, values: Array, margin: float) -> None:
    """Makes the y axis logarithmic, with room for all the values that such an axis can show."""
    usable = values[np.isfinite(values) & (values > 0)]
    if len(usable):
        _style.log_axis(panel, "y", usable.min() / margin, usable.max() * margin)
