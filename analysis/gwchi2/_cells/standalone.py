"""Writes a live function as a Python file that stands alone.

The file has the function's own source, and all that it reaches through globals, closures and
defaults, with the values that those have now. What can be imported is imported. Nothing in the
text depends on the process or on the numbers of cells, so the same function gives the same bytes.
"""

import ast
import builtins
import copyreg
import dis
import functools
import keyword
import re
import sys
from collections import deque, namedtuple
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

from gwchi2._cells import sources
from gwchi2._cells.class_check import differing_member
from gwchi2._cells.modules import import_path, is_importable
from gwchi2._cells.values import is_plain, literal
from gwchi2._errors import InputError

_HEAD = (
    "# Written by gwchi2, from a function and all that it uses.\nfrom __future__ import annotations"
)
_FIND_BY_TEXT = "globals", "eval", "exec", "get_ipython"
_CACHED: Any = type(functools.cache(len))

# Gives an object its state, as pickle does.
_RESTORE = """def {name}(value, state, items, pairs):
    for item in items:
        value.append(item)
    for key, item in pairs:
        value[key] = item
    if state is not None and {hasattr}(value, "__setstate__"):
        value.__setstate__(state)
    elif state is not None:
        attributes, slots = state if {isinstance}(state, {tuple}) else (state, {{}})
        if attributes:
            value.__dict__.update(attributes)
        for key, item in slots.items():
            {object}.__setattr__(value, key, item)
    return value"""


def standalone(function: object) -> tuple[str, str]:
    """The text of the file, and the function's name in it."""
    # The first pass learns which names the user's code needs, so that the second can avoid them.
    first = _Writer({})
    first.write(function)
    writer = _Writer(first.needed)
    text, name = writer.write(function)
    if writer.classes:
        _check_classes(text, writer.classes)
    return text, name


