"""Every run checks a sample of its trials against the reference engine."""

import struct
import zlib

import h5py

from harness import columns, gwchi2, only, run
from support.jobs import LONG, journals, resume, stop_midway


def audit(path):
    with h5py.File(path) as file:
        return dict(file["audit"].attrs) | {"cpu_s": file["timing"].attrs["audit_cpu_s"]}


def test_even_a_tiny_run_audits_a_trial(tmp_path):
    found = audit(run(tmp_path / "result.h5", *only(signals=2), ranks=2))
    assert 1 <= found["trials"] <= 2
    assert found["misses"] == 0
    assert found["cpu_s"] > 0


def test_nothing_is_audited_where_the_fast_engine_did_not_search(tmp_path):
    brute = run(tmp_path / "brute.h5", *only(signals=2), "--search.engine=reference")
    fixed = run(tmp_path / "fixed.h5", *only(noise=2), "--population.noise.template=0")
    assert audit(brute)["trials"] == audit(fixed)["trials"] == 0


def test_a_merge_adds_up_its_shards_audits(tmp_path):
    shards = [run(tmp_path / f"{i}.h5", *only(signals=8), f"--shard={i}/2") for i in range(2)]
    gwchi2("merge", *shards, "--output", tmp_path / "all.h5")
    assert audit(tmp_path / "all.h5")["trials"] == sum(audit(one)["trials"] for one in shards) >= 2


def test_a_wrong_row_is_recorded_and_warned_of(tmp_path):
    output = tmp_path / "result.h5"
    others = only()[1:]
    last = int(LONG.partition("=")[2]) - 1
    assert stop_midway(output, *others, LONG) <= last

    # A valid record for the last trial, which is the first to be audited, with an SNR of 1.
    (journal,) = journals(output)
    data = journal.read_bytes()
    start = data.index(b"\n") + 1
    (width,) = struct.unpack_from("<Q", data, start + 24)
    record = (
        struct.pack("<4Q2d", 0, last, 1, width, 0, 1) + data[start + 48 : start + 40 + 8 * width]
    )
    journal.write_bytes(data + record + struct.pack("<I", zlib.crc32(record)))

    said = resume(output, *others, LONG).stderr
    assert f"trial {last} of signals has SNR 1, but the reference engine finds" in said
    assert "THE FAST ENGINE MISSED" in said
    assert audit(output)["misses"] == 1
    assert audit(output)["greatest_difference"] > 1


def test_a_wrong_ranking_is_a_miss(tmp_path):
    keys = *only()[1:], LONG, "--ranking.pycbc.statistic=newsnr-sgveto"
    last = int(LONG.partition("=")[2]) - 1
    right = columns(run(tmp_path / "last.h5", *keys, f"--shard={last}/{last + 1}"))
    output = tmp_path / "result.h5"
    assert stop_midway(output, *keys) <= last

    # The last trial with its right SNR, but with the first trial's tests and ranking.
    (journal,) = journals(output)
    data = journal.read_bytes()
    start = data.index(b"\n") + 1
    (width,) = struct.unpack_from("<Q", data, start + 24)
    record = struct.pack("<4Q2d", 0, last, 1, width, 0, *right["signals/snr"])
    record += data[start + 48 : start + 40 + 8 * width]
    journal.write_bytes(data + record + struct.pack("<I", zlib.crc32(record)))

    said = resume(output, *keys).stderr
    assert f"trial {last} of signals has a ranking or a weight that differs" in said
    assert "has SNR" not in said
    assert audit(output)["misses"] == 1
