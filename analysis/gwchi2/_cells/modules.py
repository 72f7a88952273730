"""What can be imported by name, and which modules are the user's own files."""

import ast
import inspect
import site
import sys
import sysconfig
from collections import Counter
from collections.abc import Iterator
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
    file = getattr(module, "__file__", None)
    if name == "__main__" or not file or not file.endswith(".py") or "." in name:
        return None
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    path = Path(file).absolute()
    is_installed = any(path.resolve().is_relative_to(Path(each).resolve()) for each in libraries)
    return None if is_installed or hasattr(module, "__path__") else path


def own_imports(source: bytes) -> dict[str, Path]:
    """The user's own modules that some source imports, and those that they import in turn."""
    found: dict[str, Path] = {}
    names = _imported_names(source)
    while names:
        name = names.pop()
        if name == "__main__":
            raise InputError(
                "it imports __main__, which is another module in the program. Refer to what is in "
                "it by name."
            )
        if name not in found and (file := own_file(name)):
            names += _imported_names(current_source(name))
            found[name] = file
    return dict(sorted(found.items()))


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
