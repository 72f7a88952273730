"""Sensitive volume at a false-alarm rate."""

import shutil

import h5py
import numpy as np
import pytest
from scipy import integrate, stats

from gwchi2 import Sensitivity, open_result
from harness import HEAVY, assert_same_columns, columns, gwchi2, refusal, run, write_bank
from support.inputs import write_datasets
from support.volumes import (
    RANKED,
    YEAR_S,
    chances_in_noise,
    counts,
    reference_study,
    reference_values,
)

WINDOW_S = 257 / 1024
# With no glitches, SNR alone has a threshold near 5.6.
NOISE_ONLY = "--population.blips.rate_per_hour=0", "--sensitivity.false_alarms_per_year=8766"


def assert_same_sensitivity(path, other):
    ours, theirs = columns(path, "sensitivity"), columns(other, "sensitivity")
    assert ours.keys() == theirs.keys()
    for name, values in ours.items():
        np.testing.assert_array_equal(values, theirs[name], name)


def warnings_of(*overrides):
    return gwchi2("check", RANKED, *overrides).stderr


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    return run(tmp_path_factory.mktemp("ranked") / "ranked.h5", config=RANKED)


@pytest.mark.parametrize("label", ["pycbc", "allen", "snr"])
def test_thresholds_and_volumes_are_those_of_a_sort(ranked, label):
    rows, found = columns(ranked), columns(ranked, "sensitivity")
    name = f"ranking/{label}/counted_value"
    values = np.r_[rows[f"blips/{name}"], rows[f"noise/{name}"]]
    per_s = np.r_[np.full(2000, 20 / 3600 / 2000), rows["noise/weight"] / WINDOW_S / 400]
    order = np.argsort(-values)
    above = np.cumsum(per_s[order]) * YEAR_S
    # The share of a Euclidean universe that is louder than 4, less that louder than 60.
    range_gpc = rows["signals/injected/snr_at_1mpc"] / (2.2648 * 4) / 1000
    volumes = 4 * np.pi / 3 * range_gpc**3 * (1 - (4 / 60) ** 3)
    total_msun = rows["signals/injected/mass1_msun"] + rows["signals/injected/mass2_msun"]
    edges = found[f"{label}/by_mass/total_mass_edges_msun"]
    np.testing.assert_allclose(edges, np.geomspace(80, 140, 5))

    for row, rate in enumerate([17532, 2191.5]):
        threshold = values[order][np.argmax(above > rate * (1 + 1e-9))]
        assert found[f"{label}/threshold"][row] == threshold
        terms = volumes * (rows[f"signals/{name}"] > threshold)
        by_mass = stats.binned_statistic(total_msun, terms, bins=edges).statistic
        for where, expected in ("", terms.mean()), ("by_mass/", by_mass):
            low, volume, high = (
                found[f"{label}/{where}volume{end}_gpc3"][row] for end in ("_low", "", "_high")
            )
            np.testing.assert_allclose(volume, expected, rtol=1e-12)  # sums of doubles
            assert np.all((low <= volume) & (volume <= high))
            of_baseline = found[f"pycbc/{where}volume_gpc3"][row]
            np.testing.assert_allclose(found[f"{label}/{where}ratio"][row], volume / of_baseline)


def test_a_ratios_interval_is_that_of_a_plain_paired_bootstrap(ranked):
    rows, found = columns(ranked), columns(ranked, "sensitivity")
    per_s = np.r_[np.full(2000, 20 / 3600 / 2000), rows["noise/weight"] / WINDOW_S / 400]
    random = np.random.default_rng(1)
    background = np.c_[
        random.multinomial(2000, np.full(2000, 1 / 2000), 2000),
        random.multinomial(400, np.full(400, 1 / 400), 2000),
    ]
    signals = random.multinomial(2000, np.full(2000, 1 / 2000), 2000)

    def volumes(label):
        name = f"ranking/{label}/counted_value"
        values = np.r_[rows[f"blips/{name}"], rows[f"noise/{name}"]]
        order = np.argsort(-values)
        above = np.cumsum((background * per_s)[:, order], axis=1) * YEAR_S
        thresholds = values[order][np.argmax(above > 17532, axis=1)]
        is_found = rows[f"signals/{name}"] > thresholds[:, None]
        return (signals * is_found) @ rows["signals/injected/volume_gpc3"]

    low, high = np.quantile(volumes("allen") / volumes("pycbc"), [0.025, 0.975])
    # 256 groups and 1000 replicates each leave an end uncertain by some 2% of the width.
    assert found["allen/ratio_low"][0] == pytest.approx(low, abs=0.12 * (high - low))
    assert found["allen/ratio_high"][0] == pytest.approx(high, abs=0.12 * (high - low))
    assert (found["pycbc/ratio_low"][0], found["pycbc/ratio_high"][0]) == (1, 1)


