"""One function of the user's, with the arguments that its section gives it."""

from __future__ import annotations

import contextlib
import difflib
import inspect
import os
import re
import traceback
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from gwchi2_worker.modules import StoredModules, unstored_folders
from gwchi2_worker.wire import Fault, fields_in, text_of

_MODULES = StoredModules()
_OWN_FOLDER = __file__.rpartition("/")[0]
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_Kind = inspect.Parameter


class Function:
    """It takes one subject, such as a template, and then arguments by name.

    Args:
        definition: what src/python/function.cpp sends.
        subject: what the first parameter is for, in messages.
        gifts: the parameters that gwchi2 fills, if the function has them.
    """

    def __init__(self, definition: Mapping[str, bytes], subject: str, gifts: Collection[str]):
        path, text, name = (text_of(definition[field]) for field in ("path", "text", "name"))
        modules = {key: text_of(value) for key, value in fields_in(definition["modules"]).items()}
        with users_code():
            module = _MODULES.load(path, text, modules)
        self._folder = Path(path).parent
        self._callable = _callable_in(vars(module), name)
        parameters = _parameters_after_first(self._callable, subject)
        self._takes_any = any(one.kind == _Kind.VAR_KEYWORD for one in parameters)
        named = [one for one in parameters if one.kind != _Kind.VAR_KEYWORD]
        self._gifts = [one.name for one in named if one.name in gifts]
        # Keys ignore letter case, so the key q is for a parameter Q.
        self._named = {one.name.lower(): one for one in named if one.name not in gifts}
        if len(self._named) + len(self._gifts) < len(named):
            raise Fault("has parameters that differ only in letter case. Rename one.")
        self._arguments = {
            self._name_of(key): _value_of(key, text_of(value))
            for key, value in fields_in(definition["arguments"]).items()
        }

    def description(self) -> dict[str, str]:
        required = [key for key, one in self._named.items() if one.default is one.empty]
        about = {"parameters": " ".join(self._named), "required": " ".join(required)}
        about["unstored"] = ", ".join(unstored_folders(self._folder))
        return {**about, "takes any": ""} if self._takes_any else about

    def __call__(self, subject: object, drawn: Mapping[str, float]) -> Any:
        """`drawn` has the trial's values of the arguments that are priors."""
        arguments = dict(self._arguments)
        arguments.update((self._name_of(key), value) for key, value in drawn.items())
        with users_code():
            arguments.update((name, getattr(subject, name)) for name in self._gifts)
            result = self._callable(subject, **arguments)
            return list(result) if isinstance(result, Iterator) else result

    def _name_of(self, key: str) -> str:
        return self._named[key].name if key in self._named else key


@contextlib.contextmanager
def users_code() -> Iterator[None]:
    """Turns whatever that raises into a Fault, with the user's own part of the traceback."""
    process = os.getpid()
    try:
        yield
    except Fault:
        raise
    except BaseException as error:
        if os.getpid() != process:
            os._exit(1)  # a forked copy must not answer in our place
        report = traceback.TracebackException.from_exception(error)
        ours = _OWN_FOLDER, contextlib.__file__, "<frozen importlib"
        report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(ours)]
        did = "tried to exit" if isinstance(error, SystemExit) else "raised an exception"
        raise Fault(f"{did}:\n{''.join(report.format()).rstrip()}") from None


def _callable_in(names: Mapping[str, Any], name: str) -> Any:
    if name not in names:
        known = [key for key, value in names.items() if callable(value) and key[0] != "_"]
        listed = ", ".join(difflib.get_close_matches(name, known, 1) or known[:20])
        remedy = f"It has: {listed}." if known else "Define it there."
        raise Fault(f"names a file that has no function {name!r}. {remedy}")
    if not callable(names[name]):
        raise Fault(f"names an object of type {type(names[name]).__name__}. Name a function.")
    return names[name]


def _parameters_after_first(function: Any, subject: str) -> list[inspect.Parameter]:
    try:
        signature = inspect.signature(function)
        first = signature.bind_partial(None).arguments
    except (TypeError, ValueError):
        raise Fault(f"does not take a {subject}. Give it that as its first parameter.") from None
    skipped = _Kind.VAR_POSITIONAL, _Kind.POSITIONAL_ONLY
    rest = signature.parameters.values()
    return [one for one in rest if one.name not in first and one.kind not in skipped]


def _value_of(key: str, text: str) -> Any:
    """A truth value, a number, a tuple of numbers, or else the text."""
    if text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    if re.fullmatch(r"[+-]?\d+,\d+", text):
        raise Fault(f"would get {key} = {text}, whose comma is unclear. Write 1500, 1.5 or 1 500.")
    try:
        numbers = [_number(word) for word in re.split(r"[\s,;]+", text)]
    except ValueError:
        return text
    return numbers[0] if len(numbers) == 1 else tuple(numbers)


def _number(word: str) -> float:
    if "_" in word:
        raise ValueError(word)  # a label such as 2024_05, which Python would read as a number
    return int(word) if word.lstrip("+-").isdigit() else float(word)
