"""Compiling again after an edit, by tracing only the cells whose own steps it changes.

The steps, and their number, are those that compiling afresh would give. Where cells now read others than
they did, or something new is drawn, `reordering.py` puts the records in the order that it would leave.
"""

from collections.abc import Iterable, Mapping, Sequence

from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import ReriskError
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import cell_at, corners_of, number_of, numbers_between
from rerisk.formula.engine.cells.cell_set import CellOrRange, CellSet, spans_of
from rerisk.formula.engine.cells.loan import Loan
from rerisk.formula.engine.cells.source import Conditions
from rerisk.formula.engine.plans.tape import Tape
from rerisk.formula.engine.program import Program, Retraced
from rerisk.formula.engine.reuse.for_trials import withhold
from rerisk.formula.engine.reuse.reordering import Course, put_in_order
from rerisk.formula.engine.reuse.revised_tape import CannotRetrace, RevisedTape
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.syntax.nodes import Call, Node
from rerisk.workbook.address import Cell
from rerisk.workbook.book import DataTable

with deferred_imports():
    from rerisk.formula.engine.reuse.changes import changes_between, formulas_with, keeps_its_spills
    from rerisk.formula.engine.reuse.true_pilots import trace_on_true_pilots


_FEW_CELLS = 1000
_MOST_RETRACED = 0.6  # of the cells, unless they are few
_SPARE_ENTRIES = 2000  # that earlier edits may have left unused, besides as many as are used
_CHANGING_BY_ITSELF = ("CELL",)  # besides the volatile functions


