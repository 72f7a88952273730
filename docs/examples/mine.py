"""The functions that docs/python.md shows."""

import numpy as np


def autocorrelation(template, lags=7, lag_step_s=1 / 256):
    times_s = [n * lag_step_s for n in range(-lags, lags + 1) if n != 0]
    return template.whitened * np.exp(-2j * np.pi * np.outer(times_s, template.frequency_hz))


def traditional(template, bins=16):
    power = np.cumsum(abs(template.whitened) ** 2)
    band = np.searchsorted(power[-1] * np.arange(1, bins) / bins, power, side="left")
    return [template.whitened * (band == j) for j in range(bins)]


def sine_gaussian(trial, f0_hz, q):
    return np.exp(-((q * (trial.frequency_hz - f0_hz) / (2 * f0_hz)) ** 2))


def newsnr(triggers, test="allen"):
    reduced = np.maximum(triggers[test].reduced, 1)
    return triggers.snr / ((1 + reduced**3) / 2) ** (1 / 6)


def from_pycbc(signal, model):
    from pycbc.waveform import get_fd_waveform

    return get_fd_waveform(approximant=model, **signal.pycbc)


def burst_of_noise(trial, width_s):
    envelope = np.exp(-((trial.time_s / width_s) ** 2))
    return envelope * trial.rng.normal(size=len(envelope))
