"""The fast engine against brute force, on the paper's banks and on random campaigns."""

import shutil
import sys
from functools import partial

import numpy as np

from benchmarks.common import DATA, campaign, main
from harness import PROGRAM, columns
from support.random_campaigns import LongCampaign, compare_campaign, compare_search

CURVES = {
    "design": [],
    "O3 H1, measured": [f"--data.asd_file={DATA / 'noise_curves/aligo_O3actual_H1.txt'}"],
    "Virgo design": ["--data.noise_curve=virgo-design"],
}
# Louder and narrower than the paper's, and some past the bank's end.
HARD = {"kind": "sine-gaussian", "f0_hz": "loguniform(25, 500)", "q": "loguniform(2, 30)"}
MORE_POPULATIONS = {
    "gaussians": {"kind": "gaussian", "sigma_hz": "uniform(20, 100)", "snr": "uniform(10, 200)"},
    "hard": HARD | {"snr": "uniform(10, 200)"},
    "noise_free": HARD | {"snr": "100", "background": "none"},
}
KINDS = ["signals", "sine_gaussians", "gaussians", "noise"]
ALL_KINDS = [*KINDS, "hard", "noise_free"]
WHOLE, WINDOW = "--search.window_s=full", "--search.window_s=-0.125 0.125"


def compare(folder, job, curve, kinds, count, *overrides, **options):
    more = [
        f"--population.{name}.{key}={value}"
        for name, keys in MORE_POPULATIONS.items()
        for key, value in (keys | {"count": count if name in kinds else 0}).items()
    ]
    settings = [*more, "--population.noise.template=", *CURVES[curve], *overrides]
    counts = {kind: count for kind in kinds if kind not in MORE_POPULATIONS}
    fast, slow = (
        columns(campaign(folder, job, counts, engine, *settings, ranks=2, **options).path)
        for engine in ("--search.engine=fast", "--search.engine=reference")
    )

    def both(column):
        return (np.concatenate([one[f"{kind}/{column}"] for kind in kinds]) for one in (fast, slow))

    elsewhere = np.not_equal(*both("template")) | np.not_equal(*both("time_s"))
    found, expected = both("snr")
    difference = np.max(abs(found - expected) / np.maximum(expected, 1e-30))
    print(
        f"{curve} {' '.join(overrides[:1])}: {len(found)} trials, "
        f"{elsewhere.sum()} at another point, SNR within {difference:.1e}"
    )


def bbh(folder):
    """The paper's BBH bank."""
    compare(folder, "bbh", "design", KINDS, 2000, WHOLE)
    for curve in CURVES:
        compare(folder, "bbh", curve, ALL_KINDS, 64, WHOLE)
    compare(folder, "bbh", "O3 H1, measured", ALL_KINDS[:-1], 64, WINDOW)


def nsbh(folder):
    """The paper's NSBH bank."""
    for curve in CURVES:
        compare(folder, "nsbh", curve, ALL_KINDS, 8, WHOLE)


def heavy(folder):
    """The heavy bank, and a spinning one that is placed."""
    spins = [f"--bank.spin{body}z=-0.8 0.8" for body in (1, 2)]
    for curve in CURVES:
        compare(folder, "heavy", curve, ALL_KINDS, 600, WHOLE)
        compare(folder, "heavy", curve, ALL_KINDS[:-1], 300, WINDOW)
        compare(folder, "heavy", curve, ALL_KINDS, 200, *spins, WHOLE, placed=True)


def sweep(compare_seed, count, folder, what):
    """Prints each seed that has a miss, and then fails if there was one."""
    has_lal = PROGRAM.with_name("gwchi2-lal").exists()
    lal_models = ("IMRPhenomXAS", "IMRPhenomXPHM") if has_lal else ()
    comparisons = []
    for seed in range(count):
        (own := folder / str(seed)).mkdir()
        comparisons.append(one := compare_seed(seed, own, lal_models))
        shutil.rmtree(own)
        if one.misses:
            print(f"Seed {seed} has {len(one.misses)} misses, such as: {one.misses[0]}.")
    failed = sum(bool(one.misses) for one in comparisons)
    print(
        f"{failed} of {count} have a miss, among {sum(one.trials for one in comparisons)} {what}."
    )
    if failed:
        sys.exit(1)


def campaigns(folder):
    """Random legal campaigns."""
    sweep(compare_campaign, 2000, folder, "trials")


def long(folder):
    """Random campaigns with long templates, which are split."""
    sweep(partial(compare_campaign, kind=LongCampaign), 500, folder, "trials")


def searches(folder):
    """Random searches of synthetic strain."""
    sweep(compare_search, 300, folder, "triggers")


if __name__ == "__main__":
    main(bbh, nsbh, heavy, campaigns, long, searches)
