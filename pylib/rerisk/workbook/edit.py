"""Applying edits to a workbook in memory."""

from dataclasses import replace
from itertools import compress
from operator import attrgetter

from rerisk.core.errors import ReriskError
from rerisk.core.patterns import lazy_pattern
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import DefinedName, Formula, FormulaKind, Scalar, Sheet, Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.codes import BAD_EDIT

_SHEET_NAME = lazy_pattern(r"(?!')[^\[\]:*?/\\\x00-\x1f]{1,31}(?<!')")


def apply_edits(book: Workbook, edits: Edits) -> Workbook:
    """A changed copy. It shares the sheets that no edit touches, so change neither book in place.

    As in Excel, part of an array formula or of a data table cannot be changed. Replacing an array formula's
    first cell removes the whole array, and typing into a spill blocks it.
    """
    edited = replace(book, sheets=list(book.sheets), names=_names(book, edits), findings=list(book.findings))
    spellings = dict.fromkeys(cell.sheet for cell in (*edits.contents, *edits.fills))
    sheets = {spelling: _own_sheet(book, edited, spelling) for spelling in spellings}
    for sheet in {id(each): each for each in sheets.values()}.values():
        contents = {
            cell if cell.sheet == sheet.name else cell._replace(sheet=sheet.name): content
            for cell, content in edits.contents.items()
            if sheets[cell.sheet] is sheet
        }
        _check_tables(book, list(contents))
        _make_room(sheet, list(contents))
        for cell, content in contents.items():
            _put(sheet, cell, content)
    return edited


def name_key(name: str, scope: str | None) -> tuple[str, str]:
    """What two defined names share if they are the same name."""
    return name.casefold(), (scope or "").casefold()


def _names(book: Workbook, edits: Edits) -> list[DefinedName]:
    added = {name_key(each.name, each.sheet): each for each in edits.added_names}
    gone = added.keys() | {name_key(each.name, each.sheet) for each in edits.removed_names}
    return [each for each in book.names if name_key(each.name, each.sheet) not in gone] + list(added.values())


def _own_sheet(original: Workbook, edited: Workbook, name: str) -> Sheet:
    """The edited book's sheet of that name, added or copied so that it can be changed."""
    sheet = edited.find_sheet(name)
    if sheet is None:
        if not _SHEET_NAME.fullmatch(name):
            raise BAD_EDIT.error(f"{name!r} cannot name a sheet. Use up to 31 characters, none of []:*?/\\.")
        edited.sheets.append(Sheet(name))
        return edited.sheets[-1]
    if not sheet.is_worksheet:
        raise BAD_EDIT.error(f"{sheet.name!r} is a chart or macro sheet. Choose a cell on a worksheet.")
    if sheet is not original.find_sheet(name):
        return sheet
    copy = replace(
        sheet, values=dict(sheet.values), formulas=dict(sheet.formulas), linked_data=set(sheet.linked_data)
    )
    edited.sheets = [copy if each is sheet else each for each in edited.sheets]
    return copy


def _check_tables(book: Workbook, cells: list[Cell]) -> None:
    """Refuses edits to a table's header or totals. Excel rejects a file where those contradict it."""
    for table in book.tables:
        for cell in filter(table.area.resized(table.header_rows, table.area.width).holds, cells):
            raise BAD_EDIT.error(
                f"{cell} is a header of the table {table.name}. Rename the column in Excel.", cell
            )
        for cell in filter(table.area.holds, cells):
            if cell.row > table.area.bottom - table.totals_rows:
                raise BAD_EDIT.error(
                    f"{cell} is in the totals row of the table {table.name}. Change it in Excel.", cell
                )


def _make_room(sheet: Sheet, cells: list[Cell]) -> None:
    for table in sheet.data_tables:
        for cell in filter(table.area.holds, cells):
            raise _part_of(cell, "data table", table.area)
    with_areas = compress(sheet.formulas.items(), map(attrgetter("area"), sheet.formulas.values()))
    for position, formula in list(with_areas):
        area = formula.area
        if area is None or area.size == 1 or not (inside := list(filter(area.holds, cells))):
            continue
        if formula.kind is FormulaKind.ARRAY and area.corner not in inside:
            raise _part_of(inside[0], "array formula", area)
        sheet.values = {
            at: value for at, value in sheet.values.items() if not area.holds(Cell(sheet.name, *at))
        }
        sheet.formulas[position] = replace(formula, area=area.corner.area)


def _part_of(cell: Cell, what: str, area: Area) -> ReriskError:
    return BAD_EDIT.error(
        f"{cell} is part of the {what} in {area.a1}, which cannot be changed cell by cell. "
        "Change a cell that it depends on instead.",
        cell,
    )


def _put(sheet: Sheet, cell: Cell, content: Scalar | Formula) -> None:
    position = cell.position
    sheet.values.pop(position, None)
    sheet.formulas.pop(position, None)
    sheet.linked_data.discard(position)
    if isinstance(content, Formula):
        area = None if content.kind is FormulaKind.PLAIN else (content.area or cell.area)
        area = area and area._replace(sheet=sheet.name)
        sheet.formulas[position] = content if area == content.area else replace(content, area=area)
    elif content is not None:
        sheet.values[position] = float(content) if type(content) is int else content
