"""Tables of glitches: choosing rows, keeping them from training, and allowing for how few."""

import h5py
import numpy as np
import pytest
from scipy import stats

from gwchi2 import Study, open_result
from harness import assert_same_columns, columns, data_file, gwchi2, run
from support.coverage import TINY
from support.damage import leave_unsaid
from support.few_rows import table_coverage
from support.glitches import glitches
from support.strain import white_noise, write_strain

FITS = """\
detector,label,gps,f0_hz,gbw,phase,snr,good,note
H1,Blip,1240000000.5,50,1.0,0.1,10,True,a
L1,Koi Fish,1240001000.5,60,1.1,0.2,11,True,b
L1,Koi Fish,1240001000.5,60,1.1,0.2,11,True,b
V1,Blip,1240002000.5,70,1.2,0.3,12,True,c
H1,Blip,1240003000.5,80,1.3,0.4,13,False,d
H1,Tomte,1240004000.5,12,1.4,0.5,14,True,e
H1,Blip,1240005000.5,9000,8,0.6,15,True,f
"""
TUNED = [f"--chi2.t.{key}" for key in ("family=tuned", "population=glitches", "trials=300")]


def from_fits(folder, text=FITS, **keys):
    (folder / "fits.csv").write_text(text)
    return glitches(folder, kind="log-normal", table="fits.csv", count=64, **keys)


@pytest.mark.parametrize(
    ("select", "rows"),
    [
        ("snr > 0", {0, 1, 3, 4, 5}),
        ("good = 1", {0, 1, 3, 5}),
        ("good=false", {4}),
        ("detector = h1, L1 AND good == true", {0, 1, 5}),
        ("1240001000.5 <= gps < 1.240003e9", {1, 3}),
        ("label = koi_fish", {1}),
        ("Label != Blip and note != b", {5}),
    ],
)
def test_rows_are_selected_by_any_column_and_stored(tmp_path, select, rows):
    found, _ = from_fits(tmp_path, select=select)
    assert set(found["injected/row"]) == rows
    table = np.genfromtxt(FITS.splitlines(), delimiter=",", names=True)[found["injected/row"]]
    for key, column in {"f0_hz": "f0_hz", "gbw": "gbw", "phase_rad": "phase", "snr": "snr"}.items():
        np.testing.assert_array_equal(found[f"injected/{key}"], table[column])


def test_a_table_in_hdf5_or_with_decimal_commas_selects_alike(tmp_path):
    select = "gps > 1240000000.5 and detector = H1"
    plain, _ = from_fits(tmp_path, select=select)
    commas, _ = from_fits(tmp_path, FITS.replace(",", ";").replace(".", ","), select=select)
    table = np.genfromtxt(
        FITS.splitlines(), delimiter=",", names=True, dtype="S2,S9,f8,f8,f8,f8,f8,S5,S1"
    )
    with h5py.File(tmp_path / "fits.h5", "w") as file:
        file["fits"] = table
    keys = {"kind": "log-normal", "table": "fits.h5", "count": 64}
    for found in (commas, glitches(tmp_path, **keys, select=select)[0]):
        np.testing.assert_array_equal(found["snr"], plain["snr"])
    assert "select = x = 1, but" in glitches(tmp_path, **keys, select="x = 1", status=2)[1]


def test_rows_and_columns_that_are_not_used_are_named(tmp_path):
    _, said = from_fits(tmp_path)
    assert "ignores its good = False" in said
    assert "leaves out 1 of the table's 6 rows" in said
    assert "good" not in from_fits(tmp_path, select="good = 1")[1]


@pytest.mark.parametrize(
    ("select", "message"),
    [
        ("god = 1", "no column god. Did you mean good?"),
        ("good", "is not a condition"),
        ("good = 1 and", "is not a condition"),
        ("good = 1 or snr > 3", "joined only by and"),
        ("snr => 3", "is not a comparison"),
        ("12 < snr", "Write the column first"),
        ("detector = H1, K1", "no row of the table has detector = K1"),
        ("detector = H1 L1", "no row of the table has detector = H1 L1"),
        ("note > 3", 'line 2 of the table has "a"'),
        ("note = 1", 'line 2 of the table has "a"'),
        ("detector = ,", "gives detector no value"),
        ("snr > 12 and gps < 1240001000", "on gps leaves none of 3 rows"),
    ],
)
def test_a_bad_selection_is_refused(tmp_path, select, message):
    said = from_fits(tmp_path, select=select, status=2)[1]
    assert f"population.p.select = {select}, but" in said
    assert message in said


