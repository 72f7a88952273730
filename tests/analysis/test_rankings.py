"""The program's own results with rankings, in Python and on the pages."""

import html
import re
import shlex
import shutil

import h5py
import numpy as np
import pytest

import gwchi2
from harness import gwchi2 as program
from harness import run
from support import slow_volumes
from support.figures import assert_fit_for_print
from support.pages import assert_legible, written
from support.volumes import RANKED

MARKUP, FORMULA = "<b>$x/y$</b>", "=1+1"
# The last is out of reach: it takes 5 × 20 × 8766 / 100 blips.
RATES = "--sensitivity.false_alarms_per_year=17532 2191.5 100"
FAR_SIGNALS = """
[population.far]
kind = cbc
count = 500
mass1_source_msun = uniform(30, 40)
mass2_source_msun = uniform(30, 40)
redshift_range = 0 0.8
"""


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranked")
    text = RANKED.read_text().replace("ranking.allen", f"ranking.{MARKUP}")
    (folder / "odd.ini").write_text(text.replace("ranking.snr", f"ranking.{FORMULA}") + FAR_SIGNALS)
    return run(folder / "r.h5", RATES, "--efficiency.signals=signals", config=folder / "odd.ini")


@pytest.fixture(scope="module")
def result(ranked):
    with gwchi2.open_result(ranked) as opened:
        yield opened


@pytest.fixture(scope="module")
def report(ranked):
    return written(ranked.parent / "report", "report", ranked)


@pytest.fixture(scope="module")
def changed(ranked):
    """The same trials, with what `Sensitivity` can change."""
    changes = (
        *("--population.blips.rate_per_hour=3", f"--sensitivity.baseline={MARKUP}"),
        *("--sensitivity.signals=far", "--efficiency.signals=signals"),
    )
    return run(ranked.parent / "changed.h5", RATES, *changes, config=ranked.parent / "odd.ini")


def without_tests(folder, *overrides):
    text = re.sub(r"\[(chi2.allen|ranking.allen|sensitivity)]\n(.+\n)+", "", RANKED.read_text())
    (folder / "plain.ini").write_text(text)
    few = "--population.signals.count=300", "--population.blips.count=50"
    return run(folder / "r.h5", *few, *overrides, config=folder / "plain.ini")


@pytest.fixture(scope="module")
def short_report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("short")
    return written(folder / "out", "report", without_tests(folder))


def sections(report):
    return re.findall(r'<h2 id="(\w+)"', report.page)


def assert_as_stored(sensitivity, result, **options):
    stored = result.sensitivity(by_mass=True)
    edges = np.union1d(stored["total_mass_from_msun"], stored["total_mass_to_msun"])[:-1]
    ours = sensitivity.volumes(total_mass_edges_msun=edges, **options)
    assert len(ours) == 3 * 3 * 5
    for row, other in zip(ours, stored, strict=True):
        exact = [name for name in other if "_low" not in name and "_high" not in name]
        # Sums of a few thousand doubles, in another order.
        assert [row[n] for n in exact] == pytest.approx([other[n] for n in exact], rel=1e-11)
    return ours, stored


def test_the_programs_volumes_and_intervals_follow_from_its_rows(result):
    assert result.rankings == ("pycbc", MARKUP, FORMULA)
    ours, stored = assert_as_stored(gwchi2.Sensitivity(result), result)
    for low, high in ("volume_low_gpc3", "volume_high_gpc3"), ("ratio_low", "ratio_high"):
        width, stored_width = (table[high] - table[low] for table in (ours, stored))
        ratios = width[stored_width > 0] / stored_width[stored_width > 0]
        # With 1000 replicates each, two widths differ by about 5%, and by more if they are skewed.
        assert np.median(ratios) == pytest.approx(1, abs=0.05)
        assert ratios == pytest.approx(1, abs=0.25)


def test_the_stored_volumes_follow_their_definition(result):
    columns = slow_volumes.columns_of(result)
    window_s = 257 / 1024  # It holds both of its ends.
    rows = result.sensitivity().where(in_reach=True)
    assert len(rows) == 3 * 2
    for row in rows:
        events = slow_volumes.events(columns, row["ranking"], {"blips": 20}, window_s)
        threshold = slow_volumes.threshold(events, row["false_alarms_per_year"])
        assert row["threshold"] == threshold
        volume = slow_volumes.volume(columns["signals"], row["ranking"], threshold)
        assert row["volume_gpc3"] == pytest.approx(volume, rel=1e-11)


def test_other_rates_signals_and_baseline_equal_a_direct_run(result, changed):
    sensitivity = gwchi2.Sensitivity(result, rates_per_hour={"blips": 3}, signals="far")
    with gwchi2.open_result(changed) as direct:
        assert_as_stored(sensitivity, direct, baseline=MARKUP)
    with pytest.raises(gwchi2.InputError, match="depends on a signal's distance"):
        gwchi2.Sensitivity(result, signals="far", select=lambda p: p["mass1_msun"] > 50)


def test_the_weighted_tail_is_never_plain_noise(result):
    assert result.population("noise").weighted
    assert len(gwchi2.calibration(result)) == 0
    study = gwchi2.Study(result)
    assert set(study.efficiencies()["population"]) == {"signals", "blips", "far"}
    legend = gwchi2.figures.chi2_snr(result).legends[0]
    assert [text.get_text() for text in legend.get_texts()] == ["signals", "blips", "far"]
    with pytest.raises(gwchi2.InputError, match="not plain noise"):
        study.roc("noise")


