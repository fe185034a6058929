"""The column widths that a page's tables share, and how they fall on paper. Sizes are in pixels."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rerisk.report.blocks import Facts, FormattedNumber, Page, Table
from rerisk.report.charts import Hierarchy
from rerisk.report.formats import column_formats, numeric_columns, resolve, show
from rerisk.report.typography import pixel_width, printable, wrap

PADDING = 20  # a cell's indent and margins
ROW_HEIGHT = 20
_LINE_HEIGHT = 17
_TALLEST_ROW = 545  # Excel's limit

_PAPER_WIDTH = 1030  # A4 on its side, between the margins
_UPRIGHT_PAPER_WIDTH = 900  # A4 upright, printed at about four fifths of its size
_PAPER_SHAPE = 0.655  # height over width, less a little: another default font changes the columns' widths
_UPRIGHT_PAPER_SHAPE = 1.42
_WIDEST_PAPER = 1700  # beyond this, shrinking to one page would leave the print too small to read
_WIDEST_UPRIGHT = 960
_WIDEST_LABELS = 300
_WIDEST_TEXT = 230
_WIDEST_CLOSING_TEXT = 420
_NARROWEST_COLUMN = 60
_NARROWEST_UPRIGHT_COLUMN = 82  # that page's few columns have room for headings on one line
_NARROWEST_LABELS = 110


@dataclass(frozen=True)
class ColumnLayout:
    """The widths of a sheet's columns, and how they divide into printed pages."""

    widths: list[int]
    page_starts: list[int]  # the columns that begin a further printed page, when the tables are very wide
    is_upright: bool

    @property
    def last_column(self) -> int:
        """The last column of the first printed page, across which notes and charts stand."""
        return (self.page_starts[0] if self.page_starts else len(self.widths)) - 1

    @property
    def page_width(self) -> int:
        return self.span(0, self.last_column)

    @property
    def page_height(self) -> float:
        return self.page_width * (_UPRIGHT_PAPER_SHAPE if self.is_upright else _PAPER_SHAPE)

    @property
    def chart_zoom(self) -> float:
        """How much larger to make charts' text, since a wide page is shrunk to print."""
        return min(max(self.page_width / _PAPER_WIDTH, 1), 1.35)

    def span(self, first: int, last: int) -> int:
        return sum(self.widths[first : last + 1])


@dataclass(frozen=True)
class TableCells:
    """A table with every cell resolved to text or a formatted number."""

    headings: list[str]
    rows: list[list[FormattedNumber | str]]
    numeric: list[bool]
    widths: list[float]  # what each column needs if nothing wraps but its heading
    is_prose: bool

    @classmethod
    def of(cls, table: Table) -> "TableCells":
        formats = column_formats(table)
        headings = [printable(column.heading) for column in table.columns]
        blank = [None] * len(headings)
        rows = [list(map(resolve, [*row, *blank], formats)) for row in table.rows]
        widths = [
            max(_heading_width(heading), _content_width([row[index] for row in rows])) + PADDING
            for index, heading in enumerate(headings)
        ]
        return cls(headings, rows, numeric_columns(table), widths, table.is_prose)

    @property
    def closes_with_prose(self) -> bool:
        """Whether the last column holds long text.

        That runs on to the page's edge, so that other tables' columns stay narrow.
        """
        is_long_text = len(self.widths) > 1 and not self.numeric[-1] and self.widths[-1] > _WIDEST_TEXT / 2
        return is_long_text and not self.is_prose

    @property
    def own_widths(self) -> list[float]:
        """The widths of the columns that each stand in one column of the sheet."""
        if self.is_prose:
            return self.widths[:1]
        return self.widths[:-1] if self.closes_with_prose else self.widths

    def spans(self, grid: ColumnLayout) -> list[tuple[int, int]]:
        """The first and last column of the sheet that each column takes."""
        spans = [(column, column) for column in range(len(self.own_widths))]
        first = last = len(spans)
        if self.is_prose:
            shares = np.array_split(range(first, grid.last_column + 1), len(self.widths) - first)
            spans += [(int(columns[0]), int(columns[-1])) for columns in shares]
        elif self.closes_with_prose:
            while last + 1 < len(grid.widths) and grid.span(first, last) < self.widths[-1]:
                last += 1
            spans.append((first, last))
        return spans


