"""Networks of detectors: the coherent search, its fibres, and all that a campaign offers."""

import re

import h5py
import numpy as np
import pytest
from scipy import stats

import gwchi2 as analysis
from gwchi2._cli import main as analysis_main
from harness import ROOT, SMALL, columns, gwchi2, only, refusal, run, write_bank
from reference.inputs import VALUES
from support.jobs import assert_same_result, resume, stop_midway, trials_reused

NETWORK = ROOT / "tests" / "support" / "network.ini"
NAMES = "H1", "L1", "V1"
FIVE = "--detector.K1.noise_curve=kagra-design", "--detector.I1.noise_curve=aplus-design"
GRID = "--search.sky=grid", "--search.sky_points=60"


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return run(tmp_path_factory.mktemp("network") / "network.h5", config=NETWORK)


def without(folder, *sections):
    """The network's config, less some sections."""
    pattern = "|".join(map(re.escape, sections))
    path = folder / "fewer.ini"
    path.write_text(re.sub(rf"(?ms)^\[({pattern})]$.*?(?=^\[|\Z)", "", NETWORK.read_text()))
    return path


def two_detectors(folder):
    tests = "null", "lags_v1", "all", "mixed_phases"
    return without(folder, "detector.V1", *(f"chi2.{label}" for label in tests))


def replayed(result, population, trial):
    output = result.with_name("replay.h5")
    done = gwchi2(
        "replay", result, "--population", population, "--trial", trial, "--output", output
    )
    assert "differs" not in done.stderr
    return h5py.File(output)


def labels(rows):
    return [name.split("/")[1] for name in rows if name.endswith("/value")]


def exact_signals(folder, count):
    """Overrides for noise-free signals that are the bank's first template, of norm 100."""
    bank = write_bank(folder / "bank.h5", mass1=[14, 14.4, 13.7, 15], mass2=[13, 13, 13, 12.5])
    keys = "mass1_msun=14", "mass2_msun=13", "snr=100", "background=none"
    return [bank, *only(signals=count), *(f"--population.signals.{key}" for key in keys)]


def assert_chi2(values, dof):
    # Each bound is passed by chance about once in 10,000 times.
    assert abs(np.mean(values - dof)) < 4 * np.sqrt(2 * np.mean(dof) / len(values))
    assert stats.kstest(stats.chi2.cdf(values, dof), "uniform").pvalue > 1e-4


@pytest.mark.parametrize("detectors", [2, 3, 5])
def test_noise_at_a_fixed_point_is_chi2_distributed(tmp_path, detectors):
    config = two_detectors(tmp_path) if detectors == 2 else NETWORK
    fixed = [*only(noise=2000), "--population.noise.template=5", *(FIVE if detectors == 5 else ())]
    rows = columns(run(tmp_path / "r.h5", *fixed, config=config), "populations/noise")

    assert_chi2(rows["snr"] ** 2, 4)
    assert_chi2(rows["detectors/L1/snr"] ** 2, 2)
    stated = {"null": 2 * detectors - 4, "allen": 28, "allen_each": 6 * detectors}
    for label in labels(rows):
        dof = rows[f"chi2/{label}/dof"]
        assert np.all(dof == stated.get(label, dof))
        assert_chi2(rows[f"chi2/{label}/value"], dof)
        assert abs(stats.pearsonr(rows[f"chi2/{label}/value"], rows["snr"])[0]) < 4 / 2000**0.5

    assert stats.kstest(np.sin(rows["injected/dec_rad"]), "uniform", (-1, 2)).pvalue > 1e-4
    assert stats.kstest(rows["injected/ra_rad"], "uniform", (0, 2 * np.pi)).pvalue > 1e-4


def test_the_null_stream_is_the_power_that_the_coherent_snr_leaves(network):
    rows = columns(network, "populations/sine_gaussians")
    power = sum(rows[f"detectors/{name}/snr"] ** 2 for name in NAMES)
    # Each is a single-precision sum, good to about 1e-6.
    np.testing.assert_allclose(rows["chi2/null/value"] + rows["snr"] ** 2, power, rtol=1e-5)


def test_a_sum_holds_its_parts(network):
    rows = columns(network, "populations/sine_gaussians/chi2")
    for part in "null", "allen", "allen_each":
        assert np.all(rows["all/value"] >= rows[f"{part}/value"] * (1 - 1e-5))


