"""Excel's operators on items. What is not plain is done by the evaluator's own, in `values/operators.py`."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.items import DIV0, RECORDABLE, Compiled, Error, Item, as_number
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values.coercion import text_of
from rerisk.formula.values.operators import BINARY, FINAL, LAST_BITS, negate, percent
from rerisk.formula.values.ordering import NEAR, collation_key
from rerisk.formula.values.powers import MULTIPLIED_OUT, multiplied_out
from rerisk.formula.values.shapes import SINGLE
from rerisk.workbook.limits import MAX_TEXT_LENGTH

_NOT_FINITE = float("nan")
_CLASSES = {float: 0, str: 1, bool: 2}
_EMPTY_LIKE: dict[type, Item] = {str: "", bool: False}


def power(base: float, exponent: float) -> float:
    """What `^` gives. Where that is not finite, it is left to the evaluator's operator."""
    if 0 < exponent <= MULTIPLIED_OUT and exponent.is_integer():
        return multiplied_out(base, int(exponent))
    return float(np.float_power(base, exponent)) if base > 0 else _NOT_FINITE


# Each gives a result that is not finite where it leaves the matter to the evaluator's operator.
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": power}
_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


class Rules(NamedTuple):
    """What a sheet's operators make of items that are not numbers."""

    binary: Mapping[str, Operation]  # the evaluator's
    final: Mapping[str, Operation]
    as_number: Callable[[Item], Item]
    compared: Callable[[CellReader, str, Item, Item], Item]


def binary(rules: Rules, symbol: str, left: Compiled, right: Compiled, is_final: bool = False) -> Compiled:
    """An operator between two values. `is_final` says that it is the last that its formula does."""
    if symbol in _COMPARISONS:
        return _comparison(rules, symbol, left, right)
    if symbol == "&":
        return lambda reader, at, column: joined(reader, left(reader, at, column), right(reader, at, column))
    if is_final and symbol in rules.final:
        return arithmetic(_ARITHMETIC[symbol], rules.final[symbol], rules.as_number, left, right, True)
    return arithmetic(_ARITHMETIC[symbol], rules.binary[symbol], rules.as_number, left, right)


def arithmetic(
    on_numbers: Callable[[float, float], float],
    general: Operation,
    to_number: Callable[[Item], Item],
    left: Compiled,
    right: Compiled,
    drops_residue: bool = False,
) -> Compiled:
    """An operator on numbers. `general` is the evaluator's, for traced values and results not finite."""

    def calculate(reader: CellReader, at: int, column: int) -> Item:
        one, other = left(reader, at, column), right(reader, at, column)
        if type(one) is not float or type(other) is not float:
            if type(one) in RECORDABLE and type(other) in RECORDABLE:
                return reader.tape.record(general, (one, other), None, SINGLE)
            if type(one) is TracedValue or type(other) is TracedValue:
                return reader.apply(general, one, other)
            one, other = to_number(one), to_number(other)
            if type(one) is Error or type(other) is Error:
                return one if type(one) is Error else other
        try:
            result = on_numbers(one, other)
        except ZeroDivisionError:
            return DIV0
        if result - result != 0.0:
            return reader.apply(general, one, other)
        return 0.0 if drops_residue and abs(result) < abs(one) * LAST_BITS else result

    return calculate


def chain(rules: Rules, first: Compiled, links: Sequence[tuple[str, Compiled]]) -> Compiled:
    """Operators applied from left to right, however many, without a nested call for each."""
    steps = [binary(rules, symbol, carried, right) for symbol, right in links]

    def chained(reader: CellReader, at: int, column: int) -> Item:
        item = first(reader, at, column)
        for step in steps:
            reader.carried = item
            item = step(reader, at, column)
        return item

    return chained


def carried(reader: CellReader, at: int, column: int) -> Item:
    """The closure for what its caller has just worked out."""
    return reader.carried


def signed(symbol: str, operand: Compiled) -> Compiled:
    """A value with a minus sign before it, or a per cent sign after it."""
    is_negation = symbol == "-"

    def sign(reader: CellReader, at: int, column: int) -> Item:
        number = operand(reader, at, column)
        if type(number) is not float:
            if type(number) is TracedValue:
                return reader.tape.record(negate if is_negation else percent, (number,), None, SINGLE)
            if type(number := as_number(number)) is Error:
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


def _comparison(rules: Rules, symbol: str, left: Compiled, right: Compiled) -> Compiled:
    test, in_general, general = _COMPARISONS[symbol], rules.compared, rules.binary[symbol]

    def compare(reader: CellReader, at: int, column: int) -> Item:
        first, second = left(reader, at, column), right(reader, at, column)
        if type(first) is float and type(second) is float:
            if first == second or abs(first - second) >= abs(first) * NEAR:
                return test(first, second)
        elif type(first) in RECORDABLE and type(second) in RECORDABLE:
            return reader.tape.record(general, (first, second), None, SINGLE)
        return in_general(reader, symbol, first, second)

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


EXCEL_RULES = Rules(BINARY, FINAL, as_number, compared)
