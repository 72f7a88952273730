"""Checks of accuracy that are too long for the tests."""

import h5py
import numpy as np

from benchmarks.common import campaign, main
from benchmarks.real_data import events, rankings, transients, tutorial
from harness import ROOT, columns, gwchi2
from support.coverage import coverage


def banks(folder):
    """Placed banks, judged by searching for noise-free signals."""
    for job in ("bbh", "nsbh"):
        print(
            gwchi2(
                "bank",
                ROOT / f"jobs/paper_{job}.ini",
                "--force",
                "--output",
                folder / "bank.h5",
                ranks=2,
            ).stdout,
            end="",
        )
        keys = [f"--population.signals.{key}" for key in ("background=none", "snr=1")]
        found = campaign(
            folder,
            job,
            {"signals": 1000},
            *keys,
            "--search.window_s=-0.25 0.25",
            placed=True,
            ranks=2,
        )
        factors = columns(found.path)["signals/snr"]
        print(
            f"A search, on the sample grid: {np.mean(factors >= 0.97):.1%} reach it, "
            f"least {factors.min():.4f}."
        )


def intervals(folder):
    """The share of 400 seeds whose 95% interval holds the value of a campaign 2000 times larger."""
    for name, share in coverage(folder, seeds=400, scale=2000).items():
        print(f"{' '.join(name):40}{share:.1%}")


def noise_free(folder):
    """Intervals of noise-free estimates, against binomial ones from as many searches."""
    keys = [
        f"--population.sine_gaussians.{key}" for key in ("background=none", "snr=uniform(4, 14)")
    ]
    for count in (256, 1024, 8192):
        found = campaign(
            folder, "heavy", {"sine_gaussians": count}, *keys, "--search.window_s=full"
        )
        with h5py.File(found.path) as file:
            row = dict(file["efficiency/sine_gaussians/allen16/paper"].attrs)
        for name, trials in (("p_t", count), ("ratio", count * row["p_t"])):
            plain = 2 * 1.96 * np.sqrt(row[name] * (1 - row[name]) / trials)
            gain = plain / (row[f"{name}_high"] - row[f"{name}_low"])
            print(f"{count} trials: {name} = {row[name]:.4f}, {gain:.1f} times narrower")


if __name__ == "__main__":
    main(banks, intervals, noise_free, tutorial, events, transients, rankings)
