"""Sorts a plan's steps into stacks: steps with one operation, of which none rests on another."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, cast

import numpy as np

from rerisk.core.arrays import Indexes, Mask
from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.input_flow import keyed_inputs
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.values import boxing
from rerisk.formula.values.operators import Arithmetic, ComparisonOperator
from rerisk.formula.values.value import Value

# A stack copies its operands for each step. An uncertain array with so many cells and readers is not copied.
_FEWEST_CELLS_TO_SHARE, _FEWEST_READERS = 24, 4


class Stack(NamedTuple):
    """Steps that run together, by their slots."""

    operation: Operation | None  # None for draws with fixed parameters, of which each keeps its own
    shape: tuple[int, int]
    steps: Indexes
    operands: Indexes  # shaped (steps, operands)
    shares_an_array: bool  # If so its steps take turns with one copy, and each keeps its own operation.


class Layout:
    """A plan's entries as arrays by slot. They have room at the end for the slots that are negative."""

    def __init__(self, table: StepTable, is_needed: Mask) -> None:
        """It has all the table's constants, and the inputs and steps that are needed."""
        slots = table.slots
        size = int(slots.max()) + 1 - min(int(slots.min()), 0)
        self._table, self._is_own = table, is_needed & table.is_step
        self._places = np.flatnonzero(self._is_own)
        self._slots = slots[self._places]
        self.inputs = {key: int(slots[place]) for key, place in keyed_inputs(table, is_needed)}
        self.constants = cast(dict[int, Value], table.entries_at(table.is_constant))
        self.is_constant = np.zeros(size, bool)
        self.is_constant[slots] = table.is_constant
        self.shapes = np.ones((size, 2), np.intp)
        for place in np.flatnonzero(self._is_own & (table.cells != 1)).tolist():
            self.shapes[slots[place]] = table.step_at(place).shape
        for slot, value in self.constants.items():
            if not value.is_single:
                self.shapes[slot] = value.shape
        self.cells: Indexes = self.shapes[:, 0] * self.shapes[:, 1]

    def shape_of(self, slot: int) -> tuple[int, int]:
        rows, columns = self.shapes[slot].tolist()
        return rows, columns

    def stacks(self, most: int) -> list[Stack] | None:
        """The stacks, each after those that it reads. None if there would be more than `most`."""
        if not len(self._places):
            return []
        table, places = self._table, self._places
        operations = [_stacked_as(operation) for operation in table.operations]
        counts, operands = (
            np.diff(table.starts)[places],
            table.slots[table.operands[self._is_own[table.readers]]],
        )
        starts, readers = np.cumsum(counts) - counts, np.arange(len(counts)).repeat(counts)

        def reads(is_one: Mask) -> Mask:
            return np.bincount(readers[is_one[operands]], minlength=len(counts)) > 0

        is_shared = ~self.is_constant & (self.cells >= _FEWEST_CELLS_TO_SHARE)
        is_shared &= np.bincount(operands % len(is_shared), minlength=len(is_shared)) >= _FEWEST_READERS
        shares = reads(is_shared)
        kinds, takes_any = (each[table.kinds[places]] for each in _numbered(operations))
        is_particular = reads(self.cells != 1) | (reads(self.is_constant) & ~takes_any)
        forms = self._forms(is_particular, shares, is_shared)
        kinds[shares] = -1
        likeness = np.array([forms, counts, *self.shapes[self._slots].T, kinds, self._depths()])
        order = np.lexsort(likeness)
        firsts = np.flatnonzero(np.diff(likeness[:, order]).any(axis=0)) + 1
        if len(firsts) >= most:
            return None
        stacks = []
        for members in np.split(order, firsts):
            first = members[0]
            read = operands[starts[members, np.newaxis] + np.arange(counts[first])]
            operation, shape = operations[table.kinds[places[first]]], self.shape_of(self._slots[first])
            stacks.append(Stack(operation, shape, self._slots[members], read, bool(shares[first])))
        return stacks

    def _depths(self) -> Indexes:
        """For each step, the length of the longest chain of steps that ends in it."""
        table = self._table
        depths = table.is_step.astype(np.intp).tolist()
        is_link = self._is_own[table.readers] & table.is_step[table.operands]
        for reader, operand in zip(table.readers[is_link].data, table.operands[is_link].data, strict=True):
            if depths[reader] <= depths[operand]:
                depths[reader] = depths[operand] + 1
        return np.array(depths)[self._places]

    def _forms(self, is_particular: Mask, shares: Mask, is_shared: Mask) -> Indexes:
        """A number for each step, which those have in common whose operands are alike enough.

        A step that `is_particular` needs the same constants as the others, and operands of the same shapes.
        One that `shares` needs only the same shared arrays.
        """
        forms = np.zeros(len(self._places), np.intp)
        numbers: dict[Hashable, int] = {}
        for place in np.flatnonzero(is_particular).tolist():
            operands = self._table.step_at(self._places[place]).operands
            form: Hashable
            if shares[place]:
                form = frozenset(each for each in operands if is_shared[each])
            else:
                form = tuple([each if each in self.constants else self.shape_of(each) for each in operands])
            forms[place] = numbers.setdefault(form, len(numbers) + 1)
        return forms


def settle(value: Value) -> Value:
    """`Settle`, for any cell."""
    return value if value.numeric else value.part(boxing.blank_as_zero(value.data))


def _stacked_as(operation: Operation) -> Operation | None:
    """The `Stack.operation` of a step with this operation."""
    if type(operation) is Settle:
        return settle
    return None if hasattr(operation, "drawn_with") else operation


def _numbered(operations: Sequence[Operation | None]) -> tuple[Indexes, Mask]:
    """A number for each operation, which equal ones have in common, and whether it `_takes_any`."""
    numbers: dict[Operation | None, int] = {}
    kinds = np.array([numbers.setdefault(operation, len(numbers)) for operation in operations], np.intp)
    return kinds, np.array(list(map(_takes_any, numbers)))[kinds]


def _takes_any(operation: Operation | None) -> bool:
    """Whether any of its operands may differ by trial, so that steps with other constants can be stacked."""
    return (
        isinstance(operation, Arithmetic | ComparisonOperator | Application)
        or operation is pick_by_truth
        or getattr(operation, "is_a_draw", False)
    )
