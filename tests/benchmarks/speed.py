"""CPU times that table.py leaves out: glitches, tests, rankings and growth.

Where PyCBC is timed too, the two programs take turns, and ratios are of each turn.
"""

import re
import subprocess
from collections import defaultdict
from dataclasses import replace
from functools import partial

import h5py
import numpy as np

from benchmarks.common import bank_file, campaign, cpu_s_of, main, simd_targets, spread
from benchmarks.peer import peer_of
from benchmarks.table_inputs import spinning_config
from harness import PROGRAM, gwchi2, write_bank
from support.volumes import reference_study

TURNS = 3
WINDOW = ["--search.window_s=-0.125 0.125"]
NOISE_FREE = [
    f"--population.sine_gaussians.{key}" for key in ("background=none", "snr=uniform(10, 80)")
]
# For each job: a search, its trials, our settings, and the peer's window and other changes.
SEARCHES = {
    "bbh": [
        ("noise-free glitches", {"sine_gaussians": 3200}, NOISE_FREE, {}),
        (
            "window, PyCBC at 8 s, 1024 Hz",
            {"signals": 8000},
            WINDOW,
            {"window_s": 0.25, "duration_s": 8, "rate_hz": 1024},
        ),
    ],
    "nsbh": [
        ("noise-free glitches", {"sine_gaussians": 192}, NOISE_FREE, {}),
    ],
    "heavy": [("glitches", {"sine_gaussians": 30000}, [], {"window_s": 0.4})],
}


def compare(folder, job):
    """With the best instruction set, and with AVX2 too if that is AVX-512."""
    turns = defaultdict(list)
    for _ in range(TURNS):
        peer_s = {}
        for title, counts, ours, theirs in SEARCHES[job]:
            trial = replace(peer_of(job), **theirs)
            if trial not in peer_s:
                peer_s[trial] = trial.cpu_s(folder)
            own_s = [
                campaign(folder, job, counts, *ours, env={"GWCHI2_SIMD": target}).each_s
                for target in simd_targets()
            ]
            turns[title].append((peer_s[trial], *own_s))
    for title, rows in turns.items():
        peer, own, *narrow = np.transpose(rows)
        print(
            f"{title}: PyCBC {spread(1e3 * peer)} ms, gwchi2 {spread(1e3 * own)} ms, "
            f"ratio {spread(peer / own)}"
            + "".join(f"; AVX2 {spread(peer / s)}, at {spread(own / s)} of that" for s in narrow)
        )


def bbh(folder):
    """The paper's BBH bank, with the traditional and ambiguity tests."""
    compare(folder, "bbh")


def nsbh(folder):
    """The paper's NSBH bank, with the traditional and ambiguity tests."""
    compare(folder, "nsbh")


def heavy(folder):
    """The heavy campaign with all its tests, against PyCBC with one."""
    compare(folder, "heavy")


def ranks(folder):
    """The gain in wall time from one rank to two, set-up included."""
    pairs = [
        [campaign(folder, "bbh", {"signals": 40000}, ranks=n).timing for n in (1, 2)]
        for _ in range(TURNS)
    ]
    gains = [one["wall_s"] / two["wall_s"] for one, two in pairs]
    slowing = [two["trials_cpu_s"] / one["trials_cpu_s"] for one, two in pairs]
    print(f"{spread(gains)}, while the same trials take {spread(slowing)} times the CPU time")


def setup(folder):
    """The NSBH campaign on two ranks, with its bank placed."""
    counts = dict.fromkeys(["signals", "sine_gaussians", "gaussians", "noise"], 1000)
    found = campaign(folder, "nsbh", counts, placed=True, ranks=2)
    print({name: round(float(value), 1) for name, value in found.timing.items()})
    print(f"{found.memory_mb:.0f} MB a rank")


