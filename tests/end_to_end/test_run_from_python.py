"""gwchi2.run, with configs that have no functions."""

import configparser
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gwchi2
import harness
from harness import PROGRAM, ROOT, assert_same_columns
from support.jobs import trials_saved, wait_until

TINY = ROOT / "tests/support/tiny.ini"
FEW = {"population.signals": {"count": 60}, "population.glitches": {"count": 40}}


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    """With none of the settings that the other tests give MPI."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GWCHI2_PROGRAM", str(PROGRAM))
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "analysis"))
    for name in [name for name in os.environ if name.startswith("OMPI_")]:
        monkeypatch.delenv(name)


def sections(**more):
    """The tiny campaign as a dictionary, with few trials."""
    parser = configparser.ConfigParser()
    parser.read(TINY)
    config = {name: dict(parser[name]) | FEW.get(name, {}) for name in parser.sections()}
    return config | {name: config.get(name, {}) | keys for name, keys in more.items()}


def test_a_dictionary_a_changed_file_and_a_saved_config_are_one_campaign(capsys):
    config = sections(
        data={"duration_s": np.int64(1), "f_low_hz": np.float32(40)},
        bank={"mass1_msun": [13, 16.0], "mass2_msun": np.array([13, 16])},
        **{"chi2.allen": {"tangent_free": np.False_}, "chi2.gone": {"family": "bank"}},
    )
    result = gwchi2.run(config, "a.h5", changes={"chi2.gone": None}, ranks=2)
    said = capsys.readouterr()
    assert "on 2 ranks" in said.err
    assert "100 of 100 trials" in said.err
    assert "equal_loss" in said.out
    assert result.tests == ("allen", "ambiguity")

    gwchi2.run(TINY, Path("b.h5"), changes=FEW, quiet=True)
    assert capsys.readouterr() == ("", "")
    assert_same_columns("a.h5", "b.h5")

    saved = gwchi2.save_config(config | {"chi2.gone": None}, "study.ini")
    assert "already finished" in harness.gwchi2("run", saved, "--output", "a.h5").stdout
    assert sorted(each.name for each in Path().iterdir()) == ["a.h5", "b.h5", "study.ini"]


def test_another_campaign_needs_force_and_an_open_result_stays_as_it_was():
    first = gwchi2.run(TINY, "a.h5", changes=FEW)
    other = FEW | {"chi2.allen": {"bins": None}}
    with pytest.raises(gwchi2.InputError, match=r"bins was 4 and is now 16.* add force=True"):
        gwchi2.run(TINY, "a.h5", changes=other)
    second = gwchi2.run(TINY, "a.h5", changes=other, force=True)
    dofs = [each.population("signals")["chi2/allen/dof"].max() for each in (first, second)]
    assert dofs[0] == 6 < dofs[1]


def test_odd_text_arrives_exactly_and_paths_start_at_the_working_folder():
    name = "it's #a ;b %é.txt"
    Path(name).write_text("10 1e-23\n300 2e-23\n")
    config = sections(data={"noise_curve": None, "asd_file": name})
    Path("far").mkdir()
    assert gwchi2.run(config, "far/a.h5").config["data.asd_file"] == name

    with pytest.raises(gwchi2.InputError, match=r"Give it as a pathlib\.Path"):
        gwchi2.save_config(config, "far/study.ini")
    config["data"]["asd_file"] = Path(name)
    saved = gwchi2.save_config(config, "far/study.ini")
    assert "already finished" in harness.gwchi2("run", saved, "--output", "far/a.h5").stdout


def test_saving_replaces_no_file():
    saved = gwchi2.save_config(sections(), "study.ini")
    before = saved.read_text()
    assert gwchi2.save_config(sections(), "study.ini") == saved
    with pytest.raises(gwchi2.InputError, match=r"study\.ini exists"):
        gwchi2.save_config(sections(campaign={"seed": 2}), "study.ini")
    assert saved.read_text() == before


def test_the_programs_refusal_is_raised_in_its_own_words(capsys):
    config = sections(
        **{"chi2.allen": {"binz": 3}, "data": {"noise_curve": None, "asd_file": "no"}}
    )
    with pytest.raises(gwchi2.InputError) as refusal:
        gwchi2.run(config, "a.h5")
    assert "binz" in str(refusal.value)
    assert "data.asd_file" in str(refusal.value)
    assert not re.search(r"gwchi2-|command line", str(refusal.value))
    assert "binz" not in capsys.readouterr().err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ranks": 0}, "ranks is 0"),
        ({"force": "no"}, "force is 'no'"),
        ({"changes": {"chi2": {"a": {"bins": 4}}}}, "sections do not nest"),
        ({"changes": {"chi2.a": {"function": lambda t, a=1: a, "a": None}}}, "its default 1"),
        ({"changes": {"data.duration_s": 4}}, "is not a section"),
        ({"changes": {"chi2.allen": None}}, "Only a dictionary's sections can be removed"),
        ({"changes": {"chi2.a=b": {"bins": 4}}}, "cannot name a section"),
        ({"changes": {"data": {"f_low_hz": 30, "F_LOW_HZ": 20}}}, "sets f_low_hz twice"),
        ({"changes": {"data": {"noise_curve": "a\nb"}}}, r"data\.noise_curve: .* one line"),
        ({"changes": {"data": {"noise_curve": ""}}}, "not empty"),
        ({"changes": {"data": {"duration_s": len}}}, "goes under the key function"),
        ({"changes": {"bank": {"spin1z": [[0, 1]]}}}, "a flat list"),
        ({"changes": {"chi2.a": {"of": ["a b", "c"]}}}, "several items"),
        ({"changes": {"chi2.a": {"function": sorted, "key": [1]}}}, "as a single number"),
    ],
)
def test_what_a_config_cannot_hold_is_refused(arguments, message):
    with pytest.raises(gwchi2.InputError, match=message):
        gwchi2.run(TINY, "a.h5", **arguments)


@pytest.mark.parametrize("changes", [{"chi2.alen": None}, {"data": {"f_lo_hz": None}}])
def test_removing_what_a_dictionary_lacks_is_refused(changes):
    with pytest.raises(gwchi2.InputError, match=r"has no (chi2\.alen|f_lo_hz) to remove"):
        gwchi2.run(sections(), "a.h5", changes=changes)


def test_a_functions_own_words_are_raised_unchanged():
    def fails(template):
        raise ValueError("command line: --force")

    with pytest.raises(gwchi2.InputError, match="ValueError: command line: --force"):
        gwchi2.run(TINY, "a.h5", changes={"chi2.a": {"family": "python", "Function": fails}})


def test_a_functions_file_cannot_start_a_run_within_the_run():
    Path("study.py").write_text(f"import gwchi2\ngwchi2.run({str(TINY)!r}, 'b.h5')\nf = len\n")
    with pytest.raises(gwchi2.InputError, match="called within a run"):
        gwchi2.run(TINY, "a.h5", changes={"chi2.a": {"family": "python", "function": "study.py:f"}})


def test_the_program_is_looked_for_in_order(tmp_path, monkeypatch):
    def program(path):
        path.parent.mkdir(parents=True)
        path.write_text(f"#!/bin/sh\necho 'gwchi2: I am in {path.parent.name}' >&2\nexit 1\n")
        path.chmod(0o755)
        return str(path)

    def assert_raises(kind, message):
        with pytest.raises(kind, match=message):
            gwchi2.run(TINY, "a.h5")

    installed = tmp_path / "prefix/share/gwchi2/analysis/gwchi2/_launch/program.py"
    monkeypatch.setattr("gwchi2._launch.program.__file__", str(installed))
    monkeypatch.setattr("sysconfig.get_path", lambda _name: str(tmp_path / "scripts"))
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.setenv("GWCHI2_PROGRAM", str(tmp_path / "chosen/gwchi2"))
    assert_raises(gwchi2.InputError, "which is no program")
    monkeypatch.delenv("GWCHI2_PROGRAM")
    assert_raises(gwchi2.InputError, "was not found")
    for folder in "scripts", "prefix/bin", "prefix/share/gwchi2/build", "path":
        program(tmp_path / folder / "gwchi2")
        assert_raises(RuntimeError, f"status 1: I am in {Path(folder).name}")
    monkeypatch.setenv("GWCHI2_PROGRAM", program(tmp_path / "chosen/gwchi2"))
    assert_raises(RuntimeError, "I am in chosen")


def processes_in(folder):
    """The command lines of those that work there, but for this one."""
    found = []
    for entry in Path("/proc").glob("[0-9]*"):
        try:
            if (entry / "cwd").readlink() == folder and int(entry.name) != os.getpid():
                found.append((entry / "cmdline").read_text())
        except OSError:
            continue
    return found


def endless_run(ranks, **options):
    changes = {"population.signals": {"count": 10**8}}
    code = (
        "import gwchi2, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"gwchi2.run({str(TINY)!r}, 'a.h5', changes={changes}, ranks={ranks})"
    )
    return subprocess.Popen([sys.executable, "-c", code], start_new_session=True, **options)


def test_a_terminal_has_a_bar_and_ctrl_c_stops_all_ranks_resumably(tmp_path):
    ours, theirs = pty.openpty()
    shown = b""
    with endless_run(2, stderr=theirs) as python:
        os.close(theirs)
        try:
            while shown.count(b"\r[") < 2 or not trials_saved("a.h5"):
                shown += os.read(ours, 4096)
        finally:
            os.killpg(python.pid, signal.SIGINT)
    assert python.returncode == -signal.SIGINT
    assert processes_in(tmp_path) == []
    assert re.search(rb"\r\[ {20}\] \d+ of 100000512 trials [^\n]*\r\[", shown)
    assert b"The same call resumes it" in os.read(ours, 1 << 16)
    os.close(ours)
    assert f"stopped: {trials_saved('a.h5')} " in harness.gwchi2("status", "a.h5").stdout


def test_the_job_stops_if_python_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with endless_run(1, stderr=subprocess.DEVNULL) as python:
        try:
            wait_until(lambda: trials_saved("a.h5"), "the first trials")
        finally:
            python.kill()
    wait_until(lambda: not processes_in(tmp_path), "the job to stop", 0.1)
    assert "stopped: " in harness.gwchi2("status", "a.h5").stdout
