"""PyCBC's own programs find the coincidences in the files of --pycbc-output, and judge them.

    python pycbc_judges.py RANKING DETECTOR...

Run it in PyCBC's Python, in a folder with bank.hdf and such as H1-triggers.hdf. It writes
judged.hdf. The programs share one process, since each takes seconds to start.
"""

import runpy
import sys
from pathlib import Path


def run(line):
    program, *arguments = line.split()
    sys.argv = [program, *arguments]
    found = runpy.run_path(str(Path(sys.executable).with_name(program)), run_name="__main__")
    for value in found.values():  # they leave their outputs open
        value = getattr(value, "f", value) if type(value).__name__ == "fw" else value
        if type(value).__name__ == "HFile":
            value.close()


def main(ranking, *detectors):
    run("pycbc_coinc_bank2hdf --bank-file bank.hdf --output-file hashed.hdf")
    for name in detectors:
        run(
            f"pycbc_coinc_mergetrigs --trigger-files {name}-triggers.hdf --bank-file hashed.hdf "
            f"--output-file {name}-merged.hdf"
        )
    run(
        f"pycbc_coinc_findtrigs --trigger-files {' '.join(f'{d}-merged.hdf' for d in detectors)} "
        f"--template-bank hashed.hdf --pivot-ifo {detectors[0]} --fixed-ifo {detectors[1]} "
        "--coinc-threshold 0.002 --timeslide-interval 0.1 --ranking-statistic quadsum "
        f"--sngl-ranking {ranking} --output-file found.hdf"
    )
    run(
        f"pycbc_coinc_statmap --coinc-files found.hdf --ifos {' '.join(detectors)} "
        "--output-file judged.hdf"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
