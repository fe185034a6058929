"""Long totals of uncertain cells that are filled down, in steps that they share.

Each adds one cell to its neighbour's total, so that they all take time in proportion to their number. A
running total, such as `SUM($A$1:A9000)`, makes the additions of SUM in the same order. A shrinking one, such
as `SUM(A5:A$9000)`, makes them from its last cell back, so its last bits may differ from SUM's.
"""

from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, size_between
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.compiler import Compiler
from rerisk.formula.engine.quick.items import Compiled, Error, Item
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.engine.quick.stretches import Cells
from rerisk.formula.engine.quick.windows import Window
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
            last = reader.apply(_NumberOrElse(), item, last)
        so_far.append((total, last))
    return reader.apply(_WithoutResidue(), *so_far[cells.count])


def with_shrinking_totals(compiler: Compiler, tree: Node, plain_sum: Compiled) -> Compiled:
    """The closure for the SUM of one argument. `plain_sum` serves where `_shrinking_total` does not."""
    if type(tree) is not Range:
        return plain_sum
    shrinks_down = tree.top.relative and not tree.bottom.relative
    shrinks_across = tree.left.relative and not tree.right.relative
    if not (shrinks_down or shrinks_across):
        return plain_sum
    operand = compiler.operand(tree)

    def total(reader: CellReader, at: int, column: int) -> Item:
        if reader.tape and type(corners := operand(reader, at, column)) is tuple:
            height, width = size_between(*corners)
            shrinks, step = (shrinks_down, ROW_STEP) if height > 1 else (shrinks_across, 1)
            if shrinks and height * width >= _SHORTEST and _is_filled(reader, at, step):
                if (window := reader.tail(corners)).is_traced:
                    return _shrinking_total(reader, window)
                reader.log.pop()  # since it is read again
        return plain_sum(reader, at, column)

    return total


def _is_filled(reader: CellReader, at: int, step: int) -> bool:
    """Whether a cell's form is also that of the cell one step before it or after it."""
    forms = reader.store.source.jobs.by_number
    return forms.get(at - step) is forms[at] or forms.get(at + step) is forms[at]


def _shrinking_total(reader: CellReader, window: Window) -> Item:
    line, start, stop = window
    # Of each number of cells at the end: their plain sum, and the last number among them, if any.
    so_far: list[tuple[Item, Item]] = line.derived.setdefault((_shrinking_total, stop), [(0.0, None)])
    for item in reversed(line.items[start : stop + 1 - len(so_far)]):
        total, last = so_far[-1]
        if type(item) in (float, TracedValue, Error):
            total = reader.apply(_AddCell(is_earlier=True), total, item)
            if type(last) is not float:
                last = item if last is None else reader.apply(_NumberOrElse(), last, item)
        so_far.append((total, last))
    return reader.apply(_WithoutResidue(), *so_far[stop - start])


@dataclass(frozen=True)
class _AddCell:
    """Adds a cell to a total. Only a number counts, and the error that comes first in the range stays."""

    is_earlier: bool = False  # than the cells of the total
    result_shape = staticmethod(always_single)

    def __call__(self, total: Value, cell: Value) -> Value:
        added = total.data + np.where(np.isfinite(cell.data), cell.data, 0.0)
        return with_errors_of((cell, total) if self.is_earlier else (total, cell), added)

    @staticmethod
    def on_numbers(total: Floats, cell: Floats) -> Floats:
        return total + cell


@dataclass(frozen=True)
class _NumberOrElse:
    """The first value if it is a number, and otherwise the other."""

    result_shape = staticmethod(always_single)

    def __call__(self, first: Value, other: Value) -> Value:
        data = np.where(np.isfinite(first.data), first.data, other.data)
        return Value(data, True) if first.numeric or other.numeric else Value.of_data(data)

    @staticmethod
    def on_numbers(first: Floats, _other: Floats) -> Floats:
        return first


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
