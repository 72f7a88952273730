"""The source of the Python functions that a campaign ran. It is only read, and never run."""

import codecs
import hashlib
from typing import Any, NamedTuple

from gwchi2._hdf5 import members


class StoredFile(NamedTuple):
    source: str
    sha256: str


def stored_functions(file: Any) -> dict[str, StoredFile]:
    """By key: `SECTION.function`, and `SECTION.function.MODULE` for a module that it imports."""
    inputs, found = members(file.get("inputs", {})), {}
    for function in (key for key in inputs if key.endswith(".function")):
        for key in inputs:
            if key == function or key.startswith(f"{function}."):
                content = inputs[key][...].tobytes()
                found[key] = StoredFile(_decoded(content), hashlib.sha256(content).hexdigest())
    return found


def _decoded(content: bytes) -> str:
    """As the program reads text. It takes no notice of a comment that names an encoding."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")
