"""A table's header, repeated where the table runs on to another printed page.

Excel's print titles would also head the pages after the table, and a row of cells would move the rows that
users' formulas point at. So the header is drawn as text boxes, in the top of a row made taller for it.
"""

from dataclasses import dataclass
from typing import Any

from rerisk.report import look
from rerisk.report.sheets.column_layout import ColumnLayout, TableCells
from rerisk.report.sheets.styles import FONT, Style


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


def draw_running_header(sheet: Any, grid: ColumnLayout, table: PlacedTable, row: int, height: int) -> None:
    def draw(first: int, last: int, text: str, right: bool = False) -> None:
        options = {
            "width": grid.span(first, last) - 1,
            "height": height - 1,
            "y_offset": 1,
            "font": {"name": FONT, "size": 9, "bold": True, "color": "#FFFFFF"},
            "align": {"vertical": "middle", "text": "right" if right else "left"},
            "fill": {"color": look.NAVY},
            "line": {"none": True},
            "decorative": True,
            "object_position": 1,
        }
        sheet.insert_textbox(row, first, text, options)

    draw(0, table.spans[-1][1], " ")  # LibreOffice makes the boxes narrower than their columns
    for span, heading, right in zip(table.spans, table.cells.headings, table.cells.numeric, strict=True):
        draw(*span, heading or " ", right)
