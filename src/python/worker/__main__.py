"""What the user's Python runs for gwchi2. The build packs this folder into the program.

It needs only NumPy and Python 3.9, since it cannot choose its interpreter.
"""

import faulthandler
import importlib.util
import os
import platform
import signal
import sys

from gwchi2_worker.wire import Wire

_STOP_SIGNALS = signal.SIGUSR1, signal.SIGTERM, signal.SIGINT


def _outlast_stop_signals() -> None:
    """A job's signals reach this process too, but it must serve until gwchi2 has stopped."""

    def handle_by(handler: signal.Handlers) -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, handler)

    handle_by(signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    os.register_at_fork(after_in_child=lambda: handle_by(signal.SIG_DFL))


def main() -> None:
    _outlast_stop_signals()
    faulthandler.enable()
    wire = Wire()
    if sys.version_info < (3, 9):  # noqa: UP036
        return wire.send({"fault": "is Python " + platform.python_version()})
    if importlib.util.find_spec("numpy") is None:
        return wire.send({"fault": "has no NumPy"})

    if sys.version_info >= (3, 14):  # whose default start method cannot reach the user's file
        importlib.import_module("multiprocessing").set_start_method("fork")

    import numpy as np

    from gwchi2_worker.server import serve

    wire.send({"about": f"Python {platform.python_version()} and NumPy {np.__version__}"})
    return serve(wire)


if __name__ == "__main__":
    main()
