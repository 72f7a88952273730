"""A library of 100,000 waveforms: its SVD, the tests made from it, and injections from it."""

import os
import re

import h5py
import numpy as np

from benchmarks.common import campaign, main
from benchmarks.tuned import Leaks
from harness import HEAVY, columns, gwchi2
from support.libraries import (
    blips,
    distance_of_spans,
    section,
    singular_vectors,
    write_library,
)

ROWS = 100_000
BLOCK = 5000


def double_blips(count, samples, rate_hz, seed):
    """Each has a weaker blip within 30 ms of it, so that no few vectors span them."""
    lags = np.random.default_rng(seed).uniform(-0.03, 0.03, count) * rate_hz
    others = blips(count, samples, rate_hz, seed + 1)
    moved = [np.roll(other, round(lag)) for other, lag in zip(others, lags, strict=True)]
    return blips(count, samples, rate_hz, seed + 2) + 0.3 * np.array(moved)


def large_library(path, samples, rate_hz, dtype):
    with h5py.File(path, "w") as file:
        matrix = file.create_dataset("waveforms", (ROWS, samples), dtype)
        matrix.attrs["sample_rate_hz"] = rate_hz
        for first in range(0, ROWS, BLOCK):
            matrix[first : first + BLOCK] = double_blips(BLOCK, samples, rate_hz, seed=first)
    print(f"{ROWS} rows of {samples} samples: {path.stat().st_size / 1e6:.0f} MB.")
    return path


def cpu_s():
    """Of all the commands so far, summed over their ranks."""
    return os.times().children_user + os.times().children_system


def compressed(library, output, *arguments, ranks):
    """Returns the peak memory of a rank."""
    start = cpu_s()
    arguments = "--waveforms", library, "--output", output, *arguments
    said = gwchi2("compress", HEAVY, *arguments, ranks=ranks, timeout_s=None).stdout
    print(f"{ranks} ranks, {cpu_s() - start:.0f} s of CPU. {said.strip()}")
    return float(re.search(r"Peak memory: (\d+)", said)[1])


def numpy_svd(library, compressed_file):
    """The values and the vectors, from the covariance of the whitened unit rows."""
    stored = columns(compressed_file, "/")
    covariance = 0
    with h5py.File(library) as file:
        for first in range(0, ROWS, BLOCK):
            spectra = np.fft.rfft(np.fft.ifftshift(file["waveforms"][first : first + BLOCK], 1))
            # The rows last a second, so the samples of their spectra are 1 Hz apart.
            units = spectra.take(stored["frequency_hz"].astype(int), axis=1) * stored["weights"]
            units = units.view(float)
            units /= np.linalg.norm(units, axis=1, keepdims=True)
            covariance += units.T @ units
    squares, vectors = np.linalg.eigh(covariance)
    return np.sqrt(abs(squares[::-1])), vectors.T[::-1]


def svd(folder):
    """The SVD on one rank and on two, beside NumPy's."""
    library = large_library(folder / "library.h5", 2048, 2048, "f8")
    paths = {ranks: folder / f"{ranks}.h5" for ranks in (1, 2)}
    memory_mb = {ranks: compressed(library, path, ranks=ranks) for ranks, path in paths.items()}
    print(f"Each of two ranks needs {memory_mb[2] / memory_mb[1]:.1%} of one's memory.")

    one, two = (singular_vectors(path) for path in paths.values())
    ours = columns(paths[2], "/")["singular_values"]
    values, vectors = numpy_svd(library, paths[2])
    print(
        f"Sines of the greatest angle between spans: {distance_of_spans(two, one):.1e} to one "
        f"rank's, and {distance_of_spans(two, vectors[: len(two)]):.1e} to NumPy's. The values "
        f"differ from NumPy's by at most {max(abs(ours / values[: len(ours)] - 1)):.1e} of each."
    )


def leak(folder):
    """The leak (%) on fresh waveforms, of bases from the library and from its SVD."""
    library = large_library(folder / "library.h5", 256, 1024, "f4")
    fresh = write_library(folder / "fresh.h5", double_blips(20_000, 256, 1024, seed=ROWS), 1024)
    keys = section("population.blips", kind="waveforms", file=fresh, trigger_snr="uniform(4, 8)")
    for shapes in (400, 2000):
        keys += section(f"chi2.rows{shapes}", family="glitch-basis", file=library, shapes=shapes)
    for vectors in (10, 20, 100):
        path = folder / f"{vectors}.h5"
        compressed(library, path, f"--vectors={vectors}", ranks=2)
        keys += section(f"chi2.vectors{vectors}", family="glitch-basis", file=path)
    keys.append("--population.blips.count=100000")
    leaks = Leaks(campaign(folder, "heavy", {"signals": 100_000}, *keys, ranks=2).path, "blips")
    for label in leaks.labels:
        print(f"{label}: {leaks.percent(label)}, or {leaks.ratio(label, 'rows400')} of rows400")


def injection(folder):
    """The cost of a trial, and the memory, beside those of sine-Gaussians."""
    library = large_library(folder / "library.h5", 1024, 1024, "f4")
    trials = 20_000
    keys = section("population.blips", kind="waveforms", file=library, trigger_snr="uniform(4, 8)")
    for name, counts, more in (
        ("sine-Gaussians", {"sine_gaussians": trials}, []),
        ("waveforms", {"blips": trials}, [*keys, f"--population.blips.count={trials}"]),
    ):
        start = cpu_s()
        done = campaign(folder, "heavy", counts, *more, ranks=1)
        print(
            f"{name}: {1e3 * done.each_s:.2f} ms a trial, {cpu_s() - start:.0f} s of CPU, "
            f"{done.memory_mb:.0f} MB."
        )


if __name__ == "__main__":
    main(svd, leak, injection)
