"""gwchi2 rescore, on the files of PyCBC's own programs and on files made here."""

import json
import os
import shutil

import h5py
import numpy as np
import pytest

from harness import PROGRAM, ROOT, columns, data_file, gwchi2, in_pycbc, write_bank
from support import pycbc_chain
from support.manual import blocks, shell
from support.strain import SEARCH, START, event_file, white_noise, write_strain

DETECTORS = "H1", "L1"
PRODUCTION = "--data.sample_rate_hz=1024", "--ranking.pycbc.statistic=newsnr-sgveto"
EVENT_GPS = 1126259462.42


def rescore(folder, *arguments, output="out", config=SEARCH, **options):
    return gwchi2("rescore", config, *arguments, "--output", output, cwd=folder, **options)


def triggers_in(path, detector="H1"):
    with h5py.File(path) as file:
        return {
            name: item[:]
            for name, item in file[detector].items()
            if isinstance(item, h5py.Dataset) and item.dtype != object
        }


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def newsnr_sgveto(triggers):
    """PyCBC's ranking, from its definition."""
    dof = 2.0 * triggers["chisq_dof"] - 2
    reduced = np.where(dof > 0, triggers["chisq"] / np.maximum(dof, 1), 0)
    newsnr = triggers["snr"] * ((1 + np.maximum(reduced, 1) ** 3) / 2) ** (-1 / 6)
    return newsnr / np.sqrt(np.maximum(triggers["sg_chisq"] / 4, 1))


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    """A folder with PyCBC's search of GW150914, and the bytes of its files."""
    folder = tmp_path_factory.mktemp("pycbc")
    bank = pycbc_chain.hashed(folder, data_file("banks/heavy_30_80_mm097_f20.hdf"))
    for name in DETECTORS:
        (folder / f"{name}.hdf5").symlink_to(event_file("GW150914", name))
        found = pycbc_chain.inspiral(folder, folder / f"{name}.hdf5", bank)
        pycbc_chain.mergetrigs(folder, [found], bank, f"{name}-THEIRS.hdf")
    return folder, {path: path.read_bytes() for path in folder.glob("*.hdf")}


@pytest.fixture(scope="module")
def walked(searched):
    """That folder, after the manual's walk-through."""
    folder, _ = searched
    (folder / "jobs").symlink_to(ROOT / "jobs")
    (folder / "bin").mkdir()
    (folder / "bin/gwchi2").symlink_to(PROGRAM)
    path = f"{folder}/bin:{os.environ['PATH']}:{os.environ['GWCHI2_PYCBC']}/bin"
    for block in blocks(ROOT / "docs/pycbc.md", "sh"):
        shell(block, folder, PATH=path)
    return folder


@pytest.fixture(scope="module")
def merged(searched):
    """The folder of the merged files' copies, ranked by a formula that may be above the SNR."""
    folder, _ = searched
    done = rescore(
        folder,
        *(*PRODUCTION, "--ranking.raised.statistic=formula"),
        *("--ranking.raised.formula=1.5*pycbc.value-6", "--rank-by=raised", "--bank=bank.hdf"),
        *("--triggers", "H1-THEIRS.hdf", "L1-THEIRS.hdf", "--strain", "L1.hdf5", "H1.hdf5"),
        ranks=2,
    )
    assert "THEIRS" not in done.stderr  # no warning about their SNRs
    return folder / "out"


def assert_ranked_by(column, coincidence_file, merged_files):
    found = columns(coincidence_file, "/")
    singles = [
        triggers_in(path, name)[column][found[f"{name}/trigger_id"]]
        for name, path in zip(DETECTORS, merged_files, strict=True)
    ]
    assert len(found["stat"]) > 50
    # PyCBC's statistic is a float.
    np.testing.assert_allclose(found["stat"], np.hypot(*np.maximum(singles, 1e-3)), rtol=1e-6)
    return found


def test_pycbc_ranks_its_candidates_by_a_learnt_ranking(walked):
    files = [walked / f"{name}-MERGED.hdf" for name in DETECTORS]
    found = assert_ranked_by("ranking_learnt", walked / "COINC.hdf", files)
    candidates = columns(walked / "STATMAP.hdf", "foreground")
    best = np.argmax(candidates["stat"])
    assert candidates["H1/time"][best] == pytest.approx(EVENT_GPS, abs=0.02)
    assert candidates["stat"][best] == found["stat"].max() > 20


