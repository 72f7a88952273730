"""All that a bank, a file of injections, a table or a config says is used, or named."""

import h5py
import numpy as np
import pytest

from harness import columns, data_file, gwchi2
from support.inputs import (
    BASE,
    INJECTION,
    assert_same,
    campaign,
    injected,
    write_datasets,
    write_ligolw,
)
from support.strain import white_noise, write_strain

MASSES = {"mass1": [30.0, 35.0], "mass2": [28.0, 30.0]}


def with_bank(folder, datasets, *overrides, **attributes):
    path = write_datasets(folder / "bank.hdf", MASSES | datasets, **attributes)
    return campaign(folder, f"--bank.file={path}", *overrides)[1]


def stored_config(folder):
    with h5py.File(folder / "campaign.h5") as file:
        return file.attrs["config"]


def test_a_banks_unused_columns_are_named_unless_they_are_harmless(tmp_path):
    names = "lambda1", "eccentricity", "spin1x", "Spin1z", "s1z", "chi1", "chi_eff", "f_final"
    said = with_bank(tmp_path, {name: [0, 0.5] for name in names}, phase_order=4)
    for name in names:
        assert f"{name} = 0.5" in said
    assert "phase_order = 4" in said
    harmless = {name: [0, 0] for name in names} | {"template_duration": [1, 2], "mchirp": [25, 28]}
    assert with_bank(tmp_path, harmless, cmd="pycbc_brute_bank", phase_order=-1) == ""

    xml = write_ligolw(tmp_path / "b.xml", "sngl_inspiral", **MASSES, spin2y=[0, 0.25], tau0=[1, 2])
    assert "ignores its spin2y = 0.25." in campaign(tmp_path, f"--bank.file={xml}")[1]


def test_units_other_than_ours_are_named(tmp_path):
    path = write_datasets(tmp_path / "i.hdf", INJECTION)
    with h5py.File(path, "a") as file:
        file["distance"].attrs["units"] = "Gpc"
        file["mass1"].attrs["units"] = "Msun"
    assert "ignores its distance.units = Gpc." in injected(tmp_path, path)[1]


def test_unsigned_hashes_are_kept(tmp_path):
    hashes = np.uint64([2**63 + 5, 2**64 - 1])
    with_bank(tmp_path, {"template_hash": hashes})
    kept = columns(tmp_path / "campaign.h5", "bank")["template_hash"]
    assert kept.dtype == np.uint64
    assert list(kept) == list(hashes)


def test_defaults_follow_the_bank(tmp_path):
    names = np.array(["SPAtmplt", "TaylorF2"], "S")
    assert (
        with_bank(tmp_path, {"approximant": names}, "--bank.approximant=", minimal_match=0.9) == ""
    )
    assert "approximant = TaylorF2\n" in stored_config(tmp_path)
    assert "minimal_match = 0.9\n" in stored_config(tmp_path)


def test_our_own_bank_gets_no_warning(tmp_path):
    campaign(tmp_path)
    gwchi2("bank", tmp_path / "campaign.ini", "--output", tmp_path / "ours.hdf")
    assert campaign(tmp_path, f"--bank.file={tmp_path / 'ours.hdf'}")[1] == ""


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    path = write_datasets(folder / "i.hdf", INJECTION, f_lower=20, f_ref=20, injtype="cbc")
    found, said = injected(folder, path)
    assert said == ""
    return found


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"dquad_mon1": [2, 0], "eccentricity": [0, 0.1]}, "dquad_mon1 = 2, eccentricity = 0.1"),
        ({"lambda1": [2000, 0]}, "drops the file's tides (lambda1 and lambda2)"),
        (
            {"inclination": None, "theta_jn": [1, 2], "redshift": [0.1, 0.2]},
            "redshift = 0.1, theta_jn",
        ),
        ({"spin1z": None, "spin1_a": [0.5, 0.5], "spin2z": None}, "spin1_a = 0.5"),
        ({"tc": None, "static_args": None}, "ignores the file's ra and dec, since it has no tc"),
        ({"f_lower": [20, 45]}, "below the file's f_lower of 45 Hz"),
        ({"spin1x": [0.1, 0]}, "spin1x"),
    ],
)
def test_what_injections_lose_is_named(tmp_path, changes, named):
    path = write_datasets(tmp_path / "i.hdf", INJECTION | changes, static_args=[])
    assert named in injected(tmp_path, path)[1]


def renamed(**names):
    return {names.get(name, name): np.array(values) for name, values in INJECTION.items()}


