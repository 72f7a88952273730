"""The report of a search of several detectors, beside the numbers in its file."""

import html
import re
import shutil

import h5py
import numpy as np
import pytest
from scipy import stats

import gwchi2
from gwchi2._cli import main
from gwchi2._pages.time_axis import TimeAxis
from harness import columns, write_bank
from support.pages import assert_legible, written
from support.strain import GW150914_BANK, START, event_file, search, white_noise, write_strain

ODD = "@<b>$x^$&_"
YEAR_S = 365.25 * 86400
PRINTED = 5e-3  # The page gives three significant figures.
LATER = START + 90_000_000


def searched(folder, strain, *settings):
    bank = write_bank(folder / "bank.hdf", **GW150914_BANK)
    search(folder / "r.h5", bank, "--data.sample_rate_hz=1024", *settings, "--strain", *strain)
    return folder / "r.h5"


def reported(path):
    return written(path.parent / "report", "report", path)


def noise_files(folder, *stretches):
    return [
        write_strain(folder / f"{seed}.h5", white_noise(32, 1024, seed), 1024, start, detector)
        for seed, (detector, start) in enumerate(stretches)
    ]


def table_after(report, anchor, place=0):
    """The text of each cell of a table that follows an id on the page."""
    rest = (report.folder / "index.html").read_text().split(f'id="{anchor}"')[1]
    rows = re.findall(r"<tr.*?</tr>", re.findall(r"<tbody>.*?</tbody>", rest, re.S)[place], re.S)
    cells = (re.findall(r"<td.*?>(.*?)</td>", row, re.S) for row in rows)
    return [[html.unescape(re.sub(r"<.*?>", "", cell)).strip() for cell in row] for row in cells]


def numbers(*cells):
    found = re.findall(r"-?\d[\d,]*\.?\d*(?:e-\d+)?", " ".join(cells).replace("−", "-"))
    return [float(each.replace(",", "")) for each in found]


def lines_of(panel):
    return {line.get_label(): line.get_xydata() for line in panel.lines}


def edited(path, folder, changes):
    """A copy in which some datasets start with other values."""
    copy = shutil.copy(path, folder / "edited.h5")
    with h5py.File(copy, "r+") as file:
        for name, values in changes.items():
            file[name][: len(values)] = values
            del file[name].attrs["crc32_of_values"]
    return copy