def test_pycbc_ranks_merged_files_by_ours(merged):
    files = [merged / f"{name}-THEIRS.hdf" for name in DETECTORS]
    bank = merged.parent / "bank.hdf"
    assert_ranked_by("ranking_raised", pycbc_chain.findtrigs(merged, files, bank, "c.hdf"), files)
    ours = triggers_in(files[0])
    assert (ours["ranking_raised"] > ours["original_snr"]).any()
    assert (ours["ranking_raised"] < 0).any()
    with h5py.File(files[0]) as file:
        group = file["H1"]
        for name in ours.keys() - {"template_id", "template_boundaries"}:
            for template, reference in enumerate(group[f"{name}_template"]):
                expected = ours[name][ours["template_id"] == template]
                np.testing.assert_array_equal(group[name][reference], expected, name)


@pytest.mark.parametrize("name", DETECTORS)
def test_productions_ranking_agrees_with_pycbcs_own(tmp_path, merged, name):
    folder = merged.parent
    theirs = triggers_in(folder / f"{name}-THEIRS.hdf", name)
    ours = triggers_in(merged / f"{name}-THEIRS.hdf", name)
    for column, values in theirs.items():
        np.testing.assert_array_equal(ours.get(f"original_{column}", ours[column]), values, column)
    assert np.median(abs(ours["ranking_pycbc"] / newsnr_sgveto(theirs) - 1)) < 0.02

    # PyCBC's resampling moves the strain earlier by one of its 4096 Hz samples. Undo that.
    theirs = triggers_in(folder / f"{name}-INSPIRAL.hdf", name)
    write_triggers(tmp_path / "t.hdf", theirs | {"end_time": theirs["end_time"] + 1 / 4096}, name)
    inputs = "--triggers", "t.hdf", "--strain", folder / f"{name}.hdf5"
    rescore(tmp_path, *PRODUCTION, "--bank", folder / "bank.hdf", *inputs)
    ours = triggers_in(tmp_path / "out/t.hdf", name)
    # The two still condition the strain with other filters. A chi^2 of 25 bins feels that more than
    # the SNR does, and newsnr goes as its square root.
    np.testing.assert_allclose(ours["gwchi2_snr"], theirs["snr"], rtol=0.01)
    np.testing.assert_allclose(ours["ranking_pycbc"], newsnr_sgveto(theirs), rtol=0.05)


def test_the_originals_are_unchanged(searched, walked, merged):
    _, before = searched
    assert len(before) >= 5
    assert [path for path, content in before.items() if path.read_bytes() != content] == []


def test_our_search_has_pycbcs_loudest_coincidence(searched):
    folder, _ = searched
    files = [f"{name}-THEIRS.hdf" for name in DETECTORS]
    theirs = columns(pycbc_chain.findtrigs(folder, files, "bank.hdf", "theirs.hdf"), "/")
    best = np.argmax(np.where(theirs["timeslide_id"] == 0, theirs["stat"], 0))
    gwchi2(
        *("search", SEARCH, *PRODUCTION, "--bank.file=bank.hdf", "--strain.psd_variation=false"),
        *("--strain", "H1.hdf5", "L1.hdf5", "--output", "ours.h5"),
        cwd=folder,
    )
    ours = columns(folder / "ours.h5", "coincidences")
    loudest = np.argmax(ours["value"])
    assert ours["template"][loudest] == theirs["template_id"][best]
    assert ours["value"][loudest] == pytest.approx(theirs["stat"][best], rel=0.02)
    for name in DETECTORS:
        assert ours[f"{name}/time_s"][loudest] == theirs[f"{name}/time"][best]


BEFORE_EXAMPLE = """
import h5py, json, numpy
from pycbc.filter import highpass, resample_to_delta_t
from pycbc.psd import interpolate, inverse_spectrum_truncation
from pycbc.types import TimeSeries
from pycbc.waveform.bank import FilterBank

raw = TimeSeries(h5py.File("H1.hdf5")["strain/Strain"][:], delta_t=1 / 4096, epoch=1126259446)
strain = resample_to_delta_t(highpass(raw, 15), 1 / 1024, method="ldas").crop(2, 2)
data = strain.to_frequencyseries()
psd = interpolate(strain.psd(4), data.delta_f)
psd = inverse_spectrum_truncation(psd, 4 * 1024, 20, trunc_method="hann")
bank = FilterBank(
    "bank.hdf", len(data), data.delta_f, numpy.complex64, approximant="IMRPhenomD",
    low_frequency_cutoff=20
)
row = 13
template = bank[row].astype(complex)
"""


