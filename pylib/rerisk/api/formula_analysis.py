"""An analysis by its worksheet function, in a cell that exists only in memory.

A button and a function in a cell both come here, so they cannot differ from each other or from a run.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from rerisk.analyses.registry import analysis_pages, own_functions
from rerisk.analyses.result import Analysis
from rerisk.api.analysis_records import AnalysisRecord
from rerisk.api.model import Model
from rerisk.api.results import Result
from rerisk.core.errors import ReriskError, refuse
from rerisk.core.findings import Finding
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.evaluation.context import Mark
from rerisk.model.cells.labels import Alias, Labels
from rerisk.model.cells.precedents import precedent_among
from rerisk.model.cells.references import find_area
from rerisk.model.checks.problems import noted_findings, noted_problems
from rerisk.model.codes import BAD_SELECTION
from rerisk.model.editing.formula_text import join_call, split_call
from rerisk.model.editing.model_sheet import markers_in
from rerisk.model.editing.scratch import with_formula
from rerisk.model.model import WorkbookModel
from rerisk.model.notes.noted import notes_of
from rerisk.model.notes.run_state import RunState, TrialsRequest
from rerisk.report.blocks import Report
from rerisk.report.formats import date_system
from rerisk.simulation.simulate import simulate
from rerisk.simulation.trials.options import Progress, RunOptions
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import FormulaKind, Position, Scalar, Sheet, Workbook

Rows = Sequence[Sequence[Scalar]]


class TableAnalysis(Result):
    """An analysis of one table of a workbook."""

    def __init__(self, report: Report, findings: Iterable[Finding], record: AnalysisRecord) -> None:
        super().__init__(findings)
        self.report, self.record = report, record

    @property
    def result_sheets(self) -> bytes:
        """A scratch workbook that holds its sheet."""
        from rerisk.report.sheets.book import render_sheets

        return render_sheets(self.report)


def analyse_table(model: Model, formula: str, table: str, progress: Progress | None = None) -> TableAnalysis:
    """Works out `formula`, a call of an analysis as a file spells it. Messages say that it is at `table`.

    The model is simulated only if the table is uncertain.
    """
    from rerisk.simulation.pages.report import run_settings

    area = _area_of(model.document.book, table)
    alias = Alias(table, area.corner if area else None)
    extended, cell = with_formula(model.document.model, formula, alias, FormulaKind.DYNAMIC)
    calculation = extended.calculation(RunState(), {})
    calculation.calculate([cell])
    labels = Labels(extended.book, aliases=extended.aliases)
    refuse(noted_problems(calculation, labels))
    analyses = [each for noted_in, each in notes_of(calculation, Analysis) if noted_in == cell]
    findings, settings = noted_findings(calculation, labels), []
    if _is_uncertain(extended.book, calculation, cell):
        run, calculated = simulate(extended, RunOptions(progress=progress))
        noted = zip(notes_of(calculated.calculation, Analysis), run.analyses, strict=True)
        analyses = [each for (noted_in, _), each in noted if noted_in == cell]
        findings, settings = run.findings, run_settings(run)
    if not analyses:
        raise BAD_SELECTION.error(
            f"{table} gives {calculation.scalar(cell)}. Select a table with a header row.", alias.cell
        )
    outermost = analyses[-1]  # its table may be another analysis's result
    with date_system(extended.book.date_1904):
        pages = list(analysis_pages([each for each in analyses if each.kind == outermost.kind]))
    report = Report(extended.title, pages, settings, extended.book.date_1904)
    call = split_call(formula)
    options = call.arguments[1:] if call and area else formula
    return TableAnalysis(report, findings, AnalysisRecord.of(outermost, options, area))


def analyse_values(function: str, arguments: Sequence[tuple[Rows, Sequence[str]]]) -> Rows | None:
    """What an analysis's function shows for these arguments, or None if it needs a run's trials.

    Each argument is its values and its columns' number formats. One without any value is left out.
    """
    sheets = [_sheet(f"Argument{number}", *each) for number, each in enumerate(arguments)]
    references = [
        str(Area(sheet.name, 1, 1, len(rows), len(rows[0]))) if sheet.values else ""
        for sheet, (rows, _) in zip(sheets, arguments, strict=True)
    ]
    name = own_functions()[function].name
    model, cell = with_formula(
        WorkbookModel(Workbook(sheets)), join_call(name, references), Alias(name, None), FormulaKind.DYNAMIC
    )
    calculation = model.calculation(RunState(), {})
    calculation.calculate_all()
    if any(notes_of(calculation, TrialsRequest)):
        return None
    return calculation.value(calculation.spills.actual.get(cell, cell.area)).rows()


def _area_of(book: Workbook, table: str) -> Area | None:
    with suppress(ReriskError):  # a table may be given by a formula
        return find_area(book, table)
    return None


def _is_uncertain(book: Workbook, calculation: Calculation, cell: Cell) -> bool:
    assumed = {area.corner for _, area, _ in markers_in(book, "RE_ASSUME")}
    return bool(
        calculation.marks(cell) & Mark.DRAWN
        or any(notes_of(calculation, TrialsRequest))
        or (assumed and precedent_among(calculation, cell, assumed))
    )


def _sheet(name: str, rows: Rows, formats: Sequence[str]) -> Sheet:
    values: dict[Position, Scalar] = {
        (down, across): item
        for down, row in enumerate(rows, 1)
        for across, item in enumerate(row, 1)
        if item is not None
    }
    codes = {across: code for across, code in enumerate(formats, 1) if code not in ("", "General")}
    return Sheet(
        name, values, number_formats={place: codes[place[1]] for place in values if place[1] in codes}
    )
