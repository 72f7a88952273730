"""Checks that a class statement, run again in a written file, makes the class that the user has.

Unlike a function's, its defaults and attributes are computed anew there, from today's globals.
"""

from enum import Enum
from types import FunctionType

import numpy as np

from gwchi2._cells.sources import behaviour, function_in

_MAX_DEPTH = 8
# Python's own notes on a class. Those that matter show in its methods too.
_NOTES = "__module__", "__doc__", "__annotations__", "__firstlineno__", "__slotnames__"
_NOTES_OF_LIBRARIES = "__dataclass_fields__", "__orig_bases__", "_value2member_map_"


def differing_member(live: type, rebuilt: type) -> str | None:
    if [each.__name__ for each in live.__mro__] != [each.__name__ for each in rebuilt.__mro__]:
        return "__bases__"
    ours, theirs = vars(live), vars(rebuilt)
    for name in sorted({*ours, *theirs} - {*_NOTES, *_NOTES_OF_LIBRARIES}):
        if name not in ours or name not in theirs:
            return name
        if _outline(ours[name], _MAX_DEPTH) != _outline(theirs[name], _MAX_DEPTH):
            return name
    return None


def _outline(value: object, depth: int) -> object:
    """Comparable between the two copies of a class, and of whatever it refers to."""
    value = function_in(value)
    if isinstance(value, type):
        return value.__name__
    if value is None or isinstance(value, int | float | complex | str | bytes | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.dtype, value.shape, value.tobytes()

    parts: list[object]
    if isinstance(value, FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        wrapped = [each for each in cells if not isinstance(each, set)]  # not a dataclass's guard
        parts = [repr(behaviour(value.__code__)), value.__defaults__, value.__kwdefaults__, wrapped]
    elif isinstance(value, Enum):
        parts = [value.name, value.value]
    elif isinstance(value, dict):
        parts = list(value.items())
    elif isinstance(value, list | tuple):
        parts = list(value)
    elif isinstance(value, set | frozenset):
        return sorted(repr(_outline(each, depth - 1)) for each in value)
    else:
        parts = list(getattr(value, "__dict__", {}).values())
    return type(value).__name__, [_outline(each, depth - 1) for each in parts if depth > 0]
