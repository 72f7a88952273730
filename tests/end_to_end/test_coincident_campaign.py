"""Networks that are ranked in coincidence."""

import itertools

import h5py
import numpy as np
import pytest

import gwchi2 as analysis
from gwchi2._pages.report import write_report
from harness import ROOT, assert_same_columns, columns, gwchi2, refusal, run, write_bank

CONFIG = ROOT / "tests" / "support" / "coincident.ini"
NETWORK = CONFIG.with_name("network.ini")
VIRGO = "--detector.V1.noise_curve=virgo-design"
YEAR_S = 365.25 * 86400
# LAL's light travel times, plus the margin.
WINDOWS_S = {(0, 1): 0.012013, (0, 2): 0.029288, (1, 2): 0.028448}
MASSES = [(40, 40), (46, 44), (55, 50), (70, 65)]


def keys(section, **values):
    return [f"--{section}.{key}={value}" for key, value in values.items()]


def bank_of(folder, masses):
    mass1, mass2 = np.array(masses, float).T
    spins = dict.fromkeys(["spin1z", "spin2z"], 0 * mass1)
    return write_bank(folder / "bank.hdf", mass1=mass1, mass2=mass2, **spins)


def rates_above(path, thresholds, ranking="snr", **assumptions):
    with analysis.open_result(path) as result:
        table = analysis.Sensitivity(result, **assumptions).false_alarm_rates(thresholds)
        return table.where(ranking=ranking)["false_alarms_per_year"]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run(tmp_path_factory.mktemp("coincident") / "result.h5", config=CONFIG)


def test_the_background_is_the_union_of_every_templates_offsets(tmp_path):
    """Banks of one template give each trial's triggers, and NumPy pairs every trial with every
    partner. Summing the templates' rates instead would give over twice as much."""
    count, partners = 1200, 400
    only = [*keys("population.blips", count=count, partners=partners, rate_per_hour=30)]
    only += [*keys("population.noise", sampling="plain", count=0), "--population.signals.count=1"]
    config = tmp_path / "glitches.ini"
    config.write_text(CONFIG.read_text().replace("partners = 200\n", ""))
    each = [
        columns(run(tmp_path / f"{i}.h5", bank_of(tmp_path, [one]), *only, config=config))
        for i, one in enumerate(MASSES)
    ]
    values, times = (
        np.array([one[f"blips/ranking/pycbc/{name}"] for one in each]).T
        for name in ("counted_value", "time_s")
    )
    detector, best = each[0]["blips/injected/detector_index"], values.max(axis=1)
    own, other = np.nonzero(
        (detector[:, None] != detector[:partners]) & (best[:, None] > best[:partners])
    )
    terms = np.where(values > -np.inf, values**2, -np.inf)
    per_pair = YEAR_S * (30 / 3600) ** 2 * 4 / (count * partners)

    def by_definition(threshold):
        is_above = terms[own] + terms[other] > threshold**2
        centres = np.sort(np.where(is_above, times[own] - times[other], np.nan))
        width_s = 2 * WINDOWS_S[0, 1]
        union_s = width_s * is_above.any(axis=1).sum()
        union_s += np.nansum(np.minimum(np.diff(centres), width_s))
        return per_pair * union_s, per_pair * width_s * is_above.sum()

    thresholds = [0, 7.5, 8.5]
    unions, sums = np.array([by_definition(x) for x in thresholds]).T
    path = run(tmp_path / "all.h5", bank_of(tmp_path, MASSES), *only, config=config)
    # The same trials, so only the draws scatter: some 6000 in all, and 500 above the last value.
    np.testing.assert_allclose(rates_above(path, thresholds, "pycbc"), unions, rtol=0.08)
    assert sums[0] > 2 * unions[0]


