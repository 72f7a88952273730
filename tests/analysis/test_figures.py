"""Figures as a journal, a printer without colour, and a careful reader see them."""

import numpy as np
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import QuadMesh
from scipy import stats

import gwchi2
from gwchi2 import _style
from gwchi2._cli import main
from gwchi2._pages import detection_plots
from gwchi2._pages.selection import Selection
from harness import ROOT, only, run
from support.crowd import crowd
from support.figures import assert_fit_for_print
from support.pages import assert_legible, written

LONG = "_$x^2$ is a label that is far too long for the title of any panel"
TESTS = ["sg", "tuned", LONG, "allen2", "allen3", "allen4", "allen5"]
GLITCHES = [f"glitches_{i}" for i in range(5)]


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """More tests than fit in a panel, more populations than fit in a page, and constants."""
    sections = "[chi2.sg]\nfamily = sine-gaussian\n"
    sections += "[chi2.tuned]\nfamily = tuned\npopulation = glitches_0\ntrials = 300\n"
    sections += f"[chi2.{LONG}]\nfamily = autocorrelation\n"
    constants = "1.q=5", "2.f0_hz=80", "3.q=5", "3.f0_hz=80"
    return crowd(
        tmp_path_factory.mktemp("figures") / "r.h5",
        *(150, 4, *(f"--population.glitches_{each}" for each in constants)),
        sections=sections,
        glitches=len(GLITCHES),
        noise=1,
    )


@pytest.fixture(scope="module")
def report(campaign):
    return written(campaign.parent / "report", "report", campaign)


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    return written(tmp_path_factory.mktemp("search"), "report", ROOT / "tests/stored/1.0/search.h5")


@pytest.fixture(scope="module")
def comparison(tmp_path_factory, small):
    folder = tmp_path_factory.mktemp("comparison")
    other = run(folder / "other.h5", *only(signals=100, sine_gaussians=30, gaussians=20))
    return written(folder, "compare", small, other, "--cut=paper", "--draw=sine*")


@pytest.fixture(params=["report", "search", "comparison"])
def any_page(request):
    return request.getfixturevalue(request.param)


def test_every_pdf_is_fit_for_print(any_page):
    paths = list((any_page.folder / "figures").glob("*.pdf"))
    assert {path.stem for path in paths} == set(any_page.figures) != set()
    for path in paths:
        assert_fit_for_print(path)


def test_type_is_legible_and_neither_cut_off_nor_overlapping(any_page):
    assert_legible(any_page.figures)


def test_the_public_figure_saves_fit_for_print_whatever_the_settings(small, tmp_path):
    with gwchi2.open_result(small) as result:
        figure = gwchi2.figures.chi2_snr(result)
    figure.savefig(tmp_path / "own.pdf")
    assert_fit_for_print(tmp_path / "own.pdf")
    # A user's PdfPages writes its fonts later, and text made for another type would be garbled.
    with PdfPages(tmp_path / "book.pdf") as book:
        book.savefig(figure)
    assert b"/Type3" in (tmp_path / "book.pdf").read_bytes()


def test_a_label_stays_text(report):
    (legend,) = report.figures["roc"][0].legends
    assert legend.get_texts()[TESTS.index(LONG)].get_text().startswith(r"_\$x^2\$ is a")
    assert _style.literal("é χ ブ", 2) == r"é χ \u30d6"


def test_lines_and_points_differ_without_colour(report):
    tests = [str(number) for number in range(70)]
    styles = [_style.style_of(tests, test) for test in (*tests, None)]
    assert len({(style["marker"], style["linestyle"]) for style in styles}) == 71
    for panel in report.panels("roc"):
        markers = [line.get_marker() for line in panel.lines]
        assert len(set(markers)) == len(markers) <= 7
    (legend,) = report.figures["chi2_snr"][0].legends
    assert len({line.get_marker() for line in legend.get_lines()}) == len(GLITCHES) + 2


def test_shades_keep_their_order_in_greyscale(report, search):
    panels = [*report.panels("blocking_f0_q"), *report.panels("ranking_overview")]
    meshes = [each for p in panels + search.panels("loudest") for each in p.collections]
    assert meshes
    for mesh in meshes:
        grey = mesh.get_cmap()(np.linspace(0, 1, 30))[:, :3] @ [0.299, 0.587, 0.114]
        assert np.all(np.diff(grey) > 0)


