"""Where in a population the cuts block, and which triggers they let through."""

import shlex
from collections.abc import Mapping, Sequence
from operator import itemgetter
from pathlib import Path

import numpy as np

from gwchi2._cuts import Cut
from gwchi2._groups import GroupSums
from gwchi2._intervals import Estimate, jeffreys
from gwchi2._population import Population, chi2_of
from gwchi2._sample import Sample
from gwchi2._table import Array, Row, with_interval

BINNED_COLUMNS = ("triggers", *with_interval("ratio"))
SURVIVOR_COLUMNS = (
    *("population", "test", "cut", "trial", "snr", "chi2", "dof", "injected", "command"),
)
_NOT_SHAPE = ("injected/time_s", "injected/snr", "injected/phase_rad", "injected/group")


def is_constant(values: Array) -> bool:
    """To the four digits that a figure would give of them."""
    return bool(np.ptp(values) <= 1e-4 * abs(values).max())


def edges_over_triggers(sample: Sample, column: str, bins: int, *, geometric: bool) -> Array:
    """Bins that span a positive column. None if nothing triggers. A constant's has no width."""
    low, high = np.inf, -np.inf
    for chunk in sample.population.chunks():
        values = chunk[column][sample.triggers(chunk)]
        low, high = values.min(initial=low), values.max(initial=high)
    if low > high:
        return np.empty(0)
    if is_constant(ends := np.array([low, high])):
        return ends
    return np.geomspace(low, high, bins + 1) if geometric else np.linspace(low, high, bins + 1)


def binned_rows(sample: Sample, cuts: Sequence[Cut], edges: Mapping[str, Array]) -> list[Row]:
    """P_B/P_T in each cell of a grid over some columns, with the thresholds held fixed."""
    shape = [len(each) - 1 for each in edges.values()]
    if min(shape) < 1:
        return []
    size = int(np.prod(shape))
    counts = np.zeros((1 + len(cuts), size), int)  # of the triggers, and of those that each blocks
    by_group = [GroupSums(sample.population, size) for _ in counts]
    for chunk in sample.population.chunks():
        places = [np.searchsorted(edges[name][1:-1], chunk[name], "right") for name in edges]
        cell, triggered = np.ravel_multi_index(tuple(places), shape), sample.triggers(chunk)
        counted = [triggered, *(triggered & cut.rule.blocks(chunk) for cut in cuts)]
        for row, groups, chosen in zip(counts, by_group, counted, strict=True):
            row += np.bincount(cell[chosen], minlength=size)
            groups.add(chunk, cell, chosen)
    triggers, filled = counts[0], counts[0] > 0

    def ratios(blocked: Array, groups: GroupSums) -> dict[int, Row]:
        totals = triggers[filled].tolist()
        shares = (blocked[filled] / triggers[filled]).tolist()
        own = np.array(list(map(jeffreys, shares, totals))).T
        parts, wholes = ([each[filled] for each in one.sums] for one in (groups, by_group[0]))
        ends = groups.ends(own, parts, wholes, triggers[filled]).T.tolist()
        estimates = (Estimate(*each).cells("ratio") for each in ends)
        return dict(zip(np.flatnonzero(filled).tolist(), estimates, strict=True))

    cells: list[Row] = []
    for place, total in zip(np.ndindex(*shape), triggers.tolist(), strict=True):
        cells.append({"population": sample.population.name, "triggers": total})
        for column, i in zip(edges, place, strict=True):
            name, (low, high) = column.removeprefix("injected/"), edges[column][i : i + 2].tolist()
            cells[-1] |= {f"{name}_from": low, f"{name}_to": high}
    return [
        cell | {"test": cut.rule.test, "cut": cut.name} | in_cells.get(index, {})
        for cut, in_cells in zip(cuts, map(ratios, counts[1:], by_group[1:]), strict=True)
        for index, cell in enumerate(cells)
    ]


def shape_columns(population: Population) -> list[str]:
    """Those of what was drawn for each injection, but its time, phase and norm."""
    return [c for c in population.columns if c.startswith("injected/") and c not in _NOT_SHAPE]


def survivor_rows(sample: Sample, cut: Cut, result: Path, most: int) -> list[Row]:
    """The loudest triggers that a cut lets through, with the command that replays each."""
    population = sample.population
    rows: list[Row] = []
    for chunk in population.chunks():
        least = rows[-1]["snr"] if len(rows) == most else sample.snr_threshold
        (passed,) = np.nonzero((chunk["snr"] > least) & ~cut.rule.blocks(chunk))
        value, dof = chi2_of(chunk, cut.rule.test)
        for i in passed[np.argsort(-chunk["snr"][passed], kind="stable")[:most]]:
            trial = int(chunk["trial"][i])
            rows.append(
                {"population": population.name, "test": cut.rule.test, "cut": cut.name}
                | {"trial": trial, "snr": chunk["snr"][i], "chi2": value[i], "dof": dof[i]}
            )
        rows = sorted(rows, key=itemgetter("snr"), reverse=True)[:most]
    return [row | trial_cells(population, row["trial"], result) for row in rows]


def trial_cells(population: Population, trial: int, result: Path) -> Row:
    """Its SNR, what was injected, and the command that replays it."""
    place = population.trials.index(trial)
    values = {
        column.removeprefix("injected/"): population._read(column, slice(place, place + 1))[0]
        for column in ("snr", *shape_columns(population))
    }
    return {
        "snr": values.pop("snr"),
        "injected": ", ".join(f"{name} = {value:.4g}" for name, value in values.items()),
        "command": _replay_command(result, population.name, trial),
    }


def _replay_command(result: Path, population: str, trial: int) -> str:
    # Joined by =, so that a name that starts with a dash is not taken for an option.
    options = f"--population={population}", f"--trial={trial}", f"--output=replay_{trial}.h5"
    return shlex.join(["gwchi2", "replay", str(result.absolute()), *options])
