"""How often a small campaign's 95% intervals hold the value of a large one."""

import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from gwchi2 import Study, open_result
from harness import ROOT, run

TINY = ROOT / "tests" / "support" / "tiny.ini"
QUIET = (
    "kind=sine-gaussian",
    "f0_hz=loguniform(45, 140)",
    "q=uniform(2, 8)",
    "snr=uniform(4, 16)",
    "background=none",
)


def estimates(path, seed, scale=1):
    """Each as (low, value, high), by its name."""
    counts = {"signals": 1500, "glitches": 512, "noise_free": 512}
    run(
        path,
        f"--campaign.seed={seed}",
        "--search.snr_threshold=3",  # above this, every noise-free trigger is blocked
        *(f"--population.noise_free.{key}" for key in QUIET),
        *(f"--population.{name}.count={scale * count}" for name, count in counts.items()),
        config=TINY,
    )
    found = {}
    with open_result(path) as result:
        for row in result.efficiencies():
            if row["population"] != "signals":
                found[row["population"], row["test"], row["cut"]] = (
                    row["ratio_low"],
                    row["ratio"],
                    row["ratio_high"],
                )
        for cut in ("paper", "equal_loss"):
            row, _ = Study(result).differences("glitches", cut)
            found["glitches", "difference", cut] = (
                row["difference_low"],
                row["difference"],
                row["difference_high"],
            )
    path.unlink()
    return found


def coverage(folder, seeds, scale):
    """The share of the seeds that cover a campaign `scale` times as large, for each estimate."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        large = pool.submit(estimates, folder / "large.h5", 0, scale)
        small = list(
            pool.map(lambda seed: estimates(folder / f"{seed}.h5", seed), range(1, seeds + 1))
        )
    hits = Counter()
    for found in small:
        for name, (low, _, high) in found.items():
            hits[name] += low <= large.result()[name][1] <= high
    return {name: count / seeds for name, count in hits.items()}
