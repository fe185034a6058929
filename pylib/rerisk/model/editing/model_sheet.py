"""Writing markers on the user's `RE Model` sheet: a row each, with what it is in A and the formula in B.

B shows a value, so D spells its formula out. C is left for a note of the marked cell's fill.
"""

from collections.abc import Iterator

from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import Binary, Node
from rerisk.model.cells.references import fixed_area
from rerisk.model.editing.formula_kind import typed_formula
from rerisk.model.ownership import MODEL_SHEET, TEXT_COLUMN, spelling_formula
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Formula, FormulaKind, Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.codes import BAD_EDIT
from rerisk.workbook.limits import MAX_QUOTED_LENGTH
from rerisk.workbook.quoting import quote_text

HEADINGS = ("Definition", "Formula")
_FILL_HEADING = "Colour that Clear restores"


class ModelSheet:
    """Appends markers to the `RE Model` sheet, below whatever it holds, by adding to `edits`."""

    def __init__(self, book: Workbook, edits: Edits) -> None:
        self._edits, self._parsed = edits, ParsedBook(book)
        sheet = book.find_sheet(MODEL_SHEET)
        self._name = sheet.name if sheet else MODEL_SHEET
        used = [*sheet.values, *sheet.formulas] if sheet else []
        blocks = [*sheet.merged, *(table.area for table in book.tables)] if sheet else []
        used += [(area.bottom, area.right) for area in blocks if area.sheet == self._name]
        self._last_row = max((row for row, _ in used), default=0)
        has_our_headings = (
            sheet is not None and (sheet.values.get((1, 1)), sheet.values.get((1, 2))) == HEADINGS
        )
        self._lacks_fill_heading = not used or (has_our_headings and (1, len(HEADINGS) + 1) not in used)

    def add(self, description: str, formula: str, kind: FormulaKind | None = None) -> Cell:
        """Appends a row and returns its formula's cell.

        `formula` is spelt as in a file. Without a `kind`, it means what it would if it were typed.
        """
        if not self._last_row:
            self._last_row = 1
            for column, heading in enumerate(HEADINGS, 1):
                self._edits.contents[Cell(self._name, 1, column)] = heading
        self._last_row += 1
        cell = Cell(self._name, self._last_row, 2)
        self._edits.contents[cell._replace(column=1)] = description
        self._edits.contents[cell] = (
            Formula(formula, cell.position, kind) if kind else typed_formula(self._parsed, formula, cell)
        )
        spelt = cell._replace(column=TEXT_COLUMN)
        self._edits.contents[spelt] = Formula(spelling_formula(cell.row), spelt.position)
        return cell

    def note_fill(self, cell: Cell, note: str) -> None:
        """Writes the note of a fill. Its column gets a heading, if the sheet has ours and that has none."""
        self._edits.contents[cell] = note
        if self._lacks_fill_heading:
            self._edits.contents[cell._replace(row=1)] = _FILL_HEADING

    def put(self, description: str, formula: str, earlier: Cell | None) -> None:
        """Writes a marker over an earlier one, on whichever sheet that is, or else appends it."""
        if earlier:
            self._edits.contents[earlier] = typed_formula(self._parsed, formula, earlier)
        else:
            self.add(description, formula)


def quoted(text: str) -> str:
    """The text as a formula's string literal, cut to the length that Excel allows."""
    return quote_text(text[:MAX_QUOTED_LENGTH])


def markers_in(
    book: Workbook, function: str, parsed: ParsedBook | None = None
) -> Iterator[tuple[Cell, Area, bool]]:
    """Each cell that calls a marking function, what it marks, and whether the call is its whole formula."""
    parsed = parsed or ParsedBook(book)
    for cell, call in parsed.cells_calling([function]):
        formula = book.formula(cell)
        if formula and call.arguments and (area := _marked_area(parsed, call.arguments[0], cell)):
            yield cell, area, call is parsed.tree(formula)


def _marked_area(parsed: ParsedBook, node: Node, cell: Cell) -> Area | None:
    """What a marker points at, which may be spelt from one cell to another, as `Plan!B2:Plan!K2` is."""
    if not (isinstance(node, Binary) and node.operator == ":"):
        return fixed_area(parsed, node, cell)
    one, other = (_marked_area(parsed, each, cell) for each in (node.left, node.right))
    return one.enclosing(other) if one and other and one.sheet == other.sheet else None


def replaced_assumptions(book: Workbook, area: Area) -> dict[Cell, Cell]:
    """The RE_ASSUME markers that new ones for a range would replace, by the first cell that each marks."""
    found = {}
    for marker, marked, is_whole in markers_in(book, "RE_ASSUME"):
        if not (overlap := marked.overlap(area)):
            continue
        if not is_whole:
            problem = f"is marked by an RE_ASSUME inside the formula in {marker}. Edit that."
            raise BAD_EDIT.error(f"{overlap.corner} {problem}", overlap.corner)
        if overlap != marked:
            problem = f"is part of the path that {marker} lays along {marked}. Change all of that range."
            raise BAD_EDIT.error(f"{overlap.corner} {problem}", overlap.corner)
        found[marked.corner] = marker
    return found
