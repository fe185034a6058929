"""A table's header, repeated where the table runs on to another printed page.

Excel's print titles would also head the pages after the table, and a row of cells would move the rows that
users' formulas point at. So the header is drawn as text boxes, in the top of a row made taller for it.
"""

from dataclasses import dataclass

from rerisk.report import look
from rerisk.report.sheets.column_layout import ColumnLayout, TableCells
from rerisk.report.sheets.styles import Style
from rerisk.report.sheets.xml.chart_parts import Font
from rerisk.report.sheets.xml.drawing import Place, TextBox

_FONT = Font(9, "#FFFFFF", bold=True)


@dataclass(frozen=True)
class PlacedTable:
    """Where a table stands on its sheet."""

    cells: TableCells
    header_row: int
    spans: list[tuple[int, int]]  # the first and last column of each heading
    styles: dict[int, Style]  # of the rows that are not plain

    def holds(self, row: int) -> bool:
        """Whether a row of the sheet is in the table's body."""
        return self.header_row < row <= self.header_row + len(self.cells.rows)


def running_header(grid: ColumnLayout, table: PlacedTable, row: int, height: int) -> list[TextBox]:
    def box(first: int, last: int, text: str, right: bool = False) -> TextBox:
        place = Place(row, grid.span(0, first - 1), grid.span(first, last) - 1, height - 1)
        return TextBox(place, text, _FONT, look.NAVY, right)

    behind = box(0, table.spans[-1][1], " ")  # LibreOffice makes the boxes narrower than their columns
    headings = zip(table.spans, table.cells.headings, table.cells.numeric, strict=True)
    return [behind, *(box(*span, heading or " ", right) for span, heading, right in headings)]
