"""Finds the source of a live function or class, and checks that it still is its source."""

import __future__

import ast
import dis
import linecache
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from gwchi2._errors import InputError

FunctionNode = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

# A notebook compiles each statement alone, which changes these but not what the code does.
_PADDING = "NOP", "PUSH_NULL", "EXTENDED_ARG"


@dataclass(frozen=True)
class Definition:
    """A node of a syntax tree, and the text of the whole cell or file."""

    node: FunctionNode | ast.ClassDef
    text: str

    def edited(self, changes: list[tuple[ast.expr, str]]) -> str:
        """Its own lines, with some expressions replaced. A function's decorators are left out."""
        lines = self.text.encode().splitlines(keepends=True)

        def start(node: ast.AST) -> int:
            return sum(map(len, lines[: node.lineno - 1])) + node.col_offset

        def end(node: ast.AST) -> int:
            return sum(map(len, lines[: (node.end_lineno or 1) - 1])) + (node.end_col_offset or 0)

        text, node = b"".join(lines), self.node
        first = start(node)
        if isinstance(node, ast.ClassDef) and node.decorator_list:
            first = text.rindex(b"@", 0, start(node.decorator_list[0]))
        comment = b"" if isinstance(node, ast.Lambda) else text[end(node) :].partition(b"\n")[0]
        text = text[: end(node)] + comment.rstrip()
        for old, new in sorted(changes, key=lambda change: start(change[0]), reverse=True):
            text = text[: start(old)] + new.encode() + text[end(old) :]
        own = text[first:].decode()
        if isinstance(node, ast.Lambda):
            return f"({own})" if "\n" in own else own
        margin = lines[node.lineno - 1][: node.col_offset].decode()
        return with_margin(margin + own, "")


def with_margin(statement: str, margin: str) -> str:
    """Indented anew. The lines within a string keep their blanks, which are part of its value."""
    old = statement[: len(statement) - len(statement.lstrip())]
    tree = ast.parse(f"if 1:\n{statement}" if old else statement)
    shift = 2 if old else 1
    within_strings = {
        line - shift
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant | ast.JoinedStr)
        for line in range(node.lineno + 1, (node.end_lineno or 0) + 1)
    }
    return "\n".join(
        line if place in within_strings or not line.strip() else margin + line.removeprefix(old)
        for place, line in enumerate(statement.split("\n"))
    )


def codes_within(code: CodeType) -> Iterator[CodeType]:
    """Itself, and that of the functions, classes and comprehensions that it defines."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_within(constant)


def behaviour(code: CodeType) -> tuple[object, ...]:
    """Equal for code that does the same, in whichever file and line it stands."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in _PADDING]

    def argument(step: dis.Instruction) -> object:
        if step.opcode in dis.hasjrel:
            return sum(other.offset < step.argval for other in steps)
        return step.argval

    def plain(value: object) -> object:
        return behaviour(value) if isinstance(value, CodeType) else (type(value), value)

    names = (step.opname.replace("LOAD_METHOD", "LOAD_ATTR") for step in steps)
    arguments = (plain(argument(step)) for step in steps)
    constants = map(plain, code.co_consts)
    return code.co_name, code.co_varnames, *zip(names, arguments, strict=True), *constants


def compiled(text: str | bytes, like: CodeType | None = None) -> CodeType:
    """With the `from __future__` imports that were in force for `like`."""
    futures = like.co_flags & __future__.annotations.compiler_flag if like else 0
    with warnings.catch_warnings(action="ignore"):  # The user has had them already.
        code: CodeType = compile(
            text, "<source>", "exec", futures | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True
        )
    return code


