"""One calculation of a workbook, as the rest of rerisk sees it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import chain
from operator import or_
from typing import TypeVar

import numpy as np

from rerisk.core.arrays import Indexes
from rerisk.core.deferred import deferred_imports
from rerisk.core.progress import stage
from rerisk.formula.engine.cells.cell_numbers import number_of, numbers_of
from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.cells.equations import Equation
from rerisk.formula.engine.cells.grid import ValueGrid
from rerisk.formula.engine.cells.loan import Loan
from rerisk.formula.engine.cells.records import Reads
from rerisk.formula.engine.cells.source import Conditions, Work
from rerisk.formula.engine.formula_context import FormulaContext
from rerisk.formula.engine.formulas import WhatIf
from rerisk.formula.engine.scheduler import Scheduler
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Reason, Value
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import DataTable, Scalar

with deferred_imports():
    from rerisk.formula.engine.plans.tape import Tape


_Result = TypeVar("_Result")


class _PendingFormulas:
    """The numbers of the formulas to calculate. They are found afresh whenever a calculation starts again."""

    def __init__(self, cells: CellStore) -> None:
        self._cells = cells

    def __iter__(self) -> Iterator[int]:
        source, pending = self._cells.source, set(self._cells.grid.pending_numbers())
        formulas = chain(map(number_of, source.anchors), source.jobs.by_number) if pending else ()
        return filter(pending.__contains__, formulas)


class Calculation:
    """A workbook's cells under some conditions, calculated as they are asked for. A tape compiles them.

    A `CellStore` keeps the values, a `Scheduler` orders the work, and `FormulaRecords` has the rest.
    """

    def __init__(
        self,
        conditions: Conditions,
        what_if: WhatIf,
        tape: Tape | None = None,
        parent: CellStore | None = None,
        loan: Loan | None = None,
    ) -> None:
        """`parent` lends the cells that it has finished, and a `loan` those of some other calculation."""
        self._what_if = what_if
        self._cells = CellStore(conditions, tape, parent, loan)
        self._scheduler = Scheduler(self._cells, what_if, is_inner=parent is not None)
        self.source, self.spills = conditions.source, self._cells.spills
        self.records, self.tape = self._scheduler.records, tape
        self.lent_reads = loan.reads if loan else None  # what its borrowed cells rest on, among others

    def calculate(self, cells: Iterable[Cell]) -> None:
        """Calculates these cells, and whatever they need."""
        self._scheduler.calculate(list(map(number_of, cells)))

    def calculate_all(self) -> None:
        """Calculates every formula. Spills come first, so that little is lost if one has grown."""
        with stage("calculating", "formulas", len(self.source.jobs)):
            if self.grid.has_pending():
                self._scheduler.calculate_by_fills(_PendingFormulas(self._cells))
            else:  # as after each stage of a run, when it is not worth looking for fills
                self._scheduler.calculate(_PendingFormulas(self._cells))

    def value(self, area: Area) -> Value:
        """The values of a range, calculated if need be. Its texts last as long as this calculation."""
        return self.evaluate(lambda context: context.read(area))

    def evaluate(self, action: Callable[[FormulaContext], _Result]) -> _Result:
        """Gives an action a context in which to evaluate a formula of its own. It may be called again."""
        return self._scheduler.evaluate(action)

    def scalar(self, cell: Cell) -> Scalar:
        """The value of a cell that has been calculated. It must not be traced."""
        boxed = self._cells.grid.get(*cell)[0]
        if boxed != boxed and boxing.bits_of(boxed) == boxing.bits_of(boxing.TRACED):
            return self._cells.traced[cell].scalar()
        return boxing.unbox(boxed)

    def marks(self, cell: Cell) -> int:
        """The `Mark` bits that a cell bears."""
        return self._cells.grid.get(*cell)[1]

    def slot_of(self, cell: Cell) -> int | None:
        """A cell's place on the tape, if it has been calculated and is traced."""
        traced = self._cells.traced.get(cell)
        return traced.slot if traced else None

    def forget(self, marks: int) -> None:
        """Has the cells that bear any of these marks calculated again when they are next needed."""
        if self.marks_of_spills & marks:  # in a data table, one may grow where this calculation cannot see it
            marks |= Mark.NEAR_SPILL
        self.records.notes = {cell: each for cell, each in self.notes.items() if not self.marks(cell) & marks}
        self._cells.forget(marks)

    def take(self, loan: Loan | None, traced: Mapping[Cell, Value]) -> None:
        """Finishes pending cells from a loan, and says what some traced cells hold."""
        self._cells.traced.update(traced)
        self._cells.take(loan) if loan else self._cells.revise()

    def untrace(self, cells: Iterable[Cell]) -> None:
        """Drops what some cells hold in trials. The caller makes them pending in the grid."""
        for cell in cells:
            self._cells.traced.pop(cell, None)
        self._cells.revise()

    def fill_tables(self, tables: Collection[DataTable]) -> None:
        """Works out some data tables that were kept as stored, and all that rests on them."""
        kept = tuple(table for table in self.kept_tables if table not in tables)
        self._cells.conditions = replace(self.conditions, kept_tables=kept)
        self.forget(Mark.KEPT_TABLE)
        self.calculate_all()

    def hold(self, values: Mapping[Cell, float]) -> None:
        """Gives cells new values. While it is the same cells, only their dependants are forgotten."""
        same_cells = values.keys() == self.conditions.held.keys()
        self._cells.conditions = replace(self.conditions, held=values)
        if same_cells:
            self.forget(Mark.HELD)
            self._cells.put_held()
        else:
            self._scheduler.restart()

    def set_equations(self, equations: Mapping[Cell, Equation]) -> None:
        """Says what the trials that are compiled from this calculation must solve."""
        self._cells.conditions = replace(self.conditions, equations=equations)

    def fork(self, conditions: Conditions, marks: int, cells: Iterable[Cell] = ()) -> Calculation:
        """A plain calculation under other conditions, which starts from this one's values.

        It calculates again only `cells` and those that bear any of `marks`, so those must be all that the
        other conditions can change. This calculation is left as it is.
        """
        own = replace(conditions, extents=self.spills.learnt, kept_tables=(), findings=[], work=Work())
        fork = Calculation(own, self._what_if)
        fork._cells.borrow(self._cells, marks | Mark.KEPT_TABLE, cells)
        return fork

    def is_calculated(self, cell: Cell) -> bool:
        return not self._cells.is_pending(cell)

    def filled_numbers(self) -> Indexes:
        """The numbers of the cells that finished formulas fill, each formula after those that it reads."""
        finished = np.fromiter(self.reads.by_number, np.int64, len(self.reads))
        extents = {number_of(at): area for at, area in (self.source.extents | self.spills.learnt).items()}
        parts: list[Indexes] = []
        start = 0
        for place in np.flatnonzero(np.isin(finished, list(extents))).tolist():
            parts += finished[start:place], numbers_of(extents[finished.item(place)])
            start = place + 1
        return np.concatenate([*parts, finished[start:]])

    def origin_of(self, mark: int, cell: Cell) -> Cell:
        """The cell from which a mark came to this one."""
        seen = {cell}
        while True:
            cell = self.spills.owner(cell)
            marked = (
                area.cell(*map(int, place))
                for area in self.reads.get(cell, ())
                for place in np.argwhere(self.grid.read(area)[1] & mark)
            )
            earlier = next((each for each in marked if each not in seen), None)
            if earlier is None:
                return cell
            seen.add(cell := earlier)

    @property
    def marks_of_spills(self) -> int:
        """All the marks of the spills that could grow over cells that were read as empty."""
        return reduce(or_, map(self.marks, self.spills.watched), 0)

    @property
    def conditions(self) -> Conditions:
        return self._cells.conditions

    @property
    def grid(self) -> ValueGrid:
        """Every cell's boxed value and marks, as they stand."""
        return self._cells.grid

    @property
    def extents(self) -> dict[int, Area]:
        """What the formulas fill that fill more than their own cells, by the numbers of those."""
        return {number_of(cell): area for cell, area in (self.source.extents | self.spills.learnt).items()}

    @property
    def kept_tables(self) -> tuple[DataTable, ...]:
        """The data tables that still hold what the file stores."""
        return self.conditions.kept_tables

    @property
    def traced(self) -> Mapping[Cell, Value]:
        """The cells that differ from trial to trial, while compiling."""
        return self._cells.traced

    @property
    def guessed(self) -> Iterable[Cell]:
        """The cells at which loops were cut while compiling."""
        return self._scheduler.guessed

    @property
    def has_worked_apart(self) -> bool:
        """Whether an assumption that reads itself through other cells has taken a calculation of its own."""
        return self._scheduler.has_worked_apart

    @property
    def reads(self) -> Reads:
        """The ranges that each formula rests on. It comes after them, except round a loop."""
        return self.records.reads

    @property
    def notes(self) -> Mapping[Cell, Sequence[object]]:
        """What each formula has left for the layer above."""
        return self.records.notes

    @property
    def observed(self) -> Mapping[Hashable, Value]:
        """The values inside formulas that they have made results, by key."""
        return self.records.observed

    @property
    def unsupported(self) -> Mapping[Cell, Reason]:
        """The formulas that keep their stored values, and why."""
        return self.records.unsupported

    @property
    def slow(self) -> Mapping[str, Cell]:
        """The functions that do not run on whole blocks, with a cell that uses each."""
        return self.records.slow
