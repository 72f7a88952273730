"""What LAL and astropy make of a result's signals. It runs in PyCBC's environment.

Usage: signal_oracles.py FUNCTION ARGUMENT...   It prints the function's value as JSON.
"""

import json
import sys

import h5py
import lal
import lalsimulation
import numpy as np

DEFAULTS = {"cos_inclination": 1, "cos_zenith": 1}


def trials(result, population):
    injected = result[f"populations/{population}/injected"]
    for values in zip(*(column[:] for column in injected.values()), strict=True):
        row = DEFAULTS | dict(zip(injected, map(float, values), strict=True))
        yield lambda name, row=row: row.get(name, 0)


def polarisations(model, of, frequency_hz, inclination):
    """At 1 Mpc. TaylorF2 ends where LAL chooses, and has no reference frequency."""
    tides = lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertTidalLambda1(tides, of("lambda1"))
    lalsimulation.SimInspiralWaveformParamsInsertTidalLambda2(tides, of("lambda2"))
    low, step = frequency_hz[0], frequency_hz[1] - frequency_hz[0]
    both = lalsimulation.SimInspiralChooseFDWaveform(
        *(of(f"mass{body}_msun") * lal.MSUN_SI for body in "12"),
        *(of(f"spin{body}{axis}") for body in "12" for axis in "xyz"),
        *(1e6 * lal.PC_SI, inclination, of("coa_phase_rad"), 0, 0, 0, step, low),
        *((0, 0) if model == "TaylorF2" else (frequency_hz[-1] + step, low)),
        tides,
        lalsimulation.GetApproximantFromString(model),
    )
    samples = np.rint(frequency_hz / step).astype(int)
    return [np.pad(h.data.data, (0, samples[-1]))[samples] for h in both]


def whitened(strain, frequency_hz, curve):
    psd = np.exp(np.interp(*map(np.log, (frequency_hz, curve["frequency_hz"], curve["psd"]))))
    return strain * np.sqrt(4 * (frequency_hz[1] - frequency_hz[0]) / psd)


def replays(path, *names):
    """Of trial 0 of each population, which is named for its model and has a replay NAME.h5."""
    found = {}
    for name in names:
        with h5py.File(path) as result, h5py.File(f"{name}.h5") as replay:
            of, frequency_hz = next(trials(result, name)), replay["frequency_hz"][:]
            plus, _ = polarisations(name.split("-")[0], of, frequency_hz, 0)
            theirs = whitened(plus, frequency_hz, result["noise_curve"]) / of("distance_mpc")
            theirs *= np.exp(1j * of("phase_rad") - 2j * np.pi * frequency_hz * of("time_s"))
            ours = replay["data"][:]
        last, their_last = (np.flatnonzero(h)[-1] for h in (ours, theirs))
        found[name] = {
            "error": float(np.linalg.norm((ours - theirs)[: last + 1]) / np.linalg.norm(theirs)),
            "samples_short": int(their_last - last),
        }
    return found


def antennas(result, of):
    """Each detector's noise curve, F+ and Fx."""
    psi = of("polarization_rad")
    if "detectors" not in result:
        cosine, azimuth = of("cos_zenith"), of("azimuth_rad")
        a, b = (1 + cosine**2) / 2 * np.cos(2 * azimuth), cosine * np.sin(2 * azimuth)
        c, s = np.cos(2 * psi), np.sin(2 * psi)
        yield result["noise_curve"], a * c - b * s, a * s + b * c
    for name, curve in result.get("detectors", {}).items():
        response = lal.cached_detector_by_prefix[name].response
        sidereal = lal.GreenwichMeanSiderealTime(of("time_gps"))
        yield curve, *lal.ComputeDetAMResponse(response, of("ra_rad"), of("dec_rad"), psi, sidereal)


def snrs(path, low_hz, high_hz, step_hz, *names):
    """Each trial's SNR at its distance, and at 1 Mpc if it were face-on and overhead."""
    frequency_hz = np.arange(float(low_hz), float(high_hz), float(step_hz))
    found = {name: {"snr": [], "snr_at_1mpc": []} for name in names}
    with h5py.File(path) as result:
        for name in names:
            model = name.split("-")[0]
            for of in trials(result, name):
                plus, cross = polarisations(
                    model, of, frequency_hz, np.arccos(of("cos_inclination"))
                )
                face_on, _ = polarisations(model, of, frequency_hz, 0)
                seen, optimal = [], []
                for curve, f_plus, f_cross in antennas(result, of):
                    seen.append(whitened(f_plus * plus + f_cross * cross, frequency_hz, curve))
                    optimal.append(whitened(face_on, frequency_hz, curve))
                found[name]["snr"].append(np.linalg.norm(seen) / of("distance_mpc"))
                found[name]["snr_at_1mpc"].append(np.linalg.norm(optimal))
    return found


def planck(path, low, high):
    """The distance of each trial of p, and the shares of the volume from `low` to its redshift."""
    from astropy.cosmology import Planck18

    with h5py.File(path) as result:
        redshifts = result["populations/p/injected/redshift"][:]
    nodes, weights = np.polynomial.legendre.leggauss(24)

    def volumes(end):
        """Over x = ln(1 + z), where dz = (1 + z) dx: with time dilation, and without."""
        width = np.log1p(end) - np.log1p(float(low))
        z = np.expm1(np.log1p(float(low)) + width * (nodes + 1) / 2)
        density = width * weights * Planck18.differential_comoving_volume(z).value
        return np.array([density.sum(), (density * (1 + z)).sum()])

    dilated, plain = np.transpose([volumes(z) for z in redshifts] / volumes(float(high)))
    distances = Planck18.luminosity_distance(redshifts).value
    return {"distance_mpc": list(distances), "true": list(dilated), "false": list(plain)}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
