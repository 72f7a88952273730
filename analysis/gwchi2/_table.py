"""The table that every estimate comes in."""

import csv
import html
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Row = dict[str, Any]


class Table:
    """Rows of named cells. A cell that is undefined holds None.

    Iterating gives the rows as dicts, so `pandas.DataFrame(list(table))` converts it.
    """

    def __init__(self, columns: Sequence[str], rows: Iterable[Mapping[str, Any]] = ()) -> None:
        self.columns = tuple(columns)
        self._rows = [{name: _plain(row.get(name)) for name in columns} for row in rows]

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Row]:
        return (dict(row) for row in self._rows)

    def __getitem__(self, column: str) -> Array:
        """A column as an array, with NaN for an undefined number."""
        self._require(column)
        cells = [row[column] for row in self._rows]
        if any(isinstance(cell, str) for cell in cells):
            return np.array(cells, dtype=object)
        return np.array([np.nan if cell is None else cell for cell in cells])

    def where(self, **cells: object) -> "Table":
        """The rows that hold all the given cells: `table.where(cut="paper")`."""
        self._require(*cells)
        rows = (row for row in self._rows if all(row[name] == cells[name] for name in cells))
        return Table(self.columns, rows)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes UTF-8 CSV. Text that a spreadsheet would run as a formula gains an apostrophe."""
        with Path(path).open("w", encoding="utf-8", errors="replace", newline="") as file:
            lines = [self.columns, *(row.values() for row in self._rows)]
            csv.writer(file).writerows(map(_inert, line) for line in lines)

    def __repr__(self) -> str:
        lines = self._text()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        head, *body = self._text()
        return f"<table>{line('th', head)}{''.join(line('td', cells) for cells in body)}</table>"

    def _text(self) -> list[Sequence[str]]:
        return [self.columns, *([_brief(cell) for cell in row.values()] for row in self._rows)]

    def _require(self, *columns: str) -> None:
        for column in columns:
            if column not in self.columns:
                raise KeyError(f"no column {column!r}. Choose from: {', '.join(self.columns)}.")


def joined(tables: Iterable[Table], columns: Iterable[str] = ()) -> Table:
    """The rows of all. `columns` serves if there are no tables."""
    tables = list(tables)
    rows = (row for table in tables for row in table)
    return Table(tables[0].columns if tables else list(columns), rows)


def with_interval(*names: str) -> list[str]:
    """The columns of estimates: for each, itself and the ends of its 95% interval."""
    return [name + end for name in names for end in ("", "_low", "_high")]


def _plain(cell: object) -> object:
    return cell.item() if isinstance(cell, np.generic) else cell


def _brief(cell: object) -> str:
    if cell is None:
        return "-"
    return f"{cell:.4g}" if isinstance(cell, float) else str(cell)


def _inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
