"""Numbers stored as text, in any country's spelling."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.findings import Finding
from rerisk.core.patterns import lazy_pattern
from rerisk.tables.codes import AMBIGUOUS_NUMBER, THOUSANDS_GUESSED
from rerisk.tables.grid import CellGrid, quoted, text_of
from rerisk.tables.option_spelling import Door, current_door, spelt
from rerisk.workbook.book import Scalar

_CURRENCY = r"(?:US|HK|NT|[ACRS])?\$|[€£¥₹₩₽₺₪]|元|円|zł|kr\.?|USD|EUR|GBP|CNY|RMB|JPY|CHF|INR|CAD|AUD"
_NUMERAL = lazy_pattern(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY}|%)? ?(?P<late_sign>[-+]?) ?(?P<open>\(?) ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?P<exponent>[eE][-+]?[0-9]+)?"
    rf" ?(?P<close>\)?) ?(?P<after>{_CURRENCY}|[%‰])?(?P<last_sign>-?)"
)
_GROUPED = lazy_pattern(r"[1-9][0-9]{0,2}(?:([.,' ])(?:[0-9]{3}\1)*|(?:,[0-9]{2})+,)[0-9]{3}")
_EITHER_WAY = lazy_pattern(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_LOOKALIKES = str.maketrans("−–‐‑’", "----'")
_POWERS = {"%": -2, "‰": -3}


class _Numeral(NamedTuple):
    value: float  # in an ambiguous one, with its mark read as the decimal mark
    mark: str  # the decimal mark that it shows or implies, if any
    unit: str = ""
    ambiguous: bool = False  # as 1,234 is


@dataclass
class ColumnNumbers:
    """What one column's cells come to."""

    values: Floats  # NaN where a cell is not a number
    marks: set[str] = field(default_factory=set)  # the decimal marks that its cells prove
    ambiguous: dict[int, str] = field(default_factory=dict)  # the mark in each such row
    units: dict[int, str] = field(default_factory=dict)  # the percent or currency sign in each such row


def read_numbers(cells: Sequence[Scalar]) -> ColumnNumbers:
    """Reads cells as numbers. One such as 1,234 is provisional until `settle_marks` has seen the table."""
    found = ColumnNumbers(np.empty(0))
    values = [math.nan] * len(cells)
    for row, cell in enumerate(cells):
        if isinstance(cell, float):
            values[row] = cell
        elif not isinstance(cell, str):
            continue
        elif (number := _plain(cell)) is not None:
            values[row] = number
            if "." in cell:
                found.marks.add(".")
        elif numeral := _dressed(cell):
            values[row], mark, unit, ambiguous = numeral
            if ambiguous:
                found.ambiguous[row] = mark
            elif mark:
                found.marks.add(mark)
            if unit:
                found.units[row] = unit
    found.values = np.array(values)
    found.values[np.isinf(found.values)] = math.nan
    return found


def settle_marks(grid: CellGrid, columns: dict[int, ColumnNumbers], rows: Sequence[int]) -> list[Finding]:
    """Decide whether 1,234 is about one or about a thousand, from its column or else from the table."""
    findings = []
    body = set(rows)
    in_table = set().union(*(column.marks for column in columns.values()))
    for offset, column in columns.items():
        ambiguous = {row: mark for row, mark in column.ambiguous.items() if row in body}
        if not ambiguous:
            continue
        marks = {grid.decimal} if grid.decimal else column.marks or in_table
        if len(marks) != 1:
            row = next((row for row, mark in ambiguous.items() if mark == ","), min(ambiguous))
            shown = quoted(text_of(grid.rows[row][offset]))
            usual = grid.separator in (None, ",") or (grid.separator != ";" and ambiguous[row] == ".")
            if marks or not usual:
                option = f", or give {spelt('decimal', 'point')} or {spelt('decimal', 'comma')}"
                if current_door() is Door.CELL:
                    option = ""  # the worksheet functions have no such argument
                raise grid.error_at(
                    AMBIGUOUS_NUMBER,
                    row,
                    offset,
                    f"{shown} could have a decimal mark or a thousands separator, and the table does not show"
                    " which. Write it without thousands separators and to another number of "
                    f"decimals{option}.",
                )
            if ambiguous[row] == ",":
                message = f"the comma in {shown} is read as marking thousands."
                findings.append(grid.finding_at(THOUSANDS_GUESSED, row, offset, message))
            marks = {"."}
        for row, mark in ambiguous.items():
            if mark not in marks:
                column.values[row] = float(f"{column.values[row] * 1000:.15g}")
    return findings


def _plain(text: str) -> float | None:
    """The quick way, for a numeral that a program wrote and that cannot be ambiguous."""
    if (text[-4:-3] == "." and text.lstrip("-")[:2] != "0.") or "_" in text or text[-1:].isspace():
        return None
    try:
        return float(text)
    except ValueError:
        return None


def _dressed(text: str) -> _Numeral | None:
    if len(text) > 60:
        return None
    text = text_of(unicodedata.normalize("NFKC", text)).translate(_LOOKALIKES).lstrip("'")
    if text.startswith('="') and text.endswith('"'):  # how exports stop Excel from reformatting a number
        text = text[2:-1]
    bracketed = text.startswith("(") and text.endswith(")")
    match = _NUMERAL.fullmatch(text[1:-1].strip() if bracketed else text)
    if not match or bool(match["open"]) != bool(match["close"]) or (match["before"] and match["after"]):
        return None
    sign = match["sign"] + match["late_sign"] + match["last_sign"]
    sign += "".join("-" for has_brackets in (bracketed, match["open"]) if has_brackets)
    digits, mark = _without_separators(match["digits"])
    if not digits or len(sign) > 1:
        return None
    unit = match["before"] or match["after"] or ""
    # Shifting the exponent gives exactly the number that typing 0.2605 would, which dividing by 100 may not.
    power = int((match["exponent"] or "e0")[1:]) + _POWERS.get(unit, 0)
    ambiguous = not match["exponent"] and bool(_EITHER_WAY.fullmatch(match["digits"]))
    return _Numeral(float(f"{sign}{digits}e{power}"), mark, unit, ambiguous)


def _without_separators(digits: str) -> tuple[str, str]:
    """The digits as Python spells them ("" if they are no number), and the decimal mark that they imply."""
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0:
        whole, mark, fraction = digits, "", ""
    elif digits.count(digits[last]) > 1:
        whole, mark, fraction = digits, "," if digits[last] == "." else ".", ""
    else:
        whole, mark, fraction = digits[:last], digits[last], digits[last + 1 :]
    if _GROUPED.fullmatch(whole):
        whole = re.sub("[^0-9]", "", whole)
    return (f"{whole}.{fraction}", mark) if (whole + fraction).isdigit() else ("", "")
