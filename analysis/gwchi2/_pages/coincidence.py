"""The report of a search of several detectors: its candidates against their background."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from gwchi2._hdf5 import attributes, members
from gwchi2._pages import coincidence_plots, search_plots
from gwchi2._pages.coincidence_injections import Injections
from gwchi2._pages.coincidence_pictures import TOP_SNR, Gallery, StoredStrain
from gwchi2._pages.coincidence_rankings import Ranking
from gwchi2._pages.search_data import NoiseCurves, Page, Triggers, spans_of
from gwchi2._pages.time_axis import TimeAxis
from gwchi2._table import Table, joined

_CANDIDATES_LISTED = 20
_BACKGROUND_LISTED = 10


def page_of(file: Any, triggers: Triggers) -> Page:
    about = attributes(file)
    detectors = {name: file["detectors"][name] for name in about["detectors"].split()}
    rankings = [
        Ranking(label, group, file["bank"], list(detectors))
        for label, group in members(file["rankings"]).items()
    ]
    injections = Injections(file, list(detectors)) if "injections" in file else None
    noise = {name: NoiseCurves(group["noise_curve"]) for name, group in detectors.items()}
    searched = {name: spans_of(group["search"]) for name, group in detectors.items()}
    own_triggers = {name: triggers.table.where(detector=name) for name in detectors}
    sets = {name: spans_of(file["search"][name]) for name in about["detector_sets"].split()}

    # The file has the strain of each ranking's first 10 candidates and first 5 background events.
    strain = {name: StoredStrain(group, noise[name].band_hz) for name, group in detectors.items()}
    candidates = Gallery("C", strain, [r.candidates for r in rankings], of_each=10, in_all=12)
    background = Gallery("B", strain, [r.background_events for r in rankings], of_each=5, in_all=6)

    axis = TimeAxis(np.vstack(list(searched.values())))
    over_time = {name: (own_triggers[name], searched[name]) for name in detectors}
    figures = {
        "background": coincidence_plots.against_background(rankings),
        "loudest_candidates": candidates.figures(),
        "loudest_background": background.figures(),
        "injections": iter(()),
        "triggers": search_plots.over_time(over_time, triggers.tests, axis),
        "noise_curve": iter([search_plots.noise_curves(noise)]),
    }
    if injections:
        labels, live = [each.label for each in rankings], spans_of(file["search"])
        figures["injections"] = coincidence_plots.found_and_missed(injections, labels, axis, live)
    tables = {
        "candidates": joined(_labelled(r.candidates, ranking=r.label) for r in rankings),
        "background": joined(_curves(rankings)),
        "loudest_background": joined(
            _labelled(r.background_events, ranking=r.label) for r in rankings
        ),
        "injections": injections.table if injections else None,
        "sensitivity": injections.volumes if injections else None,
    }
    context = {
        "detectors": list(detectors),
        "coincidences": attributes(file["coincidences"]),
        "searched_s": {name: np.diff(spans).sum() for name, spans in searched.items()},
        "trigger_counts": {name: len(table) for name, table in own_triggers.items()},
        "live_s": {name: np.diff(spans).sum() for name, spans in sets.items()},
        "rankings": rankings,
        "listed_candidates": {
            r.label: _listed(r.candidates, _CANDIDATES_LISTED, candidates) for r in rankings
        },
        "listed_background": {
            r.label: _listed(r.background_events, _BACKGROUND_LISTED, background) for r in rankings
        },
        "top_snr": TOP_SNR,
        "injections": injections,
        "noise": noise,
    }
    return Page("coincidence.html", context, figures, tables)


def _listed(events: Table, count: int, gallery: Gallery) -> list[dict[str, Any]]:
    return [event | {"picture": gallery.name_of(event)} for event in islice(events, count)]


def _curves(rankings: Iterable[Ranking]) -> Iterable[Table]:
    for ranking in rankings:
        yield _labelled(ranking.inclusive.curve, ranking=ranking.label, background="inclusive")
        yield _labelled(ranking.exclusive.curve, ranking=ranking.label, background="exclusive")


def _labelled(table: Table, **labels: str) -> Table:
    """With first columns that are the same in every row."""
    return Table([*labels, *table.columns], (labels | row for row in table))