def test_the_manuals_python_gives_the_learnt_values_too(walked):
    page = ROOT / "docs/ranking-file.md"
    (example,) = [one for one in blocks(page, "python") if "from pycbc" in one]
    script = f"{BEFORE_EXAMPLE}{example}print(json.dumps([own.tolist(), values.tolist()]))"
    own, values = json.loads(in_pycbc(walked, "python", "-c", script))
    ours = triggers_in(walked / "rescored/H1-INSPIRAL.hdf")["ranking_learnt"][own]
    # The formula has a step where production's ranking is 4, and the two may fall on either side.
    is_clear = newsnr_sgveto(triggers_in(walked / "H1-INSPIRAL.hdf"))[own] > 4.2
    assert is_clear.sum() > 1
    assert ours.max() > 15
    # As for production's ranking, which is one of its inputs.
    np.testing.assert_allclose(np.array(values)[is_clear], ours[is_clear], rtol=0.05)


# The rest need no PyCBC. Their triggers are those of gwchi2 search, in PyCBC's layout.

BANK = {"mass1": [30.0, 60.0, 45.0], "mass2": [30.0, 50.0, 20.0], "template_hash": [5, -7, 2**62]}
THEIR_COLUMNS = "end_time", "snr", "chisq", "chisq_dof", "sg_chisq", "template_hash"
GIVEN = *PRODUCTION, "--strain.psd_span_s=64", "--bank.file=bank.h5"


def write_triggers(path, triggers, detector="H1"):
    path.parent.mkdir(exist_ok=True)
    with h5py.File(path, "w") as file:
        file[f"{detector}/search/start_time"] = [START]
        for name, values in triggers.items():
            file.create_dataset(f"{detector}/{name}", data=values, compression="gzip", shuffle=True)
    return path


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """A folder with two epochs of strain, and all the columns of its triggers."""
    folder = tmp_path_factory.mktemp("found")
    samples = white_noise(132, 1024)
    samples[40 * 1024] = 3e-20
    write_strain(folder / "s.h5", samples, 1024)
    write_bank(folder / "bank.h5", **BANK)
    gwchi2(
        *("search", SEARCH, *GIVEN, "--search.snr_threshold=3.5", "--strain.psd_variation=true"),
        *("--strain", "s.h5", "--output", "r.h5", "--pycbc-output", "p.hdf"),
        cwd=folder,
    )
    return folder, triggers_in(folder / "p.hdf")


@pytest.fixture
def plain(tmp_path, found):
    """The columns that PyCBC would have. They are in t.hdf, beside the strain and the bank."""
    folder, triggers = found
    for name in ("s.h5", "bank.h5", "p.hdf"):
        shutil.copy(folder / name, tmp_path)
    theirs = {name: triggers[name].copy() for name in THEIR_COLUMNS}
    write_triggers(tmp_path / "t.hdf", theirs)
    return theirs


def rescored(folder, *arguments, files=("t.hdf",), strain="s.h5", **options):
    """What it says."""
    inputs = "--triggers", *files, "--strain", strain
    return rescore(folder, *GIVEN, *arguments, *inputs, **options).stderr


def refused(folder, *arguments, **options):
    said = rescored(folder, *arguments, status=2, **options)
    assert not (folder / "out").exists()
    return said


def test_many_triggers_in_any_order_get_the_values_of_a_search(tmp_path, found, plain):
    _, expected = found
    count = len(plain["snr"])
    # More than is read, or shared out, at a time.
    picks = {"a.hdf": np.random.default_rng(1).integers(count, size=34000), "b.hdf": [3, 1]}
    for name, rows in picks.items():
        write_triggers(tmp_path / name, {key: values[rows] for key, values in plain.items()})
    write_triggers(tmp_path / "none.hdf", {})
    (tmp_path / "b.hdf").chmod(0o444)
    settings = "--strain.psd_variation=true", "--rank-by=pycbc"
    rescored(tmp_path, *settings, files=("none.hdf", *picks))
    for name, rows in picks.items():
        ours = triggers_in(tmp_path / "out" / name)
        ours["ranked"] = newsnr_sgveto(ours)
        for column, same in {
            "gwchi2_snr": "snr",
            "ranking_pycbc": "ranking_pycbc",
            "ranked": "ranking_pycbc",
            "chi2_value_allen": "chi2_value_allen",
            "chi2_dof_allen": "chi2_dof_allen",
        }.items():
            np.testing.assert_allclose(ours[column], expected[same][rows], 1e-4)  # sums of floats
    assert triggers_in(tmp_path / "out/none.hdf") == {}
    assert names_in(tmp_path / "out") == ["a.hdf", "b.hdf", "none.hdf"]


