"""A damaged file is refused by name, promptly. One that a user adds to or repacks is read."""

import shutil
import zlib

import h5py
import numpy as np
import pytest

import gwchi2 as package
from gwchi2 import _formats
from gwchi2._cli import main
from harness import SMALL, columns, gwchi2, only, run
from support import damage
from support.jobs import resume, trials_reused

CHI2 = "populations/glitches/chi2/allen/value"


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return damage.make_every_format(tmp_path_factory.mktemp("formats"))


@pytest.fixture
def folder(tmp_path, originals):
    return shutil.copytree(originals, tmp_path / "files")


@pytest.fixture(params=["this release", "the first release"])
def any_folder(request, tmp_path, originals):
    source = originals if request.param == "this release" else damage.STORED
    return shutil.copytree(source, tmp_path / "files")


def assert_every_reader_refuses(folder, capsys):
    path = folder / "result.h5"
    before = path.read_bytes()
    extend = "run", "campaign.ini", "--output", "result.h5", "--population.signals.count=80"
    submit = "submit", "campaign.ini", "--output", "result.h5", "--dry-run"
    for arguments in (*damage.readers("result"), extend, submit):
        status, said, _ = damage.outcome(arguments, folder)
        assert status == 2, arguments
        assert "result.h5 should be a campaign's result, but it is damaged" in said
    assert path.read_bytes() == before

    with pytest.raises(package.InputError, match=r"result\.h5: it is damaged"):
        package.open_result(path)
    report = "--output", str(folder / "report")
    for words in (["report", *report], ["compare", *report, str(folder / "tuned.h5")], ["verify"]):
        assert main([*words, str(path)]) == 2
        assert f"{path}: it is damaged" in capsys.readouterr().err


def test_zeros_in_a_column_are_refused_by_every_reader(any_folder, capsys):
    damage.zero_values(any_folder / "result.h5", CHI2, 400, skip=40)
    assert_every_reader_refuses(any_folder, capsys)


def test_a_zeroed_global_heap_is_refused_by_every_reader(any_folder, capsys):
    path = any_folder / "result.h5"
    data = path.read_bytes()
    path.write_bytes(damage.zeroed(data, data.index(b"GCOL") + 200, 4096 - 200))
    assert_every_reader_refuses(any_folder, capsys)


def test_a_released_dataset_with_a_zeroed_layout_is_refused_by_every_reader(tmp_path, capsys):
    folder = shutil.copytree(damage.STORED, tmp_path / "files")
    path = folder / "result.h5"
    with h5py.File(path) as file:
        # Version 3 of the layout message, class 1 (contiguous), and the address.
        layout = b"\3\1" + file[CHI2].id.get_offset().to_bytes(8, "little")
    data = path.read_bytes()
    path.write_bytes(damage.zeroed(data, data.index(layout) + 1, 8))
    assert_every_reader_refuses(folder, capsys)


def test_one_wrong_digit_in_the_stored_config_is_refused(folder, capsys):
    path = folder / "result.h5"
    data = path.read_bytes()
    path.write_bytes(damage.flipped(data, data.index(b"bins = 4") + len("bins = ")))
    assert_every_reader_refuses(folder, capsys)


def test_force_replaces_a_damaged_result(folder, originals):
    before = sorted(folder.iterdir())
    damage.zero_values(folder / "result.h5", CHI2, 400)
    gwchi2("run", "campaign.ini", "--output", "result.h5", "--force", cwd=folder)
    np.testing.assert_equal(columns(folder / "result.h5"), columns(originals / "result.h5"))
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize("name", damage.FORMATS)
def test_damage_anywhere_is_refused_or_changes_nothing(folder, name):
    path = folder / f"{name}.h5"
    data, contents = path.read_bytes(), damage.contents(path)
    arguments = next(reversed(damage.readers(name)), None)
    expected = arguments and damage.outcome(arguments, folder)
    rng = np.random.default_rng(1)
    refusals = 0
    for place in range(8):
        for how, bad in damage.damages(data, rng).items():
            path.write_bytes(bad)
            try:
                package.verify(path)
                assert damage.contents(path) == contents, how
            except package.InputError as error:
                assert str(path) in str(error), how
                refusals += 1
            if arguments and place < 3:
                status, said, found = damage.outcome(arguments, folder)
                assert (status, found) == (0, expected[2]) or (status == 2 and path.name in said), (
                    how
                )
    assert refusals > 12


@pytest.mark.parametrize(
    ("name", "dataset"),
    [("fibres", "fibres/probes"), ("strain", "strain/Strain"), ("search", "triggers/snr")],
)
def test_zeros_in_the_other_formats_are_refused(folder, name, dataset):
    damage.zero_values(folder / f"{name}.h5", dataset, 8)
    (arguments,) = damage.readers(name)
    status, said, _ = damage.outcome(arguments, folder)
    assert status == 2
    assert f"{name}.h5" in said
    assert f"/{dataset} fails its checksum" in said
    with pytest.raises(package.InputError, match=f"/{dataset} fails its checksum"):
        package.verify(folder / f"{name}.h5")


def annotate(path):
    with h5py.File(path, "r+") as file:
        file.attrs.update(remark="for the paper", weights=[1.0, 2.0])
        file["populations/glitches"].attrs["remark"] = "long " * 2000
        file[CHI2].attrs["remark"] = "checked"
        file["populations/glitches/mine"] = np.arange(64.0)
        file["names"] = ["one", "two"]


