"""Waveforms and noise curves from LALSimulation, and PyCBC's norms and matches of them."""

import lal
import lalsimulation
import numpy as np
from pycbc import pnutils
from pycbc.filter import match, sigma
from pycbc.psd import aLIGOZeroDetHighPower, from_string
from pycbc.waveform import get_fd_waveform

BINARY = "mass1", "mass2", "spin1z", "spin2z"
# A binary, and for some its f_ref, phi_ref, inclination and distance_mpc.
TAYLOR_F2 = [
    (1.4, 1.4, 0, 0),
    (5, 5, 0, 0),
    (10, 10, 0, 0),
    (10, 5, 0, 0),
    (10, 1.4, 0, 0),
    (7, 2, 0, 0, 50, 0.7, 0.9, 250),
    (8, 6, 0.5, 0.5),
    (10, 1.4, 0.8, 0),
    (9, 5, -0.6, 0.3),
    (6, 1.8, 0.3, -0.05, 40, 2.1, 2.4, 80),
]
PHENOM_D = [
    (5, 5, 0, 0),
    (10, 1.4, 0, 0),
    (20, 10, 0, 0),
    (36, 29, 0, 0),
    (75, 75, 0, 0),
    (14.2, 7.5, 0.4, 0.1),
    (50, 15, -0.7, 0.2),
    (40, 40, 0.85, 0.85),
    (90, 30, 0.3, -0.5, 35, 1.1, 0.6, 1200),
]
F2, D = "TaylorF2", "IMRPhenomD"
PAIRS = [
    ((F2, 7, 7, 0, 0), (F2, 7, 7, 0, 0)),
    ((F2, 7, 7, 0, 0), (F2, 7.01, 7.01, 0, 0)),
    ((F2, 7, 7, 0, 0), (F2, 7.05, 7.05, 0, 0)),
    ((F2, 7, 7, 0, 0), (F2, 8, 6.15, 0, 0)),
    ((F2, 10, 5, 0, 0), (F2, 5, 5, 0, 0)),
    ((F2, 8, 1.5, 0, 0), (F2, 8.003, 1.5, 0, 0)),
    ((F2, 8, 6, 0, 0), (F2, 8, 6, 0.05, 0.05)),
    ((F2, 5, 5, 0, 0), (D, 5, 5, 0, 0)),
    ((D, 36, 29, 0, 0), (D, 35, 30, 0, 0)),
    ((D, 36, 29, 0, 0), (D, 40, 30, 0, 0)),
    ((D, 20, 10, 0, 0), (D, 20, 10, 0.1, 0.1)),
    ((D, 60, 50, 0.5, 0.5), (D, 50, 45, 0, 0)),
]


def polarisations(model, source, step_hz, low_hz, high_hz, reference_hz):
    """LAL's h+ and hx at 1 Mpc, from 0 Hz. `source` has a population's keys; the rest are 0."""

    def of(key):
        return float(source.get(key, 0))

    tidal = lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertTidalLambda1(tidal, of("lambda1"))
    lalsimulation.SimInspiralWaveformParamsInsertTidalLambda2(tidal, of("lambda2"))
    both = lalsimulation.SimInspiralChooseFDWaveform(
        *(of(f"mass{body}_msun") * lal.MSUN_SI for body in "12"),
        *(of(f"spin{body}{axis}") for body in "12" for axis in "xyz"),
        *(1e6 * lal.PC_SI, np.arccos(source.get("cos_inclination", 1)), of("coa_phase_rad")),
        *(0, 0, 0, step_hz, low_hz, high_hz, reference_hz),
        tidal,
        lalsimulation.GetApproximantFromString(model),
    )
    return [h.data.data.copy() for h in both]


def sparse_case(model, case, usual_reference_hz, high_hz):
    """h+ at some 400 multiples of 0.25 Hz, from 20 Hz to its last one."""
    seen = case[4:] or (usual_reference_hz, 0, 0, 1)
    names = *BINARY, "f_ref", "phi_ref", "inclination", "distance_mpc"
    given = dict(zip(names, map(float, (*case[:4], *seen)), strict=True))
    source = given | {"mass1_msun": case[0], "mass2_msun": case[1]}
    source |= {"cos_inclination": np.cos(given["inclination"]), "coa_phase_rad": given["phi_ref"]}
    plus, _ = polarisations(model, source, 0.25, 20, high_hz, given["f_ref"])
    last = min(np.flatnonzero(plus)[-1], 4 * 2047)
    samples = np.unique(np.rint(np.geomspace(4 * 20, last, 400)).astype(int))
    return given | {"frequency": samples / 4, "hplus": plus[samples] / given["distance_mpc"]}


def taylor_f2():
    """LAL's TaylorF2, and the coefficients of v^(k-5) and of v^(k-5) ln v in its phase."""
    found = {}
    for i, case in enumerate(TAYLOR_F2):
        phase = lalsimulation.SimInspiralTaylorF2AlignedPhasing(*case[:4], lal.CreateDict())
        found[f"case{i:02}"] = sparse_case(F2, case, 0, 0) | {
            "pn_v": phase.v[:8].copy(),
            "pn_vlogv": phase.vlogv[:8].copy(),
            "f_isco": pnutils.f_SchwarzISCO(case[0] + case[1]),
        }
    return found


