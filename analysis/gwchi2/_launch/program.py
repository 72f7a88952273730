"""Finds the program, and makes the command and the environment that start it."""

import os
import shutil
import sys
import sysconfig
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
    folders = f"{root}/build", f"{root.parent.parent}/bin", sysconfig.get_path("scripts")
    for place in "gwchi2", *(f"{folder}/gwchi2" for folder in folders):
        if found := shutil.which(place):
            return found
    raise InputError(
        "the program gwchi2 was not found, and the Python package cannot run campaigns without "
        "it. Install it as docs/install.md says, and put it on PATH or set GWCHI2_PROGRAM to it."
    )


def start_of_command(ranks: int) -> list[str]:
    """The program, after its launcher. An mpirun that is installed beside it is its own MPI's."""
    program = find_program()
    if ranks == 1:
        return [program]
    if found := shutil.which(Path(program).with_name("mpirun")) or shutil.which("mpirun"):
        return [str(found), "-n", str(ranks), program]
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
