"""The Python estimates: against the program's, against direct runs, and against their formulas."""

import shutil

import h5py
import numpy as np
import pytest

import gwchi2
from gwchi2 import _quantiles
from harness import run
from support.coverage import QUIET, TINY

LARGER = [
    *(f"--population.noise_free.{key}" for key in (*QUIET, "count=2048")),
    *(f"--population.noise.{key}" for key in ("kind=noise", "count=4000", "template=1")),
    "--population.signals.count=6000",
    "--population.glitches.count=6000",
]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    with gwchi2.open_result(
        run(tmp_path_factory.mktemp("study") / "r.h5", *LARGER, config=TINY)
    ) as opened:
        yield opened


def stored(path, *overrides):
    with gwchi2.open_result(run(path, *LARGER, *overrides, config=TINY)) as opened:
        return opened.efficiencies()


def assert_same_table(ours, theirs):
    assert len(ours) == len(theirs) > 20
    for row, other in zip(ours, theirs, strict=True):
        # The program sums chances in units of 2^-30.
        assert row == pytest.approx(other, abs=1e-8)


def test_the_programs_estimates_follow_from_its_rows(result):
    assert_same_table(gwchi2.Study(result).efficiencies(), result.efficiencies())


def test_other_thresholds_equal_a_direct_run(result, tmp_path):
    study = gwchi2.Study(result, snr_threshold=6, sigmas=2, signal_loss=0.05)
    changes = "--search.snr_threshold=6", "--efficiency.sigmas=2", "--efficiency.signal_loss=0.05"
    assert_same_table(study.efficiencies(), stored(tmp_path / "r.h5", *changes))


def test_reweighting_agrees_with_a_direct_run(result, tmp_path):
    shapes = {"f0_hz": "uniform(45, 140)", "q": "loguniform(2, 6)"}
    priors = {"glitches": shapes, "noise_free": shapes | {"snr": "powerlaw(5, 30, -2)"}}
    changes = [
        f"--population.{name}.{key}={text}" for name in priors for key, text in priors[name].items()
    ]
    direct = stored(tmp_path / "r.h5", "--campaign.seed=2", *changes)
    pairs = zip(
        gwchi2.Study(result, priors=priors).efficiencies(),
        direct,
        result.efficiencies(),
        strict=True,
    )
    moved = 0
    for row, other, before in (rows for rows in pairs if rows[0]["population"] in priors):
        for name in ("p_t", "ratio"):
            assert max(row[f"{name}_low"], other[f"{name}_low"]) <= min(
                row[f"{name}_high"], other[f"{name}_high"]
            ), row
            moved += not row[f"{name}_low"] <= before[name] <= row[f"{name}_high"]
    assert moved >= 8


def test_a_poor_reweighting_is_warned_of(result):
    with pytest.warns(gwchi2.ReweightingWarning, match="25% of the new prior .* outside"):
        gwchi2.Study(result, priors={"glitches": {"q": "uniform(2, 10)"}})
    with pytest.warns(gwchi2.ReweightingWarning, match="effective sample"):
        gwchi2.Study(result, priors={"glitches": {"q": "uniform(2, 2.05)"}})


def test_a_paired_difference_has_the_interval_of_its_trials(result):
    glitches = result.population("glitches")
    kept = glitches["snr"] > 5

    def blocked(test):
        value, dof = (glitches[f"chi2/{test}/{part}"][kept] for part in ("value", "dof"))
        return (value > dof + 3 * np.sqrt(2 * dof)).astype(float)

    gain = blocked("allen") - blocked("ambiguity")
    (row,) = gwchi2.Study(result).differences("glitches", "paper").where(test="allen")
    assert row["difference"] == pytest.approx(gain.mean())
    # Wald's interval, from which ours differs by terms of order 1 / sqrt(trials).
    wald = 2 * 1.96 * gain.std() / np.sqrt(len(gain))
    assert row["difference_high"] - row["difference_low"] == pytest.approx(wald, rel=0.03)


def newsnr(population, test):
    reduced = population[f"chi2/{test}/value"] / population[f"chi2/{test}/dof"]
    snr = np.where(population["snr"] > 5, population["snr"], 0)
    return snr / ((1 + np.maximum(reduced, 1) ** 3) / 2) ** (1 / 6)


def test_roc_and_volume_follow_from_newsnr(result):
    signals, glitches = (
        newsnr(result.population(name), "allen") for name in ("signals", "glitches")
    )
    study = gwchi2.Study(result)
    curve = study.roc("glitches", [4, 5.5, 7]).where(test="allen")
    np.testing.assert_allclose(curve["found"], [np.mean(signals > x) for x in (4, 5.5, 7)])
    np.testing.assert_allclose(curve["false_alarm"], [np.mean(glitches > x) for x in (4, 5.5, 7)])

    whole, *by_mass = study.sensitive_volume("glitches", 0.05, mass_bins=3).where(test="allen")
    assert whole["threshold"] == pytest.approx(np.quantile(glitches, 0.95))
    # The signals are uniform in the volume between SNR 5 and 40.
    assert whole["volume"] == pytest.approx(np.mean(signals > whole["threshold"]) * (1 - 8.0**-3))
    assert (
        min(row["volume"] for row in by_mass)
        < whole["volume"]
        < max(row["volume"] for row in by_mass)
    )


def test_calibration_at_a_fixed_template_is_that_of_the_chi2_law(result):
    (row,) = gwchi2.calibration(result).where(test="allen")
    reduced = result.population("noise")["chi2/allen/value"] / 6
    assert (row["dof"], row["maximised"]) == (pytest.approx(6), False)
    assert row["mean"] == pytest.approx(reduced.mean())
    assert row["effective_dof"] == pytest.approx(2 * reduced.mean() ** 2 / reduced.var(ddof=1))
    for name, nominal in (("mean", 1), ("variance", 1), ("tail", 0.01)):  # to four standard errors
        assert abs(row[name] - nominal) < row[f"{name}_high"] - row[f"{name}_low"]


def test_a_quantile_of_more_values_than_are_held_is_numpys(monkeypatch):
    monkeypatch.setattr(_quantiles, "MOST_SORTED", 50)
    values = np.random.default_rng(1).normal(size=(7, 1000)).round(2)
    for share in (0.01, 0.5, 0.9):
        found = _quantiles.upper_quantile(lambda: ((row, np.ones(1000)) for row in values), share)
        assert found.value == pytest.approx(np.quantile(values, 1 - share))


def test_other_files_and_later_versions_are_refused_by_name(result, tmp_path):
    with pytest.raises(gwchi2.InputError, match="not HDF5"):
        gwchi2.open_result(TINY)
    later = shutil.copy(result.path, tmp_path)
    with h5py.File(later, "r+") as file:
        file.attrs["format_version"] = "2.0"
    with pytest.raises(gwchi2.InputError, match=r"gwchi2-campaign version 2\.0"):
        gwchi2.open_result(later)
