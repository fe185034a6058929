"""A clean table: named columns of equal length, which remember where their cells came from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.errors import ReriskError, refuse
from rerisk.core.finding_kinds import FindingKind
from rerisk.core.findings import Finding
from rerisk.tables.codes import BAD_TABLE_CELL, NO_SUCH_COLUMN
from rerisk.tables.grid import CellGrid, quoted, text_of
from rerisk.tables.names import folded, suggestion, without_brackets
from rerisk.workbook.address import Cell
from rerisk.workbook.book import CellError, Scalar

_MOST_CELLS_DESCRIBED = 20  # one by one; more are listed column by column
_MOST_CELLS_LISTED = 50
_NUMBERED = re.compile(r"\D{0,5}\d+\W?")  # a running number as text, such as No.1 or DMU 7


class ColumnKind(Enum):
    """What a column holds."""

    NUMBERS = "numbers"  # mostly numbers; `TidyTable.numbers` refuses any cell that is not one
    TEXT = "text"
    SERIAL = "serial"  # numbers that label the rows: running numbers, IDs, years, dates


@dataclass(frozen=True, eq=False)
class TidyColumn:
    """One column of a table: its heading, and its cells in the rows of data."""

    header: str  # unique in its table; "Column 3" where there is none
    kind: ColumnKind
    cells: Sequence[Scalar] | Floats
    values: Floats  # NaN where a cell is not a number
    offset: int  # in the grid
    number_format: str = "General"
    captions: tuple[str, ...] = ()  # from further header rows: a group's heading above, a unit below
    taken_for_labels: Finding | None = None  # the table's finding, if that is only a guess
    stacked_offsets: Sequence[int] = ()  # each row's, in a column made of several that stand side by side
    source_rows: Sequence[int] = ()  # each cell's row in the grid, where that is not the table's own row

    @property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]


@dataclass(frozen=True, eq=False)
class TidyTable:
    """The data of a grid, without its titles, notes and totals."""

    grid: CellGrid
    columns: Sequence[TidyColumn]
    row_offsets: Sequence[int]  # in the grid
    has_header: bool
    findings: Sequence[Finding] = ()  # what was left out or guessed

    def __len__(self) -> int:
        return len(self.row_offsets)

    @property
    def is_restacked(self) -> bool:
        """Whether it was made from periods that stand side by side. Its first column then has them."""
        return any(column.stacked_offsets for column in self.columns)

    @property
    def numeric_columns(self) -> list[TidyColumn]:
        return [column for column in self.columns if column.kind is ColumnKind.NUMBERS]

    @property
    def label_columns(self) -> list[TidyColumn]:
        return [column for column in self.columns if column.kind is not ColumnKind.NUMBERS]

    def column(self, name: str) -> TidyColumn:
        """The column with this header, whatever its case and spacing. A misspelt name gets a suggestion."""
        exact = [column for column in self.columns if column.header == name]
        found = exact or [column for column in self.columns if folded(column.header) == folded(name)]
        found = found or self._only_column_called(name)
        if not found:
            headers = [column.header for column in self.columns]
            raise self.grid.error(
                NO_SUCH_COLUMN, f"there is no column {quoted(name)}. {suggestion(name, headers)}"
            )
        return found[0]

    def _only_column_called(self, name: str) -> list[TidyColumn]:
        """The column that has this name without its unit, or in another row of headings, if just one has."""
        found = [column for column in self.columns if folded(name) in map(folded, _other_names(column))]
        return found if len(found) == 1 else []

    def columns_named(self, names: Sequence[str]) -> list[TidyColumn]:
        """The columns with these headers, each once. A name that is no header may be a list with commas."""
        headers = {folded(column.header) for column in self.columns}
        listed = (each for name in names for each in ([name] if folded(name) in headers else name.split(",")))
        return list(dict.fromkeys(map(self.column, listed)))

    def findings_for(self, data: Iterable[TidyColumn]) -> list[Finding]:
        """The findings that still hold once it is known what these columns are for."""
        mistaken = {column.taken_for_labels for column in data}
        return [finding for finding in self.findings if finding not in mistaken]

    def row_labels(self) -> list[str]:
        """Each row's name, else its serial number, else its position."""
        columns = sorted(self.label_columns, key=lambda column: column.kind is not ColumnKind.TEXT)
        texts = [column.texts for column in columns]
        # A column of names tells the rows apart; one of categories does not.
        names = [each for each, column in zip(texts, columns, strict=True) if column.kind is ColumnKind.TEXT]
        names.sort(key=lambda each: (len(set(each)) < len(each), all(map(_NUMBERED.fullmatch, each))))
        texts[: len(names)] = names
        return [next((each[row] for each in texts if each[row]), str(row + 1)) for row in range(len(self))]

    def numbers(self, columns: Sequence[TidyColumn]) -> Floats:
        """The columns' numbers, shaped (rows, columns). Every blank, text or error is refused, by cell."""
        values = np.array([column.values for column in columns]).reshape(len(columns), len(self)).T
        missing = np.isnan(values)
        if missing.sum() > _MOST_CELLS_DESCRIBED:
            gaps = zip(columns, missing.T, strict=True)
            refuse(
                self._gaps_in(column, np.flatnonzero(rows).tolist()) for column, rows in gaps if rows.any()
            )
        refuse(
            self.finding_at(BAD_TABLE_CELL, row, columns[index], _not_a_number(columns[index].cells[row]))
            for row, index in np.argwhere(missing).tolist()
        )
        return values

    def _gaps_in(self, column: TidyColumn, rows: list[int]) -> Finding:
        """One finding for all the cells of a column that hold no number."""
        first, *others = rows
        problem = _not_a_number(column.cells[first])
        if others:
            labels, listed = self.row_labels(), others[:_MOST_CELLS_LISTED]
            places = ", ".join(f"{self.cell(row, column) or labels[row]}" for row in listed)
            rest = ", …" if others != listed else "."
            problem += f" The column lacks {len(others):,} more, at {places}{rest}"
        return self.finding_at(BAD_TABLE_CELL, first, column, problem)

    def position(self, row: int, column: TidyColumn) -> tuple[int, int]:
        """The row and column of the grid from which a cell was read."""
        offset = column.stacked_offsets[row] if column.stacked_offsets else column.offset
        return (column.source_rows or self.row_offsets)[row], offset

    def cell(self, row: int, column: TidyColumn) -> Cell | None:
        return self.grid.cell(*self.position(row, column))

    def finding_at(self, kind: FindingKind, row: int, column: TidyColumn, message: str) -> Finding:
        """A finding about a cell, which is named by its address, its row's label and its header."""
        return kind.finding(f"{self._place(row, column)}: {message}", self.cell(row, column))

    def finding_about(self, kind: FindingKind, column: TidyColumn, message: str) -> Finding:
        """A finding about a whole column. The message goes on from `column "Risk"`."""
        return kind.finding(f"{self.grid}: column {quoted(column.header)} {message}", self.cell(0, column))

    def error_at(self, kind: FindingKind, row: int, column: TidyColumn, problem: str) -> ReriskError:
        """A refusal of one cell."""
        return kind.error(f"{self._place(row, column)}: {problem}", self.cell(row, column))

    def _place(self, row: int, column: TidyColumn) -> str:
        label = f"{self.row_labels()[row]}, {column.header}" if self.label_columns else column.header
        return f"{self.grid.place(*self.position(row, column))} ({label})"


def _other_names(column: TidyColumn) -> list[str]:
    return [*column.captions, *map(without_brackets, (column.header, *column.captions))]


def _not_a_number(cell: Scalar) -> str:
    if isinstance(cell, CellError):
        return f"the cell holds the error {cell}. Mend its formula, or remove the row."
    if not text_of(cell):
        return "the cell is empty. Enter a number, or remove the row."
    return f"{quoted(text_of(cell))} is not a number. Enter one, or remove the row."
