"""Gates, flags and lists of times, and strain that cannot be right."""

import gzip
import shutil

import h5py
import numpy as np
import pytest
from scipy import signal

from harness import columns, data_file, gwchi2, write_bank
from support.inputs import campaign, complaints, write_ligolw
from support.strain import (
    DEVIATION,
    SEARCH,
    START,
    event_file,
    gw150914_search,
    nearest,
    refused_search,
    search,
    white_noise,
    write_strain,
)

RATE = 1024
GW150914 = 1126259462.42


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    """Settings for a search with one template."""
    bank = write_bank(tmp_path_factory.mktemp("bank") / "bank.h5", mass1=[30.0], mass2=[30.0])
    return bank, f"--data.sample_rate_hz={RATE}", "--search.snr_threshold=3"


@pytest.fixture
def searched(tmp_path, quick):
    """Searches samples, and gives the triggers, the output's /search and what was said."""

    def run(samples, *overrides, **header):
        strain = write_strain(tmp_path / "s.h5", samples, RATE, **header)
        triggers, done = search(tmp_path / "r.h5", *quick, *overrides, "--strain", strain)
        return triggers, columns(tmp_path / "r.h5", "search"), done.stderr

    return run


def with_bursts(seconds, starts):
    samples = white_noise(seconds, RATE)
    for start in starts:
        samples[start * RATE : (start + 2) * RATE] *= 1e4
    return samples


@pytest.mark.parametrize("starts", [[20, 41], [6, 14, 22, 30, 50, 57]], ids=["few", "most"])
def test_gates_cover_long_bursts_and_little_else(searched, starts):
    triggers, gates, said = searched(with_bursts(64, starts), "--strain.gate_sigmas=50")
    assert triggers["snr"].max() < 6  # as in noise alone
    assert complaints(said) == ""
    # The zeros reach gate_s beyond the burst, and a little more where the high-pass rings.
    assert np.all(abs(gates["gate_start_gps"] - START - starts + 0.375) < 0.26)
    assert np.all(abs(gates["gate_end_gps"] - START - starts - 2.375) < 0.26)


def test_a_stream_has_the_same_gates_on_any_ranks(tmp_path):
    strain = write_strain(tmp_path / "s.h5", with_bursts(64, [20, 31]), RATE)
    settings = f"--data.sample_rate_hz={RATE}", "--strain.gate_sigmas=50", "--strain", strain
    found = []
    for ranks in (None, 2):
        gwchi2(
            "condition", SEARCH, "--force", "--output", tmp_path / "c.h5", *settings, ranks=ranks
        )
        found.append(columns(tmp_path / "c.h5", "/"))
    for name in ("gated_gps", "gate_start_gps", "gate_end_gps"):
        np.testing.assert_array_equal(*(one[f"quality/{name}"] for one in found))
    assert np.nanmax(abs(found[1]["strain/Strain"])) < 50 * DEVIATION
    # The median of 20 segments scatters by 30% in each of 1800 rows.
    level = found[1]["noise_curve/psd"][120:1920].mean() * RATE / 2 / DEVIATION**2
    assert level == pytest.approx(1, abs=0.05)


def changed_h1(folder, change):
    path = shutil.copyfile(event_file("GW150914", "H1"), folder / "changed.hdf5")
    with h5py.File(path, "a") as file:
        strain = file["strain/Strain"]
        strain[:] = change(strain[:], np.arange(len(strain)) / 4096)
    return path


def test_gated_times_stay_out_of_the_psd(tmp_path):
    def add_glitch(x, t):
        return x + 1e-18 * np.exp(-(((t - 24.3) / 0.01) ** 2)) * np.cos(2 * np.pi * 70 * (t - 24.3))

    strain = changed_h1(tmp_path, add_glitch)
    for gate in ("--strain.gate_sigmas=50", "--strain.gate_gps=1126259470.3"):
        triggers, _ = gw150914_search(tmp_path, gate, "--strain.gate_s=0.25", strain=strain)
        # Ten segments are left of 13, and the SNR scatters by a few per cent with the estimate.
        assert nearest(triggers, GW150914)["snr"] == pytest.approx(19.41, rel=0.04)
    triggers, _ = gw150914_search(tmp_path, "--strain.gate_sigmas=50", strain=strain)
    assert triggers["snr"].max() == pytest.approx(19.41, rel=0.04)


