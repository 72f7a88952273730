"""Reads what jobs/reproduce_paper.sh leaves."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gwchi2._errors import InputError
from gwchi2._formats import AMBIGUITY, CAMPAIGN
from gwchi2._hdf5 import attributes
from gwchi2._result import open_result
from gwchi2._table import Array

_TEST = "ambiguity"


class Maps:
    """A file of `gwchi2 ambiguity`, with its datasets and attributes by path."""

    def __init__(self, file: Any) -> None:
        self._arrays: dict[str, Array] = {}
        self._attributes = attributes(file)
        file.visititems(self._keep)

    def _keep(self, path: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            self._arrays[path] = item[...]
        self._attributes |= {f"{path}/{name}": value for name, value in attributes(item).items()}

    def __getitem__(self, path: str) -> Array:
        return self._arrays[path]

    def number(self, path: str) -> float:
        return float(self._attributes[path])

    def binary(self) -> str:
        return f"{self.number('mass1_msun'):.3g} + {self.number('mass2_msun'):.3g} M☉"


@dataclass(frozen=True)
class Triggers:
    """One population's loudest points, and their ambiguity χ²."""

    kind: str
    snr: Array
    chi2: Array
    dof: Array

    @property
    def reduced(self) -> Array:
        return np.asarray(self.chi2 / self.dof)


@dataclass(frozen=True)
class Cost:
    setup_cpu_s: float
    trial_cpu_s: float
    templates: int


class Folder:
    """The files, by their names without `.h5`."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def study(self, name: str) -> Maps:
        with AMBIGUITY.reading(self._path / f"{name}.h5") as file:
            return Maps(file)

    def triggers(self, name: str) -> list[Triggers]:
        with open_result(self._path / f"{name}.h5") as result:
            if "search.below_threshold" in result.config:
                raise InputError(
                    f"{result.path} has below_threshold = skip, and the paper's figures show the "
                    "trials below the threshold too. Run it without that key."
                )
            return [
                Triggers(
                    each.kind, each["snr"], each[f"chi2/{_TEST}/value"], each[f"chi2/{_TEST}/dof"]
                )
                for each in map(result.population, result.populations)
                if not each.weighted
            ]

    def cost(self, name: str) -> Cost:
        with CAMPAIGN.reading(self._path / f"{name}.h5") as file:
            timing = attributes(file["timing"])
            trials = sum(len(group["snr"]) for group in file["populations"].values())
            return Cost(
                timing["setup_cpu_s"], timing["trials_cpu_s"] / trials, len(file["bank/mass1"])
            )
