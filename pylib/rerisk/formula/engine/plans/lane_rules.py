"""How each kind of operation is run on `Lanes`, to record what it does to one trial.

In machine code a cell is always a number or always a logical. A number that is not finite stands for some
error. That is enough for IFERROR, and for the branch that IF does not take. Only the commonest steps pass
errors on. For any other, an error among its operands trips a guard.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.on_cells import OnCells
from rerisk.formula.evaluation import reshaping
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.functions.logical.choices import IsError
from rerisk.formula.values import boxing, operators
from rerisk.formula.values.coercion import to_integers, to_logicals, to_numbers, to_strict_numbers
from rerisk.formula.values.value import Logicals, Value, aligned
from rerisk.machine.graph import BOOL, UntraceableError
from rerisk.machine.lanes import Lanes

OFTEN = 0.02  # of the sample. What is rarer is left to guards.
# The operations of these packages and modules only compute. Any other must say so, with `is_traceable`.
_ONLY_COMPUTING = (
    "rerisk.formula.values.",
    "rerisk.formula.functions.",
    "rerisk.formula.evaluation.reshaping",
    "rerisk.formula.evaluation.expectation",
)
_MOVING_CELLS = reshaping.Settle, reshaping.Element, reshaping.Rectangle, reshaping.Lines
# Their own arithmetic gives no finite result from an operand that is not finite.
_KEEPING_ERRORS = {*(operators.BINARY[sign] for sign in "+-*"), *operators.FINAL.values()}
_TO_NUMBERS = to_numbers, to_strict_numbers, to_integers
_GIVING_NUMBERS = "financial", "maths"  # categories


def rule_for(operation: Operation) -> Callable[..., Value] | None:
    """What traces an operation. It takes the operation, and then the operands."""
    if isinstance(operation, _MOVING_CELLS):
        return _called
    if type(operation) is operators.Arithmetic or operation in (operators.negate, operators.percent):
        return _arithmetic
    if isinstance(operation, OnCells):
        return _on_cells
    if isinstance(operation, reshaping.Gather):
        return _gathered
    if operation is pick_by_truth:
        return _picked
    if operation == IsError(None):
        return _is_error
    if isinstance(operation, Application):
        takes_numbers = all(kind.coerce in _TO_NUMBERS and not kind.to_python for kind in operation.kinds)
        if takes_numbers and operation.function.category in _GIVING_NUMBERS:
            return _of_numbers
        is_for_blocks = not any(kind.to_python for kind in operation.kinds)
        return without_errors if is_for_blocks and operation.function.is_built_in else None
    module = getattr(operation, "__module__", "")
    is_traceable = module.startswith(_ONLY_COMPUTING) or getattr(operation, "is_traceable", False)
    return without_errors if is_traceable else None


def on_plain_numbers(operation: Any, *operands: Value) -> Value:
    """A rule for any operation that has `on_numbers`, on single values. Every error trips a guard."""
    return Value(operation.on_numbers(*_numbers([_guarded(each) for each in operands])), True)


def only_moves_cells(operation: Operation) -> bool:
    return isinstance(operation, (*_MOVING_CELLS, reshaping.Gather))


def _called(operation: Operation, *operands: Value) -> Value:
    return operation(*operands)


def without_errors(operation: Operation, *operands: Value) -> Value:
    return operation(*map(_guarded, operands))


def _arithmetic(operation: Any, *operands: Value) -> Value:
    numbers = _numbers(aligned([to_numbers(each) for each in operands]))
    result = operation.on_numbers(*numbers)
    if operation in _KEEPING_ERRORS or len(numbers) == 1:
        return Value(result, True)
    return _with_errors_of(numbers[1:] if operation is operators.BINARY["/"] else numbers, result)


def _of_numbers(operation: Application, *operands: Value) -> Value:
    """A function that gives an error if it is given one, and otherwise a number or an error."""
    if not all(each.is_single for each in operands):
        raise UntraceableError("a function of each element of an array")
    values = [kind.coerce(each) for kind, each in zip(operation.kinds, operands, strict=True) if kind.coerce]
    numbers = _numbers(values)
    rows = (each[0, 0] for each in numbers)
    result = operation.function.body(*[each and next(rows) for each in operation.arguments])
    if isinstance(result, Value):
        (result,) = _numbers([result])
    return _with_errors_of(numbers, result.reshape(1, 1, -1))


def _on_cells(operation: OnCells, *cells: Value) -> Value:
    numbers = _numbers(cells)
    result = operation.on_numbers(*numbers)
    return (
        Value(result, True)
        if operation.application.function.name == "SUM"
        else _with_errors_of(numbers, result)
    )


def _gathered(operation: reshaping.Gather, constants: Value, *cells: Value) -> Value:
    (fixed,) = _numbers([constants])
    lanes = next(each for each in _numbers(cells) if isinstance(each, Lanes))
    rows = list(np.broadcast_to(fixed.reshape(-1, 1, 1, 1), (fixed.size, *lanes.shape)))
    for place, cell in zip(operation.places, cells, strict=True):
        rows[place] = np.broadcast_to(cell.data, lanes.shape)
    return Value(np.concatenate(rows).reshape(*constants.shape, -1), True)


def _picked(_: Operation, *operands: Value) -> Value:
    condition, *branches = aligned(operands)
    truth = as_logicals(to_logicals(_guarded(condition))).mask
    if not any(each.numeric for each in branches):
        return Logicals(np.where(truth, *(as_logicals(each).mask for each in branches)))
    for each in branches:
        if not (each.numeric or (each.is_fixed and boxing.is_error(each.data).all())):
            raise UntraceableError("a branch that is text or empty")
    return Value(np.where(truth, *(each.data for each in branches)), True)


def _is_error(operation: Operation, value: Value) -> Value:
    if isinstance(value, Logicals):
        return Logicals(np.zeros((*value.shape, 1), bool))
    return Logicals(~np.isfinite(value.data))


def _guarded(value: Value) -> Value:
    """A value that is known to hold no error, since a trial in which it does trips a guard."""
    lanes = array_of(value)
    if not isinstance(lanes, Lanes) or lanes.dtype == BOOL:
        return value
    failed: Any = ~np.isfinite(lanes)
    lanes.graph.guards += failed.nodes
    if not failed.sample.any():
        return value
    if is_often(failed.sample):
        raise UntraceableError("errors in many trials")
    failed_trials = failed.sample.any(axis=(0, 1))
    trials = np.where(failed_trials, failed_trials.argmin(), np.arange(value.trials))
    mended: Any = Lanes(lanes.graph, lanes.cells, lanes.sample[:, :, trials])
    return Value(mended, True)


def _with_errors_of(operands: Sequence[Any], result: Any) -> Value:
    sound = [np.isfinite(each) for each in operands if isinstance(each, Lanes)]
    return Value(np.where(reduce(np.logical_and, sound), result, np.nan) if sound else result, True)


def _numbers(values: Sequence[Value]) -> list[Any]:
    if not all(value.numeric for value in values):
        raise UntraceableError("an operand that is not a number")
    return [value.data for value in values]


def as_logicals(value: Value) -> Logicals:
    if isinstance(value, Logicals):
        return value
    if value.numeric or not boxing.is_logical(value.data).all():
        raise UntraceableError("logicals mixed with other values")
    return Logicals(boxing.is_exactly(value.data, boxing.TRUE))


def array_of(value: Value) -> Any:
    return value.mask if isinstance(value, Logicals) else value.data


def is_often(marked: np.ndarray) -> bool:
    """Whether many trials of a sample have a marked cell."""
    return bool(np.count_nonzero(marked) and marked.any(axis=(0, 1)).mean() > OFTEN)
