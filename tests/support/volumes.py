"""Measurements of sensitive volume that the tests take briefly, and the benchmarks at length."""

import json
import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np

from harness import ROOT, columns, data_file, run

RANKED = ROOT / "tests" / "support" / "ranked.ini"
YEAR_S = 365.25 * 86400


def counts(**trials):
    """Overrides that leave the ranked campaign just these trials."""
    names = "signals", "blips", "noise"
    return [f"--population.{name}.count={trials.get(name, 0)}" for name in names]


def reference_values():
    return json.loads(data_file("reference/volume_heavy.json").read_text())


def reference_config(config, scale=1):
    """Writes the study of volume_heavy.json, with three rankings named after their statistics."""
    known = reference_values()
    config.write_text(f"""
        [data]
        duration_s = {known["duration_s"]}
        sample_rate_hz = {known["sample_rate_hz"]}
        f_low_hz = {known["f_low_hz"]}
        asd_file = {data_file(known["asd_file"])}
        [bank]
        approximant = {known["approximant"]}
        file = {data_file(known["bank_file"])}
        [search]
        window_s = {known["window_s"][0]} {known["window_s"][1]}
        snr_threshold = {known["snr_threshold"]}
        [population.signals]
        kind = cbc
        count = {40000 * scale}
        mass1_msun = uniform{tuple(known["masses"])}
        mass2_msun = uniform{tuple(known["masses"])}
        snr = {known["signal_snr"]}
        [population.glitches]
        kind = log-normal
        count = {120000 * scale}
        table = {data_file("glitch_tables/antiglitch_O3a.csv")}
        label = Blip, Blip_Low_Frequency, Tomte
        select = good = 1 and detector = H1, L1
        phase_rad = uniform(0, 6.283185307179586)
        snr = {known["glitch_snr"]}
        rate_per_hour = {known["glitches_per_hour"]}
        [population.noise]
        kind = noise
        sampling = tail
        count = {12000 * scale}
        [ranking.newsnr-sgveto]
        statistic = newsnr-sgveto
        [ranking.newsnr]
        statistic = newsnr
        [ranking.snr]
        statistic = snr
        [sensitivity]
        false_alarms_per_year = {" ".join(map(str, known["false_alarms_per_year"]))}
        """)
    return config


def reference_study(path, *overrides, scale=1):
    config = reference_config(path.with_suffix(".ini"), scale)
    return run(path, *overrides, config=config, timeout_s=None)


def chances_in_noise(folder, window_s, threshold, plain, weighted):
    """The chance that noise passes a value in the window: counted, and from the weighted tail.

    Returns rows of (ranking, value, counted, weighted, the standard error of their difference).
    """
    path = run(
        folder / f"noise{threshold}.h5",
        *counts(noise=weighted),
        "--population.plain.kind=noise",
        f"--population.plain.count={plain}",
        f"--search.window_s={window_s}",
        f"--search.snr_threshold={threshold}",
        "--population.signals.count=1",
        config=RANKED,
        timeout_s=None,
    )
    found = columns(path)
    rows = []
    for label in "snr", "pycbc":
        for value in threshold, threshold + 0.4, threshold + 0.8:
            counted = found[f"plain/ranking/{label}/counted_value"] > value
            terms = found["noise/weight"] * (found[f"noise/ranking/{label}/counted_value"] > value)
            error = np.sqrt(terms.mean() / plain + terms.var() / weighted)
            rows.append((label, value, counted.mean(), terms.mean(), error))
    return rows


def table_of_blips(path, seed, rows):
    """Overrides that make the ranked campaign draw from a sample of its own glitches."""
    random = np.random.default_rng(seed)
    sample = np.c_[30 * 5 ** random.random(rows), random.uniform(1, 8, rows)]
    np.savetxt(path, sample, delimiter=",", header="f0_hz,gbw", comments="")
    return [f"--population.blips.{key}" for key in (f"table={path}", "f0_hz=", "gbw=")]


def intervals(path, seed, scale=1, rows=None):
    """Each ratio and volume of the ranked campaign as (low, value, high), by its name."""
    overrides = table_of_blips(path.with_suffix(".csv"), seed, rows) if rows else []
    trials = counts(signals=2000 * scale, blips=2000 * scale, noise=400 * scale)
    run(path, f"--campaign.seed={seed}", *trials, *overrides, config=RANKED, timeout_s=None)
    found = {}
    with h5py.File(path) as file:
        for label, group in file["sensitivity"].items():
            for row, rate in enumerate(group["false_alarms_per_year"]):
                names = {"volume": ("volume_low_gpc3", "volume_gpc3", "volume_high_gpc3")}
                if label != "pycbc":
                    names["ratio"] = "ratio_low", "ratio", "ratio_high"
                for what, three in names.items():
                    found[what, label, rate] = [group[name][row] for name in three]
    path.unlink()
    return found


def coverage(folder, seeds, scale, rows=None):
    """The share of the seeds that cover a campaign `scale` times as large, for each estimate."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        large = pool.submit(intervals, folder / "large.h5", 0, scale)
        small = list(
            pool.map(
                lambda seed: intervals(folder / f"{seed}.h5", seed, 1, rows),
                range(1, seeds + 1),
            )
        )
    hits = Counter()
    for found in small:
        for name, (low, _, high) in found.items():
            hits[name] += low <= large.result()[name][1] <= high
    return {name: count / seeds for name, count in hits.items()}
