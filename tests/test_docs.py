"""The manual's examples run, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys

import pytest

from harness import HEAVY, ROOT, gwchi2, run
from support.manual import blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    for path, anchor in re.findall(r"]\(([^)#:]*)(?:#([^)]*))?\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor
    for path in re.findall(r"`((?:src|include|jobs|tests)/[\w/.]+)`", page.read_text()):
        assert (ROOT / path).exists() or path.endswith("spin.cpp"), path


def test_the_family_in_the_manual_is_the_one_that_is_compiled():
    assert blocks(ROOT / "docs/families.md", "cpp") == [
        (ROOT / "docs/examples/spin.cpp").read_text()
    ]


def test_every_key_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    keys = re.findall(r"^  ([a-z]\w*) ", gwchi2("list").stdout, re.MULTILINE)
    assert len(keys) > 50
    assert [key for key in keys if not re.search(rf"\b{key}\b", manual)] == []


@pytest.mark.parametrize("name", ["analysis.md", "results.md"])
def test_the_examples_run_on_the_heavy_campaign(tmp_path, name):
    counts = [f"--population.{each}.count=1000" for each in ("signals", "sine_gaussians", "noise")]
    run(tmp_path / "heavy.h5", *counts, "--chi2.sine_gaussian_basis.atoms=16", config=HEAVY)
    page = ROOT / "docs" / name
    for command in blocks(page, "sh"):
        if command.startswith("gwchi2 "):
            gwchi2(*shlex.split(command)[1:], cwd=tmp_path)
    assert blocks(page, "python")
    for code in blocks(page, "python"):
        environment = os.environ | {"PYTHONPATH": str(ROOT / "analysis")}
        subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
