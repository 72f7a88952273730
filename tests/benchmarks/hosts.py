"""Jobs across hosts that are 5 ms apart. It needs root, and the packages of the tests' Slurm."""

import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import h5py

from benchmarks.common import config_of, main, only_these
from harness import PROGRAM, SMALL, gwchi2
from support.slurm import local_slurm


@contextmanager
def distant_hosts():
    """Gives a function that runs a command under srun."""
    script = gwchi2("submit", SMALL, "--dry-run").stdout
    mpi_type = re.search(r"export SLURM_MPI_TYPE=(\w+)", script)[1]
    with local_slurm() as slurm:
        line = [*slurm.enter, sys.executable, Path(__file__).with_name("delay_line.py"), "0.005"]
        with subprocess.Popen([*line, *"123"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as on:
            assert on.stdout.readline() == b"up\n"
            yield lambda *words: slurm("srun", f"--mpi={mpi_type}", "--partition=first", *words)


def busy(_):
    """Trials that sleep, so that many ranks fit on few cores."""
    with distant_hosts() as srun:
        for ranks in (3, 24):
            benchmark = PROGRAM.parent / "tests" / "dispatch_benchmark"
            print(srun("--nodes=3", f"--ntasks={ranks}", benchmark, "busy").strip())


def real(folder):
    """A real campaign, with one rank on each of two hosts."""
    config, output = config_of("bbh"), folder / "result.h5"
    with distant_hosts() as srun:
        counts = only_these(config, {"signals": 200_000})
        said = srun("--nodes=2", "--ntasks=2", PROGRAM, "run", config, "--output", output, *counts)
    trials_s = 200_000 / float(re.findall(r"\(100%\), (\d+) a second", said)[-1])
    with h5py.File(output) as file:
        timing = dict(file["timing"].attrs)
    share, rest_s = timing["trials_cpu_s"] / 2 / trials_s, timing["wall_s"] - trials_s
    print(f"The ranks compute for {share:.1%} of the trials' {trials_s:.1f} s.")
    print(f"The set-up, the estimates and the audit take {rest_s:.1f} s.")


if __name__ == "__main__":
    main(busy, real)
