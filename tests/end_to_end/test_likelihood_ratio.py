"""The ranking that no other can beat, and the report's ceiling."""

import h5py
import numpy as np
import pytest
from scipy import special

import gwchi2 as analysis
from harness import assert_same_columns, columns, gwchi2, refusal, run, write_bank
from support.glitches import CURVE, log_normal, whitened
from support.pages import assert_legible, written
from support.strain import refused_search, white_noise, write_strain
from support.volumes import RANKED, counts

LIMIT = "--ranking.limit.statistic=likelihood-ratio"
QUICK = LIMIT, "--ranking.limit.max_points=128"  # which also means fewer draws
WINDOW_S = -0.0625, 0.1875


def replayed(result, population, trial):
    path = result.with_name("trial.h5")
    gwchi2("replay", result, "--population", population, "--trial", trial, "--output", path)
    return columns(path, "/")


def slow_log_ratio(trial, shapes, times_s, low, high, index):
    """The mean over shapes, times, phase and a power law of SNRs, all by brute force."""
    hz = trial["frequency_hz"]
    snrs = np.abs(np.conj(shapes) * trial["data"] @ np.exp(2j * np.pi * np.outer(hz, times_s)))
    amplitudes, nodes = np.arange(low + 0.01, high, 0.02), np.linspace(0, snrs.max(), 400)[:, None]
    terms = np.log(special.i0e(amplitudes * nodes)) + amplitudes * nodes - amplitudes**2 / 2
    logs = special.logsumexp(terms, b=amplitudes**index / np.sum(amplitudes**index), axis=1)
    return special.logsumexp(np.interp(snrs, nodes[:, 0], logs)) - np.log(snrs.size)


def test_it_is_its_definition(tmp_path):
    """One signal, and two populations of glitches that each have a range of frequencies."""
    glitches = {"blips": ((40, 90), 4, 3000), "tomtes": ((25, 35), 8, 1000)}
    overrides = [
        *(f"--population.signals.mass{n}_msun=60" for n in (1, 2)),
        *(f"--bank.mass{n}_msun=60" for n in (1, 2)),
        *("--data.noise_curve=", f"--data.asd_file={CURVE}", "--population.tomtes.count=0"),
    ]
    for name, (f0_hz, gbw, rate) in glitches.items():
        keys = {"kind": "log-normal", "f0_hz": f"loguniform{f0_hz}", "gbw": gbw}
        keys |= {"snr": "powerlaw(5, 30, -2.5)", "rate_per_hour": rate}
        overrides += [f"--population.{name}.{key}={value}" for key, value in keys.items()]
    trials = counts(signals=40, blips=40, noise=40)
    path = run(tmp_path / "r.h5", LIMIT, *overrides, *trials, config=RANKED)

    times_s = 0.5 + np.arange(*WINDOW_S, 1 / 4096)
    wider_s = 0.5 + np.arange(-0.125, 0.25, 1 / 4096)
    for population in "signals", "blips", "noise":
        stored = columns(path, f"populations/{population}")
        assert np.array_equal(stored["ranking/limit/value"] > -np.inf, stored["snr"] > 5)
        number = np.flatnonzero((stored["snr"] > 6) & (stored["snr"] < 9))[0]
        trial = replayed(path, population, number)
        hz = trial["frequency_hz"]
        signal = trial["template"] * np.exp(2j * np.pi * hz * stored["time_s"][number])
        odds = [0.0]
        for f0_hz, gbw, rate in glitches.values():
            centres_hz = np.geomspace(*f0_hz, 81)[1::2]
            shapes = [whitened(hz, log_normal(hz, each, gbw, 0), 0) for each in centres_hz]
            log_ratio = slow_log_ratio(trial, shapes, wider_s, 5, 30, -2.5)
            odds.append(np.log(rate / 3600 * 0.375) + log_ratio)
        expected = slow_log_ratio(trial, [signal], times_s, 4, 60, -4) - special.logsumexp(odds)
        # Some 500 draws decide each of the two densities here, to 5%, and the points miss a little.
        assert stored["ranking/limit/value"][number] == pytest.approx(expected, abs=0.2)
        best = trial["triggers/ranking/limit"].argmax()
        assert trial["triggers/ranking/limit"][best] == stored["ranking/limit/value"][number]
        assert trial["triggers/snr"][best] == stored["snr"][number]


