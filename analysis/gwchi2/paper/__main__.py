"""python3 -m gwchi2.paper DATA --output DIR"""

import argparse
import sys
from pathlib import Path

import matplotlib.style

from gwchi2._errors import InputError
from gwchi2._layout import render
from gwchi2._output_folder import Layout, OutputFolder
from gwchi2.paper import _figures
from gwchi2.paper._files import Folder
from gwchi2.paper._numbers import table_of

_LAYOUT = Layout("numbers.md", b"| section | quantity | paper | gwchi2 |", ("figure*.png",))


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python3 -m gwchi2.paper",
        description="Draws the paper's Figures 2 to 5, and sets its numbers beside ours.",
    )
    parser.add_argument("data", type=Path, help="the folder that jobs/reproduce_paper.sh filled")
    parser.add_argument("--output", type=Path, required=True, help="the folder to write in")
    arguments = parser.parse_args()
    try:
        with matplotlib.style.context("default"):
            table = _write_all(Folder(arguments.data), arguments.output)
    except (InputError, OSError) as error:
        print(f"gwchi2.paper: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    print(table, end="")
    return 0


def _write_all(folder: Folder, output: Path) -> str:
    table = table_of(folder)
    example = folder.study("example_maps")
    figures = {
        "figure2_ambiguity": _figures.ambiguity_functions(example),
        "figure3_glitch": _figures.glitch_match(example),
        "figure4_mismatch": _figures.mismatch(folder.study("mismatch")),
        "figure5_triggers": _figures.triggers(folder),
    }
    files = {_LAYOUT.main_file: table.encode()}
    for name, figure in figures.items():
        pdf, (picture,) = render([figure], png_dpi=240)
        files |= {f"{name}.pdf": pdf, f"{name}.png": picture.png}
    OutputFolder(output, _LAYOUT).write(files)
    return table


if __name__ == "__main__":
    sys.exit(main())
