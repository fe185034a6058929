"""Examples: opens a copy of an example workbook."""

from rerisk.api.examples import copy_examples, example_workbooks
from rerisk.excel.commands.running import documents_folder
from rerisk.excel.live.session import Session
from rerisk.excel.protocol import Field, Reply, Request, form


def examples(session: Session, request: Request) -> Reply:
    folder = documents_folder() / "rerisk examples"
    names, chosen = [each.name for each in example_workbooks()], request.entries.get("example")
    if request.action == "ok" and chosen in names:
        copy_examples(folder)
        session.app.books.open(str(folder / str(chosen)))
        return []
    note = f"The examples are copied to {folder}. One that is there already is opened as you left it."
    return form(request, "Examples", [Field("example", names[0], "", names)], note)
