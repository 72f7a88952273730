"""Every release opens the files that earlier ones wrote. Never make those again to pass."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from generators.make_stored import (
    COINCIDENT,
    FOR_PYCBC,
    IN_STRAIN,
    LATER_RESULTS,
    LEARNT,
    RANKING_GOAL,
    REPLAYED,
    SAVED_RANKING,
    SLOW_SEARCH,
    STOPPED,
    TUNED,
    VOLUME,
    rescore_as_pycbcs,
)
from gwchi2 import Sensitivity, Study, open_result, verify
from gwchi2._cli import main
from gwchi2._formats import AMBIGUITY
from harness import columns, gwchi2, run
from support.jobs import trials_reused, trials_saved

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/campaign.ini"))
LIBRARIES = sorted(Path(__file__).parent.glob("*/library.h5"))
SHARED_FIBRES = sorted(Path(__file__).parent.glob("*/shared_fibres.h5"))
RANKINGS = sorted(Path(__file__).parent.glob("*/ranking.h5"))
COINCIDENCES = sorted(Path(__file__).parent.glob("*/coincidences.h5"))

# Another build rounds its single-precision sums otherwise.
CLOSE = {"rtol": 1e-4, "atol": 1e-4}


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def assert_extends(result, before):
    """Its first rows are as they were, and its signals have the columns that were added since."""
    now = columns(result)
    for name, values in before.items():
        np.testing.assert_array_equal(now[name][:64], values, name)
    distance, optimal = (now[f"signals/injected/{n}"] for n in ("distance_mpc", "snr_at_1mpc"))
    response = now["signals/injected/snr"] * distance / optimal
    assert np.all((response > 0) & (response <= 1 + 1e-12))


def test_a_result_is_analysed(stored):
    with open_result(stored / "result.h5") as result:
        written, derived = result.efficiencies(), Study(result).efficiencies()
    assert len(written) > 0
    np.testing.assert_allclose(derived["ratio"], written["ratio"])


def test_a_result_is_replayed(stored):
    trial = "--population=glitches", "--trial=5"
    gwchi2("replay", stored / "result.h5", *trial, "--output", stored / "replay.h5")
    replay = columns(stored / "replay.h5", "/")
    rows = columns(stored / "result.h5", "populations/glitches")
    snr = abs(np.vdot(replay["template"], replay["data"]))
    chi2 = np.sum((replay["fibre/allen"].conj() @ replay["data"]).real ** 2)
    np.testing.assert_allclose([snr, chi2], [rows["snr"][5], rows["chi2/allen/value"][5]], **CLOSE)


def test_a_result_is_extended(stored):
    before = columns(stored / "result.h5")
    more = "--output", stored / "result.h5", "--population.glitches.count=80"
    assert trials_reused(gwchi2("run", stored / "campaign.ini", *more)) == 128
    assert_extends(stored / "result.h5", before)


def test_a_journal_is_resumed(stored):
    output = stored / "stopped.h5"
    saved = trials_saved(output)
    done = gwchi2("run", stored / "campaign.ini", "--output", output, STOPPED)
    assert trials_reused(done) == saved > 0
    resumed = columns(output)
    for name, values in columns(stored / "result.h5").items():
        np.testing.assert_allclose(resumed[name][:64], values, **CLOSE, err_msg=name)


def test_fibres_give_the_same_chi2(stored):
    fibres = f"--chi2.tuned.file={stored / 'fibres.h5'}"
    now = columns(run(stored / "now.h5", TUNED, fibres, config=stored / "campaign.ini"))
    for name, values in columns(stored / "tuned.h5").items():
        np.testing.assert_allclose(now[name], values, **CLOSE, err_msg=name)


@pytest.mark.parametrize("fibres", SHARED_FIBRES, ids=lambda path: path.parent.name)
def test_shared_fibres_give_the_same_chi2(tmp_path, fibres):
    assert verify(fibres)
    # The first release's config serves a folder that has none.
    stored = shutil.copytree(RELEASES[0], tmp_path / "stored")
    shutil.copytree(fibres.parent, stored, dirs_exist_ok=True)
    file = f"--chi2.tuned.file={fibres}"
    now = columns(run(stored / "now.h5", TUNED, file, config=stored / "campaign.ini"))
    for name, values in columns(stored / "shared.h5").items():
        np.testing.assert_allclose(now[name], values, **CLOSE, err_msg=name)


def assert_close(now, then, added=()):
    """Two files have the same datasets, but for those that were added to the format."""
    ours, theirs = columns(now, "/"), columns(then, "/")
    assert ours.keys() - set(added) == theirs.keys() != set()
    for name, values in theirs.items():
        # Spectral densities are far below any absolute tolerance.
        tolerance = {"rtol": 1e-4} if name.endswith("psd") else CLOSE
        np.testing.assert_allclose(ours[name], values, **tolerance, err_msg=name)


@pytest.mark.parametrize(
    ("name", "config", "overrides"),
    [("network.h5", "network.ini", ()), ("in_strain.h5", "campaign.ini", IN_STRAIN)],
)
def test_results_of_a_network_and_in_real_noise_stay_whole(stored, name, config, overrides):
    with open_result(stored / name) as result:
        written, derived = result.efficiencies(), Study(result).efficiencies()
    assert len(written) > 0
    np.testing.assert_allclose(derived["ratio"], written["ratio"])

    before = columns(stored / name)
    gwchi2("replay", name, *REPLAYED, "--output", "again.h5", cwd=stored)
    replay = columns(stored / "again.h5", "/")
    snr = abs(np.vdot(replay["template"], replay["data"]))
    np.testing.assert_allclose(snr, before["glitches/snr"][5], **CLOSE)

    more = "--output", name, "--population.glitches.count=80"
    assert trials_reused(gwchi2("run", config, *overrides, *more, cwd=stored)) == 128
    assert_extends(stored / name, before)


def test_conditioned_strain_gives_the_stored_search(stored):
    gwchi2("search", "search.ini", "--strain", "strain.h5", "--output", "now.h5", cwd=stored)
    added = "bank/template_hash", "search/gate_start_gps", "search/gate_end_gps"
    assert_close(stored / "now.h5", stored / "search.h5", added)
    now, then = (columns(stored / name, "triggers")["time_s"] for name in ("now.h5", "search.h5"))
    assert list(now) == list(then) != []


def test_a_search_is_reported(stored):
    triggers = columns(stored / "search.h5", "triggers")
    assert f"{len(triggers['snr'])} triggers" in gwchi2("status", stored / "search.h5").stdout
    assert main(["report", str(stored / "search.h5"), "--output", str(stored / "report")]) == 0
    best = triggers["time_s"][np.argmax(triggers["chi2/allen/newsnr"])]
    assert str(int(best)) in (stored / "report/index.html").read_text()


def test_a_replay_is_known_as_one_and_made_alike(stored):
    then = shutil.copy(stored / "replay.h5", stored / "then.h5")
    # Only an earlier replay is replaced without --force.
    gwchi2("replay", "result.h5", *REPLAYED, "--output", "replay.h5", cwd=stored)
    now, then = columns(stored / "replay.h5", "/"), columns(then, "/")
    assert now.keys() == then.keys()
    for name in ("frequency_hz", "data", "template"):
        np.testing.assert_allclose(now[name], then[name], **CLOSE, err_msg=name)
    # Equal eigenvalues leave the basis free, so the subspaces are compared.
    ours, theirs = (one["fibre/allen"].view(float) for one in (now, then))
    np.testing.assert_allclose(ours.T @ ours, theirs.T @ theirs, **CLOSE)


def test_ambiguity_maps_open(stored):
    with AMBIGUITY.reading(stored / "ambiguity.h5") as file:
        # The middle of the map is the template itself.
        np.testing.assert_allclose(file["ambiguity/in_phase"][2, 2], 1, **CLOSE)


@pytest.mark.parametrize("library", LIBRARIES, ids=lambda path: path.parent.name)
def test_a_compressed_library_gives_the_same_chi2(tmp_path, library):
    assert verify(library)
    # The first release's config serves a folder that has none.
    stored = shutil.copytree(RELEASES[0], tmp_path / "stored")
    shutil.copytree(library.parent, stored, dirs_exist_ok=True)
    now = columns(run(stored / "now.h5", *LEARNT, config=stored / "campaign.ini"))
    # A basis aligns each glitch at its flat peak, whose time is good only to the square root of
    # single precision, 3.5e-4. One build's instruction sets differ by 1.8e-4 in this test.
    of_basis = CLOSE | {"rtol": 3.5e-4}
    for name, values in columns(stored / "learnt.h5").items():
        tolerance = of_basis if "/learnt/" in name else CLOSE
        np.testing.assert_allclose(now[name], values, **tolerance, err_msg=name)


@pytest.mark.parametrize("ranking", RANKINGS, ids=lambda path: path.parent.name)
def test_a_learnt_ranking_gives_the_same_values(tmp_path, ranking):
    assert verify(ranking)
    # The first release's configs and strain serve a folder that has none.
    stored = shutil.copytree(RELEASES[0], tmp_path / "stored")
    shutil.copytree(ranking.parent, stored, dirs_exist_ok=True)
    then = columns(stored / "ranked.h5")
    more = "--population.glitches.count=80"
    run("now.h5", *SAVED_RANKING, more, config="campaign.ini", cwd=stored)
    now = columns(stored / "now.h5")
    for name, values in then.items():
        np.testing.assert_allclose(now[name][:64], values, **CLOSE, err_msg=name)

    # The result is extended with the ranking that it keeps, however this release would train.
    run("ranked.h5", *RANKING_GOAL, more, config="campaign.ini", cwd=stored)
    name = "glitches/ranking/best/value"
    np.testing.assert_allclose(columns(stored / "ranked.h5")[name], now[name], **CLOSE)

    strain = "--strain=strain.h5", "--output=again.h5"
    gwchi2("search", "search.ini", *SAVED_RANKING, *strain, cwd=stored)
    assert_close(stored / "again.h5", stored / "ranked_search.h5")


@pytest.mark.parametrize("found", COINCIDENCES, ids=lambda path: path.parent.name)
def test_a_search_of_two_detectors_is_reported_and_made_alike(tmp_path, found):
    assert verify(found)
    assert "in 28 s of coincident strain" in gwchi2("status", found).stdout
    assert main(["report", str(found), "--output", str(tmp_path / "report")]) == 0
    # The first release's config and bank serve a folder that has none.
    stored = shutil.copytree(RELEASES[0], tmp_path / "stored")
    shutil.copytree(found.parent, stored, dirs_exist_ok=True)
    gwchi2("search", "search.ini", *COINCIDENT, "--output=now.h5", cwd=stored)
    assert_close(stored / "now.h5", found)


@pytest.fixture
def later(tmp_path, monkeypatch):
    """Works among the files of the second release, with the configs and strain that made them."""
    for name in ("1.0", "search-2.0", "campaign-1.0", "run-folder-1.1", "pycbc-triggers-2.0"):
        shutil.copytree(Path(__file__).parent / name, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", LATER_RESULTS)
def test_a_later_result_is_replayed_and_extended(later, name):
    assert verify(name)
    before = columns(name)
    gwchi2("replay", name, *REPLAYED, "--run-python", "--output=again.h5")
    more = "--output", name, "--population.glitches.count=80"
    assert trials_reused(gwchi2("run", "campaign.ini", *LATER_RESULTS[name], *more)) >= 128
    now = columns(name)
    for column, values in before.items():
        np.testing.assert_array_equal(now[column][: len(values)], values, column)


@pytest.mark.parametrize("name", ["volume.h5", "coincident.h5"])
def test_stored_volumes_follow_from_their_rows(later, name):
    with open_result(name) as result:
        written, derived = result.sensitivity(), Sensitivity(result).volumes()
    assert np.all(written["volume_gpc3"] > 0)
    np.testing.assert_allclose(derived["volume_gpc3"], written["volume_gpc3"])


def test_a_stored_shard_merges_with_a_new_one(later):
    run("other.h5", *VOLUME, "--shard=1/2", config="campaign.ini")
    gwchi2("merge", "shard.h5", "other.h5", "--output=merged.h5")
    merged = columns("merged.h5")
    for name, values in columns("volume.h5").items():
        np.testing.assert_allclose(merged[name], values, **CLOSE, err_msg=name)


def test_a_replay_with_rankings_is_made_alike(later):
    gwchi2("replay", "volume.h5", *REPLAYED, "--output=again.h5")
    now = columns("again.h5", "triggers")
    for name, values in columns("ranked_replay.h5", "triggers").items():
        np.testing.assert_allclose(now[name], values, **CLOSE, err_msg=name)


def test_a_run_folder_with_notes_is_resumed(later):
    saved = trials_saved("stopped_volume.h5")
    done = gwchi2("run", "campaign.ini", *VOLUME, STOPPED, "--output=stopped_volume.h5")
    assert trials_reused(done) == saved > 0
    assert "Placing" not in done.stderr
    resumed = columns("stopped_volume.h5")
    for name, values in columns("volume.h5").items():
        np.testing.assert_allclose(resumed[name][: len(values)], values, **CLOSE, err_msg=name)


def test_a_searchs_run_folder_is_resumed(later):
    done = gwchi2("search", "search.ini", "--output=stopped_search.h5", *SLOW_SEARCH)
    assert re.search(r"Resuming: [1-9]\d* segments", done.stderr)
    gwchi2("search", "search.ini", "--output=whole.h5", *SLOW_SEARCH)
    assert_close("stopped_search.h5", "whole.h5")


def test_the_files_for_pycbc_are_read_and_made_alike(later):
    gwchi2("search", "search.ini", *FOR_PYCBC, "--output=one.h5", "--pycbc-output=now.hdf")
    rescore_as_pycbcs("triggers.hdf", "again")
    assert_close("now.hdf", "triggers.hdf")
    assert_close("again/theirs.hdf", "rescored.hdf")
