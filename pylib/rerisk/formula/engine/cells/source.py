"""A workbook laid out for calculating, and the conditions under which it is calculated."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import filterfalse, repeat
from operator import attrgetter, is_not
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Indexes, first_occurrences
from rerisk.core.codes import OVER_LIMIT
from rerisk.core.collector import collector_paused
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.core.progress import advance, stage
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.cells.cell_numbers import (
    ROW_STEP,
    number_of,
    rows_and_columns,
    sheet_base,
)
from rerisk.formula.engine.cells.equations import Equation
from rerisk.formula.engine.cells.grid import ValueGrid
from rerisk.formula.engine.cells.jobs import Form, Jobs
from rerisk.formula.engine.cells.recurrences import arrays_to_take_apart
from rerisk.formula.engine.cells.spill_zones import SpillZones
from rerisk.formula.evaluation.context import CallerState, Job
from rerisk.formula.evaluation.parsed_book import ParsedBook, SheetFormulas
from rerisk.formula.functions import load_functions
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.syntax.recursion import deep_recursion
from rerisk.formula.values.boxing import PENDING, box_each
from rerisk.formula.values.calendar import calendar_in_force
from rerisk.formula.values.texts import TextPool
from rerisk.formula.values.value import MAX_ARRAY_CELLS
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import DataTable, Formula, FormulaKind, Iteration, Position, Scalar, Sheet, Workbook

with deferred_imports():
    from rerisk.formula.engine.cells.arrays_as_fills import tree_to_fill


class _Layout(NamedTuple):
    """Where a sheet's formulas are, row by row, and their trees."""

    rows: Indexes
    columns: Indexes
    trees: list[Node]  # without repeats
    tree_of: Indexes  # for each formula
    with_jobs: list[tuple[Position, Formula]]  # those that have more to them than a form


class Source:
    """What every calculation of a workbook starts from. It is never changed."""

    def __init__(self, book: Workbook, earlier: ParsedBook | None = None) -> None:
        """`earlier` is another version of the workbook, whose formulas need not be parsed again."""
        load_functions()
        self.book = book
        self.parsed = ParsedBook(book, earlier)
        # Iteration is a setting of the running Excel, and many a file that it saves with a working loop has
        # it off. Such a loop is tried with Excel's defaults, with a warning, and refused if it does not
        # settle.
        self.iteration = book.iteration or (Iteration() if book.application == "Excel" else None)
        self.grid = ValueGrid()  # constants, and PENDING wherever a value must be calculated
        self.texts = TextPool()  # those among the constants
        self.jobs = Jobs()
        self._array_forms: dict[tuple[Node, str, FormulaKind], Form] = {}
        # The areas that one formula or data table fills, by their top left cell.
        self.extents: dict[Cell, Area] = {}
        self.anchors: list[Cell] = []  # of the formulas that may spill
        self.spill_zones: dict[str, SpillZones] = {}  # of the sheets that have any
        self.used: dict[str, tuple[int, int]] = {}
        self._spilling = frozenset(name for name, each in FUNCTIONS.listings.items() if each.always_spills)
        with collector_paused, deep_recursion, stage("parsing", "sheets", len(book.sheets)):
            for sheet in book.sheets:
                self._add_sheet(sheet)
                advance()
            for job in arrays_to_take_apart(self.jobs, self.extents, self.parsed):
                self._take_apart(job)

    def stored(self, cell: Cell) -> Scalar:
        """The value that the file has for a cell."""
        return self.parsed.sheets[cell.sheet].values.get((cell.row, cell.column))

    def _add_sheet(self, sheet: Sheet) -> None:
        constants = list(filterfalse(sheet.formulas.__contains__, sheet.values))
        with self.texts.in_use():
            boxed = box_each(map(sheet.values.__getitem__, constants))
        listed = self.parsed.formulas_on(sheet)
        listed.layout = layout = listed.layout or self._layout_of(listed)
        rows, columns = rows_and_columns(constants)
        rows, columns = np.append(rows, layout.rows), np.append(columns, layout.columns)
        self.grid.put_many(sheet.name, rows, columns, np.append(boxed, np.full(len(layout.rows), PENDING)))
        self._add_formulas(sheet, layout)
        for table in sheet.data_tables:
            self.jobs.by_number[number_of(table.area.corner)] = table
            self._add_extent(table.area)
        extents = [area for area in self.extents.values() if area.sheet == sheet.name]
        self.used[sheet.name] = (
            max([int(rows.max(initial=0)), *(area.bottom for area in extents)]),
            max([int(columns.max(initial=0)), *(area.right for area in extents)]),
        )
        if spills := [self.extents.get(at, at.area) for at in self.anchors if at.sheet == sheet.name]:
            self.spill_zones[sheet.name] = SpillZones(sheet, spills)

    def _layout_of(self, listed: SheetFormulas) -> _Layout:
        rows, columns = rows_and_columns(listed.positions)
        order = np.argsort(rows * ROW_STEP + columns, kind="stable")
        # The cells of a shared formula hold one object, which is looked at once.
        firsts, formula_of = first_occurrences(map(id, map(listed.formulas.__getitem__, order.data)))
        formulas = list(map(listed.formulas.__getitem__, order[firsts].data))
        trees = self.parsed.trees(formulas)
        examples, tree_of = first_occurrences(trees)
        # Some spill although they were saved as plain.
        have_jobs = np.array([self._always_spills(formulas[at]) for at in examples.data], bool)[tree_of]
        have_jobs |= np.fromiter(
            map(is_not, map(attrgetter("kind"), formulas), repeat(FormulaKind.PLAIN)), bool
        )
        with_jobs = [(listed.positions[at], listed.formulas[at]) for at in order[have_jobs[formula_of]].data]
        distinct_trees = [trees[at] for at in examples.data]
        return _Layout(rows[order], columns[order], distinct_trees, tree_of[formula_of], with_jobs)

    def _add_formulas(self, sheet: Sheet, layout: _Layout) -> None:
        jobs, numbers = self.jobs.by_number, layout.rows * ROW_STEP + layout.columns + sheet_base(sheet.name)
        forms = np.array([Form(tree, sheet.name) for tree in layout.trees], object)
        jobs.update(zip(numbers.tolist(), forms[layout.tree_of].tolist(), strict=True))
        for position, formula in layout.with_jobs:
            self._add_job(Cell(sheet.name, *position), formula)
        for position in sheet.linked_data & sheet.formulas.keys():
            if isinstance(jobs[number_of(cell := Cell(sheet.name, *position))], Form):
                self._add_job(cell, sheet.formulas[position])

    def _always_spills(self, formula: Formula) -> bool:
        return bool(self._spilling and self.parsed.calls(formula, self._spilling))

    def _add_job(self, cell: Cell, formula: Formula) -> None:
        """Adds a formula that has more to it than a form."""
        tree, kind = self.parsed.tree(formula), formula.kind
        if kind is FormulaKind.PLAIN and self._always_spills(formula):
            kind = FormulaKind.DYNAMIC
        area = None if kind is FormulaKind.PLAIN else formula.area or cell.area
        self.jobs.by_number[number_of(cell)] = Job(tree, cell, cell, kind, area)
        if area and area.size > 1:
            self._add_extent(area)
        elif area and cell.position not in self.parsed.sheets[cell.sheet].linked_data:
            if (form := self._array_forms.get(key := (tree, cell.sheet, kind))) is None:
                form = self._array_forms[key] = Form(*key)
            self.jobs.array_forms[number_of(cell)] = form
        if kind is FormulaKind.DYNAMIC:
            self.anchors.append(cell)

    def _take_apart(self, job: Job) -> None:
        """Gives each cell of an array formula a job of its own, and a form if one will do."""
        array = job.area
        assert array
        is_linked_data = job.cell.position in self.parsed.sheets[array.sheet].linked_data
        tree = None if is_linked_data else tree_to_fill(job.tree, array, self.parsed)
        form = tree and Form(tree, array.sheet)
        for cell in array.cells():
            self.extents.pop(cell, None)
            self.jobs.by_number[number := number_of(cell)] = replace(
                job, subject=cell, area=None, part_of=array
            )
            if form:
                self.jobs.array_forms[number] = form

    def _add_extent(self, area: Area) -> None:
        if area.size > MAX_ARRAY_CELLS:
            message = (
                f"{area}: one formula fills more than {MAX_ARRAY_CELLS:,} cells. Make its range smaller."
            )
            raise OVER_LIMIT.error(message, area.corner)
        self.extents[area.corner] = area
        self.grid.write(area, PENDING)


