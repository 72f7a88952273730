"""Python expressions for numbers, text, containers and arrays. Equal values give equal text."""

import base64
import io
import math
from collections.abc import Callable

import numpy as np

from gwchi2._errors import InputError
from gwchi2._table import Array

# Gives the expression for a part of a value, or for a function that builds it.
Express = Callable[[object], str]

_MAX_LISTED = 64
_MAX_ARRAY_MB = 32
_LINE = 92


def is_plain(value: object) -> bool:
    """Whether it is written out wherever it is used, since only its value matters."""
    kinds = type(None), type(...), bool, int, float, complex, str, bytes, tuple, frozenset
    return type(value) in kinds or isinstance(value, np.generic)


def literal(value: object, express: Express) -> str | None:
    """None for any other kind of object, subclasses included."""
    if value is None or type(value) in (bool, int, str, bytes):
        return repr(value)
    if value is ...:
        return "..."
    if type(value) is float:
        return repr(value) if math.isfinite(value) else f"{express(float)}('{value}')"
    if type(value) is complex:  # Its repr can lose the sign of a zero.
        return f"{express(complex)}({express(value.real)}, {express(value.imag)})"
    if type(value) is list:
        return f"[{', '.join(map(express, value))}]"
    if type(value) is tuple:
        return f"({', '.join(map(express, value))}{',' if len(value) == 1 else ''})"
    if type(value) is dict:
        return "{" + ", ".join(f"{express(k)}: {express(v)}" for k, v in value.items()) + "}"
    if type(value) is set or type(value) is frozenset:
        return f"{express(type(value))}([{', '.join(sorted(map(express, value)))}])"
    if isinstance(value, np.generic):
        return _array(np.asarray(value), express) + "[()]"
    if type(value) is np.ndarray and not value.dtype.hasobject:
        return _array(value, express)
    return None


def _array(array: Array, express: Express) -> str:
    numpy = express(np)
    is_exact_in_python = array.dtype.isnative and array.dtype.char in "?bBhHiIlLqQefdFD"
    if is_exact_in_python and 0 < array.size <= _MAX_LISTED:
        return f"{numpy}.array({_nested(array.tolist(), express)}, dtype='{array.dtype.name}')"
    if array.nbytes > _MAX_ARRAY_MB << 20:
        raise InputError(
            f"it is an array of {array.nbytes >> 20} MB, and the limit is {_MAX_ARRAY_MB}. Compute "
            "it within a function, or load it there from a file."
        )
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    text = base64.b64encode(file.getvalue()).decode()
    lines = "".join(f"    '{text[i : i + _LINE]}'\n" for i in range(0, len(text), _LINE))
    start = f"{numpy}.load({express(io)}.BytesIO({express(base64)}.b64decode("
    return f"{start}  # shape {array.shape}, {array.dtype.name}\n{lines})))"


def _nested(items: object, express: Express) -> str:
    if isinstance(items, list):
        return f"[{', '.join(_nested(each, express) for each in items)}]"
    return express(items)
