"""Opens a result file."""

import os
from pathlib import Path
from typing import Any

from gwchi2._errors import InputError, require_known
from gwchi2._formats import CAMPAIGN
from gwchi2._hdf5 import attributes, members
from gwchi2._population import Population
from gwchi2._table import Table, with_interval

EFFICIENCY_COLUMNS = (
    *("population", "test", "cut", "trials", "triggers"),
    *with_interval("p_t", "p_b", "ratio", "sigmas"),
    "signal_loss",
)


class Result:
    """An open result file. Get it from `open_result`; close it, or use it in a `with`.

    Attributes:
        path: the file.
        populations: their names, in the order of the config.
        tests: the labels of the χ² tests, likewise.
        signals: the population that measures signal loss, or None.
        config: the resolved config, as {"section.key": value}.
    """

    def __init__(self, path: Path, file: Any) -> None:
        self._file = file
        self._about = attributes(file)
        groups = members(file["populations"])
        self._populations = {name: Population(name, group) for name, group in groups.items()}
        self._tests = {
            label: attributes(test)
            for group in groups.values()
            for label, test in members(group.get("chi2", {})).items()
        }
        self._settings: dict[str, float] = {
            name: self._about[name]
            for name in ("snr_threshold", "sigmas", "signal_loss", "minimal_match")
        }

        self.path = path
        self.populations = tuple(groups)
        self.tests = tuple(self._tests)
        self.signals: str | None = self._about.get("signals")
        self.config = _parse_config(self._about["config"])

    def population(self, name: str) -> Population:
        require_known("population", name, self.populations)
        return self._populations[name]

    def efficiencies(self) -> Table:
        """The estimates that the program stored: a row for each population, test and cut.

        Without tests, a population has one row, which gives P_T.
        """
        if not self._file:
            raise InputError(f"{self.path} is closed. Open it again.")
        rows = []
        for name, group in members(self._file.get("efficiency", {})).items():
            cuts = [
                {"test": test, "cut": cut, **attributes(estimates)}
                for test, of_test in members(group).items()
                for cut, estimates in members(of_test).items()
            ]
            rows += [{"population": name, **row} for row in cuts or [attributes(group)]]
        return Table(EFFICIENCY_COLUMNS, rows)

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> "Result":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Result {str(self.path)!r}: populations {self.populations}, tests {self.tests}>"


def open_result(path: str | os.PathLike[str]) -> Result:
    """Opens what `gwchi2 run` or `gwchi2 merge` wrote.

    A file of up to 64 MB is checked for damage at once. In a larger one no trial is read until it
    is needed, and each is checked then.
    """
    with CAMPAIGN.reading(path, keep_open=True) as file:
        return Result(Path(path), file)


def populations_of(result: Result) -> list[Population]:
    """Those that have trials."""
    return [each for each in map(result.population, result.populations) if len(each)]


def _parse_config(text: str) -> dict[str, str]:
    """The program writes one plain form: `[section]`, and `key = value` with optional quotes."""
    config, section = {}, ""
    for line in text.split("\n"):
        if line.startswith("["):
            section = line[1:-1]
        elif line:
            key, _, value = line.partition(" = ")
            is_quoted = len(value) > 1 and value[0] == value[-1] == '"'
            config[f"{section}.{key}"] = value[1:-1] if is_quoted else value
    return config
