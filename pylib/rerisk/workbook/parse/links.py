"""The values of other files that Excel caches in a workbook. The files themselves are never opened."""

import math
import re

from rerisk.core.findings import Finding
from rerisk.core.patterns import lazy_pattern
from rerisk.workbook.address import parse_position
from rerisk.workbook.book import ERRORS_BY_TEXT, CellError, DefinedName, LinkedBook, Scalar, Sheet, Workbook
from rerisk.workbook.codes import LINKED_VALUES
from rerisk.workbook.ooxml.markup import Element, find, find_all, relationship_id, unescape
from rerisk.workbook.ooxml.package import Package

_LINK = lazy_pattern(r"(?<![\w.\]\[])\[([0-9]{1,5})\][^\[\]]{0,70}!")
_MOST_NAMED = 3


def read_links(package: Package, root: Element) -> dict[int, LinkedBook]:
    """The linked workbooks, by number. DDE and OLE links are left out, and so is a cache that is damaged."""
    parts = {each.id: each.target for each in package.relationships(package.workbook_part)}
    links = {}
    for number, reference in enumerate(find_all(root, "externalReferences/externalReference"), 1):
        part = parts.get(relationship_id(reference) or "")
        if part is None or part not in package:
            continue
        try:
            if (cache := find(package.xml(part), "externalBook")) is not None:
                locations = {each.id: each.target for each in package.relationships(part)}
                links[number] = _linked_book(cache, locations.get(relationship_id(cache) or "", ""))
        except (ValueError, KeyError, SyntaxError):  # its formulas then keep their stored values, and say so
            continue
    return links


def link_findings(book: Workbook) -> list[Finding]:
    """A note of the files whose cached values the formulas or names can use."""
    if not book.links:
        return []
    texts = {formula.text for sheet in book.sheets for formula in sheet.formulas.values()}
    texts |= {name.text for name in book.names}
    numbers = {int(number) for text in texts if "[" in text for number in _LINK.findall(text)}
    files = [
        re.split(r"[\\/]", link.location)[-1] or f"[{number}]"
        for number, link in book.links.items()
        if number in numbers and any(sheet.values for sheet in link.sheets)
    ]
    if not files:
        return []
    more = f" and {len(files) - _MOST_NAMED} more" if len(files) > _MOST_NAMED else ""
    return [
        LINKED_VALUES.finding(
            f"Links to {', '.join(files[:_MOST_NAMED])}{more} use the values that Excel last saved in this "
            "workbook. If those have changed, update the links in Excel and save."
        )
    ]


def _linked_book(cache: Element, location: str) -> LinkedBook:
    listed = find_all(cache, "sheetNames/sheetName")
    sheets = {str(place): Sheet(unescape(each.get("val", ""))) for place, each in enumerate(listed)}
    refreshed = []
    for data in find_all(cache, "sheetDataSet/sheetData"):
        sheet = sheets[data.get("sheetId", "")]
        if data.get("refreshError") not in ("1", "true"):
            refreshed.append(sheet.name)
        for cell in find_all(data, "row/cell"):
            if (value := _value(cell)) is not None:
                sheet.values[parse_position(cell.get("r", ""))] = value
    names = [
        DefinedName(
            unescape(each.get("name", "")),
            unescape(each.get("refersTo", "")).removeprefix("="),
            sheets[each.get("sheetId")].name if each.get("sheetId") else None,
        )
        for each in find_all(cache, "definedNames/definedName")
    ]
    return LinkedBook(location, list(sheets.values()), names, refreshed)


def _value(cell: Element) -> Scalar:
    holder, kind = find(cell, "v"), cell.get("t", "n")
    if holder is None:
        return None
    text = holder.text or ""
    if kind == "b":
        return text.strip().lower() in ("1", "true")
    if kind == "e":
        return ERRORS_BY_TEXT.get(text.strip(), CellError.VALUE)
    if kind != "n":
        return unescape(text)
    if not text.strip():
        return None
    return number if math.isfinite(number := float(text)) else CellError.NUM
