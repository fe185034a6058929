"""How compiled formulas read ranges, and do operations on what they have read."""

from abc import abstractmethod
from typing import Any, NoReturn, overload

import numpy as np

from rerisk.formula.engine.cells.cell_numbers import (
    ROW_STEP,
    Corners,
    area_at,
    corners_of,
    numbers_between,
    size_between,
)
from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.items import (
    Declined,
    Item,
    boxed_items,
    boxed_of,
    item_of,
    value_of,
)
from rerisk.formula.engine.quick.known_cells import KnownCells
from rerisk.formula.engine.quick.stretches import Cells, Stretch
from rerisk.formula.engine.quick.windows import Line, Window
from rerisk.formula.evaluation.clipping import SHORT
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.operands import Diverge, Recompile
from rerisk.formula.evaluation.reshaping import Gather
from rerisk.formula.values import boxing
from rerisk.formula.values.shapes import SINGLE
from rerisk.formula.values.value import Fail, Unsupported, Value
from rerisk.workbook.address import Area

_FEW = 24  # cells, which are read one by one each time
_GATHERED_HERE = 96  # cells. The store is quicker with a longer range that has traced ones.
_LONG_TO_SLIDE = 256  # cells, which the evaluator goes over sooner than they become items for one use
_USES_TO_REPAY = 4
_TOO_MANY = 1_000_000  # the evaluator keeps count of such ranges
_LARGE_BLOCK = 20_000  # cells in several columns, which the evaluator sums sooner than they become items
_COPIES_OF_A_TABLE = 3  # roughly, in all that is prepared for searching it
_MOST_KEPT_CELLS = 5_000_000
_MOST_REMEMBERED = 200_000
_LONG_ROWS, _LONG_COLUMNS = SHORT
_REFUSALS = Unsupported, Diverge, Recompile, Fail


