"""Telling whether two workbooks hold the same model."""

import hashlib
from collections import defaultdict

from rerisk.workbook.address import Cell
from rerisk.workbook.book import DefinedName, FormulaKind, Position, Scalar, Sheet, Workbook
from rerisk.workbook.references import shift_formula_by_each
from rerisk.workbook.store import STORE_SHEET, has_store


def digest(book: Workbook) -> str:
    """A hash of all that the user has typed, and of nothing that is calculated or that a run writes.

    Saved workbooks hold it, so its value must never change.
    """
    ours = {sheet.name for sheet in book.sheets if sheet.result_tag}
    if has_store(book):  # otherwise a sheet of that name is the user's
        ours.add(STORE_SHEET)
    names = (each for each in users_names(book) if each.sheet not in ours)
    settings = book.date_1904, book.iteration, book.precision_as_displayed
    sheets = [_typed_on(sheet) for sheet in book.sheets if sheet.name not in ours]
    return _hashed([sorted(map(repr, names)), settings, book.tables, sheets])


def snapshot_digest(book: Workbook) -> str:
    """`digest`, with what else can differ between two snapshots of an open workbook and move its results."""
    return _hashed([digest(book), array_formulas(book), linked_values(book)])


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


def _typed_on(sheet: Sheet) -> list[object]:
    areas = [*(each.area for each in sheet.formulas.values()), *(each.area for each in sheet.data_tables)]
    filled = {cell.position for area in areas if area for cell in area.cells()} | sheet.formulas.keys()
    return [
        sheet.name,
        sorted(item for item in sheet.values.items() if item[0] not in filled),
        _formula_texts(sheet),
        sheet.data_tables,
        sorted(sheet.hidden_rows),  # SUBTOTAL leaves them out
    ]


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
