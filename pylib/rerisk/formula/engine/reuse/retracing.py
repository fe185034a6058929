"""Compiling again after an edit, by tracing only the cells whose own steps it changes.

That serves while the uncertain cells read one another as they did, and any new results come last. Then the
steps, and their number, are those that compiling afresh would give. Any other edit is left to that.
"""

from collections.abc import Iterable, Sequence

from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import ReriskError
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import cell_at, corners_of, number_of, numbers_between
from rerisk.formula.engine.cells.cell_set import CellOrRange, CellSet, spans_of
from rerisk.formula.engine.cells.loan import Loan
from rerisk.formula.engine.cells.source import Conditions
from rerisk.formula.engine.plans.tape import Step, Tape
from rerisk.formula.engine.program import Program
from rerisk.formula.engine.reuse.for_trials import withhold
from rerisk.formula.engine.reuse.revised_tape import CannotRetrace, RevisedTape
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.syntax.nodes import Call, Node
from rerisk.workbook.address import Cell
from rerisk.workbook.book import DataTable

with deferred_imports():
    from rerisk.formula.engine.reuse.changes import changes_between, formulas_with, keeps_its_spills


_FEW_CELLS = 1000
_MOST_RETRACED = 0.6  # of the cells, unless they are few
_SPARE_ENTRIES = 2000  # that earlier edits may have left unused, besides as many as are used
_CHANGING_BY_ITSELF = ("CELL",)  # besides the volatile functions


