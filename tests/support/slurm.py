"""A real, private Slurm, whose hosts are network namespaces. local-slurm.sh describes it."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import ENVIRONMENT, PROGRAM, ROOT, SMALL
from support.jobs import trials_saved, wait_until

# Between hosts there is only TCP, and their ranks share this machine's few cores.
OVER_TCP = {"OMPI_MCA_btl": "self,tcp", "OMPI_MCA_mpi_yield_when_idle": "1", "UCX_TLS": "self,tcp"}


class Slurm:
    """Runs commands on its login node."""

    def __init__(self, pid, folder):
        self.folder = folder
        self.enter = ["nsenter", f"--target={pid}", "--net", "--mount"]
        self.environment = ENVIRONMENT | OVER_TCP | {"SLURM_CONF": str(folder / "slurm.conf")}

    def __call__(self, *words, cwd=None, status=0):
        done = subprocess.run(
            [*self.enter, "env", f"--chdir={cwd or self.folder}", *map(str, words)],
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    def submit(self, *arguments, cwd, config=SMALL):
        """Returns the jobs' ids."""
        said = self(PROGRAM, "submit", config, *arguments, cwd=cwd)
        return re.findall(r"Submitted batch job (\d+)", said)

    def field(self, job, name):
        return self("squeue", "-h", "--states=all", "-j", job, "-O", f"{name}:500").strip()

    def ending(self, job):
        """Waits for the queue to empty, and gives a job's state."""
        wait_until(lambda: not self("squeue", "-h"), "the jobs' end", period_s=0.2)
        return self.field(job, "State")

    def signal_once_it_saves(self, job, output, name):
        before = trials_saved(output)
        wait_until(lambda: trials_saved(output) > before, "a journal's record")
        self("scancel", f"--signal={name}", job)

    def warn(self, job, output):
        """Once the job has saved more trials, sends what Slurm sends before the time limit."""
        self.signal_once_it_saves(job, output, "USR1")

    def lose(self, number):
        """As in a power cut, no other host hears of it. Slurm is told, to spare it its timeout."""
        self("ip", "link", "set", f"port{number}", "down")
        os.kill(int((self.folder / f"host{number}.pid").read_text()), signal.SIGKILL)
        self("scontrol", "update", f"nodename=host{number}", "state=down", "reason=lost")


@contextmanager
def local_slurm():
    tools = ["slurmctld", "slurmd", "sbatch", "munged", "ip", "nsenter"]
    if os.geteuid() != 0 or not all(map(shutil.which, tools)):
        # CI sets this, so that the tests cannot go missing there unseen.
        assert not os.environ.get("GWCHI2_REQUIRE_SLURM"), "Slurm cannot run here"
        pytest.skip("a local Slurm needs root, slurmctld, slurmd, slurm-client, munge and iproute2")
    with tempfile.TemporaryDirectory(prefix="slurm-") as name:
        folder = Path(name)
        folder.chmod(0o755)  # munged wants every folder above its socket open to all
        with subprocess.Popen(
            [ROOT / "tests/support/local-slurm.sh", folder, "sh", "-c", "echo up && read -r _"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        ) as holder:
            assert holder.stdout.readline() == b"up\n"
            yield Slurm(holder.pid, folder)


def logs(folder):
    return "".join(path.read_text() for path in sorted(folder.rglob("*.log")))
