"""Networks whose background is real strain."""

import re

import h5py
import numpy as np
import pytest

import gwchi2 as analysis
from harness import ROOT, assert_same_columns, columns, gwchi2, refusal, run
from support.coincidence import network_strain
from support.strain import DEVIATION, START, white_noise, write_strain

COINCIDENT = ROOT / "tests" / "support" / "coincident.ini"
COHERENT = """
[data]
duration_s = 1
sample_rate_hz = 1024
f_low_hz = 30
[detector.H1]
[detector.L1]
[bank]
approximant = IMRPhenomD
mass1_msun = 40 70
mass2_msun = 40 70
[search]
window_s = -0.125 0.125
snr_threshold = 4
[population.noise]
kind = noise
background = strain
count = 300
[chi2.allen]
family = traditional
bins = 4
"""


@pytest.fixture
def config(tmp_path):
    (tmp_path / "coherent.ini").write_text(COHERENT)
    return tmp_path / "coherent.ini"


def strain_files(folder, burst_s=None):
    """White noise. L1's is shorter, three times as loud, and may have a burst at 60 Hz."""
    quiet, loud = white_noise(200, 1024, 1), 3 * white_noise(100, 1024, 2)
    if burst_s:
        t = np.arange(len(loud)) / 1024 - burst_s
        loud += 40 * DEVIATION * np.exp(-((t / 0.02) ** 2)) * np.sin(2 * np.pi * 60 * t)
    return [
        write_strain(folder / "H1.h5", quiet, 1024, detector="H1"),
        write_strain(folder / "L1.h5", loud, 1024, detector="L1"),
    ]


def listed(paths):
    return "--strain.file=" + ",".join(map(str, paths))


def test_each_detector_has_its_own_strain_and_curve(tmp_path, config):
    h1, l1 = strain_files(tmp_path)
    fixed = "--population.noise.template=0", "--population.noise.count=2000"
    path = run(tmp_path / "list.h5", listed([l1, h1]), *fixed, config=config)
    own = f"--detector.H1.file={h1}", f"--detector.L1.file={l1}"
    assert_same_columns(path, run(tmp_path / "own.h5", *own, *fixed, config=config))

    found, curves = columns(path, "populations/noise"), columns(path, "detectors")
    for name, level, seconds in ("H1", 1, 200), ("L1", 3, 100):
        psd = np.median(curves[f"{name}/psd"][curves[f"{name}/frequency_hz"] > 40])
        assert psd == pytest.approx(2 * (level * DEVIATION) ** 2 / 1024, rel=0.05)
        # The mean of 2000 values of chi^2 with 2 degrees of freedom, and a noisy PSD.
        assert np.mean(found[f"detectors/{name}/snr"] ** 2) == pytest.approx(2, rel=0.1)
        assert seconds - 20 < np.ptp(found[f"detectors/{name}/background_gps"]) < seconds
    np.testing.assert_array_equal(found["background_gps"], found["detectors/L1/background_gps"])
    with h5py.File(path) as file:
        assert file["populations/noise"].attrs["strain_block_s"] == 2


def test_a_burst_shows_in_its_detector_unless_that_gates_it(tmp_path, config):
    files = listed(strain_files(tmp_path, burst_s=50))
    more = "--population.noise.count=1500"
    found = columns(run(tmp_path / "burst.h5", files, more, config=config), "populations/noise")
    is_loud = found["snr"] > 15
    assert is_loud.any()
    assert (abs(found["detectors/L1/background_gps"][is_loud] + 0.5 - START - 50) < 0.3).all()
    assert found["detectors/H1/snr"].max() < 6
    gate = f"--detector.L1.gate_gps={START + 50}"
    assert (
        columns(run(tmp_path / "gated.h5", files, more, gate, config=config))["noise/snr"].max() < 8
    )


def test_a_result_replays_without_the_files_and_notices_a_change_to_them(tmp_path, config):
    files = strain_files(tmp_path)
    path = run(tmp_path / "short.h5", listed(files), "--population.noise.count=40", config=config)
    run(path, listed(files), config=config, ranks=2)
    assert_same_columns(path, run(tmp_path / "whole.h5", listed(files), config=config))
    strain_files(tmp_path, burst_s=50)
    said = gwchi2("run", config, "--output", path, listed(files), status=2).stderr
    assert "the contents of detector.L1.file changed" in said
    for file in files:
        file.unlink()
    done = gwchi2("replay", path, "--population=noise", "--trial=7", "--output", tmp_path / "7.h5")
    assert "differs" not in done.stderr


def test_strain_that_does_not_fit_the_network_is_refused(tmp_path, config):
    h1, l1 = strain_files(tmp_path)
    v1 = write_strain(tmp_path / "V1.h5", white_noise(32, 1024), 1024, detector="V1")
    for overrides, reason in [
        ([listed([h1, l1, v1])], "Add a section [detector.V1]"),
        ([listed([h1, l1]), f"--detector.H1.file={h1}"], "Give all of it in one place"),
        ([listed([h1]), "--detector.L1.noise_curve=aligo-design"], "no strain of L1 is named"),
        ([listed([h1])], "[detector.L1] has neither strain nor a noise curve"),
        ([listed([h1, l1, tmp_path / "lost.h5"])], "lost.h5"),
        ([f"--detector.H1.file={l1}", f"--detector.L1.file={l1}"], "detector.H1.file"),
        (
            [f"--detector.H1.file={l1}", f"--detector.L1.file={l1}"],
            "[detector.NAME] section asks for H1",
        ),
    ]:
        assert reason in refusal(tmp_path, *overrides, config=config)


def test_signals_and_glitches_coincide_in_real_strain(tmp_path):
    config = tmp_path / "real.ini"
    config.write_text(re.sub("noise_curve = .*", "", COINCIDENT.read_text()))
    files = listed(network_strain(["H1", "L1"], 1242315295, 1242459790))
    real = [f"--population.{name}.background=strain" for name in ("signals", "blips")]
    path = run(tmp_path / "real.h5", files, *real, config=config)
    found = columns(path, "populations/signals")
    for name in "H1", "L1":
        injected, snr = (found[f"detectors/{name}/{each}"] for each in ("injected_snr", "snr"))
        # Noise of unit scatter, in some 60 trials, less the bank's mismatch.
        assert abs(np.median((snr - injected)[injected > 7])) < 0.5
    with analysis.open_result(path) as result:
        stored, anew = result.sensitivity(), analysis.Sensitivity(result).volumes()
    np.testing.assert_array_equal(anew["threshold"], stored["threshold"])
    # Two bootstraps of 1000 replicates, which both keep the trials of a stretch together.
    widths = [each["volume_high_gpc3"] - each["volume_low_gpc3"] for each in (anew, stored)]
    np.testing.assert_allclose(*widths, rtol=0.25)
    with h5py.File(path) as file:
        assert file["audit"].attrs["misses"] == 0
