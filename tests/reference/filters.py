"""PyCBC's matched filter and χ² tests, on synthetic data."""

from types import SimpleNamespace

import h5py
import numpy as np
from pycbc import DYN_RANGE_FAC
from pycbc.events.ranking import newsnr, newsnr_sgveto
from pycbc.filter import matched_filter_core, sigma, sigmasq
from pycbc.pnutils import f_SchwarzISCO
from pycbc.psd import aLIGOZeroDetHighPower, welch
from pycbc.types import FrequencySeries, TimeSeries, zeros
from pycbc.vetoes import SingleDetPowerChisq, autochisq, bank_chisq, power_chisq, power_chisq_bins
from pycbc.vetoes.sgchisq import SingleDetSGChisq
from pycbc.waveform import FilterBank

from reference.inputs import design_psd, seeded
from reference.waveforms import template

RATE_HZ = 2048
F_LOW_HZ = 30
# The first is the trigger's template. The last overlaps it by more than 0.99.
MASSES = [(8, 6), (5, 5), (7.9, 6.05), (8.02, 6), (10, 9), (8.00001, 6)]
TILES = "20-30,20-45,20-60,20-75,20-90,20-105,20-120"
# The tests of PyCBC's searches of O3.
O3_BINS = (
    "0.72*get_freq('fSEOBNRv4Peak',params.mass1,params.mass2,params.spin1z,params.spin2z)**0.7"
)
O3_TILES = f"mtotal>30:20-15,{TILES}"


def scaled_template(masses, psd):
    """TaylorF2, with what PyCBC's tests ask of a template from a bank."""
    h = template("TaylorF2", *masses, step_hz=psd.delta_f, low_hz=F_LOW_HZ, size=len(psd))
    h = FrequencySeries(h.numpy() * DYN_RANGE_FAC, delta_f=h.delta_f)
    h.params, h.f_lower = SimpleNamespace(template_hash=0), F_LOW_HZ
    h.params.mass1, h.params.mass2 = masses
    h.sigmasq = lambda psd: sigmasq(h, psd, F_LOW_HZ)
    return h


def tile_power(data, h, psd, index):
    test = SingleDetSGChisq(None)
    test.do, test.snr_threshold, test.params = True, 0, {0: TILES}
    test.cached_chisq_bins = lambda *_: power_chisq_bins(h, 16, psd, F_LOW_HZ)

    # Moved to the trigger here, since PyCBC's own shift in single precision would err by 1e-4.
    shift = np.exp(2j * np.pi * data.sample_frequencies.numpy() * index / RATE_HZ)
    overwhitened = (data / psd * FrequencySeries(shift, delta_f=h.delta_f)).astype(np.complex64)
    (reduced,) = test.values(overwhitened, h, psd.astype(np.float32), [9], 1, [1], [1], [0])
    return 14 * float(reduced)


def other_tests(data, bank, psd, index):
    """The autocorrelation, bank and sine-Gaussian χ² of the first template, at one sample."""
    h = bank[0]
    raw, _, norm = matched_filter_core(h, data, psd, F_LOW_HZ)
    own, _, _ = matched_filter_core(h, h, psd, F_LOW_HZ)
    found = {}
    for label, both in (("auto_both", True), ("auto_trigger", False)):
        series = raw * norm, raw * norm, own / own[0].real
        dof, values = autochisq.autochisq_from_precomputed(
            *series, np.array([index]), stride=8, num_points=7, twophase=both
        )
        found[label] = {"chisq": values[0], "dof": dof}

    snrs, norms = bank_chisq.segment_snrs(bank, data / psd, psd, F_LOW_HZ)
    overlaps = bank_chisq.template_overlaps(bank, h, psd, F_LOW_HZ)
    values = bank_chisq.bank_chisq_from_filters(raw, norm, snrs, norms, overlaps)
    found["bank"] = {"chisq": values[index], "dof": 2 * len(bank)}
    found["tiles"] = {"chisq": tile_power(data, h, psd, index), "dof": 14}
    return found


