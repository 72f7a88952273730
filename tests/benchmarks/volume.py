"""The figures of the manual's pages on sensitive volume."""

import h5py
import numpy as np

from benchmarks.common import campaign, main
from gwchi2 import Sensitivity, open_result
from harness import ROOT, columns, run
from support.volumes import chances_in_noise, coverage, reference_study, reference_values


def show(path):
    with h5py.File(path) as file:
        for label, group in file["sensitivity"].items():
            for row, rate in enumerate(group["false_alarms_per_year"]):
                cell = {name: item[row] for name, item in group.items() if name != "by_mass"}
                print(
                    f"{label:18}{rate:8g} a year: threshold {cell['threshold']:.3f},"
                    f" {cell['volume_gpc3']:.1f} Gpc^3, ratio {cell['ratio']:.3f}"
                    f" [{cell['ratio_low']:.3f}, {cell['ratio_high']:.3f}]"
                )


def reference(folder):
    """the study of volume_heavy.json, and then with five times its trials"""
    show(reference_study(folder / "once.h5"))
    for known in reference_values()["results"]:
        print(f"roughness = {known['roughness']}; each figure over the reference's:")
        rough = f"--population.glitches.roughness={known['roughness']}"
        found = columns(reference_study(folder / f"{rough[-4:]}.h5", rough, scale=5), "sensitivity")
        for label in "newsnr-sgveto", "newsnr", "snr":
            for name, values in known[label].items():
                ours = found[f"{label}/{name}"]
                with np.errstate(invalid="ignore"):
                    print(f"  {label:14}{name:12}", ours.round(4), (ours / values).round(3))


def limit(folder):
    """the likelihood ratio in the study of volume_heavy.json: smooth, rough, and with few points"""
    few = {f"points{count}": count for count in (2, 4, 8, 16)}
    for roughness, limits in (0, {"limit": 1024} | few), (0.04, {"limit": 1024}):
        overrides = [f"--population.glitches.roughness={roughness}"]
        for label, count in limits.items():
            overrides += [f"--ranking.{label}.statistic=likelihood-ratio"]
            overrides += [f"--ranking.{label}.max_points={count}"]
        path = reference_study(folder / f"limit{roughness}.h5", *overrides)
        print(f"roughness = {roughness}")
        show(path)
        with open_result(path) as result, h5py.File(path) as file:
            print(file["sensitivity"].attrs["notes"])
            sensitivity = Sensitivity(result)
            print("SNR alone, were there no glitches:", sensitivity.glitch_free(), sep="\n")
            print("over the limit:", sensitivity.volumes(baseline="limit"), sep="\n")


def tail(folder):
    """the chance that noise passes a value: counted in plain trials, and from the weighted tail"""
    for window_s, threshold in ("-0.0625 0.1875", 4.5), ("full", 4.75):
        for label, value, counted, weighted, error in chances_in_noise(
            folder, window_s, threshold, plain=1_500_000, weighted=500_000
        ):
            print(
                f"{window_s:16}{label:6} > {value:.2f}: {counted:.3e} and {weighted:.3e},"
                f" ratio {weighted / counted:.3f} +- {error / counted:.3f}"
            )


def intervals(folder):
    """how often, in 300 seeds, a 95% interval holds the value of a campaign 300 times as large"""
    for name, share in coverage(folder, seeds=300, scale=300).items():
        print(*name, f"{share:.1%}")


def rows(folder):
    """the same where each seed knows the glitches only by a table of 50 rows"""
    for name, share in coverage(folder, seeds=300, scale=300, rows=50).items():
        print(*name, f"{share:.1%}")


def tuned(folder):
    """the tuned test and its rivals, as a search would use them, on the glitches that it learnt"""
    tests = {"allen16": {}, "sine_gaussian_basis": {"energy": 0.85}}
    tests["tuned"] = {"family": "tuned", "population": "sine_gaussians"}
    overrides = [
        "--population.signals.snr=powerlaw(4, 60, -4)",
        "--population.sine_gaussians.snr=powerlaw(5, 300, -2.5)",
        "--population.sine_gaussians.rate_per_hour=18",
        "--population.noise.sampling=tail",
        "--ranking.pycbc.statistic=newsnr-sgveto",
    ]
    for label, keys in tests.items():
        overrides += [f"--chi2.{label}.{key}={value}" for key, value in keys.items()]
        overrides += [f"--ranking.{label}.statistic=newsnr", f"--ranking.{label}.of={label}"]
    overrides += ["--ranking.least.statistic=least", "--ranking.least.of=pycbc tuned"]
    trials = {"signals": 100_000, "sine_gaussians": 300_000, "noise": 20_000}
    path = campaign(folder, "heavy", trials, *overrides).path
    show(path)
    with open_result(path) as result:
        for row in Sensitivity(result).volumes(baseline="sine_gaussian_basis"):
            if row["ranking"] == "tuned":
                ratio = "{ratio:.3f} [{ratio_low:.3f}, {ratio_high:.3f}]".format(**row)
                print(f"tuned over the basis, {row['false_alarms_per_year']:g} a year: {ratio}")


def coincident_intervals(folder):
    """how often a coincident background's interval holds the truth, at the limit of its reach"""
    per_year, seeds = 0.1, range(2, 32)

    def background(*overrides):
        overrides = "--force", "--ranking.snr.statistic=snr", *overrides
        return open_result(run(folder / "r.h5", *overrides, config=ROOT / "jobs/coincident.ini"))

    with background("--population.signals.count=100") as result:
        truth = {row["ranking"]: row["threshold"] for row in Sensitivity(result).volumes(per_year)}
    tenth = ["--population.signals.count=1"]
    for name in "blips", "low_frequency_blips", "tomtes", "noise":
        count = 1000 if name == "noise" else 2000
        tenth += [f"--population.{name}.count={count}", f"--population.{name}.partners=200"]
    held = dict.fromkeys(truth, 0)
    for seed in seeds:
        with background(*tenth, f"--campaign.seed={seed}") as result:
            rows = Sensitivity(result).false_alarm_rates(list(truth.values()))
        for ranking, threshold in truth.items():
            (row,) = rows.where(ranking=ranking, threshold=threshold)
            high = row["false_alarms_per_year_high"] or 0
            held[ranking] += row["false_alarms_per_year_low"] <= per_year <= high
    print(f"Of {len(seeds)} intervals, these hold the rate of a tenfold run: {held}")


if __name__ == "__main__":
    main(reference, limit, tail, intervals, rows, tuned, coincident_intervals)
