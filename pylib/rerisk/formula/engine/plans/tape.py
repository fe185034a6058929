"""The record of every step that depends on something uncertain. Running it again is a block of trials."""

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.formula.evaluation.context import Operation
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


class Tape:
    """The constants, inputs and steps of a model, each in a numbered slot.

    Traced values carry the trials of a pilot, which give each step's shape and each reference's place.
    """

    def __init__(self, pilot: Mapping[Hashable, Floats]) -> None:
        self.entries: list[Entry] = []
        self.pilot_size = max(map(len, pilot.values()), default=1)
        self.examples: dict[Hashable, float] = {}
        self.feedback: dict[Guess, int] = {}  # the slot that gives each guess its next value
        self._pilot = pilot
        self._traced: dict[Hashable, Value] = {}
        self._constants: dict[Hashable, int] = {}
        self._digests: dict[int, tuple[Value, Hashable]] = {}

    def input(self, key: Hashable, example: float) -> Value:
        entry = Input(key)
        if entry not in self._traced:
            self.examples[key] = example
            pilot = self._pilot.get(key)
            self._add(
                entry, entry, Value.of_boxed(example) if pilot is None else Value.of_data(pilot[None, None])
            )
        return self._traced[entry]

    def array_input(self, key: Hashable, pilot: Value) -> Value:
        """An input of any shape, for a tape that a `Plan` runs directly."""
        entry = Input(key)
        if entry not in self._traced:
            self._add(entry, entry, pilot)
        return self._traced[entry]

    def record(self, operation: Operation, values: tuple[Value, ...], result: Value | None = None) -> Value:
        """Records a step, once however often it is met. Giving its `result` saves doing it on the pilot."""
        operands = tuple([self.slot_of(each) if each.slot is None else each.slot for each in values])
        key = operation, operands
        if traced := self._traced.get(key):
            return traced
        result = result or _on_the_pilot(operation, values)
        return self._add(key, Step(operation, operands, result.shape), result)

    def in_order(self) -> dict[int, Entry]:
        """The entries by slot, each after its operands."""
        return dict(enumerate(self.entries))

    def slot_of(self, value: Value) -> int:
        if value.slot is not None:
            return value.slot
        data = value.data
        key = (data.shape, data.tobytes()) if data.size <= 64 else self._key_of_large(value)
        if key not in self._constants:
            self._constants[key] = len(self.entries)
            self.entries.append(value)
        return self._constants[key]

    def _key_of_large(self, value: Value) -> Hashable:
        """Equal constants share a slot, whenever each was read."""
        if id(value) not in self._digests:  # the value is kept, so that no other has its id
            self._digests[id(value)] = (
                value,
                (value.data.shape, sha256(value.data.tobytes()).digest(), "large"),
            )
        return self._digests[id(value)][1]

    def _add(self, key: Hashable, entry: Entry, pilot: Value) -> Value:
        traced = self._traced[key] = Value(pilot.data, pilot.numeric, len(self.entries))
        self.entries.append(entry)
        return traced


def _on_the_pilot(operation: Operation, values: tuple[Value, ...]) -> Value:
    """An operation sees the pilot as it will see any block: as trials, with nothing traced."""
    if on_numbers := getattr(operation, "on_numbers", None):
        numbers = [each.data for each in values if each.numeric and each.data.size == 1]
        if len(numbers) == len(values) and math.isfinite((data := on_numbers(*numbers)).item()):
            return Value(data, True)
    return operation(*[each if each.slot is None else Value(each.data, each.numeric) for each in values])
