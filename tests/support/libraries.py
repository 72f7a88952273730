"""Files of waveforms for tests and benchmarks, and what NumPy makes of them."""

import h5py
import numpy as np

from harness import columns


def times_s(samples, rate_hz):
    return (np.arange(samples) - samples // 2) / rate_hz


def blips(count, samples, rate_hz, seed=1):
    """Skewed pulses of 40 to 160 Hz at any phase, within 2 ms of the middle, as strain."""
    f0_hz, q, skew, phase, delay_s = np.random.default_rng(seed).uniform(size=(5, count, 1))
    turn = 2 * np.pi * 40 * 4**f0_hz * (times_s(samples, rate_hz) - 0.004 * (delay_s - 0.5))
    width = (2 + 4 * q) * np.where(turn > 0, 1 + skew, 1)
    return 1e-22 * np.exp(-((turn / width) ** 2)) * np.cos(turn + 2 * np.pi * phase)


def write_library(path, rows, rate_hz, on_root=False, storage=None, **datasets):
    with h5py.File(path, "w") as file:
        matrix = file.create_dataset("waveforms", data=rows, **(storage or {}))
        if rate_hz is not None:
            (file if on_root else matrix).attrs["sample_rate_hz"] = rate_hz
        file.update(datasets)
    return path


def transformed(rows, rate_hz, frequency_hz):
    """The slow definition, at any frequencies."""
    kernel = np.exp(-2j * np.pi * np.outer(times_s(rows.shape[-1], rate_hz), frequency_hz))
    return np.float64(rows) @ kernel * (frequency_hz < rate_hz / 2)


def whitened_by(path, rows):
    """As real vectors, in the scalar product of a compressed library."""
    with h5py.File(path) as file:
        rate_hz = file.attrs["sample_rate_hz"]
        return (transformed(rows, rate_hz, file["frequency_hz"][:]) * file["weights"][:]).view(
            float
        )


def singular_vectors(path):
    return whitened_by(path, columns(path, "/")["vectors"])


def distance_of_spans(ours, theirs):
    """The sine of the greatest angle between the spans of two sets of rows."""
    ours, theirs = (np.linalg.qr(rows.T)[0] for rows in (ours, theirs))
    return np.linalg.norm(ours - theirs @ (theirs.T @ ours), 2)


def section(name, **keys):
    """Overrides that set the keys of a section."""
    return [f"--{name}.{key}={value}" for key, value in keys.items()]
