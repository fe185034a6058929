"""A worksheet's XML as a grid of cell elements, which are found or added by position."""

import itertools
from collections.abc import Collection
from contextlib import suppress

from lxml import etree

from rerisk.workbook.address import Cell, parse_area, parse_position
from rerisk.workbook.book import Position
from rerisk.workbook.ooxml.markup import Element, append, ensure, find, find_all, is_on, namespace, parse
from rerisk.workbook.write.sheet_rows import SheetRows, serialise_with_rows

_UNPARSED = "rows that were not parsed"  # the comment that keeps the place of each stretch of them
SHEET_ORDER = ("sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols", "sheetData")


class SheetXml:
    """A worksheet's XML, whose cell elements are found or added by position."""

    def __init__(self, sheet: SheetRows, wanted: Collection[int]) -> None:
        """Only cells in the `wanted` rows may be asked for. The other rows stay as text."""
        self._unparsed = {number: text for number, text in sheet.rows.items() if number not in wanted}
        self._blank_rows = sheet.blank_rows
        parsed = (text for number, text in sheet.rows.items() if number in wanted)
        self.root = parse(b"".join([sheet.start, *parsed, sheet.end]))
        self._data = ensure(self.root, "sheetData", SHEET_ORDER)
        self._cell_tag = namespace(self.root) + "c"
        self._rows: dict[int, Element] = {}
        self._cells: dict[int, dict[int, Element]] = {}
        self._added: list[Position] = []
        self._column_styles = [
            (int(each.get("min", 0)), int(each.get("max", 0)), each.get("style"))
            for each in find_all(self.root, "cols/col")
        ]
        number = 0
        for row in find_all(self._data, "row"):
            number = int(float(row.get("r") or number + 1))
            row.set("r", str(number))
            if number in self._rows:  # a row given twice, as some generators do
                self._rows[number].extend(row)
                self._data.remove(row)
            else:
                self._rows[number] = row
        self._row_count = len(self._rows)

    def find(self, position: Position) -> Element | None:
        return self._row_cells(position[0]).get(position[1]) if position[0] in self._rows else None

    def cell(self, position: Position) -> Element:
        """The cell's element. A new one takes the style that its row or column gave the empty place."""
        cell = self.find(position)
        if cell is None:
            row, column = position
            if row not in self._rows:
                assert row not in self._unparsed, "the row would be written twice"
                self._rows[row] = append(self._data, "row", r=row)
            cells = self._row_cells(row)
            cell = cells[column] = etree.SubElement(self._rows[row], self._cell_tag, r=Cell("", *position).a1)
            if style := self._inherited_style(row, column):
                cell.set("s", style)
            self._added.append(position)
        return cell

    def to_bytes(self) -> bytes:
        self._put_in_order()
        self._extend_dimension()
        if not self._unparsed:
            return serialise_with_rows(self.root, self._blank_rows)
        stretches = self._place_unparsed_rows()
        first, *others = serialise_with_rows(self.root, self._blank_rows).split(
            f"<!--{_UNPARSED}-->".encode()
        )
        return b"".join([first, *itertools.chain(*zip(stretches, others, strict=True))])

    def _place_unparsed_rows(self) -> list[bytes]:
        """Puts a comment in the tree for each stretch of them, and returns the stretches' text."""
        stretches, previous = [], None
        numbers = sorted([*self._rows, *self._unparsed])
        for is_parsed, group in itertools.groupby(numbers, self._rows.__contains__):
            if is_parsed:
                previous = self._rows[max(group)]
                continue
            stretches.append(b"".join(map(self._unparsed.__getitem__, group)))
            if previous is None:
                self._data.insert(0, etree.Comment(_UNPARSED))
            else:
                previous.addnext(etree.Comment(_UNPARSED))
        return stretches

    def _row_cells(self, row: int) -> dict[int, Element]:
        if row not in self._cells:
            cells, column = self._cells.setdefault(row, {}), 0
            for cell in self._rows[row].iterchildren(self._cell_tag):
                if reference := cell.get("r"):
                    column = parse_position(reference)[1]
                else:
                    column += 1
                    cell.set("r", Cell("", row, column).a1)
                if column in cells:
                    _merge_into(cell, cells[column])
                cells[column] = cell
        return self._cells[row]

    def _inherited_style(self, row: int, column: int) -> str | None:
        if is_on(self._rows[row], "customFormat"):
            return self._rows[row].get("s")
        return next((style for first, last, style in self._column_styles if first <= column <= last), None)

    def _put_in_order(self) -> None:
        for number in {row for row, _ in self._added}:
            row, cells = self._rows[number], self._cells[number]
            row.attrib.pop("spans", None)
            if list(cells) != sorted(cells) or find(row, "extLst") is not None:
                row[:] = [*(cells[column] for column in sorted(cells)), *find_all(row, "extLst")]
        if len(self._rows) > self._row_count and list(self._rows) != sorted(self._rows):
            self._data[:] = [self._rows[number] for number in sorted(self._rows)]

    def _extend_dimension(self) -> None:
        """Widens the sheet's stated range to the new cells. Readers such as pandas look no further."""
        dimension = find(self.root, "dimension")
        if dimension is not None and self._added:
            rows, columns = zip(*self._added, strict=True)
            added = Cell("", min(rows), min(columns)).area.enclosing(Cell("", max(rows), max(columns)).area)
            with suppress(ValueError):
                dimension.set("ref", added.enclosing(parse_area("", dimension.get("ref", ""))).a1)


def _merge_into(cell: Element, earlier: Element) -> None:
    """Makes one cell of two that have the same address. As in reading, the later formula and value win."""
    for names, attributes in ((["f"], ["cm"]), (["v", "is"], ["t", "vm"])):
        if not any(find_all(cell, name) for name in names):
            place = len(find_all(cell, "f"))
            cell[place:place] = [child for name in names for child in find_all(earlier, name)]
            for key in attributes:
                cell.attrib.pop(key, None)
            cell.attrib.update({key: value for key, value in earlier.items() if key in attributes})
    earlier.getparent().remove(earlier)