def test_intervals_allow_for_the_few_rows_of_a_table(tmp_path):
    table = tmp_path / "glitches.csv"
    rows = np.c_[np.geomspace(30, 300, 8), np.linspace(1, 8, 8)]
    np.savetxt(table, rows, delimiter=",", header="f0_hz,gbw", comments="")
    keys = [f"--population.blips.{key}" for key in (f"table={table}", "f0_hz=", "gbw=")]
    keys += ["--population.blips.count=8000", "--population.signals.count=8000"]
    widths = []
    for kind in "full", "trials":
        path = run(tmp_path / "rows.h5", *keys, f"--efficiency.intervals={kind}", config=RANKED)
        found = columns(path, "sensitivity/pycbc")
        widths.append(found["volume_high_gpc3"][1] - found["volume_low_gpc3"][1])
    assert widths[0] > 2 * widths[1]
    assert "[population.blips] has only 8 independent rows" in warnings_of(*keys)


def test_ranks_shards_and_extension_give_the_same_bits(tmp_path, ranked):
    extended = run(tmp_path / "two.h5", *counts(signals=70, blips=900, noise=33), config=RANKED)
    run(extended, config=RANKED, ranks=3)
    shards = [run(tmp_path / f"{i}.h5", "--shard", f"{i}/2", config=RANKED) for i in range(2)]
    merged = tmp_path / "merged.h5"
    assert "over pycbc" in gwchi2("merge", *shards, "--output", merged, ranks=2).stdout
    for path in extended, merged:
        assert_same_columns(path, ranked)
        assert_same_sensitivity(path, ranked)


def test_other_rates_need_no_new_trials_but_another_clustering_does(tmp_path, ranked):
    changes = "--population.blips.rate_per_hour=5", "--sensitivity.baseline=allen"
    copy = shutil.copy(ranked, tmp_path / "copy.h5")
    done = gwchi2("run", RANKED, "--output", copy, *changes)
    assert "Searching" not in done.stderr
    assert "over allen" in done.stdout
    assert_same_sensitivity(copy, run(tmp_path / "fresh.h5", *changes, config=RANKED))
    said = gwchi2("run", RANKED, "--output", copy, "--search.cluster_s=0.1", status=2).stderr
    assert "search.cluster_s was unset and is now 0.1" in said


def test_a_rate_out_of_reach_is_named_with_the_count_that_it_needs(tmp_path, ranked):
    copy = shutil.copy(ranked, tmp_path / "copy.h5")
    done = gwchi2("run", RANKED, "--output", copy, "--sensitivity.false_alarms_per_year=8766 10")
    needs = "10 false alarms a year is out of reach: [population.blips] needs count = 87660 or more"
    assert needs in done.stderr
    assert needs in done.stdout
    found = columns(copy, "sensitivity/allen")
    assert found["in_reach"].tolist() == [1, 0]
    for name in "threshold", "volume_gpc3", "ratio", "ratio_low", "by_mass/ratio":
        assert np.isfinite(found[name][0]).all()
        assert np.isnan(found[name][1]).all()


@pytest.mark.parametrize(("window_s", "threshold"), [("-0.0625 0.1875", 3.5), ("full", 4)])
def test_the_weighted_tail_has_the_rate_of_plain_noise(tmp_path, window_s, threshold):
    for _, _, counted, weighted, error in chances_in_noise(
        tmp_path, window_s, threshold, plain=30000, weighted=6000
    ):
        assert error < 0.2 * counted
        assert abs(weighted - counted) < 3.5 * error


def test_the_tail_of_one_point_is_rayleighs_down_to_one_in_ten_thousand_years(tmp_path):
    rates = np.array([1e3, 1, 1e-4])
    path = run(
        tmp_path / "point.h5",
        *counts(signals=1, noise=20000),
        write_bank(tmp_path / "bank.hdf", mass1=[50.0], mass2=[50.0]),
        *("--search.window_s=0", "--population.blips.rate_per_hour=0"),
        f"--sensitivity.false_alarms_per_year={' '.join(map(str, rates))}",
        config=RANKED,
    )
    expected = np.sqrt(2 * np.log(1024 * YEAR_S / rates))
    # Some 1500 trials carry each rate, to 3%, and the threshold moves by that over its value.
    np.testing.assert_allclose(columns(path, "sensitivity")["snr/threshold"], expected, atol=0.015)


def one_source(tmp_path, name, *keys, count=6000):
    """The volume of 50 + 50 Msun, its standard error, the threshold, and the signals' columns."""
    path = run(
        tmp_path / f"{name}.h5",
        *counts(signals=count, noise=400),
        *NOISE_ONLY,
        write_bank(tmp_path / "bank.hdf", mass1=[50.0], mass2=[50.0]),
        *(f"--population.signals.{key}" for key in keys),
        config=RANKED,
    )
    found, rows = columns(path, "sensitivity/snr"), columns(path, "populations/signals")
    terms = rows["injected/volume_gpc3"] * (rows["ranking/snr/value"] > found["threshold"][0])
    return found["volume_gpc3"][0], terms.std() / np.sqrt(count), rows


