"""The steps that pass values between NumPy and bytecode. With NumPy's own, they make a plan of their own.

The rows are a value in that plan. Each stretch of code takes them and gives them on, which keeps the order.
"""

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count

import numpy as np

from rerisk.core.arrays import Indexes
from rerisk.formula.engine.plans.bytecode.encoder import Encoder
from rerisk.formula.engine.plans.bytecode.layout import Layout
from rerisk.formula.engine.plans.bytecode.rows import Rows
from rerisk.formula.engine.plans.bytecode.versions import (
    OnVersions,
    as_versions,
    joined_mask,
    on_whole_block,
    shared,
    spread_over,
)
from rerisk.formula.engine.plans.interpreter import Emit, Interpreter, ValueFeed
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.reshaping import Gather
from rerisk.formula.values import boxing
from rerisk.formula.values.shapes import SINGLE
from rerisk.formula.values.value import Value

_FEWEST_GATHERED = 4  # cells that are worth copying together


@dataclass(frozen=True, slots=True)
class _RunStretch:
    """Loads its other operands into some rows, and runs a stretch of the code."""

    loaded_rows: Sequence[int]
    start: int
    stop: int

    def __call__(self, rows: Rows, *loads: Value) -> Value:
        for row, value in zip(self.loaded_rows, loads, strict=True):
            rows.load(row, value)
        rows.run(self.start, self.stop)
        return rows


@dataclass(frozen=True, slots=True)
class _ReadRow:
    row: int

    def __call__(self, rows: Rows) -> Value:
        return rows.for_numpy(self.row)


@dataclass(frozen=True, eq=False)
class RowGather:
    """A `Gather` that copies its cells straight from their rows. It takes constants and other cells too."""

    rows: Indexes  # for each place in the range. Where that has no row, it has another place's.
    fixed: Indexes  # the places of the constants
    others: Indexes  # and those of the cells that NumPy holds

    def __call__(self, rows: Rows, constants: Value, *cells: Value) -> Value:
        mask = rows.tiles.joined_mask(self.rows) | joined_mask(cells) if rows.versions > 1 else -1
        data, plain = rows.tiles.read_many(self.rows, mask), [spread_over(each, mask) for each in cells]
        if (trials := max([data.shape[1], *(each.trials for each in plain)])) > data.shape[1]:
            data = data.repeat(trials, axis=1)
        data[self.fixed] = constants.data.reshape(-1, 1)[self.fixed]
        for place, cell in zip(self.others, plain, strict=True):
            data[place] = cell.data[0, 0]
        value = Value(data.reshape(*constants.shape, trials), boxing.all_numbers(data))
        return as_versions(value, mask, rows.versions) if rows.versions > 1 else value


class Crossings:
    """That plan, and its `interpreter`. The key of its first input is the class `Rows`."""

    def __init__(self, encoder: Encoder, layout: Layout, wanted: Set[int]) -> None:
        self._table, self._wanted = encoder.table, wanted
        table = encoder.table
        self._is_coded, self._row_at = encoder.is_coded, layout.row_at
        self._new_slots = count(int(table.slots.max(initial=0)) + 1)
        self._rows = next(self._new_slots)  # the slot that now holds them
        is_read = encoder.is_wanted | table.read_by(encoder.is_for_numpy)
        self._entries: dict[int, Entry] = table.entries_at(table.is_constant & is_read)
        self._entries[self._rows] = Input(Rows)
        for stretch in layout.stretches:
            self._leave_to_numpy(stretch.in_numpy)
            operation = _RunStretch(self._row_at[stretch.loads].tolist(), stretch.start, stretch.stop)
            step = Step(operation, (self._rows, *table.slots[stretch.loads].tolist()), SINGLE)
            self._rows = next(self._new_slots)
            self._entries[self._rows] = step
            for place in stretch.wanted:
                self._read(int(table.slots[place]), place)
        self._leave_to_numpy(layout.after)
        self.interpreter = Interpreter(self._entries, wanted)

    def run(self, rows: Rows, feed: ValueFeed, emit: Emit, operations: Mapping[int, Operation]) -> None:
        """Like `Interpreter.run`, with the code working in some rows."""
        if (count := rows.versions) == 1:
            self.interpreter.run(lambda key: rows if key is Rows else feed(key), emit, operations)
            return
        steps = map(self._table.step_at, self._table.places_of(operations).tolist())
        self._interpreter_of_versions.run(
            lambda key: rows if key is Rows else shared(feed(key), count),
            lambda slot, value: emit(slot, spread_over(value)),
            {
                slot: partial(on_whole_block, operation, step.shape, count)
                for (slot, operation), step in zip(operations.items(), steps, strict=True)
            },
        )

    @cached_property
    def _interpreter_of_versions(self) -> Interpreter:
        entries = dict(self._entries)
        for slot, entry in self.interpreter.steps:
            if type(entry) is Step and not isinstance(entry.operation, _RunStretch | _ReadRow | RowGather):
                entries[slot] = entry._replace(operation=OnVersions(entry.operation, entry.shape))
        return Interpreter(entries, self._wanted)

    def _read(self, slot: int, place: int) -> None:
        self._entries[slot] = Step(_ReadRow(int(self._row_at[place])), (self._rows,), SINGLE)

    def _leave_to_numpy(self, places: Sequence[int]) -> None:
        table, entries = self._table, self._entries
        for place in places:
            entry = table.entries[place]
            if type(entry) is Step:
                if type(entry.operation) is Gather:
                    entry = self._gathering_from_rows(entry)
                for operand in entry.operands:
                    if operand not in entries:
                        self._read(operand, int(table.places_of([operand])[0]))
            entries[int(table.slots[place])] = entry

    def _gathering_from_rows(self, step: Step) -> Step:
        """A `Gather`, changed to spare making a value of each cell that is in a row."""
        assert isinstance(step.operation, Gather)
        constants, *slots = step.operands
        cells, places = self._table.places_of(slots), np.array(step.operation.places)
        is_in_row = self._is_coded[cells]
        if np.count_nonzero(is_in_row) < _FEWEST_GATHERED:
            return step
        own_rows, size = self._row_at[cells[is_in_row]], math.prod(step.shape)
        rows, is_fixed = np.full(size, own_rows[0]), np.ones(size, bool)
        rows[places[is_in_row]], is_fixed[places] = own_rows, False
        others = self._table.slots[cells[~is_in_row]].tolist()
        gather = RowGather(rows, np.flatnonzero(is_fixed), places[~is_in_row])
        return Step(gather, (self._rows, constants, *others), step.shape)
