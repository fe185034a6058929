"""How compiled formulas read single cells."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from rerisk.formula.engine.cells.cell_numbers import (
    Corners,
    area_at,
    cell_at,
    number_of,
    numbers_between,
    sheet_at,
)
from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.cells.grid import TileKey, tile_of
from rerisk.formula.engine.quick.items import (
    UNKNOWN,
    Declined,
    Item,
    item_of_boxed,
)
from rerisk.formula.values import boxing
from rerisk.workbook.address import Cell

_PENDING, _TRACED = boxing.bits_of(boxing.PENDING), boxing.bits_of(boxing.TRACED)
_MANY = 96  # cells, which are taken from the grid in one go
_TAKEN_SINGLY = 6  # numbers of one of the grid's tiles, after which all the rest are taken at once


class KnownCells(ABC):
    """Gives the items of cells, calculating those that are pending.

    The store's grid is the truth. What has been read from it is kept here as items, until the store says
    that finished cells may have changed.
    """

    def __init__(self, store: CellStore) -> None:
        self.store = store
        self.known: dict[int, Item] = {}  # the finished cells that bear no marks, by number
        self.marked: dict[int, tuple[Item, int]] = {}  # and the others, with their marks
        # The cell numbers and corners that the formulas in hand have read, the innermost formula's last.
        self.log: list[int | Corners] = []
        self.marks = 0  # of all that the innermost formula has read
        # How many numbers have been taken singly, by tile and by whether they bear marks.
        self._taken_from: dict[tuple[TileKey, bool], int] = {}
        # Whether the cell in hand is not yet needed. It may then not draw, need a pending cell, or read an
        # empty one that a spill could still fill.
        self._is_ahead = False
        self._zones = store.source.spill_zones

    @abstractmethod
    def fetch(self, number: int, is_alone: bool = True) -> Item:
        """The item of a cell that is not in `known`. One read alone, not in a range, has just been logged."""

    @abstractmethod
    def finish(self, cell: Cell) -> None:
        """Calculates a pending cell. It declines if that would close a loop."""

    def forget(self) -> None:
        """Drops all that was kept of finished cells."""
        for kept in (self.known, self.marked, self._taken_from):
            kept.clear()

    def cell(self, number: int) -> Item:
        self.log.append(number)
        item = self.known.get(number, UNKNOWN)
        return self.fetch(number) if item is UNKNOWN else item

    def _fetch_from_grid(self, number: int, is_alone: bool) -> Item:
        sheet, row, column = cell = cell_at(number)
        if (own := number_of(cell)) != number:  # a reference has run off the edge of the sheet
            self.log.pop()
            return self.cell(own)
        item: Item
        item, marks = self.store.grid.get(sheet, row, column)
        if item - item == 0:
            tile = tile_of(sheet, row, column)
            key = tile, marks != 0
            self._taken_from[key] = taken = self._taken_from.get(key, 0) + 1
            if taken == _TAKEN_SINGLY and marks:
                self.marked.update(self.store.grid.marked_numbers(tile))
            elif taken == _TAKEN_SINGLY:
                self.known.update(self.store.grid.unmarked_numbers(tile))
        else:
            kind = boxing.bits_of(item)
            if kind == _PENDING:
                self.finish(cell)
                item = self.known.get(number, UNKNOWN)
                return self.fetch(number, is_alone) if item is UNKNOWN else item
            item = self.store.traced[cell] if kind == _TRACED else item_of_boxed(item)
            if item is None and sheet in self._zones:
                if self._is_ahead:
                    raise Declined
                if not is_alone:  # the range as a whole is noted, so this is not kept
                    self.marks |= marks
                    return None
                marks |= self.store.spills.read_as_empty(cell.area)
        self.marks |= marks
        if marks:
            self.marked[number] = item, marks
        else:
            self.known[number] = item
        return item

    def _few_items(self, numbers: Sequence[int]) -> list[Item]:
        """The items of a short range, fetched in order."""
        items, known, filled = [], self.known, self.store.spills.filled
        for number in numbers:
            item = known.get(number, UNKNOWN)
            items.append(self.fetch(number, False) if item is UNKNOWN else item)
        if self.store.spills.filled != filled:  # as in `_fill_in`
            raise Declined
        return items

    def _fill_in(self, items: list[Item], numbers: Sequence[int], places: list[int]) -> None:
        """Fetches the items at some places of a range, in order."""
        spills, get = self.store.spills, self.known.get
        filled = spills.filled
        for place in places:
            item = get(numbers[place], UNKNOWN)  # one fetched earlier may have needed it
            items[place] = self.fetch(numbers[place], False) if item is UNKNOWN else item
        if spills.filled != filled:  # a spill has grown, perhaps over cells that were just taken as empty
            raise Declined

    def _items_between(self, first: int, last: int) -> tuple[list[Item], dict[int, int]]:
        """The items of a range, and by place the marks of those that bear any."""
        numbers = numbers_between(first, last)
        if len(numbers) < _MANY:
            items, marked = [self.known.get(number, UNKNOWN) for number in numbers], dict[int, int]()
            places = [at for at, item in enumerate(items) if item is UNKNOWN] if UNKNOWN in items else []
        else:
            items, marked, places = self._finished_items(first, last)
        if places:
            self._fill_in(items, numbers, places)
            if self.marked or sheet_at(first) in self._zones:
                marked |= {at: marks for at in places if (marks := self._marks_of(numbers[at], items[at]))}
        return items, marked

    def _finished_items(self, first: int, last: int) -> tuple[list[Item], dict[int, int], list[int]]:
        """Like `_items_between` for what the grid alone says, and then the places that are left to fetch."""
        block, marks = self.store.grid.read(area_at(first, last))
        data, borne = block.ravel(), marks.ravel()
        is_number, is_blank = np.isfinite(data), boxing.is_blank(data)
        if self._is_ahead and sheet_at(first) in self._zones and is_blank.any():
            raise Declined
        kinds = boxing.bits(data)
        is_left = (kinds == _PENDING) | (kinds == _TRACED) | (is_blank & (borne != 0))
        items: Any = data
        if (is_other := ~(is_number | is_left)).any():
            items = data.astype(object)
            distinct, which = np.unique(kinds[is_other], return_inverse=True)
            others = np.fromiter(map(item_of_boxed, distinct.view(np.float64).tolist()), object)
            items[is_other] = others[which]
        places = np.flatnonzero((borne != 0) & ~is_left)
        self.marks |= int(np.bitwise_or.reduce(borne[places]))
        marked = dict(zip(places.tolist(), borne[places].tolist(), strict=True))
        return items.tolist(), marked, np.flatnonzero(is_left).tolist()

    def _marks_of(self, number: int, item: Item) -> int:
        if item is None:
            return self.store.grid.get(*cell_at(number))[1]
        return self.marked[number][1] if number in self.marked else 0
