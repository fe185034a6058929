"""Sorts a plan's steps into stacks: steps with one operation, of which none rests on another."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Indexes, Mask
from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.tape import Entry, Input, Step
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

    def __init__(self, entries: Mapping[int, Entry], steps: Sequence[tuple[int, Input | Step]]) -> None:
        """`steps` are those of the usual plan for these entries."""
        size = max(entries) + 1 - min(min(entries), 0)
        self.inputs = {step.key: slot for slot, step in steps if isinstance(step, Input)}
        self.constants = {slot: entry for slot, entry in entries.items() if isinstance(entry, Value)}
        self._steps = [step for _, step in steps if isinstance(step, Step)]
        self._slots = np.array([slot for slot, step in steps if isinstance(step, Step)], np.intp)
        self.is_constant = np.zeros(size, bool)
        self.is_constant[list(self.constants)] = True
        self.shapes = np.ones((size, 2), np.intp)
        shapes = chain(
            [step.shape for step in self._steps], [value.shape for value in self.constants.values()]
        )
        shaped = np.concatenate([self._slots, np.fromiter(self.constants, np.intp)])
        self.shapes[shaped] = np.fromiter(chain.from_iterable(shapes), np.intp).reshape(-1, 2)
        self.cells: Indexes = self.shapes[:, 0] * self.shapes[:, 1]

    def shape_of(self, slot: int) -> tuple[int, int]:
        rows, columns = self.shapes[slot].tolist()
        return rows, columns

    def stacks(self, most: int) -> list[Stack] | None:
        """The stacks, each after those that it reads. None if there would be more than `most`."""
        if not self._steps:
            return []
        operations = [_stacked_as(step.operation) for step in self._steps]
        listed = [step.operands for step in self._steps]
        counts = np.fromiter(map(len, listed), np.intp)
        operands, starts = np.fromiter(chain.from_iterable(listed), np.intp), np.cumsum(counts) - counts
        readers = np.arange(len(counts)).repeat(counts)

        def reads(is_one: Mask) -> Mask:
            return np.bincount(readers[is_one[operands]], minlength=len(counts)) > 0

        is_shared = ~self.is_constant & (self.cells >= _FEWEST_CELLS_TO_SHARE)
        is_shared &= np.bincount(operands % len(is_shared), minlength=len(is_shared)) >= _FEWEST_READERS
        shares = reads(is_shared)
        kinds, takes_any = _numbered(operations)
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
            shape = self._steps[first].shape
            stacks.append(Stack(operations[first], shape, self._slots[members], read, bool(shares[first])))
        return stacks

    def _depths(self) -> Indexes:
        """For each step, the length of the longest chain of steps that ends in it."""
        depths = [0] * len(self.cells)
        depth_of = depths.__getitem__
        for slot, step in zip(self._slots.tolist(), self._steps, strict=True):
            depths[slot] = 1 + max(map(depth_of, step.operands)) if step.operands else 1
        return np.array(depths)[self._slots]

    def _forms(self, is_particular: Mask, shares: Mask, is_shared: Mask) -> Indexes:
        """A number for each step, which those have in common whose operands are alike enough.

        A step that `is_particular` needs the same constants as the others, and operands of the same shapes.
        One that `shares` needs only the same shared arrays.
        """
        forms = np.zeros(len(self._steps), np.intp)
        numbers: dict[Hashable, int] = {}
        for place in np.flatnonzero(is_particular).tolist():
            operands = self._steps[place].operands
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
    identities = list(map(id, operations))  # An operation may be slow to hash.
    numbers: dict[Operation | None, int] = {}
    by_identity = {
        identity: numbers.setdefault(operation, len(numbers))
        for identity, operation in dict(zip(identities, operations, strict=True)).items()
    }
    kinds = np.fromiter(map(by_identity.__getitem__, identities), np.intp)
    return kinds, np.array(list(map(_takes_any, numbers)))[kinds]


def _takes_any(operation: Operation | None) -> bool:
    """Whether any of its operands may differ by trial, so that steps with other constants can be stacked."""
    return (
        isinstance(operation, Arithmetic | ComparisonOperator | Application)
        or operation is pick_by_truth
        or getattr(operation, "is_a_draw", False)
    )
