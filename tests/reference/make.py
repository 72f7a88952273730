"""Computes the reference values with PyCBC, LALSuite and astropy. It never runs gwchi2.

    OPENBLAS_CORETYPE=Haswell python tests/reference/make.py [FOLDER]

Run it in PyCBC's Python. It writes to tests/reference/values, unless it is given another folder.
The variable fixes OpenBLAS's kernels, since LAL's IMRPhenomXPHM differs by 3e-7 between them.
"""

import contextlib
import sys
import tempfile
from pathlib import Path

import astropy
import h5py
import lal
import lalsimulation
import numpy as np
import pycbc

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from reference import filters, pipeline, sources, waveforms
from reference.inputs import VALUES

MADE_WITH = (
    f"PyCBC {pycbc.__version__}, LAL {lal.__version__}, "
    f"LALSimulation {lalsimulation.__version__}, astropy {astropy.__version__}"
)

# Each function's docstring heads its file. That of a text table ends with the columns' names.
FILES = {
    "taylorf2.h5": waveforms.taylor_f2,
    "imrphenomd.h5": waveforms.phenom_d,
    "tides.h5": waveforms.tides,
    "analytic_psd.txt": waveforms.analytic_psd,
    "design_psds.txt": waveforms.design_psds,
    "sigma.txt": waveforms.sigmas,
    "match.txt": waveforms.matches,
    "chirp_times.txt": waveforms.chirp_times,
    "detectors.h5": sources.detectors,
    "source_snrs.h5": sources.snrs,
    "cosmology.txt": sources.cosmology,
    "filter_case.h5": filters.filter_case,
    "triggers.h5": filters.production_triggers,
    "rankings.txt": pipeline.rankings,
    "psd_variation.txt": pipeline.psd_variation,
    "hashes.txt": pipeline.hashes,
    "coincidence.h5": pipeline.coincidence,
}


def write_group(group, items):
    """A dict becomes a group, an array a dataset, and a scalar an attribute."""
    for name, item in items.items():
        if isinstance(item, dict):
            write_group(group.create_group(name), item)
        elif np.ndim(item) == 0:
            group.attrs[name] = item
        else:
            is_long = np.size(item) > 500
            packing = {"compression": "gzip", "shuffle": True, "chunks": np.shape(item)}
            group.create_dataset(name, data=item, **(packing if is_long else {}))


def write(path, make):
    about = [line.strip() for line in make.__doc__.splitlines() if line.strip()]
    if path.suffix == ".txt":
        header = f"From {MADE_WITH}, by tests/reference/make.py.", *about
        lines = [f"# {line}" for line in header] + [" ".join(map(str, row)) for row in make()]
        path.write_text("\n".join(lines) + "\n")
        return
    header = {"format": "gwchi2-reference", "format_version": "1.0", "made_with": MADE_WITH}
    with h5py.File(path, "w") as file:
        write_group(file, header | {"about": " ".join(about)} | make())


def main(folder=VALUES):
    folder = Path(folder).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    for name, make in FILES.items():
        # PyCBC reads banks and triggers only from files, which go to the working folder.
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            write(folder / name, make)


if __name__ == "__main__":
    main(*sys.argv[1:])