def growth(folder):
    """Signals over the whole segment: in longer segments, and in parts of the NSBH bank."""
    for duration_s in (16, 48, 160):
        counts = {"signals": 16 * (1600 // duration_s)}
        found = campaign(folder, "bbh", counts, f"--data.duration_s={duration_s}")
        print(f"BBH in {duration_s} s: {1e3 * found.each_s:.2f} ms, {found.memory_mb:.0f} MB")
    with h5py.File(bank_file("nsbh")) as file:
        mass1, mass2 = file["mass1"][:], file["mass2"][:]
    by_chirp_mass = np.argsort((mass1 * mass2) ** 3 / (mass1 + mass2))
    for size in (588, 1962, len(mass1)):
        rows = by_chirp_mass[(len(mass1) - size) // 2 :][:size]
        bank = write_bank(folder / "part.h5", mass1=mass1[rows], mass2=mass2[rows])
        found = campaign(folder, "nsbh", {"signals": 64}, bank, placed=True)
        print(f"{size} NSBH templates: {1e3 * found.each_s:.2f} ms, {found.memory_mb:.0f} MB")


def kernels(_folder):
    """The kernels alone, beside the core's peak rate."""
    command = [PROGRAM.parent / "tests/kernel_benchmarks", "--benchmark_min_time=0.2"]
    printed = subprocess.run(command, capture_output=True, check=True, text=True).stdout
    print(re.sub(r" {3,}", "  ", printed), end="")


def families(folder):
    """Each test's cost for a trigger, and once for its template, from noise at a fixed template."""
    tests = [
        "traditional",
        "ambiguity",
        "autocorrelation",
        "bank",
        "sine-gaussian-basis",
        "traditional\ntangent_free = true",
        "sine-gaussian",
    ]
    grids = {
        "heavy": (4, 1024, 20, "IMRPhenomD", 40000),
        "bbh": (16, 2048, 30, "TaylorF2", 8000),
        "nsbh": (32, 2048, 30, "TaylorF2", 2000),
    }
    for job, (duration, rate, low, model, count) in grids.items():
        plain = (
            f"[data]\nduration_s = {duration}\nsample_rate_hz = {rate}\nf_low_hz = {low}\n"
            "noise_curve = aligo-design\n"
            f"[bank]\nfile = {bank_file(job)}\napproximant = {model}\n"
            "[search]\nengine = reference\n"
            f"[population.noise]\nkind = noise\ncount = {count}\ntemplate = 17\n"
        )
        without = None
        for test in [None, *tests]:
            (folder / "cost.ini").write_text(
                plain + (f"[chi2.it]\nfamily = {test}\n" if test else "")
            )
            gwchi2("run", folder / "cost.ini", "--force", "--output", folder / "cost.h5")
            with h5py.File(folder / "cost.h5") as file:
                timing = dict(file["timing"].attrs)
                dof = file["populations/noise/chi2/it/dof"][0] if test else 0
            without = without or timing
            trigger_s, once_s = (
                timing[name] - without[name] for name in ("trials_cpu_s", "setup_cpu_s")
            )
            print(
                f"{job:6}{test!r:36}dof {dof:3}, {1e6 * trigger_s / count:7.1f} us, "
                f"set-up {1e3 * once_s:4.0f} ms"
            )


def rankings(folder):
    """A trial under newsnr-sgveto, beside one with no ranking, on a large spinning bank."""
    config = spinning_config(folder / "spinning.ini")

    def each_s(population, count, *overrides):
        path = folder / "result.h5"
        trials = f"--population.{population}.count={count}"
        gwchi2("run", config, "--force", "--output", path, trials, *overrides)
        with h5py.File(path) as file:
            return file["timing"].attrs["trials_cpu_s"] / count

    ranked = "--ranking.pycbc.statistic=newsnr-sgveto"
    for population, count, window_s in [
        ("signals", 1600, "-0.0625 0.1875"),
        ("signals", 256, "full"),
        ("blips", 64, "-0.0625 0.1875"),
        ("blips", 32, "full"),
    ]:
        settings = population, count, f"--search.window_s={window_s}"
        turns = [(each_s(*settings), each_s(*settings, ranked)) for _ in range(TURNS)]
        plain, with_ranking = np.transpose(turns)
        print(
            f"{population}, window {window_s}: {spread(1e3 * plain)} ms, "
            f"ranked {spread(1e3 * with_ranking)} ms, ratio {spread(with_ranking / plain)}"
        )


def volume(folder):
    """The whole process of the reference study of sensitive volume, with its three rankings."""
    seconds = [cpu_s_of(partial(reference_study, folder / f"{turn}.h5")) for turn in range(TURNS)]
    print(f"{spread(seconds)} CPU s")


if __name__ == "__main__":
    main(bbh, nsbh, heavy, ranks, setup, growth, kernels, families, rankings, volume)