FIXED_MASSES = "mass1_msun=50", "mass2_msun=50"


def test_every_euclidean_prior_gives_the_same_volume(tmp_path):
    expected, its_error, rows = one_source(
        tmp_path, "plain", *FIXED_MASSES, "snr=powerlaw(3, 100, -4)", count=20000
    )
    far = rows["injected/snr_at_1mpc"][0] / 3
    random = np.random.default_rng(2)
    injections = {
        "mass1": np.full(6000, 50.0),
        "mass2": np.full(6000, 50.0),
        "distance": random.uniform(100, far, 6000),
        "inclination": np.arccos(random.uniform(-1, 1, 6000)),
        "dec": np.arcsin(random.uniform(-1, 1, 6000)),
        "tc": np.full(6000, 1e9),
    } | {name: random.uniform(0, 2 * np.pi, 6000) for name in ("ra", "polarization")}
    file = "snr=", "mass1_msun=", "mass2_msun="
    file += (f"file={write_datasets(tmp_path / 'injections.hdf', injections)}",)
    for name, keys in {
        "log": (*FIXED_MASSES, "snr=loguniform(3, 100)"),
        "trigger": (*FIXED_MASSES, "trigger_snr=powerlaw(3, 100, -2)"),
        "distance": (*FIXED_MASSES, f"distance_mpc=uniform(100, {far})"),
        "fitted": file,
        "told": (*file, f"file_distance_mpc=uniform(100, {far})"),
    }.items():
        volume, error, _ = one_source(tmp_path, name, *keys)
        assert error < 0.06 * expected
        assert abs(volume - expected) < 3.5 * np.hypot(error, its_error), name

    keys = [f"--population.signals.{key}" for key in file]
    assert "Its volume assumes file_distance_mpc = powerlaw(10" in warnings_of(*keys)
    told = "--population.signals.file_distance_mpc"
    assert "do not follow its file_distance_mpc" in warnings_of(
        *keys, f"{told}=loguniform(99, 1e5)"
    )
    assert "Give a prior that holds them" in refusal(
        tmp_path, *keys, f"{told}=uniform(1, 200)", config=RANKED
    )
    write_datasets(
        tmp_path / "injections.hdf", injections | {"distance": random.normal(3e3, 300, 6000)}
    )
    assert "follow none of the usual laws" in refusal(tmp_path, *keys, config=RANKED)


def test_priors_in_redshift_weigh_comoving_volume(tmp_path):
    def slope_gpc3(z):
        """dV/dz / (1 + z), for matter and dark energy alone."""

        def hubble_gpc(z):
            return 299.792458 / 67.66 / np.sqrt(0.3111 * (1 + z) ** 3 + 0.6889)

        return 4 * np.pi * integrate.quad(hubble_gpc, 0, z)[0] ** 2 * hubble_gpc(z) / (1 + z)

    masses = "mass1_msun=", "mass2_msun=", "mass1_source_msun=30", "mass2_source_msun=30"
    *_, even = one_source(tmp_path, "even", *masses, "redshift_range=0 1.5", count=5)
    *_, drawn = one_source(tmp_path, "drawn", *masses, "redshift=uniform(0.5, 1.5)", count=5)
    # Radiation, which this leaves out, changes a volume by some 2e-4.
    whole = integrate.quad(slope_gpc3, 0, 1.5)[0]
    np.testing.assert_allclose(even["injected/volume_gpc3"], whole, rtol=5e-4)
    slopes = [slope_gpc3(z) for z in drawn["injected/redshift"]]
    np.testing.assert_allclose(drawn["injected/volume_gpc3"], slopes, rtol=5e-4)
    with h5py.File(tmp_path / "even.h5") as file:
        assert file["populations/signals"].attrs["volume_geometry"] == "comoving"
        assert file["sensitivity"].attrs["mass_frame"] == "source"
        group = file["sensitivity/snr"]
        assert group["by_mass/total_mass_edges_msun"][:].tolist() == [60, 60]
        assert group["by_mass/volume_gpc3"][0, 0] == group["volume_gpc3"][0]