@pytest.mark.parametrize("order", [4, 8])
def test_strain_that_was_high_passed_within_the_band_is_named(tmp_path, order):
    sections = signal.butter(order, 30, "highpass", fs=4096, output="sos")
    strain = changed_h1(tmp_path, lambda x, _: signal.sosfiltfilt(sections, x))
    assert "Raise data.f_low_hz" in gw150914_search(tmp_path, strain=strain)[1].stderr
    with h5py.File(tmp_path / "r.h5") as file:
        assert "Raise data.f_low_hz" in file.attrs["warnings"]
    assert (
        "Raise data.f_low_hz"
        in campaign(
            tmp_path,
            f"--strain.file={strain}",
            "--data.noise_curve=",
            "--data.f_low_hz=20",
            "--strain.exclude_known_events=false",
        )[1]
    )
    done = gw150914_search(tmp_path, "--data.f_low_hz=35", strain=strain)[1]
    assert complaints(done.stderr) == ""


def filtered(*design):
    return lambda x: signal.sosfiltfilt(signal.butter(8, *design, fs=RATE, output="sos"), x)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (filtered(150), "Set data.f_high_hz"),
        (filtered((99, 101), "bandstop"), "next to no noise at "),
        (lambda x: x * 5.9e20, "DYN_RANGE_FAC"),
        (lambda x: x * np.repeat([1, 1, 1, 5], len(x) // 4), "not steady"),
        (
            lambda x: np.tile(x[: len(x) // 2], 2),
            "32 s of the strain, from GPS 1200000032 on, exac",
        ),
        (lambda x: np.where(abs(np.arange(len(x)) - 20_000) < 100, 0, x), "runs of equal samples"),
        (lambda x: np.where(abs(np.arange(len(x)) - 20_004.5) < 4, 0, x), "runs of equal samples"),
    ],
)
def test_implausible_strain_is_named(searched, change, named):
    assert named in complaints(searched(change(white_noise(64, RATE)))[2])


def test_strain_is_compared_with_a_given_curve(tmp_path, searched):
    def said(ratio):
        asd = DEVIATION * np.sqrt(2 / RATE) / ratio
        np.savetxt(tmp_path / "asd.txt", [[1, asd], [RATE, asd]])
        return complaints(searched(white_noise(64, RATE), f"--data.asd_file={tmp_path}/asd.txt")[2])

    assert said(1) == ""
    assert "ASD is 1.5 times that of the config's noise curve" in said(1.52)
    assert "times that of the config's noise curve" in said(0.01)


def test_real_strain_is_plausible(tmp_path, quick):
    for path in [*data_file("strain").glob("?-*"), *data_file("glitch_strain").glob("?-*")]:
        done = search(tmp_path / "r.h5", *quick, "--strain", path)[1]
        assert complaints(done.stderr) == "", path


def test_a_stuck_second_is_named(searched):
    samples = white_noise(64, RATE)
    samples[30 * RATE : 31 * RATE] = DEVIATION
    assert (
        f"1 s of the strain, from GPS {START + 30} on, have runs of equal" in searched(samples)[2]
    )


def with_injections(path):
    """Seconds 20, 30 and 40 hold one of each transient kind, and all of them a continuous one."""
    seconds = np.arange(64)
    names = "NO_CW_HW_INJ", "NO_DETCHAR_HW_INJ", "NO_BURST_HW_INJ", "NO_CBC_HW_INJ"
    with h5py.File(write_strain(path, white_noise(64, RATE), RATE), "a") as file:
        file["quality/injections/InjShortnames"] = np.array(names, "S")
        file["quality/injections/Injmask"] = (
            2 * (seconds != 40) + 4 * (seconds != 30) + 8 * (seconds != 20)
        )
    return path


def test_hardware_injections_are_named_and_kept_out_of_a_background(tmp_path, quick):
    raw, conditioned = with_injections(tmp_path / "s.h5"), tmp_path / "c.h5"
    gwchi2("condition", SEARCH, "--output", conditioned, *quick, "--strain", raw)
    for strain in (raw, conditioned):
        said = complaints(search(tmp_path / "r.h5", *quick, "--strain", strain)[1].stderr)
        assert said.splitlines() == [
            f"Warning: GPS {START + at} to {START + at + 1} hold a hardware injection: "
            f"the flag NO_{kind}_HW_INJ is clear."
            for at, kind in ((30, "BURST"), (20, "CBC"), (40, "DETCHAR"))
        ]
    found, _ = campaign(
        tmp_path, f"--strain.file={raw}", "--data.noise_curve=", count=200, background="strain"
    )
    middles = found["background_gps"] - START + 1
    assert abs(middles[:, None] - [20.5, 30.5, 40.5]).min() >= 1.5


def test_lists_of_segments_choose_the_strain(tmp_path, searched):
    wizard = f"# seg\n0 {START - 9} {START + 30.5} 39.5\n1 {START + 40} {START + 99} 59\n"
    (tmp_path / "wizard.txt").write_text(wizard)
    (tmp_path / "veto.gz").write_bytes(gzip.compress(f"{START + 30.5},{START + 39.1}".encode()))
    xml = write_ligolw(
        tmp_path / "veto.xml", "segment", start_time=[START + 30], end_time=[START + 40]
    )
    for setting in (
        f"segment_file={tmp_path}/wizard.txt",
        f"veto_file={tmp_path}/veto.gz",
        f"veto_file={xml}",
    ):
        _, spans, said = searched(white_noise(64, RATE), f"--strain.{setting}")
        assert f"GPS {START + 30} to {START + 40} are " in said
        assert [*spans["start_time"] - START, *spans["end_time"] - START] == [2, 42, 28, 62]


def test_a_list_of_other_times_is_named(tmp_path, searched):
    (other := tmp_path / "other.txt").write_text(f"{START + 1000} {START + 2000}\n")
    _, _, said = searched(white_noise(32, RATE), f"--strain.veto_file={other}")
    assert "strain.veto_file does nothing" in said
    assert "no segment of strain.segment_file overlaps" in refused_search(
        tmp_path, f"--strain.segment_file={other}", "--strain", tmp_path / "s.h5"
    )


def test_a_gating_file_gives_each_gate_its_width(tmp_path, searched):
    gates = tmp_path / "gates.txt"
    gates.write_text(f"{START + 21} 1.5 0.5\n{START + 42} 1.75 0.25\n{START + 9999} 1 1\n")
    triggers, found, said = searched(with_bursts(64, [20, 41]), f"--strain.gate_file={gates}")
    assert triggers["snr"].max() < 6
    assert complaints(said) == ""
    assert list(found["gate_start_gps"] - START) == [19.5, 40.25]
    assert "line 1 is no segment" in refused_search(
        tmp_path, f"--strain.veto_file={gates}", "--strain", tmp_path / "s.h5"
    )
    gates.write_text(f"about {START + 21} 1.5 0.5\n{START + 42} 1.75 0.25\n")
    assert 'line 1 has "about"' in refused_search(
        tmp_path, f"--strain.gate_file={gates}", "--strain", tmp_path / "s.h5"
    )
    gates.write_text("")
    assert "it lists no time" in searched(white_noise(64, RATE), f"--strain.gate_file={gates}")[2]
    assert "GPS 21 does nothing" in searched(white_noise(64, RATE), "--strain.gate_gps=21")[2]


def test_files_may_overlap_where_they_agree(tmp_path, quick, searched):
    samples = white_noise(64, RATE)
    whole = searched(samples)[0]
    first = write_strain(tmp_path / "1.h5", samples[: 40 * RATE], RATE)
    second = write_strain(tmp_path / "2.h5", samples[30 * RATE :], RATE, start=START + 30)
    within = write_strain(tmp_path / "3.h5", samples[35 * RATE : 36 * RATE], RATE, start=START + 35)
    np.testing.assert_equal(
        search(tmp_path / "r.h5", *quick, "--strain", first, within, second)[0], whole
    )
    write_strain(second, samples[30 * RATE :], RATE, start=START + 31)
    assert f"have different samples at GPS {START + 31}" in refused_search(
        tmp_path, "--strain", first, second
    )


def test_what_strain_says_of_itself_is_used_or_named(tmp_path, quick):
    strain = write_strain(
        tmp_path / "s.h5", white_noise(64, RATE), RATE, flags={"CBC_CAT2": np.arange(60) != 9}
    )
    with h5py.File(strain, "a") as file:
        file["strain/Strain"].attrs.update(Yunits="m", Npoints=64 * RATE)
        file["meta/GPSstart"] = START + 18
    said = search(tmp_path / "r.h5", *quick, "--strain", strain)[1].stderr
    assert f"ignores its Yunits = m, meta/GPSstart = {START + 18}." in said
    assert f"say nothing of 4 s from GPS {START + 60}" in said
    assert f"1 s of the strain, from GPS {START + 9} on, fail the flag CBC_CAT2" in said
    for setting, named in (("data.detector=L1", "it is from H1"), ("strain.channel=L1:X", "(H1)")):
        assert named in refused_search(tmp_path, f"--{setting}", "--strain", strain)
