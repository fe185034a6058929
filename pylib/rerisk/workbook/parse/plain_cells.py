"""Finding a worksheet's cells by their spelling, many at a time, without the XML parser.

NumPy finds where each cell starts and ends, and reads its address. What lies between the address and the
value is the cell's *shape*, which many cells share, so that each shape is examined only once:

    <c r="E7" s="2"><f t="shared" si="5"/><v>1.25</v></c>
             ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^

A cell that does not end in this way, such as an empty one, has all that follows its address for its shape.
On meeting an unusual spelling this raises `NotPlain`, and the caller gives the whole sheet to the parser.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Indexes, Mask, first_occurrences
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW
from rerisk.workbook.book import Position
from rerisk.workbook.ooxml.markup import may_hide_tags
from rerisk.workbook.parse.plain_xml import NotPlain

# Shapes are searched together, each between two NULs, which XML cannot hold.
# Python is quickest at empty alternatives and `[^x]*`. What they let through is checked later.
_SHAPE = re.compile(
    r"""\0([^>]*)>
    (?: (?<=/>)
      | (?<!/>) (?: <f([^>]*)> (?: (?<=/>) | ([^<]*)</f> ) | )
        (?: (?: <v | (?<="inlineStr">)<is><t ) (?: > | \ xml:space="preserve"> ) ([^<\0]*)
            (?: (?<=<v>)(?=\0) | </(?:v|t></is)></c> )
          | </c> ) )
    [ \t\r\n]*(?=\0)""",
    re.VERBOSE,
)
_ANY_CELL = re.compile(rb"[<:]c[\s/>]")
# An emptied row that the parser need not see: it is not hidden, and the next row states its own number.
_NEEDLESS_ROW = re.compile(
    rb'<row r="[1-9][0-9]{0,5}"(?: (?!hidden="[1t])[\w:]+="[^"<&]*")* ?(?:/>|></row>)(?=<row r="[1-9])'
)
_CELL_START, _VALUE_START, _VALUE_END, _ROW_END = b'<c r="', b"<v>", b"</v></c>", b"</row>"
_MOST_LETTERS, _MOST_DIGITS = 3, 7
_SHORT = 48  # bytes, as most values are, and most shapes that have no formula's text
_PADDING = bytes(_SHORT)  # so that reading an address, a tag or a short slice never runs off the end
_FIRST_BYTES = np.tri(_SHORT + 1, _SHORT, -1, np.uint8) * np.uint8(255)  # a mask for each length
_PIECE = 200_000  # bytes of rows that are searched at a time, which bounds the memory


class Shapes(NamedTuple):
    """Some shapes, as one list for each of their parts. None is a missing element."""

    attributes: list[str]  # as spelt, without `r`
    formula_attributes: list[str | None]
    formula_texts: list[str | None]
    value_texts: list[str | None]  # empty where each cell has its own


class CellRun(NamedTuple):
    """Some cells in the order of the file. Each array has an item for each cell."""

    xml: bytes
    shapes: Shapes
    rows: Indexes
    columns: Indexes
    shape_of: Indexes
    value_starts: Indexes  # in `xml`, of the cell's own value, which is empty if it has none
    value_ends: Indexes

    def have(self, parts: Sequence[str | None]) -> Mask:
        """Which of the cells have a part, given as one of the lists in `shapes`."""
        return np.array([part is not None for part in parts], bool)[self.shape_of]

    def without_empty_cells(self) -> "CellRun":
        kept = np.flatnonzero(self.have(self.shapes.value_texts) | self.have(self.shapes.formula_attributes))
        xml, shapes, *arrays = self
        return CellRun(xml, shapes, *(np.take(each, kept) for each in arrays))

    def positions(self) -> list[Position]:
        # The cells of a row share one object for its number, to save memory.
        is_new_row = np.diff(self.rows, prepend=0) != 0
        rows = self.rows[is_new_row].astype(object)[is_new_row.cumsum() - 1]
        return list(zip(rows.tolist(), self.columns.tolist(), strict=True))

    def own_values(self, cells: Indexes) -> list[bytes]:
        return _slices(self.xml, self.value_starts[cells], self.value_ends[cells])


class PlainCells:
    """A worksheet's cells, and the XML that is left without them."""

    def __init__(self, xml: bytes) -> None:
        self._start, self._end = xml.find(b"<sheetData>"), xml.rfind(b"</sheetData>")
        around = xml[: self._start] + xml[self._end :]
        if not 0 <= self._start < self._end or may_hide_tags(around) or b"\0" in xml:
            raise NotPlain
        self._xml = xml
        self._between_cells: list[bytes] = []

    def runs(self) -> Iterator[CellRun]:
        start = self._start
        while start < self._end:
            stop = self._xml.find(_ROW_END, start + _PIECE, self._end)
            stop = self._end if stop < 0 else stop
            yield self._run(self._xml[start:stop] + _ROW_END + _PADDING, stop - start)
            start = stop

    def rest(self) -> bytes:
        """The worksheet without its cells, or the rows that then say nothing, once `runs` has ended."""
        rows = _NEEDLESS_ROW.sub(b"", b"".join(self._between_cells))
        return self._xml[: self._start] + rows + self._xml[self._end :]

    def _run(self, xml: bytes, size: int) -> CellRun:
        """The cells in the first `size` bytes, after which a row ends."""
        characters = np.frombuffer(xml, np.uint8)
        starts, ends, value_starts, value_ends = _cell_spans(characters)
        self._keep_between(xml, np.append(0, ends), np.append(starts, size))
        rows, columns, shape_starts = _addresses(characters, starts + len(_CELL_START))
        firsts, shape_of = first_occurrences(each_spelling := _slices(xml, shape_starts, value_starts))
        spellings = list(map(each_spelling.__getitem__, firsts.tolist()))
        # A shape that ends where a value starts is no whole cell by itself.
        is_open = np.array([each.endswith(_VALUE_START) for each in spellings], bool)
        if (is_open[shape_of] != (value_starts < value_ends)).any():
            raise NotPlain
        return CellRun(xml, _shapes(spellings), rows, columns, shape_of, value_starts, value_ends)

    def _keep_between(self, xml: bytes, starts: Indexes, ends: Indexes) -> None:
        between = b"".join(_slices(xml, starts[starts < ends], ends[starts < ends]))
        if may_hide_tags(between) or _ANY_CELL.search(between):
            raise NotPlain
        self._between_cells.append(between)


