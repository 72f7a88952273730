"""Python functions as families, glitches, waveforms and rankings, beside what is built in."""

import collections
import hashlib
import os
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import ROOT, assert_same_columns, columns, gwchi2, run
from support.functions import (
    MANUAL,
    RANKED,
    TINY,
    family,
    glitches,
    ranking,
    section,
    signals,
    write_module,
)
from support.manual import blocks
from support.strain import white_noise, write_strain

FEW = ["--population.signals.count=200", "--population.glitches.count=200"]
FEW_RANKED = [f"--population.{name}.count=200" for name in ("signals", "blips", "noise")]
TWINS = [
    *family(f"{MANUAL}:traditional", "bands", bins=4),
    *family(f"{MANUAL}:autocorrelation", "own_lags", lags=3, phases="trigger"),
    *section("chi2.lags", family="autocorrelation", lags=3, phases="trigger"),
]
NETWORK = ROOT / "tests/support/network.ini"
COINCIDENT = ROOT / "tests/support/coincident.ini"
PYTHON_GLITCHES = "--population.glitches.function=" + f"{MANUAL}:sine_gaussian"
AS_PYTHON = ["--population.glitches.kind=python", PYTHON_GLITCHES]
NEWTONIAN = """
    def waveform(signal, scale=1):
        total_s = 4.925490947641267e-6 * (signal.mass1_msun + signal.mass2_msun)
        eta = signal.mass1_msun * signal.mass2_msun / (signal.mass1_msun + signal.mass2_msun) ** 2
        chirp_s, f = total_s * eta**0.6, signal.frequency_hz
        size = (5 / 24) ** 0.5 * np.pi ** (-2 / 3) * chirp_s ** (5 / 6) / 1.0292712505433899e14
        phase = 3 / 128 * (np.pi * chirp_s * f) ** (-5 / 3) - np.pi / 4 - 2 * signal.coa_phase_rad
        ends_hz = np.floor(signal.segment_s / (6**1.5 * np.pi * total_s)) / signal.segment_s
        h = -scale * size * f ** (-7 / 6) * np.exp(-1j * phase) * (f < ends_hz)
        cosine = np.cos(signal.inclination_rad)
        return (1 + cosine**2) / 2 * h, -1j * cosine * h
"""


def assert_same_test(rows, ours, theirs):
    names = [name for name in rows if name.endswith(f"chi2/{ours}/value")]
    assert names
    for name in names:
        other = name.replace(ours, theirs)
        np.testing.assert_array_equal(rows[name[:-5] + "dof"], rows[other[:-5] + "dof"])
        # Each correlation is a single-precision sum, good to 1e-6 of the data's norm, which is
        # below 100 here. So chi, a norm of a few of them, is good to 1e-4 or better.
        np.testing.assert_allclose(np.sqrt(rows[name]), np.sqrt(rows[other]), rtol=0, atol=1e-4)


def assert_same_trials(ours, theirs, population):
    """For injections that differ by the rounding of single precision."""
    ours, theirs = (columns(path, f"populations/{population}") for path in (ours, theirs))
    assert ours.keys() == theirs.keys()
    for name in ours:
        if name.endswith("phase"):
            assert abs(np.exp(1j * ours[name]) - np.exp(1j * theirs[name])).max() < 1e-4
        else:
            # A chi^2 near zero has the absolute error of a larger one.
            np.testing.assert_allclose(ours[name], theirs[name], 1e-4, 1e-3, err_msg=name)


def test_the_manual_shows_the_functions_that_are_tested():
    shown = [
        code
        for page in ("python", "families")
        for code in blocks(ROOT / f"docs/{page}.md", "python")
    ]
    assert len(shown) == MANUAL.read_text().count("def ")
    for code in shown:
        assert code in MANUAL.read_text()


def test_twins_equal_the_built_in_ones_on_any_number_of_ranks(tmp_path):
    alone = run(tmp_path / "alone.h5", *FEW, *TWINS, *AS_PYTHON, config=TINY)
    rows = columns(alone)
    assert_same_test(rows, "bands", "allen")
    assert_same_test(rows, "own_lags", "lags")
    assert_same_trials(alone, run(tmp_path / "built_in.h5", *FEW, *TWINS, config=TINY), "glitches")
    assert_same_columns(
        alone, run(tmp_path / "three.h5", *FEW, *TWINS, *AS_PYTHON, config=TINY, ranks=3)
    )

    with h5py.File(alone) as file:
        stored = file["inputs/chi2.bands.function"]
        assert stored[:].tobytes() == MANUAL.read_bytes()
        assert stored.attrs["sha256"] == hashlib.sha256(MANUAL.read_bytes()).hexdigest()
        assert b" and NumPy " in file["inputs/python"][:].tobytes()
        assert file["populations/glitches/injected/f0_hz"].attrs["units"] == "Hz"


