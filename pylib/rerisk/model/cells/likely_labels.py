"""Sifting a whole sheet at once for the few cells that could be labels: texts, dates and counts."""

import math
import re
from collections import defaultdict
from functools import lru_cache
from itertools import compress, filterfalse

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.formula.engine.cells.cell_numbers import rows_and_columns
from rerisk.formula.values import boxing
from rerisk.model.cells.shown_values import ShownValues
from rerisk.workbook.address import MAX_ROW
from rerisk.workbook.book import Sheet

_DATE_FORMAT = re.compile(r"yy|mmm", re.IGNORECASE)
_LINE_STEP = 2 * MAX_ROW  # so that the end of one row or column is not next to the start of another


class LikelyLabels:
    """A sheet's cells that may be labels, in order. It misses none, and `SheetIndex` decides which are."""

    def __init__(self, sheet: Sheet, shown: ShownValues | None) -> None:
        rows, columns, numbers, is_text = _cells_of(sheet, shown)
        across, down = np.lexsort((columns, rows)), np.lexsort((rows, columns))
        counts_across = _may_count(rows * _LINE_STEP + columns, numbers, across)
        counts_down = _may_count(columns * _LINE_STEP + rows, numbers, down)
        # The columns, in each row, of its texts and of the numbers that may count the rows.
        self.texts = _grouped(rows, columns, across[is_text[across]])
        self.counts = _grouped(rows, columns, across[counts_down[across]])
        self._formats = sheet.number_formats
        self._rows, self._columns = rows[down], columns[down]
        self._may_head, self._is_number = (is_text | counts_across)[down], np.isfinite(numbers)[down]

    def headings(self, column: int) -> list[int]:
        """The rows of a column's texts and dates, and of its numbers that may count the columns."""
        own = slice(*np.searchsorted(self._columns, [column, column + 1]))
        rows, code_at = self._rows[own], self._formats.get
        numbers = rows[self._is_number[own]].tolist()
        codes = [code_at((row, column), "") for row in numbers]
        return sorted({*rows[self._may_head[own]].tolist(), *compress(numbers, map(is_date_format, codes))})


@lru_cache(maxsize=1024)
def is_date_format(code: str) -> bool:
    return bool(_DATE_FORMAT.search(code))


def _cells_of(sheet: Sheet, shown: ShownValues | None) -> tuple[Indexes, Indexes, Floats, Mask]:
    """Each cell's row, column and number, which is NaN if it holds none, and whether it holds a text."""
    stored = list(filterfalse(sheet.formulas.__contains__, sheet.values) if shown else sheet.values)
    held = list(map(sheet.values.__getitem__, stored))
    numbers = np.array([each if isinstance(each, float) else math.nan for each in held], float)
    is_text = np.array([isinstance(each, str) for each in held], bool)
    rows, columns = rows_and_columns([*stored, *sheet.formulas] if shown else stored)
    if shown:
        boxed = shown.grid.get_many(sheet.name, rows[len(stored) :], columns[len(stored) :])[0]
        numbers, is_text = np.append(numbers, boxed), np.append(is_text, boxing.is_text(boxed))
    return rows, columns, numbers, is_text


def _may_count(places: Indexes, numbers: Floats, order: Indexes) -> Mask:
    """Which numbers are one more than the one before them, or one less than the one after, in some order."""
    one, following = numbers[order[:-1]], numbers[order[1:]]
    with np.errstate(all="ignore"):
        steps = (np.diff(places[order]) == 1) & ((one + 1 == following) | (following - 1 == one))
    found = np.zeros(len(numbers), bool)
    found[order[:-1][steps]] = found[order[1:][steps]] = True
    return found


def _grouped(rows: Indexes, columns: Indexes, chosen: Indexes) -> dict[int, list[int]]:
    found = defaultdict(list)
    for row, column in zip(rows[chosen].tolist(), columns[chosen].tolist(), strict=True):
        found[row].append(column)
    return found
