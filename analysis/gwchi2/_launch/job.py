"""One run of the program, which never outlives the call that started it."""

import os
import selectors
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from gwchi2._errors import InputError
from gwchi2._launch.progress import Display

_POLL_S = 0.1
_MAX_STOP_S = 30  # The program stops itself within 5 s, unless its disk hangs.
_ERROR = "gwchi2: "
_BAD_INPUT = 2

# Its input is a pipe from this process. That closes if we are killed, as by a kernel's restart.
_WATCH = 'read -r line; kill -s USR1 "$0"'


def run_job(command: Sequence[str], environment: Mapping[str, str], display: Display) -> None:
    """Raises the program's message if it fails. Any exception, such as Ctrl-C, stops it first."""
    job = _Job(command, environment, display)
    try:
        job.follow()
    except BaseException:
        job.stop()
        raise
    finally:
        job.close()
        display.close()

    status, message = job.process.returncode, "\n".join(job.error).removeprefix(_ERROR)
    if status == _BAD_INPUT and message:
        raise InputError(message)
    if status != 0:
        how = f"by signal {-status}" if status < 0 else f"with status {status}"
        raise RuntimeError(f"gwchi2 ended {how}: {message or job.last_line or 'it said nothing.'}")
    for line in job.error:  # It was a function that printed them.
        display.line(line)
    display.summary(job.printed.decode(errors="replace"))


class _Job:
    """
    Attributes:
        printed: its standard output.
        error: the lines of its standard error from its closing message on, which are not shown.
    """

    def __init__(
        self, command: Sequence[str], environment: Mapping[str, str], display: Display
    ) -> None:
        self.printed = b""
        self.error: list[str] = []
        self.last_line = ""
        self._display = display
        self._unfinished = b""
        # In a session of its own: at Ctrl-C, mpirun would kill the ranks before they have saved.
        self.process = subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        self._watch = subprocess.Popen(
            ["/bin/sh", "-c", _WATCH, str(self.process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._pipes = selectors.DefaultSelector()
        for pipe in filter(None, [self.process.stdout, self.process.stderr]):
            self._pipes.register(pipe, selectors.EVENT_READ)

    def follow(self, until_s: float = float("inf")) -> None:
        """Until it has ended. A process that it left behind may keep its pipes open."""
        while self.process.poll() is None and time.monotonic() < until_s:
            self._read(_POLL_S)
            self._display.poll()
        while time.monotonic() < until_s and self._read(0):
            pass
        if self._unfinished:
            self._take(b"\n")

    def stop(self) -> None:
        """Lets it save its trials. A second Ctrl-C cuts that short."""
        self.process.send_signal(signal.SIGUSR1)
        self.follow(time.monotonic() + _MAX_STOP_S)
        self._display.line("Stopped. The same call resumes it.")

    def close(self) -> None:
        with self._watch:
            self._watch.kill()
        with self.process, self._pipes:
            self.process.kill()
            for entry in Path("/proc").glob("[0-9]*"):
                with suppress(OSError):
                    if os.getsid(int(entry.name)) == self.process.pid:
                        os.kill(int(entry.name), signal.SIGKILL)

    def _read(self, timeout_s: float) -> bool:
        """Whether there was anything."""
        if not self._pipes.get_map():
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(timeout_s)
            return False
        ready = self._pipes.select(timeout_s)
        for pipe, _ in ready:
            data = os.read(pipe.fd, 1 << 16)
            if not data:
                self._pipes.unregister(pipe.fileobj)
            elif pipe.fileobj is self.process.stdout:
                self.printed += data
            else:
                self._take(data)
        return bool(ready)

    def _take(self, data: bytes) -> None:
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        for line in (each.decode(errors="replace") for each in lines):
            if self.error or line.startswith(_ERROR):
                self.error.append(line)
            else:
                self.last_line = line or self.last_line
                self._display.line(line)
