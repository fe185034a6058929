"""The functions that make a reference or say where one is, as `functions/lookup/` has them."""

from dataclasses import replace
from functools import partial
from typing import Any

from rerisk.formula.engine.cells.cell_numbers import (
    ROW_STEP,
    Corners,
    area_at,
    cell_at,
    corners_of,
    size_between,
)
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.compiler import Compiler, quick_form
from rerisk.formula.engine.quick.items import REF, VALUE, Compiled, Declined, Error, Item, as_number, fixed
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.engine.quick.references import constant
from rerisk.formula.evaluation.operands import Picked
from rerisk.formula.functions.information.kinds_of_value import number_or_zero
from rerisk.formula.functions.lookup.addresses import reference_in
from rerisk.formula.functions.lookup.places import offset_span
from rerisk.formula.functions.lookup.table import Moving, up_to
from rerisk.formula.syntax.nodes import OMITTED, Node
from rerisk.formula.syntax.parser import FormulaSyntaxError
from rerisk.formula.values.value import Fail
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area
from rerisk.workbook.book import CellError

_MOST_TEXTS = 20_000  # whose references one INDIRECT keeps


def table_of(operand: Any) -> Corners | Error:
    """A lookup's table, or the error that stands in its place. Any other operand is the evaluator's."""
    if type(operand) is not tuple and type(operand) is not Error:
        raise Declined
    return operand


def picked(table: Corners, row: Item, column: Item) -> Corners | Error:
    """What `LookupTable.pick` gives: a cell, counting from 1, or where a position is 0 a whole line."""
    first, last = table
    height, width = size_between(first, last)
    down, across = _position(row, height), _position(column, width)
    if isinstance(down, Error):  # any other fault comes before a row that is beyond the table
        return across if isinstance(across, Error) and down.kind is CellError.REF else down
    if isinstance(across, Error):
        return across
    if down:
        first += (down - 1) * ROW_STEP
        last -= (height - down) * ROW_STEP
    if across:
        first += across - 1
        last -= width - across
    return first, last


def picked_in_trials(reader: CellReader, at: int, table: Corners, row: Item, column: Item) -> Any:
    """Like `picked`, but a position may be traced. The result is then a `Picked` item."""
    if type(row) is not TracedValue and type(column) is not TracedValue:
        return picked(table, row, column)
    moving, (height, width) = Moving.at(row, column), size_between(*table)
    row, column = (
        reader.apply(up_to(size), each) if type(each) is TracedValue else float(_fixed_position(each, size))
        for each, size in ((row, height), (column, width))
    )
    line = picked(table, 0.0 if moving.by_row else row, 0.0 if moving.by_column else column)
    if type(line) is not tuple or not reader.may_read_ahead(at):
        raise Declined
    return Picked(reader.apply(moving, reader.kept_value(reader.table(line)), row, column))


def _fixed_position(item: Item, size: int) -> int:
    if isinstance(position := _position(item, size), Error):
        raise Declined
    return position


def _position(item: Item, size: int) -> int | Error:
    if type(item) is not float and type(item := fixed(as_number(item))) is Error:
        return item
    whole = int(item)
    return VALUE if whole < 0 else REF if whole > size else whole


@quick_form("INDEX")
def _index(compiler: Compiler, array: Node, row: Node, column: Node | None = None, *area: Node) -> Compiled:
    if area:
        raise Declined
    source, down = compiler.array_argument(array, takes_reference=True), compiler.value(row)
    across = None if column is None else compiler.value(column)

    def index(reader: CellReader, at: int, column: int) -> Any:
        table = table_of(source(reader, at, column))
        if isinstance(table, Error):
            return table
        position = down(reader, at, column)
        if across:
            return picked_in_trials(reader, at, table, position, across(reader, at, column))
        height, width = size_between(*table)
        if height == 1:
            return picked_in_trials(reader, at, table, 1.0, position)
        return picked_in_trials(reader, at, table, position, REF if width > 1 else 0.0)

    return index


