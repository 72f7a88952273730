"""Conditions GWOSC's 32 s of strain with PyCBC alone, and evaluates a search's triggers on it.

Run in PyCBC's environment, in a folder with fibres.h5 and ranking.h5. The arguments are pairs of a
strain file and the --pycbc-output of its search. For each pair it prints a line of JSON.
"""

import json
import sys

import h5py
import numpy as np
from pycbc import DYN_RANGE_FAC
from pycbc.filter import highpass
from pycbc.psd import interpolate, inverse_spectrum_truncation
from pycbc.types import TimeSeries
from pycbc.waveform.bank import FilterBank
from scipy.signal.windows import tukey

import gwchi2

RATE_HZ = 4096
COLUMNS = "snr", "chisq", "chisq_dof", "sg_chisq"


def conditioned(path):
    """The data and the PSD, in single precision and scaled, as pycbc_inspiral has them."""
    with h5py.File(path) as file:
        samples = file["strain/Strain"]
        raw = TimeSeries(samples[:], delta_t=1 / RATE_HZ, epoch=int(samples.attrs["Xstart"]))
    strain = (highpass(raw, 15) * DYN_RANGE_FAC).astype(np.float32).crop(2, 2)
    # Without a taper, the jump between the two ends is a loud glitch. This one takes 1 s at each.
    tapered = strain * tukey(len(strain), 2 / strain.duration).astype(np.float32)
    data = tapered.to_frequencyseries()
    psd = interpolate(strain.psd(4), data.delta_f)
    psd = inverse_spectrum_truncation(
        psd, 4 * RATE_HZ, low_frequency_cutoff=15, trunc_method="hann"
    )
    return data, psd.astype(np.float32)


def evaluated(test, ranking, data, psd, triggers):
    # As in pycbc_inspiral, the data are overwhitened in place, and all templates share one buffer.
    data /= psd
    data[: int(15 / data.delta_f)] = 0
    buffer = data.copy()
    bank = FilterBank(
        "fibres.h5", len(data), data.delta_f, np.complex64, out=buffer, low_frequency_cutoff=19
    )
    names = "chi2", "dof", "value", "value_elsewhere"
    found = {name: np.zeros(len(triggers["snr"])) for name in names}
    for row in range(len(bank)):
        own = triggers["template_hash"][:] == bank.table.template_hash[row]
        time_s = triggers["end_time"][own] - float(data.start_time)
        series = row, bank[row], data, psd
        found["chi2"][own], found["dof"][own] = test.chi2(*series, time_s, overwhitened=True)
        columns = {name: triggers[name][own] for name in COLUMNS}
        for name, times in ("value", time_s), ("value_elsewhere", time_s + 0.01):
            found[name][own] = ranking.value(*series, times, **columns, overwhitened=True)
    return {name: values.tolist() for name, values in found.items()}


if __name__ == "__main__":
    evaluators = gwchi2.Evaluator("fibres.h5"), gwchi2.Evaluator("ranking.h5")
    for strain_file, trigger_file in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
        with h5py.File(trigger_file) as file:
            (triggers,) = file.values()
            print(json.dumps(evaluated(*evaluators, *conditioned(strain_file), triggers)))
