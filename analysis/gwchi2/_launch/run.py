"""Runs a campaign, and returns its result."""

import numbers
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from gwchi2._errors import InputError
from gwchi2._launch import program
from gwchi2._launch.job import run_job
from gwchi2._launch.progress import Display
from gwchi2._launch.settings import Sections, Settings, config_line, merged, settings_of
from gwchi2._result import Result, open_result

_OUTLINE = "config.ini"


def run(
    config: str | os.PathLike[str] | Sections,
    output: str | os.PathLike[str],
    *,
    changes: Sections | None = None,
    ranks: int = 1,
    force: bool = False,
    quiet: bool = False,
) -> Result:
    """Runs a campaign as `gwchi2 run` does, and opens its result.

    The same call resumes one that was interrupted, and only opens one that is finished.

    Args:
        config: a file, or sections such as `{"chi2.mine": {"family": "python", "function": f}}`.
        output: the result's file.
        changes: more sections, whose keys are added or replace the config's. None removes a key.
        ranks: the number of processes. More than one run under `mpirun`.
        force: discards the trials in `output` if they are of another campaign.
        quiet: shows nothing but warnings.

    Raises:
        InputError: for a fault in the config, its files or its functions.
        RuntimeError: if the program fails for another reason, such as a full disk.
    """
    if "gwchi2_worker" in sys.modules:
        raise InputError(
            "gwchi2.run was called within a run, which imports your function's file. Put the call "
            'under if __name__ == "__main__", or into another file.'
        )
    if isinstance(ranks, bool) or not isinstance(ranks, numbers.Integral) or ranks < 1:
        raise InputError(f"ranks is {ranks!r}. Give a whole number of processes, from 1.")
    if force not in (True, False):  # Any text would count as True, even "no".
        raise InputError(f"force is {force!r}. Give True or False.")
    if not isinstance(config, str | os.PathLike | Mapping):
        raise InputError(f"config is {config!r}. Give a path, or a dictionary of sections.")
    command = [*program.start_of_command(ranks), "run"]
    changes = {} if changes is None else changes
    settings = settings_of(merged(config, changes) if isinstance(config, Mapping) else changes)
    output = Path(output).expanduser()

    # The result keeps the functions' files, so they are needed only while the program runs.
    with tempfile.TemporaryDirectory(prefix="gwchi2-") as scratch:
        folder = Path(scratch)
        for name, content in settings.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        if isinstance(config, Mapping):
            command.append(str(_write_outline(settings, folder)))
        else:
            path = str(Path(config).expanduser())
            command.append(f"./{path}" if path.startswith("-") else path)
            for section in settings.written:
                keys = settings.values[section]
                keys["function"] = f"{folder}/{keys['function']}"
        command += [f"--output={output}", *(["--force"] if force else [])]
        # On the command line a value needs no quotes, and a path starts at the working folder.
        for section, keys in settings.values.items():
            command += (f"--{section}.{key}={text}" for key, text in keys.items())
        try:
            run_job(command, program.environment(ranks), Display(output, quiet=quiet))
        except InputError as error:
            raise InputError(_in_terms_of_python(str(error), folder)) from None
    return open_result(output)


def _write_outline(settings: Settings, folder: Path) -> Path:
    """A config of all the headings. It takes over the functions whose files lie beside it."""
    if not settings.values:
        raise InputError("the config has no sections. Start from one of those in jobs/.")
    text = ""
    for section, keys in settings.values.items():
        text += f"[{section}]\n"
        if section in settings.written:
            text += config_line("function", keys.pop("function"))
    (folder / _OUTLINE).write_text(text, encoding="utf-8-sig")
    return folder / _OUTLINE


def _in_terms_of_python(message: str, folder: Path) -> str:
    """Without the places that the user has never seen, and with arguments for flags."""
    message, start, traceback = message.partition("\nTraceback (")  # That is the user's text.
    outline = re.escape(str(folder / _OUTLINE))
    message = re.sub(rf"({outline}(:\d+)?|command line): ", "", message)
    message = re.sub(rf"{outline}(:\d+)?", "the config", message).replace(f"{folder}/", "")
    message = message.replace("--force", "force=True").replace("--output", "output")
    return message + start + traceback.replace(f"{folder}/", "")
