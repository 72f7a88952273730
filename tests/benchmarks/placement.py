"""The time that it takes to place a bank."""

import os

from benchmarks.common import main
from harness import ROOT, data_file, gwchi2

NSBH = ROOT / "jobs" / "paper_nsbh.ini"


def ranges(**keys):
    return [f"--bank.{key}={value}" for key, value in keys.items()]


def banks(folder):
    """`gwchi2 bank` on one rank, with its report of fitting factors."""
    o3 = f"--data.asd_file={data_file('noise_curves/aligo_O3actual_H1.txt')}"
    neutron_stars = ranges(mass1_msun="1.2 1.8", mass2_msun="1.2 1.8")
    wide = ranges(approximant="IMRPhenomD", mass1_msun="3 40", mass2_msun="2 10", spin1z="-0.6 0.6")
    cases = {
        "spinning": [ROOT / "jobs" / "spinning.ini", o3],
        "NSBH": [NSBH],
        "neutron stars": [NSBH, "--data.duration_s=128", *neutron_stars],
        "wide": [NSBH, o3, *wide],
    }
    for name, words in cases.items():
        before_s = sum(os.times()[2:4])
        said = gwchi2("bank", *words, "--output", folder / "bank.h5", "--force").stdout
        print(f"{name}: {sum(os.times()[2:4]) - before_s:.1f} CPU s,", *said.splitlines())


if __name__ == "__main__":
    main(banks)
