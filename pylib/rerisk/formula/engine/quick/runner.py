"""Calculating a cell by the quick path, and handing it to the scheduler where that declines."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NoReturn, Protocol

import numpy as np

from rerisk.core.progress import advance
from rerisk.core.tuples import new_tuple
from rerisk.formula.calling.registry import Function
from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, cell_at, number_of
from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.cells.grid import EMPTY_TILE, PENDING_BITS, TILE_SIDE
from rerisk.formula.engine.cells.jobs import Form
from rerisk.formula.engine.cells.records import FormulaRecords
from rerisk.formula.engine.formula_context import FormulaContext, Scheduling
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.fill_ranges import FillRange, most_at_once, ranges_of
from rerisk.formula.engine.quick.fillable import references_of
from rerisk.formula.engine.quick.fills import SHORTEST_FILL, evaluate_fill
from rerisk.formula.engine.quick.forms import compile_form, may_read_other_long_ranges
from rerisk.formula.engine.quick.items import (
    SHORT_TEXT,
    UNKNOWN,
    Declined,
    Error,
    Item,
    boxed_of,
    item_of,
    item_of_boxed,
)
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.evaluation.clipping import Clipper
from rerisk.formula.evaluation.context import Job, Mark
from rerisk.formula.evaluation.draws import own_key
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.values import boxing
from rerisk.formula.values.shapes import SINGLE
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import FormulaKind

_REPORTED_TOGETHER = 128  # formulas


class QuickScheduling(Scheduling, Protocol):
    """What the quick path asks of the scheduler."""

    waiting: dict[int, None]
    most_waiting: int

    def owner_of(self, cell: Cell) -> Cell: ...

    def evaluate_top(self) -> None: ...


class QuickRunner(CellReader):
    """Runs the compiled forms of one calculation, leaving the values, marks and reads that the evaluator
    would have left."""

    def __init__(self, store: CellStore, records: FormulaRecords, scheduler: QuickScheduling) -> None:
        super().__init__(store)
        self._records, self._scheduler, self._waiting = records, scheduler, scheduler.waiting
        self._forms = store.source.jobs.by_number
        self.parsed, self.used_size = store.source.parsed, store.used_size
        self._set_apart: set[int] = set()  # the cells whose forms do not say all there is to them
        # While every formula is wanted: the long fills, each of which is tried when its first cell is done.
        self.fills: dict[int, range] = {}
        self._fill_skips: dict[int, int] = {}  # how many cells were last passed over, by the fill's last
        self._work = store.conditions.work
        self._revision, self._unreported = -1, 0
        self.in_turn = 0  # the number of the cell that `calculate_each` has come to
        self._drawing = FormulaContext(scheduler)  # for all the plain draws, since they read no cell

    def prepare(self) -> None:
        """Catches up with the store, and drops what an attempt that was given up has logged."""
        self.log.clear()
        if self._revision != self.store.revision:
            self._revision, conditions = self.store.revision, self.store.conditions
            self.forget()
            self._drawing = FormulaContext(self._scheduler)
            apart = (
                *conditions.substitutes,
                *conditions.changed,
                *conditions.varying,
                *conditions.open_choices,
            )
            self._set_apart = set(map(number_of, apart))

    def fetch(self, number: int, is_alone: bool = True) -> Item:
        if found := self.marked.get(number):
            item, marks = found
            self.marks |= marks
            return item
        item = self.calculate_if_form(number)
        return self._fetch_from_grid(number, is_alone) if item is UNKNOWN else item

    def calculate_if_form(self, number: int) -> Item:
        """Calculates a cell if it is a pending form, as most are, in fewer calls than the scheduler makes.

        It gives the cell's item. UNKNOWN means that the cell was left alone, or that the evaluator did it.
        """
        form, waiting = self._forms.get(number), self._waiting
        if type(form) is not Form or number in waiting or len(waiting) >= self._scheduler.most_waiting:
            return UNKNOWN
        row, column = divmod(number - form.base, ROW_STEP)
        if not self.store.grid.is_pending(form.sheet, row, column) or number in self._set_apart:
            return UNKNOWN
        waiting[number] = None
        item = self._result(number, form, row, column)
        if item is UNKNOWN:
            self._scheduler.evaluate_top()
        return item

    def calculate_each(self, numbers: Iterable[int]) -> None:
        """Fetches cells in turn, when none is waiting.

        Most formulas are finished here, so `calculate_if_form` and `_result` are written out for a form that
        is compiled, in a cell that has not been calculated before. That saves a fifth of the time.
        """
        known, marked, waiting, log, forms = self.known, self.marked, self._waiting, self.log, self._forms
        reads, work, fills, set_apart = self._records.reads.by_number, self._work, self.fills, self._set_apart
        grid, tile = self.store.grid, EMPTY_TILE
        beside = None  # the cell after the one at `place`
        row = column = place = 0
        for number in numbers:
            if number in known or number in marked:
                continue
            self.in_turn, form = number, forms.get(number)
            if type(form) is not Form or form.compiled is None or number in reads or number in set_apart:
                self.fetch(number)
                continue
            if number == beside and (place + 1) % TILE_SIDE and not tile.is_shared:
                column, place = column + 1, place + 1
            else:
                row, column = divmod(number - form.base, ROW_STEP)
                tile, place = grid.writable_place(form.sheet, row, column)
            beside = number + 1
            if tile.flat_bits[place] != PENDING_BITS:
                continue
            waiting[number], self.marks = None, 0
            try:
                item = form.compiled(self, number, column)
            except Declined:
                item = UNKNOWN
            # A data table that the formula read may have copied the grid, and so shared the tile.
            if type(item) is float and not tile.is_shared:
                tile.flat_values[place], tile.flat_marks[place] = item, self.marks
            elif item is UNKNOWN:
                log.clear()
                if number in fills:
                    self._try_fill(form, fills.pop(number))
                self._scheduler.evaluate_top()
                continue
            else:
                item = self._settled(item, (form.sheet, row, column), self.marks)
            if self.marks:
                marked[number] = item, self.marks
            else:
                known[number] = item
            reads[number] = read = tuple(log)
            log.clear()
            work.reads += 1 + len(read)
            waiting.popitem()
            self._unreported += 1
            if self._unreported == _REPORTED_TOGETHER:
                self._unreported = 0
                advance(_REPORTED_TOGETHER)
            if number in fills:
                self._try_fill(form, fills.pop(number))

    def finish(self, cell: Cell) -> None:
        if self._is_ahead or number_of(self._scheduler.owner_of(cell)) in self._waiting:
            raise Declined
        self._scheduler.need(cell)

    def attempt(self, number: int) -> bool:
        """Finishes the cell at the top of the waiting list, unless the evaluator must."""
        form = self._form_at(number)
        if form is None or number in self._set_apart:
            return False
        spills, anchor = self.store.spills, cell_at(number) if form.kind is FormulaKind.DYNAMIC else None
        if anchor in spills.learnt:
            return False
        marks = self.marks
        item = self._result(number, form, *divmod(number - form.base, ROW_STEP))
        self.marks = marks
        if anchor and item is not UNKNOWN:
            spills.reach(anchor.area)
        return item is not UNKNOWN

    def _form_at(self, number: int) -> Form | None:
        form = self._forms.get(number)
        return form if type(form) is Form else self.store.source.jobs.array_forms.get(number)

    def _result(self, number: int, form: Form, row: int, column: int) -> Item:
        """Finishes the form at the top of the waiting list, and adds to `marks`. UNKNOWN if it declines.

        `calculate_each` must do the same.
        """
        log, store = self.log, self.store
        start, outer_marks, self.marks = len(log), self.marks, 0
        try:
            item = (form.compiled or self._compiled(form))(self, number, column)
        except Declined:
            del log[start:]
            self.marks = outer_marks
            if number in self.fills:  # which may suit a formula that has no closure
                self._try_fill(form, self.fills.pop(number))
            return UNKNOWN
        marks = self.marks
        self.marks = marks | outer_marks
        if type(item) is float:
            store.grid.put((form.sheet, row, column), item, marks)
        else:
            item = self._settled(item, (form.sheet, row, column), marks)
        if marks:
            self.marked[number] = item, marks
        else:
            self.known[number] = item
        reads = self._records.reads.by_number
        if number in reads:
            self._records.add(cell_at(number), [], [])
        reads[number] = read = tuple(log[start:])
        del log[start:]
        self._work.reads += 1 + len(read)
        self._waiting.popitem()
        self._unreported += 1
        if self._unreported == _REPORTED_TOGETHER:
            self._unreported = 0
            advance(_REPORTED_TOGETHER)
        if number in self.fills:
            self._try_fill(form, self.fills.pop(number))
        return item

    def _try_fill(self, form: Form, fill: range) -> None:
        """Finishes what is ready of a fill, at once or by running ahead. The rest is tried later."""
        if (references := self.remembered.get(form, UNKNOWN)) is UNKNOWN:
            self.remember(form, references := references_of(self.parsed, form))
        if fill[1] in self._waiting:  # a chain that was entered part of the way along, and is still unwinding
            if len(fill) > SHORTEST_FILL:
                self.fills.setdefault(fill[1], fill[1:])
            return
        part = fill[: most_at_once(references or ())]
        ranges = None if references is None else ranges_of(self, references, part)
        if ranges is None:
            self._run_ahead(form, fill)
            return
        if all(each.ends_finished for each in ranges.values()):
            self._finish_fill(form, part, ranges)
            skip = len(part)
        else:
            # What it reads may be another fill that begins a little later. It is tried ever more seldom.
            skip = self._fill_skips[fill[-1]] = 4 * self._fill_skips.get(fill[-1], 1)
            skip += self._run_ahead(form, fill)
        if len(rest := fill[skip:]) >= SHORTEST_FILL:
            self.fills.setdefault(rest[0], rest)

    def _run_ahead(self, form: Form, fill: range) -> int:
        """Does a fill's later cells in turn while each reads only finished ones, and says how many it passed.

        So a chain such as a row of dates is finished at once, and the fills that read it can be too.
        """
        waiting, scheduler, is_pending = self._waiting, self._scheduler, self.store.grid.is_pending
        if self._is_ahead:
            return 0
        outer = self.marks, scheduler.most_waiting
        self._is_ahead, scheduler.most_waiting = True, 0
        try:
            for passed, number in enumerate(fill[1:]):
                row, column = divmod(number - form.base, ROW_STEP)
                if not is_pending(form.sheet, row, column):
                    continue
                if number in waiting or number in self._set_apart:
                    return passed
                waiting[number] = None
                if self._result(number, form, row, column) is UNKNOWN:
                    waiting.popitem()
                    return passed
            return len(fill)
        finally:
            self._is_ahead = False
            self.marks, scheduler.most_waiting = outer

    def _finish_fill(self, form: Form, fill: range, ranges: Mapping[Node, FillRange]) -> None:
        reads, grid = self._records.reads.by_number, self.store.grid
        left_out = self._waiting.keys() & fill | self._set_apart.intersection(fill) | reads.keys() & fill
        for numbers, values, marks, read in evaluate_fill(self.store, form, fill, ranges, left_out):
            rows, columns = np.divmod(numbers - form.base, ROW_STEP)
            grid.put_many(form.sheet, rows, columns, values, marks)
            cells, items = numbers.tolist(), values.tolist()
            if not boxing.all_numbers(values):
                items = list(map(item_of_boxed, items))
            if marks.any():
                for number, item, borne in zip(cells, items, marks.tolist(), strict=True):
                    if borne:
                        self.marked[number] = item, borne
                    else:
                        self.known[number] = item
            else:
                self.known.update(zip(cells, items, strict=True))
            reads.update(zip(cells, read, strict=True))
            self._work.reads += len(cells) + sum(map(len, read))
            advance(len(cells))

    def draw(
        self, function: Function, at: int, place: str, arguments: Sequence[Item], settings: Mapping[str, Item]
    ) -> Item:
        """Makes the assumption at a place among the draws of the formula in hand."""
        for each in arguments:
            if type(each) is not float and type(each) is not TracedValue and type(each) is not Value:
                raise Declined
        cell, context = cell_at(at), self._drawing
        if self._is_ahead or ((lifted := self.store.conditions.lifted) and cell in lifted):
            raise Declined
        assert function.plain_draw
        context.marks = Mark.DRAWN
        drawn = function.plain_draw(context, cell, own_key(cell, place), arguments, settings)
        if drawn is None:
            raise Declined
        self.marks |= context.marks
        return drawn if type(drawn) is float or type(drawn) is TracedValue else item_of(drawn)

    def may_read_ahead(self, at: int) -> bool:
        return self._scheduler.may_read_ahead(cell_at(at))

    def clipped(self, area: Area) -> Area:
        if not Clipper.may_clip(area, self.used_size(area.sheet)):
            return area
        number = next(reversed(self._waiting))
        form = self._form_at(number)
        assert form
        key = form, area.sheet, area.height, area.width, self.store.spills.filled
        if (size := self.remembered.get(key)) is None:
            cell = cell_at(number)
            if may_read_other_long_ranges(self.parsed, form.tree, cell):
                raise Declined  # the length would depend on which of them had been met
            clipper = Clipper(self, Job(form.tree, cell, cell))
            cut = clipper.clipped(area)
            size = cut.height, cut.width
            if clipper.suits_every_cell:
                self.remember(key, size)
        return area.resized(*size)

    def _compiled(self, form: Form) -> Item:
        try:
            form.compiled = compile_form(self.store.source, form)
        except Declined:
            form.compiled = _decline
        return form.compiled

    def _settled(self, item: Item, place: tuple[str, int, int], marks: int) -> Item:
        """Stores a result as `Settle` leaves it, and returns it so."""
        if type(item) is TracedValue:
            cell = new_tuple(Cell, place)
            item = self.tape.record(Settle(cell), (item,), None, SINGLE)
            self.store.put(cell, item, marks)
            return item
        if type(item) is Error:
            item = Error(boxing.error_with_origin(item.boxed, Cell(*place)))
        elif item is None:
            item = 0.0
        self.store.grid.put(place, boxed := boxed_of(item), marks)
        # Equal texts share the pool's one copy, which is all that its limit counts.
        return boxing.unbox(boxed) if type(item) is str and len(item) > SHORT_TEXT else item


def _decline(*_: object) -> NoReturn:
    raise Declined
