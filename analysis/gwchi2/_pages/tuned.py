"""The report's section on tuned tests: their fibres, and the glitches that they still miss."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import h5py
import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from gwchi2 import _style
from gwchi2._cuts import Cut
from gwchi2._fibres import SavedFibre, read_fibre
from gwchi2._hdf5 import attributes, members
from gwchi2._pages.ranking import Ranking
from gwchi2._pages.survey import shape_columns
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
_TEMPLATE: _style.Style = {"color": "0.75", "linewidth": 2.5, "zorder": 1}
# The first two that a population has are the axes of its misses.
_LABELS = {
    "f0_hz": "central frequency f₀ (Hz)",
    "q": "quality factor Q",
    "sigma_hz": "width σ (Hz)",
    "glitch_gps": "real glitch (GPS time)",
    "snr": "trigger SNR ρ",
}

Points = dict[str, Array]


def section(
    result: Result, study: Study, rankings: Sequence[Ranking]
) -> tuple[dict[str, Table], dict[str, Figure | None]]:
    """The tables and the figures, by name. They are empty and None without a tuned test."""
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
                title = f"{test}, {row['mass1']:.3g}+{row['mass2']:.3g} Msun"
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
    return (
        {
            "tuned_templates": Table(_TEMPLATE_COLUMNS, templates),
            "tuned_missed": _missed_table(outcomes),
        },
        {"tuned_vectors": _vectors(fibres), "tuned_missed": _missed(outcomes)},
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


def _missed(outcomes: Mapping[tuple[str, str], tuple[Points, Points]]) -> Figure | None:
    if not outcomes:
        return None
    figure, axes = _style.panels(
        [f"{population} missed by {test}" for test, population in outcomes]
    )
    snr = np.concatenate([missed["snr"] for _, missed in outcomes.values()])
    scale = Normalize(snr.min(), np.quantile(snr, 0.99) + 0.01)
    for panel, (triggers, missed) in zip(axes, outcomes.values(), strict=True):
        across, up = [name for name in _LABELS if name in missed][:2]
        if across == "glitch_gps":
            times = np.union1d(triggers[across], missed[across])
            panel.set_xticks(range(len(times)), [f"{time:.1f}" for time in times], rotation=30)
            panel.locator_params(axis="x", nbins=6)
            x = [np.searchsorted(times, each[across]) for each in (triggers, missed)]
        else:
            x = [triggers[across], missed[across]]
        panel.scatter(x[0], triggers[up], s=6, color="0.8", linewidths=0)
        dots = panel.scatter(x[1], missed[up], s=12, c=missed["snr"], norm=scale, linewidths=0)
        if across == "f0_hz":
            _style.log_axis(panel, "x", np.hstack(x).min() / 1.05, np.hstack(x).max() * 1.05)
        panel.set(xlabel=_LABELS[across], ylabel=_LABELS[up])
    figure.colorbar(dots, ax=axes, label=_LABELS["snr"], extend="max")
    return figure


def _vectors(fibres: Mapping[str, SavedFibre]) -> Figure | None:
    if not fibres:
        return None
    figure, axes = _style.panels([title for title in fibres for _ in range(2)], 2.6, most=2)
    names = [f"vector {index + 1}" for index in range(_VECTORS_SHOWN)]
    styles = [_TEMPLATE, *({"color": _style.colour_of(names, n), "linewidth": 1.2} for n in names)]
    for in_time, in_frequency, saved in zip(axes[::2], axes[1::2], fibres.values(), strict=True):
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
        _style.log_axis(in_frequency, "x", hz[0], hz[-1])
    _style.legend(figure, ["template", *names], styles)
    return figure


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
