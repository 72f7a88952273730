"""How the tuned family fares against the others. The manual's page on it quotes these."""

import os
import re
import time

import h5py
import numpy as np

from benchmarks.common import DATA, bank_file, campaign, main
from harness import HEAVY, PROGRAM, gwchi2, run
from support.strain import event_file, nearest, reference, search

LOSS = 0.01
RESAMPLES = 1000
QUIET = {"trigger_snr": "uniform(4, 8)"}
TABLES = DATA / "glitch_tables"
REAL = {
    "H1": "1261764306.753 1265202100.801",
    "L1": "1248617369.872 1248617430.575 1257296877.243",
}
PRIORS = {
    "sine_gaussians": {},
    "gaussians": {"kind": "gaussian", "sigma_hz": "uniform(20, 100)", **QUIET},
    "blips_o1": {
        "kind": "sine-gaussian",
        "table": TABLES / "gravityspy_O1.csv",
        "label": "Blip",
        "q": "uniform(2, 8)",
    },
    "blips_o3": {
        "kind": "sine-gaussian",
        "table": TABLES / "gravityspy_O3a_H1_with_q.csv",
        "label": "Blip",
    },
    **{
        f"real_{detector}": {
            "kind": "real-glitch",
            "strain": DATA / "glitch_strain" / f"*-{detector}_REAL_1024HZ-*.hdf5",
            "gps": times,
            **QUIET,
        }
        for detector, times in REAL.items()
    },
}
TAUGHT = "sine_gaussians", "gaussians", "blips_o1", "blips_o3", "real_L1"


def section(name, **keys):
    return [f"--{name}.{key}={value}" for key, value in keys.items()]


def tuned_on(population, label="tuned", **keys):
    return section(f"chi2.{label}", family="tuned", population=population, **keys)


def bases(percents, name="basis", f0_hz="30 250", q="2 8"):
    """Sine-Gaussian bases of several energies; by default, over the heavy campaign's own prior."""
    keys = {"family": "sine-gaussian-basis", "f0_hz": f0_hz, "q": q}
    return [
        word
        for percent in percents
        for word in section(f"chi2.{name}{percent}", energy=percent / 100, **keys)
    ]


class Leaks:
    """Each test's leak at equal signal loss, and the same in paired bootstrap resamples.

    A resample draws both the signals and the glitches afresh, so the thresholds move too.
    """

    def __init__(self, path, population):
        with h5py.File(path) as file:
            signals, glitches = (self._scores(file, each) for each in ("signals", population))
        self.triggers = len(next(iter(glitches.values())))
        random = np.random.default_rng(1)
        sizes = len(next(iter(signals.values()))), self.triggers
        orders = {
            label: (np.argsort(-signals[label])[: int(2 * LOSS * sizes[0])], np.argsort(scores))
            for label, scores in glitches.items()
        }
        rising = {label: glitches[label][order] for label, (_, order) in orders.items()}
        self._leaks = {label: [] for label in signals}
        for resample in range(RESAMPLES + 1):
            # How often each trigger is drawn. The first pass takes each once.
            s, g = (
                np.bincount(random.integers(n, size=n), minlength=n) if resample else np.ones(n)
                for n in sizes
            )
            for label, (highest, order) in orders.items():
                last_kept = highest[np.searchsorted(np.cumsum(s[highest]), LOSS * len(s), "right")]
                passed = np.searchsorted(rising[label], signals[label][last_kept], "right")
                self._leaks[label].append(g[order[:passed]].sum() / len(g))
        self.labels = sorted(self._leaks, key=lambda label: self._leaks[label][0])

    @staticmethod
    def _scores(file, population):
        group = file["populations"][population]
        triggered = group["snr"][:] > file.attrs["snr_threshold"]
        return {
            label: ((test["value"][:] - test["dof"][:]) / np.sqrt(2 * test["dof"][:]))[triggered]
            for label, test in group["chi2"].items()
        }

    @staticmethod
    def _text(values, digits):
        low, high = np.quantile(values[1:], [0.025, 0.975])
        return f"{values[0]:.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"

    def percent(self, label):
        return self._text(100 * np.array(self._leaks[label]), 2)

    def ratio(self, label, other):
        return self._text(np.divide(self._leaks[label], self._leaks[other]), 3)

    def excess(self, label, other):
        return self._text(100 * np.subtract(self._leaks[label], self._leaks[other]), 2)


def heavy(folder):
    """The leak (%) on the heavy campaign, and the tuned test's as a share of each other's."""
    tests = [*tuned_on("sine_gaussians"), *bases([80, 85, 88, 93])]
    tests += tuned_on("sine_gaussians", "tangent_free", tangent_free="true")
    for trials in (3000, 20_000):
        tests += tuned_on("sine_gaussians", f"trials{trials}", trials=trials)
    counts = {"signals": 200_000, "sine_gaussians": 200_000}
    path = campaign(folder, "heavy", counts, *tests, ranks=2).path
    leaks = Leaks(path, "sine_gaussians")
    print(f"{leaks.triggers} glitch triggers.")
    with h5py.File(path) as file:
        for label in leaks.labels:
            dof = np.median(file[f"populations/sine_gaussians/chi2/{label}/dof"])
            print(
                f"{label:20} dof {dof:2.0f}  {leaks.percent(label)}  {leaks.ratio('tuned', label)}"
            )


