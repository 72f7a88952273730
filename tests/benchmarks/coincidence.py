"""Searches of several detectors in coincidence."""

import csv
import re
import time

import numpy as np

from benchmarks.common import main
from harness import ROOT, columns, data_file, gwchi2
from support.coincidence import COINCIDENCE, NO_INJECTIONS, network_strain, table
from support.strain import event_file

WIDE = [f"--bank.mass{body}_msun=10 120" for body in (1, 2)]
LABELS = "pycbc", "learnt"


def tutorial(folder):
    """The manual's search for GW150914."""
    strain = [event_file("GW150914", name) for name in ("H1", "L1")]
    done = gwchi2(
        "search", COINCIDENCE, NO_INJECTIONS, "--output", folder / "r.h5", "--strain", *strain
    )
    print(done.stderr, done.stdout, sep="")


def learn_without_strain(folder):
    """From the built-in classes of glitches, in a design curve."""
    signals = [f"--population.signals.mass{body}_msun=loguniform(10, 120)" for body in (1, 2)]
    learnt = "--ranking.learnt.statistic=learnt", "--ranking.learnt.trials=10000"
    training = ROOT / "jobs" / "volume.ini", *WIDE, *signals, *learnt, "--data.duration_s=8"
    training += "--search.snr_threshold=4", "--ranking=learnt"
    gwchi2("tune", *training, "--output", folder / "ranking.h5", timeout_s=None)
    return folder / "ranking.h5"


def print_events(output, strain):
    with data_file("network_strain/index.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"] in {one.name for one in strain}]
    seen_by = [row["event"] for row in rows]
    times = {
        row["event"]: float(row["event_gps"]) for row in rows if seen_by.count(row["event"]) > 1
    }
    print(
        "| event | SNR | `newsnr-sgveto` | false alarms a year | `learnt` | false alarms a year |"
    )
    print("|---|---|---|---|---|---|")
    for event, gps in sorted(times.items(), key=lambda item: item[1]):
        snr, cells = "", []
        for label in LABELS:
            found = columns(output, f"rankings/{label}/coincidences")
            near = np.flatnonzero(abs(found["time_s"] - gps) < 0.2)
            if len(near) == 0:
                cells += ["none", ""]
                continue
            one = {name: values[near[0]] for name, values in found.items()}
            snr = snr or f"{np.hypot(one['H1/snr'], one['L1/snr']):.1f}"
            limit = "< " if one["exclusive_louder"] == 0 else ""
            rate = float(f"{one['exclusive_false_alarms_per_year']:.2g}")
            cells += [f"{one['value']:.1f}", f"{limit}{rate:g}"]
        print(f"| {event} | {snr} |", " | ".join(cells), "|")


def events(folder):
    """Every event of network_strain in H1 and L1, and the volumes from injections."""
    file, strain = learn_without_strain(folder), network_strain(("H1", "L1"))
    settings = "--ranking.learnt.statistic=learnt", f"--ranking.learnt.file={file}"
    settings += f"--bank.file={file}", "--population.signals.count=2000"
    settings += ("--sensitivity.false_alarms_per_year=365.25 12 1",)
    settings += ("--strain.truncation_s=2",)  # which halves the segments
    output = folder / "r.h5"
    done = gwchi2(
        "search", COINCIDENCE, *settings, "--output", output, "--strain", *strain, timeout_s=None
    )
    print(
        *re.findall(r"^(?:Live|Searching|Warning).*\n", done.stderr, re.MULTILINE),
        done.stdout,
        sep="",
    )
    print_events(output, strain)
    for label in LABELS:
        background = table(output, f"rankings/{label}/exclusive_background")
        print(
            f"{label}: {background['time_s'][0]:.4g} s of slides, to {background['value'][0]:.2f}"
        )


def scale(folder):
    """The time and the memory of searches of more and more Gaussian noise."""
    volume = ROOT / "jobs" / "volume.ini"
    names = re.findall(r"^\[population\.(\w+)]", volume.read_text(), re.MULTILINE)
    quiet = [f"--population.{name}.count=0" for name in names]
    for seconds in (4096, 65536):
        for seed, name in enumerate(("H1", "L1")):
            own = f"--data.detector={name}", f"--campaign.seed={seed}", f"--synthesise={seconds}"
            gwchi2("condition", volume, *quiet, *own, "--force", "--output", folder / f"{name}.h5")
        started_s = time.monotonic()
        strain = "--strain", folder / "H1.h5", folder / "L1.h5"
        output = "--force", "--output", folder / "r.h5"
        said = gwchi2("search", COINCIDENCE, NO_INJECTIONS, *output, *strain, timeout_s=None).stderr
        expected = columns(folder / "r.h5", "rankings/pycbc/background")["expected"][-1]
        print(
            f"{seconds} s: {time.monotonic() - started_s:.0f} s,",
            re.search(r"Peak memory: \d+ MB", said)[0],
            f"and {expected * seconds / 0.1:.2g} events in the slides",
        )


if __name__ == "__main__":
    main(tutorial, events, scale)
