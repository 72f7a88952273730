"""Inputs that make.py and the tests both build, because they are too large or too plain to store.

It needs only NumPy and h5py, so that any Python can import it.
"""

from pathlib import Path

import h5py
import numpy as np

VALUES = Path(__file__).resolve().parent / "values"
CURVES = VALUES.parents[2] / "src" / "space" / "curves"
CURVE_FILES = {
    "aligo-design": "LIGO-T0900288-v3-ZERO_DET_high_P.txt",
    "aplus-design": "LIGO-T1800042-v5-aLIGO_APLUS.txt",
    "virgo-design": "LIGO-P1200087-v18-AdV_DESIGN.txt",
}


def seeded(seed):
    """NumPy promises the same numbers in every release for this generator, and for no other."""
    return np.random.RandomState(seed)


def design_psd(name, frequency_hz):
    """Interpolated linearly in log-log, and constant beyond the ends of the table."""
    table_hz, asd = np.loadtxt(CURVES / CURVE_FILES[name], unpack=True)
    log_hz = np.log(np.maximum(frequency_hz, table_hz[0]))
    return np.exp(2 * np.interp(log_hz, np.log(table_hz), np.log(asd)))


def drifting_noise():
    """516 s of white noise at 1024 Hz, which is louder for 30 s and has one impulse."""
    samples = 1e-22 * seeded(1).normal(size=516 * 1024)
    samples[200 * 1024 : 230 * 1024] *= 1.5
    samples[400 * 1024 + 100] = 6e-21  # short, and so no drift; it would add 0.44
    return samples


def write_banks(folder):
    """Banks of two templates, whose columns differ in number and in type. Returns their paths."""
    plain = {"mass1": [39.676, 60], "mass2": [34.245, 50]}
    spins = {"spin1z": [0.1, 0], "spin2z": [0, -0.3]}
    banks = {
        "masses.hdf": plain,
        "double.hdf": plain | {"spin1z": [0.0, 0], "spin2z": [0.0, 0]},
        "whole.hdf": {"mass1": [40, 60], "mass2": [34, 50]},
        "single.hdf": {name: np.float32(values) for name, values in (plain | spins).items()},
        "mixed.hdf": plain
        | {"spin1z": np.float32([0.1, 0]), "spin1x": [0, 0], "f_lower": [30, 31]},
    }
    for name, datasets in banks.items():
        with h5py.File(folder / name, "w") as file:
            file.update(datasets)

    cells = plain | spins | {"alpha6": [0, 0]}
    heads = "".join(f'<Column Name="{name}" Type="real_4"/>' for name in cells)
    rows = ",".join(str(cell) for row in zip(*cells.values(), strict=True) for cell in row)
    (folder / "bank.xml").write_text(
        f'<?xml version="1.0"?>\n<LIGO_LW><Table Name="sngl_inspiral:table">{heads}'
        f'<Stream Name="sngl_inspiral:table" Type="Local" Delimiter=",">{rows}</Stream>'
        "</Table></LIGO_LW>"
    )
    return [folder / name for name in (*banks, "bank.xml")]
