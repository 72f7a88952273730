"""How long gwchi2 check takes, and its estimates over what a real run then takes."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from benchmarks import table_inputs
from benchmarks.common import DATA, bank_file, main
from harness import ENVIRONMENT, HEAVY, ROOT, command, gwchi2

JOBS = ROOT / "jobs"
UNITS_S = {"s": 1, "min": 60, "h": 3600}


@dataclass
class Used:
    cpu_s: float
    memory_mb: float
    printed: str


def used_by(folder: Path, *arguments: object) -> Used:
    """Runs the program, and asks the system what that took."""
    printed, said = folder / "printed", folder / "said"
    with printed.open("w") as out, said.open("w") as err:
        job = subprocess.Popen(command(*arguments), env=ENVIRONMENT, stdout=out, stderr=err)
        _, status, usage = os.wait4(job.pid, 0)
    job.returncode = os.waitstatus_to_exitcode(status)
    assert job.returncode == 0, said.read_text()
    return Used(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, printed.read_text())


def estimates_in(printed: str) -> tuple[float, float, float]:
    """Seconds, and MB of memory and of disk."""
    found = re.search(
        r"Time: (.*) on one core.*\nMemory: about (\d+) MB.*\nDisk: about ([\d.]+) MB", printed
    )
    assert found, printed
    parts = re.findall(r"([\d.]+) (s|min|h)\b", found[1])
    return sum(float(n) * UNITS_S[unit] for n, unit in parts), float(found[2]), float(found[3])


def compare(folder: Path, name: str, config: Path, *keys: object, verb: str = "run") -> None:
    check = used_by(folder, "check", config, *keys)
    output = folder / "output.h5"
    real = used_by(folder, verb, config, "--output", output, "--force", *keys)
    disk_mb = output.stat().st_size / 1e6
    time, memory, disk = estimates_in(check.printed)
    print(
        f"{name:24} check took {check.cpu_s:4.1f} s. Over the truth: "
        f"time {time / real.cpu_s:.2f} of {real.cpu_s:.1f} s, "
        f"memory {memory / real.memory_mb:.2f} of {real.memory_mb:.0f} MB, "
        f"disk {disk / disk_mb:.2f} of {disk_mb:.2f} MB"
    )


def counts(**trials: int) -> list[str]:
    return [f"--population.{name}.count={count}" for name, count in trials.items()]


def cut(config: Path, divisor: int) -> list[str]:
    """Overrides that divide the config's counts."""
    found = re.findall(r"^\[population\.(\w+)][^[]*?^count = (\d+)", config.read_text(), re.M)
    return counts(**{name: int(count) // divisor for name, count in found})


def jobs(folder: Path) -> None:
    """The campaigns of jobs/, some with fewer trials."""
    divisors = {"heavy": 1, "network": 2, "o3": 4, "volume": 2, "coincident": 1, "learnt": 2}
    divisors |= {"paper_bbh": 1, "paper_nsbh": 4, "paper/cost": 1, "stream/synthesise": 1}
    for name, divisor in divisors.items():
        config = JOBS / f"{name}.ini"
        compare(folder, name, config, *cut(config, divisor))


def spinning(folder: Path) -> None:
    """jobs/spinning.ini, with a tenth of its trials and a short training."""
    config = JOBS / "spinning.ini"
    compare(folder, "spinning", config, *cut(config, 10), "--ranking.best.trials=5000")


def strain(folder: Path) -> None:
    """The jobs that read strain: a campaign in a long stream, and the two searches."""
    stream = folder / "stream.h5"
    gwchi2("condition", JOBS / "stream/synthesise.ini", "--synthesise", 4096, "--output", stream)
    compare(folder, "stream/campaign", JOBS / "stream/campaign.ini", f"--strain.file={stream}")
    compare(folder, "search", JOBS / "search.ini", "--strain", stream, verb="search")
    files = sorted((DATA / "network_strain").glob("[HL]-*.hdf5"))
    compare(
        folder, "network_search", JOBS / "network_search.ini", "--strain", *files, verb="search"
    )


def banks(folder: Path) -> None:
    """Real banks from files, with noise, signals and loud glitches."""
    for name in "bbh", "nsbh":
        config = JOBS / f"paper_{name}.ini"
        compare(folder, f"geom_{name}", config, f"--bank.file={bank_file(name)}", *cut(config, 4))
    config = table_inputs.spinning_config(folder / "spinning.ini")
    compare(folder, "spinning bank", config, *counts(noise=500, signals=500, blips=100))
    config = table_inputs.long_config(folder / "small.ini", table_inputs.small_test_bank())
    compare(folder, "SMALL_TEST_BANK", config, *counts(noise=16, signals=16))
    config = table_inputs.long_config(folder / "dense.ini", table_inputs.dense_bank())
    compare(folder, "dense bank", config, *counts(noise=16))


def tests(folder: Path) -> None:
    """A sine-Gaussian basis for a few hundred templates, and a tuned test."""
    config = JOBS / "paper_bbh.ini"
    basis = "--chi2.basis.family=sine-gaussian-basis", "--chi2.basis.atoms=100"
    compare(folder, "sine-Gaussian basis", config, *cut(config, 10), *basis)
    tuned = "--chi2.tuned.family=tuned", "--chi2.tuned.population=sine_gaussians"
    compare(folder, "tuned test", HEAVY, *cut(HEAVY, 10), *tuned)


if __name__ == "__main__":
    main(jobs, spinning, strain, banks, tests)
