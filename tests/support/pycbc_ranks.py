"""Each template's trigger in replayed trials, as PyCBC's production search finds and ranks it.

    python pycbc_ranks.py BANK PSD F_LOW_HZ FIRST_SAMPLE LAST_SAMPLE REPLAY...

Run it in PyCBC's Python. PSD has a row for each frequency of the segment. It prints JSON: for each
replay, a row for each template.
"""

import json
import sys

import h5py
import numpy as np
from pycbc import DYN_RANGE_FAC
from pycbc.events.ranking import newsnr, newsnr_sgveto
from pycbc.filter import matched_filter_core
from pycbc.types import FrequencySeries, zeros
from pycbc.vetoes import SingleDetPowerChisq, power_chisq_bins
from pycbc.vetoes.sgchisq import SingleDetSGChisq
from pycbc.waveform import FilterBank

BINS = "0.72*get_freq('fSEOBNRv4Peak',params.mass1,params.mass2,params.spin1z,params.spin2z)**0.7"
TILES = "mtotal>30:20-15,20-30,20-45,20-60,20-75,20-90,20-105,20-120"


def overwhitened(path, psd):
    with h5py.File(path) as file:
        bins = np.rint(file["frequency_hz"][:] / psd.delta_f).astype(int)
        data = np.zeros(len(psd), np.complex64)
        data[bins] = file["data"][:] / np.sqrt(4 * psd.delta_f * psd.numpy()[bins])
    return FrequencySeries(data, psd.delta_f)


def has_exact_edges(edges, template, psd, f_low_hz):
    """PyCBC sums a template's power in single precision, which can move an edge by a sample."""
    in_double = template.astype(np.complex128), len(edges) - 1, psd.astype(np.float64)
    return np.array_equal(edges, power_chisq_bins(*in_double, f_low_hz))


def main(bank_path, psd_path, f_low_hz, first, last, *replays):
    f_low_hz, first, last = float(f_low_hz), int(first), int(last)
    hz, density = np.loadtxt(psd_path, unpack=True)
    psd = FrequencySeries((density * DYN_RANGE_FAC**2).astype(np.float32), hz[1])
    bank = FilterBank(
        bank_path,
        len(psd),
        psd.delta_f,
        np.complex64,
        approximant="IMRPhenomD",
        low_frequency_cutoff=f_low_hz,
        out=zeros(2 * len(psd) - 2, np.complex64),
    )
    power = SingleDetPowerChisq(BINS)
    tiles = SingleDetSGChisq(bank, BINS, 6, [TILES])
    segments = [overwhitened(path, psd) for path in replays]
    found = [[] for _ in replays]
    for template in bank:
        is_exact = has_exact_edges(power.cached_chisq_bins(template, psd), template, psd, f_low_hz)
        for data, rows in zip(segments, found, strict=True):
            z, products, scale = matched_filter_core(
                template, data, None, f_low_hz, h_norm=template.sigmasq(psd)
            )
            sample = first + np.abs(z.numpy()[first : last + 1]).argmax(keepdims=True)
            at_peak = z.numpy()[sample]
            chi2, dof = power.values(products, at_peak, scale, psd, sample, template)
            reduced_tiles = tiles.values(data, template, psd, at_peak, scale, chi2, dof, sample)
            snr = np.abs(at_peak) * scale
            row = {
                "sample": sample,
                "snr": snr,
                "chi2": chi2,
                "dof": dof,
                "tiles": reduced_tiles,
                "newsnr": newsnr(snr, chi2 / dof),
                "newsnr_sgveto": newsnr_sgveto(snr, chi2 / dof, reduced_tiles),
                "exact_edges": [is_exact],
            }
            rows.append({name: float(values[0]) for name, values in row.items()})
    print(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