def test_a_noise_free_sine_gaussian_has_the_same_sobol_points(tmp_path):
    keys = [*FEW, "--population.glitches.background=none", "--population.signals.count=0"]
    ours = columns(run(tmp_path / "ours.h5", *keys, *AS_PYTHON, config=TINY))
    theirs = columns(run(tmp_path / "theirs.h5", *keys, config=TINY))
    for name in ("f0_hz", "q", "trigger_snr"):
        np.testing.assert_array_equal(
            *(rows[f"glitches/injected/{name}"] for rows in (ours, theirs))
        )


def test_it_works_in_a_coherent_network(tmp_path):
    twins = [
        *family(f"{MANUAL}:traditional", "bands", bins=4, detectors="coherent"),
        *section("chi2.built_in", family="traditional", bins=4, detectors="coherent"),
        *family(f"{MANUAL}:autocorrelation", "own_lags", lags=2),
        *section("chi2.lags", family="autocorrelation", lags=2),
    ]
    rows = columns(run(tmp_path / "network.h5", *twins, config=NETWORK))
    assert_same_test(rows, "bands", "built_in")
    assert_same_test(rows, "own_lags", "lags")


def test_a_template_has_its_numbers_its_noise_and_the_bank_and_is_asked_for_once(tmp_path):
    module = write_module(
        tmp_path / "mine.py",
        """
        def probes(template, bank, Label, steps, loud):
            assert (Label, steps, loud) == ("Some_Text", (1, -2.5), True)
            assert bank is template.bank and len(template.psd) == len(template.frequency_hz)
            assert (bank[template.index].whitened == template.whitened).all()
            row = [template.index, template.mass1_msun, bank.mass2_msun[template.index]]
            row += [np.linalg.norm(template.whitened), template.frequency_hz[0], template.psd[60]]
            with open(os.path.join(os.path.dirname(__file__), "calls.txt"), "a") as log:
                print(*row, file=log)
            yield from (other.whitened for other in bank[:2])
        """,
    )
    keys = family(f"{module}:probes", steps="1, -2.5", loud="yes")
    result = run(tmp_path / "result.h5", *FEW, *keys, "--chi2.mine.label=Some_Text", config=TINY)

    index, mass1, mass2, norm, start_hz, psd = np.loadtxt(tmp_path / "calls.txt").T
    assert set(collections.Counter(index).values()) == {1}
    assert set(columns(result)["signals/template"]) <= set(index)
    bank, curve = columns(result, "bank"), columns(result, "noise_curve")
    np.testing.assert_array_equal(mass1, bank["mass1"][index.astype(int)])
    np.testing.assert_array_equal(mass2, bank["mass2"][index.astype(int)])
    np.testing.assert_allclose(norm, 1, rtol=1e-6)  # single precision
    assert set(start_hz) == {40}
    # The curve has 3000 points, so any interpolation agrees to far better than this.
    at_100_hz = np.interp(100, curve["frequency_hz"], curve["psd"])
    np.testing.assert_allclose(psd, at_100_hz, rtol=1e-4)


def test_random_glitches_depend_on_the_trial_and_the_seed_alone(tmp_path):
    module = write_module(
        tmp_path / "mine.py",
        """
        import random

        def glitch(trial):
            shape = trial.rng.normal(size=3) + np.random.normal(size=3) + random.random()
            shape += np.random.default_rng().normal(size=3)
            return np.polyval(shape, np.log(trial.frequency_hz / 100))
        """,
    )
    keys = [
        "--population.signals.count=0",
        "--population.glitches.count=0",
        *glitches(f"{module}:glitch", background="none", phase_rad=0, whitened="true"),
    ]
    alone = run(tmp_path / "alone.h5", *keys, config=TINY)
    assert_same_columns(alone, run(tmp_path / "two.h5", *keys, config=TINY, ranks=2))
    snr = columns(alone)["mine/snr"]
    other = columns(run(tmp_path / "other.h5", *keys, "--campaign.seed=2", config=TINY))["mine/snr"]
    assert snr.std() > 0.3
    assert not np.isclose(snr, other, rtol=1e-5).any()


