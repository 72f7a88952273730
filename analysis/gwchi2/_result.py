"""Opens a result file."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gwchi2._errors import InputError, require_known
from gwchi2._formats import CAMPAIGN
from gwchi2._hdf5 import attributes, members
from gwchi2._population import Population
from gwchi2._stored_functions import StoredFile, stored_functions
from gwchi2._table import Row, Table, with_interval

EFFICIENCY_COLUMNS = (
    *("population", "test", "cut", "trials", "triggers"),
    *with_interval("p_t", "p_b", "ratio", "sigmas"),
    "signal_loss",
)
VOLUME_COLUMNS = "volume_gpc3", "volume_low_gpc3", "volume_high_gpc3"
SENSITIVITY_COLUMNS = (
    *("ranking", "false_alarms_per_year", "total_mass_from_msun", "total_mass_to_msun"),
    *("threshold", *VOLUME_COLUMNS, *with_interval("ratio"), "in_reach"),
)


class Result:
    """An open result file. Get it from `open_result`; close it, or use it in a `with`.

    Attributes:
        path: the file.
        populations: their names, in the order of the config.
        tests: the labels of the χ² tests, likewise.
        rankings: the labels of the rankings, likewise.
        signals: the population that measures signal loss, or None.
        coincident: the detectors, if they are ranked in coincidence; otherwise empty.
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
        self._rankings = {
            label: attributes(ranking)
            for group in groups.values()
            for label, ranking in members(group.get("ranking", {})).items()
        }
        self._sensitivity = attributes(file["sensitivity"]) if "sensitivity" in file else {}
        self._settings: dict[str, float] = {
            name: self._about[name]
            for name in ("snr_threshold", "sigmas", "signal_loss", "minimal_match")
        }

        self.path = path
        self.populations = tuple(groups)
        self.tests = tuple(self._tests)
        self.rankings = tuple(self._rankings)
        self.signals: str | None = self._about.get("signals")
        self.coincident: tuple[str, ...] = tuple(self._about.get("coincident", "").split())
        self.config = _parse_config(self._about["config"])

    def population(self, name: str) -> Population:
        require_known("population", name, self.populations)
        return self._populations[name]

    @property
    def functions(self) -> dict[str, str]:
        """The source of each Python file that the campaign ran. Reading it runs nothing.

        The keys are the config's, such as `chi2.mine.function`. A module that a function imported
        from its own folder follows as `chi2.mine.function.MODULE`.
        """
        return {key: file.source for key, file in self._stored_functions().items()}

    def efficiencies(self) -> Table:
        """The estimates that the program stored: a row for each population, test and cut.

        Without tests, a population has one row, which gives P_T.
        """
        self._require_open()
        rows = []
        for name, group in members(self._file.get("efficiency", {})).items():
            cuts = [
                {"test": test, "cut": cut, **attributes(estimates)}
                for test, of_test in members(group).items()
                for cut, estimates in members(of_test).items()
            ]
            rows += [{"population": name, **row} for row in cuts or [attributes(group)]]
        return Table(EFFICIENCY_COLUMNS, rows)

    def sensitivity(self, *, by_mass: bool = False) -> Table:
        """The sensitive volumes that the program stored: a row for each ranking and rate.

        With `by_mass`, each is followed by a row for each bin of total mass.
        """
        self._require_open()
        if not self._sensitivity:
            raise InputError(
                f"{self.path} has no sensitive volumes. Those need [ranking.LABEL] sections, "
                "signals, and a background with rates."
            )
        stored = members(self._file["sensitivity"])
        rows = (
            {"ranking": label, **row}
            for label in self.rankings
            for row in _sensitivity_rows(stored[label], by_mass)
        )
        return Table(SENSITIVITY_COLUMNS, rows)

    def _stored_functions(self) -> dict[str, StoredFile]:
        self._require_open()
        return stored_functions(self._file)

    def _require_open(self) -> None:
        if not self._file:
            raise InputError(f"{self.path} is closed. Open it again.")

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> "Result":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Result {str(self.path)!r}: populations {self.populations}, tests {self.tests}>"

    def _repr_html_(self) -> str | None:
        from gwchi2._pages.notebook import result_html  # which imports this module

        return result_html(self) if self._file else None


def open_result(path: str | os.PathLike[str]) -> Result:
    """Opens what `gwchi2 run` or `gwchi2 merge` wrote.

    A file of up to 64 MB is checked for damage at once. In a larger one no trial is read until it
    is needed, and each is checked then.
    """
    with CAMPAIGN.reading(path, keep_open=True) as file:
        return Result(Path(path), file)


def populations_of(result: Result) -> list[Population]:
    """Those that have trials which count alike, as the noise's weighted tail does not."""
    every = map(result.population, result.populations)
    return [each for each in every if len(each) and not each.weighted]


def section_of(result: Result, name: str) -> dict[str, str]:
    """The keys of one section of the config, such as `ranking.LABEL`."""
    parts = ((*key.rpartition("."), value) for key, value in result.config.items())
    return {key: value for section, _, key, value in parts if section == name}


def _sensitivity_rows(group: Any, by_mass: bool) -> Iterator[Row]:
    def cells(source: Any, names: list[str], place: int | tuple[int, int]) -> Row:
        numbers = {name: float(source[name][place]) for name in names}
        return {name: None if math.isnan(each) else each for name, each in numbers.items()}

    estimates = [*VOLUME_COLUMNS, *with_interval("ratio")]
    by_mass = by_mass and "by_mass" in group
    edges = group["by_mass/total_mass_edges_msun"][:] if by_mass else []
    for i, in_reach in enumerate(group["in_reach"][:]):
        about = cells(group, ["false_alarms_per_year", "threshold"], i)
        about["in_reach"] = bool(in_reach)
        yield about | cells(group, estimates, i)
        for j in range(len(edges) - 1):
            masses = {"total_mass_from_msun": edges[j], "total_mass_to_msun": edges[j + 1]}
            yield about | masses | cells(group["by_mass"], estimates, (i, j))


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