@quick_form("OFFSET")
def _offset(compiler: Compiler, reference: Node, *amounts: Node) -> Compiled:
    origin = compiler.operand(reference)
    rows, columns, height, width = (*amounts, OMITTED, OMITTED)[:4]
    moves = [compiler.value(rows), compiler.value(columns)]
    sizes = [None if each is OMITTED else compiler.value(each) for each in (height, width)]

    def offset(reader: CellReader, at: int, column: int) -> Corners | Error:
        if type(corners := origin(reader, at, column)) is not tuple:
            raise Declined
        start = area_at(*corners)
        numbers = [as_number(move(reader, at, column)) for move in moves]
        for size, own in zip(sizes, (start.height, start.width), strict=True):
            numbers.append(as_number(size(reader, at, column)) if size else float(own))
        if any(type(each) is not float for each in numbers) or any(abs(each) < 1 for each in numbers[2:]):
            raise Declined
        down, across, tall, wide = map(int, numbers)
        try:
            top, bottom = offset_span(start.top + down, tall, MAX_ROW)
            left, right = offset_span(start.left + across, wide, MAX_COLUMN)
        except Fail:
            return REF
        return corners_of(Area(start.sheet, top, left, bottom, right))

    return offset


@quick_form("INDIRECT")
def _indirect(compiler: Compiler, ref_text: Node, *a1: Node) -> Compiled:
    if a1:
        raise Declined
    spelt = compiler.value(ref_text)
    by_text: dict[str, Compiled] = {}

    def compiled(text: str) -> Compiled:
        try:
            tree = reference_in(text.rstrip(" "))
        except FormulaSyntaxError:
            tree = None
        if tree is None or text.startswith(" "):
            return constant(REF)
        return replace(compiler.apart(), name_uses=[0]).operand(tree)

    def indirect(reader: CellReader, at: int, column: int) -> Corners | Error:
        text = spelt(reader, at, column)
        if type(text) is not str:
            return table_of(text)
        if (operand := by_text.get(text)) is None:
            if len(by_text) > _MOST_TEXTS:
                by_text.clear()
            operand = by_text[text] = compiled(text)
        found = operand(reader, at, column)
        if type(found) is Picked:
            raise Declined
        return found if type(found) is tuple else REF

    return indirect


def _place(axis: int, compiler: Compiler, reference: Node = OMITTED) -> Compiled:
    """ROW, whose axis is 0, or COLUMN."""
    if reference is OMITTED:
        return lambda reader, at, column: float(cell_at(at)[1 + axis])
    operand, in_array = compiler.operand(reference), compiler.in_array

    def place(reader: CellReader, at: int, column: int) -> Item:
        corners = operand(reader, at, column)
        if type(corners) is not tuple or (in_array and corners[0] != corners[1]):
            raise Declined
        return float(cell_at(corners[0])[1 + axis])

    return place


def _size(axis: int, compiler: Compiler, array: Node) -> Compiled:
    """ROWS, whose axis is 0, or COLUMNS."""
    operand = compiler.array_argument(array, takes_reference=True)

    def size(reader: CellReader, at: int, column: int) -> Item:
        table = table_of(operand(reader, at, column))
        return table if isinstance(table, Error) else float(size_between(*table)[axis])

    return size


quick_form("ROW", gives_item=True)(partial(_place, 0))
quick_form("COLUMN", gives_item=True)(partial(_place, 1))
quick_form("ROWS", gives_item=True)(partial(_size, 0))
quick_form("COLUMNS", gives_item=True)(partial(_size, 1))


@quick_form("N", gives_item=True)
def _n(compiler: Compiler, value: Node) -> Compiled:
    operand = compiler.operand(value)

    def number(reader: CellReader, at: int, column: int) -> Item:
        found = operand(reader, at, column)
        if type(found) is Picked:
            raise Declined
        if type(item := reader.cell(found[0]) if type(found) is tuple else found) is TracedValue:
            return reader.apply(number_or_zero, item)
        return 0.0 if type(item) is str else as_number(item)

    return number
