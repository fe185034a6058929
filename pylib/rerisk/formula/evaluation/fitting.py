"""Fitting an array formula's result to the cells that it fills."""

from collections.abc import Sequence

import numpy as np

from rerisk.formula.evaluation.context import Job, Operation
from rerisk.formula.evaluation.reshaping import Assemble, Element, FitToShape, Prolong
from rerisk.formula.values.value import Value, require_room
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area
from rerisk.workbook.book import CellError, FormulaKind


def fitted(apply: Operation, value: Value, area: Area) -> Value:
    """A result repeated, cut or padded to the size of its array formula."""
    shape = area.height, area.width
    return value if value.shape == shape else apply(FitToShape(*shape), value)


def one_cell_of_each(apply: Operation, values: Sequence[Value], area: Area) -> Value:
    """The array of a formula that has been evaluated afresh for each of its cells."""
    shape = area.height, area.width
    cells = [
        each if each.is_single else apply(Element(*place), fitted(apply, each, area))
        for place, each in zip(np.ndindex(shape), values, strict=True)
    ]
    return apply(Assemble(*shape), *cells)


def prolonged(apply: Operation, value: Value, job: Job, unread: tuple[int, int]) -> Value:
    """A result with the rows and columns that stand for those of a long range that were not read."""
    if job.kind is FormulaKind.ARRAY and job.area:
        return apply(Prolong(min(unread[0], job.area.height), min(unread[1], job.area.width)), value)
    height, width = value.shape[0] + unread[0], value.shape[1] + unread[1]
    if job.cell.row + height - 1 > MAX_ROW or job.cell.column + width - 1 > MAX_COLUMN:
        return Value.of(CellError.SPILL)
    require_room(height, width)
    return apply(Prolong(*unread), value)
