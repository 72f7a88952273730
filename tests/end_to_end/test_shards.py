"""Shards merge into the plain run's result, and a set that is not whole is refused."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import SMALL, columns, gwchi2, is_open_mpi, run, write_bank
from support.jobs import ENDLESS, Job, assert_same_result, resume


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run(tmp_path_factory.mktemp("plain") / "plain.h5")


@pytest.fixture(scope="module")
def shards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shards")
    return [
        run(folder / f"part{index}.h5", f"--shard={index}/3", ranks=ranks)
        for index, ranks in enumerate([None, 2, None])
    ]


def refusal(tmp_path, *shards):
    """The one message of a merge on two ranks, which must leave nothing behind."""
    output = tmp_path / "merged.h5"
    message = gwchi2("merge", *shards, "--output", output, ranks=2, status=2).stderr
    assert message.count("gwchi2:") == 1
    assert not list(tmp_path.glob("merged*"))
    return message


@pytest.mark.parametrize("ranks", [None, 4])
def test_merged_shards_equal_a_plain_run(tmp_path, shards, plain, ranks):
    output = tmp_path / "merged.h5"
    gwchi2("merge", *reversed(shards), "--output", output, ranks=ranks)
    assert_same_result(output, plain)
    assert "already finished" in gwchi2("merge", *shards, "--output", output).stdout
    assert "already finished" in resume(output).stdout


def test_shards_with_one_seed_have_their_own_noise(shards):
    snr = np.concatenate([columns(shard)["noise/snr"] for shard in shards])
    assert len(np.unique(snr)) == 35


@pytest.mark.skipif(not is_open_mpi("4."), reason="only Open MPI 4 needs to be given one")
def test_lone_processes_on_one_node_share_no_scratch_folder(tmp_path):
    with Job(tmp_path / "r.h5", ENDLESS, env={"TMPDIR": str(tmp_path)}) as job:
        job.until_it_saves()
        assert list(tmp_path.glob(f"gwchi2-mpi.*.{job.process.pid}/*"))
        job.process.terminate()
        assert job.status() == 75
    assert not list(tmp_path.glob("gwchi2-mpi*"))


@pytest.mark.skipif(is_open_mpi(), reason="only MPICH gives a lone process shared memory")
def test_a_lone_process_that_is_killed_leaves_no_shared_memory(tmp_path):
    with Job(tmp_path / "r.h5", ENDLESS) as job:
        job.until_it_saves()
        maps = Path(f"/proc/{job.process.pid}/maps").read_text().splitlines()
        shared = [Path(line.split()[5]) for line in maps if "/dev/shm/mpich" in line]
        job.process.kill()
        job.status()
    assert not [path for path in shared if path.exists()]


def test_more_shards_than_trials(tmp_path):
    few = ["--population.noise.count=1", "--population.signals.count=2"]
    parts = [run(tmp_path / f"{index}.h5", f"--shard={index}/3", *few) for index in range(3)]
    gwchi2("merge", *parts, "--output", tmp_path / "merged.h5", ranks=2)
    assert_same_result(tmp_path / "merged.h5", run(tmp_path / "plain.h5", *few))


def test_a_raised_count_goes_through_the_shards(tmp_path, shards):
    output = tmp_path / "merged.h5"
    gwchi2("merge", *shards, "--output", output)
    more = "--population.signals.count=130"
    parts = [shutil.copy(shard, tmp_path) for shard in shards]
    for index, part in enumerate(parts):
        said = gwchi2("run", SMALL, "--output", part, f"--shard={index}/3", more).stderr
        assert ("raise the count on the merged result" in said) == (index > 0)
    gwchi2("merge", *parts, "--output", output)
    assert_same_result(output, run(tmp_path / "plain.h5", more))


def test_missing_and_repeated_shards_are_named_together(tmp_path, shards):
    copy = shutil.copy(shards[0], tmp_path / "copy.h5")
    message = refusal(tmp_path, shards[0], copy, shards[2])
    assert f"shard 0/3 is repeated: {shards[0]} and {copy}" in message
    assert "shard 1/3 is missing" in message


def test_a_truncated_shard_is_named(tmp_path, shards):
    cut = tmp_path / "cut.h5"
    cut.write_bytes(shards[1].read_bytes()[:-1000])
    message = refusal(tmp_path, shards[0], cut, shards[2])
    assert f"{cut} should be a campaign's result, but it is damaged or cut short" in message


def test_one_wrong_bit_in_a_shard_is_named(tmp_path, shards):
    with h5py.File(shards[1]) as file:
        offset = file["populations/signals/chi2/allen/value"].id.get_offset()
    data = bytearray(shards[1].read_bytes())
    data[offset] ^= 1
    flipped = tmp_path / "flipped.h5"
    flipped.write_bytes(data)
    message = refusal(tmp_path, shards[0], flipped, shards[2])
    assert str(flipped) in message
    assert "checksum" in message


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["--shard=0/3", "--campaign.seed=2"], "campaign.seed was 1 and is now 2"),
        (["--shard=0/2"], "it is one of 2, not of 3"),
    ],
)
def test_a_foreign_shard_is_named_even_if_it_comes_first(tmp_path, shards, arguments, reason):
    foreign = run(tmp_path / "foreign.h5", *arguments)
    message = refusal(tmp_path, foreign, *shards[1:])
    assert f"{foreign} belongs to another campaign" in message
    assert reason in message


def test_a_merge_does_not_overwrite_one_of_its_shards(tmp_path, shards):
    first = shutil.copy(shards[0], tmp_path)
    refused = gwchi2("merge", first, *shards[1:], "--output", first, status=2)
    assert "that file is an input" in refused.stderr
    assert_same_result(first, shards[0])


@pytest.mark.parametrize("shard", ["3/3", "1", "-1/2", "0/0", "a/b"])
def test_a_bad_shard_is_refused(tmp_path, shard):
    assert "I from 0" in resume(tmp_path / "part.h5", f"--shard={shard}", status=2).stderr


def test_status_of_a_folder_lists_its_campaigns(shards):
    write_bank(shards[0].parent / "bank.h5", mass1=[10], mass2=[10])
    lines = gwchi2("status", shards[0].parent).stdout.splitlines()
    assert [line.partition(": finished: ")[0] for line in lines] == list(map(str, shards))
