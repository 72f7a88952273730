"""A bank in slices gives the rows of the whole bank, and a campaign too large is refused."""

import re
import subprocess

import h5py
import numpy as np
import pytest

from harness import ENVIRONMENT, SMALL, columns, gwchi2, only, refusal, run, write_bank
from support.functions import RANKED, ranking, write_module
from support.jobs import LONG, assert_same_result, resume, stop_midway, trials_reused
from support.limits import NETWORK, capped


def counts(count, *populations):
    return [f"--population.{name}.count={count}" for name in populations]


FEW_RANKED = [*counts(96, "signals", "blips", "noise"), "--sensitivity.false_alarms_per_year=1e6"]
COINCIDENT = RANKED.with_name("coincident.ini")
PARTNERS = ["--population.blips.partners=208", "--population.noise.partners=208"]
TUNED = [
    f"--chi2.tuned.{key}" for key in ("family=tuned", "population=sine_gaussians", "trials=200")
]


@pytest.mark.parametrize(
    ("config", "overrides", "ranks", "slices"),
    [
        (SMALL, [], 3, 3),
        (SMALL, ["--search.below_threshold=skip"], 4, 2),
        (SMALL, TUNED, 2, 2),
        (RANKED, FEW_RANKED, 3, 3),
        (COINCIDENT, FEW_RANKED + PARTNERS, 2, 2),
        (NETWORK, counts(32, "signals", "sine_gaussians", "gaussians", "noise"), 2, 2),
    ],
    ids=["plain", "two teams", "training", "rankings", "coincident", "coherent"],
)
def test_slices_give_the_rows_of_the_whole_bank(tmp_path, config, overrides, ranks, slices):
    whole = run(tmp_path / "whole.h5", *overrides, config=config)
    sliced = tmp_path / "sliced.h5"
    done = resume(sliced, *overrides, "--slices", slices, config=config, ranks=ranks)
    assert f"in {slices} slices" in done.stderr
    assert "no misses" in done.stderr
    assert_same_result(sliced, whole)


def test_a_tie_between_slices_goes_to_the_first_template(tmp_path):
    bank = write_bank(tmp_path / "bank.h5", mass1=[12.0] * 4, mass2=[11.0] * 4)
    overrides = bank, *only(signals=32), "--chi2.ambiguity.neighbours=1", "--slices=2"
    found = columns(run(tmp_path / "r.h5", *overrides, ranks=2))
    assert set(found["signals/template"]) == {0}


def test_a_run_resumes_with_another_slicing_and_replays_with_a_third(tmp_path):
    output = tmp_path / "r.h5"
    saved = stop_midway(output, LONG, "--slices=2", ranks=2)
    assert trials_reused(resume(output, LONG, "--slices=3", ranks=3)) == saved
    whole = run(tmp_path / "whole.h5", LONG)
    assert_same_result(output, whole)
    with h5py.File(output) as ours, h5py.File(whole) as theirs:
        assert ours.attrs["identity"] == theirs.attrs["identity"]

    trial = "--population", "signals", "--trial", 5, "--output", tmp_path / "trial.h5"
    said = gwchi2("replay", output, *trial, "--slices=2", ranks=2).stderr
    assert "in 2 slices" in said
    assert "differs" not in said


def test_a_failure_on_one_rank_ends_the_whole_team(tmp_path):
    module = write_module(
        tmp_path / "m.py",
        """
        def rank(triggers):
            of_rank = open(f"/proc/{os.getppid()}/environ").read().split("\\0")
            if {"OMPI_COMM_WORLD_RANK=1", "PMI_RANK=1"} & set(of_rank) and max(triggers.snr) > 12:
                raise ValueError("no more")
            return triggers.snr
        """,
    )
    overrides = *ranking(f"{module}:rank"), "--slices=2"
    done = resume(tmp_path / "r.h5", *overrides, config=RANKED, ranks=2, status=2, timeout_s=60)
    assert done.stderr.count("gwchi2:") == 1
    assert "no more" in done.stderr


def test_slices_that_cannot_be_are_refused(tmp_path):
    assert "a multiple of 2 ranks" in refusal(tmp_path, "--slices=2")
    assert "whole number from 1" in refusal(tmp_path, "--slices=0")
    assert "no filters" in refusal(tmp_path, "--slices=2", "--search.engine=reference", ranks=2)
    one = write_bank(tmp_path / "bank.h5", mass1=[12.0], mass2=[11.0])
    assert "only 1 template" in refusal(tmp_path, "--slices=2", one, ranks=2)


def test_submit_passes_the_slices_on(tmp_path):
    submit = "submit", SMALL, "--dry-run", "--slices=4"
    assert "--slices 4" in gwchi2(*submit, "--tasks=8", cwd=tmp_path).stdout
    assert "a multiple of 4" in gwchi2(*submit, "--tasks=6", cwd=tmp_path, status=2).stderr
    assert "for a campaign" in gwchi2(*submit, "--strain=H1.h5", cwd=tmp_path, status=2).stderr


def refusal_under_cap(folder, *overrides, ranks=1):
    """Each rank may have 1000 MB."""
    line = capped(["run", SMALL, "--output", folder / "refused.h5", *overrides], cpu_s=20)
    done = subprocess.run(
        ["mpirun", "-n", str(ranks), *line], env=ENVIRONMENT, capture_output=True, text=True
    )
    assert done.returncode == 2, done.stderr
    assert not list(folder.glob("refused*"))
    return done.stderr


def test_filters_that_do_not_fit_are_sliced_and_then_refused(tmp_path):
    masses = np.random.default_rng(1).uniform(9, 14, (2, 1_000_000)).astype("f4")
    bank = write_bank(tmp_path / "bank.h5", mass1=masses[0], mass2=masses[1])
    whole = refusal_under_cap(tmp_path, bank, "--slices=1", ranks=2)
    assert "Raise --slices (now 1)" in whole
    by_itself = refusal_under_cap(tmp_path, bank, ranks=2)
    assert "in 2 slices" in by_itself
    assert "Run on more ranks" in by_itself
    needed_mb = [int(re.search(r"at least (\d+) MB", said)[1]) for said in (whole, by_itself)]
    filters_mb = int(re.search(r"filters take (\d+) MB", whole)[1])
    assert needed_mb[0] - needed_mb[1] == pytest.approx(filters_mb / 2, abs=2)  # each is rounded


def test_the_filters_count_twice_where_trials_with_noise_and_without_have_their_own(tmp_path):
    masses = np.random.default_rng(1).uniform(9, 14, (2, 400_000)).astype("f4")
    keys = write_bank(tmp_path / "bank.h5", mass1=masses[0], mass2=masses[1]), "--data.duration_s=8"
    one, two = (
        int(re.search(r"filters take (\d+) MB", refusal_under_cap(tmp_path, *keys, *trials))[1])
        for trials in (only(signals=16), only(signals=16, gaussians=16))
    )
    assert two == pytest.approx(2 * one, abs=1)  # each is rounded


def test_a_test_that_does_not_fit_is_refused_by_name(tmp_path):
    said = refusal_under_cap(
        tmp_path,
        "--data.duration_s=128",
        "--chi2.basis.family=sine-gaussian-basis",
        "--chi2.basis.atoms=2000",
    )
    assert "[chi2.basis] the most" in said
