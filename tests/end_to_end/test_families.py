"""Families and waveforms as a user meets them."""

import h5py
import numpy as np
import pytest

import gwchi2 as analysis
from harness import HEAVY, ROOT, SMALL, columns, data_file, gwchi2, only, refusal, run
from support.jobs import ENDLESS, run_folder, stop_midway

FIXED = [*only(noise=50), "--population.noise.template=17"]


def generic(path, *keys):
    return [f"--chi2.own.{key}" for key in ("family=generic", f"file={path}", *keys)]


def test_generic_with_the_traditional_fibre_is_traditional(tmp_path):
    first = run(tmp_path / "first.h5", *FIXED)
    gwchi2("replay", first, "--population=noise", "--trial=0", "--output", tmp_path / "replay.h5")
    with h5py.File(tmp_path / "replay.h5") as replay, h5py.File(tmp_path / "own.h5", "w") as own:
        own["frequency_hz"] = f = replay["frequency_hz"][:]
        own["vectors"] = replay["fibre/allen"][:] * np.exp(2j * np.pi * f * replay.attrs["time_s"])
    done = gwchi2(
        "run",
        SMALL,
        "--output",
        tmp_path / "r.h5",
        *FIXED,
        *generic(tmp_path / "own.h5", "whitened=true"),
    )
    assert "[chi2.own] has 28 directions" in done.stderr
    rows = columns(tmp_path / "r.h5", "populations/noise/chi2")
    assert set(rows["own/dof"]) == {14}
    np.testing.assert_allclose(rows["own/value"], rows["allen/value"], rtol=1e-5)


def test_generic_reads_the_same_vectors_from_text_and_hdf5(tmp_path):
    t = np.arange(-600, 300) / 3000
    series = np.array(
        [np.exp(-(((t + delay) / 0.01) ** 2)) * np.cos(500 * t) for delay in (0.02, 0.1)]
    )
    np.savetxt(
        tmp_path / "own.csv", np.column_stack([t, *series]), delimiter=",", header="time_s,a,b"
    )
    with h5py.File(tmp_path / "own.h5", "w") as own:
        own["time_s"], own["a"], own["b"] = t, *series
    text, hdf5 = (
        columns(run(tmp_path / f"{kind}.h5", *FIXED, *generic(tmp_path / f"own.{kind}")))
        for kind in ("csv", "h5")
    )
    assert set(text["noise/chi2/own/dof"]) == {4}
    np.testing.assert_array_equal(text["noise/chi2/own/value"], hdf5["noise/chi2/own/value"])

    with h5py.File(tmp_path / "own.h5", "r+") as own:
        own["b"][7] = np.nan
    assert "vector 1 is NaN, infinite or missing at sample 7" in refusal(
        tmp_path, *generic(tmp_path / "own.h5")
    )


def test_a_restart_makes_no_basis_again(tmp_path):
    basis = "--chi2.basis.family=sine-gaussian-basis", "--chi2.basis.atoms=16", ENDLESS
    output = tmp_path / "r.h5"

    def places():
        """The longest list of them in the saved set-up, as io/run/shelf.cpp lays it out."""
        path = max(run_folder(output).glob("setup-*-2"), key=lambda path: path.stat().st_size)
        table = np.fromfile(path, "<u8").reshape(-1, 2)
        return {(number, offset) for number, (offset, size) in enumerate(table) if size > 0}

    stop_midway(output, *basis)
    before = places()
    stop_midway(output, *basis, ranks=2)
    assert len(before) > 10
    assert before <= places()


def test_tangent_free_cuts_the_chi2_of_mismatched_signals_30_times(tmp_path):
    keys = ["free_allen.family=traditional", "free_ambiguity.family=ambiguity"]
    keys += ["free_allen.tangent_free=true", "free_ambiguity.tangent_free=true"]
    result = run(
        tmp_path / "r.h5",
        *only(signals=400),
        "--population.signals.background=none",
        "--population.signals.snr=10",
        f"--bank.file={data_file('banks/geom_bbh_5_10_mm097_f30.hdf')}",
        *(f"--chi2.{key}" for key in keys),
        config=ROOT / "jobs/paper_bbh.ini",
    )
    rows = columns(result, "populations/signals/chi2")
    for test in ("allen", "ambiguity"):
        assert rows[f"free_{test}/dof"].min() > 0
        assert rows[f"{test}/value"].mean() > 30 * rows[f"free_{test}/value"].mean()


