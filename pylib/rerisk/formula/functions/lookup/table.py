"""A range or array from which a lookup picks. Of a range, a fixed position reads only what it picks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Diverge, Operand, Picked, Recompile, Reference
from rerisk.formula.evaluation.reshaping import Rectangle
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import to_integers
from rerisk.formula.values.shapes import SINGLE, Shape, first_shape
from rerisk.formula.values.value import Fail, Value, aligned, with_errors_of
from rerisk.workbook.address import Area
from rerisk.workbook.book import CellError

WHOLE, FIRST = Value.of(0), Value.of(1)


@dataclass(frozen=True)
class LookupTable:
    """A range or array to pick from. A range is read only as far as it is needed."""

    evaluator: Evaluator
    source: Area | Value
    is_reference: bool

    @staticmethod
    def of(evaluator: Evaluator, operand: Operand) -> "LookupTable":
        """An operand as a table. Fails if an error stands in place of the table."""
        if isinstance(operand, Reference):
            return LookupTable(evaluator, evaluator.area(operand), True)
        value = evaluator.contents(operand)
        if value.is_single and not isinstance(operand, Picked):
            evaluator.scalar(evaluator.apply(_error_or_zero, value))
        return LookupTable(evaluator, value, isinstance(operand, Picked))

    @property
    def shape(self) -> tuple[int, int]:
        source = self.source
        return (source.height, source.width) if isinstance(source, Area) else source.shape

    @property
    def operand(self) -> Operand:
        if isinstance(self.source, Area):
            return Reference.to(self.source)
        return Picked(self.source) if self.is_reference else self.source

    @property
    def value(self) -> Value:
        return self.evaluator.read(self.source) if isinstance(self.source, Area) else self.source

    def part(self, row: int, column: int) -> "LookupTable":
        """A row, a column or a cell, counting from 1, where 0 is all of them."""
        height, width = self.shape
        return self.block(max(row - 1, 0), max(column - 1, 0), 1 if row else height, 1 if column else width)

    def block(self, top: int, left: int, height: int, width: int) -> "LookupTable":
        """A rectangle of the table, counting from 0."""
        if (height, width) == self.shape:
            return self
        if isinstance(self.source, Area):
            return replace(self, source=self.source.cell(top, left).area.resized(height, width))
        return replace(self, source=self.evaluator.apply(Rectangle(top, left, height, width), self.source))

    def pick(self, row: Value, column: Value) -> Operand:
        """What INDEX gives. Arrays of positions pick one value each."""
        evaluator, (height, width) = self.evaluator, self.shape
        moving = Moving.at(row, column)
        row, column = evaluator.apply(up_to(height), row), evaluator.apply(up_to(width), column)
        if not (row.is_single and column.is_single):
            return evaluator.apply(_each_element, self.value, row, column)
        try:
            line = self.part(*(0 if each.traced else evaluator.integer(each) for each in (row, column)))
        except Fail:
            return evaluator.apply(_each_element, WHOLE, row, column)
        if not (row.traced or column.traced):
            return line.operand
        if isinstance(line.source, Area) and not evaluator.context.may_read_ahead():
            raise Diverge("a lookup into cells that depend on it")
        picked = evaluator.apply(moving, line.value, row, column)
        return Picked(picked) if self.is_reference else picked


@dataclass(frozen=True)
class Position:
    """A value as a whole number, or an error if that is outside some bounds."""

    lowest: float = -math.inf
    highest: float = math.inf
    beyond: CellError = CellError.REF  # where it is too high
    result_shape = staticmethod(first_shape)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The lowest and highest, and the boxed errors below and above them."""
        return self.lowest, self.highest, boxing.VALUE, boxing.box(self.beyond)

    @property
    def is_never_0(self) -> bool:
        return self.lowest > 0

    def __call__(self, value: Value) -> Value:
        whole, (lowest, highest, below, above) = to_integers(value), self.bounds
        data = whole.data
        if whole.numeric and data.min() >= lowest and data.max() <= highest:
            return whole
        return Value.of_data(np.where(data < lowest, below, np.where(data > highest, above, data)))


@lru_cache(maxsize=256)  # Steps that share the very same operation are planned together.
def up_to(size: int) -> Position:
    return Position(0, size)


def _is_never_0(position: object) -> bool:
    """Whether a traced position comes from an operation that declares `is_never_0`, as most searches do."""
    return getattr(getattr(position, "operation", None), "is_never_0", False)


@dataclass(frozen=True)
class Moving:
    """Picks at a row, a column or both that differ between trials."""

    by_row: bool
    by_column: bool
    has_no_0: bool  # as a position, for which it would raise Recompile
    picks = True  # it does not read its array through; see `StepTable.cost_of`

    @staticmethod
    def at(row: object, column: object) -> "Moving":
        """The pick at two positions, before they are converted."""
        by_row, by_column = (isinstance(each, Value) and each.traced for each in (row, column))
        has_no_0 = (not by_row or _is_never_0(row)) and (not by_column or _is_never_0(column))
        return Moving(by_row, by_column, has_no_0)

    def result_shape(self, operands: Sequence[Value | float]) -> Shape | None:
        height, width = first_shape(operands)
        gives_one = (self.by_row or height == 1) and (self.by_column or width == 1)
        return SINGLE if gives_one and self.has_no_0 else None

    def __call__(self, table: Value, row: Value, column: Value) -> Value:
        height, width = table.shape
        rows = row if self.by_row else Value(np.arange(1.0, height + 1)[:, None, None], True)
        columns = column if self.by_column else Value(np.arange(1.0, width + 1)[None, :, None], True)
        picked = _each_element(table, rows, columns)
        # Position 0 is a whole line and an error is one value, so such trials have another shape.
        odd = np.zeros(1, bool)
        for position, size in ((rows, height), (columns, width)):
            if position.is_single and size > 1:
                odd = odd | (position.data[0, 0] == 0)
            if position.is_single and not picked.is_single:
                odd = odd | boxing.is_error(position.data[0, 0])
        if odd.any():
            raise Recompile(np.flatnonzero(odd)[:1])
        return picked


def _each_element(table: Value, row: Value, column: Value) -> Value:
    """The element at each position.

    A position past the cells that were read of a whole column gets the last, which is empty.
    """
    row, column = aligned((row, column))
    down, across = (
        np.fmin(np.fmax(position.data, 1), size).astype(np.intp) - 1
        for position, size in zip((row, column), table.shape, strict=True)
    )
    if table.data.flags.c_contiguous:  # when one index is several times as quick as three
        data = table.data.take((down * table.shape[1] + across) * table.trials + np.arange(table.trials))
    else:
        data = table.data[down, across, np.arange(table.trials)]
    if row.numeric and column.numeric:
        return table.part(data)
    beyond = boxing.is_error(row.data, CellError.REF)  # any other fault comes first
    return with_errors_of((row.part(np.where(beyond, 0, row.data)), column), np.where(beyond, row.data, data))


def _error_or_zero(value: Value) -> Value:
    return with_errors_of([value], WHOLE.data)
