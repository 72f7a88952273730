"""Bad input is refused before any trial, and files as people save them give the clean result."""

import h5py
import numpy as np
import pytest

from harness import (
    SMALL,
    assert_same_columns,
    columns,
    data_file,
    gwchi2,
    only,
    refusal,
    run,
    write_bank,
)


@pytest.mark.parametrize(
    ("override", "reason"),
    [
        ("--chi2.allen.bin=4", "chi2.allen.bin is not a known key. Did you mean bins?"),
        ("--chi2.allen.bins=0", "chi2.allen.bins = 0, but it must be a whole number from 2"),
        ("--chi2.allen.bins=1000", "frequency samples. Lower bins"),
        ("--data.f_low_hz=-3", "data.f_low_hz = -3, but that is out of range"),
        ("--data.asd_file=absent.txt", "absent.txt cannot be read"),
        ("--population.noise.template=5000", "numbered from 0 to"),
        ("--population.signals.snr=uniform(9, 2)", "population.signals.snr = uniform(9, 2), but"),
        ("--population.signals.spin1x=0.3", "TaylorF2 takes aligned spins only"),
        ("--population.signals.count=10.000", "may part thousands or decimals"),
        ("--population.signals.detector=L1", "that goes with a file of injections"),
        ("--serach.engine=fast", "Did you mean search?"),
    ],
)
def test_all_ranks_end_with_one_message(tmp_path, override, reason):
    said = refusal(tmp_path, override, ranks=3)
    assert reason in said
    assert "Searching" not in said


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["run", "--output=r.h5"], "CONFIG is missing"),
        (["run", SMALL], "'--output' is required"),
        (["run", SMALL, "--output=a", "--output=b"], "'--output' cannot be specified more than"),
        (["run", SMALL, "--outpt=a"], "not a flag of this command. Did you mean output?"),
        (["check", SMALL, "data.f_low_hz=30"], "data.f_low_hz=30 is one argument too many"),
        (["check", SMALL, "--data.f_low_hz"], "--data.f_low_hz has no value"),
        (["list", "--section.key=1"], "not a flag of this command"),
    ],
)
def test_a_wrong_command_line_gives_its_cause_and_the_synopsis(words, reason):
    said = gwchi2(*words, status=2).stderr
    assert reason in said
    assert f"Usage: gwchi2 {words[0]}" in said


def test_overrides_stand_anywhere_and_the_last_one_holds():
    said = gwchi2("check", "--data.f_low_hz=-1", SMALL, "--data.f_low_hz", "-3", status=2).stderr
    assert "data.f_low_hz = -3" in said


def test_check_reports_every_fault_with_its_line(tmp_path):
    lines = SMALL.read_text().replace("bins = 8", "bins = eight").replace("f_low_hz", "f_lo_hz")
    (tmp_path / "bad.ini").write_text(lines)
    said = gwchi2("check", tmp_path / "bad.ini", status=2).stderr
    assert "2 faults" in said
    assert f"bad.ini:{lines.splitlines().index('bins = eight') + 1}: chi2.allen.bins" in said


def test_a_config_from_windows_gives_the_clean_result(tmp_path, small):
    text = SMALL.read_text().replace("= aligo-design", '= "ALIGO-design"  ; a comment')
    text = text.replace("[bank]", "[Bank]").replace("count =", "Count\t=").replace("\n", " \r\n")
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "saved.ini").write_bytes(text.encode(encoding))
        assert_same_columns(run(tmp_path / f"{encoding}.h5", config=tmp_path / "saved.ini"), small)


def test_a_config_with_a_title_and_decimal_commas_gives_the_clean_result(tmp_path, small):
    text = SMALL.read_text().replace("uniform(9, 14)", "Uniform(9,0; 1,4D1)")
    text = text.replace("= 9 14", "= 9,0; 14,0").replace("duration_s = 4", "duration_s = 4,0;")
    (tmp_path / "typed.ini").write_text("My first study\n" + text)
    assert_same_columns(run(tmp_path / "r.h5", config=tmp_path / "typed.ini"), small)
    with h5py.File(tmp_path / "r.h5") as file:
        prior = file["populations/signals/injected/mass1_msun"].attrs["prior"]
    assert prior == "Uniform(9.0; 1.4e1)"


@pytest.fixture
def curve(tmp_path):
    """Writes a PSD at every 1/4 Hz, after a change to its rows."""

    def write(change=lambda f, psd: psd, first_hz=0.25):
        f = np.arange(first_hz, 512.1, 0.25)
        psd = 1e-47 * (1 + (60 / f) ** 4 + (f / 300) ** 2)
        np.savetxt(tmp_path / "curve.txt", np.column_stack([f, change(f, psd)]))
        return tmp_path / "curve.txt"

    return write


def test_a_curve_under_the_wrong_key_names_the_other(tmp_path, curve):
    assert "Give it as psd_file" in refusal(tmp_path, f"--data.asd_file={curve()}")
    assert "Give it as asd_file" in refusal(
        tmp_path, f"--data.psd_file={curve(lambda f, psd: psd**0.5)}"
    )


def test_zeros_outside_the_band_change_nothing(tmp_path, curve):
    clean = run(tmp_path / "clean.h5", f"--data.psd_file={curve()}")
    zeros = curve(lambda f, psd: np.where((f < 15) | (f == 512), 0, psd))
    assert_same_columns(run(tmp_path / "zeros.h5", f"--data.psd_file={zeros}"), clean)


def test_a_curve_that_starts_too_high_names_both_frequencies(tmp_path, curve):
    said = refusal(tmp_path, f"--data.psd_file={curve(first_hz=30.217)}")
    assert "starts at 30.217 Hz, above f_low_hz = 30" in said


