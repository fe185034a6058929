"""The workbook as a whole: its settings, names and list of sheets."""

from __future__ import annotations

import re

from rerisk.core.codes import OVER_LIMIT
from rerisk.core.deferred import deferred_imports
from rerisk.core.progress import advance, stage
from rerisk.workbook.book import DefinedName, Iteration, Sheet, Workbook
from rerisk.workbook.codes import RESULT_SHEET_KEPT
from rerisk.workbook.limits import MAX_CELLS, MAX_FILLED_CELLS
from rerisk.workbook.ooxml.blank_rows import cell_prefix, split_blank_rows
from rerisk.workbook.ooxml.markup import Element, as_utf8, find, find_all, is_on, unescape
from rerisk.workbook.ooxml.metadata import read_metadata
from rerisk.workbook.ooxml.package import Package
from rerisk.workbook.ooxml.sheet_list import SheetEntry, list_sheets
from rerisk.workbook.parse.links import link_findings, read_links
from rerisk.workbook.parse.number_formats import read_number_formats
from rerisk.workbook.parse.settings import setting_findings, why_stale
from rerisk.workbook.parse.strings import read_shared_strings
from rerisk.workbook.parse.worksheet import Lookups, SheetReader
from rerisk.workbook.result_tags import find_bases, find_result_sheets, is_tag_name

with deferred_imports():
    from rerisk.workbook.parse.known_sheets import KnownSheets

_WITH_CELLS = ("worksheet", "xlMacrosheet", "xlIntlMacrosheet")
_CODE_NAME = re.compile(rb'sheetPr [^>]*?codeName="([^"]*)"')
_LONGEST_PREAMBLE = 4000  # sheetPr is a sheet's first element


def read_package(data: bytes, known: KnownSheets | None = None) -> Workbook:
    """Reads the bytes of an .xlsx or .xlsm file into a Workbook."""
    package = Package(data)
    root = package.xml(package.workbook_part)
    calculation = find(root, "calcPr")
    book = Workbook(
        date_1904=is_on(find(root, "workbookPr"), "date1904"),
        iteration=_iteration(calculation),
        precision_as_displayed=not is_on(calculation, "fullPrecision", default=True),
        why_stale=why_stale(calculation),
        links=read_links(package, root),
        application=_application(package, root),
        package=data,
        vba_project=vba_project_in(package),
    )
    entries = list_sheets(package)
    with stage("reading", "sheets", len(entries)):
        _read_sheets(package, entries, book, known)
    names = read_names(root, entries)
    book.names = [name for name in names if not is_tag_name(name.name)]
    _tag_result_sheets(package, entries, book, find_result_sheets(names))
    for name, basis in find_bases(names).items():
        book.sheet(name).result_basis = basis
    book.never_calculated = _never_calculated(book, is_on(calculation, "fullCalcOnLoad"))
    book.findings += [*link_findings(book), *setting_findings(book)]
    return book


def vba_project_in(package: Package) -> bytes:
    """The part that holds the macros, or nothing."""
    return next(
        (package.read(part) for part in package.parts if part.lower().endswith("vbaproject.bin")), b""
    )


