"""The cells that a sheet's charts are drawn from."""

import math
from collections.abc import Iterable

import numpy as np

from rerisk.report.charts import ChartValues
from rerisk.report.sheets.xml.cell_formats import CellFormat
from rerisk.report.sheets.xml.cells import NUMBER_SPELLING, SheetCells
from rerisk.report.sheets.xml.chart_parts import ChartCells
from rerisk.report.typography import printable
from rerisk.workbook.address import column_letters, quote_sheet


class ChartData:
    """Writes the cells that a sheet's charts read, their titles among them.

    They stand to the right of the print area, so that the sheet can be copied alone. Charts follow each other
    downwards, each with a column for every series.
    """

    def __init__(self, cells: SheetCells, cell_format: CellFormat, first_column: int) -> None:
        self._cells, self._sheet = cells, quote_sheet(cells.name)
        self._format, self._first_column = cell_format, first_column
        self._top = self._free_row = 0
        self._column = first_column

    def begin(self, title: str) -> ChartCells:
        """Starts the next chart's data, and returns the cell of its title."""
        if not self._free_row:
            self._write(1, self._first_column, "The charts' data")
            self._free_row = 2
        self._top, self._column = self._free_row + 2, self._first_column
        self._free_row = self._top + 1
        return self._write(self._top - 1, self._column, title)

    def text(self, text: str) -> ChartCells:
        return self.headed_column(text, [])[0]

    def column(self, name: str, values: ChartValues | Iterable[str]) -> ChartCells:
        return self.headed_column(name, values)[1]

    def headed_column(self, name: str, values: ChartValues | Iterable[str]) -> tuple[ChartCells, ChartCells]:
        """Writes a column of numbers or of texts. Returns its heading's cell, and its values' cells."""
        column, first = self._column, self._top + 1
        heading = self._write(self._top, column, name)
        listed = values.tolist() if isinstance(values, np.ndarray) else list(values)
        spelt, are_text = {}, False
        for place, value in enumerate(listed):
            if isinstance(value, str):
                if value:
                    spelt[place], are_text = printable(value), True
                    self._cells.write(first + place, column, spelt[place], self._format)
            elif math.isfinite(value):
                spelt[place] = format(value, NUMBER_SPELLING)
                self._cells.write(first + place, column, value, self._format)
        count = max(len(listed), 1)
        self._column += 1
        self._free_row = max(self._free_row, first + count)
        reference = f"{self._reference(first, column)}:${column_letters(column + 1)}${first + count}"
        return heading, ChartCells(reference, count, spelt, are_text)

    def _write(self, row: int, column: int, text: str) -> ChartCells:
        text = printable(text) or " "
        self._cells.write(row, column, text, self._format)
        return ChartCells(self._reference(row, column), 1, {0: text}, True)

    def _reference(self, row: int, column: int) -> str:
        return f"{self._sheet}!${column_letters(column + 1)}${row + 1}"
