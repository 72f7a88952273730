"""The file of a learnt ranking: saving it, keeping it in results, and using it elsewhere."""

import shutil

import h5py
import numpy as np
import pytest

import gwchi2 as analysis
from harness import ROOT, assert_same_columns, columns, gwchi2, refusal, run, write_bank
from support.damage import drop_checksums
from support.jobs import resume, run_folder, stop_midway, trials_reused, write_note
from support.strain import event_file, search

RANKED = ROOT / "tests" / "support" / "ranked.ini"
LEARNT = "--ranking.best.statistic=learnt"
TRAIN = LEARNT, "--ranking.best.trials=2000"
FEW = tuple(f"--population.{name}.count=48" for name in ("signals", "blips", "noise"))
TUNED = "--chi2.t.family=tuned", "--chi2.t.population=blips", "--chi2.t.trials=200"
KEPT = "ranking.best.trained"


def tune(path, *overrides, **options):
    return gwchi2("tune", RANKED, "--output", path, *overrides, **options).stderr


def saved(path):
    return LEARNT, f"--ranking.best.file={path}", f"--bank.file={path}"


def edited(path, copy, name, change):
    """A copy in which one dataset has other values, of any shape."""
    with h5py.File(shutil.copy(path, copy), "a") as file:
        old = drop_checksums(file[name])
        values, about = change(old[...]), dict(old.attrs)
        del file[name]
        file[name] = values
        file[name].attrs.update(about)
    return copy


def with_kept(result, copy, ranking):
    """A copy of a result, as if its training had given that ranking."""
    contents = np.fromfile(ranking, np.uint8)
    return edited(result, copy, f"inputs/{KEPT}", lambda _: contents)


@pytest.fixture(scope="module")
def ranking(tmp_path_factory):
    path = tmp_path_factory.mktemp("learnt") / "ranking.h5"
    tune(path, *TRAIN)
    return path


@pytest.fixture(scope="module")
def trained(ranking):
    return run(ranking.with_name("trained.h5"), *TRAIN, *FEW, config=RANKED)


@pytest.fixture(scope="module")
def other(ranking):
    """What another release might have learnt: every rival of a signal is more likely."""
    shift = np.eye(columns(ranking, "ranking")["terms"].shape[-1])[0]
    return edited(ranking, ranking.with_name("other.h5"), "ranking/terms", lambda x: x + shift)


def test_the_file_gives_the_rows_of_training_in_the_run(ranking, trained, tmp_path):
    done = resume(tmp_path / "r.h5", *saved(ranking), *FEW, config=RANKED)
    assert "ignores" not in done.stderr
    assert "was trained on" not in done.stderr
    assert_same_columns(tmp_path / "r.h5", trained)
    assert np.max(columns(trained)["signals/ranking/best/value"]) > 8
    assert columns(trained, "inputs")[KEPT].tobytes() == ranking.read_bytes()
    assert KEPT not in columns(tmp_path / "r.h5", "inputs")


def test_the_file_says_what_it_was_trained_for(ranking):
    assert analysis.verify(ranking)
    with h5py.File(ranking) as file:
        training = file["ranking/training"]
        assert (file.attrs["format"], file.attrs["format_version"]) == ("gwchi2-ranking", "1.0")
        assert (training.attrs["signals"], *training.attrs["glitches"]) == ("signals", "blips")
        assert (training.attrs["snr_threshold"], training.attrs["trials"]) == (5, 2000)
        assert (*training["seed"], *training["rates_per_hour"]) == (1, 20)
        assert list(training["false_alarms_per_year"]) == [17532, 2191.5]


def test_tune_trains_only_what_is_chosen(ranking, tmp_path):
    path = tmp_path / "f.h5"
    # Training either of these would be refused, or take an hour.
    second = "--ranking.big.statistic=learnt", "--ranking.big.trials=2000000"
    unfit = "--chi2.many.family=traditional", "--chi2.many.bins=400"
    assert "Choose one with --ranking" in tune(path, *second, *TRAIN, status=2)
    assert "--ranking is pycbc" in tune(path, *TRAIN, "--ranking=pycbc", status=2)
    assert "--test is best" in tune(path, *TRAIN, "--test=best", status=2)
    assert "both given" in tune(path, *TRAIN, *TUNED, "--test=t", "--ranking=best", status=2)
    tune(path, *second, *TRAIN, *TUNED, *unfit, "--ranking", "best", timeout_s=120)
    assert path.read_bytes() == ranking.read_bytes()

    assert "add --ranking big" in tune(path, *second, *TUNED, "--force", timeout_s=120)
    said = refusal(tmp_path, *saved(path), config=RANKED)
    assert "it holds the fibres of a test, and no ranking" in said
    said = refusal(tmp_path, TUNED[0], f"--chi2.t.file={ranking}", config=RANKED)
    assert "it holds a ranking, and not the fibres of a test" in said


def changed(index, value):
    def change(values):
        values[index] = value
        return values

    return change


