"""Small campaigns of one population of glitches, and the models' formulas in NumPy."""

import h5py
import numpy as np
from scipy import signal

from harness import ROOT, columns, gwchi2

CURVE = ROOT / "src" / "space" / "curves" / "LIGO-T0900288-v3-ZERO_DET_high_P.txt"
DURATION_S = 8
CONFIG = f"""
[data]
duration_s = {DURATION_S}
sample_rate_hz = 1024
f_low_hz = 20
asd_file = {CURVE}
[bank]
approximant = IMRPhenomD
mass1_msun = 50
mass2_msun = 50
"""


def glitches(folder, *overrides, status=0, ranks=None, **keys):
    """Runs the population p, and returns its columns and the messages."""
    keys = {"count": 8, "background": "none"} | keys
    settings = "".join(f"{key} = {value}\n" for key, value in keys.items())
    (folder / "p.ini").write_text(f"{CONFIG}[population.p]\n{settings}")
    arguments = "run", "p.ini", "--force", "--output", "p.h5", *overrides
    said = gwchi2(*arguments, cwd=folder, status=status, ranks=ranks).stderr
    return columns(folder / "p.h5", "populations/p") if status == 0 else None, said


def replayed(folder, trial):
    """The frequencies and the whitened data of a trial of the last run."""
    arguments = "--population=p", f"--trial={trial}", "--output", "trial.h5"
    gwchi2("replay", "p.h5", *arguments, cwd=folder)
    with h5py.File(folder / "trial.h5") as file:
        return file["frequency_hz"][:], file["data"][:].astype(complex)


def whitened(hz, spectrum, time_s):
    """With norm 1, and delayed by that time."""
    asd = np.exp(np.interp(np.log(hz), *np.log(np.loadtxt(CURVE)).T))
    vector = spectrum / asd * np.exp(-2j * np.pi * hz * time_s)
    return vector / np.linalg.norm(vector)


def transformed(hz, series_at, rate_hz):
    """The spectrum of a function of time, which is sampled midway between the ticks."""
    time_s = (np.arange(DURATION_S * rate_hz) + 0.5) / rate_hz - DURATION_S / 2
    spectrum = np.fft.rfft(series_at(time_s))[np.round(hz * DURATION_S).astype(int)]
    return spectrum * np.exp(-2j * np.pi * hz * time_s[0])


def log_normal(hz, f0_hz, gbw, phase_rad):
    exponent = -gbw / 2 * np.log(hz / f0_hz) ** 2
    return np.exp(exponent - exponent.max() + 1j * phase_rad)


def ringdown(hz, f0_hz, q, phase_rad):
    def series_at(t):
        decay = np.exp(-np.pi * f0_hz * np.maximum(t, 0) / q)
        return (t > 0) * decay * np.cos(2 * np.pi * f0_hz * t + phase_rad)

    return transformed(hz, series_at, 65536)


def scattering(hz, fringe_hz, period_s, phase_rad):
    rate_hz = 8192

    def series_at(t):
        within = abs(t) < period_s / 2
        arch = within * np.sin(2 * fringe_hz * period_s * np.sin(np.pi * t / period_s) + phase_rad)
        window = np.zeros(len(t))
        window[within] = signal.windows.tukey(within.sum(), 0.2)
        highpass = signal.butter(8, 15, "highpass", fs=rate_hz, output="sos")
        return window * signal.sosfiltfilt(highpass, arch)

    return transformed(hz, series_at, rate_hz)


MODELS = {
    "log-normal": (log_normal, {"f0_hz": "loguniform(10, 600)", "gbw": "loguniform(0.2, 30)"}),
    "ringdown": (ringdown, {"f0_hz": "loguniform(25, 450)", "q": "loguniform(0.6, 40)"}),
    "scattering": (scattering, {"fringe_hz": "loguniform(20, 200)", "period_s": "uniform(0.5, 6)"}),
}


def mismatches(folder, kind, count):
    """Of trials with the formula, at the time and the phase that they drew."""
    formula, priors = MODELS[kind]
    rows, _ = glitches(folder, kind=kind, count=count, snr=1, **priors)
    found = []
    for trial in range(count):
        hz, data = replayed(folder, trial)
        drawn = {key: rows[f"injected/{key}"][trial] for key in (*priors, "phase_rad")}
        model = whitened(hz, formula(hz, **drawn), rows["injected/time_s"][trial])
        found.append(1 - np.vdot(model, data).real / np.linalg.norm(data))
    return found
