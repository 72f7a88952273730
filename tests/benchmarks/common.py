"""What the benchmark scripts share."""

import os
import re
import statistics
import sys
import tempfile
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


def campaign(folder, job, counts, *overrides, placed=False, name="result", **options):
    """Runs one of jobs/ with just the populations in `counts`, on its bank from the test data."""
    config = config_of(job)
    populations = re.findall(r"^\[population\.(\w+)]", config.read_text(), re.MULTILINE)
    overrides = [
        *(f"--population.{each}.count={counts.get(each, 0)}" for each in populations),
        *overrides,
    ]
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


def main(*parts):
    """Runs the parts that the command line names, or all, each in a scratch folder."""
    known = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"{', '.join(unknown)} is not a part. Choose from: {', '.join(known)}.")
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{cpu[1] if cpu else 'An unknown CPU'}, {os.cpu_count()} cores.")
    print(gwchi2("list").stdout.splitlines()[-1])
    sys.stdout.reconfigure(line_buffering=True)
    for name in sys.argv[1:] or known:
        print(f"\n== {name}: {known[name].__doc__}")
        with tempfile.TemporaryDirectory() as folder:
            known[name](Path(folder))
