"""Whatever file of a stopped run is damaged, resuming gives the uninterrupted result."""

import re
import shutil

import numpy as np
import pytest

from generators.make_stored import STOPPED
from harness import columns, gwchi2
from support import damage
from support.jobs import journals, run_folder, trials_reused, trials_saved, write_note


class Stopped:
    """A job that was stopped, and its uninterrupted result."""

    def __init__(self, folder, verb):
        self.config, *self.arguments = damage.long_jobs(folder)[verb]
        self.verb, self.output = verb, folder / "out.h5"
        self.resume()
        self.whole = columns(self.output, "/")
        self.output.unlink()
        self.files = damage.stop_a_job(self.output, *self.arguments, config=self.config, verb=verb)
        self.saved = trials_saved(self.output)

    def restore(self, changed):
        damage.restore(self.output, self.files | changed)

    def resume(self, *more, **options):
        words = self.verb, self.config, "--output", self.output, *self.arguments
        return gwchi2(*words, *more, **options)

    def assert_finishes(self, what, **options):
        """Returns the number of rows that it reused."""
        said = self.resume(**options).stderr
        np.testing.assert_equal(columns(self.output, "/"), self.whole, what)
        assert not run_folder(self.output).exists(), what
        reused = re.search(r"Resuming: (\d+)", said)
        return int(reused[1]) if reused else 0


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    return Stopped(tmp_path_factory.mktemp("campaign"), "run")


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    return Stopped(tmp_path_factory.mktemp("search"), "search")


def three_ways(data):
    half = len(data) // 2
    return {
        "one flipped bit": damage.flipped(data, half, 6),
        "a zeroed tail": damage.zeroed(data, half, len(data)),
        "half its length": data[:half],
    }


def test_each_file_of_a_stopped_run_may_be_damaged_in_each_way(campaign):
    assert {"bank", "identity"} < campaign.files.keys()
    assert any(name.startswith("setup-") for name in campaign.files)
    for name, data in campaign.files.items():
        for how, bad in three_ways(data).items() if data else ():
            campaign.restore({name: bad})
            reused = campaign.assert_finishes(f"{name} with {how}")
            assert reused == campaign.saved or name.endswith(".rows"), (name, how)


def test_each_kind_of_file_of_a_stopped_search_may_be_damaged(search):
    # The parts of one piece of set-up count as one kind.
    kinds = {name.rstrip("0123456789"): name for name, data in search.files.items() if data}
    assert len(kinds) > 8
    for turn, name in enumerate(kinds.values()):
        how, bad = list(three_ways(search.files[name]).items())[turn % 3]
        search.restore({name: bad})
        search.assert_finishes(f"{name} with {how}")


def test_every_note_may_be_empty_at_once_on_several_ranks(campaign):
    campaign.restore({name: b"" for name in campaign.files if not name.endswith(".rows")})
    assert "stopped" in gwchi2("status", campaign.output).stdout
    # Nothing says which build placed the bank, so the trials cannot be trusted to fit a new one.
    assert campaign.assert_finishes("empty notes", ranks=2) == 0


def test_a_flipped_version_is_damage_but_a_later_one_is_refused(campaign):
    (name,) = (name for name in campaign.files if name.endswith(".rows"))
    journal = campaign.files[name]
    campaign.restore({name: damage.flipped(journal, journal.index(b"1.0"), 1)})
    assert campaign.assert_finishes("version 3") == 0
    campaign.restore({name: journal.replace(b"1.0", b"2.0", 1)})
    assert "of version 2" in campaign.resume(status=2).stderr


def test_without_its_identity_a_folder_still_keeps_its_trials_from_another_config(campaign):
    campaign.restore({"identity": b""})
    said = campaign.resume("--campaign.seed=2", status=2).stderr
    assert f"{run_folder(campaign.output)} holds the work of another config" in said
    assert trials_saved(campaign.output) == campaign.saved


def test_trials_of_another_build_are_not_joined_to_a_bank_that_was_placed_again(campaign):
    campaign.restore({"bank": b""})
    write_note(campaign.output, "commit", b"another")
    assert campaign.assert_finishes("another build") == 0


@pytest.mark.parametrize("how", ["one flipped bit", "a zeroed tail", "half its length"])
@pytest.mark.parametrize("name", ["bank", "identity"])
def test_a_damaged_folder_of_the_first_release_is_resumed(tmp_path, name, how):
    stored = shutil.copytree(damage.STORED, tmp_path / "stored")
    output = stored / "stopped.h5"
    note = run_folder(output) / name
    note.write_bytes(three_ways(note.read_bytes())[how])
    saved = trials_saved(output)

    fewer = STOPPED.replace("20000", "64") if name == "identity" else STOPPED
    done = gwchi2("run", stored / "campaign.ini", "--output", output, fewer)
    assert trials_reused(done) == (saved if name == "identity" else 0)
    assert not journals(output)
    resumed = columns(output, "/")
    for column, values in columns(stored / "result.h5", "/").items():
        if column.startswith(("bank/", "populations/")):
            # Another build rounds its single-precision sums otherwise.
            np.testing.assert_allclose(resumed[column][:64], values, 1e-4, 1e-4, err_msg=column)