def test_one_template_in_gaussian_noise_has_the_rate_of_rices_formula(tmp_path):
    """The SNR's peaks above x come sqrt(2 pi) bandwidth x exp(-x^2 / 2) times a second."""
    overrides = [bank_of(tmp_path, MASSES[:1]), "--detector.L1.noise_curve=aligo-design"]
    overrides += keys("population.noise", count=6000, partners=6000)
    overrides += keys("population.blips", count=0, partners=0, rate_per_hour=0)
    path = run(tmp_path / "noise.h5", *overrides, "--population.signals.count=1", config=CONFIG)
    gwchi2("replay", path, "--population=signals", "--trial=0", "--output", tmp_path / "one.h5")
    with h5py.File(tmp_path / "one.h5") as file:
        power, hz = abs(file["template"][:]) ** 2, file["frequency_hz"][:]
    bandwidth_hz = np.sqrt(np.cov(hz, aweights=power, ddof=0))

    edges = np.arange(5, 11, 0.005)
    # A peak lies up to half a sample from the nearest, where the SNR is lower.
    kept = 1 - (2 * np.pi * bandwidth_hz * np.linspace(0, 0.5, 101) / 1024) ** 2 / 2
    peaks = edges[:, None] / kept
    above = np.sqrt(2 * np.pi) * bandwidth_hz * (peaks * np.exp(-(peaks**2) / 2)).mean(axis=1)
    per_s = -np.diff(above)
    middles = (edges[1:] + edges[:-1]) / 2
    pairs = YEAR_S * 2 * WINDOWS_S[0, 1] * np.outer(per_s, per_s)
    thresholds = [7, 8, 9]
    expected = [pairs[np.hypot.outer(middles, middles) > x].sum() for x in thresholds]
    # From seed to seed they scatter by up to 10%. The rates span a factor of 100,000.
    np.testing.assert_allclose(rates_above(path, thresholds), expected, rtol=0.25)


def test_three_detectors_have_their_own_rates_and_coincide_in_pairs_and_triples(tmp_path):
    count, rates_per_hour = 600, {"blips": 2000, "virgo": 5000}
    config = tmp_path / "glitches.ini"
    config.write_text(CONFIG.read_text().replace("partners = 200\n", ""))
    overrides = [VIRGO, bank_of(tmp_path, MASSES[:1]), "--population.signals.count=1"]
    overrides += keys("population.noise", sampling="plain", count=0)
    overrides += keys("population.blips", detector="H1 L1", snr="uniform(8, 14)")
    overrides += keys("population.virgo", kind="sine-gaussian", f0_hz=70, q=4, detector="V1")
    overrides += keys("population.virgo", snr="uniform(8, 14)")
    overrides += keys("ranking.one", statistic="formula", formula="snr/snr")
    for name, rate in rates_per_hour.items():
        overrides += keys(f"population.{name}", count=count, partners=count, rate_per_hour=rate)
    path = run(tmp_path / "three.h5", *overrides, config=config)

    found, squares, per_s = columns(path), [], []
    for d, (name, detectors) in enumerate([("blips", 2), ("blips", 2), ("virgo", 1)]):
        values = found[f"{name}/ranking/snr/counted_value"]
        squares.append(values[(found[f"{name}/injected/detector_index"] == d) & (values > 0)] ** 2)
        per_s.append(rates_per_hour[name] / 3600 * detectors / count)
    lags = np.linspace(-0.03, 0.03, 2001)
    is_triple = np.outer(abs(lags) < WINDOWS_S[0, 1], abs(lags) < WINDOWS_S[0, 2])
    is_triple &= abs(lags[:, None] - lags) < WINDOWS_S[1, 2]
    sizes = {pair: 2 * window_s for pair, window_s in WINDOWS_S.items()}
    sizes[0, 1, 2] = is_triple.sum() * (lags[1] - lags[0]) ** 2

    def in_set(detectors, threshold):
        *firsts, last = (squares[d] for d in detectors)
        needed = threshold**2 - sum(np.meshgrid(*firsts, sparse=True))
        above = len(last) - np.searchsorted(np.sort(last), needed, "right")
        return YEAR_S * sizes[detectors] * np.prod([per_s[d] for d in detectors]) * above.sum()

    expected = [sum(in_set(each, x) for each in sizes) for x in (0, 10)]
    # The same trials, so only their 10,000 draws scatter: by under 1% from seed to seed.
    np.testing.assert_allclose(rates_above(path, [0, 10]), expected, rtol=0.04)
    # Where every trigger has the value 1, only triples are above 1.5.
    assert rates_above(path, [1.5], "one") == pytest.approx([in_set((0, 1, 2), 0)], rel=0.04)