def phenom_d():
    """LAL's IMRPhenomD."""
    return {f"case{i:02}": sparse_case(D, case, 20, 2048) for i, case in enumerate(PHENOM_D)}


def tides():
    """LAL's h+ of neutron stars, face-on at 1 Mpc, at every 4 Hz of a band from 70 to 2048 Hz.

    last_hz is its last multiple of 1/8 Hz in the band. TaylorF2 ends where LAL chooses.
    """
    stars = {"mass1_msun": 1.6, "mass2_msun": 1.2, "approximant": F2}
    spins, stiff = {"spin1z": 0.4, "spin2z": -0.3}, {"lambda1": 300, "lambda2": 700}
    cases = {
        "stiff": stars | stiff,
        "spinning": stars | stiff | spins,
        "touching": stars | spins | {"lambda1": 3000, "lambda2": 5000},
        "black-hole": stars | spins | {"mass1_msun": 4, "lambda2": 1000},
        "merging": stars | stiff | spins | {"approximant": "IMRPhenomD_NRTidalv2"},
    }
    found = {}
    for name, source in cases.items():
        model = source["approximant"]
        high_hz, reference_hz = (0, 0) if model == F2 else (2048, 70)
        plus, _ = polarisations(model, source, 1 / 8, 70, high_hz, reference_hz)
        last = np.flatnonzero(plus[: 8 * 2048])[-1]
        samples = np.arange(8 * 70, last, 32)
        found[name] = {"source": source, "last_hz": last / 8}
        found[name] |= {"frequency": samples / 8, "hplus": plus[samples]}
    return found


def analytic_psd():
    """LAL's formula aLIGOZeroDetHighPower, in 1/Hz. It is not the table of aligo-design.

    frequency_hz psd
    """
    for hz in np.unique(np.rint(8 * np.geomspace(9, 2048, 400)) / 8):
        yield hz, lalsimulation.SimNoisePSDaLIGOZeroDetHighPower(hz)


def design_psds():
    """LAL's design curves, in 1/Hz.

    curve frequency_hz psd
    """
    for ours, theirs in {
        "aligo-design": "aLIGOZeroDetHighPowerGWINC",
        "aplus-design": "aLIGOAPlusDesignSensitivityT1800042",
        "virgo-design": "AdVDesignSensitivityP1200087",
        "kagra-design": "KAGRADesignSensitivityT1600593",
    }.items():
        psd = from_string(theirs, 2049, 1, 10)
        for hz in np.rint(np.geomspace(12, 2000, 30)).astype(int):
            yield ours, hz, psd[hz]


def template(model, *binary, step_hz, low_hz, size):
    """PyCBC's h+, face-on at 1 Mpc. TaylorF2 ends below the sample that holds its ISCO."""
    keys = dict(zip(BINARY, binary, strict=False))
    h, _ = get_fd_waveform(approximant=model, delta_f=step_hz, f_lower=low_hz, **keys)
    h.resize(size)
    if model == F2:
        h.data[int(pnutils.f_SchwarzISCO(binary[0] + binary[1]) / step_hz) :] = 0
    return h


def sigmas(duration_s=32):
    """The SNR face-on and overhead at 1 Mpc, in analytic_psd.txt's noise and a segment of 32 s.

    approximant mass1 mass2 spin1z spin2z f_low f_high sigma
    """
    size = 1024 * duration_s + 1
    psd = aLIGOZeroDetHighPower(size, 1 / duration_s, 15)
    for model, cases in ((F2, TAYLOR_F2), (D, PHENOM_D)):
        for case in cases:
            h = template(model, *case[:4], step_hz=psd.delta_f, low_hz=20, size=size)
            for low_hz in (20, 30):
                yield model, *case[:4], low_hz, 1024, sigma(h, psd, low_hz, 1024)


def matches():
    """Maximised over phase and continuous time, in analytic_psd.txt's noise and a segment of 32 s.

    approximant mass1 mass2 spin1z spin2z, the same for the second, f_low f_high match
    """
    size = 32 * 16384 + 1  # padded with zeros, for fine steps in time
    psd = aLIGOZeroDetHighPower(32 * 1024 + 2, 1 / 32, 15)
    psd.resize(size)
    for a, b in PAIRS:
        both = (template(*one, step_hz=1 / 32, low_hz=30, size=size) for one in (a, b))
        value, _ = match(*both, psd, 30, 1024, subsample_interpolation=True)
        yield *a, *b, 30, 1024, value


def chirp_times():
    """From pycbc.pnutils, in seconds, solar masses and Hz.

    mass1 mass2 f0 mchirp eta tau0 tau3 f_isco
    """
    for masses in sorted({case[:2] for case in TAYLOR_F2 + PHENOM_D}):
        for f0_hz in (20, 30):
            yield (
                *(*masses, f0_hz),
                *pnutils.mass1_mass2_to_mchirp_eta(*masses),
                *pnutils.mass1_mass2_to_tau0_tau3(*masses, f0_hz),
                pnutils.f_SchwarzISCO(sum(masses)),
            )