def test_the_heavy_campaign_has_the_leaks_of_an_independent_one(tmp_path):
    bank = data_file("banks/heavy_30_80_mm097_f20.hdf")
    result = run(
        tmp_path / "r.h5",
        f"--bank.file={bank}",
        "--population.noise.count=0",
        config=HEAVY,
        ranks=2,
    )
    # From NumPy and LALSimulation, each good to a tenth, as ours are.
    expected = {
        "ambiguity": 26,
        "allen4": 9.5,
        "allen8": 5.7,
        "allen16": 8.1,
        "autocorrelation": 6.4,
        "sine_gaussian_basis": 2.8,
    }
    with analysis.open_result(result) as opened:
        rows = opened.efficiencies().where(population="sine_gaussians", cut="equal_loss")
    leaks = {row["test"]: 100 * (1 - row["ratio"]) for row in rows}
    assert {test: leaks[test] for test in expected} == pytest.approx(expected, rel=0.2)


def test_an_unknown_approximant_says_how_to_go_on(tmp_path, has_lal):
    said = refusal(tmp_path, "--population.signals.approximant=IMRPhenomXPHN")
    assert ("Did you mean IMRPhenomXPHM?" if has_lal else "-DGWCHI2_LAL=PREFIX") in said


@pytest.fixture
def lal_run(tmp_path, has_lal):
    """Noise-free signals of one binary and SNR 10, in a bank of it and one other."""
    if not has_lal:
        pytest.skip("the build lacks LALSimulation")
    with h5py.File(tmp_path / "bank.h5", "w") as bank:
        bank["mass1"], bank["mass2"] = [40, 30], [12, 30]

    def rows(model, *keys, **options):
        keys = "mass1_msun=40", "mass2_msun=12", "snr=10", "background=none", *keys
        output = run(
            tmp_path / "r.h5",
            "--force",
            f"--bank.file={tmp_path / 'bank.h5'}",
            f"--bank.approximant={model}",
            "--data.sample_rate_hz=4096",
            *only(signals=40),
            *(f"--population.signals.{key}" for key in keys),
            **options,
        )
        return columns(output, "populations/signals")

    return rows


def test_lals_aligned_limit_of_phenom_p_is_our_phenom_d(lal_run):
    for templates, signals in (("IMRPhenomD", "IMRPhenomPv2"), ("IMRPhenomPv2", "IMRPhenomD")):
        # Half a sample at 4096 Hz loses up to 2e-3 of the SNR.
        np.testing.assert_allclose(
            lal_run(templates, f"approximant={signals}")["snr"], 10, rtol=2e-3
        )


def test_precession_and_higher_modes_lose_snr_and_gain_chi2(lal_run):
    keys = (
        "approximant=IMRPhenomXPHM",
        "spin1x=uniform(0.6, 0.8)",
        "cos_inclination=uniform(-0.2, 0.2)",
    )
    plain, tilted = lal_run("IMRPhenomXAS"), lal_run("IMRPhenomXAS", *keys)
    assert tilted["snr"].max() < 9.8 < plain["snr"].min()
    assert tilted["chi2/allen/value"].mean() > 5 * plain["chi2/allen/value"].mean()
    assert tilted["injected/spin1x"].min() >= 0.6
    np.testing.assert_array_equal(lal_run("IMRPhenomXAS", *keys, ranks=2)["snr"], tilted["snr"])


def test_a_model_that_lal_cannot_make_is_refused_before_any_trial(tmp_path, has_lal):
    if not has_lal:
        pytest.skip("the build lacks LALSimulation")
    said = refusal(
        tmp_path, "--population.signals.approximant=IMRPhenomA", "--population.signals.spin1z=0.5"
    )
    assert "LALSimulation cannot make IMRPhenomA" in said
    assert "XLAL" not in said
