"""The record of every step that depends on something uncertain. Running it again is a block of trials."""

import struct
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.core.tuples import new_tuple
from rerisk.formula.engine.plans.traced_value import PilotState, TracedValue, on_the_pilot
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values.shapes import Shape
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Cell

with deferred_imports():
    from hashlib import sha256


class Step(NamedTuple):
    """An operation on earlier entries of the tape."""

    operation: Operation
    operands: tuple[int, ...]  # slots
    shape: tuple[int, int]


class Input(NamedTuple):
    """A value fed when the program runs: an assumption's uniform draws, keyed by text, or a cell's values."""

    key: Hashable


class Guess(NamedTuple):
    """The key of the input that stands for a cell's value from the last time round a loop."""

    cell: Cell
    scope: tuple[Cell, ...]


Entry = Value | Input | Step  # a Value is a constant

_MEDIAN = Value.of(0.5)  # the example of every assumption's draws
_bytes_of = struct.Struct("d").pack


class Tape:
    """The constants, inputs and steps of a model, each in a numbered slot.

    Traced values carry the trials of a pilot, which give each reference's place, and the shape of any step
    that does not declare it.
    """

    def __init__(self, pilot: Mapping[Hashable, Floats]) -> None:
        self.entries: list[Entry] = []
        self.pilot_size = max(map(len, pilot.values()), default=1)
        self.examples: dict[Hashable, float] = {}
        self.feedback: dict[Guess, int] = {}  # the slot that gives each guess its next value
        self.has_layout_from_pilot = False  # whether any step's operation `is_laid_out_by_pilot`
        self._pilot = pilot
        self._traced: dict[Hashable, TracedValue] = {}
        self._tried_slots: list[int] = []  # of the steps that only doing them on the pilot gave a shape
        self._constants: dict[Hashable, int] = {}
        self._digests: dict[int, tuple[Value, Hashable]] = {}

    @cached_property
    def _pilot_state(self) -> PilotState:
        """As it is when the first step is recorded."""
        return PilotState()

    def input(self, key: Hashable, example: float) -> TracedValue:
        entry = new_tuple(Input, (key,))
        if traced := self._traced.get(entry):
            return traced
        self.examples[key] = example
        pilot = self._pilot.get(key)
        return self.array_input(key, _example(example) if pilot is None else Value.of_data(pilot[None, None]))

    def array_input(self, key: Hashable, pilot: Value) -> TracedValue:
        """An input of any shape, for a tape that a `Plan` runs directly."""
        entry = new_tuple(Input, (key,))
        if not (traced := self._traced.get(entry)):
            traced = self._traced[entry] = TracedValue.of_pilot(len(self.entries), pilot)
            self.entries.append(entry)
        return traced

    def record(
        self,
        operation: Operation,
        values: Sequence[Value | float],
        result: Value | None = None,
        shape: Shape | None = None,
    ) -> TracedValue:
        """Records a step, once however often it is met. A float among its values is one boxed constant.

        Giving its `result` saves doing it on the pilot. Giving the `shape` that its `result_shape` would give
        saves asking for that.
        """
        slots = []
        for each in values:  # a comprehension would cost a call, and this is the commonest work of compiling
            slots.append(each.slot if type(each) is TracedValue else self.slot_of(each))
        key, entries = (operation, operands := tuple(slots)), self.entries
        if not (shape or result) and (result_shape := getattr(operation, "result_shape", None)):
            shape = result_shape(values)
        if shape:
            new = TracedValue(len(entries), shape, operation, values, self._pilot_state)
        elif traced := self._traced.get(key):
            return traced
        else:
            new = TracedValue.of_pilot(len(entries), result or on_the_pilot(operation, values), operation)
            self._tried_slots.append(new.slot)
            self.has_layout_from_pilot |= getattr(operation, "is_laid_out_by_pilot", False)
        if (traced := self._traced.setdefault(key, new)) is new:
            entries.append(new_tuple(Step, (operation, operands, new.shape)))
        return traced

    def in_order(self) -> dict[int, Entry]:
        """The entries by slot, each after its operands."""
        return dict(enumerate(self.entries))

    def like_slots(self, other: "Tape") -> dict[int, int]:
        """By slot of another tape, any slot here that comes from the same draws by the very same steps."""
        theirs: dict[int, int] = {}
        for slot, entry in self.in_order().items():
            if isinstance(entry, Step):
                operands = []
                for each in entry.operands:
                    if each not in theirs:
                        break
                    operands.append(theirs[each])
                else:
                    if found := other._traced.get((entry.operation, tuple(operands))):
                        theirs[slot] = found.slot
            elif isinstance(entry, Input):
                if isinstance(entry.key, str) and (found := other._traced.get(entry)):
                    theirs[slot] = found.slot
            elif (constant := other._constants.get(self._key_of(entry))) is not None:
                theirs[slot] = constant
        return dict(zip(theirs.values(), theirs, strict=True))

    def slot_of(self, value: Value | float) -> int:
        """The slot of a value, which is added if it is a new constant. Equal constants share one."""
        key: Hashable
        if isinstance(value, float):
            key = value if value and value == value else _bytes_of(value)  # as in `_key_of`
        elif value.slot is not None:
            return value.slot
        else:
            key = self._key_of(value)
        if (slot := self._constants.get(key)) is None:
            slot = self._constants[key] = len(self.entries)
            self.entries.append(Value.of_boxed(value) if isinstance(value, float) else value)
        return slot

    def _key_of(self, constant: Value) -> Hashable:
        data = constant.data
        if data.size == 1:
            # Python's own equality takes -0 for 0, and finds nothing equal to a NaN.
            boxed = data.item(0)
            return boxed if boxed and boxed == boxed else _bytes_of(boxed)
        if data.size <= 64:
            return data.shape, data.tobytes()
        if id(constant) not in self._digests:  # the value is kept, so that no other has its id
            self._digests[id(constant)] = constant, (data.shape, sha256(data.tobytes()).digest(), "large")
        return self._digests[id(constant)][1]


def _example(boxed: float) -> Value:
    return _MEDIAN if boxed == 0.5 else Value.of_boxed(boxed)
