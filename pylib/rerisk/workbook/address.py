"""Places in a workbook. Rows and columns count from 1, as Excel shows them."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from rerisk.core.tuples import new_tuple

MAX_ROW = 1_048_576
MAX_COLUMN = 16_384

_PLAIN_SHEET_NAME = re.compile(r"[^\W\d][\w.]*")
# Excel reads the start of a name such as R1_Results or C2x as a reference in R1C1 style.
_LOOKS_LIKE_A_CELL = re.compile(r"[A-Z]{1,3}\d+|(R|C|RC)(\d.*)?|TRUE|FALSE", re.IGNORECASE)
_CELL = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")


class Cell(NamedTuple):
    """The address of one cell."""

    sheet: str
    row: int
    column: int

    @property
    def a1(self) -> str:
        return f"{column_letters(self.column)}{self.row}"

    @property
    def position(self) -> tuple[int, int]:
        return self.row, self.column

    @property
    def area(self) -> "Area":
        sheet, row, column = self
        return new_tuple(Area, (sheet, row, column, row, column))

    def __str__(self) -> str:
        return f"{quote_sheet(self.sheet)}!{self.a1}"


class Area(NamedTuple):
    """A rectangle of cells, ends included."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def corner(self) -> Cell:
        return new_tuple(Cell, self[:3])

    @property
    def a1(self) -> str:
        if self.size == 1:
            return self.corner.a1
        return f"{self.corner.a1}:{column_letters(self.right)}{self.bottom}"

    @property
    def absolute(self) -> str:
        """The area as text that means the same wherever it stands, such as `Inputs!$B$2:$D$9`."""
        corners = dict.fromkeys([(self.top, self.left), (self.bottom, self.right)])
        a1 = ":".join(f"${column_letters(column)}${row}" for row, column in corners)
        return f"{quote_sheet(self.sheet)}!{a1}"

    def cell(self, down: int, across: int) -> Cell:
        """The cell at an offset from the top left corner."""
        return Cell(self.sheet, self.top + down, self.left + across)

    def cells(self) -> Iterator[Cell]:
        """The area's cells, row by row."""
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield new_tuple(Cell, (self.sheet, row, column))

    def holds(self, cell: Cell) -> bool:
        return (
            cell.sheet == self.sheet
            and self.top <= cell.row <= self.bottom
            and self.left <= cell.column <= self.right
        )

    def resized(self, height: int, width: int) -> "Area":
        return Area(self.sheet, self.top, self.left, self.top + height - 1, self.left + width - 1)

    def overlap(self, other: "Area") -> "Area | None":
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        if self.sheet != other.sheet or top > bottom or left > right:
            return None
        return Area(self.sheet, top, left, bottom, right)

    def enclosing(self, other: "Area") -> "Area":
        """The smallest area that holds both."""
        top, left = min(self.top, other.top), min(self.left, other.left)
        return Area(self.sheet, top, left, max(self.bottom, other.bottom), max(self.right, other.right))

    def __str__(self) -> str:
        return f"{quote_sheet(self.sheet)}!{self.a1}"


@cache
def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, last = divmod(column - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters


@cache
def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


@lru_cache(maxsize=1024)
def quote_sheet(name: str) -> str:
    """A sheet's name as a formula spells it."""
    if _PLAIN_SHEET_NAME.fullmatch(name) and not _LOOKS_LIKE_A_CELL.fullmatch(name):
        return name
    return "'" + name.replace("'", "''") + "'"


def parse_position(a1: str) -> tuple[int, int]:
    """The row and column of `B2` or `$B$2`. Raises ValueError for anything else."""
    match = _CELL.fullmatch(a1)
    if match:
        row, column = int(match[2]), column_number(match[1])
        if 1 <= row <= MAX_ROW and column <= MAX_COLUMN:
            return row, column
    raise ValueError(f"{a1!r} is not a cell address")


def parse_area(sheet: str, a1: str) -> Area:
    """The area `B2` or `B2:D9` on a sheet. Raises ValueError for anything else."""
    first, _, last = a1.partition(":")
    area = Cell(sheet, *parse_position(first)).area
    return area.enclosing(Cell(sheet, *parse_position(last)).area) if last else area
