"""The cell styles of result sheets."""

import re
from enum import Enum
from typing import Any, NamedTuple

from rerisk.report import look
from rerisk.report.formats import GENERAL

FONT = "Calibri"
_SAMPLE = re.compile(r'<c r="A\d+" s="(\d+)"')


class Style(Enum):
    """A cell's role on a result sheet. Each value is a set of XlsxWriter's format properties."""

    TITLE = (("font_size", 18), ("bold", True), ("font_color", look.NAVY))
    PROVENANCE = (
        ("font_color", look.SOFT_INK),
        ("bottom", 2),
        ("bottom_color", look.NAVY),
        ("text_wrap", True),
    )
    HEADING = (("font_size", 12), ("bold", True), ("font_color", look.NAVY), ("text_wrap", True))
    NOTE = (("font_color", look.SOFT_INK), ("text_wrap", True))
    ANSWER = (("text_wrap", True),)
    WARNING = (("font_color", look.WARNING_INK), ("bg_color", look.WARNING_PANEL), ("text_wrap", True))
    FACT_LABEL = (("font_color", look.SOFT_INK), ("bg_color", look.PANEL), ("text_wrap", True))
    FACT = (("bold", True), ("bg_color", look.PANEL), ("text_wrap", True))
    HEADER = (
        ("bold", True),
        ("font_color", "#FFFFFF"),
        ("bg_color", look.NAVY),
        ("text_wrap", True),
        ("left", 1),  # a rule keeps neighbouring headings from reading as one
        ("left_color", "#FFFFFF"),
    )
    CELL = (("bottom", 1), ("bottom_color", look.RULE), ("text_wrap", True))
    HIGHLIGHTED = (*CELL, ("bg_color", look.HIGHLIGHT))
    FLAGGED = (*CELL, ("bold", True), ("font_color", look.WARNING_INK), ("bg_color", look.WARNING_PANEL))
    CHART_DATA = (("font_size", 8), ("font_color", look.SOFT_INK))

    __hash__ = object.__hash__  # it is looked up for every cell, and Enum's own is slow


_FLUSH = (Style.TITLE, Style.PROVENANCE, Style.HEADING, Style.NOTE, Style.ANSWER, Style.CHART_DATA)


class CellFormat(NamedTuple):
    """One of a workbook's formats."""

    place: int  # in the order in which they were made
    number_format: str


class FormatCache:
    """Makes each of an XlsxWriter workbook's formats once."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats: dict[tuple[Style, str, bool, bool], CellFormat] = {}

    def get(
        self, style: Style, number_format: str = GENERAL, right: bool = False, low: bool = False
    ) -> CellFormat:
        key = style, number_format, right, low
        return self._formats.get(key) or self._formats.setdefault(
            key, CellFormat(len(self._formats), number_format)
        )

    def write_samples(self) -> None:
        """Writes an empty cell in each format, down the first sheet, for `style_numbers` to find.

        XlsxWriter saves only the formats that it has seen used, and tells their numbers in no other way.
        """
        for row, key in enumerate(self._formats):
            self._book.worksheets()[0].write_blank(row, 0, None, self._book.add_format(_properties(*key)))


def style_numbers(first_sheet: str) -> list[str]:
    """The saved workbook's number for each format, by its `place`, from the XML of its first sheet."""
    return _SAMPLE.findall(first_sheet)


def _properties(style: Style, number_format: str, right: bool, low: bool) -> dict[str, object]:
    properties = {"font_name": FONT, "font_size": 10, "font_color": look.INK}
    properties["valign"] = "bottom" if low else "vcenter"
    properties |= {"align": "right" if right else "left", "num_format": number_format}
    # The indent keeps text off the figure to its left. LibreOffice draws one on the right unevenly.
    properties["indent"] = int(not right and style not in _FLUSH)
    return properties | dict(style.value)