@pytest.mark.parametrize(
    ("name", "change", "phrase"),
    [
        ("ranking/terms", changed((0, 1, 2), np.nan), "its terms holds nan"),
        ("ranking/rescue", changed(0, np.inf), "its rescue holds inf"),
        ("ranking/terms", lambda x: x[:, 1:], "its terms should have the shape"),
        ("ranking/rescue", lambda x: x[1:], "its rescue should have the shape"),
        ("ranking/terms", changed((1, 0, 3), -0.1), "first term of its group 1 depends on power"),
        ("fibres/1/probes", changed(0, np.nan), "some of its probes are not finite"),
        ("fibres/1/lag_s", changed(1, 0.01), "fibres 0 and 1 group the templates differently"),
    ],
)
def test_a_file_with_wrong_contents_is_refused(ranking, tmp_path, name, change, phrase):
    path = edited(ranking, tmp_path / "bad.h5", name, change)
    assert phrase in refusal(tmp_path, *saved(path), config=RANKED)


def test_a_file_that_does_not_fit_is_refused(ranking, trained, tmp_path):
    def said(path, *more):
        return refusal(tmp_path, LEARNT, f"--ranking.best.file={path}", *more, config=RANKED)

    (tmp_path / "cut.h5").write_bytes(ranking.read_bytes()[:30000])
    with h5py.File(shutil.copy(ranking, tmp_path / "flipped.h5"), "a") as file:
        file["ranking/rescue"][0] += 1
    with h5py.File(shutil.copy(ranking, tmp_path / "future.h5"), "a") as file:
        file.attrs["format_version"] = "2.0"
    bank = write_bank(tmp_path / "bank.h5", mass1=[50], mass2=[50])
    assert "damaged" in said(tmp_path / "cut.h5")
    assert "damaged" in said(tmp_path / "flipped.h5")
    assert "Use a newer gwchi2" in said(tmp_path / "future.h5")
    assert "it is a campaign's result" in said(trained)
    assert "that is a text file" in said(RANKED)
    assert "for another bank" in said(ranking, bank)
    assert "file is set too" in said(ranking, "--ranking.best.trials=2000")


def test_it_warns_of_a_lower_threshold_and_of_rows_that_it_has_seen(ranking, tmp_path):
    config = tmp_path / "table.ini"
    shapes = "f0_hz = loguniform(30, 150)\ngbw = uniform(1, 8)"
    config.write_text(RANKED.read_text().replace(shapes, "table = blips.csv"))
    (tmp_path / "blips.csv").write_text("f0_hz,gbw\n40,2\n60,3\n80,4\n100,5\n")
    elsewhere = *saved(ranking), "--data.noise_curve=kagra-design", "--data.duration_s=2"
    said = gwchi2("check", config, *elsewhere, "--search.snr_threshold=4.5").stderr
    assert "was trained on triggers above SNR 5, and search.snr_threshold is 4.5" in said
    assert "all the rows of [population.blips] are scored" in said
    said = gwchi2("check", config, *elsewhere, "--population.blips.training_share=0.5").stderr
    assert "was trained on" not in said


def test_bad_rates_are_one_fault(tmp_path):
    said = refusal(tmp_path, *TRAIN, "--sensitivity.false_alarms_per_year=often", config=RANKED)
    assert said.count("is not a number") == 1
    assert "sensitivity.false_alarms_per_year" in said


def test_extending_and_replaying_take_the_results_own_ranking(trained, other, tmp_path):
    result = with_kept(trained, tmp_path / "r.h5", other)
    more = *FEW[1:], "--population.signals.count=96"
    assert trials_reused(resume(result, *TRAIN, *more, config=RANKED)) == 144
    wanted = run(tmp_path / "wanted.h5", *saved(other), *more, config=RANKED)
    ours, theirs = (columns(path)["signals/ranking/best/value"] for path in (result, wanted))
    np.testing.assert_array_equal(ours[48:], theirs[48:])
    assert np.any(ours[:48] > theirs[:48])
    assert columns(result, "inputs")[KEPT].tobytes() == other.read_bytes()

    trial = np.argmax(ours[:48] - np.nan_to_num(theirs[:48]))
    replay = tmp_path / "replay.h5"
    gwchi2("replay", result, "--population=signals", f"--trial={trial}", "--output", replay)
    assert columns(replay, "triggers")["ranking/best"].max() == theirs[trial] < ours[trial]


@pytest.mark.parametrize("is_lost", [False, True])
def test_another_build_never_mixes_two_trainings_in_a_run_folder(ranking, other, tmp_path, is_lost):
    output, counts = tmp_path / "r.h5", (*FEW[1:], "--population.signals.count=12000")
    done_before = stop_midway(output, *TRAIN, *counts, config=RANKED)
    notes = list(run_folder(output).glob("setup-*"))
    (kept,) = (note for note in notes if note.read_bytes().endswith(ranking.read_bytes()))
    # To another build, the cached set-up is as good as gone.
    for note in notes:
        note.unlink()
    write_note(output, "commit", b"another")
    if not is_lost:
        write_note(output, kept.name, other.read_bytes())
    done = resume(output, *TRAIN, *counts, config=RANKED)
    assert ("so they are run again" in done.stderr) == is_lost
    assert trials_reused(done) == (0 if is_lost else done_before)
    assert columns(output, "inputs")[KEPT].tobytes() == (ranking if is_lost else other).read_bytes()


