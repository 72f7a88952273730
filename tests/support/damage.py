"""Damages files as disks and copies do, and makes small files of every stored format."""

import contextlib
import shutil
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np

from harness import ENVIRONMENT, ROOT, SMALL, command, gwchi2
from support.jobs import Job, run_folder
from support.strain import SEARCH, white_noise, write_strain

STORED = ROOT / "tests" / "stored" / "1.0"
TUNED = "--chi2.tuned.family=tuned"
REPLAYED = "--population=glitches", "--trial=5"
FORMATS = "result", "tuned", "fibres", "search", "strain", "replay", "ambiguity"


def flipped(data, at, bit=0):
    return data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :]


def zeroed(data, first, count):
    return (data[:first] + bytes(count) + data[first + count :])[: len(data)]


def damages(data, rng):
    """The three kinds, each at a random place, by their descriptions. An empty file has none."""
    if not data:
        return {}
    cut, first, at = (int(place) for place in rng.integers(len(data), size=3))
    count, bit = int(rng.choice([8, 800, 4096])), int(rng.integers(8))
    return {
        f"cut to {cut} bytes": data[:cut],
        f"{count} bytes zeroed from {first}": zeroed(data, first, count),
        f"bit {bit} of byte {at} flipped": flipped(data, at, bit),
    }


def zero_values(path, dataset, count, skip=0):
    """Zeroes `count` bytes of a dataset on the disk, behind HDF5's back."""
    with h5py.File(path) as file:
        start = file[dataset].id.get_offset()
    Path(path).write_bytes(zeroed(Path(path).read_bytes(), start + skip, count))


def drop_checksums(dataset):
    """What the manual tells a user to do, to change a dataset."""
    del dataset.attrs["crc32_of_values"]
    return dataset


def leave_unsaid(file, setting):
    """Takes a line out of a result's config, as if the key did not exist when it was written."""
    assert f"{setting}\n" in file.attrs["config"]
    file.attrs["config"] = file.attrs["config"].replace(f"{setting}\n", "")
    del file.attrs["crc32_of_texts"], file.attrs["rows_checksum"]


def contents(path):
    """Every dataset and attribute of a file, in a form that compares."""
    found = {}

    def note(name, item):
        found.update({(name, key): repr(value) for key, value in item.attrs.items()})
        if isinstance(item, h5py.Dataset):
            found[name] = np.asarray(item[...]).tobytes()

    with h5py.File(path) as file:
        note("", file)
        file.visititems(note)
    # Its minor part means nothing to a reader, and so it has no checksum.
    found["", "format_version"] = found["", "format_version"][:2]
    return found


def make_every_format(folder):
    """This build's files, from the configs of the first release's, and under the same names."""
    for name in ("campaign.ini", "search.ini", "curve.txt"):
        shutil.copy(STORED / name, folder)
    few = "--population.signals.count=2", "--population.glitches.count=2"
    training = "--chi2.tuned.population=glitches", "--chi2.tuned.trials=500"
    for name, arguments in {
        "result": ("run", "campaign.ini"),
        "fibres": ("tune", "campaign.ini", TUNED, *training),
        "tuned": ("run", "campaign.ini", TUNED, "--chi2.tuned.file=fibres.h5"),
        "replay": ("replay", "result.h5", *REPLAYED),
        "ambiguity": ("ambiguity", "campaign.ini", "--ambiguity.points=5"),
        "strain": ("condition", "campaign.ini", *few, "--synthesise=32"),
        "search": ("search", "search.ini", "--strain", "strain.h5"),
    }.items():
        gwchi2(*arguments, "--output", f"{name}.h5", cwd=folder)
    return folder


def readers(name):
    """The commands that read the file NAME.h5 of such a folder, and write nothing but out.h5."""
    out = "--output", "out.h5"
    return {
        "result": [
            ("status", "result.h5"),
            ("replay", "result.h5", *REPLAYED, *out),
            ("merge", "result.h5", *out),
            ("run", "campaign.ini", "--output", "result.h5"),
        ],
        "tuned": [("replay", "tuned.h5", *REPLAYED, *out)],
        "fibres": [("run", "campaign.ini", TUNED, "--chi2.tuned.file=fibres.h5", *out)],
        "search": [("status", "search.h5")],
        "strain": [("search", "search.ini", "--strain", "strain.h5", *out)],
    }.get(name, [])


def outcome(arguments, folder, timeout_s=120):
    """A command's status, or "hang"; what it said on standard error; and what it found."""
    (folder / "out.h5").unlink(missing_ok=True)
    shutil.rmtree(run_folder(folder / "out.h5"), ignore_errors=True)
    try:
        done = subprocess.run(
            command(*arguments),
            env=ENVIRONMENT,
            cwd=folder,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=timeout_s,
        )
    except subprocess.TimeoutExpired:
        return "hang", "", None
    written = contents(folder / "out.h5") if (folder / "out.h5").exists() else {}
    # A result holds its input files, and so any damage to them that does not matter.
    datasets = {
        name: values
        for name, values in written.items()
        if isinstance(name, str) and not name.startswith("inputs/")
    }
    return done.returncode, done.stderr, (done.stdout, datasets)


def stop_a_job(output, *arguments, **options):
    """Leaves the run folder of a job that has saved some of its work, and returns its files."""
    with Job(output, *arguments, **options) as job:
        job.until_it_saves()
        job.process.send_signal(signal.SIGUSR1)
        assert job.status() == 75, job.said()
    return {path.name: path.read_bytes() for path in sorted(run_folder(output).iterdir())}


def restore(output, files):
    """Puts back a stopped run, from the files of its folder."""
    with contextlib.suppress(FileNotFoundError):
        output.unlink()
    shutil.rmtree(run_folder(output), ignore_errors=True)
    run_folder(output).mkdir()
    for name, data in files.items():
        (run_folder(output) / name).write_bytes(data)


def long_jobs(folder):
    """By command, a config and arguments for several batches of work, with a bank to place."""
    strain = write_strain(folder / "noise.h5", white_noise(600, 512), 512)
    band = "--data.sample_rate_hz=512", "--bank.mass1_msun=30 80", "--bank.mass2_msun=30 80"
    slow = "--search.engine=reference", "--search.snr_threshold=3.5", "--strain.psd_span_s=128"
    return {
        "run": (SMALL, "--population.signals.count=1500"),
        "search": (SEARCH, *band, *slow, "--strain", strain),
    }
