"""Operations that the engine itself uses to take values apart and put them together."""

from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import joined
from rerisk.formula.values.shapes import always_single, first_shape
from rerisk.formula.values.value import Logicals, Value, stretched, with_errors_of
from rerisk.workbook.address import Cell


@dataclass(frozen=True)
class Element:
    """One element of an array, counting from 0."""

    row: int
    column: int
    picks = True  # it does not read its array through; see `StepTable.cost_of`
    result_shape = staticmethod(always_single)

    def __call__(self, value: Value) -> Value:
        return value.part(value.data[self.row : self.row + 1, self.column : self.column + 1])


@dataclass(frozen=True)
class Rectangle:
    """A block of an array, counting from 0."""

    top: int
    left: int
    height: int
    width: int
    picks = True

    def __call__(self, value: Value) -> Value:
        return value.part(value.data[self.top : self.top + self.height, self.left : self.left + self.width])


@dataclass(frozen=True)
class Lines:
    """Some rows (axis 0) or columns, counting from 0."""

    places: tuple[int, ...]
    axis: int
    picks = True

    def __call__(self, values: Value) -> Value:
        return values.part(values.data.take(self.places, self.axis))


@dataclass(frozen=True)
class FitToShape:
    """An array fitted to a shape, as Excel fits one to the cells of an array formula."""

    rows: int
    columns: int

    def __call__(self, value: Value) -> Value:
        return stretched(value, self.rows, self.columns)


@dataclass(frozen=True)
class Gather:
    """A range of which some cells are uncertain: `places` says where they go, counting row by row."""

    places: tuple[int, ...]
    result_shape = staticmethod(first_shape)

    def __call__(self, constants: Value, *cells: Value) -> Value:
        rows, columns = constants.shape
        data = np.empty((rows * columns, max(cell.trials for cell in cells)))
        if len(cells) < len(data):
            data[:] = constants.data.reshape(-1, 1)
        for place, cell in zip(self.places, cells, strict=True):
            data[place] = cell.data[0, 0]
        return Value(
            data.reshape(rows, columns, -1), constants.numeric and all(cell.numeric for cell in cells)
        )


@dataclass(frozen=True)
class Assemble:
    """An array from all of its cells, row by row."""

    rows: int
    columns: int

    def __call__(self, *cells: Value) -> Value:
        column = one_column(*cells)
        return Value(column.data.reshape(self.rows, self.columns, -1), column.numeric)


@dataclass(frozen=True)
class Prolong:
    """Repeats the last row and column, which stand for those of a long range that were not read."""

    rows: int
    columns: int

    def __call__(self, value: Value) -> Value:
        return Value(np.pad(value.data, ((0, self.rows), (0, self.columns), (0, 0)), "edge"), value.numeric)


@dataclass(frozen=True)
class OfShape:
    """A number that follows from an array's shape. Its steps still run, as one may find it changed."""

    number: int
    picks = True

    def __call__(self, array: Value) -> Value:
        return Value.of(self.number)


@dataclass(slots=True, unsafe_hash=True)  # Every traced cell has one, and a frozen one takes longer to make.
class Settle:
    """A formula's result as its cell holds it: never blank, and any new error begins here."""

    cell: Cell
    result_shape = staticmethod(first_shape)

    def __call__(self, value: Value) -> Value:
        if value.numeric or isinstance(value, Logicals):
            return value
        data = boxing.blank_as_zero(value.data)
        return value.part(boxing.with_origin(data, self.cell))

    @staticmethod
    def on_numbers(numbers: Floats) -> Floats:
        return numbers


def one_column(*values: Value) -> Value:
    """The areas of a union, one after another."""
    data = joined([value.data.reshape(-1, value.trials) for value in values])
    return Value(data[:, None], all(value.numeric for value in values))


def turned(value: Value) -> Value:
    return Value(value.data.transpose(1, 0, 2), value.numeric)


def error_or_value(value: Value) -> Value:
    """What a function gives for a value where it needs a reference or a LAMBDA."""
    return with_errors_of([value], np.full((1, 1, 1), boxing.VALUE))


def filled_size(spill: Value) -> Value:
    """The height and width of a spill in each trial, where the cells that it does not reach are blank."""
    filled = ~boxing.is_blank(spill.data)
    return Value(np.array([[filled[:, 0].sum(axis=0), filled[0].sum(axis=0)]], dtype=np.float64), True)
