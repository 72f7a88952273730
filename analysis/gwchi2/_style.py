"""The look that all figures share."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

Axes = Any
Style = dict[str, Any]

SNR_ALONE = "SNR alone"
GUIDE: Style = {"color": "0.35", "linewidth": 0.9, "linestyle": "--", "zorder": 1}

# The first six are from Okabe and Ito's palette for colour-blind readers. Markers differ too.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#785EF0")
_MARKERS = "os^DvPX<>"
_DASHES = ("-", "--", "-.")
_LONGEST_LABEL = 40


def colour_of(tests: Sequence[str], test: str | None) -> str:
    return "#808080" if test is None else _COLOURS[tests.index(test) % len(_COLOURS)]


def style_of(tests: Sequence[str], test: str | None) -> Style:
    """The line of a test, or of the SNR alone."""
    index = 0 if test is None else tests.index(test)
    return {
        "color": colour_of(tests, test),
        "marker": "x" if test is None else _MARKERS[index % len(_MARKERS)],
        "linestyle": ":" if test is None else _DASHES[index // len(_COLOURS) % len(_DASHES)],
        "markersize": 4.5,
        "linewidth": 1.4,
    }


def literal(text: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's text, short enough to fit and safe from being read as mathematics."""
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
    return text.replace("$", r"\$")


def panels(titles: Sequence[str], height: float = 3.4, most: int = 3) -> tuple[Figure, list[Axes]]:
    """A figure with a titled panel for each text, in even rows of at most `most`."""
    rows = math.ceil(len(titles) / most)
    columns = math.ceil(len(titles) / rows)
    figure = Figure(figsize=(3.4 + 2.6 * columns, 0.5 + height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, i + 1) for i in range(len(titles))]
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(literal(title), fontsize=11)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.9", linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, axes


def log_axis(panel: Axes, which: str, low: float, high: float) -> None:
    """Makes the x or the y axis logarithmic between limits, with plain numbers on it."""
    panel.set(**{f"{which}scale": "log"})
    panel.set(**{f"{which}lim": (low, high)})
    axis, decades = getattr(panel, f"{which}axis"), math.log10(high / low)
    if decades < 0.7:
        axis.set_major_locator(ticker.MaxNLocator(6))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if decades < 2.4 else (1,)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def legend(figure: Figure, labels: Sequence[str], styles: Sequence[Style]) -> None:
    """One legend, in a strip of its own below the panels."""
    width, height = figure.get_size_inches()
    longest = min(max(map(len, labels)), _LONGEST_LABEL)
    columns = max(min(len(labels), int(width / (0.7 + 0.09 * longest))), 1)
    strip = 0.15 + 0.24 * math.ceil(len(labels) / columns)
    figure.set_size_inches(width, height + strip)
    share = strip / (height + strip)
    figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))

    handles = [Line2D([], [], **style) for style in styles]
    made = figure.legend(handles, [""] * len(labels), loc="lower center", ncols=columns)
    made.set_frame_on(False)
    # Set afterwards, since Matplotlib drops a label that starts with an underscore.
    for text, label in zip(made.get_texts(), labels, strict=True):
        text.set_text(literal(label))


def legend_of_tests(figure: Figure, tests: Sequence[str], snr_alone: bool = False) -> None:
    shown = [*tests, None] if snr_alone else list(tests)
    legend(figure, [test or SNR_ALONE for test in shown], [style_of(tests, t) for t in shown])


def remark(panel: Axes, text: str) -> None:
    """Says why a panel is empty."""
    panel.text(0.5, 0.5, text, transform=panel.transAxes, ha="center", va="center", color="0.35")
