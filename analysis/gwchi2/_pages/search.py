"""The report of a search of strain. One detector's has its triggers, and a picture of the loudest.

A search of several detectors has a page of its own.
"""

from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._formats import SEARCH
from gwchi2._hdf5 import attributes
from gwchi2._pages import coincidence, search_plots
from gwchi2._pages.search_data import NoiseCurves, Page, Triggers, spans_of
from gwchi2._pages.site import Site
from gwchi2._pages.spectrogram import Spectrogram
from gwchi2._pages.time_axis import TimeAxis
from gwchi2._stored_functions import stored_functions
from gwchi2._table import Table

_MOST_LISTED = 20


def write_search_report(path: Path, folder: Path) -> Path:
    """Returns the page's path."""
    with SEARCH.reading(path) as file:
        about, triggers = attributes(file), Triggers(file)
        page_of = coincidence.page_of if "detectors" in about else _page_of_one_detector
        page, functions = page_of(file, triggers), stored_functions(file)
    site = Site(folder)
    for name, table in ({"triggers": triggers.table} | page.tables).items():
        site.add_table(name, table)
    for name, figures in page.figures.items():
        site.add_figure(name, figures)
    return site.write_page(
        page.template,
        name=path.name,
        about=about,
        functions=functions,
        tests=triggers.tests,
        newsnr=triggers.newsnr,
        colours={test: _style.colour_of(triggers.tests, test) for test in triggers.tests},
        most_drawn=search_plots.MOST_DRAWN,
        **page.context,
    )


def _page_of_one_detector(file: Any, triggers: Triggers) -> Page:
    table, spans, noise = triggers.table, spans_of(file["search"]), NoiseCurves(file["noise_curve"])
    over_time = search_plots.over_time({"": (table, spans)}, triggers.tests, TimeAxis(spans))
    figures = {
        "triggers": over_time,
        "loudest": [_loudest(file["loudest/whitened"], table, noise)] if len(table) else [],
        "noise_curve": [search_plots.noise_curves({"": noise})],
    }
    context = {
        "rankings": triggers.rankings,
        "searched_s": np.diff(spans).sum(),
        "count": len(table),
        "noise": noise,
        "listed": list(islice(table, _MOST_LISTED)),
    }
    return Page("search.html", context, figures, {})


def _loudest(whitened: Any, triggers: Table, noise: NoiseCurves) -> Figure:
    about, gps = attributes(whitened), triggers["time_s"][np.argmax(triggers["snr"])]
    picture = Spectrogram(whitened[:], about["start_gps"] - gps, about["rate_hz"], noise.band_hz)
    figure, (panel,) = _layout.panels([f"GPS {gps:.3f}"], search_plots.HEIGHT_IN)
    _layout.colour_bar(picture.draw(panel), [panel], Spectrogram.LABEL)
    return figure
