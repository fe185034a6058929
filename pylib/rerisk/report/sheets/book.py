"""The scratch workbook whose sheets are grafted or copied into the user's."""

import io
from collections.abc import Sequence
from functools import cached_property
from zipfile import ZipFile, ZipInfo

import xlsxwriter

from rerisk.report.blocks import Report
from rerisk.report.formats import date_system
from rerisk.report.look import provenance
from rerisk.report.sheets.cells import SheetCells
from rerisk.report.sheets.chart_data import ChartData, with_cached_numbers
from rerisk.report.sheets.chart_defaults import with_explicit_defaults
from rerisk.report.sheets.sheet import write_sheet
from rerisk.report.sheets.styles import FormatCache, style_numbers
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
    stream = io.BytesIO()
    options = {"in_memory": True, "date_1904": report.date_1904}
    with date_system(report.date_1904), xlsxwriter.Workbook(stream, options) as book:
        styles = FormatCache(book)
        written = [write_sheet(book, styles, page, provenance(report)) for page in report.pages]
        styles.write_samples()
    cells, chart_data = [each.cells for each in written], [each.chart_data for each in written]
    return DrawnSheets(_finished(stream, cells, chart_data, report.date_1904), cells)


def _finished(
    package: io.BytesIO, cells: Sequence[SheetCells], chart_data: Sequence[ChartData], date_1904: bool
) -> bytes:
    """XlsxWriter's workbook with its cells and its charts' numbers. It is short-lived, so not compressed."""
    sheets = {f"xl/worksheets/sheet{number}.xml": each for number, each in enumerate(cells, 1)}
    caches = {reference: points for each in chart_data for reference, points in each.caches.items()}
    finished = io.BytesIO()
    with ZipFile(package) as source, ZipFile(finished, "w") as target:
        styles = style_numbers(source.read("xl/worksheets/sheet1.xml").decode())
        for name in source.namelist():
            part = source.read(name)
            if name in sheets:
                part = sheets[name].put_into(part.decode(), styles).encode()
            elif name.startswith("xl/charts/"):
                part = with_cached_numbers(with_explicit_defaults(part, date_1904), caches)
            target.writestr(ZipInfo(name), part)
    return finished.getvalue()