def filtered(strains, density):
    """All that PyCBC makes of some periodic segments, whose PSD is `density`."""
    scaled = np.where(density > 0, density * DYN_RANGE_FAC**2, np.inf)
    psd = FrequencySeries(scaled, delta_f=RATE_HZ / 2 / (len(density) - 1))
    h, *_ = bank = [scaled_template(masses, psd) for masses in MASSES]
    isco_hz = f_SchwarzISCO(sum(MASSES[0]))
    found = {"psd": density, "bin_edges": power_chisq_bins(h, 16, psd, F_LOW_HZ, isco_hz)}
    for name, strain in strains.items():
        series = TimeSeries(np.float64(strain), delta_t=1 / RATE_HZ)
        data = (series * DYN_RANGE_FAC).to_frequencyseries()
        raw, _, norm = matched_filter_core(h, data, psd, F_LOW_HZ)
        snr = raw.numpy() * norm
        chi2 = power_chisq(h, data, 16, psd, F_LOW_HZ).numpy()
        peak = int(np.argmax(abs(snr)))
        around = np.arange(peak - 256, peak + 257) % len(snr)
        found[name] = {"strain": strain, "peak_index": peak}
        found[name] |= {"snr": snr[around], "chisq": chi2[around]}
        if name in ("signal", "glitch"):
            found[name]["others"] = other_tests(data, bank, psd, peak)
        if name != "signal_alone":
            found[name]["welch"] = welch(series, 2 * RATE_HZ, RATE_HZ, avg_method="median").numpy()
    return found


def filter_case():
    """PyCBC on 8 s of periodic strain at 2048 Hz, with TaylorF2 of 8 and 6 Msun from 30 Hz.

    The noise is Gaussian. The signal has an SNR of 15, and the glitch, a sine-Gaussian, one of 40.
    snr and chisq, which has 16 bins, are for 513 samples around the loudest. welch is the median
    of segments of 2 s.
    """
    psd = aLIGOZeroDetHighPower(4 * RATE_HZ + 1, 1 / 8, 15)
    hz, time_s = psd.sample_frequencies.numpy(), np.arange(8 * RATE_HZ) / RATE_HZ
    real, imaginary = seeded(3).normal(size=(2, len(psd))) * np.sqrt(psd.numpy() / 4 * 8)
    noise = np.fft.irfft(real + 1j * imaginary) * RATE_HZ

    h = template("TaylorF2", *MASSES[0], step_hz=1 / 8, low_hz=F_LOW_HZ, size=len(psd))
    between_samples = np.exp(0.6j - 2j * np.pi * hz * 6.3002)
    signal = np.fft.irfft(h.numpy() * between_samples) * RATE_HZ * 15 / sigma(h, psd, F_LOW_HZ)

    turn = 2 * np.pi * 100 * (time_s - 5.25)
    glitch = np.exp(-((turn / 8) ** 2)) * np.sin(turn)
    glitch *= 40 / sigma(TimeSeries(glitch, 1 / RATE_HZ), psd, F_LOW_HZ, 1000)

    strains = {"noise": noise, "signal": noise + signal, "glitch": noise + glitch}
    strains["signal_alone"] = signal
    # Rounded first, so that PyCBC filters exactly what is stored.
    return filtered({name: np.float32(one) for name, one in strains.items()}, psd.numpy())


def whitened_segments(density):
    """Rows of 2 s of white noise, with a signal, a blip or both near the middle."""
    random = seeded(4)
    hz = np.arange(RATE_HZ + 1) / 2

    def unit(spectrum):
        shift = np.exp(-2j * np.pi * hz * random.uniform(1, 1.002))
        pulse = np.fft.irfft(spectrum * shift * (hz >= F_LOW_HZ) / np.sqrt(density[::2]))
        return pulse / np.linalg.norm(pulse)

    def chirp(*masses):
        return unit(
            template("IMRPhenomD", *masses, step_hz=0.5, low_hz=F_LOW_HZ, size=len(hz)).data
        )

    def blip(f0_hz, gbw):
        phase = random.uniform(0, 2 * np.pi)
        return unit(np.exp(1j * phase - gbw / 2 * np.log(np.maximum(hz, 1) / f0_hz) ** 2))

    pulses = [
        16 * chirp(14, 12),
        24 * chirp(14, 27),
        30 * blip(65, 1.5),
        40 * blip(80, 6),
        60 * blip(120, 1),
        # These pass the power test of many templates, and have power where the tiles lie.
        14 * chirp(60, 50) + 14 * blip(220, 8),
        12 * chirp(80, 70) + 20 * blip(200, 8),
    ]
    return np.float32(pulses + random.normal(size=np.shape(pulses)))


