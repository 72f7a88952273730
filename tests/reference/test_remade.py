"""PyCBC and LAL still give the values that the other tests rely on."""

import h5py
import numpy as np

from harness import ROOT, in_pycbc
from reference.inputs import VALUES

# The values repeat only to rounding, which differs between CPUs, and in some FFTs between runs.
# PyCBC computes some of the values in these files in single precision.
SINGLE_PRECISION = "filter_case.h5", "triggers.h5", "psd_variation.txt", "coincidence.h5"


def parsed(word):
    for kind in (int, float):
        try:
            return kind(word)
        except ValueError:
            continue
    return word


def contents(path):
    """Every value in a file, by its place. The versions of the packages are left out."""
    if path.suffix == ".txt":
        lines = path.read_text().splitlines()[1:]
        return {
            f"line {row}, word {column}": parsed(word)
            for row, line in enumerate(lines, 2)
            for column, word in enumerate(line.split(), 1)
        }
    found = {}

    def note(name, item):
        found.update({f"{name}:{key}": value for key, value in item.attrs.items()})
        if isinstance(item, h5py.Dataset):
            found[name] = item[...]

    with h5py.File(path) as file:
        note("", file)
        file.visititems(note)
    del found[":made_with"]
    return found


def test_the_script_reproduces_the_committed_files(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_CORETYPE", "Haswell")  # as the script asks
    in_pycbc(tmp_path, "python", ROOT / "tests/reference/make.py", tmp_path)
    names = sorted(path.name for path in VALUES.iterdir())
    assert sorted(path.name for path in tmp_path.iterdir()) == names
    for name in names:
        made, committed = contents(tmp_path / name), contents(VALUES / name)
        assert made.keys() == committed.keys(), name
        tolerance = 1e-5 if name in SINGLE_PRECISION else 1e-9
        for place, expected in committed.items():
            if np.asarray(expected).dtype.kind in "fc":
                np.testing.assert_allclose(
                    made[place], expected, tolerance, err_msg=f"{name} {place}"
                )
            else:
                assert np.array_equal(made[place], expected), f"{name} {place}"
