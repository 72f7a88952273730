"""Which populations get panels of their own. Tables and overviews always have all."""

from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import TypeVar

from gwchi2._errors import require_known

Data = TypeVar("Data")


class Selection:
    """Those that `--draw` names, or else the first few that a figure has something to show of.

    A panel takes a tenth of a second, so a figure of them all would take minutes, and many pages.

    Attributes:
        shortened: for each figure that leaves some out, how many it draws and how many it could.
    """

    def __init__(self, patterns: Sequence[str], populations: Collection[str]) -> None:
        self._named: set[str] = set()
        for pattern in patterns:
            matches = [name for name in populations if fnmatchcase(name, pattern)]
            if pattern in populations or not matches:
                require_known("population", pattern, populations)
                matches = [pattern]
            self._named.update(matches)
        self.shortened: dict[str, tuple[int, int]] = {}

    def of(self, figure: str, populations: Mapping[str, Data], most: int) -> dict[str, Data]:
        """`most` applies if none was named."""
        names = [name for name in populations if name in self._named]
        if not self._named:
            names = list(populations)[: max(most, 1)]
        if len(names) < len(populations):
            self.shortened[figure] = len(names), len(populations)
        return {name: populations[name] for name in names}
