"""Opens the files that the program writes, and refuses all others."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import h5py

from gwchi2._errors import InputError
from gwchi2._hdf5 import attributes


@dataclass(frozen=True)
class Format:
    name: str
    command: str  # that writes it
    major_version: str = "1"

    def require_of(self, file: Any) -> None:
        about = attributes(file)
        name, version = str(about.get("format", "not stated")), str(about.get("format_version"))
        if name != self.name:
            raise InputError(f"its format is {name}, not {self.name}. {self._remedy}")
        if version.partition(".")[0] != self.major_version:
            raise InputError(
                f"it is {name} version {version}, but this package reads version "
                f"{self.major_version}.x. Use the package that came with the program that wrote it."
            )

    @contextmanager
    def reading(self, path: str | os.PathLike[str], keep_open: bool = False) -> Iterator[Any]:
        """Any fault of the file, while it is read too, is an InputError that names it."""
        try:
            file = h5py.File(path, "r")
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else "it is not HDF5, or is cut short"
            raise InputError(f"{path}: {reason}. {self._remedy}") from error
        is_kept = False
        try:
            self.require_of(file)
            yield file
            is_kept = keep_open
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (KeyError, OSError, RuntimeError) as error:
            raise InputError(f"{path}: it is damaged ({error}). Make it again.") from error
        finally:
            if not is_kept:
                file.close()

    @property
    def _remedy(self) -> str:
        return f"Give a file that gwchi2 {self.command} wrote."


CAMPAIGN = Format("gwchi2-campaign", "run")
SEARCH = Format("gwchi2-search", "search")
FIBRES = Format("gwchi2-fibres", "tune")
AMBIGUITY = Format("gwchi2-ambiguity", "ambiguity")
