"""What tables and results show in a notebook."""

import html
import re
import sys

import numpy as np
import pytest

import gwchi2
from harness import ROOT, run

ODD = "<b>&$x$"


def text_of(page):
    return " ".join(html.unescape(re.sub(r"(?s)<style>.*</style>|<.*?>", "", page)).split())


@pytest.fixture
def table():
    rows = ({"test": ODD, "n": n, "leak": None if n == 1 else n / 4} for n in range(1000))
    return gwchi2.Table(["test", "n", "leak"], rows)


def test_a_long_table_shows_its_ends_with_numbers_to_the_right(table):
    shown = table._repr_html_()
    assert re.findall(r"right\">([^<]*)</td><td", shown) == [
        *map(str, range(10)),
        "…",
        *map(str, range(990, 1000)),
    ]
    assert "20 of 1,000 rows" in shown
    assert f'left">{html.escape(ODD)}<' in shown
    assert "rows" not in table.where(n=3)._repr_html_()


def test_a_table_converts_to_pandas(table):
    pytest.importorskip("pandas")
    frame = table.to_pandas()
    assert [each.kind for each in frame.dtypes[1:]] == ["i", "f"]
    assert frame["test"][0] == ODD
    np.testing.assert_array_equal(frame["leak"][:3], [0, np.nan, 0.5])
    assert tuple(table.where(n=-1).to_pandas().columns) == table.columns


def test_without_pandas_the_error_says_so(table, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="to_pandas needs pandas"):
        table.to_pandas()


def test_a_result_shows_its_volumes_and_its_leaks(tmp_path):
    odd = f"--chi2.{ODD}.family=traditional", f"--ranking.{ODD}.statistic=snr"
    path = run(tmp_path / "a.h5", *odd, config=ROOT / "tests/support/ranked.ini")
    with gwchi2.open_result(path) as result:
        shown = result._repr_html_()
        (best,) = result.sensitivity().where(ranking="allen", false_alarms_per_year=2191.5)
        blocked = result.efficiencies().where(population="blips", cut="equal_loss")["ratio"].max()
        assert result.functions == {}
    ratio = "{ratio:.2f} [{ratio_low:.2f}, {ratio_high:.2f}]".format(**best)
    assert f"allen finds most: {ratio} times the volume of pycbc" in text_of(shown)
    assert f"leaks least: {100 * (1 - blocked):#.3g}%" in text_of(shown)
    assert ODD in text_of(shown)
    assert "<b>" not in shown
    assert "href" not in shown
    assert result._repr_html_() is None


def test_a_result_without_rankings_opens_with_its_leaks(small):
    with gwchi2.open_result(small) as result:
        shown = result._repr_html_()
        assert all(test in text_of(shown) for test in result.tests)
    assert "<details open><summary>Which test leaks least?" in shown