def function_definition(function: FunctionType) -> Definition:
    code = function.__code__
    text = _text_of(code.co_filename, function.__globals__)
    if not text:
        raise InputError(
            f"Python has kept no source for {code.co_qualname}, as with what is typed at its plain "
            "prompt, made by exec, or defined under %%time. Define it in a plain cell or a file."
        )
    nodes: list[FunctionNode] = [
        node
        for node in _nodes(text)
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and _first_line(node) == code.co_firstlineno
    ]
    if len(nodes) > 1:
        nodes = _innermost_around(code, nodes)
    if len(nodes) != 1 or behaviour(code) not in (
        behaviour(each)
        for each in codes_within(compiled(text, code))
        if (each.co_name, each.co_firstlineno) == (code.co_name, code.co_firstlineno)
    ):
        raise InputError(
            f"{code.co_qualname} is not what line {code.co_firstlineno} of {code.co_filename} now "
            "says. If that was edited, run it or import it again."
        )
    return Definition(nodes[0], text)


def class_definition(cls: type) -> Definition:
    """Python does not note where a class was defined. Its methods tell, or else its name does."""
    codes = [each.__code__ for each in methods_of(cls) if was_written_in(cls, each)]
    namespace = namespace_of(cls)
    for text in [_text_of(codes[0].co_filename, namespace)] if codes else _texts_run_in(namespace):
        nodes = [
            node
            for node in _nodes(text)
            if isinstance(node, ast.ClassDef)
            and node.name == cls.__name__
            and all(node.lineno <= each.co_firstlineno <= (node.end_lineno or 0) for each in codes)
        ]
        if nodes:
            return Definition(max(nodes, key=_first_line), text)
    raise InputError(
        f"no source was found for the class {cls.__qualname__}. Define it by a class statement in "
        "a cell, or import it from a file."
    )


def function_in(member: object) -> object:
    """The function behind a static method, a class method or a property; else the member."""
    if isinstance(member, staticmethod | classmethod):
        return member.__func__
    if isinstance(member, cached_property):
        return member.func
    return member.fget if isinstance(member, property) else member


def methods_of(cls: type) -> list[FunctionType]:
    members = map(function_in, vars(cls).values())
    return [each for each in members if isinstance(each, FunctionType)]


def was_written_in(cls: type, method: FunctionType) -> bool:
    """Unlike the methods that dataclasses and decorators make."""
    code = method.__code__
    return code.co_qualname == f"{cls.__qualname__}.{code.co_name}"


def namespace_of(cls: type) -> dict[str, object]:
    """The globals of its class statement."""
    own = (each.__globals__ for each in methods_of(cls) if was_written_in(cls, each))
    return next(own, getattr(sys.modules.get(cls.__module__), "__dict__", {}))


def _text_of(file: str, namespace: dict[str, object]) -> str:
    if Path(file).is_file():
        linecache.checkcache(file)
    return "".join(linecache.getlines(file, namespace))


def _texts_run_in(namespace: dict[str, Any]) -> list[str]:
    """A script, or the cells of a notebook, from the latest."""
    if "_ih" in namespace:  # IPython's history
        return list(reversed(namespace["_ih"]))
    return [_text_of(namespace["__file__"], namespace)] if "__file__" in namespace else []


def _nodes(text: str) -> list[ast.AST]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(ast.walk(ast.parse(text)))
    except SyntaxError:
        return []


def _first_line(node: FunctionNode | ast.ClassDef) -> int:
    decorators = [] if isinstance(node, ast.Lambda) else node.decorator_list
    return decorators[0].lineno if decorators else node.lineno


def _innermost_around(code: CodeType, nodes: list[FunctionNode]) -> list[FunctionNode]:
    """Of several lambdas on a line, that whose body holds all of the code's instructions."""
    spans = [
        ((line, column), (last, end))
        for line, last, column, end in code.co_positions()
        if line and last and column is not None and end
    ]
    around = [
        node
        for node in nodes
        if isinstance(node, ast.Lambda)
        and all(
            (node.body.lineno, node.body.col_offset) <= start
            and end <= (node.body.end_lineno or 0, node.body.end_col_offset or 0)
            for start, end in spans
        )
    ]
    return [max(around, key=lambda node: node.col_offset)] if spans and around else []
