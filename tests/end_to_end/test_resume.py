"""A campaign that is stopped, killed or extended gives the result of one that ran straight."""

import os
import re
import shutil
import signal
from pathlib import Path

import h5py
import pytest

from harness import ROOT, SMALL, gwchi2, run
from support.jobs import (
    ENDLESS,
    LONG,
    Job,
    assert_same_result,
    journals,
    records,
    resume,
    run_folder,
    stop_midway,
    trials_reused,
    trials_saved,
)

SMALL_TRIALS = 255


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    return run(tmp_path_factory.mktemp("long") / "long.h5", LONG)


@pytest.fixture
def output(tmp_path):
    return tmp_path / "result.h5"


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_a_run_resumably(output, number):
    with Job(output, ENDLESS) as job:
        job.until_it_saves()
        job.process.send_signal(number)
        assert job.status() == 75
        assert "Run the same command again" in job.said()
        assert f"{trials_saved(output)} of 100000155 trials" in job.said()
    assert not output.exists()


def test_a_signal_to_one_worker_stops_all_ranks(output):
    with Job(output, ENDLESS, ranks=3) as job:
        job.until_it_saves()
        os.kill(job.rank(2), signal.SIGTERM)
        assert job.status() == 75
        assert job.said().count("stopped by a signal") == 1


def test_a_signal_stops_a_long_placement(output):
    wide = ["--data.duration_s=128", "--bank.mass1_msun=1.2 14", "--bank.mass2_msun=1.2 14"]
    with Job(output, *wide, "--bank.minimal_match=0.98") as job:
        job.until(lambda: "Placing the bank" in job.said(), "the placement")
        job.process.send_signal(signal.SIGUSR1)
        assert job.status() == 75, job.said()
        assert "Searching" not in job.said()
    assert "stopped: 0 trials done" in gwchi2("status", output).stdout


def test_a_resumed_run_repeats_no_trial_and_no_placement(output, long):
    stop_midway(output, LONG)
    saved = stop_midway(output, LONG, ranks=3)
    done = resume(output, LONG, ranks=2)
    assert trials_reused(done) == saved
    assert "Placing the bank" not in done.stderr
    assert_same_result(output, long)
    assert list(output.parent.iterdir()) == [output]


def test_sigkill_in_each_phase_changes_nothing(output, long):
    folder = run_folder(output)
    with Job(output, LONG, ranks=2) as job:
        job.until((folder / "identity").exists, "the set-up", period_s=0)
    for ranks in (None, 3):
        with Job(output, LONG, ranks=ranks) as job:
            job.until_it_saves()
        assert not output.exists()
    with Job(output, LONG, ranks=2) as job:
        job.until((folder / "result.tmp").exists, "the reduction", period_s=0.001)
    if output.exists():  # the kill came too late
        assert_same_result(output, long)
    resume(output, LONG)
    assert_same_result(output, long)


def test_a_dead_worker_ends_the_job_and_loses_no_saved_trial(output, long):
    with Job(output, LONG, ranks=3) as job:
        job.until_it_saves()
        os.kill(job.rank(1), signal.SIGKILL)
        assert job.status() != 0
    saved = trials_saved(output)
    assert trials_reused(resume(output, LONG)) == saved > 0
    assert_same_result(output, long)


def test_empty_truncated_and_corrupt_journals_are_run_again(output, long):
    for _ in range(3):
        stop_midway(output, LONG)
    emptied, cut, flipped = journals(output)
    kept = sum(rows for journal in (cut, flipped) for *_, rows in records(journal)[:-1])
    emptied.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-7])
    data = bytearray(flipped.read_bytes())
    data[-20] ^= 1
    flipped.write_bytes(data)

    assert trials_reused(resume(output, LONG)) == kept
    assert_same_result(output, long)


def test_old_journals_are_folded_together(output, long):
    saved = stop_midway(output, LONG)
    (journal,) = journals(output)
    for copy in range(20):
        shutil.copy(journal, journal.with_stem(f"copy{copy}"))
    with Job(output, LONG, ranks=2) as job:
        job.until(lambda: "Resuming" in job.said(), "the trials")
        assert f"Resuming: {saved} trials" in job.said()
        assert len(journals(output)) <= 4
        assert job.status() == 0
    assert_same_result(output, long)


def test_status_follows_a_campaign_and_a_second_job_is_refused(output):
    assert "no campaign has started" in gwchi2("status", output, status=2).stderr
    with Job(output, ENDLESS) as job:
        running = r"running: [1-9]\d* of 100000155 trials \(0%\), [\d.]+ a second, ETA \d+ h"
        job.until_it_saves()
        job.until(lambda: re.search(running, gwchi2("status", output).stdout), "a rate")
        assert "another job is running" in resume(output, ENDLESS, "--force", status=2).stderr
        assert (
            "another job"
            in gwchi2("submit", SMALL, "--output", output, "--dry-run", status=2).stderr
        )
        assert job.process.poll() is None
    assert f"stopped: {trials_saved(output)} of 100000155 trials" in gwchi2("status", output).stdout

    resume(output, "--force")
    assert f"finished: {SMALL_TRIALS} trials" in gwchi2("status", output).stdout


