"""The learnt ranking: how near it comes to the limit, how safe it is, and what it learns from."""

import h5py
import numpy as np
import pytest

from gwchi2 import Sensitivity, open_result
from harness import columns, gwchi2, refusal, run
from support.volumes import RANKED, counts, table_of_blips

LEARNT = "--ranking.best.statistic=learnt"
QUICK = LEARNT, "--ranking.best.trials=2000"
FEW = counts(signals=32, blips=32, noise=32)
GLITCH_SNR = "powerlaw(5, 300, -2.5)"
UNSEEN = {
    "rough": {"kind": "log-normal", "class": "o3-blip", "roughness": 0.1, "snr": GLITCH_SNR},
    "rings": {"kind": "ringdown", "f0_hz": "uniform(40, 200)", "q": 4, "snr": GLITCH_SNR},
    "loud": {"kind": "cbc", "snr": "powerlaw(20, 100, -4)", "roughness": 0.05}
    | dict.fromkeys(["mass1_msun", "mass2_msun"], "uniform(40, 70)")
    | dict.fromkeys(["spin1z", "spin2z"], "uniform(-0.6, 0.6)"),
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    unseen = [
        f"--population.{name}.{key}={value}"
        for name, keys in UNSEEN.items()
        for key, value in (keys | {"count": 4000}).items()
    ]
    return run(
        tmp_path_factory.mktemp("learnt") / "study.h5",
        *counts(signals=12000, blips=16000, noise=4000),
        *unseen,
        LEARNT,
        "--ranking.best.trials=30000",
        "--ranking.limit.statistic=likelihood-ratio",
        "--efficiency.signals=signals",
        config=RANKED,
    )


def ratios(path, baseline, **assumptions):
    with open_result(path) as result:
        rows = Sensitivity(result, **assumptions).volumes(baseline=baseline)
        return [row for row in rows if row["ranking"] == "best"]


def test_it_nears_the_limit_and_does_not_pass_it(study):
    for row in ratios(study, "limit"):
        assert row["ratio"] > 0.95
        assert row["ratio_low"] < 1
    assert all(row["ratio_low"] > 1 for row in ratios(study, "pycbc"))


@pytest.mark.parametrize("name", ["rough", "rings"])
def test_it_is_no_worse_than_production_on_other_glitches(study, name):
    rows = ratios(study, "pycbc", rates_per_hour={"blips": 0, name: 20})
    assert min(row["ratio"] for row in rows) > 0.97


def test_it_misses_no_more_loud_mismatched_signals_than_production(study):
    found = columns(study)
    thresholds = columns(study, "sensitivity")
    missed = {
        label: (
            found[f"loud/ranking/{label}/counted_value"] <= thresholds[f"{label}/threshold"][-1]
        )
        for label in ("best", "pycbc")
    }
    assert missed["best"].sum() <= missed["pycbc"].sum()


def test_its_value_is_positive_and_never_above_the_snr(study):
    found = columns(study)
    for name in "signals", "blips", "noise", *UNSEEN:
        snr, value = found[f"{name}/snr"], found[f"{name}/ranking/best/value"]
        np.testing.assert_array_equal(value >= 0, snr > 5)
        assert (value <= snr).all()


def test_any_number_of_ranks_and_either_engine_learn_the_same(tmp_path):
    def learnt(name, *overrides, **options):
        gwchi2("tune", RANKED, *QUICK, *overrides, "--output", tmp_path / name, **options)
        return columns(tmp_path / name, "/")

    alone = learnt("alone.h5")
    assert "ranking/terms" in alone
    np.testing.assert_equal(learnt("three.h5", ranks=3), alone)
    np.testing.assert_equal(learnt("slow.h5", "--search.engine=reference"), alone)


def test_the_templates_of_a_large_bank_share_their_fibres(tmp_path):
    dense = "--bank.minimal_match=0.999"
    gwchi2("tune", RANKED, *QUICK, dense, "--output", tmp_path / "ranking.h5")
    with h5py.File(tmp_path / "ranking.h5") as file:
        assert len(file["ranking/terms"]) < len(file["mass1"])
        assert all(fibre["dof"][...].min() > 0 for fibre in file["fibres"].values())


def test_it_keeps_half_of_a_tables_rows_from_being_scored(tmp_path):
    table = table_of_blips(tmp_path / "blips.csv", seed=1, rows=20)
    trials = counts(signals=32, blips=500, noise=32)
    found = columns(run(tmp_path / "table.h5", *QUICK, *trials, *table, config=RANKED))
    assert len(set(found["blips/injected/row"])) == 10

    shared = "--population.blips.training_share=0"
    said = gwchi2("check", RANKED, *QUICK, *table, shared).stderr
    assert "[ranking.best] learns from 20 rows that blips is scored on" in said


def test_another_rate_needs_new_trials_unless_the_trainings_is_kept(tmp_path):
    path = run(tmp_path / "study.h5", *QUICK, *FEW, config=RANKED)
    before = columns(path)
    again = "run", RANKED, "--output", path, *QUICK, *FEW, "--population.blips.rate_per_hour=5"
    assert "ranking.best.rates_per_hour was 20 and is now 5" in gwchi2(*again, status=2).stderr
    gwchi2(*again, "--ranking.best.rates_per_hour=20")
    np.testing.assert_equal(columns(path), before)


@pytest.mark.parametrize(
    "overrides",
    [
        ["--ranking.best.glitches=none"],
        ["--search.snr_threshold=9"],
        ["--search.snr_threshold=0"],
        ["--search.window_s=0.3 0.4"],
        ["--bank.mass1_msun=50 50", "--bank.mass2_msun=50 50"],
        ["--population.blips.trigger_snr=uniform(5, 9)"],
    ],
)
def test_unusual_searches_learn_finite_numbers(tmp_path, overrides):
    gwchi2("tune", RANKED, *QUICK, *overrides, "--output", tmp_path / "ranking.h5")
    found = columns(tmp_path / "ranking.h5", "ranking")
    assert np.isfinite(found["terms"]).all()
    assert np.isfinite(found["rescue"]).all()


@pytest.mark.parametrize(
    ("override", "reason"),
    [
        ("--ranking.best.glitches=blip", "no population of glitches is named blip"),
        ("--ranking.best.glitches=blips blips", "it names blips twice"),
        ("--ranking.best.rates_per_hour=1 2", "Give one rate for each"),
        ("--ranking.best.signals=blips", "no population of kind cbc has that name"),
        ("--ranking.best.trials=10", "ranking.best.trials = 10"),
    ],
)
def test_a_bad_key_is_refused(tmp_path, override, reason):
    assert reason in refusal(tmp_path, LEARNT, override, config=RANKED)
