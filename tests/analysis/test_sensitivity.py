"""Sensitive volumes in Python, on a toy search: against their definitions and the truth."""

import tracemalloc
from functools import partialmethod

import h5py
import numpy as np
import pytest

import gwchi2
from gwchi2 import _quantiles
from gwchi2._pages.wording import how_often
from support import slow_volumes, toy_search
from support.toy_search import RATES_PER_HOUR, WINDOW_S

# More than all events together; within the noise; exactly 250 blips; the least that is in reach.
RATES = [1e7, 2e5, 8766, 175.32]
# Sums of a few thousand doubles, in another order.
ROUNDING = 1e-11


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    with gwchi2.open_result(toy_search.write(tmp_path_factory.mktemp("toy") / "r.h5")) as opened:
        yield opened


def assert_as_defined(table, result, rates_per_hour=RATES_PER_HOUR, weights=None, baseline="snr"):
    signals, weights = result.population("signals"), weights or {}
    mass = signals["injected/mass1_msun"] + signals["injected/mass2_msun"]
    assert table["in_reach"].all()
    columns = slow_volumes.columns_of(result)
    for row in table:
        own = weights.get("signals", np.ones(len(signals)))
        if row["total_mass_from_msun"] is not None:
            own = own * (row["total_mass_from_msun"] <= mass) * (mass < row["total_mass_to_msun"])
        thresholds, volumes = {}, {}
        for ranking in {row["ranking"], baseline}:
            events = slow_volumes.events(columns, ranking, rates_per_hour, WINDOW_S, weights)
            thresholds[ranking] = slow_volumes.threshold(events, row["false_alarms_per_year"])
            volumes[ranking] = slow_volumes.volume(signals, ranking, thresholds[ranking], own)
        volume, base = volumes[row["ranking"]], volumes[baseline]
        assert row["threshold"] == thresholds[row["ranking"]]
        assert row["volume_gpc3"] == pytest.approx(volume, rel=ROUNDING)
        assert row["ratio"] == (pytest.approx(volume / base, rel=ROUNDING) if base else None)


def test_volumes_follow_their_definition_overall_and_by_mass(result):
    table = gwchi2.Sensitivity(result).volumes(RATES, total_mass_edges_msun=[30, 50, 90])
    assert len(table) == 2 * len(RATES) * 3
    assert table["threshold"][0] == -np.inf
    assert table["note"][0] == "the volume is limited by snr_threshold"
    assert_as_defined(table, result)


@pytest.mark.parametrize(
    "changes", [{"unrated": 2, "blips": 6}, {"blips": 0, "tomtes": 0}], ids=str
)
def test_other_glitch_rates_and_another_baseline(result, changes):
    table = gwchi2.Sensitivity(result, rates_per_hour=changes).volumes(RATES, baseline="veto")
    assert_as_defined(table, result, RATES_PER_HOUR | changes, baseline="veto")


def test_a_rate_of_a_whole_number_of_events_lets_that_many_pass(result):
    sensitivity = gwchi2.Sensitivity(result, rates_per_hour={"tomtes": 0})
    threshold = sensitivity.volumes(8766)["threshold"][0]
    assert (result.population("blips")["snr"] > threshold).sum() == 3000 // 12


def test_new_priors_and_a_selection_weight_the_trials(result):
    priors = {"signals": {"mass1_msun": "loguniform(10, 50)"}, "blips": {"q": "uniform(2, 5)"}}
    sensitivity = gwchi2.Sensitivity(result, priors=priors, select=lambda p: p["mass2_msun"] > 20)
    mass = result.population("signals")["injected/mass1_msun"]
    weights = {"signals": (mass > 20) / mass, "blips": result.population("blips")["injected/q"] < 5}
    assert_as_defined(sensitivity.volumes([2e5, 9000]), result, weights=weights)
    # Half of the blips are left, so twice as many are needed.
    needed = np.ceil(5 * 12 * 8766 / 200 * 3000 / weights["blips"].sum())
    assert f"blips needs {needed:,.0f} trials" in sensitivity.volumes(200)["note"][0]


