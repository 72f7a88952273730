"""The report and the comparison, as a browser and a spreadsheet see them."""

import csv
import html
import os
import re
import shlex
import shutil
import subprocess

import pytest

from gwchi2._cli import main
from harness import gwchi2, only, run
from support.coverage import TINY

MARKUP, FORMULA = "<b>x</b>", "=1+1"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    text = (
        TINY.read_text()
        .replace("chi2.allen", f"chi2.{MARKUP}")
        .replace("chi2.ambiguity", f"chi2.{FORMULA}")
    )
    (folder / "odd.ini").write_text(text + "[population.$noise_$]\nkind = noise\ncount = 300\n")
    result = run(folder / "odd.h5", config=folder / "odd.ini")
    assert main(["report", str(result), "--output", str(folder / "out")]) == 0
    return folder / "out"


def table(report, name):
    with (report / "tables" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_page_opens_with_the_ranking_and_stands_alone(report):
    page = (report / "index.html").read_text()
    assert re.findall(r'<h2 id="(\w+)"', page) == [
        "ranking",
        "chi2",
        "blocking",
        "loss",
        "roc",
        "calibration",
        "survivors",
        "efficiencies",
        "config",
    ]
    assert "does not say how many more signals a search finds" in page
    assert "add <code>[ranking.LABEL]</code> sections" in page
    sources = re.findall(r'src="([^"]{0,15})', page)
    assert sources == ["data:image/png;"] * len(list((report / "figures").glob("*.pdf")))
    for link in re.findall(r'<a href="([^"#]+)"', page):
        assert (report / link).is_file()
    leaks = [float(row["leak"]) for row in table(report, "ranking")]
    assert len(leaks) == 2
    assert leaks == sorted(leaks)


def test_labels_stay_text_in_the_tables(report):
    assert {row["test"] for row in table(report, "ranking")} == {MARKUP, f"'{FORMULA}"}


def test_labels_stay_text_in_a_browser(report, tmp_path):
    browser = shutil.which("chromium")
    if not browser:
        assert not os.environ.get("GWCHI2_REQUIRE_BROWSER"), "there is no chromium"
        pytest.skip("there is no chromium on PATH")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={tmp_path}",
    ]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    document = subprocess.run(
        [browser, *flags, "--dump-dom", (report / "index.html").as_uri()],
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    ).stdout
    assert "<b>" not in document
    assert html.escape(MARKUP) in document


def test_a_survivors_command_replays_it(report, tmp_path):
    row = table(report, "survivors")[0]
    done = gwchi2(*shlex.split(row["command"])[1:], cwd=tmp_path)
    assert f"SNR {float(row['snr']):.4f}" in done.stdout


@pytest.mark.parametrize("counts", [{"noise": 3}, {"signals": 1}, {"gaussians": 20}, {}], ids=str)
def test_a_campaign_that_cannot_rank_says_so(tmp_path, counts):
    assert (
        main(["report", str(run(tmp_path / "r.h5", *only(**counts))), "--output", str(tmp_path)])
        == 0
    )
    assert "The tests cannot be ranked." in (tmp_path / "index.html").read_text()


def test_a_comparison_finds_the_key_that_was_swept(tmp_path):
    results = [
        str(run(tmp_path / f"{bins}.h5", f"--chi2.allen.bins={bins}", config=TINY))
        for bins in (16, 2)
    ]
    assert main(["compare", *results, "--output", str(tmp_path)]) == 0
    rows = [
        row
        for row in table(tmp_path, "comparison")
        if row["cut"] == "equal_loss" and row["population"] == "glitches"
    ]
    assert [float(row["chi2.allen.bins"]) for row in rows] == [2, 2, 16, 16]
    assert len({row["leak"] for row in rows if row["test"] == "ambiguity"}) == 1
    assert len({row["leak"] for row in rows if row["test"] == "allen"}) == 2


def test_a_missing_result_is_bad_input(tmp_path, capsys):
    assert main(["report", str(tmp_path / "absent.h5"), "--output", str(tmp_path)]) == 2
    assert "absent.h5: No such file" in capsys.readouterr().err