def test_the_lvks_layouts_give_the_same_trials(tmp_path, plain):
    waveform_group = renamed(mass1="mass1_det", mass2="mass2_det", distance="d_lum", tc="t_co_gps")
    waveform_group["t_co_gps_add"], waveform_group["t_co_gps"] = np.modf(INJECTION["tc"])
    waveform_group["cbc_model"] = ["IMRPhenomD"] * 2
    write_datasets(tmp_path / "1.h5", waveform_group, "cbc_waveform_params", file_format="lvk_o4")

    sky = {"ra": "right_ascension", "dec": "declination"}
    o3 = renamed(mass1="mass1_source", mass2="mass2_source", tc="gps_time", **sky)
    o3 |= {"redshift": np.array([0.25, 1]), "sampling_pdf": [1, 2], "ifar_gstlal": [3, 4]}
    for name in ("mass1_source", "mass2_source"):
        o3[name] /= 1 + o3["redshift"]
    write_datasets(tmp_path / "2.h5", o3, "injections", total_generated=100)

    o4 = renamed(mass1="mass1_detector", mass2="mass2_detector", tc="time_geocenter", **sky)
    o4["luminosity_distance"] = o4.pop("distance")
    for body in "12":
        spin = o4.pop(f"spin{body}z")
        o4 |= {f"spin{body}_magnitude": abs(spin), f"spin{body}_polar_angle": np.pi * (spin < 0)}
    write_datasets(tmp_path / "3.h5", {"events": np.rec.fromarrays(o4.values(), names=list(o4))})

    for name in ("1.h5", "2.h5", "3.h5"):
        found, said = injected(tmp_path, tmp_path / name)
        assert said == ""
        assert_same(found, plain)


def test_a_spins_angles_give_its_components(tmp_path):
    angles = {"spin1z": None, "spin1_a": [0.5, 0.8], "spin1_polar": [np.pi / 3, np.pi]}
    found, said = injected(tmp_path, write_datasets(tmp_path / "i.hdf", INJECTION | angles))
    assert found["injected/spin1z"] == pytest.approx([0.25, -0.8])
    assert "drops the file's spins in the orbital plane" in said


def test_other_types_of_injection_are_refused_by_name(tmp_path):
    path = write_datasets(tmp_path / "i.hdf", INJECTION, injtype="ringdown")
    assert "of PyCBC's type ringdown" in injected(tmp_path, path, status=2)[1]


def test_injections_are_seen_by_the_detector_of_the_data(tmp_path):
    path = write_datasets(tmp_path / "i.hdf", INJECTION)
    strain = write_strain(tmp_path / "s.h5", white_noise(32, 1024), 1024, detector="L1")
    in_strain = f"--strain.file={strain}", "--data.noise_curve="
    by_default, said = injected(tmp_path, path, *in_strain, ranks=2)
    assert said == ""
    assert_same(by_default, injected(tmp_path, path, *in_strain, detector="L1")[0])
    at_hanford, said = injected(tmp_path, path, *in_strain, detector="H1")
    assert "is seen by H1, but the data are those of L1" in said
    assert not np.allclose(at_hanford["injected/snr"], by_default["injected/snr"], rtol=0.01)

    injected(tmp_path, path, "--data.noise_curve=virgo-design")
    assert "detector = V1\n" in stored_config(tmp_path)


def test_the_published_injections_lose_only_their_start(tmp_path):
    path = data_file("injections/HL-INJECTIONS_BBH01_INJ-1127271617-1027800.xml.gz")
    settings = "--population.p.count=1", "--data.duration_s=64", "--data.f_low_hz=24"
    _, said = injected(tmp_path, path, *settings, approximant="IMRPhenomD", snr=10)
    assert "f_lower of 25 Hz" in said
    assert "ignores" not in said


@pytest.mark.parametrize(
    "line", ["seed 7", "Seed\t7", "sed 7", "engine: reference", "data.f_low_hz 20"]
)
def test_a_setting_is_not_taken_for_a_title(tmp_path, line):
    config = tmp_path / "c.ini"
    config.write_text(f"Seed study of 3 May\n{line}\n{BASE}kind = noise\ncount = 1\n")
    said = gwchi2("check", config, status=2).stderr
    assert "c.ini:2: " in said
    assert "c.ini:1: " not in said


def from_table(folder, text, *overrides, **keys):
    (folder / "table.csv").write_text(text)
    keys = {"count": 64, "snr": 10} | keys
    return campaign(
        folder, *overrides, kind="sine-gaussian", background="none", table="table.csv", **keys
    )


def test_rows_that_are_dropped_are_counted(tmp_path):
    said = from_table(tmp_path, "frequency,q\n" + "60,5.66\n" * 99 + "120,5.66\n#70,3\nTotal,9\n")[
        1
    ]
    assert "drops 98 rows of it, from line 3, for repeating" in said
    assert "drops 1 row of it, from line 102, for starting with a comment sign" in said
    assert "drops 1 row of it, from line 103, as a total" in said

    rows = "".join(f"{n},{60 if n else 120},5.66\n" for n in range(16))
    found, said = from_table(tmp_path, "id,frequency,q\n" + rows, count=256)
    assert said == ""
    # Each of the 16 scrambles of a Sobol sequence puts one of 16 points in each sixteenth.
    assert np.mean(found["injected/f0_hz"] == 120) == 1 / 16


