"""The operations that only bytecode has, each of which takes in one term of a sum, mean, count or extreme.

One with `on_numbers` has a quick instruction for plain numbers. One with `on_boxed` takes values of any type
(`mixed_rules.py`).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.bytecode.boxed_reader import (
    BoxedReader,
    halt_unless,
    halt_where,
    unless_error,
)
from rerisk.formula.values import boxing
from rerisk.formula.values.operators import without_residue
from rerisk.formula.values.value import Value


class _Part:
    """What they have in common. NumPy calls one only to check its instruction."""

    on_numbers: Callable[..., Floats]

    def __call__(self, *numbers: Value) -> Value:
        return Value.of_data(self.on_numbers(*(each.data for each in numbers)))


@dataclass(frozen=True, eq=False)
class OfNumbers(_Part):
    """Arithmetic on terms. Unlike an operator, it converts nothing: in a range, TRUE is not 1."""

    on_numbers: Callable[..., Floats]
    passes_errors_on: bool = True


@dataclass(frozen=True, eq=False)
class OfAny(_Part):
    """A step over a term that need not be a number."""

    of_boxed: Callable[..., Floats]

    def on_boxed(self, _: BoxedReader, *boxed: Floats) -> Floats:
        return self.of_boxed(*boxed)


@dataclass(frozen=True)
class Between(_Part):
    """One of two values, by whether a cell's number lies between two bounds or on one."""

    others_are_inside: bool  # the cells that hold no number

    @staticmethod
    def on_numbers(cell: Floats, low: Floats, high: Floats, inside: Floats, outside: Floats) -> Floats:
        return np.where((cell >= low) & (cell <= high), inside, outside)

    def on_boxed(self, reader: BoxedReader, cell: Floats, *others: Floats) -> Floats:
        reader.halt_at_digits(cell)
        *_, inside, outside = others
        return np.where(
            np.isfinite(cell), self.on_numbers(cell, *others), inside if self.others_are_inside else outside
        )


@dataclass(frozen=True)
class IfText(_Part):
    """One of two values, by whether a cell holds a text, in any case."""

    @staticmethod
    def on_boxed(reader: BoxedReader, cell: Floats, text: Floats, then: Floats, otherwise: Floats) -> Floats:
        halt_where(boxing.is_blank(cell))  # which the empty text would match
        return np.where(boxing.is_text(cell) & ~reader.are_different_texts(cell, text), then, otherwise)


def _with_number_added(total: Floats, term: Floats) -> Floats:
    summed = total + np.where(np.isfinite(term), term, 0.0)
    halt_unless(np.isfinite(summed) | boxing.is_error(total))  # A later error would come before an overflow.
    return unless_error([total, term], summed)


def _last_number(last: Floats, term: Floats) -> Floats:
    return np.where(np.isfinite(term), term, last)


def _extreme_so_far(choose: np.ufunc) -> OfAny:
    """It is blank until there has been a number."""

    def with_term(extreme: Floats, term: Floats) -> Floats:
        chosen = np.where(np.isfinite(extreme), choose(extreme, term), term)
        return unless_error([extreme, term], np.where(np.isfinite(term), chosen, extreme))

    return OfAny(with_term)


ADD = OfNumbers(np.add)
# Of several arrays, SUMPRODUCT gives the first one's error, wherever that is.
MULTIPLY = OfNumbers(np.multiply, passes_errors_on=False)
CLEAR_RESIDUE = OfNumbers(lambda total, last: without_residue(total + 0.0, last))

ADD_A_NUMBER = OfAny(_with_number_added)
COUNT_A_NUMBER = OfAny(lambda count, term: count + np.isfinite(term))
LAST_NUMBER = OfAny(_last_number)
AS_FACTOR = OfAny(lambda cell: np.where(np.isfinite(cell) | boxing.is_error(cell), cell, 0.0))
EXTREMES_SO_FAR = {"MIN": _extreme_so_far(np.minimum), "MAX": _extreme_so_far(np.maximum)}
