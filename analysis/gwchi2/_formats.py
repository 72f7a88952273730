"""Opens the files that the program writes, and refuses all others, and damaged ones."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py

from gwchi2._checksums import TEXTS, CheckedDataset, DamageError, check_released_rows, check_texts
from gwchi2._errors import InputError
from gwchi2._hdf5 import attributes
from gwchi2._text_heaps import check_text_heaps

FilePath = str | os.PathLike[str]

# A file up to this size takes well under a second to check, so all of it is, when it is opened.
QUICK_BYTES = 64 << 20

_DAMAGE = DamageError, KeyError, OSError, RuntimeError


@dataclass(frozen=True)
class Format:
    name: str
    command: str  # that writes it
    major_versions: tuple[str, ...] = ("1",)
    large_group: str | None = None  # whose readers use CheckedDataset

    def require_of(self, file: Any) -> None:
        about = attributes(file)
        name, version = str(about.get("format", "not stated")), str(about.get("format_version"))
        if name != self.name:
            raise InputError(f"its format is {name}, not {self.name}. {self._remedy}")
        if version.partition(".")[0] not in self.major_versions:
            known = " or ".join(f"{major}.x" for major in self.major_versions)
            raise InputError(
                f"it is {name} version {version}, but this package reads version "
                f"{known}. Use the package that came with the program that wrote it."
            )

    def is_of(self, path: FilePath) -> bool:
        """False too for a file that does not open."""
        try:
            file, _ = _open(path, self._remedy)
            with file, _checking(path):
                return bool(attributes(file).get("format") == self.name)
        except InputError:
            return False

    @contextmanager
    def reading(self, path: FilePath, keep_open: bool = False) -> Iterator[Any]:
        """Any fault of the file, while it is read too, is an InputError that names it."""
        file, items = _open(path, self._remedy)
        with ExitStack() as closing:
            closing.callback(file.close)
            with _checking(path):
                self.require_of(file)
                is_quick = Path(path).stat().st_size <= QUICK_BYTES
                _check(file, items, left_for_later=None if is_quick else self.large_group)
            with naming_faults(path):
                yield file
            if keep_open:
                closing.pop_all()

    @property
    def _remedy(self) -> str:
        return f"Give a file that gwchi2 {self.command} wrote."


CAMPAIGN = Format("gwchi2-campaign", "run", large_group="populations")
SEARCH = Format("gwchi2-search", "search", ("1", "2"))  # 2 is a search of several detectors
FIBRES = Format("gwchi2-fibres", "tune", ("1", "2"), large_group="fibres")
RANKING = Format("gwchi2-ranking", "tune --ranking", large_group="fibres")
AMBIGUITY = Format("gwchi2-ambiguity", "ambiguity")
_FORMATS = {each.name: each for each in (CAMPAIGN, SEARCH, FIBRES, RANKING, AMBIGUITY)}


def verify(path: FilePath) -> bool:
    """Reads all of any file that gwchi2 wrote, and raises InputError if it is damaged.

    Returns False for a file of the first release, in which not all damage can be found. A file of
    a later major version than this package reads is refused, since it may have other checks.
    """
    remedy = "Give a file that gwchi2 wrote."
    file, items = _open(path, remedy)
    with file, _checking(path):
        if "program_commit" not in file.attrs:
            raise InputError(f"it does not say that gwchi2 wrote it. {remedy}")
        _check(file, items, left_for_later=None)
        if known := _FORMATS.get(str(attributes(file).get("format"))):
            known.require_of(file)
        return any(TEXTS in item.attrs for item in items.values())


@contextmanager
def naming_faults(path: FilePath, damage: tuple[type[Exception], ...] = _DAMAGE) -> Iterator[None]:
    """Turns what reading a damaged file raises into an InputError, and names the file in any."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except damage as error:
        raise InputError(f"{path}: it is damaged ({error}). Copy or make it again.") from error


def _checking(path: FilePath) -> AbstractContextManager[None]:
    """Where only h5py is at work, any error comes from the file: it raises all kinds."""
    return naming_faults(path, (Exception,))


def _open(path: FilePath, remedy: str) -> tuple[Any, dict[str, Any]]:
    """The file, once its text is safe to read, and its groups and datasets by their paths."""
    try:
        Path(path).open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. {remedy}") from error
    try:
        # Some file systems refuse locks. With the usual driver, HDF5 would then refuse to open the
        # file again with its usual locking, as the user's own h5py may in the same process.
        file = h5py.File(path, "r", driver="stdio", locking=False)
    except OSError as error:
        reason = "it is not HDF5, or is damaged or cut short"
        raise InputError(f"{path}: {reason}. {remedy}") from error
    with ExitStack() as closing, _checking(path), Path(path).open("rb") as raw:
        closing.callback(file.close)
        items = {"": file["/"]}
        if "program_commit" in file.attrs:
            file.visititems(items.__setitem__)
            check_text_heaps(raw, (each for each in items.values() if _is_dataset(each)))
        closing.pop_all()
    return file, items


def _check(file: Any, items: dict[str, Any], left_for_later: str | None) -> None:
    is_released = TEXTS not in file.attrs
    for path, item in items.items():
        if is_released:
            attributes(item)  # One that cannot be read is found now, rather than in mid-analysis.
        check_texts(item)
        if not _is_dataset(item) or path.partition("/")[0] == left_for_later:
            continue
        if item.fletcher32:
            item[...]  # HDF5 checks this kind itself.
        CheckedDataset(item).check()
    if left_for_later is None:
        check_released_rows(file)


def _is_dataset(item: Any) -> bool:
    return isinstance(item, h5py.Dataset)
