"""Telling a caller how far the work before and after the trials has got, and letting it stop that work."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

_INTERVAL = 0.05  # seconds between two reports of one stage


class Activity(NamedTuple):
    """How far one stage of the work has got."""

    doing: str  # "reading", "parsing", "calculating", "compiling", "checking" or "measuring"
    unit: str  # what is counted, such as "formulas"
    done: int
    due: int  # 0 if it is not known beforehand
    is_finished: bool = False

    def __str__(self) -> str:
        if self.due:
            return f"{self.doing}: {min(self.done, self.due):,} of {self.due:,} {self.unit}"
        return f"{self.doing}: {self.done:,} {self.unit}"


# It may raise to stop the work, which leaves the model as it was.
Watcher = Callable[[Activity], None]


class _Stage:
    def __init__(self, watcher: Watcher, start: Activity) -> None:
        self._watcher, self._start = watcher, start
        self.done = 0
        self.next_report = 0.0

    def report(self, is_finished: bool = False) -> None:
        self._watcher(self._start._replace(done=self.done, is_finished=is_finished))
        self.next_report = time.monotonic() + _INTERVAL


_WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_STAGE: ContextVar[_Stage | None] = ContextVar("stage", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Has `watcher` told about 20 times a second what this thread is reading, calculating or compiling.

    Whatever it raises stops the work and reaches the caller. Trials report to a run's own `progress`.
    """
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


@contextmanager
def stage(doing: str, unit: str, due: int = 0) -> Iterator[None]:
    """Names the work that `advance` counts. A stage within another counts towards that one."""
    watcher = _WATCHER.get()
    if watcher is None or _STAGE.get():
        yield
        return
    current = _Stage(watcher, Activity(doing, unit, 0, due))
    token = _STAGE.set(current)
    try:
        current.report()
        yield
        current.report(is_finished=True)
    finally:
        _STAGE.reset(token)


def advance(count: int = 1) -> None:
    """Counts some work as done. Call it only where an exception may pass."""
    if current := _STAGE.get():
        current.done += count
        if time.monotonic() >= current.next_report:
            current.report()
