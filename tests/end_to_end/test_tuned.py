"""The tuned family: training, the fibre file, and its use elsewhere."""

import re
import shutil
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from scipy import stats

import gwchi2 as analysis
from gwchi2._cli import main
from harness import ROOT, assert_same_columns, columns, gwchi2, refusal, run, write_bank
from support.damage import drop_checksums
from support.strain import search, white_noise, write_strain

STUBBY = ROOT / "tests" / "support" / "stubby.ini"
FAMILY = "--chi2.t.family=tuned"
TRAIN = FAMILY, "--chi2.t.population=glitches", "--chi2.t.trials=3000"
COUNTS = "--population.signals.count=6000", "--population.glitches.count=3000"


def tune(path, *overrides, config=STUBBY, **options):
    return gwchi2("tune", config, "--output", path, *overrides, **options).stderr


def saved(path):
    return FAMILY, f"--chi2.t.file={path}", f"--bank.file={path}"


@pytest.fixture(scope="module")
def fibres(tmp_path_factory):
    path = tmp_path_factory.mktemp("tuned") / "fibres.h5"
    tune(path, *TRAIN)
    return path


@pytest.fixture(scope="module")
def trained(fibres):
    basis = "family=sine-gaussian-basis", "f0_hz=45 140", "q=2 8", "atoms=64"
    rival = (f"--chi2.basis.{key}" for key in basis)
    return run(fibres.with_name("trained.h5"), *TRAIN, *COUNTS, *rival, config=STUBBY, ranks=2)


def replayed(result, trial, folder):
    path = folder / "replay.h5"
    arguments = "--population=glitches", f"--trial={trial}", "--output", path
    assert "differs" not in gwchi2("replay", result, *arguments).stderr
    return columns(path, "/")


def test_it_leaks_less_than_every_other_test(trained):
    with analysis.open_result(trained) as result:
        gains = analysis.Study(result).differences("glitches").where(test="t")
    assert len(gains) == 2
    assert min(gains["difference_low"]) > 0


def test_training_is_the_same_to_the_bit_on_any_ranks_and_in_any_command(fibres, trained, tmp_path):
    tune(tmp_path / "three.h5", *TRAIN, ranks=3)
    assert (tmp_path / "three.h5").read_bytes() == fibres.read_bytes()
    assert columns(trained, "inputs")["chi2.t.fibres"].tobytes() == fibres.read_bytes()

    ours = columns(trained)
    for name, values in columns(run(tmp_path / "r.h5", *saved(fibres), config=STUBBY)).items():
        np.testing.assert_array_equal(values, ours[name][:40], name)


def test_training_does_not_draw_the_trials_that_are_scored(fibres, trained):
    scored = columns(trained, "populations/glitches")
    won = columns(fibres, "fibres")["glitch_triggers"]
    also_won = np.bincount(scored["template"][scored["snr"] > 5], minlength=len(won))
    # Two samples of 3000 from one population: not the same, but alike.
    assert list(won) != list(also_won)
    assert stats.chi2_contingency([won, also_won])[1] > 1e-3


def test_shards_merge_with_their_fibres(tmp_path):
    quick = *TRAIN[:2], "--chi2.t.trials=600"
    shards = [run(tmp_path / f"{i}.h5", *quick, f"--shard={i}/2", config=STUBBY) for i in (0, 1)]
    gwchi2("merge", *shards, "--output", tmp_path / "merged.h5")
    assert_same_columns(tmp_path / "merged.h5", run(tmp_path / "whole.h5", *quick, config=STUBBY))
    assert "chi2.t.fibres" in columns(tmp_path / "merged.h5", "inputs")


def test_saved_fibres_follow_the_law_in_another_noise_grid_and_band(fibres, tmp_path):
    row = columns(fibres, "fibres")["glitch_triggers"].argmax()
    noise = (f"--population.n.{key}" for key in ("kind=noise", "count=3000", f"template={row}"))
    other = "--data.noise_curve=kagra-design", "--data.duration_s=3", "--data.f_low_hz=24"
    result = run(tmp_path / "r.h5", *saved(fibres), *noise, *other, config=STUBBY)
    chi2 = columns(result, "populations/n/chi2/t")
    assert set(chi2["dof"]) == {columns(fibres, "fibres")["dof"][row]}
    assert stats.kstest(chi2["value"], stats.chi2(chi2["dof"][0]).cdf).pvalue > 1e-3


