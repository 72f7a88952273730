"""Damages every stored file in many places, and counts what its readers then do.

Run it as tests/benchmarks/run.sh damage [PART...]. $PLACES sets how many places are tried.
"""

import contextlib
import multiprocessing
import os
import shutil
from collections import Counter

import numpy as np

import gwchi2 as package
from benchmarks.common import main
from harness import columns, gwchi2
from support import damage
from support.jobs import run_folder

PLACES = int(os.environ.get("PLACES", "30"))
HANG_S = 30


def same_columns(path, other):
    ours, theirs = (
        {name: values.tobytes() for name, values in columns(each, "/").items()}
        for each in (path, other)
    )
    return ours == theirs


def stopped(folder):
    """Each file of a stopped run, and of a stopped search, is damaged, and the job is resumed."""
    rng = np.random.default_rng(1)
    for verb, (config, *arguments) in damage.long_jobs(folder).items():
        whole, output = folder / f"whole-{verb}.h5", folder / f"{verb}.h5"
        gwchi2(verb, config, "--output", whole, *arguments)
        files = damage.stop_a_job(output, *arguments, config=config, verb=verb)
        counts = Counter()
        for name, data in files.items():
            for _ in range(max(1, PLACES // 15)):
                for how, bad in damage.damages(data, rng).items():
                    damage.restore(output, files | {name: bad})
                    status, said, _ = damage.outcome(
                        (verb, config, "--output", output, *arguments), folder
                    )
                    is_right = status == 0 and same_columns(output, whole)
                    is_right = is_right and not run_folder(output).exists()
                    counts["the uninterrupted columns" if is_right else "WRONG"] += 1
                    if not is_right:
                        print(f"{name}, {how}: status {status}: {said}")
        print(f"{verb}, {len(files)} files: {dict(counts)}")


def verdict_of_python(path, expected):
    """In a process of its own, in case it hangs or crashes."""

    def judge():
        try:
            package.verify(path)
        except package.InputError as error:
            os._exit(10 if path.name in str(error) else 11)
        with contextlib.suppress(Exception):
            os._exit(12 if damage.contents(path) == expected else 13)
        os._exit(13)

    process = multiprocessing.Process(target=judge)
    process.start()
    process.join(HANG_S)
    status = process.exitcode
    process.kill()
    names = {10: "refused", 11: "NOT NAMED", 12: "unchanged", 13: "BELIEVED", None: "HANG"}
    return names.get(status, "CRASH")


def verdict_of_program(arguments, path, expected):
    status, said, found = damage.outcome(arguments, path.parent, HANG_S)
    if status == 0:
        return "unchanged" if found == expected else "BELIEVED"
    if status == 2:
        return "refused" if path.name in said else "NOT NAMED"
    return "HANG" if status == "hang" else "CRASH"


def sweep(folder):
    rng = np.random.default_rng(1)
    totals = {"Python": Counter(), "gwchi2": Counter()}
    for name in damage.FORMATS:
        path = folder / f"{name}.h5"
        data, contents = path.read_bytes(), damage.contents(path)
        readers = [(each, damage.outcome(each, folder)[2]) for each in damage.readers(name)]
        for place in range(PLACES):
            for how, bad in damage.damages(data, rng).items():
                path.write_bytes(bad)
                verdicts = {"Python": verdict_of_python(path, contents)}
                if readers:
                    arguments, expected = readers[place % len(readers)]
                    verdicts["gwchi2"] = verdict_of_program(arguments, path, expected)
                for reader, verdict in verdicts.items():
                    totals[reader][verdict] += 1
                    if verdict in ("HANG", "CRASH", "NOT NAMED"):
                        print(f"{path.name}, {how}: {reader}: {verdict}")
        path.write_bytes(data)
    for reader, counts in totals.items():
        print(f"{reader}: {dict(counts)}")


def results(folder):
    """A file of each format is damaged, and read by the Python package and by the program."""
    sweep(damage.make_every_format(folder))


def released(folder):
    """The same for the first release's files, which have a checksum only on a result's rows."""
    sweep(shutil.copytree(damage.STORED, folder / "stored"))


if __name__ == "__main__":
    main(stopped, results, released)
