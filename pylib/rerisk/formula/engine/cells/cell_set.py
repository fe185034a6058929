"""A set of cells by number, and the formulas that rest on one."""

from bisect import bisect_left, insort
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from itertools import chain, starmap
from operator import floordiv, mod
from typing import Any

from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, Corners, corners_of, numbers_between
from rerisk.formula.engine.cells.records import Reads
from rerisk.workbook.address import Area

CellOrRange = int | Corners  # one cell, or a range

_MOST_TAKEN_SINGLY = 100_000  # cells of one range
_LOT = 128  # formulas, whose reads are first looked at together
_SHORT = 16  # cells of a row or column


def spans_of(read: Any) -> Sequence[CellOrRange]:
    """An entry of `Reads.by_number`, in whichever form it is, as numbers."""
    if type(read) is tuple:
        return read
    return [first if first == last else (first, last) for first, last in map(corners_of, read)]


class CellSet:
    """Cells of any sheets. It says quickly whether a formula's reads include one."""

    def __init__(self, numbers: Iterable[int] = ()) -> None:
        self._numbers = set(numbers)
        self._added = list(self._numbers)
        self._rows, self._columns = _Lines(self._added, floordiv), _Lines(self._added, mod)
        self._large: list[Corners] = []

    @staticmethod
    def filled_by(formulas: Collection[int], extents: Mapping[int, Area]) -> "CellSet":
        """Some formulas' cells. `extents` are of those that fill more than their own."""
        cells = CellSet(formulas)
        for number in filter(formulas.__contains__, extents):
            cells.add_area(extents[number])
        return cells

    def __bool__(self) -> bool:
        return bool(self._numbers or self._large)

    def add(self, number: int) -> None:
        if number not in self._numbers:
            self._numbers.add(number)
            self._added.append(number)

    def add_area(self, area: Area) -> None:
        if area.size > _MOST_TAKEN_SINGLY:
            self._large.append(corners_of(area))
        else:
            for number in numbers_between(*corners_of(area)):
                self.add(number)

    def meets(self, spans: Sequence[CellOrRange]) -> bool:
        """Whether any of these cells and ranges holds one of the set's cells."""
        if not self._numbers.isdisjoint(spans):
            return True
        for span in spans:
            if type(span) is tuple and self._meets_range(*span):
                return True
        return bool(self._large) and self._meets_large(spans)

    def readers(self, reads: Mapping[int, Any], also: Set[int] = frozenset()) -> Iterator[int]:
        """The formulas that read one of the set's cells, or are among `also`. The set may grow meanwhile."""
        is_apart, large = self._numbers.isdisjoint, self._large
        for number, read in chain.from_iterable(self._likely_lots(reads, also)):
            # This is `meets`, spelt out for the commonest reads, since it may go over every formula.
            if type(read) is not tuple:
                if number in also or self.meets(spans_of(read)):
                    yield number
            elif not is_apart(read) or number in also or (large and self._meets_large(read)):
                yield number
            else:
                for span in read:
                    if type(span) is tuple and self._meets_range(*span):
                        yield number
                        break

    def add_dependants(
        self, reads: Reads, extents: Mapping[int, Area], in_loops: Collection[int] = ()
    ) -> list[int]:
        """Adds all that rests on the set's cells, and gives the formulas that do.

        `extents` are of those that fill more than a cell. Only `in_loops` may come before what they read.
        """
        found: list[int] = []
        waiting = reads.by_number
        while self and waiting:
            count = len(found)
            for number in self.readers(waiting):
                found.append(number)
                self.add_area(extents[number]) if number in extents else self.add(number)
            if len(found) == count or not in_loops:
                break
            added = set(found[count:])
            waiting = {each: read for each, read in waiting.items() if each in in_loops and each not in added}
        return found

    def _likely_lots(self, reads: Mapping[int, Any], also: Set[int]) -> Iterator[Iterable[tuple[int, Any]]]:
        """The formulas and their reads in lots, less each lot that has no reader when its turn comes."""
        every_number, every_read = list(reads), list(reads.values())
        size = len(self._numbers)
        for start in range(0, len(every_number), _LOT):
            numbers, lot = every_number[start : start + _LOT], every_read[start : start + _LOT]
            # If the last lot has added to the set, this one is likely to read it.
            has_grown, size = len(self._numbers) > size, len(self._numbers)
            if has_grown or not also.isdisjoint(numbers) or self._may_meet_any(lot):
                yield zip(numbers, lot, strict=True)

    def _may_meet_any(self, reads: Sequence[Any]) -> bool:
        spans = set(chain.from_iterable(reads))
        if not self._numbers.isdisjoint(spans):
            return True
        ranges = [
            span if type(span) is tuple else corners_of(span) for span in spans if type(span) is not int
        ]
        if self._large and self._meets_large([*(span for span in spans if type(span) is int), *ranges]):
            return True
        return bool(self._numbers) and any(starmap(self._meets_range, ranges))

    def _meets_large(self, spans: Sequence[Any]) -> bool:
        for low, high in self._large:
            left, right = low % ROW_STEP, high % ROW_STEP
            for span in spans:
                if type(span) is not tuple:
                    if low <= span <= high and left <= span % ROW_STEP <= right:
                        return True
                elif (
                    span[0] <= high
                    and span[1] >= low
                    and span[0] % ROW_STEP <= right
                    and span[1] % ROW_STEP >= left
                ):
                    return True
        return False

    def _meets_range(self, first: int, last: int) -> bool:
        down, across = divmod(last - first, ROW_STEP)
        if not (down and across) and down + across < _SHORT:
            return not self._numbers.isdisjoint(range(first, last + 1, ROW_STEP if down else 1))
        if down < across:
            rows = self._rows.listed()
            for start in range(first, last + 1, ROW_STEP):
                if _holds_one(rows.get(start // ROW_STEP), start, start + across):
                    return True
            return False
        columns, left = self._columns.listed(), first % ROW_STEP
        for column in range(left, left + across + 1) if across < len(columns) else columns:
            if left <= column <= left + across and _holds_one(columns.get(column), first, last):
                return True
        return False


class _Lines:
    """A growing list's cell numbers in order, by row or by column. Only long ranges need them so."""

    def __init__(self, numbers: list[int], line_of: Callable[[int, int], int]) -> None:
        """`line_of` takes a number and `ROW_STEP`."""
        self._numbers, self._line_of, self._count = numbers, line_of, 0
        self._lines: dict[int, list[int]] = {}

    def listed(self) -> dict[int, list[int]]:
        if self._count < len(self._numbers):
            for number in sorted(self._numbers[self._count :]):
                insort(self._lines.setdefault(self._line_of(number, ROW_STEP), []), number)
            self._count = len(self._numbers)
        return self._lines


def _holds_one(numbers: list[int] | None, first: int, last: int) -> bool:
    """Whether any of some numbers, which are in order, lies between two."""
    if not numbers or numbers[-1] < first:
        return False
    return numbers[bisect_left(numbers, first)] <= last
