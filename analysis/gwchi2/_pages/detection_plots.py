"""The report's figures of detection and of calibration. Each is None if it would have no panel."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _style
from gwchi2._pages.plots import distinct, error_bars, stagger
from gwchi2._table import Table


def roc(table: Table, tests: Sequence[str]) -> Figure | None:
    backgrounds = [name for (name,) in distinct(table, "background")]
    if not backgrounds:
        return None
    figure, axes = _style.panels([f"against {name}" for name in backgrounds])
    for panel, background in zip(axes, backgrounds, strict=True):
        curves = table.where(background=background)
        # No curve says anything left of the interval of a count of 0.
        least = min(curves["false_alarm_high"].min() / 2.5, 0.1)
        for test in (None, *tests):
            curve, style = curves.where(test=test), _style.style_of(tests, test)
            false_alarm = np.maximum(curve["false_alarm"], least / 2)
            panel.plot(false_alarm, 100 * curve["found"], markevery=0.15, **style)
        _style.log_axis(panel, "x", least, 1)
        panel.set(xlabel="false-alarm probability per trial", ylabel="signals found (%)")
        panel.set_ylim(-2, 102)
    _style.legend_of_tests(figure, tests, snr_alone=True)
    return figure


def volume_by_mass(table: Table, tests: Sequence[str]) -> Figure | None:
    table = Table(table.columns, (row for row in table if row["mchirp_from_msun"] is not None))
    backgrounds = [name for (name,) in distinct(table, "background")]
    if not backgrounds:
        return None
    figure, axes = _style.panels([f"against {name}" for name in backgrounds])
    for panel, background in zip(axes, backgrounds, strict=True):
        for i, test in enumerate((*tests, None)):
            bins = table.where(background=background, test=test)
            low, high = bins["mchirp_from_msun"], bins["mchirp_to_msun"]
            mass = low + (high - low) * (0.5 + stagger(i, len(tests) + 1))
            style = _style.style_of(tests, test)
            panel.errorbar(mass, *error_bars(bins, "volume"), elinewidth=0.8, **style)
        panel.set(xlabel="chirp mass (M☉)", ylabel="relative sensitive volume")
        panel.set_ylim(bottom=-0.03 * panel.get_ylim()[1])
    _style.legend_of_tests(figure, tests, snr_alone=True)
    return figure


def tails(table: Table, tests: Sequence[str]) -> Figure | None:
    keys = distinct(table, "population", "maximised")
    if not keys:
        return None
    titles = [f"{name}, {'maximised' if searched else 'fixed template'}" for name, searched in keys]
    figure, axes = _style.panels(titles)
    for panel, (population, _) in zip(axes, keys, strict=True):
        rows = table.where(population=population)
        least = rows["nominal"].min() / 2
        panel.plot([least, 1], [least, 1], **_style.GUIDE)
        for test in tests:
            curve, style = rows.where(test=test), _style.style_of(tests, test)
            nominal, tail = curve["nominal"], curve["tail"]
            panel.plot(nominal[tail > 0], tail[tail > 0], **style)
            band = np.maximum(curve["tail_low"], least / 2), curve["tail_high"]
            panel.fill_between(nominal, *band, color=style["color"], alpha=0.12, linewidth=0)
        for which in "xy":
            _style.log_axis(panel, which, least, 1)
        panel.set(xlabel="tail probability under the χ² law", ylabel="share of trials in that tail")
    _style.legend_of_tests(figure, tests)
    return figure