def test_ranks_and_force_change_nothing(tmp_path, plain):
    rescored(tmp_path)
    alone = triggers_in(tmp_path / "out/t.hdf")
    assert "add --force" in rescored(tmp_path, status=2)
    rescored(tmp_path, "--force", ranks=3)
    np.testing.assert_equal(triggers_in(tmp_path / "out/t.hdf"), alone)
    assert names_in(tmp_path / "out") == ["t.hdf"]
    np.testing.assert_equal({name: alone[name] for name in plain}, plain)
    assert "already rescored" in rescored(tmp_path, files=["out/t.hdf"], output="again", status=2)


def test_a_time_between_our_samples_is_kept(tmp_path, plain):
    band = "--data.f_high_hz=200", "--ranking.pycbc.statistic=snr"
    snrs = []
    for rate_hz in (1024, 512):
        rescored(tmp_path, *band, f"--data.sample_rate_hz={rate_hz}", "--force")
        snrs.append(triggers_in(tmp_path / "out/t.hdf")["gwchi2_snr"])
    assert (plain["end_time"] * 512 % 1 == 0.5).sum() > 20
    np.testing.assert_allclose(*snrs, rtol=2e-3)  # the nearest sample would cost several percent


def test_the_files_psd_variation_is_used_once(tmp_path, plain):
    variation = np.resize([0, 0.6, 0.8, 1.7], len(plain["snr"]))
    write_triggers(tmp_path / "t.hdf", plain | {"psd_var_val": variation})
    ranking = "--ranking.x.statistic=newsnr", "--ranking.x.of=allen", "--rank-by=x"
    for settings, used, remark in (
        (["--strain.psd_variation=false"], 1, "and not the files' psd_var_val"),
        ([], np.where(variation < 0.65, 1, variation), "allow for the files' psd_var_val"),
    ):
        assert remark in rescored(tmp_path, *ranking, *settings, "--force")
        ours = triggers_in(tmp_path / "out/t.hdf")
        scaled = {
            "snr": ours["gwchi2_snr"] / np.sqrt(used),
            "chisq": ours["chi2_value_allen"] / used,
            "chisq_dof": 16,
            "sg_chisq": 1,
        }
        np.testing.assert_allclose(ours["ranking_x"], newsnr_sgveto(scaled), rtol=1e-12)
    np.testing.assert_array_equal(ours["psd_var_val"], 1)
    np.testing.assert_array_equal(ours["original_psd_var_val"], variation)


@pytest.mark.parametrize("formula", ["0*snr", "log(0*snr)", "snr-4", "0.99*snr", "3*snr"])
def test_any_value_reaches_pycbc(tmp_path, plain, formula):
    del plain["sg_chisq"]
    plain["chisq_dof"][:2], plain["chisq"][:2] = (-49, 1), 0  # as where PyCBC skips its test
    write_triggers(tmp_path / "t.hdf", plain)
    ranking = "--ranking.x.statistic=formula", f"--ranking.x.formula={formula}"
    rescored(tmp_path, *ranking, "--rank-by=x")
    ours = triggers_in(tmp_path / "out/t.hdf")
    np.testing.assert_allclose(newsnr_sgveto(ours), np.maximum(ours["ranking_x"], 1e-3), rtol=1e-12)
    np.testing.assert_array_equal(ours["snr"], np.maximum(plain["snr"], ours["ranking_x"]))
    is_high_enough = newsnr_sgveto(plain | {"sg_chisq": 1}) > ours["ranking_x"]
    np.testing.assert_array_equal(ours["chisq"][is_high_enough], plain["chisq"][is_high_enough])


