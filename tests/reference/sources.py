"""Where sources are and how loud they are, from LAL and astropy."""

import lal
import numpy as np
from astropy.cosmology import Planck18

from reference.inputs import design_psd, seeded
from reference.waveforms import polarisations

NETWORK = {"H1": "aligo-design", "L1": "aplus-design", "V1": "virgo-design"}


def antenna(name, gps, ra, dec, psi):
    sidereal = lal.GreenwichMeanSiderealTime(gps)
    response = lal.cached_detector_by_prefix[name].response
    return lal.ComputeDetAMResponse(response, ra, dec, psi, sidereal)


def seen_by_detectors(gps, ra, dec, psi):
    found = {"gps": gps, "ra": ra, "dec": dec, "psi": psi}
    points = list(zip(gps, ra, dec, psi, strict=True))
    for name in ("H1", "L1", "V1", "K1", "I1"):
        location = lal.cached_detector_by_prefix[name].location
        plus, cross = np.transpose([antenna(name, *point) for point in points])
        delay = [lal.TimeDelayFromEarthCenter(location, a, d, time) for time, a, d, _ in points]
        found[name] = {"fplus": plus, "fcross": cross, "delay": delay}
    return found


def detectors():
    """LAL's antenna patterns, and delays in seconds after the Earth's centre.

    The points include a pole, and both sides of a leap second.
    """
    random = seeded(2)
    gps = random.randint(1_030_000_000, 1_430_000_000, 24) + random.randint(8, size=24) / 8
    ra, psi = random.uniform(0, 2 * np.pi, 24), random.uniform(0, np.pi, 24)
    dec = np.arcsin(random.uniform(-1, 1, 24))
    gps[:2], dec[2] = (1167264016, 1167264019), np.pi / 2
    return seen_by_detectors(gps, ra, dec, psi)


def random_sources(count, seed):
    """Columns that are named as a population's keys."""
    random = seeded(seed)
    ranges = {
        "mass1_msun": (25, 45),
        "mass2_msun": (15, 25),
        "spin1_magnitude": (0, 0.8),
        "spin1_cos_tilt": (-1, 1),
        "spin1_azimuth_rad": (0, 2 * np.pi),
        "cos_inclination": (-1, 1),
        "coa_phase_rad": (0, 2 * np.pi),
        "polarization_rad": (0, np.pi),
        "cos_zenith": (-1, 1),
        "azimuth_rad": (0, 2 * np.pi),
        "ra_rad": (0, 2 * np.pi),
        "dec_rad": (-1.5, 1.5),
        "time_gps": (1.2e9, 1.4e9),
    }
    return {key: random.uniform(*ends, count) for key, ends in ranges.items()}


def antennas(source):
    """The noise curve, F+ and Fx of a lone detector, and of each detector of the network."""
    cosine, azimuth, psi = (source[k] for k in ("cos_zenith", "azimuth_rad", "polarization_rad"))
    a, b = (1 + cosine**2) / 2 * np.cos(2 * azimuth), cosine * np.sin(2 * azimuth)
    c, s = np.cos(2 * psi), np.sin(2 * psi)
    sky = source["time_gps"], source["ra_rad"], source["dec_rad"], psi
    return {
        "one": [("aligo-design", a * c - b * s, a * s + b * c)],
        "network": [(curve, *antenna(name, *sky)) for name, curve in NETWORK.items()],
    }


def snrs_of(model, sources):
    band = slice(2 * 30, 2 * 512)
    weights = {
        curve: np.sqrt(4 * 0.5 / design_psd(curve, np.arange(30, 512, 0.5)))
        for curve in NETWORK.values()
    }
    found = {where: {"at_its_angles": [], "overhead": []} for where in ("one", "network")}
    for values in zip(*sources.values(), strict=True):
        source = dict(zip(sources, values, strict=True))
        size, cosine = source["spin1_magnitude"], source["spin1_cos_tilt"]
        source["spin1z"] = size * cosine
        if model != "IMRPhenomD":
            in_plane = size * np.sqrt(1 - cosine**2) * np.exp(1j * source["spin1_azimuth_rad"])
            source |= {"spin1x": in_plane.real, "spin1y": in_plane.imag}
        plus, cross = polarisations(model, source, 0.5, 30, 512, 30)
        face_on, _ = polarisations(model, source | {"cos_inclination": 1}, 0.5, 30, 512, 30)
        for where, each in antennas(source).items():
            seen = [weights[curve] * (a * plus + b * cross)[band] for curve, a, b in each]
            overhead = [weights[curve] * face_on[band] for curve, _, _ in each]
            found[where]["at_its_angles"].append(np.linalg.norm(seen))
            found[where]["overhead"].append(np.linalg.norm(overhead))
    return found | {"sources": sources}


def snrs():
    """The SNRs of LAL's waveforms at 1 Mpc: at their own angles, and face-on and overhead.

    They are for one detector with aligo-design, and for H1, L1 and V1 with aligo-design,
    aplus-design and virgo-design. The band is from 30 to 512 Hz, and the segment 2 s long.
    """
    counts = {"IMRPhenomD": 24, "IMRPhenomXPHM": 3}
    return {model: snrs_of(model, random_sources(n, seed=n)) for model, n in counts.items()}


def cosmology():
    """Astropy's Planck18, at the Chebyshev points of ln(1 + z) from z = 0 to 99.

    redshift luminosity_distance_mpc comoving_mpc3_per_unit_redshift_per_sr
    """
    z = np.expm1(np.log(100) * (1 + np.polynomial.chebyshev.chebpts1(64)) / 2)
    distance, volume = Planck18.luminosity_distance(z), Planck18.differential_comoving_volume(z)
    return zip(z, distance.value, volume.value, strict=True)
