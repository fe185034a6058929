"""The rules of a sheet that calculates as Lotus 1-2-3 did, as `evaluation/transition.py` has them."""

import math

from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.items import Compiled, Item, as_number
from rerisk.formula.engine.quick.operators import Rules, arithmetic, compared
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.evaluation import transition
from rerisk.formula.evaluation.transition import TransitionEvaluator


def text_as_zero(value: Compiled) -> Compiled:
    """The closure that gives 0 where `value` gives text."""

    def number(reader: CellReader, at: int, column: int) -> Item:
        item = value(reader, at, column)
        if type(item) is TracedValue:
            return reader.apply(transition.text_as_zero, item)
        return 0.0 if type(item) is str else item

    return number


def logicals_as_numbers(value: Compiled) -> Compiled:
    """The closure that gives 1 or 0 where `value` gives TRUE or FALSE."""

    def number(reader: CellReader, at: int, column: int) -> Item:
        item = value(reader, at, column)
        if type(item) is TracedValue:
            return reader.apply(transition.logicals_as_numbers, item)
        return float(item) if type(item) is bool else item

    return number


def remainder(number: Compiled, divisor: Compiled) -> Compiled:
    """MOD, which has the sign of the number."""
    return arithmetic(_remainder, transition.remainder, _as_number, number, divisor)


def _remainder(number: float, divisor: float) -> float:
    return math.fmod(number, divisor) if divisor else math.nan


def _as_number(item: Item) -> Item:
    return 0.0 if type(item) is str else as_number(item)


def _compared(reader: CellReader, symbol: str, first: Item, second: Item) -> Item:
    """A comparison in which a logical is a number, and text is 0 beside a number."""
    if type(first) is TracedValue or type(second) is TracedValue:
        return reader.apply(RULES.binary[symbol], first, second)
    first, second = (float(each) if type(each) is bool else each for each in (first, second))
    if type(first) is float or type(second) is float:
        first, second = (0.0 if type(each) is str else each for each in (first, second))
    return compared(reader, symbol, first, second)


RULES = Rules(
    TransitionEvaluator.binary_operators, TransitionEvaluator.final_operators, _as_number, _compared
)