class CellReader(KnownCells):
    """All that a compiled formula works with: cells, ranges, and the operations that are done on them."""

    def __init__(self, store: CellStore) -> None:
        super().__init__(store)
        self.tape: Any = store.tape  # which is there wherever an item is traced
        self.carried: Item = None  # from one operator of a chain to the next
        self.bound: dict[tuple[object, int], Any] = {}  # LET's operands, by variable and formula's cell
        self.remembered: dict[Any, Any] = {}  # what has been worked out from finished cells
        self._stretches: dict[tuple[int, int], Stretch] = {}  # by first cell, and width or 0 along a row
        self._lines: dict[tuple[int, int], Line] = {}  # likewise, by the cell before the row or the columns
        self._asked: dict[tuple[int, int], int] = {}  # how often for a long range with no stretch, likewise
        self._kept_cells = 0

    @abstractmethod
    def clipped(self, area: Area) -> Area:
        """As much of a long range as the formula in hand reads."""

    @abstractmethod
    def may_read_ahead(self, at: int) -> bool:
        """Whether an uncertain lookup in a formula's cell may read every cell that it could pick."""

    def forget(self) -> None:
        super().forget()
        for kept in (self.remembered, self._stretches, self._lines, self._asked):
            kept.clear()
        self._kept_cells = 0

    def make_room(self, cells: int) -> None:
        """Counts something that is about to be kept for so many cells. Past a limit, the rest is dropped."""
        if self._kept_cells > _MOST_KEPT_CELLS:
            self._stretches.clear()
            self._lines.clear()
            self.remembered.clear()
            self._kept_cells = 0
        self._kept_cells += cells

    def remember(self, key: Any, result: Any) -> None:
        if len(self.remembered) > _MOST_REMEMBERED:
            self.remembered.clear()
        self.remembered[key] = result

    @overload
    def range(self, corners: Corners) -> Cells: ...

    @overload
    def range(self, corners: Corners, takes_window: bool) -> Cells | Window: ...

    def range(self, corners: Corners, takes_window: bool = False) -> Cells | Window:
        """Reads a range. With `takes_window`, one whose start seems to move is given as a Window."""
        first, last = corners
        if first == last:
            return Cells(corners, [self.cell(first)], 1)
        down, across = divmod(last - first, ROW_STEP)
        unread = 0, 0
        if down >= _LONG_ROWS or across >= _LONG_COLUMNS:
            area = self.clipped(area_at(first, last))
            first, last = corners = corners_of(area)
            unread = down + 1 - area.height, across + 1 - area.width
            down, across = area.height - 1, area.width - 1
        self.log.append(corners)
        count = (down + 1) * (across + 1)
        if count > _FEW:
            stretch = self._stretches.get(key := (first, across + 1 if down else 0))
            if stretch is None or len(stretch.items) < count:
                slides = stretch is None and (takes_window or count > _LONG_TO_SLIDE) and self._slides(key)
                window = self._window(key, last, count) if slides and takes_window else None
                if window and not (self.tape and window.is_traced):
                    return window
                if count >= _TOO_MANY or (slides and count > _LONG_TO_SLIDE):
                    raise Declined
                stretch = self._lengthened(key, last, count)
            if stretch.first_with_marks:
                self.marks |= stretch.marks(count)
            if self._zones and stretch.has(type(None), count):
                self.marks |= self.store.spills.read_as_empty(area_at(first, last))
            return Cells(corners, stretch.items, count, stretch, unread)
        numbers = numbers_between(first, last)
        items = self._few_items(numbers)
        if self._zones and None in items:
            self.marks |= self.store.spills.read_as_empty(area_at(first, last))
        return Cells(corners, items, count, None, unread)

    @overload
    def table(self, corners: Corners) -> Cells: ...

    @overload
    def table(self, corners: Corners, takes_window: bool) -> Cells | Window: ...

    def table(self, corners: Corners, takes_window: bool = False) -> Cells | Window:
        """Like `range`, for one that many formulas are likely to read."""
        if kept := self.remembered.get(corners):
            self.log.append(corners)
            self.marks |= kept[1]
            return kept[0]
        outer_marks, self.marks = self.marks, 0
        cells = self.range(corners, takes_window)
        # Every formula logs such a range as it is written.
        if type(cells) is Cells and 1 < cells.count <= _LONG_COLUMNS and cells.corners == corners:
            self.remember(corners, (cells, self.marks))
        self.marks |= outer_marks
        return cells

    def value(self, cells: Cells) -> Value:
        """A range that has been read, as the evaluator would have it."""
        if cells.count == 1:
            return value_of(cells.items[0])
        assert cells.corners
        if cells.is_traced:
            return self._gathered(cells)
        if cells.stretch:
            return cells.stretch.value(*size_between(*cells.corners))
        data = np.array(boxed_items(cells.items))
        return Value(data.reshape(*size_between(*cells.corners), 1), boxing.all_numbers(data))

    def kept_value(self, cells: Cells) -> Value:
        """Like `value`, for a table. What a search prepares lasts as long as the Value, so it is kept."""
        if (value := self.remembered.get((Value, cells.corners))) is None:
            self.make_room(_COPIES_OF_A_TABLE * cells.count)
            self.remember((Value, cells.corners), value := self.value(cells))
        return value

    def _gathered(self, cells: Cells) -> Value:
        """A range with traced cells, as `CellStore.read_range` has it."""
        assert cells.corners
        if cells.count > _GATHERED_HERE:
            return self.store.read_range(area_at(*cells.corners), _never_pending, _never_pending)[0]
        if (value := self.remembered.get((Gather, cells.corners))) is None:
            items = list(cells.each())
            places = tuple([at for at, item in enumerate(items) if type(item) is TracedValue])
            traced = [items[at] for at in places]
            for at in places:
                items[at] = 0.0
            data = np.array(boxed_items(items)).reshape(*size_between(*cells.corners), 1)
            value = self.tape.record(Gather(places), (Value(data, boxing.all_numbers(data)), *traced))
            self.remember((Gather, cells.corners), value)
        return value

    def apply(self, operation: Operation, *operands: Item) -> Item:
        """Does one of the evaluator's own operations on items or Values, or records it if any is traced."""
        is_traced, are_ready = False, True
        for each in operands:
            if type(each) is TracedValue:
                is_traced = True
            elif type(each) is not float:
                are_ready = False
        if not is_traced:
            return item_of(self.array(operation, *map(value_of, operands)))
        if not are_ready:
            operands = tuple([each if isinstance(each, Value) else boxed_of(each) for each in operands])
        try:
            traced = self.tape.record(operation, operands)
        except _REFUSALS:
            raise Declined from None
        if traced.shape != SINGLE:
            raise Declined
        return traced

    def array(self, operation: Operation, *values: Value) -> Value:
        """Like `apply`, on Values and for a result of any size."""
        try:
            return self.store.apply(operation, *values)
        except _REFUSALS:
            raise Declined from None

    def _lengthened(self, key: tuple[int, int], last: int, count: int) -> Stretch:
        """The stretch of a range, read as far as its last cell."""
        self.make_room(0)
        stretch = self._stretches.get(key) or self._stretches.setdefault(key, Stretch())
        (first, width), start = key, len(stretch.items)
        if width > 1 and count - start > _LARGE_BLOCK:
            raise Declined
        items, marked = self._items_between(first + _reach(start, width), last)
        self._kept_cells += len(items)
        for place, marks in marked.items():
            stretch.first_with_marks[marks] = min(stretch.first_with_marks.get(marks, count), start + place)
        # A cell that was calculated just now may have read some of the same stretch.
        stretch.extend(items[len(stretch.items) - start :])
        return stretch

    def _window(self, key: tuple[int, int], last: int, count: int) -> Window:
        """A range as part of its line."""
        if count >= _TOO_MANY:
            raise Declined
        self.make_room(0)
        first, width = key
        area = area_at(first, last)
        before = area.top * width if width else area.left  # cells of the line
        line = self._lines.get(name := (first - _reach(before, width), width))
        if line is None or not line.reaches(before - line.origin):
            line = self._lines[name] = Line(max(before - count, 0))
        start = before - line.origin
        stop = start + count
        self._kept_cells += line.lengthen(stop)
        if unread := line.unread(start, stop):
            ends = first + _reach(unread[0] - start, width), first + _reach(unread[-1] - start, width)
            line.put(unread[0], *self._items_between(*ends))
        self.marks |= line.marks(start, stop)
        if self._zones and line.has(type(None), start, stop):
            self.marks |= self.store.spills.read_as_empty(area)
        return Window(line, start, stop)

    def _slides(self, key: tuple[int, int]) -> bool:
        """Counts a use of a range, and says whether its start seems to move, as that of `A5:A$9000` does.

        It does if a range that starts beside it has been asked for, and it has seldom been itself.
        """
        self._asked[key] = asked = self._asked.get(key, 0) + 1
        first, width = key
        step = ROW_STEP if width else 1
        has_neighbour = (first - step, width) in self._asked or (first + step, width) in self._asked
        return has_neighbour and asked <= _USES_TO_REPAY


def _reach(cells: int, width: int) -> int:
    """What is added to a range's first number to go on by so many of its cells. Along a row, `width` is 0."""
    return cells // width * ROW_STEP + cells % width if width else cells


def _never_pending(cell: object) -> NoReturn:
    raise AssertionError(f"{cell} is pending in a range that has been read")
