"""Campaigns that run in the background, for tests that interrupt them."""

import contextlib
import os
import re
import signal
import struct
import subprocess
import tempfile
import time
import zlib
from pathlib import Path

import h5py

from harness import ENVIRONMENT, RANK_VARIABLES, SMALL, assert_same_columns, command, gwchi2

# With the small config: several batches of work, and more than any test waits for.
LONG = "--population.signals.count=4000"
ENDLESS = "--population.signals.count=100000000"


def wait_until(condition, what, period_s=0.01):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(period_s)
    return value


def run_folder(output):
    return Path(f"{output}.journal")


def write_note(output, name, content):
    """As the manual describes."""
    head = b"gwchi2-note 1.0 %08x\n" % zlib.crc32(content)
    (run_folder(output) / name).write_bytes(head + content)


def journals(output):
    return sorted(run_folder(output).glob("*.rows"))


def records(journal):
    """The (population, first trial, rows) of each whole record, read as the manual describes."""
    data = journal.read_bytes()
    found = []
    offset = data.find(b"\n") + 1
    while offset + 40 <= len(data):
        population, first, rows, width = struct.unpack_from("<4Q", data, offset)
        offset += 40 + 8 * rows * width + 4
        if offset <= len(data):
            found.append((population, first, rows))
    return found


def trials_saved(output):
    """Counting a trial twice if two journals have it."""
    try:
        return sum(rows for journal in journals(output) for *_, rows in records(journal))
    except FileNotFoundError:  # the run has just folded or removed them
        return 0


def trials_reused(done):
    """As a finished process reported it."""
    said = re.search(r"Resuming: (\d+) trials", done.stderr)
    return int(said[1]) if said else 0


def efficiencies(path):
    found = {}
    with h5py.File(path) as file:
        file["efficiency"].visititems(lambda name, item: found.update({name: dict(item.attrs)}))
    return found


def assert_same_result(path, other):
    """Rows and estimates, bit for bit."""
    assert_same_columns(path, other)
    assert efficiencies(path) == efficiencies(other) != {}


class Job:
    """A gwchi2 run or search in the background. As a context, it leaves no process behind."""

    def __init__(self, output, *arguments, ranks=None, config=SMALL, env=None, verb="run"):
        self.output = output
        self.ranks = ranks
        self.saved_before = trials_saved(output)
        # Killed ranks cannot remove Open MPI's own files.
        self.scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.log = Path(self.scratch.name) / "log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command(verb, config, "--output", output, *arguments, ranks=ranks),
                env=ENVIRONMENT
                | {
                    "TEST_JOB": self.scratch.name,
                    "TMPDIR": self.scratch.name,
                    "OMPI_MCA_btl_vader_backing_directory": self.scratch.name,
                }
                | (env or {}),
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self.scratch.cleanup()

    def said(self):
        return self.log.read_text()

    def until(self, condition, what, period_s=0.01):
        """Waits for a condition, or for the job's end."""
        wait_until(lambda: condition() or self.process.poll() is not None, what, period_s)

    def until_it_saves(self):
        self.until(lambda: trials_saved(self.output) > self.saved_before, "a journal's record")
        assert self.process.poll() is None, self.said()

    def processes(self, *settings):
        """The launcher and all that it started, which may be in other sessions, if they still run.

        With `settings`, only those that have one of them in their environment.
        """
        found = []
        for path in Path("/proc").glob("[0-9]*/environ"):
            with contextlib.suppress(OSError):
                own = set(path.read_text(errors="replace").split("\0"))
                if f"TEST_JOB={self.scratch.name}" in own and (not settings or own & set(settings)):
                    found.append(int(path.parent.name))
        return found

    def rank(self, number):
        """The process id of one rank."""
        (pid,) = self.processes(*(f"{name}={number}" for name in RANK_VARIABLES))
        return pid

    def kill(self):
        """SIGKILL for every process of the job, as when its node dies."""
        while pids := self.processes():
            for pid in pids:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        self.process.wait()

    def status(self):
        return self.process.wait(timeout=600)


def stop_midway(output, *arguments, ranks=None, config=SMALL):
    """Runs a campaign until it has saved some more trials. Returns how many it then has."""
    with Job(output, *arguments, ranks=ranks, config=config) as job:
        job.until_it_saves()
        job.process.send_signal(signal.SIGUSR1)
        assert job.status() == 75, job.said()
    return trials_saved(output)


def resume(output, *arguments, config=SMALL, **options):
    """Runs a campaign to its end, and returns the finished process."""
    return gwchi2("run", config, "--output", output, *arguments, **options)
