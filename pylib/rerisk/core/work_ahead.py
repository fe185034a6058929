"""Long jobs that spare threads do a little before their results are wanted."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextvars import copy_context
from typing import Generic, Self, TypeVar

from rerisk.core.threads import allowed_threads

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class WorkAhead(Generic[_Item, _Result]):
    """Does `work` on items a little before the caller asks for each. Its threads live in a `with` block.

    The caller is one of the workers: it does a job that nobody has begun, and begins a later one if it would
    otherwise wait. So with one thread, each job is simply done when it is asked for. A job should be a few
    long calls of NumPy or machine code, since between calls the threads wait for one another.
    """

    def __init__(
        self, work: Callable[[_Item], _Result], items: Sequence[_Item], most_ahead: int | None = None
    ) -> None:
        """At most `most_ahead` jobs are begun and not yet asked for. `work` sees the caller's context."""
        self._work, self._items = work, items
        self._most_ahead = len(items) if most_ahead is None else most_ahead
        self._unbegun = dict.fromkeys(range(len(items)))
        # The jobs that are begun and not yet asked for: a list of the one result, a failure, or None as yet.
        self._ahead: dict[int, list[_Result] | Exception | None] = {}
        self._changed = threading.Condition()
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> Self:
        try:
            for _ in range(min(allowed_threads(), len(self._items)) - 1):
                thread = threading.Thread(target=copy_context().run, args=[self._help], daemon=True)
                thread.start()
                self._threads.append(thread)
        except RuntimeError:  # no more threads are allowed
            pass
        except BaseException:  # such as Ctrl-C, after which those already started would wait for ever
            self.__exit__()
            raise
        return self

    def __exit__(self, *_exception: object) -> None:
        with self._changed:
            self._unbegun.clear()
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def __iter__(self) -> Iterator[_Result]:
        return map(self.result, range(len(self._items)))

    def result(self, number: int) -> _Result:
        """The work on the item at a place. Asking a second time has it done again."""
        while True:
            with self._changed:
                if number not in self._ahead:
                    self._unbegun.pop(number, None)
                    self._changed.notify_all()
                    break
                if (outcome := self._ahead[number]) is not None:
                    del self._ahead[number]
                    self._changed.notify_all()
                    if isinstance(outcome, Exception):
                        raise outcome
                    return outcome[0]
                if (later := self._begin_next()) is None:
                    self._changed.wait()
                    continue
            self._do_ahead(later)
        return self._work(self._items[number])

    def _help(self) -> None:
        while True:
            with self._changed:
                while (number := self._begin_next()) is None:
                    if not self._unbegun:
                        return
                    self._changed.wait()
            self._do_ahead(number)

    def _begin_next(self) -> int | None:
        if not self._unbegun or len(self._ahead) >= self._most_ahead:
            return None
        number = next(iter(self._unbegun))
        del self._unbegun[number]
        self._ahead[number] = None
        return number

    def _do_ahead(self, number: int) -> None:
        outcome: list[_Result] | Exception | None = None
        try:
            outcome = [self._work(self._items[number])]
        except Exception as failure:  # which is for whoever asks for this job
            outcome = failure
        finally:
            with self._changed:
                if outcome is None:  # it was interrupted, and nobody must wait for it
                    del self._ahead[number]
                else:
                    self._ahead[number] = outcome
                self._changed.notify_all()
