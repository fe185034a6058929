"""Spells out a sum of array formulas or a SUMIFS cell by cell, so that its arrays are never made.

It keeps nothing from which NumPy could do the step. So if it halts and has no remedy, the plan is written
again without it.
"""

from collections.abc import Sequence

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.calling.adapter import Application
from rerisk.formula.calling.registry import FUNCTIONS, Function
from rerisk.formula.engine.plans.bytecode.fold_parts import Between, IfText
from rerisk.formula.engine.plans.bytecode.folds import Folds
from rerisk.formula.engine.plans.bytecode.listing import Listing, NoOpcodeError, Positions
from rerisk.formula.engine.plans.bytecode.mixed_rules import is_choice
from rerisk.formula.engine.plans.bytecode.opcodes import works_cell_by_cell
from rerisk.formula.engine.plans.bytecode.operands import (
    is_likely_other,
    is_logical_node,
    is_node,
    marked_likely_other,
    of_nodes,
)
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.engine.plans.tape import Input
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.reshaping import Gather
from rerisk.formula.functions.conditional import Selection, total
from rerisk.formula.functions.criteria import folded, meeting, numbers_meeting, text_meeting
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import Array
from rerisk.formula.values.shapes import SINGLE, Shape
from rerisk.formula.values.value import Value

_MOST_DEPTH = 20  # of array steps under one sum


def may_be_spelt(operation: Operation) -> bool:
    if isinstance(operation, Application):
        return bool(operation.function.of_numbers) or operation.function.name in ("SUMPRODUCT", "COUNT")
    return isinstance(operation, Selection) and operation.summary in (None, total)


class GivenCells:
    """The operands that stand for the cells of a table's single values, constants and ranges."""

    def __init__(self, table: StepTable, operand_at: Floats) -> None:
        """`operand_at` stands for each place that holds one value."""
        self.table, self.operand_at = table, operand_at
        self._ranges: dict[int, Floats] = {}  # by place. Many steps may each pick a few cells of a long one.

    def at(self, place: int) -> Floats | None:
        """Those at a place, shaped (rows, columns). None for an array that is worked out."""
        entry = self.table.entries[place]
        if isinstance(entry, Input) or entry.shape == SINGLE:
            return self.operand_at[place : place + 1, np.newaxis]
        if isinstance(entry, Value):
            return entry.data[:, :, 0]
        if place not in self._ranges and isinstance(entry.operation, Gather):
            first, *uncertain = self.table.operands_of(place)
            if isinstance(constants := self.table.entries[first], Value):
                cells = constants.data.flatten()
                cells[list(entry.operation.places)] = self.operand_at[uncertain]
                self._ranges[place] = cells.reshape(entry.shape)
        return self._ranges.get(place)


def spelt_out(given: GivenCells, listing: Listing, place: int, most_nodes: int) -> Folds:
    """A step's terms, once the instructions that give them are written, or else a `NoOpcodeError`.

    The listing is to keep to `most_nodes`.
    """
    operation = given.table.step_at(place).operation
    if (
        isinstance(operation, Application)
        and operation.function.name == "COUNT"
        and all(each and each.is_reference for each in operation.arguments)
    ):
        return _counted(given, place, most_nodes - listing.nodes)
    return _Speller(given, listing, place, most_nodes).folds()


def _counted(given: GivenCells, place: int, most_terms: int) -> Folds:
    """The terms of a COUNT of ranges, which may be of any shapes."""
    operands = given.table.operands_of(place)
    ranges = [cells for each in operands if (cells := given.at(each)) is not None]
    if len(ranges) < len(operands) or given.table.is_input[operands].any():  # which may be fed in any shape
        raise NoOpcodeError
    cells = np.concatenate([each[is_node(each) | np.isfinite(each)] for each in ranges])
    if not 0 < len(cells) <= most_terms:
        raise NoOpcodeError
    positions = Positions(np.full(len(cells), place), np.arange(len(cells)))
    return Folds(FUNCTIONS["COUNT"], cells[:, np.newaxis], positions)


class _Speller:
    """Writes the instructions that give the terms of a step whose arrays are all of one shape."""

    def __init__(self, given: GivenCells, listing: Listing, place: int, most_nodes: int) -> None:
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
        varies, kept = is_node(cells), terms.copy()
        fixed = Value.of_data(cells[~varies].reshape(-1, 1, 1))
        is_met = meeting(fixed.data[:, 0], folded(fixed).data[:, 0], criterion, prefix)
        kept[~varies] = np.where(is_met.ravel(), terms[~varies], 0.0)
        test, constants, is_met_by_first = _test_for(criterion.item(), prefix)
        terms, zero = terms[varies], np.zeros(np.count_nonzero(varies))
        operands = [cells[varies], *(np.full(len(zero), each) for each in constants)]
        operands += [terms, zero] if is_met_by_first else [zero, terms]
        chosen = self._listing.write_all(test, operands, self._positions.at(varies))
        kept[varies] = marked_likely_other(chosen, is_likely_other(terms))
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
        branches = operands[varies, 1:] if is_choice(operation) else operands[varies, :0]
        may_be_other = is_likely_other(branches) | ~(is_node(branches) | np.isfinite(branches))
        cells[varies] = marked_likely_other(
            of_nodes(nodes, is_logical), is_logical | may_be_other.any(axis=1)
        )
        return cells

    def _require_room(self) -> None:
        if self._listing.nodes + len(self._numbers) > self._most_nodes:
            raise NoOpcodeError

    def _shape_at(self, place: int) -> Shape:
        entry = self._table.entries[place]
        if isinstance(entry, Input):  # which may be fed in any shape
            raise NoOpcodeError
        return entry.shape


def _test_for(criterion: float, prefix: str) -> tuple[Operation, list[float], bool]:
    """The operation that puts a cell to a criterion, its constants, and whether its first branch meets it."""
    if bounds := numbers_meeting(criterion, prefix):
        test = Between(others_take_the_first=bounds.takes_others == bounds.is_inside)
        return test, [bounds.low, bounds.high], bounds.is_inside
    if found := text_meeting(criterion, prefix):
        text, is_for_all_else = found
        return IfText(), [boxing.box(text)], not is_for_all_else
    raise NoOpcodeError
