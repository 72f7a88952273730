"""The source of the Python functions that a campaign ran. It is only read, and never run."""

import hashlib
import io
import tokenize
from collections.abc import Mapping
from typing import Any, NamedTuple

from gwchi2._hdf5 import members


class StoredFile(NamedTuple):
    source: str
    sha256: str


def stored_functions(file: Any, config: Mapping[str, str]) -> dict[str, StoredFile]:
    """By key: `SECTION.function`, and `SECTION.function.MODULE` for a module that it imports."""
    inputs = members(file.get("inputs", {}))
    functions = [key for key in config if key.endswith(".function")]
    found = {}
    for function in functions:
        for key in sorted(inputs):
            if key == function or (key.startswith(f"{function}.") and key not in config):
                content = inputs[key][...].tobytes()
                found[key] = StoredFile(_decoded(content), hashlib.sha256(content).hexdigest())
    return found


def _decoded(content: bytes) -> str:
    """As Python reads it, so that the text that is shown is the code that would run."""
    try:
        encoding, _ = tokenize.detect_encoding(io.BytesIO(content).readline)
        return content.decode(encoding, errors="replace")
    except (SyntaxError, LookupError, UnicodeError):
        return content.decode(errors="replace")
