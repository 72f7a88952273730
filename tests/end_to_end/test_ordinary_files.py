"""Each kind of text file, as people and their tools save it, gives the clean file's rows."""

import re

import numpy as np
import pytest

from harness import ROOT, assert_same_columns, run

TINY = ROOT / "tests" / "support" / "tiny.ini"
FEW = "--population.signals.count=3", "--population.glitches.count=20"


def as_cells(header, rows):
    return [
        header,
        *([f"{cell:.6e}" if isinstance(cell, float) else cell for cell in row] for row in rows),
    ]


F_HZ = np.linspace(20.0, 260.0, 25)
TABLES = {
    "curve": as_cells(["frequency", "psd"], zip(F_HZ, 1e-47 * (1 + (60 / F_HZ) ** 4), strict=True)),
    "vectors": as_cells(
        ["frequency_hz", "real", "imaginary"],
        zip(F_HZ, np.cos(F_HZ / 40), -np.sin(F_HZ / 70), strict=True),
    ),
    "glitches": as_cells(
        ["peak_frequency", "q_value", "label"],
        [(50.5 + 7 * row, 2.25 + row / 2, "Blip" if row % 3 else "Tomte") for row in range(12)],
    ),
}


def text(table, separator=",", cell=str):
    return "".join(separator.join(map(cell, row)) + "\n" for row in table)


# Each turns a table's cells into the text or bytes of a file.
SAVED = {
    "from Windows": lambda table: text(table).replace("\n", " \t\r\n").encode("utf-8-sig"),
    "as UTF-16 with tabs": lambda table: text(table, "\t").encode("utf-16"),
    "as Latin-1 with a title": lambda table: ("Données de test\n\n" + text(table)).encode(
        "latin-1"
    ),
    "with comments": lambda table: (
        "".join(
            f"{mark} 1, 2\n" + text(table[i : i + 1])
            for i, mark in enumerate(["#", "%", "!", "//", ";"])
        )
        + text(table[5:])
    ),
    "with comments after the rows": lambda table: text(table).replace("\n", "  # checked\n"),
    "by NumPy": lambda table: "# " + text(table, "  "),
    "quoted, in capitals": lambda table: text(table, cell=lambda cell: f'"{cell.upper()}"'),
    "with decimal commas": lambda table: text(table, ";").replace(".", ","),
    "by Fortran": lambda table: re.sub(r"(\d)e", r"\1D", text(table, " ")),
    "falling, with empty and repeated rows": lambda table: text(
        [table[0], *table[:0:-1], [""] * len(table[0]), [], table[2]]
    ),
}


def run_with(folder, **contents):
    for kind, table in TABLES.items():
        saved = contents.get(kind, text(table))
        (folder / kind).write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    glitches = f"table={folder / 'glitches'}", "label=Blip", "f0_hz=", "q="
    return run(
        folder / "result.h5",
        *FEW,
        f"--data.psd_file={folder / 'curve'}",
        "--chi2.own.family=generic",
        f"--chi2.own.file={folder / 'vectors'}",
        *(f"--population.glitches.{key}" for key in glitches),
        config=TINY,
    )


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return run_with(tmp_path_factory.mktemp("clean"))


@pytest.mark.parametrize("how", SAVED)
def test_curves_vectors_and_glitch_tables(tmp_path, clean, how):
    saved = {kind: SAVED[how](table) for kind, table in TABLES.items()}
    moved = "glitches/injected/row" if "falling" in how else None  # its place in the file
    assert_same_columns(run_with(tmp_path, **saved), clean, but=moved)


def test_unusable_values_outside_the_band(tmp_path, clean):
    curve = text([*TABLES["curve"], ["0", "nan"], ["5", "0"], ["300", "NA"]])
    vectors = text([*TABLES["vectors"], ["0", "nan", "inf"], ["300", "NA", ""]])
    assert_same_columns(run_with(tmp_path, curve=curve, vectors=vectors), clean)


def reordered(config):
    """Populations and tests keep their order, which is that of the result."""
    _, data, bank, *rest = re.split(r"^(?=\[)", config, flags=re.MULTILINE)
    return "".join([*rest, bank, data, data])


TYPED = {
    "with comments": lambda config: config.replace("\n[", "\n% a\n! b\n// c\n; d\n[").replace(
        "= 40", "= 40 % Hz"
    ),
    "with colons": lambda config: config.replace(" = ", ": "),
    "reordered, with a section twice": reordered,
}


@pytest.mark.parametrize("how", TYPED)
def test_configs(tmp_path, how):
    (tmp_path / "typed.ini").write_text(TYPED[how](TINY.read_text()))
    typed = run(tmp_path / "typed.h5", *FEW, config=tmp_path / "typed.ini")
    assert_same_columns(typed, run(tmp_path / "clean.h5", *FEW, config=TINY))
