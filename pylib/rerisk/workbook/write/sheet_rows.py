"""A worksheet's rows as text, so that only those that need it go through the XML parser.

Spreadsheet programs all spell rows alike. A sheet that spells them in any other way is left whole.
"""

import re
from typing import NamedTuple

from rerisk.workbook.ooxml.blank_rows import cell_prefix, split_blank_rows
from rerisk.workbook.ooxml.markup import Element, as_utf8, find_all, may_hide_tags, serialise

_START, _END = b"<sheetData>", b"</sheetData>"
_ROW = b'<row r="'
_ANY_ROW = re.compile(rb"row(?<=[<:]row)[\s/>]")  # it starts with a word, which is the quickest to search for


class SheetRows(NamedTuple):
    """A worksheet's XML in pieces."""

    start: bytes
    rows: dict[int, bytes]  # in order, by number; none if the sheet was left whole in `start`
    end: bytes
    blank_rows: bytes  # those at the foot, which belong after the others


def split_rows(xml: bytes, last_row: int) -> SheetRows:
    """Cuts a worksheet into its rows. Those down to `last_row` are not counted among the blank ones."""
    xml, blank_rows = split_blank_rows(as_utf8(xml), last_row)
    start, body, end = split_sheet_data(xml)
    before_first, *pieces = body.split(_ROW)
    spelt = [piece[: piece.find(b'"')] for piece in pieces]
    if len(pieces) == len(_ANY_ROW.findall(body)) and all(map(bytes.isdigit, spelt)):
        numbers = list(map(int, spelt))
        if numbers == sorted(set(numbers)):
            rows = {number: _ROW + piece for number, piece in zip(numbers, pieces, strict=True)}
            return SheetRows(start + before_first, rows, end, blank_rows)
    return SheetRows(xml, {}, b"", blank_rows)


def split_sheet_data(xml: bytes) -> tuple[bytes, bytes, bytes]:
    """A worksheet in UTF-8 as what comes before its rows, the rows, and what follows them.

    If the rows cannot be told by their spelling, all of it is in the first.
    """
    start, end = xml.find(_START), xml.rfind(_END)
    if not 0 <= start < end or may_hide_tags(xml):
        return xml, b"", b""
    start += len(_START)
    return xml[:start], xml[start:end], xml[end:]


def serialise_with_rows(sheet: Element, rows: bytes) -> bytes:
    """A worksheet's XML, with further rows after those that its tree holds."""
    if not rows:
        return serialise(sheet)
    (data,) = find_all(sheet, "sheetData")
    data.text = data.text or ""  # so that it has an end tag
    xml = serialise(sheet)
    end = xml.rindex(b"</%bsheetData>" % cell_prefix(xml))
    return xml[:end] + rows + xml[end:]
