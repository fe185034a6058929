"""What a macro's expressions stand for, as far as its text and the workbook's stored values show."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from rerisk.core.patterns import lazy_pattern
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import Name
from rerisk.formula.syntax.parser import FormulaSyntaxError, parse
from rerisk.model.cells.references import fixed_area
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area, Cell, parse_area
from rerisk.workbook.book import Scalar
from rerisk.workbook.vba.syntax import Member, members, named, split

UNKNOWN_SHEET = ""  # whichever is active when the macro is started
_TEXT = lazy_pattern(r'"((?:[^"]|"")*)"')
_NUMBER = lazy_pattern(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)[#!%&]?", re.IGNORECASE)
_DIRECTIONS = {"xltoright": (0, 1), "xltoleft": (0, -1), "xldown": (1, 0), "xlup": (-1, 0)}
_LONGEST_EXPRESSION = 400  # which also bounds how deeply it can nest


class SheetObject(NamedTuple):
    """A worksheet as a macro's value."""

    name: str


# A range also stands for the values that were read from it. None is whatever cannot be known.
Meaning = Area | SheetObject | float | str | None


class MacroScope:
    """One procedure's variables, With blocks and selection."""

    def __init__(self, parsed: ParsedBook, module: str, seen: dict[Cell, Scalar]) -> None:
        """`seen` is given each stored value that it looks at."""
        self._parsed, self._seen = parsed, seen
        self._code_names = {
            each.code_name.lower(): each.name for each in parsed.book.sheets if each.code_name
        }
        self._own_sheet = self._code_names.get(module.lower())  # what a bare Range means in a sheet's module
        self.variables: dict[str, Meaning] = {}
        self.withs: list[Meaning] = []
        self.active_sheet = UNKNOWN_SHEET
        self.selection: Area | None = None

    def meaning(self, expression: str) -> Meaning:
        if not expression or len(expression) > _LONGEST_EXPRESSION:
            return None
        if expression == ".":
            return self.withs[-1] if self.withs else None
        if text := _TEXT.fullmatch(expression):
            return text[1].replace('""', '"')
        if number := _NUMBER.fullmatch(expression):
            return float(number[1]) if math.isfinite(float(number[1])) else None
        for operator in "&+-":
            if len(parts := split(expression, operator)) > 1:
                return self._combined(operator, parts)
        if expression[0] + expression[-1] == "()":
            return self.meaning(expression[1:-1].strip())
        found: Meaning = None
        for place, member in enumerate(members(expression) or ()):
            found = self._member(found, member) if place else self._first(member)
        return found

    def area(self, expression: str) -> Area | None:
        found = self.meaning(expression)
        return found if isinstance(found, Area) else None

    def areas(self, expression: str) -> list[Area]:
        """The ranges of an argument that may also be their addresses as text, as Solver's are."""
        found = self.meaning(expression)
        if isinstance(found, str):
            return [area for each in found.split(",") if (area := self._addressed(self.active_sheet, each))]
        return [found] if isinstance(found, Area) else []

    def number(self, expression: str) -> float | None:
        found = self._plain(self.meaning(expression))
        return found if isinstance(found, float) else None

    def _plain(self, meaning: Meaning) -> float | str | None:
        """A number or text, or the one that a cell holds."""
        is_a_cell = isinstance(meaning, Area) and meaning.size == 1 and meaning.sheet != UNKNOWN_SHEET
        found = self._stored(meaning.corner) if isinstance(meaning, Area) and is_a_cell else meaning
        return found if isinstance(found, float | str) else None

    def _stored(self, cell: Cell) -> Scalar:
        self._seen[cell] = value = self._parsed.book.value(cell)
        return value

    def _combined(self, operator: str, parts: Sequence[str]) -> Meaning:
        values = [self._plain(self.meaning(each)) if each else 0.0 for each in parts]
        if None in values:
            return None
        if operator == "&":
            return "".join(each if isinstance(each, str) else f"{each:.15g}" for each in values)[
                :_LONGEST_EXPRESSION
            ]
        numbers = [each for each in values if isinstance(each, float)]
        if len(numbers) < len(values):
            return None
        total = sum(numbers) if operator == "+" else numbers[0] - sum(numbers[1:])
        return total if math.isfinite(total) else None

    def _first(self, member: Member) -> Meaning:
        if member.name in self.variables:
            return self._indexed(self.variables[member.name], member.arguments)
        if member.name in self._code_names:
            return SheetObject(self._code_names[member.name])
        if not member.name:
            return self.meaning(".")
        is_of_own_sheet = member.name in ("me", "range", "cells") or member.name.startswith("[")
        sheet = self._own_sheet if self._own_sheet and is_of_own_sheet else self.active_sheet
        return self._member(SheetObject(sheet), member)

    def _member(self, owner: Meaning, member: Member) -> Meaning:
        if isinstance(owner, Area):
            return self._of_range(owner, member)
        if not isinstance(owner, SheetObject):
            return None
        given = [self.meaning(each) for each in member.arguments]
        match member.name, given:
            case "me", []:
                return owner
            case "application" | "thisworkbook" | "activeworkbook" | "activesheet", []:
                return SheetObject(self.active_sheet)  # each has the members of the active sheet that matter
            case "sheets" | "worksheets", [key]:
                return self._sheet(self._plain(key))
            case "selection", []:
                return self.selection
            case "activecell", []:
                return self.selection and self.selection.corner.area
            case "range" | "names" | "evaluate", [_, *_]:
                return self._spanned(owner.name, given)
            case "cells", [_, _]:
                return self._indexed(Cell(owner.name, 1, 1).area, member.arguments)
            case name, [] if name.startswith("["):
                return self._addressed(owner.name, name[1:-1])
        return None

    def _of_range(self, area: Area, member: Member) -> Meaning:
        match member.name:
            case "value" | "value2" | "referstorange" | "address":
                return area
            case "row" | "column":
                return float(area.top if member.name == "row" else area.left)
            case "cells" | "item":
                return self._indexed(area, member.arguments)
            case "offset":
                down, across = (
                    self.number(each or "0") for each in named(member.arguments, "rowoffset", "columnoffset")
                )
                return _moved(area, down, across)
            case "resize":
                rows, columns = named(member.arguments, "rowsize", "columnsize")
                height, width = self.number(rows or str(area.height)), self.number(columns or str(area.width))
                return _moved(area.resized(int(height), int(width)), 0, 0) if height and width else None
            case "range" if len(member.arguments) == 1 and (inner := self.areas(member.arguments[0])):
                return _moved(inner[0]._replace(sheet=area.sheet), area.top - 1, area.left - 1)
            case "end" if member.arguments and member.arguments[0].lower() in _DIRECTIONS:
                return self._end(area.corner, *_DIRECTIONS[member.arguments[0].lower()])
        return None

    def _indexed(self, owner: Meaning, arguments: Sequence[str]) -> Meaning:
        if not arguments:
            return owner
        if not isinstance(owner, Area):
            return None
        match [self._plain(self.meaning(each)) for each in arguments]:
            case [float(row), float(column)]:
                return _moved(owner.corner.area, row - 1, column - 1)
            case [float(row), str(letters)] if top := self._addressed(UNKNOWN_SHEET, f"{letters}1"):
                return _moved(owner.corner.area, row - 1, top.left - 1)
            case [float(count)]:
                return _moved(owner.corner.area, *divmod(count - 1, owner.width))
        return None

    def _sheet(self, key: float | str | None) -> SheetObject | None:
        sheets = self._parsed.book.sheets
        if isinstance(key, float):
            return SheetObject(sheets[int(key) - 1].name) if 1 <= key <= len(sheets) else None
        sheet = self._parsed.find_sheet(key or "")
        return SheetObject(sheet.name) if sheet else None

    def _spanned(self, sheet: str, corners: Sequence[Meaning]) -> Area | None:
        first, last = (
            self._addressed(sheet, each) if isinstance(each, str) else each
            for each in (corners[0], corners[-1])
        )
        if isinstance(first, Area) and isinstance(last, Area):
            return first.enclosing(last)._replace(sheet=first.sheet or sheet)
        return None

    def _addressed(self, sheet: str, text: str) -> Area | None:
        """The range that an address or a defined name means on a sheet."""
        with suppress(ValueError):
            return parse_area(sheet, text.strip())
        with suppress(FormulaSyntaxError):
            node = parse(text)
            if sheet or isinstance(node, Name) or "!" in text:
                homes = [sheet] if sheet else self._parsed.sheets
                return next(
                    filter(None, (fixed_area(self._parsed, node, Cell(each, 1, 1)) for each in homes)), None
                )
        return None

    def _end(self, cell: Cell, down: int, across: int) -> Area | None:
        """The last of a run of filled cells."""
        if cell.sheet == UNKNOWN_SHEET:
            return None
        row, column = cell.position
        while self._stored(Cell(cell.sheet, row + down, column + across)) is not None:
            row, column = row + down, column + across
        return None if (row, column) == cell.position else Cell(cell.sheet, row, column).area


def _moved(area: Area, down: float | None, across: float | None) -> Area | None:
    """The range at an offset, if that is known and on the sheet."""
    if down is None or across is None:
        return None
    moved = area.cell(int(down), int(across)).area.resized(area.height, area.width)
    fits = 1 <= moved.top <= moved.bottom <= MAX_ROW and 1 <= moved.left <= moved.right <= MAX_COLUMN
    return moved if fits else None
