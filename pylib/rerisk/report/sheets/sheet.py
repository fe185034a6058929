"""One page of a report, laid out on a sheet that is ready to print."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from rerisk.report.blocks import Facts, FormattedNumber, Heading, Note, Page, Table, printed
from rerisk.report.charts import Chart
from rerisk.report.formats import resolve, show
from rerisk.report.look import NAVY, chart_height, further_legend_height, in_rows, is_wide
from rerisk.report.sheets.cells import SheetCells
from rerisk.report.sheets.chart_data import ChartData
from rerisk.report.sheets.column_layout import PADDING, ROW_HEIGHT, TableCells, fit_grid, text_height
from rerisk.report.sheets.native_charts import native_chart
from rerisk.report.sheets.running_header import PlacedTable, draw_running_header
from rerisk.report.sheets.styles import CellFormat, FormatCache, Style
from rerisk.report.typography import printable, shorten

_SPACE = 10  # pixels between blocks
_A4 = 9
_LEAD_IN = 130  # pixels that a title or a heading and its note may take above a table or chart
_LONG_TABLE = 30  # rows
_LOW_CHART = 240  # pixels, on a page that must fit one sheet of paper
_MOST_RUNNING_HEADERS = 50


class WrittenSheet(NamedTuple):
    """What XlsxWriter has not been given of a sheet."""

    cells: SheetCells
    chart_data: ChartData


def write_sheet(book: Any, styles: FormatCache, page: Page, provenance: str) -> WrittenSheet:
    """Adds a page to an XlsxWriter workbook as a sheet, and returns what is to be put into that."""
    writer = _SheetWriter(book, styles, replace(page, blocks=printed(page.blocks)))
    writer.write(provenance)
    return WrittenSheet(writer.cells, writer.chart_data)


class _SheetWriter:
    """Writes a page's blocks downwards. How many rows one takes never depends on its text's length."""

    def __init__(self, book: Any, styles: FormatCache, page: Page) -> None:
        self.book, self.styles, self.page = book, styles, page
        self.sheet = book.add_worksheet(page.sheet)
        self.cells = SheetCells(page.sheet)
        self.tables = {id(block): TableCells.of(block) for block in page.blocks if isinstance(block, Table)}
        self.grid = fit_grid(page, list(self.tables.values()))
        self.chart_data = ChartData(
            self.sheet, self.cells, styles.get(Style.CHART_DATA), len(self.grid.widths) + 1
        )
        self.heights = self.cells.heights  # of the rows written so far
        self.held: set[int] = set()  # rows that must be printed on the same page as the next
        self.repeated_row: int | None = None
        self.placed: list[PlacedTable] = []

    @property
    def row(self) -> int:
        return len(self.heights)

    def write(self, provenance: str) -> None:
        title = shorten(self.page.title, self.grid.page_width / 1.9)
        self._paragraph(title, Style.TITLE, height=36)
        self._paragraph(provenance, Style.PROVENANCE)
        self._space()
        for block in in_rows(self.page.blocks):
            match block:
                case Heading():
                    self.held.add(self.row)
                    text = printable(block.text)
                    self._paragraph(text, Style.HEADING, text_height(text, self.grid.page_width / 1.3) + 6)
                    continue
                case Note():
                    plain = Style.ANSWER if block.is_answer else Style.NOTE
                    self._paragraph(printable(block.text), Style.WARNING if block.warning else plain)
                    if self.row - 2 in self.held:  # it introduces what the heading above it names
                        self.held |= {self.row - 1, self.row}
                case Facts():
                    self._facts(block)
                case Table():
                    self._table(block)
                case list():
                    self._charts(block)
            self._space()
        self._set_up_sheet()

    def _space(self) -> None:
        self.heights.append(_SPACE)

    def _paragraph(self, text: str, style: Style, height: int | None = None) -> None:
        self._put(0, self.grid.last_column, text, style)
        self.heights.append(height or text_height(text, self.grid.page_width))

    def _facts(self, facts: Facts) -> None:
        last = self.grid.last_column
        for label, value in facts.items:
            self._put(0, 0, printable(label), Style.FACT_LABEL)
            self._put(1, last, resolve(value), Style.FACT)
            value_height = text_height(show(value), self.grid.span(1, last) / 1.06)
            self.heights.append(max(text_height(label, self.grid.widths[0]), value_height))

    def _table(self, table: Table) -> None:
        cells = self.tables[id(table)]
        spans = cells.spans(self.grid)
        widths = [self.grid.span(*span) for span in spans]
        wrapping = [index for index, width in enumerate(widths) if cells.widths[index] > width]

        header = self.row
        for (first, last), heading, right in zip(spans, cells.headings, cells.numeric, strict=True):
            self._put(first, last, heading, Style.HEADER, right)
        self.heights.append(
            4 + max(map(text_height, cells.headings, [(w - PADDING) / 1.05 + PADDING for w in widths]))
        )
        styles = dict.fromkeys(table.highlighted, Style.HIGHLIGHTED)
        styles |= dict.fromkeys(table.flagged, Style.FLAGGED)
        self.placed.append(PlacedTable(cells, header, spans, styles))
        for index, row in enumerate(cells.rows):
            style = styles.get(index, Style.CELL)
            for (first, last), cell, right in zip(spans, row, cells.numeric, strict=True):
                self._put(first, last, cell, style, right)
            heights = (text_height(text, widths[i]) for i in wrapping if isinstance(text := row[i], str))
            self.heights.append(0 if index in table.hidden else max(heights, default=ROW_HEIGHT))

        # A table is printed in one piece if it fits a page; a longer one keeps a few rows with its header.
        fits = sum(self.heights[header:]) + _LEAD_IN <= self.grid.page_height
        self.held.update(range(header, self.row - 1 if fits else header + 3))
        self.held.update(range(max(header, self.row - 3), self.row - 1))  # nor is its last row left alone
        if len(cells.rows) > _LONG_TABLE and table is self.page.blocks[-1]:
            self.repeated_row = header

    def _charts(self, charts: list[Chart]) -> None:
        pitch = (self.grid.page_width + _SPACE) // (1 if is_wide(charts[0]) else 2)
        width = pitch - _SPACE - 2
        zoom = self.grid.chart_zoom
        wanted = max(chart_height(chart, width / zoom) for chart in charts) * zoom
        if self.page.fits_one_page:
            wanted = (_LOW_CHART + max(further_legend_height(chart, width / zoom) for chart in charts)) * zoom
        rows = math.floor(min(wanted + ROW_HEIGHT / 2, self.grid.page_height - _LEAD_IN) / ROW_HEIGHT)
        for place, chart in enumerate(charts):
            native = native_chart(self.book, self.chart_data, chart, width, rows * ROW_HEIGHT - 2, zoom)
            placing = {"x_offset": place * pitch + 1, "y_offset": 1, "description": printable(chart.title)}
            self.sheet.insert_chart(self.row, 0, native, placing)
        self.held.update(range(self.row, self.row + rows - 1))
        self.heights += [ROW_HEIGHT] * rows

    def _put(
        self, first: int, last: int, cell: FormattedNumber | str, style: Style, right: bool = False
    ) -> None:
        """Writes one cell of the current row, across the columns from `first` to `last`."""
        value, cell_format = self._formatted(cell, style, right)
        if last > first:
            self.cells.merge(self.row, first, last, cell_format)
        self.cells.write(self.row, first, value, cell_format)

    def _formatted(
        self, cell: FormattedNumber | str, style: Style, right: bool, low: bool = False
    ) -> tuple[float | str, CellFormat]:
        if isinstance(cell, FormattedNumber):
            return cell.value, self.styles.get(style, cell.number_format, right, low)
        return cell, self.styles.get(style, right=right, low=low)

    def _repeat_header(self, table: PlacedTable, row: int) -> None:
        """Makes room for a table's header in the top of one of its rows, and draws it there."""
        index, height = row - table.header_row - 1, self.heights[table.header_row]
        style = table.styles.get(index, Style.CELL)
        for span, cell, right in zip(table.spans, table.cells.rows[index], table.cells.numeric, strict=True):
            self.cells.write(row, span[0], *self._formatted(cell, style, right, low=True))
        self.heights[row] += height
        draw_running_header(self.sheet, self.grid, table, row, height)

    def _set_up_sheet(self) -> None:
        sheet, grid = self.sheet, self.grid
        breaks = [] if self.page.fits_one_page else self._page_breaks()
        running = [(table, row) for row in breaks if (table := self._table_at(row))]
        for table, row in running[:_MOST_RUNNING_HEADERS]:
            if table.header_row != self.repeated_row:
                self._repeat_header(table, row)
        for column, width in enumerate(grid.widths):
            sheet.set_column_pixels(column, column, width)
        for row, height in enumerate(self.heights):
            if height != ROW_HEIGHT:
                sheet.set_row_pixels(row, height)  # XlsxWriter needs them to place the charts
        sheet.hide_gridlines(2)
        sheet.set_tab_color(NAVY)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        if self.repeated_row is not None:
            sheet.repeat_rows(self.repeated_row)
            if sum(self.heights[: self.repeated_row]) < 200:
                sheet.freeze_panes(self.repeated_row + 1, 0)

        sheet.set_paper(_A4)
        sheet.set_margins(left=0.5, right=0.5, top=0.5, bottom=0.6)
        sheet.set_footer("&L&8&F, &A&R&8Page &P of &N", {"margin": 0.3})
        sheet.print_area(0, 0, self.row - 2, len(grid.widths) - 1)
        if grid.is_upright:
            sheet.set_portrait()
        else:
            sheet.set_landscape()
        if self.page.fits_one_page:
            sheet.fit_to_pages(1, 1)
            return
        sheet.fit_to_pages(len(grid.page_starts) + 1, 0)
        sheet.set_h_pagebreaks(breaks)
        if grid.page_starts:
            sheet.set_v_pagebreaks(grid.page_starts)
            sheet.repeat_columns(0)

    def _table_at(self, row: int) -> PlacedTable | None:
        return next((table for table in self.placed if table.holds(row)), None)

    def _page_breaks(self) -> list[int]:
        """The first row of each further page."""
        breaks = []
        used = group_height = group_start = 0
        for row, height in enumerate(self.heights):
            group_height += height
            if row in self.held:
                continue
            if used + group_height > self.grid.page_height and group_height > _SPACE and used:
                breaks.append(next(each for each in range(group_start, row + 1) if self.heights[each]))
                table = self._table_at(breaks[-1])
                used = self.heights[table.header_row] if table else 0
            used += group_height
            group_height, group_start = 0, row + 1
        return breaks
