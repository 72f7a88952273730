#!/usr/bin/env python
"""Lets PyCBC use good FFTW plans, and pay for them only once.

    pycbc_wisdom.py FILE SIZE               plans the matched filter's transform, and saves that
    pycbc_wisdom.py FILE SCRIPT [ARG...]    runs a script of PyCBC's with the saved plan

FFTW takes a saved plan even where it is asked only for an estimate, as it is by PyCBC's default.
"""

import runpy
import sys

import numpy as np
import pycbc.fft
from pycbc.fft import backend_cpu, fftw
from pycbc.types import zeros

# Patient planning of longer transforms takes minutes, so theirs are only measured.
MAX_PATIENT_SIZE = 1 << 16


def main(file: str, *command: str) -> None:
    if command[0].isdigit():
        backend_cpu.set_backend(["fftw"])
        fftw.set_measure_level(2 if int(command[0]) <= MAX_PATIENT_SIZE else 1)
        pycbc.fft.IFFT(*(zeros(int(command[0]), dtype=np.complex64) for _ in range(2)))
        fftw.export_single_wisdom_to_filename(file)
    else:
        fftw.import_single_wisdom_from_filename(file)
        sys.argv = list(command)
        runpy.run_path(command[0], run_name="__main__")


if __name__ == "__main__":
    main(*sys.argv[1:])
