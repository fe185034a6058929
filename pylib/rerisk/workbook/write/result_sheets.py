"""Which sheets a run's results go to, and what becomes of the results of earlier runs."""

import itertools
import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from lxml import etree

from rerisk.core.deferred import deferred_imports
from rerisk.workbook.book import Sheet, Workbook
from rerisk.workbook.ooxml.markup import append
from rerisk.workbook.ooxml.package import Package, part_key
from rerisk.workbook.ooxml.sheet_list import list_sheets
from rerisk.workbook.result_tags import basis_name, is_tag_name, tag_names
from rerisk.workbook.write.cell_xml import set_value
from rerisk.workbook.write.draft import PackageDraft
from rerisk.workbook.write.graft import SheetCopier, code_name, replace_sheet
from rerisk.workbook.write.workbook_part import WorkbookPart

with deferred_imports():
    import html

_LONGEST_NAME = 31
_EMPTIED = "The last run had no results for this sheet. It is kept because something in the workbook uses it."


def result_sheet_names(book: Workbook, tags: Iterable[str]) -> dict[str, str]:
    """For each scratch sheet's name, the sheet of `book` that it refills, or the free name that it gets."""
    existing = {sheet.result_tag: sheet.name for sheet in book.sheets}
    taken = {sheet.name.casefold() for sheet in book.sheets}
    names = {}
    for tag in tags:
        numbered = (f"{tag[: _LONGEST_NAME - len(str(n)) - 1]} {n}" for n in itertools.count(2))
        free = (name for name in itertools.chain([tag], numbered) if name.casefold() not in taken)
        names[tag] = existing.get(tag) or next(free)
        taken.add(names[tag].casefold())
    return names


class ResultSheets(NamedTuple):
    """What is to become of a workbook's result sheets."""

    drawn: bytes | None = None  # a scratch .xlsx whose sheets are grafted in, each tagged with its name there
    basis: str = ""  # of the drawn sheets
    retire: Collection[str] = ()  # the tags of the sheets that are stale, unless they are refilled now
    carried: Sequence[Sheet] = ()  # result sheets to bring over from another workbook,
    carried_from: bytes = b""  # and that workbook
    moved: Sequence[Sheet] = ()  # the workbook's own result sheets to copy, each with its copy's tag
    is_in_front: bool = False  # whether the workbook is to open on the first drawn sheet


def write_result_sheets(draft: PackageDraft, book: Workbook, results: ResultSheets) -> set[str]:
    """Grafts in sheets, and removes or empties the stale ones. Returns the names of all that changed."""
    workbook = WorkbookPart(draft)
    sheets = {sheet.result_tag: sheet.name for sheet in book.sheets if sheet.result_tag}
    bases = {
        sheet.result_tag: sheet.result_basis for sheet in (*book.sheets, *results.carried, *results.moved)
    }
    drawn = tags_drawn(results.drawn)
    carried = {sheet.name: str(sheet.result_tag) for sheet in results.carried}
    moved = {sheet.name: str(sheet.result_tag) for sheet in results.moved}
    fresh = result_sheet_names(book, [*carried.values(), *moved.values(), *drawn])
    if moved:
        _refill(draft, book, Package(draft.to_bytes(b"")), {old: fresh[tag] for old, tag in moved.items()})
    if carried:
        _refill(draft, book, Package(results.carried_from), {old: fresh[tag] for old, tag in carried.items()})
    if results.drawn:
        _refill(draft, book, Package(results.drawn), {tag: fresh[tag] for tag in drawn})
        bases |= dict.fromkeys(drawn, results.basis)
    stale = {tag: name for tag, name in sheets.items() if tag not in fresh and tag in results.retire}
    for tag, name in stale.items():
        del bases[tag]
        if is_needed(draft, book, name, stale.values()):
            _empty(draft, name)
        else:
            workbook.remove_sheet(name)
            del sheets[tag]
    # This also takes the tags off users' copies, which are then theirs beyond doubt.
    workbook.remove_names(lambda name, _: is_tag_name(name))
    for tag, name in (sheets | fresh).items():
        workbook.add_names(tag_names(tag, name) + ([basis_name(bases[tag], name)] if bases.get(tag) else []))
    if drawn and results.is_in_front:
        workbook.open_on(fresh[drawn[0]])
    return {*fresh.values(), *stale.values()}


def tags_drawn(scratch: bytes | None) -> list[str]:
    return [sheet.name for sheet in list_sheets(Package(scratch))] if scratch else []


def _refill(draft: PackageDraft, book: Workbook, other: Package, names: dict[str, str]) -> None:
    """Copies sheets from another workbook. `names` says what each of them is called in the draft."""
    workbook, graft = WorkbookPart(draft), SheetCopier(draft, other, names)
    for source in list_sheets(other):
        if source.name not in names:
            continue
        if book.find_sheet(names[source.name]) is None:
            workbook.add_sheet(names[source.name], hidden=source.hidden)
        graft.copy_sheet(source.part, workbook.sheet(names[source.name]).part)
    own = graft.sheet_names()
    replaced = {(name.name.casefold(), name.sheet) for name in own}
    workbook.remove_names(
        lambda name, scope: (
            (name.casefold(), scope) in replaced or (scope in names.values() and _is_built_in(name))
        )
    )
    workbook.add_names(own)


def _empty(draft: PackageDraft, name: str) -> None:
    workbook = WorkbookPart(draft)
    part = workbook.sheet(name).part
    old = draft.xml(part)
    root = etree.Element(old.tag, nsmap={None: etree.QName(old).namespace})
    set_value(append(append(append(root, "sheetData"), "row", r=1), "c", r="A1"), _EMPTIED, is_result=False)
    replace_sheet(draft, part, root)
    workbook.remove_names(lambda defined, scope: scope == name and _is_built_in(defined))


def is_needed(draft: PackageDraft, book: Workbook, name: str, stale: Collection[str]) -> bool:
    """Whether a formula, name, chart, pivot table, link or VBA module would miss the sheet."""
    workbook = WorkbookPart(draft)
    if all(sheet.hidden or sheet.name == name for sheet in workbook.sheets):
        return True
    if draft.related(draft.workbook_part, "vbaProject") and code_name(draft.xml(workbook.sheet(name).part)):
        return True
    spelt = re.escape(name).replace("'", "''?")
    mention = re.compile(rf'{spelt}(?:\'?!|:)|sheet="{spelt}"', re.IGNORECASE)
    if any(mention.search(each.text) for each in book.names if each.sheet not in stale):
        return True
    passed_over = {part_key(draft.workbook_part)}.union(
        *(draft.reachable(sheet.part) for sheet in workbook.sheets if sheet.name in stale)
    )
    return any(
        mention.search(html.unescape(draft.read(part).decode(errors="replace")))
        for part in draft.parts
        if part.lower().endswith((".xml", ".vml"))
        and not part.lower().startswith("docprops/")
        and part_key(part) not in passed_over
    )


def _is_built_in(name: str) -> bool:
    """Whether a name is a print area, print titles or a filter's range."""
    return name.lower().startswith("_xlnm.")
