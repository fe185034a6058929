"""Defining a model through forms: what each form opens with, and the change that it makes.

Nothing here alters a workbook: the door carries out each `Change` on the one that is open. An argument is
the text of a formula's argument, in Excel's English spelling, as it would be typed on the selected sheet.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import get_args

from rerisk.analyses.registry import load_own_functions
from rerisk.api.document import Document
from rerisk.api.model import Model
from rerisk.api.preview import Preview, preview_of
from rerisk.core.codes import BAD_OPTION
from rerisk.core.findings import Finding
from rerisk.model.cells.labels import Labels
from rerisk.model.editing import assumptions, book_markers
from rerisk.model.editing.clearing import clearing_edits
from rerisk.model.editing.formula_text import as_stored, call_at, join_call
from rerisk.model.editing.marking import marking_edits
from rerisk.model.editing.model_sheet import markers_in, quoted
from rerisk.model.editing.overrides import group_edits, marker_edits
from rerisk.model.editing.scratch import require_valid_marker
from rerisk.model.editing.selection import Selection
from rerisk.model.notes.markers import Direction
from rerisk.model.settings import Settings
from rerisk.stochastic.processes import SIGNATURES
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.edit import apply_edits

DIRECTIONS = get_args(Direction)
GOALS = ("Maximize", "Minimize")
# What an objective can measure of a cell.
MEASURES = {
    "Mean": "RE_MEAN({})",
    "Median": "RE_MEDIAN({})",
    "10% percentile": "RE_PERCENTILE({},0.1)",
    "90% percentile": "RE_PERCENTILE({},0.9)",
    "Standard deviation": "RE_STDEV({})",
    "CVaR at 95%": "RE_CVAR({})",
    "The cell's own value": "{}",
}


@dataclass(frozen=True)
class Change:
    """What to do to the workbook, and what to tell the user about it."""

    edits: Edits
    fills: Mapping[Cell, str | None] = field(default_factory=dict)  # such as "#FFF2CC"; None removes one
    findings: Sequence[Finding] = ()


class SelectionEditor:
    """Marks and clears the selected cells of a workbook."""

    def __init__(
        self,
        book: Workbook,
        areas: Sequence[Area],
        fill_of: Callable[[Cell], str | None] = lambda cell: None,
        takes_empty_cells: bool = False,
    ) -> None:
        """`areas` are on one sheet. `fill_of` gives a cell's present fill, which clearing gives back.

        With `takes_empty_cells`, `assume` types its distribution into a selection that is empty.
        """
        load_own_functions()
        self._book, self._sheet = book, areas[0].sheet
        self._selection, self._fill_of = Selection(book, areas, takes_empty_cells), fill_of

    @property
    def cells(self) -> list[Cell]:
        """The cells that marking applies to. Raises if there are none, or too many."""
        return self._selection.cells

    @property
    def description(self) -> str:
        """The one cell's name, or how many there are."""
        if self._selection.is_one_cell:
            return Labels(self._book).name(self.cells[0])
        return f"{len(self.cells):,} cells"

    def marker_arguments(self, function: str) -> list[str]:
        """The arguments after the cell in the first cell's RE_FORECAST or RE_DECIDE, if it has one."""
        call = self._selection.first_marker(function)
        return call.arguments[1:] if call else []

    def mark(self, function: str, arguments: Sequence[str]) -> Change:
        """Marks each cell with RE_FORECAST or RE_DECIDE. `arguments` are those after the first cell."""
        _require_valid(self._book, self._sheet, function, [self.cells[0].area.absolute, *arguments])
        return Change(*marking_edits(self._selection, function, arguments, self._fill_of))

    def assumption(self) -> tuple[str | None, dict[str, str]]:
        """The first cell's family and parts, as `assumption_parameters` lists them. A new one is normal."""
        family, parts = assumptions.assumption_parts(self._selection) or (SIGNATURES["normal"], {})
        return family.name if family else None, parts

    def suggested_parts(self, distribution: str) -> dict[str, str]:
        """Parameters to start from, near the first cell's value."""
        return assumptions.suggested_parts(self._selection, SIGNATURES[distribution])

    def preview(self, distribution: str | None, parts: Mapping[str, str]) -> Preview:
        """The assumption as it would be in the first cell, or a path's last. Raises for bad parameters."""
        formula, selection = _formula_of(distribution, parts), self._selection
        if not assumptions.is_path(selection, formula):
            preview = preview_of(self._book, self.cells[0].area, formula)
            note = f"This is {self.cells[0].a1}. References without $ move along for the other cells."
            return preview.with_note(note) if self.cells[1:] else preview
        if assumptions.is_typed_in_its_cell(selection, formula, parts.get("name", "")):
            preview = preview_of(self._book, self.cells[0].area, f"AVERAGE({formula})")
            return preview.with_note("This is the path's average.")
        return preview_of(self._book, selection.line, formula).with_note("This is the path's last period.")

    def assume(self, distribution: str | None, parts: Mapping[str, str]) -> Change:
        """Makes each cell an assumption. Raises for bad parameters."""
        self.preview(distribution, parts)
        formula, name = _formula_of(distribution, parts), parts.get("name", "")
        return Change(*assumptions.assumption_edits(self._selection, formula, name, self._fill_of))

    def assumed_cells(self) -> list[Cell]:
        """The cells of the whole workbook that RE_ASSUME marks, from which to choose a pair."""
        return [area.corner for _, area, _ in self._selection.markers["RE_ASSUME"]]

    def correlation_arguments(self) -> list[str]:
        """The arguments of the first two cells' RE_CORRELATE, or without one, just those cells.

        Fixed inputs are passed over, if that leaves two.
        """
        cells = self._selection.one_cell_of_each_path
        uncertain = list(islice((cell for cell in cells if not self._selection.is_fixed(cell)), 2))
        pair = uncertain if len(uncertain) == 2 else cells[:2]
        marker = book_markers.correlation_marker(self._book, pair)
        call = call_at(self._book, marker) if marker else None
        return call.arguments if call else [cell.area.absolute for cell in pair]

    def correlate(self, first: str, second: str, coefficient: str) -> Change:
        """Sets the rank correlation of two cells."""
        _require_valid(self._book, self._sheet, "RE_CORRELATE", [first, second, coefficient])
        return Change(book_markers.correlation_edits(self._book, self._sheet, first, second, coefficient))

    def copula_arguments(self) -> list[str]:
        """The arguments of the selection's RE_COPULA, or without one, just its cells."""
        selection = self._selection
        is_all_numbers = sum(area.size for area in selection.areas) == len(self.cells)
        areas = selection.areas if is_all_numbers else [cell.area for cell in selection.one_cell_of_each_path]
        marker = book_markers.copula_marker(self._book, areas)
        call = call_at(self._book, marker) if marker else None
        return call.arguments if call else [book_markers.union_text(areas)]

    def copula(self, cells: str, family: str, tau: str, degrees: str) -> Change:
        """Joins some cells with a copula."""
        _require_valid(self._book, self._sheet, "RE_COPULA", [cells, family, tau, degrees])
        areas = book_markers.areas_in(self._book, as_stored(cells, self._sheet, self._book))
        return Change(book_markers.copula_edits(self._book, areas, [family, tau, degrees]))

    def group(self, name: str) -> Change:
        """Makes the assumptions in or behind the selection one driver. `name` is plain text."""
        return Change(group_edits(self._book, self._selection.areas, name))

    def filter(self, condition: str, name: str) -> Change:
        """Adds a forecast of the first cell in only those trials where the condition holds."""
        arguments = [self.cells[0].area.absolute, condition]
        _require_valid(self._book, self._sheet, "RE_FILTER", arguments)
        called = name or quoted(f"{Labels(self._book).name(self.cells[0])} where {condition}")
        formula = join_call("RE_FORECAST", [join_call("RE_FILTER", arguments), called])
        return Change(
            marker_edits(self._book, "Filtered forecast", as_stored(formula, self._sheet, self._book))
        )

    def solve_arguments(self, function: str) -> list[str]:
        """The arguments of the selection's RE_SOLVE or RE_PASTE, or without one, just the selection."""
        area = self._selection.areas[0]
        marker = book_markers.solve_marker(self._book, area)
        call = call_at(self._book, marker) if marker else None
        return call.arguments if call and call.function == function else [area.absolute]

    def solve(self, function: str, arguments: Sequence[str]) -> Change:
        """Has cells solved or pasted in each trial, by RE_SOLVE or RE_PASTE."""
        _require_valid(self._book, self._sheet, function, arguments)
        return Change(book_markers.solve_edits(self._book, self._sheet, function, arguments))

    def set_objective(self, goal: str, measure: str) -> Change:
        """Makes one of the `MEASURES` of the first cell the objective, with one of the `GOALS`."""
        if goal not in GOALS or measure not in MEASURES:
            raise BAD_OPTION.error("Choose the goal and the measure from their lists.")
        model, formula = Model(Document(self._book)), MEASURES[measure].format(self.cells[0].area.absolute)
        changed = model.maximize(formula) if goal == "Maximize" else model.minimize(formula)
        return Change(changed.document.edits)

    def clear(self) -> Change:
        """Removes the selection's markers and correlations, and gives the cells their fills back."""
        return Change(*clearing_edits(self._selection, self._fill_of))