@pytest.fixture(scope="module")
def event(tmp_path_factory):
    """GW150914, under two rankings."""
    path = searched(
        tmp_path_factory.mktemp("event"),
        [event_file("GW150914", detector) for detector in ("H1", "L1")],
        "--search.snr_threshold=3.5",
        "--ranking.new.statistic=newsnr-sgveto",
        f"--ranking.{ODD}.statistic=snr",
    )
    return path, reported(path)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Noise and injections in H1 and L1, and three years later in H1 and V1."""
    folder = tmp_path_factory.mktemp("network")
    signals = {
        "kind": "cbc",
        "mass1_msun": "uniform(30, 40)",
        "mass2_msun": "uniform(30, 40)",
        "snr": "powerlaw(4, 40, -2)",
        "count": 24,
    }
    path = searched(
        folder,
        noise_files(folder, ("H1", START), ("L1", START), ("H1", LATER), ("V1", LATER)),
        "--search.snr_threshold=2",
        "--search.cluster_s=0.1",
        "--coincidence.cluster_s=0.1",
        "--coincidence.margin_s=0.01",
        "--sensitivity.false_alarms_per_year=1e7 1e5 1",
        *(f"--population.signals.{key}={value}" for key, value in signals.items()),
    )
    return path, reported(path)


def assert_lists_candidates(report, place, stored, bank, detectors):
    rows = table_after(report, f"candidates-{place}")
    assert len(rows) == min(len(stored["value"]), 20) > 0
    for row, i in zip(rows, np.argsort(-stored["value"]), strict=False):
        assert row[0] == f"{stored['time_s'][i]:.3f}"
        expected = [stored["value"][i]]
        for cell, kind in zip(row[2:4], ("", "exclusive_"), strict=True):
            assert cell.startswith("<") == (stored[f"{kind}louder"][i] == 0)
            expected.append(stored[f"{kind}false_alarms_per_year"][i])
        expected += [bank[mass][stored["template"][i]] for mass in ("mass1", "mass2")]
        for cell, detector in zip(row[5:-1], detectors, strict=True):
            assert (cell == "–") == (stored[f"{detector}/time_s"][i] == -1)
            if cell != "–":
                expected += [stored[f"{detector}/{name}"][i] for name in ("snr", "value")]
        assert numbers(*row[1:-1]) == pytest.approx(expected, rel=PRINTED)


def test_each_ranking_lists_gw150914_first_with_an_upper_limit(event):
    path, report = event
    with h5py.File(path) as file:
        links = list(file["rankings"])
    assert len(links) == 2
    for place, link in enumerate(links, 1):
        stored = columns(path, f"rankings/{link}/coincidences")
        assert_lists_candidates(report, place, stored, columns(path, "bank"), ["H1", "L1"])
        best = table_after(report, f"candidates-{place}")[0]
        assert (best[0][:12], best[3][0], best[-1]) == ("1126259462.4", "<", "C1")


def test_a_long_list_is_cut_and_the_csv_has_all(network):
    path, report = network
    stored = columns(path, "coincidences")
    count = len(stored["value"])
    assert count > 20
    assert_lists_candidates(report, 1, stored, columns(path, "bank"), ["H1", "L1", "V1"])
    assert f"leaves out {count - 20} of the {count} candidates" in report.page
    rows, order = report.table("candidates"), np.argsort(-stored["value"])
    for name in ("time_s", "value", "louder", "exclusive_false_alarms_per_year"):
        assert [float(row[name]) for row in rows] == list(stored[name][order])


def test_the_summary_has_each_sets_times(network):
    path, report = network
    spans, ranking = columns(path, "search"), columns(path, "rankings/pycbc")
    rows = table_after(report, "summary", 1)
    assert [row[0] for row in rows] == ["H1L1", "H1V1", "L1V1", "H1L1V1"]
    for place, (name, live, _, *years) in enumerate(rows[:2]):
        assert float(live) == sum(spans[f"{name}/end_time"] - spans[f"{name}/start_time"])
        stored = [ranking[f"{kind}background/time_s"][place] for kind in ("", "exclusive_")]
        assert numbers(*years) == pytest.approx(np.divide(stored, YEAR_S), rel=PRINTED)
    assert [row[1:] for row in rows[2:]] == 2 * [["0", "These are never searched at once."]]
    counts = np.bincount(columns(path, "triggers")["detector"])
    assert [int(row[2]) for row in table_after(report, "summary")] == list(counts)
    assert f"H1: GPS {START + 32} to {LATER} have no data" in report.page


def test_candidates_are_drawn_against_both_backgrounds(network):
    path, report = network
    stored, (panel,) = columns(path, "rankings/pycbc"), report.panels("background")
    lines, values = lines_of(panel), np.sort(stored["coincidences/value"])[::-1]
    np.testing.assert_array_equal(lines["candidates"].T, [values, 1 + np.arange(len(values))])
    for kind, group in (("inclusive", "background"), ("exclusive", "exclusive_background")):
        expected = stored[f"{group}/expected"]
        curve = [stored[f"{group}/value"], expected]
        np.testing.assert_array_equal(lines[f"{kind} background"].T, curve)
        rows = report.table("background", background=kind)
        for column, share in (("count_low", 0.025), ("count_high", 0.975)):
            assert [float(row[column]) for row in rows] == list(stats.poisson.ppf(share, expected))
    (band,) = panel.collections
    assert band.get_paths()[0].vertices[:, 1].max() == float(rows[-1]["count_high"])


def test_the_loudest_background_events_are_listed(event):
    path, report = event
    stored = columns(path, "rankings/new/exclusive_background/loudest")
    rows = table_after(report, "background-events-1")
    assert len(rows) == 10
    for i, row in enumerate(rows):
        assert float(row[0]) == pytest.approx(stored["value"][i], rel=PRINTED)
        for cell, detector in zip(row[2:4], ("H1", "L1"), strict=True):
            assert cell.split()[0] == f"{stored[f'{detector}/time_s'][i]:.3f}"
            expected = [stored[f"{detector}/{name}"][i] for name in ("snr", "value")]
            assert numbers(cell)[1:] == pytest.approx(expected, rel=PRINTED)
    assert rows[0][-1] == "B1"
    assert len(report.panels("loudest_background", "B1:")) == 2


def test_gw150914_is_drawn_once_in_each_detector_and_ends_at_its_trigger(event):
    panels = event[1].panels("loudest_candidates", "1126259462.4")
    assert [panel.get_title()[:6] for panel in panels] == ["C1: H1", "C1: L1"]
    for panel in panels:
        (image,) = panel.images
        snr, (start_s, end_s, low, high) = image.get_array(), image.get_extent()
        row, column = np.unravel_index(snr.argmax(), snr.shape)
        # The merger is loudest at 100 to 200 Hz, in the last few cycles before the template's peak.
        assert -0.04 < np.linspace(start_s, end_s, snr.shape[1])[column] < 0.01
        assert 100 < np.logspace(low, high, len(snr))[row] < 200
        assert snr.max() > 7  # Noise would reach about 4 in a second.


def test_volumes_and_found_injections_are_the_files(network):
    path, report = network
    stored, injected = columns(path, "sensitivity/pycbc"), columns(path, "injections")
    rates = injected["ranking/pycbc/false_alarms_per_year"]
    with h5py.File(path) as file:
        live_years = file["coincidences"].attrs["live_time_s"] / YEAR_S
        notes = file["sensitivity"].attrs["notes"].splitlines()
    assert notes
    assert all(note in report.page for note in notes)
    rows = table_after(report, "injections")
    assert list(stored["in_reach"]) == [1, 1, 0]
    assert rows[2][2:] == ["Out of reach."]
    for i, row in enumerate(rows[:2]):
        volumes = np.array([stored[f"volume{end}_gpc3"][i] for end in ("", "_low", "_high")])
        assert int(row[3]) == sum(rates <= stored["false_alarms_per_year"][i]) > 0
        assert numbers(*row[4:6]) == pytest.approx([*volumes, *volumes * live_years], rel=PRINTED)

    second = np.median([injected[f"{each}/snr"] for each in ("H1", "L1", "V1")], axis=0)
    missed, between, found = (line.get_ydata() for line in report.panels("injections")[0].lines)
    assert list(found) == list(second[rates <= 1e5])
    assert list(missed) == list(second[np.isinf(rates)])
    assert len(missed) + len(between) + len(found) == len(report.table("injections")) == 24
    loudest = np.argmax(np.where(rates > 1e5, second, 0))
    assert table_after(report, "missed")[0][1] == f"{injected['time_s'][loudest]:.3f}"


def test_stretches_years_apart_fill_the_time_axis(network):
    path, report = network
    triggers = columns(path, "triggers")
    for place, detector in enumerate(("H1", "L1", "V1")):
        (panel,) = report.panels("triggers", detector)
        own = triggers["detector"] == place
        assert sorted(panel.lines[0].get_ydata()) == sorted(triggers["snr"][own])
        # Each stretch has 28 s once it is cropped.
        gps = triggers["time_s"][own]
        expected = np.where(gps < LATER, gps - START - 2, gps - LATER - 2 + 28)
        # A double holds a GPS time to 0.24 microseconds.
        assert sorted(panel.lines[0].get_xdata()) == pytest.approx(sorted(expected), abs=1e-6)


def test_short_gaps_stay_on_the_time_axis_and_overlaps_count_once():
    gps = np.array([105.0, 135.0])
    assert list(TimeAxis(np.array([[100.0, 120], [130, 150]])).place_of(gps)) == [5, 35]
    apart = TimeAxis(np.array([[1000.0, 1010], [100, 130], [110, 140], [112, 115]]))
    assert list(apart.place_of(np.array([99.5, 135, 999.5, 1005]))) == [-0.5, 35, 39.5, 45]


def test_labels_stay_text_and_figures_are_legible(event, network):
    report = event[1]
    assert ODD in report.page
    assert "<b>" not in (report.folder / "index.html").read_text()
    assert report.table("candidates", ranking=f"'{ODD}")
    assert report.panels("background", ODD.replace("$", r"\$"))
    assert_legible({"background": report.figures["background"]})
    assert_legible({name: pages[:1] for name, pages in network[1].figures.items()})


def test_a_search_with_no_triggers_or_slides_replaces_a_fuller_report(network, tmp_path):
    shutil.copytree(network[1].folder, tmp_path / "report")
    strain = noise_files(tmp_path, ("H1", START), ("L1", START))
    settings = "--search.snr_threshold=20", "--coincidence.slide_s=1000"
    report = reported(searched(tmp_path, strain, *settings))
    assert "There is no background" in report.page
    assert "There is no background" not in network[1].page
    assert "There are no candidates." in report.page
    assert "The exclusive background has no events." in report.page
    assert report.table("candidates") == []
    remarks = [
        text.get_text()
        for name in ("background", "triggers")
        for panel in report.panels(name)
        for text in panel.texts
    ]
    assert remarks == ["no candidates and no background", "no triggers", "no triggers"]
    left = {path.stem for path in (report.folder / "figures").iterdir()}
    assert left == {"background", "triggers", "noise_curve"}
    assert not (report.folder / "tables" / "injections.csv").exists()


def test_values_that_are_not_finite_are_listed_and_not_drawn(event, tmp_path):
    group = "rankings/new/coincidences"
    count = len(columns(event[0], group)["value"])
    changes = {
        f"{group}/value": [np.nan] + [-np.inf] * (count - 1),
        f"{group}/false_alarms_per_year": [np.inf] * count,
        f"{group}/H1/value": [np.nan] * count,
        "triggers/ranking/new/value": [np.nan, -np.inf],
        "detectors/H1/loudest/start_gps": columns(event[0], "detectors/H1/loudest")["start_gps"]
        * 0,
    }
    report = reported(edited(event[0], tmp_path, changes))
    rows = table_after(report, "candidates-1")
    assert [row[1] for row in rows] == ["−∞"] * (count - 1) + ["–"]
    assert {row[2] for row in rows} == {"not measured"}
    assert not len(lines_of(report.panels("background", "new")[0])["candidates"])
    (panel,) = report.panels("loudest_candidates", "C1: H1")
    assert panel.texts[0].get_text() == "no strain was stored"


def test_damage_and_a_later_major_version_are_refused(event, tmp_path, capsys):
    def refusals(path):
        assert main(["verify", str(path)]) == 2
        assert main(["report", str(path), "--output", str(tmp_path / "report")]) == 2
        return capsys.readouterr().err

    assert gwchi2.verify(event[0])
    with pytest.raises(gwchi2.InputError, match="its format is gwchi2-search"):
        gwchi2.open_result(event[0])

    copy = edited(event[0], tmp_path, {})
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = "3.0"
        del file.attrs["crc32_of_texts"]
    assert refusals(copy).count("version 3.0, but this package reads version 1.x or 2.x") == 2

    copy = edited(event[0], tmp_path, {})
    with h5py.File(copy, "r+") as file:
        file["rankings/new/coincidences/louder"][0] += 1
    assert refusals(copy).count("/rankings/new/coincidences/louder fails its checksum") == 2
    assert not (tmp_path / "report").exists()
