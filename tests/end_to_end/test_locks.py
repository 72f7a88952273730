"""One job has an output at a time, whatever a file system does about locks."""

import errno
import fcntl
import shutil
import signal
import subprocess
import sys
import time

import pytest

from harness import ENVIRONMENT, ROOT, SMALL, gwchi2, preloading
from support.damage import STORED
from support.jobs import (
    ENDLESS,
    Job,
    assert_same_result,
    journals,
    resume,
    run_folder,
    trials_saved,
    write_note,
)

CRAY_ERRNO = 524


@pytest.fixture(scope="module")
def locks(tmp_path_factory):
    """Gives the environment of a process whose locks all succeed (0), or fail with an errno."""
    preload = preloading("locks.c", tmp_path_factory.mktemp("locks"))
    return lambda number, **more: preload | {"LOCK_ERRNO": str(number)} | more


@pytest.fixture
def output(tmp_path):
    return tmp_path / "result.h5"


@pytest.mark.parametrize("number", [CRAY_ERRNO, errno.ENOLCK])
def test_a_file_system_without_locks_is_no_damage(output, small, locks, number):
    env = locks(number)
    resume(output, env=env)
    assert_same_result(output, small)
    assert "already finished" in resume(output, env=env).stdout
    assert "finished: 255 trials" in gwchi2("status", output, env=env).stdout
    trial = "--population=noise", "--trial=1", "--output", output.with_name("trial.h5")
    assert "SNR" in gwchi2("replay", output, *trial, env=env).stdout

    script = "import gwchi2, sys; print(len(gwchi2.open_result(sys.argv[1]).population('noise')))"
    env |= ENVIRONMENT | {"PYTHONPATH": str(ROOT / "analysis")}
    assert subprocess.check_output([sys.executable, "-c", script, output], env=env) == b"35\n"


@pytest.mark.parametrize(
    ("number", "host"), [(0, {"FAKE_HOST": "node7"}), (0, {}), (CRAY_ERRNO, {"FAKE_HOST": "node7"})]
)
def test_a_second_job_is_refused_though_no_lock_shows_the_first(output, locks, number, host):
    with Job(output, ENDLESS, env=locks(number, SLURM_JOB_ID="123", **host)) as job:
        job.until_it_saves()
        before = journals(output)
        holder = f"job 123 on {host.get('FAKE_HOST', '')}"
        said = gwchi2("status", output, env=locks(number)).stdout
        assert "running:" in said
        assert holder in said
        refused = resume(output, "--campaign.seed=2", "--force", env=locks(number), status=2)
        assert f"another job is running in {run_folder(output)} ({holder}" in refused.stderr
        assert journals(output) == before

        job.process.terminate()
        assert job.status() == 75
    assert "stopped:" in gwchi2("status", output, env=locks(number)).stdout


def test_a_job_that_was_killed_here_is_known_to_be_dead(output, locks):
    with Job(output, ENDLESS, env=locks(0)) as job:
        job.until_it_saves()
    assert (run_folder(output) / "heartbeat").exists()
    assert f"stopped: {trials_saved(output)} " in gwchi2("status", output, env=locks(0)).stdout


def test_a_silent_job_on_another_node_is_taken_over_and_stops_if_it_wakes(output, small, locks):
    with Job(output, ENDLESS, env=locks(0, FAKE_HOST="node7")) as job:
        job.until_it_saves()
        job.process.send_signal(signal.SIGSTOP)
        # Its last beat is dated back, to save the wait.
        _, *lines, _ = (run_folder(output) / "heartbeat").read_bytes().splitlines(keepends=True)
        write_note(output, "heartbeat", b"".join(lines) + b"%d\n" % (time.time() - 60))
        assert "stopped:" in gwchi2("status", output, env=locks(0)).stdout

        resume(output, "--force", env=locks(0))
        job.process.send_signal(signal.SIGCONT)
        assert job.status() == 1
        assert "taken over by another job" in job.said()
    assert_same_result(output, small)
    assert list(output.parent.iterdir()) == [output]


def test_a_copy_of_a_live_jobs_folder_has_no_job_in_it(output):
    copy = output.with_name("copy.h5")
    with Job(output, ENDLESS) as job:
        job.until_it_saves()
        job.process.send_signal(signal.SIGSTOP)
        shutil.copytree(run_folder(output), run_folder(copy))
        assert "stopped:" in gwchi2("status", copy).stdout


def test_a_live_job_of_the_first_release_is_respected(output):
    shutil.copytree(STORED / "stopped.h5.journal", run_folder(output))
    with (run_folder(output) / "lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "running:" in gwchi2("status", output).stdout
        said = gwchi2("run", SMALL, "--output", output, "--force", status=2).stderr
    assert "another job is running" in said
    assert trials_saved(output) > 0
