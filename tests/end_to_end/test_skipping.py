"""`below_threshold = skip` leaves out the trials that do not trigger, and changes nothing else."""

import re
import struct
import zlib

import h5py
import numpy as np
import pytest

import gwchi2 as package
from harness import ROOT, SMALL, assert_same_columns, columns, gwchi2, only, refusal, run
from support.jobs import LONG, journals, resume, stop_midway
from support.pages import written
from support.strain import white_noise, write_strain

SKIP = "--search.below_threshold=skip"
SUPPORT = ROOT / "tests" / "support"


def population(name, **keys):
    return [f"--population.{name}.{key}={value}" for key, value in keys.items()]


def counts(**of_each):
    return [f"--population.{name}.count={count}" for name, count in of_each.items()]


QUIET = "--population.signals.snr=powerlaw(2, 40, -2)"
GLITCH = {"kind": "gaussian", "sigma_hz": 60, "count": 40}
CASES = {
    "plain": (
        "tiny.ini",
        *counts(signals=200, glitches=200),
        QUIET,
        *population("noise", kind="noise", count=50),
        *population("fixed", kind="noise", template=0, count=50),
        *population("free", **GLITCH, snr="uniform(1, 20)", background="none"),
    ),
    "ranked": ("ranked.ini", *counts(signals=300, blips=500, noise=200), QUIET),
    "coincident": ("coincident.ini", *counts(signals=200, blips=300, noise=200), QUIET),
    "coherent": ("network.ini", *counts(signals=20, sine_gaussians=20, gaussians=4, noise=4)),
    "grid": (
        "network.ini",
        *counts(signals=4, sine_gaussians=4, gaussians=0, noise=4),
        "--search.sky=grid",
        "--search.sky_points=12",
    ),
}
NEVER_SKIPPED = "fixed", "free", "gaussians"


def run_case(output, case, *overrides, **options):
    config, *keys = CASES[case]
    return run(output, *keys, *overrides, config=SUPPORT / config, **options)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """A case's results without the key and with it."""
    folder = tmp_path_factory.mktemp("skipping")

    def of(case):
        paths = folder / f"{case}.h5", folder / f"{case}_skip.h5"
        if not paths[1].exists():
            run_case(paths[0], case)
            run_case(paths[1], case, SKIP)
        return paths

    return of


def estimates(path):
    found = {}

    def note(name, item):
        if name.startswith(("efficiency", "sensitivity")):
            values = item[...] if isinstance(item, h5py.Dataset) else None
            found[name] = values, dict(item.attrs)

    with h5py.File(path) as file:
        file.visititems(note)
    return found


def if_skipped(column, has_partners):
    """The manual's value for a column, or None if that is as without the key."""
    *groups, name = column.split("/")
    if groups[:1] in (["injected"], ["ranking"]) or (name == "detector_index" and has_partners):
        return None
    unmeasured = dict.fromkeys(["snr", "phase", "value", "ra_rad", "dec_rad"], np.nan)
    absent = dict.fromkeys(["time_s", "template", "detector_index"], -1)
    return (unmeasured | absent | {"dof": 0}).get(name)


@pytest.mark.parametrize("case", CASES)
def test_only_the_rows_below_the_threshold_change(pair, case):
    full, skipping = pair(case)
    expected, found = columns(full), columns(skipping)
    with h5py.File(full) as file:
        threshold = file.attrs["snr_threshold"]
        partnered = {name for name, one in file["populations"].items() if "partners" in one.attrs}
    below = {
        name: (expected[f"{name}/snr"] <= threshold) & (name not in NEVER_SKIPPED)
        for name in {column.partition("/")[0] for column in expected}
    }
    assert 0 < np.concatenate(list(below.values())).mean() < 1
    for name, flags in below.items():
        np.testing.assert_array_equal(found.pop(f"{name}/skipped"), flags)
    assert found.keys() == expected.keys()
    for path, values in expected.items():
        name, _, column = path.partition("/")
        if (instead := if_skipped(column, name in partnered)) is not None:
            values[below[name]] = instead
        assert found[path].tobytes() == values.tobytes(), path

    assert estimates(full)
    np.testing.assert_equal(estimates(skipping), estimates(full))
    with h5py.File(skipping) as file:
        assert file["audit"].attrs["trials"] > 0 == file["audit"].attrs["misses"]


@pytest.mark.parametrize("case", ["ranked", "coincident"])
def test_the_reference_engine_skips_the_same(pair, tmp_path, case):
    brute = run_case(tmp_path / "brute.h5", case, SKIP, "--search.engine=reference", ranks=2)
    assert_same_columns(brute, pair(case)[1])


