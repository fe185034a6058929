"""Long ranges, read once and indexed, so that running totals and lookups do not go over them again."""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable
from itertools import accumulate
from typing import Any

import numpy as np

from rerisk.formula.engine.cells.cell_numbers import Corners
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.items import Error, Item, boxed_items
from rerisk.formula.values.value import Value

_NOTHING = np.empty(0)
_MOST_VALUES = 4


class Stretch:
    """Finished items, in order, to which more may be added. What is worked out from them grows with them.

    All the ranges that begin at one cell and differ only in length share one. So each question is about the
    first `count` items.
    """

    def __init__(self) -> None:
        self.items: list[Item] = []
        self.first_with_marks: dict[int, int] = {}  # the first place of each combination of marks
        self.first_of_type: dict[type, int] = {}
        self.derived: dict[Hashable, Any] = {}  # whatever a function keeps with it
        self._numbers: list[float] = []
        self._number_places: list[int] = []
        self._sorted_through = 0  # how many items have been looked at for those two
        self._blanks = [0]  # among each number of items
        self._running: dict[object, list[float]] = {}
        self._are_all_numbers = True
        self._boxed, self._boxed_through = _NOTHING, 0
        self._values: dict[int, Value] = {}  # by count, since what is prepared for one lasts as long as it

    def extend(self, items: list[Item]) -> None:
        types = list(map(type, items))
        for kind in set(types) - self.first_of_type.keys():
            self.first_of_type[kind] = len(self.items) + types.index(kind)
            self._are_all_numbers &= kind is float
        self.items += items

    def has(self, kind: type, count: int) -> bool:
        return self.first_of_type.get(kind, count) < count

    def marks(self, count: int) -> int:
        borne = 0
        for marks, place in self.first_with_marks.items():
            if place < count:
                borne |= marks
        return borne

    def first_error(self, count: int) -> Error | None:
        return self.items[self.first_of_type[Error]] if self.has(Error, count) else None

    def numbers_among(self, count: int) -> int:
        """How many of the items are numbers."""
        if self._are_all_numbers:
            return count
        if self._sorted_through < count:
            items = self.items
            places = [at for at in range(self._sorted_through, len(items)) if type(items[at]) is float]
            self._number_places += places
            self._numbers += [items[at] for at in places]
            self._sorted_through = len(items)
        return bisect_left(self._number_places, count)

    def blanks_among(self, count: int) -> int:
        """How many of the items are empty cells."""
        blanks = self._blanks
        for item in self.items[len(blanks) - 1 : count]:
            blanks.append(blanks[-1] + 1 if item is None else blanks[-1])
        return blanks[count]

    def number(self, index: int) -> float:
        return (self.items if self._are_all_numbers else self._numbers)[index]

    def folded(self, combine: Callable[[float, float], float], numbers: int) -> float:
        """That many of the numbers combined in order. There must be at least one."""
        running = self._running.setdefault(combine, [])
        if len(running) < numbers:
            rest = (self.items if self._are_all_numbers else self._numbers)[len(running) :]
            running += accumulate(rest, combine, initial=running.pop() if running else None)
        return running[numbers - 1]

    def value(self, height: int, width: int) -> Value:
        """The first rows as a Value. None of their items may be traced."""
        count = height * width
        if (value := self._values.get(count)) is None:
            if self._boxed_through < count:
                if len(self._boxed) < count:
                    self._boxed = np.concatenate([self._boxed, np.empty(max(count, len(self._boxed)))])
                self._boxed[self._boxed_through : count] = boxed_items(
                    self.items[self._boxed_through : count]
                )
                self._boxed_through = count
            if len(self._values) >= _MOST_VALUES:
                self._values.clear()
            is_numeric = all(kind is float or place >= count for kind, place in self.first_of_type.items())
            value = self._values[count] = Value(self._boxed[:count].reshape(height, width, 1), is_numeric)
        return value


class Cells:
    """A range that has been read. Its items, row by row, are the first `count` of `items`."""

    __slots__ = ("corners", "count", "items", "stretch", "unread")

    def __init__(
        self,
        corners: Corners | None,
        items: list[Item],
        count: int,
        stretch: Stretch | None = None,
        unread: tuple[int, int] = (0, 0),
    ) -> None:
        """`corners` are None for a `Picked` cell, and for what SUBTOTAL leaves of a range. Only a long range
        has a stretch. `unread` are the rows and columns cut from whole rows and columns."""
        self.corners, self.items, self.count = corners, items, count
        self.stretch, self.unread = stretch, unread

    @property
    def is_traced(self) -> bool:
        if self.stretch:
            return self.stretch.has(TracedValue, self.count)
        return TracedValue in map(type, self.items)

    def each(self) -> Iterable[Item]:
        return self.items if len(self.items) == self.count else self.items[: self.count]
