"""Banks with limits on total mass, chirp mass and mass ratio."""

import re

import numpy as np
import pytest

from harness import columns, gwchi2, run, write_bank

DATA = "[data]\nduration_s = 2\nsample_rate_hz = 1024\nf_low_hz = 30\nnoise_curve = aligo-design\n"


def write_config(folder, limits, more=""):
    lines = "".join(f"{key} = {low} {high}\n" for key, (low, high) in limits.items())
    (folder / "bank.ini").write_text(f"{DATA}[bank]\napproximant = IMRPhenomD\n{lines}{more}")
    return folder / "bank.ini"


@pytest.mark.parametrize(
    "limits",
    [
        # The whole box would neither fit the segment nor reach the band.
        {"mass1_msun": (1, 2000), "mass2_msun": (1, 2000)}
        | {"total_mass_msun": (30, 80), "mass_ratio": (1, 3)},
        {"chirp_mass_msun": (15, 30), "total_mass_msun": (10, 75), "spin1z": (0, 0.3)},
        {"total_mass_msun": (30, 80), "mass_ratio": (1, 1)},
        {"chirp_mass_msun": (12, 12.0000001), "mass_ratio": (0.1, 1)},
        {"mass2_msun": (10, 10), "total_mass_msun": (25, 50)},
        {"chirp_mass_msun": (20, 20), "mass_ratio": (0.5, 0.5)},
    ],
)
def test_a_bank_keeps_to_its_limits_and_covers_them(tmp_path, limits):
    said = gwchi2("bank", write_config(tmp_path, limits), "--output", tmp_path / "bank.hdf").stdout
    bank = columns(tmp_path / "bank.hdf", "/")
    mass1, mass2 = bank["mass1"], bank["mass2"]
    ratio = np.minimum(mass1, mass2) / np.maximum(mass1, mass2)
    values = {
        "mass1_msun": mass1,
        "mass2_msun": mass2,
        "total_mass_msun": mass1 + mass2,
        "chirp_mass_msun": (mass1 * mass2) ** 0.6 / (mass1 + mass2) ** 0.2,
        "mass_ratio": 1 / ratio if limits.get("mass_ratio", (0, 0))[1] > 1 else ratio,
        "spin1z": bank["spin1z"],
    }
    for key, (low, high) in limits.items():
        # Limits that touch are allowed a rounding error of 1e-12.
        assert np.all((values[key] >= low * (1 - 1e-11)) & (values[key] <= high * (1 + 1e-11))), key
    # Placement leaves about one signal in 200 uncovered.
    assert float(re.search(r"([\d.]+)% reach the minimal match", said)[1]) >= 98.5


def test_signals_within_the_limits_are_found(tmp_path):
    signals = (
        "[population.p]\nkind = cbc\ncount = 400\nbackground = none\nsnr = 1\n"
        "total_mass_msun = uniform(30, 80)\nmass_ratio = uniform(0.25, 1)\n"
    )
    limits = {"total_mass_msun": (30, 80), "mass_ratio": (0.25, 1)}
    found = columns(run(tmp_path / "result.h5", config=write_config(tmp_path, limits, signals)))
    assert np.mean(found["p/snr"] >= 0.97) >= 0.985


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        ({"total_mass_msun": (30, 40), "chirp_mass_msun": (20, 30)}, "no binary meets all at once"),
        ({"total_mass_msun": (30, 80)}, "too few limits to bound its masses"),
        ({"total_mass_msun": (30, 80), "mass_ratio": (0.5, 2)}, "lies on both sides of 1"),
        ({"total_mass_msun": (30, 80), "mass_ratio": (1, 29)}, "the longest template (29+1 Msun)"),
        ({"total_mass_msun": (30, 4000), "mass_ratio": (1, 2)}, "has no power in the band"),
    ],
)
def test_impossible_limits_are_refused(tmp_path, limits, reason):
    config = write_config(tmp_path, limits)
    assert reason in gwchi2("bank", config, "--output", tmp_path / "bank.hdf", status=2).stderr


def test_a_file_takes_no_limits(tmp_path):
    write_bank(tmp_path / "given.hdf", mass1=[30.0], mass2=[20.0])
    config = write_config(tmp_path, {"mass_ratio": (1, 2)}, "file = given.hdf\n")
    said = gwchi2("bank", config, "--output", tmp_path / "bank.hdf", status=2).stderr
    assert "bank.mass_ratio = 1 2, but file is set too" in said
