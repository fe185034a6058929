"""A workbook with its formulas parsed, once each, and its names, tables and sheets indexed."""

import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from operator import attrgetter, is_
from typing import Any

from rerisk.formula.evaluation.links import LinkedCells
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.filling import FilledForm, filled_form
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.syntax.parser import FormulaSyntaxError, bare_name, parse, references_in
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Formula, FormulaKind, Position, Sheet, Workbook

_WITHOUT_DIGITS = str.maketrans("", "", "0123456789")
_SPARE_TREES = 1000


@dataclass(slots=True, eq=False)
class Unreadable(Node):
    """Stands for a formula that does not parse, with the references that can be made out in it."""

    reason: str
    references: list[Node]


class SheetFormulas:
    """A sheet's formulas in lists, with what has been found from them alone. Later versions may share it."""

    def __init__(self, sheet: Sheet) -> None:
        self._name = sheet.name
        self.positions, self.formulas = list(sheet.formulas), list(sheet.formulas.values())
        self.layout: Any = None  # for `Source`, which sets it
        self._mentions: dict[str, list[tuple[Cell, Formula, str]]] = {}

    def is_like(self, other: "SheetFormulas") -> bool:
        """Whether they are the very same formulas, in the same places and order."""
        return self.positions == other.positions and all(map(is_, self.formulas, other.formulas))

    def mentioning(self, word: str) -> list[tuple[Cell, Formula, str]]:
        """The formulas that have a word in them, each with its cell and its text in capitals."""
        if word not in self._mentions:
            # Most sheets have none, which one search of all their formulas shows.
            has_any = word in " ".join(map(attrgetter("text"), self.formulas)).upper()
            self._mentions[word] = [
                (Cell(self._name, *position), formula, text)
                for position, formula in (zip(self.positions, self.formulas, strict=True) if has_any else ())
                if word in (text := formula.text.upper())
            ]
        return self._mentions[word]


