"""Streams of strain, campaigns in them, real glitches, and files of injections."""

import h5py
import numpy as np
import pytest
from scipy import signal, stats

from harness import HEAVY, ROOT, assert_same_columns, columns, data_file, gwchi2, refusal, run
from support.strain import DEVIATION, SEARCH, START, search, white_noise, write_strain

STREAM = ROOT / "jobs" / "stream"


def condition(output, *arguments, config=SEARCH, **options):
    gwchi2("condition", config, "--force", "--output", output, *arguments, **options)
    return columns(output, "/")


def test_conditioning_keeps_the_band_and_does_not_depend_on_the_ranks(tmp_path):
    t = np.arange(70 * 4096) / 4096
    kept = np.sin(2 * np.pi * 100.3 * t)
    samples = 1e-21 * (kept + 1e4 * np.sin(2 * np.pi * 2.1 * t) + np.sin(2 * np.pi * 900 * t))
    samples += 1e-4 * white_noise(70, 4096)
    samples[40 * 4096] = np.nan
    arguments = (
        "--data.sample_rate_hz=1024",
        "--strain",
        write_strain(tmp_path / "raw.h5", samples, 4096),
    )
    one = condition(tmp_path / "out.h5", *arguments)
    strain = one["strain/Strain"]
    good = np.repeat(one["quality/simple/DQmask"], 1024) == 1
    assert list(np.flatnonzero(one["quality/simple/DQmask"] == 0)) == [
        0,
        1,
        38,
        39,
        40,
        41,
        42,
        68,
        69,
    ]
    np.testing.assert_array_equal(np.isfinite(strain), good)
    np.testing.assert_allclose(
        strain[good] / 1e-21, kept[::4][good], atol=1e-4
    )  # 20 times the noise

    for ranks in (2, 3):
        several = condition(tmp_path / "out.h5", *arguments, ranks=ranks)
        np.testing.assert_allclose(
            several["strain/Strain"], strain, rtol=0, atol=1e-6 * np.nanstd(strain)
        )
        np.testing.assert_allclose(
            several["noise_curve/psd"][80:], one["noise_curve/psd"][80:], rtol=1e-5
        )


