"""Strain files for tests, and what a search makes of them."""

import h5py
import numpy as np
from harness import ROOT, columns, gwchi2

SEARCH = ROOT / "jobs" / "search.ini"
START = 1_200_000_000
DEVIATION = 1e-22


def white_noise(seconds, rate, seed=1):
    return DEVIATION * np.random.default_rng(seed).normal(size=seconds * rate)


def write_strain(path, samples, rate, start=START, detector="H1", flags=None):
    """In GWOSC's layout. `flags` maps names to their values in each second."""
    with h5py.File(path, "w") as file:
        file["strain/Strain"] = samples
        file["strain/Strain"].attrs.update(Xstart=start, Xspacing=1 / rate)
        file["meta/Detector"] = detector
        if flags:
            file["quality/simple/DQShortnames"] = np.array(list(flags), "S")
            file["quality/simple/DQmask"] = sum(
                np.int32(v) << bit for bit, v in enumerate(flags.values())
            )
    return path


def search(output, *arguments, config=SEARCH, **options):
    """The triggers' columns, and the finished process."""
    done = gwchi2("search", config, "--force", "--output", output, *arguments, **options)
    return columns(output, "triggers"), done


def refused_search(folder, *arguments):
    """The one line with which a search is refused."""
    said = gwchi2("search", SEARCH, "--output", folder / "refused.h5", *arguments, status=2).stderr
    assert len(said.splitlines()) == 1, said
    assert not list(folder.glob("refused*"))
    return said
