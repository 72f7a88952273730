"""Writes a report or a comparison, and reads its page, tables and figures."""

import csv
import html
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import pytest

from gwchi2._cli import main
from gwchi2._pages.site import Site


@dataclass
class Report:
    folder: Path
    figures: dict

    @property
    def page(self):
        return html.unescape((self.folder / "index.html").read_text())

    def table(self, name, **cells):
        with (self.folder / "tables" / f"{name}.csv").open(encoding="utf-8") as file:
            return [row for row in csv.DictReader(file) if cells.items() <= row.items()]

    def panels(self, name, title=""):
        axes = [panel for figure in self.figures[name] for panel in figure.axes]
        return [
            each for each in axes if title in each.get_title() and each.get_label() != "<colorbar>"
        ]


def written(folder, *arguments):
    """Runs the command, and keeps the figures that it drew."""
    figures, add_figure = {}, Site.add_figure

    def keep(site, name, pages):
        figures[name] = list(pages)
        return add_figure(site, name, figures[name])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Site, "add_figure", keep)
        assert main([*map(str, arguments), "--output", str(folder)]) == 0
    return Report(folder, {name: pages for name, pages in figures.items() if pages})


def texts_of(figure):
    texts = [text for legend in figure.legends for text in legend.get_texts()]
    for panel in figure.axes:
        texts += [panel.title, *panel.texts]
        for axis in (panel.xaxis, panel.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = [tick for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
            texts += [axis.label, *(label for t in ticks for label in (t.label1, t.label2))]
    return [text for text in texts if text.get_visible() and text.get_text()]


def assert_legible(figures):
    """All type is large enough, and none is cut off or overlaps."""
    for name, pages in figures.items():
        for figure in pages:
            figure.draw_without_rendering()
            texts = texts_of(figure)
            assert min(text.get_size() for text in texts) >= 8, name
            boxes = [(text, text.get_window_extent(figure.canvas.get_renderer())) for text in texts]
            for text, box in boxes:
                assert figure.bbox.count_contains(box.corners()) == 4, (name, text)
            # The box of a slanted text is mostly empty.
            upright = [(text, box) for text, box in boxes if text.get_rotation() % 90 == 0]
            for (text, box), (other, other_box) in combinations(upright, 2):
                assert not box.overlaps(other_box), (name, text, other)
