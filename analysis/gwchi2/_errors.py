"""What the package raises and warns of."""

from collections.abc import Collection


class InputError(ValueError):
    """A file or an argument cannot be used. The message says why, and what to do."""


class ReweightingWarning(UserWarning):
    """The stored trials represent a new prior poorly."""


def require_known(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        choices = f"Choose from: {', '.join(known)}." if known else "There are none."
        raise InputError(f"there is no {what} called {name!r}. {choices}")


def require_between(name: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise InputError(f"{name} is {value}. Keep it from {low:g} to {high:g}.")
    return float(value)