def _read_sheets(
    package: Package, entries: list[SheetEntry], book: Workbook, known: KnownSheets | None
) -> None:
    source = package.workbook_part
    lookups = Lookups(
        strings=read_shared_strings(package),
        number_formats=read_number_formats(package.related_xml(source, "styles")),
        metadata=read_metadata(package),
        date_1904=book.date_1904,
    )
    cells = filled = 0
    if known:
        known.keep_only([entry.name for entry in entries])
    for entry in entries:
        sheet = Sheet(entry.name, hidden=entry.hidden, is_worksheet=entry.kind == "worksheet")
        book.sheets.append(sheet)
        advance()
        if entry.kind not in _WITH_CELLS:
            continue
        xml, _ = split_blank_rows(as_utf8(package.read(entry.part)))
        cells += xml.count(b"</%bc>" % cell_prefix(xml))
        _check_size(cells, MAX_CELLS, "it holds")
        if code_name := _CODE_NAME.search(xml, 0, _LONGEST_PREAMBLE):
            sheet.code_name = code_name[1].decode(errors="replace")
        reader = SheetReader(sheet, lookups)
        if known and sheet.is_worksheet:
            known.fill(sheet, xml, lookups)
        else:
            reader.read(xml)
        # A few bytes can declare an array that covers the whole sheet.
        arrays = [formula.area for formula in sheet.formulas.values() if formula.area]
        filled += sum(area.size for area in arrays) + sum(table.area.size for table in sheet.data_tables)
        _check_size(filled, MAX_FILLED_CELLS, "its array formulas and data tables fill")
        book.tables += [reader.read_table(package.xml(part)) for part in package.related(entry.part, "table")]
        if not sheet.is_worksheet:
            sheet.formulas.clear()  # a macro sheet's are commands


def _check_size(cells: int, limit: int, subject: str) -> None:
    if cells > limit:
        raise OVER_LIMIT.error(
            f"{subject} more than {limit:,} cells, which is the limit. "
            "Save a copy without the data that the model does not need."
        )


def _tag_result_sheets(
    package: Package, entries: list[SheetEntry], book: Workbook, sheets: dict[str, str]
) -> None:
    parts = {entry.name: entry.part for entry in entries if entry.kind == "worksheet"}
    for tag, name in sheets.items():
        if name not in parts:
            continue
        # Refilling the sheet would delete these, and other parts of the workbook depend on them.
        if any(each.kind in ("table", "pivotTable", "slicer") for each in package.relationships(parts[name])):
            book.findings.append(
                RESULT_SHEET_KEPT.finding(
                    f"The sheet {name!r} now holds a table or pivot table of yours, so it is not refreshed. "
                    "New results go to another sheet."
                )
            )
        else:
            book.sheet(name).result_tag = tag


def _iteration(calculation: Element | None) -> Iteration | None:
    if calculation is None or not is_on(calculation, "iterate"):
        return None
    return Iteration(
        int(calculation.get("iterateCount", Iteration.count)),
        float(calculation.get("iterateDelta", Iteration.tolerance)),
    )


def read_names(root: Element, sheets: list[SheetEntry]) -> list[DefinedName]:
    scopes = {None: None} | {str(place): sheet.name for place, sheet in enumerate(sheets)}
    return [
        DefinedName(
            unescape(element.get("name", "")),
            unescape(element.text or "").strip().removeprefix("="),
            scopes[element.get("localSheetId")],
            is_on(element, "hidden"),
        )
        for element in find_all(root, "definedNames/definedName")
        if element.get("localSheetId") in scopes
    ]


def _application(package: Package, root: Element) -> str:
    properties = next(filter(lambda part: part.lower() == "docprops/app.xml", package.parts), None)
    declared = (
        "".join(e.text or "" for e in find_all(package.xml(properties), "Application")) if properties else ""
    )
    version, calculation = find(root, "fileVersion"), find(root, "calcPr")
    # Both libraries pass for Excel 2007, but Excel does not ask for a full calculation on loading.
    if calculation is not None and is_on(calculation, "fullCalcOnLoad"):
        if version is None and "Excel" in declared:
            return "openpyxl"
        if version is not None and (version.get("rupBuild"), calculation.get("calcId")) == ("4505", "124519"):
            return "XlsxWriter"
    known = (name for name in ("openpyxl", "LibreOffice", "Excel") if name.lower() in declared.lower())
    return next(known, declared)


def _never_calculated(book: Workbook, recalculates_on_load: bool) -> bool:
    placeholders = (None, 0.0, "") if recalculates_on_load else (None,)
    return any(sheet.formulas for sheet in book.sheets) and all(
        sheet.values.get(position) in placeholders for sheet in book.sheets for position in sheet.formulas
    )
