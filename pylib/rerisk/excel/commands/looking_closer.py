"""Find Inputs, with marking the chosen ones, and Show Trial."""

import re
from dataclasses import replace

from rerisk.api.document import Document
from rerisk.api.editing import assume_each
from rerisk.excel.codes import CHANGED_MEANWHILE
from rerisk.excel.commands.fields import typed_formula
from rerisk.excel.commands.running import INPUTS, start, start_copy
from rerisk.excel.jobs.job import BackgroundJob
from rerisk.excel.live.open_book import OpenBook
from rerisk.excel.live.session import Session
from rerisk.excel.protocol import Field, Reply, Request, form, say
from rerisk.workbook.address import Cell
from rerisk.workbook.digest import snapshot_digest

_FINDING_NOTE = (
    "Moves each constant behind the result down and up, alone, and ranks them on RE Inputs. You can then "
    "choose which become assumptions."
)
_MARKING_NOTE = "Each becomes an assumption over the range that was tried, and the result a forecast."
_TRIAL_NOTE = "Runs, and opens a copy whose cells hold one trial's draws. This workbook is left as it is."
_RANKS = re.compile(r"(\d{1,4})(?:-(\d{1,4}))?")


def inputs(session: Session, request: Request) -> Reply:
    """Find Inputs: asks for the result and how far to vary, and starts the ranking."""
    entries = request.entries
    if request.action == "ok":
        vary = typed_formula(request, entries.get("vary", "")) or "10%"
        return start(session, replace(request, entries={"result": entries.get("result", ""), "vary": vary}))
    fields = [
        Field("result", str(request.areas[0].corner), "The cell whose inputs you want."),
        Field("vary", "10%", "How far to move each input."),
    ]
    return form(request, "Find Inputs", fields, _FINDING_NOTE)


def mark_inputs(session: Session, request: Request) -> Reply:
    """Asks which of the last ranking's inputs to mark, and marks them."""
    digest, result, found, suggested = BackgroundJob(session.folder).read(INPUTS) or ("", (), [], [])
    typed = request.entries.get("ranks")
    ranks = _ranks(typed or "", len(found))
    if found and not ranks:
        field = Field("ranks", typed or _ranks_text(suggested), "From RE Inputs, such as 1-5, 8.")
        note = _MARKING_NOTE if typed is None else f"Give ranks from 1 to {len(found)}, such as 1-3, 5."
        return form(request, "Mark Inputs", [field], note)
    book = OpenBook(session, request)
    if snapshot_digest(book.snapshot) != digest:
        raise CHANGED_MEANWHILE.error(
            "The workbook has changed since its inputs were ranked, so their cells may have moved. "
            "Press Find Inputs again."
        )
    chosen = {Cell(*cell): formula for *cell, formula in (found[rank - 1] for rank in ranks) if formula}
    book.carry_out(assume_each(Document(book.snapshot), chosen, Cell(*result), book.fill_of))
    return [say("Their ranges are placeholders. Select each and press Assumption to give it your own.")]


def trial(session: Session, request: Request) -> Reply:
    """Show Trial: asks which trial, and starts making a copy of the workbook in it."""
    if request.action == "ok":
        return start_copy(session, request)
    fields = [
        Field("trial", "worst", "A trial's number, or worst, best or failed."),
        Field("forecast", "", "The cell by which to judge the trials. The first forecast if omitted."),
        Field("scenario", "", "Its number. The first if omitted."),
    ]
    return form(request, "Show Trial", fields, _TRIAL_NOTE)


def _ranks_text(ranks: list[int]) -> str:
    """Ascending ranks as the field shows them: `1-3` if they are the first three, or else `1, 2, 4`."""
    are_first = len(ranks) > 1 and ranks[-1] == len(ranks)
    return f"1-{len(ranks)}" if are_first else ", ".join(map(str, ranks))


def _ranks(text: str, count: int) -> list[int]:
    """The ranks in a list such as `1-5, 8`. It is empty if any part is not a rank."""
    ranks: list[int] = []
    for part in re.split(r"[,;\s]+", re.sub(r"\s*[-–]\s*", "-", text.strip(",; "))):
        match = _RANKS.fullmatch(part)
        if not (match and 1 <= int(match[1]) <= int(match[2] or match[1]) <= count):
            return []
        ranks += range(int(match[1]), int(match[2] or match[1]) + 1)
    return ranks
