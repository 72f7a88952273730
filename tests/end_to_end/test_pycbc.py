"""PyCBC's own programs read what we write, and we read what PyCBC, gwpy and LAL write."""

import json
import os

import h5py
import numpy as np
import pytest

from harness import HEAVY, ROOT, columns, gwchi2, in_pycbc, write_bank
from reference.inputs import VALUES, write_banks
from support.inputs import (
    INJECTION,
    assert_same,
    campaign,
    complaints,
    injected,
    write_datasets,
)
from support.manual import blocks
from support.strain import (
    GW150914_BANK,
    START,
    event_file,
    gw150914_search,
    refused_search,
    rows_among,
    search,
    white_noise,
    write_strain,
)


def hashes_of(bank):
    """Those that gwchi2 bank gives the templates of a file."""
    ours = bank.with_name("ours.hdf")
    gwchi2("bank", HEAVY, f"--bank.file={bank}", "--force", "--output", ours)
    return columns(ours, "/")["template_hash"].tolist()


def test_hashes_are_pycbcs_and_follow_the_types_and_the_columns_of_the_file(tmp_path):
    rows = [line.split() for line in (VALUES / "hashes.txt").read_text().splitlines()]
    theirs = {row[0]: list(map(int, row[1:])) for row in rows if row[0] != "#"}
    assert {bank.name: hashes_of(bank) for bank in write_banks(tmp_path)} == theirs


RANK = """
import json
from pycbc.io.hdf import SingleDetTriggers
triggers = SingleDetTriggers("merged.hdf", "H1", bank_file="hashed.hdf")
ranks = triggers.get_ranking("newsnr_sgveto")
print(json.dumps(sorted(zip(triggers.end_time, triggers.mass1, ranks.tolist()))))
"""


def test_pycbc_finds_gw150914s_template_and_rank_in_our_triggers(tmp_path):
    tests = (
        "--chi2.tiles.family=sine-gaussian",
        "--chi2.a/b.family=bank",
        "--search.snr_threshold=3.5",
    )
    ours, _ = gw150914_search(tmp_path, *tests, "--pycbc-output", tmp_path / "triggers.hdf")
    in_pycbc(
        tmp_path, "pycbc_coinc_bank2hdf", "--bank-file", "bank.hdf", "--output-file", "hashed.hdf"
    )
    in_pycbc(
        tmp_path,
        "pycbc_coinc_mergetrigs",
        *("--trigger-files", "triggers.hdf", "--bank-file", "hashed.hdf"),
        *("--output-file", "merged.hdf"),
    )
    gps, mass1, ranks = np.transpose(json.loads(in_pycbc(tmp_path, "python", "-c", RANK)))
    loudest = zip(ours["time_s"], np.take(GW150914_BANK["mass1"], ours["template"]), strict=True)
    rows = [list(zip(gps, mass1, strict=True)).index(one) for one in loudest]
    gps, mass1, ranks = gps[rows], mass1[rows], ranks[rows]
    assert len(set(mass1)) == 3
    np.testing.assert_allclose(ranks, ours["chi2/tiles/newsnr"], rtol=1e-7)  # theirs are floats
    event = np.argmax(ranks)
    assert (round(gps[event], 1), mass1[event], round(ranks[event], 1)) == (
        1126259462.4,
        39.676,
        19.4,
    )

    theirs = columns(tmp_path / "triggers.hdf", "H1")
    rows = rows_among(theirs, ours, columns(tmp_path / "r.h5", "bank")["template_hash"])
    for name, label in {
        "bank_chisq": "a%2Fb",
        "cont_chisq": "autocorrelation",
        "chi2_value_a%2Fb": "a%2Fb",
        "chi2_value_tiles": "tiles",
    }.items():
        np.testing.assert_array_equal(theirs[name][rows], ours[f"chi2/{label}/value"])


def test_loud_tiles_lower_the_power_tests_newsnr(tmp_path):
    samples = white_noise(64, 1024)
    samples[20 * 1024] = 3e-20
    strain = write_strain(tmp_path / "s.h5", samples, 1024)
    bank = write_bank(tmp_path / "bank.h5", mass1=[60.0], mass2=[60.0])
    found, _ = search(
        tmp_path / "r.h5",
        bank,
        "--chi2.tiles.family=sine-gaussian",
        "--strain",
        strain,
        "--data.sample_rate_hz=1024",
    )
    reduced = found["chi2/tiles/value"] / found["chi2/tiles/dof"]
    assert reduced.max() > 4
    expected = found["chi2/allen/newsnr"] / np.sqrt(np.maximum(reduced / 4, 1))
    np.testing.assert_allclose(found["chi2/tiles/newsnr"], expected, rtol=1e-12)