@dataclass
class Work:
    """A count of what has been done, which unlike a time is the same on every machine."""

    reads: int = 0  # each formula that is evaluated counts 1, and so does each range that it reads
    operations: int = 0  # in the blocks that programs have run, not multiplied by the trials


@dataclass(frozen=True)
class Conditions:
    """How a workbook is calculated. Copies made by `replace` share its findings, texts and work."""

    source: Source
    run_state: CallerState | None = None
    changed: frozenset[Cell] = frozenset()  # cells that no longer hold what the stored values rest on
    varying: frozenset[Cell] = frozenset()  # cells that markers may set in trials
    kept_tables: tuple[DataTable, ...] = ()  # which a plain base case leaves as the file stores them
    held: Mapping[Cell, float] = field(default_factory=dict)  # values that stand in for cells
    drawing: bool = False  # whether assumptions are uncertain, or show their base values
    # With `drawing`: one trial's uniform number for each assumption's key, so that nothing need be traced.
    trial: Callable[[str], float] | None = None
    open_choices: Mapping[Cell, frozenset[int]] = field(default_factory=dict)  # with `trial`: see OpenChoices
    substitutes: Mapping[Cell, Job] = field(default_factory=dict)  # formulas that stand in for cells
    lifted: frozenset[Cell] = frozenset()  # cells whose substitutes are reading what they stand in for
    inputs: Mapping[Cell, Scalar] = field(default_factory=dict)  # cells fed to the program, with an example
    extents: Mapping[Cell, Area] = field(default_factory=dict)  # of spills, where they are known already
    open_tables: tuple[DataTable, ...] = ()
    equations: Mapping[Cell, Equation] = field(default_factory=dict)  # by each cell that they set in trials
    solving: bool = False  # whether a program meets the equations even without `drawing`
    findings: list[Finding] = field(default_factory=list)
    texts: TextPool = field(default_factory=TextPool)  # those that its calculations and programs make
    work: Work = field(default_factory=Work)

    @property
    def unknowns(self) -> Mapping[Cell, Equation]:
        """The cells to be solved for. Only compiled trials solve: a plain calculation must be told them."""
        return self.equations if (self.drawing or self.solving) and self.trial is None else {}

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Sets up all that formulas need while they are evaluated or their compiled steps run."""
        with deep_recursion, self.texts.in_use(), evaluating(self.source.book):
            yield


@contextmanager
def evaluating(book: Workbook) -> Iterator[None]:
    """Sets the state that operations expect: the workbook's calendar, and no NumPy warnings."""
    with calendar_in_force(book.date_1904), np.errstate(all="ignore"):
        yield
