"""What to call a cell: its defined name, else its row's and column's labels, else its address."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from rerisk.core.deferred import deferred_imports
from rerisk.core.finding_kinds import FindingKind
from rerisk.core.findings import Finding
from rerisk.core.patterns import lazy_pattern
from rerisk.formula.syntax.nodes import Range
from rerisk.formula.syntax.parser import FormulaSyntaxError, parse
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Workbook

with deferred_imports():
    from rerisk.model.cells.sheet_labels import SheetLabels

if TYPE_CHECKING:
    from rerisk.model.cells.shown_values import ShownValues

# Names that add-ins and Excel make for their own bookkeeping.
_BOOKKEEPING = lazy_pattern(r"_|CB(CR|x)?_|Risk[A-Z]|solver_|Print_", re.IGNORECASE)
# Headings that say nothing of what is under them.
GENERIC_HEADING = lazy_pattern(
    r"(base( case)? |input |model )?values?|base( case)?|inputs?|amounts?|results?|outputs?|assumptions?"
    r"|forecasts?|estimate|cell|formula",
    re.IGNORECASE,
)


class Alias(NamedTuple):
    """What stands for a cell that exists only in memory, so that no message sends the user to it."""

    description: str
    cell: Cell | None  # the user's own cell that it is about


class Labels:
    """Names cells in results and in messages."""

    def __init__(
        self,
        book: Workbook,
        shown: ShownValues | None = None,
        aliases: Mapping[Cell, Alias] | None = None,
    ) -> None:
        """`shown` gives the labels that are formulas, where the stored values may be stale or missing."""
        self._book, self._aliases = book, aliases or {}
        self.shown = shown  # replacing it affects only the sheets whose labels have not been asked for yet
        self._sheets: dict[str, SheetLabels] = {}

    def address(self, cell: Cell) -> str:
        """Where a message says that the cell is."""
        return self._aliases[cell].description if cell in self._aliases else str(cell)

    def place(self, cell: Cell, name: str = "") -> str:
        """The address with the cell's name, such as `Inputs!C7 (Operating hours)`."""
        if cell in self._aliases:
            return self.address(cell)
        name = name or self.name(cell)
        return name if name == str(cell) else f"{cell} ({name})"

    def in_file(self, cell: Cell) -> Cell | None:
        """The cell itself, or the one that the user should look at in its place."""
        return self._aliases[cell].cell if cell in self._aliases else cell

    def finding(self, kind: FindingKind, cell: Cell, message: str) -> Finding:
        """A finding about a cell. Its place is put before the message."""
        return self.placed(kind.finding(message), cell)

    def placed(self, finding: Finding, cell: Cell) -> Finding:
        """Gives a finding its cell, and puts the cell's place before the message."""
        real = self.in_file(cell)
        return replace(
            finding, message=f"{self.place(cell)}: {finding.message}", cell=str(real) if real else None
        )

    def name(self, cell: Cell) -> str:
        """The cell's shortest name."""
        return next(self._candidates(cell))

    def names(self, given: Mapping[Cell, str]) -> dict[Cell, str]:
        """A distinct name for each cell.

        Names that were given are kept. Empty ones are filled in, with more detail where two cells would be
        called the same.
        """
        others = {cell: self._candidates(cell) for cell, name in given.items() if not name}
        names = {cell: name or next(others[cell]) for cell, name in given.items()}
        while True:
            counts = Counter(names.values())
            clashing = (cell for cell in others if counts[names[cell]] > 1)
            fuller = {cell: name for cell in clashing if (name := next(others[cell], ""))}
            if not fuller:
                return names
            names |= fuller

    def has_defined_name(self, cell: Cell) -> bool:
        return cell in self._defined

    def row(self, cell: Cell) -> str:
        """The label of the cell's row, or "". Units, codes, categories and choices are passed over."""
        return self._sheet(cell).row_label(cell.position)

    def column(self, cell: Cell) -> str:
        """The heading of the cell's column: a text, year or date above it, or ""."""
        return self._sheet(cell).heading(cell.position)

    def unit(self, cell: Cell) -> str:
        """The unit of the cell's value, such as `$/MWh`, or "" if the sheet gives none.

        It may be one that the cell's number format or name shows already, such as `%`.
        """
        return self._sheet(cell).unit(cell.position)

    def _candidates(self, cell: Cell) -> Iterator[str]:
        """The cell's possible names, from the shortest to one that no other cell has."""
        if cell in self._defined:
            yield from (self._defined[cell], f"{self._defined[cell]} ({cell})")
            return
        sheet, place = self._sheet(cell), cell.position
        row, in_table = sheet.row_label(place), sheet.table_heading(place)
        if row:
            usual = _joined(row, in_table) if in_table and not GENERIC_HEADING.fullmatch(in_table) else row
        else:
            column = sheet.heading(place)
            usual = _joined(in_table or column, sheet.row_count(place)) if column else ""
            usual = usual or sheet.text_on_the_right(place)
        yield usual or str(cell)
        given = {usual}
        if row and (name := _joined(row, in_table or sheet.heading(place))) not in given:
            given.add(name)
            yield name
        if row and (name := _joined(row, sheet.row_detail(place), in_table)) not in given:
            given.add(name)
            yield name
        if usual and (name := f"{usual} ({cell})") not in given:
            yield name

    def _sheet(self, cell: Cell) -> SheetLabels:
        if cell.sheet not in self._sheets:
            self._sheets[cell.sheet] = SheetLabels(self._book, self._book.sheet(cell.sheet), self.shown)
        return self._sheets[cell.sheet]

    @cached_property
    def _defined(self) -> dict[Cell, str]:
        found: dict[Cell, str] = {}
        for defined in self._book.names:
            if defined.hidden or _BOOKKEEPING.match(defined.name):
                continue
            try:
                node = parse(defined.text)
            except FormulaSyntaxError:
                continue
            if isinstance(node, Range) and (node.top, node.left) == (node.bottom, node.right):
                sheet = self._book.find_sheet(node.sheet or "")
                if sheet and not (node.top.relative or node.left.relative):
                    found.setdefault(Cell(sheet.name, node.top.number, node.left.number), defined.name)
        return found


def _joined(*labels: str) -> str:
    return ", ".join(dict.fromkeys(filter(None, labels)))
