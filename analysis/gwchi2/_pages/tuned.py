"""The report's section on tuned tests: their fibres, and the glitches that they still miss."""

import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import h5py
import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._cuts import Cut
from gwchi2._fibres import SavedFibre, read_fibre
from gwchi2._hdf5 import attributes, members
from gwchi2._pages.parameters import AXES
from gwchi2._pages.ranking import Ranking
from gwchi2._pages.selection import Selection
from gwchi2._pages.survey import is_constant, shape_columns
from gwchi2._result import Result
from gwchi2._sample import Sample
from gwchi2._study import Study
from gwchi2._table import Array, Row, Table

_TEMPLATE_COLUMNS = (
    *("test", "population", "rank", "template", "mass1", "mass2", "glitch_triggers", "dof"),
)
_TEMPLATES_SHOWN = 2
_VECTORS_SHOWN = 3
_MOST_POINTS = 1000
_HEIGHT_IN = 2.0
_TEMPLATE: _style.Style = {"color": "0.75", "linewidth": 2, "zorder": 1}
# The first two that vary among a population's triggers are the axes of its misses.
_LABELS = {
    "glitch_gps": "real glitch (GPS time)",
    **{name: axis.label for name, axis in AXES.items()},
    "trial": "trial",
}

Points = dict[str, Array]


def section(
    result: Result, study: Study, rankings: Sequence[Ranking], selection: Selection
) -> tuple[dict[str, Table], dict[str, Iterable[Figure]]]:
    """The tables and the pages of the figures, by name. They are empty without a tuned test."""
    inputs = members(result._file["inputs"])
    templates: list[Row] = []
    fibres: dict[str, SavedFibre] = {}
    for test in result.tests:
        kept = inputs.get(f"chi2.{test}.fibres", inputs.get(f"chi2.{test}.file"))
        if result._tests[test]["family"] != "tuned" or kept is None:
            continue
        with h5py.File(io.BytesIO(kept[:].tobytes()), "r") as file:
            rows = _template_rows(test, file)
            for row in [row for row in rows if row["dof"]][:_TEMPLATES_SHOWN]:
                title = f"{test}, {row['mass1']:.3g}+{row['mass2']:.3g} M☉"
                fibres[title] = read_fibre(file, row["template"])
        templates += rows

    tests = {row["test"] for row in templates}
    outcomes = {
        (cut.rule.test, ranking.population): _first_triggers(sample, cut)
        for ranking in rankings
        for sample in [study._sample(ranking.population)]
        for cut in study._cuts(sample, ranking.cut)
        if cut.rule.test in tests
    }
    outcomes = {key: points for key, points in outcomes.items() if len(points[1]["snr"])}
    populations = dict.fromkeys(population for _, population in outcomes)
    most = _layout.panels_in_a_page(_HEIGHT_IN, 3) // max(len(tests), 1)
    chosen = selection.of("tuned_missed", populations, most)
    drawn = {key: points for key, points in outcomes.items() if key[1] in chosen}
    return (
        {
            "tuned_templates": Table(_TEMPLATE_COLUMNS, templates),
            "tuned_missed": _missed_table(outcomes),
        },
        {"tuned_vectors": _vectors(fibres), "tuned_missed": _missed(drawn)},
    )


def _template_rows(test: str, file: Any) -> list[Row]:
    """The busiest first. Past the first, those that won no glitch are left out."""
    columns = {name: file[name][:] for name in ("mass1", "mass2")}
    columns |= {name: file["fibres"][name][:] for name in ("glitch_triggers", "dof")}
    triggers = columns["glitch_triggers"]
    order = np.argsort(-triggers, kind="stable")[: max(np.count_nonzero(triggers), 1)]
    about = {"test": test, "population": attributes(file)["population"]}
    return [
        about
        | {"rank": rank, "template": int(index)}
        | {name: values[index] for name, values in columns.items()}
        for rank, index in enumerate(order, 1)
    ]


def _first_triggers(sample: Sample, cut: Cut) -> tuple[Points, Points]:
    """Of all the glitches that trigger, and of those that the cut lets through."""
    columns = [*shape_columns(sample.population), "snr", "trial"]
    found: tuple[Points, Points] = {}, {}
    for chunk in sample.population.chunks():
        triggered = sample.triggers(chunk)
        for points, chosen in zip(
            found, (triggered, triggered & ~cut.rule.blocks(chunk)), strict=True
        ):
            for column in columns:
                name, values = column.removeprefix("injected/"), chunk[column][chosen]
                points[name] = np.append(points.get(name, values[:0]), values)[:_MOST_POINTS]
    return found


def _missed_table(outcomes: Mapping[tuple[str, str], tuple[Points, Points]]) -> Table:
    rows = [
        {"test": test, "population": population} | dict(zip(missed, values, strict=True))
        for (test, population), (_, missed) in outcomes.items()
        for values in zip(*missed.values(), strict=True)
    ]
    names = (name for _, missed in outcomes.values() for name in missed)
    return Table(list(dict.fromkeys(["test", "population", "trial", "snr", *names])), rows)


