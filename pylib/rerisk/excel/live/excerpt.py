"""The few cells that a form needs to mark the selection, read from the open workbook without saving it.

They are the selection, its labels, its markers, and the values that its parameters refer to. Excerpts.bas
sends them. Whatever an excerpt cannot answer exactly is left to a snapshot.
"""

import re
from collections.abc import Iterable, Sequence

from rerisk.api.excerpts import MARKER_SHEET, areas_read
from rerisk.excel.live.session import Session
from rerisk.excel.protocol import ITEM, RECORD, Request
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area, Cell, parse_area
from rerisk.workbook.book import CellError, DefinedName, Formula, Scalar, Sheet, Workbook
from rerisk.workbook.references import unquote_sheet
from rerisk.workbook.result_tags import find_result_sheets

_MOST_SELECTED = 2000
_LABEL_ROWS, _LABEL_COLUMNS = 30, 30  # how far above and to the left of the selection its labels are sought
_MARKER_COLUMNS = 4
_CELL = r"\$?[A-Z]{1,3}\$?\d{1,7}"
_MARKER = re.compile(r"RE_(ASSUME|FORECAST|DECIDE)\(", re.IGNORECASE)
_OF_PLAIN_CELLS = re.compile(rf"(?:('[^']+'|[\w.]+)!)?({_CELL}(?::{_CELL})?)[,)]")


class NeedsSnapshot(Exception):
    """An excerpt will not do."""


class Excerpt:
    """Part of the open workbook. Formulas that do not define the selection stand as their values."""

    def __init__(self, session: Session, request: Request, marker: str) -> None:
        """`marker` is the function that the form writes. Its calls are sought on every sheet."""
        self._session, self._name, self._selected = session, request.book, request.areas
        if sum(area.size for area in self._selected) > _MOST_SELECTED:
            raise NeedsSnapshot
        self.book = Workbook()
        self._formulas: dict[Cell, str] = {}
        self._arrays: set[Cell] = set()
        self._take(session.macro_text("BookOutline", self._name, MARKER_SHEET, marker))
        for tag, name in find_result_sheets(self.book.names).items():
            if sheet := self.book.find_sheet(name):
                sheet.result_tag = tag
        markers = self.book.find_sheet(MARKER_SHEET)
        on_marker_sheet = [Area(markers.name, 1, 1, MAX_ROW, _MARKER_COLUMNS)] if markers else []
        self._read([*self._selected, _with_labels(self._selected[0]), *on_marker_sheet])
        self._keep_definitions()

    def include(self, formulas: Iterable[str]) -> None:
        """Reads the values that some formulas refer to, which are typed as in the first selected cell."""
        areas = areas_read(self.book, formulas, self._selected[0].corner)
        if areas is None:
            raise NeedsSnapshot
        if areas:
            self._read(areas)
        for area in areas:
            sheet = self.book.sheet(area.sheet)
            errors = (at for at, value in sheet.values.items() if isinstance(value, CellError))
            # The engine may be able to work out what Excel shows as an error, such as a statistic.
            if any(area.holds(Cell(sheet.name, *at)) for at in (*errors, *sheet.formulas)):
                raise NeedsSnapshot

    def _read(self, areas: Sequence[Area]) -> None:
        listing = "\n".join(f"{area.sheet}\t{area.a1}" for area in areas)
        self._take(self._session.macro_text("CellsIn", self._name, listing))

    def _take(self, records: str) -> None:
        """Adds to the book what Excerpts.bas has sent."""
        if not records.endswith(f"{RECORD}end"):  # Excel refused, or the text was cut short
            raise NeedsSnapshot
        book = self.book
        for record in records.split(RECORD):
            match record.split(ITEM):
                case "cell", sheet, row, column, code, formula:
                    at = int(row), int(column)
                    book.sheet(sheet).values[at] = _decoded(code)
                    if formula:
                        self._formulas[Cell(sheet, *at)] = formula[1:]
                case "array", sheet, row, column:
                    self._arrays.add(Cell(sheet, int(row), int(column)))
                case "format", sheet, row, column, code if code != "General":
                    book.sheet(sheet).number_formats[int(row), int(column)] = code
                case "sheet", name:
                    book.sheets.append(Sheet(name))
                case "name", full, text, hidden:
                    scope, _, name = full.rpartition("!")
                    book.names.append(DefinedName(name, text[1:], unquote_sheet(scope) or None, bool(hidden)))
                case "dates", system:
                    book.date_1904 = system == "1904"

    def _keep_definitions(self) -> None:
        """Gives the book the selection's own distributions, and the markers that may be of its cells."""
        ours = {cell: text for cell, text in self._formulas.items() if "RE_" in text.upper()}
        kept = {
            cell
            for cell, text in ours.items()
            if self._may_mark_selection(cell, text) or any(area.holds(cell) for area in self._selected)
        }
        if kept & self._arrays:
            raise NeedsSnapshot
        beside = {
            cell._replace(column=_MARKER_COLUMNS)
            for cell in kept
            if cell.sheet.lower() == MARKER_SHEET.lower()
        }
        for cell in sorted((kept | beside) & self._formulas.keys()):
            self.book.sheet(cell.sheet).formulas[cell.position] = Formula(self._formulas[cell], cell.position)

    def _may_mark_selection(self, cell: Cell, text: str) -> bool:
        """False if a formula's markers plainly name other cells. It spares parsing thousands of them."""
        for call in _MARKER.finditer(text):
            plain = _OF_PLAIN_CELLS.match(text, call.end())
            if plain is None:
                return True
            try:
                marked = parse_area(unquote_sheet(plain[1] or cell.sheet), plain[2])
            except ValueError:  # it is a name
                return True
            if any(map(marked.overlap, self._selected)):
                return True
        return False


def _with_labels(area: Area) -> Area:
    top, left = max(area.top - _LABEL_ROWS, 1), max(area.left - _LABEL_COLUMNS, 1)
    return Area(area.sheet, top, left, min(area.bottom + 2, MAX_ROW), min(area.right + 2, MAX_COLUMN))


def _decoded(code: str) -> Scalar:
    match code[0]:
        case "n":
            return float(code[1:])
        case "t":
            return code[1:]
        case "b":
            return code == "b1"
    return CellError.VALUE
