"""The report of a search of strain: its triggers over time, and a picture of the loudest."""

import math
from itertools import islice
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _style
from gwchi2._formats import SEARCH
from gwchi2._hdf5 import attributes, members
from gwchi2._newsnr import NewSnr
from gwchi2._pages.site import Site
from gwchi2._table import Array, Table

_MOST_DRAWN = 20_000
_MOST_LISTED = 20


def is_search(path: Path) -> bool:
    try:
        with h5py.File(path, "r") as file:
            return bool(attributes(file).get("format") == SEARCH.name)
    except OSError:
        return False


def write_search_report(path: Path, folder: Path) -> Path:
    """Returns the page's path."""
    with SEARCH.reading(path) as file:
        about = attributes(file)
        groups = members(file["triggers/chi2"])
        tests = list(groups)
        newsnr = NewSnr({test: attributes(group)["family"] for test, group in groups.items()})
        triggers = _triggers(file, tests, newsnr)
        spans = np.column_stack([file["search/start_time"], file["search/end_time"]])
        figures = {
            "triggers": _over_time(triggers, tests, spans),
            "loudest": _time_frequency(file, triggers) if len(triggers) else None,
            "noise_curve": _noise_curves(file["noise_curve"]),
        }
    site = Site(folder)
    site.add_table("triggers", triggers)
    for name, figure in figures.items():
        site.add_figure(name, figure)
    return site.write_page(
        "search.html",
        name=path.name,
        about=about,
        tests=tests,
        newsnr=newsnr,
        colours={test: _style.colour_of(tests, test) for test in tests},
        searched_s=np.diff(spans).sum(),
        count=len(triggers),
        listed=list(islice(triggers, _MOST_LISTED)),
    )


def _triggers(file: Any, tests: list[str], newsnr: NewSnr) -> Table:
    """Best first, by the first test's newsnr.

    That is made anew, since older files hold the power χ²'s formula for a sine-Gaussian test too.
    """
    group = file["triggers"]
    columns = {name: group[name][:] for name in ("time_s", "snr", "phase", "template")}
    columns |= {name: file["bank"][name][:][columns["template"]] for name in ("mass1", "mass2")}
    for test, of_test in members(group["chi2"]).items():
        columns |= {f"chi2/{test}/{name}": of_test[name][:] for name in ("value", "dof", "newsnr")}
    columns |= {f"chi2/{test}/newsnr": newsnr.of(columns, test) for test in tests}
    order = np.argsort(-columns[f"chi2/{tests[0]}/newsnr" if tests else "snr"], kind="stable")
    return Table(
        list(columns), ({name: values[i] for name, values in columns.items()} for i in order)
    )


def _over_time(triggers: Table, tests: list[str], spans: Array) -> Figure:
    figure, (panel,) = _style.panels([""], height=3.8)
    figure.set_figwidth(10)
    origin = math.floor(spans[0, 0])
    for start, end in spans - origin:
        panel.axvspan(start, end, color="0.95", zorder=0)
    panel.set(xlabel=f"time from GPS {origin} (s)", ylabel="SNR, and each test's newsnr")
    if len(triggers) == 0:
        _style.remark(panel, "no triggers")
        return figure

    heights = []
    for test in (None, *tests):
        heights.append(triggers["snr" if test is None else f"chi2/{test}/newsnr"][:_MOST_DRAWN])
        style = _style.style_of(tests, test) | {"linestyle": "none"}
        panel.plot(triggers["time_s"][:_MOST_DRAWN] - origin, heights[-1], rasterized=True, **style)
    _style.log_axis(panel, "y", np.min(heights) / 1.2, np.max(heights) * 1.2)
    _style.legend_of_tests(figure, tests, snr_alone=True)
    return figure


def _time_frequency(file: Any, triggers: Table, q: float = 8) -> Figure:
    """The SNR of sine-Gaussians of one Q, at each time and frequency."""
    white, about = file["loudest/whitened"][:], attributes(file["loudest/whitened"])
    gps = triggers["time_s"][np.argmax(triggers["snr"])]
    time_s = about["start_gps"] - gps + np.arange(len(white)) / about["rate_hz"]
    band_hz = file["noise_curve/frequency_hz"][:]
    centres_hz = np.geomspace(band_hz[0], band_hz[-1], 120)

    frequency_hz = np.fft.fftfreq(len(white), 1 / about["rate_hz"])
    tiles = np.exp(-((q * (frequency_hz / centres_hz[:, None] - 1) / 2) ** 2)) * (frequency_hz > 0)
    tiles *= np.sqrt(2 * len(white)) / np.linalg.norm(tiles, axis=1, keepdims=True)
    snr = abs(np.fft.ifft(tiles * np.fft.fft(white)))

    figure, (panel,) = _style.panels([f"GPS {gps:.3f}"], height=3.8)
    figure.set_figwidth(8)
    shown = (time_s > -0.75) & (time_s < 0.25)
    panel.grid(False)
    mesh = panel.pcolormesh(
        time_s[shown], centres_hz, snr[:, shown], cmap="cividis", vmin=0, rasterized=True
    )
    _style.log_axis(panel, "y", band_hz[0], band_hz[-1])
    panel.set(xlabel="time from the trigger (s)", ylabel="frequency (Hz)")
    figure.colorbar(mesh, ax=panel, label=f"SNR of a sine-Gaussian of Q = {q:g}")
    return figure


def _noise_curves(group: Any) -> Figure:
    figure, (panel,) = _style.panels([""])
    figure.set_figwidth(8)
    frequency_hz, psd = group["frequency_hz"][:], group["psd"]
    panel.semilogy(
        frequency_hz, np.sqrt(psd[:: math.ceil(len(psd) / 20)]).T, color="0.25", linewidth=0.6
    )
    _style.log_axis(panel, "x", frequency_hz[0], frequency_hz[-1])
    panel.set(xlabel="frequency (Hz)", ylabel="amplitude spectral density (1/√Hz)")
    return figure
