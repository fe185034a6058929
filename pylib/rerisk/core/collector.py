"""Pausing Python's collector of reference cycles while millions of objects are made and kept."""

import gc
import threading

_MANY_OBJECTS = 10_000
_BETWEEN_FULL_COLLECTIONS = 5_000_000  # promoted objects, which is some twenty runs of a large model
# Promoting also holds back the caller's own garbage, however large. So a small run counts as a large one.
_LEAST_COUNTED = 250_000


class _CollectorPause:
    """A context manager. Each collection would go over every cell of a large workbook, and find nothing.

    A pause that makes many objects *promotes* them straight to the oldest generation, since the collector
    would go over them twice on their way there. Python does not then count them towards a full collection,
    so that is done here.

    The collector belongs to the whole process, so uses are counted across threads and nesting.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._users = 0
        self._was_enabled = False
        self._until_collecting = _BETWEEN_FULL_COLLECTIONS

    def collect_after(self, objects: int) -> None:
        """Puts off the next full collection until so many more objects have been promoted."""
        self._until_collecting = objects

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._was_enabled = gc.isenabled()
                gc.disable()
            self._users += 1

    def __exit__(self, *_exception: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users and self._was_enabled:
                try:
                    self._promote(gc.get_count()[0])
                finally:
                    gc.enable()

    def _promote(self, objects: int) -> None:
        # Promoting would thaw the objects of a program that has frozen its own. Python may freeze a few.
        if objects < _MANY_OBJECTS or gc.get_freeze_count() >= _MANY_OBJECTS:
            return
        self._until_collecting -= max(objects, _LEAST_COUNTED)
        if self._until_collecting < 0:
            self._until_collecting = _BETWEEN_FULL_COLLECTIONS
            gc.collect()
        else:
            gc.freeze()
            gc.unfreeze()


collector_paused = _CollectorPause()