@pytest.mark.parametrize("detectors", [2, 3, 5])
def test_every_test_is_zero_on_a_signal_from_any_side(tmp_path, detectors):
    # A signal falls between trigger times, so these are made to lie close together.
    config = two_detectors(tmp_path) if detectors == 2 else NETWORK
    fine = "--data.sample_rate_hz=65536", "--data.f_high_hz=512", "--search.window_s=-0.001 0.001"
    overrides = *exact_signals(tmp_path, 64), *fine, *(FIVE if detectors == 5 else ())
    rows = columns(run(tmp_path / "r.h5", *overrides, config=config), "populations/signals")

    assert np.ptp(rows["injected/cos_inclination"]) > 1.8
    assert np.ptp(rows["injected/polarization_rad"]) > 2.8
    # Half a sample at a bandwidth under 50 Hz is a mismatch of 3e-6, which leaves 0.06 of 100^2.
    np.testing.assert_allclose(rows["snr"], 100, rtol=4e-6)
    for label in labels(rows):
        assert rows[f"chi2/{label}/value"].max() < 0.06, label
    # That is all in the time's tangent, and changes no detector's share of the SNR.
    assert rows["chi2/tangent_free/value"].max() < 1e-5
    assert rows.get("chi2/null/value", np.zeros(1)).max() < 1e-3


@pytest.mark.parametrize("extra", [(), GRID], ids=["known", "grid"])
def test_a_replay_gives_the_row_by_plain_projections(tmp_path, extra):
    result = run(tmp_path / "r.h5", *only(sine_gaussians=4), *extra, config=NETWORK)
    rows = columns(result, "populations/sine_gaussians")
    with replayed(result, "sine_gaussians", 3) as replay:
        data, signals = replay["data"][:], replay["signal_space"][:]
        z = np.vdot(replay["template"], data)
        # Single-precision vectors: 1e-7, and up to 100 times that in a fibre's weakest direction.
        assert z == pytest.approx(rows["snr"][3] * np.exp(1j * rows["phase"][3]), rel=1e-5)
        assert np.linalg.norm((signals.conj() @ data).real) == pytest.approx(abs(z), rel=1e-5)
        assert set(replay["fibre"]) == set(labels(rows))
        for label, fibre in replay["fibre"].items():
            both = np.vstack([signals, fibre])
            assert len(fibre) == rows[f"chi2/{label}/dof"][3]
            np.testing.assert_allclose((both.conj() @ both.T).real, np.eye(len(both)), atol=1e-4)
            chi2 = np.sum((fibre[:].conj() @ data).real ** 2)
            assert chi2 == pytest.approx(rows[f"chi2/{label}/value"][3], rel=1e-4), label


def test_signals_and_the_signal_space_follow_lals_antenna_patterns_and_delays(tmp_path):
    with h5py.File(VALUES / "detectors.h5") as file:
        point = {name: file[name][7] for name in ("gps", "ra", "dec", "psi")}
        plus, cross, delay = (
            np.array([file[name][part][7] for name in (*NAMES, "K1", "I1")])
            for part in ("fplus", "fcross", "delay")
        )
    keys = {"time_gps": "gps", "ra_rad": "ra", "dec_rad": "dec", "polarization_rad": "psi"}
    overrides = [
        *(f"--population.signals.{key}={point[name]:.17g}" for key, name in keys.items()),
        "--population.signals.cos_inclination=0.4",
        "--population.signals.coa_phase_rad=0",
        "--population.signals.phase_rad=0",
    ]
    result = run(tmp_path / "r.h5", *exact_signals(tmp_path, 1), *FIVE, *overrides, config=NETWORK)
    rows = columns(result, "populations/signals")
    with h5py.File(result) as file, replayed(result, "signals", 0) as replay:
        f = replay["frequency_hz"][:].reshape(5, -1)
        data, signals = replay["data"][:], replay["signal_space"][:]
        psd = np.array(
            [
                np.exp(np.interp(np.log(f[0]), np.log(curve["frequency_hz"]), np.log(curve["psd"])))
                for curve in (file["detectors"][name] for name in (*NAMES, "K1", "I1"))
            ]
        )

    arrivals = [rows[f"detectors/{name}/time_s"][0] for name in (*NAMES, "K1", "I1")]
    np.testing.assert_allclose(arrivals - rows["time_s"][0], delay, rtol=0, atol=1e-8)

    # Undoing each detector must leave the same wave. Its error is that of the patterns, 2e-6, over
    # their size, and 1e-8 s at 160 Hz.
    through = np.exp(-2j * np.pi * f * delay[:, None]) / np.sqrt(psd)
    response = plus * (1 + 0.4**2) / 2 - 1j * cross * 0.4
    waves = data.reshape(5, -1) / through / response[:, None]
    np.testing.assert_allclose(waves, np.tile(waves[0], (5, 1)), rtol=5e-5)

    lag_s = rows["time_s"][0] - rows["injected/time_s"][0]
    for pattern in plus, cross:
        h = (pattern[:, None] * through * waves[0] * np.exp(-2j * np.pi * f * lag_s)).ravel()
        inside = np.linalg.norm((signals.conj() @ h).real)
        assert inside == pytest.approx(np.linalg.norm(h), rel=1e-6)