def test_the_reference_study(tmp_path):
    known = reference_values()
    path = reference_study(tmp_path / "study.h5", "--ranking.limit.statistic=likelihood-ratio")
    found = columns(path, "sensitivity")
    # SNR alone has a volume that goes as threshold^-3, so 10% in one is not 7% in the other. Its
    # ratio is compared at the reference's threshold.
    found["snr/ratio"] *= (found["snr/threshold"] / known["results"][0]["snr"]["threshold"]) ** 3
    # The reference's own errors, and ours with 40 glitches above the last threshold.
    for label, tolerance in {"newsnr-sgveto": 0.02, "newsnr": 0.02, "snr": 0.1}.items():
        for name, values in known["results"][0][label].items():
            rtol = tolerance if name == "threshold" else 0.07
            np.testing.assert_allclose(found[f"{label}/{name}"], values, rtol, err_msg=label)
    per_s = columns(path)["noise/weight"].mean() / WINDOW_S
    assert per_s == pytest.approx(known["noise_triggers_per_s"], rel=0.1)

    with open_result(path) as result:
        glitch_free = Sensitivity(result).glitch_free()
    for name, rtol in {"threshold": 0.02, "ratio": 0.06}.items():
        theirs = known["results"][0]
        np.testing.assert_allclose(found[f"limit/{name}"], theirs["likelihood-ratio"][name], rtol)
        np.testing.assert_allclose(
            glitch_free[name], theirs["snr, were there no glitches"][name], rtol
        )


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("population.blips.rate_per_hour=;population.noise.sampling=", "background has no rates"),
        ("population.signals.snr=8", "[population.signals] has a single SNR"),
        ("population.signals.background=none", "[population.signals] has no noise"),
        ("population.blips.background=none", "rate_per_hour = 20, but the population has no noise"),
        ("population.signals.rate_per_hour=1", "only glitches have a rate"),
        ("population.noise.rate_per_hour=1", "set sampling = tail instead"),
        ("population.blips.sampling=tail", "that is for kind = noise"),
        ("population.noise.template=0", "sampling = tail cannot take that"),
        ("population.b.kind=noise;population.b.count=1;population.b.sampling=tail", "count twice"),
        ("population.signals.file_distance_mpc=uniform(1, 2)", "no distances of a file are used"),
        ("sensitivity.baseline=pycb", "no ranking has that name. Did you mean pycbc?"),
        ("sensitivity.signals=blips", "no population of kind cbc has that name"),
        ("sensitivity.false_alarms_per_year=0", "0 is not a number from 1e-12"),
        ("sensitivity.total_mass_edges_msun=90 80", "edges that rise"),
    ],
)
def test_a_volume_that_cannot_be_measured_is_refused(tmp_path, overrides, message):
    assert message in refusal(
        tmp_path, *(f"--{one}" for one in overrides.split(";")), config=RANKED
    )


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("population.signals.snr=powerlaw(6, 60, -4)", "does not reach down to the threshold"),
        ("population.signals.distance_range_mpc=0 2000", "does not reach down to the threshold"),
        ("population.signals.snr=powerlaw(4, 10, -4)", "leaves out loud signals, which hold 12%"),
        ("population.blips.rate_per_hour=", "[population.blips] is not in the background"),
        ("population.noise.sampling=plain", "The background has no Gaussian noise"),
        ("population.noise.count=50", "[population.noise] needs count = 200 or more"),
        ("sensitivity.false_alarms_per_year=1e-5", "out of reach: the noise's tail ends at 0.0001"),
        ("sensitivity.false_alarms_per_year=1e8", "often holds several"),
        ("search.window_s=-0.2 0", "[population.blips] can trigger outside search.window_s"),
        ("search.window_s=0 0.01", "overstates the noise's rate"),
    ],
)
def test_a_doubtful_volume_gets_a_warning_before_any_trial(override, message):
    assert message in warnings_of(f"--{override}")


def test_a_volume_that_its_signals_cannot_show_says_so(tmp_path):
    keys = "--search.snr_threshold=9", "--sensitivity.false_alarms_per_year=1e5 25000 900"
    said = gwchi2("run", RANKED, "--output", tmp_path / "high.h5", *keys).stdout
    assert "snr at 100000 a year: its volume is limited by search.snr_threshold" in said
    assert "snr at 900 a year: it finds no signal" in said
    found = columns(tmp_path / "high.h5", "/")
    each = found["populations/signals/injected/volume_gpc3"].mean() / 2000
    assert found["sensitivity/snr/volume_gpc3"][2] == 0
    assert found["sensitivity/snr/volume_high_gpc3"][2] == pytest.approx(2.5 * each)


def test_a_valid_config_gets_no_warning():
    assert "Warning" not in warnings_of()


def test_keys_for_a_volume_need_a_ranking_and_a_ranking_needs_rates(tmp_path):
    assert "no ranking to judge" in refusal(tmp_path, "--sensitivity.baseline=a", config=HEAVY)
    assert "only rankings use the tail" in refusal(tmp_path, "--population.noise.sampling=tail")
    said = gwchi2("check", RANKED.with_name("tiny.ini"), "--ranking.a.statistic=snr").stderr
    assert "[ranking.a] will be stored, but gives no volume: the background has no rates" in said
