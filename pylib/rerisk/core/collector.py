"""Pausing Python's collector of reference cycles while millions of objects are made and kept."""

import gc
import sys
import threading

_MANY_OBJECTS = 10_000
_MOST_GROWTH = 5_000_000  # blocks of memory, between full collections
# Promoting also holds back the caller's own garbage, which may be large and yet few objects. So a full
# collection comes after some promotions in any case: more where it would take longer.
_FEWEST_PROMOTIONS = 20
_BLOCKS_FOR_A_PROMOTION = 15_000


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
        self._promotions = 0  # since the last full collection
        self._most_blocks = _MOST_GROWTH

    def collect_after(self, blocks: int) -> None:
        """Puts off the next full collection until memory has grown by so many blocks, or it is overdue."""
        self._promotions, self._most_blocks = 0, sys.getallocatedblocks() + blocks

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
        self._promotions += 1
        blocks = sys.getallocatedblocks()
        is_overdue = self._promotions > max(_FEWEST_PROMOTIONS, blocks // _BLOCKS_FOR_A_PROMOTION)
        if is_overdue or blocks > self._most_blocks:
            gc.collect()
            self.collect_after(_MOST_GROWTH)
        else:
            gc.freeze()
            gc.unfreeze()


collector_paused = _CollectorPause()
