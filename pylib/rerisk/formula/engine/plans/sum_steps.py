"""SUM, taken apart into a step for each cell. Its cells need not be numbers."""

from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.values.operators import without_residue
from rerisk.formula.values.shapes import always_single
from rerisk.formula.values.value import Value, with_errors_of


@dataclass(frozen=True)
class AddCell:
    """Adds a cell to a total. Only a number counts, and the first error stays."""

    result_shape = staticmethod(always_single)

    def __call__(self, total: Value, cell: Value) -> Value:
        return with_errors_of((total, cell), total.data + np.where(np.isfinite(cell.data), cell.data, 0.0))

    @staticmethod
    def on_numbers(total: Floats, cell: Floats) -> Floats:
        return total + cell


@dataclass(frozen=True)
class LastNumber:
    """The cell if it holds a number, and otherwise the earlier value."""

    result_shape = staticmethod(always_single)

    def __call__(self, earlier: Value, cell: Value) -> Value:
        return Value(np.where(np.isfinite(cell.data), cell.data, earlier.data), True)

    @staticmethod
    def on_numbers(_earlier: Floats, cell: Floats) -> Floats:
        return cell


@dataclass(frozen=True)
class WithoutResidue:
    """As in SUM, a last addition that cancels all but the last bits gives exactly 0."""

    passes_errors_on = True  # see `bytecode/mixed_rules.py`
    result_shape = staticmethod(always_single)

    def __call__(self, total: Value, last: Value) -> Value:
        numbers = np.where(np.isfinite(total.data), total.data, 0.0)
        return with_errors_of((total,), self.on_numbers(numbers, last.data))

    @staticmethod
    def on_numbers(total: Floats, last: Floats) -> Floats:
        return without_residue(total + 0 * last, last)  # a copy, with as many trials as either