def assert_same_mean(ours, theirs, error=0.0):
    """To four standard errors, which must be small enough to tell."""
    error = np.sqrt(ours.var() / len(ours) + error**2)
    assert error < 0.04 * theirs
    assert ours.mean() == pytest.approx(theirs, abs=4 * error)


def test_its_mean_in_noise_is_1(tmp_path):
    overrides = (
        *("--search.snr_threshold=0", "--population.signals.snr=uniform(1.5, 2.5)"),
        *("--population.noise.sampling=plain", "--ranking.limit.glitches=none"),
    )
    path = run(tmp_path / "r.h5", *QUICK, *overrides, *counts(signals=1, noise=1500), config=RANKED)
    assert_same_mean(np.exp(columns(path)["noise/ranking/limit/value"]), 1)


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    """The first of its two likelihood ratios knows of no glitches, and so is no ceiling."""
    alone = "statistic=likelihood-ratio", "glitches=none", "max_points=128"
    trials = counts(signals=3000, blips=1000, noise=4000)
    path = tmp_path_factory.mktemp("limited") / "r.h5"
    return run(path, *(f"--ranking.alone.{key}" for key in alone), *QUICK, *trials, config=RANKED)


def test_it_turns_the_noises_tail_into_the_signals(limited):
    """An event's chance with a signal is its mean in noise, weighted by the likelihood ratio."""
    found = columns(limited)
    ratios = found["noise/weight"] * np.exp(found["noise/ranking/alone/value"])
    volumes = found["signals/injected/volume_gpc3"] / found["signals/injected/volume_gpc3"].mean()
    shares = volumes * ((found["signals/snr"] > 5) & (found["signals/snr"] < 7))
    error = shares.std() / np.sqrt(len(shares))
    assert_same_mean(ratios * (found["noise/snr"] < 7), shares.mean(), error)


def test_the_glitch_free_volume_is_that_of_the_snr_without_glitches(limited):
    with analysis.open_result(limited) as result:
        sensitivity = analysis.Sensitivity(result)
        free = sensitivity.glitch_free()
        quiet = analysis.Sensitivity(result, rates_per_hour={"blips": 0}).volumes()
        baseline = sensitivity.volumes().where(ranking="pycbc")
    for name in "threshold", "volume_gpc3", "volume_low_gpc3":
        # The two differ only in the rare trials where noise outdoes a signal.
        np.testing.assert_allclose(free[name], quiet.where(ranking="snr")[name], rtol=3e-3)
    np.testing.assert_allclose(free["ratio"], free["volume_gpc3"] / baseline["volume_gpc3"])


def test_the_report_draws_the_ceiling_and_gives_each_share(limited):
    report = written(limited.parent / "report", "report", limited)
    stored = columns(limited, "sensitivity")
    for label in "pycbc", "allen":
        rows = report.table("limit_shares", ranking=label)
        shares = stored[f"{label}/volume_gpc3"] / stored["limit/volume_gpc3"]
        np.testing.assert_allclose([float(row["ratio"]) for row in rows], shares)
        assert all(float(row["ratio_low"]) < float(row["ratio_high"]) < 1 for row in rows)
    assert "share of the limit" in report.page
    assert "[ranking.alone] is no ceiling" in report.page
    for panel in report.panels("sensitivity_curve"):
        assert [text.get_text() for text in panel.texts] == ["above the limit"]
    (legend,) = report.figures["sensitivity_curve"][0].legends
    assert legend.get_texts()[-1].get_text() == "SNR alone, were there no glitches"
    assert_legible({"curve": report.figures["sensitivity_curve"]})


