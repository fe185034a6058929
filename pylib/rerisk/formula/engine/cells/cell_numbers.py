"""Each cell as one integer, so that a relative reference is an addition and a record of a read is small.

The numbers hold throughout the process, for every workbook, and mean nothing in another process. Sheets are
numbered with wide margins, so that a reference which runs off an edge cannot land on another cell's number.
"""

import threading
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from rerisk.core.arrays import Indexes
from rerisk.core.tuples import new_tuple
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area, Cell

ROW_STEP = 3 * MAX_COLUMN + 5  # odd, so that the cells of a column spread well in a dict
SHEET_STEP = 3 * MAX_ROW * ROW_STEP
_MARGIN = MAX_ROW * ROW_STEP

Corners = tuple[int, int]  # a range, by the numbers of its first and last cells

_sheets: list[str] = []
_bases: dict[str, int] = {}
_lock = threading.Lock()


def sheet_base(sheet: str) -> int:
    """The number to which a cell of the sheet adds `row * ROW_STEP + column`."""
    if sheet not in _bases:
        with _lock:
            if sheet not in _bases:
                _sheets.append(sheet)
                _bases[sheet] = (len(_sheets) - 1) * SHEET_STEP + _MARGIN
    return _bases[sheet]


def number_of(cell: Cell) -> int:
    sheet, row, column = cell
    return (_bases.get(sheet) or sheet_base(sheet)) + row * ROW_STEP + column


def sheet_at(number: int) -> str:
    return _sheets[number // SHEET_STEP]


def cell_at(number: int) -> Cell:
    """The cell of a number. One in a margin wraps round the sheet's edges, as relative references do."""
    sheet, place = divmod(number, SHEET_STEP)
    row, column = divmod(place - _MARGIN, ROW_STEP)
    if not (0 < row <= MAX_ROW and 0 < column <= MAX_COLUMN):
        if column > 2 * MAX_COLUMN:  # left of column A
            row, column = row + 1, column - ROW_STEP
        row, column = (row - 1) % MAX_ROW + 1, (column - 1) % MAX_COLUMN + 1
    return new_tuple(Cell, (_sheets[sheet], row, column))


def corners_of(area: Area) -> Corners:
    base = sheet_base(area.sheet)
    return base + area.top * ROW_STEP + area.left, base + area.bottom * ROW_STEP + area.right


def area_at(first: int, last: int) -> Area:
    """The range between two numbers, which are not in a margin."""
    top, left = divmod(first % SHEET_STEP - _MARGIN, ROW_STEP)
    bottom, right = divmod(last % SHEET_STEP - _MARGIN, ROW_STEP)
    return new_tuple(Area, (_sheets[first // SHEET_STEP], top, left, bottom, right))


def size_between(first: int, last: int) -> tuple[int, int]:
    """A range's height and width."""
    down, across = divmod(last - first, ROW_STEP)
    return down + 1, across + 1


def numbers_between(first: int, last: int) -> Sequence[int]:
    """The numbers of a range's cells, row by row."""
    if last - first < ROW_STEP:
        return range(first, last + 1)
    if not (across := (last - first) % ROW_STEP):
        return range(first, last + 1, ROW_STEP)
    return [each for start in range(first, last + 1, ROW_STEP) for each in range(start, start + across + 1)]


def numbers_of(area: Area) -> Indexes:
    """`numbers_between` a range's corners, as an array."""
    rows = np.arange(area.height, dtype=np.int64) * ROW_STEP + number_of(area.corner)
    return np.add.outer(rows, np.arange(area.width)).ravel()


def rows_and_columns(positions: Sequence[tuple[int, int]]) -> tuple[Indexes, Indexes]:
    both = np.fromiter(chain.from_iterable(positions), np.int64, 2 * len(positions))
    return both[::2], both[1::2]


def by_sheet(numbers: Indexes) -> Iterator[tuple[str, Indexes, Indexes, Indexes]]:
    """Each sheet that some cells are on, with which of them those are, and their rows and columns."""
    sheets, places = np.divmod(numbers, SHEET_STEP)
    order = np.argsort(sheets, kind="stable")
    for chosen in np.split(order, np.flatnonzero(np.diff(sheets[order])) + 1) if len(numbers) else ():
        rows, columns = np.divmod(places[chosen] - _MARGIN, ROW_STEP)
        yield _sheets[sheets[chosen[0]]], chosen, rows, columns