def has_exact_edges(edges, h, psd):
    """Whether the edges of the bins are certain, since rounding can move one by a sample.

    PyCBC sums a template's power in single precision. And where that sum comes within 1e-6 of a
    bin's share, any template in single precision may put the edge on either side.
    """
    bins = len(edges) - 1
    h, psd = h.astype(np.complex128), psd.astype(np.float64)
    power = np.cumsum(abs(h.numpy()) ** 2 / psd.numpy())
    margin = abs(power[:, None] / power[-1] - np.arange(1, bins) / bins).min()
    return margin > 1e-6 and np.array_equal(edges, power_chisq_bins(h, bins, psd, F_LOW_HZ))


def triggers_of_bank(parameters, segments, psd):
    """Columns with a row for each segment, and in it a value for each template."""
    with h5py.File("bank.hdf", "w") as file:
        file.update(parameters)
        file.attrs["parameters"] = list(parameters)
    bank = FilterBank(
        *("bank.hdf", len(psd), psd.delta_f, np.complex64),
        approximant="IMRPhenomD",
        low_frequency_cutoff=F_LOW_HZ,
        out=zeros(2 * len(psd) - 2, np.complex64),
    )
    power = SingleDetPowerChisq(O3_BINS)
    tiles = SingleDetSGChisq(bank, O3_BINS, 6, [O3_TILES])
    first, last = 3968, 4480
    rows = []
    for h in bank:
        is_exact = has_exact_edges(power.cached_chisq_bins(h, psd), h, psd)
        for data in segments:
            z, products, scale = matched_filter_core(h, data, None, F_LOW_HZ, h_norm=h.sigmasq(psd))
            sample = first + np.abs(z.numpy()[first : last + 1]).argmax(keepdims=True)
            at_peak = z.numpy()[sample]
            chi2, dof = power.values(products, at_peak, scale, psd, sample, h)
            reduced_tiles = tiles.values(data, h, psd, at_peak, scale, chi2, dof, sample)
            snr = np.abs(at_peak) * scale
            rows.append(
                {
                    "sample": sample,
                    "snr": snr,
                    "chi2": chi2,
                    "dof": dof,
                    "tiles": reduced_tiles,
                    "newsnr": newsnr(snr, chi2 / dof),
                    "newsnr_sgveto": newsnr_sgveto(snr, chi2 / dof, reduced_tiles),
                    "exact_edges": [int(is_exact)],
                }
            )
    return {key: np.reshape([row[key] for row in rows], (len(bank), -1)).T for key in rows[0]}


def production_triggers():
    """Each template's trigger, as PyCBC's production search finds and ranks it.

    Each row of waveforms is whitened data, in the middle of a segment of 4 s at 2048 Hz. snr is its
    norm from 30 Hz. The PSD is aligo-design, and the window is from 1.9375 to 2.1875 s.
    """
    hz = np.arange(2 * RATE_HZ + 1) / 4
    density = design_psd("aligo-design", hz)
    psd = FrequencySeries(np.float32(density * DYN_RANGE_FAC**2), 1 / 4)
    rows = whitened_segments(density)
    padded = np.pad(np.float64(rows), ((0, 0), (RATE_HZ, RATE_HZ)))
    whitened = np.fft.rfft(padded) * np.sqrt(2 / padded.shape[1])
    whitened *= (hz >= F_LOW_HZ) & (hz < RATE_HZ / 2)
    overwhitened = np.complex64(whitened / np.sqrt(4 * psd.delta_f * psd.numpy()))
    segments = [FrequencySeries(one, psd.delta_f) for one in overwhitened]

    found = {"waveforms": rows, "snr": np.linalg.norm(whitened, axis=1)}
    for name, max_spin in (("plain", 0), ("spinning", 0.9)):
        random = seeded(16)
        masses, spins = random.uniform(25, 90, (2, 24)), random.uniform(-1, 1, (2, 24)) * max_spin
        masses[:, :4] = random.uniform(10, 15, (2, 4))  # too light for the tiles
        bank = {"mass1": masses[0], "mass2": masses[1], "spin1z": spins[0], "spin2z": spins[1]}
        found[name] = {"bank": bank, "triggers": triggers_of_bank(bank, segments, psd)}
    return found
