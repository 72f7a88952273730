"""Memory, long campaigns, the master's load, and being killed."""

import random
import resource
import subprocess
import sys
import time
from collections import Counter

import numpy as np

from benchmarks.common import campaign, main
from harness import ENVIRONMENT, PROGRAM, ROOT, assert_same_columns, columns, gwchi2, run
from support.jobs import Job, journals, resume, run_folder


def memory(folder):
    """The NSBH campaign with its placed bank, on two ranks."""
    counts = dict.fromkeys(["signals", "sine_gaussians", "gaussians", "noise"], 160)
    more = [
        f"--chi2.{name}.family={name}"
        for name in ("autocorrelation", "bank", "sine-gaussian-basis")
    ]
    for title, tests in (("two tests", []), ("five tests", more)):
        found = campaign(folder, "nsbh", counts, *tests, placed=True, ranks=2)
        print(f"{title}: {found.memory_mb:.0f} MB a rank, {found.timing}")


def millions(folder):
    """The heavy campaign at 1 and 10 million trials on two ranks, and the report of the latter."""
    for total in (1_000_000, 10_000_000):
        counts = {
            "signals": total * 4 // 10,
            "sine_gaussians": total * 4 // 10,
            "noise": total * 2 // 10,
        }
        found = campaign(folder, "heavy", counts, ranks=2)
        print(f"{total} trials: {found.timing['wall_s']:.1f} s, {found.memory_mb:.0f} MB a rank")

    start_s = time.monotonic()
    subprocess.run(
        [sys.executable, "-m", "gwchi2", "report", found.path, "--output", folder], check=True
    )
    memory_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
    page_mb = (folder / "index.html").stat().st_size / 1e6
    print(
        f"report: {time.monotonic() - start_s:.0f} s, at most {memory_mb:.0f} MB, "
        f"a page of {page_mb:.1f} MB"
    )


def stream(folder):
    """4096 s of strain at 16384 Hz, conditioned to 2048 Hz on 1, 2 and 3 ranks."""
    raw = folder / "raw.h5"
    gwchi2(
        "condition",
        ROOT / "jobs/stream/synthesise.ini",
        "--data.sample_rate_hz=16384",
        "--data.f_high_hz=8000",
        "--synthesise=4096",
        "--output",
        raw,
        ranks=2,
    )
    strains = []
    for ranks in (1, 2, 3):
        start_s = time.monotonic()
        said = gwchi2(
            "condition",
            ROOT / "jobs/search.ini",
            "--strain",
            raw,
            "--force",
            "--output",
            folder / "out.h5",
            ranks=ranks,
        ).stdout
        strains.append(columns(folder / "out.h5", "strain")["Strain"])
        difference = np.nanmax(abs(strains[-1] - strains[0])) / np.nanstd(strains[0])
        print(
            f"{ranks}: {time.monotonic() - start_s:.0f} s, within {difference:.0e} of the RMS, "
            f"{said.partition('Peak ')[2]}",
            end="",
        )


def master(_folder):
    """Batches that the master hands to 31 idle workers, all on this machine's cores."""
    command = ["mpirun", "-n", "32", PROGRAM.parent / "tests" / "dispatch_benchmark"]
    subprocess.run(command, env=ENVIRONMENT, check=True)


def kills(folder):
    """50 SIGKILLs at random moments, with changing ranks. Each campaign then ends undisturbed."""
    size = (
        "--population.signals.count=6000",
        "--chi2.basis.family=sine-gaussian-basis",
        "--chi2.basis.atoms=16",
    )
    expected = run(folder / "expected.h5", *size)
    phases = {
        "set-up": (lambda output: run_folder(output).exists(), 0.1),
        "trials": (lambda output: len(journals(output)) > 0, 0.3),
        "reduction": (lambda output: (run_folder(output) / "result.tmp").exists(), 0.01),
    }
    dice, killed, campaigns = random.Random(1), Counter(), 0
    while killed.total() < 50:
        output = folder / f"{campaigns}.h5"
        campaigns += 1
        for phase, (has_begun, most_delay_s) in phases.items():
            with Job(output, *size, ranks=dice.choice([None, 2, 3, 4])) as job:
                job.until(
                    lambda has_begun=has_begun, output=output: has_begun(output), phase, 0.001
                )
                time.sleep(dice.uniform(0, most_delay_s))
                killed[phase] += job.process.poll() is None
            if output.exists():
                assert_same_columns(output, expected)
        resume(output, *size, ranks=dice.choice([None, 2, 3]))
        assert_same_columns(output, expected)
    print(f"{dict(killed)} in {campaigns} campaigns, all identical to an undisturbed one")


if __name__ == "__main__":
    main(memory, millions, stream, master, kills)