def test_every_roc_curve_lies_in_a_band(report):
    panels = report.panels("roc", "glitches_0")
    assert sum(len(panel.lines) - 1 for panel in panels) == len(TESTS)
    for panel in panels:
        for line, band in zip(panel.lines, panel.collections, strict=True):
            (outline,) = band.get_paths()
            assert outline.contains_points(line.get_xydata()[1:-1]).all()


def test_a_roc_band_holds_the_true_curve_95_times_in_100():
    """With statistics that are normal, of mean 0 for the background and 2 for the signals."""
    random, false_alarm = np.random.default_rng(1), np.array([0.02, 0.1, 0.5])
    truth, thresholds = stats.norm.sf(stats.norm.isf(false_alarm) - 2), np.linspace(-5, 7, 400)
    trials, repeats = 400, 600
    counts = np.arange(trials + 1)
    ends = stats.beta.ppf([[0.025], [0.975]], counts + 0.5, trials - counts + 0.5)
    ends[0, 0], ends[1, -1] = 0, 1
    intervals = np.vstack([counts / trials, ends])
    held = np.zeros(len(truth))
    for _ in range(repeats):
        cells = {}
        for name, mean in (("false_alarm", 0), ("found", 2)):
            above = (random.normal(mean, 1, trials) > thresholds[:, None]).sum(axis=1)
            cells |= zip((name, f"{name}_low", f"{name}_high"), intervals[:, above], strict=True)
        _, low, high = detection_plots.found_at(cells, false_alarm)
        held += (low <= truth) & (truth <= high)
    # Three standard errors of a share of 600 repeats.
    assert held / repeats == pytest.approx(0.95, abs=0.027)


def numbers(rows, *columns):
    return np.array([[float(row[column] or "nan") for row in rows] for column in columns])


def assert_drawn(panels, x, y):
    lines = [line.get_xydata().T for panel in panels for line in panel.lines]
    assert any(
        line.shape == (2, len(x)) and np.allclose(line, [x, y], equal_nan=True) for line in lines
    )


@pytest.mark.parametrize("test", TESTS)
def test_points_are_at_the_centres_of_their_bins(report, test):
    rows = report.table("volume", background="glitches_0", test=test)[1:]
    low, high, volume = numbers(rows, "mchirp_from_msun", "mchirp_to_msun", "volume")
    assert_drawn(report.panels("volume", "glitches_0"), (low + high) / 2, volume)

    rows = report.table("blocking_snr", population="glitches_0", test=test)
    low, high, ratio = numbers(rows, "snr_from", "snr_to", "ratio")
    assert_drawn(report.panels("blocking_snr", "glitches_0"), np.sqrt(low * high), 100 * ratio)


def test_a_constant_has_no_axis(report):
    rows = report.table("blocking_f0_q", population="glitches_1", test="allen2")
    assert set(numbers(rows, "q_from", "q_to").flat) == {5}
    low, high, ratio = numbers(rows, "f0_hz_from", "f0_hz_to", "ratio")
    panels = report.panels("blocking_f0_q", "glitches_1\nQ = 5")
    assert_drawn(panels, np.sqrt(low * high), 100 * ratio)

    rows = report.table("blocking_f0_q", population="glitches_2", test="allen2")
    assert set(numbers(rows, "f0_hz_from", "f0_hz_to").flat) == {80}
    low, high, ratio = numbers(rows, "q_from", "q_to", "ratio")
    panels = report.panels("blocking_f0_q", "glitches_2\nf₀ = 80 Hz")
    assert_drawn(panels, (low + high) / 2, 100 * ratio)

    both = report.panels("blocking_f0_q", "glitches_3\nf₀ = 80 Hz, Q = 5")
    assert [len(panel.get_xticks()) for panel in both] == [0, 0]
    mapped = {
        panel.get_title().split("\n")[0]
        for panel in report.panels("blocking_f0_q")
        if any(isinstance(each, QuadMesh) for each in panel.collections)
    }
    assert mapped == {"glitches_0"}
    missed = report.panels("tuned_missed")
    assert len(missed) == len(GLITCHES)
    for panel in missed:
        assert np.ptp(panel.collections[0].get_offsets(), axis=0).min() > 1