def test_fibres_turn_with_the_phase_of_the_template(fibres, tmp_path):
    turned = shutil.copy(fibres, tmp_path / "turned.h5")
    with h5py.File(turned, "a") as file:
        for name in ("probes", "templates"):
            drop_checksums(file["fibres"][name])[...] *= np.exp(1.2j)
    values = [
        columns(run(tmp_path / f"{i}.h5", *saved(path), config=STUBBY))["glitches/chi2/t/value"]
        for i, path in enumerate((fibres, turned))
    ]
    np.testing.assert_allclose(*values, rtol=1e-4)  # single precision


class Series(np.ndarray):
    """All of a PyCBC frequency series that is used."""

    delta_f = 0.5


@pytest.fixture(scope="module")
def trigger(fibres):
    """A glitch on a finer grid, in other noise, as the arguments of tuned_chi2."""
    other = "--data.noise_curve=kagra-design", "--data.duration_s=2"
    result = run(fibres.with_name("other.h5"), *saved(fibres), *other, config=STUBBY)
    rows = columns(result, "populations/glitches")
    trial = np.argmax(np.where(rows["chi2/t/dof"] < 30, rows["chi2/t/value"], 0))
    replay, curve = replayed(result, trial, fibres.parent), columns(result, "noise_curve")
    hz, time_s = replay["frequency_hz"], rows["time_s"][trial]
    psd = np.exp(np.interp(np.log(hz), np.log(curve["frequency_hz"]), np.log(curve["psd"])))
    template = 3e4j * replay["template"] * np.exp(2j * np.pi * hz * time_s)
    strain = (each * np.sqrt(psd / (4 * Series.delta_f)) for each in (template, replay["data"]))
    series = [
        np.pad(each, (round(hz[0] / Series.delta_f), 1)).view(Series) for each in (*strain, psd)
    ]
    stored = {name: values[trial] for name, values in rows.items()}
    return SimpleNamespace(row=stored["template"], series=series, time_s=time_s, stored=stored)


def test_python_gives_the_programs_value(fibres, trigger):
    value, dof = analysis.tuned_chi2(fibres, trigger.row, *trigger.series, trigger.time_s)
    assert dof == trigger.stored["chi2/t/dof"]
    assert value == pytest.approx(trigger.stored["chi2/t/value"], rel=1e-4)  # single precision
    both, _ = analysis.tuned_chi2(fibres, trigger.row, *trigger.series, [trigger.time_s, 0.1])
    assert both[0] == value > both[1]


def test_with_too_few_glitches_it_is_the_traditional_test_in_python_too(fibres, trigger, tmp_path):
    path = tmp_path / "few.h5"
    assert "no fibre better than the traditional" in tune(path, *TRAIN, "--search.snr_threshold=50")
    other = "--data.noise_curve=kagra-design", "--data.duration_s=2"
    rows = columns(run(tmp_path / "r.h5", *saved(path), *other, config=STUBBY))
    np.testing.assert_array_equal(rows["glitches/chi2/t/value"], rows["glitches/chi2/allen/value"])

    value, dof = analysis.tuned_chi2(path, trigger.row, *trigger.series, trigger.time_s)
    (trial,) = np.nonzero(rows["glitches/snr"] == trigger.stored["snr"])[0]
    assert dof == 30
    assert value == pytest.approx(rows["glitches/chi2/t/value"][trial], rel=1e-4)


def test_python_refuses_what_does_not_fit(fibres, trained, trigger):
    template, data, psd = trigger.series
    late = template * np.exp(-0.05j * np.arange(len(template)))
    for arguments, phrase in (
        ((trained, 0, template, data, psd), "not gwchi2-fibres"),
        ((STUBBY, 0, template, data, psd), "it is not HDF5"),
        ((fibres, 99, template, data, psd), "no row 99"),
        ((fibres, trigger.row, late, data, psd), "overlaps row"),
        ((fibres, trigger.row, template, np.asarray(data), psd), "delta_f"),
        ((fibres, trigger.row, template, data * np.nan, psd), "not finite"),
    ):
        with pytest.raises(analysis.InputError, match=phrase):
            analysis.tuned_chi2(*arguments, trigger.time_s)


