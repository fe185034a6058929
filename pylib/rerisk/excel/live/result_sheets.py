"""Putting result sheets into the open workbook, and taking them out.

A sheet is copied whole from the scratch workbook, which is the only sure way to bring its charts. The old one
is then deleted, so whatever pointed at that must be pointed at the new one first.
"""

import html
import re
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from rerisk.api.analysis_records import make_room
from rerisk.api.live import notes_on_table_sheets, sheets_of_results
from rerisk.api.other_results import tags_of_tables
from rerisk.core.findings import Finding
from rerisk.excel.codes import PREVIOUS_RESULTS_KEPT
from rerisk.excel.live.editing import bring_forward, enter_again, last_sheet, shown_formula
from rerisk.excel.live.session import Session, full_name
from rerisk.workbook.address import Cell
from rerisk.workbook.book import DefinedName, Workbook
from rerisk.workbook.digest import users_names
from rerisk.workbook.ooxml.package import part_key
from rerisk.workbook.ooxml.sheet_list import list_sheets
from rerisk.workbook.result_tags import basis_name, tag_names
from rerisk.workbook.write import result_sheet_names
from rerisk.workbook.write.draft import PackageDraft

if TYPE_CHECKING:
    import xlwings as xw


def put_result_sheets(
    session: Session, live: "xw.Book", book: Workbook, scratch_file: Path, removing_others: bool, basis: str
) -> list[Finding]:
    """Copies the scratch workbook's sheets into `live`, of which `book` is a snapshot.

    `basis` is what an analysis's sheet was worked out from. No run removes a sheet that has one.
    """
    copies = _copied(session, live, book, scratch_file)
    room = make_room(book.sheets, copies, basis)
    names, findings = result_sheet_names(book, [*copies, *room.moves.values()]), room.findings
    for tag, copy in copies.items():
        bases, kept_as = {tag: basis}, ""
        if moved := room.moves.get(tag):
            bases[moved], kept_as = book.sheet(names[tag]).result_basis, names[moved]
        findings += _place(live, book, names[tag], copy, kept_as)
        for each, text in bases.items():
            recorded = [basis_name(text, names[each])] if text else []
            session.set_hidden_names(live, [*tag_names(each, names[each]), *recorded], [])
    if room.retired:
        others = {str(sheet.result_tag) for sheet in book.sheets}.difference(room.retired)
        remove_result_sheets(session, live, book, kept=others)
    if removing_others:
        findings += notes_on_table_sheets(book, list(copies))
        remove_result_sheets(session, live, book, kept=[*copies, *tags_of_tables(book)])
    bring_forward(live.sheets[next(iter(names.values()))])
    return findings


def remove_result_sheets(
    session: Session, live: "xw.Book", book: Workbook, kept: Collection[str] = ()
) -> None:
    """Deletes the result sheets whose tags are not `kept`. One that something points at is emptied."""
    for sheet in sheets_of_results(book):
        if sheet.result_tag in kept:
            continue
        own = live.sheets[sheet.name]
        if _formulas_on(book, sheet.name) or _names_on(book, sheet.name) or _is_charted(book, sheet.name):
            own.clear()
            for chart in reversed(list(own.charts)):  # on macOS each is only a position
                chart.delete()
        else:
            own.delete()
            session.set_hidden_names(live, [], tag_names(str(sheet.result_tag), sheet.name)[1:])


def _copied(session: Session, live: "xw.Book", book: Workbook, scratch_file: Path) -> "dict[str, xw.Sheet]":
    """Copies all of the sheets or none, each beside the sheet that it will replace."""
    scratch, copies = session.app.books.open(str(scratch_file), add_to_mru=False), {}
    old = {sheet.result_tag: sheet.name for sheet in book.sheets}
    try:
        with last_sheet(session, live) as last:
            for sheet in scratch.sheets:
                if sheet.name in old:
                    copies[sheet.name] = sheet.copy(before=live.sheets[old[sheet.name]])
                else:
                    last = copies[sheet.name] = sheet.copy(after=last)
    except BaseException:
        for copy in copies.values():
            copy.delete()
        raise
    finally:
        scratch.close()
    return copies


def _place(live: "xw.Book", book: Workbook, name: str, copy: "xw.Sheet", kept_as: str = "") -> list[Finding]:
    """Gives the copy a name. If an old result sheet has that, the user's formulas are pointed at the copy.

    The old one is then `kept_as` another name, or deleted. If something still points at it, it is kept in any
    case, with a finding.
    """
    if not book.find_sheet(name):
        copy.name = name
        return []
    formulas = {cell: shown_formula(live, book, cell) for cell in _formulas_on(book, name)}
    names = {each: str(live.names[each].refers_to) for each in map(full_name, _names_on(book, name))}
    taken = {sheet.name.casefold() for sheet in live.sheets}
    old = live.sheets[name]
    old.name = next(
        each for n in range(1, 10_000) if (each := f"{name[:22]} old {n}").casefold() not in taken
    )
    copy.name = name
    try:
        for cell, text in formulas.items():
            enter_again(live, book, cell, text)
        for each, text in names.items():
            live.names[each].refers_to = text
    except Exception:  # Excel's errors have a different class on each system
        held_by = "A protected formula, or a long array formula,"
    else:
        held_by = "A chart, pivot table or rule of yours" if _is_charted(book, name) else ""
    findings = _place(live, book, kept_as, old) if kept_as else []
    if held_by:
        message = f"{held_by} still shows the previous results, which are kept as '{old.name}'."
        findings.append(PREVIOUS_RESULTS_KEPT.finding(f"{message} Point it at '{name}'."))
    elif not kept_as:
        old.delete()
    return findings


def _mention(name: str) -> str:
    """A pattern for a reference to the sheet, with or without quotes."""
    return re.escape(name).replace("'", "''") + "'?!"


def _formulas_on(book: Workbook, name: str) -> list[Cell]:
    """The user's cells whose formulas point at the sheet."""
    mention = re.compile(_mention(name), re.IGNORECASE)
    return [
        Cell(sheet.name, *at)
        for sheet in book.sheets
        if not sheet.result_tag
        for at, formula in sheet.formulas.items()
        if mention.search(formula.text)
    ]


def _names_on(book: Workbook, name: str) -> list[DefinedName]:
    """The user's defined names that point at the sheet."""
    return [
        each
        for each in users_names(book)
        if each.sheet != name and re.search(_mention(name), each.text, re.IGNORECASE)
    ]


def _is_charted(book: Workbook, name: str) -> bool:
    """Whether a chart, pivot table, validation or conditional format of the user's points at the sheet."""
    draft = PackageDraft(book.package)
    ours = {sheet.name for sheet in book.sheets if sheet.result_tag}
    passed_over = set().union(
        *(draft.reachable(sheet.part) for sheet in list_sheets(draft) if sheet.name in ours)
    )
    pointer = re.compile(
        rf'<(\w+:f|formula\d?)\b[^<]*{_mention(name)}|sheet="{re.escape(name)}"', re.IGNORECASE
    )
    return any(
        pointer.search(html.unescape(draft.read(part).decode(errors="replace").replace("&lt;", " ")))
        for part in draft.parts
        if part.endswith(".xml") and part_key(part) not in passed_over
    )
