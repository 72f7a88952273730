"""CPU time per trial, beside PyCBC's. The two programs take turns, and ratios are of each turn."""

import json
import os
import subprocess
from pathlib import Path

import h5py
from harness import gwchi2

from benchmarks.common import bank_file, campaign, main, spread

TURNS = 3
PEER_SETTINGS = {
    "bbh": ["--duration=16"],
    "nsbh": ["--duration=32", "--max-templates=300"],
    "heavy": [
        "--duration=4",
        "--sample-rate=1024",
        "--f-lower=20",
        "--approximant=IMRPhenomD",
        "--realizations=500",
    ],
}
WINDOW = ["--search.window_s=-0.125 0.125"]
NOISE_FREE = [
    f"--population.sine_gaussians.{key}" for key in ("background=none", "snr=uniform(10, 80)")
]


def pycbc_s(job, *settings):
    """For the whole bank, though it may time only a part."""
    command = [
        os.environ["PYCBC_PYTHON"],
        Path(__file__).with_name("pycbc_baseline.py"),
        f"--bank={bank_file(job)}",
        *PEER_SETTINGS[job],
        *settings,
    ]
    report = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return report["cpu_seconds_per_template"] * report["bank_size"]


def compare(folder, title, job, counts, ours=(), theirs=()):
    turns = [
        (pycbc_s(job, *theirs), campaign(folder, job, counts, *ours).each_s) for _ in range(TURNS)
    ]
    print(
        f"{title:34} PyCBC {spread([1e3 * peer for peer, _ in turns])} ms, "
        f"gwchi2 {spread([1e3 * own for _, own in turns])} ms, ratio {spread([peer / own for peer, own in turns])}"
    )


def whole(folder):
    """Signals in noise, searched over the whole segment."""
    compare(folder, "BBH", "bbh", {"signals": 1600})
    compare(folder, "NSBH", "nsbh", {"signals": 96})


def window(folder):
    """Signals in noise, searched within 0.125 s."""
    compare(folder, "BBH", "bbh", {"signals": 8000}, WINDOW, ["--window=0.25"])
    compare(folder, "NSBH", "nsbh", {"signals": 640}, WINDOW, ["--window=0.25"])
    cheapest = ["--window=0.25", "--duration=8", "--sample-rate=1024"]
    compare(folder, "BBH, PyCBC at 8 s and 1024 Hz", "bbh", {"signals": 8000}, WINDOW, cheapest)


def glitches(folder):
    """Noise-free sine-Gaussians, searched over the whole segment."""
    compare(folder, "BBH", "bbh", {"sine_gaussians": 2400}, NOISE_FREE)
    compare(folder, "NSBH", "nsbh", {"sine_gaussians": 160}, NOISE_FREE)


def heavy(folder):
    """Signals of the heavy campaign with all its tests, against PyCBC with one."""
    compare(folder, "heavy", "heavy", {"signals": 40000}, theirs=["--window=0.4"])


def ranks(folder):
    """The gain in wall time from one rank to two, set-up included."""
    pairs = [
        [campaign(folder, "bbh", {"signals": 8000}, ranks=n).timing["wall_s"] for n in (1, 2)]
        for _ in range(TURNS)
    ]
    print(spread([one / two for one, two in pairs]))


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
            f"[data]\nduration_s = {duration}\nsample_rate_hz = {rate}\nf_low_hz = {low}\nnoise_curve = aligo-design\n"
            f"[bank]\nfile = {bank_file(job)}\napproximant = {model}\n[search]\nengine = reference\n"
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
                f"{job:6}{test!r:36}dof {dof:3}, {1e6 * trigger_s / count:7.1f} us, set-up {1e3 * once_s:4.0f} ms"
            )


if __name__ == "__main__":
    main(whole, window, glitches, heavy, ranks, families)
