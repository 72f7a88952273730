"""No command destroys an input, or a file that gwchi2 did not make, or leaves litter."""

import os
import shutil
import signal
import subprocess
import time

import pytest

import gwchi2 as package
from gwchi2._cli import main
from harness import ENVIRONMENT, SMALL, command, gwchi2
from support import damage
from support.jobs import (
    ENDLESS,
    Job,
    assert_same_result,
    journals,
    resume,
    run_folder,
    stop_midway,
)
from support.strain import white_noise, write_strain

MORE = "--population.signals.count=1500"
TRAIN = damage.TUNED, "--chi2.tuned.population=glitches", "--chi2.tuned.trials=500"
SEARCH = "search", "search.ini", "--strain", "strain.h5"
# Each command that has an output, up to that flag, in a copy of the stored files.
COMMANDS = {
    "run": ("run", "campaign.ini", "--output"),
    "shard": ("run", "campaign.ini", "--shard=0/2", "--output"),
    "search": (*SEARCH, "--output"),
    "pycbc": (*SEARCH, "--output", "found.h5", "--pycbc-output"),
    "merge": ("merge", "result.h5", "--output"),
    "tune": ("tune", "campaign.ini", *TRAIN, "--output"),
    "bank": ("bank", "campaign.ini", "--output"),
    "condition": ("condition", "search.ini", "--strain", "strain.h5", "--output"),
    "replay": ("replay", "result.h5", *damage.REPLAYED, "--output"),
    "ambiguity": ("ambiguity", "campaign.ini", "--ambiguity.points=5", "--output"),
    "submit": ("submit", "campaign.ini", "--dry-run", "--output"),
}
INPUTS = {
    "campaign.ini": ["campaign.ini", "curve.txt"],
    "search.ini": ["search.ini", "fibres.h5", "strain.h5"],
    "result.h5": ["result.h5"],
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(damage.STORED, tmp_path / "files")


@pytest.fixture
def output(tmp_path):
    return tmp_path / "result.h5"


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", COMMANDS)
def test_an_input_is_never_the_output_by_any_path(folder, name):
    (folder / "here").symlink_to(".")
    for target in INPUTS[COMMANDS[name][1]]:
        (folder / f"soft-{target}").symlink_to(target)
        (folder / f"hard-{target}").hardlink_to(folder / target)
        before = snapshot(folder)
        for path in (target, f"../files/here/{target}", f"soft-{target}", f"hard-{target}"):
            said = gwchi2(*COMMANDS[name], path, "--force", cwd=folder, status=2).stderr
            assert f"is {path}, but that file is an input" in said
        assert snapshot(folder) == before
    assert "--force" not in gwchi2(*COMMANDS[name], target, cwd=folder, status=2).stderr


@pytest.mark.parametrize(
    "naming",
    [
        "--bank.file=fibres.h5",
        "--strain.file=strain.h5, fibres.h5",
        "--strain.file=fib*.h5",
        "--population.glitches.table=link",
        "--sweep=bank.file=a.h5,fibres.h5",
    ],
)
def test_a_file_that_an_override_or_a_pattern_names_is_an_input(folder, naming):
    (folder / "link").symlink_to("fibres.h5")
    words = "bank", "campaign.ini", "--output", "fibres.h5"
    if naming.startswith("--sweep"):
        (folder / "sweep").mkdir()
        (folder / "sweep" / "bank.file=fibres.h5.h5").symlink_to("../fibres.h5")
        words = "submit", "campaign.ini", "--dry-run", "--output", "sweep"
    assert "that file is an input" in gwchi2(*words, naming, "--force", cwd=folder, status=2).stderr


def test_the_default_output_of_submit_is_never_an_input(folder):
    bank = (folder / "fibres.h5").rename(folder / "campaign.h5")
    words = "submit", "campaign.ini", f"--bank.file={bank}", "--force", "--dry-run"
    assert "that file is an input" in gwchi2(*words, cwd=folder, status=2).stderr


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "submit"])
def test_force_moves_aside_a_file_that_gwchi2_did_not_write(folder, name):
    write_strain(folder / "strain.h5", white_noise(32, 512), 512)  # with a detector, for PyCBC
    (folder / "out.h5").write_text("mine")
    (folder / "out.h5.kept").write_text("older")
    gwchi2(*COMMANDS[name], "out.h5", cwd=folder, status=2)
    assert "out.h5.kept-2." in gwchi2(*COMMANDS[name], "out.h5", "--force", cwd=folder).stderr
    assert (folder / "out.h5.kept").read_text() == "older"
    assert (folder / "out.h5.kept-2").read_text() == "mine"
    assert package.verify(folder / "out.h5")


