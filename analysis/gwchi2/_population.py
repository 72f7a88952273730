"""One population of a result: its trials as columns."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import h5py
import numpy as np

from gwchi2._checksums import CheckedDataset
from gwchi2._errors import InputError, require_known
from gwchi2._formats import naming_faults
from gwchi2._hdf5 import attributes, members
from gwchi2._priors import Prior, parse_prior
from gwchi2._table import Array

Chunk = Mapping[str, Array]

CHUNK_ROWS = 1 << 17
VOLUME_COLUMN = "injected/volume_gpc3"
# In place of a ranking's label, none of which holds a line break: the SNR of the loudest point.
LOUDEST_SNR = "\nsnr"

_SAME_EVENT_S = 0.5  # A loudest point further than this from a signal is the noise's doing.


class Population:
    """The trials of one `[population.NAME]`. Get it from `Result.population`.

    Attributes:
        name: as in the config.
        kind: `cbc`, `noise`, or a kind of glitch such as `log-normal`.
        noise_free: whether it has `background = none`.
        fixed_template: the row of the bank that stood in for a search, or None.
        rate_per_hour: that of glitches in the background of a search, or None.
        weighted: whether it is noise with `sampling = tail`. Such trials were made loud on purpose,
            and stand for noise only with their column `weight`.
        skipped_up_to_snr: with `below_threshold = skip`, the SNR that a trial had to exceed to be
            measured; otherwise None. The others have 1 in the column `skipped`, and an SNR of NaN.
        trials: the trial numbers. A shard's need not start at 0.
        columns: the names that `population[name]` takes.
    """

    def __init__(self, name: str, group: Any) -> None:
        about = attributes(group)
        self._datasets = dict(_datasets_below(group))
        self._checked = {name: CheckedDataset(each) for name, each in self._datasets.items()}
        self._path: str = group.file.filename
        self._independent_segments: int | None = about.get("independent_segments")
        self._row_groups: int | None = about.get("row_groups")
        self._strain_block_s: float | None = about.get("strain_block_s")
        self._partners: int | None = about.get("partners")
        self._scrambles: int = about.get("scrambles", 1)
        self._loudness: str | None = about.get("loudness")
        self._volume_geometry: str | None = about.get("volume_geometry")
        first: int = about["first_trial"]

        self.name = name
        self.kind: str = about["kind"]
        self.noise_free: bool = about["background"] == "none"
        self.fixed_template: int | None = about.get("fixed_template")
        self.rate_per_hour: float | None = about.get("rate_per_hour")
        self.weighted: bool = about.get("sampling") == "tail"
        self.skipped_up_to_snr: float | None = about.get("skipped_up_to_snr")
        self.trials = range(first, first + len(self._datasets["snr"]))
        self.columns = ("trial", *self._datasets)
        for column, dataset in self._datasets.items():
            if len(dataset) != len(self):
                raise InputError(f"the columns snr and {column} of {name} differ in length")

    def __len__(self) -> int:
        return len(self.trials)

    def __getitem__(self, column: str) -> Array:
        """A whole column, such as `snr`, `injected/f0_hz` or `chi2/LABEL/value`."""
        return self._read(column, slice(None))

    def __repr__(self) -> str:
        return f"<Population {self.name!r}: {len(self)} trials of kind {self.kind}>"

    def chunks(self, rows: int = CHUNK_ROWS) -> Iterator[Mapping[str, Array]]:
        """The trials, `rows` at a time. A chunk reads a column when it is first asked for it."""
        if rows < 1:
            raise InputError(f"rows is {rows}. Ask for at least 1.")
        for start in range(0, len(self), rows):
            yield _LazyChunk(self.columns, self._read, slice(start, start + rows))

    def _read(self, column: str, rows: slice) -> Array:
        require_known(f"column of {self.name}", column, self.columns)
        if column == "trial":
            trials = self.trials[rows]
            return np.arange(trials.start, trials.stop)
        if not self._datasets[column]:
            raise InputError(f"the result that holds {self.name} is closed. Open it again.")
        with naming_faults(self._path):
            return self._checked[column].read(rows)

    def _prior(self, parameter: str) -> Prior | None:
        """What an injected parameter was drawn from; None if it was measured or derived."""
        about = attributes(self._datasets[f"injected/{parameter}"])
        if "prior" not in about:
            return None
        prior = parse_prior(about["prior"])
        return dataclasses.replace(prior, low=about["prior_low"], high=about["prior_high"])


class _LazyChunk(Mapping[str, Array]):
    def __init__(
        self, columns: tuple[str, ...], read: Callable[[str, slice], Array], rows: slice
    ) -> None:
        self._columns, self._read, self._rows = columns, read, rows
        self._held: dict[str, Array] = {}

    def __getitem__(self, column: str) -> Array:
        if column not in self._columns:
            raise KeyError(column)
        if column not in self._held:
            self._held[column] = self._read(column, self._rows)
        return self._held[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def is_glitch(population: Population) -> bool:
    return population.kind not in ("cbc", "noise")


def is_searched(population: Population) -> bool:
    """As a search of real data is: in noise, and over the whole bank."""
    return not population.noise_free and population.fixed_template is None


def chi2_of(chunk: Chunk, test: str) -> tuple[Array, Array]:
    """A test's values and degrees of freedom."""
    return chunk[f"chi2/{test}/value"], chunk[f"chi2/{test}/dof"]


def measured_snr(chunk: Chunk) -> Array:
    """That of each trial's loudest point, or −∞ if the trial was skipped."""
    return np.where(np.isnan(chunk["snr"]), -np.inf, chunk["snr"])


def counted_value(chunk: Chunk, ranking: str) -> Array:
    """The best of the triggers that each trial's injection caused, or −∞."""
    if ranking != LOUDEST_SNR:
        return chunk[f"ranking/{ranking}/counted_value"]
    if "weight" in chunk:  # the noise's tail, in which every trial triggers
        return measured_snr(chunk)
    is_caused = np.abs(chunk["time_s"] - chunk["injected/time_s"]) < _SAME_EVENT_S
    return np.where(is_caused, measured_snr(chunk), -np.inf)


def _datasets_below(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, member in members(group).items():
        if isinstance(member, h5py.Dataset):
            yield prefix + name, member
        else:
            yield from _datasets_below(member, f"{prefix}{name}/")
