"""A result sheet's cells, which we write into its XML ourselves.

XlsxWriter draws all the rest. It takes ten times as long over a cell, and a run can have tens of thousands.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

from rerisk.report.formats import GENERAL
from rerisk.report.sheets.styles import CellFormat
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area, column_letters
from rerisk.workbook.book import Sheet
from rerisk.workbook.ooxml.cell_values import fitted, spell, value_element

NUMBER_SPELLING = ".16G"  # the digits that the file keeps
_DIMENSION_AND_ROWS = re.compile(
    r"<dimension [^>]*/>(.*?)(?:<sheetData/>|<sheetData>.*</sheetData>)", re.DOTALL
)
_POINTS_PER_PIXEL = 0.75


class SheetCells:
    """The cells of one sheet, and its rows' heights. Rows and columns count from 0, as XlsxWriter's do."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.heights: list[int] = []  # in pixels, from the first row on; 0 hides a row
        self._rows: dict[int, dict[int, tuple[float | str, CellFormat]]] = defaultdict(dict)
        self._merged: list[Area] = []

    def write(self, row: int, column: int, value: float | str, cell_format: CellFormat) -> None:
        """Writes a finite number or a text. Empty text gives a cell that has only its format."""
        if row < MAX_ROW and column < MAX_COLUMN:
            self._rows[row][column] = value, cell_format

    def merge(self, row: int, first: int, last: int, cell_format: CellFormat) -> None:
        """Joins a row's cells from the column `first` to `last`. Write to the first of them afterwards."""
        if row < MAX_ROW and last < MAX_COLUMN:
            self._rows[row] |= dict.fromkeys(range(first, last + 1), ("", cell_format))
            self._merged.append(Area(self.name, row + 1, first + 1, row + 1, last + 1))

    def as_sheet(self) -> Sheet:
        """What reading the saved sheet would give."""
        sheet = Sheet(self.name, merged=list(self._merged))
        for row, cells in self._rows.items():
            for column, (value, cell_format) in cells.items():
                position = row + 1, column + 1
                if not isinstance(value, str):
                    sheet.values[position] = float(format(value, NUMBER_SPELLING))
                elif value:
                    sheet.values[position] = fitted(value)
                if cell_format.number_format != GENERAL:
                    sheet.number_formats[position] = cell_format.number_format
        return sheet

    def put_into(self, worksheet: str, styles: Sequence[str]) -> str:
        """The XML that XlsxWriter gave for the sheet, with these rows in place of its own.

        `styles` has the workbook's number for each format, by its `place`.
        """
        start, settings, end = _DIMENSION_AND_ROWS.split(worksheet)
        rows = sorted(self._rows.keys() | range(min(len(self.heights), MAX_ROW)))
        width = max(map(max, self._rows.values())) + 1
        letters = [column_letters(column + 1) for column in range(width)]
        pieces = [start, f'<dimension ref="A1:{letters[-1]}{rows[-1] + 1}"/>', settings, "<sheetData>"]
        for row in rows:
            pieces += self._row_xml(row, letters, styles)
        pieces.append("</sheetData>")
        if self._merged:
            areas = "".join(f'<mergeCell ref="{area.a1}"/>' for area in self._merged)
            pieces.append(f'<mergeCells count="{len(self._merged)}">{areas}</mergeCells>')
        return "".join([*pieces, end])

    def _row_xml(self, row: int, letters: Sequence[str], styles: Sequence[str]) -> Iterator[str]:
        number = str(row + 1)
        height = _height_attributes(self.heights[row]) if row < len(self.heights) else ""
        yield f'<row r="{number}"{height}>'
        for column, (value, cell_format) in sorted(self._rows.get(row, {}).items()):
            content = (
                _text_content(value) if isinstance(value, str) else f"><v>{value:{NUMBER_SPELLING}}</v></c>"
            )
            yield f'<c r="{letters[column]}{number}" s="{styles[cell_format.place]}"{content}'
        yield "</row>"


def _height_attributes(height: int) -> str:
    """Fixes even the default height, or Excel would fit the row to its font and move the pages and charts."""
    return f' ht="{height * _POINTS_PER_PIXEL:g}" customHeight="1"' if height else ' hidden="1"'


@lru_cache(maxsize=256)
def _text_content(text: str) -> str:
    """What follows the style in the XML of a cell that holds text."""
    return f' t="inlineStr"><is>{value_element("t", spell(text)[1])}</is></c>' if text else "/>"
