"""The models of real glitches: how well they fit, their intervals, and how tests rank on them."""

import re

import numpy as np

from benchmarks.common import main
from generators.fit_o3_classes import classes, is_held_out
from gwchi2 import Study, open_result
from harness import ROOT, data_file, run
from support.few_rows import ratios, shares_covered, table_coverage
from support.glitches import MODELS, mismatches
from support.real_fits import REAL_GLITCHES, best_snrs
from support.strain import white_noise, write_strain

O3 = (ROOT / "jobs" / "o3.ini").read_text()
CLASSES = dict(re.findall(r"\[population\.(\w+)]\nkind = \S+\nclass = (\S+)", O3))
TRADITIONAL = "[chi2.traditional]\nfamily = traditional\n"


def config(folder, *sections):
    """The O3 campaign's search and signals, with these glitches and tests."""
    path = folder / "campaign.ini"
    path.write_text(O3[: O3.index("[population.blips]")] + "".join(sections))
    return path


def section(name, **keys):
    return f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())


def leak(row):
    ends = (100 * (1 - row[name]) for name in ("ratio", "ratio_high", "ratio_low"))
    return "{:.2f} [{:.2f}, {:.2f}]".format(*ends)


def formulas(folder):
    """The greatest mismatch of 100 trials with their formula in NumPy."""
    for kind in MODELS:
        print(f"{kind}: {max(mismatches(folder, kind, 100)):.1e}")


def fits(folder):
    """The best SNR of each model on four real glitches."""
    for gps, file in REAL_GLITCHES.items():
        best = best_snrs(folder, data_file(file), gps)
        print(gps, ", ".join(f"{model} {snr:.1f}" for model, snr in best.items()))


def held_out(folder):
    """The traditional test's leak (%) on each class, on the rows its fit never saw, and on all."""
    sections = [TRADITIONAL]
    for name, kind, _, rows in classes(data_file("glitch_tables")):
        sections.append(section(f"population.{name}", kind=kind, count=40_000, **{"class": name}))
        for part, chosen in {"held_out": rows[is_held_out(rows["gps"])], "all": rows}.items():
            table = folder / f"{name}_{part}.csv"
            np.savetxt(table, chosen, "%s", ",", header=",".join(rows.dtype.names))
            sections.append(
                section(f"population.{table.stem}", kind=kind, count=20_000, table=table)
            )
    with open_result(run(folder / "r.h5", config=config(folder, *sections), ranks=2)) as result:
        for row in result.efficiencies().where(cut="equal_loss"):
            print(f"{row['population']:32}{leak(row)}")


def print_coverage(found):
    for name, (share, width) in found.items():
        print(f"{' '.join(name):32}covers {share:.1%}, mean width {width:.3f}")


def few_rows(folder):
    """200 seeds with 15 real blips each, against the whole table's P_B/P_T."""
    header, *lines = data_file("glitch_tables/antiglitch_O3a.csv").read_text().splitlines()
    good = header.split(",").index("good")
    lines = [header, *(line for line in lines if ",Blip" in line and line.split(",")[good] == "1")]
    glitches = section("population.glitches", kind="log-normal", count=500)
    tests = TRADITIONAL, section("chi2.ambiguity", family="ambiguity")
    short = "--data.duration_s=2", "--population.signals.count=1000"
    for title, keys in {
        "at their own SNRs": [],
        "at a trigger SNR of 5 to 8": ["--population.glitches.trigger_snr=uniform(5, 8)"],
        "the same, as if trials were independent": [
            "--population.glitches.trigger_snr=uniform(5, 8)",
            "--efficiency.intervals=trials",
        ],
    }.items():
        print(title)
        path = config(folder, glitches, *tests)
        print_coverage(
            table_coverage(folder, lines, *short, *keys, config=path, seeds=200, trials=100_000)
        )


def short_strain(folder):
    """100 seeds with 128 s of Gaussian strain each, against simulated noise."""
    tiny = ROOT / "tests" / "support" / "tiny.ini"
    (folder / "flat.txt").write_text(f"1 {2e-44 / 512}\n256 {2e-44 / 512}\n")
    settings = [f"--data.psd_file={folder / 'flat.txt'}", "--data.f_high_hz=200"]
    many = [f"--population.{name}.count=200000" for name in ("glitches", "signals")]
    truth = ratios(folder / "truth.h5", *settings, *many, config=tiny)
    settings += [f"--population.{name}.background=strain" for name in ("glitches", "signals")]
    settings += [f"--population.{name}.count=5000" for name in ("glitches", "signals")]

    for intervals in ("full", "trials"):

        def estimate(seed, intervals=intervals):
            strain = write_strain(folder / f"{seed}.hdf5", white_noise(128, 512, seed), 512)
            own = f"--campaign.seed={seed}", f"--strain.file={strain}"
            choice = f"--efficiency.intervals={intervals}"
            return ratios(folder / f"{seed}.h5", *settings, *own, choice, config=tiny)

        print(f"intervals = {intervals}")
        print_coverage(shares_covered(truth, estimate, 100))


def every_family(folder, learnt_from):
    time_s = np.arange(-64, 65) / 1024
    pulses = [np.exp(-0.5 * (time_s / width_s) ** 2) for width_s in (0.002, 0.004, 0.008)]
    np.savetxt(folder / "pulses.txt", np.column_stack([time_s, *pulses]), header="time_s")
    keys = {
        "traditional": {},
        "ambiguity": {},
        "autocorrelation": {},
        "bank": {},
        "sine-gaussian": {},
        "sine-gaussian-basis": {"f0_hz": "30 250", "q": "2 8"},
        "generic": {"file": folder / "pulses.txt"},
        "sum": {"of": "traditional ambiguity"},
        "glitch-basis": {"population": learnt_from},
        "tuned": {"population": learnt_from, "trials": 30_000},
    }
    return [section(f"chi2.{family}", family=family, **own) for family, own in keys.items()]


def ranking(folder):
    """Every family's leak (%) at 1% signal loss, on each class with a roughness of 0.04."""
    quiet = {"trigger_snr": "uniform(5, 9)"}
    populations = {
        "sine_gaussians": {
            "kind": "sine-gaussian",
            "f0_hz": "loguniform(30, 250)",
            "q": "uniform(2, 8)",
        },
        **{
            name: {"kind": "scattering" if name == "scattering" else "log-normal", "class": of}
            for name, of in CLASSES.items()
        },
    }
    cases = {name: keys | quiet for name, keys in populations.items()}
    cases["scattering_at_own_snr"] = populations["scattering"]
    for name, keys in cases.items():
        smooth = section("population.smooth", count=0, **keys)
        rough = section("population.rough", count=30_000, roughness=0.04, **keys)
        path = config(folder, smooth, rough, *every_family(folder, "smooth"))
        with open_result(
            run(folder / f"{name}.h5", config=path, ranks=2, timeout_s=None)
        ) as result:
            rows = list(result.efficiencies().where(population="rough", cut="equal_loss"))
            rows.sort(key=lambda row: -row["ratio"])
            pairs = Study(result).differences("rough")
        print(f"{name}, {rows[0]['triggers']} triggers")
        for row, worse in zip(rows, [*rows[1:], None], strict=True):
            tied = (
                worse and not pairs.where(test=row["test"], other=worse["test"])["significant"][0]
            )
            print(f"  {row['test']:24}{leak(row)}{'  level with the next' if tied else ''}")


if __name__ == "__main__":
    main(formulas, fits, held_out, few_rows, short_strain, ranking)
