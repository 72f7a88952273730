"""A folder with one self-contained page, its figures as PDF and its tables as CSV."""

import math
from collections.abc import Iterable
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from gwchi2._errors import InputError
from gwchi2._layout import Picture, render
from gwchi2._table import Table


class Site:
    def __init__(self, folder: Path) -> None:
        try:
            for part in ("figures", "tables"):
                (folder / part).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"--output {folder} cannot be used: {error.strerror}. Name a folder to write in."
            ) from error
        self._folder = folder
        self._figures: dict[str, list[Picture]] = {}

    def add_figure(self, name: str, pages: Iterable[Figure]) -> bytes:
        """Returns its first page as PNG. With no pages, an earlier report's file is removed."""
        path = self._folder / "figures" / f"{name}.pdf"
        pdf, pictures = render(pages)
        if not pictures:
            path.unlink(missing_ok=True)
            return b""
        path.write_bytes(pdf)
        self._figures[name] = pictures
        return pictures[0].png

    def add_table(self, name: str, table: Table) -> None:
        table.to_csv(self._folder / "tables" / f"{name}.csv")

    def write_page(self, template: str, **context: object) -> Path:
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters |= {"number": _number, "percent": _percent}
        page = self._folder / "index.html"
        text = environment.get_template(template).render(figures=self._figures, **context)
        page.write_text(text, encoding="utf-8", errors="replace")
        return page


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
