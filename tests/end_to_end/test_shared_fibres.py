"""The tuned family on a bank that has more templates than groups."""

import shutil
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from scipy import stats

import gwchi2 as analysis
from gwchi2._cli import main
from harness import ROOT, assert_same_columns, columns, gwchi2, refusal, run
from support.damage import drop_checksums, leave_unsaid

STUBBY = ROOT / "tests" / "support" / "stubby.ini"
FAMILY = "--chi2.t.family=tuned"
TRAIN = FAMILY, "--chi2.t.population=glitches", "--chi2.t.trials=3000"
WIDE = "--bank.mass1_msun=25 60", "--bank.mass2_msun=25 60"
GROUPED = *TRAIN, *WIDE, "--chi2.t.groups=4"


def saved(path):
    return FAMILY, f"--chi2.t.file={path}", f"--bank.file={path}"


@pytest.fixture(scope="module")
def fibres(tmp_path_factory):
    path = tmp_path_factory.mktemp("shared") / "fibres.h5"
    said = gwchi2("tune", STUBBY, *GROUPED, "--output", path).stderr
    assert "share the fibres of 4 groups" in said
    return path


@pytest.fixture(scope="module")
def trained(fibres):
    counts = "--population.signals.count=4000", "--population.glitches.count=2000"
    return run(fibres.with_name("trained.h5"), *GROUPED, *counts, config=STUBBY, ranks=2)


def farthest_member(fibres):
    return int(abs(columns(fibres, "fibres")["lag_s"]).argmax())


def test_every_template_is_served_and_fewer_glitches_leak(fibres, trained):
    stored = columns(fibres, "fibres")
    assert len(stored["dof"]) > 3 * len(stored["centres"])
    assert stored["dof"].all()
    with analysis.open_result(trained) as result:
        (gain,) = analysis.Study(result).differences("glitches").where(test="t")["difference_low"]
    assert gain > 0


def test_the_ranks_and_the_file_change_no_bit(fibres, trained, tmp_path):
    assert columns(trained, "inputs")["chi2.t.fibres"].tobytes() == fibres.read_bytes()
    ours = columns(trained)
    for name, values in columns(run(tmp_path / "r.h5", *saved(fibres), config=STUBBY)).items():
        np.testing.assert_array_equal(values, ours[name][:40], name)


def test_a_member_follows_the_law_in_another_noise_grid_and_band(fibres, tmp_path):
    row = farthest_member(fibres)
    noise = (f"--population.n.{key}" for key in ("kind=noise", "count=3000", f"template={row}"))
    other = "--data.noise_curve=kagra-design", "--data.duration_s=3", "--data.f_low_hz=24"
    result = run(tmp_path / "r.h5", *saved(fibres), *noise, *other, config=STUBBY)
    chi2 = columns(result, "populations/n/chi2/t")
    assert set(chi2["dof"]) == {columns(fibres, "fibres")["dof"][row]}
    assert stats.kstest(chi2["value"], stats.chi2(chi2["dof"][0]).cdf).pvalue > 1e-3


class Series(np.ndarray):
    """All of a PyCBC frequency series that is used."""

    delta_f = 1.0


@pytest.fixture(scope="module")
def trigger(fibres, trained):
    """A glitch at the member with the greatest lag, as the arguments of tuned_chi2."""
    rows = columns(trained, "populations/glitches")
    trial = abs(columns(fibres, "fibres")["lag_s"][rows["template"]]).argmax()
    path = fibres.with_name("replay.h5")
    gwchi2("replay", trained, "--population=glitches", f"--trial={trial}", "--output", path)
    replay, psd = columns(path, "/"), columns(fibres, "fibres")["psd"]
    hz, time_s = replay["frequency_hz"], rows["time_s"][trial]
    template = 3e4j * replay["template"] * np.exp(2j * np.pi * hz * time_s)
    strain = (each * np.sqrt(psd / 4) for each in (template, replay["data"]))
    series = [np.pad(each, (round(hz[0]), 1)).view(Series) for each in (*strain, psd)]
    stored = {name: values[trial] for name, values in rows.items()}
    return SimpleNamespace(row=stored["template"], series=series, time_s=time_s, stored=stored)


def test_python_gives_a_members_value(fibres, trigger):
    assert trigger.row not in columns(fibres, "fibres")["centres"]
    value, dof = analysis.tuned_chi2(fibres, trigger.row, *trigger.series, trigger.time_s)
    assert dof == trigger.stored["chi2/t/dof"]
    assert value == pytest.approx(trigger.stored["chi2/t/value"], rel=1e-4)  # single precision

    template, *others = trigger.series
    late = template * np.exp(-0.3j * np.arange(len(template)))
    with pytest.raises(analysis.InputError, match="overlaps row"):
        analysis.tuned_chi2(fibres, trigger.row, late, *others, trigger.time_s)


@pytest.mark.parametrize(
    ("name", "value", "phrase"),
    [
        ("group", 4, "is in group 4, and it has 4 groups"),
        ("centres", -1, "which is not in that group"),
        ("lag_s", np.nan, "is not finite"),
        ("sample_count", 1, "a sample_count of 1"),
        ("samples", 7, "do not rise"),
    ],
)
def test_a_damaged_file_is_refused(fibres, trigger, tmp_path, name, value, phrase):
    path = shutil.copy(fibres, tmp_path / "bad.h5")
    with h5py.File(path, "a") as file:
        drop_checksums(file["fibres"][name])[...] = value
    assert phrase in refusal(tmp_path, *saved(path), config=STUBBY)
    with pytest.raises(analysis.InputError, match="Run gwchi2 tune again"):
        analysis.tuned_chi2(path, trigger.row, *trigger.series, trigger.time_s)


def test_work_that_began_without_groups_goes_on_so(tmp_path):
    large = "--bank.mass1_msun=8 60", "--bank.mass2_msun=8 60", "--data.duration_s=4"
    quick = *TRAIN[:2], "--chi2.t.trials=400", *large
    result = run(tmp_path / "r.h5", *quick, "--chi2.t.groups=none", config=STUBBY)
    assert len(columns(result, "bank")["mass1"]) > 128
    # As the first release stored it.
    with h5py.File(result, "a") as file:
        assert "groups" not in file.attrs["identity"]
        leave_unsaid(file, "groups = none")
    trial = "--population=glitches", "--trial=3", "--output", tmp_path / "trial.h5"
    assert "differ" not in gwchi2("replay", result, *trial).stderr

    more = *quick, "--population.glitches.count=80"
    assert "groups stays none" in gwchi2("run", STUBBY, *more, "--output", result).stderr
    assert_same_columns(
        result, run(tmp_path / "n.h5", *more, "--chi2.t.groups=none", config=STUBBY)
    )


def test_a_bad_number_of_groups_is_refused(tmp_path):
    assert "2048" in refusal(tmp_path, *TRAIN, "--chi2.t.groups=0", config=STUBBY)
    assert "or none" in refusal(tmp_path, *TRAIN, "--chi2.t.groups=non", config=STUBBY)


def test_the_report_draws_shared_fibres(trained, tmp_path):
    assert main(["report", str(trained), "--output", str(tmp_path)]) == 0
    assert "tuned_vectors" in {path.stem for path in (tmp_path / "figures").iterdir()}