def test_small_chunks_and_no_sorting_give_the_same_estimates(result, monkeypatch):
    monkeypatch.setattr(gwchi2.Population, "chunks", partialmethod(gwchi2.Population.chunks, 700))
    monkeypatch.setattr(_quantiles, "MOST_SORTED", 10)
    assert_as_defined(gwchi2.Sensitivity(result).volumes(RATES[1:3]), result)


def test_memory_does_not_grow_with_the_trials(tmp_path):
    peaks = []
    for count in (270_000, 600_000):
        path = toy_search.write(tmp_path / f"{count}.h5", signals=count, glitches=count)
        with gwchi2.open_result(path) as result:
            tracemalloc.start()
            gwchi2.Sensitivity(result, rates_per_hour={"tomtes": 0}).volumes(8766)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    # Less than one more column of doubles.
    assert peaks[1] - peaks[0] < 8 * 330_000


def test_a_rate_out_of_reach_has_no_numbers_and_says_what_it_needs(result, tmp_path):
    row = next(iter(gwchi2.Sensitivity(result).volumes(175)))
    assert (row["in_reach"], row["threshold"], row["volume_gpc3"]) == (False, None, None)
    assert row["note"] == "blips needs 3,006 trials, and has 3,000"

    no_glitches = dict.fromkeys(RATES_PER_HOUR, 0)
    notes = gwchi2.Sensitivity(result, rates_per_hour=no_glitches).volumes([1e-4, 9e-5])["note"]
    assert list(notes[:2]) == [None, "noise reaches only 0.0001 a year"]
    with gwchi2.open_result(toy_search.write(tmp_path / "r.h5", noise=199)) as few:
        assert gwchi2.Sensitivity(few).volumes(8766)["note"][0].startswith("noise needs 200 trials")


def test_intervals_are_paired_and_do_not_depend_on_the_other_rates(result):
    quiet = gwchi2.Sensitivity(result, rates_per_hour=dict.fromkeys(RATES_PER_HOUR, 0))
    table = quiet.volumes([8766, 1])
    for alone, row in zip(
        quiet.volumes(8766), table.where(false_alarms_per_year=8766), strict=True
    ):
        assert alone == pytest.approx(row, rel=ROUNDING)
    # Both rankings find nearly the same signals, so their ratio is known better than either.
    row = next(iter(table.where(ranking="veto")))
    width = np.log(row["ratio_high"] / row["ratio_low"])
    assert 0 < width < np.log(row["volume_high_gpc3"] / row["volume_low_gpc3"]) / 2


@pytest.mark.parametrize("rows", [None, 100], ids=["independent", "from a table"])
def test_an_interval_is_as_wide_as_the_scatter_between_seeds(tmp_path, rows):
    """With these counts the threshold's error dominates, and a table's rows dominate that."""
    rate, found, errors = 20000, [], []
    sizes = {"signals": 20000, "glitches": 600, "noise": 200, "rows": rows}
    for seed in range(100):
        drawn = toy_search.draw(seed, **sizes)
        events = slow_volumes.events(drawn, "veto", RATES_PER_HOUR, WINDOW_S)
        threshold = slow_volumes.threshold(events, rate)
        found.append(slow_volumes.volume(drawn["signals"], "veto", threshold))
    for seed in range(8):
        with gwchi2.open_result(toy_search.write(tmp_path / "r.h5", seed=seed, **sizes)) as result:
            row = gwchi2.Sensitivity(result).volumes(rate).where(ranking="veto")
        errors.append(np.log(row["volume_high_gpc3"] / row["volume_low_gpc3"]) / 3.92)
    # The scatter of 100 is good to 7%, and the mean of 8 widths likewise: this is 2.5 sigma.
    assert np.mean(errors) == pytest.approx(np.std(np.log(found)), rel=0.25)


