"""Sharing array work between threads. NumPy, SciPy and machine code let them run side by side."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from itertools import islice
from typing import TypeVar

from rerisk.core.deferred import deferred_imports

with deferred_imports():
    from concurrent.futures import ThreadPoolExecutor

    from threadpoolctl import ThreadpoolController

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Between its calls on arrays a thread needs the interpreter to itself, so more would only wait for that.
MOST_THREADS = 4
_ITEMS_FOR_A_THREAD = 5  # in each round
_MOST_ROUNDS_ALONE = 15

_allowed: ContextVar[Callable[[], int]] = ContextVar("threads", default=lambda: 1)


def allowed_threads() -> int:
    """How many threads the present run may keep busy."""
    return _allowed.get()()


@contextmanager
def threads_allowed(count: Callable[[], int]) -> Iterator[None]:
    """Has `allowed_threads` ask `count`, whose answer falls while worker processes are busy."""
    token = _allowed.set(count)
    try:
        yield
    finally:
        _allowed.reset(token)


def one_blas_thread() -> AbstractContextManager[object]:
    """Keeps NumPy's products of matrices in one thread, for the length of a `with` block.

    On a busy machine BLAS's threads wait for one another many times longer than the products take.
    """
    limited: AbstractContextManager[object] = _numpys_libraries().limit(limits=1, user_api="blas")
    return limited


@cache
def _numpys_libraries() -> ThreadpoolController:
    return ThreadpoolController()  # which looks through every library that has been loaded


class Threads:
    """Works on like items side by side, for as long as that proves quicker than one at a time.

    It may not: threads that make many short calls mostly wait for the interpreter, and the other cores may be
    busy. So each round does its first item alone, to compare. No result depends on what it finds.
    """

    def __init__(self, count: int, clock: Callable[[], float] = time.perf_counter) -> None:
        self._count, self._clock = count, clock
        self.round_size = 1 + _ITEMS_FOR_A_THREAD * count
        self._rounds_alone = 0  # before threads are tried again
        self._setbacks = 0  # in a row

    def map(self, work: Callable[[_Item], _Result], items: Iterable[_Item], /) -> Iterator[_Result]:
        """Like the built-in `map`. `work` sees the caller's context variables."""
        remaining = iter(items)
        while taken := list(islice(remaining, self.round_size)):
            if self._count < 2 or len(taken) < 3 or self._rounds_alone:
                self._rounds_alone = max(self._rounds_alone - 1, 0)
                yield from map(work, taken)
            else:
                yield from self._round(work, taken)

    def _round(self, work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
        started = self._clock()
        results = [work(items[0])]
        alone = self._clock() - started
        executor = ThreadPoolExecutor(self._count)
        try:
            begun = [executor.submit(copy_context().run, work, item) for item in items[1:]]
            results += [each.result() for each in begun]
        finally:
            executor.shutdown(cancel_futures=True)
        if self._clock() - started < alone * len(items):
            self._setbacks = 0
        else:
            self._rounds_alone = min(2**self._setbacks - 1, _MOST_ROUNDS_ALONE)
            self._setbacks += 1
        return results
