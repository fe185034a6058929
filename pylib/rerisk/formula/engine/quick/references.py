"""Closures for references. All that does not depend on the formula's cell is worked out when compiling."""

from dataclasses import replace
from typing import Any

from rerisk.formula.engine.cells.cell_numbers import (
    ROW_STEP,
    SHEET_STEP,
    Corners,
    area_at,
    cell_at,
    corners_of,
    sheet_base,
)
from rerisk.formula.engine.quick.items import NAME, REF, UNKNOWN, Compiled, Declined, Error, Item, item_of
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.evaluation.clipping import SHORT
from rerisk.formula.evaluation.operands import Picked
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.evaluation.references import resolve_link, resolve_range, resolve_table_range
from rerisk.formula.syntax.nodes import External, Node, Range, TableRange
from rerisk.formula.values.value import Fail
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Cell


def constant(result: Any) -> Compiled:
    """The closure that gives the same item, or the same corners, in every cell."""

    def same(reader: CellReader, at: int, column: int) -> Any:
        return result

    same.result = result  # type: ignore[attr-defined]
    return same


def is_constant(compiled: Compiled) -> bool:
    return hasattr(compiled, "result")


def fixed_corners(operand: Compiled) -> Corners | None:
    """The range that an operand is in every cell, if it is one."""
    result = getattr(operand, "result", None)
    return result if type(result) is tuple else None


def cell_value(parsed: ParsedBook, own_sheet: str, node: Range) -> Compiled:
    """Reads a reference to one cell. Most of all reading is done here, so `reader.cell` is written out."""
    base = _base_of(parsed, own_sheet, node)
    if base is None:
        return constant(REF)
    offset = base + node.top.number * ROW_STEP + node.left.number
    if not node.top.relative:
        return _in_fixed_row(offset) if node.left.relative else fixed_cell_value(offset)
    offset -= sheet_base(own_sheet)
    return _relative(offset) if node.left.relative else _in_fixed_column(offset)


def _relative(offset: int) -> Compiled:
    def relative(reader: CellReader, at: int, column: int) -> Item:
        reader.log.append(number := at + offset)
        item = reader.known.get(number, UNKNOWN)
        return reader.fetch(number) if item is UNKNOWN else item

    return relative


def _in_fixed_column(offset: int) -> Compiled:
    def in_fixed_column(reader: CellReader, at: int, column: int) -> Item:
        reader.log.append(number := at - column + offset)
        item = reader.known.get(number, UNKNOWN)
        return reader.fetch(number) if item is UNKNOWN else item

    return in_fixed_column


def _in_fixed_row(offset: int) -> Compiled:
    def in_fixed_row(reader: CellReader, at: int, column: int) -> Item:
        reader.log.append(number := column + offset)
        item = reader.known.get(number, UNKNOWN)
        return reader.fetch(number) if item is UNKNOWN else item

    return in_fixed_row


def fixed_cell_value(number: int) -> Compiled:
    def fixed(reader: CellReader, at: int, column: int) -> Item:
        reader.log.append(number)
        item = reader.known.get(number, UNKNOWN)
        return reader.fetch(number) if item is UNKNOWN else item

    return fixed


def range_corners(parsed: ParsedBook, own_sheet: str, node: Range) -> Compiled:
    base = _base_of(parsed, own_sheet, node)
    if base is None:
        return constant(REF)

    def resolved(cell: Cell) -> Corners:
        return corners_of(resolve_range(node, cell, parsed).areas[0])

    if not (node.top.relative or node.left.relative or node.bottom.relative or node.right.relative):
        return constant(resolved(Cell(own_sheet, 1, 1)))
    own_base, lowest, highest = sheet_base(own_sheet), base + ROW_STEP, base + MAX_ROW * ROW_STEP
    (left, left_moves), (right, right_moves) = node.left, node.right
    top_moves, bottom_moves = node.top.relative, node.bottom.relative
    top = base + node.top.number * ROW_STEP - (own_base if top_moves else 0)
    bottom = base + node.bottom.number * ROW_STEP - (own_base if bottom_moves else 0)

    def corners(reader: CellReader, at: int, column: int) -> Corners:
        first_row = at - column + top if top_moves else top
        last_row = at - column + bottom if bottom_moves else bottom
        first_column = column + left if left_moves else left
        last_column = column + right if right_moves else right
        if lowest <= first_row <= last_row <= highest and 0 < first_column <= last_column <= MAX_COLUMN:
            return first_row + first_column, last_row + last_column
        return resolved(cell_at(at))  # its corners have crossed, or it wraps round an edge

    return corners