def fit_grid(page: Page, tables: list[TableCells]) -> ColumnLayout:
    narrowest = _NARROWEST_UPRIGHT_COLUMN if page.fits_one_page else _NARROWEST_COLUMN
    widths = [_NARROWEST_LABELS, *[narrowest] * (max([2, *(len(t.widths) for t in tables)]) - 1)]
    for table in tables:
        for index, width in enumerate(table.own_widths):
            widest = math.inf if table.numeric[index] else _WIDEST_TEXT if index else _WIDEST_LABELS
            widths[index] = max(widths[index], math.ceil(min(width, widest)))
    for facts in (block for block in page.blocks if isinstance(block, Facts)):
        longest = max((pixel_width(label) for label, _ in facts.items), default=0)
        widths[0] = max(widths[0], math.ceil(min(longest + PADDING, _WIDEST_LABELS)))
    for table in tables:
        if table.closes_with_prose:
            lacking = min(table.widths[-1], _WIDEST_CLOSING_TEXT) - sum(widths[len(table.widths) - 1 :])
            if lacking > 0:
                widths.append(math.ceil(max(lacking, 10)))

    # Upright paper holds two or three charts where sideways holds one, but a hierarchy needs the width.
    has_hierarchy = any(isinstance(block, Hierarchy) for block in page.blocks)
    is_upright = page.fits_one_page or (sum(widths) <= _WIDEST_UPRIGHT and not has_hierarchy)
    paper = _UPRIGHT_PAPER_WIDTH if is_upright else _PAPER_WIDTH
    # Room to spare goes first to text that would wrap.
    for table in tables:
        for index, width in enumerate(table.own_widths):
            widths[index] += max(0, min(math.ceil(width) - widths[index], paper - sum(widths)))
    stretch = paper / sum(widths)
    if stretch > 1:
        widths = [int(width * min(stretch, 1.5)) for width in widths]
        if stretch > 1.55:
            widths.append(paper - sum(widths))
    return ColumnLayout(widths, _page_starts(widths), is_upright)


def text_height(text: str, width: float) -> int:
    """The height of a row that holds this text. Excel never fits a row to merged cells."""
    return min(_TALLEST_ROW, ROW_HEIGHT + _LINE_HEIGHT * (len(wrap(text, width - PADDING)) - 1))


def _page_starts(widths: list[int]) -> list[int]:
    starts, used = [], 0
    for index, width in enumerate(widths):
        if used + width > _WIDEST_PAPER:
            starts.append(index)
            used = widths[0]  # the labels are printed on every page
        used += width
    return starts


@lru_cache(maxsize=256)
def _heading_width(heading: str) -> float:
    """The width that a heading needs for two lines of bold type."""
    words = heading.split()
    splits = ((" ".join(words[:count]), " ".join(words[count:])) for count in range(len(words) + 1))
    return min(_WIDEST_TEXT, *(max(map(pixel_width, lines)) for lines in splits)) * 1.06


def _content_width(cells: list[FormattedNumber | str]) -> float:
    """The width of a column's longest cell. Of each format's numbers, only the extremes are measured."""
    by_format: dict[str, list[float]] = {}
    texts = set()
    for cell in cells:
        if isinstance(cell, str):
            texts.add(cell)
        else:
            by_format.setdefault(cell.number_format, []).append(cell.value)
    figures = (
        pixel_width(show(end(values), code)) + _extra_width(code)
        for code, values in by_format.items()
        for end in (min, max)
    )
    return max([0.0, *figures, *map(pixel_width, texts)])


def _extra_width(code: str) -> int:
    """Room for an accounting format's padding, and for months with longer names than those measured."""
    padding = 6 * code.partition(";")[0].count("_")
    return padding + 30 if "mmmm" in code else padding
