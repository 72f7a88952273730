"""Runs a user's files from the texts that the campaign stores, and never from the disk."""

from __future__ import annotations

import ast
import importlib.abc
import importlib.util
import inspect
import linecache
import os
import sys
from collections.abc import Iterator, Mapping
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import ModuleType

from gwchi2_worker.wire import Fault

_PACKAGE = ".__init__"
_FIRST_PATH = tuple(sys.path)
_BYTE_ORDER_MARK = "\ufeff"


def imports_of(text: str, own_name: str, folder: str) -> list[str]:
    """The modules in the folder that any import statement of the text can reach."""
    found = set()
    for name in _imported_names(text, own_name.rpartition(".")[0]):
        steps = name.split(".")
        for count in range(1, len(steps) + 1):
            path = Path(folder, *steps[:count])
            if (path / "__init__.py").is_file():
                found.add(".".join(steps[:count]) + _PACKAGE)
            elif path.with_name(path.name + ".py").is_file():
                found.add(".".join(steps[:count]))
    return sorted(found)


def _imported_names(text: str, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(text.removeprefix(_BYTE_ORDER_MARK))
    except (SyntaxError, ValueError):
        return  # loading it will say why
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            steps = package.split(".")[: -node.level + 1 or None] if node.level else []
            for alias in node.names:
                yield ".".join(filter(None, [*steps, node.module, alias.name]))


class StoredModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports the modules that users' files have beside them."""

    def __init__(self) -> None:
        self._files: dict[str, tuple[Path, str]] = {}  # the path and the text, by name
        self._loaded: dict[tuple[str, str], ModuleType] = {}
        sys.meta_path.insert(0, self)

    def load(self, path: str, text: str, modules: Mapping[str, str]) -> ModuleType:
        """A function's own file. It runs once, however many sections name it."""
        for name, its_text in modules.items():
            place = Path(path).parent / (name.replace(".", "/") + ".py")
            if self._files.setdefault(name, (place, its_text))[1] != its_text:
                raise Fault(
                    f"imports {place}, and another function imports {self._files[name][0]} under "
                    "the same name. Rename one of them."
                )
        if (path, text) not in self._loaded:
            # Its own name could hide a library, as signal.py would.
            module = ModuleType(f"gwchi2_function_{len(self._loaded)}")
            sys.modules[module.__name__] = module
            _execute(module, path, text)
            self._loaded[path, text] = module
        return self._loaded[path, text]

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name in ("multiprocessing.popen_spawn_posix", "multiprocessing.popen_forkserver"):
            # Their processes cannot import the function's file, and a pool would retry for ever.
            raise ImportError('here new processes must be forked. Use get_context("fork").')
        is_package = any(other.startswith(name + ".") for other in self._files)
        if not is_package and name not in self._files:
            return None
        return importlib.util.spec_from_loader(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        file = self._files.get(module.__name__ + _PACKAGE) or self._files.get(module.__name__)
        if file is not None:  # a package needs no __init__.py
            _execute(module, str(file[0]), file[1])


def unstored_folders(own_folder: Path) -> list[str]:
    """Where the user has modules that can be imported, but are neither stored nor installed."""
    # Asking a lazy module for an attribute would load it.
    specs = [inspect.getattr_static(each, "__spec__", None) for each in list(sys.modules.values())]
    used = {
        Path(spec.origin).parents[int(spec.submodule_search_locations is not None)].resolve()
        for spec in specs
        if isinstance(getattr(spec, "loader", None), SourceFileLoader)
        and "." not in spec.name
        and spec.name != "gwchi2"
    }
    listed = {
        Path(entry).resolve() for entry in os.environ.get("PYTHONPATH", "").split(":") if entry
    }
    added = {Path(entry).resolve() for entry in sys.path if entry not in _FIRST_PATH}
    # A folder that the file itself adds may be for an import within the function.
    folders = (listed | added) & used | added - {own_folder.resolve()}
    installed = {"site-packages", "dist-packages"}
    folders.discard(Path(os.__file__).resolve().parent)  # the standard library
    return sorted(str(folder) for folder in folders if not installed & set(folder.parts))


def _execute(module: ModuleType, path: str, text: str) -> None:
    text = text.removeprefix(_BYTE_ORDER_MARK)
    # Tracebacks then quote what ran, even if the file has changed or is gone.
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    linecache.cache[path] = len(text), None, [line + "\n" for line in lines], path
    module.__file__ = path
    exec(compile(text, path, "exec", dont_inherit=True), vars(module))
