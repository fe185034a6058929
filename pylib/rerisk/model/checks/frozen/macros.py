"""The goal seeks, Solver calls and pasted values in a workbook's macros.

A macro's statements are read in order, taking every branch. Nothing is run.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from rerisk.core.patterns import lazy_pattern
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.parser import FormulaSyntaxError, parse
from rerisk.model.checks.frozen.kinds import Frozen, GoalSeek, Paste, PastedFormula
from rerisk.model.checks.frozen.macro_scope import UNKNOWN_SHEET, MacroScope, SheetObject
from rerisk.model.checks.frozen.solver import areas_mentioned, solved_by
from rerisk.workbook.address import Area, Cell, column_letters
from rerisk.workbook.book import Scalar, Workbook
from rerisk.workbook.solver_names import SolverGoal
from rerisk.workbook.vba.project import Procedure
from rerisk.workbook.vba.syntax import call_in, named, split

_SOLVES = lazy_pattern(r"\.goalseek\b|\bsolverok\b", re.IGNORECASE)
_MAY_FREEZE = lazy_pattern(rf"{_SOLVES.pattern}|\.pastespecial\b|\.value2? ?=|[)\]] ?=", re.IGNORECASE)
_FOR = lazy_pattern(r"for (\w+) ?= ?(.+?) to (.+?)(?: step (.+))?|for each (\w+) in (.+)", re.IGNORECASE)
_DECLARATION = lazy_pattern(r"(?:set|let|(?:\w+ )?const) (\w+)(?: as \w+)?", re.IGNORECASE)
_CONDITION = lazy_pattern(r"(?:if|elseif|do|loop|while|case|select)\b", re.IGNORECASE)
_VALUES_ONLY = lazy_pattern(r"xl(?:paste)?values\w*|-4163|12", re.IGNORECASE)
_R1C1 = lazy_pattern(r"(?<![\w.])R(\[-?\d{1,7}\]|\d{0,7})C(\[-?\d{1,5}\]|\d{0,5})(?![\w(])")
_MOST_PASSES = 600  # of one loop: fifty years of months
_DEEPEST_CALL = 4
_MOST_STATEMENTS = 5000  # of one macro, after which its loops are read once


class MacroReader:
    """Reads one macro. A range in what it has `found` may be on UNKNOWN_SHEET."""

    def __init__(
        self,
        parsed: ParsedBook,
        procedure: Procedure,
        helpers: Mapping[str, Procedure],
        seen: dict[Cell, Scalar],
    ) -> None:
        """`helpers` are the procedures to follow a call into, by their names in lower case."""
        self._helpers, self._seen = helpers, seen
        self._calling = [procedure.name.lower()]
        self.called: set[str] = set()
        self._parsed, self._scope = parsed, MacroScope(parsed, procedure.module, seen)
        self._by = f"the macro {procedure.name}"
        self._copied: Area | None = None
        self._formulas: dict[Cell, str] = {}  # those that it has written
        self._statements_read = 0
        self.found: list[Frozen] = []
        self.solves_unknown_cells = False
        if self._may_freeze(procedure.statements):
            self._read(procedure.statements)

    def _may_freeze(self, statements: Sequence[str]) -> bool:
        return any(map(_MAY_FREEZE.search, statements)) or not self._helpers.keys().isdisjoint(
            re.findall(r"\w+", "\n".join(statements).lower())
        )

    def _read(self, statements: Sequence[str]) -> None:
        place = 0
        while place < len(statements):
            statement = statements[place]
            place += 1
            self._statements_read += 1
            if loop := _FOR.fullmatch(statement):
                body = _loop_body(statements[place:])
                self._read_loop(loop, body)
                place += len(body)
            elif statement.lower().startswith("with "):
                self._scope.withs.append(self._scope.meaning(statement[5:]))
            elif statement.lower() == "end with":
                del self._scope.withs[-1:]
            elif _CONDITION.match(statement):
                self._call(re.sub(r"(?i)^\w+ (?:not )?", "", statement))  # as in `If x.GoalSeek(0, y) Then`
            elif len(sides := split(statement, "=")) == 2:
                self._assign(*sides)
            else:
                self._call(statement)

    def _read_loop(self, loop: re.Match[str], body: Sequence[str]) -> None:
        scope, variable = self._scope, (loop[1] or loop[5]).lower()
        values: Sequence[float | Area | None] = []
        if loop[5] and (area := scope.area(loop[6])) and area.size <= _MOST_PASSES:
            values = [cell.area for cell in area.cells()]
        elif loop[1]:
            first, last, step = (scope.number(each or "1") for each in loop.group(2, 3, 4))
            if first is not None and last is not None and step:
                values = [
                    first + step * each
                    for each in range(int(max(min((last - first) / step + 1, _MOST_PASSES), 0)))
                ]
        if not re.search(rf"(?i)\b{variable}\b", "\n".join(body)) or not self._may_freeze(body):
            values = []
        for value in values or [None]:
            scope.variables[variable] = value
            self._read(body)
            if self._statements_read > _MOST_STATEMENTS:
                break

    def _assign(self, left: str, right: str) -> None:
        scope = self._scope
        if _SOLVES.search(right) or call_in(right)[1] in self._helpers:
            self._call(right)
        elif declared := _DECLARATION.fullmatch(left):
            scope.variables[declared[1].lower()] = scope.meaning(right)
        elif left.isidentifier() and left.lower() not in ("selection", "activecell"):
            scope.variables[left.lower()] = scope.meaning(right)
        else:
            owner, member, _ = call_in(left)
            cells = scope.area(owner if member.startswith("formula") else left)
            value = scope.meaning(right) if cells else None
            if cells and isinstance(value, Area):
                self._paste(cells, value)
            elif cells and isinstance(value, str) and value.startswith("="):
                self._formulas[cells.corner] = (
                    _in_a1(value[1:], cells.corner) if "r1c1" in member else value[1:]
                )

    def _call(self, statement: str) -> None:
        scope = self._scope
        owner, method, arguments = call_in(statement)
        if method == "run" and _SOLVES.search(arguments[0]):
            method, arguments = "solverok", arguments[1:]
        match method:
            case "select" | "activate":
                self._select(owner)
            case "add" | "open" if re.search(r"(?i)(?:sheets|workbooks)$", owner):
                scope.active_sheet, scope.selection = UNKNOWN_SHEET, None
            case "goto":
                self._select(named(arguments, "reference")[0])
            case "copy":
                self._copied = scope.area(owner)
            case "pastespecial" if _VALUES_ONLY.fullmatch(named(arguments, "paste")[0]):
                _, operation, _, transpose = named(arguments, "paste", "operation", "skipblanks", "transpose")
                is_plain = transpose.lower() != "true" and (not operation or "none" in operation.lower())
                if is_plain and self._copied and (cells := scope.area(owner)):
                    self._paste(cells.resized(self._copied.height, self._copied.width), self._copied)
            case "goalseek":
                goal, changing = named(arguments, "goal", "changingcell")
                cells, target = scope.area(changing), scope.area(owner)
                if cells and target:
                    self.found.append(GoalSeek(cells.corner.area, target.corner, self._goal(goal), self._by))
                else:
                    self.solves_unknown_cells = True
            case "solverok":
                self._solver(*named(arguments, "setcell", "maxminval", "valueof", "bychange"))
            case _ if method in self._helpers:
                self._follow_call(method, arguments)

    def _follow_call(self, name: str, arguments: Sequence[str]) -> None:
        """Reads a helper with its parameters standing for the arguments."""
        too_far = len(self._calling) > _DEEPEST_CALL or self._statements_read > _MOST_STATEMENTS
        if too_far or name in self._calling:
            return
        helper, outer = self._helpers[name], self._scope
        inner = self._scope = MacroScope(self._parsed, helper.module, self._seen)
        inner.active_sheet, inner.selection = outer.active_sheet, outer.selection
        given = map(outer.meaning, named(arguments, *helper.parameters))
        inner.variables.update(zip(helper.parameters, given, strict=True))
        self.called.add(name)
        self._calling.append(name)
        self._read(helper.statements)
        self._calling.pop()
        self._scope = outer

    def _select(self, expression: str) -> None:
        scope = self._scope
        chosen, areas = scope.meaning(expression), scope.areas(expression)
        scope.selection = areas[0] if areas else None
        if isinstance(chosen, SheetObject):
            scope.active_sheet = chosen.name
        elif areas and areas[0].sheet != UNKNOWN_SHEET:
            scope.active_sheet = areas[0].sheet
        elif not areas and re.search(r"(?i)(?:sheets|windows|workbooks) ?\([^()]*\)$", expression):
            scope.active_sheet = UNKNOWN_SHEET

    def _goal(self, expression: str) -> float | Cell | None:
        goal = self._scope.meaning(expression)
        if isinstance(goal, Area):
            return goal.corner
        return self._scope.number(goal if isinstance(goal, str) else expression)

    def _solver(self, objective: str, kind: str, goal: str, changing: str) -> None:
        scope = self._scope
        cells, targets = scope.areas(changing), scope.areas(objective)
        if cells and targets:
            value = self._goal(goal or "0") if scope.number(kind) == SolverGoal.VALUE_OF else None
            self.found += solved_by(f"Solver, in {self._by},", cells, targets, value)
        else:
            self.solves_unknown_cells = True

    def _paste(self, cells: Area, source: Area) -> None:
        if cells != source:
            shared = min(cells.height, source.height), min(cells.width, source.width)
            self.found.append(Paste(cells.resized(*shared), source.resized(*shared), self._by))
        elif (formula := self._formulas.get(cells.corner)) and cells.sheet != UNKNOWN_SHEET:
            with suppress(FormulaSyntaxError):
                tree = parse(formula, cells.corner.position)
                last = Cell(cells.sheet, cells.bottom, cells.right)
                ends = zip(
                    *(areas_mentioned(self._parsed, tree, each) for each in (cells.corner, last)),
                    strict=False,
                )
                self.found.append(PastedFormula(cells, formula, [a.enclosing(b) for a, b in ends], self._by))


class MacroReadings:
    """What a workbook's macros do. A helper that is given its cells is read through its callers."""

    def __init__(self, parsed: ParsedBook, procedures: Sequence[Procedure]) -> None:
        self._procedures, self._layout = procedures, _layout(parsed.book)
        self._seen: dict[Cell, Scalar] = {}
        helpers = {
            each.name.lower(): each
            for each in procedures
            if each.parameters and any(map(_MAY_FREEZE.search, each.statements))
        }
        readers = [(each.name, MacroReader(parsed, each, helpers, self._seen)) for each in procedures]
        called = {name for _, reader in readers for name in reader.called}
        readers = [(name, reader) for name, reader in readers if name.lower() not in called]
        self.found = list(dict.fromkeys(each for _, reader in readers for each in reader.found))
        self.solving_unknown_cells = [name for name, reader in readers if reader.solves_unknown_cells]

    def hold_for(self, book: Workbook, procedures: Sequence[Procedure]) -> bool:
        """Whether reading another version of the workbook would find the same."""
        return (procedures, _layout(book)) == (self._procedures, self._layout) and all(
            repr(book.value(cell)) == repr(value) for cell, value in self._seen.items()
        )