def test_one_detector_gives_the_single_detector_result(tmp_path):
    more = [
        *("--chi2.one.family=ambiguity", "--chi2.one.phases=trigger", "--chi2.one.neighbours=3"),
        *("--chi2.lags.family=autocorrelation", "--chi2.lags.tangent_free=true"),
        *("--chi2.pycbc.family=traditional", "--chi2.pycbc.variant=pycbc"),
        *("--chi2.sum.family=sum", "--chi2.sum.of=allen one lags"),
        # Its angles only turn a signal's phase, which matters against noise.
        "--population.signals.background=none",
        "--population.signals.cos_inclination=uniform(-1, 1)",
        "--population.signals.polarization_rad=uniform(0, 3)",
        "--population.signals.coa_phase_rad=0",
    ]
    single = columns(run(tmp_path / "single.h5", *more))
    lone = "--data.noise_curve=", "--detector.V1.noise_curve=aligo-design"
    network = columns(run(tmp_path / "network.h5", *more, *lone))
    for name, values in single.items():
        # A network's signal is not overhead, so it is nearer at the same SNR.
        if name in ("signals/phase", "signals/injected/distance_mpc"):
            continue
        # Rounding to single precision, of data whose norm is up to 100.
        np.testing.assert_allclose(network[name], values, rtol=1e-4, atol=1e-4, err_msg=name)
    np.testing.assert_allclose(network["noise/detectors/V1/snr"], single["noise/snr"], rtol=1e-6)


def test_two_aligned_detectors_stay_stable_where_they_lose_a_polarisation(tmp_path):
    config = two_detectors(tmp_path)
    overrides = "--detector.L1.noise_curve=aligo-design", *only(noise=1)
    fixed = *overrides, "--population.noise.template=5"

    def at(ra_rad):
        place = f"--population.noise.ra_rad={ra_rad:.17g}", "--population.noise.dec_rad=0.7"
        result = run(tmp_path / "r.h5", *fixed, *place, "--force", config=config)
        with replayed(result, "noise", 0) as replay:
            seen = [[g.attrs["f_plus"], g.attrs["f_cross"]] for g in replay["detectors"].values()]
        return np.linalg.det(seen), columns(result, "populations/noise")

    # The secant method finds where F+ and Fx are parallel.
    places = 3.573792, 3.573794
    found = [at(place) for place in places]
    (first, _), (second, _) = found
    singular, rows = at(places[1] - second * (places[1] - places[0]) / (second - first))
    assert abs(singular) < 1e-10
    for name in ["snr", *(f"chi2/{label}/value" for label in labels(rows) if label != "one_phase")]:
        assert rows[name] == pytest.approx(found[0][1][name], rel=1e-5), name
    power = rows["detectors/H1/snr"] ** 2 + rows["detectors/L1/snr"] ** 2
    assert rows["snr"] ** 2 == pytest.approx(power, rel=1e-5)


@pytest.mark.parametrize(
    "extra",
    [(), GRID, (*GRID, "--bank.approximant=IMRPhenomD", "--search.window_s=-0.05 0.2")],
    ids=["known", "grid", "grid_of_wide_templates"],
)
def test_the_fast_search_finds_what_brute_force_does(tmp_path, extra):
    count = 3 if extra else 24
    counts = only(signals=count, sine_gaussians=count, gaussians=count, noise=count)
    fast, brute = (
        columns(run(tmp_path / f"{e}.h5", *counts, *extra, f"--search.engine={e}", config=NETWORK))
        for e in ("fast", "reference")
    )
    for name in (name for name in fast if re.fullmatch(r"\w+/snr", name)):
        np.testing.assert_allclose(fast[name], brute[name], rtol=2e-5, err_msg=name)  # a tie