class _Writer:
    """
    Attributes:
        needed: the globals and builtins that the written source refers to.
        classes: those whose class statements were written.
    """

    def __init__(self, reserved: Mapping[str, object]) -> None:
        self.needed: dict[str, object] = {}
        self.classes: list[type] = []
        self._reserved = reserved
        self._bound: dict[str, object] = {}
        self._names: dict[int, str] = {}  # by id; `_bound` keeps the objects alive
        self._unfinished: set[int] = set()
        self._waiting: deque[tuple[str, object, str]] = deque()  # name, value and its user
        self._imports: set[str] = set()
        self._constants: list[str] = []
        self._statements: list[str] = []
        self._restore = ""

    def write(self, function: object) -> tuple[str, str]:
        name = self._define(function, "function")
        self._bind_waiting()
        imports = sorted(self._imports, key=lambda line: (line.startswith("from"), line))
        head = "\n\n".join(filter(None, [_HEAD, "\n".join(imports), "\n".join(self._constants)]))
        return "\n\n\n".join([head, *self._statements]) + "\n", name

    def _bind_waiting(self) -> None:
        """Functions look up their globals when they are called, so those may come after them."""
        while self._waiting:
            name, value, user = self._waiting.popleft()
            with _noting(f"{user} uses {name}"):
                self._bind(name, value)

    def _bind(self, name: str, value: object) -> None:
        if name in self._bound:
            return
        if is_plain(value):
            self._assign(name, value, self._express(value))
        elif (defined := self._define(value, name)) != name:
            self._assign(name, value, defined)

    def _assign(self, name: str, value: object, expression: str) -> None:
        self._bound[name] = value
        is_constant = len(expression) < 100 and _literal_value(expression) is not None
        (self._constants if is_constant else self._statements).append(f"{name} = {expression}")

    def _express(self, value: object) -> str:
        """An object that has a name is called by it, so that its users share it."""
        if id(value) in self._names:
            return self._names[id(value)]
        is_named = not is_plain(value) and any(value is each for each in self._reserved.values())
        with self._working_on(value):
            text = None if is_named else literal(value, self._express)
        return text or self._define(value, f"_{type(value).__name__.lower().lstrip('_')}")

    def _define(self, value: object, otherwise: str) -> str:
        """Writes the statement that gives it a name, and returns that."""
        if id(value) in self._names:
            return self._names[id(value)]
        with self._working_on(value):
            if isinstance(value, ModuleType):
                return self._import_module(value)
            if path := import_path(value):
                return self._import_from(*path, value)
            if isinstance(value, FunctionType):
                name = self._define_function(value, otherwise)
            elif isinstance(value, type) and not _is_plain_namedtuple(value):
                return self._define_class(value)
            else:
                expression = literal(value, self._express) or self._construction(value)
                name = self._name(value, otherwise)
                self._assign(name, value, expression)
        if isinstance(value, FunctionType):
            self._statements += [
                f"{name}.{key} = {self._express(each)}" for key, each in vars(value).items()
            ]
        return name

    @contextmanager
    def _working_on(self, value: object) -> Iterator[None]:
        if id(value) in self._unfinished:
            raise InputError(
                f"this {type(value).__name__} refers back to itself. Define functions that call "
                "each other at the top level of a cell, and build such data within a function."
            )
        self._unfinished.add(id(value))
        yield
        self._unfinished.remove(id(value))

    def _free_name(self, wish: str, value: object = None) -> str:
        stem = re.sub(r"\W", "", wish) or "value"
        name, number = stem, 1
        while (
            name in self._bound
            or self._reserved.get(name, value) is not value
            or (value is None and name in self._reserved)
            or keyword.iskeyword(name)
        ):
            number += 1
            name = f"{stem}_{number}"
        self._bound[name] = value
        return name

    def _name(self, value: object, otherwise: str) -> str:
        """That by which the user's code calls it, if there is one."""
        own = (name for name, each in self._reserved.items() if each is value)
        name = self._names[id(value)] = self._free_name(next(own, otherwise), value)
        return name

    def _import_module(self, module: ModuleType) -> str:
        home = module.__name__
        if not is_importable(module):
            raise InputError(
                f"the module {home} cannot be imported by another process. Refer to what is in it "
                "by name, or put its folder on sys.path."
            )
        name = self._name(module, home.rpartition(".")[2])
        self._imports.add(f"import {home}" + ("" if name == home else f" as {name}"))
        return name

    def _import_from(self, home: str, own: str, value: object) -> str:
        name = self._name(value, own)
        if (home, name) != ("builtins", own):
            self._imports.add(f"from {home} import {own}" + ("" if name == own else f" as {name}"))
        return name

    def _need_globals(self, code: CodeType, namespace: Mapping[str, object], user: str) -> None:
        for name in _global_names(code):
            if name not in namespace and not hasattr(builtins, name):
                raise InputError(
                    f"{user} uses {name}, which is not defined. Run the cell that defines it, or "
                    "check its spelling."
                )
            value = namespace[name] if name in namespace else getattr(builtins, name)
            if name in _FIND_BY_TEXT and (name not in namespace or name == "get_ipython"):
                raise InputError(
                    f"{user} calls {name}(), so there is no telling what it needs. Do without "
                    "that, and without % commands, or import the function from a file."
                )
            self._need(name, value, user, is_builtin=name not in namespace)

    def _need(self, name: str, value: object, user: str, *, is_builtin: bool = False) -> None:
        if name not in self.needed:
            self.needed[name] = value
            if not is_builtin or import_path(value) not in (None, ("builtins", name), ("io", name)):
                self._waiting.append((name, value, user))
        elif self.needed[name] is not value:
            raise InputError(
                f"{user} needs {name}, which means something else elsewhere in the function. If "
                "it was defined twice, run the cells that use it again. Otherwise rename one."
            )

    def _import_submodules(self, node: ast.AST, namespace: Mapping[str, object]) -> None:
        """`import scipy.signal` leaves only the name scipy, whose import may not bring the rest."""

        def module_at(part: ast.AST) -> ModuleType | None:
            found = None
            if isinstance(part, ast.Name):
                found = namespace.get(part.id)
            elif isinstance(part, ast.Attribute) and (parent := module_at(part.value)):
                found = getattr(parent, part.attr, None)
            return found if isinstance(found, ModuleType) else None

        for part in ast.walk(node):
            if isinstance(part, ast.Attribute) and (module := module_at(part)):
                parent = module_at(part.value)
                if parent and module.__name__ == f"{parent.__name__}.{part.attr}":
                    top = module.__name__.partition(".")[0]
                    is_free = self._reserved.get(top, sys.modules[top]) is sys.modules[top]
                    self._imports.add(f"import {module.__name__}{'' if is_free else ' as _unused'}")

    def _define_function(self, function: FunctionType, otherwise: str) -> str:
        """A closure is written within a function that takes the variables that it encloses."""
        code, definition = function.__code__, sources.function_definition(function)
        node, user = definition.node, code.co_qualname.rpartition(".")[2]
        assert not isinstance(node, ast.ClassDef)
        self._need_globals(code, function.__globals__, user)
        enclosed = _enclosed(function, node)
        self._import_submodules(node, function.__globals__ | enclosed)
        recursive = [key for key, value in enclosed.items() if value is function]
        arguments = {}
        for key, value in enclosed.items():
            with _noting(f"{user} uses {key}"):
                arguments[key] = "None" if value is function else self._express(value)

        changes = []
        for key, written, value in _defaults(function, node):
            with _noting(f"{user} has a default for {key}"):
                expression = self._express(value)
            if _literal_value(ast.unparse(written)) != expression:
                if enclosed:
                    arguments[f"_default_of_{key}"], expression = expression, f"_default_of_{key}"
                changes.append((written, expression))

        text = definition.edited(changes)
        is_lambda = isinstance(node, ast.Lambda)
        name = self._name(function, otherwise if is_lambda else code.co_name)
        if is_lambda:
            text = f"{name} = {text}"
        else:
            text = re.sub(rf"def\s+{code.co_name}\b", f"def {name}", text, count=1)
        if enclosed:
            text = self._closure(name, text, arguments, recursive)
        if not is_lambda and name != function.__name__:
            text += f"\n\n\n{name}.__name__ = {function.__name__!r}"
        self._statements.append(text)
        return name

    def _closure(self, name: str, text: str, values: dict[str, str], recursive: list[str]) -> str:
        maker = self._free_name(f"_make_{name}")
        lines = [sources.with_margin(text, "    "), ""]
        lines += [f"    {key} = {name}" for key in recursive if key != name]
        if name in values and name not in recursive:  # The def would replace what it encloses.
            lines.insert(0, f"    _enclosed = {name}")
            lines.append(f"    _made, {name} = {name}, _enclosed\n    return _made")
        else:
            lines.append(f"    return {name}")
        call = ", ".join(f"{key}={value}" for key, value in values.items())
        return "\n".join(
            [f"def {maker}({', '.join(values)}):", *lines, f"\n\n{name} = {maker}({call})"]
        )

    def _define_class(self, cls: type) -> str:
        name, namespace = cls.__name__, sources.namespace_of(cls)
        if cls.__qualname__ != name:
            raise InputError(
                f"the class {cls.__qualname__} is defined within a function or a class. Define it "
                "at the top level of a cell."
            )
        definition = sources.class_definition(cls)
        text = definition.edited([])
        self._need(name, cls, name)
        self._need_globals(sources.compiled(f"{_HEAD}\n{text}"), namespace, name)
        self._import_submodules(definition.node, namespace)
        # A class statement runs at once, so its globals come first, and any that it names as types.
        for statement in ast.iter_child_nodes(definition.node):
            if isinstance(statement, ast.AnnAssign):
                for part in ast.walk(statement.annotation):
                    if isinstance(part, ast.Name) and part.id in namespace:
                        self._need(part.id, namespace[part.id], name)
        self._bind_waiting_for(definition.node)
        self._names[id(cls)], self._bound[name] = name, cls
        self._statements.append(text)
        self.classes.append(cls)
        return name

    def _bind_waiting_for(self, node: ast.AST) -> None:
        """The globals that a class statement may use as it runs: those outside its methods."""
        for name in _names_outside_bodies(node):
            waiting = [each for each in self._waiting if each[0] == name]
            if not waiting or id(waiting[0][1]) in self._unfinished:
                continue
            before = {each[0] for each in self._waiting}
            pending = waiting
            while pending:  # and what those need in turn, since they may be called
                for each in pending:
                    before.add(each[0])
                    if id(each[1]) not in self._unfinished:
                        with _noting(f"{each[2]} uses {each[0]}"):
                            self._bind(*each[:2])
                pending = [each for each in self._waiting if each[0] not in before]

    def _construction(self, value: Any) -> str:
        """The call that makes an object again."""
        express = self._express
        if type(value) is functools.partial:
            named = (f"{key}={express(each)}" for key, each in value.keywords.items())
            arguments = ", ".join([*map(express, (value.func, *value.args)), *named])
            return f"{express(functools.partial)}({arguments})"
        if type(value) is _CACHED:
            size, typed = value.cache_parameters().values()
            return f"{express(functools.lru_cache)}({size}, {typed})({express(value.__wrapped__)})"
        if isinstance(value, type) and _is_plain_namedtuple(value):
            fields, defaults = (vars(value)[key] for key in ("_fields", "_field_defaults"))
            arguments = f"{value.__name__!r}, {fields}, defaults={express([*defaults.values()])}"
            return f"{express(namedtuple)}({arguments}, rename=True)"
        if isinstance(value, PurePath):
            return f"{express(type(value))}({str(value)!r})"

        try:
            reduce = copyreg.dispatch_table.get(type(value))
            recipe: Any = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception as error:
            recipe = str(error)
        if isinstance(recipe, str) or len(recipe) > 5:
            raise InputError(
                f"an object of type {type(value).__name__} cannot be written to a file. Make it "
                "within the function, or import the function from a file."
            )
        make, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
        made = f"{express(make)}({', '.join(map(express, arguments))})"
        contents = state, list(items or []), list(pairs or [])
        if state is None and not any(contents[1:]):
            return made
        if not self._restore:
            self._restore = self._free_name("_restore")
            names = "hasattr", "isinstance", "tuple", "object"
            used = {name: express(getattr(builtins, name)) for name in names}
            self._statements.append(_RESTORE.format(name=self._restore, **used))
        return f"{self._restore}({', '.join([made, *map(express, contents)])})"