def test_a_signal_takes_the_best_coincidence_of_its_replayed_triggers(tmp_path):
    overrides = [VIRGO, *keys("population.signals", count=200, snr="uniform(15, 30)")]
    overrides += keys("ranking.odds", statistic="formula", formula="snr^2/2 - 20", combine="sum")
    overrides += keys("population.blips", count=0, partners=0, rate_per_hour=0)
    path = run(tmp_path / "three.h5", *overrides, "--population.noise.count=0", config=CONFIG)
    rows = columns(path, "populations/signals")
    for trial in range(3):
        output = tmp_path / "replay.h5"
        said = gwchi2("replay", path, "--population=signals", "--trial", trial, "--output", output)
        assert "differs" not in said.stderr
        found = columns(output, "triggers")
        best = {"pycbc": -np.inf, "odds": -np.inf}
        for template in np.unique(found["template"]):
            (own,) = np.nonzero(found["template"] == template)
            for members in (*itertools.combinations(own, 2), *itertools.combinations(own, 3)):
                if all(
                    abs(found["time_s"][a] - found["time_s"][b])
                    <= WINDOWS_S[found["detector_index"][a], found["detector_index"][b]]
                    for a, b in itertools.combinations(members, 2)
                ):
                    values = {label: found[f"ranking/{label}"][[*members]] for label in best}
                    best["pycbc"] = max(best["pycbc"], np.linalg.norm(values["pycbc"]))
                    best["odds"] = max(best["odds"], values["odds"].sum())
        for label, value in best.items():
            assert rows[f"ranking/{label}/value"][trial] == pytest.approx(value, rel=1e-12)
        with h5py.File(output) as file:
            snr = abs(np.vdot(file["template"], file["data"]))
        assert snr == pytest.approx(rows["snr"][trial], rel=1e-5)  # single precision

    # Each detector finds its part in its own noise: to within the noise's unit scatter.
    for name in "H1", "L1", "V1":
        injected, snr = (rows[f"detectors/{name}/{each}"] for each in ("injected_snr", "snr"))
        assert abs(np.mean((snr - injected)[injected > 7])) < 0.5


def test_python_finds_the_programs_thresholds_and_volumes(result):
    with analysis.open_result(result) as opened:
        assert opened.coincident == ("H1", "L1")
        stored, anew = opened.sensitivity(), analysis.Sensitivity(opened).volumes()
    assert all(stored["in_reach"])
    np.testing.assert_array_equal(anew["threshold"], stored["threshold"])
    np.testing.assert_allclose(anew["volume_gpc3"], stored["volume_gpc3"], rtol=1e-9)
    # Two bootstraps of 1000 replicates, with their own random weights and interpolation.
    widths = [each["volume_high_gpc3"] - each["volume_low_gpc3"] for each in (anew, stored)]
    np.testing.assert_allclose(*widths, rtol=0.25)


def test_a_new_rate_needs_no_trials_and_python_agrees_on_what_is_in_reach(result, tmp_path):
    copy = tmp_path / "copy.h5"
    copy.write_bytes(result.read_bytes())
    changes = "--population.blips.rate_per_hour=7", "--sensitivity.false_alarms_per_year=1 0.001"
    said = gwchi2("run", CONFIG, "--output", copy, *changes).stdout
    assert_same_columns(result, copy)
    with analysis.open_result(result) as before, analysis.open_result(copy) as after:
        anew = analysis.Sensitivity(before, rates_per_hour={"blips": 7}).volumes([1, 0.001])
        assert [row["threshold"] for row in anew] == [r["threshold"] for r in after.sensitivity()]
    needed = anew.where(in_reach=False)["note"][0].split()[2].replace(",", "")
    assert f"[population.blips] needs count = {needed} or more" in said


def test_ranks_extension_and_shards_change_no_bit(result, tmp_path):
    extended = run(tmp_path / "extended.h5", "--population.blips.count=100", config=CONFIG)
    run(extended, config=CONFIG, ranks=2)
    shards = [run(tmp_path / f"{i}.h5", f"--shard={i}/2", config=CONFIG) for i in range(2)]
    gwchi2("merge", *shards, "--output", tmp_path / "merged.h5")
    for other in extended, tmp_path / "merged.h5":
        assert_same_columns(result, other)
        np.testing.assert_equal(columns(other, "sensitivity"), columns(result, "sensitivity"))
    with h5py.File(result) as file:
        assert file["audit"].attrs["trials"] > 0 == file["audit"].attrs["misses"]


