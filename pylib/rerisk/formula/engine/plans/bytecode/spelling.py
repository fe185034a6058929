"""Spells out a sum of array formulas or a SUMIFS cell by cell, so that its arrays are never made.

The code is right only where each uncertain cell is a number, and no step on the way fails. It keeps nothing
from which NumPy could do the step, so a plan in which it halts is written again without it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.calling.adapter import Application
from rerisk.formula.calling.registry import FUNCTIONS, Function
from rerisk.formula.engine.plans.bytecode.folds import Folds
from rerisk.formula.engine.plans.bytecode.listing import Listing, NoOpcodeError, Positions
from rerisk.formula.engine.plans.bytecode.opcodes import works_cell_by_cell
from rerisk.formula.engine.plans.bytecode.operands import is_logical_node, is_node, of_nodes
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.engine.plans.tape import Input
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.reshaping import Gather
from rerisk.formula.functions.conditional import Selection, total
from rerisk.formula.functions.criteria import folded, meeting, numbers_meeting
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import Array
from rerisk.formula.values.shapes import SINGLE, Shape
from rerisk.formula.values.value import Value

_MOST_DEPTH = 20  # of array steps under one sum


@dataclass(frozen=True)
class _Between:
    """One of two numbers, by whether a cell's number lies between two bounds or on one."""

    def __call__(self, *numbers: Value) -> Value:
        return Value(self.on_numbers(*(each.data for each in numbers)), True)

    @staticmethod
    def on_numbers(cell: Floats, low: Floats, high: Floats, inside: Floats, outside: Floats) -> Floats:
        return np.where((cell >= low) & (cell <= high), inside, outside)


def may_be_spelt(operation: Operation) -> bool:
    if isinstance(operation, Application):
        return bool(operation.function.of_numbers) or operation.function.name == "SUMPRODUCT"
    return isinstance(operation, Selection) and operation.summary in (None, total)


class GivenCells:
    """The operands that stand for the cells of a table's single values, constants and ranges."""

    def __init__(self, table: StepTable, operand_at: Floats) -> None:
        """`operand_at` stands for each place that holds one value."""
        self.table, self._operand_at = table, operand_at
        self._ranges: dict[int, Floats] = {}  # by place. Many steps may each pick a few cells of a long one.

    def at(self, place: int) -> Floats | None:
        """Those at a place, shaped (rows, columns). None for an array that is worked out."""
        entry = self.table.entries[place]
        if isinstance(entry, Input) or entry.shape == SINGLE:
            return self._operand_at[place : place + 1, np.newaxis]
        if isinstance(entry, Value):
            return entry.data[:, :, 0]
        if place not in self._ranges and isinstance(entry.operation, Gather):
            first, *uncertain = self.table.operands_of(place)
            if isinstance(constants := self.table.entries[first], Value):
                cells = constants.data.flatten()
                cells[list(entry.operation.places)] = self._operand_at[uncertain]
                self._ranges[place] = cells.reshape(entry.shape)
        return self._ranges.get(place)