def test_the_checksum_of_the_rows_covers_the_new_columns(ranked, tmp_path):
    path = shutil.copy(ranked, tmp_path)
    assert gwchi2.verify(path)
    with h5py.File(path, "a") as file:
        del file.attrs["crc32_of_texts"]  # The rows' checksum then takes its place.
    assert gwchi2.verify(path)
    with h5py.File(path, "a") as file:
        file["populations/noise/weight"][7] *= 2
        del file["populations/noise/weight"].attrs["crc32_of_values"]
    with pytest.raises(gwchi2.InputError, match="rows_checksum"):
        gwchi2.verify(path)


def test_the_report_opens_with_the_stored_answer(report, result):
    assert sections(report)[:6] == [
        "sensitivity",
        "background",
        "mass",
        "rates",
        "loudest",
        "ranking",
    ]
    stored = result.sensitivity().where(ranking=MARKUP, false_alarms_per_year=2191.5)
    (row,) = report.table("sensitivity", ranking=MARKUP, false_alarms_per_year="2191.5")
    assert float(row["ratio_low"]) == stored["ratio_low"][0]
    verdict = re.search(r'class="verdict">(.*?)</div>', report.page, re.DOTALL)[1]
    assert "At one false alarm in 4 hours" in verdict
    assert f"{stored['ratio'][0]:#.3g}" in verdict
    assert "Out of reach: blips needs 8,766 trials, and has 2,000." in report.page
    assert "blips at 20 an hour, and Gaussian noise" in report.page
    with h5py.File(result.path) as file:
        notes = file["sensitivity"].attrs["notes"].splitlines()
    assert notes
    assert all(f"<li>{note}</li>" in report.page for note in notes)
    for link in re.findall(r'<a href="([^"#]+)"', report.page):
        assert (report.folder / link).is_file()


def test_the_reports_tables_are_those_of_the_api(report, result):
    about = {"ranking": "pycbc", "false_alarms_per_year": "17532.0"}
    (row,) = report.table("glitch_rates", factor="3.0", **about)
    tripled = gwchi2.Sensitivity(result, rates_per_hour={"blips": 60}).volumes(17532)
    assert float(row["threshold"]) == tripled["threshold"][0]

    threshold = result.sensitivity()["threshold"][0]
    rates = gwchi2.Sensitivity(result).background(threshold).where(ranking="pycbc")
    (row,) = report.table("background_shares", population="blips", **about)
    blips, noise = rates["false_alarms_per_year"]
    assert float(row["share"]) == pytest.approx(blips / (blips + noise), rel=1e-11)


def test_labels_stay_text_and_figures_are_fit_for_print(report):
    source = (report.folder / "index.html").read_text()
    assert "<b>" not in source
    assert html.escape(MARKUP) in source
    for name in "sensitivity", "sensitivity_mass", "background", "glitch_rates", "loudest":
        assert {row["ranking"] for row in report.table(name)} == {"pycbc", MARKUP, f"'{FORMULA}"}
    names = "sensitivity_curve", "sensitivity_mass", "background", "glitch_rates"
    assert_legible({name: report.figures[name] for name in names})
    for name in names:
        assert_fit_for_print(report.folder / "figures" / f"{name}.pdf")


def test_the_loudest_glitchs_command_replays_it(short_report, tmp_path):
    row = short_report.table("loudest", ranking="pycbc")[0]
    done = program(*shlex.split(row["command"])[1:], cwd=tmp_path)
    assert re.search(rf"pycbc.*{float(row['value']):#.6g}", done.stdout)


def test_a_comparison_shows_the_ratios(ranked, changed, result, tmp_path):
    page = written(tmp_path, "compare", ranked, changed)
    assert "different baselines" in page.page
    assert "out of reach" in page.page
    rows = page.table("sensitivity", result="r.h5", in_reach="True")
    stored = result.sensitivity().where(in_reach=True)
    assert [float(row["ratio"]) for row in rows] == list(stored["ratio"])
    assert_legible({"sensitivity": page.figures["sensitivity"]})


def test_with_no_tests_and_no_rate_in_reach_the_report_gives_one_that_is(short_report):
    report = short_report
    assert sections(report) == [
        *("sensitivity", "background", "mass", "rates", "loudest", "efficiencies", "config")
    ]
    # 50 blips reach 17,532 a year.
    assert {
        row["false_alarms_per_year"] for row in report.table("sensitivity", in_reach="True")
    } == {"100000.0"}
    assert "One false alarm an hour is out of reach." in report.page


def test_with_no_rates_the_report_says_so_and_python_can_give_them(tmp_path):
    no_rates = "--population.blips.rate_per_hour=0", "--population.noise.sampling=plain"
    path = without_tests(tmp_path, *no_rates)
    report = written(tmp_path / "out", "report", path)
    assert sections(report) == ["sensitivity", "loudest", "efficiencies", "config"]
    assert "no population has a rate" in report.page
    with gwchi2.open_result(path) as result:
        table = gwchi2.Sensitivity(result, rates_per_hour={"blips": 1}).volumes()
    assert list(table.where(ranking="pycbc")["in_reach"]) == [True, False, False]
    assert table["ratio"][0] == 1
