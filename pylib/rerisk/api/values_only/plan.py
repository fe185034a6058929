"""Which formulas of a workbook need the add-in, and what takes their place."""

import re
from contextlib import suppress
from dataclasses import replace

from rerisk.core.errors import ReriskError
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.parser import FormulaSyntaxError, bare_name, parse
from rerisk.formula.syntax.spelling import constant_text
from rerisk.model.calculated import CalculatedBook
from rerisk.model.cells.precedents import dependants
from rerisk.model.cells.references import fixed_area
from rerisk.model.editing.formula_text import called_functions
from rerisk.model.ownership import is_own_function, own_function_names
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import CellError, DefinedName, Formula, FormulaKind, Scalar, Workbook
from rerisk.workbook.quoting import BRACKETS, QUOTED_SHEET, TEXT
from rerisk.workbook.references import shift_formula

_WORD = re.compile(rf"{TEXT}|{QUOTED_SHEET}|{BRACKETS}|([\w.\\?]+)(?![\w.\\?!])")
_SPILL = re.compile(
    rf"{TEXT}|_xlfn\.ANCHORARRAY\((?P<anchor>(?:{QUOTED_SHEET}|[^()'])*)(?P<end>\))?", re.IGNORECASE
)
# A name with one of these may be a function or a reference, or may differ from cell to cell.
_NOT_ONE_VALUE = {"LAMBDA", "OFFSET", "INDEX", "INDIRECT", "XLOOKUP", "CHOOSE", "IF", "ROW", "COLUMN"}


class FreezingPlan:
    """What changes in `book`, which is `calculated` as it would be saved."""

    def __init__(self, book: Workbook, calculated: CalculatedBook) -> None:
        self._book, self._calculated, self._parsed = book, calculated, ParsedBook(book)
        self._own_functions = own_function_names()
        # The names whose users cannot stay live, since no constant can stand in for them.
        self._lost_names: set[str] = set()
        self.names: dict[DefinedName, str] = {}  # each that changes, with its new text
        self.frozen: dict[Cell, Area] = {}  # each formula that goes, with the cells that it fills
        self.rewritten: dict[Cell, Formula] = {}
        self._spills: dict[Cell, Area] = {}  # the frozen formulas that `A1#` can refer to
        self._replace_names()
        while self._freeze_formulas():  # a frozen spill can take with it the formulas that refer to it
            pass
        self._freeze_data_tables()

    def live_text(self, text: str, cell: Cell) -> str | None:
        """A formula in `cell` as it must read in the copy, or None if it cannot work there."""
        if self._calls_ours(text) or (self._lost_names and self._lost_names & _words(text)):
            return None
        if not self._spills:
            return text
        if "#" in text and "INDIRECT" in _words(text):
            return None
        with suppress(FormulaSyntaxError, LookupError):
            return _SPILL.sub(lambda match: self._spill_as_range(match, cell), text)
        return None

    def _spill_as_range(self, match: re.Match[str], cell: Cell) -> str:
        """Raises LookupError if only a calculation could tell which spill is meant."""
        if match["anchor"] is None:
            return match[0]
        anchor = match["end"] and fixed_area(self._parsed, parse(match["anchor"], cell.position), cell)
        if not anchor:
            raise LookupError(match[0])
        return self._spills[anchor.corner].absolute if anchor.corner in self._spills else match[0]

    def _calls_ours(self, text: str) -> bool:
        return bool(self._own_functions & _words(text)) and any(map(is_own_function, called_functions(text)))

    def _home(self, name: DefinedName) -> Cell:
        return Cell(name.sheet or next(sheet.name for sheet in self._book.sheets if sheet.is_worksheet), 1, 1)

    def _replace_names(self) -> None:
        varying = {bare_name(name.name) for name in self._book.names if _varies(name.text)}
        while more := self._names_using(varying):
            varying |= more
        for name in self._book.names:
            if self._calls_ours(name.text):
                rows = self._value_of(name)
                self.names[name] = constant_text(rows) or str(CellError.NA)
                is_one_value = len(rows) == 1 == len(rows[0]) and not self.names[name].startswith("#")
                if not is_one_value or bare_name(name.name) in varying:
                    self._lost_names.add(bare_name(name.name))

    def _names_using(self, names: set[str]) -> set[str]:
        return {bare_name(each.name) for each in self._book.names if names & _words(each.text)} - names

    def _value_of(self, name: DefinedName) -> list[list[Scalar]]:
        home = self._home(name)
        try:
            return self._calculated.rows(Job(parse(name.text), home, home))
        except (ReriskError, FormulaSyntaxError):
            return [[CellError.NA]]

    def _freeze_formulas(self) -> bool:
        """Goes through the names and cells once. Returns whether that found more that others may rest on."""
        before = len(self._spills), len(self._lost_names)
        for name in self._book.names:
            if not self._calls_ours(name.text):
                text = self.live_text(name.text, self._home(name))
                if text is None:
                    self._lost_names.add(bare_name(name.name))
                elif text != name.text:
                    self.names[name] = text
        for sheet in self._book.sheets:
            for position, formula in sheet.formulas.items():
                cell = Cell(sheet.name, *position)
                # A shared formula's cells differ in their references, which matter only for a spill.
                old = formula.text_at(position) if "ANCHORARRAY" in formula.text.upper() else formula.text
                text = self.live_text(old, cell)
                if text is None:
                    self.frozen[cell] = formula.area or cell.area
                    self.rewritten.pop(cell, None)
                    if formula.kind is not FormulaKind.PLAIN:
                        self._spills[cell] = self.frozen[cell]
                elif text != old:
                    self.rewritten[cell] = replace(formula, text=text, origin=position)
        return before != (len(self._spills), len(self._lost_names))

    def _freeze_data_tables(self) -> None:
        """A table whose input reaches it through a frozen formula would show one number in every cell."""
        calculation = self._calculated.calculation
        through_a_name = any(self._calls_ours(name.text) for name in self.names)  # possibly
        for table in (table for sheet in self._book.sheets for table in sheet.data_tables):
            moved = dependants(calculation, [cell for cell in (table.row_input, table.column_input) if cell])
            stuck = dependants(calculation, moved & self.frozen.keys())
            area = table.area
            with_edges = area._replace(top=area.top - 1, left=area.left - 1)
            if through_a_name or any(map(with_edges.holds, stuck)):
                self.frozen[area.corner] = area


def _words(text: str) -> set[str]:
    """The functions and names that a formula may use."""
    return {bare_name(word) for word in _WORD.findall(text) if word}


def _varies(text: str) -> bool:
    return bool(_NOT_ONE_VALUE & _words(text)) or "[#This Row]" in text or shift_formula(text, 1, 1) != text
