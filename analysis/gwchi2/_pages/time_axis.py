"""An axis of GPS time on which stretches of strain can be read, even if they are years apart."""

import math

import numpy as np

from gwchi2 import _style
from gwchi2._table import Array

_TICKS = 6


class TimeAxis:
    """If the gaps are longer in all than the stretches, it lays the stretches end to end."""

    def __init__(self, spans: Array) -> None:
        """`spans` has a row for each stretch, with its start and end. They may overlap."""
        starts, ends = spans[np.argsort(spans[:, 0])].T
        ends = np.maximum.accumulate(ends)
        is_apart = starts[1:] > ends[:-1]
        starts, ends = starts[np.r_[True, is_apart]], ends[np.r_[is_apart, True]]
        self.closes_gaps = bool(2 * np.sum(ends - starts) < ends[-1] - starts[0])
        if not self.closes_gaps:
            starts, ends = np.floor(starts[:1]), ends[-1:]
        self._starts = starts
        self._edges = np.r_[0, np.cumsum(ends - starts)]  # where the stretches meet on the axis

    def place_of(self, gps: Array) -> Array:
        # A trigger may lie a little outside its stretch, so each takes half of the gaps around it.
        ends = self._starts + np.diff(self._edges)
        stretch = np.searchsorted((ends[:-1] + self._starts[1:]) / 2, gps)
        return np.asarray(self._edges[stretch] + gps - self._starts[stretch])

    def draw(self, panel: _style.Axes, searched: Array) -> None:
        """Makes it the x axis, and shades the stretches that were searched."""
        bars = np.column_stack([self.place_of(searched[:, 0]), np.diff(searched)])
        whole_height = {"transform": panel.get_xaxis_transform(), "zorder": 0}
        shades = ["0.95", "0.87"] if self.closes_gaps else ["0.95"]
        panel.broken_barh(bars, (0, 1), facecolors=shades, linewidth=0, **whole_height)
        length = self._edges[-1]
        panel.set_xlim(-0.01 * length, 1.01 * length)
        if not self.closes_gaps:
            panel.set_xlabel(f"time from GPS {math.floor(self._starts[0])} (s)")
            return
        places = length * (np.arange(_TICKS) + 0.5) / _TICKS
        stretch = np.searchsorted(self._edges, places, side="right") - 1
        gps = np.round(self._starts[stretch] + places - self._edges[stretch])
        panel.set_xticks(self.place_of(gps), [f"{each:.0f}" for each in gps])
        panel.grid(False, axis="x")
        panel.set_xlabel("GPS time, with the gaps between stretches closed")
