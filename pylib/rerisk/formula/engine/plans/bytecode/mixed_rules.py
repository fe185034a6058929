"""How an operation is traced for *mixed* values: numbers in some trials, and text or errors in others.

A rule takes a `BoxedReader`, the operation and its operands, and gives the boxed result. It must give what
the operation would, error for error, or else halt. The numbers are left to the operation's own code.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.bytecode.boxed_reader import (
    BoxedReader,
    boxed_truth,
    halt_unless,
    halt_where,
    is_true,
    unless_error,
)
from rerisk.formula.engine.plans.bytecode.parts import OfAny
from rerisk.formula.engine.plans.lane_rules import on_plain_numbers, rule_for
from rerisk.formula.engine.plans.on_cells import OnCells
from rerisk.formula.engine.plans.sum_steps import AddCell, LastNumber
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.functions.date.days import to_strict_days
from rerisk.formula.functions.information.kinds_of_value import number_or_zero
from rerisk.formula.functions.logical.choices import IsError, pick_by_position
from rerisk.formula.functions.statistical.order import few_in_order
from rerisk.formula.values import boxing, operators, ordering
from rerisk.formula.values.coercion import to_integers, to_logicals, to_numbers, to_strict_numbers
from rerisk.formula.values.value import Logicals, Value

MixedRule = Callable[..., Floats]

_CONVERSIONS = to_numbers, to_strict_numbers, to_integers, to_logicals
_STAND_INS = {"date": 9000.0, "statistical": 0.5}  # for errors, by category
_OF_ONE_NUMBER = to_numbers, to_integers, operators.negate, operators.percent


def mixed_rule_for(operation: Operation) -> MixedRule | None:
    """None if only NumPy can give it anything but numbers."""
    if hasattr(operation, "on_boxed"):
        return _by_itself
    if isinstance(operation, OnCells) or getattr(operation, "passes_errors_on", False):
        return _passing_errors_on
    if type(operation) is operators.Arithmetic or operation in _OF_ONE_NUMBER:
        return _operated_on
    if isinstance(operation, Application):
        if is_test_of_type(operation):
            return _tested
        if takes_plain_numbers(operation) or _takes_days(operation):
            return _called
        if operation.function.name == "MEDIAN":
            return _median
        return _combined if operation.function.name in ("AND", "OR", "XOR") else None
    return _BY_TYPE.get(type(operation)) or _BY_IDENTITY.get(operation)


def takes_plain_numbers(application: Application) -> bool:
    return all(kind.coerce in _CONVERSIONS and not kind.to_python for kind in application.kinds)


def _takes_days(application: Application) -> bool:
    return application.function.category == "date" and all(kind.coerce for kind in application.kinds)


def is_test_of_type(operation: Operation) -> bool:
    """Whether it is ISNUMBER, ISERROR or one of their kin."""
    if not isinstance(operation, Application):
        return isinstance(operation, IsError)
    function = operation.function
    is_of_the_family = function.category == "information" and function.name.startswith("IS")
    return is_of_the_family and not any(kind.coerce or kind.whole for kind in operation.kinds)


def is_choice(operation: Operation) -> bool:
    """Whether it gives one of the operands that follow its first."""
    return operation is pick_by_truth or operation is pick_by_position


def as_settled(operation: Operation, result: Floats, origin: Any) -> Floats:
    """Does to a result what `Settle` would, given the instruction's note as the `origin` of new errors.

    That is 0 in the middle of a formula, where nothing is done. At `UNKNOWN_ORIGIN`, a new error halts.
    """
    if is_test_of_type(operation):
        return result
    halt_where(boxing.lacks_origin(result) & (origin < 0))
    if is_choice(operation) or isinstance(operation, Settle | OfAny):  # which may pass on a blank
        result = np.where(boxing.is_blank(result) & (origin != 0), 0.0, result)
    return boxing.with_numbered_origin(result, origin)


def _by_itself(reader: BoxedReader, operation: Any, *operands: Value) -> Floats:
    result: Floats = operation.on_boxed(reader, *[each.data for each in operands])
    return result


def _passing_errors_on(_: BoxedReader, operation: Any, *operands: Value) -> Floats:
    """For a part of a sum. It halts at an overflow, since an error among the later terms would come first."""
    boxed = [each.data for each in operands]
    for each in boxed:
        halt_unless(np.isfinite(each) | boxing.is_error(each))
    result = operation.on_numbers(*map(_one_for_errors, boxed))
    halt_unless(np.isfinite(result))
    return unless_error(boxed, result)


def _operated_on(reader: BoxedReader, operation: Any, *operands: Value) -> Floats:
    """For an operator, which converts each operand to a number and gives the first error among them."""
    converted = [reader.as_number(each) for each in operands]
    numbers = [
        each.data if each.numeric else _one_for_errors(own)
        for each, own in zip(operands, converted, strict=True)
    ]
    result = (rule_for(operation) or on_plain_numbers)(
        operation, *[Value(each, True) for each in numbers]
    ).data
    explain = getattr(operation, "explain", None)
    failure = explain(*numbers) if explain else boxing.NUM
    return unless_error(converted, np.where(boxing.is_overflow(result), failure, result))


def _called(reader: BoxedReader, call: Application, *operands: Value) -> Floats:
    """Likewise for a function, whose body may give an error too."""
    # The result for an error is not used, but one that took a rare branch would halt.
    stand_in = _STAND_INS.get(call.function.category, 1.0)
    converted, given = [], []
    for kind, each in zip(call.kinds, operands, strict=True):
        if not (each.numeric or each.is_fixed):
            if kind.coerce is to_logicals:
                halt_where(boxing.is_text(each.data))
            elif kind.coerce in (to_strict_numbers, to_strict_days):
                halt_where(boxing.is_logical(each.data))
            converted.append(number := reader.as_number(each))
            each = Value(np.where(boxing.is_error(number), stand_in, number), True)
        given.append(each := kind.coerce(each) if kind.coerce else each)
        if not (each.numeric or isinstance(each, Logicals)):
            halt_where(boxing.is_error(each.data))
    result: Any = call.function.body(*call.as_delivered(given))
    result = (result.data if isinstance(result, Value) else result).reshape(1, 1, -1)
    result = boxed_truth(result) if result.dtype == bool else result.astype(float)
    return unless_error(converted, np.where(boxing.is_overflow(result), boxing.NUM, result))


def _median(reader: BoxedReader, operation: Application, *operands: Value) -> Floats:
    cells = [
        each.data if argument and argument.is_reference else reader.as_number(each)
        for argument, each in zip(filter(None, operation.arguments), operands, strict=True)
    ]
    in_order = few_in_order([np.where(np.isfinite(each), each, np.inf) for each in cells])
    count: Any = sum((np.isfinite(each).astype(float) for each in cells), np.zeros(1))
    low = high = in_order[0]
    for place, each in enumerate(in_order[1:], 1):
        low, high = np.where(count > 2 * place, each, low), np.where(count >= 2 * place, each, high)
    middle = (count - 1) / 2
    median = low + (middle - np.floor(middle)) * (high - low)
    return unless_error(cells, np.where(np.isfinite(median), median, boxing.NUM))


def _tested(_: BoxedReader, operation: Application, value: Value) -> Floats:
    return boxed_truth(operation.function.body(value.data))


def _is_error(_: BoxedReader, operation: IsError, value: Value) -> Floats:
    return boxed_truth(boxing.is_error(value.data, operation.error))


def _combined(_: BoxedReader, operation: Application, *operands: Value) -> Floats:
    boxed = [each.data for each in operands]
    for each in boxed:
        halt_where(boxing.is_text(each) | boxing.is_blank(each))
    result = operation(*[Logicals(is_true(each)) for each in boxed])
    assert isinstance(result, Logicals)
    return unless_error(boxed, boxed_truth(result.mask))


def _compared(reader: BoxedReader, operation: operators.ComparisonOperator, *operands: Value) -> Floats:
    first, second = (each.data for each in operands)
    left, right = operators.blank_as_like(first, second), operators.blank_as_like(second, first)
    are_numbers = np.isfinite(left) & np.isfinite(right)
    gap = ordering.difference(np.where(are_numbers, left, 0.0), np.where(are_numbers, right, 0.0))
    gap = np.where(are_numbers, gap, _rank(left) - _rank(right))
    if operation.test in (np.equal, np.not_equal):
        gap = np.where(reader.are_different_texts(left, right), 1.0, gap)
    else:
        halt_where(boxing.is_text(left) & boxing.is_text(right))
    return unless_error([first, second], boxed_truth(operation.test(gap, 0)))


def _rank(boxed: Floats) -> Floats:
    """Its place in Excel's order: numbers, then text, FALSE and TRUE."""
    of_logicals = np.where(boxing.is_exactly(boxed, boxing.TRUE), 3.0, 2.0)
    return np.where(boxing.is_logical(boxed), of_logicals, boxing.is_text(boxed))


