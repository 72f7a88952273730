"""What the benchmark scripts share."""

import os
import re
import resource
import statistics
import sys
import tempfile
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import h5py

from harness import PROGRAM, ROOT, gwchi2

DATA = Path(os.environ.get("GWCHI2_TEST_DATA", "")).resolve()
BANKS = {
    "bbh": "geom_bbh_5_10_mm097_f30.hdf",
    "nsbh": "geom_nsbh_5_10_1p3_2_mm097_f30.hdf",
    "heavy": "heavy_30_80_mm097_f20.hdf",
}


def config_of(job):
    return ROOT / "jobs" / ("heavy.ini" if job == "heavy" else f"paper_{job}.ini")


@cache
def bank_file(job):
    """PyCBC's if the test data have it, and otherwise one that is placed over the same masses."""
    path = DATA / "banks" / BANKS[job]
    if not path.exists():
        print(f"$GWCHI2_TEST_DATA has no banks/{path.name}, so a placed bank stands in.")
        path = PROGRAM.parent / f"benchmark_{job}_bank.h5"
        gwchi2("bank", config_of(job), "--force", "--output", path)
    return path


@dataclass
class Measured:
    path: Path
    trials: int
    memory_mb: float
    timing: dict

    @property
    def each_s(self):
        return self.timing["trials_cpu_s"] / self.trials


def only_these(config: Path, counts: dict[str, int]) -> list[str]:
    """Overrides that leave a campaign just those trials."""
    populations = re.findall(r"^ *\[population\.(\w+)]", config.read_text(), re.MULTILINE)
    all_counts = dict.fromkeys(populations, 0) | counts
    return [f"--population.{name}.count={count}" for name, count in all_counts.items()]


def campaign(folder, job, counts, *overrides, placed=False, name="result", **options):
    """Runs one of jobs/ with just the populations in `counts`, on its bank from the test data."""
    config = config_of(job)
    overrides = [*only_these(config, counts), *overrides]
    if not placed:
        overrides.append(f"--bank.file={bank_file(job)}")
    path = folder / f"{name}.h5"
    path.unlink(missing_ok=True)
    said = gwchi2("run", config, "--output", path, *overrides, timeout_s=None, **options).stderr
    memory_mb = float(re.search(r"Peak memory: (\d+)", said)[1])
    with h5py.File(path) as file:
        return Measured(path, sum(counts.values()), memory_mb, dict(file["timing"].attrs))


def spread(values):
    """The median, and the range."""
    return f"{statistics.median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def cpu_s_of(run: Callable[[], object]) -> float:
    """The CPU time of the processes that `run` starts and waits for."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


@cache
def simd_targets() -> list[str]:
    """Values of GWCHI2_SIMD: that for the best instruction set, and AVX2 if the best is AVX-512."""
    return ["", "AVX2"] if "AVX-512" in gwchi2("list").stdout.splitlines()[-1] else [""]


def chosen(known: Collection[str]) -> list[str]:
    """The parts that the command line names, or all."""
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"{', '.join(unknown)} is not a part. Choose from: {', '.join(known)}.")
    return sys.argv[1:] or list(known)


def describe_machine() -> None:
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{cpu[1] if cpu else 'An unknown CPU'}, {os.cpu_count()} cores.")
    print(gwchi2("list").stdout.splitlines()[-1])
    sys.stdout.reconfigure(line_buffering=True)


def main(*parts):
    """Runs the parts that the command line names, or all, each in a scratch folder."""
    known = {part.__name__: part for part in parts}
    names = chosen(known)
    describe_machine()
    for name in names:
        print(f"\n== {name}: {known[name].__doc__}")
        with tempfile.TemporaryDirectory() as folder:
            known[name](Path(folder))
