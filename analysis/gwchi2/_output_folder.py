"""A folder that a command writes in, which may also hold files of the user's."""

import hashlib
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from gwchi2._errors import InputError

# What gwchi2 wrote in the folder, as sha256sum would list it.
_LIST = ".gwchi2-files"


@dataclass(frozen=True)
class Layout:
    """How to know a folder that the first release wrote, which has no such list."""

    main_file: str
    mark: bytes  # that file holds this
    others: tuple[str, ...]  # patterns for the rest


class OutputFolder:
    """Replaces and removes only files that gwchi2 wrote, and that nobody has changed since."""

    def __init__(self, path: Path, layout: Layout) -> None:
        """Raises InputError if the folder cannot be made, or its main file is the user's."""
        self._path, self._layout = path, layout
        try:
            path.mkdir(parents=True, exist_ok=True)
            is_free = self._is_free(layout.main_file, self._listed())
        except OSError as error:
            raise InputError(
                f"--output {path} cannot be used: {error.strerror}. Name a folder to write in."
            ) from error
        if not is_free:
            raise InputError(
                f"--output is {path}, but gwchi2 did not write {path / layout.main_file}, or it "
                "has been changed since. Move it, or choose another folder."
            )

    def write(self, files: Mapping[str, bytes | None]) -> None:
        """Writes them, by their paths in the folder. None removes an earlier one.

        Where the user has a file, ours goes beside it, and this then raises InputError.
        """
        listed = self._listed()
        planned: dict[str, bytes] = {}
        diverted = []
        for wanted, content in files.items():
            if content is None:
                if self._is_free(wanted, listed):
                    (self._path / wanted).unlink(missing_ok=True)
                continue
            name = wanted
            while not self._is_free(name, listed):
                name += ".new"
            planned[name] = content
            if name != wanted:
                diverted.append(f"{self._path / wanted} (ours is {Path(name).name})")

        # Both versions are listed meanwhile, in case this is cut off.
        new = {(_sha256(content), name) for name, content in planned.items()}
        self._list(listed | new)
        for name, content in planned.items():
            _replace(self._path / name, content)
        self._list({(digest, name) for digest, name in listed if name not in files} | new)
        if diverted:
            raise InputError(
                f"gwchi2 did not write {', '.join(diverted)}, or it has been changed since, so it "
                "was left as it is. Move it and run this again, or choose another folder."
            )

    def _is_free(self, name: str, listed: set[tuple[str, str]]) -> bool:
        path = self._path / name
        if path.is_symlink() or not path.is_file():
            return not (path.is_symlink() or path.exists())
        return (_sha256(path.read_bytes()), name) in listed

    def _listed(self) -> set[tuple[str, str]]:
        """The hash and the name of each file of ours."""
        if (self._path / _LIST).exists():
            lines = (self._path / _LIST).read_text(errors="replace").splitlines()
            return {(line[:64], line[66:]) for line in lines}
        main = self._path / self._layout.main_file
        if not (main.is_file() and self._layout.mark in main.read_bytes()):
            return set()
        paths = [main, *(path for each in self._layout.others for path in self._path.glob(each))]
        return {
            (_sha256(path.read_bytes()), str(path.relative_to(self._path)))
            for path in paths
            if path.is_file()
        }

    def _list(self, files: set[tuple[str, str]]) -> None:
        lines = (f"{digest}  {name}\n" for digest, name in sorted(files, key=lambda each: each[1]))
        _replace(self._path / _LIST, "".join(lines).encode(errors="replace"))


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _replace(path: Path, content: bytes) -> None:
    """No reader sees half of it, and another hard link to the old file keeps what it had."""
    path.parent.mkdir(exist_ok=True)
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
