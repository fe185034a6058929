"""Ranges whose start moves as their formula is filled, such as `SUM(A5:A$9000)` or a moving average.

All such ranges along one line share its cells, which are read once and kept as arrays.
"""

from collections.abc import Callable, Hashable
from operator import add
from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.items import Error, Item

# What a place holds, as one byte, so that a range of any length is searched in a moment.
_UNREAD, _NUMBER, _BLANK, _TEXT, _LOGICAL, _ERROR, _TRACED = range(7)
_KINDS = {float: _NUMBER, type(None): _BLANK, str: _TEXT, bool: _LOGICAL, Error: _ERROR, TracedValue: _TRACED}
_LONG = 256  # cells. A shorter range is summed alone about as soon as it is with others.
_WIDEST_GAP = 100_000  # cells between two ranges of a line, as when a total is set against last year's
# Summing all of a range's tails at once repays after so many have been asked for, and one for so many cells.
_USES_TO_REPAY, _CELLS_A_USE = 64, 64


def least(one: float, other: float) -> float:
    return one if one < other else other


def greatest(one: float, other: float) -> float:
    return one if one > other else other


class Line:
    """Finished cells of a row, or row by row of some adjacent columns. Places count from its `origin`."""

    def __init__(self, origin: int) -> None:
        self.origin = origin  # how many cells of the row or columns come before it
        self.items: list[Item] = []  # None also where a cell has not been read
        self.derived: dict[Hashable, Any] = {}  # whatever a function keeps with it
        self._kinds = bytearray()
        # The numbers twice over. Any other item is 0 in the first row, for sums, and NaN in the second.
        self._numbers = np.empty((2, 0))
        self._has_only_numbers = True
        self._marked: dict[int, bytearray] = {}  # where each combination of marks is
        # By the end of a long range: how many such ranges have had ever later starts, and the latest.
        self._shrinking: dict[int, tuple[int, int]] = {}
        self._totals: dict[int, Floats] = {}  # likewise, the sums of its last so many cells

    @property
    def room(self) -> int:
        """How many places it has, whether or not they have been read."""
        return len(self._kinds)

    def reaches(self, start: int) -> bool:
        """Whether a range that starts there is near enough to be part of it."""
        return 0 <= start <= self.room + _WIDEST_GAP

    def lengthen(self, stop: int) -> int:
        """Makes room for the places before `stop`, and says how many it has added."""
        if stop <= self.room:
            return 0
        added = max(stop - self.room, self.room)
        for places in (self._kinds, *self._marked.values()):
            places += bytes(added)
        self.items += [None] * added
        self._numbers = np.concatenate([self._numbers, np.empty((2, added))], axis=1)
        return added

    def unread(self, start: int, stop: int) -> range:
        """The part of a range from its first unread cell to its last."""
        first = self._kinds.find(_UNREAD, start, stop)
        return range(0) if first < 0 else range(first, self._kinds.rfind(_UNREAD, start, stop) + 1)

    def put(self, start: int, items: list[Item], marks: dict[int, int]) -> None:
        """Keeps some cells. `marks` is by place among them."""
        numbers = self._numbers
        self.items[start : start + len(items)] = items
        for place, item in enumerate(items, start):
            self._kinds[place] = kind = _KINDS[type(item)]
            if kind == _NUMBER:
                numbers[0, place] = numbers[1, place] = item
                continue
            numbers[0, place], numbers[1, place] = 0.0, np.nan
            self._has_only_numbers = False
        for place, borne in marks.items():
            if borne not in self._marked:
                self._marked[borne] = bytearray(self.room)
            self._marked[borne][start + place] = True

    def marks(self, start: int, stop: int) -> int:
        """All the marks that a range's cells bear."""
        borne = 0
        for marks, places in self._marked.items():
            if places.find(True, start, stop) >= 0:
                borne |= marks
        return borne

    def find(self, kind: type, start: int, stop: int) -> int:
        """The place of a range's first item of a type, or -1."""
        return self._kinds.find(_KINDS[kind], start, stop)

    def has(self, kind: type, start: int, stop: int) -> bool:
        return self.find(kind, start, stop) >= 0

    def count(self, kind: type, start: int, stop: int) -> int:
        if self._has_only_numbers:
            return stop - start if kind is float else 0
        if stop - start < _LONG:
            return self._kinds.count(_KINDS[kind], start, stop)
        return int(np.count_nonzero(np.frombuffer(self._kinds, np.uint8)[start:stop] == _KINDS[kind]))

    def folded(self, combine: Callable[[float, float], float], start: int, stop: int) -> Any:
        """The numbers combined in order, their count and the last of them. Or the first error."""
        if not self._has_only_numbers and (place := self.find(Error, start, stop)) >= 0:
            return self.items[place]
        if (last := self._kinds.rfind(_NUMBER, start, stop)) < 0:
            return 0.0, 0, 0.0
        if combine is add:
            result = self._total(start, stop)
        else:
            result = (np.fmin if combine is least else np.fmax).reduce(self._numbers[1, start:stop]).item()
        return result, self.count(float, start, stop), self._numbers.item(0, last)

    def _total(self, start: int, stop: int) -> float:
        """The sum in Excel's order. Its last bits depend on where it starts, so no other sum gives it."""
        size, terms = stop - start, self._numbers[0, start:stop]
        if size >= _LONG:
            if len(totals := self._totals.get(stop, terms[:0])) >= size:
                return totals.item(-size)
            uses, latest = self._shrinking.get(stop, (0, -1))
            self._shrinking[stop] = uses + 1 if start > latest else 0, start
            if uses > _USES_TO_REPAY + size // _CELLS_A_USE:
                self._totals[stop] = _totals_to_the_end(terms)
        return np.add.accumulate(terms).item(-1)


def _totals_to_the_end(terms: Floats) -> Floats:
    """The sum from each term onward. Side by side, the additions take a tenth of the time."""
    totals = terms.copy()
    for place in terms[1:].nonzero()[0].tolist():
        totals[: place + 1] += terms[place + 1]
    return totals


class Window(NamedTuple):
    """A range that has been read, as part of a line. No formula is given one that has a traced cell."""

    line: Line
    start: int
    stop: int

    @property
    def is_traced(self) -> bool:
        return self.line.has(TracedValue, self.start, self.stop)
