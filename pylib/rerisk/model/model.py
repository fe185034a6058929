"""A workbook ready to be calculated or simulated."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.source import Conditions, Source
from rerisk.formula.engine.reuse.after_edit import EarlierValues
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.formula.evaluation.context import Job
from rerisk.formula.syntax.nodes import Call
from rerisk.model.cells.labels import Alias
from rerisk.model.functions import load_model_functions
from rerisk.model.memory import RunMemory
from rerisk.model.notes.run_state import RunState, TypedNames
from rerisk.model.ownership import STORED_CATEGORIES, own_function_names
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Scalar, Workbook

with deferred_imports():
    from rerisk.model.cells.references import fixed_area

_SETTING_CELLS = ("RE_ASSUME", "RE_SOLVE", "RE_PASTE")
_MOST_SET_BY_ONE = 100_000
_SWITCHABLE = (
    *("RE_ASSUME", "RE_SOLVE", "RE_PASTE", "RE_REQUIRE"),
    *("RE_CORRELATE", "RE_CORRELATION_MATRIX", "RE_COPULA"),
)


class WorkbookModel:
    """A workbook, parsed, with what is known of how it differs from the file."""

    def __init__(
        self,
        book: Workbook,
        changed: Iterable[Cell] = (),
        foreign: Iterable[Cell] = (),
        aliases: Mapping[Cell, Alias] | None = None,
        memory: RunMemory | None = None,
    ) -> None:
        """`changed` are the cells that no longer hold what the workbook's stored values rest on. The values
        stored in `foreign` cells are another product's, such as a random draw. `aliases` are for the cells
        that the file does not have. `memory` is shared with its earlier and later versions."""
        load_model_functions()
        self.book = _without_placeholders(book) if book.never_calculated else book
        self.changed, self.foreign = frozenset(changed), frozenset(foreign)
        self.aliases = aliases or {}
        self.cells_asked_for: Sequence[Cell] = ()  # that will be shown besides the results, as by --get
        self.stored_trials: int | None = None  # behind the statistics stored in `foreign` cells
        self.typed_names: TypedNames = {}
        self.memory = memory
        self.source = Source(self.book, memory.parsed if memory else None)
        if memory:
            memory.parsed = self.source.parsed
        self._order = {sheet.name: index for index, sheet in enumerate(book.sheets)}

    @property
    def title(self) -> str:
        return self.book.path.name if self.book.path else "Workbook"

    @cached_property
    def marking_calls(self) -> dict[Cell, str]:
        """The cells whose formulas hold a marker, whether or not it is reached, each with its function."""
        calls = self.source.parsed.cells_calling(own_function_names("marking"))
        return {cell: call.name for cell, call in calls}

    @cached_property
    def statistic_and_analysis_cells(self) -> list[Cell]:
        """The cells whose formulas call a statistic or an analysis."""
        calls = self.source.parsed.cells_calling(own_function_names(*STORED_CATEGORIES))
        return list(dict.fromkeys(cell for cell, _ in calls))

    @property
    def switchable_markers(self) -> list[Cell]:
        """The cells where a marker is only part of the formula, so that an IF might switch it off.

        Compiling them shows whether anything does.
        """
        return [
            cell
            for cell, function in self.marking_calls.items()
            if function in _SWITCHABLE
            and isinstance(job := self.source.jobs[cell], Job)
            and not (isinstance(job.tree, Call) and job.tree.name == function)
        ]

    @cached_property
    def varying_cells(self) -> frozenset[Cell]:
        """The cells that markers name outright as ones to set in trials. Calculating may show others."""
        parsed = self.source.parsed
        calls = parsed.cells_calling(_SETTING_CELLS)
        areas = (fixed_area(parsed, call.arguments[0], cell) for cell, call in calls if call.arguments)
        return frozenset(
            cell for area in areas if area and area.size <= _MOST_SET_BY_ONE for cell in area.cells()
        )

    def calculation(self, run_state: RunState, extents: Mapping[Cell, Area]) -> Calculation:
        """A new calculation of the base case, in which every assumption has its base value."""
        return Calculation(self._conditions(run_state, extents), WHAT_IF)

    def whole_calculation(
        self, run_state: RunState, extents: Mapping[Cell, Area], keeping_tables: bool = False
    ) -> Calculation:
        """The base case with every cell calculated. What no edit has reached is taken from `memory`.

        With `keeping_tables`, data tables hold their stored values: see `checks/kept_tables.py`.
        """
        tables = tuple(table for sheet in self.book.sheets for table in sheet.data_tables)
        conditions = replace(
            self._conditions(run_state, extents), kept_tables=tables if keeping_tables else ()
        )
        memory = self.memory
        calculation = memory.values.calculated(conditions) if memory and memory.values else None
        if calculation is None:
            if memory and memory.values:  # what has kept the values from serving holds for the rest too
                memory.forget_trials()
            calculation = Calculation(replace(conditions, findings=[]), WHAT_IF)
            calculation.calculate_all()
        if memory:
            memory.values = EarlierValues(calculation)
        return calculation

    def _conditions(self, run_state: RunState, extents: Mapping[Cell, Area]) -> Conditions:
        run_state.aliases, run_state.typed_names = self.aliases, self.typed_names
        return Conditions(self.source, run_state, self.changed, self.varying_cells, extents=extents)

    def stored(self, cell: Cell) -> Scalar:
        """The value that the file stores for a cell, or None if it has none or the cell has been replaced."""
        return None if self.book.never_calculated or cell in self.changed else self.source.stored(cell)

    def reading_order(self, cell: Cell) -> tuple[int, int, int]:
        """A key that sorts cells by sheet, then row, then column."""
        return self._order[cell.sheet], cell.row, cell.column


def _without_placeholders(book: Workbook) -> Workbook:
    """The workbook without the zeros stored for its formulas.

    A writer that does not calculate stores 0, which must never stand in for a formula's result.
    """
    sheets = [
        replace(
            sheet,
            values={
                place: value
                for place, value in sheet.values.items()
                if value != 0 or place not in sheet.formulas
            },
        )
        for sheet in book.sheets
    ]
    return replace(book, sheets=sheets)
