"""A translation in the making. It sees to it that nothing is defined twice."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property

from rerisk.core.findings import Finding
from rerisk.formula.syntax.lexer import tokenise
from rerisk.formula.syntax.parser import bare_name
from rerisk.migrate.translation import DefinitionKind, TranslatedDefinition, Translation
from rerisk.model.cells.labels import Labels
from rerisk.model.editing.book_markers import correlation_markers
from rerisk.model.editing.formula_text import join_call
from rerisk.model.editing.model_sheet import ModelSheet, markers_in
from rerisk.model.functions.untranslated import untranslated
from rerisk.model.stored_values import StoredValues
from rerisk.workbook.address import Cell, quote_sheet
from rerisk.workbook.book import DefinedName, Formula, FormulaKind, Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.edit import apply_edits

_LONGEST_QUOTATION = 300
_OUR_FUNCTION = re.compile(r"\bRE_\w+(?=\()")
_MAY_HOLD_ARRAYS = (DefinitionKind.OBJECTIVE, DefinitionKind.REQUIREMENT)
_USUAL_TRIALS = 1000  # assumed of a stored run whose length the file does not give


class TranslationDraft:
    """Collects the edits, markers and findings of a translation, and defines nothing twice."""

    def __init__(self, book: Workbook, with_optimization: bool) -> None:
        self.book, self.with_optimization = book, with_optimization
        self.labels = Labels(book)
        self.stored = StoredValues(book)
        self.edits, self.reminders = Edits(), Edits()
        self.foreign: set[Cell] = set()
        self.findings: list[Finding] = []
        self.optimization_problems: list[Finding] = []
        self.stored_trials = _USUAL_TRIALS
        self.correlated: set[frozenset[Cell]] = set()
        self.filtered: dict[Cell, Cell] = {}  # for a filtered forecast, the cell that has what is kept of it
        self.typed_names: dict[tuple[Cell, str], str] = {}
        self.marked_by = cache(self._marked_by)
        self._stand_ins = Edits()  # for what is not understood; they are never written
        self._entries: list[TranslatedDefinition] = []
        self._rewritten: dict[Cell, TranslatedDefinition] = {}
        self._markers: list[TranslatedDefinition] = []
        self._model_sheet = ModelSheet(book, self.edits)
        self._shared_cells: dict[str, Cell] = {}
        self._stands_for: dict[Cell, Cell | None] = {}
        self._forecasts: set[Cell] = set()
        self._local_names = {(name.sheet, bare_name(name.name)) for name in book.names}

    def _marked_by(self, function: str) -> set[Cell]:
        """The cells that the user has already marked with one of our functions."""
        return {cell for _, area, _ in markers_in(self.book, function) for cell in area.cells()}

    @cached_property
    def _correlated_by_user(self) -> set[frozenset[Cell]]:
        return {frozenset(pair) for _, pair in correlation_markers(self.book)}

    def already_calls(self, *functions: str) -> bool:
        return any(self.stored.parsed.cells_calling(functions))

    def is_refused(self, cell: Cell) -> bool:
        return cell in self._stand_ins.contents

    def formula(self, cell: Cell) -> Formula | None:
        """A cell's formula, as translated so far."""
        content = self.edits.contents.get(cell)
        return content if isinstance(content, Formula) else self.book.formula(cell)

    def rewrite(self, entry: TranslatedDefinition, listed: bool = True) -> None:
        """Gives the entry's cell its new formula."""
        assert entry.cell
        self.edits.contents[entry.cell] = self._like_its_own(entry.cell, entry.after[1:])
        if listed:
            is_placed = entry.written_in == entry.cell
            self._rewritten[entry.cell] = entry if is_placed else entry._replace(written_in=entry.cell)

    def mark(self, entry: TranslatedDefinition) -> None:
        """Puts the entry's new formula on the model sheet."""
        self._markers.append(entry)

    def own_cell(self, entry: TranslatedDefinition, kind: FormulaKind | None = FormulaKind.PLAIN) -> Cell:
        """Puts the entry's new formula on the model sheet at once, so that others can refer to it.

        Without a `kind`, it means what it would if it were typed.
        """
        cell = self._model_sheet.add(entry.kind.value, entry.after[1:], kind)
        self.foreign.add(cell)
        self._stands_for[cell] = entry.cell
        self.record(entry._replace(written_in=cell))
        return cell

    def users_cell(self, cell: Cell) -> Cell | None:
        """The cell itself, or the user's cell that one on the model sheet stands for."""
        return self._stands_for.get(cell, cell)

    def shared_cell(self, entry: TranslatedDefinition) -> Cell:
        """Like `own_cell`, but the same formula is written only once."""
        if entry.after not in self._shared_cells:
            self._shared_cells[entry.after] = self.own_cell(entry)
        return self._shared_cells[entry.after]

    def note_typed_name(self, cell: Cell, translation: str, typed: str) -> None:
        """Has messages about this cell say `typed` for the first RE_ function in a translation."""
        if ours := _OUR_FUNCTION.search(translation):
            earlier = self.typed_names.setdefault((cell, ours[0]), typed)
            if typed not in earlier.split(" or "):
                self.typed_names[cell, ours[0]] = f"{typed} or {earlier}"

    def copy_typed_names(self, source: Cell, cell: Cell, translation: str) -> None:
        """Has messages about a cell say what those about another do, whose translation it shares."""
        for ours in _OUR_FUNCTION.finditer(translation):
            if typed := self.typed_names.get((source, ours[0])):
                self.typed_names[cell, ours[0]] = typed

    def has_marker(self, kind: DefinitionKind, *functions: str) -> bool:
        """Whether the user calls one of these functions, or a definition of this kind has been met."""
        entries = (*self._markers, *self._entries)
        return self.already_calls(*functions) or any(entry.kind is kind for entry in entries)

    def record(self, entry: TranslatedDefinition) -> None:
        """Lists a definition on the conversion sheet, without changing the workbook."""
        self._entries.append(entry)

    def forecast(self, vendor: str, cell: Cell, before: str, *arguments: str) -> None:
        """Marks a cell as a forecast, unless it is one. `arguments` follow RE_FORECAST's first."""
        entry = TranslatedDefinition(vendor, DefinitionKind.FORECAST, cell, before)
        if cell in self._forecasts or cell in self.marked_by("RE_FORECAST"):
            self.record(entry._replace(note="The cell is a forecast already."))
            return
        self._forecasts.add(cell)
        formula = self.book.formula(cell)
        area = formula.area if formula and formula.area else cell.area
        if cell in self.filtered:
            area = self.filtered[cell].area
        self.mark(entry._replace(after="=" + call_text("RE_FORECAST", area.absolute, *arguments)))

    def correlate(self, vendor: str, first: Cell, second: Cell, before: str, coefficient: str) -> None:
        entry = TranslatedDefinition(vendor, DefinitionKind.CORRELATION, self.users_cell(first), before)
        pair = frozenset((first, second))
        if pair in self.correlated or pair in self._correlated_by_user:
            self.record(entry._replace(note="These cells are correlated already."))
            return
        self.correlated.add(pair)
        cells = first.area.absolute, second.area.absolute
        self.mark(entry._replace(after="=" + call_text("RE_CORRELATE", *cells, coefficient)))

    def refuse(self, entry: TranslatedDefinition, found: str, reason: object, own_text: str = "0") -> None:
        """Records that a cell's definition is not understood. `own_text` is the cell's formula.

        The cell stays as it is in the file, and stops any run that needs it.
        """
        assert entry.cell
        stand_in = untranslated(_quoted(entry, found), reason, own_text)
        self._stand_ins.contents[entry.cell] = self._like_its_own(entry.cell, stand_in)
        if self._rewritten.pop(entry.cell, None):
            del self.edits.contents[entry.cell]
        self.record(entry._replace(after="", note=f"Not converted: {reason}."))

    def refuse_name(self, entry: TranslatedDefinition, name: DefinedName, found: str, reason: object) -> None:
        stand_in = untranslated(f"{_quoted(entry, found)}, in the name {name.name},", reason, name.text)
        self._stand_ins.added_names.append(replace(name, text=stand_in))
        self.record(entry._replace(note=f"The name {name.name} is not converted: {reason}."))

    def seen_from_anywhere(self, text: str, sheet: str) -> str:
        """A formula of that sheet, spelt so that it means the same on the model sheet."""
        pieces: list[str] = []
        end, previous = 0, ""
        for token in tokenise(text):
            is_local = token.kind == "name" and (sheet, bare_name(token.text)) in self._local_names
            if (token.kind == "range" or is_local) and previous != "prefix":
                pieces += text[end : token.start], quote_sheet(sheet) + "!"
                end = token.start
            previous = token.kind
        return "".join([*pieces, text[end:]])

    def finished(self) -> Translation:
        """The translation so far. More may be added to the draft afterwards."""
        for entry in self._sorted(self._markers):
            cell = self.own_cell(entry, None if entry.kind in _MAY_HOLD_ARRAYS else FormulaKind.PLAIN)
            if entry.typed_name:
                is_assumption = entry.kind is DefinitionKind.ASSUMPTION
                named = entry.after.partition("(")[2] if is_assumption else entry.after
                self.note_typed_name(cell, named, entry.typed_name)
        self._markers.clear()
        entries = [*self._rewritten.values(), *self._entries]
        return Translation(
            self._in_memory(self.edits | self._stand_ins),
            self.edits,
            self.reminders,
            self._sorted(entries),
            frozenset(self._stand_ins.contents),
            frozenset(self.foreign),
            self.findings,
            self.optimization_problems,
            self.stored_trials,
            self.typed_names,
        )

    def _in_memory(self, edits: Edits) -> Workbook:
        """The book with these edits. Unlike a user's edits, they leave the stored values standing."""
        book = apply_edits(self.book, edits)
        for before, after in zip(self.book.sheets, book.sheets, strict=False):
            if after is not before:
                after.values |= before.values
        return book

    def _like_its_own(self, cell: Cell, text: str) -> Formula:
        own = self.book.formula(cell)
        return Formula(text, cell.position, own.kind, own.area) if own else Formula(text, cell.position)

    def _sorted(self, entries: Iterable[TranslatedDefinition]) -> list[TranslatedDefinition]:
        kinds = {kind: index for index, kind in enumerate(DefinitionKind)}
        sheets = {sheet.name: index for index, sheet in enumerate(self.book.sheets)}
        return sorted(
            entries,
            key=lambda each: (kinds[each.kind], *((sheets[each.cell.sheet], each.cell) if each.cell else ())),
        )


def call_text(function: str, *arguments: str) -> str:
    """The text of a call, for arguments that are written out one by one."""
    return join_call(function, arguments)


def number_text(number: float) -> str:
    """A number as a formula spells it, with every digit."""
    return repr(float(number)).upper().removesuffix(".0")


def _quoted(entry: TranslatedDefinition, found: str) -> str:
    shown = found if len(found) <= _LONGEST_QUOTATION else found[:_LONGEST_QUOTATION] + "…"
    return f"{entry.vendor}'s {shown}"