def test_a_glitch_in_time_equals_its_spectrum(tmp_path):
    module = write_module(
        tmp_path / "mine.py",
        """
        def in_time(trial, f0_hz, q):
            phase = 2 * np.pi * f0_hz * trial.time_s
            return np.exp(-((phase / q) ** 2)) * np.cos(phase)
        """,
    )
    # With so high a Q, the image at negative frequencies and the aliases are below 1e-10.
    keys = [*FEW, "--population.glitches.q=uniform(10, 12)", "--population.signals.count=0"]
    ours = [*keys, AS_PYTHON[0], f"--population.glitches.function={module}:in_time"]
    assert_same_trials(
        run(tmp_path / "ours.h5", *ours, config=TINY),
        run(tmp_path / "theirs.h5", *keys, config=TINY),
        "glitches",
    )


@pytest.mark.parametrize("config", [TINY, NETWORK], ids=["one detector", "network"])
def test_a_waveform_equals_the_built_in_model_at_its_distances(tmp_path, config):
    module = write_module(tmp_path / "mine.py", NEWTONIAN)
    own = tmp_path / "own.ini"
    own.write_text(
        config.read_text()
        + "\n[population.far]\nkind = cbc\ncount = 100\ndistance_range_mpc = 100 600\n"
        "mass1_msun = uniform(13, 16)\nmass2_msun = uniform(13, 16)\n"
    )
    ours = run(tmp_path / "ours.h5", f"--population.far.function={module}:waveform", config=own)
    theirs = run(tmp_path / "theirs.h5", "--population.far.approximant=Newtonian", config=own)
    assert_same_trials(ours, theirs, "far")


def test_a_waveform_takes_priors_of_its_own_and_the_rows_of_a_file(tmp_path):
    module = write_module(tmp_path / "mine.py", NEWTONIAN)
    with h5py.File(tmp_path / "rows.hdf", "w") as file:
        file.update(mass1=[14.0, 15, 16], mass2=[13.0, 14, 15], distance=[300.0, 400, 500])
        file.update(inclination=[0.1, 1, 2], tc=[1e9] * 3, ra=[1.0, 2, 3], dec=[0.0, 1, -1])
    keys = [*FEW, *section("population.rows", kind="cbc", file=tmp_path / "rows.hdf", count=30)]
    own = section("population.rows", function=f"{module}:waveform", scale="uniform(1, 2)")
    ours = columns(run(tmp_path / "ours.h5", *keys, *own, config=TINY))
    keys.append("--population.rows.approximant=Newtonian")
    theirs = columns(run(tmp_path / "theirs.h5", *keys, config=TINY))
    scale = ours["rows/injected/scale"]
    assert len(set(scale)) == 30
    # The built-in model's norm is a single-precision sum.
    np.testing.assert_allclose(ours["rows/injected/snr"], scale * theirs["rows/injected/snr"], 1e-5)


@pytest.mark.parametrize("config", [RANKED, COINCIDENT], ids=["one detector", "coincident"])
def test_a_ranking_equals_newsnr_on_any_number_of_ranks(tmp_path, config):
    module = write_module(
        tmp_path / "mine.py",
        """
        def again(triggers):
            assert len(triggers) == len(triggers.template) == len(triggers["own.value"])
            return np.where(triggers.chirp_mass_msun > 0, triggers.own.value, -np.inf)
        """,
    )
    keys = [
        *(FEW_RANKED if config == RANKED else []),
        *section("chi2.power", family="traditional", bins=4),
        *section("ranking.built_in", statistic="newsnr", of="power"),
        *ranking(f"{MANUAL}:newsnr", "own", test="power"),
        *ranking(f"{module}:again", "again", tests="none", rankings="own"),
    ]
    alone = run(tmp_path / "alone.h5", *keys, config=config)
    assert_same_columns(alone, run(tmp_path / "two.h5", *keys, config=config, ranks=2))
    rows = columns(alone)
    names = [name for name in rows if "/ranking/built_in/" in name and "accidental" not in name]
    assert np.isfinite(rows["signals/ranking/own/value"]).sum() > 20
    for name in names:
        for label in ("own", "again"):
            # The same formula in double precision.
            np.testing.assert_allclose(rows[name.replace("built_in", label)], rows[name], 1e-12)


