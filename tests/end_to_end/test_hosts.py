"""Jobs across several hosts, under a real Slurm, give the bits of a plain run."""

import re

import numpy as np
import pytest

from harness import SMALL, columns, run, write_bank
from support.coincidence import COINCIDENCE, coincide, noise_files
from support.jobs import assert_same_result, run_folder, trials_saved
from support.slurm import local_slurm, logs
from support.strain import GW150914_BANK

# Each lasts long enough to be stopped midway.
CAMPAIGN = "--population.signals.count=8000"
SEARCH = "--strain.psd_span_s=128", "--population.signals.count=200", "--search.snr_threshold=3.7"
ON_ALL_THAT_ARE_UP = "--sbatch=--nodes=2-3", "--sbatch=--ntasks-per-node=1"


@pytest.fixture
def slurm():
    with local_slurm() as cluster:
        yield cluster


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """A folder with the strain and bank of the search, and both results from one process."""
    folder = tmp_path_factory.mktemp("plain")
    write_bank(folder / "bank.hdf", **GW150914_BANK)
    coincide(folder / "search.h5", noise_files(folder, 600, ("H1", "L1", "V1")), *SEARCH)
    run(folder / "campaign.h5", CAMPAIGN)
    return folder


def submit_campaign(slurm, folder, *options):
    (job,) = slurm.submit(CAMPAIGN, "--output=campaign.h5", *options, cwd=folder, config=SMALL)
    return job


def submit_search(slurm, folder, plain, *options):
    inputs = f"--bank.file={plain / 'bank.hdf'}", "--strain", *sorted(plain.glob("?1.h5"))
    words = *SEARCH, "--output=search.h5", *options, *inputs
    (job,) = slurm.submit(*words, cwd=folder, config=COINCIDENCE)
    return job


def assert_both_are_plain(folder, plain):
    assert_same_result(folder / "campaign.h5", plain / "campaign.h5")
    ours, theirs = (columns(each / "search.h5", "/") for each in (folder, plain))
    assert ours.keys() == theirs.keys()
    assert len(theirs["coincidences/value"]) > 0
    for name, values in theirs.items():
        np.testing.assert_array_equal(ours[name].view(np.uint8), values.view(np.uint8), name)
    assert not list(folder.glob("*.journal"))


def test_a_sliced_campaign_and_a_coincident_search_on_three_hosts(slurm, tmp_path, plain):
    size = "--partition=first", "--nodes=3", "--tasks=3"
    campaign = submit_campaign(slurm, tmp_path, *size, "--slices=3")
    search = submit_search(slurm, tmp_path, plain, *size)
    for job in campaign, search:
        assert slurm.ending(job) == "COMPLETED", logs(tmp_path)
        assert slurm.field(job, "NodeList") == "host[1-3]"
    assert logs(tmp_path).count("on 3 ranks") == 2
    assert_both_are_plain(tmp_path, plain)


def test_both_resume_by_themselves_after_a_host_is_lost(slurm, tmp_path, plain):
    """It is a worker's host for the campaign, and the root's for the search."""
    campaign = submit_campaign(slurm, tmp_path, "--partition=first", *ON_ALL_THAT_ARE_UP)
    slurm.signal_once_it_saves(campaign, tmp_path / "campaign.h5", "STOP")
    search = submit_search(slurm, tmp_path, plain, "--partition=last", *ON_ALL_THAT_ARE_UP)
    slurm.signal_once_it_saves(search, tmp_path / "search.h5", "STOP")
    saved = [trials_saved(tmp_path / name) for name in ("campaign.h5", "search.h5")]
    assert b"on host2" in (run_folder(tmp_path / "search.h5") / "heartbeat").read_bytes()

    slurm.lose(2)
    for job in campaign, search:
        assert slurm.ending(job) == "COMPLETED", logs(tmp_path)
        assert slurm.field(job, "RestartCnt") == "1"
    reused = re.findall(r"on 2 ranks.*\nResuming: (\d+)", logs(tmp_path))
    assert all(int(now) >= before > 0 for now, before in zip(reused, saved, strict=True))
    assert_both_are_plain(tmp_path, plain)
