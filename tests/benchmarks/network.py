"""The figures of docs/networks.md."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats

import gwchi2 as analysis
from benchmarks.common import bank_file, campaign, main, spread
from harness import ROOT, columns, gwchi2

NETWORK = ROOT / "jobs" / "network.ini"
CURVES = {"H1": "aligo-design", "L1": "aligo-design", "V1": "virgo-design"}
HLV = ["--data.noise_curve=", *(f"--detector.{d}.noise_curve={c}" for d, c in CURVES.items())]
SEARCHED_NOISE = "--population.noise.template="
REPEATS = 3
GLITCHES = "--population.sine_gaussians"
COUNTS = {"signals": 60000, "sine_gaussians": 60000, "noise": 0}
MANY = [f"--population.{name}.count={count}" for name, count in COUNTS.items()]


def cost(folder: Path) -> None:
    """CPU time of a trial in H1, L1 and V1 at a known position, and in one detector."""
    null = "--chi2.null.family=null-stream"
    cases = [
        ("bbh", "signals", 480, "full"),
        ("bbh", "signals", 960, "-0.125 0.125"),
        ("bbh", "sine_gaussians", 240, "full"),
        ("bbh", "noise", 240, "full"),
        ("heavy", "signals", 4000, "-0.1 0.3"),
        ("heavy", "sine_gaussians", 2000, "-0.1 0.3"),
        ("heavy", "noise", 4000, "-0.1 0.3"),
    ]
    for job, population, count, window in cases:
        search = SEARCHED_NOISE, f"--search.window_s={window}"
        pairs = [
            [
                campaign(folder, job, {population: count}, *search, *extra).each_s
                for extra in ([], [*HLV, null])
            ]
            for _ in range(REPEATS)
        ]
        one, three = 1e3 * np.array(pairs).T
        print(
            f"{job}, {population}, window {window}: {spread(one)} ms alone, {spread(three)} ms in "
            f"three detectors, ratio {spread(three / one)}"
        )


def grid(folder: Path) -> None:
    """CPU time of a trial over a sky grid, and the SNR that the grid loses on loud signals."""
    loud = "--population.signals.background=none", "--population.signals.snr=100"
    for job, count in ("heavy", 320), ("bbh", 48):
        known = campaign(folder, job, {"signals": count}, *HLV, *loud)
        known_snr = columns(known.path)["signals/snr"]
        for points in 1000, 4000, 16000:
            sky = *HLV, SEARCHED_NOISE, "--search.sky=grid", f"--search.sky_points={points}"
            each_ms = [
                1e3 * campaign(folder, job, {population: count}, *sky).each_s
                for population in ("signals", "noise")
            ]
            found = campaign(folder, job, {"signals": count}, *sky, *loud)
            lost = 100 * (1 - columns(found.path)["signals/snr"] / known_snr)
            print(
                f"{job}, {points} points: {each_ms[0]:.3g} ms a signal, {each_ms[1]:.3g} ms for "
                f"noise. SNR lost: median {np.median(lost):.2f}%, greatest {lost.max():.2f}%"
            )


def scan(folder: Path) -> None:
    """The search of a grid against brute force at every point."""
    counts = {"signals": 64, "sine_gaussians": 32, "noise": 64}
    sky = *HLV, "--search.sky=grid", "--search.sky_points=200"
    fast, brute = (
        columns(campaign(folder, "heavy", counts, *sky, f"--search.engine={engine}").path)
        for engine in ("fast", "reference")
    )
    worst = max(np.abs(fast[f"{name}/snr"] / brute[f"{name}/snr"] - 1).max() for name in counts)
    print(f"{sum(counts.values())} trials: the SNRs differ by at most {worst:.1e} of their value")


def shipped(folder: Path, *overrides: str) -> Path:
    path = folder / "network.h5"
    bank = f"--bank.file={bank_file('heavy')}"
    gwchi2("run", NETWORK, "--output", path, "--force", bank, *overrides, timeout_s=None)
    return path


def calibration(folder: Path) -> None:
    """Noise at a fixed template, time and position, against the chi^2 distribution."""
    counts = "signals.count=0", "sine_gaussians.count=0", "noise.count=100000", "noise.template=10"
    path = shipped(folder, *(f"--population.{each}" for each in counts))
    rows = columns(path, "populations/noise")
    cases = {"coherent SNR^2": (rows["snr"] ** 2, np.array(4))}
    for label in re.findall(r"^\[chi2\.(\w+)]", NETWORK.read_text(), re.MULTILINE):
        cases[label] = rows[f"chi2/{label}/value"], rows[f"chi2/{label}/dof"]
    for name, (values, dof) in cases.items():
        chance = stats.kstest(stats.chi2.cdf(values, dof), "uniform").pvalue
        print(
            f"{name}: dof {np.unique(dof)}, mean {values.mean():.3f}, variance {values.var():.2f}, "
            f"Kolmogorov-Smirnov p = {chance:.2f}"
        )


def print_leaks(title: str, path: Path) -> None:
    rows = columns(path, "populations/sine_gaussians")
    with analysis.open_result(path) as result:
        table = list(result.efficiencies().where(population="sine_gaussians", cut="equal_loss"))
    print(f"{title}: {table[0]['triggers']} glitch triggers")
    for row in sorted(table, key=lambda row: -row["ratio"]):
        leak, low, high = (100 * (1 - row[key]) for key in ("ratio", "ratio_high", "ratio_low"))
        dof = np.median(rows[f"chi2/{row['test']}/dof"])
        print(f"  {row['test']}: {dof:.0f} dof, leak {leak:.1f}% [{low:.1f}, {high:.1f}]")


def alone(folder: Path, *overrides: str) -> Path:
    """H1 by itself, with the network's priors and threshold."""
    like_the_network = (
        "--search.snr_threshold=5.5",
        "--population.signals.snr=powerlaw(5.5, 40, -4)",
        f"{GLITCHES}.trigger_snr=uniform(4.5, 8.5)",
    )
    return campaign(folder, "heavy", COUNTS, *like_the_network, *overrides).path


def leaks(folder: Path) -> None:
    """Each test's leak at 1% signal loss, in jobs/network.ini and in one of its detectors."""
    basis = "family=sine-gaussian-basis", "f0_hz=30 250", "q=2 8"
    in_h1 = [f"--chi2.basis_h1.{key}" for key in (*basis, "detectors=H1")]
    print_leaks("in any one detector", shipped(folder, *MANY))
    print_leaks("in H1", shipped(folder, *MANY, *in_h1, f"{GLITCHES}.detector=H1"))
    print_leaks("in all three", shipped(folder, *MANY, f"{GLITCHES}.coincidence=1"))
    print_leaks("H1 alone", alone(folder))


def tuned(folder: Path) -> None:
    """The same for a tuned test, which learns from 30,000 glitches."""
    keys = "family=tuned", "population=sine_gaussians", "trials=30000"
    test = [f"--chi2.tuned.{key}" for key in keys]
    with_null = "--chi2.basis_and_null.of=tuned null"
    with ThreadPoolExecutor() as pool:
        network = pool.submit(shipped, folder, *MANY, *test, with_null)
        print_leaks("H1 alone", alone(folder, *test))
        print_leaks("in any one detector; the sum is of tuned and null", network.result())


if __name__ == "__main__":
    main(cost, grid, scan, calibration, leaks, tuned)
