"""A folder with one self-contained page, its figures as PDF and its tables as CSV."""

import io
import math
from collections.abc import Iterable
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from gwchi2._layout import Picture, render
from gwchi2._output_folder import Layout, OutputFolder
from gwchi2._pages.wording import how_often
from gwchi2._table import Table

_LAYOUT = Layout(
    "index.html",
    b'<link rel="icon" href="data:,">\n<style>\nbody { font: 16px/1.5 system-ui, sans-serif;',
    ("chi2_snr.png", "figures/*.pdf", "tables/*.csv"),
)


class Site:
    """Nothing is written until the page is."""

    def __init__(self, folder: Path) -> None:
        self._page = folder / _LAYOUT.main_file
        self._folder = OutputFolder(folder, _LAYOUT)
        self._files: dict[str, bytes | None] = {}
        self._figures: dict[str, list[Picture]] = {}

    def add_file(self, name: str, content: bytes | None) -> None:
        """With None, an earlier report's file is removed."""
        self._files[name] = content

    def add_figure(self, name: str, pages: Iterable[Figure]) -> bytes:
        """Returns its first page as PNG. With no pages, an earlier report's file is removed."""
        pdf, pictures = render(pages)
        self._files[f"figures/{name}.pdf"] = pdf if pictures else None
        if not pictures:
            return b""
        self._figures[name] = pictures
        return pictures[0].png

    def add_table(self, name: str, table: Table | None) -> None:
        """With None, an earlier report's file is removed."""
        text = io.StringIO(newline="")
        if table is not None:
            table._write_csv(text)
        self.add_file(f"tables/{name}.csv", text.getvalue().encode(errors="replace") or None)

    def write_page(self, template: str, **context: object) -> Path:
        text = filled(template, figures=self._figures, **context)
        self.add_file(self._page.name, text.encode(errors="replace"))
        self._folder.write(self._files)
        return self._page


def filled(template: str, **context: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "percent": _percent, "how_often": how_often}
    return environment.get_template(template).render(**context)


def _number(value: float | None) -> str:
    """Three significant figures, and more where those would hide that a share is not quite 100."""
    if value is None:
        return "–"
    if value == 0 or math.isinf(value):
        return f"{value:g}".replace("inf", "∞").replace("-", "−")
    scale = 100 - value if 99.9 < value < 100 else abs(value) / 100
    decimals = min(max(-math.floor(math.log10(scale)), 0), 6)
    return f"{value:.{decimals}f}".replace("-", "−")


def _percent(share: float | None) -> str:
    return _number(None if share is None else 100 * share)
