"""An analysis of the selected table. Its form is made from its declaration."""

import zlib
from dataclasses import replace

from rerisk.api.analyses import AnalysisDeclaration, Option, WorksheetFunction, all_analyses
from rerisk.api.formulas import stored_call, stored_reference
from rerisk.core.errors import ReriskError
from rerisk.excel.codes import BAD_FIELD
from rerisk.excel.commands.fields import argument, field_text
from rerisk.excel.commands.running import start
from rerisk.excel.jobs.job import BackgroundJob
from rerisk.excel.live.editing import range_of
from rerisk.excel.live.session import Session
from rerisk.excel.protocol import Field, Reply, Request, form
from rerisk.workbook.address import parse_area, quote_sheet


def analyse(session: Session, request: Request) -> Reply:
    """Shows the form of the analysis whose button was pressed, and starts it once the form is filled in."""
    analysis = all_analyses()[request.command]
    name = analysis.ribbon_form.function.name
    note = f"The results go on a sheet. To have them follow the table, type ={name}(…) in a cell."
    if request.action == "ok":
        try:
            entries = _job_entries(analysis, request)
            # With its sheet, the table is the same one wherever the form is next opened.
            table_text = field_text(request, "table", entries["table"])
            typed_in = {**request.entries, analysis.table_argument: table_text}
            BackgroundJob(session.folder).post(_last_entries_name(request), typed_in)
            return start(session, replace(request, command="analyse", entries=entries))
        except ReriskError as error:
            note = error.message
    table = analysis.table_argument
    if not request.action:
        last = BackgroundJob(session.folder).read(_last_entries_name(request)) or {}
        if any(text for field, text in last.items() if field != table):
            note = f"These are your last entries in this workbook. {note}"
        # An analysis leaves its sheet in front, and the next one is seldom meant to be of that.
        if not (last and _is_on_a_result_sheet(session, request, last[table])):
            last[table] = field_text(request, "table", _selected_table(session, request))
        request = replace(request, entries=last)
    fields = [Field(table, request.entries.get(table, ""), analysis.table_help)]
    for each in _form_options(analysis).values():
        typed = request.entries.get(each.argument, "")
        fields.append(Field(each.argument, typed, each.full_help, choices=each.type.choices))
    return form(request, analysis.title, fields, note)


def _last_entries_name(request: Request) -> str:
    """The name under which the session's folder keeps what was last typed in this workbook's form."""
    return f"form-{request.command}-{zlib.crc32(request.book.encode(errors='replace')):08x}"


def _is_on_a_result_sheet(session: Session, request: Request, last_table: str) -> bool:
    if last_table.startswith(f"{quote_sheet(request.sheet)}!"):  # which saves taking a snapshot
        return False
    sheet = session.snapshot(session.book(request)).find_sheet(request.sheet)
    return bool(sheet and sheet.result_tag)


def _form_options(analysis: AnalysisDeclaration) -> dict[str, Option]:
    options = analysis.options(analysis.ribbon_form.function.presets)
    return {name: options[name] for name in analysis.ribbon_form.options}


def _job_entries(analysis: AnalysisDeclaration, request: Request) -> dict[str, str]:
    """The formula that the filled form amounts to, and its table."""
    table = argument(request, analysis.table_argument)
    if not table:
        raise BAD_FIELD.error("Say where the table is.")
    typed = {
        name: argument(request, each.argument, is_list=each.type.is_list, is_text=each.type.is_text)
        for name, each in _form_options(analysis).items()
    }
    function = _function_taking(analysis, [name for name, text in typed.items() if text])
    arguments = [table, *(typed.get(name, "") for name in function.options)]
    return {
        "formula": stored_call(function.name, arguments, request.sheet),
        "table": stored_reference(table, request.sheet),
    }


def _function_taking(analysis: AnalysisDeclaration, filled: list[str]) -> WorksheetFunction:
    """The analysis's worksheet function that takes every option that was filled in."""
    usual = analysis.ribbon_form.function
    for function in (usual, *analysis.worksheet_functions):
        if set(filled) <= set(function.options):
            return function
    options = _form_options(analysis)
    unusual = next(name for name in filled if name not in usual.options)
    taker = next(each for each in analysis.worksheet_functions if unusual in each.options)
    clashing = ", ".join(options[name].argument for name in filled if name not in taker.options)
    problem = f"{options[unusual].argument} cannot be used with {clashing}".replace("_", " ").capitalize()
    raise BAD_FIELD.error(f"{problem}. Empty one of those fields.")


def _selected_table(session: Session, request: Request) -> str:
    """The selected range, or if one cell is selected, the block of cells around it."""
    live, area = session.book(request), request.areas[0]
    if area.size == 1:
        area = parse_area(area.sheet, range_of(live, area).current_region.address)
    return str(area)
