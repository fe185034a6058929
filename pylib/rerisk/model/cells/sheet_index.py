"""Where a sheet has texts and period headings. A cell is read only when its row or column is needed."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Generic, TypeVar

from rerisk.model.cells.likely_labels import LikelyLabels, is_date_format
from rerisk.model.cells.shown_values import ShownValues
from rerisk.model.ownership import is_only_a_marker
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Position, Scalar, Sheet
from rerisk.workbook.number_format import format_value

_Key = TypeVar("_Key")
_Answer = TypeVar("_Answer")

_MAX_LABEL_LENGTH = 80
# Text that quotes a distribution, a range or a formula, as a fit's report does.
_QUOTATION = re.compile(r"=?(Risk|CB\.|RE_)\w+\(.*\)|.+![$A-Z]+\d+(:[$A-Z]+\d+)?")
# A bullet, or the sign with which a line enters its subtotal, as in "- Vacancy" and "(+) Depreciation".
_BULLET = re.compile(r"^(?:[-–—−+=*] |[•·▪◦] ?|\([-–−+=]\) ?)(?=[^\W\d_]{2}|[^\W\d_]&)")
# Answers, placeholders and joining words, which name nothing.
_FILLER = re.compile(
    r"[\W_]*|yes|no|true|false|on|off|ok|n/?a|n\.a\.|nmf?|tb[cd]|(up )?to|of|at|and|or", re.IGNORECASE
)
_BARE_NUMBER = re.compile(r"[\d,]+(\.0+)?|-?")


class Nothing:
    """What an empty cell holds. None is a formula that has never been calculated."""


NOTHING = Nothing()


class _OnDemand(dict[_Key, _Answer], Generic[_Key, _Answer]):
    """A table that works out each entry when it is first looked up, which must be by `[]`."""

    def __init__(self, work_out: Callable[[_Key], _Answer]) -> None:
        self._work_out = work_out

    def __missing__(self, key: _Key) -> _Answer:
        self[key] = answer = self._work_out(key)
        return answer


_Values = _OnDemand[Position, Scalar | Nothing]


class SheetIndex:
    """Tables of a sheet, by position, row or column. A cell with no text, period or heading gives None."""

    def __init__(self, sheet: Sheet, shown: ShownValues | None, date_1904: bool) -> None:
        """Without `shown`, formulas have their stored values."""
        # The tables refer to one another and not to the index, which is thus in no cycle.
        values = self.values = _OnDemand(partial(_value_at, sheet, shown))
        texts = self.texts = _OnDemand[Position, str | None](
            lambda place: _as_label(held) if type(held := values[place]) is str else None
        )
        # Years, dates and counts that head columns.
        periods = self.periods = _OnDemand(partial(_period_at, sheet, values, date_1904))
        headings = self.headings = _OnDemand[Position, str | None](
            lambda place: periods[place] if (text := texts[place]) is None or is_filler(text) else text
        )
        likely = LikelyLabels(sheet, shown)
        # Each of these is in order.
        self.text_columns = _OnDemand[int, list[int]](
            lambda row: [each for each in likely.texts.get(row, ()) if texts[row, each]]
        )
        self.counting_columns = _OnDemand[int, list[int]](  # whose numbers count the rows
            lambda row: [
                each for each in likely.counts.get(row, ()) if _counts(values, (row, each), down=True)
            ]
        )
        self.heading_rows = _OnDemand[int, list[int]](
            lambda column: [each for each in likely.headings(column) if headings[each, column] is not None]
        )

    def is_number(self, place: Position) -> bool:
        """A formula that has never been calculated is taken to give one."""
        held = self.values[place]
        return held is None or isinstance(held, float)


@lru_cache(maxsize=4096)
def is_filler(text: str) -> bool:
    return bool(_FILLER.fullmatch(text))


def _counts(values: _Values, place: Position, down: bool = False) -> bool:
    """Whether it is one of at least three whole numbers that count up along the row, or the column."""
    number = values[place]
    if not isinstance(number, float) or number % 1:
        return False
    (row, column), (rows, columns) = place, (1, 0) if down else (0, 1)
    before = values[row - rows, column - columns] == number - 1
    after = values[row + rows, column + columns] == number + 1
    if before:
        return after or values[row - 2 * rows, column - 2 * columns] == number - 2
    return after and values[row + 2 * rows, column + 2 * columns] == number + 2


def _value_at(sheet: Sheet, shown: ShownValues | None, place: Position) -> Scalar | Nothing:
    formula = sheet.formulas.get(place)
    if formula is None:
        return sheet.values.get(place, NOTHING)
    held = shown(Cell(sheet.name, *place)) if shown else sheet.values.get(place)
    # A marker's figure would make the one beside it seem to stand in a table.
    return held if isinstance(held, str) or not is_only_a_marker(formula) else NOTHING


def _period_at(sheet: Sheet, values: _Values, date_1904: bool, place: Position) -> str | None:
    number = values[place]
    if not isinstance(number, float):
        return None
    code, is_a_count = sheet.number_formats.get(place, "General"), not number % 1 and _counts(values, place)
    if not (is_a_count or is_date_format(code)):
        return None
    shown = _formatted(number, code, date_1904).strip()
    return f"{number:.0f}" if is_a_count and _BARE_NUMBER.fullmatch(shown) else shown


_formatted = lru_cache(maxsize=1024)(format_value)  # each row of a timeline repeats the same few


@lru_cache(maxsize=4096)
def _as_label(text: str) -> str | None:
    text = _BULLET.sub("", " ".join(text.split())).rstrip(":：= ")
    if len(text) > _MAX_LABEL_LENGTH:
        text = text[: _MAX_LABEL_LENGTH - 1] + "…"
    is_quotation = ("(" in text or "!" in text) and _QUOTATION.fullmatch(text)
    return text if text and not is_quotation else None
