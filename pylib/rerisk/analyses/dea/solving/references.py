"""Which rows of a panel, or of a table in groups, are compared with which."""

from typing import NamedTuple

import numpy as np

from rerisk.analyses.dea.solving.choices import Span
from rerisk.analyses.dea.solving.method import Method
from rerisk.analyses.dea.solving.units import Units
from rerisk.core.arrays import Indexes, distinct_values


class RowsAndRivals(NamedTuple):
    """Some rows, to be scored on the frontier that they make with their rivals."""

    rows: Indexes
    rivals: Indexes
    window: str = ""  # its name, such as "2005–2007"

    @property
    def observed(self) -> Indexes:
        return np.concatenate([self.rows, self.rivals])


def comparisons(units: Units, method: Method) -> list[RowsAndRivals]:
    """Each row is scored in exactly one, except that windows overlap."""
    times, calendar, found = units.times, units.calendar, []
    for group in rows_of_groups(units):
        if method.span is Span.POOLED:
            found.append(RowsAndRivals(group, group[:0]))
        elif method.span is Span.WINDOW:
            for last in range(method.window - 1, len(calendar)):
                name = f"{calendar[last - method.window + 1]}–{calendar[last]}"
                found.append(RowsAndRivals(frontier_rows(group, times, last, method), group[:0], name))
        else:
            for time in distinct_values(times[group]).tolist():
                rows = frontier_rows(group, times, time, method)
                found.append(RowsAndRivals(rows[times[rows] == time], rows[times[rows] != time]))
    return [each for each in found if len(each.rows)]


def rows_of_groups(units: Units) -> list[Indexes]:
    """The rows of each group. A table without groups is one."""
    groups = np.array(units.groups or [""] * len(units.names))
    return [np.flatnonzero(groups == group) for group in dict.fromkeys(groups.tolist())]


def frontier_rows(rows: Indexes, times: Indexes, time: int, method: Method) -> Indexes:
    """The rows that make one period's frontier: its own, all up to it, or a window that ends in it."""
    first = {Span.OWN: time, Span.SEQUENTIAL: 0, Span.WINDOW: time - method.window + 1}[method.span]
    return rows[(times[rows] >= first) & (times[rows] <= time)]
