"""The cell styles of result sheets."""

from enum import Enum

from rerisk.report import look
from rerisk.report.formats import GENERAL
from rerisk.report.sheets.xml.cell_formats import CellFormat, CellFormats, CellLook

_RULED = CellLook(look.INK, bottom=("thin", look.RULE))


class Style(Enum):
    """A cell's role on a result sheet. No two may look alike."""

    TITLE = CellLook(look.NAVY, 18, bold=True, wraps=False)
    PROVENANCE = CellLook(look.SOFT_INK, bottom=("medium", look.NAVY))
    HEADING = CellLook(look.NAVY, 12, bold=True)
    NOTE = CellLook(look.SOFT_INK)
    ANSWER = CellLook(look.INK)
    WARNING = CellLook(look.WARNING_INK, fill=look.WARNING_PANEL)
    FACT_LABEL = CellLook(look.SOFT_INK, fill=look.PANEL)
    FACT = CellLook(look.INK, bold=True, fill=look.PANEL)
    # A rule keeps neighbouring headings from reading as one.
    HEADER = CellLook("#FFFFFF", bold=True, fill=look.NAVY, left=("thin", "#FFFFFF"))
    CELL = _RULED
    HIGHLIGHTED = _RULED._replace(fill=look.HIGHLIGHT)
    FLAGGED = _RULED._replace(ink=look.WARNING_INK, bold=True, fill=look.WARNING_PANEL)
    CHART_DATA = CellLook(look.SOFT_INK, 8, wraps=False)

    __hash__ = object.__hash__  # it is looked up for every cell, and Enum's own is slow


_FLUSH = (Style.TITLE, Style.PROVENANCE, Style.HEADING, Style.NOTE, Style.ANSWER, Style.CHART_DATA)


class FormatCache:
    """Makes each of a workbook's formats once."""

    def __init__(self) -> None:
        self.formats = CellFormats()
        self._made: dict[tuple[Style, str, bool, bool], CellFormat] = {}

    def get(
        self, style: Style, number_format: str = GENERAL, right: bool = False, low: bool = False
    ) -> CellFormat:
        key = style, number_format, right, low
        if key not in self._made:
            # The indent keeps text off the figure to its left. LibreOffice draws one on the right unevenly.
            indented = not right and style not in _FLUSH
            self._made[key] = self.formats.add(style.value, number_format, right, low, indented)
        return self._made[key]