def test_a_ranking_of_lone_triggers_is_repeated_only_once(tmp_path):
    module = write_module(
        tmp_path / "mine.py",
        """
        def rank(triggers):
            with open(__file__ + ".calls", "a") as log:
                print(*triggers.snr, file=log)
            return triggers.snr
        """,
    )
    keys = section("population.signals", count=20, template=0)
    keys += ["--population.glitches.count=0", "--search.snr_threshold=0"]
    run(tmp_path / "result.h5", *keys, *ranking(f"{module}:rank"), config=TINY)
    calls = collections.Counter(np.loadtxt(f"{module}.calls"))
    assert len(calls) == 20
    assert sum(calls.values()) < 2 * len(calls)


def test_a_search_takes_a_family_and_a_ranking_and_stores_them(tmp_path):
    strain = tmp_path / "H1.hdf5"
    write_strain(strain, white_noise(48, 4096), 4096)
    keys = [
        *family(f"{MANUAL}:traditional", "bands", bins=4),
        *section("chi2.power", family="traditional", bins=4),
        *section("ranking.built_in", statistic="newsnr", of="power"),
        *ranking(f"{MANUAL}:newsnr", "own", test="bands"),
        "--search.snr_threshold=4",
    ]
    output = tmp_path / "triggers.h5"
    gwchi2("search", ROOT / "jobs/search.ini", "--strain", strain, "--output", output, *keys)
    rows = columns(output, "triggers")
    assert len(rows["snr"]) > 5
    assert_same_test(rows, "bands", "power")
    # As for the tests that they are made from.
    np.testing.assert_allclose(rows["ranking/own/value"], rows["ranking/built_in/value"], 1e-5)
    with h5py.File(output) as file:
        assert file["inputs/ranking.own.function"][:].tobytes() == MANUAL.read_bytes()


def test_pycbcs_own_python_makes_its_waveforms_under_mpirun(tmp_path):
    if not (prefix := os.environ.get("GWCHI2_PYCBC")):
        pytest.skip("GWCHI2_PYCBC is not set")
    module = write_module(
        tmp_path / "mine.py",
        """
        from pycbc.types import TimeSeries

        def in_time(trial, f0_hz, q):
            phase = 2 * np.pi * f0_hz * np.arange(-700, 900) / 4096
            return TimeSeries(np.exp(-((phase / q) ** 2)) * np.cos(phase), 1 / 4096, -700 / 4096)

        def in_frequency(trial, f0_hz, q):
            series = in_time(trial, f0_hz, q)
            return series.to_frequencyseries(1 / trial.segment_s)

        def long_series_of_lal(signal):
            from pycbc.waveform import get_td_waveform

            keys = signal.pycbc | {"f_lower": 12, "delta_t": 1 / 4096}
            pair = get_td_waveform(approximant="IMRPhenomD", **keys)
            assert pair[0].duration > signal.segment_s
            return [each.lal() for each in pair]
        """,
    )
    keys = [
        *FEW_RANKED,
        *section(
            "population.signals", spin1z="uniform(-0.5, 0.5)", cos_inclination="uniform(0, 1)"
        ),
    ]
    shapes = {"f0_hz": "uniform(60, 100)", "q": 12, "snr": 10, "count": 50}
    built_in, own = list(keys), [*keys, *signals(f"{MANUAL}:from_pycbc", model="IMRPhenomD")]
    for name in ("in_time", "in_frequency"):
        built_in += section(f"population.{name}", kind="sine-gaussian", **shapes)
        own += glitches(f"{module}:{name}", name, **shapes)
    heavy = section("population.heavy", kind="cbc", count=20, mass1_msun=50, mass2_msun=45, snr=20)
    built_in += heavy
    own += [*heavy, f"--population.heavy.function={module}:long_series_of_lal"]
    path = {"PATH": f"{Path(prefix) / 'bin'}:{os.environ['PATH']}"}
    python = {"GWCHI2_PYTHON": str(Path(prefix) / "bin/python")}
    assert prefix in gwchi2("check", TINY, *family(f"{MANUAL}:traditional"), env=path).stderr
    ours = run(tmp_path / "ours.h5", *own, config=RANKED, ranks=2, env=python)
    theirs = run(tmp_path / "theirs.h5", *built_in, config=RANKED)

    for population in ("in_time", "in_frequency", "signals", "heavy"):
        assert_same_trials(ours, theirs, population)