def priors(folder):
    """The leak (%) on each prior of each tuned test, and its excess over the best other's."""
    words = [
        *bases([80, 95]),
        *bases([80, 90], "wide", "20 500", "2 10"),
        *section("chi2.bank", family="bank"),
    ]
    for name in TAUGHT:
        words += tuned_on(name, f"on_{name}")
    for name, keys in PRIORS.items():
        words += (
            section(f"population.{name}", count=40_000, training_share=0, **keys) if keys else []
        )
    counts = {"signals": 60_000, "sine_gaussians": 40_000}
    path = campaign(folder, "heavy", counts, *words, ranks=2).path
    for name in PRIORS:
        leaks = Leaks(path, name)
        rival = next(label for label in leaks.labels if not label.startswith("on_"))
        print(f"{name}: {leaks.triggers} triggers")
        for label in (*(f"on_{each}" for each in TAUGHT), rival, "allen16"):
            print(f"  {label:20} {leaks.percent(label):24} {leaks.excess(label, rival)}")


def tune(path, ranks):
    arguments = f"--bank.file={bank_file('heavy')}", *tuned_on("sine_gaussians")
    gwchi2("tune", HEAVY, *arguments, "--output", path, "--force", ranks=ranks, timeout_s=None)
    return path


def training(folder):
    """Seconds to train for the heavy campaign, and whether the ranks change any bit."""
    files = set()
    for ranks in (2, 1, 3):
        start_s, before = time.monotonic(), sum(os.times()[2:4])
        files.add(tune(folder / "fibres.h5", ranks).read_bytes())
        wall_s, cpu_s = time.monotonic() - start_s, sum(os.times()[2:4]) - before
        print(f"{ranks} ranks: wall {wall_s:.1f}, CPU {cpu_s:.1f}")
    print(f"Distinct files: {len(files)}, of {len(files.pop())} bytes")


def spinning(folder):
    """A large spinning bank, with and without groups: the training, and then the leak (%)."""
    curve = DATA / "noise_curves" / "aligo_O3actual_H1.txt"
    words = section("data", duration_s=8, asd_file=curve)
    ranges = {"mass1_msun": "10 100", "mass2_msun": "10 100"}
    ranges |= {"spin1z": "-0.9 0.9", "spin2z": "-0.9 0.9"}
    bank = PROGRAM.parent / "benchmark_spinning_bank.h5"
    if not bank.exists():
        gwchi2("bank", HEAVY, *words, *section("bank", **ranges), "--output", bank, timeout_s=None)
    signals = {name: f"uniform({ends.replace(' ', ', ')})" for name, ends in ranges.items()}
    words += [f"--bank.file={bank}", *section("population.signals", **signals)]

    tests = []
    for groups in (128, 32, "none"):
        path, before = folder / f"{groups}.h5", sum(os.times()[2:4])
        tuned = tuned_on("sine_gaussians", trials=30_000, groups=groups)
        said = gwchi2("tune", HEAVY, *words, *tuned, "--output", path, timeout_s=None).stderr
        cpu_s, size_mb = sum(os.times()[2:4]) - before, path.stat().st_size / 1e6
        served = re.search(r"\d+ of \d+ templates.*", said)[0]
        print(f"groups = {groups}: CPU {cpu_s:.0f} s, {size_mb:.1f} MB. {served}")
        tests += section(f"chi2.groups_{groups}", family="tuned", file=path)

    # Only the traditional test of the heavy campaign is compared, and the others would take long.
    config = folder / "spinning.ini"
    config.write_text(re.sub(r"\[chi2\.(?!allen16)[^[]*", "", HEAVY.read_text()))
    counts = {"signals": 10_000, "sine_gaussians": 6000, "noise": 0}
    words += [f"--population.{name}.count={count}" for name, count in counts.items()]
    path = run(folder / "result.h5", *words, *tests, config=config, timeout_s=None)
    leaks = Leaks(path, "sine_gaussians")
    print(f"{leaks.triggers} glitch triggers.")
    for label in leaks.labels:
        print(f"{label:12} {leaks.percent(label)}  {leaks.ratio(label, 'groups_none')}")


def transients(folder):
    """(chi^2 - dof) / sqrt(2 dof) in real strain, of the test that sine-Gaussians trained."""
    fibres = tune(folder / "fibres.h5", 2)
    words = [
        f"--bank.file={fibres}",
        "--data.sample_rate_hz=1024",
        "--search.snr_threshold=0",
        "--search.cluster_s=0.5",
        *section("chi2.tuned", family="tuned", file=fibres),
        *bases([85]),
    ]
    events = {"GW150914": 1126259462.42, "GW170814": 1186741861.53}
    cases = {
        f"{event} {detector}": (event_file(event, detector), gps)
        for event, gps in events.items()
        for detector in ("H1", "L1")
    }
    for row in reference("glitches"):
        cases[f"{row['gps']} {row['shape']}"] = DATA / row["file"], float(row["gps"])
    for name, (path, gps) in cases.items():
        trigger = nearest(search(folder / "triggers.h5", *words, "--strain", path)[0], gps)
        scores = []
        for label in ("tuned", "basis85", "allen"):
            value, dof = (trigger[f"chi2/{label}/{column}"] for column in ("value", "dof"))
            scores.append(f"{label} {(value - dof) / np.sqrt(2 * dof):.1f}")
        print(f"{name:48} {trigger['time_s'] - gps:+.2f} s  SNR {trigger['snr']:.1f} ", *scores)


if __name__ == "__main__":
    main(heavy, priors, training, spinning, transients)