def _layout(book: Workbook) -> tuple[object, ...]:
    """All that decides which cells a macro's words mean. The names that a run writes are none of those."""
    ours = {each.name for each in book.sheets if each.result_tag}
    names = [
        each for each in book.names if not (each.sheet in ours or each.name.lower().startswith("_rerisk_"))
    ]
    return names, book.tables, list(book.links), [(each.name, each.code_name) for each in book.sheets]


def on_sheet(frozen: Frozen, sheet: str) -> Frozen:
    """What a macro does if it is started with this sheet active."""

    def placed(value: object) -> object:
        if isinstance(value, Area | Cell):
            return value._replace(sheet=value.sheet or sheet)
        return [placed(each) for each in value] if isinstance(value, list) else value

    return replace(frozen, **{name: placed(value) for name, value in vars(frozen).items()})  # type: ignore[arg-type]


def _loop_body(statements: Sequence[str]) -> Sequence[str]:
    """The statements before the Next that ends a For."""
    depth = 0
    for place, statement in enumerate(statements):
        if _FOR.fullmatch(statement):
            depth += 1
        elif statement.lower().split()[0] == "next":
            depth -= 1 + statement.count(",")
            if depth < 0:
                return statements[:place]
    return statements


def _in_a1(formula: str, cell: Cell) -> str:
    """A formula in R1C1 style as it reads in a cell."""

    def coordinate(text: str, own: int) -> tuple[str, int]:
        return ("$", int(text)) if text.isdigit() else ("", max(own + int(text.strip("[]") or 0), 1))

    def reference(match: re.Match[str]) -> str:
        (row_sign, row), (column_sign, column) = map(coordinate, match.groups(), cell.position)
        return f"{column_sign}{column_letters(column)}{row_sign}{row}"

    return _R1C1.sub(reference, formula)