def _picked(_: BoxedReader, __: Operation, condition: Value, then: Value, otherwise: Value) -> Floats:
    halt_where(boxing.is_text(condition.data))
    return unless_error([condition.data], np.where(is_true(condition.data), then.data, otherwise.data))


def _chosen(_: BoxedReader, __: Operation, position: Value, *options: Value) -> Floats:
    result = np.array([boxing.VALUE])
    for number, option in enumerate(options, 1):
        result = np.where(position.data == number, option.data, result)
    return unless_error([position.data], result)


def _with_cell_added(_: BoxedReader, __: Operation, total: Value, cell: Value) -> Floats:
    summed = total.data + np.where(np.isfinite(cell.data), cell.data, 0.0)
    halt_unless(np.isfinite(summed) | boxing.is_error(total.data))  # at an overflow, as above
    return unless_error([total.data, cell.data], summed)


def _last_number(_: BoxedReader, __: Operation, earlier: Value, cell: Value) -> Floats:
    return np.where(np.isfinite(cell.data), cell.data, earlier.data)


def _number_or_zero(_: BoxedReader, __: Operation, value: Value) -> Floats:
    return unless_error([value.data], boxing.numbers_or_truth(value.data))


def _as_it_is(_: BoxedReader, __: Operation, value: Value) -> Floats:
    return value.data


def _one_for_errors(boxed: Floats) -> Floats:
    return np.where(boxing.is_error(boxed), 1.0, boxed)


_BY_TYPE: dict[type, MixedRule] = {
    operators.ComparisonOperator: _compared,
    IsError: _is_error,
    Settle: _as_it_is,
    AddCell: _with_cell_added,
    LastNumber: _last_number,
}
_BY_IDENTITY: dict[Operation, MixedRule] = {
    pick_by_truth: _picked,
    pick_by_position: _chosen,
    number_or_zero: _number_or_zero,
}
