"""The scratch workbook whose sheets are grafted or copied into the user's."""

from collections.abc import Sequence
from functools import cached_property

from rerisk.report.blocks import Report
from rerisk.report.formats import date_system
from rerisk.report.look import provenance
from rerisk.report.sheets.sheet import draw_sheet
from rerisk.report.sheets.styles import FormatCache
from rerisk.report.sheets.xml.cells import SheetCells
from rerisk.report.sheets.xml.package import workbook_file
from rerisk.workbook.book import Sheet


class DrawnSheets:
    """A report's result sheets, both as a file and as the cells that the file holds."""

    def __init__(self, package: bytes, cells: Sequence[SheetCells]) -> None:
        self.package = package  # an .xlsx
        self._cells = cells

    @cached_property
    def sheets(self) -> list[Sheet]:
        return [each.as_sheet() for each in self._cells]


def render_sheets(report: Report) -> bytes:
    """A report as an .xlsx file, for a caller that has no use for its cells."""
    return draw_sheets(report).package


def draw_sheets(report: Report) -> DrawnSheets:
    """Draws a sheet for each page. They hold plain values, and no sheet refers to another."""
    styles = FormatCache()
    with date_system(report.date_1904):
        sheets = [draw_sheet(styles, page, provenance(report)) for page in report.pages]
    package = workbook_file(sheets, styles.formats, report.date_1904)
    return DrawnSheets(package, [each.cells for each in sheets])