def test_shards_merge_and_the_result_extends(pair, tmp_path):
    fewer = *counts(signals=77), SKIP
    shards = [run_case(tmp_path / f"{i}.h5", "ranked", *fewer, f"--shard={i}/2") for i in range(2)]
    merged = tmp_path / "merged.h5"
    gwchi2("merge", *shards, "--output", merged)
    config, *keys = CASES["ranked"]
    said = gwchi2("run", SUPPORT / config, "--output", merged, *keys, status=2).stderr
    assert "search.below_threshold was skip and is now unset" in said
    assert_same_columns(run_case(merged, "ranked", SKIP), pair("ranked")[1])
    package.verify(merged)


def test_saying_the_default_changes_nothing(tmp_path):
    output = run(tmp_path / "result.h5", *only(noise=2))
    run(output, *only(noise=3), "--search.below_threshold=measure")
    assert len(columns(output)["noise/snr"]) == 3
    assert "noise/skipped" not in columns(output)
    assert "below_threshold = drop" in refusal(tmp_path, "--search.below_threshold=drop")


def test_the_key_is_remarked_on_where_it_does_nothing(tmp_path):
    config, *keys = CASES["plain"]
    said = gwchi2("run", SUPPORT / config, "--output", tmp_path / "a.h5", *keys, SKIP).stderr
    assert "[population.fixed] has a fixed template" in said
    assert "[population.free] has no noise" in said
    assert "[population.noise]" not in said

    write_strain(tmp_path / "strain.h5", white_noise(40, 512), 512)
    search = "search", SUPPORT / config, "--strain", tmp_path / "strain.h5", SKIP
    said = gwchi2(*search, "--output", tmp_path / "b.h5").stderr
    assert "sets below_threshold, which is for campaigns" in said


@pytest.mark.parametrize("case", ["ranked", "coincident", "coherent"])
def test_a_replay_measures_a_skipped_trial(pair, tmp_path, case):
    full, skipping = pair(case)
    name = "noise" if case == "coherent" else "signals"
    trial = np.flatnonzero(columns(skipping)[f"{name}/skipped"])[0]
    output = tmp_path / "trial.h5"
    done = gwchi2("replay", skipping, "--population", name, "--trial", trial, "--output", output)
    assert "the run skipped it" in done.stdout
    assert "differs" not in done.stderr
    with h5py.File(output) as file:
        assert file.attrs["snr"] == columns(full)[f"{name}/snr"][trial]


def test_the_audit_finds_a_trial_that_was_wrongly_skipped(tmp_path):
    last = int(LONG.partition("=")[2]) - 1
    keys = *only()[1:], LONG, SKIP, "--population.signals.snr=30"
    flag = 4 + 2 * SMALL.read_text().count("[chi2.")  # after the trigger and the tests
    output = tmp_path / "result.h5"
    assert stop_midway(output, *keys) <= last

    # The last trial is the first to be audited. Its record is the first trial's, marked as skipped.
    (journal,) = journals(output)
    data = journal.read_bytes()
    start = data.index(b"\n") + 1
    (width,) = struct.unpack_from("<Q", data, start + 24)
    row = np.frombuffer(data, "<f8", width, start + 40).copy()
    row[[0, flag]] = np.nan, 1
    record = struct.pack("<4Qd", 0, last, 1, width, 0) + row.tobytes()
    journal.write_bytes(data + record + struct.pack("<I", zlib.crc32(record)))

    said = resume(output, *keys).stderr
    assert f"trial {last} of signals has been skipped as below SNR" in said
    assert "THE FAST ENGINE MISSED" in said


def test_a_study_is_the_same_at_the_threshold_or_above(pair):
    def tables(path):
        with package.open_result(path) as result:
            studies = [package.Study(result, snr_threshold=each) for each in (None, 6.5)]
            made = [
                (s.efficiencies(), s.roc("glitches"), s.sensitive_volume("noise")) for s in studies
            ]
            return [list(table) for own in made for table in own]

    full, skipping = pair("plain")
    np.testing.assert_equal(tables(skipping), tables(full))
    with package.open_result(skipping) as result:
        assert {row["population"] for row in package.calibration(result)} == {"fixed"}
        with pytest.raises(package.InputError, match="did not measure the trials of signals up to"):
            package.Study(result, snr_threshold=4.9)


@pytest.mark.parametrize("case", ["ranked", "coincident"])
def test_volumes_in_python_are_the_same(pair, case):
    def tables(path):
        with package.open_result(path) as result:
            sensitivity = package.Sensitivity(result)
            made = [sensitivity.volumes(), sensitivity.background()]
            made += [] if result.coincident else [sensitivity.glitch_free()]
            return list(map(list, made))

    np.testing.assert_equal(*map(tables, pair(case)))


def test_the_report_has_no_unmeasured_value(pair, tmp_path):
    report = written(tmp_path / "report", "report", pair("plain")[1])
    assert "Trials that were skipped below the threshold have no point" in report.page
    for table in (report.folder / "tables").glob("*.csv"):
        assert not re.search(r"\bnan\b", table.read_text()), table
    assert {row["population"] for row in report.table("calibration")} == {"fixed"}
