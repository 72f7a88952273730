"""Finds the program, and makes the command and the environment that start it."""

import os
import shutil
import sys
from pathlib import Path

from gwchi2._errors import InputError

# All are defaults: the user's own settings win. Other MPIs than Open MPI ignore them.
_ANYWHERE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_orte_execute_quiet": "1",
}
# As `on_local_cores` in jobs/common.sh.
_ON_ONE_MACHINE = {
    "HWLOC_COMPONENTS": "-gl,-opencl",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_plm": "isolated",
}
# With one of these, mpirun may place ranks on other machines.
_HOST_LISTS = (
    *("SLURM_JOB_ID", "PBS_NODEFILE", "LSB_JOBID", "PE_HOSTFILE"),
    "OMPI_MCA_orte_default_hostfile",
)


def find_program() -> str:
    if chosen := os.environ.get("GWCHI2_PROGRAM"):
        if found := shutil.which(chosen):
            return found
        raise InputError(f"GWCHI2_PROGRAM is {chosen}, which is no program. Correct or unset it.")
    root = Path(__file__).resolve().parents[3]  # a checkout, or PREFIX/share/gwchi2
    for place in "gwchi2", f"{root}/build/gwchi2", f"{root.parent.parent}/bin/gwchi2":
        if found := shutil.which(place):
            return found
    raise InputError(
        "the program gwchi2 was not found, and the Python package cannot run campaigns without "
        "it. Build it with jobs/setup.sh, and put it on PATH or set GWCHI2_PROGRAM to its path."
    )


def launcher(ranks: int) -> list[str]:
    """The words before the program's name."""
    if ranks == 1:
        return []
    if found := shutil.which("mpirun"):
        return [found, "-n", str(ranks)]
    raise InputError(
        f"ranks is {ranks}, but mpirun is not on PATH. Load the MPI that gwchi2 was built with, or "
        "leave ranks out."
    )


def environment(ranks: int) -> dict[str, str]:
    """The functions run in this Python, and can import all that it can."""
    variables = dict(os.environ)
    if not variables.get("GWCHI2_PYTHON"):
        variables["GWCHI2_PYTHON"] = sys.executable
        variables["PYTHONPATH"] = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
    if ranks == 1:
        return variables
    is_local = not any(name in variables for name in _HOST_LISTS)
    return _ANYWHERE | (_ON_ONE_MACHINE if is_local else {}) | variables
