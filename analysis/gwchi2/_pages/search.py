"""The report of a search of strain: its triggers over time, and a picture of the loudest."""

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._formats import SEARCH
from gwchi2._hdf5 import attributes, members
from gwchi2._newsnr import NewSnr
from gwchi2._pages.curves import groups_of
from gwchi2._pages.site import Site
from gwchi2._table import Array, Table

_MOST_DRAWN = 20_000
_MOST_LISTED = 20
_MOST_CURVES = 20
_HEIGHT_IN = 2.3


def write_search_report(path: Path, folder: Path) -> Path:
    """Returns the page's path."""
    with SEARCH.reading(path) as file:
        about = attributes(file)
        groups = members(file["triggers/chi2"])
        tests = list(groups)
        newsnr = NewSnr({test: attributes(group)["family"] for test, group in groups.items()})
        rankings = list(members(file["triggers"].get("ranking", {})))
        triggers = _triggers(file, tests, newsnr)
        spans = np.column_stack([file["search/start_time"], file["search/end_time"]])
        curves = len(file["noise_curve/psd"])
        curve_step = math.ceil(curves / _MOST_CURVES)
        figures = {
            "triggers": list(_over_time(triggers, tests, spans)),
            "loudest": [_time_frequency(file, triggers)] if len(triggers) else [],
            "noise_curve": [_noise_curves(file["noise_curve"], curve_step)],
        }
    site = Site(folder)
    site.add_table("triggers", triggers)
    for name, pages in figures.items():
        site.add_figure(name, pages)
    return site.write_page(
        "search.html",
        name=path.name,
        about=about,
        tests=tests,
        rankings=rankings,
        newsnr=newsnr,
        colours={test: _style.colour_of(tests, test) for test in tests},
        searched_s=np.diff(spans).sum(),
        count=len(triggers),
        most_drawn=_MOST_DRAWN,
        curves=curves,
        curve_step=curve_step,
        listed=list(islice(triggers, _MOST_LISTED)),
    )


def _triggers(file: Any, tests: list[str], newsnr: NewSnr) -> Table:
    """Best first, by the first ranking, or else by the first test's newsnr.

    A newsnr is made anew: older files hold the power χ²'s formula for a sine-Gaussian test too.
    """
    group = file["triggers"]
    columns = {name: group[name][:] for name in ("time_s", "snr", "phase", "template")}
    columns |= {name: file["bank"][name][:][columns["template"]] for name in ("mass1", "mass2")}
    for test, of_test in members(group["chi2"]).items():
        columns |= {f"chi2/{test}/{name}": of_test[name][:] for name in ("value", "dof", "newsnr")}
    columns |= {f"chi2/{test}/newsnr": newsnr.of(columns, test) for test in tests}
    rankings = members(group.get("ranking", {}))
    for label, best in rankings.items():
        columns |= {f"ranking/{label}/{name}": values[:] for name, values in best.items()}
    merits = [f"ranking/{label}/value" for label in rankings]
    merits += [f"chi2/{test}/newsnr" for test in tests]
    order = np.argsort(-columns[merits[0] if merits else "snr"], kind="stable")
    return Table(
        list(columns), ({name: values[i] for name, values in columns.items()} for i in order)
    )


def _over_time(triggers: Table, tests: list[str], spans: Array) -> Iterator[Figure]:
    """A panel for each group of tests."""
    origin = math.floor(spans[0, 0])
    time_s = triggers["time_s"][:_MOST_DRAWN] - origin
    heights = {
        test: triggers["snr" if test is None else f"chi2/{test}/newsnr"][:_MOST_DRAWN]
        for test in (None, *tests)
    }
    every = np.hstack(list(heights.values()))
    for page in _layout.pages(groups_of(tests) if len(triggers) else [[]], _HEIGHT_IN, 1):
        figure, axes = _layout.panels([""] * len(page), _HEIGHT_IN, 1, wide=True)
        for panel, group in zip(axes, page, strict=True):
            searched = [(start - origin, end - start) for start, end in spans]
            whole_height = {"transform": panel.get_xaxis_transform(), "zorder": 0}
            panel.broken_barh(searched, (0, 1), color="0.95", **whole_height)
            panel.set(xlabel=f"time from GPS {origin} (s)", ylabel="SNR, and each test's newsnr")
            for test in (None, *group):
                style = _style.style_of(tests, test) | {"linestyle": "none"}
                panel.plot(time_s, heights[test], rasterized=len(time_s) > 1000, **style)
            if len(triggers):
                _style.log_axis(panel, "y", every.min() / 1.2, every.max() * 1.2)
            else:
                _style.remark(panel, "no triggers")
                panel.set_yticks([])
        _layout.drop_repeated_labels(axes)
        if len(triggers):
            shown = [test for group in page for test in group]
            _layout.legend_of_tests(figure, tests, [*shown, None], linestyle="none")
        yield figure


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

    figure, (panel,) = _layout.panels([f"GPS {gps:.3f}"], _HEIGHT_IN)
    shown = (time_s > -0.75) & (time_s < 0.25)
    panel.grid(False)
    mesh = panel.pcolormesh(
        time_s[shown], centres_hz, snr[:, shown], cmap=_style.SHADES, vmin=0, rasterized=True
    )
    _style.log_axis(panel, "y", band_hz[0], band_hz[-1])
    panel.set(xlabel="time from the trigger (s)", ylabel="frequency (Hz)")
    _layout.colour_bar(mesh, [panel], f"SNR of a sine-Gaussian of Q = {q:g}")
    return figure


def _noise_curves(group: Any, step: int) -> Figure:
    figure, (panel,) = _layout.panels([""], _HEIGHT_IN)
    frequency_hz, asd = group["frequency_hz"][:], np.sqrt(group["psd"][::step])
    panel.plot(frequency_hz, asd.T, color="0.25", linewidth=0.5)
    _style.log_axis(panel, "x", frequency_hz[0], frequency_hz[-1])
    usable = asd[np.isfinite(asd) & (asd > 0)]
    _style.log_axis(panel, "y", usable.min() / 1.3, usable.max() * 1.3)
    panel.set(xlabel="frequency (Hz)", ylabel="amplitude spectral density (1/√Hz)")
    return figure
