"""Runs the steps that some results need, one by one in NumPy, and frees each array after its last use."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.values.boxing import is_blank, is_error, is_logical
from rerisk.formula.values.coercion import to_numbers
from rerisk.formula.values.operators import Arithmetic
from rerisk.formula.values.shapes import Shape
from rerisk.formula.values.value import Unsupported, Value, stretched
from rerisk.workbook.address import Cell

ValueFeed = Callable[[Hashable], Value]
Emit = Callable[[int, Value], None]


# A slot, its entry, whether it is wanted, the slots to free after it, and any `on_numbers` that may serve.
# It is a plain tuple, since a large model's plans make hundreds of thousands.
_Instruction = tuple[int, Any, bool, list[int], Callable[..., Floats] | None]
_SETTLE = Settle.on_numbers


class Interpreter:
    """The steps of a tape that some results need, ready to run one by one on a block of trials."""

    def __init__(self, entries: Mapping[int, Entry], wanted: Iterable[int]) -> None:
        """`entries` are by slot, each after its operands."""
        wanted = set(wanted)
        self._constants: dict[int, Value] = {}
        self._instructions: list[_Instruction] = []
        used_later: set[int] = set()
        for slot, entry in reversed(list(entries.items())):
            if slot in used_later:
                last_uses = []
            elif slot in wanted:
                last_uses = [slot]
            else:
                continue
            on_numbers = None
            if isinstance(entry, Step):
                operation, operands, shape = entry
                for operand in operands:
                    if operand not in used_later:
                        used_later.add(operand)
                        last_uses.append(operand)
                if shape == (1, 1):
                    on_numbers = getattr(operation, "on_numbers", None)
            elif isinstance(entry, Value):
                self._constants[slot] = entry
                continue
            self._instructions.append((slot, entry, slot in wanted, last_uses, on_numbers))
        self._instructions.reverse()
        self._wanted_constants = [slot for slot in wanted if slot in self._constants]

    def run(self, feed: ValueFeed, emit: Emit, operations: Mapping[int, Operation] | None = None) -> None:
        """Runs the steps, handing each wanted value to `emit` as soon as it is known.

        `operations` take the place of those in some slots.
        """
        values = dict(self._constants)
        instructions = self._instructions_with(operations) if operations else self._instructions
        for slot in self._wanted_constants:
            emit(slot, values[slot])
        # Most steps are arithmetic on plain numbers. The processor's flags say if one fails, which saves
        # looking through each result; the step is then done again in full.
        flags: list[str] = []
        as_numbers, scalars, ufunc = self._read_as_numbers, self._scalars, np.ufunc
        with np.errstate(all="call", under="ignore", call=lambda flag, _: flags.append(flag)):
            for slot, entry, is_wanted, frees, on_numbers in instructions:
                value = None
                if on_numbers is None:
                    if isinstance(entry, Input):
                        value = feed(entry.key)
                        flags.clear()
                elif on_numbers is _SETTLE:
                    if (given := values[entry.operands[0]]).numeric:
                        value = given
                elif len(operands := entry.operands) == 2:
                    first, second = operands
                    left, right = values[first], values[second]
                    if not (left.numeric and right.numeric) and type(entry.operation) is Arithmetic:
                        left, right = as_numbers.get(first, left), as_numbers.get(second, right)
                    if left.numeric and right.numeric:
                        if type(on_numbers) is not ufunc:
                            data = on_numbers(left.data, right.data)
                        elif second in scalars:
                            data = on_numbers(left.data, scalars[second])
                        else:
                            data = on_numbers(scalars.get(first, left.data), right.data)
                        value = None if flags else Value(data, True)
                else:
                    numbers = [given.data for operand in operands if (given := values[operand]).numeric]
                    if len(numbers) == len(operands):
                        data = on_numbers(*numbers)
                        value = None if flags else Value(data, True)
                if value is None:
                    value = self._in_full(slot, entry, values)
                    flags.clear()
                values[slot] = value
                if is_wanted:
                    emit(slot, value)
                    flags.clear()
                for freed in frees:
                    del values[freed]

    def _instructions_with(self, operations: Mapping[int, Operation]) -> list[_Instruction]:
        revised = list(self._instructions)
        for place in [place for place, each in enumerate(revised) if each[0] in operations]:
            slot, step, is_wanted, frees, _ = revised[place]
            revised[place] = slot, step._replace(operation=operations[slot]), is_wanted, frees, None
        return revised

    @cached_property
    def steps(self) -> Sequence[tuple[int, Input | Step]]:
        return [each[:2] for each in self._instructions]

    @property
    def input_keys(self) -> list[Hashable]:
        return [entry.key for _, entry in self.steps if isinstance(entry, Input)]

    @cached_property
    def _read_as_numbers(self) -> dict[int, Value]:
        """What arithmetic makes of the constants that are an empty cell, TRUE or FALSE."""
        others = {slot: each for slot, each in self._constants.items() if not each.numeric and each.is_single}
        return {
            slot: to_numbers(each)
            for slot, each in others.items()
            if (is_blank(each.data) | is_logical(each.data)).all()
        }

    @cached_property
    def _scalars(self) -> dict[int, Floats]:
        """The single numbers among the constants, with no dimensions, which NumPy takes in half the time."""
        constants = (self._constants | self._read_as_numbers).items()
        return {
            slot: each.data.reshape(()) for slot, each in constants if each.numeric and each.data.size == 1
        }

    def _in_full(self, slot: int, step: Input | Step, values: Mapping[int, Value]) -> Value:
        assert isinstance(step, Step)
        try:
            value = step.operation(*[values[operand] for operand in step.operands])
        except Unsupported as reason:
            reason.cell = reason.cell or first_cell_resting_on(slot, self.steps)
            raise
        return value if value.dimensions[:2] == step.shape else fitted(value, step.operation, step.shape)


def fitted(value: Value, operation: Operation, shape: Shape) -> Value:
    """An operation's result, in the shape that its step was compiled with."""
    if value.shape == shape:
        return value
    # A function that gives an array gives one error instead if it fails in all the trials that it sees.
    assert value.is_single or shape == (1, 1), f"{operation} changed shape between trials"
    if not value.is_single and not (failed := is_error(value.data).all(axis=(0, 1))).all():
        raise Recompile(np.flatnonzero(~failed)[:1])
    return stretched(value, *shape)


def first_cell_resting_on(slot: int, steps: Iterable[tuple[int, Input | Step]]) -> Cell | None:
    resting = {slot}
    for later, entry in steps:
        if isinstance(entry, Step) and not resting.isdisjoint(entry.operands):
            if isinstance(entry.operation, Settle):
                return entry.operation.cell
            resting.add(later)
    return None
