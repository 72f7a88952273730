"""Campaigns with all four kinds of function, as a script or a notebook runs them."""

import hashlib
import html
import shutil
import subprocess
import sys

import pytest

import gwchi2
import harness
from gwchi2._pages.compare import _compared_config
from gwchi2._pages.site import Site
from harness import ENVIRONMENT, PROGRAM, ROOT
from support.manual import blocks
from support.pages import written

RANKED = ROOT / "tests/support/ranked.ini"

# Loading it leaves a mark.
OWN_MODULE = """
from pathlib import Path

import numpy as np

Path(__MARK__).touch()  # </pre><script>


def burst(trial, f0_hz, q):
    return np.exp(-((q * (trial.frequency_hz / f0_hz - 1) / 2) ** 2)) + 0j


def delay(f, lag_s):
    return np.exp(-2j * np.pi * f * lag_s)
"""

SCRIPT = """
import functools
from dataclasses import dataclass

import numpy as np

import gwchi2
import own

LAG_S = 0.01


def probes(template, signs):
    if template.index == 0:
        print("at the first template")
    return [template.whitened * own.delay(template.frequency_hz, sign * LAG_S) for sign in signs]


@dataclass
class Chirp:
    end_hz: float

    def __call__(self, signal):
        f = signal.frequency_hz
        chirp_s = 4.925e-6 * (signal.mass1_msun + signal.mass2_msun) / 2.3
        phase = 3 / 128 * (np.pi * chirp_s * f) ** (-5 / 3)
        plus = 1e-19 * f ** (-7 / 6) * np.exp(-1j * phase) * (f < self.end_hz)
        return plus, -1j * plus


def rank(triggers, power):
    return triggers.snr / np.maximum(triggers.mine.reduced, 1) ** power


CHANGES = {
    "chi2.mine": {"family": "python", "function": probes, "signs": [-1, 1]},
    "population.signals": {"count": 500},
    "population.blips": {"count": 100},
    "population.chirps": {
        "kind": "cbc", "approximant": "python", "function": Chirp(150), "count": 20,
        "mass1_msun": 50, "mass2_msun": 50, "snr": 20,
    },
    "population.bursts": {
        "kind": "python", "function": own.burst, "count": 400, "rate_per_hour": 20,
        "f0_hz": "loguniform(40, 150)", "q": "uniform(2, 8)", "snr": "uniform(5, 12)",
    },
    "ranking.mine": {"statistic": "python", "function": functools.partial(rank, power=0.5)},
}
"""


def python(folder, code):
    (folder / "script.py").write_text(code)
    variables = {"PYTHONPATH": str(ROOT / "analysis"), "GWCHI2_PROGRAM": str(PROGRAM)}
    done = subprocess.run(
        [sys.executable, "-B", "script.py"],
        cwd=folder,
        env=ENVIRONMENT | variables,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It holds a.h5, which no test may change."""
    folder = tmp_path_factory.mktemp("functions")
    (folder / "own.py").write_text(OWN_MODULE.replace("__MARK__", repr(str(folder / "mark"))))
    call = f"gwchi2.run({str(RANKED)!r}, 'a.h5', changes=CHANGES)"
    assert "at the first template" in python(folder, SCRIPT + call).stderr
    return folder


def test_the_result_shows_its_code_and_reading_it_runs_none(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(Site, "add_figure", lambda *_: b"")  # They are made, but not rendered.
    (folder / "mark").unlink()
    own = (folder / "own.py").read_text()
    report = written(tmp_path / "report", "report", folder / "a.h5", "--draw", "bursts")
    with gwchi2.open_result(folder / "a.h5") as result:
        functions = result.functions
        assert "mine" in result._repr_html_()
        priors = {"bursts": {"q": "uniform(2, 4)"}}
        for estimate in (
            lambda **changes: gwchi2.Study(result, **changes).efficiencies()["p_b"],
            lambda **changes: gwchi2.Sensitivity(result, **changes).volumes(17532)["threshold"],
        ):
            assert (estimate(priors=priors) != estimate()).any()
        assert _compared_config(result)["chi2.mine.function"].startswith("probes, sha256 ")
    assert not (folder / "mark").exists()

    assert functions.pop("population.bursts.function") == own
    assert functions.pop("chi2.mine.function.own") == own
    assert "LAG_S = 0.01" in functions.pop("chi2.mine.function")
    assert "LAG_S" not in functions.pop("ranking.mine.function")
    assert "class Chirp" in functions.pop("population.chirps.function")
    assert not functions

    assert own in report.page
    assert hashlib.sha256(own.encode()).hexdigest() in report.page
    assert html.escape("<script>") in (report.folder / "index.html").read_text()
    assert "<script>" not in (report.folder / "index.html").read_text()
    assert report.page.count("needs the flag <code>--run-python</code>") == 2
    assert report.page.count("--run-python") == 2


def test_a_new_process_resumes_and_notices_changes_and_faults(folder, tmp_path):
    for name in "a.h5", "own.py":
        shutil.copy(folder / name, tmp_path)
    attempts = f"""
def attempt(output="a.h5", ranks=1):
    try:
        gwchi2.run({str(RANKED)!r}, output, changes=CHANGES, ranks=ranks)
    except gwchi2.InputError as error:
        print(error)
    print("=====")

attempt()
LAG_S = 0.02
attempt()
LAG_S = None
attempt("b.h5", ranks=2)
"""
    same, changed, fault, _ = python(tmp_path, "\n\n" + SCRIPT + attempts).stdout.split("=====")
    assert "already finished" in same
    assert "chi2.mine.function" in changed
    assert "ranking.mine" not in changed
    assert "force=True" in changed
    assert 'File "chi2_mine.py"' in fault
    assert "sign * LAG_S" in fault
    assert "TypeError" in fault
    assert fault.count("Traceback") == 1
    assert "mpirun" not in fault


def test_the_manuals_example_runs_and_can_be_saved_for_a_cluster(tmp_path):
    (tmp_path / "jobs").mkdir()
    config = RANKED.read_text().replace("count = 2000", "count = 200")
    (tmp_path / "jobs/volume.ini").write_text(config)
    (example,) = blocks(ROOT / "docs/notebooks.md", "python")
    done = python(tmp_path, example + "gwchi2.save_config(mine, 'mine.ini')")
    assert done.stdout.splitlines()[-1].startswith("mine ")

    (tmp_path / "study.ini").write_text(config + (tmp_path / "mine.ini").read_text())
    again = harness.gwchi2("run", tmp_path / "study.ini", "--output", tmp_path / "mine.h5")
    assert "already finished" in again.stdout
