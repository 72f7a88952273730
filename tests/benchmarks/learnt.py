"""The figures of the manual's page on the learnt ranking."""

import os
import resource

import h5py

from benchmarks.common import main
from gwchi2 import Sensitivity, open_result
from harness import ROOT, columns, data_file, gwchi2, run
from support.volumes import reference_config

DAY = 365.25
GLITCH_SNR = "powerlaw(5, 300, -2.5)"
BOTH = "--ranking.limit.statistic=likelihood-ratio", "--ranking.best.statistic=learnt"
CLASSES = {"blips": "blip", "low_frequency_blips": "low-frequency-blip", "tomtes": "tomte"}


def keys(section, **values):
    return [f"--{section}.{key}={value}" for key, value in values.items()]


def scored(path, config, *overrides):
    return run(path, *overrides, config=config, ranks=len(os.sched_getaffinity(0)), timeout_s=None)


def tuned(path, config, *overrides):
    """Trains the ranking `best` into that file, and says what that took."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    learnt = "--ranking.best.statistic=learnt"
    gwchi2("tune", config, learnt, *overrides, "--output", path, timeout_s=None)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"{path.name}: {cpu_s:.0f} CPU s, {path.stat().st_size / 1e6:.1f} MB")
    return path


def from_file(label, path):
    return keys(f"ranking.{label}", statistic="learnt", file=path)


def show_ratios(path, title, label, baseline, rates=None, **assumptions):
    with open_result(path) as result:
        rows = Sensitivity(result, **assumptions).volumes(rates, baseline=baseline)
        cells = [
            "{ratio:.3f} [{ratio_low:.3f}, {ratio_high:.3f}]".format(**row)
            for row in rows
            if row["ranking"] == label
        ]
    print(f"{title:30}{label} over {baseline}:", *cells, sep="  ")


def show_share_of_limit(path, title, production):
    for label, baseline in ("limit", production), ("best", production), ("best", "limit"):
        show_ratios(path, title, label, baseline)


def heavy(folder):
    """beside the limit, in the study of volume_heavy.json, on rows that it never saw"""
    config = reference_config(folder / "heavy.ini", scale=3)
    show_share_of_limit(scored(folder / "heavy.h5", config, *BOTH), "heavy", "newsnr-sgveto")


def others(folder):
    """the same on other banks, curves and rates, with the built-in classes"""
    cases = {
        "15 to 30 Msun, design": (15, 30, 6, "8766 365.25 52.18", []),
        "50 to 120 Msun, L1 in O3": (
            *(50, 120, 30, "87660 8766 365.25"),
            [f"--data.asd_file={data_file('noise_curves/o3_l1.txt')}"],
        ),
    }
    for number, (title, (low, high, per_hour, rates, overrides)) in enumerate(cases.items()):
        masses = {"mass1_msun": f"{low} {high}", "mass2_msun": f"{low} {high}"}
        overrides += keys("bank", **masses) + keys("sensitivity", false_alarms_per_year=rates)
        overrides += keys("population.signals", **dict.fromkeys(masses, f"uniform({low}, {high})"))
        for name in CLASSES:
            overrides += keys(f"population.{name}", rate_per_hour=per_hour)
        path = scored(folder / f"{number}.h5", ROOT / "jobs" / "volume.ini", *overrides, *BOTH)
        show_share_of_limit(path, title, "pycbc")


def precessing(name, count, snr):
    """Heavy signals with higher modes, and spins of any size and direction."""
    return keys(
        f"population.{name}",
        kind="cbc",
        approximant="IMRPhenomXPHM",
        count=count,
        snr=snr,
        **dict.fromkeys(["mass1_msun", "mass2_msun"], "uniform(30, 80)"),
        **dict.fromkeys(["spin1_magnitude", "spin2_magnitude"], "uniform(0, 0.99)"),
        cos_inclination="uniform(-1, 1)",
        polarization_rad="uniform(0, 3.141592653589793)",
        coa_phase_rad="uniform(0, 6.283185307179586)",
    )


def safety(folder):
    """on glitches and signals that it was not trained on, at one false alarm a day"""
    config = ROOT / "jobs" / "volume.ini"
    curve = f"--data.asd_file={data_file('noise_curves/aligo_O3actual_H1.txt')}"
    best = tuned(folder / "best.h5", config, curve)

    def among(title, file, populations, *overrides):
        """Scores a file's ranking with just these glitches, 18 an hour in all."""
        overrides = [curve, f"--bank.file={file}", *from_file("best", file), *overrides]
        overrides += ["--population.signals.count=10000", "--population.noise.count=4000"]
        for name in CLASSES:
            overrides += keys(f"population.{name}", count=0, rate_per_hour=0)
        for number, own in enumerate(populations):
            share = {"count": 24000 // len(populations), "rate_per_hour": 18 / len(populations)}
            overrides += keys(f"population.glitches{number}", **share | {"snr": GLITCH_SNR} | own)
        path = scored(folder / "scored.h5", config, "--force", *overrides)
        show_ratios(path, title, "best", "pycbc", [DAY])
        return path

    classes = {name: {"kind": "log-normal", "class": f"o3-{of}"} for name, of in CLASSES.items()}
    signals = precessing("precessing", 4000, "powerlaw(4, 60, -4)")
    signals += precessing("loud", 6000, "powerlaw(20, 100, -4)")
    path = among("as trained", best, classes.values(), *signals, "--efficiency.signals=signals")
    show_ratios(path, "IMRPhenomXPHM", "best", "pycbc", [DAY], signals="precessing")
    show_missed(path, ["signals", "loud"], ["pycbc", "best"])

    among("roughness = 0.1", best, [one | {"roughness": 0.1} for one in classes.values()])
    recorded = data_file("glitch_strain/real_transients.hdf5")
    among("recorded", best, [{"kind": "waveforms", "file": recorded, "whitened": "true"}])
    among("koi fish", best, [{"kind": "log-normal", "class": "o3-koi-fish"}])
    whole = "--data.duration_s=8", "--search.window_s=full"
    among("scattering", best, [{"kind": "scattering", "class": "o3-scattering"}], *whole)
    for name, left_out in classes.items():
        rest = "--ranking.best.glitches=" + " ".join(one for one in CLASSES if one != name)
        among(f"{name} left out", tuned(folder / f"{name}.h5", config, curve, rest), [left_out])


def show_missed(path, populations, labels):
    found = columns(path)
    with h5py.File(path) as file:
        thresholds = {label: file[f"sensitivity/{label}/threshold"][...] for label in labels}
    for name in populations:
        loud = found[f"{name}/injected/snr"] > 20
        for label in labels:
            values = found[f"{name}/ranking/{label}/counted_value"][loud]
            missed = [int((values <= threshold).sum()) for threshold in thresholds[label]]
            print(f"of {loud.sum()} {name} above SNR 20, {label} misses {missed} at the rates")


def spinning(folder):
    """on about 2000 spinning templates, among all five classes, over whole segments"""
    config = ROOT / "jobs" / "spinning.ini"
    curve = f"--data.asd_file={data_file('noise_curves/aligo_O3actual_H1.txt')}"
    file = tuned(folder / "ranking.h5", config, curve)
    with h5py.File(file) as saved:
        print(len(saved["mass1"]), "templates")
    path = scored(folder / "all.h5", config, curve, f"--bank.file={file}", *from_file("best", file))
    show_ratios(path, "spinning", "best", "pycbc")
    show_missed(path, ["signals"], ["pycbc", "best"])


def coincident(folder, in_both=(), in_one=()):
    """in H1 and L1 together, and in H1 alone, at one false alarm a year"""
    learnt = "--ranking.best.statistic=learnt"

    def counts(each):
        return [f"--population.{name}.count={each}" for name in CLASSES]

    overrides = [*in_both, learnt, *counts(60000), "--population.signals.count=30000"]
    path = scored(folder / "both.h5", ROOT / "jobs" / "coincident.ini", *overrides)
    show_ratios(path, "H1 and L1: 12, 1, 0.01 a year", "best", "pycbc")
    show_volumes(path)

    overrides = [*in_one, "--data.duration_s=2", learnt, *counts(300000)]
    overrides += ["--sensitivity.false_alarms_per_year=12 1"]
    path = scored(folder / "alone.h5", ROOT / "jobs" / "volume.ini", *overrides)
    show_ratios(path, "H1 alone: 12, 1 a year", "best", "pycbc")
    show_volumes(path)


def coincident_o3(folder):
    """the same in the noise curves of O3"""
    h1, l1 = (data_file(f"noise_curves/{name}") for name in ("aligo_O3actual_H1.txt", "o3_l1.txt"))
    in_both = f"--detector.H1.asd_file={h1}", f"--detector.L1.asd_file={l1}"
    coincident(folder, in_both, [f"--data.asd_file={h1}"])


def show_volumes(path):
    with open_result(path) as result:
        for row in result.sensitivity().where(in_reach=True):
            print(
                "{ranking} at {false_alarms_per_year:g} a year: above {threshold:.2f}, "
                "{volume_gpc3:.1f} [{volume_low_gpc3:.1f}, {volume_high_gpc3:.1f}] Gpc^3".format(
                    **row
                )
            )


if __name__ == "__main__":
    main(heavy, others, safety, spinning, coincident, coincident_o3)
