"""A search that is killed or stopped continues, and gives what an uninterrupted one does."""

import re
import shutil
import signal

import h5py
import numpy as np
import pytest

from harness import SMALL, columns, gwchi2
from support.jobs import Job, run_folder, trials_saved, write_note
from support.strain import SEARCH, START, white_noise, write_strain

# Eight epochs, a gap and two gates. The reference engine is slow enough to be interrupted.
SETTINGS = (
    "--data.sample_rate_hz=1024",
    "--bank.mass1_msun=20 80",
    "--bank.mass2_msun=20 80",
    "--search.engine=reference",
    "--search.snr_threshold=3.5",
    "--strain.psd_span_s=256",
    "--strain.gate_sigmas=20",
)


@pytest.fixture(scope="module")
def strain(tmp_path_factory):
    samples = white_noise(2048, 1024)
    samples[700 * 1024 : 703 * 1024] = np.nan
    samples[1024 * np.array([100, 1900])] = 3e-20
    return write_strain(tmp_path_factory.mktemp("strain") / "strain.h5", samples, 1024)


def arguments(output, strain):
    return *SETTINGS, "--pycbc-output", output.with_name("pycbc.h5"), "--strain", strain


def search(output, strain, *more, **options):
    return gwchi2(
        "search", SEARCH, "--output", output, *arguments(output, strain), *more, **options
    )


def searching(output, strain, **options):
    return Job(output, *arguments(output, strain), config=SEARCH, verb="search", **options)


@pytest.fixture(scope="module")
def whole(tmp_path_factory, strain):
    """The uninterrupted search's output, and what it printed."""
    output = tmp_path_factory.mktemp("whole") / "search.h5"
    return output, search(output, strain).stdout


def assert_finishes_alike(output, strain, whole, *more, **options):
    """Every dataset of both files, and the summary. Returns the segments that were reused."""
    done = search(output, strain, *more, **options)
    assert done.stdout == whole[1]
    for name in ("search.h5", "pycbc.h5"):
        ours, theirs = (columns(path.with_name(name), "/") for path in (output, whole[0]))
        assert ours.keys() == theirs.keys()
        for column, values in theirs.items():
            np.testing.assert_array_equal(ours[column], values, column)
    assert not run_folder(output).exists()
    return int(re.search(r"Resuming: (\d+) segments", done.stderr)[1])


@pytest.mark.parametrize(("before", "after"), [(2, 3), (None, 2), (3, None)])
def test_a_killed_search_resumes_on_other_ranks(tmp_path, strain, whole, before, after):
    output = tmp_path / "search.h5"
    with searching(output, strain, ranks=before) as job:
        job.until_it_saves()
    saved = trials_saved(output)
    assert not output.exists()
    assert assert_finishes_alike(output, strain, whole, ranks=after) == saved > 0
    assert len(columns(output, "search")["gated_gps"]) == 2


def test_only_the_journals_and_the_identity_are_needed(tmp_path, strain, whole):
    output = tmp_path / "search.h5"
    with searching(output, strain) as job:
        job.until_it_saves()
    # To another build, the saved set-up is as good as gone.
    for note in run_folder(output).glob("setup-*"):
        note.unlink()
    moved = shutil.copy(strain, tmp_path / "moved.h5")
    unread = "--search.cluster_s=1", "--data.duration_s=8", "--population.more.count=5"
    assert assert_finishes_alike(output, moved, whole, *unread) > 0


def test_after_a_kill_at_the_end_only_its_own_outputs_are_replaced(tmp_path, strain, whole):
    output, for_pycbc = tmp_path / "search.h5", tmp_path / "pycbc.h5"
    with searching(output, strain) as job:
        job.until_it_saves()
    write_note(output, "writing", bytes(for_pycbc))
    for path in (output, for_pycbc):
        path.write_text("mine")
        assert f"is {path}, but that file exists" in search(output, strain, status=2).stderr
        assert path.read_text() == "mine"
        shutil.copy(whole[0].with_name(path.name), path)
    assert assert_finishes_alike(output, strain, whole) > 0


def test_status_names_a_damaged_search_and_goes_on(tmp_path, whole):
    shutil.copy(whole[0], tmp_path / "good.h5")
    with h5py.File(shutil.copy(whole[0], tmp_path / "bad.h5"), "r+") as file:
        del file["search"]
    done = gwchi2("status", tmp_path, status=2)
    assert "bad.h5 should be a search's output, but it is damaged" in done.stderr
    assert "good.h5: finished" in done.stdout


def test_a_signal_stops_it_and_status_follows_it(tmp_path, strain, whole):
    output = tmp_path / "search.h5"
    with searching(output, strain) as job:
        job.until_it_saves()
        job.process.send_signal(signal.SIGSTOP)
        assert re.search(
            r"running: (\d+ of \d+ segments|setting up)", gwchi2("status", output).stdout
        )
        assert "another job is running" in search(output, strain, status=2).stderr
        job.process.send_signal(signal.SIGUSR1)
        job.process.send_signal(signal.SIGCONT)
        assert job.status() == 75, job.said()
    saved = trials_saved(output)
    assert f"stopped: {saved} of " in gwchi2("status", output).stdout

    other = write_strain(tmp_path / "other.h5", white_noise(2048, 1024, seed=2), 1024)
    assert "the contents of --strain changed" in search(output, other, status=2).stderr
    assert "this is a campaign" in gwchi2("run", SMALL, "--output", output, status=2).stderr
    wider = search(output, strain, "--search.cluster_s=2", status=2).stderr
    assert "segments of a different search: search.cluster_s was 1 and is now 2" in wider

    assert assert_finishes_alike(output, strain, whole) == saved
    triggers = len(columns(output, "triggers")["snr"])
    assert f"finished: {triggers} triggers in 2037 s" in gwchi2("status", tmp_path).stdout
    assert "that file exists" in search(output, strain, status=2).stderr


@pytest.mark.parametrize("cluster_s", [1, 40])
def test_clusters_reach_across_segments_epochs_and_ranks(tmp_path, cluster_s):
    strain = write_strain(tmp_path / "strain.h5", white_noise(400, 1024), 1024)
    found = []
    for reach_s, ranks in ((0.01, None), (cluster_s, 3)):
        more = "--search.engine=fast", "--strain.psd_span_s=100", f"--search.cluster_s={reach_s}"
        search(tmp_path / "search.h5", strain, *more, "--force", ranks=ranks)
        found.append(columns(tmp_path / "search.h5", "triggers"))
    peaks, clusters = found

    times, snr = peaks["time_s"] - START, peaks["snr"]
    kept = clusters["time_s"] - START
    # A peak that nothing within reach beats is kept. Of those that are kept, no two are in reach.
    unbeaten = [
        t
        for t, rho in zip(times, snr, strict=True)
        if rho == snr[abs(times - t) <= cluster_s].max()
    ]
    assert len(unbeaten) > 2
    assert set(unbeaten) <= set(kept) <= set(times)
    assert np.diff(kept).min() > cluster_s
