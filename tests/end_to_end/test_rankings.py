"""Every template's trigger, and each ranking's best of them."""

import h5py
import numpy as np
import pytest

from harness import columns, gwchi2, refusal, run, write_bank
from reference.inputs import VALUES
from support.libraries import write_library
from support.volumes import RANKED, counts

MORE = {
    "both": {"statistic": "least", "of": "pycbc allen"},
    "plain": {"statistic": "newsnr"},
    "own": {
        "statistic": "formula",
        "formula": "newsnr(snr, allen.reduced) - log(total_mass_msun) + (allen.dof == 6) * eta",
    },
    "quietest": {"statistic": "formula", "formula": "-snr.value"},
}


def sections(kind, labelled):
    return [
        f"--{kind}.{label}.{key}={value}"
        for label, keys in labelled.items()
        for key, value in keys.items()
    ]


def replayed(result, population, trial):
    """The trial's file, and what the command printed."""
    path = result.with_name(f"{population}{trial}.h5")
    words = "--population", population, "--trial", trial, "--output", path
    return path, gwchi2("replay", result, *words).stdout


def newsnr(snr, reduced):
    return snr * ((1 + np.maximum(reduced, 1) ** 3) / 2) ** (-1 / 6)


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    return run(
        tmp_path_factory.mktemp("ranked") / "ranked.h5",
        *counts(signals=200, blips=200, noise=200),
        *sections("ranking", MORE),
        "--chi2.xi.family=xi-squared",
        config=RANKED,
    )


@pytest.mark.parametrize("population", ["signals", "blips", "noise"])
def test_a_trial_stores_the_best_of_its_triggers_under_each_ranking(ranked, population):
    stored = columns(ranked, f"populations/{population}")
    bank = columns(ranked, "bank")
    # The loudest trial has most triggers that a search can skip.
    for trial in stored["snr"].argmax(), np.flatnonzero(stored["snr"] > 5.5)[0]:
        path, said = replayed(ranked, population, trial)
        found = columns(path, "triggers")
        m1, m2 = bank["mass1"][found["template"]], bank["mass2"][found["template"]]
        allen = newsnr(found["snr"], found["chi2/allen/value"] / found["chi2/allen/dof"])
        expected = {
            "snr": found["snr"],
            "allen": allen,
            "both": np.minimum(allen, found["ranking/pycbc"]),
            "own": allen - np.log(m1 + m2) + m1 * m2 / (m1 + m2) ** 2,
            "quietest": -found["snr"],
        }
        for label, values in expected.items():
            np.testing.assert_allclose(found[f"ranking/{label}"], values, rtol=1e-12)  # doubles
        for label in "pycbc", "plain", *expected:
            best = found[f"ranking/{label}"].argmax()
            assert stored[f"ranking/{label}/value"][trial] == found[f"ranking/{label}"][best]
            assert stored[f"ranking/{label}/template"][trial] == found["template"][best]
            assert stored[f"ranking/{label}/time_s"][trial] == found["time_s"][best]
            assert f"{found[f'ranking/{label}'][best]:#.6g}" in said


def test_rankings_change_no_other_column_and_no_efficiency(tmp_path, ranked):
    config = tmp_path / "plain.ini"
    config.write_text(RANKED.read_text().partition("[ranking.")[0].replace("sampling = tail", ""))
    trials = counts(signals=200, blips=200)
    plain = run(tmp_path / "plain.h5", *trials, "--chi2.xi.family=xi-squared", config=config)
    with_rankings = columns(ranked)
    for name, values in columns(plain).items():
        if not name.startswith("noise/"):
            np.testing.assert_array_equal(with_rankings[name], values, name)
    with h5py.File(plain) as without, h5py.File(ranked) as file:
        assert "sensitivity" not in without
        assert set(file["efficiency"]) == {"signals", "blips"}  # and not the weighted noise
        name = "efficiency/blips/allen/equal_loss"
        assert dict(file[name].attrs) == dict(without[name].attrs)