def test_the_background_is_each_populations_own_rate(result):
    table = gwchi2.Sensitivity(result).background([6, 8, 5.5])
    assert len(table) == 2 * 3 * 3
    columns = slow_volumes.columns_of(result)
    for row in table:
        events = slow_volumes.events(columns, row["ranking"], RATES_PER_HOUR, WINDOW_S)
        values, rates = events[row["population"]]
        rate, low, high = (row[f"false_alarms_per_year{end}"] for end in ("", "_low", "_high"))
        assert rate == pytest.approx(rates[values > row["threshold"]].sum(), rel=ROUNDING)
        # Twice the reach of a 95% interval is 4 sigma.
        true = toy_search.true_rates(row["ranking"], row["threshold"])[row["population"]]
        assert 2 * low - rate < true < 2 * high - rate
        assert high < 1.5 * rate


def test_the_loudest_glitches_leave_out_the_noise_but_count_its_rate(result):
    rates = {"blips": 0.001, "tomtes": 0.002}
    table = gwchi2.Sensitivity(result, rates_per_hour=rates).loudest_glitches(2000)
    events = slow_volumes.events(slow_volumes.columns_of(result), "veto", rates, WINDOW_S)
    values, each = np.hstack(list(events.values()))
    rows = table.where(ranking="veto")
    assert list(rows["value"]) == sorted([*events["blips"][0], *events["tomtes"][0]])[:-2001:-1]
    assert rows["value"][-1] < events["noise"][0].max()
    for row in rows:
        assert events[row["population"]][0][row["trial"]] == row["value"]
        louder = each[values >= row["value"]].sum()
        assert row["false_alarms_per_year"] == pytest.approx(louder, rel=ROUNDING)


@pytest.mark.parametrize(
    ("options", "arguments", "said"),
    [
        ({"rates_per_hour": {"blip": 1}}, {}, "no population called 'blip'"),
        ({"rates_per_hour": {"noise": 1}}, {}, "Only glitches take a rate"),
        ({"rates_per_hour": {"blips": -1}}, {}, "the rate of blips is -1"),
        ({"signals": "blips"}, {}, "blips cannot measure a volume"),
        ({"priors": {"signals": {"snr": "uniform(5, 9)"}}}, {}, "snr of signals cannot be rew"),
        ({"priors": {"unrated": {"q": "uniform(2, 4)"}}}, {}, "neither the signals nor in the b"),
        ({"select": lambda p: p["snr"] > 8}, {}, "depends on a signal's distance"),
        ({"select": lambda p: p["mass"] > 8}, {}, "no parameter of signals called 'mass'"),
        ({"select": lambda p: p["mass1_msun"]}, {}, "True or False for each"),
        ({"select": lambda p: p["mass1_msun"] > 99}, {}, "keeps no trial"),
        ({}, {"baseline": "other"}, "Choose from: snr, veto"),
        ({}, {"false_alarms_per_year": [1, 0]}, "finite rates above 0"),
        ({}, {"false_alarms_per_year": "daily"}, "Give a list of numbers"),
        ({}, {"total_mass_edges_msun": [50, 20]}, "rising masses"),
    ],
)
def test_bad_arguments_are_refused(result, options, arguments, said):
    with pytest.raises(gwchi2.InputError, match=said):
        gwchi2.Sensitivity(result, **options).volumes(**{"false_alarms_per_year": 1e4} | arguments)


def test_a_result_with_no_rankings_or_no_background_is_refused(small, tmp_path):
    with gwchi2.open_result(small) as result:
        with pytest.raises(gwchi2.InputError, match="has no rankings"):
            gwchi2.Sensitivity(result)
        with pytest.raises(gwchi2.InputError, match="has no sensitive volumes"):
            result.sensitivity()
    with h5py.File(toy_search.write(tmp_path / "r.h5"), "a") as file:
        del file["populations/noise"]
    with (
        gwchi2.open_result(tmp_path / "r.h5") as result,
        pytest.raises(gwchi2.InputError, match="the background is empty"),
    ):
        gwchi2.Sensitivity(result, rates_per_hour=dict.fromkeys(RATES_PER_HOUR, 0))


def test_rates_are_put_in_words():
    words = ["an hour", "a day", "a week", "in 2 months", "in 10,000 years", "in 0.5 seconds"]
    assert list(map(how_often, [8766, 365.25, 52.18, 6, 1e-4, 8766 * 7200])) == words