def test_every_real_curve_loads():
    curves = sorted(data_file("noise_curves").glob("*.txt"))
    assert len(curves) == 12
    for path in curves:
        key = "psd_file" if path.stem.endswith("psd") else "asd_file"
        assert "is valid" in gwchi2("check", SMALL, f"--data.{key}={path}").stdout


def test_the_order_of_a_banks_rows_changes_only_their_numbers(tmp_path):
    rows = {"mass1": [10.0, 12, 13], "mass2": [11.0, 12, 9], "f_lower": [25.0, 40, 0]}
    results = []
    for step in (1, -1):
        bank = write_bank(tmp_path / "bank.h5", **{k: v[::step] for k, v in rows.items()})
        results.append(columns(run(tmp_path / f"{step}.h5", bank)))
    for name, values in results[0].items():
        other = 2 - results[1][name] if name.endswith("template") else results[1][name]
        np.testing.assert_array_equal(other, values, name)


def test_a_template_starts_at_its_own_f_lower_and_a_banks_groups_are_skipped(tmp_path):
    bank = write_bank(tmp_path / "bank.h5", mass1=[10, 12], mass2=[11, 12], f_lower=[25, 40])
    with h5py.File(tmp_path / "bank.h5", "r+") as file:
        file["compressed_waveforms/mass1"] = [1, 2, 3]
    for row, start_hz in enumerate([30, 40]):
        fixed = *only(noise=1), f"--population.noise.template={row}"
        result = run(tmp_path / f"{row}.h5", bank, *fixed)
        gwchi2("replay", result, "--population=noise", "--trial=0", "--output", tmp_path / "t.h5")
        trial = columns(tmp_path / "t.h5", "/")
        assert trial["frequency_hz"][trial["template"] != 0][0] == start_hz


def test_a_table_is_refused_only_for_a_row_that_cannot_trigger(tmp_path):
    table = tmp_path / "table.csv"
    keys = [f"--population.sine_gaussians.{key}" for key in (f"table={table}", "f0_hz=", "q=")]
    table.write_text("frequency,q\n500,5\n40,90\n")
    drawn = columns(run(tmp_path / "r.h5", *only(sine_gaussians=20), *keys))
    assert set(drawn["sine_gaussians/injected/q"]) == {5, 90}
    table.write_text("frequency,q\n500,90\n40,5\n")
    assert "a glitch with f0_hz = 500 and q = 90 has no power" in refusal(tmp_path, *keys)


def test_every_command_places_the_bank_in_its_own_curve(tmp_path):
    own = "--bank.noise_curve=kagra-design"
    gwchi2("bank", SMALL, own, "--output", tmp_path / "bank.h5")
    maps = "--ambiguity.points=2", "--ambiguity.template=9", "--output", tmp_path / "maps.h5"
    gwchi2("ambiguity", SMALL, own, *maps)
    with h5py.File(tmp_path / "bank.h5") as bank, h5py.File(tmp_path / "maps.h5") as file:
        assert file.attrs["mass1_msun"] == bank["mass1"][9]


def test_a_bank_of_one_template_runs_unless_a_test_needs_neighbours(tmp_path):
    bank = write_bank(tmp_path / "bank.h5", mass1=np.float32([10]), mass2=np.float32([12]))
    assert "the bank has a single template" in refusal(tmp_path, bank)
    no_neighbours = "--chi2.ambiguity.family=autocorrelation", "--chi2.ambiguity.neighbours="
    assert set(columns(run(tmp_path / "r.h5", bank, *no_neighbours))["signals/template"]) == {0}


def test_a_template_without_power_and_a_signal_too_long_are_named(tmp_path):
    bank = write_bank(tmp_path / "bank.h5", mass1=[10, 300], mass2=[10, 300])
    assert "template 1 (300+300 Msun) has no power in the band" in refusal(tmp_path, bank)
    light = [f"--population.signals.mass{body}_msun=1.4" for body in (1, 2)]
    said = refusal(tmp_path, *light, "--data.f_low_hz=20", "--data.duration_s=16")
    assert "Raise data.duration_s (now 16) to 161" in said


def test_a_template_beyond_its_models_calibration_is_warned_of(tmp_path):
    bank = write_bank(tmp_path / "bank.h5", mass1=[12, 14], mass2=[10, 9], spin1z=[0, 0.95])
    done = gwchi2(
        "run",
        SMALL,
        "--output",
        tmp_path / "r.h5",
        bank,
        "--bank.approximant=IMRPhenomD",
        *only(noise=1),
    )
    assert (
        "reaches 14+9 Msun with spins 0.95 and 0, but its model was calibrated for" in done.stderr
    )


def test_a_file_of_the_wrong_kind_is_called_what_it_is(tmp_path, small):
    assert "a campaign's result" in refusal(tmp_path, f"--bank.file={small}")
    assert "a text file" in refusal(tmp_path, f"--bank.file={SMALL}")
    assert "a campaign's result" in refusal(tmp_path, f"--data.asd_file={small}")


def test_a_written_bank_reads_back_with_its_hashes(tmp_path, small):
    said = gwchi2("bank", SMALL, "--output", tmp_path / "bank.h5").stdout
    assert "reach the minimal match of 0.97" in said
    result = run(tmp_path / "r.h5", f"--bank.file={tmp_path / 'bank.h5'}")
    assert_same_columns(result, small)
    with h5py.File(tmp_path / "bank.h5") as bank:
        np.testing.assert_array_equal(
            bank["template_hash"], columns(result, "bank")["template_hash"]
        )
