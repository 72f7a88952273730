"""The program's estimates, against independent values and their own definitions."""

import csv
import json

import h5py
import numpy as np
import pytest

from gwchi2 import open_result
from harness import ROOT, assert_same_columns, columns, data_file, gwchi2, only, refusal, run
from support.coincidence import noise_files
from support.coverage import TINY, coverage


def estimate(path, where):
    with h5py.File(path) as file:
        return dict(file["efficiency"][where].attrs)


@pytest.mark.parametrize("name", ["bbh", "heavy"])
def test_noise_free_efficiencies_agree_with_numpy_and_lal(tmp_path, name):
    path = data_file(f"reference/efficiency_{name}.json")
    given = json.loads(path.read_text())
    lines = [
        "[data]",
        *(f"{key} = {given[key]}" for key in ("duration_s", "sample_rate_hz", "f_low_hz")),
    ]
    lines += [
        f"asd_file = {path.parent / given['asd_file']}",
        "[bank]",
        f"file = {path.parent / given['bank_file']}",
    ]
    lines += [
        f"approximant = {given['approximant']}",
        "[search]",
        f"snr_threshold = {given['snr_threshold']}",
    ]
    lines += ["[chi2.allen]", "family = traditional"]
    for prior in given["priors"]:
        lines += [
            f"[population.{prior['kind']}]",
            f"kind = {prior['kind']}",
            "count = 1024",
            "background = none",
        ]
        for key, ends in prior.items():
            if isinstance(ends, list):
                lines.append(f"{key} = {'log' if key == 'f0_hz' else ''}uniform{tuple(ends)}")
    (tmp_path / "given.ini").write_text("\n".join(lines))

    result = run(tmp_path / "r.h5", config=tmp_path / "given.ini", ranks=2)
    for prior in given["priors"]:
        found = estimate(result, f"{prior['kind']}/allen/paper")
        for key in ("p_t", "ratio"):
            assert found[key] == pytest.approx(prior[key], abs=0.015)  # theirs are good to 0.01


def test_each_cut_follows_its_definition(tmp_path):
    result = run(tmp_path / "r.h5", config=TINY)

    def triggers(population):
        rows = columns(result, f"populations/{population}")
        kept = rows["snr"] > 5
        return rows["snr"][kept], rows["chi2/allen/value"][kept], rows["chi2/allen/dof"][kept]

    _, chi2, p = triggers("signals")
    tuned = np.quantile((chi2 - p) / np.sqrt(2 * p), 0.98)
    for cut, q, mismatch in (
        ("paper", 3, 0),
        ("equal_loss", tuned, 0),
        ("mismatch_aware", 3, 0.03),
    ):
        found = estimate(result, f"glitches/allen/{cut}")
        assert found["sigmas"] == pytest.approx(q)
        for population, key in (("glitches", "ratio"), ("signals", "signal_loss")):
            snr, chi2, p = triggers(population)
            allowance = mismatch * snr**2
            assert found[key] == pytest.approx(
                np.mean(chi2 > p + allowance + q * np.sqrt(2 * p + 4 * allowance))
            )
        assert found["p_b"] == pytest.approx(found["ratio"] * found["p_t"])


def test_intervals_cover_the_large_sample_value(tmp_path):
    # For true 95% intervals, under 33 hits in 40 has a chance of 7e-4.
    for name, share in coverage(tmp_path, seeds=40, scale=100).items():
        assert share >= 33 / 40, name


def test_no_triggers_is_said_in_words(small):
    found = estimate(small, "noise/allen/paper")
    assert "ratio" not in found
    assert "no triggers" in found["note"]


def test_a_half_width_stops_at_the_same_prefix_on_any_ranks(tmp_path):
    precise = "--population.glitches.half_width=0.02", "--population.signals.count=0"
    result = run(tmp_path / "one.h5", *precise, config=TINY)
    assert_same_columns(run(tmp_path / "three.h5", *precise, config=TINY, ranks=3), result)
    with open_result(result) as opened:
        rows = opened.efficiencies()
    widest = max(
        (rows[f"{name}_high"] - rows[f"{name}_low"]).max() / 2 for name in ("p_t", "ratio")
    )
    assert 0.02 / 1.5**0.5 < widest <= 0.02  # a prefix is up to 1.5 times the one before
    assert "sets half_width" in refusal(tmp_path, *precise, "--shard=0/2", config=TINY)


def from_table(path, *keys):
    keys = f"table={path}", "f0_hz=", *keys
    return [*only(sine_gaussians=200), *(f"--population.sine_gaussians.{key}" for key in keys)]


def test_a_table_is_resampled_by_whole_rows_of_one_label(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("peakFreq,q_value,snr,label\n50,3,9,Blip\n80,20,12,Tomte\n120,5,15,Blip\n")
    result = run(tmp_path / "r.h5", *from_table(table, "label=blip", "q=", "trigger_snr="))
    rows = columns(result, "populations/sine_gaussians/injected")
    assert set(zip(rows["f0_hz"], rows["q"], rows["snr"], strict=True)) == {
        (50, 3, 9),
        (120, 5, 15),
    }
    assert "Did you mean Tomte?" in refusal(tmp_path, *from_table(table, "label=tomt"))


def test_real_tables_load_and_a_missing_column_needs_a_prior(tmp_path):
    old = data_file("glitch_tables/gravityspy_O1.csv")
    assert "Give q a prior" in refusal(tmp_path, *from_table(old, "label=Blip", "q="))
    loud = "trigger_snr=", "snr=10"
    for table, keys in (
        (old, ["label=Blip"]),
        (old.with_name("gravityspy_O3a_H1_with_q.csv"), ["q="]),
        (old.with_name("omicron_L1_O3b.hdf5"), ["q="]),
    ):
        rows = columns(run(tmp_path / "r.h5", "--force", *from_table(table, *keys, *loud)))
        drawn = rows["sine_gaussians/injected/f0_hz"]
        assert len(set(drawn)) > 1
        if table.suffix == ".csv":
            with table.open() as file:
                assert set(drawn) <= {float(row["peakFreq"]) for row in csv.DictReader(file)}


@pytest.mark.parametrize(
    "config", sorted((ROOT / "jobs").glob("*.ini")), ids=lambda path: path.name
)
def test_every_shipped_config_is_accepted(tmp_path, config):
    campaign = [
        "--data.duration_s=8",
        "--data.noise_curve=aligo-design",
        "--population.n.kind=noise",
        "--population.n.count=1",
    ]
    more = campaign if config.stem == "search" else []
    if config.stem == "network_search":
        more = "--strain", *noise_files(tmp_path, 32)
    assert "srun" in gwchi2("submit", config, *more, "--dry-run", cwd=tmp_path).stdout
