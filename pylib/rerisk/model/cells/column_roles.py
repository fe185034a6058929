"""What a table's headings say of its columns of text: which names the rows, and which only describe them."""

import re
from bisect import bisect_left
from enum import Enum, auto
from functools import cache, lru_cache
from typing import NamedTuple

from rerisk.core.patterns import lazy_pattern
from rerisk.model.cells.sheet_index import SheetIndex
from rerisk.workbook.book import Position

_MOST_ROWS_APART = 2  # of two headings of one table
_MOST_COLUMNS_TRIED = 12  # to the left of a cell, for figures whose headings show where the table begins


class Role(Enum):
    """What the texts in a column are to their rows."""

    NAME = auto()
    DESCRIPTION = auto()  # which names the row if nothing shorter does
    DETAIL = auto()  # such as an owner or a status, which never does


_RISK = r"(risks?|threats?)( ?(/|or|and|&) ?(opportunity|opportunities|issues?))?"
_KIND_OF_ROW = lazy_pattern("risk|threat|opportunity|issue", re.IGNORECASE)  # as in a column headed Type
_RESPONSE = lazy_pattern(
    r"(\w+ )?(response|mitigation|treatment|action|control)s?"
    r"( (plan|strategy|actions?|measures?|description))?",
    re.IGNORECASE,
)
_PATTERNS = {  # the first that fits decides
    Role.DETAIL: (
        r"(\w+ )?(id|ref|category|type|owner|status|method|profile|source|notes?|comments?|basis|distribution"
        r"|strategy|causes?|effects?|consequences?|priority|likelihood|severity|manager|responsible)"
        rf"|(owner|manager)('s)? name|risk rating|assigned to|raised by|{_RESPONSE.pattern}"
    ),
    Role.NAME: rf"(\w+ )?(name|title)|{_RISK}( (event|name|title))?|(line |cost )?item|parameter",
    Role.DESCRIPTION: rf"({_RISK} )?description|description of (the )?{_RISK}|risk (summary|statement)|event",
}


class ColumnRole(NamedTuple):
    """A column's role, and the row of the heading that gives it."""

    role: Role
    row: int


class ColumnRoles:
    """Reads headings that may take several rows, merged or not, with each column's in any of them."""

    def __init__(self, index: SheetIndex) -> None:
        self._index = index
        self._in_column: dict[int, list[ColumnRole]] = {}

    def of(self, text: Position, figure: Position) -> ColumnRole | None:
        """The role of a text in the table of a figure to its right, if a heading gives one."""
        if not (headed := self._headed(text[1])):
            return None
        row, last = figure
        for column in range(last, max(text[1], last - _MOST_COLUMNS_TRIED), -1):
            if not (column == last or self._index.is_number((row, column))):
                continue
            if found := self._level_with(headed, (row, column)):
                is_a_kind = _KIND_OF_ROW.fullmatch(self._index.texts[text] or "")
                return found._replace(role=Role.DETAIL) if is_a_kind else found
        return None

    def _level_with(self, headed: list[ColumnRole], figure: Position) -> ColumnRole | None:
        """Of a text column's headings, the one that is in or near the row of a figure's heading."""
        row, column = figure
        if (nearest := self._heading_row_over(figure)) is None:
            return None
        near = [
            each
            for each in headed
            if each.row < row
            and abs(each.row - nearest) <= _MOST_ROWS_APART
            # Beside a figure, a word such as "Risk" is an entry and no heading.
            and (each.row == nearest or not self._index.is_number((each.row, column)))
        ]
        if near and near[-1].row > nearest:  # It is one too in a row without figures, if it is under Type.
            return next((each for each in near if each.role is Role.DETAIL), near[-1])
        return near[-1] if near else None

    def _heading_row_over(self, figure: Position) -> int | None:
        row, column = figure
        rows, periods = self._index.heading_rows[column], self._index.periods
        for place in reversed(range(bisect_left(rows, row))):
            # Figures such as 1, 2, 3 only look like a timeline, in each row.
            if periods[rows[place], column] is None or periods[figure] is None:
                return rows[place]
        return None

    def are_all_headed(self, heading_row: int, columns: range, row: int) -> bool:
        """Whether each column has a heading in or near a row, and above `row`, so that they are one table."""
        near = range(heading_row - _MOST_ROWS_APART, min(heading_row + _MOST_ROWS_APART + 1, row))
        headings = self._index.headings
        return all(any(headings[each, column] is not None for each in near) for column in columns)

    def _headed(self, column: int) -> list[ColumnRole]:
        if column not in self._in_column:
            roles = ((self._role_at((row, column)), row) for row in self._index.heading_rows[column])
            self._in_column[column] = [ColumnRole(role, row) for role, row in roles if role]
        return self._in_column[column]

    def _role_at(self, place: Position) -> Role | None:
        role = _role_of(self._index.texts[place] or "")
        if role is Role.DESCRIPTION:  # It may be the response's, under a heading that spans several columns.
            row, column = place
            spanning = [each for each in self._index.text_columns[row - 1] if each <= column]
            if spanning and _RESPONSE.fullmatch(self._index.texts[row - 1, spanning[-1]] or ""):
                return Role.DETAIL
        return role


@lru_cache(maxsize=4096)
def _role_of(heading: str) -> Role | None:
    bare = heading.partition(" (")[0].rstrip(".")
    found = _any_role().fullmatch(bare)
    return next(role for role in Role if found[role.name] is not None) if found else None


@cache
def _any_role() -> re.Pattern[str]:
    """All the patterns as one, with a group named after each role."""
    return re.compile("|".join(f"(?P<{role.name}>{each})" for role, each in _PATTERNS.items()), re.IGNORECASE)
