"""Telling which formulas are one formula filled across or down, so that they can share a tree."""

from typing import NamedTuple

from rerisk.formula.syntax.lexer import reference_spans
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, column_letters
from rerisk.workbook.book import Position
from rerisk.workbook.references import take_out_coordinates


class FilledForm(NamedTuple):
    """A formula's text with its relative rows and columns taken out. Equal forms have equal trees."""

    pattern: str  # with `%s` for each of them
    offsets: tuple[tuple[bool, int], ...]  # whether each is a row, and its distance from the formula's cell
    # The cells in which its references are all on the sheet.
    rows: range
    columns: range

    def reads_as(self, text: str, row: int, column: int) -> bool:
        """Whether the form, filled into a cell, is exactly this text. That is much quicker than lexing."""
        pattern, offsets, rows, columns = self
        if row not in rows or column not in columns:
            return False
        # Most other formulas begin or end otherwise. An end of the pattern that may be a `%s` tells nothing.
        if text[:1] != pattern[:1] != "%" or text[-1:] != pattern[-1:] != "s":
            return False
        filled = [row + offset if is_row else column_letters(column + offset) for is_row, offset in offsets]
        return text == pattern % tuple(filled)


def filled_form(text: str, origin: Position) -> FilledForm:
    """The form of a formula that stands at `origin`."""
    pattern, coordinates = take_out_coordinates(text, reference_spans(text))
    row, column = origin
    offsets = [(is_row, number - (row if is_row else column)) for is_row, number in coordinates]
    return FilledForm(
        pattern,
        tuple(offsets),
        _staying_within(MAX_ROW, [offset for is_row, offset in offsets if is_row]),
        _staying_within(MAX_COLUMN, [offset for is_row, offset in offsets if not is_row]),
    )


def _staying_within(last: int, offsets: list[int]) -> range:
    return range(1 - min(offsets, default=0), last + 1 - max(offsets, default=0))