class EarlierTrace:
    """A program's calculation as it stood when it was first compiled. Using it does not change it."""

    def __init__(self, program: Program, loan: Loan) -> None:
        calculation, conditions = program.calculation, program.calculation.conditions
        self._source, self._texts, self._tape = conditions.source, conditions.texts, program.tape
        self._needed = _as_far_as_traced(calculation, [*program.cells, *(program.observing or ())])
        self._substitutes = dict(conditions.substitutes)
        self._changed, self._learnt = conditions.changed, dict(conditions.extents)
        self._start = Calculation(conditions, WHAT_IF, Tape({}), loan=loan).grid
        self._grid, self._extents = calculation.grid.copy(), calculation.extents
        self._reads = dict(calculation.reads.by_number)
        self._traced = dict(calculation.traced)
        self._slots = {number_of(cell): value.slot or 0 for cell, value in self._traced.items()}
        self._spills, self._inputs = dict(calculation.spills.actual), list(program.tape.examples)
        self._observed = [(key, getattr(key, "cell", None)) for key in calculation.observed]
        observers = {calculation.spills.owner(cell) for _, cell in self._observed if cell}
        self._observers = set(map(number_of, observers))
        # These leave more than a value, or are not among the workbook's own formulas.
        self._always_traced = self._observers | set(map(number_of, (*calculation.notes, *self._substitutes)))

    @staticmethod
    def of(program: Program, loan: Loan | None) -> "EarlierTrace | None":
        """A program's trace. None if it cannot be revised, as when it has a loop or a data table."""
        calculation, tape = program.calculation, program.tape
        is_mostly_used = len(tape.entries) <= 3 * program.plan().is_needed.sum() + _SPARE_ENTRIES
        is_worth_keeping = is_mostly_used and not _is_too_many(
            len(calculation.observed), len(calculation.reads)
        )
        return EarlierTrace(program, loan) if loan and is_worth_keeping and _is_plain(calculation) else None

    def retraced(self, conditions: Conditions, loan: Loan, needed: Sequence[Cell]) -> Calculation | None:
        """The calculation that compiling `needed` would leave, or None if it must be done afresh."""
        begun, further = list(needed[: len(self._needed)]), needed[len(self._needed) :]
        if begun != self._needed or conditions.substitutes.keys() != self._substitutes.keys():
            return None
        if conditions.inputs or conditions.equations or conditions.extents != self._learnt:
            return None
        try:
            with conditions.in_force():  # the tape works out pilots between formulas too
                return self._retraced(conditions, loan, further)
        except (CannotRetrace, ReriskError):  # a real fault is met again, and in its proper order
            return None

    def _retraced(self, conditions: Conditions, loan: Loan, further: Sequence[Cell]) -> Calculation:
        changes = changes_between(self._source, conditions.source)
        if changes is None or not conditions.texts.inherit(self._texts, self._source.texts):
            raise CannotRetrace
        own = CellSet(self._reads)
        for number in self._reads.keys() & self._extents.keys():
            own.add_area(self._extents[number])
        start = Calculation(conditions, WHAT_IF, Tape({}), loan=loan)
        lent_otherwise = self._start.differences(start.grid)
        extents = start.extents
        if own.meets(lent_otherwise) or any(extents.get(at) != self._extents.get(at) for at in self._reads):
            raise CannotRetrace
        if not keeps_its_spills(start, self._spills):
            raise CannotRetrace
        edited = {*changes.numbers, *map(number_of, self._changed ^ conditions.changed)} & self._reads.keys()
        edited |= {
            number_of(cell) for cell, job in conditions.substitutes.items() if job != self._substitutes[cell]
        }
        changes.numbers.update(lent_otherwise)
        stale = self._stale(changes.as_set(), edited | self._always_traced | self._volatile(conditions))
        if _is_too_many(len(stale), len(self._reads)):
            raise CannotRetrace

        tape = RevisedTape(self._tape, self._settling_slots(stale))
        calculation = Calculation(conditions, WHAT_IF, tape, loan=loan)
        self._trace(calculation, tape, stale, lent_otherwise)
        self._require_the_same(calculation, tape, stale, own)
        # A formula's draws and the uncertain cells that it reads may now come in another order.
        if any(_among(own, number, self._reads[number]) for number in edited & self._observers):
            raise CannotRetrace
        calculation.calculate(further)  # such as a new forecast
        self._require_nothing_new(calculation, tape)
        tape.require_the_same_course()
        reads = calculation.reads.by_number
        in_order = self._reads | reads
        reads.clear()
        reads.update(in_order)
        return calculation

    def _volatile(self, conditions: Conditions) -> set[int]:
        marked = self._reads.keys() & self._grid.numbers_marked(Mark.VOLATILE)
        return set(formulas_with(conditions.source, marked, _is_volatile))

    def _stale(self, changed: CellSet, certain: set[int]) -> list[int]:
        """The cells to trace again, in order. One that is the same in every trial affects its readers."""
        stale = []
        for number in changed.readers(self._reads, also=certain):
            stale.append(number)
            for each in self._filled_by([number]):
                if each not in self._slots:
                    changed.add(each)
        return stale

    def _filled_by(self, formulas: Iterable[int]) -> Iterable[int]:
        """The formulas' own cells, and the rest of their arrays."""
        for number in formulas:
            area = self._extents.get(number)
            yield from numbers_between(*corners_of(area)) if area else (number,)

    def _settling_slots(self, stale: Sequence[int]) -> dict[Cell, int]:
        """The slot of each uncertain formula's last step, its `Settle`."""
        found = {}
        for slot in filter(None, map(self._slots.get, stale)):
            step = self._tape.entries[slot]
            if isinstance(step, Step) and not isinstance(step.operation, Settle):  # a cell of an array
                step = self._tape.entries[slot := step.operands[0]]
            if isinstance(step, Step) and isinstance(step.operation, Settle):
                found[step.operation.cell] = slot
        return found

    def _trace(
        self, calculation: Calculation, tape: RevisedTape, stale: list[int], lent_otherwise: list[int]
    ) -> None:
        """Gives the new calculation the cells that stay, and traces the others in their earlier order."""
        grid, traced = self._grid.copy(), dict(self._traced)
        withhold(grid, stale, self._extents)
        withhold(grid, lent_otherwise, {})  # one that was lent before may be uncertain now
        for number in self._filled_by(stale):
            traced.pop(cell_at(number), None)
        calculation.take(Loan(grid, self._spills, {}, None), traced)
        waiting: list[Cell] = []
        for number in stale:
            read = self._traced_among_reads(number) if number in self._always_traced else []
            if read or (number in self._always_traced and list(self._set_with(number))[1:]):
                calculation.calculate(waiting)
                waiting.clear()
                self._give_true_pilots(calculation, tape, read)
                tape.needs_true_pilots = True
                calculation.calculate([cell_at(number)])
                tape.needs_true_pilots = False
            else:
                waiting.append(cell_at(number))
        calculation.calculate(waiting)

    def _give_true_pilots(self, calculation: Calculation, tape: RevisedTape, numbers: list[int]) -> None:
        """Brings some traced cells' pilots up to date. They must be in their earlier slots.

        One may not be if an assumption reads its own cell, since the formula beneath it has a `Settle` too.
        """
        slots = {cell_at(number): self._slots[number] for number in numbers}
        if any(calculation.slot_of(cell) != slot for cell, slot in slots.items()):
            raise CannotRetrace
        calculation.take(None, {cell: tape.value_at(slot) for cell, slot in slots.items()})

    def _traced_among_reads(self, number: int) -> list[int]:
        """The uncertain cells that a formula read, other than those that it sets."""
        own = {number, *self._set_with(number)}
        spans = ((each, each) if isinstance(each, int) else each for each in spans_of(self._reads[number]))
        return [
            each
            for span in spans
            for each in numbers_between(*span)
            if each in self._slots and each not in own
        ]

    def _set_with(self, number: int) -> Iterable[int]:
        """The cells that get their values when this one does."""
        job = self._substitutes.get(cell_at(number))
        return numbers_between(*corners_of(job.fills)) if job and job.fills else self._filled_by([number])

    def _require_the_same(
        self, calculation: Calculation, tape: RevisedTape, stale: list[int], own: CellSet
    ) -> None:
        """Raises unless the cells that were kept would have met what they met before."""
        reads = calculation.reads.by_number
        if reads.keys() != set(stale):
            raise CannotRetrace
        self._require_nothing_new(calculation, tape)
        if any(_among(own, at, reads[at]) != _among(own, at, self._reads[at]) for at in stale):
            raise CannotRetrace
        for number in self._filled_by(stale):
            cell = cell_at(number)
            is_same = calculation.marks(cell) == self._grid.get(*cell)[1]
            if number in self._slots and not (is_same and calculation.slot_of(cell) == self._slots[number]):
                raise CannotRetrace

    def _require_nothing_new(self, calculation: Calculation, tape: RevisedTape) -> None:
        """Raises unless it has drawn, observed and noted only what it did before, and is still plain."""
        observed = [(key, getattr(key, "cell", None)) for key in calculation.observed]
        if (
            (observed, list(tape.inputs_met)) != (self._observed, self._inputs)
            or not self._always_traced.issuperset(map(number_of, calculation.notes))
            or not _is_plain(calculation)
        ):
            raise CannotRetrace


