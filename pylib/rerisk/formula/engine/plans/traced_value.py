"""A value on a tape, whose pilot is worked out only if something looks at it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values.calendar import DATE_1904, calendar_in_force
from rerisk.formula.values.shapes import SINGLE, Shape
from rerisk.formula.values.texts import current_pool
from rerisk.formula.values.value import Value


class PilotState:
    """The text pool and calendar in force now, kept for working out pilots whenever they are read."""

    def __init__(self) -> None:
        self._texts, self._date_1904 = current_pool(), DATE_1904.get()

    @contextmanager
    def in_force(self) -> Iterator[None]:
        with self._texts.in_use(), calendar_in_force(self._date_1904), np.errstate(all="ignore"):
            yield


class TracedValue(Value):
    """A value that will differ from trial to trial. Its `data` and `numeric` describe only the pilot.

    Most formulas need no more of it than its slot and shape, so until its pilot is asked for it keeps only
    the step that would give that. It may be asked for long after compiling, so the value also keeps its
    tape's `PilotState`.
    """

    __slots__ = ("_operands", "_pilot", "_state", "operation", "shape")
    slot: int

    def __init__(
        self,
        slot: int,
        shape: Shape,
        operation: Operation | None,
        operands: Sequence[Value | float],
        state: PilotState | None,
    ) -> None:
        self.slot = slot
        self.shape = shape  # type: ignore[misc]
        self.operation = operation  # of its step
        self._operands = operands
        self._pilot: Value | None = None
        self._state = state  # None if it is given its pilot

    @staticmethod
    def of_pilot(slot: int, pilot: Value, operation: Operation | None = None) -> "TracedValue":
        traced = TracedValue(slot, pilot.shape, operation, (), None)
        traced._pilot = pilot if type(pilot) is Value and pilot.slot is None else _untraced(pilot)
        return traced

    def moved_to(self, slot: int) -> "TracedValue":
        """The same value, for a step that has been put in another slot."""
        moved = TracedValue(slot, self.shape, self.operation, self._operands, self._state)
        moved._pilot = self._pilot
        return moved

    def take_pilot(self, pilot: Value) -> None:
        """Takes a pilot that was worked out elsewhere, if it is plain numbers, which need no pool."""
        if not self._pilot and pilot.numeric:
            self._pilot = pilot

    @property
    def data(self) -> Floats:  # type: ignore[override]
        return (self._pilot or self._worked_out()).data

    @property
    def numeric(self) -> bool:  # type: ignore[override]
        return (self._pilot or self._worked_out()).numeric

    @property
    def is_single(self) -> bool:
        return self.shape == SINGLE

    @property
    def size(self) -> int:
        return self._pilot.size if self._pilot else math.prod(self.shape)

    def _worked_out(self) -> Value:
        """Works out the pilot, after those that it rests on. A chain of them may be of any length."""
        waiting = [self]
        assert self._state
        with self._state.in_force():
            while waiting:
                last = waiting[-1]
                # One from another tape may outlive this one's pool, so it is left to work itself out.
                due = [
                    each
                    for each in last._operands
                    if type(each) is TracedValue and not each._pilot and each._state is self._state
                ]
                if due:
                    waiting += due
                elif not waiting.pop()._pilot:
                    assert last.operation
                    last._pilot = _untraced(on_the_pilot(last.operation, last._operands))
                    assert last._pilot.shape == last.shape, f"{last.operation} has a false result_shape"
        assert self._pilot
        return self._pilot


def on_the_pilot(operation: Operation, operands: Sequence[Value | float]) -> Value:
    """An operation sees the pilot as it will see any block: as trials, with nothing traced."""
    values = list(map(_pilot_of, operands))
    if on_numbers := getattr(operation, "on_numbers", None):
        numbers = [each.data for each in values if each.numeric and each.data.size == 1]
        if len(numbers) == len(values) and math.isfinite((data := on_numbers(*numbers)).item()):
            return Value(data, True)
    return operation(*values)


def _pilot_of(operand: Value | float) -> Value:
    if type(operand) is TracedValue:
        return operand._pilot or operand._worked_out()
    if isinstance(operand, float):
        return Value.of_boxed(operand)
    return operand if operand.slot is None else _untraced(operand)


def _untraced(value: Value) -> Value:
    return Value(value.data, value.numeric)
