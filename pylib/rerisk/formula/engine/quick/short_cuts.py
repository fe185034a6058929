"""The commonest functions of values, for the arguments that are usual. NumPy is slow on a single number.

Each takes items, or Cells where its declaration takes a range, and gives UNKNOWN to leave the call to the
declared function. `tests/formula/engine/quick/` holds the two to the same bits.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import add
from typing import Any

import numpy as np

from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.dates import DATE_SHORT_CUTS
from rerisk.formula.engine.quick.items import DIV0, UNKNOWN, Error, Item, as_number
from rerisk.formula.engine.quick.operators import power
from rerisk.formula.engine.quick.stretches import Cells, Stretch
from rerisk.formula.engine.quick.windows import Window, greatest, least
from rerisk.formula.functions.maths.decimals import LARGEST_QUOTIENT, snapped_number
from rerisk.formula.values.operators import LAST_BITS
from rerisk.workbook.book import CellError

_POWERS_OF_TEN = [float(10**power) for power in range(23)]


def _folded(combine: Callable[[float, float], float], arguments: Sequence[Any]) -> Any:
    """What `Numbers.among` counts, combined in order, then their count and the last of them.

    Or else it is the first error, or UNKNOWN.
    """
    if len(arguments) == 1:
        if type(only := arguments[0]) is Cells and only.stretch:
            return folded_stretch(combine, only.stretch, only.count)
        if type(only) is Window:
            return only.line.folded(combine, only.start, only.stop)
    numbers, has_gaps, error = [], False, None
    for each in arguments:
        if type(each) is Cells:
            for item in each.each():
                if type(item) is float:
                    numbers.append(item)
                elif type(item) is TracedValue:
                    return UNKNOWN
                else:
                    has_gaps = True
                    if type(item) is Error and not error:
                        error = item
        elif type(each) is float or type(each := as_number(each)) is float:
            numbers.append(each)
        elif type(each) is TracedValue:
            return UNKNOWN
        else:
            error = error or each
    if error or not numbers:
        return error or (0.0, 0, 0.0)
    result = reduce(combine, numbers)
    return result + 0.0 if has_gaps and combine is add else result, len(numbers), numbers[-1]


def folded_stretch(combine: Callable[[float, float], float], stretch: Stretch, count: int) -> Any:
    """What `_folded` gives, for the first items of a stretch."""
    if stretch.has(TracedValue, count):
        return UNKNOWN
    if error := stretch.first_error(count):
        return error
    numbers = stretch.numbers_among(count)
    if not numbers:
        return 0.0, 0, 0.0
    result = stretch.folded(combine, numbers)
    # Whatever is not a number is added as 0, which turns -0 into 0.
    return (
        result + 0.0 if numbers < count and combine is add else result,
        numbers,
        stretch.number(numbers - 1),
    )


def _sum(*arguments: Any) -> Item:
    found = _folded(add, arguments)
    if type(found) is not tuple:
        return found
    total, _, last = found
    if total - total != 0:
        return UNKNOWN
    return 0.0 if abs(total) < abs(last) * LAST_BITS else total


def _average(*arguments: Any) -> Item:
    return mean_of(_folded(add, arguments))


def mean_of(found: Any) -> Item:
    """The mean, from what `_folded` gives for a sum."""
    if type(found) is not tuple:
        return found
    total, count, _ = found
    if not count:
        return DIV0
    return total / count if total - total == 0 else UNKNOWN


def _extreme(choose: Callable[[float, float], float]) -> Callable[..., Item]:
    def extreme(*arguments: Any) -> Item:
        if len(arguments) == 2 and type(arguments[0]) is float and type(arguments[1]) is float:
            return choose(*arguments)
        found = _folded(choose, arguments)
        return found[0] if type(found) is tuple else found

    return extreme


def _median(*arguments: Any) -> Item:
    if not all(type(each) is float for each in arguments):
        return UNKNOWN
    numbers, middle = sorted(arguments), (len(arguments) - 1) / 2
    low, high = numbers[math.floor(middle)], numbers[math.ceil(middle)]
    median = low + middle % 1 * (high - low)
    return median if median - median == 0 else UNKNOWN


def _count(*arguments: Any) -> Item:
    if type(only := arguments[0]) is Window:
        return float(only.line.count(float, only.start, only.stop))
    found = _folded(add, arguments)
    return float(found[1]) if type(found) is tuple else UNKNOWN


def _count_filled(*arguments: Any) -> Item:
    count = 0
    for each in arguments:
        if type(each) is TracedValue or (type(each) is Cells and each.is_traced):
            return UNKNOWN
        if type(each) is Window:
            count += each.stop - each.start - each.line.count(type(None), each.start, each.stop)
        elif type(each) is not Cells:
            count += 1
        elif each.stretch:
            count += each.count - each.stretch.blanks_among(each.count)
        else:
            count += each.count - each.items.count(None)
    return float(count)


def _combined(combine: Callable[[Any], bool]) -> Callable[..., Item]:
    def combined(*arguments: Any) -> Item:
        truths = []
        for each in arguments:
            if type(each) is Cells and each.count == 1:
                each = each.items[0]
            if type(each) is not bool and type(each) is not float:
                return UNKNOWN
            truths.append(each)
        return combine(truths)

    return combined


def _not(logical: Item) -> Item:
    return not logical if type(logical) is bool or type(logical) is float else UNKNOWN


def _is_of_type(kind: type) -> Callable[[Item], Item]:
    return lambda item: UNKNOWN if type(item) is TracedValue else type(item) is kind


def _is_na(item: Item) -> Item:
    return UNKNOWN if type(item) is TracedValue else type(item) is Error and item.kind is CellError.NA


def _value(text: Item) -> Item:
    return as_number(text) if type(text) is str or type(text) is float else UNKNOWN


def _abs(number: Item) -> Item:
    return abs(number) if type(number) is float else UNKNOWN


def _sqrt(number: Item) -> Item:
    return math.sqrt(number) if type(number) is float and number >= 0 else UNKNOWN


def _of_a_number(function: np.ufunc, number: Item) -> Item:
    """EXP or LN by NumPy's own function, since that of `math` may differ in the last bit."""
    if type(number) is float and math.isfinite(result := float(function(number))):
        return result
    return UNKNOWN


