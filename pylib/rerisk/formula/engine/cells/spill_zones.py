"""Where each spill could land, whatever its size."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area, Cell
from rerisk.workbook.book import Sheet


class SpillZones:
    """For each spill of a sheet, the cells up to the first obstacle below it and the first beside it."""

    def __init__(self, sheet: Sheet, extents: Sequence[Area]) -> None:
        """`extents` are those that the file gives the spills."""
        rows_in: dict[int, list[int]] = defaultdict(list)
        columns_in: dict[int, list[int]] = defaultdict(list)
        for row, column in sorted({*sheet.values, *sheet.formulas}):
            rows_in[column].append(row)
            columns_in[row].append(column)
        zones = []
        for name, top, left, bottom, right in sorted(extents):
            bottom = _last_free(rows_in[left], bottom, MAX_ROW)
            right = _last_free(columns_in[top], right, MAX_COLUMN)
            if bottom > top or right > left:
                zones.append(Area(name, top, left, bottom, right))
        self._anchors = [zone.corner for zone in zones]
        self._edges = np.array([zone[1:] for zone in zones], int).reshape(-1, 4).T
        # Both rise, so the zones that may meet some rows are found by halving.
        self._tops = [zone.top for zone in zones]
        self._lowest_so_far = list(accumulate((zone.bottom for zone in zones), max))

    def anchors_reaching(self, area: Area) -> list[Cell]:
        """The formulas that could spill into a range."""
        start, stop = bisect_left(self._lowest_so_far, area.top), bisect_right(self._tops, area.bottom)
        if start >= stop:
            return []
        _, left, bottom, right = self._edges[:, start:stop]
        meets = (bottom >= area.top) & (left <= area.right) & (right >= area.left)
        return [self._anchors[start + index] for index in np.flatnonzero(meets).tolist()]


def _last_free(occupied: list[int], after: int, edge: int) -> int:
    index = bisect_right(occupied, after)
    return occupied[index] - 1 if index < len(occupied) else edge
