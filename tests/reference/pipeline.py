"""The later steps of PyCBC's search: rankings, template hashes and coincidences."""

import contextlib
import itertools
from pathlib import Path

import h5py
import numpy as np
from pycbc.events import ranking
from pycbc.psd import calc_filt_psd_variation
from pycbc.types import TimeSeries
from pycbc.waveform.bank import TemplateBank

from reference.inputs import drifting_noise, seeded, write_banks
from support import pycbc_judges

START_GPS = 1_200_000_000
RATE_HZ = 4096  # of the triggers' times, which are stored as samples from START_GPS
LIVE_S = np.array([[0, 50], [64, 134]])
TEMPLATES = 4


def rankings():
    """From pycbc.events.ranking, on both sides of each of its thresholds.

    snr reduced_chisq sg_chisq psd_var_val newsnr newsnr_sgveto newsnr_sgveto_psdvar
    """
    grid = itertools.product((5.5, 19.4), (0.8, 1.2, 9), (1, 3.9, 4.1, 16), (0.6, 0.7, 1.7))
    snr, power, tiles, variation = given = np.transpose(list(grid))
    return np.transpose(
        [
            *given,
            ranking.newsnr(snr, power),
            ranking.newsnr_sgveto(snr, power, tiles),
            ranking.newsnr_sgveto_psdvar(snr, power, tiles, variation),
        ]
    )


def psd_variation():
    """PyCBC's calc_filt_psd_variation of drifting_noise() in inputs.py, from 20 to 480 Hz.

    time_s variation
    """
    strain = TimeSeries(drifting_noise(), delta_t=1 / 1024, epoch=START_GPS).crop(2, 2)
    found = calc_filt_psd_variation(strain, 8, 0.25, 512, 8, 4, "median", 20, 480)
    return zip(found.sample_times.numpy() - START_GPS, found.numpy(), strict=True)


def hashes():
    """PyCBC's template_hash for the banks of write_banks() in inputs.py.

    bank first_template second_template
    """
    for bank in write_banks(Path()):
        if bank.suffix == ".xml":
            pycbc_judges.run(f"pycbc_coinc_bank2hdf --bank-file {bank} --output-file xml.hdf")
        path = "xml.hdf" if bank.suffix == ".xml" else bank.name
        yield bank.name, *TemplateBank(path).table.template_hash


def random_triggers():
    """For each detector, 150 triggers of noise, and 12 of events that all three see."""
    random = seeded(5)

    def samples(count):
        live = np.concatenate([np.arange(start + 1, end - 1) for start, end in LIVE_S])
        return random.choice(live, count) * RATE_HZ + random.randint(RATE_HZ, size=count)

    events, templates = samples(12), random.randint(TEMPLATES, size=12)
    loudness = random.exponential(1, 12)
    found = {}
    for name in ("H1", "L1", "V1"):
        # Up to 7 ms either way, so that some events miss the window of H1 and L1.
        sample = np.r_[samples(150), events + random.randint(-30, 31, 12)]
        snr = 4 + random.exponential(0.7, 162) + np.r_[np.zeros(150), loudness]
        template = np.r_[random.randint(TEMPLATES, size=150), templates]
        found[name] = {"sample": sample, "snr": np.float32(snr), "template": template}
    return found


def judged(triggers, detectors):
    """The events that PyCBC's programs find, by slide and then by time."""
    with h5py.File("bank.hdf", "w") as bank:
        masses, zeros = 30.0 + np.arange(TEMPLATES), np.zeros(TEMPLATES)
        bank.update(mass1=masses, mass2=masses, spin1z=zeros, spin2z=zeros, f_lower=zeros + 20)
        bank.attrs["parameters"] = list(bank)
    our_hashes = TemplateBank("bank.hdf").table.template_hash
    for name in detectors:
        with h5py.File(f"{name}-triggers.hdf", "w") as file:
            file[f"{name}/end_time"] = START_GPS + triggers[name]["sample"] / RATE_HZ
            file[f"{name}/snr"] = triggers[name]["snr"]
            file[f"{name}/template_hash"] = our_hashes[triggers[name]["template"]]
            starts, ends = np.float64(START_GPS + LIVE_S.T)
            file[f"{name}/search/start_time"], file[f"{name}/search/end_time"] = starts, ends
    pycbc_judges.main("snr", *detectors)

    found = {}
    with h5py.File("hashed.hdf") as bank, h5py.File("judged.hdf") as file:
        our_rows = np.array([list(our_hashes).index(one) for one in bank["template_hash"]])
        for kind in ("foreground", "background", "background_exc"):
            events = file[kind]
            times = {
                name: np.int64(np.rint((events[f"{name}/time"][:] - START_GPS) * RATE_HZ))
                for name in detectors
            }
            columns = {"slide": events["timeslide_id"][:], **times, "stat": events["stat"][:]}
            columns["template"] = our_rows[events["template_id"][:]]
            if kind == "foreground":
                columns |= {key: events[key][:] for key in ("ifar", "ifar_exc")}
            order = np.lexsort((columns[detectors[0]], columns["slide"]))
            found[kind] = {key: values[order] for key, values in columns.items()}
            found[kind]["time_s"] = file.attrs[kind.replace("ground", "ground_time")]
    return found


def coincidence():
    """What pycbc_coinc_findtrigs and pycbc_coinc_statmap make of random triggers.

    Times of triggers are samples at rate_hz from start_gps, and live_s has the starts and ends of
    the live time. The margin is 2 ms, slides step by 0.1 s, and the SNRs add in quadrature.
    """
    triggers = random_triggers()
    found = {"start_gps": START_GPS, "rate_hz": RATE_HZ, "live_s": LIVE_S, "triggers": triggers}
    for detectors in (("H1", "L1"), ("H1", "L1", "V1")):
        folder = Path("".join(detectors))
        folder.mkdir()
        with contextlib.chdir(folder):
            found[folder.name] = judged(triggers, detectors)
    return found
