"""Runs the program as a user would, and reads what it leaves."""

import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("GWCHI2_PROGRAM", ROOT / "build" / "gwchi2"))
SMALL = ROOT / "tests" / "support" / "small.ini"
HEAVY = ROOT / "jobs" / "heavy.ini"

# MPI on one machine, over loopback and shared memory alone.
ENVIRONMENT = os.environ | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_orte_execute_quiet": "1",
    "UCX_MEM_EVENTS": "no",  # which costs MPICH 0.4 s at each start
    "HWLOC_COMPONENTS": "-gl,-opencl",
}
# Where Open MPI's and MPICH's launchers give a process its rank.
RANK_VARIABLES = "OMPI_COMM_WORLD_RANK", "PMI_RANK"


def is_open_mpi(version=""):
    """`version` is the start of the version's number."""
    said = subprocess.run(["mpirun", "--version"], capture_output=True, text=True).stdout
    return f"(Open MPI) {version}" in said


def command(*arguments, ranks=None):
    """The command line, under mpirun if `ranks` is given."""
    launcher = [] if ranks is None else ["mpirun", "-n", str(ranks)]
    return [*launcher, str(PROGRAM), *map(str, arguments)]


def gwchi2(*arguments, ranks=None, status=0, env=None, cwd=None, timeout_s=600):
    """Runs the program, and checks its exit status."""
    done = subprocess.run(
        command(*arguments, ranks=ranks),
        env=ENVIRONMENT | (env or {}),
        cwd=cwd,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=timeout_s,
    )
    assert done.returncode == status, done.stderr
    return done


def preloading(source, folder, compiler="cc"):
    """The environment in which a C file of tests/support stands in for calls of a library."""
    library = folder / "preloaded.so"
    build = "-shared", "-fPIC", "-o", library, ROOT / "tests" / "support" / source, "-ldl"
    subprocess.run([compiler, *build], check=True)
    # AddressSanitizer would insist on being loaded first.
    order = ENVIRONMENT.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": order}


def in_pycbc(folder, program, *arguments):
    """What a program of PyCBC's environment prints."""
    prefix = os.environ.get("GWCHI2_PYCBC")
    if not prefix:
        pytest.skip("GWCHI2_PYCBC is not set")
    script = [] if program == "python" else [Path(prefix) / "bin" / program]
    done = subprocess.run(
        [Path(prefix) / "bin" / "python", *script, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT / "analysis")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def run(output, *overrides, config=SMALL, **options):
    """Runs a campaign, and returns the path of its result."""
    gwchi2("run", config, "--output", output, *overrides, **options)
    return output


def refusal(folder, *overrides, config=SMALL, **options):
    """The one message with which a run is refused, leaving nothing behind."""
    output = folder / "refused.h5"
    said = gwchi2("run", config, "--output", output, *overrides, status=2, **options).stderr
    assert said.count("gwchi2:") == 1, said
    assert not list(folder.glob("refused*"))
    return said


def only(**counts):
    """Overrides that leave the small campaign just these trials."""
    names = "signals", "sine_gaussians", "gaussians", "noise"
    return [f"--population.{name}.count={counts.get(name, 0)}" for name in names]


def write_bank(path, **parameters):
    """Returns the override that uses it."""
    with h5py.File(path, "w") as file:
        for name, values in parameters.items():
            file[name] = values
    return f"--bank.file={path}"


def columns(path, group="populations"):
    """Every dataset below a group, by its path from there."""
    found = {}

    def note(name, item):
        if isinstance(item, h5py.Dataset):
            found[name] = item[...]

    with h5py.File(path) as file:
        file[group].visititems(note)
    return found


def assert_same_columns(path, other, but=None):
    """Bit for bit."""
    ours, theirs = columns(path), columns(other)
    if but:
        del ours[but], theirs[but]
    assert ours.keys() == theirs.keys()
    assert ours
    for name, values in ours.items():
        np.testing.assert_array_equal(values.view(np.uint8), theirs[name].view(np.uint8), name)


def data_file(name):
    """A file of other people's data. The test is skipped if those are not at hand."""
    folder = os.environ.get("GWCHI2_TEST_DATA")
    if not folder:
        pytest.skip("GWCHI2_TEST_DATA is not set")
    return Path(folder).resolve() / name
