"""The context in which a calculation evaluates one formula."""

from collections.abc import Callable, Hashable
from typing import Protocol, TypeVar

import numpy as np

from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.cells.records import FormulaRecords
from rerisk.formula.engine.cells.source import Conditions
from rerisk.formula.evaluation.context import Context, Job, Mark
from rerisk.formula.values import boxing
from rerisk.formula.values.value import OneNumber, Value
from rerisk.workbook.address import Area, Cell

_PENDING, _TRACED, _BLANK = map(boxing.bits_of, (boxing.PENDING, boxing.TRACED, boxing.BLANK))
_Result = TypeVar("_Result")


class Scheduling(Protocol):
    """What a formula asks of the scheduler when it meets a cell that is not ready."""

    cells: CellStore
    records: FormulaRecords

    def need(self, cell: Cell) -> bool: ...

    def need_each(self, numbers: list[int]) -> None: ...

    def guess(self, cell: Cell) -> Value: ...

    def may_read_ahead(self, cell: Cell) -> bool: ...

    def is_waiting_in(self, area: Area) -> bool: ...

    def beneath_substitute(self, context: "FormulaContext", cell: Cell) -> Value | None: ...

    def as_substitute(
        self, context: "FormulaContext", job: Job, action: Callable[["FormulaContext"], _Result]
    ) -> _Result: ...


class FormulaContext:
    """The evaluator's `Context` for one attempt at a formula. It gathers the reads, notes and marks."""

    def __init__(
        self, scheduler: Scheduling, cell: Cell | None = None, marks: int = 0, is_substitute: bool = False
    ) -> None:
        """`cell` is the one being calculated, or None for a formula that stands in no cell."""
        self.cells = cells = scheduler.cells
        self.parsed, self.run_state = cells.source.parsed, cells.conditions.run_state
        self.is_base = cells.tape is None and not cells.conditions.drawing
        self.is_drawing = cells.conditions.drawing
        self.apply = cells.apply
        self.marks = marks
        self.reads: list[Area] = []
        self.notes: list[object] = []
        self._scheduler, self._cell = scheduler, cell
        self._may_read_itself = is_substitute
        self._beneath: Value | None = None  # what the workbook has in the cell that a substitute sets
        self._peeked: set[Area] | None = None

    @property
    def conditions(self) -> Conditions:
        return self.cells.conditions

    @property
    def records(self) -> FormulaRecords:
        return self._scheduler.records

    def read(self, area: Area) -> Value:
        self.reads.append(area)
        cells = self.cells
        sheet, row, column, bottom, right = area
        if row != bottom or column != right:
            value, marks = cells.read_range(area, self._scheduler.need_each, self._guess)
            self.marks |= marks
            return value
        boxed, marks = cells.grid.get(sheet, row, column)
        if boxed != boxed:
            kind = boxing.bits_of(boxed)
            if kind == _PENDING:
                if self._may_read_itself and area.corner == self._cell:
                    self._beneath = self._beneath or self._scheduler.beneath_substitute(self, self._cell)
                    if self._beneath:
                        return self._beneath
                if not self._scheduler.need(area.corner):
                    return self._guess(area.corner)
                return self.read(self.reads.pop())
            if kind == _TRACED:
                self.marks |= marks
                return cells.traced[area.corner]
            if kind == _BLANK:
                marks |= cells.spills.read_as_empty(area)
        self.marks |= marks
        return Value(np.array(boxed, ndmin=3), boxed == boxed)

    def peek(self, area: Area) -> Value | None:
        """A range that is already known to be the same in every trial. It joins the formula's reads."""
        value = self.cells.peek(area)
        self._peeked = self._peeked or set()
        if value is not None and area not in self._peeked:
            self._peeked.add(area)
            self.reads.append(area)
        return value

    def touch(self, area: Area) -> None:
        """Reads a range for its marks alone. If that would close a loop, it only joins the reads."""
        if self._scheduler.is_waiting_in(area):
            self.reads.append(area)
        else:
            self.read(area)

    def mark(self, marks: int) -> None:
        self.marks |= marks

    def spill_of(self, anchor: Cell) -> tuple[Area, bool] | None:
        is_uncertain = self.read(anchor.area).traced
        spills, job = self.cells.spills, self.cells.source.jobs.get(anchor)
        if is_uncertain and anchor in spills.actual:  # some trial may yet show it to be of another size
            spills.watch([anchor])
            self.mark(Mark.NEAR_SPILL)
        # Excel stores a formula that gives one value as an ordinary one, and that is then all its spill.
        area = spills.actual.get(anchor) or ((job.area or anchor.area) if isinstance(job, Job) else None)
        return area and (area, anchor in spills.ragged)

    def used_size(self, sheet: str) -> tuple[int, int]:
        return self.cells.used_size(sheet)

    def uniform(self, key: str) -> Value | None:
        tape, conditions = self.cells.tape, self.cells.conditions
        if not conditions.drawing:
            return None
        self.marks |= Mark.CHANGED
        if conditions.trial:
            return OneNumber(float(conditions.trial(key)))
        assert tape
        return tape.input(key, 0.5)

    def as_formula_of(self, cell: Cell, action: Callable[[Context, Job], _Result]) -> _Result | None:
        self.read(cell.area)  # which shows whether a substitute reads its own cell
        if substitute := self.conditions.substitutes.get(cell):
            if substitute.fills and substitute.fills.size > 1:
                return None
            return self._scheduler.as_substitute(self, substitute, lambda own: action(own, substitute))
        job = self.cells.source.jobs.get(cell)
        is_set = cell in self.conditions.held or cell in self.conditions.inputs
        if is_set or not isinstance(job, Job) or self.cells.spills.is_in_an_array(cell):
            return None
        return action(self, job)

    def observe(self, key: Hashable, value: Value) -> None:
        self.marks |= Mark.MAY_VARY
        observed = self._scheduler.records.observed
        observed.pop(key, None)  # an equal key may describe an earlier attempt
        observed[key] = value

    def note(self, note: object) -> None:
        self.marks |= Mark.MAY_VARY
        self.notes.append(note)

    def note_slow(self, function: str) -> None:
        if self._cell:
            self.records.slow.setdefault(function, self._cell)

    def may_read_ahead(self) -> bool:
        return self._cell is None or self._scheduler.may_read_ahead(self._cell)

    def _guess(self, cell: Cell) -> Value:
        self.mark(Mark.LOOP)
        return self._scheduler.guess(cell)
