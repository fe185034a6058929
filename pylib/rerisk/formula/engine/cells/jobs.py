"""A workbook's formulas and data tables by cell, without an object for each cell of a filled range."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rerisk.formula.engine.cells.cell_numbers import cell_at, number_of, sheet_base
from rerisk.formula.evaluation.context import Job
from rerisk.formula.syntax.nodes import Node
from rerisk.workbook.address import Cell
from rerisk.workbook.book import DataTable, FormulaKind


class Form:
    """A formula of one cell, which any number of a sheet's cells share since its references are relative."""

    __slots__ = ("base", "compiled", "kind", "sheet", "tree")

    def __init__(self, tree: Node, sheet: str, kind: FormulaKind = FormulaKind.PLAIN) -> None:
        self.tree, self.sheet, self.kind = tree, sheet, kind
        self.base = sheet_base(sheet)
        self.compiled: Callable[..., Any] | None = None  # for the quick path, which sets it


class Jobs(Mapping[Cell, Job | DataTable]):
    """What each formula's cell has to work out: sheet by sheet, row by row, and then the data tables."""

    def __init__(self) -> None:
        self.by_number: dict[int, Form | Job | DataTable] = {}
        # Current Excel stores many an ordinary formula as an array of one cell. Each such job has a form too,
        # and so have the cells of most arrays that are taken apart.
        self.array_forms: dict[int, Form] = {}

    def __getitem__(self, cell: Cell) -> Job | DataTable:
        found = self.by_number.get(number_of(cell))
        if found is None:
            raise KeyError(cell)
        return Job(found.tree, cell, cell) if isinstance(found, Form) else found

    def __contains__(self, cell: object) -> bool:
        return isinstance(cell, Cell) and number_of(cell) in self.by_number

    def __iter__(self) -> Iterator[Cell]:
        return map(cell_at, self.by_number)

    def __len__(self) -> int:
        return len(self.by_number)
