"""The models of real glitches, their roughness, and the built-in classes."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from generators.fit_o3_classes import classes, is_held_out
from harness import ROOT, assert_same_columns, columns, data_file, gwchi2, run
from support.glitches import MODELS, glitches, mismatches, replayed
from support.real_fits import REAL_GLITCHES, best_snrs
from support.strain import white_noise, write_strain

O3 = ROOT / "jobs" / "o3.ini"
POPULATIONS = "blips", "low_frequency_blips", "tomtes", "koi_fish", "scattering"


@pytest.mark.parametrize("kind", MODELS)
def test_a_model_is_its_formula(tmp_path, kind):
    assert max(mismatches(tmp_path, kind, count=5)) < 1e-5


@pytest.mark.parametrize(("gps", "file"), REAL_GLITCHES.items())
def test_a_log_normal_fits_a_real_glitch_better_than_a_sine_gaussian(tmp_path, gps, file):
    best = best_snrs(tmp_path, data_file(file), gps)
    assert best["log-normal"] > best["sine-gaussian"] > 20


def test_roughness_moves_its_share_into_seven_bumps_orthogonal_to_the_glitch(tmp_path):
    keys = {"kind": "log-normal", "f0_hz": 80, "gbw": 0.5, "snr": 1, "phase_rad": 1}
    glitches(tmp_path, **keys)
    smooth = [replayed(tmp_path, trial)[1] for trial in range(2)]
    rows, _ = glitches(tmp_path, **keys, roughness=0.04)
    assert set(rows["injected/roughness"]) == {0.04}
    ratios = []
    for trial, glitch in enumerate(smooth):
        hz, rough = replayed(tmp_path, trial)
        # Single-precision sums of 4000 terms.
        assert np.linalg.norm(rough) == pytest.approx(1, abs=1e-5)
        assert np.vdot(glitch, rough) == pytest.approx(np.sqrt(0.96), abs=1e-5)
        centres = np.linspace(np.log(20), np.log(512), 7)
        bumps = np.exp(-0.5 * ((np.log(hz)[:, None] - centres) / 0.4) ** 2)
        span = glitch[:, None] * np.column_stack([np.ones(len(hz)), bumps])
        weights, left, *_ = np.linalg.lstsq(span, rough, rcond=None)
        assert left < 1e-10
        ratios.append(weights[1] / weights[2])
    assert abs(ratios[0] - ratios[1]) > 0.01, "each trial has bumps of its own"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "scattering", "fringe_hz": 30, "period_s": 9}, "Raise data.duration_s (now 8)"),
        ({"kind": "ringdown", "f0_hz": 30, "q": 500}, "rings for 18.3 s"),
        ({"kind": "log-normal", "class": "o3-scattering"}, "Set kind = scattering"),
        ({"kind": "log-normal", "class": "o3-blips"}, "o3-blip"),
        ({"kind": "log-normal", "class": "o3-blip", "table": "t.csv"}, "class is set too"),
        ({"kind": "log-normal", "class": "o3-blip", "roughness": 2}, "from 0 to 1"),
        ({"kind": "log-normal", "class": "o3-blip", "training_share": 0.5}, "has no table"),
    ],
)
def test_what_cannot_be_injected_is_refused(tmp_path, keys, message):
    assert message in glitches(tmp_path, status=2, snr=10, **keys)[1]


def test_glitches_outside_the_band_are_named(tmp_path):
    assert (
        "fringe_hz from 12"
        in glitches(tmp_path, kind="scattering", fringe_hz=12, period_s=2, snr=9)[1]
    )
    assert "f0_hz = 5 with" in glitches(tmp_path, kind="log-normal", f0_hz=5, gbw=8, snr=9)[1]
    arches = {"kind": "scattering", "class": "o3-scattering", "count": 512}
    whole = glitches(tmp_path, **arches)[0]["injected/fringe_hz"]
    rows, said = glitches(tmp_path, "--data.f_low_hz=30", **arches)
    assert "% of its class, whose fringe_hz is below the band" in said
    assert stats.ks_2samp(rows["injected/fringe_hz"], whole[whole > 30]).pvalue > 0.01


def test_a_key_that_is_set_replaces_only_its_part_of_a_class(tmp_path):
    blips = {"kind": "log-normal", "class": "o3-blip", "background": "simulated"}
    whole, (quiet, _) = glitches(tmp_path, **blips)[0], glitches(tmp_path, **blips, snr=6, gbw=2)
    assert (set(quiet["injected/snr"]), set(quiet["injected/gbw"])) == ({6}, {2})
    for name in ("injected/f0_hz", "injected/phase_rad"):
        np.testing.assert_array_equal(quiet[name], whole[name])


@pytest.fixture(scope="module")
def o3(tmp_path_factory):
    counts = [f"--population.{name}.count=3000" for name in (*POPULATIONS, "signals")]
    path = tmp_path_factory.mktemp("o3") / "o3.h5"
    return columns(run(path, *counts, "--chi2.sine_gaussian_basis.atoms=4", config=O3, ranks=2))


@pytest.mark.parametrize("index", range(5), ids=POPULATIONS)
def test_a_class_is_distributed_as_the_rows_that_its_fit_never_saw(o3, index):
    _, _, shape, rows = list(classes(data_file("glitch_tables")))[index]
    rows = rows[is_held_out(rows["gps"])]
    # The arches of a storm are not independent, so those within five minutes count as one.
    sizes = np.unique(rows["gps"] // 300, return_counts=True)[1]
    independent = round(sizes.sum() ** 2 / (sizes**2).sum())
    names = {key: column for key, (column, *_) in shape.items()}
    for key, column in (names | {"snr": "snr", "phase_rad": "phase"}).items():
        drawn = o3[f"{POPULATIONS[index]}/injected/{key}"]
        # Twenty such comparisons are made.
        assert stats.ks_2samp(drawn, rows[column]).statistic < stats.kstwo.isf(1e-3, independent)


def test_the_coefficients_are_those_that_their_script_gives():
    script = ROOT / "tests" / "generators" / "fit_o3_classes.py"
    arguments = sys.executable, script, data_file("glitch_tables"), "o3-tomte"
    fitted = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout
    shipped = (ROOT / "src/campaign/population/o3_classes.inc").read_text()
    assert fitted[fitted.index("// From") :] in shipped


def test_every_class_runs_in_strain_and_trains_a_test_on_any_ranks(tmp_path):
    strain = write_strain(tmp_path / "strain.h5", white_noise(64, 1024), 1024)
    settings = [f"--strain.file={strain}", "--chi2.sine_gaussian_basis.atoms=4"]
    settings += [f"--chi2.t.{key}" for key in ("family=tuned", "population=tomtes", "trials=300")]
    for name in (*POPULATIONS, "signals"):
        keys = "count=40", "background=strain", "roughness=0.04"
        settings += [f"--population.{name}.{key}" for key in keys]
    settings += ["--data.noise_curve=", "--bank.mass1_msun=50 60", "--bank.mass2_msun=50 60"]
    done = gwchi2("run", O3, *settings, "--output", tmp_path / "one.h5")
    assert "no misses" in done.stderr
    two = run(tmp_path / "two.h5", *settings, config=O3, ranks=2)
    assert_same_columns(tmp_path / "one.h5", two)


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("background", ["none", "simulated"])
def test_the_fast_engine_finds_the_reference_engines_triggers(tmp_path, kind, background):
    keys = {"kind": kind, "count": 48, "background": background, **MODELS[kind][1]}
    keys |= {"snr": "loguniform(5, 3000)", "roughness": "uniform(0, 0.1)"}
    bank = "--bank.mass1_msun=30 80", "--bank.mass2_msun=50 80"
    fast, _ = glitches(tmp_path, *bank, **keys)
    reference, _ = glitches(tmp_path, *bank, "--search.engine=reference", **keys)
    # Both measure their trigger in single precision.
    np.testing.assert_allclose(fast["snr"], reference["snr"], rtol=1e-5)
