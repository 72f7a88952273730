"""The best SNR that a model of glitches reaches on a real one."""

import h5py
import numpy as np
from scipy import optimize

from harness import gwchi2
from support.glitches import log_normal
from support.strain import SEARCH

REAL_GLITCHES = {
    1241719656.212: "glitch_strain/L-L1_REAL_2048HZ-1241719630-29.hdf5",
    1265202100.801: "glitch_strain/H-H1_REAL_1024HZ-1265202049-61.hdf5",
    1186741855.769: "strain/L-L1_GWOSC_16KHZ_R1-1186741846-32.hdf5",
    1261764306.753: "glitch_strain/H-H1_REAL_1024HZ-1261764279-59.hdf5",
}
CUT_S = 2


def sine_gaussian(hz, f0_hz, q):
    exponent = -((q * (hz - f0_hz) / (2 * f0_hz)) ** 2)
    return np.exp(exponent - exponent.max())


def whitened_cut(folder, strain, gps):
    """The band's frequencies, its ASD, and the spectrum around the glitch with its time at 0."""
    output = folder / "conditioned.h5"
    settings = "--strain.pad_s=1", "--data.sample_rate_hz=1024"
    gwchi2("condition", SEARCH, *settings, "--strain", strain, "--force", "--output", output)
    with h5py.File(output) as file:
        series, about = np.nan_to_num(file["strain/Strain"][:]), dict(file["strain/Strain"].attrs)
        curve = file["noise_curve/frequency_hz"][:], np.sqrt(file["noise_curve/psd"][:])
    step_s = about["Xspacing"]
    time_s = np.arange(len(series)) * step_s
    fade = np.clip(np.minimum(time_s, time_s[::-1]), 0, 1)
    hz = np.fft.rfftfreq(len(series), step_s)
    white = np.fft.rfft(series * np.sin(np.pi / 2 * fade) ** 2) / np.interp(hz, *curve)
    white = np.fft.irfft(white * (hz >= 18) * (hz < 490), len(series))
    size = round(CUT_S / step_s)
    first = round((gps - about["Xstart"]) / step_s) - size // 2
    hz = np.fft.rfftfreq(size, step_s)
    spectrum = np.fft.rfft(np.fft.ifftshift(white[first : first + size])) * step_s
    band = (hz >= 20) & (hz < 480)
    return hz[band], np.interp(hz[band], *curve), spectrum[band] * np.sqrt(4 / CUT_S)


def best_snrs(folder, strain, gps):
    """Of each model, over its parameters, its phase, and times within 20 ms.

    The log-normal has the limits of the published fits, and the sine-Gaussian a Q of 2 or more.
    As Q and f0 go to 0 together, it becomes the Gaussian.
    """
    hz, asd, data = whitened_cut(folder, strain, gps)
    shifted = data * np.exp(2j * np.pi * hz * np.arange(-0.02, 0.02, 1e-4)[:, None])

    def best(model, limits):
        def loss(logarithms):
            shape = model(hz, *np.clip(np.exp(logarithms), *np.transpose(limits))) / asd
            return -abs(shifted @ shape).max() / np.linalg.norm(shape)

        return -loss(optimize.brute(loss, np.log(limits).tolist(), Ns=12, finish=optimize.fmin))

    return {
        "log-normal": best(lambda hz, *shape: log_normal(hz, *shape, 0), [(10, 600), (0.25, 8)]),
        "sine-gaussian": best(sine_gaussian, [(10, 600), (2, 64)]),
        "gaussian": best(lambda hz, sigma_hz: np.exp(-0.5 * (hz / sigma_hz) ** 2), [(10, 600)]),
    }
