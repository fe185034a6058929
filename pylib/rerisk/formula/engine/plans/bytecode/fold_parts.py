"""The operations that take in one term of a sum, mean, count or extreme."""

from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.bytecode.boxed_reader import (
    BoxedReader,
    halt_where,
    unless_error,
)
from rerisk.formula.engine.plans.bytecode.parts import OfAny, OfNumbers, Part
from rerisk.formula.values import boxing


@dataclass(frozen=True)
class Between(Part):
    """The first of two values if a cell's number lies between two bounds or on one, and else the second."""

    others_take_the_first: bool  # the cells that hold no number

    @staticmethod
    def on_numbers(cell: Floats, low: Floats, high: Floats, inside: Floats, outside: Floats) -> Floats:
        return np.where((cell >= low) & (cell <= high), inside, outside)

    def on_boxed(self, reader: BoxedReader, cell: Floats, *others: Floats) -> Floats:
        reader.halt_at_digits(cell)
        *_, inside, outside = others
        return np.where(
            np.isfinite(cell),
            self.on_numbers(cell, *others),
            inside if self.others_take_the_first else outside,
        )


@dataclass(frozen=True)
class IfText(Part):
    """One of two values, by whether a cell holds a text, in any case."""

    @staticmethod
    def on_boxed(reader: BoxedReader, cell: Floats, text: Floats, then: Floats, otherwise: Floats) -> Floats:
        halt_where(boxing.is_blank(cell))  # which the empty text would match
        return np.where(boxing.is_text(cell) & ~reader.are_different_texts(cell, text), then, otherwise)


def _extreme_so_far(choose: np.ufunc) -> OfAny:
    """It is blank until there has been a number."""

    def with_term(extreme: Floats, term: Floats) -> Floats:
        chosen = np.where(np.isfinite(extreme), choose(extreme, term), term)
        return unless_error([extreme, term], np.where(np.isfinite(term), chosen, extreme))

    return OfAny(with_term)


ADD = OfNumbers(np.add)
# Of several arrays, SUMPRODUCT gives the first one's error, wherever that is.
MULTIPLY = OfNumbers(np.multiply, passes_errors_on=False)

COUNT_A_NUMBER = OfAny(lambda count, term: count + np.isfinite(term))
AS_FACTOR = OfAny(lambda cell: np.where(np.isfinite(cell) | boxing.is_error(cell), cell, 0.0))
EXTREMES_SO_FAR = {"MIN": _extreme_so_far(np.minimum), "MAX": _extreme_so_far(np.maximum)}
