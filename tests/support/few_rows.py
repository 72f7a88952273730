"""How often the intervals from a small table, or from short strain, hold the true value."""

import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gwchi2 import open_result
from harness import run


def ratios(path, *overrides, config):
    """P_B/P_T of the glitches as (low, value, high), by test and cut."""
    with open_result(run(path, *overrides, config=config)) as result:
        rows = result.efficiencies().where(population="glitches")
    path.unlink()
    return {
        (row["test"], row["cut"]): (row["ratio_low"], row["ratio"], row["ratio_high"])
        for row in rows
        if row["ratio"] is not None
    }


def shares_covered(truth, estimate, seeds):
    """For each of the truth's estimates: the share of seeds that cover it, and the mean width."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = list(pool.map(estimate, range(1, seeds + 1)))
    hits, widths = Counter(), Counter()
    for estimates in found:
        for name, (low, _, high) in estimates.items():
            hits[name] += low <= truth[name][1] <= high
            widths[name] += high - low
    return {name: (hits[name] / seeds, widths[name] / seeds) for name in truth}


def table_coverage(folder, lines, *overrides, config, seeds, rows=15, trials=20_000):
    """`lines` are a table's header and rows. Each seed has `rows` of them, drawn afresh."""

    def estimate(seed, *more):
        chosen = lines[1:]
        if seed > 0:
            chosen = np.random.default_rng(seed).choice(chosen, rows, replace=False)
        table = folder / f"{seed}.csv"
        table.write_text("\n".join([lines[0], *chosen]))
        own = f"--campaign.seed={seed}", f"--population.glitches.table={table}"
        return ratios(folder / f"{seed}.h5", *own, *overrides, *more, config=config)

    many = [f"--population.{name}.count={trials}" for name in ("glitches", "signals")]
    return shares_covered(estimate(0, *many), estimate, seeds)
