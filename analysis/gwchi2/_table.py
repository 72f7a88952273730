"""The table that every estimate comes in."""

import csv
import html
import importlib
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Row = dict[str, Any]

_MAX_ROWS_SHOWN = 60
_END_ROWS = 10


class Table:
    """Rows of named cells. A cell that is undefined holds None.

    Iterating gives the rows as dicts.
    """

    def __init__(self, columns: Sequence[str], rows: Iterable[Mapping[str, Any]] = ()) -> None:
        self.columns = tuple(columns)
        rows = list(rows)
        self._cells = {name: [_plain(row.get(name)) for row in rows] for name in self.columns}

    @classmethod
    def _of_columns(cls, cells: dict[str, list[Any]]) -> "Table":
        """From equally long lists of plain Python values, which it keeps."""
        table = cls(list(cells))
        table._cells = cells
        return table

    def __len__(self) -> int:
        return len(next(iter(self._cells.values()), []))

    def __iter__(self) -> Iterator[Row]:
        return (dict(zip(self._cells, line, strict=True)) for line in self._lines())

    def __getitem__(self, column: str) -> Array:
        """A column as an array, with NaN for an undefined number."""
        self._require(column)
        cells = self._cells[column]
        if any(isinstance(cell, str) for cell in cells):
            return np.array(cells, dtype=object)
        return np.array([np.nan if cell is None else cell for cell in cells])

    def where(self, **cells: object) -> "Table":
        """The rows that hold all the given cells: `table.where(cut="paper")`."""
        self._require(*cells)
        places: Sequence[int] = range(len(self))
        for name, wanted in cells.items():
            column = self._cells[name]
            places = [place for place in places if column[place] == wanted]
        return self._rows_at(places)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes UTF-8 CSV. Text that a spreadsheet would run as a formula gains an apostrophe."""
        with Path(path).open("w", encoding="utf-8", errors="replace", newline="") as file:
            self._write_csv(file)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`, with NaN for an undefined number."""
        try:
            pandas = importlib.import_module("pandas")
        except ImportError as error:
            raise ImportError(
                f"to_pandas needs pandas, which cannot be imported ({error}). Install it, or use "
                "table[column] or to_csv."
            ) from error
        return pandas.DataFrame({name: self[name] for name in self.columns})

    def _write_csv(self, file: TextIO) -> None:
        writer = csv.writer(file)
        writer.writerow(map(_inert, self._cells))
        writer.writerows(zip(*map(_csv_column, self._cells.values()), strict=True))

    def __repr__(self) -> str:
        lines = self._text()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def _repr_html_(self) -> str:
        """A long table shows only its ends."""
        is_long = len(self) > _MAX_ROWS_SHOWN
        ends = [*range(_END_ROWS), *range(-_END_ROWS, 0)]
        head, *body = (self._rows_at(ends) if is_long else self)._text()
        if is_long:
            body.insert(_END_ROWS, ["…"] * len(head))
        sides = ["left" if str in map(type, cells) else "right" for cells in self._cells.values()]

        def line(tag: str, cells: Sequence[str]) -> str:
            boxes = (
                f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
            return f"<tr>{''.join(boxes)}</tr>"

        rows = "".join(line("td", cells) for cells in body)
        count = f"<p>{2 * _END_ROWS} of {len(self):,} rows</p>" if is_long else ""
        # MathJax would take a label with $ for a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">'
            f"<table><thead>{line('th', head)}</thead><tbody>{rows}</tbody></table>{count}</div>"
        )

    def _text(self) -> list[Sequence[str]]:
        return [self.columns, *([_brief(cell) for cell in line] for line in self._lines())]

    def _lines(self) -> Iterator[tuple[Any, ...]]:
        return zip(*self._cells.values(), strict=True)

    def _rows_at(self, places: Sequence[int]) -> "Table":
        return Table._of_columns(
            {name: [cells[place] for place in places] for name, cells in self._cells.items()}
        )

    def _require(self, *columns: str) -> None:
        for column in columns:
            if column not in self.columns:
                raise KeyError(f"no column {column!r}. Choose from: {', '.join(self.columns)}.")


def joined(tables: Iterable[Table], columns: Iterable[str] = ()) -> Table:
    """The rows of all. `columns` serves if there are no tables."""
    tables = list(tables)
    names = tables[0].columns if tables else columns
    return Table._of_columns(
        {name: list(chain.from_iterable(each._cells[name] for each in tables)) for name in names}
    )


def grouped(table: Table, column: str) -> dict[Any, Table]:
    """The rows for each value of a column, in the order in which the values first appear."""
    places = defaultdict(list)
    for place, cell in enumerate(table._cells[column]):
        places[cell].append(place)
    return {cell: table._rows_at(each) for cell, each in places.items()}


def with_interval(*names: str) -> list[str]:
    """The columns of estimates: for each, itself and the ends of its 95% interval."""
    return [name + end for name in names for end in ("", "_low", "_high")]


def _plain(cell: object) -> object:
    return cell.item() if isinstance(cell, np.generic) else cell


def _brief(cell: object) -> str:
    if cell is None:
        return "-"
    return f"{cell:.4g}" if isinstance(cell, float) else str(cell)


def _csv_column(cells: list[Any]) -> Iterable[object]:
    """Most of a long table is numbers that recur, so each is turned into text only once."""
    if set(map(type, cells)) == {float}:
        return map(cache(repr), cells)
    return map(_inert, cells)


def _inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
