"""Python functions that go wrong or change, and results that hold someone else's."""

import codecs
import os
import signal
import sys
from pathlib import Path

import pytest

from harness import assert_same_columns, gwchi2, refusal, run
from support.functions import MANUAL, RANKED, TINY, family, glitches, ranking, signals, write_module
from support.jobs import ENDLESS, Job, stop_midway, trials_reused, trials_saved, wait_until

FEW = ["--population.signals.count=64", "--population.glitches.count=0"]
PROBES = "def probes(template):\n    return [template.whitened * template.frequency_hz]\n"
TILTED = "def tilted(template): return template.whitened * template.frequency_hz**N"


def with_body(folder, body, parameters="given"):
    """The value of the key `function`. The body is on line 4."""
    return f"{write_module(folder / 'mine.py', f'def f({parameters}):{chr(10)}    {body}')}:f"


@pytest.mark.parametrize(
    ("role", "body", "expected"),
    [
        (family, "return 1 / 0", "line 4, in f\n    return 1 / 0\n"),
        (family, "sys.exit(0)", "tried to exit:\nTraceback"),
        (family, "os._exit(3)", "made Python end with status 3"),
        (family, "os.abort()", "made Python end by signal 6"),
        (family, "pass", "returned nothing. Return one or more vectors of 216 values"),
        (family, "return []", "returned no probe"),
        (family, "return 'text'", "other than numbers, of type str"),
        (family, "return np.ones((216, 3))", "returned the shape (216, 3)"),
        (family, "return [given.psd, given.psd[1:]]", "the shapes (216,), (215,)"),
        (family, "return [given.psd, 1 / (given.frequency_hz - 50)]", "inf in probe 1 at 50 Hz"),
        (family, "return given.mass1", "there is no 'mass1', only: bank, chi_eff"),
        (family, "given.psd[0] = 1", "read-only"),
        (glitches, "return np.nan * given.psd", "returned nan at 40 Hz"),
        (glitches, "return 0 * given.psd", "no power from 40 to 255 Hz"),
        (glitches, "return np.exp(-((20 * given.time_s) ** 2))", "no power from 40 to 255 Hz"),
        (glitches, "__import__('multiprocessing').get_context('spawn').Pool(1)", "must be forked"),
        (glitches, "return np.ones(100)", "returned the shape (100,)"),
        (glitches, "return 1j * given.time_s", "complex values in time"),
        (glitches, "return np.frombuffer(os.urandom(216), np.uint8)", "two different results"),
        (signals, "return given.psd", "did not return two series"),
        (signals, "return given.psd * given.mass1_msun, given.psd", "never read mass2_msun"),
    ],
)
def test_a_function_that_fails_at_once_is_refused(tmp_path, role, body, expected):
    keys = role(with_body(tmp_path, body))
    only_its_own = ["--population.signals.count=0"] if role is glitches else []
    said = refusal(tmp_path, *FEW, *only_its_own, *keys, config=TINY)
    assert expected in said
    assert "mine.py:f of [" in said
    assert "gwchi2_worker" not in said.partition("gwchi2:")[2]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("return np.sqrt(-given.snr)", "returned nan for a trigger with snr = "),
        ("return given.snr / given.snr.sum()", "when it came alone"),
        ("return given.snr.max()", "returned the shape (). Return"),
        ("return given.pycbc.value", "the keys tests and rankings"),
    ],
)
def test_a_ranking_that_fails_is_refused(tmp_path, body, expected):
    assert expected in refusal(tmp_path, *ranking(with_body(tmp_path, body)), config=RANKED)


