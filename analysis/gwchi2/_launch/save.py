"""Writes a dictionary of sections as a config file, for the command line and for clusters."""

import glob
import os
from pathlib import Path

from gwchi2._errors import InputError
from gwchi2._launch.settings import Sections, config_line, merged, settings_of


def save_config(config: Sections, path: str | os.PathLike[str]) -> Path:
    """Writes the campaign that `run(config, ...)` runs, and returns the file's path.

    For `study.ini`, the files of a notebook's functions go into `study.functions/`. No file is
    replaced: if one is there with other contents, nothing is written.
    """
    path = Path(path).expanduser()
    sections = merged(config, {})
    _require_no_stray_paths(sections, path.parent)
    settings = settings_of(sections, paths_from=path.parent)
    folder = path.with_name(f"{path.stem}.functions")
    for section in settings.written:
        keys = settings.values[section]
        keys["function"] = f"{folder.name}/{keys['function']}"
    text = "\n".join(
        f"[{section}]\n" + "".join(config_line(*setting) for setting in keys.items())
        for section, keys in settings.values.items()
    )
    files = {folder / name: content for name, content in settings.files.items()}
    # A few letters are too few to tell the encoding by, so other text than ASCII is marked.
    files[path] = text.encode("ascii" if text.isascii() else "utf-8-sig")

    new = {file: content for file, content in files.items() if not _holds(file, content)}
    if taken := [file for file in new if os.path.lexists(file)]:
        raise InputError(f"{taken[0]} exists, with other contents. Remove it, or use another name.")
    try:
        for file, content in new.items():
            file.parent.mkdir(parents=True, exist_ok=True)
            with file.open("xb") as stream:
                stream.write(content)
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Choose another place.") from None
    return path


def _holds(file: Path, content: bytes) -> bool:
    return file.is_file() and file.read_bytes() == content


def _require_no_stray_paths(sections: dict[str, dict[str, object]], folder: Path) -> None:
    """In a file, relative paths start at its folder. Text that is a path would change meaning."""
    if folder.resolve() == Path.cwd():
        return
    for section, keys in sections.items():
        for key, value in keys.items():
            if not key.endswith(("file", "table", "strain", "function")):
                continue
            for text in value if isinstance(value, list | tuple) else [value]:
                if not isinstance(text, str) or text.startswith("/"):
                    continue
                if key == "function" or glob.glob(text):  # noqa: PTH207
                    raise InputError(
                        f"{section}.{key} = {text} starts at the working folder, but in the file "
                        f"it would start at {folder}. Give it as a pathlib.Path, or save the "
                        "config in the working folder."
                    )
