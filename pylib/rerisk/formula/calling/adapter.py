"""Calls a declared function on blocks: converts its arguments, maps it over arrays and passes errors on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rerisk.formula.calling.kinds import ParameterKind
from rerisk.formula.calling.registry import Function
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import Array, groups_of_trials, joined
from rerisk.formula.values.coercion import to_logicals
from rerisk.formula.values.shapes import Shape, broadcast_shape
from rerisk.formula.values.value import Fail, Logicals, Value, aligned, with_errors_of
from rerisk.machine.traced import Traced

_SMALL_MATRIX = 100  # rows and columns


class Argument(NamedTuple):
    """What is known of an argument before its value is."""

    kind: ParameterKind
    is_reference: bool = False
    unread_rows: int = 0
    unread_columns: int = 0


@dataclass(frozen=True)
class Application:
    """One call of a function. It takes a value for each of `arguments` that is not None."""

    function: Function
    arguments: tuple[Argument | None, ...]

    def __hash__(self) -> int:
        """The function's hash alone, since a tape asks at every step and the arguments add little."""
        return hash(self.function)

    def __call__(self, *given: Value) -> Value:
        kinds = self.kinds
        for kind, value in zip(kinds, given, strict=True):
            if not (value.numeric and kind.takes_numbers_as_they_are and (kind.whole or value.is_single)):
                return self._converting(given)
        return self._run_body(self.as_delivered(given))

    def as_delivered(self, converted: Sequence[Value]) -> list[Any]:
        """The body's arguments, from values that have been converted and hold no errors."""
        remaining = iter(converted)
        return [each and _delivered(each, next(remaining)) for each in self.arguments]

    def _converting(self, given: Sequence[Value]) -> Value:
        kinds = self.kinds
        values = [
            kind.coerce(value) if kind.coerce else value for kind, value in zip(kinds, given, strict=True)
        ]
        mapped = [index for index, kind in enumerate(kinds) if not kind.whole and not values[index].is_single]
        if not mapped:
            return self._on_singles(values)

        for index, value in zip(mapped, aligned([values[index] for index in mapped]), strict=True):
            values[index] = value
        rows, columns = np.broadcast_shapes(*(values[index].shape for index in mapped))
        if self.function.returns_array or any(kind.whole for kind in kinds):
            return self._element_by_element(values, mapped, rows, columns)
        # With nothing but single values, elements can stand in for trials.
        shape = rows, columns, max(value.trials for value in values)
        result = self._on_singles([_as_trials(value, shape) for value in values])
        return result.part(np.broadcast_to(result.data.ravel(), math.prod(shape)).reshape(shape))

    @cached_property
    def kinds(self) -> list[ParameterKind]:
        return [argument.kind for argument in self.arguments if argument]

    def result_shape(self, operands: Sequence[Value | float]) -> Shape | None:
        """The result's shape, or None if only the call can tell or it may refuse (`values/shapes.py`)."""
        if self._must_be_tried:
            return None
        mapped = []
        for kind, each in zip(self.kinds, operands, strict=True):
            if not kind.whole:
                mapped.append(each)
            elif kind.forces_array and isinstance(each, Value) and min(each.shape) > _SMALL_MATRIX:
                return None  # MDETERM refuses a matrix that would take too long
        return broadcast_shape(mapped)

    @cached_property
    def _must_be_tried(self) -> bool:
        """Whether the function is of a kind that chooses its own shape, or may raise Unsupported."""
        function = self.function
        # What a function of dates takes in plain Python is only a switch, such as a day-count basis.
        is_in_python = function.category != "date" and any(kind.to_python for kind in self.kinds)
        return not function.is_built_in or function.returns_array or is_in_python

    def _element_by_element(self, values: list[Value], mapped: list[int], rows: int, columns: int) -> Value:
        results = []
        for row, column in np.ndindex(rows, columns):
            singles = list(values)
            for index in mapped:
                height, width = values[index].shape
                singles[index] = values[index].part(
                    values[index].data[row % height, column % width][None, None]
                )
            results.append(self._on_singles(singles).data[0, :1])
        return Value.of_data(joined(results).reshape(rows, columns, -1))

    def _on_singles(self, values: list[Value]) -> Value:
        varying = [
            value.data.reshape(-1, value.trials)
            for kind, value in zip(self.kinds, values, strict=True)
            if kind.to_python and value.trials > 1
        ]
        if not varying:
            return self._call(values)
        kinds, result = self.kinds, None
        for group in groups_of_trials(joined(varying)):
            chosen = [
                value.in_trials(group[:1] if kind.to_python else group)
                for kind, value in zip(kinds, values, strict=True)
            ]
            data = self._call(chosen).data
            if result is None:
                result = np.empty((*data.shape[:2], varying[0].shape[1]))
            result[:, :, group] = data
        assert result is not None
        return Value.of_data(result)

    def _call(self, values: list[Value]) -> Value:
        """Calls the body once. It sees 1 in place of an error, and that trial's result is then replaced."""
        remaining = iter(values)
        delivered: list[Any] = []
        with_errors: list[Value] = []
        callable_ = True
        for argument in self.arguments:
            if argument is None:
                delivered.append(None)
                continue
            kind, value = argument.kind, next(remaining)
            if kind.coerce and not kind.whole and _has_errors(value):
                with_errors.append(value)
                callable_ &= kind.to_python is None
                value = Value(np.where(boxing.is_error(value.data), 1.0, value.data), False)
            delivered.append(_delivered(argument, value))
        result = self._run_body(delivered) if callable_ else with_errors[0]
        return with_errors_of(with_errors, result.data) if with_errors else result

    def _run_body(self, delivered: Sequence[Any]) -> Value:
        try:
            return as_value(self.function.body(*delivered))
        except Fail as failure:
            return Value.of_boxed(failure.boxed)
        except OverflowError:
            return Value.of_boxed(boxing.NUM)
        except ZeroDivisionError:
            return Value.of_boxed(boxing.DIV0)


def as_value(result: Any) -> Value:
    """What a function's body returned, as a Value."""
    if isinstance(result, np.ndarray | Traced):
        shaped: Any = (
            result[:, :, None]
            if result.ndim == 2
            else result
            if result.ndim == 3
            else result.reshape(1, 1, -1)
        )
        return (
            Logicals(shaped) if shaped.dtype == bool else Value.of_data(shaped.astype(np.float64, copy=False))
        )
    if isinstance(result, Value):
        return result
    return Value.of_rows(result) if isinstance(result, list) else Value.of(result)


def _delivered(argument: Argument, value: Value) -> Any:
    kind = argument.kind
    if kind.to_python:
        return kind.to_python(value)
    if kind.whole:
        return Array(value, *argument[1:])
    if kind.coerce is to_logicals:
        truth = to_logicals(value)
        assert isinstance(truth, Logicals)
        return truth.mask[0, 0]
    return value.data[0, 0]


def _has_errors(value: Value) -> bool:
    return not (value.numeric or isinstance(value, Logicals)) and bool(boxing.is_error(value.data).any())


def _as_trials(value: Value, shape: tuple[int, int, int]) -> Value:
    if value.data.size == 1:
        return value
    return Value(np.broadcast_to(value.data, shape).reshape(1, 1, -1), value.numeric)