def table_corners(parsed: ParsedBook, own_sheet: str, node: TableRange) -> Compiled:
    if node.table is None:
        return _in_own_table(parsed, own_sheet, node)

    def resolved(cell: Cell) -> Corners | Error:
        try:
            return corners_of(resolve_table_range(node, cell, parsed).areas[0])
        except Fail as failure:
            return Error(failure.boxed)

    if "#this row" not in node.sections:
        return constant(resolved(Cell(own_sheet, 1, 1)))
    table = parsed.tables.get(node.table.upper())
    if table and len(node.sections) == 1:
        first_row, last_row = table.area.top + table.header_rows, table.area.bottom - table.totals_rows
        in_first_row = resolved(Cell(own_sheet, first_row, 1))
        if isinstance(in_first_row, tuple):
            (first, last), start = in_first_row, sheet_base(own_sheet) + first_row * ROW_STEP
            furthest = (last_row - first_row) * ROW_STEP

            def in_this_row(reader: CellReader, at: int, column: int) -> Corners | Error:
                down = at - column - start
                return (first + down, last + down) if 0 <= down <= furthest else resolved(cell_at(at))

            return in_this_row
    return lambda reader, at, column: resolved(cell_at(at))


def _in_own_table(parsed: ParsedBook, own_sheet: str, node: TableRange) -> Compiled:
    """A reference such as `[@Cost]`, which is to the table that the formula is in."""
    tables = [table for table in parsed.tables.values() if table.area.sheet == own_sheet]
    by_name: dict[str, Compiled] = {}
    base = sheet_base(own_sheet)

    def in_own_table(reader: CellReader, at: int, column: int) -> Any:
        row = (at - base) // ROW_STEP
        for table in tables:
            _, top, left, bottom, right = table.area
            if top <= row <= bottom and left <= column <= right:
                if table.name not in by_name:
                    by_name[table.name] = table_corners(parsed, own_sheet, replace(node, table=table.name))
                return by_name[table.name](reader, at, column)
        return NAME

    return in_own_table


def linked_cell(parsed: ParsedBook, node: External) -> Compiled:
    """A link to one cell of another file."""

    def linked(reader: CellReader, at: int, column: int) -> Picked:
        area = resolve_link(node, cell_at(at), parsed)
        if area is None or area.size > 1:
            raise Declined
        return Picked(item_of(parsed.links.read(area)))

    return linked


def spanned(left: Compiled, right: Compiled) -> Compiled:
    """The range operator, as in `A1:INDEX(...)`."""

    def span(reader: CellReader, at: int, column: int) -> Corners:
        if type(one := left(reader, at, column)) is not tuple:
            raise Declined
        other = right(reader, at, column)
        if type(other) is not tuple or one[0] // SHEET_STEP != other[0] // SHEET_STEP:
            raise Declined
        return corners_of(area_at(*one).enclosing(area_at(*other)))

    return span


def on_each_sheet(parsed: ParsedBook, node: Node) -> list[Node]:
    """A 3-D reference as one to each of its sheets. Anything else is left whole, as is a long one."""
    if type(node) is not Range or node.sheet is None or node.last_sheet is None:
        return [node]
    sides = zip((node.top, node.left), (node.bottom, node.right), SHORT, strict=True)
    if any(
        one.relative != other.relative or abs(one.number - other.number) >= most for one, other, most in sides
    ):
        return [node]
    first, last = parsed.find_sheet(node.sheet), parsed.find_sheet(node.last_sheet)
    if not (first and last):
        return [node]
    names = parsed.sheets_between(first.name, last.name)
    return [replace(node, sheet=name, last_sheet=None) for name in names]


def _base_of(parsed: ParsedBook, own_sheet: str, node: Range) -> int | None:
    """The base of the sheet that a reference is to, or None if there is no such sheet."""
    if node.last_sheet is not None:
        raise Declined
    if node.sheet is None:
        return sheet_base(own_sheet)
    sheet = parsed.find_sheet(node.sheet)
    return sheet_base(sheet.name) if sheet else None
