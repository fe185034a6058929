"""Where a calculation keeps its cells' values and marks."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, number_of
from rerisk.formula.engine.cells.equations import Unknown
from rerisk.formula.engine.cells.grid import ValueGrid
from rerisk.formula.engine.cells.loan import Loan
from rerisk.formula.engine.cells.source import Conditions
from rerisk.formula.engine.cells.spills import Spills
from rerisk.formula.evaluation.context import Mark, Operation
from rerisk.formula.evaluation.reshaping import Element, Gather
from rerisk.formula.values import boxing
from rerisk.formula.values.boxing import PENDING, TRACED
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Area, Cell

with deferred_imports():
    from rerisk.formula.engine.plans.tape import Tape


_CACHED_CELLS = 5_000_000


class CellStore:
    """The value and marks of every cell, and a cache of the ranges that have been read.

    The grid holds PENDING for a cell that is still to be calculated, and TRACED for one that is in `traced`.
    """

    def __init__(
        self,
        conditions: Conditions,
        tape: Tape | None,
        parent: CellStore | None = None,
        loan: Loan | None = None,
    ) -> None:
        """`parent` lends the cells that it has finished. `reset` drops what a `loan` has given."""
        self.conditions, self.source, self.tape = conditions, conditions.source, tape
        self.spills: Spills = Spills(self.source, parent.spills.learnt if parent else conditions.extents)
        self._parent = parent
        self._ranges: dict[Area, tuple[Value, int]] = {}
        self.revision = 0  # rises whenever finished cells may have changed, for whoever keeps their values
        self.reset()
        if loan:
            self.take(loan)

    def reset(self) -> None:
        """Goes back to the workbook's constants, changed as the conditions say."""
        self.grid: ValueGrid = (self._parent or self.source).grid.copy()
        self.traced: dict[Cell, Value] = {}
        self.revise()
        self.spills.clear_reads()
        conditions, used = self.conditions, self.source.used
        self._set_past_the_end = [
            cell
            for cell in (*conditions.substitutes, *conditions.held, *conditions.inputs, *conditions.unknowns)
            if cell.row > used[cell.sheet][0] or cell.column > used[cell.sheet][1]
        ]
        if self._parent:
            self.spills.actual.update(self._parent.spills.actual)
            return
        for area in self.spills.learnt.values():
            self._fill(area, PENDING)
        for cell in conditions.changed:
            self.grid.put(cell, self.grid.get(*cell)[0], Mark.CHANGED)
        for cell in conditions.varying:
            boxed, marks = self.grid.get(*cell)
            self.grid.put(cell, boxed, marks | Mark.MAY_VARY)
        self.put_held()
        for cell in conditions.substitutes:
            self.grid.put(cell, PENDING)
        self._put_inputs()

    def revise(self) -> None:
        """Drops what is kept of finished cells. Whatever changes such a cell in the grid must call it."""
        self._ranges.clear()
        self._cached_cells = 0
        self.revision += 1

    def borrow(self, other: CellStore, marks: int, cells: Iterable[Cell]) -> None:
        """Takes another store's values, less these cells and those with these marks. `reset` drops them."""
        self.grid = other.grid.copy()
        self.revise()
        self.grid.forget(marks)
        formulas = [cell for cell in cells if self.spills.owner(cell) in self.source.jobs]
        for cell in (*formulas, *self.conditions.substitutes):
            self.grid.put(cell, PENDING)
        self.put_held()
        self.spills.actual.update(other.spills.actual)
        self.spills.add_reads_of(other.spills)

    def take(self, loan: Loan) -> None:
        """Finishes the pending cells that a loan has values for."""
        self.grid.take_pending(loan.grid)
        self.revise()
        self.spills.actual |= {
            anchor: area
            for anchor, area in loan.spills.items()
            if anchor in self.source.jobs and not self.is_pending(anchor)
        }
        self.spills.blank_reads |= loan.blank_reads

    def put_held(self) -> None:
        """Writes the values that the conditions hold in place of cells."""
        for cell, value in self.conditions.held.items():
            self.grid.put(cell, value, Mark.CHANGED | Mark.HELD)

    def put(self, cell: Cell, value: Value, marks: int) -> None:
        if value.slot is None:
            self.grid.put(cell, value.data.item(0), marks)
        else:
            self.grid.put(cell, TRACED, marks)
            self.traced[cell] = value

    def put_array(self, extent: Area, value: Value, marks: int) -> None:
        """Fills an extent from an array. Cells that a spill no longer reaches become empty."""
        filled = extent.resized(*value.shape)
        if filled != extent:
            self._fill(extent, boxing.BLANK, marks)
        if value.traced:
            for down, across in np.argwhere(~self.spills.taken(filled)).tolist():
                self.put(extent.cell(down, across), self.apply(Element(down, across), value), marks)
        else:
            self._fill(filled, value.data[:, :, 0], marks)

    def _fill(self, area: Area, values: Floats | float, marks: int = 0) -> None:
        """Writes the cells that a formula fills, leaving any others that its extent has come to enclose."""
        if area.corner not in self.spills.learnt or not (taken := self.spills.taken(area)).any():
            self.grid.write(area, values, marks)
            return
        values = np.broadcast_to(values, taken.shape)
        for down, across in np.argwhere(~taken).tolist():
            self.grid.put(area.cell(down, across), values[down, across], marks)

    def forget(self, marks: int) -> None:
        """Makes the cells that bear any of these marks pending."""
        self.grid.forget(marks)
        self.revise()
        self.spills.unchecked = list(self.spills.watched)

    def is_pending(self, cell: Cell) -> bool:
        return self.grid.is_pending(*cell)

    def used_size(self, sheet: str) -> tuple[int, int]:
        """The last row and column that hold anything, counting the cells that the conditions set."""
        rows, columns = self.spills.used_size(sheet)
        for cell in self._set_past_the_end:
            if cell.sheet == sheet:
                rows, columns = max(rows, cell.row), max(columns, cell.column)
        return rows, columns

    def apply(self, operation: Operation, *values: Value) -> Value:
        """Does an operation, and records it on the tape if any of its values is traced."""
        if self.tape:
            for value in values:
                if value.slot is not None:
                    return self.tape.record(operation, values)
        return operation(*values)

    def read_range(
        self, area: Area, calculate: Callable[[list[int]], object], guess: Callable[[Cell], Value]
    ) -> tuple[Value, int]:
        """A range, and all the marks that its cells bear.

        `calculate` is given the numbers of the pending cells. One that stays pending is in a loop: `guess`
        stands in.
        """
        if cached := self._ranges.get(area):
            return cached
        data, marks = self.grid.read(area)
        if pending := _places_holding(PENDING, data):
            rows, columns = self.used_size(area.sheet)
            if area.bottom > rows or area.right > columns:  # it may be clipped short of a spill still to come
                self.spills.read_as_empty(area)
            first, width = number_of(area.corner), area.width
            calculate([first + place // width * ROW_STEP + place % width for place in pending])
            data, marks = self.grid.read(area)
            pending = _places_holding(PENDING, data)
        borne = int(np.bitwise_or.reduce(marks, axis=None))
        if self.source.anchors and boxing.is_blank(data).any():
            borne |= self.spills.read_as_empty(area)

        traced = _places_holding(TRACED, data) if self.tape else []
        uncertain = [guess(Cell(*cell)) for cell in _cells_at(pending, area)]
        uncertain += map(self.traced.__getitem__, _cells_at(traced, area))
        places = [*pending, *traced]
        data.flat[places] = 0
        value = Value.of_data(data[:, :, None])
        if uncertain:
            value = self.apply(Gather(tuple(places)), value, *uncertain)
        if not pending:
            if self._cached_cells > _CACHED_CELLS:
                self._ranges.clear()
                self._cached_cells = 0
            self._ranges[area] = value, borne
            self._cached_cells += data.size
        return value, borne

    def peek(self, area: Area) -> Value | None:
        """A range, if it is already known to be the same in every trial."""
        data, marks = self.grid.read(area)
        unknown = boxing.is_exactly(data, PENDING) | boxing.is_exactly(data, TRACED)
        if unknown.any() or (marks & (Mark.BLOCKED | Mark.AWAITING | Mark.LOOP)).any():
            return None
        could_be_filled = self.source.anchors and boxing.is_blank(data).any()
        return None if could_be_filled else Value.of_data(data[:, :, None])

    def _put_inputs(self) -> None:
        conditions = self.conditions
        varied = {cell for table in conditions.open_tables for cell in (table.row_input, table.column_input)}
        with conditions.texts.in_use():
            for cell, example in conditions.inputs.items():
                assert self.tape
                marks = Mark.VARIED if cell in varied else Mark.CHANGED
                marks |= Mark.HELD if cell in conditions.held else 0
                self.put(cell, self.tape.input(cell, boxing.box(example)), marks)
            if self.tape:
                for cell, equation in conditions.unknowns.items():
                    start = boxing.box(equation.start_of(cell))
                    self.put(cell, self.tape.input(Unknown(cell), start), Mark.CHANGED)


def _places_holding(boxed: float, data: Floats) -> list[int]:
    """Where a range holds a boxed value, counting row by row."""
    places: list[int] = boxing.is_exactly(data, boxed).ravel().nonzero()[0].tolist()
    return places


def _cells_at(places: list[int], area: Area) -> list[Any]:
    """The cells at some places of a range. Plain tuples are equal to Cells, and far quicker to make."""
    (sheet, top, left, _, _), width = area, area.width
    return [(sheet, top + place // width, left + place % width) for place in places]
