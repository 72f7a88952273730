"""The speed table of docs/performance.md: CPU time on real banks, beside PyCBC's.

The two programs take turns, and each ratio is taken within a turn. Arguments choose the rows.
"""

import os
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import median

import h5py
import numpy as np

from benchmarks import table_inputs as inputs
from benchmarks.common import (
    bank_file,
    chosen,
    config_of,
    describe_machine,
    only_these,
    simd_targets,
)
from benchmarks.peer import PeerTrial, peer_of
from benchmarks.search_peer import TUNED, USUAL, SearchPair
from harness import ENVIRONMENT, ROOT, command, data_file

TURNS = 3


@dataclass(frozen=True)
class Cost:
    each_s: float
    setup_s: float = 0


def journalled(run_folder: Path) -> tuple[int, float]:
    """The trials in a run's journals, and their CPU seconds. io/run/journal.hpp has the format."""
    head = struct.Struct("<4Qd")
    trials, cpu_s = 0, 0.0
    for journal in run_folder.glob("*.rows"):
        records = journal.read_bytes().partition(b"\n")[2]
        offset = 0
        while offset + head.size <= len(records):
            _, _, rows, width, seconds = head.unpack_from(records, offset)
            trials, cpu_s = trials + rows, cpu_s + seconds
            offset += head.size + 8 * rows * width + 4
    return trials, cpu_s


def campaign_cost(config: Path, counts: dict[str, int], *overrides: str, simd: str) -> Cost:
    """It is stopped after its trials, since auditing one by brute force can take a minute.

    The set-up is all the CPU time of the process until then, less that of the trials.
    """
    trials = sum(counts.values())
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as said:
        output = Path(folder) / "result.h5"
        arguments = "run", config, "--output", output, *only_these(config, counts), *overrides
        environment = ENVIRONMENT | {"GWCHI2_SIMD": simd}
        with subprocess.Popen(
            command(*arguments), env=environment, stdout=said, stderr=said
        ) as run:
            while run.poll() is None:
                time.sleep(0.05)
                with suppress(FileNotFoundError):  # it has just finished
                    done, trials_s = journalled(output.with_name("result.h5.journal"))
                    if done < trials:
                        continue
                    ticks = Path(f"/proc/{run.pid}/stat").read_text().split()[13:15]
                    run.kill()
                    all_s = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
                    return Cost(trials_s / trials, all_s - trials_s)
        said.seek(0)
        assert run.returncode == 0, said.read()
        with h5py.File(output) as file:
            timing = file["timing"].attrs
            return Cost(timing["trials_cpu_s"] / trials, timing["setup_cpu_s"])


@dataclass
class Line:
    """A line of the table, and what its turns have measured."""

    work: str
    bank: str
    template_seconds: float
    peer: Callable[[], float]  # lines with the same one share a turn's measurement
    own: Callable[..., Cost]  # takes simd, a value of GWCHI2_SIMD
    turns: int = TURNS
    avx2_turns: int = TURNS
    shows_setup: bool = False
    note: Callable[[], str] | None = None
    peer_s: list[float] = field(default_factory=list)
    costs: list[Cost] = field(default_factory=list)
    avx2_shares: list[float] = field(default_factory=list)

    def take_turn(self, peer_s: float) -> None:
        self.peer_s.append(peer_s)
        self.costs.append(self.own(simd=""))
        if "AVX2" in simd_targets() and len(self.avx2_shares) < self.avx2_turns:
            self.avx2_shares.append(self.costs[-1].each_s / self.own(simd="AVX2").each_s)

    def text(self) -> str:
        own_s = [cost.each_s for cost in self.costs]
        ratios = np.divide(self.peer_s, own_s)
        setups = np.divide([cost.setup_s for cost in self.costs], self.peer_s)
        extent = f"{rounded(min(ratios))} to {rounded(max(ratios))}"
        cells = [
            self.work,
            self.bank,
            rounded(1e3 * median(self.peer_s)),
            rounded(1e3 * median(own_s)),
            f"**{rounded(median(ratios))}** ({extent if len(ratios) > 1 else 'one turn'})",
            rounded(self.template_seconds / median(own_s) / 1e6),
            f"{median(self.avx2_shares):.0%}" if self.avx2_shares else "",
            rounded(median(setups), 2) if self.shows_setup else "",
        ]
        return f"| {' | '.join(cells)} |"


def rounded(value: float, digits: int = 3) -> str:
    """With no exponent."""
    return f"{float(f'{value:.{digits}g}'):,g}"


def trial_line(work: str, name: str, peer: PeerTrial, *own: object, folder: Path) -> Line:
    """`own` are the arguments of campaign_cost()."""
    templates = len(inputs.read_bank(peer.bank)["mass1"])
    bank = f"{name}: {templates:,} templates, {peer.duration_s} s"
    timer = PeerTimer(peer, folder)
    return Line(work, bank, templates * peer.duration_s, timer, partial(campaign_cost, *own))


@dataclass(frozen=True)
class PeerTimer:
    """Unlike a partial, it is equal to another of the same trial."""

    trial: PeerTrial
    folder: Path

    def __call__(self) -> float:
        return self.trial.cpu_s(self.folder)


