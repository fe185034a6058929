"""Room on Python's stack for deeply nested formulas, lent only while the engine works."""

import sys
import threading
from contextlib import suppress

_LIMIT = 30_000  # for nested functions and recursive LAMBDAs


class _DeepRecursion:
    """A context manager that raises the recursion limit, and restores it when the last user leaves.

    The limit belongs to the whole process, so uses are counted across threads and nesting. Left raised, it
    would turn a runaway recursion in the caller's own code into a crash.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._original: int | None = None  # while the limit is raised

    def __enter__(self) -> None:
        with self._lock:
            if (limit := sys.getrecursionlimit()) < _LIMIT:
                self._original = limit
                sys.setrecursionlimit(_LIMIT)
            self._users += 1

    def __exit__(self, *_exception: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users or self._original is None:
                return
            # Python refuses a limit below this thread's depth. The next to leave restores it then.
            with suppress(RecursionError):
                if sys.getrecursionlimit() == _LIMIT:  # or else the caller has since chosen another
                    sys.setrecursionlimit(self._original)
                self._original = None


deep_recursion = _DeepRecursion()
