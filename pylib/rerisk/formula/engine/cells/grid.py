"""Sparse sheets of boxed values and their marks, in tiles so that a range is read in one go."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, sheet_base
from rerisk.formula.values.boxing import BLANK, PENDING, bits, bits_of
from rerisk.workbook.address import MAX_COLUMN, Area

_SHIFT = 5
TILE_SIDE = 1 << _SHIFT
PENDING_BITS = bits_of(PENDING)
# How far each cell's number is from that of its tile's first cell.
_OFFSETS = np.add.outer(np.arange(TILE_SIDE, dtype=np.int64) * ROW_STEP, np.arange(TILE_SIDE))

TileKey = tuple[str, int, int]
_Slices = tuple[slice, slice]


class Tile:
    """A square of cells. The flat views reach one cell several times faster than NumPy does."""

    __slots__ = ("flat_bits", "flat_marks", "flat_values", "is_shared", "marks", "values")

    def __init__(self, values: Floats, marks: NDArray[np.uint16]) -> None:
        self.values, self.marks = values, marks
        self.flat_values: Any = values.ravel().data
        self.flat_bits = self.flat_values.cast("B").cast("q")
        self.flat_marks = marks.ravel().data
        self.is_shared = False  # between grids, after which it is never written to

    def is_just_like(self, other: "Tile") -> bool:
        return (
            self.values.tobytes() == other.values.tobytes() and self.marks.tobytes() == other.marks.tobytes()
        )

    def has_pending(self) -> bool:
        return bool(np.count_nonzero(bits(self.values) == PENDING_BITS))


EMPTY_TILE = Tile(np.full((TILE_SIDE, TILE_SIDE), BLANK), np.zeros((TILE_SIDE, TILE_SIDE), np.uint16))
_NO_MARKS = EMPTY_TILE.marks.tobytes()


class ValueGrid:
    """A boxed value and marks for every cell of a workbook. A cell never written is blank."""

    def __init__(self) -> None:
        self._tiles: dict[TileKey, Tile] = {}
        self._own: dict[TileKey, Tile] = {}  # those that no copy shares

    def copy(self) -> "ValueGrid":
        """An independent copy. Tiles are shared until one side writes to them."""
        twin = ValueGrid()
        twin._tiles = dict(self._tiles)
        for tile in self._own.values():
            tile.is_shared = True
        self._own.clear()
        return twin

    def get(self, sheet: str, row: int, column: int) -> tuple[float, int]:
        tile = self._tiles.get((sheet, row >> _SHIFT, column >> _SHIFT), EMPTY_TILE)
        place = row % TILE_SIDE * TILE_SIDE + column % TILE_SIDE
        return tile.flat_values[place], tile.flat_marks[place]

    def is_pending(self, sheet: str, row: int, column: int) -> bool:
        tile = self._tiles.get((sheet, row >> _SHIFT, column >> _SHIFT), EMPTY_TILE)
        return tile.flat_bits[row % TILE_SIDE * TILE_SIDE + column % TILE_SIDE] == PENDING_BITS

    def put(self, cell: tuple[str, int, int], boxed: float, marks: int = 0) -> None:
        sheet, row, column = cell
        key = sheet, row >> _SHIFT, column >> _SHIFT
        tile = self._own.get(key) or self._writable(key)
        place = row % TILE_SIDE * TILE_SIDE + column % TILE_SIDE
        tile.flat_values[place] = boxed
        tile.flat_marks[place] = marks

    def writable_place(self, sheet: str, row: int, column: int) -> tuple[Tile, int]:
        """A cell's tile and its flat place there. The tile is this grid's for as long as it is not shared."""
        return self._writable(tile_of(sheet, row, column)), row % TILE_SIDE * TILE_SIDE + column % TILE_SIDE

    def read(self, area: Area) -> tuple[Floats, NDArray[np.uint16]]:
        """Copies of a range's values and marks."""
        if area.left == area.right or area.top == area.bottom:
            return self._read_line(area)
        values = np.full((area.height, area.width), BLANK)
        marks = np.zeros(values.shape, np.uint16)
        for key, in_tile, in_area in _pieces(area):
            if tile := self._tiles.get(key):
                values[in_area], marks[in_area] = tile.values[in_tile], tile.marks[in_tile]
        return values, marks

    def write(self, area: Area, values: Floats | float, marks: int = 0) -> None:
        values = np.broadcast_to(values, (area.height, area.width))
        for key, in_tile, in_area in _pieces(area):
            tile = self._writable(key)
            tile.values[in_tile], tile.marks[in_tile] = values[in_area], marks

    def get_many(self, sheet: str, rows: Indexes, columns: Indexes) -> tuple[Floats, NDArray[np.uint16]]:
        """The values and marks of any cells of a sheet."""
        values, marks = np.empty(len(rows)), np.empty(len(rows), np.uint16)
        for key, chosen, places in _by_tile(sheet, rows, columns):
            tile = self._tiles.get(key, EMPTY_TILE)
            values[chosen], marks[chosen] = tile.values.take(places), tile.marks.take(places)
        return values, marks

    def put_many(
        self, sheet: str, rows: Indexes, columns: Indexes, values: Floats, marks: Any = None
    ) -> None:
        """Gives values to any cells of a sheet, and marks if there is an array of them."""
        for key, chosen, places in _by_tile(sheet, rows, columns):
            tile = self._writable(key)
            tile.values.put(places, values[chosen])
            if marks is not None:
                tile.marks.put(places, marks[chosen])

    def forget(self, marks: int) -> None:
        """Makes the cells that bear any of the marks pending."""
        for key in [key for key, tile in self._marked_tiles() if np.count_nonzero(tile.marks & marks)]:
            tile = self._writable(key)
            stale = tile.marks & marks != 0
            tile.values[stale], tile.marks[stale] = PENDING, 0

    def take_pending(self, other: "ValueGrid") -> None:
        """Gives the cells that are pending here the values and marks of those that are finished there."""
        for key, tile in list(self._tiles.items()):
            if (theirs := other._tiles.get(key)) and theirs is not tile and tile.has_pending():
                taken = (bits(tile.values) == PENDING_BITS) & (bits(theirs.values) != PENDING_BITS)
                if np.count_nonzero(taken):
                    tile = self._writable(key)
                    np.copyto(tile.values, theirs.values, where=taken)
                    np.copyto(tile.marks, theirs.marks, where=taken)

    def differences(self, other: "ValueGrid") -> list[int]:
        """The numbers of the cells that hold something else there. A pending cell's marks do not count."""
        found = []
        for key in self._tiles.keys() | other._tiles.keys():
            one, theirs = self._tiles.get(key, EMPTY_TILE), other._tiles.get(key, EMPTY_TILE)
            if one is not theirs and not one.is_just_like(theirs):
                values = bits(one.values)
                marked_otherwise = (one.marks != theirs.marks) & (values != PENDING_BITS)
                found += _numbers(key, (values != bits(theirs.values)) | marked_otherwise)
        return found

    def has_pending(self) -> bool:
        return any(map(Tile.has_pending, self._tiles.values()))

    def pending_numbers(self) -> list[int]:
        return [
            at for key, tile in self._tiles.items() for at in _numbers(key, bits(tile.values) == PENDING_BITS)
        ]

    def unmarked_numbers(self, key: TileKey) -> Iterator[tuple[int, float]]:
        """The cells of a tile that hold numbers and bear no marks: each one's cell number, and its value."""
        tile = self._tiles.get(key, EMPTY_TILE)
        chosen = np.isfinite(tile.values) & (tile.marks == 0)
        return zip(_numbers(key, chosen), tile.values[chosen].tolist(), strict=True)

    def marked_numbers(self, key: TileKey) -> Iterator[tuple[int, tuple[float, int]]]:
        """Like `unmarked_numbers` for the others, whose values come with their marks."""
        tile = self._tiles.get(key, EMPTY_TILE)
        chosen = np.isfinite(tile.values) & (tile.marks != 0)
        marked = zip(tile.values[chosen].tolist(), tile.marks[chosen].tolist(), strict=True)
        return zip(_numbers(key, chosen), marked, strict=True)

    def numbers_chosen(self, choose: Callable[[Floats], Mask]) -> list[int]:
        """The numbers of the cells that a test picks, which is given all their boxed values at once."""
        if not self._tiles:
            return []
        chosen = choose(np.stack([tile.values for tile in self._tiles.values()]))
        return [at for key, own in zip(self._tiles, chosen, strict=True) for at in _numbers(key, own)]

    def numbers_marked(self, marks: int) -> list[int]:
        """The numbers of the cells that bear any of the marks."""
        return [at for key, tile in self._marked_tiles() for at in _numbers(key, tile.marks & marks != 0)]

    def _marked_tiles(self) -> list[tuple[TileKey, Tile]]:
        """The tiles that have any mark. Comparing bytes is far quicker than asking NumPy."""
        return [(key, tile) for key, tile in self._tiles.items() if tile.marks.tobytes() != _NO_MARKS]

    def _read_line(self, area: Area) -> tuple[Floats, NDArray[np.uint16]]:
        """`read` for one row or column, in a third of the time."""
        sheet, top, left, bottom, right = area
        tiles = [
            self._tiles.get((sheet, down, across), EMPTY_TILE)
            for down in range(top >> _SHIFT, (bottom >> _SHIFT) + 1)
            for across in range(left >> _SHIFT, (right >> _SHIFT) + 1)
        ]
        line, start = (
            ((..., left % TILE_SIDE), top % TILE_SIDE)
            if left == right
            else (top % TILE_SIDE, left % TILE_SIDE)
        )
        values = np.concatenate([tile.values[line] for tile in tiles])
        marks = np.concatenate([tile.marks[line] for tile in tiles])
        shape, cells = (area.height, area.width), slice(start, start + area.size)
        return values[cells].reshape(shape), marks[cells].reshape(shape)

    def _writable(self, key: TileKey) -> Tile:
        if key not in self._own:
            shared = self._tiles.get(key, EMPTY_TILE)
            self._tiles[key] = self._own[key] = Tile(shared.values.copy(), shared.marks.copy())
        return self._own[key]


