"""Glitches from a file of waveforms, beside NumPy's transforms, and files with faults."""

import h5py
import numpy as np
import pytest

from harness import ROOT, assert_same_columns, columns, data_file, gwchi2, only, refusal, run
from support.libraries import blips, section, times_s, transformed, write_library
from support.strain import white_noise, write_strain


def population(path, **keys):
    keys = {"kind": "waveforms", "file": path, "count": 40} | keys
    return *only(), *section("population.mine", **keys)


def rows_of(result):
    return columns(result, "populations/mine")


def replayed(result, trial):
    output = result.with_name("replay.h5")
    gwchi2("replay", result, "--population=mine", f"--trial={trial}", "--output", output)
    return columns(output, "/")


@pytest.mark.parametrize(
    ("rate_hz", "samples", "whitened", "layout"),
    [
        (1024, 4096, False, {}),
        (16384, 4001, False, {"storage": {"dtype": "f4"}}),
        (400, 333, True, {"on_root": True}),
        (1234.567, 600, True, {"storage": {"chunks": (2, 100), "compression": "gzip"}}),
    ],
)
def test_an_injection_is_numpys_transform_of_its_row(tmp_path, rate_hz, samples, whitened, layout):
    rows = blips(5, samples, rate_hz) * (1e22 if whitened else 0.1)
    path = write_library(tmp_path / "w.h5", rows, rate_hz, **layout, snr=10.0 + np.arange(5))
    (curve := tmp_path / "asd.txt").write_text("1 1e-21\n10000 1e-25\n")
    keys = population(path, background="none", whitened=whitened)
    result = run(tmp_path / "r.h5", *keys, f"--data.asd_file={curve}")
    path.unlink()  # the result holds its inputs

    drawn = rows_of(result)
    assert set(drawn["injected/row"]) == set(range(5))
    np.testing.assert_array_equal(drawn["injected/snr"], 10 + drawn["injected/row"])
    replay = replayed(result, 7)
    f_hz = replay["frequency_hz"]
    expected = transformed(rows[drawn["injected/row"][7]], rate_hz, f_hz) * f_hz ** (not whitened)
    expected *= np.exp(-2j * np.pi * f_hz * drawn["injected/time_s"][7])
    expected *= drawn["injected/snr"][7] / np.linalg.norm(expected)
    # With no freedom in time or phase. Single precision gives 1e-6, a mismatch of 1e-12.
    assert np.linalg.norm(replay["data"] - expected) < 1e-5 * np.linalg.norm(expected)


@pytest.fixture
def library(tmp_path):
    return write_library(tmp_path / "w.h5", blips(30, 512, 2048), 2048)


def test_rows_depend_on_neither_ranks_nor_shards(tmp_path, library):
    keys = population(library, trigger_snr="uniform(5, 9)", phase_rad="uniform(0, 6)")
    whole = run(tmp_path / "whole.h5", *keys)
    assert np.ptp(rows_of(whole)["injected/phase_rad"]) > 4
    shards = [run(tmp_path / f"{n}.h5", *keys, f"--shard={n}/2", ranks=n + 2) for n in (0, 1)]
    gwchi2("merge", *shards, "--output", tmp_path / "merged.h5")
    assert_same_columns(whole, tmp_path / "merged.h5")


def test_they_trigger_in_a_network_and_in_real_strain(tmp_path, library):
    network = ROOT / "tests/support/network.ini"
    keys = population(library, trigger_snr=20, background="none")
    found = rows_of(run(tmp_path / "network.h5", *keys, config=network))
    np.testing.assert_allclose(found["snr"], 20, rtol=1e-4)  # single-precision sums

    strain = write_strain(tmp_path / "strain.h5", white_noise(64, 1024), 1024)
    keys = *population(library, trigger_snr=20), f"--strain.file={strain}"
    real, simulated = (
        rows_of(run(tmp_path / noise, *keys, f"--population.mine.background={noise}"))["snr"]
        for noise in ("strain", "simulated")
    )
    # Noise of unit variance gives the difference of two means of 40 a deviation of 0.22.
    assert np.mean(real) == pytest.approx(np.mean(simulated), abs=0.9)
    assert min(real) > 16


def test_a_tuned_test_learns_from_them(tmp_path, library):
    tuned = section("chi2.tuned", family="tuned", population="mine", trials=500)
    keys = population(library, trigger_snr=12, template=0, count=100)
    found = rows_of(run(tmp_path / "r.h5", *keys, *tuned))
    reduced = {
        test: np.median(found[f"chi2/{test}/value"] / found[f"chi2/{test}/dof"])
        for test in ("tuned", "allen")
    }
    assert reduced["tuned"] > reduced["allen"] > 1


def test_real_transients_take_their_snr_and_units_from_the_file(tmp_path):
    path = data_file("glitch_strain/real_transients.hdf5")
    keys = "--output", tmp_path / "r.h5", *population(path)
    said = gwchi2("run", ROOT / "tests/support/small.ini", *keys).stderr
    assert "ignores its already_in_shared" in said
    assert "whitening_filter" in said
    assert "left out" not in said
    found = rows_of(tmp_path / "r.h5")
    np.testing.assert_array_equal(
        found["injected/snr"], columns(path, "/")["snr"][found["injected/row"]]
    )


