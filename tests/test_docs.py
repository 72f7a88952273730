"""The manual's examples run, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from harness import PROGRAM, ROOT, SMALL, gwchi2, run
from support.libraries import blips, write_library
from support.manual import blocks, shell
from support.strain import white_noise, write_strain

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    for path, anchor in re.findall(r"]\(([^)#:]*)(?:#([^)]*))?\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor
    for path in re.findall(r"`((?:src|include|jobs|tests)/[\w/.]+)`", page.read_text()):
        assert (ROOT / path).exists() or path.endswith(("spin.cpp", "cusp.cpp")), path


def test_the_readme_leads_to_every_page():
    index = (ROOT / "README.md").read_text().partition("## Manual")[2]
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in index] == []


def test_the_readme_shows_a_function_of_the_examples():
    (shown,) = blocks(ROOT / "README.md", "python")
    assert shown in (ROOT / "docs/examples/mine.py").read_text()


@pytest.mark.parametrize(("page", "example"), [("new-family", "spin"), ("architecture", "cusp")])
def test_an_example_in_the_manual_is_the_one_that_is_compiled(page, example):
    compiled = (ROOT / f"docs/examples/{example}.cpp").read_text()
    assert blocks(ROOT / f"docs/{page}.md", "cpp") == [compiled]


def test_every_key_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    keys = re.findall(r"^  ([a-z]\w*) ", gwchi2("list").stdout, re.MULTILINE)
    assert len(keys) > 50
    assert [key for key in keys if not re.search(rf"\b{key}\b", manual)] == []


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A built one, with few trials in its jobs, and the files that the pages take as given."""
    folder = tmp_path_factory.mktemp("checkout")
    shutil.copytree(ROOT / "jobs", folder / "jobs")
    for config in (folder / "jobs").rglob("*.ini"):
        text = re.sub(r"^count = \d{3,}", "count = 500", config.read_text(), flags=re.MULTILINE)
        text = re.sub(r"^trials = \d+", "trials = 2000", text, flags=re.MULTILINE)
        config.write_text(
            re.sub(
                r"^(family = sine-gaussian-basis.*)", r"\1\natoms = 16", text, flags=re.MULTILINE
            )
        )
    (folder / "build").symlink_to(PROGRAM.parent)
    for name in ("analysis", "docs"):
        (folder / name).symlink_to(ROOT / name)

    (folder / "bin").mkdir()
    train_briefly = 'case "$*" in tune*family=tuned*) set -- "$@" --chi2.tuned.trials=500 ;; esac'
    for name, script in {
        "jobs/setup.sh": "",
        "bin/gwchi2": f'{train_briefly}\nexec "{PROGRAM}" "$@"',
        "bin/gwchi2-analysis": f'PYTHONPATH=analysis exec "{sys.executable}" -m gwchi2 "$@"',
        "bin/mpirun": f'exec {shutil.which("mpirun")} -n 2 "$@"',
        "bin/sbatch": "echo 1",
    }.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    (folder / "modules.sh").touch()
    shutil.copy(SMALL, folder / "study.ini")
    run(folder / "study.h5")
    for bins in (8, 16):
        run(folder / f"bins{bins}.h5", f"--chi2.allen.bins={bins}")
    run(folder / "heavy.h5", config=folder / "jobs/heavy.ini")
    write_strain(folder / "H1.hdf5", white_noise(32, 4096), 4096)
    write_strain(folder / "L1.hdf5", white_noise(32, 4096, 2), 4096, detector="L1")
    shutil.copy(folder / "H1.hdf5", folder / "H1-part.hdf5")
    write_library(folder / "blips.h5", blips(40, 256, 1024), 1024)
    return folder


def path_with_commands(folder):
    return f"{folder}/bin:{os.environ['PATH']}"


def test_the_quick_start_needs_no_install(tmp_path, checkout):
    folder = shutil.copytree(checkout, tmp_path / "checkout", symlinks=True)
    block = blocks(ROOT / "README.md", "sh")[0]
    shell(re.sub(r"^tests/run.sh.*", "", block, flags=re.MULTILINE), folder)
    assert (folder / "results/quickstart/chi2_snr.png").stat().st_size > 0


# Our own search stands in for pycbc_inspiral. test_rescore.py starts from the real one.
PYCBC_FILES = """
gwchi2 bank jobs/learnt.ini --output bank.hdf
sed 's/^.chi2./&their_/' jobs/search.ini >theirs.ini
gwchi2 search theirs.ini --bank.file=bank.hdf --data.sample_rate_hz=1024 \\
  --search.snr_threshold=4 --strain H1.hdf5 --output ours.h5 --pycbc-output H1-INSPIRAL.hdf
"""


def test_the_readme_answers_its_four_questions(tmp_path, checkout):
    folder = shutil.copytree(checkout, tmp_path / "checkout", symlinks=True)
    commands = [block for block in blocks(ROOT / "README.md", "sh") if block.startswith("gwchi2")]
    assert len(commands) == 4
    said = shell(PYCBC_FILES + "".join(commands), folder, PATH=path_with_commands(folder))
    assert "PyCBC ranks these by [ranking.learnt]" in said
    for made in ("report/index.html", "volume.h5", "mine.h5", "rescored/H1-INSPIRAL.hdf"):
        assert (folder / made).stat().st_size > 0


# Blocks that build, or take minutes. test_install.py runs two more pages.
LEFT_OUT = ("cmake", "jobs/reproduce_paper.sh")
NEEDS_PYCBC = "from pycbc"


@pytest.mark.parametrize(
    ("name", "made"),
    [
        ("docs/analysis.md", "comparison/index.html"),
        ("docs/api.md", "chi2_snr.pdf"),
        ("docs/clusters.md", "study-sweep/slurm/run.sbatch"),
        ("docs/coincidence.md", "report/index.html"),
        ("docs/coincident-campaigns.md", "coincident.h5"),
        ("docs/conditioning.md", "conditioned.h5"),
        ("docs/glitches.md", "o3.h5"),
        ("docs/libraries.md", "learnt.h5"),
        ("docs/networks.md", "network.h5"),
        ("docs/paper.md", "mismatch.png"),
        ("docs/python.md", "mine.h5"),
        ("docs/ranking-file.md", "copy.h5"),
        ("docs/real-data.md", "report/index.html"),
        ("docs/results.md", "trial.h5"),
        ("docs/tuned.md", "triggers.h5"),
        ("docs/volume.md", "report/index.html"),
    ],
)
def test_a_pages_examples_run(tmp_path, checkout, name, made):
    folder = shutil.copytree(checkout, tmp_path / "checkout", symlinks=True)
    for block in blocks(ROOT / name, "sh"):
        if not block.startswith(LEFT_OUT):
            shell(block, folder, PATH=path_with_commands(folder))
    for code in blocks(ROOT / name, "python"):
        if NEEDS_PYCBC not in code:
            environment = os.environ | {"PYTHONPATH": "analysis"}
            subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, check=True)
    assert (folder / made).stat().st_size > 0