class Speller:
    """Writes the instructions that give one step's terms. It raises `NoOpcodeError` where it cannot."""

    def __init__(self, given: GivenCells, listing: Listing, place: int, most_nodes: int) -> None:
        """The listing is to keep to `most_nodes`."""
        self._given, self._listing, self._place, self._most_nodes = given, listing, place, most_nodes
        self._table = table = given.table
        self._spelt: dict[int, Floats] = {}  # by place, since a LET may use an array many times
        self._operands = table.operands_of(place)
        self._shape = self._shape_at(self._operands[0])
        operation = table.step_at(place).operation
        picked = operation.picked if isinstance(operation, Selection) else slice(None)
        self._numbers = np.arange(self._shape[0] * self._shape[1])[picked]  # of the cells, row by row
        self._positions = Positions(np.full(len(self._numbers), place), np.arange(len(self._numbers)))

    def folds(self) -> Folds:
        if self._shape == SINGLE or not len(self._numbers):
            raise NoOpcodeError
        self._require_room()
        operation = self._table.step_at(self._place).operation
        if isinstance(operation, Selection):
            return self._folds(FUNCTIONS["SUMPRODUCT"], [self._selected(operation)])
        assert isinstance(operation, Application)
        function = operation.function
        if any(each is None or each.unread_rows or each.unread_columns for each in operation.arguments):
            raise NoOpcodeError
        if function.name != "SUMPRODUCT" and len(self._operands) > 1:
            raise NoOpcodeError
        return self._folds(function, [self._numbers_in(each) for each in self._operands])

    def _folds(self, function: Function, factors: Sequence[Floats]) -> Folds:
        """The terms of which every factor counts. In a product, one that does not is 0."""
        stacked = np.column_stack(factors)
        counts = is_node(stacked) | np.isfinite(stacked)
        kept = np.flatnonzero(counts.any(axis=1))
        if not len(kept):
            raise NoOpcodeError
        return Folds(function, np.where(counts, stacked, 0.0)[kept], self._positions.at(kept))

    def _selected(self, selection: Selection) -> Floats:
        """Each cell's term, which is 0 unless it meets the criteria."""
        values, *conditions = self._operands
        if selection.summary is None:
            repeats = Array(Value(np.empty((*self._shape, 0)), True), True, *selection.unread).repeats()
            terms = np.ones(len(self._numbers)) if repeats is None else repeats.ravel()[self._numbers]
        else:
            terms = self._numbers_in(values)
            terms = np.where(is_node(terms) | np.isfinite(terms), terms, 0.0)
        tested = conditions[len(selection.prefixes) :: 2]
        for prefix, place, cells in zip(selection.prefixes, conditions, tested, strict=False):
            if not isinstance(criterion := self._table.entries[place], Value):
                raise NoOpcodeError
            terms = self._where_met(terms, self._range(cells), criterion.data[0, 0], prefix)
        return terms

    def _where_met(self, terms: Floats, cells: Floats, criterion: Floats, prefix: str) -> Floats:
        bounds, varies = numbers_meeting(criterion.item(), prefix), is_node(cells)
        if bounds is None or is_logical_node(cells).any():
            raise NoOpcodeError
        fixed, kept = Value.of_data(cells[~varies].reshape(-1, 1, 1)), terms.copy()
        is_met = meeting(fixed.data[:, 0], folded(fixed).data[:, 0], criterion, prefix)
        kept[~varies] = np.where(is_met.ravel(), terms[~varies], 0.0)
        low, high, zero = (np.full(np.count_nonzero(varies), each) for each in (bounds.low, bounds.high, 0.0))
        branches = [terms[varies], zero] if bounds.is_inside else [zero, terms[varies]]
        kept[varies] = self._listing.write_for_numbers(
            _Between(), [cells[varies], low, high, *branches], self._positions.at(varies)
        )
        return kept

    def _numbers_in(self, place: int) -> Floats:
        """The cells of an array whose numbers are to be summed up."""
        cells = self._range(place)
        if (is_logical_node(cells) | boxing.is_error(cells)).any():
            raise NoOpcodeError
        return cells

    def _range(self, place: int) -> Floats:
        if self._shape_at(place) != self._shape:
            raise NoOpcodeError
        return self._cells(place, *np.divmod(self._numbers, self._shape[1]), depth=0)

    def _cells(self, place: int, rows: Indexes, columns: Indexes, depth: int) -> Floats:
        """The operands that stand for some cells of the value at a place."""
        height, width = self._shape_at(place)
        rows, columns = rows % height, columns % width  # one row or column serves for all
        if (cells := self._given.at(place)) is not None:
            return cells[rows, columns]
        if place in self._spelt:
            return self._spelt[place]
        operation, operands = self._table.step_at(place).operation, self._table.operands_of(place)
        fit = all(own[0] in (1, height) and own[1] in (1, width) for own in map(self._shape_at, operands))
        if not (fit and depth < _MOST_DEPTH and works_cell_by_cell(operation)):
            raise NoOpcodeError
        given = [self._cells(each, rows, columns, depth + 1) for each in operands]
        self._spelt[place] = self._each_cell(operation, np.column_stack(given))
        return self._spelt[place]

    def _each_cell(self, operation: Operation, operands: Floats) -> Floats:
        self._require_room()
        varies, cells = np.asarray(is_node(operands).any(axis=1)), np.empty(len(operands))
        if not varies.all():
            fixed = operation(*[Value.of_data(each.reshape(-1, 1, 1)) for each in operands[~varies].T.copy()])
            cells[~varies] = fixed.data.ravel()
        nodes = self._listing.new_nodes(int(np.count_nonzero(varies)))
        is_written, is_logical = self._listing.write(
            operation, operands[varies], nodes, self._positions.at(varies)
        )
        if not is_written.all():
            raise NoOpcodeError
        cells[varies] = of_nodes(nodes, is_logical)
        return cells

    def _require_room(self) -> None:
        if self._listing.nodes + len(self._numbers) > self._most_nodes:
            raise NoOpcodeError

    def _shape_at(self, place: int) -> Shape:
        entry = self._table.entries[place]
        if isinstance(entry, Input):  # which may be fed in any shape
            raise NoOpcodeError
        return entry.shape