@pytest.mark.parametrize("rate", [3072, 1536, 1024, 256])
def test_conditioning_keeps_a_tones_phase_at_any_new_rate(tmp_path, rate):
    tone = np.sin(2 * np.pi * 70.3 * np.arange(24 * 3072) / 3072 + 0.4)
    raw = write_strain(tmp_path / "raw.h5", 1e-21 * tone + 1e-4 * white_noise(24, 3072), 3072)
    found = condition(
        tmp_path / "out.h5", f"--data.sample_rate_hz={rate}", "--strain", raw, ranks=2
    )
    inner = slice(2 * rate, -2 * rate)
    # Ten times the noise.
    np.testing.assert_allclose(
        found["strain/Strain"][inner] / 1e-21, tone[:: 3072 // rate][inner], atol=1e-4
    )


def test_conditioning_gates_and_estimates_the_psd_on_any_ranks(tmp_path):
    samples = white_noise(200, 2048)
    samples[100 * 2048] = 3e-20
    found = condition(
        tmp_path / "out.h5",
        "--strain.gate_sigmas=50",
        "--strain",
        write_strain(tmp_path / "raw.h5", samples, 2048),
        ranks=2,
    )
    assert list(found["quality/gated_gps"]) == [START + 100]
    assert not found["strain/Strain"][100 * 2048 - 250 : 100 * 2048 + 250].any()
    # 4000 frequencies, each good to 15%; the median's bias is of order 1 / segments.
    assert found["noise_curve/psd"][100:-1].mean() == pytest.approx(
        2 * DEVIATION**2 / 2048, rel=0.02, abs=0
    )


@pytest.fixture(scope="module")
def stream(tmp_path_factory):
    path = tmp_path_factory.mktemp("stream") / "stream.h5"
    condition(
        path,
        "--synthesise=1000",
        "--population.blips.count=0",
        "--data.sample_rate_hz=2048",
        config=STREAM / "synthesise.ini",
        ranks=3,
    )
    return path


def test_a_synthetic_stream_has_its_curve_and_its_injections_are_found(tmp_path, stream, small):
    noise = columns(stream, "strain")["Strain"]
    f, psd = signal.welch(noise, 2048, nperseg=8192)
    curve = columns(small, "noise_curve")
    ratio = (psd / np.interp(f, curve["frequency_hz"], curve["psd"]))[(f > 20) & (f < 1000)]
    assert ratio.mean() == pytest.approx(1, abs=0.005)  # four standard errors

    signals = [
        f"--population.signals.{key}"
        for key in ("kind=cbc", "count=6", "mass1_msun=40", "mass2_msun=35", "snr=30")
    ]
    made = condition(
        tmp_path / "s.h5",
        "--synthesise=1000",
        "--population.blips.count=0",
        "--data.sample_rate_hz=2048",
        "--data.f_low_hz=10",
        "--data.duration_s=16",
        *signals,
        config=STREAM / "synthesise.ini",
    )
    added = made["strain/Strain"] - noise
    assert np.mean(abs(added) < 1e-9 * noise.std()) > 0.9  # the same noise on one rank as on three
    triggers, _ = search(
        tmp_path / "r.h5", "--search.snr_threshold=10", "--strain", tmp_path / "s.h5"
    )
    # A template of other masses has its t = 0 some ms away.
    np.testing.assert_allclose(triggers["time_s"], made["injections/signals/time_s"], atol=0.01)
    np.testing.assert_allclose(triggers["snr"], 30, atol=4)  # noise, and up to 3% of mismatch


def test_a_stream_is_of_one_detector(tmp_path):
    network = ROOT / "tests/support/network.ini"
    said = gwchi2("condition", network, "--synthesise=64", "--output", tmp_path / "s.h5", status=2)
    assert "one detector" in said.stderr


def test_a_lone_detectors_stream_says_that_it_uses_no_rates(tmp_path):
    flags = "--synthesise=1000", "--population.blips.rate_per_hour=6", "--output", tmp_path / "s.h5"
    assert "not its rate_per_hour" in gwchi2("condition", STREAM / "synthesise.ini", *flags).stderr


def in_strain(output, strain, *overrides, **options):
    counts = [f"--population.{name}.count=400" for name in ("signals", "sine_gaussians", "noise")]
    return run(
        output,
        f"--strain.file={strain}",
        *counts,
        *overrides,
        config=STREAM / "campaign.ini",
        **options,
    )


def test_a_campaign_in_a_gaussian_stream_has_the_textbook_laws(tmp_path, stream):
    fixed = "--population.noise.template=5"
    result = in_strain(tmp_path / "r.h5", stream, fixed)
    rows = columns(result)
    assert stats.kstest(rows["noise/snr"] ** 2, "chi2", (2,)).pvalue > 1e-3
    assert stats.kstest(rows["noise/chi2/allen/value"], "chi2", (14,)).pvalue > 1e-3
    assert stats.kstest(rows["noise/background_gps"], "uniform", (1e9 + 5, 986)).pvalue > 1e-3
    # Mismatch takes up to 3% of an SNR, and the loudest point of the noise adds about as much.
    assert np.median(rows["signals/snr"] / rows["signals/injected/snr"]) == pytest.approx(
        1, abs=0.05
    )
    with h5py.File(result) as file:
        assert file["populations/noise"].attrs["independent_segments"] == 990 // 4

    assert_same_columns(in_strain(tmp_path / "two.h5", stream, fixed, ranks=2), result)
    done = gwchi2(
        "replay", result, "--population=signals", "--trial=3", "--output", tmp_path / "replay.h5"
    )
    assert "Warning" not in done.stderr


def test_a_known_event_stays_out_of_the_background(tmp_path):
    strain = data_file("strain/H-H1_LOSC_4_V2-1126259446-32.hdf5")
    whole = "--search.window_s=full"
    assert columns(in_strain(tmp_path / "a.h5", strain, whole))["noise/snr"].max() < 7
    with_event = in_strain(tmp_path / "b.h5", strain, whole, "--strain.exclude_known_events=false")
    assert columns(with_event)["noise/snr"].max() > 17


FEW = [f"--population.{name}.count=0" for name in ("signals", "sine_gaussians", "noise")]
FEW.append("--chi2.sine_gaussian_basis.atoms=4")


def test_real_glitches_are_injected_at_their_own_snr_and_teach_a_basis(tmp_path):
    files = [
        data_file(f"glitch_strain/H-H1_REAL_1024HZ-{name}.hdf5")
        for name in ("1265202049-61", "1261764279-59")
    ]
    (tmp_path / "times.csv").write_text("label,GPStime\nblip,1265202100.801\nkoi,1261764306.753\n")
    real = [
        "kind=real-glitch",
        f"strain={files[0]} {files[1]}",
        f"gps_file={tmp_path / 'times.csv'}",
        "background=none",
    ]
    basis = ["family=glitch-basis", f"strain={files[0]}", "gps=1265202100.801"]
    arguments = [
        *FEW,
        *(f"--population.real.{key}" for key in real),
        *(f"--chi2.basis.{key}" for key in basis),
    ]
    assert "and be tested on it too" in refusal(tmp_path, *arguments, config=HEAVY)

    rows = columns(
        run(tmp_path / "r.h5", *arguments, "--chi2.basis.allow_overlap=true", config=HEAVY),
        "populations/real",
    )
    assert list(rows["injected/glitch_gps"]) == [1261764306.753, 1265202100.801]
    # The best single sine-Gaussians have 129.6 and 22.9, and a sum of several holds more.
    assert (rows["injected/snr"] / [129.6, 22.9] > 0.95).all()
    assert (rows["injected/snr"] / [129.6, 22.9] < 1.25).all()
    # A basis of one glitch holds all of it that the template does not, but for its timing.
    assert rows["chi2/basis/dof"][1] == 2
    assert rows["chi2/basis/value"][1] > 0.7 * (rows["injected/snr"][1] ** 2 - rows["snr"][1] ** 2)


def from_file(path, *keys):
    return [
        *FEW,
        "--data.duration_s=64",
        "--data.f_low_hz=25",
        "--bank.mass1_msun=40",
        "--bank.mass2_msun=30 40",
        *(f"--population.given.{key}" for key in ("kind=cbc", f"file={path}", *keys)),
    ]


def test_a_file_of_injections_gives_one_trial_a_row(tmp_path):
    path = data_file("injections/pycbc_injections_bbh.hdf")
    given = columns(path, "/")
    near, far = (
        columns(
            run(tmp_path / f"{site}.h5", *from_file(path, f"detector={site}"), config=HEAVY),
            "populations/given/injected",
        )
        for site in ("H1", "L1")
    )
    np.testing.assert_array_equal(near["mass1_msun"], given["mass1"])
    np.testing.assert_allclose(near["cos_inclination"], np.cos(given["inclination"]))
    assert 0.7 < stats.spearmanr(near["snr"], far["snr"])[0] < 1
    # PyCBC's sigma of the first three, projected on H1, with the same curve and band.
    np.testing.assert_allclose(near["snr"][:3], [13.49675, 7.06998, 12.79039], rtol=1e-4)


def test_a_constant_of_a_file_of_injections_holds_for_every_row(tmp_path):
    with h5py.File(tmp_path / "given.h5", "w") as file:
        file["tc"], file["mass1"], file["spin2y"] = [1e9, 1.1e9], [40, 50], [0, 0.3]
        file.attrs.update(static_args=["mass2"], mass2=33.5)
    arguments = from_file(tmp_path / "given.h5", "snr=10")
    done = gwchi2("run", HEAVY, "--output", tmp_path / "r.h5", *arguments)
    assert "drops the file's spins in the orbital plane" in done.stderr
    assert list(columns(tmp_path / "r.h5")["given/injected/mass2_msun"]) == [33.5, 33.5]


def test_an_approximant_that_is_lacking_is_named_with_a_substitute(tmp_path):
    path = data_file("injections/injection0.xml")
    said = refusal(tmp_path, *from_file(path), config=HEAVY)
    assert "its waveforms are SpinTaylorT4" in said
    assert "set population.given.approximant to a substitute" in said
    done = gwchi2(
        "run",
        HEAVY,
        "--output",
        tmp_path / "r.h5",
        *from_file(path, "approximant=IMRPhenomD", "snr=10"),
    )
    assert "drops the file's spins in the orbital plane" in done.stderr
    assert columns(tmp_path / "r.h5")["given/injected/mass1_msun"].sum() == pytest.approx(
        318.3, abs=1e-3
    )
