"""Ending the process without taking every module and object apart, which is slow after a large workbook."""

import atexit
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import NoReturn, TypeVar

_Kept = TypeVar("_Kept")

_kept: list[object] | None = None  # a list, once the process is known to end with its command


def kept_until_exit(large: _Kept) -> _Kept:
    """Spares freeing a model or its results as the command returns, if the process is then to end."""
    if _kept is not None:
        _kept.append(large)
    return large


def exit_after(command: Callable[[], int]) -> NoReturn:
    """Runs a command and exits with its status.

    Python first waits for threads, and calls whatever has been registered with `atexit`.
    """
    global _kept
    status: int | None = None

    def leave() -> None:
        # Excel stays open for as long as a COM object of ours is not freed.
        if status is None or "pythoncom" in sys.modules:
            return
        with suppress(OSError, ValueError):  # Python then reports that it cannot flush
            for stream in filter(None, (sys.stdout, sys.stderr)):
                stream.flush()
            os._exit(status)

    # The first to be registered is the last to be called, so any earlier one would be skipped.
    registered = getattr(atexit, "_ncallbacks", None)  # which only CPython has, and does not promise
    if registered and not registered() and not _is_run_by_another_program():
        atexit.register(leave)
        _kept = []
    status = command()
    sys.exit(status)


def _is_run_by_another_program() -> bool:
    """Whether more than the launching script has called us, such as IPython or a profiler, which goes on."""
    callers = []
    frame: FrameType | None = sys._getframe()
    while frame:
        callers.append(frame.f_globals.get("__name__", ""))
        frame = frame.f_back
    return [name for name in callers if name != "runpy" and not name.startswith("rerisk.")] != ["__main__"]