def repack(path):
    """Into chunks, with compression, and in HDF5's oldest format."""

    def copy(source, target):
        target.attrs.update(source.attrs)
        for name, item in source.items() if isinstance(source, h5py.Group) else ():
            if isinstance(item, h5py.Group):
                copy(item, target.create_group(name, track_order=True))
            else:
                copy(item, target.create_dataset(name, data=item, compression="gzip"))

    old = path.rename(path.with_name("old.h5"))
    with h5py.File(old) as source, h5py.File(path, "w") as target:
        copy(source, target)


@pytest.mark.parametrize("change", [annotate, repack])
def test_a_result_that_a_user_has_added_to_or_repacked_is_read(any_folder, change):
    path = any_folder / "result.h5"
    values = columns(path, "/")[CHI2]
    change(path)
    with package.open_result(path) as result:
        np.testing.assert_array_equal(result.population("glitches")["chi2/allen/value"], values)
    for arguments in damage.readers("result"):
        status, said, _ = damage.outcome(arguments, any_folder)
        assert status == 0, said


def test_extending_a_result_keeps_a_copy_with_what_the_user_added(folder):
    path = folder / "result.h5"
    annotate(path)
    annotated = path.read_bytes()
    for count in (65, 66):
        resume(path, f"--population.signals.count={count}", config=folder / "campaign.ini")
    assert [kept.read_bytes() for kept in folder.glob("*.kept*")] == [annotated]
    assert len(columns(path)["signals/snr"]) == 66


def test_a_result_may_be_open_in_h5py_and_in_the_package_at_once(folder):
    path = folder / "result.h5"
    with h5py.File(path) as before, package.open_result(path) as result, h5py.File(path) as after:
        assert before.attrs["signals"] == after.attrs["signals"] == result.signals == "signals"


def test_a_deliberate_edit_is_read_once_its_checksum_is_deleted(folder):
    path = folder / "result.h5"
    with h5py.File(path, "r+") as file:
        file[CHI2][0] = 7
    with pytest.raises(package.InputError, match="delete the attribute crc32_of_values"):
        package.open_result(path)
    with h5py.File(path, "r+") as file:
        damage.drop_checksums(file[CHI2])
    with package.open_result(path) as result:
        assert result.population("glitches")["chi2/allen/value"][0] == 7
    assert "finished" in gwchi2("status", path).stdout


def test_a_bank_may_be_edited_but_not_damaged(tmp_path):
    bank = tmp_path / "bank.h5"
    gwchi2("bank", SMALL, "--output", bank)
    with h5py.File(bank, "r+") as file:
        file["mass1"][0] = 13.25
        start = file["mass2"].id.get_chunk_info(0).byte_offset
    result = run(tmp_path / "result.h5", f"--bank.file={bank}", *only(noise=1))
    assert columns(result, "bank")["mass1"][0] == 13.25

    bank.write_bytes(damage.flipped(bank.read_bytes(), start))
    said = resume(tmp_path / "other.h5", f"--bank.file={bank}", status=2).stderr
    assert f"{bank}, but it is damaged" in said


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    """Its noise has columns of two blocks, which three ranks wrote in slices of other sizes."""
    path = tmp_path_factory.mktemp("long") / "long.h5"
    config = damage.STORED / "campaign.ini"
    noise = [f"--population.noise.{key}" for key in ("kind=noise", "template=0", "count=40000")]
    return run(path, *noise, config=config, ranks=3), config, noise


def test_the_checksums_are_as_the_manual_says(long):
    with h5py.File(long[0]) as file:
        column = file["populations/noise/snr"]
        stored = np.frombuffer(column.attrs["crc32_of_values"], "<u4")
        assert list(stored) == [zlib.crc32(column[:32768]), zlib.crc32(column[32768:])]
        texts = "units", column.attrs["units"], "description", column.attrs["description"]
        stored = np.frombuffer(column.attrs["crc32_of_texts"], "<u4")
        assert list(stored) == [zlib.crc32(text.encode()) for text in texts]


def test_a_large_result_is_checked_as_it_is_read(long, tmp_path):
    whole, config, noise = long
    path = shutil.copy(whole, tmp_path / "large.h5")
    with h5py.File(path, "r+") as file:
        file["ballast"] = np.zeros(_formats.QUICK_BYTES, "u1")
    assert "too large to check here" in gwchi2("status", path).stdout
    more = "--population.glitches.count=65"
    extended = shutil.copy(path, tmp_path / "extended.h5")
    assert trials_reused(resume(extended, *noise, more, config=config, ranks=2)) == 40128

    damage.zero_values(path, "populations/noise/snr", 800, skip=8 * 33000)
    with package.open_result(path) as result:
        first, second = result.population("noise").chunks(32768)
        np.testing.assert_array_equal(first["snr"], columns(whole)["noise/snr"][:32768])
        with pytest.raises(package.InputError, match=r"large\.h5: it is damaged"):
            second["snr"]
    for ranks in (None, 3):
        said = resume(path, *noise, config=config, ranks=ranks, status=2).stderr
        assert "/populations/noise/snr fails its checksum" in said
    assert not list(tmp_path.glob("*.journal"))