@contextmanager
def _noting(step: str) -> Iterator[None]:
    """Leads the user from the function to what is at fault."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{step}: {error}") from None


def _is_plain_namedtuple(cls: type) -> bool:
    """One that `collections.namedtuple` made, and so has no class statement."""
    fields = vars(cls).get("_fields")
    if cls.__bases__ != (tuple,) or fields is None:
        return False
    plain = namedtuple("plain", fields, rename=True)  # type: ignore[misc]
    return vars(cls).keys() - {"__slotnames__"} == vars(plain).keys()


def _literal_value(expression: str) -> str | None:
    """Its repr, or None if it is no literal."""
    try:
        return repr(ast.literal_eval(expression))
    except (ValueError, TypeError):
        return None


def _global_names(code: CodeType) -> list[str]:
    """Those that it reads, in their order. A class's body also reads names that it has set."""
    names = []
    for each in sources.codes_within(code):
        own = {"__name__", "__annotations__"}
        for step in dis.get_instructions(each):
            if step.opname == "STORE_NAME":
                own.add(step.argval)
            elif step.opname == "LOAD_GLOBAL" or (
                step.opname == "LOAD_NAME" and step.argval not in own
            ):
                names.append(step.argval)
    return list(dict.fromkeys(names))


def _names_outside_bodies(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Name):
        yield node.id
    bodies = node.body if isinstance(node, ast.FunctionDef) else []
    for child in ast.iter_child_nodes(node):
        if child not in bodies:
            yield from _names_outside_bodies(child)