def test_snrs_that_disagree_are_named(tmp_path, plain):
    write_strain(tmp_path / "other.h5", white_noise(132, 1024, seed=2), 1024)
    assert "Give the strain and the bank of PyCBC's run" in refused(tmp_path, strain="other.h5")
    assert "set bank.approximant" in refused(tmp_path, "--bank.approximant=TaylorF2")
    assert "t.hdf" not in rescored(tmp_path)

    write_triggers(tmp_path / "t.hdf", plain | {"snr": plain["snr"] * 1.08})
    assert "are 0.926 times the file's" in rescored(tmp_path, "--force")
    plain["snr"][7] = 20  # as from an injection
    write_triggers(tmp_path / "t.hdf", plain)
    said = rescored(tmp_path, "--force")
    assert "the SNR of 1 of" in said
    assert f"GPS {plain['end_time'][7]:.4f}" in said


def changed(column, value):
    return lambda theirs: theirs | {column: np.append(theirs[column][:-1], value)}


def as_merged(ids, boundaries):
    return lambda theirs: (
        {name: values[:3] for name, values in theirs.items() if name != "template_hash"}
        | {"template_id": ids, "template_boundaries": boundaries}
    )


def test_a_template_without_triggers_has_empty_references(tmp_path, plain):
    rows = np.concatenate([np.flatnonzero(plain["template_hash"] == one) for one in (-7, 2**62)])
    theirs = {name: values[rows] for name, values in plain.items()}
    ids = np.where(theirs.pop("template_hash") == -7, 1, 2)
    merged = theirs | {"template_id": ids, "template_boundaries": [sum(ids == 1), 0, sum(ids == 1)]}
    write_triggers(tmp_path / "t.hdf", merged)
    rescored(tmp_path, "--strain.psd_variation=true")
    with h5py.File(tmp_path / "out/t.hdf") as file:
        for template, reference in enumerate(file["H1/gwchi2_snr_template"]):
            expected = theirs["snr"][ids == template]
            np.testing.assert_allclose(file["H1/gwchi2_snr"][reference], expected, rtol=1e-4)
        assert len(file["H1/gwchi2_snr_template"]) == 3


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (changed("template_hash", 6), "its template_hash is 6 in row"),
        (changed("template_hash", 5.0), "not a list of integers"),
        (changed("end_time", START + 131), "have no usable strain"),
        (changed("end_time", START + 1), "have no usable strain"),
        (changed("snr", np.nan), "its snr is nan in row"),
        (changed("snr", [4, 4]), "Give each row one of both"),
        (lambda theirs: {"end_time": theirs["end_time"]}, "it has no column snr"),
        (lambda theirs: theirs | {"gwchi2_snr": theirs["snr"]}, "already rescored"),
        (as_merged([1, 0, 0], [1, 0]), "a bank of 2 templates, and this bank has 3"),
        (as_merged([0, 1, 2], [0, 1, 2]), "not in the order of this bank's hashes"),
        (as_merged([1, 0, 9], [1, 0, 2]), "its template_id is 9 in row 2"),
    ],
)
def test_bad_triggers_are_refused(tmp_path, plain, change, reason):
    write_triggers(tmp_path / "t.hdf", change(plain))
    said = refused(tmp_path)
    assert "t.hdf: " in said
    assert reason in said


def test_bad_arguments_are_refused(tmp_path, plain):
    write_triggers(tmp_path / "L1.hdf", plain, "L1")
    write_triggers(tmp_path / "job/t.hdf", plain)
    with h5py.File(tmp_path / "link.hdf", "w") as file:
        file["H1"] = h5py.ExternalLink("t.hdf", "H1")
    for files, reason in {
        ("L1.hdf",): "Add the strain of L1",
        ("t.hdf", "job/t.hdf"): "would both be copied to out/t.hdf",
        ("s.h5",): "no group such as H1",
        (SEARCH,): "Give a file of pycbc_inspiral",
        ("missing.hdf",): "missing.hdf: ",
        ("link.hdf",): "only a link",
        ("p.hdf",): "it has a column ranking_pycbc already",
    }.items():
        assert reason in refused(tmp_path, files=files)
    assert "pycbc" in refused(tmp_path, "--rank-by=pycb").split("no such")[1]
    assert "both name the bank" in refused(tmp_path, "--bank=bank.h5")
    inputs = "--triggers", "t.hdf", "--strain", "s.h5"
    assert "needs the bank" in rescore(tmp_path, *inputs, status=2).stderr

    before = (tmp_path / "t.hdf").read_bytes()
    assert "no input is ever replaced" in refused(tmp_path, "--force", output=".")
    assert "cannot be made" in refused(tmp_path, output="no/such")
    assert (tmp_path / "t.hdf").read_bytes() == before
