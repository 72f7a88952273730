"""The time of a report against the numbers of populations, tests and trials."""

import resource
import subprocess
import sys

from benchmarks.common import main
from support.crowd import crowd


def cpu_s():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def measure(folder, title, result, *options):
    output, start_s = folder / "".join([result.stem, *options]), cpu_s()
    command = [sys.executable, "-m", "gwchi2", "report", result, "--output", output, *options]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    page_mb = (output / "index.html").stat().st_size / 1e6
    print(f"{title}: {cpu_s() - start_s:.1f} s of CPU, for a page of {page_mb:.1f} MB")


def populations(folder):
    """Ten tests, 1000 signals, and further populations of 200 trials each."""
    for i, counts in enumerate(
        [
            {"glitches": 1},
            {"glitches": 10},
            {"glitches": 99},
            {"signals": 98, "glitches": 1},
            {"signals": 33, "glitches": 33, "noise": 33},
        ]
    ):
        measure(folder, counts, crowd(folder / f"{i}.h5", 200, 10, **counts))


def trials(folder):
    """Ten tests, 100,000 signals, and 99 populations of 10,000 glitches."""
    result = crowd(folder / "r.h5", 10_000, 10, signal_trials=100_000, glitches=99)
    measure(folder, "1.1 million trials", result)


def all_drawn(folder):
    """Ten tests, 1000 signals, and 99 populations of 200 glitches, each with its panels."""
    measure(folder, "--draw '*'", crowd(folder / "r.h5", 200, 10, glitches=99), "--draw=*")


if __name__ == "__main__":
    main(populations, trials, all_drawn)