@pytest.mark.parametrize(
    "names", [["thesis.tex", "data/a.rows"], ["bank", "identity", "lock", "progress", "x.rows"]]
)
def test_a_users_folder_with_the_run_folders_name_is_untouched(folder, names):
    for name in names:
        path = folder / "out.h5.journal" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    before = snapshot(folder)
    for name in ("run", "search", "merge", "submit"):
        for more in ((), ("--force",)):
            said = gwchi2(*COMMANDS[name], "out.h5", *more, cwd=folder, status=2).stderr
            assert "out.h5.journal, but that is there already, and gwchi2 did not make it" in said
    assert "no campaign has started" in gwchi2("status", "out.h5", cwd=folder, status=2).stderr
    assert snapshot(folder) == before


@pytest.mark.parametrize("is_link", [False, True])
def test_an_empty_folder_that_the_user_prepared_is_used_and_left(output, is_link):
    place = output.with_name("scratch") if is_link else run_folder(output)
    place.mkdir()
    if is_link:
        run_folder(output).symlink_to(place)
    resume(output)
    assert list(run_folder(output).iterdir()) == []


def test_files_that_a_user_puts_in_a_run_folder_outlive_it(output, small):
    stop_midway(output, ENDLESS, "--campaign.seed=2")
    mine = [run_folder(output) / name for name in ("notes.txt", "table.rows", "setup-notes")]
    for path in mine:
        path.write_text("mine")
    resume(output, "--force")
    assert_same_result(output, small)
    assert "already finished" in resume(output).stdout
    assert [path.read_text() for path in mine] == ["mine"] * 3
    assert len(list(run_folder(output).iterdir())) == 4


@pytest.mark.parametrize(("ranks", "more"), [(None, ()), (2, ("--force",))])
def test_a_file_that_appears_during_a_run_is_kept_and_so_are_the_trials(output, ranks, more):
    with Job(output, MORE, *more, ranks=ranks) as job:
        job.until(lambda: "Searching" in job.said(), "the trials", period_s=0.001)
        output.write_text("mine")
        assert job.status() == 1
        assert f"{output} appeared while this job ran, and was left as it is" in job.said()
    assert output.read_text() == "mine"
    assert "--force" in resume(output, MORE, status=2).stderr

    output.unlink()
    assert "Searching" not in resume(output, MORE).stderr


def test_leave_to_replace_one_file_does_not_pass_to_another(output, small):
    shutil.copy(small, output)
    stop_midway(output, MORE, "--campaign.seed=2", "--force")
    output.write_text("mine")
    assert "--force" in resume(output, MORE, "--campaign.seed=2", status=2).stderr
    assert output.read_text() == "mine"


def test_a_file_that_appears_during_a_placement_is_kept_and_so_is_the_bank(output):
    wide = "--bank.mass1_msun=7 14", "--bank.mass2_msun=7 14", "--bank.minimal_match=0.99"
    with Job(output, *wide, verb="bank") as job:
        job.until(lambda: "Placing" in job.said(), "the placement", period_s=0.001)
        output.write_text("mine")
        assert job.status() == 1
        assert f"This job's file is {output}.new" in job.said()
    assert output.read_text() == "mine"
    assert package.verify(f"{output}.new")