def _missed(outcomes: Mapping[tuple[str, str], tuple[Points, Points]]) -> Iterator[Figure]:
    if not outcomes:
        return
    snr = np.concatenate([missed["snr"] for _, missed in outcomes.values()])
    scale = (
        None if is_constant(snr) else Normalize(snr.min(), np.quantile(snr, 0.99, method="higher"))
    )
    for page in _layout.pages(list(outcomes), _HEIGHT_IN, 3):
        titles = [(population, f"missed by {test}") for test, population in page]
        figure, axes = _layout.panels(titles, _HEIGHT_IN)
        for panel, key in zip(axes, page, strict=True):
            dots = _draw_missed(panel, *outcomes[key], scale)
        _layout.drop_repeated_labels(axes)
        if scale:
            _layout.colour_bar(dots, axes, _LABELS["snr"], extend="max")
        yield figure


def _draw_missed(
    panel: _style.Axes, triggers: Points, missed: Points, scale: Normalize | None
) -> Any:
    both = {name: np.union1d(triggers[name], missed[name]) for name in _LABELS if name in missed}
    counted = ("glitch_gps", "trial")  # which may differ only in their last digits
    varying = [n for n, v in both.items() if (len(v) > 1 if n in counted else not is_constant(v))]
    across, up = list(dict.fromkeys([*varying, "trial", "snr"]))[:2]
    x = [triggers[across], missed[across]]
    if across == "glitch_gps":
        x = [np.searchsorted(both[across], each) for each in x]
        places = range(0, len(both[across]), math.ceil(len(both[across]) / 5))
        panel.set_xticks(
            places, [f"{both[across][i]:.1f}" for i in places], rotation=45, ha="right"
        )
    panel.scatter(x[0], triggers[up], s=4, color="0.7", marker="+", linewidths=0.5)
    shades = {"c": missed["snr"], "norm": scale, "cmap": _style.SHADES} if scale else {"c": "0.3"}
    dots = panel.scatter(x[1], missed[up], s=10, edgecolors="black", linewidths=0.3, **shades)
    if across in ("f0_hz", "fringe_hz"):
        _style.log_axis(panel, "x", both[across][0] / 1.05, both[across][-1] * 1.05)
    for name, axis in ((across, panel.xaxis), (up, panel.yaxis)):
        axis.set_label_text(_LABELS[name])
        if name not in varying:
            axis.set_ticks(both[name][:1], [f"{both[name][0]:.6g}"])
    return dots


def _vectors(fibres: Mapping[str, SavedFibre]) -> Iterator[Figure]:
    names = [f"vector {index + 1}" for index in range(_VECTORS_SHOWN)]
    styles = [_TEMPLATE, *(_style.style_of(names, name) | {"marker": ""} for name in names)]
    for page in _layout.pages(list(fibres), _HEIGHT_IN, 1):
        figure, axes = _layout.panels([title for title in page for _ in range(2)], _HEIGHT_IN, 2)
        for in_time, in_frequency, title in zip(axes[::2], axes[1::2], page, strict=True):
            _draw_vectors(in_time, in_frequency, fibres[title], styles)
        _layout.drop_repeated_labels(axes)
        _layout.legend(figure, ["template", *names], styles)
        yield figure


def _draw_vectors(
    in_time: _style.Axes,
    in_frequency: _style.Axes,
    saved: SavedFibre,
    styles: Sequence[_style.Style],
) -> None:
    spectra = np.vstack([np.asarray(saved.template), saved.probes[:_VECTORS_SHOWN]])
    spectra /= np.sqrt(saved.psd)
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True)
    hz = saved.frequency_hz
    time_s, series = _in_time(hz, spectra)
    for spectrum, values, style in zip(spectra, series, styles, strict=False):
        in_time.plot(1000 * time_s, values, **style)
        in_frequency.plot(hz, abs(spectrum) * np.sqrt(hz / (hz[1] - hz[0])), **style)
    in_time.set(xlabel="time from the trigger (ms)", ylabel="whitened strain", yticks=[0])
    in_frequency.set(xlabel="frequency (Hz)", ylabel="√(power per unit ln f)", ylim=(0, None))
    in_frequency.yaxis.get_major_locator().set_params(prune="lower")  # 0 would touch the first Hz
    _style.log_axis(in_frequency, "x", hz[0], hz[-1])


def _in_time(frequency_hz: Array, spectra: Array) -> tuple[Array, Array]:
    """Finely sampled, over the times that hold nearly all the power of all but the first."""
    step_hz = frequency_hz[1] - frequency_hz[0]
    padded = np.pad(spectra, ((0, 0), (round(frequency_hz[0] / step_hz), 0)))
    size = 8 * padded.shape[1]
    # A chirp lies before t = 0, and only its ringdown after.
    before = size * 7 // 8
    series = np.roll(np.fft.irfft(padded, size), before, axis=1)
    power = np.cumsum((series[1:] ** 2).sum(axis=0))
    first, last = np.searchsorted(power, power[-1] * np.array([0.01, 0.995]))
    margin = (last - first) // 4 + 8
    shown = slice(max(first - margin, 0), last + margin)
    return ((np.arange(size) - before) / (size * step_hz))[shown], series[:, shown]
