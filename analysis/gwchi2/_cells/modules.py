"""What can be imported by name, and which modules are the user's own files."""

import ast
import codecs
import importlib.util
import inspect
import site
import sys
import sysconfig
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType

from gwchi2._cells.sources import behaviour, codes_within, compiled, methods_of
from gwchi2._errors import InputError

# They have functions that do not say which module they are from.
_LIKELY_HOMES = "numpy", "numpy.random", "scipy.special", "random"


def is_importable(module: ModuleType) -> bool:
    """By its name, in another process with the same `sys.path`. A notebook or a script is not."""
    name = module.__name__
    if name == "__main__" or sys.modules.get(name) is not module:
        return False
    top = name.partition(".")[0]
    return any(
        finder.find_spec(top, None) for finder in sys.meta_path if hasattr(finder, "find_spec")
    )


def import_path(value: object) -> tuple[str, str] | None:
    """The module that exports a function or a class, and its name there. The shortest is best."""
    name = getattr(value, "__name__", None)
    if not isinstance(name, str):
        return None
    parts = str(getattr(value, "__module__", "")).split(".")
    for home in (*(".".join(parts[: n + 1]) for n in range(len(parts))), *_LIKELY_HOMES):
        module = sys.modules.get(home)
        if module and vars(module).get(name) is value and is_importable(module):
            return home, name
    return None


def own_file(name: str) -> Path | None:
    """The file of a loaded module that is the user's own: not installed, and in no package."""
    module = sys.modules.get(name)
    file = getattr(module, "__file__", None) or ""
    if name == "__main__" or "." in name or hasattr(module, "__path__") or not file.endswith(".py"):
        return None
    return None if _is_installed(Path(file)) else Path(file).absolute()


def own_imports(source: bytes) -> dict[str, bytes]:
    """Copies of the user's own modules that some source imports, and of those that they import.

    The keys are their paths from the folder that they are imported from.
    """
    copies: dict[str, bytes] = {}
    names, seen = _imported_names(source), set()
    while names:
        name = names.pop().partition(".")[0]
        if name == "__main__":
            raise InputError(
                "it imports __main__, which is another module in the program. Refer to what is in "
                "it by name."
            )
        for place, file in {} if name in seen else _files_of(name).items():
            module = module_at(place)
            own = current_source(module) if module in sys.modules else file.read_bytes()
            copies[place] = own
            with suppress(SyntaxError):  # in a file that nothing has imported yet
                names += _imported_names(own)
                copies[place] = _with_its_path(own, file)
        seen.add(name)
    return copies


def module_at(place: str) -> str:
    """The name of the module in a file, whose path starts where it is imported from."""
    return place.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def _is_installed(path: Path) -> bool:
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(path.resolve().is_relative_to(Path(each).resolve()) for each in libraries)


def _files_of(name: str) -> dict[str, Path]:
    """A package is the user's own if it lies beside the notebook, and has no compiled part."""
    if file := own_file(name):
        return {f"{name}.py": file}
    folders = getattr(sys.modules.get(name), "__path__", [])
    # An import within a function may not have run yet.
    if name not in sys.modules and (spec := importlib.util.find_spec(name)):
        folders, file = spec.submodule_search_locations or [], Path(spec.origin or "")
        if not folders and file.suffix == ".py" and not _is_installed(file):
            return {f"{name}.py": file.absolute()}
    homes = Path.cwd(), Path(sys.path[0]).resolve()
    for folder in map(Path, folders):
        is_beside = folder.parent.resolve() in homes and not _is_installed(folder)
        if is_beside and name != "gwchi2" and not any(folder.rglob("*.so")):
            return {str(f.relative_to(folder.parent)): f for f in sorted(folder.rglob("*.py"))}
    return {}


def _with_its_path(source: bytes, file: Path) -> bytes:
    """A module may find its data from `__file__`, so its copy is told where the original is."""
    tree = ast.parse(source)
    if not any(isinstance(node, ast.Name) and node.id == "__file__" for node in ast.walk(tree)):
        return source
    futures = (node for node in tree.body if getattr(node, "module", None) == "__future__")
    place = max((node.end_lineno or 0 for node in futures), default=0)
    lines = source.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
    lines.insert(place, f"__file__ = {str(file.absolute())!a}\n".encode())
    return b"".join(lines)


def current_source(name: str) -> bytes:
    """Of one of the user's own modules. The program loads the file, so it must match the module."""
    module = sys.modules[name]
    try:
        source = Path(str(module.__file__)).read_bytes()
        changed = next(_differences(module, source), None)
    except (OSError, SyntaxError) as error:
        raise InputError(f"{module.__file__} can no longer be loaded: {error}. Fix it.") from None
    if changed:
        raise InputError(
            f"{changed} differs between {module.__file__} and the module {name} as Python has it "
            f"now, and the program would run the file. Put any change into the file, call "
            f"importlib.reload({name}), and import from it again."
        )
    return source


def _differences(module: ModuleType, source: bytes) -> Iterator[str]:
    """The functions and plain constants that are not as the source defines them."""
    tree, members = ast.parse(source), vars(module)
    in_source = [behaviour(each) for each in codes_within(compiled(source))]
    named = {getattr(node, "name", None) for node in tree.body}
    for name, member in members.items():
        if name not in named:  # A reload keeps what the file no longer defines.
            continue
        is_own_class = isinstance(member, type) and member.__module__ == module.__name__
        for each in methods_of(member) if is_own_class else [inspect.unwrap(member)]:
            if not isinstance(each, FunctionType):
                continue
            if each.__globals__ is members and each.__code__.co_filename == module.__file__:
                if behaviour(each.__code__) not in in_source:
                    yield name
            elif each.__module__ == "__main__":
                yield name

    stores = Counter(
        node.id
        for node in ast.walk(tree)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    )
    for node in tree.body:
        match node:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                if value and stores[name] == 1 and _differs(members.get(name), value):
                    yield name
            case ast.FunctionDef(name) if not node.decorator_list and name in members:
                live = getattr(members[name], "__defaults__", None) or ()
                is_last = node is [n for n in tree.body if getattr(n, "name", None) == name][-1]
                if is_last and any(map(_differs, live, node.args.defaults)):
                    yield name


def _differs(value: object, node: ast.expr) -> bool:
    """False if the node is no constant."""
    try:
        written = ast.literal_eval(node)
    except (ValueError, TypeError):
        return False
    return isinstance(written, int | float | complex | str | tuple) and repr(written) != repr(value)


def _imported_names(source: bytes) -> list[str]:
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [each.name for each in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return names
