"""Memory, long campaigns, the master's load, and being killed."""

import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter

import h5py
import numpy as np

from benchmarks.common import campaign, main
from harness import (
    ENVIRONMENT,
    PROGRAM,
    ROOT,
    SMALL,
    assert_same_columns,
    columns,
    command,
    data_file,
    gwchi2,
    only,
    run,
    write_bank,
)
from support.jobs import Job, journals, resume, run_folder
from support.limits import CASES, capped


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


def slices(folder):
    """A million templates, or $GWCHI2_TEMPLATES, on one rank and in slices on 3 and on 4."""
    templates = int(os.environ.get("GWCHI2_TEMPLATES", "1000000"))
    dice = np.random.default_rng(1)
    masses, spins = dice.uniform(5, 15, (2, templates)), dice.uniform(-0.5, 0.5, (2, templates))
    bank = write_bank(
        folder / "bank.h5", mass1=masses[0], mass2=masses[1], spin1z=spins[0], spin2z=spins[1]
    )
    overrides = (
        bank,
        "--data.duration_s=8",
        "--search.window_s=-0.1 0.1",
        *only(signals=16, noise=16),
    )

    def peaks_mb(name, count):
        """Of each rank, as the kernel counts them."""
        timed = f'exec /usr/bin/time -f %M -o "{folder}/peak$OMPI_COMM_WORLD_RANK" "$@"'
        line = command("run", SMALL, "--output", folder / name, *overrides, f"--slices={count}")
        launcher = ["mpirun", "-n", str(count), "sh", "-c", timed, "sh"]
        subprocess.run([*launcher, *line], env=ENVIRONMENT, check=True, stdout=subprocess.DEVNULL)
        with h5py.File(folder / name) as file:
            print({key: round(float(value), 1) for key, value in file["timing"].attrs.items()})
        return [int((folder / f"peak{rank}").read_text()) * 1024 / 1e6 for rank in range(count)]

    (whole_mb,) = peaks_mb("whole.h5", 1)
    print(f"{templates} templates take {whole_mb:.0f} MB on one rank.")
    for ranks in 3, 4:
        for rank, peak_mb in enumerate(peaks_mb(f"{ranks}.h5", ranks)):
            over = peak_mb / (whole_mb / ranks) - 1
            print(f"rank {rank} of {ranks}: {peak_mb:.0f} MB, {over:+.0%} beside its share")
        assert_same_columns(folder / f"{ranks}.h5", folder / "whole.h5")
    print("The rows are the same, bit for bit.")


def long(folder):
    """Neutron stars from 5 Hz in the Einstein Telescope, which last 107 minutes."""
    dice = np.random.default_rng(1)
    masses = "uniform(1.4, 1.4000001)"
    overrides = [
        *("--data.duration_s=8192", "--data.sample_rate_hz=1024", "--data.f_low_hz=5"),
        f"--data.psd_file={data_file('noise_curves/ET_D_psd.txt')}",
        *(f"--population.signals.mass{body}_msun={masses}" for body in (1, 2)),
    ]
    for size in (32, 256):
        mass1, mass2 = dice.uniform(1.4, 1.4000001, (2, size))
        bank = write_bank(folder / "bank.h5", mass1=mass1, mass2=mass2)
        found = campaign(folder, "bbh", {"signals": 16}, bank, *overrides, placed=True)
        print(f"{size} templates: {found.each_s:.2f} s a trial, {found.memory_mb:.0f} MB")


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
    line = ["mpirun", "-n", "32", PROGRAM.parent / "tests" / "dispatch_benchmark"]
    subprocess.run(line, env=ENVIRONMENT, check=True)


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


def limits(folder):
    """Each limit of the manual, tried under a cap of 1000 MB of address space."""
    for size, (arguments, _) in CASES.items():
        line = capped([*arguments(folder / "input"), "--output", folder / "refused.h5"], cpu_s=20)
        status, cpu_s, memory_mb = cost(line)
        print(f"{size:24}status {status} after {cpu_s:.2f} CPU s, in {memory_mb:.0f} MB")


def cost(line):
    """A command's exit status, CPU seconds and peak MB."""
    quiet = subprocess.DEVNULL
    # The peak of a process that is forked from this one would start at this one's.
    with tempfile.NamedTemporaryFile("r") as report:
        timed = ["/usr/bin/time", "--quiet", "-f", "%U %S %M", "-o", report.name, *line]
        status = subprocess.run(timed, env=ENVIRONMENT, stdout=quiet, stderr=quiet).returncode
        user_s, system_s, peak_kib = map(float, report.read().split())
    return status, user_s + system_s, peak_kib * 1024 / 1e6


def growth(folder):
    """The paper's BBH campaign, with ten times its bank, its duration and a table of glitches."""
    dice = np.random.default_rng(1)

    def run_with(templates=300, duration_s=16, rows=100_000):
        masses = dice.uniform(5, 10, (2, templates))
        table = dice.uniform([30, 5], [500, 10], (rows, 2))
        np.savetxt(folder / "table.csv", table, "%.6f", ",", header="frequency,q", comments="")
        glitches = {"table": folder / "table.csv", "f0_hz": "", "q": "", "count": 320}
        return cost(
            command(
                *("run", ROOT / "jobs/paper_bbh.ini", "--force", "--output", folder / "r.h5"),
                write_bank(folder / "bank.h5", mass1=masses[0], mass2=masses[1]),
                f"--data.duration_s={duration_s}",
                *only(),
                *(f"--population.sine_gaussians.{key}={value}" for key, value in glitches.items()),
            )
        )

    for sizes in ({}, {"templates": 3000}, {"duration_s": 160}, {"rows": 1_000_000}):
        status, cpu_s, memory_mb = run_with(**sizes)
        print(f"{sizes or 'as usual'}: status {status}, {cpu_s:.1f} CPU s, {memory_mb:.0f} MB")


if __name__ == "__main__":
    main(memory, millions, slices, long, stream, master, kills, limits, growth)
