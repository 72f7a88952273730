"""The figures of each ranking of a search of several detectors. Each gives its pages."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._pages.coincidence_injections import Injections
from gwchi2._pages.coincidence_rankings import Ranking
from gwchi2._pages.search_plots import HEIGHT_IN, MOST_DRAWN, fit_log_height
from gwchi2._pages.time_axis import TimeAxis
from gwchi2._pages.wording import how_often
from gwchi2._table import Array

_BLUE, _RED, _ORANGE = "#0072B2", "#D55E00", "#E69F00"
_POINTS: _style.Style = {"linestyle": "none", "markersize": 3.2, "markeredgewidth": 0.7}
_BAND: _style.Style = {"color": _BLUE, "alpha": 0.18}
_COUNTS: dict[str, _style.Style] = {
    "candidates": {"color": "black", "linewidth": 0.7, "marker": "o", "markersize": 2.6},
    "inclusive background": {"color": _RED, "linewidth": 1, "linestyle": "--"},
    "exclusive background": {"color": _BLUE, "linewidth": 1},
    "its 95% Poisson range": _BAND | {"linewidth": 6, "solid_capstyle": "butt"},
}
_FOUND = _POINTS | {"color": _BLUE, "marker": "o"}
_NOT_RARE = _POINTS | {"color": _ORANGE, "marker": "s", "markerfacecolor": "none"}
_MISSED = _POINTS | {"color": "0.35", "marker": "x"}
_MOST_MARKED = 200
_COUNTS_HEIGHT_IN = 2.6


def against_background(rankings: Sequence[Ranking]) -> Iterator[Figure]:
    """For each ranking, the number of candidates of at least each value, and that expected."""
    for page in _layout.pages(rankings, _COUNTS_HEIGHT_IN, 2):
        figure, axes = _layout.panels(
            [each.label for each in page], _COUNTS_HEIGHT_IN, 2, wide=True
        )
        for panel, ranking in zip(axes, page, strict=True):
            _draw_counts(panel, ranking)
        _layout.drop_repeated_labels(axes)
        _layout.legend(figure, list(_COUNTS), list(_COUNTS.values()))
        yield figure


def _draw_counts(panel: _style.Axes, ranking: Ranking) -> None:
    panel.set(xlabel="value of the ranking", ylabel="number with at least that value")
    values = ranking.candidates["value"]
    counts = np.searchsorted(-values, -values, side="right")  # Equal values count each other.
    inclusive, exclusive = ranking.inclusive.curve, ranking.exclusive.curve
    lines = {
        "inclusive background": _steps(inclusive["value"], inclusive["expected"]),
        "exclusive background": _steps(exclusive["value"], exclusive["expected"]),
        "candidates": _steps(values, counts),
    }
    every_x, every_y = np.hstack(list(lines.values()))
    if not len(every_x):
        _style.remark(panel, "no candidates and no background")
        panel.set(xticks=[], yticks=[])
        return
    # In steps-post, a count holds from its value down to the next.
    for label, (x, y) in lines.items():
        marked = {"markevery": slice(_MOST_MARKED)}
        panel.plot(x, y, drawstyle="steps-post", label=label, **_COUNTS[label], **marked)
    bottom = min(every_y.min(), 1) / 2
    low, high = (np.maximum(exclusive[end], bottom / 2) for end in ("count_low", "count_high"))
    panel.fill_between(exclusive["value"], low, high, step="post", linewidth=0, **_BAND)
    _style.log_axis(panel, "y", bottom, 2 * max(every_y.max(), high.max(initial=1)))
    if 0 < 3 * every_x.min() < every_x.max():
        _style.log_axis(panel, "x", every_x.min() / 1.05, every_x.max() * 1.05)


def _steps(values: Array, counts: Array) -> Array:
    """The points that the axes can show, as the rows x and y."""
    return np.array([values, counts])[:, np.isfinite(values) & (counts > 0)]


def found_and_missed(
    injections: Injections, rankings: Sequence[str], axis: TimeAxis, live: Array
) -> Iterator[Figure]:
    """Of very many injections, it draws some that are evenly spread over the time."""
    drawn = slice(None, None, 1 + (len(injections.table) - 1) // MOST_DRAWN)
    places = axis.place_of(injections.table["time_s"][drawn])
    snr, rate = injections.table["second_snr"][drawn], injections.rate
    styles = {"no coincidence": _MISSED}
    if rate is None:
        styles["coincident"] = _FOUND
    else:
        styles["coincident, but not found"] = _NOT_RARE
        styles[f"found at one false alarm {how_often(rate)}"] = _FOUND
    for page in _layout.pages(rankings, HEIGHT_IN, 1):
        figure, axes = _layout.panels(page, HEIGHT_IN, 1, wide=True)
        for panel, ranking in zip(axes, page, strict=True):
            axis.draw(panel, live)
            is_coincident = injections.is_coincident(ranking)[drawn]
            is_found = injections.is_found(ranking, rate)[drawn]
            kinds = (_MISSED, ~is_coincident), (_NOT_RARE, is_coincident & ~is_found)
            for style, chosen in (*kinds, (_FOUND, is_found)):
                panel.plot(places[chosen], snr[chosen], rasterized=len(snr) > 3000, **style)
            fit_log_height(panel, snr, margin=1.2)
            panel.set_ylabel("second highest injected SNR")
        _layout.drop_repeated_labels(axes)
        _layout.legend(figure, list(styles), list(styles.values()))
        yield figure
