"""Runs clang-tidy on the given sources, in the groups in which the build compiles them.

A unity source #includes its files, but Clang reports some faults, such as an unused constant, only
in the main file. So each group's text is joined into one file here, and the places of the findings
are translated back. A source that is in no group is checked alone.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path(__file__).resolve().parent.parent / "build"


def join_groups(sources, folder):
    """Writes the joined files and their compile commands. Returns each one's sources."""
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    groups = {}
    for index, entry in enumerate(commands):
        unity = Path(entry["file"])
        if unity.parent.name != "Unity":
            continue
        included = re.findall(r'^#include "(.*)"', unity.read_text(), re.MULTILINE)
        members = [path for name in included if (path := Path(name).resolve()) in sources]
        joined = folder / f"group{index}.cpp"
        joined.write_text("".join(path.read_text() + "\n" for path in members))
        entry["command"] = entry["command"].replace(entry["file"], str(joined))
        entry["file"] = str(joined)
        groups[joined] = members
    (folder / "compile_commands.json").write_text(json.dumps(commands))
    return groups


def tidy(file, members, folder):
    """Prints the findings in one file, joined or not. Returns whether it passed."""
    config = f"--config-file={BUILD.parent / '.clang-tidy'}"
    done = subprocess.run(
        ["clang-tidy-22", "-p", folder, config, "--quiet", file],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    places = [
        f"{path}:{line + 1}" for path in members for line in range(path.read_text().count("\n") + 1)
    ]
    said = re.sub(rf"{re.escape(str(file))}:(\d+)", lambda at: places[int(at[1]) - 1], done.stdout)
    print(re.sub(r".* generated\.\n", "", said), end="", flush=True)
    return done.returncode == 0


def main():
    sources = {Path(name).resolve() for name in sys.argv[1:]}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        groups = join_groups(sources, folder)
        groups |= {path: [path] for path in sources.difference(*groups.values())}
        # The largest go first, so that no core is left with a long one at the end.
        files = sorted(filter(groups.get, groups), key=lambda file: -file.stat().st_size)
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            passed = list(pool.map(lambda file: tidy(file, groups[file], folder), files))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