def _enclosed(function: FunctionType, node: ast.AST) -> dict[str, object]:
    code = function.__code__
    changed = (name for n in ast.walk(node) if isinstance(n, ast.Nonlocal) for name in n.names)
    if name := next((name for name in changed if name in code.co_freevars), None):
        raise InputError(
            f"{code.co_name} changes {name} by nonlocal, so its answers would depend on the order "
            "of the trials. Do without that."
        )
    enclosed = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            enclosed[name] = cell.cell_contents
        except ValueError:
            raise InputError(f"{code.co_name} uses {name}, which has no value. Set it.") from None
    return enclosed


def _defaults(
    function: FunctionType, node: sources.FunctionNode
) -> list[tuple[str, ast.expr, object]]:
    """Each parameter that has one, with its expression and the value that this once gave."""
    given, values = node.args, function.__defaults__ or ()
    by_keyword = function.__kwdefaults__ or {}
    keywords = {p.arg: d for p, d in zip(given.kwonlyargs, given.kw_defaults, strict=True) if d}
    if len(values) != len(given.defaults) or by_keyword.keys() != keywords.keys():
        raise InputError(
            f"the defaults of {function.__name__} are not those of its source. Define it again."
        )
    names = [each.arg for each in (*given.posonlyargs, *given.args)]
    found = zip(names[len(names) - len(values) :], given.defaults, values, strict=True)
    return [*found, *((key, written, by_keyword[key]) for key, written in keywords.items())]


def _check_classes(text: str, classes: list[type]) -> None:
    module = ModuleType("_gwchi2_written")
    sys.modules[module.__name__] = module  # Dataclasses look for theirs.
    try:
        exec(sources.compiled(text), vars(module))
    except Exception as error:
        raise InputError(
            f"its classes cannot be defined again from their source ({error!r}). Run their cells "
            "again, or import them from a file."
        ) from None
    finally:
        del sys.modules[module.__name__]
    for cls in classes:
        if member := differing_member(cls, vars(module)[cls.__name__]):
            raise InputError(
                f"{cls.__name__}.{member} is not what the source of the class gives now. Put any "
                "change into the class statement, and run its cell again."
            )
