"""The loudest events of a search of several detectors, in time and frequency in each."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._hdf5 import attributes
from gwchi2._pages import spectrogram
from gwchi2._pages.spectrogram import Spectrogram
from gwchi2._table import Row, Table

TOP_SNR = 10  # One scale for all, on which a loud glitch does not hide the rest.
_HEIGHT_IN = 1.4
_LEAD_S = 2  # A stored row starts this long before a trigger,
_SHARED_S = 0.25  # and serves the other triggers within this of it.

# For each detector in which an event has a trigger, the row of strain around it, if there is one.
_Rows = tuple[tuple[str, int | None], ...]


class StoredStrain:
    """One detector's rows of whitened strain."""

    def __init__(self, detector: Any, band_hz: tuple[float, float]) -> None:
        self.band_hz = band_hz
        self._starts = np.empty(0)
        if "loudest" in detector:
            self._starts = detector["loudest/start_gps"][:]
            self._rows = detector["loudest/whitened"][:]
            self._rate_hz = attributes(detector["loudest/whitened"])["rate_hz"]

    def row_at(self, gps: float) -> int | None:
        apart_s = abs(self._starts + _LEAD_S - gps)
        # A row starts at a whole sample.
        is_stored = len(apart_s) and apart_s.min() <= _SHARED_S + 1 / self._rate_hz
        return int(apart_s.argmin()) if is_stored else None

    def spectrogram(self, row: int, gps: float) -> Spectrogram:
        return Spectrogram(self._rows[row], self._starts[row] - gps, self._rate_hz, self.band_hz)


class Gallery:
    """Pictures of events, named by a letter and a number. Events in the same strain share one."""

    def __init__(
        self,
        letter: str,
        strain: Mapping[str, StoredStrain],
        tables: Sequence[Table],
        *,
        of_each: int,
        in_all: int,
    ) -> None:
        """Chooses every table's first event, then every table's second, and so on."""
        self._strain = strain
        loudest = [list(islice(table, of_each)) for table in tables]
        in_turn = map(self._rows_of, filter(None, chain.from_iterable(zip_longest(*loudest))))
        stored = (rows for rows in in_turn if any(row is not None for _, row in rows))
        chosen = list(dict.fromkeys(stored))[:in_all]
        self._drawn: dict[_Rows, tuple[str, Row]] = {}
        for event in chain.from_iterable(loudest):
            if (rows := self._rows_of(event)) in chosen:
                self._drawn.setdefault(rows, (f"{letter}{len(self._drawn) + 1}", event))

    def name_of(self, event: Row) -> str | None:
        """That of its picture, if it has one."""
        drawn = self._drawn.get(self._rows_of(event))
        return drawn[0] if drawn else None

    def figures(self) -> Iterator[Figure]:
        """A row of panels for each event, and a column for each detector."""
        drawn = list(self._drawn.values())
        size = _layout.even_size(len(drawn), _layout.panels_in_a_page(_HEIGHT_IN, 1))
        for page in _layout.batches(drawn, size):
            items = [(name, event, detector) for name, event in page for detector in self._strain]
            titles = [_title(*item) for item in items]
            # A single row needs the height of the colour bar's label.
            height_in = _HEIGHT_IN if len(page) > 1 else 2.1
            figure, axes = _layout.panels(titles, height_in, len(self._strain))
            for panel, (_, event, detector) in zip(axes, items, strict=True):
                self._draw(panel, self._strain[detector], event[f"{detector}/time_s"])
            _layout.drop_repeated_labels(axes)
            _layout.drop_repeated_ticks(axes)
            shading = ScalarMappable(Normalize(0, TOP_SNR), _style.SHADES)
            _layout.colour_bar(shading, axes, Spectrogram.LABEL, extend="max")
            yield figure

    def _rows_of(self, event: Row) -> _Rows:
        times = {detector: event[f"{detector}/time_s"] for detector in self._strain}
        return tuple(
            (detector, self._strain[detector].row_at(gps))
            for detector, gps in times.items()
            if gps is not None
        )

    @staticmethod
    def _draw(panel: _style.Axes, strain: StoredStrain, gps: float | None) -> None:
        if gps is not None and (row := strain.row_at(gps)) is not None:
            strain.spectrogram(row, gps).draw(panel, TOP_SNR)
        else:
            spectrogram.set_axes(panel, strain.band_hz)
            _style.remark(panel, "no trigger" if gps is None else "no strain was stored")


def _title(name: str, event: Row, detector: str) -> str:
    gps = event[f"{detector}/time_s"]
    return f"{name}: {detector}" + ("" if gps is None else f", {gps:.2f}")
