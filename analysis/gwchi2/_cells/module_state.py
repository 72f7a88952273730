"""Finds values of the user's modules that the program, which imports them afresh, will not see."""

import hashlib
import importlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from types import FunctionType

import numpy as np

_MAX_DEPTH = 6
_MAX_IMPORT_S = 120
_REPORT = f"import sys; from {__name__} import write_fresh; write_fresh(*sys.argv[1:])"


def warn_of_changed_values(modules: Iterable[str]) -> None:
    """It cannot refuse them, since a cache that a function has filled looks just the same."""
    if sys.orig_argv[1:4] == ["-B", "-c", _REPORT]:  # A module starts a run as it is imported.
        sys.exit(1)
    loaded = sorted(name for name in modules if name in sys.modules)
    if not loaded:
        return
    live = _digests(loaded)
    if changed := [name for name, each in _fresh(loaded).items() if live.get(name, each) != each]:
        print(
            f"Warning: {', '.join(changed)}: the value in this Python is not what a new import "
            "gives, and the program imports the module anew. Unless it is only a cache, put the "
            "change into the module's file and reload that, or pass it as an argument.",
            file=sys.stderr,
            flush=True,
        )


def write_fresh(path: str, *modules: str) -> None:
    """The part that runs in a new process."""
    for name in modules:
        importlib.import_module(name)
    Path(path).write_text(json.dumps(_digests(modules)))


def _fresh(modules: list[str]) -> dict[str, str]:
    """Empty if they cannot be imported, which the program then reports with the traceback."""
    search_path = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
    with tempfile.NamedTemporaryFile("r", prefix="gwchi2-") as file:
        try:
            subprocess.run(
                [sys.executable, "-B", "-c", _REPORT, file.name, *modules],
                env=os.environ | {"PYTHONPATH": search_path},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_MAX_IMPORT_S,
                check=True,
            )
            return dict(json.load(file))
        except (subprocess.SubprocessError, ValueError):
            return {}


def _digests(modules: Iterable[str]) -> dict[str, str]:
    return {
        f"{module}.{name}": hashlib.sha256(repr(_outline(value, module)).encode()).hexdigest()
        for module in modules
        for name, value in _members(sys.modules[module])
    }


def _members(owner: object) -> list[tuple[str, object]]:
    return [each for each in getattr(owner, "__dict__", {}).items() if not each[0].startswith("__")]


def _outline(value: object, module: str, depth: int = _MAX_DEPTH) -> object:
    """Equal in two processes for equal values. Of a library's object, only the type is told."""
    if value is None or isinstance(value, int | float | complex | str | bytes | np.generic | Path):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    kind = value if isinstance(value, type) else type(value)
    parts: Iterable[object] = ()
    if isinstance(value, FunctionType):
        parts = value.__qualname__, value.__defaults__, value.__kwdefaults__
    elif isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, list | tuple | set | frozenset):
        parts = value
    elif kind.__module__ == module or kind.__name__ == "SimpleNamespace":
        parts = _members(value)
    outlines = [repr(_outline(each, module, depth - 1)) for each in parts if depth > 0]
    return kind.__name__, sorted(outlines) if isinstance(value, set | frozenset) else outlines
