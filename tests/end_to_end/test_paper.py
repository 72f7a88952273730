"""python3 -m gwchi2.paper, on small stand-ins for the files of jobs/reproduce_paper.sh."""

import os
import shutil
import subprocess
import sys

import h5py
import pytest
from matplotlib.image import imread

from harness import ROOT, SMALL, gwchi2, run
from support.figures import assert_fit_for_print

COPIES = {
    "example_maps": ["example_4", "example_16"],
    "mismatch": ["mismatch_one_phase"],
    "bbh": [
        *("nsbh", "cost_fixed", "cost_fixed_test"),
        *(f"cost_search{test}_{repeat}" for test in ("", "_test") for repeat in (1, 2, 3)),
    ],
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    example = ROOT / "jobs" / "paper" / "worked_example.ini"
    for name, config in (("example_maps", example), ("mismatch", SMALL)):
        gwchi2("ambiguity", config, "--output", folder / f"{name}.h5", "--ambiguity.points=9")
    run(folder / "bbh.h5")
    for name, copies in COPIES.items():
        for copy in copies:
            shutil.copy(folder / f"{name}.h5", folder / f"{copy}.h5")
    return folder


@pytest.fixture
def data(made, tmp_path):
    return shutil.copytree(made, tmp_path / "data")


def paper(data, output, status=0):
    done = subprocess.run(
        [sys.executable, "-m", "gwchi2.paper", data, "--output", output],
        env=os.environ | {"PYTHONPATH": str(ROOT / "analysis")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stderr
    return done


def test_table_and_figures_come_from_the_files(data, tmp_path):
    with h5py.File(data / "example_16.h5", "r+") as file:
        file["probes"].attrs["glitch_chi2"] = 1234.5
    for name, trial_s in (("fixed", 0.001), ("fixed_test", 0.003), ("search_2", 0.0005)):
        with h5py.File(data / f"cost_{name}.h5", "r+") as file:
            trials = sum(len(group["snr"]) for group in file["populations"].values())
            file["timing"].attrs["trials_cpu_s"] = trials * trial_s
    for repeat in (1, 3):
        with h5py.File(data / f"cost_search_{repeat}.h5", "r+") as file:
            file["timing"].attrs["trials_cpu_s"] = trials
    with h5py.File(data / "bbh.h5") as file:
        signals = file["populations/signals"]
        value, dof = signals["chi2/ambiguity/value"][:], signals["chi2/ambiguity/dof"][:]
        loud = signals["snr"][:] > 8
        blocked = loud & ((value - dof) / (2 * dof) ** 0.5 > 3)

    output = tmp_path / "output"
    table = paper(data, output).stdout

    assert table == (output / "numbers.md").read_text()
    assert ", 1234.5 |" in table
    assert "2.000 ms, or 400.0% of a search" in table
    assert f"| {blocked.sum()} of {loud.sum()} signals" in table
    assert "nan" not in table
    figures = sorted(output.glob("*.png"))
    assert [path.name[:7] for path in figures] == [f"figure{number}" for number in (2, 3, 4, 5)]
    assert all(imread(path).std() > 0.05 for path in figures)
    for path in figures:
        assert_fit_for_print(path.with_suffix(".pdf"))


@pytest.mark.parametrize(
    ("stand_in", "reason"),
    [(None, "No such file"), (SMALL, "not HDF5"), ("bbh.h5", "not gwchi2-ambiguity")],
    ids=["missing", "text", "campaign"],
)
def test_refuses_an_unusable_file(data, tmp_path, stand_in, reason):
    (data / "mismatch.h5").unlink()
    if stand_in:
        shutil.copy(data / stand_in, data / "mismatch.h5")
    message = paper(data, tmp_path / "output", status=2).stderr
    assert "mismatch.h5" in message
    assert reason in message
    assert not (tmp_path / "output").exists()
