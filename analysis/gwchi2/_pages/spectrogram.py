"""Whitened strain in time and frequency."""

from typing import Any

import numpy as np
from matplotlib import ticker

from gwchi2 import _style
from gwchi2._table import Array

_Q = 8
_FREQUENCIES = 120
_MIN_TIMES = 400  # Where there are many more samples, a column holds the greatest SNR of a few.
_SHOWN_S = -0.75, 0.25  # from the trigger


class Spectrogram:
    """The SNR of sine-Gaussians of one Q, at each time near a trigger and at each frequency."""

    LABEL = f"SNR of a sine-Gaussian of Q = {_Q}"

    def __init__(
        self, white: Array, start_s: float, rate_hz: float, band_hz: tuple[float, float]
    ) -> None:
        """`start_s` is the time of the first sample, from the trigger."""
        self._band_hz = band_hz
        centres_hz = np.geomspace(*band_hz, _FREQUENCIES)
        frequency_hz = np.fft.rfftfreq(len(white), 1 / rate_hz)
        tiles = np.exp(-((_Q * (frequency_hz / centres_hz[:, None] - 1) / 2) ** 2))
        tiles *= (frequency_hz > 0) & (frequency_hz < rate_hz / 2)
        tiles *= np.sqrt(2 * len(white)) / np.linalg.norm(tiles, axis=1, keepdims=True)
        time_s = start_s + np.arange(len(white)) / rate_hz
        shown = (time_s > _SHOWN_S[0]) & (time_s < _SHOWN_S[1])
        snr = abs(np.fft.ifft(tiles * np.fft.rfft(white), len(white))[:, shown])
        columns = np.arange(0, snr.shape[1], max(snr.shape[1] // _MIN_TIMES, 1))
        self._snr = np.maximum.reduceat(snr, columns, axis=1)
        self._span_s = time_s[shown][[0, -1]]

    def draw(self, panel: _style.Axes, top: float | None = None) -> Any:
        """Returns the shading, which runs from 0 to `top`, or else to the greatest SNR."""
        # The y axis is linear in log f, so that this can be an image, which is fast to draw.
        low, high = np.log10(self._band_hz)
        shading = panel.imshow(
            self._snr,
            cmap=_style.SHADES,
            vmin=0,
            vmax=top,
            origin="lower",
            aspect="auto",
            interpolation="none",
            extent=(*self._span_s, low, high),
        )
        set_axes(panel, self._band_hz)
        return shading


def set_axes(panel: _style.Axes, band_hz: tuple[float, float]) -> None:
    """Those of a spectrogram, also for a panel that has none."""
    low, high = band_hz
    locator = ticker.LogLocator(subs=(1, 2, 5) if high < 30 * low else (1, 3))
    marks_hz = [each for each in locator.tick_values(low, high) if low <= each <= high] or band_hz
    panel.grid(False)
    panel.xaxis.set_major_locator(ticker.FixedLocator([-0.5, -0.25, 0]))
    panel.xaxis.set_major_formatter(lambda time_s, _: f"{time_s:g}".replace("-", "−"))
    panel.yaxis.set_major_locator(ticker.FixedLocator(np.log10(marks_hz)))
    panel.yaxis.set_major_formatter(lambda log_hz, _: f"{10**log_hz:g}")
    panel.set(xlim=_SHOWN_S, ylim=np.log10(band_hz))
    panel.set(xlabel="time from the trigger (s)", ylabel="frequency (Hz)")
