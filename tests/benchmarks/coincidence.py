"""Searches of several detectors in coincidence."""

import csv
import re
import time

import numpy as np

from benchmarks.common import main
from harness import ROOT, columns, data_file, gwchi2
from support.coincidence import COINCIDENCE, NO_INJECTIONS, YEAR_S, network_strain
from support.slides_and_campaign import compared
from support.strain import event_file

RATES = 365.25, 12, 1
COUNT = 2000
LABELS = "pycbc", "learnt"


def tutorial(folder):
    """The manual's search for GW150914."""
    strain = [event_file("GW150914", name) for name in ("H1", "L1")]
    done = gwchi2(
        "search", COINCIDENCE, NO_INJECTIONS, "--output", folder / "r.h5", "--strain", *strain
    )
    print(done.stderr, done.stdout, sep="")


def learn_without_strain(folder, *more):
    """From the built-in classes of glitches, in a design curve."""
    learnt = "--ranking.learnt.statistic=learnt", "--ranking.learnt.trials=10000"
    training = ROOT / "jobs" / "volume.ini", *learnt, "--search.snr_threshold=4", "--ranking=learnt"
    gwchi2("tune", *training, *more, "--output", folder / "ranking.h5", timeout_s=None)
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
            cells += [f"{one['value']:.1f}", f"{limit}{rate:,.7g}"]
        print(f"| {event} | {snr} |", " | ".join(cells), "|")


def print_without_the_lone_candidate(output):
    """The volumes once the slides lose their events with L1's trigger of GWC170402."""
    injected, found = columns(output, "injections"), {}
    for label in LABELS:
        background = columns(output, f"rankings/{label}/exclusive_background")
        is_lone = abs(background["loudest/L1/time_s"] - 1175205128.57) < 1
        above_inclusive = np.sum(columns(output, f"rankings/{label}/coincidences")["louder"] == 0)
        print(f"{label}: it makes {is_lone[:100].sum()} of the 100 loudest slid events;", end=" ")
        print(f"{above_inclusive} candidates are above the inclusive background.")
        louder_allowed = (np.array(RATES) * background["time_s"][0] / YEAR_S - 1).astype(int)
        thresholds = background["loudest/value"][~is_lone][louder_allowed]
        is_found = injected[f"ranking/{label}/value"] > thresholds[:, None]
        found[label] = injected["volume_gpc3"] * is_found
    draws = np.random.default_rng(1).integers(COUNT, size=(1000, COUNT))
    for rate, pycbc, learnt in zip(RATES, *found.values(), strict=True):
        low, high = np.quantile(learnt[draws].sum(1) / pycbc[draws].sum(1), [0.025, 0.975])
        print(
            f"Without it, at {rate} a year: {pycbc.mean():.0f} and {learnt.mean():.0f} Gpc^3, "
            f"{learnt.sum() / pycbc.sum():.2f} [{low:.2f}, {high:.2f}]"
        )


def search_network_strain(folder, file):
    output, strain = folder / "r.h5", network_strain(("H1", "L1"))
    settings = [
        f"--bank.file={file}",
        "--ranking.learnt.statistic=learnt",
        f"--ranking.learnt.file={file}",
        f"--population.signals.count={COUNT}",
        "--population.signals.snr=powerlaw(5, 40, -2)",
        f"--sensitivity.false_alarms_per_year={' '.join(map(str, RATES))}",
        "--strain.truncation_s=2",  # which halves the segments of the wide bank
    ]
    arguments = "--output", output, "--strain", *strain
    done = gwchi2("search", COINCIDENCE, *settings, *arguments, timeout_s=None)
    print(*re.findall(r"^(?:Live|Searching|Warning).*", done.stderr, re.MULTILINE), sep="\n")
    print(done.stdout)
    print_events(output, strain)
    print_without_the_lone_candidate(output)


def wide(folder):
    """Every event of network_strain in H1 and L1, and the volumes, with 10 to 120 Msun."""
    masses = [f"--bank.mass{body}_msun=10 120" for body in (1, 2)]
    masses += [f"--population.signals.mass{body}_msun=loguniform(10, 120)" for body in (1, 2)]
    search_network_strain(folder, learn_without_strain(folder, *masses, "--data.duration_s=8"))


def heavy(folder):
    """The same with 30 to 80 Msun."""
    search_network_strain(folder, learn_without_strain(folder))


def slides(folder):
    """Candidates, time slides and a campaign's rates, in 120 streams of 2048 s with glitches."""
    print("| ranking | above | candidates | expected from the slides | slides | campaign |")
    for row in compared(folder, 120, 2048, 40000, "--strain.psd_variation=false"):
        rates = [
            "{:.3g} [{:.3g}, {:.3g}]".format(*np.divide(one, 365.25))
            for one in (row.slides, row.campaign)
        ]
        cells = row.ranking, row.threshold, row.candidates, f"{row.expected:.1f}", *rates
        print("|", " | ".join(map(str, cells)), "|")


def slides_by_default(folder):
    """The same in 40 streams, with the search's usual clustering and PSD variation."""
    for row in compared(folder, 40, 2048, 40000, "--search.cluster_s=1"):
        ratios = "{:.2f} [{:.2f}, {:.2f}]".format(*np.divide(row.slides, row.campaign[0]))
        print(f"{row.ranking} above {row.threshold}: the slides are {ratios} of the campaign")


def scale(folder):
    """The time and the memory of searches of more and more Gaussian noise."""
    config = ROOT / "jobs" / "heavy.ini"
    names = re.findall(r"^\[population\.(\w+)]", config.read_text(), re.MULTILINE)
    quiet = [f"--population.{name}.count=0" for name in names]
    for seconds in (4096, 65536):
        for seed, name in enumerate(("H1", "L1")):
            own = f"--data.detector={name}", f"--campaign.seed={seed}", f"--synthesise={seconds}"
            gwchi2("condition", config, *quiet, *own, "--force", "--output", folder / f"{name}.h5")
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
    main(tutorial, wide, heavy, slides, slides_by_default, scale)