def test_all_the_faults_of_the_keys_come_in_one_report(tmp_path):
    good = write_module(tmp_path / "good.py", "def f(template, bins, phases=1): pass\nn = 3")
    (tmp_path / "broken.py").write_text("def f(:\n")
    (tmp_path / "needs.py").write_text("import no_such_package\n")
    keys = [
        *family(f"{good}:f", "a", bnis=4, phases="both"),
        *family(f"{good}:g", "b"),
        *family(f"{good}:n", "c"),
        *family(good, "d"),
        *family(f"{tmp_path}/absent.py:f", "e"),
        *family(f"{tmp_path}/broken.py:f", "f"),
        *family(f"{tmp_path}/needs.py:f", "g"),
        *family(f"{MANUAL}:traditional", "h", bins="1,500"),
        *glitches(f"{MANUAL}:sine_gaussian", f0_hz="unifrom(1, 2)", q=3, time_s=1),
        *signals(f"{MANUAL}:from_pycbc", approximant="TaylorF2"),
        "--bank.approximant=python",
    ]
    said = refusal(tmp_path, *keys, config=TINY)
    for expected in [
        "its parameter bins has no value",
        "neither a known key nor a parameter of the function. Did you mean bins?",
        "its parameter phases is also one of the section's own keys",
        "has no function 'g'. It has: f.",
        "names an object of type int",
        "Write them as mine.py:probes",
        "absent.py",
        "SyntaxError",
        "No module named 'no_such_package'",
        "bins = 1,500, whose comma is unclear",
        "population.mine.f0_hz = unifrom(1, 2), but",
        "its column cannot have that name",
        "function is set too",
        "a Python function makes only signals",
    ]:
        assert expected in said


def test_removing_a_misspelt_argument_gets_a_warning():
    keys = family(f"{MANUAL}:traditional")
    assert "bnis is to be removed" in gwchi2("check", TINY, *keys, "--chi2.mine.bnis=").stderr
    assert "removed" not in gwchi2("check", TINY, "--chi2.allen.bins=").stderr


def test_only_a_function_needs_python(tmp_path):
    nowhere = {"GWCHI2_PYTHON": str(tmp_path / "absent")}
    run(tmp_path / "plain.h5", *FEW, config=TINY, env=nowhere)
    said = refusal(tmp_path, *family(f"{MANUAL}:traditional"), config=TINY, env=nowhere)
    assert "absent ended before it began (No such file or directory). Set GWCHI2_PYTHON" in said


def test_what_a_function_prints_goes_to_standard_error(tmp_path):
    function = with_body(tmp_path, "print('hello'); os.write(1, b'raw'); return given.psd")
    done = gwchi2("run", TINY, "--output", tmp_path / "result.h5", *FEW, *family(function), ranks=2)
    assert "hello" in done.stderr
    assert "raw" in done.stderr
    assert "hello" not in done.stdout


def test_a_file_as_windows_saves_it_gives_the_same_rows(tmp_path):
    results = []
    for number, encoding in enumerate(["utf-8", "utf-8-sig", "utf-16", "cp1252"]):
        text = "# Größe\n" + PROBES
        module = tmp_path / f"my file {number}.py"
        module.write_bytes(codecs.encode(text.replace("\n", "\r\n") if number else text, encoding))
        results.append(
            run(tmp_path / f"{number}.h5", *FEW, *family(f"{module}:probes"), config=TINY)
        )
        assert_same_columns(results[0], results[-1])


LATE = """
    import subprocess
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    calls = 0

    def glitch(trial):
        global calls
        calls += 1
        if calls > 200 and not os.path.exists(__file__ + ".fixed"):
            print("now", flush=True)
            {failure}
        return trial.psd
"""


def late_failure(folder, failure):
    module = write_module(folder / "mine.py", LATE.format(failure=failure))
    none = ["--population.signals.count=0", "--population.glitches.count=0"]
    return [*none, *glitches(f"{module}:glitch", count=1000)]


@pytest.mark.parametrize(
    ("failure", "expected"),
    [("raise KeyError('late')", "KeyError: 'late'"), ("os._exit(1)", "end with status 1")],
)
def test_a_late_failure_ends_all_ranks_and_keeps_the_trials(tmp_path, failure, expected):
    output, keys = tmp_path / "result.h5", late_failure(tmp_path, failure)
    with Job(output, *keys, config=TINY, ranks=2) as job:
        assert job.status() == 2
        assert job.said().count(expected) == 1
        assert "The finished trials are kept" in job.said()
        wait_until(lambda: not job.processes(), "the end of Python and its child")
    saved = trials_saved(output)
    assert saved >= 176  # all of the failing rank's but its last 16, and its first call is doubled

    Path(f"{tmp_path}/mine.py.fixed").touch()
    assert trials_reused(gwchi2("run", TINY, "--output", output, *keys)) == saved


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 75), (signal.SIGKILL, -9)])
def test_a_function_that_never_returns_ends_with_the_job(tmp_path, how, status):
    # This holds Python's lock, so nothing within Python could end it.
    keys = late_failure(tmp_path, "sum(range(10**15))")
    with Job(tmp_path / "result.h5", *keys, config=TINY) as job:
        job.until(lambda: "now" in job.said(), "the endless call")
        assert len(job.processes()) == 3
        job.process.send_signal(how)
        assert job.status() == status, job.said()
        wait_until(lambda: not job.processes(), "the end of Python and its child")
    assert how == signal.SIGKILL or trials_saved(tmp_path / "result.h5") >= 176


