"""What check says from a sample, and how long phases show. No test here depends on a timing."""

import re

import h5py
import numpy as np
import pytest

from harness import ROOT, SMALL, gwchi2, only, run, write_bank
from support.jobs import Job
from support.limits import NETWORK
from support.strain import SEARCH, white_noise, write_strain

NARROW = "--data.sample_rate_hz=1024", "--bank.mass1_msun=50 60", "--bank.mass2_msun=50 60"


def disk_bytes(printed):
    return 1e6 * float(re.search(r"Disk: about ([\d.]+) MB for the result", printed)[1])


@pytest.fixture(scope="module")
def strain(tmp_path_factory):
    path = tmp_path_factory.mktemp("strain") / "strain.h5"
    return write_strain(path, white_noise(1024, 1024), 1024)


def test_the_disk_is_that_of_the_result_with_all_the_strain_in_it(tmp_path, strain):
    keys = f"--strain.file={strain}", "--data.noise_curve=", *only(noise=16)
    keys += ("--population.noise.background=strain",)
    done = gwchi2("check", SMALL, *keys)
    assert "the first 512 of 1024 s" in done.stdout
    assert "left out" not in done.stderr
    # It is printed to 0.1 MB of the 4.7, and the headers are guessed to within as much.
    size = run(tmp_path / "result.h5", *keys).stat().st_size
    assert disk_bytes(done.stdout) == pytest.approx(size, rel=0.05)


def test_strain_whose_start_is_missing_is_not_refused(tmp_path):
    samples = white_noise(800, 1024)
    samples[: 700 * 1024] = np.nan
    path = write_strain(tmp_path / "late.h5", samples, 1024)
    done = gwchi2("check", SEARCH, *NARROW, "--strain", path)
    assert "so all of it is read" in done.stderr
    assert "is valid for a search" in done.stdout


def test_a_fault_in_one_template_is_found_in_a_large_bank(tmp_path):
    masses = np.linspace(9, 14, 20_000)
    masses[12_345] = 60
    bank = write_bank(tmp_path / "bank.h5", mass1=masses, mass2=masses)
    said = gwchi2("check", SMALL, bank, "--chi2.allen.bins=64", status=2).stderr
    assert "covers only" in said


def test_a_sky_grid_is_timed_on_a_sample_of_a_large_bank(tmp_path):
    masses = np.linspace(30, 60, 20_000)
    bank = write_bank(tmp_path / "bank.h5", mass1=masses, mass2=masses)
    printed = gwchi2("check", NETWORK, bank, "--search.sky=grid", "--search.sky_points=12").stdout
    assert re.search(r"\ntrials .* \d+ of 20000 templates", printed)


def test_a_search_is_checked_as_far_as_it_can_be_without_strain():
    for config in SEARCH, SEARCH.with_name("network_search.ini"):
        assert "Add --strain FILE" in gwchi2("check", config).stdout
    for fault in "--bank.mass1_msun=heavy", "--chi2.allen.bins=eight":
        assert fault[2:].split("=")[0] in gwchi2("check", SEARCH, fault, status=2).stderr


def test_a_search_has_the_bank_that_check_said(tmp_path, strain):
    printed = gwchi2("check", SEARCH, *NARROW, "--strain", strain, ranks=2).stdout
    gwchi2("search", SEARCH, *NARROW, "--strain", strain, "--output", tmp_path / "found.h5")
    with h5py.File(tmp_path / "found.h5") as file:
        templates = len(file["bank/mass1"])
    # Its noise is estimated from half the strain, which may move a template in or out.
    assert abs(int(re.search(r"(\d+) IMRPhenomD", printed)[1]) - templates) <= 1


def test_a_config_for_ambiguity_is_told_apart():
    config = ROOT / "jobs" / "paper" / "worked_example.ini"
    assert "valid for gwchi2 ambiguity" in gwchi2("check", config).stdout
    assert "glitch_q" in gwchi2("check", config, "--ambiguity.glitch_q=-1", status=2).stderr


def test_a_long_phase_shows_in_the_log_and_in_status(tmp_path):
    output = tmp_path / "result.h5"
    endless = "--chi2.t.family=tuned", "--chi2.t.population=gaussians", "--chi2.t.trials=1000000"
    line = r"Training \[chi2.t]: \d+%, ETA \d"
    with Job(output, *endless) as job:
        job.until(lambda: re.search(line, job.said()), "the training's progress")
        assert re.search(f"running: setting up. {line}", gwchi2("status", output).stdout)
        assert "Placing the bank:" not in job.said()
