"""Runs a very small campaign on a user's files, to see what it makes of them and says of them."""

import h5py
import numpy as np

from harness import columns, gwchi2

BASE = """
[data]
duration_s = 2
sample_rate_hz = 1024
f_low_hz = 30
noise_curve = aligo-design

[bank]
approximant = IMRPhenomD
mass1_msun = 30
mass2_msun = 30

[population.p]
"""

INJECTION = {
    "mass1": [31.0, 36.0],
    "mass2": [29.0, 25.0],
    "spin1z": [0.3, -0.2],
    "spin2z": [0.0, 0.1],
    "inclination": [0.4, 2.0],
    "polarization": [0.3, 1.1],
    "distance": [400.0, 900.0],
    "ra": [1.0, 4.0],
    "dec": [0.3, -0.9],
    "tc": [1240000000.25, 1240020000.5],
}


def campaign(folder, *overrides, status=0, ranks=None, more="", **keys):
    """The columns of a population with these keys, and the warnings and errors as one text."""
    keys = {"kind": "noise", "count": 1} | keys
    config = folder / "campaign.ini"
    lines = "".join(f"{key} = {value}\n" for key, value in keys.items() if value is not None)
    config.write_text(BASE + lines + more)
    output = folder / "campaign.h5"
    said = gwchi2(
        "run", config, "--force", "--output", output, *overrides, status=status, ranks=ranks
    ).stderr
    return columns(output, "populations/p") if status == 0 else None, complaints(said)


def complaints(said):
    return "\n".join(line for line in said.splitlines() if "Warning" in line or "gwchi2:" in line)


def injected(folder, path, *overrides, **keys):
    return campaign(
        folder, *overrides, kind="cbc", count=None, background="none", file=path, **keys
    )


def write_datasets(path, datasets, group="/", **attributes):
    with h5py.File(path, "w") as file:
        for name, values in datasets.items():
            if values is not None:
                file.require_group(group)[name] = values
        file.attrs.update(attributes)
    return path


def write_ligolw(path, table, **cells):
    heads = "".join(f'<Column Name="{name}" Type="real_8"/>' for name in cells)
    rows = ",".join(str(cell) for row in zip(*cells.values(), strict=True) for cell in row)
    path.write_text(
        f'<?xml version="1.0"?>\n<LIGO_LW><Table Name="{table}:table">{heads}'
        f'<Stream Delimiter=",">{rows}</Stream></Table></LIGO_LW>'
    )
    return path


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        # Some layouts round a parameter in its last bit. The search is single precision.
        np.testing.assert_allclose(found[name], values, rtol=1e-5, atol=1e-5, err_msg=name)