@pytest.mark.parametrize(("ranks", "whole"), [(None, True), (2, False)])
def test_a_run_stops_when_its_folder_is_removed_and_says_so(tmp_path, ranks, whole):
    output = tmp_path / "results" / "result.h5"
    output.parent.mkdir()
    with Job(output, ENDLESS, ranks=ranks) as job:
        job.until_it_saves()
        # In one step, since the job is still making files there.
        shutil.rmtree((output.parent if whole else run_folder(output)).rename(tmp_path / "gone"))
        assert job.status() == 1
        assert job.said().count(f"{run_folder(output)} was removed") == 1
        assert "kept" not in job.said()
    assert not journals(output)


def test_a_signal_while_condition_writes_leaves_no_draft(output):
    def is_writing():
        return any(entry.stat().st_size > 1 << 20 for entry in os.scandir(output.parent))

    none = [f"--population.{name}.count=0" for name in ("signals", "glitches")]
    config = damage.STORED / "campaign.ini"
    with Job(output, "--synthesise=8192", *none, config=config, verb="condition") as job:
        while job.process.poll() is None:
            # It is looked at while it stands still, so that it cannot finish in between.
            job.process.send_signal(signal.SIGSTOP)
            os.waitid(os.P_PID, job.process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
            if is_writing():
                job.process.terminate()
            job.process.send_signal(signal.SIGCONT)
            time.sleep(0.002)
        assert job.status() == -signal.SIGTERM, job.said()
    assert list(output.parent.iterdir()) == []


@pytest.mark.parametrize("words", [("run", SMALL, "--output", "result.h5"), ("list",)])
def test_a_command_goes_on_when_nobody_reads_it(output, small, words):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed:
        options = {"stdout": closed, "stderr": closed, "env": ENVIRONMENT, "cwd": output.parent}
        assert subprocess.run(command(*words), **options, timeout=600).returncode == 0
    if "run" in words:
        assert_same_result(output, small)


def test_submit_replaces_only_its_own_scripts(folder):
    (folder / "out.h5.slurm").mkdir()
    script = folder / "out.h5.slurm" / "run.sbatch"
    script.write_text(gwchi2(*COMMANDS["submit"], "out.h5", cwd=folder).stdout)
    assert gwchi2(*COMMANDS["submit"], "out.h5", cwd=folder).stdout == script.read_text()
    said = gwchi2(*COMMANDS["submit"], "out.h5", "--preamble", script, cwd=folder, status=2).stderr
    assert "that file is an input" in said
    script.write_text("mine")
    said = gwchi2(*COMMANDS["submit"], "out.h5", "--force", cwd=folder, status=2).stderr
    assert f"{script}, but that is there already, and gwchi2 did not write it" in said


@pytest.mark.parametrize(
    "words",
    [("report", "result.h5"), ("report", "search.h5"), ("compare", "result.h5", "tuned.h5")],
)
def test_a_foreign_page_is_kept(tmp_path, capsys, words):
    page = tmp_path / "index.html"
    page.write_text("mine")
    paths = [str(damage.STORED / name) for name in words[1:]]
    assert main([words[0], *paths, "--output", str(tmp_path)]) == 2
    assert f"gwchi2 did not write {page}" in capsys.readouterr().err
    assert snapshot(tmp_path) == {page: b"mine"}


def test_a_report_replaces_only_what_a_report_wrote(tmp_path, capsys):
    words = ["report", str(damage.STORED / "search.h5"), "--output", str(tmp_path)]
    assert main(words) == 0
    before = snapshot(tmp_path)
    # The first release left no list of its files.
    (tmp_path / ".gwchi2-files").unlink()
    assert main(words) == 0
    assert snapshot(tmp_path).keys() == before.keys()

    table = tmp_path / "tables" / "triggers.csv"
    table.write_text("edited")
    assert main(words) == 2
    assert f"{table} (ours is triggers.csv.new)" in capsys.readouterr().err
    assert table.read_text() == "edited"
    assert table.with_suffix(".csv.new").read_bytes() == before[table]
