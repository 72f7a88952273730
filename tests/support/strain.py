"""Strain files for tests, and what a search makes of them."""

import csv

import h5py
import numpy as np

from harness import ROOT, columns, data_file, gwchi2, write_bank

SEARCH = ROOT / "jobs" / "search.ini"
START = 1_200_000_000
DEVIATION = 1e-22
GW150914_BANK = {
    "mass1": [39.676, 60, 31],
    "mass2": [34.245, 50, 30],
    "spin1z": [0.0] * 3,
    "spin2z": [0.0] * 3,
}
EVENT_FILES = {
    "GW150914": "LOSC_4_V2-1126259446",
    "GW151226": "LOSC_4_V2-1135136334",
    "GW170814": "GWOSC_16KHZ_R1-1186741846",
}


def reference(name):
    """PyCBC's results on the real events or glitches."""
    with data_file(f"reference/{name}.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["variant"] == "baseline"]


def event_file(event, detector):
    return data_file(f"strain/{detector[0]}-{detector}_{EVENT_FILES[event]}-32.hdf5")


def nearest(triggers, gps):
    index = np.argmin(abs(triggers["time_s"] - float(gps)))
    return {name: values[index] for name, values in triggers.items()}


def rows_among(for_pycbc, triggers, hashes):
    """Where each of /triggers is in a file of --pycbc-output. `hashes` are the bank's."""
    places = zip(for_pycbc["end_time"], for_pycbc["template_hash"], strict=True)
    rows = {place: row for row, place in enumerate(places)}
    ours = zip(triggers["time_s"], hashes[triggers["template"]], strict=True)
    return [rows[place] for place in ours]


def white_noise(seconds, rate, seed=1):
    return DEVIATION * np.random.default_rng(seed).normal(size=seconds * rate)


def write_strain(path, samples, rate, start=START, detector="H1", flags=None):
    """In GWOSC's layout. `flags` maps names to their values in each second."""
    with h5py.File(path, "w") as file:
        file["strain/Strain"] = samples
        file["strain/Strain"].attrs.update(Xstart=start, Xspacing=1 / rate)
        file["meta/Detector"] = detector
        if flags:
            file["quality/simple/DQShortnames"] = np.array(list(flags), "S")
            file["quality/simple/DQmask"] = sum(
                np.int32(v) << bit for bit, v in enumerate(flags.values())
            )
    return path


def search(output, *arguments, config=SEARCH, **options):
    """The triggers' columns, and the finished process."""
    done = gwchi2("search", config, "--force", "--output", output, *arguments, **options)
    return columns(output, "triggers"), done


def gw150914_search(folder, *arguments, strain=None):
    """At 1024 Hz with three templates, in which H1 has the event at an SNR of 19.41."""
    bank = write_bank(folder / "bank.hdf", **GW150914_BANK)
    strain = "--strain", strain or event_file("GW150914", "H1")
    return search(folder / "r.h5", bank, "--data.sample_rate_hz=1024", *arguments, *strain)


def refused_search(folder, *arguments):
    """The one line with which a search is refused."""
    said = gwchi2("search", SEARCH, "--output", folder / "refused.h5", *arguments, status=2).stderr
    assert len(said.splitlines()) == 1, said
    assert not list(folder.glob("refused*"))
    return said