def _as_far_as_traced(calculation: Calculation, needed: list[Cell]) -> list[Cell]:
    """The needed cells up to the last that had anything to trace. Those after it were finished already."""
    last = next(reversed(calculation.reads), None)
    return needed[: needed.index(last) + 1] if last in needed else needed


def _is_too_many(retraced: int, compiled: int) -> bool:
    """Whether compiling afresh is quicker than tracing so many of the compiled cells again."""
    return retraced > max(_FEW_CELLS, _MOST_RETRACED * compiled)


def _among(own: CellSet, reader: int, read: object) -> list[CellOrRange]:
    """Those of a formula's reads that hold some other cell which was compiled."""
    return [span for span in dict.fromkeys(spans_of(read)) if span != reader and own.meets((span,))]


def _is_volatile(node: Node) -> bool:
    if not (isinstance(node, Call) and node.name in FUNCTIONS):
        return False
    return FUNCTIONS[node.name].volatile or node.name in _CHANGING_BY_ITSELF


def _is_plain(calculation: Calculation) -> bool:
    """Whether its values, reads, notes and observations are all that there is to it."""
    conditions, spills, source = calculation.conditions, calculation.spills, calculation.source
    tables: list[DataTable] = [table for sheet in source.book.sheets for table in sheet.data_tables]
    return not (
        calculation.slow
        or (calculation.tape and calculation.tape.feedback)
        or calculation.unsupported
        or conditions.inputs
        or conditions.equations
        or conditions.findings
        or spills.watched
        or spills.learnt != conditions.extents
        or any(table.area.corner in calculation.reads for table in tables)
    )