def _cell_spans(characters: NDArray[np.uint8]) -> tuple[Indexes, Indexes, Indexes, Indexes]:
    """Where each cell starts and ends, and where its own value does. One that has none has it at its end."""
    tags = np.flatnonzero(characters == ord("<"))
    # The eight bytes from each place, as one number.
    words = np.ndarray(len(characters) - 7, "<u8", characters, strides=(1,))[tags]
    is_cell = _begin_with(words, _CELL_START)
    borders = np.flatnonzero(is_cell | _begin_with(words, _ROW_END))
    cells = np.flatnonzero(is_cell[borders])
    first, following = borders[cells], borders[cells + 1]  # among the tags
    opening, closing = np.maximum(following - 3, first), np.maximum(following - 2, first)
    ends, value_starts, value_ends = tags[following], tags[opening] + len(_VALUE_START), tags[closing]
    has_value = _begin_with(words[opening], _VALUE_START) & _begin_with(words[closing], _VALUE_END)
    has_value &= (value_starts < value_ends) & (value_ends + len(_VALUE_END) == ends)
    return tags[first], ends, np.where(has_value, value_starts, ends), np.where(has_value, value_ends, ends)


def _begin_with(words: NDArray[np.uint64], text: bytes) -> Mask:
    begin: Mask = words & (256 ** len(text) - 1) == int.from_bytes(text, "little")
    return begin


def _addresses(characters: NDArray[np.uint8], starts: Indexes) -> tuple[Indexes, Indexes, Indexes]:
    """The rows and columns of the addresses that start there, and where each ends, after its quote."""
    columns, digits = _numerals(characters, starts, "A", 26, 1, _MOST_LETTERS)
    rows, quotes = _numerals(characters, digits, "0", 10, 0, _MOST_DIGITS)
    is_on_sheet = (rows >= 1) & (rows <= MAX_ROW) & (columns >= 1) & (columns <= MAX_COLUMN)
    if not (is_on_sheet & (characters[quotes] == ord('"')) & (characters[digits] != ord("0"))).all():
        raise NotPlain
    return rows, columns, quotes + 1


def _numerals(
    characters: NDArray[np.uint8], starts: Indexes, lowest: str, base: int, worth: int, longest: int
) -> tuple[Indexes, Indexes]:
    """The numbers that are spelt from `starts` on, and where each ends.

    The digits are `base` characters from `lowest` up, and `lowest` stands for `worth`: A for 1, or 0 for 0.
    """
    numbers, places = np.zeros_like(starts), starts
    for _ in range(longest):
        digits = characters[places] - np.uint8(ord(lowest))  # a lower character wraps round to a high one
        is_digit = digits < base
        if not is_digit.any():
            break
        numbers, places = np.where(is_digit, numbers * base + digits + worth, numbers), places + is_digit
    return numbers, places


def _slices(xml: bytes, starts: Indexes, ends: Indexes) -> list[bytes]:
    """Some parts of padded XML. The short ones are cut as NumPy's strings, which end where NULs begin."""
    lengths = ends - starts
    windows = np.ndarray(len(xml) - _SHORT + 1, f"S{_SHORT}", xml, strides=(1,))[starts]
    characters = windows.view(np.uint8).reshape(-1, _SHORT)
    characters &= _FIRST_BYTES.take(lengths, axis=0, mode="clip")
    slices: list[bytes] = windows.tolist()
    long = np.flatnonzero(lengths > _SHORT)
    for place, start, end in zip(long.tolist(), starts[long].tolist(), ends[long].tolist(), strict=True):
        slices[place] = xml[start:end]
    return slices


def _shapes(spellings: list[bytes]) -> Shapes:
    joined = b"\0".join([b"", *spellings, b""]).decode()
    parts = _SHAPE.split(joined.replace("<v/>", "<v></v>").replace("<v />", "<v></v>"))
    between, *columns = (parts[at :: _SHAPE.groups + 1] for at in range(_SHAPE.groups + 1))
    if "".join(between) != "\0" or len(between) != len(spellings) + 1:
        raise NotPlain
    return Shapes(*columns)