def warnings_about(path, **keys):
    result = path.with_name("r.h5")
    small = ROOT / "tests/support/small.ini"
    said = gwchi2("run", small, "--force", "--output", result, *population(path, **keys)).stderr
    return said, set(rows_of(result)["injected/row"])


def test_rows_that_cannot_be_used_are_counted_and_left_out(tmp_path):
    t_s = times_s(2048, 4096)
    rows = blips(9, 2048, 4096)
    rows[1, 5], rows[2, 9], rows[3] = np.nan, np.inf, 0
    rows[4] = np.exp(-((t_s / 0.01) ** 2)) * np.cos(2 * np.pi * 1500 * t_s)  # only rounding
    rows[5] = np.cos(2 * np.pi * 5.3 * t_s)  # only leakage, from its cut ends
    rows[6] = 1
    rows[7] = np.exp(-((t_s / 0.05) ** 2)) * np.cos(2 * np.pi * 400 * t_s)  # above the bank
    path = write_library(tmp_path / "w.h5", np.float32(rows), 4096)

    said, drawn = warnings_about(path, snr=10)
    assert (
        "6 of its 9 rows are left out: 2 with NaN or infinite values (the first is row 1)" in said
    )
    assert "1 with only zeros (the first is row 3); 3 outside the band, 30 to 512 Hz" in said
    assert drawn == {0, 7, 8}
    said, drawn = warnings_about(path, trigger_snr=10)
    assert "4 outside the band, 30 to 244" in said
    assert drawn == {0, 8}


def test_doubts_about_whitening_are_named(tmp_path, library):
    assert "look like strain" in warnings_about(library, snr=10, whitened=True)[0]
    path = write_library(tmp_path / "big.h5", 1e22 * blips(30, 512, 2048), 2048)
    assert "Set whitened to true or false" in warnings_about(path, snr=10)[0]
    with h5py.File(path, "a") as file:
        file.attrs["whitened"] = True
    assert "whitened" not in warnings_about(path, snr=10)[0]
    assert "attribute whitened is true" in warnings_about(path, snr=10, whitened=False)[0]


GOOD = blips(100, 256, 1024)
NOISE = np.random.default_rng(1).normal(size=(100, 256))


@pytest.mark.parametrize(
    ("rows", "rate_hz", "datasets", "message"),
    [
        (np.zeros((0, 256)), 1024, {}, "empty: 0 x 256"),
        (GOOD[0], 1024, {}, "have the shape (256)"),
        (GOOD.reshape(2, 50, 256), 1024, {}, "have the shape (2, 50, 256)"),
        (GOOD + 0j, 1024, {}, "are complex"),
        (np.array([["a"] * 20], "S"), 1024, {}, "not a matrix of numbers"),
        (GOOD[:3].T, 1024, {}, "Transpose it"),
        (GOOD.T, 1024, {}, "a waveform in each column"),
        (NOISE.T, 1024, {"snr": np.ones(100)}, "a waveform in each column"),
        (GOOD, 1024, {"snr": np.ones(99)}, "snr has 99 values"),
        (GOOD * np.nan, 1024, {}, "none of its rows can be used: it has 100 with NaN"),
        (GOOD * 0, 1024, {}, "100 with only zeros"),
        (GOOD * 0 + 1, 1024, {}, "100 outside the band"),
        (blips(2, 4097, 1024), 1024, {}, "longer than a segment of 4 s"),
        (GOOD, None, {}, "no attribute sample_rate_hz"),
        (GOOD, 1 / 1024, {}, "Give the samples in a second"),
        (GOOD, np.nan, {}, "sample_rate_hz is nan"),
        (GOOD, "fast", {}, "not a single number"),
        (GOOD, 60, {}, "reaches 30 Hz"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_file_is_refused(tmp_path, rows, rate_hz, datasets, message):
    path = write_library(tmp_path / "w.h5", rows, rate_hz, **datasets)
    said = refusal(tmp_path, *population(path, snr=10))
    assert "population.mine.file" in said
    assert message in said


def test_other_files_and_missing_keys_are_refused(tmp_path, library):
    assert "Give snr a prior" in refusal(tmp_path, *population(library))
    whole = library.read_bytes()
    for contents, message in ((b"", "empty"), (b"1 2 3\n", "text"), (whole[:9000], "cut short")):
        library.write_bytes(contents)
        assert message in refusal(tmp_path, *population(library, snr=10))
    write_library(library, GOOD, 1024, storage={"compression": "lzf"})
    assert "compressed with lzf" in refusal(tmp_path, *population(library, snr=10))
    write_strain(library, white_noise(1, 256), 256)
    assert "that is strain data" in refusal(tmp_path, *population(library, snr=10))
    with h5py.File(library, "w") as file:
        file.create_dataset("waveforms", (10**6, 1024), "f4", chunks=True)
        file.attrs["sample_rate_hz"] = 1024
    assert "which is the limit" in refusal(tmp_path, *population(library, snr=10))
