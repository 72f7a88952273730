"""Stores this release's files in a new folder, for every later release to open.

Copy the configs and curve.txt into tests/stored/VERSION, then run:

    PYTHONPATH=tests python3 -m generators.make_stored tests/stored/VERSION
"""

import os
import shutil
import struct
import sys
from pathlib import Path

import h5py

from harness import ENVIRONMENT, gwchi2, run
from support.jobs import Job, journals, stop_midway, trials_saved
from support.libraries import blips, section, write_library

STOPPED = "--population.signals.count=20000"
TUNED = "--chi2.tuned.family=tuned"
REPLAYED = "--population=glitches", "--trial=5"
IN_STRAIN = "--strain.file=strain.h5", "--population.glitches.background=strain"
LEARNT = (
    *section("chi2.learnt", family="glitch-basis", file="library.h5"),
    *section("population.blips", kind="waveforms", file="waveforms.h5", count=16, snr=20),
)
RANKED = "--ranking.best.statistic=learnt"
RANKING_GOAL = RANKED, *section("ranking.best", glitches="glitches", rates_per_hour=20, trials=2000)
SAVED_RANKING = RANKED, "--ranking.best.file=ranking.h5", "--bank.file=ranking.h5"
COINCIDENT = (
    "--search.snr_threshold=3.3",
    *section("population.signals", kind="cbc", count=16, mass1_msun=14, mass2_msun=15),
    "--population.signals.snr=uniform(6, 20)",
    "--sensitivity.false_alarms_per_year=1e5",
    *("--strain", "H1.h5", "L1.h5"),
)
VOLUME = (
    *section("ranking.newsnr", statistic="newsnr", of="allen"),
    *section("population.noise", kind="noise", sampling="tail", count=200),
    "--population.glitches.rate_per_hour=20",
    "--sensitivity.false_alarms_per_year=1e6",
)
IN_TWO = "--data.asd_file=", "--detector.H1.asd_file=curve.txt", "--detector.L1.asd_file=curve.txt"
# Results whose groups, columns or inputs the first release lacked, and their keys.
LATER_RESULTS = {
    "volume.h5": VOLUME,
    "coincident.h5": (*VOLUME, *IN_TWO),
    "skipped.h5": ("--search.below_threshold=skip", "--search.snr_threshold=7"),
    "python.h5": section("chi2.mine", family="python", function="mine.py:later"),
}
SLOW_SEARCH = (
    *("--search.engine=reference", "--strain.psd_span_s=16", "--data.duration_s=4"),
    *("--search.snr_threshold=3.3", "--strain", "H1.h5", "L1.h5"),
)
FOR_PYCBC = "--bank.file=bank.hdf", "--strain=H1.h5"


def keep_first_record(output):
    (journal,) = journals(output)
    data = journal.read_bytes()
    start = data.index(b"\n") + 1
    *_, rows, width = struct.unpack_from("<4Q", data, start)
    journal.write_bytes(data[: start + 40 + 8 * rows * width + 4])
    journal.rename(journal.with_name("first-record.rows"))


def make_campaigns():
    config = "campaign.ini"
    run("result.h5", config=config)

    stop_midway("stopped.h5", STOPPED, config=config)
    keep_first_record("stopped.h5")

    training = "--chi2.tuned.population=glitches", "--chi2.tuned.trials=2000"
    gwchi2("tune", config, TUNED, *training, "--output", "fibres.h5")
    run("tuned.h5", TUNED, "--chi2.tuned.file=fibres.h5", config=config)


def make_others():
    """These need the campaigns' files."""
    run("network.h5", config="network.ini")
    gwchi2("replay", "result.h5", *REPLAYED, "--output", "replay.h5")
    gwchi2("ambiguity", "campaign.ini", "--ambiguity.points=5", "--output", "ambiguity.h5")

    few = "--population.signals.count=2", "--population.glitches.count=2"
    gwchi2("condition", "campaign.ini", *few, "--synthesise=32", "--output", "raw.h5")
    gwchi2("condition", "search.ini", "--strain", "raw.h5", "--output", "strain.h5")
    Path("raw.h5").unlink()
    gwchi2("search", "search.ini", "--strain", "strain.h5", "--output", "search.h5")
    run("in_strain.h5", *IN_STRAIN, config="campaign.ini")