def test_unsigned_hashes_reach_pycbcs_triggers(tmp_path):
    strain = write_strain(tmp_path / "s.h5", white_noise(32, 1024), 1024)
    hashes = np.uint64([2**64 - 1, 2**63 + 5])
    bank = write_bank(tmp_path / "b.h5", mass1=[30, 60], mass2=[30, 60], template_hash=hashes)
    settings = bank, "--search.snr_threshold=3", "--pycbc-output", tmp_path / "p.hdf"
    ours, _ = search(tmp_path / "r.h5", *settings, "--strain", strain)
    assert set(ours["template"]) == {0, 1}
    theirs = columns(tmp_path / "p.hdf", "H1")
    assert set(theirs["template_hash"].tolist()) == set(hashes.tolist())
    loudest = theirs["template_hash"][np.argmax(theirs["snr"])]
    assert loudest == hashes[ours["template"][np.argmax(ours["snr"])]]


def test_templates_that_pycbc_cannot_tell_apart_are_refused(tmp_path):
    strain = write_strain(tmp_path / "s.h5", white_noise(32, 1024), 1024)
    bank = write_bank(tmp_path / "b.h5", mass1=[30, 30], mass2=[30, 30], f_lower=[20, 30])
    assert "templates 0 and 1 have the same" in refused_search(
        tmp_path, bank, "--pycbc-output", tmp_path / "refused.hdf", "--strain", strain
    )


BEFORE_EXAMPLE = """
import sys, h5py, numpy
from pycbc.psd import interpolate, inverse_spectrum_truncation
from pycbc.types import TimeSeries
from pycbc.waveform.bank import FilterBank

raw = TimeSeries(h5py.File(sys.argv[1])["strain/Strain"][:], delta_t=1 / 4096)
strain = raw.highpass_fir(15, 2048).crop(1.5, 1.5)
data = strain.to_frequencyseries()
psd = interpolate(strain.psd(4), data.delta_f)
psd = inverse_spectrum_truncation(psd, 4 * 4096, 15, trunc_method="hann")
for name in ("placed.hdf", "fibres.h5"):
    bank = FilterBank(name, len(data), data.delta_f, numpy.complex64, low_frequency_cutoff=20)
    row = int(numpy.argmin(abs(bank.table.mchirp - 32)))
    template = bank[row].astype(complex)
    print(*bank.table.template_hash)
"""


