"""Reading a sheet as a person would: which of the texts round a number are its labels, and which its unit."""

import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from rerisk.core.arrays import Indexes, Mask
from rerisk.core.patterns import lazy_pattern
from rerisk.model.cells.column_roles import ColumnRole, ColumnRoles, Role
from rerisk.model.cells.likely_labels import is_date_format
from rerisk.model.cells.sheet_index import NOTHING, SheetIndex, is_filler
from rerisk.model.cells.shown_values import ShownValues
from rerisk.model.cells.units import as_unit, unit_in_format, unit_in_label
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW
from rerisk.workbook.book import Position, Sheet, Workbook

_MOST_TEXTS_TRIED = 30  # to the left of a cell, or above it
_NEARBY = 8  # rows
_COLUMNS_TO_A_COUNT = 12  # that may number a cell's row


def _any_of(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


# What says something about a row without naming it: a code, a kind of quantity, or a choice from a list.
_CODE = lazy_pattern(r"[A-Za-z]|[A-Z]{1,3}[-.]?\d+(\.\w+)*|[A-Z]+(\.\w+)+|[\d.]+")
_ASIDE = _any_of(
    r"[(\[].*[)\]]|index|flag|factor|ratio|date|switch|decimal|input|calc|s-curve|straight[- ]line|linear"
    r"|normal|log-?normal|triangular|uniform|pert"
)
_UNIT_HEADING = _any_of(r"units?( of measure(ment)?)?|uom|单位")
# Over a column, these say what its numbers are, and not what they are measured in.
_PLAIN_HEADING = _any_of(r"year|quarter|month|week|day|number|#|[a-z]")
_PERIOD_NOUN = _any_of(r"\b(year|quarter|month|week|day|period)")
_YEAR = lazy_pattern(r"(19|20|21)\d\d")


def may_be_labelled_by(texts: Sequence[Position], rows: Indexes, columns: Indexes) -> Mask:
    """Which of some cells could have any of some texts in their labels and headings."""
    first_rows = np.full(MAX_COLUMN + 1, MAX_ROW)
    for row, column in texts:
        headed = first_rows[column : column + _COLUMNS_TO_A_COUNT + 1]
        np.minimum(headed, row, out=headed)
    return np.isin(rows, [row for row, _ in texts]) | (rows > first_rows[columns])


class SheetLabels:
    """Finds those of a sheet's texts and period headings that belong to a cell."""

    def __init__(self, book: Workbook, sheet: Sheet, shown: ShownValues | None) -> None:
        index = SheetIndex(sheet, shown, book.date_1904)
        self._values, self._texts = index.values, index.texts
        self._periods, self._headings = index.periods, index.headings
        self._counting_columns, self._text_columns = index.counting_columns, index.text_columns
        self._heading_rows, self._formats = index.heading_rows, sheet.number_formats
        self._roles, self._is_number = ColumnRoles(index), index.is_number
        # A cell's name, its risk's and its unit each ask for these several times.
        self._texts_on_the_left: dict[Position, list[Position]] = {}
        self._row_labels: dict[Position, Position | None] = {}
        self._table_headings: dict[Position, Position | None] = {}
        self._unit_rows: dict[int, list[int]] = {}  # of the headings such as Unit, by column

    def row_label(self, place: Position) -> str:
        """The text to the left that names the row, or ""."""
        found = self._row_label_place(place)
        return self._text(found) if found else ""

    def row_detail(self, place: Position) -> str:
        """Any other text between the row's label and the cell, which may tell two like rows apart."""
        label = self._row_label_place(place)
        between = [self._text(each) for each in self._texts_left_of(place) if label and each > label]
        return next((text for text in between if not is_filler(text)), "")

    def row_count(self, place: Position) -> str:
        """The row's number with its heading, such as `Year 3`, from a column that numbers the rows."""
        found = self._count_place(place)
        if not found:
            return ""
        above = self._nearest_heading_place(found)
        number, heading = f"{self._values[found]:.0f}", self._text(above) if above else ""
        return number if _YEAR.fullmatch(number) else f"{heading} {number}".strip()

    def heading(self, place: Position) -> str:
        """The text, year or date above that heads the column, or ""."""
        found = self._table_heading_place(place) or self._nearest_heading_place(place)
        return self._heading(found) if found else ""

    def table_heading(self, place: Position) -> str:
        """The heading that tells the cell from the numbers beside it, or "" if it stands in no table.

        A bare count says what it counts, as in `Year 3`.
        """
        found = self._table_heading_place(place)
        if not found:
            return ""
        text = self._heading(found)
        if self._periods[found] and text.isdecimal() and not _YEAR.fullmatch(text):
            noun = _PERIOD_NOUN.search(self.row_label(found))
            return f"{noun[1].capitalize()} {text}" if noun else text
        return text

    def text_on_the_right(self, place: Position) -> str:
        """A label that follows its number, or ""."""
        text = self._text((place[0], place[1] + 1))
        return "" if is_filler(text) or as_unit(text) else text

    def unit(self, place: Position) -> str:
        """The unit from a cell in the row, the row's label, the column's heading or the number format."""
        if self._is_date(place):
            return ""
        shown = unit_in_format(self._formats.get(place, ""))
        if shown.startswith("%"):  # it is a share, whatever its row and column are measured in
            return shown
        stated = self._unit_in_row(place) or unit_in_label(self.row_label(place)) or self._unit_above(place)
        return stated or ("" if _PLAIN_HEADING.fullmatch(shown) and shown.lower() != "x" else shown)

    def _texts_left_of(self, place: Position) -> list[Position]:
        if place not in self._texts_on_the_left:
            self._texts_on_the_left[place] = self._find_texts_left_of(place)
        return self._texts_on_the_left[place]

    def _row_label_place(self, place: Position) -> Position | None:
        if place not in self._row_labels:
            self._row_labels[place] = self._find_row_label_place(place)
        return self._row_labels[place]

    def _table_heading_place(self, place: Position) -> Position | None:
        if place not in self._table_headings:
            self._table_headings[place] = self._find_table_heading_place(place)
        return self._table_headings[place]

    def _find_texts_left_of(self, place: Position) -> list[Position]:
        """The row's texts, nearest first, as far back as a column of numbers with which a table begins."""
        row, column = place
        columns = self._text_columns[row]
        end = bisect_left(columns, column)
        found = [(row, each) for each in reversed(columns[max(end - _MOST_TEXTS_TRIED, 0) : end])]
        count = self._count_place(place) if found else None
        if count and not any(self._holds_something((row, count[1] - step)) for step in (1, 2)):
            return [each for each in found if each > count] if self._is_headed(count, place) else found
        return found

    def _holds_something(self, place: Position) -> bool:
        """Zero and empty text are as good as nothing."""
        return self._values[place] is not NOTHING and bool(self._values[place])

    def _is_headed(self, count: Position, place: Position) -> bool:
        """Whether a column of counts has its heading in the row where the cell's column has one."""
        heading = self._heading_above(count)
        return bool(heading and self._texts[heading] and self._texts[heading[0], place[1]])

    def _find_row_label_place(self, place: Position) -> Position | None:
        texts = [each for each in self._texts_left_of(place) if not is_filler(self._text(each))]
        if len(texts) < 2:
            return texts[0] if texts else None
        roles = {each: self._roles.of(each, place) for each in texts}
        if named := self._in_naming_column(roles):
            return named
        word = None  # the nearest text that is no unit
        for each, headed in roles.items():
            if self._is_unit(each):
                continue
            word = word or each
            if not (headed and headed.role is Role.DETAIL) and not self._describes(each):
                # Beyond other numbers there may be another table, to which only a sure sign is followed.
                is_beyond = each != word and self._has_numbers_between(each, word)
                return word if is_beyond and self._stands_alone(word) else each
        return word or texts[-1]

    def _in_naming_column(self, roles: Mapping[Position, ColumnRole | None]) -> Position | None:
        """Of a row's texts, nearest first, the one under a heading such as Name, Risk or Description."""
        row, last = next(iter(roles))
        naming = {
            each: headed.role
            for each, headed in roles.items()
            if headed
            and headed.role is not Role.DETAIL
            and not _CODE.fullmatch(self._text(each))
            and self._roles.are_all_headed(headed.row, range(each[1], last + 1), row)
        }
        return min(naming, key=lambda each: naming[each] is Role.DESCRIPTION, default=None)

    def _describes(self, place: Position) -> bool:
        """Whether a text is a code, a category or a choice, and so not its row's name."""
        text = self._text(place)
        if _CODE.fullmatch(text) or _ASIDE.fullmatch(text):
            return True
        row, column = place
        nearby = [self._texts[row + step, column] for step in range(-_NEARBY // 2, _NEARBY // 2 + 1)]
        return nearby.count(text) > 2

    def _stands_alone(self, place: Position) -> bool:
        """Whether a text begins a block of its own: the cell to its left is empty, and it is no choice."""
        is_choice = _ASIDE.fullmatch(self._text(place))
        return not is_choice and self._values[place[0], place[1] - 1] is NOTHING

    def _has_numbers_between(self, left: Position, right: Position) -> bool:
        return any(self._is_number((left[0], column)) for column in range(left[1], right[1]))

    def _is_unit(self, place: Position) -> bool:
        return bool(as_unit(self._text(place))) or self._is_in_unit_column(place)

    def _is_in_unit_column(self, place: Position) -> bool:
        """Whether the text is under a heading such as Unit, either closely or among units."""
        row, column = place
        if self._text_columns[row][0] == column:  # units that come first are plants or businesses
            return False
        if column not in self._unit_rows:
            self._unit_rows[column] = [
                each
                for each in self._heading_rows[column]
                if _UNIT_HEADING.fullmatch(self._heading((each, column)))
            ]
        units = self._unit_rows[column]
        if not (end := bisect_left(units, row)):
            return False
        headed, headings = units[end - 1], self._heading_rows[column]
        if bisect_left(headings, row) - bisect_left(headings, headed) > _MOST_TEXTS_TRIED:
            return False
        nearby = (self._text((row + step, column)) for step in (-2, -1, 1, 2))
        return row - headed <= _NEARBY or any(map(as_unit, nearby))

    def _unit_in_row(self, place: Position) -> str:
        """A unit between the label and the number, or else just after the number."""
        row, column = place
        label = self._row_label_place(place)
        beside = [each for each in self._texts_left_of(place) if label and each > label]
        columns = self._text_columns[row]
        after = columns[bisect_left(columns, column) :][:1]
        # A text that has a number after it is that number's label.
        beside += [
            (row, each) for each in after if each - column <= 4 and not self._is_number((row, each + 1))
        ]
        for each in beside:
            text = self._text(each)
            if unit := as_unit(text):
                return unit
            if self._is_in_unit_column(each) and not (is_filler(text) or _ASIDE.fullmatch(text)):
                return text
        return ""

    def _unit_above(self, place: Position) -> str:
        """The unit in the column's heading, or in a row of units under it."""
        found = self._table_heading_place(place)
        if not found and (nearest := self._nearest_heading_place(place)):
            between = range(nearest[0] + 2, place[0])
            is_unbroken = all(self._is_number((row, place[1])) for row in between)
            found = nearest if is_unbroken or not self.row_label(place) else None
        if found is None or not self._texts[found]:
            return ""
        heading, below = self._text(found), self._text((found[0] + 1, found[1]))
        whole = "" if _PLAIN_HEADING.fullmatch(heading) else as_unit(heading)
        return as_unit(below) or whole or unit_in_label(heading)

    def _heading_rows_above(self, place: Position) -> list[int]:
        """Nearest first."""
        rows = self._heading_rows[place[1]]
        end = bisect_left(rows, place[0])
        return rows[max(end - _MOST_TEXTS_TRIED, 0) : end][::-1]

    def _heading_above(self, place: Position) -> Position | None:
        rows = self._heading_rows[place[1]]
        end = bisect_left(rows, place[0])
        return (rows[end - 1], place[1]) if end else None

    def _nearest_heading_place(self, place: Position) -> Position | None:
        found = self._heading_above(place)
        return found and self._over_any_unit(found)

    def _over_any_unit(self, heading: Position) -> Position:
        above = heading[0] - 1, heading[1]
        return above if self._headings[above] is not None and as_unit(self._heading(heading)) else heading

    def _find_table_heading_place(self, place: Position) -> Position | None:
        """The nearest heading above whose row has another for a number beside the cell."""
        row, column = place
        above = self._heading_rows_above(place)
        sides = [side for side in (column - 1, column + 1) if above and self._is_number((row, side))]
        for each in above if sides else ():
            found = self._over_any_unit((each, column))
            text = self._headings[found]
            if all(self._headings[found[0], side] in (None, text) for side in sides):
                if self._texts[found] and not self._texts_left_of(place):
                    return None  # without a label of its own, it belongs to the text over it
                continue
            if self._periods[found] is None:
                return found
            # A few figures that happen to stand under a long timeline are not of its periods.
            is_far = row - found[0] > _NEARBY and self._run_length(found) > 3
            return None if is_far and self._run_length(place) < 3 else self._as_calendar(found, row)
        return None

    def _as_calendar(self, period: Position, row: int) -> Position:
        """The year or date that stands with a bare count of periods, above `row`, or else the count."""
        text = self._heading(period)
        if not text.isdecimal() or _YEAR.fullmatch(text):
            return period
        rows = range(min(period[0] + 4, row - 1), period[0] - 5, -1)
        stack = [(each, period[1]) for each in rows if self._periods[each, period[1]] is not None]
        years = [each for each in stack if _YEAR.fullmatch(self._heading(each))]
        return next(iter(years or [each for each in stack if self._is_date(each)]), period)

    def _run_length(self, place: Position) -> int:
        """How many numbers stand side by side here, counting up to three on each side."""
        row, column = place
        marks = "".join("y" if self._is_number((row, column + step)) else " " for step in range(-3, 4))
        return len(marks[:3].split(" ")[-1] + marks[3:].split(" ")[0])

    def _count_place(self, place: Position) -> Position | None:
        row, column = place
        if not (columns := self._counting_columns[row]):
            return None
        counting = columns[bisect_left(columns, column - _COLUMNS_TO_A_COUNT) : bisect_left(columns, column)]
        for each in reversed(counting):
            # Of counts side by side, such as a period and an age, the first numbers the rows.
            if each - 1 not in counting:
                return row, each
        return None

    def _is_date(self, place: Position) -> bool:
        return is_date_format(self._formats.get(place, ""))

    def _text(self, place: Position) -> str:
        return self._texts[place] or ""

    def _heading(self, place: Position) -> str:
        return self._headings[place] or ""