def test_a_trial_without_a_trigger_has_no_value(ranked):
    stored = columns(ranked, "populations/signals")
    has_one = stored["snr"] > 5
    assert 0 < has_one.sum() < len(has_one)
    np.testing.assert_array_equal(
        stored["ranking/snr/value"], np.where(has_one, stored["snr"], -np.inf)
    )
    np.testing.assert_array_equal(stored["ranking/own/template"] >= 0, has_one)
    path, said = replayed(ranked, "signals", np.flatnonzero(~has_one)[0])
    assert "No template has a trigger" in said
    assert len(columns(path, "triggers")["snr"]) == 0


def test_any_label_can_be_stored_replayed_and_used_in_a_formula(tmp_path):
    labelled = {
        "2/3 <b>": {"statistic": "snr"},
        "twice": {"statistic": "formula", "formula": "2 * _2_3__b_.value"},
    }
    keys = *counts(signals=1), "--population.signals.snr=uniform(20, 30)"
    result = run(tmp_path / "labels.h5", *keys, *sections("ranking", labelled), config=RANKED)
    found = columns(replayed(result, "signals", 0)[0], "triggers/ranking")
    np.testing.assert_array_equal(found["twice"], 2 * found["2%2F3 <b>"])
    assert columns(result)["signals/ranking/2%2F3 <b>/value"] == found["2%2F3 <b>"].max()


def test_xi_squared_is_gstlals_sum_over_the_snr_series(ranked):
    stored = columns(ranked, "populations/blips")
    found = columns(replayed(ranked, "blips", 0)[0], "/")
    lags = np.exp(2j * np.pi * np.outer(np.arange(-175, 176) / 2048, found["frequency_hz"]))
    z = lags @ (found["data"] * found["template"].conj())
    expected = lags @ np.abs(found["template"]) ** 2
    xi2 = np.sum(np.abs(z - z[175] * expected) ** 2) / np.sum(2 - 2 * np.abs(expected) ** 2)
    # Sums of 500 terms in single precision.
    assert stored["chi2/xi/value"][0] / stored["chi2/xi/dof"][0] == pytest.approx(xi2, rel=1e-4)


def test_noise_is_not_counted_as_an_injections_doing(tmp_path):
    whole = "--search.window_s=full", "--search.snr_threshold=3.5", "--data.duration_s=4"
    faint = "--population.blips.snr=0.01", "--population.signals.snr=uniform(20, 30)"
    trials = counts(signals=100, blips=300)
    found = columns(run(tmp_path / "whole.h5", *whole, *faint, *trials, config=RANKED))
    assert np.mean(found["blips/ranking/snr/value"] > 3.5) > 0.8
    # An SNR of 0.01 tips at most 3.5% of noise's triggers over, and only within 20 ms of itself.
    assert np.sum(found["blips/ranking/snr/counted_value"] > 3.5) <= 1
    np.testing.assert_array_equal(found["signals/ranking/snr/counted_value"], found["signals/snr"])


def test_a_population_with_a_fixed_template_ranks_that_point(tmp_path):
    keys = {"kind": "cbc", "mass1_msun": 50, "mass2_msun": 50, "snr": 30, "template": 0, "count": 9}
    more = [*sections("population", {"one": keys}), "--efficiency.signals=signals"]
    found = columns(run(tmp_path / "one.h5", *counts(signals=1), *more, config=RANKED))
    expected = newsnr(found["one/snr"], found["one/chi2/allen/value"] / 6)
    expected[found["one/snr"] <= 5] = -np.inf
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(found["one/ranking/allen/value"], expected, rtol=1e-12)


def run_on_pycbcs_segments(folder, bank, delays_s):
    """A population for each whitened segment of the reference values, moved back by its delay."""
    given = columns(VALUES / "triggers.h5", "/")
    spectra = np.fft.rfft(np.pad(np.float64(given["waveforms"]), ((0, 0), (2048, 2048))))
    moved = np.fft.irfft(spectra * np.exp(2j * np.pi * np.outer(delays_s, np.arange(4097) / 4)))
    shared = {"kind": "waveforms", "whitened": "true", "background": "none", "count": 1}
    populations = {
        f"row{row}_": shared
        | {"file": write_library(folder / f"{row}.h5", [one], 2048), "snr": snr}
        for row, (one, snr) in enumerate(zip(moved, given["snr"], strict=True))
    }
    return run(
        folder / "result.h5",
        *("--force", *counts(signals=1), *sections("population", populations)),
        write_bank(folder / "bank.hdf", **columns(VALUES / "triggers.h5", f"{bank}/bank")),
        *("--data.duration_s=4", "--data.sample_rate_hz=2048", "--ranking.plain.statistic=newsnr"),
        config=RANKED,
    )


