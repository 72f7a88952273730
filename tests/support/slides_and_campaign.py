"""Searches of synthesised streams, beside what a campaign of the same config predicts."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from gwchi2 import Sensitivity, open_result
from harness import ROOT, columns, gwchi2, run
from support.coincidence import NO_INJECTIONS, YEAR_S

CONFIG = ROOT / "tests" / "support" / "coincident.ini"
# Common glitches and a wide margin give enough candidates. The short cluster keeps one glitch from
# hiding the next, which a campaign's trials never do.
OFTEN = (
    "--population.blips.rate_per_hour=360",
    "--coincidence.margin_s=0.03",
    "--search.cluster_s=0.25",
    "--sensitivity.false_alarms_per_year=1e4",
)
THRESHOLDS = {"pycbc": (0, 7, 8), "snr": (0, 10, 20)}


@dataclass
class Compared:
    """Rates are for a year, each with the ends of its 95% interval."""

    ranking: str
    threshold: float
    candidates: int
    expected: float
    slides: tuple
    campaign: tuple


def predicted(folder, trials):
    counts = [f"--population.{name}.count={trials}" for name in ("blips", "noise")]
    counts += [f"--population.{name}.partners={trials // 4}" for name in ("blips", "noise")]
    path = run(folder / "campaign.h5", *OFTEN, *counts, config=CONFIG)
    names = [f"false_alarms_per_year{end}" for end in ("", "_low", "_high")]
    with open_result(path) as result:
        rates = Sensitivity(result).false_alarm_rates(sorted(set().union(*THRESHOLDS.values())))
    return {(row["ranking"], row["threshold"]): tuple(row[n] for n in names) for row in rates}


def searched(folder, seed, seconds, *more):
    """For each ranking and threshold, the number of candidates and the number in the slides."""
    settings = *OFTEN, f"--campaign.seed={seed}", NO_INJECTIONS
    strain = [folder / f"{name}.h5" for name in ("H1", "L1")]
    for path in strain:
        own = f"--detector={path.stem}", f"--synthesise={seconds}", "--force", "--output", path
        gwchi2("condition", CONFIG, *settings, *own)
    bank = "--bank.file=" + str(folder / "bank.hdf")
    outputs = "--force", "--output", folder / "r.h5", "--strain", *strain
    gwchi2("search", CONFIG, *settings, bank, *more, *outputs)
    counts = {}
    for ranking, thresholds in THRESHOLDS.items():
        found = columns(folder / "r.h5", f"rankings/{ranking}")
        assert len(found["background/loudest/value"]) < 100_000, "not all are listed"
        slides = found["background/time_s"][0] / (seconds - 4)
        for above in thresholds:
            slid = np.sum(
                found["background/loudest/weight"][found["background/loudest/value"] > above]
            )
            counts[ranking, above] = np.sum(found["coincidences/value"] > above), slid / slides
    return counts


def compared(folder, streams, seconds, trials, *more):
    """The slides' interval is from the scatter between independent streams."""
    gwchi2("bank", CONFIG, "--force", "--output", folder / "bank.hdf")
    prediction = predicted(folder, trials)
    counts = [searched(folder, seed, seconds, *more) for seed in range(2, streams + 2)]
    for key in counts[0]:
        candidates, expected = np.transpose([one[key] for one in counts])
        rates = expected * YEAR_S / (seconds - 4)
        interval = stats.t.interval(0.95, streams - 1, rates.mean(), stats.sem(rates))
        slides = rates.mean(), *interval
        yield Compared(*key, int(candidates.sum()), expected.sum(), slides, prediction[key])
