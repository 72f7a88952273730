"""Frequency series like PyCBC's, for a template of a file that gwchi2 tune wrote."""

import h5py
import numpy as np

from gwchi2._fibres import fibre_in

DYN_RANGE_FAC = 2.0**69
SIGNAL_TIME_S = 0.5


class Series(np.ndarray):
    """All of a PyCBC frequency series that is used."""

    delta_f = None

    def __array_finalize__(self, source):
        self.delta_f = getattr(source, "delta_f", None)


def as_series(values, delta_f):
    series = np.asarray(values).view(Series)
    series.delta_f = delta_f
    return series


def saved_fibres(path, row):
    with h5py.File(path) as file:
        groups = file["fibres"].values() if "ranking" in file else [file["fibres"]]
        return [fibre_in(group, row) for group in groups]


def resampled(spectrum, from_hz, to_hz):
    """Linear in modulus and phase, and zero outside its range."""
    modulus = np.interp(to_hz, from_hz, abs(spectrum), left=0, right=0)
    return modulus * np.exp(1j * np.interp(to_hz, from_hz, np.unwrap(np.angle(spectrum))))


def made_up_series(path, row, duration_s, rate_hz=512, single=False, seed=1):
    """A template near the saved one, data with it at an SNR of 20, and a PSD with ripples.

    In single precision they are scaled as in pycbc_inspiral.
    """
    saved = saved_fibres(path, row)[0]
    hz = np.arange(duration_s * rate_hz // 2 + 1) / duration_s
    psd = np.interp(hz, saved.frequency_hz, saved.psd) * (1 + 0.3 * np.sin(hz))
    delay = np.exp(-2j * np.pi * hz * ((saved.lag_s or 0) + 2e-4))
    template = resampled(saved.template, saved.frequency_hz, hz) * delay * np.exp(1j)
    template /= np.sqrt(4 / duration_s * np.sum(abs(template) ** 2 / psd))
    noise = np.random.default_rng(seed).normal(size=2 * len(hz)).view(complex)
    data = np.sqrt(psd * duration_s / 4) * noise
    data += 20 * template * np.exp(-2j * np.pi * hz * SIGNAL_TIME_S)
    if single:
        template, data = ((DYN_RANGE_FAC * each).astype(np.complex64) for each in (template, data))
        psd = (DYN_RANGE_FAC**2 * psd).astype(np.float32)
    return [as_series(each, 1 / duration_s) for each in (template, data, psd)]
