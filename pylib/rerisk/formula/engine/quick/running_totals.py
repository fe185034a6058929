"""Long running totals of uncertain cells, such as `SUM($A$1:A9000)` filled down, in steps that they share.

Each adds one cell to the total before it, so that they all take time in proportion to their number. The
additions are those of SUM, in the same order.

A shrinking total, such as `SUM(A5:A$9000)`, could share them only by adding from its end. That changes its
last bits, so a balance of exactly 0 becomes negative in some trials, and equal totals become unequal.
"""

from rerisk.formula.engine.plans.sum_steps import AddCell, LastNumber, WithoutResidue
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.items import Error, Item
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.engine.quick.stretches import Cells
from rerisk.formula.syntax.nodes import Node, Range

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
            total = reader.apply(AddCell(), total, item)
            last = reader.apply(LastNumber(), last, item)
        so_far.append((total, last))
    return reader.apply(WithoutResidue(), *so_far[cells.count])