def make_library(config="campaign.ini"):
    write_library("waveforms.h5", blips(16, 64, 512), 512)
    gwchi2("compress", config, "--waveforms=waveforms.h5", "--vectors=12", "--output=library.h5")
    run("learnt.h5", *LEARNT, config=config)


def make_shared_fibres(config="campaign.ini"):
    training = "population=glitches", "trials=2000", "groups=2"
    keys = (f"--chi2.tuned.{key}" for key in training)
    gwchi2("tune", config, TUNED, *keys, "--output", "shared_fibres.h5")
    run("shared.h5", TUNED, "--chi2.tuned.file=shared_fibres.h5", config=config)


def make_ranking():
    """It needs the strain of make_others()."""
    gwchi2("tune", "campaign.ini", *RANKING_GOAL, "--output", "ranking.h5")
    run("ranked.h5", *RANKING_GOAL, config="campaign.ini")
    gwchi2(
        "search", "search.ini", *SAVED_RANKING, "--strain=strain.h5", "--output=ranked_search.h5"
    )


def make_coincidences():
    """Two streams of the network, searched together."""
    few = "--population.signals.count=1", "--population.glitches.count=2"
    for name in ("H1", "L1"):
        own = f"--detector={name}", f"--output={name}.h5"
        gwchi2(
            "condition", "network.ini", *few, "--population.signals.snr=20", "--synthesise=32", *own
        )
    gwchi2("search", "search.ini", *COINCIDENT, "--output=coincidences.h5")


def make_later_results(config="campaign.ini"):
    Path("mine.py").write_text(
        "import numpy as np\n\n\ndef later(template):\n"
        "    return [template.whitened * np.exp(-0.05j * template.frequency_hz)]\n"
    )
    for name, keys in LATER_RESULTS.items():
        run(name, *keys, config=config)
    run("shard.h5", *VOLUME, "--shard=0/2", config=config)
    gwchi2("replay", "volume.h5", *REPLAYED, "--output", "ranked_replay.h5")


def make_run_folders():
    """These and the next need the strain of make_coincidences()."""
    stop_midway("stopped_volume.h5", *VOLUME, STOPPED, config="campaign.ini")
    keep_first_record("stopped_volume.h5")
    with Job("stopped_search.h5", *SLOW_SEARCH, config="search.ini", verb="search") as job:
        job.until(lambda: trials_saved(job.output), "a segment", period_s=0)
        job.process.terminate()
        assert job.status() == 75, job.said()
    keep_first_record("stopped_search.h5")


def make_files_for_pycbc():
    gwchi2("bank", "campaign.ini", "--output=bank.hdf")
    gwchi2("search", "search.ini", *FOR_PYCBC, "--output=one.h5", "--pycbc-output=triggers.hdf")
    Path("one.h5").unlink()
    rescore_as_pycbcs("triggers.hdf", "rescored")


def rescore_as_pycbcs(triggers, output):
    """Our own triggers stand in for pycbc_inspiral's, which name no format."""
    with h5py.File(shutil.copy(triggers, "theirs.hdf"), "r+") as file:
        file.attrs.clear()
    config = Path("search.ini").read_text().replace("chi2.allen", "chi2.more")
    Path("rescore.ini").write_text(config.replace("fibres.h5", "bank.hdf"))
    gwchi2("rescore", "rescore.ini", "--triggers=theirs.hdf", "--strain=H1.h5", "--output", output)


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    ENVIRONMENT["GWCHI2_SIMD"] = "portable"
    make_campaigns()
    make_others()
    make_library()
    make_shared_fibres()
    make_ranking()
    make_coincidences()
    make_later_results()
    make_run_folders()
    make_files_for_pycbc()
