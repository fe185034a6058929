"""Telling whether two workbooks hold the same model."""

import hashlib
from collections import defaultdict
from itertools import filterfalse
from typing import NamedTuple

from rerisk.workbook.address import Cell
from rerisk.workbook.book import DefinedName, FormulaKind, Position, Scalar, Sheet, Workbook
from rerisk.workbook.references import shift_formula_by_each
from rerisk.workbook.store import STORE_SHEET, has_store


class _HashedSheet(NamedTuple):
    sheet: Sheet
    of_constants: str
    of_formulas: str


_last_hashed: dict[str, _HashedSheet] = {}  # the sheets of the latest snapshot, by name


def digest(book: Workbook) -> str:
    """A hash of all that the user has typed, and of nothing that is calculated or that a run writes.

    Saved workbooks hold it, so its value must never change.
    """
    return _hashed([*_typed_beside_sheets(book), [_typed_on(sheet) for sheet in _users_sheets(book)]])


def snapshot_digest(book: Workbook) -> str:
    """A hash of what `digest` covers, and of what else can move the results of an open workbook.

    Its snapshots share the cells that have not changed (`KnownSheets`), and those are not gone through again.
    """
    global _last_hashed
    hashed = {sheet.name: _hashed_sheet(sheet, _last_hashed.get(sheet.name)) for sheet in _users_sheets(book)}
    _last_hashed = hashed
    sheets = [
        (name, each.of_constants, each.of_formulas, each.sheet.data_tables, sorted(each.sheet.hidden_rows))
        for name, each in hashed.items()
    ]
    return _hashed([_typed_beside_sheets(book), sheets, linked_values(book)])


def array_formulas(book: Workbook) -> list[tuple[Cell, FormulaKind]]:
    """The user's formulas that work on whole arrays, which their text does not tell."""
    return [
        (Cell(sheet.name, *at), formula.kind)
        for sheet in book.sheets
        if not sheet.result_tag
        for at, formula in sheet.formulas.items()
        if formula.kind is not FormulaKind.PLAIN
    ]


def linked_values(book: Workbook) -> list[dict[Position, Scalar]]:
    """What the workbook last read from other files."""
    return [sheet.values for link in book.links.values() for sheet in link.sheets if sheet.values]


def sheet_digest(sheet: Sheet) -> str:
    """A hash of all that the user has typed on one sheet."""
    return _hashed(_typed_on(sheet))


def users_names(book: Workbook) -> list[DefinedName]:
    """The defined names, without those that rerisk and Excel keep for themselves."""
    return [each for each in book.names if not each.name.lower().startswith(("_rerisk_", "_xl"))]


def _own_sheet_names(book: Workbook) -> set[str]:
    ours = {sheet.name for sheet in book.sheets if sheet.result_tag}
    if has_store(book):  # otherwise a sheet of that name is the user's
        ours.add(STORE_SHEET)
    return ours


def _users_sheets(book: Workbook) -> list[Sheet]:
    ours = _own_sheet_names(book)
    return [sheet for sheet in book.sheets if sheet.name not in ours]


def _typed_beside_sheets(book: Workbook) -> list[object]:
    ours = _own_sheet_names(book)
    names = (each for each in users_names(book) if each.sheet not in ours)
    return [
        sorted(map(repr, names)),
        (book.date_1904, book.iteration, book.precision_as_displayed),
        book.tables,
    ]


def _typed_on(sheet: Sheet) -> list[object]:
    return [
        sheet.name,
        _constants(sheet),
        _formula_texts(sheet),
        sheet.data_tables,
        sorted(sheet.hidden_rows),  # SUBTOTAL leaves them out
    ]


def _hashed_sheet(sheet: Sheet, last: _HashedSheet | None) -> _HashedSheet:
    if last and last.sheet.formulas is sheet.formulas:
        is_same = last.sheet.values is sheet.values and last.sheet.data_tables == sheet.data_tables
        return _HashedSheet(
            sheet, last.of_constants if is_same else _hashed(_constants(sheet)), last.of_formulas
        )
    arrays = [(at, each.kind) for at, each in sheet.formulas.items() if each.kind is not FormulaKind.PLAIN]
    return _HashedSheet(sheet, _hashed(_constants(sheet)), _hashed([_formula_texts(sheet), arrays]))


def _constants(sheet: Sheet) -> list[tuple[Position, Scalar]]:
    areas = [*(each.area for each in sheet.formulas.values()), *(each.area for each in sheet.data_tables)]
    filled = {cell.position for area in filter(None, areas) for cell in area.cells()}
    places = filterfalse(sheet.formulas.__contains__, sheet.values)
    return [(at, sheet.values[at]) for at in sorted(places) if at not in filled]


def _formula_texts(sheet: Sheet) -> list[tuple[Position, str]]:
    """Each formula's position and its text there, in order."""
    texts = dict.fromkeys(sorted(sheet.formulas), "")
    sharers: dict[tuple[str, Position], list[Position]] = defaultdict(list)
    for at, formula in sheet.formulas.items():
        if at == formula.origin:
            texts[at] = formula.text
        else:
            sharers[formula.text, formula.origin].append(at)
    for (text, (row, column)), cells in sharers.items():
        moves = [at[0] - row for at in cells], [at[1] - column for at in cells]
        texts.update(zip(cells, shift_formula_by_each(text, *moves), strict=True))
    return list(texts.items())


def _hashed(typed: object) -> str:
    return hashlib.sha256(repr(typed).encode(errors="replace")).hexdigest()[:16]