def test_what_is_not_drawn_is_said_and_is_in_the_overviews_and_tables(report):
    drawn = {panel.get_title() for panel in report.panels("roc")}
    assert drawn == {f"against {name}" for name in GLITCHES[:4]}
    assert "4 of 6 populations are drawn" in report.page
    assert report.page.count("4 of 5 populations are drawn") == 3
    for name in ("roc", "volume"):
        assert {row["background"] for row in report.table(name)} == {*GLITCHES, "noise_0"}
    for name in ("ranking", "differences", "blocking_snr", "blocking_f0_q", "survivors"):
        assert {row["population"] for row in report.table(name)} == set(GLITCHES)

    (panel,) = report.panels("ranking_overview")
    assert [label.get_text() for label in panel.get_yticklabels()] == GLITCHES
    leaks = [
        100 * float(report.table("ranking", population=name, test=test)[0]["leak"])
        for name in GLITCHES
        for test in TESTS
    ]
    np.testing.assert_allclose(panel.collections[0].get_array().ravel(), leaks)


def test_volumes_against_many_backgrounds_are_those_against_each(campaign, report):
    with gwchi2.open_result(campaign) as result:
        for name in ("glitches_2", "noise_0"):
            alone = gwchi2.Study(result).sensitive_volume(name, mass_bins=4)
            columns = "volume", "volume_low", "volume_high"
            together = numbers(report.table("volume", background=name), *columns)
            # The same terms are summed in another order.
            np.testing.assert_allclose(together, [alone[each] for each in columns], atol=1e-12)


def test_the_page_states_the_sine_gaussian_rule(report):
    rule = report.page.partition("newsnr_sgveto")[2].partition("</p>")[0]
    assert "allen2" in rule
    assert "√(r/4)" in rule


def test_draw_chooses_the_populations(comparison, small, tmp_path, capsys):
    (panel,) = comparison.panels("comparison")
    assert panel.get_title().startswith("sine_gaussians\n")
    assert "1 of 2 populations are drawn" in comparison.page
    assert "<h3>gaussians</h3>" in comparison.page

    names = dict.fromkeys(["a1", "a[1]", "b", "c"])
    assert list(Selection(["c", "a[1]"], names).of("roc", names, 1)) == ["a[1]", "c"]
    assert Selection(["*"], names).of("roc", names, 1) == names

    assert main(["report", str(small), "--draw=blips", "--output", str(tmp_path / "out")]) == 2
    assert "no population called 'blips'" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_many_populations_share_the_marker_of_their_kind(tmp_path):
    with gwchi2.open_result(crowd(tmp_path / "r.h5", 20, 1, signals=9, glitches=1)) as result:
        figure = gwchi2.figures.chi2_snr(result, most_points=50)
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == ["10 cbc populations", "glitches_0"]
    assert [len(line.get_xdata()) for line in figure.axes[0].lines[:2]] == [50, 20]


def test_the_leak_is_mapped_over_each_kinds_own_parameters(tmp_path):
    kinds = {
        "blips": ("kind=log-normal", "class=o3-blip"),
        "arches": ("kind=scattering", "fringe_hz=uniform(40, 80)", "period_s=uniform(1, 2)"),
        "gaussians": ("background=simulated",),
    }
    keys = [
        f"--population.{name}.{key}"
        for name, own in kinds.items()
        for key in (*own, "count=200", "trigger_snr=uniform(5, 8)")
    ]
    path = run(
        tmp_path / "r.h5",
        *[f"--population.{name}.count=0" for name in ("sine_gaussians", "noise")],
        *keys,
    )
    report = written(tmp_path / "report", "report", path)
    for population, name, axes, labels in [
        ("blips", "blocking_f0_gbw", ("f0_hz", "gbw"), ("f₀ (Hz)", "gbw")),
        ("arches", "blocking_fringe_period", ("fringe_hz", "period_s"), ("F (Hz)", "T (s)")),
        ("gaussians", "blocking_sigma", ("sigma_hz",), ("width σ (Hz)", "glitches blocked (%)")),
    ]:
        panel = report.panels(name)[0]
        assert (panel.get_xlabel(), panel.get_ylabel()) == labels
        assert_fit_for_print(report.folder / "figures" / f"{name}.pdf")
        with gwchi2.open_result(path) as result:
            trials = result.population(population)
            inside = trials["snr"] > 6
            cell = report.table(name, population=population, test="allen")[0]
            for axis in axes:
                inside &= trials[f"injected/{axis}"] < float(cell[f"{axis}_to"])
        assert int(cell["triggers"]) == inside.sum()