def headline(folder: Path) -> Iterator[Line]:
    """Signals, on banks that are placed from jobs/. It needs no file from outside."""
    bank = inputs.placed_bank(ROOT / "jobs" / "spinning.ini")
    config = inputs.spinning_config(folder / "design.ini", bank)
    options = "--approximant=IMRPhenomD", "--f-lower=20", "--max-templates=600"
    for rate_hz in 2048, 1024:
        own = config, {"signals": 256}, f"--data.sample_rate_hz={rate_hz}"
        peer = PeerTrial(bank, 8, rate_hz, options)
        yield trial_line(f"at {rate_hz} Hz", "spinning.ini", peer, *own, folder=folder)

    for job, count in ("bbh", 800), ("nsbh", 32), ("heavy", 30000):
        config = config_of(job)
        peer = peer_of(job, inputs.placed_bank(config))
        searches = {"whole segment": (count, None), "within ±0.125 s": (10 * count, 0.25)}
        if job == "heavy":
            searches = {"with its six tests": (count, 0.4)}
        for work, (trials, window_s) in searches.items():
            window = ["--search.window_s=-0.125 0.125"] if window_s == 0.25 else []
            own = config, {"signals": trials}, f"--bank.file={peer.bank}", *window
            yield trial_line(
                work, config.name, replace(peer, window_s=window_s), *own, folder=folder
            )


def long(folder: Path) -> Iterator[Line]:
    """Spinning banks from 1 + 1 Msun. One batch of trials fills the SIMD lanes."""
    options = "--approximant=IMRPhenomD", "--max-templates=60", "--realizations=10"
    for name, bank in ("O1 test bank", inputs.small_test_bank()), ("dense", inputs.dense_bank()):
        config = inputs.long_config(folder / f"{bank.stem}.ini", bank)
        peer = PeerTrial(bank, 96, options=options)
        for kind in "noise", "signals":
            line = trial_line(kind, name, peer, config, {kind: 16}, folder=folder)
            line.shows_setup = True
            # These runs are by far the longest.
            line.avx2_turns = 1 if kind == "noise" else 0
            line.turns = 1 if (name, kind) == ("dense", "signals") else TURNS
            yield line


def spinning(folder: Path) -> Iterator[Line]:
    """The spinning bank of 10 to 100 Msun, at the usual rate and at PyCBC's cheapest."""
    config = inputs.spinning_config(folder / "spinning.ini")
    curve = f"--asd-file={data_file(inputs.O3_CURVE)}"
    options = "--approximant=IMRPhenomD", "--f-lower=20", "--max-templates=600", curve
    for kind, rate_hz in ("noise", 2048), ("signals", 2048), ("noise", 1024):
        peer = PeerTrial(inputs.spinning_bank(), 8, rate_hz, options)
        own = config, {kind: 256}, f"--data.sample_rate_hz={rate_hz}"
        yield trial_line(f"{kind}, {rate_hz} Hz", "spinning BBH", peer, *own, folder=folder)


def geom(folder: Path) -> Iterator[Line]:
    """The paper's campaigns, with their two tests, on PyCBC's geometric banks."""
    for job, count in ("bbh", 800), ("nsbh", 32):
        own = config_of(job), {"signals": count}, f"--bank.file={bank_file(job)}"
        yield trial_line("signals", job.upper(), peer_of(job), *own, folder=folder)


def threshold(folder: Path) -> Iterator[Line]:
    """The same in noise, where only what is above SNR 6 is wanted."""
    keys = "--search.below_threshold=skip", "--search.snr_threshold=6"
    # The campaigns' own noise is at a fixed template, and so is not searched.
    keys += ("--population.searched.kind=noise",)
    for job, count in ("bbh", 1600), ("nsbh", 64):
        own = config_of(job), {"searched": count}, f"--bank.file={bank_file(job)}", *keys
        yield trial_line("noise, above SNR 6", job.upper(), peer_of(job), *own, folder=folder)


def search(folder: Path) -> Iterator[Line]:
    """The whole process of a search of strain."""
    pair = SearchPair(folder)
    for name, way in ("usual", USUAL), ("tuned", TUNED):
        yield Line(
            f"`search`, beside {name} `pycbc_inspiral`",
            f"part of NSBH: {pair.templates:,} templates, {inputs.SEARCHED_S} s",
            pair.templates * inputs.SEARCHED_S,
            partial(pair.peer_cpu_s, way),
            lambda simd: Cost(pair.own_cpu_s(simd)),
            note=pair.agreement if way is TUNED else None,
        )


def print_table(lines: list[Line]) -> None:
    for turn in range(TURNS):
        peer_s: dict[Callable[[], float], float] = {}
        for line in lines:
            if turn >= line.turns:
                continue
            if line.peer not in peer_s:
                peer_s[line.peer] = line.peer()
            line.take_turn(peer_s[line.peer])
            print(f"After turn {turn + 1}: {line.text()}", file=sys.stderr)
    titles = "work", "bank", "PyCBC, ms", "gwchi2, ms", "ratio", "rate, millions", "AVX2"
    print(f"\n| {' | '.join(titles)} | set-up, in PyCBC trials |\n{'|---' * 8}|")
    for line in lines:
        print(line.text())
    print(
        "\nThe rate is templates times seconds of data for each CPU second. "
        "AVX2 is the speed with that, as a share of the speed with AVX-512."
    )
    for line in lines:
        if line.note:
            print(f"\n{line.note()}")


def main() -> None:
    known = {row.__name__: row for row in (headline, long, spinning, geom, threshold, search)}
    names = chosen(known)
    describe_machine()
    with tempfile.TemporaryDirectory() as folder:
        print_table([line for name in names for line in known[name](Path(folder))])


if __name__ == "__main__":
    main()
