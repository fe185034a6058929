"""What a form's references hold in all the cells of a fill, with those cells along the axis of the trials."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Indexes
from rerisk.formula.engine.cells.cell_numbers import Corners, area_at, cell_at, size_between
from rerisk.formula.engine.quick.items import Compiled
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.evaluation.clipping import Clipper
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value

_LARGEST_MOVING_RANGE = 1024
_MOVING_VALUES = 500_000  # of one range, over all the cells that are done at once
_MOST_VALUES = 5_000_000  # of one range, over all of a fill's cells


class _Contents(NamedTuple):
    """What a reference holds for each of some cells, or once for all if it does not move."""

    value: Value
    marks: Any  # an array, or None if there are none
    not_ready: Any  # a mask, or None if all are ready


class FillRange:
    """A reference of the form, in all the cells of a fill."""

    def __init__(self, reader: CellReader, first: Corners, last: Corners, step: int) -> None:
        """`first` and `last` are what it means in the fill's first and last cells."""
        self._reader, self._first, self._last, self._step = reader, first, last, step
        self._moves = first != last
        self._contents: _Contents | None = None

    @property
    def ends_finished(self) -> bool:
        """Whether the last cell that it reads is finished, which is a cheap sign that all are."""
        number = self._last[1]
        return number in self._reader.known or not self._reader.store.is_pending(cell_at(number))

    def contents(self, group: Indexes) -> _Contents:
        self._contents = value, marks, not_ready = self._contents or self._known() or self._from_grid()
        if not self._moves or len(group) == value.trials:
            return self._contents
        return _Contents(
            value.in_trials(group),
            None if marks is None else marks[group],
            None if not_ready is None else not_ready[group],
        )

    def reads(self, group: Indexes) -> list[Any]:
        first, last = self._first
        if not self._moves:
            return [first if first == last else (first, last)] * len(group)
        moves = group.astype(np.int64) * self._step
        firsts: list[Any] = (moves + first).tolist()
        return firsts if first == last else list(zip(firsts, (moves + last).tolist(), strict=True))

    def _known(self) -> _Contents | None:
        """The contents of a reference to one cell, if they are all numbers that have been met already."""
        (first, corner), known = self._first, self._reader.known
        if first != corner or type(known.get(self._last[0])) is not float:
            return None
        items = list(map(known.get, range(first, self._last[0] + 1, self._step)))
        if set(map(type, items)) != {float}:
            return None
        return _Contents(Value(np.array(items, ndmin=3), True), None, None)

    def _from_grid(self) -> _Contents:
        store, size = self._reader.store, size_between(*self._first)
        area = area_at(self._first[0], self._last[1])
        values, marks = store.grid.read(area)

        def by_cell(block: Any) -> Any:
            if size == (1, 1):
                return block.reshape(1, 1, -1)
            return np.lib.stride_tricks.sliding_window_view(block, size).reshape(-1, *size).transpose(1, 2, 0)

        not_ready = boxing.is_exactly(values, boxing.PENDING)
        if area.sheet in store.source.spill_zones:
            not_ready |= boxing.is_blank(values)
        return _Contents(
            Value.of_data(by_cell(values)),
            np.bitwise_or.reduce(by_cell(marks), axis=(0, 1)) if marks.any() else None,
            by_cell(not_ready).any(axis=(0, 1)) if not_ready.any() else None,
        )


def most_at_once(references: Iterable[Node]) -> int:
    """How many cells of a fill may be done together, given the ranges that could slide along it."""
    sizes = [
        (abs(each.bottom.number - each.top.number) + 1) * (abs(each.right.number - each.left.number) + 1)
        for each in references
        if type(each) is nodes.Range
        and ((each.top.relative and each.bottom.relative) or (each.left.relative and each.right.relative))
    ]
    return _MOVING_VALUES // min(max(sizes, default=1), _LARGEST_MOVING_RANGE)


def ranges_of(
    reader: CellReader, references: Mapping[Node, Compiled], fill: range
) -> dict[Node, FillRange] | None:
    """What some references mean along a fill. None unless each stays as it is, or is small and slides."""
    start, end = ((reader, number, cell_at(number).column) for number in (fill[0], fill[-1]))
    shift = fill[-1] - fill[0]
    ranges: dict[Node, FillRange] = {}
    for node, corners in references.items():
        first, last = corners(*start), corners(*end)
        if type(first) is not tuple:  # it has no sheet, or is outside its table
            return None
        size = (area := area_at(*first)).size
        slides = last == (first[0] + shift, first[1] + shift) and size <= _LARGEST_MOVING_RANGE
        if not (first == last or slides) or size * len(fill) > _MOST_VALUES or Clipper.is_long(area):
            return None
        ranges[node] = FillRange(reader, first, last, fill.step)
    return ranges
