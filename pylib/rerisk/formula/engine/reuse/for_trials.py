"""Compiling from the base case: only the cells that can differ in a trial are evaluated again."""

import numpy as np

from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import by_sheet, number_of
from rerisk.formula.engine.cells.cell_set import CellSet
from rerisk.formula.engine.cells.grid import ValueGrid
from rerisk.formula.engine.cells.loan import Loan
from rerisk.formula.engine.cells.source import Conditions
from rerisk.formula.engine.cells.spills import Spills
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.values.boxing import PENDING
from rerisk.workbook.address import Area

# A cell with one of these marks rests on more than the cells that it reads, or leaves more than its value.
NEVER_LENT = (
    Mark.VOLATILE
    | Mark.DRAWN
    | Mark.UNSUPPORTED
    | Mark.STATISTIC
    | Mark.LOOP
    | Mark.HELD
    | Mark.NEAR_SPILL
    | Mark.KEPT_TABLE
)


def loan_for_trials(base: Calculation, conditions: Conditions) -> Loan | None:
    """The base case's cells that are the same under `conditions`, which set some cells and draw.

    They are told by their marks, so that a replay, which goes by the reads, checks the choice.
    """
    set_cells, used = [*conditions.substitutes, *conditions.inputs, *conditions.unknowns], base.source.used
    if any(cell.row > used[cell.sheet][0] or cell.column > used[cell.sheet][1] for cell in set_cells):
        return None  # the base case has read whole columns only as far as the used cells
    grid = base.grid.copy()
    grid.forget(NEVER_LENT | Mark.MAY_VARY)
    withhold(grid, list(map(number_of, set_cells)), {})
    unforeseen = [cell for cell in set_cells if not base.marks(cell) & (Mark.MAY_VARY | Mark.HELD)]
    extents = base.extents
    withhold(grid, CellSet(map(number_of, unforeseen)).add_dependants(base.reads, extents), extents)
    return Loan(grid, dict(base.spills.actual), far_from_spills(base.spills), base.reads)


def withhold(grid: ValueGrid, numbers: list[int], extents: dict[int, Area]) -> None:
    """Makes cells pending, with all that their formulas fill."""
    for sheet, _, rows, columns in by_sheet(np.array(numbers, np.int64)):
        grid.put_many(sheet, rows, columns, np.full(len(rows), PENDING), np.zeros(len(rows), np.uint16))
    for number in extents.keys() & numbers if extents else ():
        grid.write(extents[number], PENDING)


def far_from_spills(spills: Spills) -> dict[Area, int]:
    """The ranges that were read as empty and that no spill can reach."""
    return {area: mark for area, mark in spills.blank_reads.items() if not mark}