def tile_of(sheet: str, row: int, column: int) -> TileKey:
    return sheet, row >> _SHIFT, column >> _SHIFT


def _numbers(key: TileKey, chosen: Mask) -> list[int]:
    """The numbers of some of a tile's cells."""
    if not np.count_nonzero(chosen):  # which takes a fifth of the time of `any`
        return []
    sheet, row, column = key
    first = sheet_base(sheet) + (row << _SHIFT) * ROW_STEP + (column << _SHIFT)
    numbers: list[int] = (_OFFSETS[chosen] + first).tolist()
    return numbers


def _by_tile(sheet: str, rows: Indexes, columns: Indexes) -> Iterator[tuple[TileKey, Indexes, Indexes]]:
    """Each tile that some cells are in, with which of them those are and their places in it."""
    tiles = (rows >> _SHIFT) * MAX_COLUMN + (columns >> _SHIFT)
    order = np.argsort(tiles, kind="stable")
    tiles, places = tiles[order], (rows % TILE_SIDE * TILE_SIDE + columns % TILE_SIDE)[order]
    breaks = ((tiles[1:] != tiles[:-1]).nonzero()[0] + 1).tolist()
    for start, end in pairwise([0, *breaks, len(tiles)]) if len(tiles) else ():
        tile = tiles.item(start)
        yield (sheet, tile // MAX_COLUMN, tile % MAX_COLUMN), order[start:end], places[start:end]


def _pieces(area: Area) -> Iterator[tuple[TileKey, _Slices, _Slices]]:
    across = _spans(area.left, area.right)
    for row, tile_rows, area_rows in _spans(area.top, area.bottom):
        for column, tile_columns, area_columns in across:
            yield (area.sheet, row, column), (tile_rows, tile_columns), (area_rows, area_columns)


def _spans(first: int, last: int) -> list[tuple[int, slice, slice]]:
    spans = []
    for index in range(first >> _SHIFT, (last >> _SHIFT) + 1):
        edge = index << _SHIFT
        start, stop = max(first, edge), min(last + 1, edge + TILE_SIDE)
        spans.append((index, slice(start - edge, stop - edge), slice(start - first, stop - first)))
    return spans