@pytest.mark.parametrize(
    ("kind", "name", "select"),
    [
        ("log-normal", "antiglitch_O3a", "good = 1"),
        ("scattering", "archenemy_scattering_O3b", "detector = L1"),
    ],
)
def test_the_published_tables_are_read_without_a_warning(tmp_path, kind, name, select):
    path = data_file(f"glitch_tables/{name}.csv")
    found, said = glitches(tmp_path, kind=kind, table=path, select=select, count=400)
    assert "Warning" not in said
    rows = np.genfromtxt(path, delimiter=",", names=True)[found["injected/row"]]
    np.testing.assert_array_equal(found["injected/snr"], rows["snr"])
    if kind == "scattering":
        order = np.argsort(rows["gps"])
        is_new = np.diff(found["injected/group"][order]) != 0
        assert np.diff(rows["gps"][order])[is_new].min() > 300
        assert 10 < is_new.sum() < 200


def shapes(count):
    """The lines of a table of sine-Gaussians, some of which leak far more than others."""
    random = np.random.default_rng(1)
    rows = np.transpose([random.uniform(45, 140, count), random.uniform(2, 12, count)])
    return ["frequency,q", *(f"{hz},{q}" for hz, q in rows)]


OF_TABLE = "--population.glitches.f0_hz=", "--population.glitches.q="


@pytest.fixture
def table(tmp_path):
    """The overrides that give the tiny campaign's glitches a table of 15 rows."""
    (tmp_path / "t.csv").write_text("\n".join(shapes(15)))
    return *OF_TABLE, f"--population.glitches.table={tmp_path / 't.csv'}"


def test_intervals_from_15_rows_hold_the_whole_tables_value(tmp_path):
    found = table_coverage(tmp_path, shapes(2000), *OF_TABLE, config=TINY, seeds=20)
    # A true rate of 95% gives 16 or more of 20 in all but 3 cases of 1000.
    assert min(share for share, _ in found.values()) >= 16 / 20


def test_the_interval_is_that_of_a_bayesian_bootstrap_over_rows(tmp_path, table):
    def interval(*more):
        path = run(
            tmp_path / "r.h5", *table, "--population.glitches.count=6000", *more, config=TINY
        )
        with open_result(path) as result:
            (row,) = result.efficiencies().where(population="glitches", test="allen", cut="paper")
        return [row["p_b_low"], row["p_b_high"]]

    found, rows = interval(), columns(tmp_path / "r.h5", "populations/glitches")
    dof = rows["chi2/allen/dof"]
    blocked = (rows["snr"] > 5) & (rows["chi2/allen/value"] > dof + 3 * np.sqrt(2 * dof))
    of_rows = np.bincount(rows["injected/row"], blocked) / np.bincount(rows["injected/row"])
    weights = np.random.default_rng(1).dirichlet([*np.ones(15), 0.5, 0.5], 100_000)
    shares = weights @ [*of_rows, 0, 1]
    both = np.array([shares.mean(), 1 - shares.mean()])
    shape = both * (both.prod() / shares.var() - 1)
    # The program weighs rows by their trials, which differ by 5%.
    assert found == pytest.approx(stats.beta(*shape).interval(0.95), abs=0.05 * np.ptp(found))

    jeffreys = stats.beta(blocked.sum() + 0.5, (~blocked).sum() + 0.5).interval(0.95)
    assert interval("--efficiency.intervals=trials") == pytest.approx(jeffreys)


