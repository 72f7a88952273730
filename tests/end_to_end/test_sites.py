"""What other clusters bring: an MPI with few threads, a wrong launcher, a parallel file system."""

import ctypes
import os
import struct
from collections import Counter

import pytest

from harness import preloading, refusal, run
from support.jobs import LONG, assert_same_result, run_folder

# Each template's basis is found by SLEPc when it first triggers, on any rank.
BASIS = "--chi2.basis.family=sine-gaussian-basis", "--chi2.basis.atoms=256"
BASIS += "--chi2.basis.energy=0.3", "--population.signals.count=400"


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run(tmp_path_factory.mktemp("plain") / "plain.h5", *BASIS)


@pytest.fixture(scope="module")
def threads(tmp_path_factory):
    """Gives the environment of an MPI that has only that level."""
    preload = preloading("mpi_threads.c", tmp_path_factory.mktemp("threads"), "mpicc")
    return lambda level: preload | {"THREAD_LEVEL": level}


@pytest.mark.parametrize(
    ("level", "ranks", "slices"), [("funneled", None, 1), ("funneled", 2, 1), ("serialized", 2, 2)]
)
def test_mpi_need_not_take_two_threads_at_once(tmp_path, plain, threads, level, ranks, slices):
    result = run(tmp_path / "r.h5", *BASIS, f"--slices={slices}", ranks=ranks, env=threads(level))
    assert_same_result(result, plain)


def test_slices_need_a_second_thread(tmp_path, threads):
    said = refusal(tmp_path, "--slices=2", ranks=2, env=threads("funneled"))
    assert "need MPI_THREAD_SERIALIZED" in said


def test_ranks_that_srun_started_as_separate_jobs_say_so(tmp_path):
    said = refusal(tmp_path, env={"SLURM_STEP_NUM_TASKS": "4"})
    assert "4 ranks were started, but as separate jobs" in said
    assert "SLURM_MPI_TYPE=pmi" in said


class Opens:
    """Counts how often each file of a folder is opened, by any process, through inotify."""

    OPEN, CLOSE = 0x20, 0x18  # without the closes, two opens in a row would count as one

    def __init__(self, folder):
        library = ctypes.CDLL(None)
        self.descriptor = library.inotify_init1(os.O_NONBLOCK)
        assert library.inotify_add_watch(self.descriptor, bytes(folder), self.OPEN | self.CLOSE) > 0

    def counts(self):
        events, counts = os.read(self.descriptor, 1 << 24), Counter()
        os.close(self.descriptor)
        while events:
            _, kind, _, size = struct.unpack_from("iIII", events)
            counts[events[16 : 16 + size].rstrip(b"\0").decode()] += bool(kind & self.OPEN)
            events = events[16 + size :]
        return counts


def test_files_and_opens_grow_with_the_ranks_but_not_with_batches_or_templates(tmp_path):
    output, ranks = tmp_path / "r.h5", 3
    run_folder(output).mkdir()
    opens = Opens(run_folder(output))
    run(
        output, "--chi2.basis.family=sine-gaussian-basis", "--chi2.basis.atoms=8", LONG, ranks=ranks
    )
    counts = opens.counts()
    journals = [count for name, count in counts.items() if name.endswith(".rows")]
    saved = [count for name, count in counts.items() if name.startswith("setup-")]
    # One open writes a journal, and two index it. Then each rank may read it.
    assert 1 < len(journals) <= ranks
    assert max(journals) <= 3 + ranks
    # Two files for each step of the set-up: two of the placement, the filters, and the bases.
    assert len(saved) <= 12
    assert max(saved) <= ranks  # inotify counts two ranks that open at the same moment as one