@pytest.mark.parametrize("bank", ["plain", "spinning"])
def test_each_templates_trigger_is_pycbcs(tmp_path, bank):
    pycbc = columns(VALUES / "triggers.h5", f"{bank}/triggers")
    populations = [f"row{row}_" for row in range(len(pycbc["snr"]))]
    # A trial has a random delay from the segment's middle. The first run finds it, to be undone.
    drawn = columns(run_on_pycbcs_segments(tmp_path, bank, 0))
    delays_s = [drawn[f"{name}/injected/time_s"][0] - 2 for name in populations]
    result = run_on_pycbcs_segments(tmp_path, bank, delays_s)

    compared = vetoed = 0
    for row, population in enumerate(populations):
        ours = columns(replayed(result, population, 0)[0], "triggers")
        np.testing.assert_array_equal(ours["template"], np.flatnonzero(pycbc["snr"][row] > 5))
        theirs = {key: values[row, ours["template"]] for key, values in pycbc.items()}
        np.testing.assert_array_equal(ours["time_s"] * 2048, theirs["sample"])
        np.testing.assert_array_equal(ours["production/power/dof"], theirs["dof"])
        alike = theirs["exact_edges"] == 1
        tiles = ours["production/tiles/value"] / ours["production/tiles/dof"]
        for name, values, where in (
            ("snr", ours["snr"], True),
            ("chi2", ours["production/power/value"], alike),
            ("tiles", tiles, alike & (theirs["tiles"] != 1)),
            ("newsnr", ours["ranking/plain"], alike),
            ("newsnr_sgveto", ours["ranking/pycbc"], alike),
        ):
            errors = np.abs(values / theirs[name] - 1)
            # PyCBC shifts the data for its tiles in single precision. The rest agree to 1e-5.
            assert errors.max(where=where, initial=0) < 1e-4, name
        compared += alike.sum()
        vetoed += np.sum(alike & (theirs["newsnr_sgveto"] < theirs["newsnr"]))
    assert compared > 60
    assert vetoed > 10


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("ranking.allen.of=alen", "ranking.allen.of = alen, but no test has that label. Did you"),
        ("ranking.snr.statistic=newsnr_sgveto", "Did you mean newsnr-sgveto?"),
        ("ranking.snr.of=allen", "ranking.snr.of"),
        ("ranking.a.statistic=least;ranking.a.of=pycbc", "it takes two rankings or more"),
        ("ranking.a.statistic=least;ranking.a.of=pycbc other", "no ranking is labelled other"),
        ("ranking.a.statistic=least;ranking.a.of=pycbc a", "then a is made from itself"),
        ("ranking.a.statistic=formula", "[ranking.a] needs formula"),
        ("chi2.allen.bins=pycb", "that is not a number. Write one from 2 to 1024, or pycbc."),
        ("ranking.statistic=snr", "[ranking] needs a name"),
    ],
)
def test_a_faulty_ranking_is_refused(tmp_path, overrides, message):
    assert message in refusal(
        tmp_path, *(f"--{one}" for one in overrides.split(";")), config=RANKED
    )


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("snr / alen.reduced", "alen.reduced is not known. Did you mean allen.reduced?"),
        ("snr * 0,5", "Write decimals with a point"),
        ("snr ** 2", "Write ^ for a power"),
        ("snr = 3", "a formula cannot assign"),
        ("(snr", "that is not a formula: Missing parenthesis."),
        ("7", "the same for every trigger"),
        ("a.value + 1", "then a is made from itself"),
        ("sqrt(1 - snr)", "ranking.a.formula gives no number for a trigger with snr = "),
    ],
)
def test_a_faulty_formula_is_refused(tmp_path, formula, message):
    keys = "--ranking.a.statistic=formula", f"--ranking.a.formula={formula}"
    assert message in refusal(tmp_path, *keys, config=RANKED)
