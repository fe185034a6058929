"""Storing formulas' new values in the text of their rows, which spares most rows the XML parser."""

import re
from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache

from rerisk.core.patterns import lazy_pattern
from rerisk.workbook.address import column_letters
from rerisk.workbook.book import Position, Scalar
from rerisk.workbook.ooxml.cell_values import spell, value_element

# What follows a plainly spelt cell's address.
_REST_OF_CELL = lazy_pattern(
    rb"""(?P<attributes>(?:\ [a-z]+="\w*")*)
    (?: \ ?/>
      | > (?P<formula> <f(?:\ [\w:]+="[^"<>]*")* (?: \ ?/> | >[^<]*</f> ) | )
          (?: <v(?:\ xml:space="preserve")?>[^<]*</v> | <v\ ?/> | ) </c> )""",
    re.VERBOSE,
)
# The start of any cell, with its column's letters if it is plainly spelt.
_CELL_START = lazy_pattern(rb'c(?<=[<:]c)(?: r="([A-Z]+)[1-9]|[\s/>])')
_OF_THE_VALUE = lazy_pattern(rb' (?:t|vm)="\w*"')


def store_values(
    rows: dict[int, bytes], values: dict[Position, Scalar], passed_over: Collection[int]
) -> dict[Position, Scalar]:
    """Does to the rows' text what `set_value` does to a formula's element. Returns the values left over.

    Those are of the rows `passed_over`, and of rows with a cell that is missing, repeated or oddly spelt.
    """
    columns_by_row = defaultdict(list)
    for row, column in values:
        columns_by_row[row].append(column)
    left_over: dict[Position, Scalar] = {}
    for row, columns in columns_by_row.items():
        cells = [(f"{column_letters(column)}{row}", values[row, column]) for column in sorted(columns)]
        if row in rows and row not in passed_over and (changed := _with_values(rows[row], cells)):
            rows[row] = changed
        else:
            left_over |= {(row, column): values[row, column] for column in columns}
    return left_over


def _with_values(row: bytes, cells: list[tuple[str, Scalar]]) -> bytes | None:
    """The row with new values at those addresses, which are in order. None if it needs the parser."""
    columns = _CELL_START.findall(row)
    if not all(columns) or len(set(columns)) < len(columns):
        return None
    pieces: list[bytes] = []
    done = 0
    for address, value in cells:
        opening = f'<c r="{address}"'.encode()
        start = row.find(opening, done)
        old = _REST_OF_CELL.match(row, start + len(opening)) if start >= 0 else None
        if old is None:
            return None
        kind, content = _spelt(value)
        attributes, formula = old.groups(b"")
        pieces += (
            row[done : old.start()],
            b"%b%b>%b%b</c>" % (_other_attributes(attributes), kind, formula, content),
        )
        done = old.end()
    return b"".join([*pieces, row[done:]])


def _spelt(value: Scalar) -> tuple[bytes, bytes]:
    """The attribute for the value's type, if it needs one, and its element."""
    if value is None:
        return b"", b""
    kind, text = spell(value)
    if not kind:
        return b"", f"<v>{text}</v>".encode()
    return f' t="{kind}"'.encode(), value_element("v", text).encode()


@lru_cache(maxsize=1024)
def _other_attributes(attributes: bytes) -> bytes:
    """A cell's attributes, without those that describe its old value."""
    return _OF_THE_VALUE.sub(b"", attributes)
