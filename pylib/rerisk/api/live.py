"""Working on a workbook that is open in a spreadsheet, which shows the results from its store."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rerisk.analyses.registry import own_functions
from rerisk.api.analysis_records import AnalysisRecord
from rerisk.api.document import Document
from rerisk.api.formulas import cells_calling_ours
from rerisk.api.last_run import last_run_edits
from rerisk.api.model import Model
from rerisk.api.optimization import Optimization
from rerisk.api.other_results import ResultKeeper
from rerisk.api.sealing import seal_of, sealed
from rerisk.api.values import Values
from rerisk.core.findings import Finding
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.migrate.translation import CONVERSION_SHEET
from rerisk.model.memory import RunMemory
from rerisk.optimization.history import StopSearch
from rerisk.simulation.stored_calls import stored_calls
from rerisk.simulation.trials.options import RunOptions
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import CellError, Sheet, Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.saving.outputs import OutputSource
from rerisk.workbook.store import Store, StoredCall, store_edits, store_of


def live_model(book: Workbook) -> Model:
    """The model of a workbook as it is on screen. The flags of an earlier command do not carry over."""
    edits = _forgetting_flags(book)
    # An analysis may show #N/A until a run. It counts as newly typed, so that it is not taken to be stale.
    for cell in cells_calling_ours(book, "analysis"):
        if (formula := book.formula(cell)) and isinstance(book.value(cell), CellError):
            edits.contents[cell] = replace(formula, text=formula.text_at(cell.position), origin=cell.position)
    return Model(Document(book, edits))


class LiveModels:
    """Makes the models of one copy of a workbook after another. Each runs only what has changed since."""

    def __init__(self) -> None:
        self._memory = RunMemory()

    def of(self, book: Workbook) -> Model:
        return Model(replace(live_model(book).document, memory=self._memory))


def store_contents(document: Document, values: Values, with_bases: bool = True) -> Store:
    """Every statistic's and analysis's result, for the spreadsheet's functions to show.

    A statistic's base is the value that its cell must still show. That reveals what the seal cannot, such as
    new values in a linked workbook.
    """
    book = values.calculated.model.book
    calls = stored_calls(values.calculated.calculation)
    store = store_of(
        call if with_bases and _shows_its_base(book, call) else call._replace(base=None) for call in calls
    )
    untranslated = document.original if document.translation else None
    return sealed(store, values.calculated, untranslated, by_excel=True)


def has_same_results(before: Workbook, after: Workbook) -> bool:
    """Whether nothing that reaches a marker or a statistic has changed, or moved."""
    own_functions()
    return seal_of(ParsedBook(before)) == seal_of(ParsedBook(after))


def storing_edits(book: Workbook, store: Store, is_current: bool) -> Edits:
    """The edits that write the store. If it is not of the workbook as that is now, it is left empty."""
    return store_edits(book, store if is_current else Store([], [])) | _forgetting_flags(book)


def sheets_of_results(book: Workbook) -> list[Sheet]:
    """The result sheets that a new run or a reset removes. The record of a conversion is not among them."""
    return [sheet for sheet in book.sheets if sheet.result_tag not in (None, CONVERSION_SHEET)]


def table_basis(book: Workbook, record: AnalysisRecord) -> str:
    """What to record with the sheet of a table's analysis, so that a run keeps it."""
    return _keeper(book).table_basis(record)


def notes_on_table_sheets(book: Workbook, drawn: list[str]) -> list[Finding]:
    """What to say of the analyses' sheets, after a run that has drawn the sheets with these tags."""
    keeper = _keeper(book)
    keeper.note_old_tables(drawn)
    return keeper.findings


def _keeper(book: Workbook) -> ResultKeeper:
    return ResultKeeper(book, book.path or Path(), OutputSource())


def spill_areas(book: Workbook) -> dict[Cell, Area]:
    """The cells that each formula would fill in an Excel that spills."""
    return live_model(book).recalculate().calculated.calculation.spills.actual


def optimize_while(model: Model, goes_on: Callable[[int], bool], time_limit: float | None) -> Optimization:
    """Searches while `goes_on` allows, which is told the candidates tried. It gives the best so far."""

    def progress(tried: int, _most: int) -> None:
        if not goes_on(tried):
            raise StopSearch

    return model.optimize(time_limit=time_limit, progress=progress)


def _shows_its_base(book: Workbook, call: StoredCall) -> bool:
    """Whether the spreadsheet agrees on the base. If not, a statistic kept with it would never appear."""
    measured = call.arguments[0]
    shown = book.value(measured[0].corner) if isinstance(measured, tuple) else None
    return isinstance(shown, float) and call.base is not None and math.isclose(shown, call.base)


def _forgetting_flags(book: Workbook) -> Edits:
    return last_run_edits(book, RunOptions())
