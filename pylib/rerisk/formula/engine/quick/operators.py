"""Excel's operators on items. What is not plain is done by the evaluator's own, in `values/operators.py`."""

import operator
from collections.abc import Callable, Sequence

import numpy as np

from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.items import DIV0, Compiled, Error, Item, as_number
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.values.coercion import text_of
from rerisk.formula.values.operators import BINARY, FINAL, LAST_BITS, negate, percent
from rerisk.formula.values.ordering import NEAR, collation_key
from rerisk.formula.values.powers import MULTIPLIED_OUT, multiplied_out
from rerisk.workbook.limits import MAX_TEXT_LENGTH

_NOT_FINITE = float("nan")
_CLASSES = {float: 0, str: 1, bool: 2}
_EMPTY_LIKE: dict[type, Item] = {str: "", bool: False}


def _divide(left: float, right: float) -> float:
    return left / right if right else _NOT_FINITE


def _power(base: float, exponent: float) -> float:
    if 0 < exponent <= MULTIPLIED_OUT and exponent.is_integer():
        return multiplied_out(base, int(exponent))
    return float(np.float_power(base, exponent)) if base > 0 else _NOT_FINITE


def _final(combine: Callable[[float, float], float]) -> Callable[[float, float], float]:
    def without_residue(left: float, right: float) -> float:
        result = combine(left, right)
        return 0.0 if abs(result) < abs(left) * LAST_BITS else result

    return without_residue


# Each gives a result that is not finite where it leaves the matter to the evaluator's operator.
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": _divide, "^": _power}
_FINAL = {"+": _final(operator.add), "-": _final(operator.sub)}
_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


def binary(symbol: str, left: Compiled, right: Compiled, is_final: bool = False) -> Compiled:
    """An operator between two values. `is_final` says that it is the last that its formula does."""
    if symbol in _COMPARISONS:
        return _comparison(symbol, left, right)
    if symbol == "&":
        return lambda reader, at, column: joined(reader, left(reader, at, column), right(reader, at, column))
    is_final &= symbol in _FINAL
    on_numbers, general = (
        (_FINAL[symbol], FINAL[symbol]) if is_final else (_ARITHMETIC[symbol], BINARY[symbol])
    )

    def arithmetic(reader: CellReader, at: int, column: int) -> Item:
        one, other = left(reader, at, column), right(reader, at, column)
        if type(one) is not float or type(other) is not float:
            if type(one) is TracedValue or type(other) is TracedValue:
                return reader.apply(general, one, other)
            one, other = as_number(one), as_number(other)
            if type(one) is Error or type(other) is Error:
                return one if type(one) is Error else other
        result = on_numbers(one, other)
        if result - result == 0.0:
            return result
        return DIV0 if on_numbers is _divide and not other else reader.apply(general, one, other)

    return arithmetic


def chain(first: Compiled, links: Sequence[tuple[str, Compiled]]) -> Compiled:
    """Operators applied from left to right, however many, without a nested call for each."""
    steps = [binary(symbol, _carried, right) for symbol, right in links]

    def chained(reader: CellReader, at: int, column: int) -> Item:
        item = first(reader, at, column)
        for step in steps:
            reader.carried = item
            item = step(reader, at, column)
        return item

    return chained


def _carried(reader: CellReader, at: int, column: int) -> Item:
    return reader.carried


def signed(symbol: str, operand: Compiled) -> Compiled:
    """A value with a minus sign before it, or a per cent sign after it."""
    is_negation = symbol == "-"

    def sign(reader: CellReader, at: int, column: int) -> Item:
        number = operand(reader, at, column)
        if type(number) is not float:
            number = as_number(number)
            if type(number) is TracedValue:
                return reader.apply(negate if is_negation else percent, number)
            if type(number) is Error:
                return number
        return 0.0 - number if is_negation else number / 100

    return sign


def joined(reader: CellReader, first: Item, second: Item) -> Item:
    """What `&` gives."""
    if type(first) is str and type(second) is str:
        text = first + second
    elif type(first) is TracedValue or type(second) is TracedValue:
        return reader.apply(BINARY["&"], first, second)
    elif type(first) is Error or type(second) is Error:
        return first if type(first) is Error else second
    else:
        text = text_of(first) + text_of(second)
    return text if len(text) <= MAX_TEXT_LENGTH else reader.apply(BINARY["&"], first, second)


def _comparison(symbol: str, left: Compiled, right: Compiled) -> Compiled:
    test = _COMPARISONS[symbol]

    def compare(reader: CellReader, at: int, column: int) -> Item:
        first, second = left(reader, at, column), right(reader, at, column)
        are_numbers = type(first) is float and type(second) is float
        if are_numbers and (first == second or abs(first - second) >= abs(first) * NEAR):
            return test(first, second)
        return compared(reader, symbol, first, second)

    return compare


def compared(reader: CellReader, symbol: str, first: Item, second: Item) -> Item:
    """What a comparison gives, for items of any type."""
    if type(first) is not TracedValue and type(second) is not TracedValue:
        if type(first) is Error or type(second) is Error:
            return first if type(first) is Error else second
        one = _EMPTY_LIKE.get(type(second), 0.0) if first is None else first
        other = _EMPTY_LIKE.get(type(first), 0.0) if second is None else second
        test, kind = _COMPARISONS[symbol], type(one)
        if kind is not type(other):
            return test(_CLASSES[kind], _CLASSES[type(other)])
        if kind is str and symbol in ("=", "<>"):
            return test(one.lower(), other.lower())
        if kind is str:
            return test(collation_key(one), collation_key(other))
        if one == other or kind is bool or (kind is float and abs(one - other) >= abs(one) * NEAR):
            return test(one, other)
    return reader.apply(BINARY[symbol], first, second)
