"""The paper's numbers, as it prints them, beside ours."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gwchi2.paper._files import Folder

# The paper's threshold, and its q in the cut χ² > p + q √(2p).
SNR_THRESHOLD = 8
_SIGMAS = 3


class Row(NamedTuple):
    section: str
    quantity: str
    paper: str
    ours: str


def table_of(folder: Folder) -> str:
    """In Markdown."""
    rows = [
        Row("section", "quantity", "paper", "gwchi2"),
        Row(*["---"] * 4),
        *_cost(folder),
        *_worked_example(folder),
        *_mismatch(folder),
        *_campaigns(folder),
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _listed(values: Iterable[float], decimals: int) -> str:
    return ", ".join(f"{value:.{decimals}f}" for value in values).replace("-", "−")


def _cost(folder: Folder) -> Iterator[Row]:
    without, added = (
        [folder.cost(f"{name}_{repeat}") for repeat in (1, 2, 3)]
        for name in ("cost_search", "cost_search_test")
    )
    times_ms = [[1e3 * cost.trial_cpu_s for cost in costs] for costs in (without, added)]
    setups_s = [min(cost.setup_cpu_s for cost in costs) for costs in (without, added)]
    fixed, tested = folder.cost("cost_fixed"), folder.cost("cost_fixed_test")
    test_ms = 1e3 * (tested.trial_cpu_s - fixed.trial_cpu_s)
    yield Row(
        "V A",
        "CPU time of the test alone, per trigger",
        "negligible",
        f"{test_ms:.3f} ms, or {test_ms / min(times_ms[0]):.1%} of a search",
    )
    yield Row(
        "V A",
        f"CPU time per search of {fixed.templates} templates, without and with the test",
        "",
        ", ".join(f"{min(times):.2f} to {max(times):.2f} ms" for times in times_ms),
    )
    yield Row(
        "V A",
        "CPU time of the set-up, without and with the test",
        "",
        ", ".join(f"{time_s:.1f} s" for time_s in setups_s),
    )


def _worked_example(folder: Folder) -> Iterator[Row]:
    four, sixteen = folder.study("example_4"), folder.study("example_16")
    c = four["probes/covariance"]
    spacing_s = four.number("mismatch/signal_dtau0_s")
    glitch = [study.number("probes/glitch_chi2") for study in (four, sixteen)]
    mismatched = sixteen["probes/snr_chi2"][sixteen["mismatch/snr"] == 10]

    yield Row("V B", "Δτ₀ at 3% mismatch", "0.076 s", f"{spacing_s:.4f} s")
    yield Row(
        "V B", "C₁₁, C₂₂, C₁₃", "0.9243, 0.9972, 0.5781", _listed([c[0, 0], c[1, 1], c[0, 2]], 5)
    )
    yield Row(
        "V B", "C₁₂, C₁₄, C₂₃", "0.0138, −0.0161, 0.00046", _listed([c[0, 1], c[0, 3], c[1, 2]], 5)
    )
    yield Row(
        "V B",
        "eigenvalues",
        "0.35941, 0.40364, 1.53366, 1.54651",
        _listed(four["probes/eigenvalues"], 5),
    )
    yield Row("V B", "χ² of the glitch, with 4 and 16 probes", "187, 365", _listed(glitch, 1))
    yield Row("VII", "χ² at SNR 10 and 3% mismatch, with 16 probes", "4.3", _listed(mismatched, 2))


def _mismatch(folder: Folder) -> Iterator[Row]:
    study = folder.study("mismatch")
    dof = study.number("chi2/ambiguity/dof")
    one_phase = folder.study("mismatch_one_phase").number("probes/dof")
    yield Row(
        "V C",
        "degrees of freedom from 14 templates, in Figure 4",
        "8",
        f"{dof:.0f} with both phases, {one_phase:.0f} with one",
    )
    for name in ("bbh", "nsbh"):
        # The noise has one fixed template, which would swamp the others.
        counts = np.concatenate([t.dof for t in folder.triggers(name) if t.kind != "noise"])
        yield Row(
            "V C",
            f"the same with both, over the {name.upper()} injections: median (range)",
            "",
            f"{np.median(counts):.0f} ({counts.min():.0f} to {counts.max():.0f})",
        )

    snr, chi2 = study["mismatch/snr"], study["chi2/ambiguity/snr_chi2"]
    power = np.polyfit(np.log(snr), np.log(chi2), 1)[0]
    yield Row("V C", "power of the SNR in the χ² of a 2% mismatch", "2", f"{power:.3f}")
    worst = study["chi2/ambiguity/mismatch_chi2"][study["mismatch/match"] >= 0.97].max()
    yield Row("VII", "greatest χ² at SNR 10 within 3% mismatch", "at most 6", f"{100 * worst:.2f}")


def _campaigns(folder: Folder) -> Iterator[Row]:
    for name, template, paper in (
        ("cost_fixed_test", "fixed", "1.07 (4.27 / 4)"),
        ("cost_search_test_1", "searched for", "above 1"),
    ):
        reduced = folder.triggers(name)[0].reduced
        error = reduced.std(ddof=1) / np.sqrt(len(reduced))
        yield Row(
            "V B" if template == "fixed" else "V D",
            f"mean χ²/dof in noise, with the template {template}",
            paper,
            f"{reduced.mean():.3f} ± {error:.3f}",
        )

    for name in ("bbh", "nsbh"):
        counts = {"signals": [0, 0], "glitches": [0, 0]}
        for each in folder.triggers(name):
            if each.kind == "noise":
                continue
            loud = each.snr > SNR_THRESHOLD
            blocked = loud & (each.chi2 > each.dof + _SIGMAS * np.sqrt(2 * each.dof))
            tally = counts["signals" if each.kind == "cbc" else "glitches"]
            tally[0] += int(blocked.sum())
            tally[1] += int(loud.sum())
        yield Row(
            "V D",
            f"{name.upper()} triggers above SNR {SNR_THRESHOLD} that fail a {_SIGMAS}σ cut",
            "separated by eye",
            ", ".join(f"{blocked} of {loud} {what}" for what, (blocked, loud) in counts.items()),
        )