class EarlierTrace:
    """A program's calculation as it stood when it was first compiled. Using it does not change it."""

    def __init__(self, program: Program, loan: Loan) -> None:
        calculation, conditions = program.calculation, program.calculation.conditions
        self._source, self._texts, self._tape = conditions.source, conditions.texts, program.tape
        self._tabled, needed = program.tabled, [*program.cells, *(program.observing or ())]
        self._begun = _as_far_as_traced(calculation, needed)
        self._substitutes = dict(conditions.substitutes)
        self._changed, self._learnt = conditions.changed, dict(conditions.extents)
        self._start = Calculation(conditions, WHAT_IF, Tape({}), loan=loan).grid
        self._grid, self._extents = calculation.grid.copy(), calculation.extents
        self._reads = dict(calculation.reads.by_number)
        self._traced = dict(calculation.traced)
        self._spills = dict(calculation.spills.actual)
        self._course = Course(calculation, needed, self._reads)
        # These leave more than a value, or are not among the workbook's own formulas.
        self._always_traced = self._course.noting | set(map(number_of, self._substitutes))

    @staticmethod
    def of(program: Program, loan: Loan | None) -> "EarlierTrace | None":
        """A program's trace. None if it cannot be revised, as when it has a loop or a data table."""
        calculation, tape = program.calculation, program.tape
        is_mostly_used = len(tape.entries) <= 3 * program.plan().is_needed.sum() + _SPARE_ENTRIES
        is_worth_keeping = is_mostly_used and not _is_too_many(
            len(calculation.observed), len(calculation.reads)
        )
        return EarlierTrace(program, loan) if loan and is_worth_keeping and _is_plain(calculation) else None

    def retraced(self, conditions: Conditions, loan: Loan, needed: Sequence[Cell]) -> Retraced | None:
        """The calculation that compiling `needed` would leave, or None if it must be done afresh."""
        if not conditions.substitutes.keys() >= self._substitutes.keys():
            return None
        if conditions.inputs or conditions.equations or conditions.extents != self._learnt:
            return None
        try:
            with conditions.in_force():  # the tape works out pilots between formulas too
                return Retraced(self._retraced(conditions, loan, needed), self._tabled)
        except (CannotRetrace, ReriskError):  # a real fault is met again, and in its proper order
            return None

    def _retraced(self, conditions: Conditions, loan: Loan, needed: Sequence[Cell]) -> Calculation:
        changes = changes_between(self._source, conditions.source)
        if changes is None or not conditions.texts.inherit(self._texts, self._source.texts):
            raise CannotRetrace
        own = CellSet.filled_by(self._reads, self._extents)
        start = Calculation(conditions, WHAT_IF, Tape({}), loan=loan)
        lent_otherwise = self._start.differences(start.grid)
        newly_set = set(map(number_of, conditions.substitutes.keys() - self._substitutes.keys()))
        # A compiled formula that an assumption now replaces gets a new slot, since that may read its old one.
        replaced = (newly_set & self._reads.keys()) - self._extents.keys()
        resized = (number for number, _ in start.extents.items() ^ self._extents.items())
        if own.meets([*lent_otherwise, *newly_set - replaced]) or not self._reads.keys().isdisjoint(resized):
            raise CannotRetrace
        if not keeps_its_spills(start, self._spills):
            raise CannotRetrace
        changes.numbers.update(replaced)
        edited = {*changes.numbers, *map(number_of, self._changed ^ conditions.changed)} & self._reads.keys()
        edited |= {
            number_of(cell) for cell, job in self._substitutes.items() if job != conditions.substitutes[cell]
        }
        changes.numbers.update(lent_otherwise)
        stale = self._stale(changes.as_set(), edited | self._always_traced | self._volatile(conditions))
        if _is_too_many(len(stale), len(self._reads)):
            raise CannotRetrace

        cells = {number: cell_at(number) for number in self._filled_by(stale)}
        in_place = [cell for number, cell in cells.items() if number not in replaced]
        tape = RevisedTape(self._tape)
        tape.reopen(filter(None, map(self._traced.get, in_place)))
        calculation = Calculation(conditions, WHAT_IF, tape, loan=loan)
        self._give_the_rest(calculation, cells, lent_otherwise)
        begun, reads = needed[: len(self._begun)], calculation.reads.by_number
        calculation.calculate([*map(cells.__getitem__, stale), *begun])  # some of which were lent before
        is_as_before = list(begun) == self._begun and reads.keys() == set(stale)
        calculation.calculate(needed)  # such as a new forecast
        if not (reads.keys() >= set(stale) and _is_plain(calculation)):
            raise CannotRetrace
        self._require_the_same_cells(calculation, in_place)

        course = trace_on_true_pilots(calculation, tape, Course(calculation, needed, self._reads | reads))
        # Their draws and the uncertain cells that they read may now come in another order.
        altered = {at for at in course.observers if at in edited or reads.get(at) != self._reads.get(at)}
        if (
            is_as_before
            and course.has_drawn_as(self._course)
            and all(_reads_alike(own, at, reads[at], self._reads[at]) for at in stale)
            and not any(_among(own, at, reads.get(at, ())) for at in altered)
        ):
            calculation.reads.by_number = dict(course.reads)
        else:
            put_in_order(calculation, tape, course, self._course, altered)
        if not _is_plain(calculation):
            raise CannotRetrace
        tape.require_the_same_course()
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
                if cell_at(each) not in self._traced:
                    changed.add(each)
        return stale

    def _filled_by(self, formulas: Iterable[int]) -> Iterable[int]:
        """The formulas' own cells, and the rest of their arrays."""
        for number in formulas:
            area = self._extents.get(number)
            yield from numbers_between(*corners_of(area)) if area else (number,)

    def _give_the_rest(
        self, calculation: Calculation, stale: Mapping[int, Cell], lent_otherwise: list[int]
    ) -> None:
        """Gives the new calculation the cells that stay."""
        grid, traced = self._grid.copy(), dict(self._traced)
        withhold(grid, [*stale, *lent_otherwise], {})  # one that was lent before may be uncertain now
        for cell in stale.values():
            traced.pop(cell, None)
        calculation.take(Loan(grid, self._spills, {}, None), traced)

    def _require_the_same_cells(self, calculation: Calculation, retraced: Iterable[Cell]) -> None:
        """Raises unless the cells that were kept would have met what they met before."""
        for cell in retraced:
            if (earlier := self._traced.get(cell)) and (
                calculation.slot_of(cell) != earlier.slot
                or calculation.marks(cell) != self._grid.get(*cell)[1]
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


def _reads_alike(own: CellSet, reader: int, one: object, other: object) -> bool:
    return one == other or _among(own, reader, one) == _among(own, reader, other)


def _is_volatile(node: Node) -> bool:
    if not (isinstance(node, Call) and node.name in FUNCTIONS):
        return False
    return FUNCTIONS[node.name].volatile or node.name in _CHANGING_BY_ITSELF


def _is_plain(calculation: Calculation) -> bool:
    """Whether its values, reads, notes and observations are all that there is to it."""
    conditions, spills, source = calculation.conditions, calculation.spills, calculation.source
    tape = calculation.tape
    tables: list[DataTable] = [table for sheet in source.book.sheets for table in sheet.data_tables]
    return not (
        calculation.slow
        or (tape and (tape.feedback or tape.has_layout_from_pilot))
        or calculation.unsupported
        or conditions.inputs
        or conditions.equations
        or conditions.findings
        or spills.watched
        or spills.learnt != conditions.extents
        or any(table.area.corner in calculation.reads for table in tables)
    )