def test_too_few_points_are_reported_and_ranks_and_shards_change_nothing(tmp_path):
    bank = write_bank(tmp_path / "bank.hdf", mass1=[45.0, 65.0], mass2=[45.0, 65.0])
    few = LIMIT, "--ranking.limit.max_points=4", bank, *counts(signals=50, blips=200, noise=200)
    done = gwchi2("run", RANKED, "--output", tmp_path / "whole.h5", *few)
    warning = "[ranking.limit] is no ceiling, and others may beat it."
    assert done.stderr.index(warning) < done.stderr.index("Searching")
    assert "[population.blips] is too broad for 4 points" in done.stdout
    assert "Raise max_points to" in done.stdout

    shards = [
        run(tmp_path / f"{n}.h5", *few, "--shard", f"{n}/2", config=RANKED, ranks=ranks)
        for n, ranks in enumerate([2, None])
    ]
    assert gwchi2("merge", *shards, "--output", tmp_path / "merged.h5").stdout == done.stdout
    assert_same_columns(tmp_path / "whole.h5", tmp_path / "merged.h5")
    with h5py.File(tmp_path / "merged.h5") as file:
        assert warning in file["sensitivity"].attrs["notes"]
        assert "too broad" in file["populations/blips/ranking/limit"].attrs["caveat"]

    changed = "--output", tmp_path / "whole.h5", *few, "--population.blips.rate_per_hour=5"
    assert "ranking.limit.rates_per_hour" in gwchi2("run", RANKED, *changed, status=2).stderr


def test_the_loudest_transients_are_told_apart_in_a_whole_segment(tmp_path):
    loud = [f"--population.{name}.snr=loguniform(100, 1e6)" for name in ("signals", "blips")]
    overrides = *loud, "--search.window_s=full", *counts(signals=100, blips=100, noise=1)
    found = columns(run(tmp_path / "r.h5", *QUICK, *overrides, config=RANKED))
    for name, sign in ("signals", 1), ("blips", -1):
        scaled = sign * found[f"{name}/ranking/limit/value"] / found[f"{name}/injected/snr"] ** 2
        assert np.all((scaled > 0) & (scaled < 0.55)), name  # rho^2 / 2 at most, and noise


def test_noise_that_outdoes_the_injection_does_not_count(tmp_path):
    overrides = "--search.window_s=full", "--search.snr_threshold=3"
    quiet = "--population.blips.snr=0.1", *counts(signals=1, blips=50, noise=1)
    found = columns(run(tmp_path / "r.h5", *QUICK, *overrides, *quiet, config=RANKED))
    assert np.isfinite(found["blips/ranking/limit/value"]).sum() > 20
    assert np.isfinite(found["blips/ranking/limit/counted_value"]).sum() < 5


def test_it_is_no_ceiling_in_real_noise(tmp_path):
    write_strain(tmp_path / "H1.hdf5", white_noise(128, 1024), 1024)
    strain = f"--strain.file={tmp_path / 'H1.hdf5'}", "--population.signals.background=strain"
    trials = "--data.noise_curve=", *counts(signals=20, blips=20, noise=20)
    with h5py.File(run(tmp_path / "r.h5", *QUICK, *strain, *trials, config=RANKED)) as file:
        caveat = file["populations/signals/ranking/limit"].attrs["caveat"]
    assert "[population.signals] has real noise" in caveat


def test_a_search_of_strain_refuses_it(tmp_path):
    write_strain(tmp_path / "H1.hdf5", white_noise(32, 4096), 4096)
    said = refused_search(tmp_path, LIMIT, "--strain", tmp_path / "H1.hdf5")
    assert "cannot rank the triggers of a search" in said


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("ranking.b.statistic=least;ranking.b.of=pycbc limit", "limit gives one value to a whole"),
        ("ranking.b.statistic=formula;ranking.b.formula=limit.value", "and none to each trigger"),
        ("ranking.limit.max_points=5000", "ranking.limit.max_points = 5000"),
        ("ranking.limit.glitches=blip", "Did you mean blips?"),
        ("ranking.limit.rates_per_hour=1 2", "Give one rate for each"),
        ("ranking.limit.signals=blips", "ranking.limit.signals = blips"),
    ],
)
def test_bad_input_is_refused(tmp_path, overrides, message):
    changes = [f"--{each}" for each in overrides.split(";")]
    assert message in refusal(tmp_path, LIMIT, *changes, config=RANKED)
