"""From the references in a formula to the areas that they mean."""

from dataclasses import replace
from functools import lru_cache

from rerisk.formula.evaluation.operands import Reference
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import External, Range, TableRange
from rerisk.formula.values.value import Fail
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area, Cell
from rerisk.workbook.book import CellError, ExcelTable


def resolve_range(node: Range, cell: Cell, parsed: ParsedBook) -> Reference:
    # Relative references wrap round the sheet's edges: a name for "the cell above" is stored as A1048576.
    top = (node.top.number + cell.row - 1) % MAX_ROW + 1 if node.top.relative else node.top.number
    left = (node.left.number + cell.column - 1) % MAX_COLUMN + 1 if node.left.relative else node.left.number
    bottom, right = top, left
    if node.bottom is not node.top:
        bottom = (
            (node.bottom.number + cell.row - 1) % MAX_ROW + 1 if node.bottom.relative else node.bottom.number
        )
        right = (
            (node.right.number + cell.column - 1) % MAX_COLUMN + 1
            if node.right.relative
            else node.right.number
        )
        top, bottom, left, right = min(top, bottom), max(top, bottom), min(left, right), max(left, right)
    first = cell.sheet if node.sheet is None else _sheet_name(node.sheet, parsed)
    if node.last_sheet is None:
        return Reference((Area(first, top, left, bottom, right),))
    sheets = parsed.sheets_between(first, _sheet_name(node.last_sheet, parsed))
    return Reference(tuple(Area(sheet, top, left, bottom, right) for sheet in sheets))


def resolve_link(node: External, cell: Cell, parsed: ParsedBook) -> Area | None:
    """The cells of another file that a link refers to, unless the workbook has none of them cached."""
    found = parsed.links.target(node)
    if found is None:
        return None
    sheet, target = found
    area = resolve_range(replace(target, sheet=None), cell._replace(sheet=sheet), parsed).areas[0]
    return area if parsed.links.is_known(area) else None


def resolve_table_range(node: TableRange, cell: Cell, parsed: ParsedBook) -> Reference:
    if node.table is None:
        table = next((each for each in parsed.tables.values() if each.area.holds(cell)), None)
    else:
        table = parsed.tables.get(node.table.upper())
    if table is None:
        raise Fail(CellError.NAME)
    columns = [_table_column(table, name) for name in node.columns] or [table.area.left, table.area.right]
    rows = [_table_rows(table, section, cell) for section in node.sections or {"#data"}]
    rows = [span for span in rows if span]
    if not rows:
        raise Fail(CellError.REF)
    top, bottom = min(span[0] for span in rows), max(span[-1] for span in rows)
    return Reference.to(Area(table.area.sheet, top, min(columns), bottom, max(columns)))


def combine(operator: str, left: Reference, right: Reference) -> Reference:
    if operator == ",":
        return Reference(left.areas + right.areas)
    if len({area.sheet for area in left.areas + right.areas}) > 1:
        raise Fail(CellError.VALUE)
    if operator == ":":
        whole = left.areas[0]
        for area in left.areas + right.areas:
            whole = whole.enclosing(area)
        return Reference.to(whole)
    overlaps = tuple(filter(None, (one.overlap(other) for one in left.areas for other in right.areas)))
    if not overlaps:
        raise Fail(CellError.NULL)
    return Reference(overlaps)


def implicit_intersection(area: Area, cell: Cell) -> Area:
    """The one cell of a range that is in line with the formula."""
    row = area.top if area.top == area.bottom else cell.row
    column = area.left if area.left == area.right else cell.column
    if not (area.top <= row <= area.bottom and area.left <= column <= area.right):
        raise Fail(CellError.VALUE)
    return Area(area.sheet, row, column, row, column)


def _sheet_name(name: str, parsed: ParsedBook) -> str:
    sheet = parsed.find_sheet(name)
    if sheet is None:
        raise Fail(CellError.REF)
    return sheet.name


def _table_column(table: ExcelTable, name: str) -> int:
    return table.area.left + _place_among(table.columns, name)


@lru_cache(maxsize=16_384)
def _place_among(columns: tuple[str, ...], name: str) -> int:
    for tidy in (str.casefold, lambda text: " ".join(text.casefold().split())):
        names = [tidy(column) for column in columns]
        if tidy(name) in names:
            return names.index(tidy(name))
    raise Fail(CellError.REF)


def _table_rows(table: ExcelTable, section: str, cell: Cell) -> range:
    top, end = table.area.top, table.area.bottom + 1
    body = range(top + table.header_rows, end - table.totals_rows)
    if section == "#this row":
        if cell.row not in body:
            raise Fail(CellError.VALUE)
        return range(cell.row, cell.row + 1)
    sections = {
        "#all": range(top, end),
        "#headers": range(top, body.start),
        "#data": body,
        "#totals": range(body.stop, end),
    }
    return sections.get(section, range(0))
