"""Figures at the size at which a journal prints them, and their PDF and PNG."""

import base64
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gwchi2 import _style
from gwchi2._style import TYPE_PT, Axes, Style

# Physical Review's column and page.
COLUMN_WIDTH_IN = 3.4
PAGE_WIDTH_IN = 7.0
PAGE_HEIGHT_IN = 9.0

_TRUETYPE = {"pdf.fonttype": 42, "ps.fonttype": 42}  # Matplotlib's default is Type 3.
_SCREEN_DPI = 150
_PRINT_DPI = 600  # for the parts of a PDF that are too dense to be vectors
_AXIS_IN = 0.5  # that the numbers and the label of an axis take

Item = TypeVar("Item")
Title = str | tuple[str, ...]  # A tuple has a text for each line.


class _PrintFigure(Figure):  # type: ignore[misc]
    """Saves with TrueType fonts, whatever the user's settings."""

    def savefig(self, fname: Any, **options: Any) -> None:
        # PdfPages writes its fonts when it is closed, so their type is up to its owner.
        with matplotlib.rc_context({} if isinstance(fname, PdfPages) else _TRUETYPE):
            super().savefig(fname, **options)


def batches(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def even_size(count: int, most: int) -> int:
    """The size of the fewest and most equal batches of at most `most`."""
    return math.ceil(count / math.ceil(count / most)) if count else 1


def panels_in_a_page(height_in: float, columns: int) -> int:
    """With room for a legend."""
    return columns * max(int((PAGE_HEIGHT_IN - 0.5) / height_in), 1)


def pages(items: Sequence[Item], height_in: float, columns: int) -> list[Sequence[Item]]:
    """Splits items, each for a panel of this height, into pages."""
    return batches(items, panels_in_a_page(height_in, columns))


def panels(
    titles: Sequence[Title],
    height_in: float = 2.1,
    columns: int = 3,
    *,
    wide: bool = False,
    names_in: float = 0,
) -> tuple[Figure, list[Axes]]:
    """A figure with a panel for each title, in even rows of at most `columns`.

    It is as wide as a page. A single panel is as wide as a column, unless it is `wide`.
    `names_in` is the width of the names along a y axis, which a title cannot use.
    """
    columns = even_size(len(titles), columns)
    rows = math.ceil(len(titles) / columns)
    width_in = PAGE_WIDTH_IN if wide or len(titles) > 1 else COLUMN_WIDTH_IN
    figure = _PrintFigure((width_in, 0.3 + height_in * rows), _SCREEN_DPI, layout="constrained")
    figure.get_layout_engine().set(h_pad=0.05, w_pad=0.05)
    FigureCanvasAgg(figure)
    grid = figure.add_gridspec(rows, columns)
    axes = [figure.add_subplot(grid[place]) for place in range(len(titles))]
    room_in = 0.85 * (width_in - 2 * _AXIS_IN) / columns - names_in / 2
    for panel, title in zip(axes, titles, strict=True):
        lines = [title] if isinstance(title, str) else title
        text = "\n".join(_style.literal(line, room_in) for line in lines)
        # A given y spares Matplotlib a search for it, which costs as much as the drawing.
        panel.set_title(text, size=TYPE_PT, y=1, pad=4)
        _style.set_type(panel)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.9", linewidth=0.5)
        panel.set_axisbelow(True)
    return figure, axes


def drop_repeated_labels(axes: Sequence[Axes]) -> None:
    """Drops an axis's label where the panel below or to the left has the same."""
    for axis, other in _neighbours(axes):
        if axis.get_label_text() == other.get_label_text():
            axis.set_label_text("")


def drop_repeated_ticks(axes: Sequence[Axes]) -> None:
    """Likewise its ticks, where the limits are the same."""
    for axis, other in _neighbours(axes):
        if np.array_equal(axis.get_view_interval(), other.get_view_interval()):
            axis.set_major_locator(ticker.NullLocator())


def _neighbours(axes: Sequence[Axes]) -> Iterator[tuple[Any, Any]]:
    """Each x axis with the one below, from the top; each y axis with the one to its left."""
    columns = axes[0].get_gridspec().ncols
    for upper, lower in zip(axes, axes[columns:], strict=False):
        yield upper.xaxis, lower.xaxis
    for place in reversed(range(len(axes))):
        if place % columns:
            yield axes[place].yaxis, axes[place - 1].yaxis


def colour_bar(shading: Any, axes: Sequence[Axes], label: str, **options: Any) -> None:
    """One for these panels, to their right."""
    figure = axes[0].figure
    shrink = min(2.6 / figure.get_figheight(), 1)
    options = {
        "ticks": ticker.MaxNLocator(5, steps=[1, 2, 5, 10]),
        "pad": 0.02,
        "aspect": 22,
        "fraction": 0.05,
    } | options
    bar = figure.colorbar(shading, ax=list(axes), shrink=shrink, label=label, **options)
    bar.solids.set(rasterized=False, edgecolor="face")
    _style.set_type(bar.ax)


def legend(figure: Figure, labels: Sequence[str], styles: Sequence[Style]) -> None:
    """One legend, in a strip of its own below the panels."""
    width_in, height_in = figure.get_size_inches()
    texts = [_style.literal(label, 2.6, lines=1) for label in labels]
    entries_in = [0.6 + _style.width_in(text) for text in texts]
    columns = max(
        count
        for count in range(1, len(texts) + 1)
        if count == 1 or sum(map(max, np.array_split(entries_in, count))) <= width_in
    )
    strip_in = 0.08 + 0.16 * math.ceil(len(texts) / columns)
    height_in = min(height_in + strip_in, max(height_in, PAGE_HEIGHT_IN))
    figure.set_size_inches(width_in, height_in)
    figure.get_layout_engine().set(rect=(0, strip_in / height_in, 1, 1 - strip_in / height_in))

    made = figure.legend(
        [Line2D([], [], **style) for style in styles],
        [""] * len(texts),
        loc="lower center",
        ncols=columns,
        frameon=False,
        fontsize=TYPE_PT,
        handlelength=3.4,
        handletextpad=0.5,
        columnspacing=1.2,
        labelspacing=0.4,
        borderaxespad=0,
    )
    # Set afterwards, since Matplotlib drops a label that starts with an underscore.
    for place, text in zip(made.get_texts(), texts, strict=True):
        place.set_text(text)


def legend_of_tests(
    figure: Figure,
    tests: Sequence[str],
    shown: Sequence[str | None],
    snr_label: str = _style.SNR_ALONE,
    **changes: object,
) -> None:
    """Of those that are shown, among which None is the SNR alone."""
    labels = [snr_label if test is None else test for test in shown]
    legend(figure, labels, [_style.style_of(tests, test) | changes for test in shown])


@dataclass(frozen=True)
class Picture:
    png: bytes
    width_in: float

    @property
    def url(self) -> str:
        """That holds the picture itself, for a page that stands alone."""
        return f"data:image/png;base64,{base64.b64encode(self.png).decode()}"


def render(figures: Iterable[Figure], png_dpi: float = _SCREEN_DPI) -> tuple[bytes, list[Picture]]:
    """One PDF with a page for each figure, and a picture of each."""
    pdf, pictures = io.BytesIO(), []
    with matplotlib.rc_context(_TRUETYPE), PdfPages(pdf, metadata={"CreationDate": None}) as book:
        for figure in figures:
            figure.get_layout_engine().execute(figure)
            figure.set_layout_engine(None)  # Once is enough for both formats.
            png = io.BytesIO()
            figure.savefig(png, format="png", dpi=png_dpi)
            book.savefig(figure, dpi=_PRINT_DPI)
            pictures.append(Picture(png.getvalue(), figure.get_figwidth()))
    return pdf.getvalue(), pictures