@pytest.mark.parametrize("background", ["simulated", "none", "strain"])
def test_python_allows_for_rows_and_strain_as_the_program_does(tmp_path, table, background):
    settings = [f"--population.{name}.background={background}" for name in ("signals", "glitches")]
    if background == "strain":
        strain = write_strain(tmp_path / "strain.h5", white_noise(100, 512), 512)
        settings += [f"--strain.file={strain}", "--data.noise_curve="]
    paths = [tmp_path / "full.h5", tmp_path / "trials.h5"]
    run(paths[0], *table, *settings, config=TINY, ranks=2)
    run(paths[1], *table, *settings, "--efficiency.intervals=trials", config=TINY)
    with open_result(paths[0]) as result, open_result(paths[1]) as as_if_independent:
        for ours, theirs in zip(Study(result).efficiencies(), result.efficiencies(), strict=True):
            assert ours == pytest.approx(theirs, abs=1e-7)  # Chances are in units of 2^-30.
        for name, estimate in {
            "p_t": lambda study: study.efficiencies().where(population="glitches"),
            "difference": lambda study: study.differences("glitches", "paper"),
            "false_alarm": lambda study: study.roc("glitches", [5.5]),
            "volume": lambda study: study.sensitive_volume("glitches", 0.2),
        }.items():
            wide, narrow = (estimate(Study(each)) for each in (result, as_if_independent))
            np.testing.assert_allclose(wide[name], narrow[name])
            gained = [
                narrow[f"{name}_low"] - wide[f"{name}_low"],
                wide[f"{name}_high"] - narrow[f"{name}_high"],
            ]
            assert np.min(gained) >= 0 < np.max(gained), name


def test_few_rows_do_not_keep_a_run_from_stopping_at_its_precision(tmp_path, table):
    precise = *table, "--population.glitches.half_width=0.05"
    said = gwchi2("run", TINY, *precise, "--output", tmp_path / "r.h5").stderr
    assert len(columns(tmp_path / "r.h5")["glitches/snr"]) == 1024
    assert "Its few rows" in said


def test_a_test_learns_from_other_rows_than_it_is_scored_on(tmp_path, table):
    done = gwchi2("run", TINY, *table, *TUNED, "--output", tmp_path / "a.h5")
    assert "keeps 8 of its 15 rows for training" in done.stderr
    assert "flatters" not in done.stderr
    scored = set(columns(tmp_path / "a.h5")["glitches/injected/row"])
    assert len(scored) == 7

    # Changing a scored row, but not its place in the order, leaves the fibres as they were.
    def fibres_after_changing(row):
        lines = shapes(15)
        lines[1 + row] = lines[1 + row].split(",")[0] + ",3"
        (tmp_path / "t.csv").write_text("\n".join(lines))
        gwchi2("tune", TINY, *table, *TUNED, "--force", "--output", tmp_path / "f.h5")
        return b"".join(each.tobytes() for each in columns(tmp_path / "f.h5", "fibres").values())

    unchanged = fibres_after_changing(min(scored))
    assert fibres_after_changing(max(scored)) == unchanged
    assert fibres_after_changing(min(set(range(15)) - scored)) != unchanged


def test_work_that_began_with_all_its_rows_goes_on_so(tmp_path, table):
    shared = *table, *TUNED, "--population.glitches.training_share=0"
    said = gwchi2("run", TINY, *shared, "--output", tmp_path / "r.h5").stderr
    assert "learns from 15 rows that glitches is scored on" in said
    # As the first release stored it.
    with h5py.File(tmp_path / "r.h5", "a") as file:
        assert "training_share" not in file.attrs["identity"]
        leave_unsaid(file, "training_share = 0")
        for name in ("row", "group"):
            del file[f"populations/glitches/injected/{name}"]

    trial = "--population=glitches", "--trial=3", "--output", tmp_path / "trial.h5"
    assert "differ" not in gwchi2("replay", tmp_path / "r.h5", *trial).stderr
    replay = columns(tmp_path / "trial.h5", "/")
    stored_snr = columns(tmp_path / "r.h5")["glitches/snr"][3]
    assert abs(np.vdot(replay["template"], replay["data"])) == pytest.approx(stored_snr, rel=1e-5)

    more = "--population.glitches.count=600"
    said = gwchi2("run", TINY, *table, *TUNED, more, "--output", tmp_path / "r.h5").stderr
    assert "training_share stays 0" in said
    assert_same_columns(tmp_path / "r.h5", run(tmp_path / "new.h5", *shared, more, config=TINY))