def test_a_grid_finds_a_loud_signal_where_it_is(tmp_path):
    grid = "--search.sky=grid", "--search.sky_points=20000"
    result = run(tmp_path / "r.h5", *exact_signals(tmp_path, 16), *FIVE, *grid, config=NETWORK)
    rows = columns(result, "populations/signals")
    dec, true_dec = rows["dec_rad"], rows["injected/dec_rad"]
    apart = rows["ra_rad"] - rows["injected/ra_rad"]
    cosine = np.sin(dec) * np.sin(true_dec) + np.cos(dec) * np.cos(true_dec) * np.cos(apart)
    # The points are 0.025 rad apart, which is at most 0.4 ms in a delay.
    assert np.median(np.arccos(cosine)) < 0.05
    assert rows["snr"].min() > 99


def test_glitches_are_in_the_detectors_asked_for(tmp_path):
    counts = only(sine_gaussians=600, gaussians=16)
    alone = "--population.sine_gaussians.background=none"
    rows = columns(run(tmp_path / "r.h5", *counts, alone, config=NETWORK))

    def norms(population):
        return np.array([rows[f"{population}/detectors/{name}/injected_snr"] for name in NAMES])

    np.testing.assert_array_equal(norms("gaussians")[1], rows["gaussians/injected/snr"])
    assert not rows["gaussians/detectors/H1/snr"].any()
    assert set(rows["gaussians/injected/detector_index"]) == {1}

    each, first = norms("sine_gaussians"), rows["sine_gaussians/injected/detector_index"]
    assert np.all(each[first, np.arange(600)] > 0)
    assert stats.chisquare(np.bincount(first)).pvalue > 1e-4
    assert stats.binomtest(np.count_nonzero(each) - 600, 1200, 0.3).pvalue > 1e-4
    np.testing.assert_allclose(np.linalg.norm(each, axis=0), rows["sine_gaussians/injected/snr"])
    np.testing.assert_allclose(
        rows["sine_gaussians/snr"], rows["sine_gaussians/injected/trigger_snr"], rtol=2e-5
    )


@pytest.mark.parametrize("model", ["TaylorF2", "IMRPhenomXPHM"])
def test_a_file_of_injections_has_the_snr_that_each_detector_alone_gives_it(tmp_path, model):
    if model not in gwchi2("list").stdout:
        pytest.skip("the build lacks LALSimulation")
    with h5py.File(tmp_path / "injections.h5", "w") as file:
        file.attrs["injtype"] = "cbc"
        file["spin1x"], file["coa_phase"] = [0.7, 0.5], [1, 2]
        file["mass1"], file["mass2"], file["distance"] = [14, 15], [13, 12], [500, 900]
        file["ra"], file["dec"], file["tc"] = [1, 4], [-0.5, 0.9], [1.2e9, 1.3e9]
        file["inclination"], file["polarization"] = [0.3, 1.9], [0.2, 2.5]
    overrides = [
        *only(signals=2),
        "--data.duration_s=4",
        f"--population.signals.approximant={model}",
        f"--population.signals.file={tmp_path / 'injections.h5'}",
        *(f"--population.signals.{key}=" for key in ("mass1_msun", "mass2_msun", "snr")),
    ]
    rows = columns(run(tmp_path / "r.h5", *overrides, config=NETWORK), "populations/signals")
    np.testing.assert_array_equal(rows["injected/dec_rad"], [-0.5, 0.9])
    lone = "--data.noise_curve=virgo-design", "--population.signals.detector=V1"
    single = columns(run(tmp_path / "v1.h5", *overrides, *lone))
    np.testing.assert_allclose(
        rows["detectors/V1/injected_snr"], single["signals/injected/snr"], rtol=1e-5
    )


def test_the_units_of_the_noise_do_not_matter(tmp_path):
    def rows(level):
        curves = []
        for name, slope in zip(NAMES, (1, 2, 5), strict=True):
            np.savetxt(tmp_path / f"{name}.txt", [[10, level], [600, slope * level]])
            curves.append(f"--detector.{name}.psd_file={tmp_path / name}.txt")
        overrides = *exact_signals(tmp_path, 8), *curves
        return columns(run(tmp_path / f"{level}.h5", *overrides, config=NETWORK))

    plain, physical = rows(1), rows(1e-46)
    for name in "signals/snr", "signals/detectors/V1/snr":
        np.testing.assert_allclose(plain[name], physical[name], rtol=1e-5)

    np.savetxt(tmp_path / "deaf.txt", [[10, 1], [600, 1]])
    deaf = f"--detector.V1.psd_file={tmp_path / 'deaf.txt'}"
    assert "Check its curve's units" in refusal(tmp_path, deaf, config=NETWORK)


