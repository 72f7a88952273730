"""The look that all figures share: sizes of type, the lines of tests, and axes."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps, ticker
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

Axes = Any
Style = dict[str, Any]

# Capitals are then 2 mm high in print, the least that Physical Review accepts.
TYPE_PT = 8
SNR_ALONE = "SNR alone"
GUIDE: Style = {"color": "0.35", "linewidth": 0.7, "linestyle": "--", "zorder": 1}
# Its lightness only rises, so it reads the same in greyscale.
SHADES = colormaps["cividis"]

# The first six are from Okabe and Ito's palette for colour-blind readers. The numbers of markers
# and dashes have no common factor, so 70 tests differ with no help from colour.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#785EF0")
_MARKERS = "os^DvP<X>h"
_DASHES = ((), (4, 1.5), (5, 1.2, 1, 1.2), (2, 1.2), (8, 2), (4, 1, 1, 1, 1, 1), (7, 1.2, 3, 1.2))
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def colour_of(tests: Sequence[str], test: str | None) -> str:
    return "#808080" if test is None else _COLOURS[tests.index(test) % len(_COLOURS)]


def style_of(tests: Sequence[str], test: str | None) -> Style:
    """The line of a test, or of the SNR alone. Every other marker is hollow."""
    colour = colour_of(tests, test)
    style = {"color": colour, "markersize": 3.8, "markeredgewidth": 0.8, "linewidth": 1}
    if test is None:
        return style | {"marker": "x", "linestyle": ":"}
    index = tests.index(test)
    dashes = _DASHES[index % len(_DASHES)]
    return style | {
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "none" if (index + index // len(_MARKERS)) % 2 else colour,
        "linestyle": (0, dashes) if dashes else "-",
    }


def width_in(text: str) -> float:
    """Of the longest line of a text, in inches."""
    font, measure = FontProperties(size=TYPE_PT), text_to_path.get_text_width_height_descent
    return float(max(measure(line, font, ismath=False)[0] for line in text.split("\n"))) / 72


def literal(text: str, room_in: float, lines: int = 2) -> str:
    """A user's text, safe from being read as mathematics, and wrapped to a width in inches.

    One that would need more lines loses its middle. A character that no font has is given by its
    code, as in Python, and not as a blank.
    """
    families = FontProperties().get_family()
    fonts = [get_font(findfont(FontProperties(family=[name]))) for name in families]
    text = "".join(
        letter if any(font.get_char_index(ord(letter)) for font in fonts) else ascii(letter)[1:-1]
        for letter in text
    )
    if (width := width_in(text)) > room_in:
        letters = max(int(0.9 * len(text) * room_in / width), 4)
        if len(text) > (longest := letters * lines):
            text = f"{text[: longest // 2]}…{text[1 - (longest + 1) // 2 :]}"
        wrapped = textwrap.wrap(text, letters)
        if len(wrapped) > lines:
            wrapped = [text[start : start + letters] for start in range(0, len(text), letters)]
        text = "\n".join(wrapped)
    return text.replace("$", r"\$")


def set_type(panel: Axes) -> None:
    panel.tick_params(which="both", labelsize=TYPE_PT, pad=2)
    panel.tick_params(length=2.5, width=0.6)
    for axis in (panel.xaxis, panel.yaxis):
        axis.label.set_size(TYPE_PT)
        axis.offsetText.set_size(TYPE_PT)
        axis.labelpad = 2.5
    panel.spines[:].set_linewidth(0.6)


def log_axis(panel: Axes, which: str, low: float, high: float) -> None:
    """Makes the x or the y axis logarithmic between limits, with as many numbers as fit on it."""
    panel.set(**{f"{which}scale": "log"})
    panel.set(**{f"{which}lim": (low, high)})
    axis, decades = getattr(panel, f"{which}axis"), math.log10(high / low)
    width, height = panel.get_position().size * panel.figure.get_size_inches()
    most = max(int(width / 0.3 if which == "x" else height / 0.22), 3)
    locator, formatter = ticker.LogLocator(numticks=most), ticker.StrMethodFormatter("{x:g}")
    if decades < 0.7:
        locator = ticker.MaxNLocator(min(most - 1, 6), steps=[1, 2, 5, 10])
    elif decades < 2 or (3 * decades <= most and low >= 0.1):
        locator = ticker.LogLocator(subs=(1, 2, 5) if 3 * decades <= most else (1, 3), numticks=99)
    elif low < 1e-3 or high > 1e4:
        formatter = ticker.FuncFormatter(_power_of_ten)
    axis.set_major_locator(locator)
    axis.set_major_formatter(formatter)
    axis.set_minor_locator(ticker.NullLocator())


def _power_of_ten(value: float, _place: int) -> str:
    exponent = round(math.log10(value))
    return {0: "1", 1: "10"}.get(exponent, "10" + str(exponent).translate(_SUPERSCRIPTS))


def remark(panel: Axes, text: str) -> None:
    """Says why a panel is empty."""
    place = {"transform": panel.transAxes, "ha": "center", "va": "center"}
    panel.text(0.5, 0.5, text, color="0.35", size=TYPE_PT, **place)