def assume_each(
    document: Document,
    distributions: Mapping[Cell, str],
    result: Cell,
    fill_of: Callable[[Cell], str | None],
) -> Change:
    """Makes assumptions of cells on any sheets, and a forecast of their result unless it is one."""
    book, edits, fills = document.book, Edits(), dict[Cell, str | None]()
    markers = [("RE_ASSUME", cell, [formula]) for cell, formula in distributions.items()]
    is_marked = any(area.holds(result) for _, area, _ in markers_in(book, "RE_FORECAST"))
    if not (is_marked or document.is_vendors_forecast(result)):
        markers.append(("RE_FORECAST", result, []))
    for function, cell, arguments in markers:
        selection = Selection(apply_edits(book, edits), [cell.area])  # each takes the next free row
        more_edits, more_fills = marking_edits(selection, function, arguments, fill_of)
        edits |= more_edits
        fills |= more_fills
    return Change(edits, fills)


def settings_arguments(book: Workbook) -> list[str]:
    """The arguments of the workbook's RE_SETTINGS, or without one, the defaults."""
    load_own_functions()
    marker, defaults = book_markers.settings_marker(book), Settings()
    call = call_at(book, marker) if marker else None
    return call.arguments if call else [str(defaults.trials), str(defaults.seed), quoted(defaults.sampling)]


def set_settings(book: Workbook, sheet: str, arguments: Sequence[str]) -> Change:
    """Sets the trials, seed and sampling."""
    _require_valid(book, sheet, "RE_SETTINGS", arguments)
    return Change(book_markers.settings_edits(book, sheet, arguments))


def _require_valid(book: Workbook, sheet: str, function: str, arguments: Sequence[str]) -> None:
    # Empty arguments at the end are kept, so that one which is required is asked for by name.
    formula = as_stored(f"{function}({','.join(arguments)})", sheet, book)
    require_valid_marker(Document(book).model, formula)


def _formula_of(distribution: str | None, parts: Mapping[str, str]) -> str:
    return assumptions.formula_of_parts(SIGNATURES[distribution] if distribution else None, parts)
