"""The report's figures of blocking. Each is None if it would have no panel."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.figure import Figure

from gwchi2 import _style
from gwchi2._pages.ranking import Ranking
from gwchi2._table import Array, Table


def error_bars(table: Table, name: str, factor: float = 1) -> tuple[Array, Array]:
    """An estimate's values, and the lengths of its interval below and above them."""
    value, low, high = (factor * table[name + end] for end in ("", "_low", "_high"))
    return value, np.maximum([value - low, high - value], 0)


def distinct(table: Table, *columns: str) -> list[tuple[str, ...]]:
    return list(dict.fromkeys(tuple(row[name] for name in columns) for row in table))


def stagger(index: int, count: int) -> float:
    """An offset within ±0.25 that keeps the error bars of several series apart."""
    return 0.5 * ((index + 0.5) / count - 0.5)


def leaks(rankings: Sequence[Ranking], tests: Sequence[str]) -> Figure | None:
    rankings = [each for each in rankings if not each.obstacles]
    if not rankings:
        return None
    titles = [each.population for each in rankings]
    figure, axes = _style.panels(titles, height=0.7 + 0.3 * len(tests), most=2)
    for panel, ranking in zip(axes, rankings, strict=True):
        table = Table(list(ranking.rows[0]), ranking.rows)
        values, bars = error_bars(table, "leak", 100)
        for i, test in enumerate(table["test"]):
            style = _style.style_of(tests, test) | {"markersize": 7}
            panel.errorbar(values[i], i, xerr=bars[:, [i]], capsize=3, **style)
        panel.set_yticks(range(len(table)), [_style.literal(test, 24) for test in table["test"]])
        panel.set(xlabel="leak at equal signal loss (%)", ylim=(len(table) - 0.5, -0.5))
        panel.set_xlim(left=0)
    return figure


def against_snr(table: Table, tests: Sequence[str], label: str) -> Figure | None:
    """A panel for each population and cut of a table that is binned in SNR."""
    keys = distinct(table, "population", "cut")
    if not keys:
        return None
    figure, axes = _style.panels([f"{population}, {cut}" for population, cut in keys])
    for panel, (population, cut) in zip(axes, keys, strict=True):
        rows = table.where(population=population, cut=cut)
        for i, test in enumerate(tests):
            bins = rows.where(test=test)
            low, high = bins["snr_from"], bins["snr_to"]
            snr = low * (high / low) ** (0.5 + stagger(i, len(tests)))
            values, bars = error_bars(bins, "ratio", 100)
            panel.errorbar(snr, values, bars, elinewidth=0.8, **_style.style_of(tests, test))
        _style.log_axis(panel, "x", rows["snr_from"].min(), rows["snr_to"].max())
        panel.set(xlabel="trigger SNR ρ", ylabel=label)
    _style.legend_of_tests(figure, tests)
    return figure


def over_f0_q(table: Table) -> Figure | None:
    keys = distinct(table, "population", "test")
    if not keys:
        return None
    titles = [f"{test} on {population}" for population, test in keys]
    figure, axes = _style.panels(titles, height=2.9)
    least = min(10 * np.floor(10 * np.nanmin(table["ratio"])), 90)
    colours = colormaps["cividis"].with_extremes(bad="white")
    for panel, (population, test) in zip(axes, keys, strict=True):
        cells = table.where(population=population, test=test)
        f0, q = (np.union1d(cells[f"{name}_from"], cells[f"{name}_to"]) for name in ("f0_hz", "q"))
        ratio = 100 * cells["ratio"].reshape(len(f0) - 1, len(q) - 1).T
        panel.grid(False)
        mesh = panel.pcolormesh(f0, q, ratio, cmap=colours, vmin=least, vmax=100)
        _style.log_axis(panel, "x", f0[0], f0[-1])
        panel.set(xlabel="central frequency f₀ (Hz)", ylabel="quality factor Q")
    figure.colorbar(mesh, ax=axes, label="P_B / P_T (%)", ticks=ticker.MaxNLocator(5))
    return figure
