"""Turns a dictionary of sections into the text values of a config, and the files of functions."""

import inspect
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gwchi2._cells.module_state import warn_of_changed_values
from gwchi2._cells.modules import current_source, import_path, module_at, own_file, own_imports
from gwchi2._cells.standalone import standalone
from gwchi2._errors import InputError

Sections = Mapping[str, Mapping[str, object] | None]

_EXAMPLE = '{"chi2.allen": {"family": "traditional", "bins": 8}}'
# A config's reader replaces these, as it would after a word processor.
_REPLACED = "\x1a\ufeff\u200b\u00a0\u2212\u2018\u2019\u201c\u201d"


@dataclass
class Settings:
    """
    Attributes:
        values: by section and key. An empty one removes the key from a config file.
        files: the contents of the functions' files, by their relative paths.
        written: the sections whose `function` starts with one of those paths.
        modules: the user's own that the functions need.
    """

    values: dict[str, dict[str, str]] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    written: list[str] = field(default_factory=list)
    modules: set[str] = field(default_factory=set)


def merged(config: Sections, changes: Sections) -> dict[str, dict[str, object]]:
    """Without the keys and sections that are None."""
    sections = {name: dict(keys) for name, keys in _checked(config).items() if keys is not None}
    for name, own in sections.items():
        for key in (key for key, value in own.items() if value is None):
            _require_none_as_default(name, own, key)
    for name, keys in _checked(changes).items():
        if keys is None:
            _require_removable(name, name, config)
            sections.pop(name, None)
            continue
        for key in (key for key, value in keys.items() if value is None):
            _require_removable(f"{name}.{key}", key, sections.get(name, {}))
        sections.setdefault(name, {}).update(keys)
    return {
        name: {key: value for key, value in keys.items() if value is not None}
        for name, keys in sections.items()
    }


def settings_of(sections: Sections, paths_from: Path | None = None) -> Settings:
    """With `paths_from`, relative path objects are rewritten to start at that folder."""
    settings = Settings()
    for name, keys in _checked(sections).items():
        if not keys and (keys is None or "." in name):
            raise InputError(
                f"{name} is {keys!r}, which would neither add nor remove a section. Give it keys, "
                "or leave it out. Only a dictionary's sections can be removed."
            )
        values = settings.values[name] = {}
        for key, value in keys.items():
            if value is None:
                _require_none_as_default(name, keys, key)
            try:
                if key.lower() == "function" and callable(value):
                    values["function"] = _function_text(value, name, settings, paths_from)
                else:
                    _require_intact_argument(keys.get("function"), key, value)
                    values[key] = "" if value is None else _text(value, paths_from)
            except InputError as error:
                raise InputError(f"{name}.{key}: {error}") from None
    warn_of_changed_values(settings.modules)
    return settings


def config_line(key: str, text: str) -> str:
    """In quotes if some of the value would otherwise be read as a comment or a quote."""
    if not re.search(r"""[#;%!"']|//""", text):
        return f"{key} = {text}\n"
    for quote in "\"'":
        if quote not in text:
            return f"{key} = {quote}{text}{quote}\n"
    raise InputError(f"{key} = {text} has both kinds of quote, which a file cannot hold. Use one.")


def _checked(sections: object) -> Sections:
    if not isinstance(sections, Mapping):
        raise InputError(f"{sections!r} is no dictionary of sections. Write as in {_EXAMPLE}.")
    for name, keys in sections.items():
        if not isinstance(name, str) or not isinstance(keys, Mapping | None):
            raise InputError(f"{name!r}: {keys!r} is not a section. Write as in {_EXAMPLE}.")
        if not re.fullmatch(r"""\w+(\.[^=#;%!"'\s]([^=#;%!"'\r\n\0]*[^=#;%!"'\s])?)?""", name):
            raise InputError(
                f"{name!r} cannot name a section. Write KIND or KIND.LABEL, with no quotes and "
                "none of = # ; % ! in it."
            )
        seen = set()
        for key in keys or {}:
            if isinstance(sections[name][key], Mapping) and "." not in name:
                raise InputError(
                    f"{name} holds a dictionary under {key!r}, but sections do not nest. Join "
                    f"their names with a dot, as in {_EXAMPLE}."
                )
            if not isinstance(key, str) or not re.fullmatch(r"\w[\w-]*", key):
                raise InputError(f"{name}: {key!r} cannot be a key. Use letters, digits and _.")
            if (plain := key.lower().replace("-", "_")) in seen:
                raise InputError(f"{name} sets {plain} twice, in two spellings. Keep one.")
            seen.add(plain)
    return sections