def test_a_changed_function_is_noticed_on_resuming(tmp_path):
    text = """
        def probes(template, mode="a"):
            from shapes.tilt import tilted
            return tilted(template)

        other = probes
    """
    module = write_module(tmp_path / "code" / "mine.py", text)
    write_module(tmp_path / "code/shapes/tilt.py", "from .power import N\n" + TILTED)
    helper = write_module(tmp_path / "code/shapes/power.py", "N = 1")
    output, keys = tmp_path / "result.h5", [ENDLESS, *family(f"{module}:probes", mode="a")]
    saved = stop_midway(output, *keys, config=TINY)

    def said(*changes):
        return gwchi2("run", TINY, "--output", output, *keys, *changes, status=2).stderr

    changed = "the contents of chi2.mine.function changed"
    assert changed in said(f"--chi2.mine.function={module}:other")
    assert "chi2.mine.mode was a and is now A" in said("--chi2.mine.mode=A")
    for file in (module, helper):
        before = file.read_text()
        file.write_text(before + "\nN = 2\n")
        assert changed in said()
        file.write_text(before)

    moved = (tmp_path / "code").rename(tmp_path / "moved")
    assert (
        stop_midway(output, *keys, f"--chi2.mine.function={moved}/mine.py:probes", config=TINY)
        > saved
    )


def test_modules_that_cannot_be_stored_get_a_warning(tmp_path):
    write_module(tmp_path / "lib/shapes.py", "")
    write_module(tmp_path / "code/beside.py", "")

    def said(text, **environment):
        module = write_module(tmp_path / "code/mine.py", text + "\n" + PROBES)
        return gwchi2("check", TINY, *family(f"{module}:probes"), env=environment).stderr

    warning = f"can import modules from {tmp_path}/lib. Those are not stored"
    assert warning in said(f"sys.path.insert(0, '{tmp_path}/code/../lib')")
    assert warning in said("import shapes", PYTHONPATH=str(tmp_path / "lib"))
    own_folder = "sys.path.insert(0, os.path.dirname(__file__))\nimport beside"
    unused_and_installed = f"{tmp_path}/lib:/:{Path(os.__file__).parent}"
    assert "not stored" not in said(
        own_folder, PYTHONPATH=unused_and_installed, GWCHI2_PYTHON=sys.executable
    )


def test_a_results_code_runs_only_if_asked(tmp_path):
    mark = tmp_path / "ran"
    module = write_module(
        tmp_path / "mine.py", f"import beside\nopen({str(mark)!r}, 'w')\n{PROBES}"
    )
    beside = write_module(tmp_path / "beside.py", "")
    keys = [*FEW, *family(f"{module}:probes")]
    whole = run(tmp_path / "whole.h5", *keys, config=TINY)
    shards = [run(tmp_path / f"{i}.h5", *keys, "--shard", f"{i}/2", config=TINY) for i in (0, 1)]
    for file in (mark, module, beside):
        file.unlink()

    gwchi2("merge", *shards, "--output", tmp_path / "merged.h5")
    assert_same_columns(whole, tmp_path / "merged.h5")
    replay = ["replay", whole, "--population=signals", "--trial=3", "--output", tmp_path / "t.h5"]
    assert "mine.py:probes of [chi2.mine]" in gwchi2(*replay, status=2).stderr
    assert "add --run-python" in gwchi2(*replay, status=2, ranks=2).stderr
    assert not mark.exists()

    assert "differs" not in gwchi2(*replay, "--run-python").stderr
    assert mark.exists()


def test_the_output_cannot_replace_a_function(tmp_path):
    module = write_module(tmp_path / "mine.py", PROBES)
    words = ["run", TINY, "--output", module, "--force", *family(f"{module}:probes")]
    assert "that file is an input" in gwchi2(*words, status=2).stderr
