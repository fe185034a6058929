"""A session at one moment, as the views read it."""

from dataclasses import dataclass
from functools import cached_property

from rerisk.analyses.dea.result import EfficiencyAnalysis
from rerisk.api.window.answers import Answer, Finished, Question, Stage
from rerisk.api.window.versions import Version
from rerisk.model.cells.labels import Labels
from rerisk.model.cells.references import find_cell
from rerisk.model.definitions import Definitions
from rerisk.simulation.results import RunResults
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar, Workbook


@dataclass(frozen=True)
class Snapshot:
    """The current version, and the answers so far, which may be of earlier ones."""

    question: Question
    latest: Answer | None
    whole: Answer | None
    finished: Finished | None
    succeeded: Finished | None

    @property
    def version(self) -> Version:
        return self.question.version

    @property
    def stage(self) -> Stage | None:
        """How far the current version has been answered."""
        return self.latest.stage if self.latest and self.latest.question is self.question else None

    @property
    def is_settled(self) -> bool:
        return self.finished is not None and self.finished.question is self.question

    @property
    def measured(self) -> RunResults | None:
        """The latest results with drivers and findings."""
        return self.succeeded.results if self.succeeded else None

    @property
    def calculated(self) -> ScenarioRun | None:
        """The base case of the latest run to have ended, which nothing changes any more."""
        ended = (
            each.simulation.first for each in (self.finished, self.succeeded) if each and each.simulation
        )
        return next(ended, None)

    @property
    def definitions(self) -> Definitions:
        return self.calculated.definitions if self.calculated else Definitions()

    @property
    def knows_markers(self) -> bool:
        """Whether `definitions` are of this version's markers, and not of an earlier one's."""
        ended = self.finished
        return bool(ended and ended.simulation and ended.question.version.origin is self.version.origin)

    @property
    def book(self) -> Workbook:
        """The current workbook, but for `version.values` and `version.distributions`."""
        return self.version.origin.document.book

    @cached_property
    def labels(self) -> Labels:
        return self.calculated.labels if self.calculated else Labels(self.book)

    def cell(self, reference: str) -> Cell:
        return find_cell(self.book, reference)

    def name(self, cell: Cell) -> str:
        """What the results call a cell."""
        if self.calculated and not self.calculated.model.book.find_sheet(cell.sheet):
            return str(cell)
        decision = self.definitions.decisions.get(cell)
        drawn = [
            each.name for each in (self.measured.assumptions if self.measured else ()) if each.cell == cell
        ]
        own = self._name_in_panel(cell) or (
            self.calculated.name_of(cell) if self.calculated else self.labels.name(cell)
        )
        return ((decision and decision.name) or (drawn[0] if len(drawn) == 1 else own)).replace("_", " ")

    def _name_in_panel(self, cell: Cell) -> str:
        """The unit, period and heading of a figure in a DEA's panel, where labels would lack the period."""
        for each in self.whole.results.analyses if self.whole else ():
            if not (isinstance(each, EfficiencyAnalysis) and each.units.periods):
                continue
            table = each.reading.table
            if not ((area := table.grid.area) and area.holds(cell)):
                continue
            place = (cell.row - area.top, cell.column - area.left)
            for column in each.reading.sources:
                for row, offset in enumerate(column.source_rows or table.row_offsets):
                    if offset == place[0] and table.position(row, column) == place:
                        return f"{each.units.labels[row]}, {column.header}"
        return ""

    def unit(self, cell: Cell) -> str:
        is_known = not self.calculated or self.calculated.model.book.find_sheet(cell.sheet)
        return self.labels.unit(cell) if is_known else ""

    def value(self, cell: Cell) -> Scalar:
        """What a cell shows in the base case. A formula's is from the latest run to have ended."""
        run = self.calculated
        if self.is_typed(cell) or not (run and run.model.book.find_sheet(cell.sheet)):
            return self.version.typed_value(cell)
        return run.base.scalar(cell) if run.base.is_calculated(cell) else None

    def is_typed(self, cell: Cell) -> bool:
        """Whether a cell holds a constant, which no formula, spill or data table fills."""
        book, run = self.book, self.calculated
        if book.formula(cell) or book.value(cell) is None:
            return False
        return not (run and run.model.book.find_sheet(cell.sheet) and run.base.spills.is_in_an_array(cell))

    def is_plain_input(self, cell: Cell) -> bool:
        """Whether a cell holds a typed number that every trial uses as it is."""
        definitions = self.definitions
        return (
            self.is_typed(cell)
            and isinstance(self.book.value(cell), float)
            and not (cell in definitions.assumed or cell in definitions.solves)
            and not self.book.sheet(cell.sheet).result_tag
        )