def test_search_takes_saved_fibres_and_does_not_train(fibres, tmp_path):
    samples = white_noise(64, 512)
    time_s = np.arange(len(samples)) / 512 - 30
    samples += 1.2e-21 * np.exp(-((time_s / 0.012) ** 2)) * np.cos(2 * np.pi * 80 * time_s)
    strain = "--strain", write_strain(tmp_path / "strain.h5", samples, 512)
    config = tmp_path / "search.ini"
    config.write_text("[data]\nf_low_hz = 30\nsample_rate_hz = 512\n[search]\nsnr_threshold = 0\n")
    found, _ = search(tmp_path / "found.h5", *saved(fibres), *strain, config=config)
    reduced = found["chi2/t/value"] / found["chi2/t/dof"]
    assert set(found["chi2/t/dof"]) <= {30, *columns(fibres, "fibres")["dof"]}
    assert reduced[found["snr"].argmax()] > 10
    # In noise. The median of the law is 0.8 to 0.95, and 25 triggers find it to 0.15.
    assert 0.4 < np.median(reduced) < 1.4

    said = gwchi2(
        "search", STUBBY, *TRAIN, *strain, "--output", tmp_path / "no.h5", status=2
    ).stderr
    assert "Run gwchi2 tune" in said


def test_it_trains_without_a_population_of_signals(tmp_path):
    config = tmp_path / "glitches.ini"
    config.write_text(re.sub(r"\[population.signals][^[]*", "", STUBBY.read_text()))
    said = tune(tmp_path / "f.h5", *TRAIN, "--population.glitches.background=none", config=config)
    assert "have fibres of their own" in said


def test_another_bank_is_refused(fibres, tmp_path):
    bank = columns(fibres, "/")
    use = saved(fibres)[:2]
    for masses, phrase in (
        (bank["mass1"][1:], "templates, where"),
        (bank["mass1"] * 1.001, "Msun"),
    ):
        other = write_bank(tmp_path / "bank.h5", mass1=masses, mass2=bank["mass2"][-len(masses) :])
        said = refusal(tmp_path, *use, other, config=STUBBY)
        assert "tuned for another bank" in said
        assert phrase in said
    model = "--bank.approximant=TaylorF2", "--chi2.allen.bins=2"
    assert "of IMRPhenomD templates" in refusal(tmp_path, *saved(fibres), *model, config=STUBBY)


def test_a_damaged_file_is_refused(fibres, trained, tmp_path):
    def refused(name, value):
        path = shutil.copy(fibres, tmp_path / "bad.h5")
        with h5py.File(path, "a") as file:
            if name in file.attrs:
                file.attrs[name] = value
            else:
                drop_checksums(file["fibres"][name])[0] = value
        return refusal(tmp_path, *saved(path)[:2], config=STUBBY)

    assert "version 3.0" in refused("format_version", "3.0")
    assert "not finite" in refused("probes", complex(np.nan))
    assert "is zero" in refused("templates", 0j)
    assert "should have the shape" in refused("dof", 99)
    assert "does not rise" in refused("frequency_hz", 1e3)
    assert "a campaign's result" in refusal(tmp_path, *saved(trained)[:2], config=STUBBY)


def test_faults_of_the_config_are_named(tmp_path):
    said = refusal(
        tmp_path, FAMILY, "--chi2.t.population=glitchs", "--chi2.t.signals=x", config=STUBBY
    )
    assert re.search("no population of glitches has that name.*glitches", said)
    assert "no population of kind cbc" in said
    assert "no test can be trained" in tune(tmp_path / "f.h5", status=2)
    second = "--chi2.u.family=tuned", "--chi2.u.population=glitches"
    assert "Choose one with --test" in tune(tmp_path / "f.h5", *TRAIN, *second, status=2)
    assert "--test is allen" in tune(tmp_path / "f.h5", *TRAIN, "--test=allen", status=2)


def test_a_sum_does_not_start_the_training_before_other_faults_are_named(tmp_path):
    keys = [
        "both.family=sum",
        "both.of=own ambiguity",
        "allen.bins=1000",
        "also.family=sum",
        "also.of=allen",
    ]
    keys += ["own.family=tuned", "own.population=sine_gaussians", "own.trials=1000000"]
    said = refusal(tmp_path, *(f"--chi2.{key}" for key in keys))
    assert "Lower bins" in said
    assert said.count("but") == 1


def test_the_report_shows_the_fibres_and_the_misses(trained, tmp_path):
    assert main(["report", str(trained), "--output", str(tmp_path)]) == 0
    assert '<h2 id="tuned">' in (tmp_path / "index.html").read_text()
    assert {"tuned_vectors", "tuned_missed"} <= {p.stem for p in (tmp_path / "figures").iterdir()}
    with h5py.File(trained) as file:
        cut = dict(file["efficiency/glitches/t/equal_loss"].attrs)
    missed = (tmp_path / "tables" / "tuned_missed.csv").read_text().splitlines()[1:]
    assert len(missed) == round(cut["triggers"] * (1 - cut["ratio"]))
