"""The form that starts an analysis. Its fields are made from the analysis's declaration."""

from dataclasses import replace

from rerisk.analyses.dea.reading.panel import table_as_found, unasked_panel
from rerisk.analyses.discovery import all_analyses
from rerisk.analyses.options import Option
from rerisk.api.window.analysis_request import AnalysisRequest
from rerisk.api.window.new_analysis import table_area
from rerisk.api.window.snapshot import Snapshot
from rerisk.core.errors import ReriskError
from rerisk.model.ownership import is_own_sheet, own_function_names
from rerisk.report.html.as_data import Json
from rerisk.tables import TidyTable, tidy
from rerisk.tables.sheets import grid_of_area, likely_tables
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Sheet, Workbook

_MOST_TABLES = 30
_MOST_ROWS = 5000  # that are read to find the headings
_MOST_HEADINGS = 100


def analysis_choices(now: Snapshot, sheet: str, place: tuple[int, int]) -> Json:
    """The analyses and the tables to choose from. The table at a place on a sheet, or the largest, leads."""
    book = _with_values(now)
    sheets = [each for each in book.sheets if each.is_worksheet and not (each.hidden or is_own_sheet(each))]
    tables = [
        _without_margins(book, each) for each in likely_tables(book, sheets, own_function_names("analysis"))
    ]
    tables.sort(key=lambda each: (not each.holds(Cell(sheet, *place)), each.sheet != sheet, -each.size))
    return {
        "kinds": [[name, each.title] for name, each in all_analyses().items()],
        "tables": list(map(str, tables[:_MOST_TABLES])),
    }


def analysis_form(now: Snapshot, kind: str, reference: str) -> Json:
    """An analysis's fields for a table, with the chief ones first."""
    request, table, problem = AnalysisRequest(kind, reference), None, ""
    try:
        table = _read(_with_values(now), reference, may_be_panel=kind == "dea")
    except ReriskError as error:
        problem = error.message
    panel = unasked_panel(table, table.label_columns) if table and kind == "dea" else None
    options = request.options
    chief = request.analysis.chief_options or list(options)
    return {
        "tableHelp": request.analysis.table_help,
        "problem": problem,
        "headings": [each.header for each in table.columns[:_MOST_HEADINGS]] if table else [],
        "figures": [each.header for each in table.numeric_columns[:_MOST_HEADINGS]] if table else [],
        "suggested": {"period": [panel.period.header]} if panel and panel.period else {},
        "chief": [_field(options[name]) for name in chief],
        "others": [_field(each) for name, each in options.items() if name not in chief],
    }


def _field(option: Option) -> Json:
    kind = option.type
    if kind.choices:
        control = "choice"
    elif kind.is_text and not kind.is_list:
        control = "heading"
    else:
        control = "headings" if kind.names_columns else "text"
    return {
        "name": option.name,
        "label": option.label or option.argument.replace("_", " ").capitalize(),
        "help": option.help if kind.choices else option.full_help,
        "control": control,
        "choices": list(kind.choices),
        "examples": list(option.examples),
        "usual": str(option.default) if option.default in kind.choices else "",
    }


def _read(book: Workbook, reference: str, may_be_panel: bool) -> TidyTable:
    """The table's first rows. A panel with its periods side by side has each figure as one column."""
    area = table_area(book, reference)
    grid = grid_of_area(book, area.resized(min(area.height, _MOST_ROWS), area.width))
    return table_as_found(grid) if may_be_panel else tidy(grid)


def _with_values(now: Snapshot) -> Workbook:
    """The workbook, with its formulas' results where the file does not have them."""

    def calculated(sheet: Sheet) -> Sheet:
        lacking = sheet.formulas.keys() - (() if now.book.never_calculated else sheet.values.keys())
        found = ((place, now.value(Cell(sheet.name, *place))) for place in lacking)
        return replace(
            sheet, values=sheet.values | {place: each for place, each in found if each is not None}
        )

    return replace(now.book, sheets=list(map(calculated, now.book.sheets)))


def _without_margins(book: Workbook, area: Area) -> Area:
    """A table without a title above it or a note below it, where an empty row sets that apart."""

    def is_margin(outer: int, inner: int) -> bool:
        text, gap = (
            [each for each in map(book.value, area._replace(top=row, bottom=row).cells()) if each is not None]
            for row in (outer, inner)
        )
        return area.width > 1 and area.height > 3 and not gap and len(text) == 1 and isinstance(text[0], str)

    if is_margin(area.top, area.top + 1):
        area = area._replace(top=area.top + 2)
    if is_margin(area.bottom, area.bottom - 1):
        area = area._replace(bottom=area.bottom - 2)
    return area
