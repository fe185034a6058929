"""The Define buttons, which write or clear markers. Assumption has a module of its own."""

from collections.abc import Callable
from dataclasses import replace

from rerisk.api.declarations import copula_families, declared_settings, worksheet_functions
from rerisk.api.editing import DIRECTIONS, GOALS, MEASURES, Change, set_settings, settings_arguments
from rerisk.core.errors import ReriskError
from rerisk.core.findings import messages_of
from rerisk.excel.commands.fields import argument, fields_of
from rerisk.excel.live.open_book import OpenBook, OpenExcerpt
from rerisk.excel.live.session import Session
from rerisk.excel.protocol import Field, Reply, Request, form, say
from rerisk.workbook.quoting import quote_text, unquote_text

_BY_RANK = "Rank correlation"
_KIND_HELP = "A copula also says whether extremes coincide, and may join more than two assumptions."
_OBJECTIVE_NOTE = (
    "This replaces any objective on the RE Model sheet. For a requirement, type a formula such as "
    "=RE_REQUIRE(RE_STDEV(B9)<100)."
)


def forecast(session: Session, request: Request) -> Reply:
    return _mark(session, request, "RE_FORECAST", "Define Forecast")


def decision(session: Session, request: Request) -> Reply:
    return _mark(session, request, "RE_DECIDE", "Define Decision")


def settings(session: Session, request: Request) -> Reply:
    book, parameters = OpenBook(session, request), worksheet_functions()["RE_SETTINGS"].parameters
    *numbers, sampling = fields_of(request, parameters, settings_arguments(book.snapshot))
    fields = [*numbers, replace(sampling, choices=declared_settings().sampling_methods)]

    def change(arguments: list[str]) -> Change:
        return set_settings(book.snapshot, request.sheet, arguments)

    return _marker_form(book, request, "RE_SETTINGS", "Run Settings", fields, change)


def correlate(session: Session, request: Request) -> Reply:
    """One form for a rank correlation and for each copula, which its first field chooses between."""
    book, copulas = OpenBook(session, request), {f"{each} copula": each for each in copula_families()}
    joined = book.editor.copula_arguments()
    usual = f"{unquote_text(joined[1]).lower()} copula" if joined[1:] and joined[1][:1] == '"' else _BY_RANK
    chosen = request.entries.get("kind", usual)
    kind = Field("kind", chosen, _KIND_HELP, [_BY_RANK, *copulas], changes_form=True)
    if family := copulas.get(chosen):
        cells, _, tau, degrees = fields_of(request, worksheet_functions()["RE_COPULA"].parameters, joined)
        fields = [cells, tau, degrees] if family == "t" else [cells, tau]

        def change(given: list[str]) -> Change:
            return book.editor.copula(given[0], quote_text(family), given[1], "".join(given[2:]))

        return _marker_form(book, request, "RE_COPULA", "Correlate", fields, change, kind)
    parameters = worksheet_functions()["RE_CORRELATE"].parameters
    *pair, coefficient = fields_of(request, parameters, book.editor.correlation_arguments())
    assumed = [cell.area.absolute for cell in book.editor.assumed_cells()]
    fields = [*(replace(each, choices=assumed) for each in pair), coefficient]
    return _marker_form(
        book, request, "RE_CORRELATE", "Correlate", fields, lambda given: book.editor.correlate(*given), kind
    )


def group(session: Session, request: Request) -> Reply:
    book = OpenBook(session, request)
    fields = fields_of(request, worksheet_functions()["RE_GROUP"].parameters[1:])

    def change(_: list[str]) -> Change:
        return book.editor.group(request.entries.get("name", ""))

    return _marker_form(book, request, "RE_GROUP", "Group", fields, change)


def filter_trials(session: Session, request: Request) -> Reply:
    book, declared = OpenBook(session, request), worksheet_functions()
    fields = fields_of(request, [declared["RE_FILTER"].parameters[1], declared["RE_FORECAST"].parameters[1]])
    title = f"Filter: {book.editor.description}"
    return _marker_form(book, request, "RE_FILTER", title, fields, lambda given: book.editor.filter(*given))


def solve(session: Session, request: Request) -> Reply:
    return _solving(session, request, "RE_SOLVE", "Solve in Each Trial")


def paste(session: Session, request: Request) -> Reply:
    return _solving(session, request, "RE_PASTE", "Paste in Each Trial")


def objective(session: Session, request: Request) -> Reply:
    book, note = OpenBook(session, request), _OBJECTIVE_NOTE
    goal, measure = request.entries.get("goal", "Maximize"), request.entries.get("measure", "Mean")
    if request.action == "ok":
        try:
            book.carry_out(book.editor.set_objective(goal, measure))
            return []
        except ReriskError as error:
            note = error.message
    fields = [
        Field("goal", goal, "", GOALS),
        Field("measure", measure, "Of the selected cell, over the trials.", list(MEASURES)),
    ]
    return form(request, f"Define Objective: {book.editor.description}", fields, note)


def clear(session: Session, request: Request) -> Reply:
    book = OpenBook(session, request)
    change = book.editor.clear()
    book.carry_out(change)
    return [say("\n".join(messages_of(change.findings)))] if change.findings else []


def _mark(session: Session, request: Request, function: str, action: str) -> Reply:
    """The form of RE_FORECAST or RE_DECIDE, for each selected cell."""
    book, parameters = OpenExcerpt(session, request, function), worksheet_functions()[function].parameters[1:]
    fields = fields_of(request, parameters, book.editor.marker_arguments(function))
    fields = [replace(each, choices=DIRECTIONS) if each.name == "direction" else each for each in fields]
    title = f"{action}: {book.editor.description}"

    def change(arguments: list[str]) -> Change:
        book.include([book.editor.cells[0].area.absolute, *arguments])
        return book.editor.mark(function, arguments)

    return _marker_form(book, request, function, title, fields, change)


def _solving(session: Session, request: Request, function: str, title: str) -> Reply:
    """The form of RE_SOLVE or RE_PASTE."""
    book, parameters = OpenBook(session, request), worksheet_functions()[function].parameters
    fields = fields_of(request, parameters, book.editor.solve_arguments(function))
    return _marker_form(
        book, request, function, title, fields, lambda given: book.editor.solve(function, given)
    )


def _marker_form(
    book: OpenBook,
    request: Request,
    function: str,
    title: str,
    fields: list[Field],
    change: Callable[[list[str]], Change],
    heading: Field | None = None,
) -> Reply:
    """Shows a form of a function's arguments until they are accepted, and then carries out the change.

    `heading` is a field above them that is no argument.
    """
    # The help ends with what the marker's own cell shows, which is of no use in a form.
    note = worksheet_functions()[function].help.partition(" Shows")[0]
    if request.action == "ok":
        try:
            book.carry_out(change([argument(request, each.name) for each in fields]))
            return []
        except ReriskError as error:
            note = error.message
    return form(request, title, [heading, *fields] if heading else fields, note)
