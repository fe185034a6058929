"""Starting an analysis of a table. Its formula gets a sheet of its own, where it has room to spill."""

from itertools import chain, count

from rerisk.api.editing import Change
from rerisk.api.formula_analysis import analyse_table
from rerisk.api.model import Model
from rerisk.api.window.analysis_request import AnalysisRequest
from rerisk.api.window.effects import Aspect, Effect
from rerisk.api.window.snapshot import Snapshot
from rerisk.api.window.versions import EditStep
from rerisk.core.codes import BAD_OPTION
from rerisk.model.cells.references import find_area
from rerisk.model.editing.formula_text import text_at
from rerisk.tables.sheets import with_table_headers
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Formula, FormulaKind, Workbook
from rerisk.workbook.changes import Edits

_ROW = 3  # of the formula, under its caption


def table_area(book: Workbook, reference: str) -> Area:
    """The range that was typed in the form."""
    if not reference.strip():
        raise BAD_OPTION.error("Say where the table is, as in Data!A1:D20.")
    return with_table_headers(book, find_area(book, reference))


def start_analysis(now: Snapshot, request: AnalysisRequest, replacing: Cell | None) -> EditStep:
    """Writes the analysis's formula, over one that this window started or else on a new sheet.

    The analysis is tried first, so that what is wrong is said in the form.
    """
    document, analysis = now.version.document, request.analysis
    table = table_area(document.book, request.table)
    if replacing and not now.version.analysis_started_in(replacing):
        raise BAD_OPTION.error(f"{replacing} was not started in this window. Change it in the workbook.")
    if replacing and replacing.sheet == table.sheet:
        raise BAD_OPTION.error(f"{table} is among this analysis's own results. Choose another table.")
    formula = request.formula(table)
    analyse_table(Model(document), formula, str(table))

    cell = replacing or Cell(_unused_name(document.book, analysis.sheet.removeprefix("RE ")), _ROW, 1)
    edits = Edits(
        {
            cell._replace(row=1): f"{analysis.title} of {table}",
            cell: Formula(formula, cell.position, FormulaKind.DYNAMIC),
        }
    )
    before = f"written as ={text_at(document.book, cell)}" if replacing else "removed"
    name = f"{analysis.title} ({cell}, on a sheet of its own)"
    return EditStep(
        f"{analysis.title} of {table} {'changed' if replacing else 'started'}",
        lambda _: Change(edits),
        effects=[Effect(Aspect.FORMULAS, cell, name, before, f"written as ={formula}")],
        analyses={cell: request},
    )


def _unused_name(book: Workbook, wanted: str) -> str:
    names = chain([wanted], (f"{wanted} {number}" for number in count(2)))
    return next(name for name in names if not book.find_sheet(name))
