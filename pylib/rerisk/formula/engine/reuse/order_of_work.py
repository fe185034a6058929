"""The order in which compiling afresh would finish its formulas, found from what each of them reads."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import chain
from typing import Any

from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, numbers_between
from rerisk.formula.engine.cells.cell_set import CellOrRange, spans_of
from rerisk.formula.engine.reuse.revised_tape import CannotRetrace

# Going through more cells of ranges than this would take about as long as compiling.
_CELLS_FOR_A_FORMULA, _SPARE_CELLS = 100, 200_000


class OrderOfWork:
    """Follows the reads from some cells as the scheduler does: in their order, and each to its end.

    It raises `CannotRetrace` at a loop.
    """

    def __init__(
        self, needed: Iterable[int], reads: Mapping[int, Any], owners: Mapping[int, int], observers: Set[int]
    ) -> None:
        """`owners` gives, for a cell that is filled along with another, that other's number."""
        self.finished: list[int] = []  # the formulas that are needed, in order
        # Each read of one of the `observers` during which another is finished, with its reader.
        self.nested: set[tuple[int, CellOrRange]] = set()
        self._reads, self._owners, self._observers = reads, owners, observers
        self._filled: dict[int, list[int]] = defaultdict(list)
        for number, owner in owners.items():
            self._filled[owner].append(number)
        self._unfinished: set[Any] = {*reads, *owners}
        self._observers_met = 0
        self._finished_up_to: dict[tuple[int, int], int] = {}  # by first cell, and width or 0 along a row
        self._room = _CELLS_FOR_A_FORMULA * len(reads) + _SPARE_CELLS
        self._follow(iter(needed))

    def _follow(self, rest: Iterator[Any]) -> None:
        reads, owners, observers, filled = self._reads, self._owners, self._observers, self._filled
        unfinished, finished = self._unfinished, self.finished
        waiting: dict[int, Iterator[Any]] = {}  # the formulas in hand, each with what it has yet to read
        number = 0  # which is no cell's
        while True:
            for span in rest:
                if span in unfinished:
                    if (owner := owners.get(span, span)) == number:  # an assumption may read its own cell
                        continue
                    if owner in waiting:
                        raise CannotRetrace
                    waiting[number], number, read = rest, owner, reads[owner]
                    rest = iter(read if type(read) is tuple else spans_of(read))
                    if number in observers:
                        rest = self._watched(number, rest)
                    break
                if type(span) is tuple:
                    rest = chain(self._unfinished_between(*span), rest)
                    break
            else:
                if not waiting:
                    return
                finished.append(number)
                unfinished.remove(number)
                if number in filled:
                    finished += filter(reads.__contains__, filled[number])
                    unfinished.difference_update(filled[number])
                number, rest = waiting.popitem()

    def _watched(self, observer: int, spans: Iterator[CellOrRange]) -> Iterator[CellOrRange]:
        self._observers_met += 1
        for span in spans:
            met = self._observers_met
            yield span
            if self._observers_met > met:
                self.nested.add((observer, span))

    def _unfinished_between(self, first: int, last: int) -> Iterator[int]:
        """A range's cells that are unfinished when their turn comes. A growing one is gone through once."""
        down, across = divmod(last - first, ROW_STEP)
        key = first, across + 1 if down else 0
        if reached := self._finished_up_to.get(key):
            if reached >= last:
                return
            first = reached + ROW_STEP - across if down else reached + 1
        self._room -= ((last - first) // ROW_STEP + 1) * ((last - first) % ROW_STEP + 1)
        if self._room < 0:
            raise CannotRetrace
        yield from filter(self._unfinished.__contains__, numbers_between(first, last))
        self._finished_up_to[key] = last
