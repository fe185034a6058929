"""A set of bits for each cell, one for each result that rests on it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import compress, count, repeat
from operator import ne
from typing import Any

import numpy as np

from rerisk.core.arrays import Indexes
from rerisk.formula.engine.cells.cell_numbers import (
    ROW_STEP,
    area_at,
    cell_at,
    corners_of,
    number_of,
    numbers_between,
    size_between,
)
from rerisk.formula.engine.cells.cell_set import spans_of
from rerisk.formula.engine.cells.grid import ValueGrid
from rerisk.workbook.address import Area

_MOST_TAKEN_SINGLY = 1000  # cells of one range


class Links:
    """Formulas and ranges, each with what it rests on in either of the forms that `Reads` has."""

    def __init__(self, extents: Mapping[int, Area]) -> None:
        """`extents` are of the formulas that fill more than a cell."""
        self.filled: list[int | Area] = []  # a formula's cell by number, or a range
        self.reads: list[Any] = []
        self.wide: dict[Any, Area] = dict(extents)  # the cells of each that is not just one formula's
        # For comparing: it is equal only for the same links, in any order of formulas.
        self.contents: list[object] = [dict(extents)]

    def add(self, area: Area, read: Sequence[Area]) -> None:
        self.filled.append(area)
        self.reads.append(read)
        self.wide[area] = area
        self.contents.append((area, list(read)))

    def add_formulas(self, reads: Mapping[int, Any]) -> None:
        self.filled += reads
        self.reads += reads.values()
        self.contents.append(dict(reads))


class ResultMasks:
    """Most cells' bits are kept by number. For a large range, a grid holds each cell's place in a list.

    The bits of the links' formulas are always kept by number too.
    """

    def __init__(self, links: Links) -> None:
        self._links = links
        self._by_number: dict[int, int] = {}
        self._grid: ValueGrid | None = None
        self._masks, self._places = [0], {0: 0}
        # By first cell and width: the last cell and the bits of the range that was added last.
        self._added: dict[tuple[int, int], tuple[int, int]] = {}

    def within(self, area: Area) -> int:
        """The bits of all the range's cells together."""
        first, last = corners_of(area)
        if first == last:
            return self._at(first)
        mask, by_number = 0, self._by_number
        if area.size < len(by_number):
            numbers = numbers_between(first, last)
        else:
            numbers = [at for at in by_number if first <= at <= last and area.holds(cell_at(at))]
        for number in numbers:
            mask |= by_number.get(number, 0)
        for place in _distinct(_places_in(self._grid, area)) if self._grid else ():
            mask |= self._masks[place]
        return mask

    def add(self, area: Area, bits: int) -> None:
        """Gives the bits to every cell of a range."""
        self._add_range(*corners_of(area), bits)

    def spread(self) -> None:
        """Passes bits back from what each link fills to what it reads, until none is new.

        Nearly every link comes after those of the cells that it reads. Loops and statistics take more passes.
        """
        by_number: dict[Any, int] = self._by_number
        get, wide = by_number.get, self._links.wide
        filled, reads = self._links.filled[::-1], self._links.reads[::-1]
        wide_places = list(compress(count(), map(wide.__contains__, filled))) if wide else []
        passed, start = [0] * len(filled), 0
        while start < len(filled):
            for index, number in enumerate(filled[start:], start):
                mask = self._of_wide(number) if number in wide else get(number, 0)
                if mask != passed[index]:
                    passed[index], read = mask, reads[index]
                    for span in read if type(read) is tuple else spans_of(read):
                        if type(span) is tuple:
                            self._add_range(span[0], span[1], mask)
                        else:
                            by_number[span] = get(span, 0) | mask
            masks = list(map(get, filled, repeat(0)))
            for index in wide_places:
                masks[index] = self._of_wide(filled[index])
            start = next(compress(count(), map(ne, masks, passed)), len(filled))

    def _of_wide(self, filled: int | Area) -> int:
        """The bits of all that a link fills. An array formula's own cell stands for the whole."""
        mask = self.within(self._links.wide[filled])
        if isinstance(filled, int):
            self._by_number[filled] = mask
        return mask

    @cached_property
    def _formulas(self) -> Indexes:
        """The numbers of the links' formulas, in order."""
        return np.sort(np.array([each for each in self._links.filled if type(each) is int], np.int64))

    def _at(self, number: int) -> int:
        place, is_set = self._grid.get(*cell_at(number)) if self._grid else (0, 0)
        return self._by_number.get(number, 0) | (self._masks[int(place)] if is_set else 0)

    def _add_range(self, first: int, last: int, bits: int) -> None:
        height, width = size_between(first, last)
        # Running totals read ever more from the same first cell. Only what is further is new.
        key, step = ((first, width), ROW_STEP) if height > 1 else ((first, 0), 1)
        reached, had = self._added.get(key, (0, 0))
        if last <= reached and not bits & ~had:
            return
        self._added[key] = last, (bits | had if last <= reached else bits)
        if reached and not bits & ~had:
            first = reached + step - (width - 1 if height > 1 else 0)
            height, width = size_between(first, last)
        if height * width <= _MOST_TAKEN_SINGLY:
            numbers = numbers_between(first, last)
        else:
            numbers = self._add_to_grid(area_at(first, last), bits)
        by_number = self._by_number
        for number in numbers:
            by_number[number] = by_number.get(number, 0) | bits

    def _add_to_grid(self, area: Area, bits: int) -> list[int]:
        """Gives the bits to a large range. Returns the formulas in it that had not been given them so."""
        self._grid = self._grid or ValueGrid()
        before = _places_in(self._grid, area)
        wider = np.arange(len(self._masks))
        for place in _distinct(before):
            wider[place] = self._place_of(self._masks[place] | bits)
        after = wider[before]
        self._grid.write(area, after.astype(float), 1)
        down, across = np.nonzero(after != before)
        gaining, formulas = down.astype(np.int64) * ROW_STEP + across + number_of(area.corner), self._formulas
        are_formulas = np.searchsorted(formulas, gaining, "right") > np.searchsorted(formulas, gaining)
        numbers: list[int] = gaining[are_formulas].tolist()
        return numbers

    def _place_of(self, mask: int) -> int:
        if mask not in self._places:
            self._places[mask] = len(self._masks)
            self._masks.append(mask)
        return self._places[mask]


def _distinct(places: Indexes) -> list[int]:
    found: list[int] = np.flatnonzero(np.bincount(places.ravel())).tolist()
    return found


def _places_in(grid: ValueGrid, area: Area) -> Indexes:
    places, are_set = grid.read(area)
    return np.where(are_set, places, 0).astype(np.intp)
