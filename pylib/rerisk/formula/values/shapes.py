"""How an operation says what shape its result will have, which spares compiling from doing it.

An operation may have a `result_shape`, which takes its operands, where a float is one boxed value. That gives
a shape only if the operation is sure to give it, and to raise nothing, whatever the operands hold.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from rerisk.formula.values.value import MAX_ARRAY_CELLS, Value

Shape = tuple[int, int]
SINGLE: Shape = 1, 1
_Operation = TypeVar("_Operation", bound=Callable[..., Any])


def always_single(_operands: Iterable[Value | float]) -> Shape:
    """The `result_shape` of an operation that gives one value."""
    return SINGLE


def broadcast_shape(operands: Iterable[Value | float]) -> Shape | None:
    """The `result_shape` of an operation that works element by element."""
    shape = SINGLE
    for each in operands:
        if not isinstance(each, float) and (own := each.shape) != shape:
            shape = max(shape[0], own[0]), max(shape[1], own[1])
            if shape[0] * shape[1] > MAX_ARRAY_CELLS:
                return None
    return shape


def first_shape(operands: Sequence[Value | float]) -> Shape:
    """The `result_shape` of an operation that gives an array like its first operand."""
    first = operands[0]
    return SINGLE if isinstance(first, float) else first.shape


def element_by_element(operation: _Operation) -> _Operation:
    """Declares `broadcast_shape` for an operation that is a plain function."""
    operation.result_shape = broadcast_shape  # type: ignore[attr-defined]
    return operation
