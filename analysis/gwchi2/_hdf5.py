"""Names and attributes of a result file as plain Python values."""

from typing import Any
from urllib.parse import unquote

import numpy as np

from gwchi2._checksums import TEXTS, VALUES


def members(group: Any) -> dict[str, Any]:
    """A group's members in the order of the config, by the labels that their links encode."""
    return {unquote(_plain(link)): member for link, member in group.items()}


def attributes(item: Any) -> dict[str, Any]:
    """All but the checksums."""
    attrs = item.attrs
    return {name: _plain(attrs[name]) for name in attrs if name not in (TEXTS, VALUES)}


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        value = value.encode(errors="surrogateescape")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value.item() if isinstance(value, np.generic) else value
