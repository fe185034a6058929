"""Recognising cells side by side that hold one quantity in successive periods."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from enum import Enum, auto
from itertools import pairwise

from rerisk.tables.period_labels import is_period, mentions_time
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar

_FARTHEST_HEADING = 300  # rows above, or columns to the left
_YEARS = (1900, 2200)
_DAYS_APART = (28, 366)
_SERIAL_DATES = (18_000, 110_000)  # about 1950 to 2200


class _Verdict(Enum):
    """What one line of headings says of the cells under it."""

    PERIODS = auto()
    DIFFERENT_THINGS = auto()
    NUMBERED = auto()  # which are periods, unless a farther line says otherwise
    NOTHING = auto()


class Headings:
    """Reads the headings of rows of cells, and the labels of columns of them."""

    def __init__(self, shown: Callable[[Cell], Scalar]) -> None:
        self._shown = shown
        # By sheet, direction and the place of a line's first cell along it, then by a heading line's number.
        self._may_tell: dict[tuple[str, bool, int], dict[int, bool]] = defaultdict(dict)
        # Likewise, for lines of one length. A table's rows all look up to the same headings.
        self._verdicts: dict[tuple[str, bool, int, int], dict[int, _Verdict]] = defaultdict(dict)
        # By sheet, direction and a line's number, then by the place along it. Other values are None.
        self._texts: dict[tuple[str, bool, int], dict[int, str | None]] = defaultdict(dict)

    def are_periods(self, cells: Sequence[Cell]) -> bool | None:
        """Whether those of an unbroken line of cells are periods.

        It is False if they name different things, and None if nothing tells the cells apart.
        """
        first, across = cells[0], cells[0].row == cells[-1].row
        start = first.sheet, across, first.column if across else first.row
        may_tell, verdicts = self._may_tell[start], self._verdicts[*start, len(cells)]
        is_numbered = False
        for number in _numbers_before(first, across):
            if number not in may_tell:  # The first two cells rule out most lines, which may be long.
                may_tell[number] = _may_tell(*map(self._shown, _in_line(cells[:2], number, across)))
            if not may_tell[number]:
                continue
            if number not in verdicts:
                verdicts[number] = self._verdict(_in_line(cells, number, across), across)
            if verdicts[number] is _Verdict.NUMBERED:
                is_numbered = True
            elif verdicts[number] is not _Verdict.NOTHING:
                return verdicts[number] is _Verdict.PERIODS
        return is_numbered or None

    def _verdict(self, line: Sequence[Cell], across: bool) -> _Verdict:
        headings = [self._shown(cell) for cell in line]
        if len(texts := [each.strip() for each in headings if isinstance(each, str)]) == len(line):
            if all(map(is_period, texts)) and len(set(texts)) > 1:
                return _Verdict.PERIODS
            if len(set(texts)) == len(texts):
                return _Verdict.DIFFERENT_THINGS
        elif len(numbers := [each for each in headings if isinstance(each, float)]) == len(line):
            if _are_years_or_dates(numbers):
                return _Verdict.PERIODS
            if _count_up(numbers):
                title = self._title(line[0], across)
                if mentions_time(title):
                    return _Verdict.PERIODS
                return _Verdict.DIFFERENT_THINGS if title else _Verdict.NUMBERED
        return _Verdict.NOTHING

    def _title(self, first: Cell, across: bool) -> str:
        """The texts that come before a line of numbers, and so say what they count."""
        known, texts = self._texts[first.sheet, across, first.row if across else first.column], []
        for number in _numbers_before(first, not across):
            if number not in known:
                shown = self._shown(*_in_line([first], number, not across))
                known[number] = shown if isinstance(shown, str) else None
            if (text := known[number]) is not None:
                texts.append(text)
        return " ".join(texts[:3] if across else texts[:1])


def _may_tell(first: Scalar, second: Scalar) -> bool:
    """Whether a line that begins with these could be of periods, or of different things."""
    if isinstance(first, str) and isinstance(second, str):
        return first.strip() != second.strip() or is_period(first.strip())
    if isinstance(first, float) and isinstance(second, float):
        return second == first + 1 or (first >= _SERIAL_DATES[0] and second - first >= _DAYS_APART[0])
    return False


def _numbers_before(cell: Cell, across: bool) -> range:
    """The rows above a cell, or the columns to its left, the nearest first."""
    own = cell.row if across else cell.column
    return range(own - 1, max(own - 1 - _FARTHEST_HEADING, 0), -1)


def _in_line(cells: Sequence[Cell], number: int, across: bool) -> list[Cell]:
    """The same cells in another row, or column."""
    return [
        Cell(cell.sheet, number, cell.column) if across else Cell(cell.sheet, cell.row, number)
        for cell in cells
    ]


def _count_up(numbers: Sequence[float]) -> bool:
    return numbers[0] % 1 == 0 and all(later == earlier + 1 for earlier, later in pairwise(numbers))


def _are_years_or_dates(numbers: Sequence[float]) -> bool:
    if _count_up(numbers):
        return any(low <= numbers[0] <= high for low, high in (_YEARS, _SERIAL_DATES))
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    is_regular = _DAYS_APART[0] <= min(steps) <= max(steps) <= min(min(steps) + 3, _DAYS_APART[1])
    is_calendar = any(abs(steps[0] - days) <= 2 for days in (30, 91, 182, 365))
    return _SERIAL_DATES[0] <= numbers[0] <= _SERIAL_DATES[1] and is_regular and is_calendar
