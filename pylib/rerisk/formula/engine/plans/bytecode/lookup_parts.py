"""The operations that do a lookup's steps in bytecode. Some are given a table's address as an operand."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.bytecode.boxed_reader import BoxedReader, halt_where, unless_error
from rerisk.formula.engine.plans.bytecode.parts import OfAny, Part
from rerisk.formula.functions.lookup.answers import Answers, sortable
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value

_BYTES = 8  # of a word


def address_of(table: Floats) -> float:
    """The operand that stands for a table, which must outlast the code."""
    assert table.flags.c_contiguous
    return float(np.int64(table.ctypes.data).view(np.float64))


def table_of(answers: Answers) -> Floats:
    """A row of the keys as `sortable` integers, and one of the positions. Its width is a power of two."""
    count = len(answers.keys)
    table = np.full((2, 1 << (count - 1).bit_length()), boxing.PENDING)
    boxing.bits(table)[0] = np.iinfo(np.int64).max  # which no key reaches
    boxing.bits(table)[0, :count], table[1, :count] = sortable(boxing.bits(answers.keys)), answers.positions
    return table


@dataclass(frozen=True)
class Search(Part):
    """Finds a key's answer, by halving a table from `table_of` that has so many."""

    size: int

    def on_boxed(self, _: BoxedReader, key: Floats, address: Floats) -> Floats:
        wanted, at = sortable(boxing.bits(key)), boxing.bits(address)
        for power in reversed(range(self.size.bit_length() - 1)):
            further: Any = at + (_BYTES << power)
            at = np.where(further.words_there() > wanted, at, further)
        place: Any = at + _BYTES * self.size
        answer = unless_error([key], place.words_there().view(np.float64))
        halt_where(boxing.is_exactly(answer, boxing.PENDING))
        return answer


@dataclass(frozen=True)
class Bounded(Part):
    """What `lookup.table.Position` does, with its bounds and their errors as operands."""

    @staticmethod
    def on_boxed(reader: BoxedReader, value: Floats, *bounds: Floats) -> Floats:
        lowest, highest, below, above = bounds
        number = reader.as_number(Value(value, False))
        whole = np.trunc(number)
        return unless_error(
            [number], np.where(whole < lowest, below, np.where(whole > highest, above, whole))
        )


def _fetched(row: Floats, column: Floats, height: Floats, width: Floats, address: Floats) -> Floats:
    halt_where(((row == 0) & (height > 1)) | ((column == 0) & (width > 1)))  # which stands for a whole line
    halt_where(boxing.is_error(row) & boxing.is_error(column))
    index: Any = (_within(row, height) - 1) * width + _within(column, width) - 1
    place = boxing.bits(address) + index.as_integers() * _BYTES
    return unless_error([row, column], place.words_there().view(np.float64))


def _within(position: Floats, size: Floats) -> Floats:
    """A number from 1 to the size, whatever it is given."""
    return np.where(position > 1, np.where(position < size, position, size), 1.0)


def _first_cell(position: Floats, cell: Floats) -> Floats:
    halt_where(position == 0)
    return unless_error([position], cell)


def _later_cell(position: Floats, number: Floats, cell: Floats, earlier: Floats) -> Floats:
    return np.where(position >= number, cell, earlier)


FETCH = OfAny(_fetched)
# A short line of uncertain cells is gone through in turn, with each taken if the position has reached it.
FIRST_CELL, LATER_CELL = OfAny(_first_cell), OfAny(_later_cell)
UNLESS_ERRORS = OfAny(lambda found, *sources: unless_error(sources, found))
