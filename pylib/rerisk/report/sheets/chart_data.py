"""The cells that a sheet's charts are drawn from."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from rerisk.report.charts import ChartValues
from rerisk.report.sheets.cells import NUMBER_SPELLING, SheetCells
from rerisk.report.sheets.styles import CellFormat
from rerisk.report.typography import printable
from rerisk.workbook.address import column_letters, quote_sheet
from rerisk.workbook.ooxml.markup import unescape
from rerisk.workbook.parse.plain_xml import text_of

_EMPTY_CACHE = re.compile(
    rb"<c:f>([^<]*)</c:f><c:numCache><c:formatCode>General</c:formatCode><c:ptCount [^>]*/>(?=</c:numCache>)"
)


class ColumnReferences(NamedTuple):
    """References to a column's heading and to its values."""

    name: str
    values: str


class ChartData:
    """Writes the cells that a sheet's charts read.

    They stand to the right of the print area, so that the sheet can be copied alone. Charts follow each other
    downwards, each with a column for every series.

    Charts take their text from these cells too. Given text itself, XlsxWriter would read `Inputs!B2` as a
    reference.

    A chart keeps a cache of its cells, for readers that do not calculate. XlsxWriter is given the texts, and
    caches those. The numbers, which are many, go into `caches` for `with_cached_numbers`.
    """

    def __init__(self, worksheet: Any, cells: SheetCells, cell_format: CellFormat, first_column: int) -> None:
        self.caches: dict[str, bytes] = {}  # the XML of a column's points, by its reference
        self._worksheet, self._cells = worksheet, cells
        self._format, self._first_column = cell_format, first_column
        self._top = self._free_row = 0
        self._column = first_column

    def begin(self, title: str) -> str:
        """Starts the next chart's data."""
        if not self._free_row:
            self._write(1, self._first_column, "The charts' data")
            self._free_row = 2
        self._top, self._column = self._free_row + 2, self._first_column
        self._free_row = self._top + 1
        return self._write(self._top - 1, self._column, title)

    def text(self, text: str) -> str:
        return self.column(text, []).name

    def column(self, name: str, values: ChartValues | Iterable[str]) -> ColumnReferences:
        column, row = self._column, self._top
        heading = self._write(row, column, name)
        points = []
        for row, value in enumerate(
            values.tolist() if isinstance(values, np.ndarray) else values, self._top + 1
        ):
            if isinstance(value, str):
                if value:
                    self._write(row, column, value)
            elif math.isfinite(value):
                self._cells.write(row, column, value, self._format)
                points.append(
                    f'<c:pt idx="{row - self._top - 1}"><c:v>{value:{NUMBER_SPELLING}}</c:v></c:pt>'
                )
        bottom = max(row, self._top + 1)
        self._column += 1
        self._free_row = max(self._free_row, bottom + 1)
        reference = f"{self._reference(self._top + 1, column)}:${column_letters(column + 1)}${bottom + 1}"
        self.caches[reference.removeprefix("=")] = "".join(points).encode()
        return ColumnReferences(heading, reference)

    def _write(self, row: int, column: int, text: str) -> str:
        text = printable(text) or " "
        self._cells.write(row, column, text, self._format)
        self._worksheet.write_string(row, column, text)
        return self._reference(row, column)

    def _reference(self, row: int, column: int) -> str:
        return f"={quote_sheet(self._cells.name)}!${column_letters(column + 1)}${row + 1}"


def with_cached_numbers(chart: bytes, caches: Mapping[str, bytes]) -> bytes:
    """A chart's XML, with the points in each cache of numbers that XlsxWriter has left empty."""
    return _EMPTY_CACHE.sub(lambda empty: empty[0] + caches[unescape(text_of(empty[1].decode()))], chart)