def _power(base: Item, exponent: Item) -> Item:
    if type(base) is float and type(exponent) is float and math.isfinite(result := power(base, exponent)):
        return result
    return UNKNOWN


def _mod(number: Item, divisor: Item) -> Item:
    if (
        type(number) is float
        and type(divisor) is float
        and divisor
        and abs(number / divisor) < LARGEST_QUOTIENT
    ):
        return number % divisor + 0.0
    return UNKNOWN


def _down(number: float) -> float:
    return snapped_number(number, float(round(number))) // 1


def _up(number: float) -> float:
    return -(-snapped_number(number, float(round(number))) // 1)


def _half_up(size: float) -> float:
    whole = size // 1
    return whole + 1 if snapped_number(size, whole + 0.5) - whole >= 0.5 else whole


def _int(number: Item) -> Item:
    return _down(number) if type(number) is float else UNKNOWN


def _to_digits(to_whole: Callable[[float], float], number: Item, digits: Item) -> Item:
    if type(number) is not float or type(digits) is not float or abs(digits) >= len(_POWERS_OF_TEN):
        return UNKNOWN
    if not digits and 0 < number < 2.0**52:  # much the commonest case
        return to_whole(number)
    places = int(digits)
    finer, coarser = (_POWERS_OF_TEN[places], 1.0) if places >= 0 else (1.0, _POWERS_OF_TEN[-places])
    size = abs(number)
    if (scaled := size * finer / coarser) < 2.0**52:
        size = to_whole(scaled) / finer * coarser
    return (-size if number < 0 else size) + 0.0


# The functions whose short cuts can take a Window, if it is the only argument.
TAKING_WINDOWS = frozenset({"SUM", "AVERAGE", "MIN", "MAX", "COUNT", "COUNTA"})
SHORT_CUTS: dict[str, Callable[..., Item]] = {
    "SUM": _sum,
    "AVERAGE": _average,
    "MIN": _extreme(least),
    "MAX": _extreme(greatest),
    "MEDIAN": _median,
    "COUNT": _count,
    "COUNTA": _count_filled,
    "AND": _combined(all),
    "OR": _combined(any),
    "NOT": _not,
    "TRUE": lambda: True,
    "FALSE": lambda: False,
    "ISNUMBER": _is_of_type(float),
    "ISTEXT": _is_of_type(str),
    "ISERROR": _is_of_type(Error),
    "ISBLANK": _is_of_type(type(None)),
    "ISNA": _is_na,
    "VALUE": _value,
    "ABS": _abs,
    "SQRT": _sqrt,
    "EXP": partial(_of_a_number, np.exp),
    "LN": partial(_of_a_number, np.log),
    "POWER": _power,
    "MOD": _mod,
    "INT": _int,
    "ROUND": partial(_to_digits, _half_up),
    "ROUNDUP": partial(_to_digits, _up),
    "ROUNDDOWN": partial(_to_digits, _down),
    "TRUNC": partial(_to_digits, _down),
    **DATE_SHORT_CUTS,
}