def test_pycbc_filters_with_our_banks_and_the_manuals_example_finds_the_event(tmp_path):
    strain = event_file("GW150914", "H1")
    gwchi2("bank", HEAVY, "--output", tmp_path / "placed.hdf")
    tuned = [
        f"--chi2.tuned.{key}" for key in ("family=tuned", "population=sine_gaussians", "trials=500")
    ]
    gwchi2("tune", HEAVY, "--output", tmp_path / "fibres.h5", *tuned)
    (example,) = blocks(ROOT / "docs/evaluator.md", "python")
    script = f"{BEFORE_EXAMPLE}{example}print(float(data.start_time) + time_s, chi2 / dof)"
    placed, of_fibres, found = in_pycbc(tmp_path, "python", "-c", script, strain).splitlines()
    assert placed == of_fibres
    time_s, reduced = map(float, found.split())
    assert time_s == pytest.approx(16.43, abs=0.02)  # the template moves t = 0 by some ms
    assert reduced < 4


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The folder of what support/pycbc_writes.py makes."""
    folder = tmp_path_factory.mktemp("written")
    for seed, name in enumerate(("H1", "L1")):
        np.save(folder / name, white_noise(64, 1024, seed))
    np.savez(folder / "injections.npz", **INJECTION)
    in_pycbc(folder, "python", ROOT / "tests/support/pycbc_writes.py", START)
    return folder


def test_their_strain_gives_the_same_triggers(tmp_path, written):
    bank = write_bank(tmp_path / "bank.h5", mass1=[30.0], mass2=[30.0])
    settings = bank, "--data.sample_rate_hz=1024", "--search.snr_threshold=3"

    def searched(path, *more):
        triggers, done = search(tmp_path / "r.h5", *settings, *more, "--strain", path)
        with h5py.File(tmp_path / "r.h5") as file:
            return triggers, file.attrs["detector"], complaints(done.stderr)

    plain = write_strain(tmp_path / "s.h5", np.load(written / "H1.npy"), 1024)
    expected = searched(plain)
    assert len(expected[0]["snr"]) > 10
    for name, *more in (
        ("root.hdf", "--data.detector=H1"),
        ("group.hdf",),
        ("gwpy.h5",),
        ("challenge.hdf", "--strain.channel=H1"),
        ("challenge.hdf", "--data.detector=H1"),
    ):
        np.testing.assert_equal(searched(written / name, *more), expected, name)
    assert "one of: H1, L1." in refused_search(tmp_path, "--strain", written / "challenge.hdf")
    assert "NumPy array" in refused_search(tmp_path, "--strain", written / "strain.npy")
    assert "such as a PSD" in refused_search(tmp_path, "--strain", written / "gwpy_psd.h5")

    vetoed = searched(plain, f"--strain.veto_file={written / 'veto.txt'}")[0]
    assert len(vetoed["snr"]) < len(expected[0]["snr"])
    for name in ("flags.h5", *(["flags.gwf"] if os.environ.get("GWCHI2_REQUIRE_FRAMEL") else [])):
        triggers, _, said = searched(written / name)
        np.testing.assert_equal(triggers, vetoed, name)
        assert said.startswith(f"Warning: GPS {START + 50} to {START + 51} hold a hardware")
        assert "\n" not in said


def psd_used(folder, path, *overrides):
    said = campaign(folder, f"--data.psd_file={path}", *overrides)[1]
    curve = columns(folder / "campaign.h5", "noise_curve")
    return np.interp(np.arange(30, 480), curve["frequency_hz"], curve["psd"]), said


def test_their_psds_give_the_same_curve(tmp_path, written):
    expected = psd_used(tmp_path, written / "psd.txt")
    for name, *more in (
        ("psd.hdf",),
        ("psd.txt.gz",),
        ("psd.xml.gz",),
        ("gwpy_psd.h5",),
        ("gracedb.xml.gz", "--data.detector=H1"),
    ):
        psd, said = psd_used(tmp_path, written / name, *more)
        np.testing.assert_allclose(psd, expected[0], rtol=1e-14, err_msg=name)  # XML has 16 digits
        assert said == ""
    both = written / "gracedb.xml.gz"
    assert "curves for H1, L1" in campaign(tmp_path, f"--data.psd_file={both}", status=2)[1]
    assert (
        "is the curve of H1" in psd_used(tmp_path, written / "psd.xml.gz", "--data.detector=L1")[1]
    )
    assert "DYN_RANGE_FAC" in psd_used(tmp_path, written / "scaled.hdf")[1]

    sections = "".join(f"[detector.{name}]\npsd_file = {both}\n" for name in ("H1", "L1"))
    campaign(tmp_path, "--data.noise_curve=", more=sections)
    network = columns(tmp_path / "campaign.h5", "/")
    np.testing.assert_allclose(
        network["detectors/L1/psd"], 4 * network["detectors/H1/psd"], rtol=1e-12
    )


def test_the_psd_of_pycbcs_workflow_is_unscaled_and_averaged(tmp_path, written):
    segments = written / "segments.xml"
    in_pycbc(
        tmp_path,
        "pycbc_calculate_psd",
        *f"""--analysis-segment-file {segments} --segment-name data --channel-name H1:X
        --fake-strain aLIGOZeroDetHighPower --fake-strain-seed 1 --fake-strain-flow 10
        --fake-strain-sample-rate 1024 --sample-rate 1024 --pad-data 4 --strain-high-pass 15
        --low-frequency-cutoff 20 --segment-length 64 --segment-start-pad 0 --segment-end-pad 0
        --psd-estimation mean --psd-segment-length 2 --psd-segment-stride 1
        --output-file psds.hdf""".split(),
    )
    psd, said = psd_used(tmp_path, tmp_path / "psds.hdf")
    assert "it has 2 PSDs" in said
    # 126 segments and 450 rows leave 0.5% of scatter, and a harmonic mean is 1% low.
    assert np.mean(psd / psd_used(tmp_path, written / "psd.txt")[0]) == pytest.approx(1, abs=0.03)
    assert (
        "the curve starts at 20 Hz"
        in campaign(
            tmp_path, f"--data.psd_file={tmp_path / 'psds.hdf'}", "--data.f_low_hz=18", status=2
        )[1]
    )

    strain = write_strain(tmp_path / "s.h5", white_noise(64, 1024), 1024, start=START + 100)
    bank = write_bank(tmp_path / "bank.h5", mass1=[30.0], mass2=[30.0])
    done = search(tmp_path / "r.h5", bank, f"--strain.segment_file={segments}", "--strain", strain)[
        1
    ]
    assert f"GPS {START + 129} to {START + 164} are outside" in done.stderr


def test_their_injections_give_the_same_trials(tmp_path, written):
    expected, _ = injected(tmp_path, write_datasets(tmp_path / "i.hdf", INJECTION))
    for name in ("injections.hdf", "lvk.h5"):
        found, said = injected(tmp_path, written / name)
        assert said == ""
        assert_same(found, expected)
    found, _ = injected(tmp_path, written / "fixed.hdf")
    assert_same(found, {name: values[:1] for name, values in expected.items()})