def test_a_finished_campaign_is_left_untouched(output, small):
    shutil.copy(small, output)
    before = output.stat()
    assert "already finished" in resume(output, ranks=2).stdout
    assert (output.stat().st_ino, output.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert list(output.parent.iterdir()) == [output]


def test_another_spelling_or_another_commands_key_is_no_change(output, small):
    shutil.copy(small, output)
    same = ["--data.duration_s=4.0", "--population.signals.mass1_msun=Uniform(9,1.4e1)"]
    same += ["--search.engine=FAST", "--ambiguity.points=5"]
    assert "already finished" in resume(output, *same).stdout
    assert trials_reused(resume(output, *same, "--population.noise.count=36")) == SMALL_TRIALS


def test_a_raised_count_extends_a_finished_campaign(output, small, long):
    shutil.copy(small, output)
    saved = stop_midway(output, LONG)
    assert output.read_bytes() == small.read_bytes()
    assert f"stopped: {SMALL_TRIALS + saved} of" in gwchi2("status", output).stdout
    assert trials_reused(resume(output, LONG, ranks=2)) == SMALL_TRIALS + saved
    assert_same_result(output, long)


def test_a_stopped_campaign_takes_a_raised_count_and_new_cuts(output, long):
    saved = stop_midway(output, "--population.signals.count=3000", "--efficiency.sigmas=5")
    assert trials_reused(resume(output, LONG)) == saved
    assert_same_result(output, long)


def test_new_cuts_run_no_trial(output, small, tmp_path):
    shutil.copy(small, output)
    assert "Searching" not in resume(output, "--efficiency.sigmas=1").stderr
    assert_same_result(output, run(tmp_path / "fresh.h5", "--efficiency.sigmas=1"))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("--chi2.allen.bins=4", "chi2.allen.bins was 8 and is now 4"),
        ("--population.noise.count=34", "population.noise.count was 35 and is now 34"),
        ("--shard=0/2", "--shard was 0/1 and is now 0/2"),
    ],
)
def test_any_other_change_is_refused_by_name(output, small, change, named):
    shutil.copy(small, output)
    assert named in resume(output, change, status=2).stderr
    assert output.read_bytes() == small.read_bytes()
    assert list(output.parent.iterdir()) == [output]


def test_an_input_file_may_move_but_not_change(output, tmp_path):
    design = ROOT / "src" / "space" / "curves" / "LIGO-T0900288-v3-ZERO_DET_high_P.txt"
    curve = Path(shutil.copy(design, tmp_path / "curve.txt"))
    saved = stop_midway(output, ENDLESS, f"--data.asd_file={design}")
    assert stop_midway(output, ENDLESS, f"--data.asd_file={curve}") > saved

    saved = trials_saved(output)
    curve.write_text("".join(design.read_text().splitlines(keepends=True)[::2]))
    refused = resume(output, ENDLESS, f"--data.asd_file={curve}", status=2)
    assert "the contents of data.asd_file changed" in refused.stderr
    assert trials_saved(output) == saved


def test_force_keeps_the_old_result_until_the_new_one_is_whole(output, long):
    run(output, "--campaign.seed=2")
    old = output.read_bytes()
    saved = stop_midway(output, LONG, "--force")
    assert output.read_bytes() == old
    assert trials_reused(resume(output, LONG)) == saved
    assert_same_result(output, long)


def test_force_discards_another_campaigns_trials_and_bank(output, small):
    stop_midway(output, ENDLESS, "--bank.minimal_match=0.9")
    assert trials_reused(resume(output, "--force")) == 0
    assert_same_result(output, small)


def test_a_file_that_is_no_result_is_not_replaced(output):
    output.write_text("notes")
    assert "--force" in resume(output, status=2).stderr
    assert output.read_text() == "notes"


def test_a_missing_output_folder_is_one_message_from_four_ranks(tmp_path):
    refused = resume(tmp_path / "absent" / "result.h5", ranks=4, status=2)
    assert refused.stderr.count("gwchi2:") == 1
    assert f"the folder {tmp_path / 'absent'} does not exist" in refused.stderr
    assert "Placing" not in refused.stderr


def test_a_long_and_odd_output_path(tmp_path, small):
    folder = tmp_path.joinpath("nfs:a b", *["x" * 200] * 5)
    folder.mkdir(parents=True)
    assert_same_result(run(folder / ("y" * 230 + ".rows"), ranks=2), small)


def test_32_ranks_give_the_result_of_one(output, long):
    assert_same_result(run(output, LONG, ranks=32), long)
    with h5py.File(output) as file:
        assert file["timing"].attrs["ranks"] == 32