def test_a_spreadsheets_error_value_starts_no_comment(tmp_path):
    found, _ = from_table(tmp_path, "id,frequency,q\n#N/A,60,5\n7,120,5\n")
    assert set(found["injected/f0_hz"]) == {60, 120}
    assert (
        "at line 2 is missing" in from_table(tmp_path, "frequency,q\n#N/A,5\n60,5\n", status=2)[1]
    )
    assert 'line 3 has "#REF!"' in from_table(tmp_path, "frequency,q\n60,5\n#REF!,5\n", status=2)[1]


def test_labels_that_nearly_match_and_unused_columns_are_named(tmp_path):
    labels = "Blip", "Blip.", "\uff22\uff4c\uff49\uff50", "", "Tomte", "Blip_Low_Frequency"
    rows = "".join(f"{60 + n},5,{label},{n},L1\n" for n, label in enumerate(labels))
    found, said = from_table(
        tmp_path, "frequency,q,label,weight,ifo\n" + rows, "--data.detector=H1", label="blip"
    )
    assert set(found["injected/f0_hz"]) == {60}
    assert [f'1 row labelled "{label}"' in said for label in labels] == [0, 1, 1, 1, 0, 0]
    assert "ignores its weight = 1." in said
    assert "another detector, such as L1, gave 1 of the 1 row in use" in said


def test_rows_outside_the_band_are_left_out_and_change_no_other_trial(tmp_path):
    table = "frequency,q\n11,5\n60,5\n120,5\n1000,5\n"
    found, said = from_table(tmp_path, table, count=512)
    assert "leaves out 2 of the table's 4 rows" in said
    assert set(found["injected/f0_hz"]) == {60, 120}
    # Half of the trials are drawn again at random: 4 standard deviations of that.
    assert np.mean(found["injected/f0_hz"] == 60) == pytest.approx(0.5, abs=0.0625)
    every = from_table(tmp_path, table.replace("11,", "31,").replace("1000,", "500,"), count=512)[0]
    kept = np.isin(every["injected/f0_hz"], [60, 120])
    np.testing.assert_array_equal(found["snr"][kept], every["snr"][kept])

    assert "outside the band" in from_table(tmp_path, "frequency,q\n11,5\n", status=2)[1]
    assert "has f0_hz from 11 to 90" in from_table(tmp_path, table, f0_hz="uniform(11, 90)")[1]


def test_gravity_spys_low_frequency_bursts_are_left_out(tmp_path):
    path = data_file("glitch_tables/gravityspy_O1.csv")
    table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    hz = table["peakFreq"][np.isin(table["label"], ["Low_Frequency_Burst", "Tomte"])]
    found, said = from_table(tmp_path, path.read_text(), q=5, label="Low_Frequency_Burst, Tomte")
    assert f"leaves out {np.sum((hz < 30) | (hz > 512))} of the table's {len(hz)} rows" in said
    assert found["injected/f0_hz"].min() >= 30


def test_lals_inspirals_end_at_the_last_stable_orbit(tmp_path, has_lal):
    if not has_lal:
        pytest.skip("the build lacks LALSimulation")
    found, _ = campaign(
        tmp_path,
        "--bank.approximant=TaylorF2",
        "--bank.mass1_msun=10",
        "--bank.mass2_msun=10",
        "--data.duration_s=4",
        "--data.sample_rate_hz=8192",
        kind="cbc",
        approximant="TaylorF2Ecc",
        mass1_msun=10,
        mass2_msun=10,
        snr=20,
        background="none",
    )
    # The peak falls between samples, and the two may end one frequency sample apart.
    assert found["snr"] == pytest.approx([20], rel=1e-3)


def test_earlier_work_goes_on_with_the_defaults_that_it_began_with(tmp_path):
    bank = write_datasets(tmp_path / "bank.hdf", MASSES, minimal_match=0.9)
    settings = f"--bank.file={bank}", "--data.noise_curve=virgo-design"
    fixed = "--bank.minimal_match=0.97", "--population.p.detector=H1"
    before, _ = injected(tmp_path, write_datasets(tmp_path / "i.hdf", INJECTION), *settings, *fixed)
    again = "run", tmp_path / "campaign.ini", "--output", tmp_path / "campaign.h5", *settings
    said = gwchi2(*again, "--population.p.count=4", ranks=2).stderr
    assert "bank.minimal_match stays 0.97" in said
    assert "population.p.detector stays H1" in said
    after = columns(tmp_path / "campaign.h5", "populations/p")["injected/snr"]
    assert list(after) == 2 * list(before["injected/snr"])
    gwchi2(*again, "--force")
    assert "detector = V1\n" in stored_config(tmp_path)
