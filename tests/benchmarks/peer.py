"""Runs PyCBC on one thread, with FFTW plans that are made once and kept in a scratch folder."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from benchmarks.common import bank_file

HERE = Path(__file__).parent
WITH_WISDOM = HERE / "pycbc_wisdom.py"
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def in_pycbc(*arguments: object) -> str:
    """What a script prints, under PyCBC's Python."""
    done = subprocess.run(
        [os.environ["PYCBC_PYTHON"], *map(str, arguments)],
        env=os.environ | ONE_THREAD,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def wisdom(folder: Path, samples: int) -> Path:
    """The file of FFTW's plan for segments of that length."""
    path = folder / f"{samples}.wisdom"
    if not path.exists():
        in_pycbc(WITH_WISDOM, path, samples)
    return path


@dataclass(frozen=True)
class PeerTrial:
    """A trial of pycbc_baseline.py."""

    bank: Path
    duration_s: int
    rate_hz: int = 2048
    options: tuple[str, ...] = ()
    window_s: float | None = None

    def cpu_s(self, folder: Path) -> float:
        """For the whole bank, though it may time only a random part."""
        printed = in_pycbc(
            WITH_WISDOM,
            wisdom(folder, self.duration_s * self.rate_hz),
            HERE / "pycbc_baseline.py",
            f"--bank={self.bank}",
            f"--duration={self.duration_s}",
            f"--sample-rate={self.rate_hz}",
            "--measure-level=0",
            *([f"--window={self.window_s}"] if self.window_s else []),
            *self.options,
        )
        report = json.loads(printed)
        return float(report["cpu_seconds_per_template"] * report["bank_size"])


def peer_of(job: str, bank: Path | None = None) -> PeerTrial:
    """That of a campaign in jobs/, over the whole segment."""
    settings = {
        "bbh": (16, 2048, ()),
        "nsbh": (32, 2048, ("--max-templates=200", "--realizations=10")),
        "heavy": (4, 1024, ("--f-lower=20", "--approximant=IMRPhenomD", "--realizations=1000")),
    }
    return PeerTrial(bank or bank_file(job), *settings[job])