class ParsedBook:
    """A workbook whose formulas are parsed on demand, with its sheets, names and tables indexed."""

    def __init__(self, book: Workbook, earlier: "ParsedBook | None" = None) -> None:
        """It takes over the trees of an `earlier` version, unless most are of formulas that have gone."""
        self.book = book
        self.sheets = {sheet.name: sheet for sheet in book.sheets}
        self.tables = {table.name.upper(): table for table in book.tables}
        self._by_folded_name = {sheet.name.casefold(): sheet for sheet in book.sheets}
        # Excel keeps a hidden name, which is #NAME?, for each function that is passed by its name.
        names = [name for name in book.names if not name.name.lower().startswith("_xleta.")]
        self._names = {(name.sheet, bare_name(name.name)): name for name in names}
        self._by_text: dict[tuple[str, Position], Node] = {}
        self._by_form: dict[FilledForm, Node] = {}
        # The last form met in each row and column, of whichever sheet. The next formula there often has it.
        self._last_in_row: dict[int, tuple[FilledForm, Node]] = {}
        self._last_in_column: dict[int, tuple[FilledForm, Node]] = {}
        # And where a column mixes several forms, the last whose text is the same but for its digits.
        self._last_like: dict[tuple[int, str], tuple[FilledForm, Node]] = {}
        self._listed: dict[str, SheetFormulas] = {}  # by sheet
        self._listed_before: dict[str, SheetFormulas] = {}
        self._calls: dict[Node, list[nodes.Call]] = {}
        formulas = len(book.names) + sum(len(sheet.formulas) for sheet in book.sheets)
        if earlier and len(earlier._by_text) <= 2 * formulas + _SPARE_TREES:
            self._by_text, self._by_form = dict(earlier._by_text), dict(earlier._by_form)
            self._listed_before = dict(earlier._listed)

    def find_sheet(self, name: str) -> Sheet | None:
        return self.sheets.get(name) or self._by_folded_name.get(name.casefold())

    def sheets_between(self, one: str, other: str) -> list[str]:
        """The sheets that a 3-D reference spans, given the exact names of its two ends."""
        names = list(self.sheets)
        start, end = sorted((names.index(one), names.index(other)))
        return names[start : end + 1]

    @cached_property
    def links(self) -> LinkedCells:
        return LinkedCells(self.book.links)

    @cached_property
    def array_areas(self) -> list[Area]:
        """The areas of the formulas entered with Ctrl+Shift+Enter."""
        formulas = (formula for sheet in self.book.sheets for formula in sheet.formulas.values())
        return [each.area for each in formulas if each.area and each.kind is FormulaKind.ARRAY]

    def formulas_on(self, sheet: Sheet) -> SheetFormulas:
        if sheet.name not in self._listed:
            listed, earlier = SheetFormulas(sheet), self._listed_before.pop(sheet.name, None)
            self._listed[sheet.name] = earlier if earlier and earlier.is_like(listed) else listed
        return self._listed[sheet.name]

    def tree(self, formula: Formula) -> Node:
        """A formula's tree.

        Formulas filled from one another share one, so its spans may be those of another's text.
        """
        return self._parsed(formula.text, formula.origin)

    def trees(self, formulas: Sequence[Formula]) -> list[Node]:
        """Each formula's `tree`, without a call for those that are known."""
        known = map(self._by_text.get, map(attrgetter("text", "origin"), formulas))
        return [tree or self.tree(formula) for tree, formula in zip(known, formulas, strict=True)]

    def calls(self, formula: Formula, functions: Collection[str]) -> list[nodes.Call]:
        """A formula's calls of any of these functions. Text that merely looks like one does not count."""
        if _common_start(frozenset(functions)) not in formula.text.upper():  # which saves most parsing
            return []
        return [call for call in self._calls_in(self.tree(formula)) if call.name in functions]

    def cells_calling(self, functions: Collection[str]) -> Iterator[tuple[Cell, nodes.Call]]:
        """Every call of any of these functions in the workbook's cells."""
        functions = frozenset(functions)
        start = _common_start(functions)
        short = start[:3]  # so that one search serves all the RE_ functions
        mentions = [each for sheet in self.book.sheets for each in self.formulas_on(sheet).mentioning(short)]
        by_tree: dict[Node, list[nodes.Call]] = {}
        for cell, formula, text in mentions:
            if start in text:
                if (tree := self.tree(formula)) not in by_tree:
                    by_tree[tree] = [call for call in self._calls_in(tree) if call.name in functions]
                for call in by_tree[tree]:
                    yield cell, call

    def _calls_in(self, tree: Node) -> list[nodes.Call]:
        if tree not in self._calls:
            self._calls[tree] = [node for node in nodes.walk(tree) if isinstance(node, nodes.Call)]
        return self._calls[tree]

    def defined_name(self, name: str, sheet: str) -> Node | None:
        """The tree of a name, as formulas on `sheet` see it."""
        key = bare_name(name)
        found = self._names.get((sheet, key)) or self._names.get((None, key))
        return self._parsed(found.text, (1, 1)) if found else None

    def scopes_of(self, name: str) -> Collection[str | None]:
        """The sheets that define a name for themselves, and None if the workbook defines it."""
        return self._scopes.get(bare_name(name), ())

    @cached_property
    def _scopes(self) -> dict[str, list[str | None]]:
        scopes: dict[str, list[str | None]] = {}
        for sheet, name in self._names:
            scopes.setdefault(name, []).append(sheet)
        return scopes

    def reachable(self, tree: Node, cell: Cell) -> Iterator[Node]:
        """Every node of a formula, and of the defined names that it uses."""
        waiting, seen = [tree], {tree}
        while waiting:
            for node in nodes.walk(waiting.pop()):
                yield node
                if isinstance(node, Unreadable):
                    waiting += node.references
                elif isinstance(node, nodes.Name | nodes.Call):
                    sheet = self.find_sheet(getattr(node, "sheet", None) or cell.sheet)
                    named = sheet and self.defined_name(node.name, sheet.name)
                    if named and named not in seen:
                        seen.add(named)
                        waiting.append(named)

    def _parsed(self, text: str, origin: Position) -> Node:
        tree = self._by_text.get((text, origin))
        if tree is None:
            tree = self._by_text[text, origin] = self._filled_or_parsed(text, origin)
        return tree

    def _filled_or_parsed(self, text: str, origin: Position) -> Node:
        row, column = origin
        for known in (self._last_in_row.get(row), self._last_in_column.get(column)):
            if known and known[0].reads_as(text, row, column):
                break
        else:
            outline = column, text.translate(_WITHOUT_DIGITS)
            known = self._last_like.get(outline)
            if not (known and known[0].reads_as(text, row, column)):
                form = filled_form(text, origin)
                if form not in self._by_form:
                    try:
                        self._by_form[form] = parse(text, origin)
                    except FormulaSyntaxError as error:
                        return Unreadable(f"its formula cannot be read: {error}", references_in(text, origin))
                known = self._last_like[outline] = form, self._by_form[form]
        self._last_in_row[row] = self._last_in_column[column] = known
        return known[1]


@cache
def _common_start(names: frozenset[str]) -> str:
    return os.path.commonprefix(list(names))  # noqa: RUF071 - they are not paths
