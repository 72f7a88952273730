"""Shows what a running job says, and a bar that is redrawn in place."""

import html
import importlib
import re
import shutil
import sys
from pathlib import Path
from typing import Any

_LINE = re.compile(r"(\d+) of (\d+) trials \(\d+%\)(, [\d.]+ a second)?(, ETA .*)?")
_PHASE = re.compile(r"[A-Z][^:]*: (\d+)%(, ETA .*)?")
_WIDTH = 20


class Display:
    """In Jupyter and on a terminal there is a bar. A log gets the program's own lines instead."""

    def __init__(self, output: Path, *, quiet: bool) -> None:
        self._quiet = quiet
        self._in_notebook = _is_notebook()
        self._on_terminal = not self._in_notebook and sys.stderr.isatty()
        self._note_path = Path(f"{output}.journal") / "progress"
        self._note = self._read_note()  # that of an earlier run, if any
        self._bar = ""
        self._handle: Any = None

    def line(self, text: str) -> None:
        """Of the program's standard error."""
        counts = _LINE.fullmatch(text)
        phase = _PHASE.fullmatch(text)
        is_warning = text.startswith("Warning")
        if self._quiet and not is_warning:
            return
        if counts and (self._in_notebook or self._on_terminal):
            self._draw(int(counts[1]), int(counts[2]), text)
        elif phase and (self._in_notebook or self._on_terminal):
            self._draw(int(phase[1]), 100, text)
        elif self._in_notebook:  # which shows standard error in red
            print(text, file=sys.stderr if is_warning else sys.stdout, flush=True)
        elif self._bar:
            print(f"\r\x1b[K{text}\n{self._bar}", end="", file=sys.stderr, flush=True)
        else:
            print(text, file=sys.stderr, flush=True)

    def poll(self) -> None:
        """The run folder tells the progress more often than the program's lines do."""
        note = self._read_note()
        if note == self._note or self._quiet or not (self._in_notebook or self._on_terminal):
            return
        self._note = note
        try:
            done, total, per_s, left_s = map(float, note.partition("\n")[2].split())
        except ValueError:
            return
        text = f"{done:.0f} of {total:.0f} trials ({100 * done // max(total, 1):.0f}%)"
        if per_s > 0:
            text += f", {per_s:.{2 if per_s < 10 else 0}f} a second"
        if left_s >= 0 and done < total:
            text += f", ETA {_duration(left_s)}"
        self._draw(int(done), int(total), text)

    def close(self) -> None:
        if self._bar:
            print(file=sys.stderr, flush=True)
            self._bar = ""

    def summary(self, text: str) -> None:
        """The program's standard output. In a notebook, the result shows the tables itself."""
        is_table = text.count("\n") > 1
        if not self._quiet and not (self._in_notebook and is_table):
            print(text, end="", flush=True)

    def _draw(self, done: int, total: int, text: str) -> None:
        bar = f"[{'#' * (_WIDTH * done // max(total, 1)):<{_WIDTH}}] {text}"
        if self._on_terminal:
            self._bar = bar[: shutil.get_terminal_size().columns - 1]
            print(f"\r{self._bar}\x1b[K", end="", file=sys.stderr, flush=True)
            return
        element = f'<progress value="{done}" max="{max(total, 1)}"></progress> {html.escape(text)}'
        shown = {"text/html": element, "text/plain": bar}
        if self._handle is None:
            display = importlib.import_module("IPython.display").display
            self._handle = display(shown, raw=True, display_id=True)
        else:
            self._handle.update(shown, raw=True)

    def _read_note(self) -> str:
        try:
            return self._note_path.read_text(errors="replace")
        except OSError:
            return ""


def _duration(seconds: float) -> str:
    """As the program's own lines have it, since the bar shows both."""
    whole = round(seconds)
    if whole < 120:
        return f"{seconds:.1f} s" if seconds < 10 else f"{whole} s"
    if whole < 3600:
        return f"{whole // 60} min {whole % 60:02} s"
    return f"{whole // 3600} h {whole // 60 % 60:02} min"


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
