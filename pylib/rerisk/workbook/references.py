"""Rewriting the references in a formula's text, without parsing it."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from rerisk.core.patterns import lazy_pattern
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, column_letters, column_number, quote_sheet
from rerisk.workbook.quoting import BRACKETS, QUOTED_SHEET, TEXT

_COLUMN, _ROW = r"\$?[A-Za-z]{1,3}", r"\$?[0-9]{1,7}"
REFERENCE_ENDS = r"(?![\w.(\[!\\?])"  # else it is only the start of a name, call, table or sheet
_REFERENCE = lazy_pattern(
    rf"""{TEXT} | {QUOTED_SHEET} | {BRACKETS} | (?<![\w.$\\?])
    (?P<reference>{_COLUMN}{_ROW}(?::{_COLUMN}{_ROW}{REFERENCE_ENDS})?
        | {_COLUMN}:{_COLUMN} | {_ROW}:{_ROW}){REFERENCE_ENDS}""",
    re.VERBOSE,
)
_COORDINATE = lazy_pattern(r"(:?)(\$?)(?:([A-Za-z]+)|([0-9]+))")
_SHEET_PREFIX = lazy_pattern(rf"{TEXT}|(?<![\w.\]])(?P<sheet>{QUOTED_SHEET}|[\w.]+)!")


Coordinate = tuple[bool, int]  # whether it is a row, and the number of the row or column


def shift_formula(text: str, down: int, across: int) -> str:
    """The formula as it reads when filled that many rows down and columns across."""
    if not (down or across):
        return text
    pattern, coordinates = _relative_coordinates(text)
    # A shared formula's references wrap round the edges of the sheet.
    shifted = [
        (number + down - 1) % MAX_ROW + 1
        if is_row
        else column_letters((number + across - 1) % MAX_COLUMN + 1)
        for is_row, number in coordinates
    ]
    return pattern % tuple(shifted)


def shift_formula_by_each(text: str, downs: Sequence[int], acrosses: Sequence[int]) -> Iterable[str]:
    """What `shift_formula` gives for each of many moves away from the formula's cell, far sooner."""
    pattern, coordinates = _relative_coordinates(text)
    if not coordinates:
        return [text] * len(downs)
    shifted = {
        (is_row, number): [(number + down - 1) % MAX_ROW + 1 for down in downs]
        if is_row
        else [column_letters((number + across - 1) % MAX_COLUMN + 1) for across in acrosses]
        for is_row, number in set(coordinates)
    }
    return map(pattern.__mod__, zip(*map(shifted.__getitem__, coordinates), strict=True))


@lru_cache(maxsize=1024)  # the cells of a shared formula all ask for one text
def _relative_coordinates(text: str) -> tuple[str, list[Coordinate]]:
    # The formula engine's lexer finds references too. It is in a later package, and differs on names that
    # are not ASCII. Users' workbooks store digests of what this one gives.
    return take_out_coordinates(text, [each.span() for each in _REFERENCE.finditer(text) if each.lastgroup])


def take_out_coordinates(text: str, references: Iterable[tuple[int, int]]) -> tuple[str, list[Coordinate]]:
    """A formula with `%s` for each relative row and column, and those. `references` are spans of the text."""
    pieces: list[str] = []
    coordinates: list[Coordinate] = []
    done = 0
    for start, end in references:
        pattern, own = _taken_out_of_reference(text[start:end])
        pieces += text[done:start].replace("%", "%%"), pattern
        coordinates += own
        done = end
    return "".join(pieces) + text[done:].replace("%", "%%"), coordinates


@lru_cache(maxsize=8192)
def _taken_out_of_reference(reference: str) -> tuple[str, tuple[Coordinate, ...]]:
    pattern, coordinates = "", []
    for colon, dollar, letters, digits in _COORDINATE.findall(reference):
        number, last = (int(digits), MAX_ROW) if digits else (column_number(letters), MAX_COLUMN)
        if not 0 < number <= last:  # what lies beyond the grid, such as `ZZZ1`, is a name
            return reference, ()
        if dollar:
            pattern += f"{colon}${letters}{digits}"
        else:
            pattern += f"{colon}%s"
            coordinates.append((bool(digits), number))
    return pattern, tuple(coordinates)


def rename_sheets(text: str, new_names: dict[str, str]) -> str:
    """The formula with its references to the sheets in `new_names` following them."""

    def rename(match: re.Match[str]) -> str:
        name = unquote_sheet(match["sheet"] or "")
        return quote_sheet(new_names[name]) + "!" if name in new_names else match[0]

    return _SHEET_PREFIX.sub(rename, text)


def unquote_sheet(spelling: str) -> str:
    return spelling.removeprefix("'").removesuffix("'").replace("''", "'")
