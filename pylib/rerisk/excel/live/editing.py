"""Writing cells in the open workbook."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, groupby
from typing import TYPE_CHECKING, Any

from rerisk.api.formulas import formula_to_type
from rerisk.excel.live.session import Session
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Formula, FormulaKind, Scalar, Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.covering import joined_across, joined_down

if TYPE_CHECKING:
    import xlwings as xw

_AS_TEXT = "@"  # the number format with which a cell takes a formula for text
_PROPERTIES = {
    FormulaKind.PLAIN: "formula",
    FormulaKind.ARRAY: "formula_array",
    FormulaKind.DYNAMIC: "formula2",
}


def range_of(live: "xw.Book", area: Area) -> "xw.Range":
    return live.sheets[area.sheet].range(area.a1)


def apply(session: Session, live: "xw.Book", book: Workbook, edits: Edits) -> None:
    """Makes the edits in `live`, of which `book` is a snapshot.

    New names are hidden, and text is read as if it were typed.
    """
    for name in dict.fromkeys(cell.sheet for cell in edits.contents):
        if book.find_sheet(name) is None:
            _add_sheet(session, live, name, name in edits.hidden_sheets)
    for area, contents in _columns(edits):
        if not isinstance(contents[0], Formula):
            range_of(live, area).value = [[each] for each in contents]
            continue
        texts = [formula_to_type(each.text) for each in contents]
        if area.size == 1 and book.find_sheet(area.sheet) and book.formula(area.corner):
            enter_again(live, book, area.corner, texts[0])  # so that one which spills goes on spilling
        else:
            range_of(live, area).formula = [[each] for each in texts]
        for cell, formula, text in zip(area.cells(), contents, texts, strict=True):
            if formula.kind is FormulaKind.DYNAMIC:
                _enter_on_arrays(range_of(live, cell.area), text)
    session.set_hidden_names(live, edits.added_names, edits.removed_names)


def _enter_on_arrays(cell: "xw.Range", text: str) -> None:
    """Enters a formula that works on arrays: as one that spills, or in an older Excel as an array formula."""
    if not enter_spilling(cell, text):
        cell.formula_array = text


def enter_spilling(cell: "xw.Range", text: str) -> bool:
    """Enters a formula that spills. False if Excel will not, as Excel 2016 and 2019 never do."""
    try:
        cell.formula2 = text
    except Exception:  # its class differs by system
        return False
    return True


def shown_formula(live: "xw.Book", book: Workbook, cell: Cell) -> str:
    """A cell's formula as Excel spells it, which for a link to another file is not as the snapshot does."""
    formula = book.formula(cell)
    assert formula
    return str(getattr(range_of(live, cell.area), _PROPERTIES[formula.kind]))


def enter_again(live: "xw.Book", book: Workbook, cell: Cell, text: str) -> None:
    """Enters a formula as the kind that the cell has: plain, array or spilling."""
    formula = book.formula(cell)
    assert formula
    area = formula.area if formula.area and formula.kind is FormulaKind.ARRAY else cell.area
    cells = range_of(live, area)
    if book.number_format(cell) != _AS_TEXT:
        setattr(cells, _PROPERTIES[formula.kind], text)
        return
    cells.number_format = "General"
    try:
        setattr(cells, _PROPERTIES[formula.kind], text)
    finally:
        cells.number_format = _AS_TEXT


def shown_formulas(live: "xw.Book", book: Workbook, cells: Collection[Cell]) -> dict[Cell, str]:
    """`shown_formula` of many cells, in few calls."""
    blocks, others = _plain_blocks(book, cells)
    shown = {cell: shown_formula(live, book, cell) for cell in others}
    for block in blocks:
        rows = range_of(live, block).formula
        # macOS gives a single row flat.
        texts = chain.from_iterable([row] if isinstance(row, str) else row for row in rows)
        shown |= zip(block.cells(), texts, strict=True)
    return shown


def enter_all_again(live: "xw.Book", book: Workbook, texts: Mapping[Cell, str]) -> list[Cell]:
    """`enter_again` for many cells, in few calls. Gives those that Excel refuses."""
    blocks, others = _plain_blocks(book, texts)
    for block in blocks:
        try:
            range_of(live, block).formula = [
                [texts[block.cell(down, across)] for across in range(block.width)]
                for down in range(block.height)
            ]
        except Exception:  # a protected sheet may have some cells that are not locked
            others += block.cells()
    refused = []
    for cell in others:
        try:
            enter_again(live, book, cell, texts[cell])
        except Exception:
            refused.append(cell)
    return refused


def _plain_blocks(book: Workbook, cells: Collection[Cell]) -> tuple[list[Area], list[Cell]]:
    """The blocks of plain formulas among the cells, and the cells that are in none."""
    plain = (
        cell.area
        for cell in cells
        if (each := book.formula(cell))
        and each.kind is FormulaKind.PLAIN
        and book.number_format(cell) != _AS_TEXT
    )
    blocks = [area for area in joined_down(joined_across(plain)) if area.size > 1]
    inside = {cell for area in blocks for cell in area.cells()}
    return blocks, [cell for cell in cells if cell not in inside]


@contextmanager
def last_sheet(session: Session, live: "xw.Book") -> "Iterator[xw.Sheet]":
    """The last sheet. New ones go after it, where a formula such as SUM(First:Last!B2) cannot take them in.

    It is shown meanwhile, since Excel would put them before a hidden one.
    """
    name = [sheet.name for sheet in live.sheets][-1]
    is_hidden = live.sheets[name].visible not in (True, -1)
    if is_hidden:
        session.call_macro("ShowSheet", live.name, name)
    try:
        yield live.sheets[name]
    finally:
        if is_hidden:
            session.call_macro("HideSheetAgain", live.name, name)


def bring_forward(sheet: "xw.Sheet") -> None:
    """Shows a sheet. xlwings' own `activate` fails unless this Excel is in front of every other."""
    sheet.book.impl.activate()
    sheet.impl.activate()


def _add_sheet(session: Session, live: "xw.Book", name: str, hidden: bool) -> None:
    in_front = live.sheets.active
    with last_sheet(session, live) as last:
        sheet = live.sheets.add(name, after=last)
    if hidden:
        sheet.visible = False
    else:
        sheet.range("A:C").column_width = 22
    bring_forward(in_front)


def _columns(edits: Edits) -> Iterator[tuple[Area, list[Any]]]:
    """The edits as unbroken runs down a column, of formulas or of values, since each call is slow."""

    def run_of(numbered: tuple[int, tuple[Cell, Scalar | Formula]]) -> tuple[object, ...]:
        index, (cell, content) = numbered
        return cell.sheet, cell.column, cell.row - index, isinstance(content, Formula)

    ordered = sorted(edits.contents.items(), key=lambda item: (item[0].sheet, item[0].column, item[0].row))
    for _, run in groupby(enumerate(ordered), run_of):
        cells, contents = zip(*(item for _, item in run), strict=True)
        yield cells[0].area.resized(len(cells), 1), list(contents)