def test_a_tuned_test_learns_once_and_serves_in_each_detector(tmp_path):
    keys = "family=tuned", "population=sine_gaussians", "trials=400"
    fixed = *only(noise=1000), "--population.noise.template=5"
    result = run(tmp_path / "r.h5", *fixed, *(f"--chi2.own.{k}" for k in keys), config=NETWORK)
    rows = columns(result, "populations/noise/chi2/own")
    assert_chi2(rows["value"], rows["dof"])
    with h5py.File(result) as file, replayed(result, "noise", 0) as replay:
        assert "chi2.own.fibres" in file["inputs"]
        in_each = np.abs(replay["fibre/own"][:].reshape(rows["dof"][0], 3, -1)) ** 2
    # Each direction is a unit vector, in single precision, within one detector.
    np.testing.assert_allclose(in_each.sum(axis=(0, 2)), rows["dof"][0] / 3, rtol=1e-4)


def test_a_resumed_run_equals_a_plain_one(tmp_path):
    output, long = tmp_path / "resumed.h5", "--population.signals.count=2000"
    saved = stop_midway(output, long, config=NETWORK)
    assert trials_reused(resume(output, long, config=NETWORK)) == saved
    assert_same_result(output, run(tmp_path / "plain.h5", long, config=NETWORK))


def test_merged_shards_equal_a_plain_run(tmp_path, network):
    shards = [run(tmp_path / f"{i}.h5", f"--shard={i}/2", config=NETWORK) for i in range(2)]
    gwchi2("merge", *shards, "--output", tmp_path / "merged.h5")
    assert_same_result(tmp_path / "merged.h5", network)


def test_check_and_the_report_describe_a_network(tmp_path, network):
    assert "H1, L1, V1, searched at each trial's own" in gwchi2("check", NETWORK).stdout
    assert analysis_main(["report", str(network), "--output", str(tmp_path)]) == 0
    assert "detector.V1" in (tmp_path / "index.html").read_text()
    with analysis.open_result(network) as result:
        assert len(result.population("noise")["detectors/V1/snr"]) == 35
        assert {row["test"] for row in result.efficiencies()} == set(result.tests)


def test_a_null_stream_needs_three_detectors(tmp_path):
    null = "--chi2.null.family=null-stream"
    for config in two_detectors(tmp_path), SMALL:
        assert "a null stream needs three detectors" in refusal(tmp_path, null, config=config)


@pytest.mark.parametrize(
    ("config", "overrides", "reason"),
    [
        (NETWORK, "detector.G1.noise_curve=aligo-design", "Choose from: H1, L1, V1, K1, I1"),
        (NETWORK, "detector.h1.noise_curve=aligo-design", "names H1 a second time"),
        (NETWORK, "data.noise_curve=aligo-design", "has its own curve"),
        (NETWORK, "strain.file=a.hdf5", "a.hdf5"),
        (NETWORK, "population.noise.background=strain", "no strain of H1 is named"),
        (NETWORK, "population.noise.noise_curve=aplus-design", "sets the noise"),
        (NETWORK, "population.signals.detector=H1", "every detector sees a signal"),
        (NETWORK, "population.gaussians.detector=K1", "the network has H1, L1, V1"),
        (NETWORK, "population.gaussians.coincidence=0.5", "just one detector"),
        (NETWORK, "population.noise.dec_rad=45", "-1.5708"),
        (NETWORK, "search.sky_points=10", "goes with sky = grid"),
        (NETWORK, "chi2.allen.detectors=all", "Or write coherent, or each"),
        (NETWORK, "chi2.null.detectors=each", "only one form"),
        (NETWORK, "chi2.all.of=null tangent_free", "Set tangent_free here too"),
        (NETWORK, "chi2.allen.variant=pycbc", "no subspace to add"),
        (NETWORK, "chi2.allen.variant=pycbc;chi2.allen.detectors=coherent", "no coherent form"),
        (SMALL, "search.sky=grid", "cannot tell directions apart"),
        (SMALL, "population.noise.ra_rad=1", "needs a network"),
        (SMALL, "chi2.allen.detectors=each", "needs a network"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, config, overrides, reason):
    arguments = [f"--{override}" for override in overrides.split(";")]
    assert reason in refusal(tmp_path, *arguments, config=config)


def test_an_ambiguity_map_refuses_a_network(tmp_path):
    arguments = "--ambiguity.template=0", "--output", tmp_path / "out.h5"
    done = gwchi2("ambiguity", NETWORK, *arguments, status=2)
    assert "this command takes one detector" in done.stderr
