"""Long running totals of uncertain cells, such as `SUM($A$1:A9000)` filled down, in steps that they share.

Each adds one cell to the total before it, so that they all take time in proportion to their number. The
additions are those of SUM, in the same order.

A shrinking total, such as `SUM(A5:A$9000)`, could share them only by adding from its end. That changes its
last bits, so a balance of exactly 0 becomes negative in some trials, and equal totals become unequal.
"""

from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.items import Error, Item
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.engine.quick.stretches import Cells
from rerisk.formula.syntax.nodes import Node, Range
from rerisk.formula.values.operators import without_residue
from rerisk.formula.values.shapes import always_single
from rerisk.formula.values.value import Value, with_errors_of

_SHORTEST = 400  # cells. Up to here, one step for each total costs little.


def is_anchored(tree: Node) -> bool:
    """Whether it is a range whose start stays, and whose end moves, as its formula is filled."""
    return isinstance(tree, Range) and any(
        last.relative and not first.relative
        for first, last in ((tree.top, tree.bottom), (tree.left, tree.right))
    )


def is_long_and_uncertain(cells: object) -> bool:
    return isinstance(cells, Cells) and cells.count >= _SHORTEST and cells.is_traced


def running_total(reader: CellReader, cells: Cells) -> Item:
    """The SUM of such a range."""
    assert cells.stretch
    # After each number of cells: their plain sum, and the last number among them.
    so_far: list[tuple[Item, Item]] = cells.stretch.derived.setdefault(running_total, [(0.0, 0.0)])
    for item in cells.items[len(so_far) - 1 : cells.count]:
        total, last = so_far[-1]
        if type(item) in (float, TracedValue, Error):
            total = reader.apply(_AddCell(), total, item)
            last = reader.apply(_LastNumber(), last, item)
        so_far.append((total, last))
    return reader.apply(_WithoutResidue(), *so_far[cells.count])


@dataclass(frozen=True)
class _AddCell:
    """Adds a cell to a total. Only a number counts, and the first error stays."""

    result_shape = staticmethod(always_single)

    def __call__(self, total: Value, cell: Value) -> Value:
        return with_errors_of((total, cell), total.data + np.where(np.isfinite(cell.data), cell.data, 0.0))

    @staticmethod
    def on_numbers(total: Floats, cell: Floats) -> Floats:
        return total + cell


@dataclass(frozen=True)
class _LastNumber:
    """The cell if it holds a number, and otherwise the earlier value."""

    result_shape = staticmethod(always_single)

    def __call__(self, earlier: Value, cell: Value) -> Value:
        return Value(np.where(np.isfinite(cell.data), cell.data, earlier.data), True)

    @staticmethod
    def on_numbers(_earlier: Floats, cell: Floats) -> Floats:
        return cell


@dataclass(frozen=True)
class _WithoutResidue:
    """As in SUM, a last addition that cancels all but the last bits gives exactly 0."""

    result_shape = staticmethod(always_single)

    def __call__(self, total: Value, last: Value) -> Value:
        numbers = np.where(np.isfinite(total.data), total.data, 0.0)
        return with_errors_of((total,), self.on_numbers(numbers, last.data))

    @staticmethod
    def on_numbers(total: Floats, last: Floats) -> Floats:
        return without_residue(total + 0 * last, last)  # a copy, with as many trials as either