def test_a_glitchs_replay_repeats_its_row(result, tmp_path):
    trial = np.argmax(columns(result)["blips/ranking/pycbc/accidental/0/value"])
    output = tmp_path / "replay.h5"
    said = gwchi2("replay", result, "--population=blips", "--trial", trial, "--output", output)
    assert "differs" not in said.stderr
    best = columns(output, "triggers")["ranking/pycbc"].max()
    assert best == columns(result)["blips/ranking/pycbc/value"][trial]


def test_a_learnt_ranking_serves_each_detector_alike_from_the_run_or_a_file(tmp_path):
    learnt = keys("ranking.best", statistic="learnt", trials=2000)
    least = keys("ranking.both", statistic="least", of="best pycbc")
    trained = run(tmp_path / "trained.h5", *learnt, *least, config=CONFIG)
    with h5py.File(trained) as file:
        (tmp_path / "best.h5").write_bytes(file["inputs/ranking.best.trained"][:].tobytes())
    saved = keys("ranking.best", statistic="learnt", file=tmp_path / "best.h5")
    assert_same_columns(trained, run(tmp_path / "saved.h5", *saved, *least, config=CONFIG))
    found = columns(trained, "populations/signals/ranking")
    assert (found["best/value"] <= found["snr/value"]).all()
    assert (found["both/value"] <= np.minimum(found["best/value"], found["pycbc/value"])).all()
    loud = found["snr/value"] > 10
    assert np.median(found["best/value"][loud] / found["snr/value"][loud]) > 0.7


def test_the_report_says_what_it_assumes(result, tmp_path):
    with analysis.open_result(result) as opened:
        page = write_report(opened, tmp_path, 1e-3).read_text()
        with pytest.raises(analysis.InputError, match="needs a ranking with statistic = snr"):
            analysis.Sensitivity(opened).glitch_free()
        with pytest.raises(analysis.InputError, match="cannot be reweighted"):
            analysis.Sensitivity(opened, priors={"blips": {"gbw": "uniform(1, 7)"}})
    assert "ranked in coincidence among H1, L1" in page


@pytest.mark.parametrize(
    ("config", "overrides", "reason"),
    [
        (CONFIG, "ranking.limit.statistic=likelihood-ratio", "no triggers that could coincide"),
        (CONFIG, "search.sky=grid", "no sky position is"),
        (CONFIG, "population.blips.coincidence=0.1", "comes by chance"),
        (CONFIG, "population.signals.template=0", "searches every trial"),
        (CONFIG, "population.blips.partners=0", "Raise that to 200"),
        (CONFIG, "chi2.null.family=null-stream", "needs a coherent search"),
        (CONFIG, "chi2.allen.detectors=coherent", "each detector is tested by itself"),
        (CONFIG, f"{VIRGO[2:]};detector.K1.noise_curve=aligo-design", "two or three detectors"),
        (NETWORK, "population.noise.partners=500", "only the background of a coincident"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, config, overrides, reason):
    arguments = [f"--{override}" for override in overrides.split(";")]
    assert reason in refusal(tmp_path, *arguments, config=config)


def test_keys_without_a_use_are_warned_of():
    done = gwchi2("check", CONFIG, "--coincidence.slide_s=1")
    assert "slide_s, which only gwchi2 search uses" in done.stderr
    assert "H1, L1, ranked in coincidence" in done.stdout
    unused = "--coincidence.margin_s=0.003", "--ranking.snr.combine=sum"
    said = gwchi2("check", CONFIG.with_name("ranked.ini"), *unused).stderr
    assert "[coincidence] has no use" in said
    assert "sets combine, which has no use" in said


def test_its_config_also_makes_a_stream(tmp_path):
    arguments = "--synthesise=32", "--detector=L1", "--population.signals.count=3"
    gwchi2(
        "condition", CONFIG, *arguments, "--population.blips.count=0", "--output", tmp_path / "s.h5"
    )
    with h5py.File(tmp_path / "s.h5") as file:
        assert len(file["strain/Strain"]) == 32 * 1024