def test_shards_merge_only_if_they_trained_alike(ranking, trained, other, tmp_path):
    shards = [
        run(tmp_path / f"{i}.h5", *TRAIN, *FEW, f"--shard={i}/2", config=RANKED) for i in (0, 1)
    ]
    merged = tmp_path / "merged.h5"
    odd = with_kept(shards[1], tmp_path / "odd.h5", other)
    said = gwchi2("merge", shards[0], odd, "--output", merged, status=2).stderr
    assert "trained a learnt ranking differently" in said
    gwchi2("merge", *shards, "--output", merged)
    assert_same_columns(merged, trained)
    assert columns(merged, "inputs")[KEPT].tobytes() == ranking.read_bytes()


class Series(np.ndarray):
    """All of a PyCBC frequency series that is used."""

    delta_f = 1.0


def as_from_pycbc(result, population, trial, folder):
    """The arguments of learnt_value for a trial's loudest trigger, and the program's columns."""
    path = folder / "replay.h5"
    gwchi2("replay", result, f"--population={population}", f"--trial={trial}", "--output", path)
    replay, curve = columns(path, "/"), columns(result, "noise_curve")
    triggers = columns(path, "triggers")
    stored = {name: values[triggers["snr"].argmax()] for name, values in triggers.items()}
    hz = replay["frequency_hz"]
    psd = np.exp(np.interp(np.log(hz), np.log(curve["frequency_hz"]), np.log(curve["psd"])))
    template = 3e4j * replay["template"] * np.exp(2j * np.pi * hz * stored["time_s"])
    strain = (each * np.sqrt(psd / (4 * Series.delta_f)) for each in (template, replay["data"]))
    series = [np.pad(each, (round(hz[0]), 1)).view(Series) for each in (*strain, psd)]
    keys = {
        "snr": stored["snr"],
        "chisq": stored["production/power/value"],
        "chisq_dof": stored["production/power/dof"] // 2 + 1,
        "sg_chisq": stored["production/tiles/value"] / stored["production/tiles/dof"],
    }
    return (stored["template"], *series, stored["time_s"]), keys, stored


@pytest.mark.parametrize("population", ["signals", "blips"])
def test_python_gives_the_programs_value(ranking, trained, tmp_path, population):
    snr = columns(trained)[f"{population}/snr"]
    triggered = np.argsort(snr)[np.sum(snr <= 5) :]
    lowered = 0
    for trial in triggered[np.linspace(0, len(triggered) - 1, 4).astype(int)]:
        arguments, keys, stored = as_from_pycbc(trained, population, trial, tmp_path)
        assert stored["fibres/best/0/dof"] > 0
        value = analysis.learnt_value(ranking, *arguments, **keys)
        # The program's chi^2 are in single precision, and good to about 1e-4.
        assert value == pytest.approx(stored["ranking/best"], rel=1e-3)
        lowered += value < 0.99 * stored["snr"]
    assert lowered > 0
    both = analysis.learnt_value(ranking, *arguments, **keys | {"snr": [keys["snr"], 1]})
    assert both[0] == pytest.approx(value, rel=1e-12)  # another order of summing
    assert both[1] < 1


def test_python_refuses_what_does_not_fit(ranking, trained, tmp_path):
    trial = columns(trained)["signals/snr"].argmax()
    (row, *rest), keys, _ = as_from_pycbc(trained, "signals", trial, tmp_path)
    bad = edited(ranking, tmp_path / "bad.h5", "ranking/terms", lambda x: x * np.nan)
    for path, index, change, phrase in (
        (trained, row, {}, "not gwchi2-ranking"),
        (bad, row, {}, "no finite formula"),
        (ranking, 99, {}, "no row 99"),
        (ranking, row, {"chisq_dof": -100}, "chisq_dof must be"),
        (ranking, row, {"snr": 6 + 1j}, "snr must be real"),
        (ranking, row, {"snr": [6, 7], "chisq": [1, 2, 3]}, "the shapes differ"),
    ):
        with pytest.raises(analysis.InputError, match=phrase):
            analysis.learnt_value(path, index, *rest, **keys | change)


@pytest.mark.parametrize("detector", ["H1", "L1"])
def test_a_search_takes_the_file_and_puts_gw150914_first(ranking, tmp_path, detector):
    strain = "--data.sample_rate_hz=1024", "--strain", event_file("GW150914", detector)
    triggers, done = search(tmp_path / "r.h5", *saved(ranking), *strain)
    best = triggers["ranking/best/value"].argmax()
    # The template is not the event's own, which moves its t = 0 by some ms.
    assert triggers["ranking/best/time_s"][best] == pytest.approx(1126259462.42, abs=0.03)
    assert 10 < triggers["ranking/best/value"][best] <= triggers["snr"][best]
    assert done.stdout.splitlines()[3].startswith("1126259462.4")