def _require_removable(place: str, name: str, present: Mapping[str, object]) -> None:
    if name not in present:
        raise InputError(
            f"{place} is None in changes, but the config has no {name} to remove. Leave it out, "
            f"or spell it as one of: {', '.join(present) or 'none'}."
        )


def _require_none_as_default(section: str, keys: Mapping[str, object], key: str) -> None:
    """None leaves a key out, so the function gets its default, and not None."""
    function = keys.get("function")
    if not callable(function):
        return
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # A builtin, which the program refuses.
        return
    for name, parameter in parameters.items():
        default = parameter.default
        if name.lower() == key.lower() and default is not None and default is not parameter.empty:
            raise InputError(
                f"{section}.{key} is None, which leaves the key out, so the function would get "
                f"its default {default!r:.60}. Give it functools.partial(function, {name}=None)."
            )


def _require_intact_argument(function: object, key: str, value: object) -> None:
    """A config makes a tuple only of several numbers. Other lists would change their type."""
    if not (callable(function) and isinstance(value, list | tuple | range | np.ndarray)):
        return
    try:
        parameters = [name.lower() for name in inspect.signature(function).parameters]
    except ValueError:  # A builtin, which the program refuses.
        return
    items = np.asarray(value, dtype=object)
    if key.lower() not in parameters or items.ndim != 1:
        return
    if len(items) == 1 or any(isinstance(each, str | os.PathLike | bool) for each in items):
        raise InputError(
            f"the function would get {value!r} as a single number or text, since a config's lists "
            f"are of two numbers or more. Give it functools.partial(function, {key}=...)."
        )


def _text(value: object, paths_from: Path | None) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple | range):
        return _word(value, paths_from)
    words = [_word(each, paths_from) for each in value]
    if not words:
        raise InputError("the list is empty. Give it values, or leave the key out.")
    is_of_paths = any(isinstance(each, os.PathLike) for each in value)
    separator = "," if is_of_paths else r"[\s,]"
    if len(words) > 1 and (bad := next((w for w in words if re.search(separator, w)), None)):
        raise InputError(f"{bad!r} would be read as several items of the list. Rename it.")
    return (", " if is_of_paths else " ").join(words)


def _word(value: object, paths_from: Path | None) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, os.PathLike):
        value = os.fsdecode(value)
        if paths_from and not Path(value).is_absolute():
            value = os.path.relpath(value, paths_from.resolve())
    if not isinstance(value, str):
        raise InputError(
            f"a config cannot hold this {type(value).__name__}. Give a number, True or False, "
            "text, a path, or a flat list of those. A function goes under the key function, and "
            "functools.partial gives it any other kind of argument."
        )
    if not value or value != value.strip() or re.search(f"[\r\n\0{_REPLACED}]", value):
        raise InputError(
            f"a config cannot hold {value!r}. Give text of one line that is not empty, with no "
            "blanks at its ends, and with plain quotes and minus signs."
        )
    return value


def _function_text(
    function: object, section: str, settings: Settings, paths_from: Path | None
) -> str:
    """FILE:NAME. Unless the function is in a file of the user's, this adds a file for it."""
    home, name = import_path(function) or ("", "")
    if file := own_file(home):
        settings.modules |= {home, *map(module_at, own_imports(current_source(home)))}
        path = os.path.relpath(file.resolve(), paths_from.resolve()) if paths_from else file
        return f"{path}:{name}"

    source, name = standalone(function)
    # The program stores the modules that lie beside a function's file, and notices their changes.
    copies = own_imports(source.encode())
    settings.files |= copies
    settings.modules |= set(map(module_at, copies))
    stem = re.sub(r"\W", "_", section, flags=re.ASCII)[:100]
    while f"{stem}.py" in settings.files or own_file(stem):
        stem += "_"
    settings.files[f"{stem}.py"] = source.encode()
    settings.written.append(section)
    return f"{stem}.py:{name}"
