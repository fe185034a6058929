"""The edits that mark the selected cells as assumptions, forecasts or decisions."""

from collections.abc import Sequence

from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.model.cells.labels import Labels
from rerisk.model.codes import BAD_SELECTION
from rerisk.model.editing.clearing import erase_marker
from rerisk.model.editing.fills import MARKED_FILLS, FillReader, Fills, fill_note, note_cell
from rerisk.model.editing.formula_kind import typed_formula
from rerisk.model.editing.formula_text import as_stored, join_call
from rerisk.model.editing.model_sheet import ModelSheet, quoted, replaced_assumptions
from rerisk.model.editing.selection import CELL_MARKERS, Selection
from rerisk.workbook.address import Cell
from rerisk.workbook.changes import Edits
from rerisk.workbook.quoting import unquote_text
from rerisk.workbook.references import shift_formula


def marking_edits(
    selection: Selection, function: str, arguments: Sequence[str], fill_of: FillReader
) -> tuple[Edits, Fills]:
    """Gives each selected cell a marker, in place of any that it has, and colours those newly marked.

    `arguments` are those after the cell, typed as seen from the first cell.
    """
    book, first = selection.book, selection.cells[0]
    edits, fills, labels = Edits(), Fills(), Labels(book)
    sheet, parsed = ModelSheet(book, edits), ParsedBook(book)
    for cell in selection.cells:
        marker, area = selection.marker_of(function, cell) or (None, cell.area)
        if area.size == 1:
            own = _with_own_name(selection, function, arguments, cell, labels)
            text = as_stored(join_call(function, [area.absolute, *own]), cell.sheet, book)
            text = shift_formula(text, cell.row - first.row, cell.column - first.column)
        elif [area] == selection.areas:
            text = as_stored(join_call(function, [area.absolute, *arguments]), cell.sheet, book)
        else:
            raise BAD_SELECTION.error(
                f"{cell} is marked with all of {area}, in {marker}. Select just that range.", cell
            )
        if marker:
            edits.contents[marker] = typed_formula(parsed, text, marker)
        else:
            marker = sheet.add(CELL_MARKERS[function], text)
            sheet.note_fill(note_cell(marker), fill_note(selection, cell, fill_of))
            fills[cell] = MARKED_FILLS[function]
    return edits, fills


def _with_own_name(
    selection: Selection, function: str, arguments: Sequence[str], cell: Cell, labels: Labels
) -> list[str]:
    own = list(arguments)
    place = [each.name for each in FUNCTIONS[function].parameters[1:]].index("name")
    if place < len(own):
        own[place] = own_name(selection, own[place], cell, labels)
    return own


def own_name(selection: Selection, name: str, cell: Cell, labels: Labels) -> str:
    """Among many cells, a name that is given as text gets each one's label after it."""
    if selection.is_one_cell or not name.startswith('"'):
        return name
    is_a_row = selection.cells[-1].row == selection.cells[0].row
    label = labels.column(cell) if is_a_row else labels.name(cell)
    return quoted(f"{unquote_text(name)}, {label or cell.a1}")


def path_edits(selection: Selection, formula: str, name: str, fill_of: FillReader) -> tuple[Edits, Fills]:
    """Lays one path along the selected row or column, in place of its cells' assumptions."""
    book, area = selection.book, selection.line
    edits, earlier = Edits(), replaced_assumptions(book, area)
    text = as_stored(join_call("RE_ASSUME", [area.absolute, formula, name]), area.sheet, book)
    if marker := earlier.pop(area.corner, None):
        edits.contents[marker] = typed_formula(ParsedBook(book), text, marker)
    else:
        sheet = ModelSheet(book, edits)
        marker = sheet.add(CELL_MARKERS["RE_ASSUME"], text)
        sheet.note_fill(note_cell(marker), fill_note(selection, area.corner, fill_of))
    for other in earlier.values():
        erase_marker(book, other, edits)
    return edits, dict.fromkeys(area.cells(), MARKED_FILLS["RE_ASSUME"])
