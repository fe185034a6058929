"""The order of work: each cell after those that it reads, and what happens when that makes a loop."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from rerisk.core.call_stack import with_roomy_stack
from rerisk.core.collector import collector_paused
from rerisk.core.deferred import deferred_imports
from rerisk.core.progress import advance
from rerisk.formula.codes import UNSTABLE_SPILL
from rerisk.formula.engine.cells.cell_numbers import cell_at, number_of
from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.cells.records import FormulaRecords, Reads
from rerisk.formula.engine.formula_context import FormulaContext
from rerisk.formula.engine.formulas import WhatIf, compute
from rerisk.formula.engine.quick.fills import find_fills
from rerisk.formula.engine.quick.items import UNKNOWN
from rerisk.formula.engine.quick.runner import QuickRunner
from rerisk.formula.evaluation.context import Job, Mark
from rerisk.formula.evaluation.reshaping import Element
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import FormulaKind

with deferred_imports():
    from rerisk.formula.engine import circular
    from rerisk.formula.engine.plans.tape import Guess


_Result = TypeVar("_Result")

# A needed cell is calculated on the spot up to a depth. Past it the work in hand is dropped and taken up
# again from a list, so a chain of any length needs no deep recursion.
_MAX_DEPTH = 128
_MAX_EVALUATORS = 16  # among those cells. The evaluator takes far more of the stack than the quick path.
_MAX_RESTARTS = 200


class _Deferred(Exception):
    """Go on from the cell at the top of the list."""


class _Respilled(Exception):
    """Start again: a spill has grown over cells that were read as empty."""


class Scheduler:
    """Calculates pending cells as they are needed, filling in the store and the records."""

    def __init__(
        self, cells: CellStore, what_if: WhatIf, scope: tuple[Cell, ...] = (), is_inner: bool = False
    ) -> None:
        """`scope` keeps its guesses apart from those of another scheduler that shares the tape.

        An inner scheduler works for another, to which it leaves the watched spills.
        """
        self._is_inner = is_inner or bool(scope)
        self.cells, self.records = cells, FormulaRecords()
        self.guessed: dict[Cell, Guess] = {}  # the cells at which loops were cut while compiling
        self._what_if, self._scope = what_if, scope
        self.waiting: dict[int, None] = {}  # cells by number. Each is waiting for the next.
        self.most_waiting = 0  # before the work in hand is dropped
        self._evaluators = 0  # at work, one within another
        self._quick = QuickRunner(cells, self.records, weakref.proxy(self))
        # The substitutes that read their own cells: directly, and by way of a range or other cells.
        self._reads_itself: set[Cell] = set()
        self._refers_to_itself: set[Cell] = set()
        self._reads_ahead: dict[Cell, bool] = {}  # False once doing so has closed a loop

    def calculate(self, numbers: Iterable[int]) -> None:
        """Calculates the cells of these numbers that are pending, and watches spills onto the empty ones."""

        def each_cell() -> None:
            quick, remaining = self._quick, iter(numbers)
            self._complete(lambda context: None)
            while True:
                try:
                    quick.calculate_each(remaining)
                    return
                except _Deferred:
                    self._complete(lambda context: quick.fetch(quick.in_turn))

        self._run(partial(with_roomy_stack, each_cell))

    def calculate_by_fills(self, numbers: Iterable[int]) -> None:
        """Like `calculate`, where every formula is wanted, so that a long fill may be done all at once."""
        if self.cells.tape is None:
            self._quick.fills = find_fills(self.cells.source.jobs.by_number)
        try:
            self.calculate(numbers)
        finally:
            self._quick.fills = {}

    def evaluate(self, action: Callable[[FormulaContext], _Result]) -> _Result:
        """Runs an action that reads cells. It may be dropped and begun again, with a new context."""
        return self._run(partial(self._complete, action))

    def restart(self) -> None:
        """Forgets every cell that has been calculated."""
        self.cells.reset()
        self.records.reads, self.records.notes = Reads(), {}
        self.guessed = {}
        self.waiting.clear()

    # What a formula asks while it is being evaluated

    def owner_of(self, cell: Cell) -> Cell:
        """The cell whose formula or substitute gives a pending cell its value."""
        substitute = self.cells.conditions.substitutes.get(cell)
        return next(self._set_by(substitute), cell) if substitute else self.cells.spills.owner(cell)

    def need(self, cell: Cell) -> bool:
        """Calculates a pending cell. False if it is itself waiting, in a loop that is being compiled."""
        owner = self.owner_of(cell)
        number = number_of(owner)
        if number in self.waiting:
            self._meet_loop(owner)
            return False
        self.waiting[number] = None
        if len(self.waiting) > self.most_waiting:
            raise _Deferred
        if not self._quick.attempt(number):
            self.evaluate_top()
        return True

    def need_each(self, numbers: list[int]) -> None:
        """Like `need`, for those of some cells that are still pending when their turn comes."""
        quick = self._quick
        marks = quick.marks
        for number in numbers:
            if quick.calculate_if_form(number) is UNKNOWN and self.cells.is_pending(cell := cell_at(number)):
                self.need(cell)
        quick.marks = marks

    def evaluate_top(self) -> None:
        """Has the evaluator finish the cell at the top of the waiting list."""
        if self._evaluators > _MAX_EVALUATORS:
            raise _Deferred
        self._evaluators += 1
        self._evaluate(cell_at(next(reversed(self.waiting))))
        self._evaluators -= 1
        advance()

    def guess(self, cell: Cell) -> Value:
        """The input that stands for a waiting cell's value from the last time round its loop."""
        assert self.cells.tape
        stored = self.cells.source.stored(cell)
        guess = self.guessed[cell] = Guess(cell, self._scope)
        return self.cells.tape.input(guess, stored if isinstance(stored, float) else 0.0)

    def may_read_ahead(self, cell: Cell) -> bool:
        """Whether an uncertain lookup in this cell may read every cell that it could pick."""
        return self._reads_ahead.setdefault(cell, True)

    @property
    def has_worked_apart(self) -> bool:
        """Whether some substitute has needed a scheduler of its own, whose reads are among its own."""
        return bool(self._refers_to_itself)

    def is_waiting_in(self, area: Area) -> bool:
        """Whether a range holds a cell that is being calculated."""
        return any(area.holds(cell_at(number)) for number in self.waiting)

    def _run(self, action: Callable[[], _Result]) -> _Result:
        with self.cells.conditions.in_force(), collector_paused:
            for _ in range(_MAX_RESTARTS):
                try:
                    result = action()
                    self._check_watched_spills()
                    self._connect_guesses()
                    return result
                except _Respilled as grown:
                    anchor = grown.args[0]
                    self.restart()
        raise UNSTABLE_SPILL.error(
            f"{anchor}: its spill grows each time it is calculated. Give it a fixed size.", anchor
        )

    def _check_watched_spills(self) -> None:
        """Calculates the spills that could have grown over cells that were read as empty."""
        while not self._is_inner and self.cells.spills.unchecked:
            anchor = self.cells.spills.unchecked.pop()
            if self.cells.is_pending(anchor):
                self._complete(lambda context: context.read(anchor.area))  # noqa: B023

    def _complete(self, action: Callable[[FormulaContext], _Result]) -> _Result:
        while True:
            try:
                self._evaluators = 0
                self._quick.prepare()
                while self.waiting:
                    self.most_waiting = len(self.waiting) + _MAX_DEPTH
                    if not self._quick.attempt(next(reversed(self.waiting))):
                        self.evaluate_top()
                self.most_waiting = _MAX_DEPTH
                return action(FormulaContext(self))
            except _Deferred:
                continue

    def _evaluate(self, cell: Cell) -> None:
        cells = self.cells
        substitute = cells.conditions.substitutes.get(cell)
        is_changed = substitute or cell in cells.conditions.changed
        marks = Mark.CHANGED if is_changed else 0
        marks |= Mark.MAY_VARY if cell in cells.conditions.varying else 0
        context = FormulaContext(self, cell, marks, is_substitute=bool(substitute and not substitute.fills))
        job = substitute or cells.source.jobs[cell]
        if substitute:
            value = self.as_substitute(context, substitute, lambda own: compute(own, job, self._what_if))
        else:
            value = compute(context, job, self._what_if)
        if (
            isinstance(job, Job)
            and job.kind is FormulaKind.DYNAMIC
            and cells.spills.reach(cell.area.resized(*value.shape))
        ):
            raise _Respilled(cell)
        extent = cell.area if substitute else cells.spills.extent(cell)
        self.records.add(cell, context.reads, context.notes)
        if substitute and substitute.fills:
            self._put_each(cell, substitute, value, context.marks)
        elif extent.size == 1:
            cells.put(cell, value, context.marks)
        else:
            cells.put_array(extent, value, context.marks)
        cells.conditions.work.reads += 1 + len(context.reads)
        self.waiting.popitem()  # `del` would leave a gap for `reversed` to step over, time after time

    def _set_by(self, substitute: Job) -> Iterator[Cell]:
        """The cells that a substitute of a range sets. A data table may have taken some of them over."""
        filled = substitute.fills.cells() if substitute.fills else ()
        return (cell for cell in filled if cell in self.cells.conditions.substitutes)

    def _put_each(self, first: Cell, substitute: Job, value: Value, marks: int) -> None:
        corner = substitute.subject
        for cell in self._set_by(substitute):
            element = Element(cell.row - corner.row, cell.column - corner.column)
            self.cells.put(cell, value if value.is_single else self.cells.apply(element, value), marks)
            if cell != first:
                self.records.add(cell, [first.area], [])

    def _meet_loop(self, cell: Cell) -> None:
        """Breaks, refuses or solves the loop that a waiting cell closes. It returns only when compiling."""
        conditions, source = self.cells.conditions, self.cells.source
        waiting = list(map(cell_at, self.waiting))
        loop = waiting[waiting.index(cell) :]
        assumed = [each for each in loop if each in conditions.substitutes]
        direct = [
            each for each in assumed if each in self._reads_itself and each not in self._refers_to_itself
        ]
        eager = [each for each in loop if self._reads_ahead.get(each) and source.book.iteration is None]
        if eager or direct or len(assumed) == 1:
            again = (eager or direct or assumed)[0]
            if eager:
                self._reads_ahead[again] = False
            else:
                self._refers_to_itself.add(again)
            for _ in waiting[waiting.index(again) + 1 :]:
                self.waiting.popitem()
            raise _Deferred
        if assumed:
            raise circular.among_assumptions(loop)
        if source.iteration is None:
            raise circular.not_allowed(loop)
        if source.book.iteration is None:
            circular.warn_of_trying(loop, conditions.findings)
        if self.cells.tape is None:
            self._what_if.solve_loop(self.cells, self.records, loop)
            self.waiting.clear()
            raise _Deferred

    def beneath_substitute(self, context: FormulaContext, cell: Cell) -> Value | None:
        """What the workbook has in the cell of the substitute in hand. None if it takes `as_substitute`."""
        cells, conditions = self.cells, self.cells.conditions
        job = cells.source.jobs.get(cell)
        is_set = cell in conditions.held or cell in conditions.inputs or cell in conditions.unknowns
        is_plain = job is None or (isinstance(job, Job) and job.kind is FormulaKind.PLAIN)
        if is_set or not is_plain or cells.spills.is_in_an_array(cell):
            return None
        self._reads_itself.add(cell)
        if not isinstance(job, Job):
            if cells.source.stored(cell) is None:
                context.mark(cells.spills.read_as_empty(cell.area))
            return Value.of_boxed(cells.source.grid.get(*cell)[0])
        own = FormulaContext(self, cell)
        value = compute(own, replace(job, is_beneath_substitute=True), self._what_if)
        if self.records.unsupported.pop(cell, None):  # whether its stored value may serve is judged apart
            return None
        context.mark(own.marks)
        context.reads += own.reads
        return value

    def as_substitute(
        self, context: FormulaContext, job: Job, action: Callable[[FormulaContext], _Result]
    ) -> _Result:
        """Runs an action on a substitute. One that reads its own cells sees what the workbook has there."""
        cells, records = self.cells, self.records
        own_cells = {job.subject, *self._set_by(job)}
        is_asked_elsewhere = job.subject in self._reads_itself and number_of(job.subject) not in self.waiting
        if own_cells.isdisjoint(self._refers_to_itself) and not is_asked_elsewhere:
            return action(context)
        others = {cell: each for cell, each in cells.conditions.substitutes.items() if cell not in own_cells}
        conditions = replace(
            cells.conditions,
            substitutes=others,
            lifted=cells.conditions.lifted | own_cells,
            extents=cells.spills.learnt,
        )
        inner = Scheduler(CellStore(conditions, cells.tape), self._what_if, (*self._scope, job.subject))
        value, finished = inner.evaluate(lambda own: (action(own), own))
        cells.spills.add_reads_of(inner.cells.spills)
        context.mark(finished.marks)
        context.notes += finished.notes
        context.reads += [*finished.reads, *inner.records.all_reads()]
        records.observed |= inner.records.observed
        records.unsupported |= inner.records.unsupported
        return value

    def _connect_guesses(self) -> None:
        tape = self.cells.tape
        for cell, guess in self.guessed.items():
            assert tape
            tape.feedback[guess] = tape.slot_of(FormulaContext(self).read(cell.area))
