"""A full disk gives one message and no hang, and the campaign continues once there is room."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import gwchi2, run
from support.jobs import LONG, Job, assert_same_result, resume, trials_reused, trials_saved

TRIALS = 4155


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    return run(tmp_path_factory.mktemp("long") / "long.h5", LONG)


@pytest.fixture
def disk(tmp_path):
    """A small file system, which only a waiting process has mounted. It goes with that process."""
    script = 'mount -t tmpfs -o size=8m tmpfs "$0" && echo mounted && read -r _'
    namespaces = "-m" if os.geteuid() == 0 else "-rm"
    with subprocess.Popen(
        ["unshare", namespaces, "sh", "-c", script, tmp_path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as holder:
        if not holder.stdout.readline():
            pytest.skip("this user cannot mount a tmpfs")
        yield Path(f"/proc/{holder.pid}/root{tmp_path}")


def fill(disk, leaving_bytes):
    filler = disk / "filler"
    filler.write_bytes(bytes(shutil.disk_usage(disk).free - leaving_bytes))
    return filler


def assert_one_message(text):
    assert text.count("gwchi2:") == 1, text
    assert text.count("No space left on device") == 1, text
    assert "same command" in text


@pytest.mark.parametrize("ranks", [None, 3])
def test_the_disk_fills_during_trials(disk, long, ranks):
    output = disk / "result.h5"
    with Job(output, LONG, ranks=ranks) as job:
        job.until_it_saves()
        with (disk / "filler").open("wb", buffering=0) as filler, pytest.raises(OSError):
            while True:
                filler.write(bytes(1 << 20))
        assert job.status() == 1
        assert_one_message(job.said())
    saved = trials_saved(output)
    assert 0 < saved < TRIALS

    assert_one_message(resume(output, LONG, ranks=ranks, status=2).stderr)
    (disk / "filler").unlink()
    assert trials_reused(resume(output, LONG, ranks=2)) == saved
    assert_same_result(output, long)


@pytest.mark.parametrize("ranks", [None, 3])
def test_the_disk_fills_during_the_reduction(disk, long, ranks):
    output = disk / "result.h5"
    filler = fill(disk, leaving_bytes=long.stat().st_size * 3 // 2)
    assert_one_message(resume(output, LONG, ranks=ranks, status=1).stderr)
    assert trials_saved(output) == TRIALS
    assert not output.exists()

    filler.unlink()
    assert "Searching" not in resume(output, LONG, ranks=2).stderr
    assert_same_result(output, long)


def test_a_full_disk_spares_the_result_that_was_to_be_replaced(disk, long):
    output = Path(shutil.copy(long, disk))
    fill(disk, leaving_bytes=long.stat().st_size // 2)
    assert_one_message(resume(output, LONG, "--efficiency.sigmas=2", status=1).stderr)
    assert output.read_bytes() == long.read_bytes()


def test_the_disk_fills_during_a_merge(disk, long):
    output = disk / "merged.h5"
    filler = fill(disk, leaving_bytes=long.stat().st_size // 2)
    refused = gwchi2("merge", long, "--output", output, ranks=2, status=1)
    assert refused.stderr.count("No space left on device") == 1
    assert list(disk.iterdir()) == [filler]
