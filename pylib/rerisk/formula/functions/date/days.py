"""Dates on their way into and out of a function.

A parameter of one of these kinds arrives as whole days of the 1900 system. A date outside the calendar
is #NUM! before the function sees it.
"""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.kinds import ParameterKind
from rerisk.formula.values import boxing
from rerisk.formula.values.calendar import day_zero
from rerisk.formula.values.coercion import to_numbers, to_strict_numbers
from rerisk.formula.values.value import Value, with_errors_of
from rerisk.machine.traced import Traced
from rerisk.workbook.dates import LAST_DAY, SECONDS_A_DAY, Whole

HALF_A_SECOND = 0.5 / SECONDS_A_DAY
# Far outside the calendar, and far inside the range of a 64-bit integer.
_HUGE = 1e12


def _to_days(convert: Callable[[Value], Value], leeway: float = 0.0) -> Callable[[Value], Value]:
    def coerce(value: Value) -> Value:
        serials, zero = convert(value), day_zero()
        end = LAST_DAY + 1 - zero - leeway
        if serials.data.size == 1 and 0 <= (serial := serials.data.item()) < end:
            return Value.of_boxed((serial + leeway) // 1 + zero)
        days = np.floor(serials.data + leeway) + zero
        return with_errors_of(
            [serials], np.where((serials.data >= 0) & (serials.data < end), days, boxing.NUM)
        )

    return coerce


to_strict_days = _to_days(to_strict_numbers)

Day = Annotated[Any, ParameterKind(_to_days(to_numbers))]
# As a cell shows it: the last half second of a day is already the next.
ShownDay = Annotated[Any, ParameterKind(_to_days(to_numbers, HALF_A_SECOND))]
# The functions of the old Analysis ToolPak refuse TRUE and FALSE.
StrictDay = Annotated[Any, ParameterKind(to_strict_days, refuses_omitted=True)]
OneDay = Annotated[
    int, ParameterKind(to_strict_days, refuses_omitted=True, to_python=lambda value: int(value.data.item(0)))
]


def whole(numbers: Floats) -> Whole:
    """Integers, cut toward zero. One trial becomes a Python integer, whose arithmetic is far quicker."""
    if numbers.size == 1:
        return int(max(-_HUGE, min(numbers.item(), _HUGE)))
    if isinstance(numbers, Traced):
        lanes: Any = np.trunc(np.minimum(np.maximum(numbers, -_HUGE), _HUGE))
        return lanes.as_integers()
    return np.clip(numbers, -_HUGE, _HUGE).astype(np.int64)


def as_serial(day: Whole) -> Floats | float:
    zero = day_zero()
    if isinstance(day, int):
        return float(day - zero) if zero <= day <= LAST_DAY else boxing.NUM
    return np.where((day >= zero) & (day <= LAST_DAY), day - zero, boxing.NUM)
