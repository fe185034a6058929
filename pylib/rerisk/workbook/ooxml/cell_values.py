"""How a cell's value is spelt in a worksheet."""

import math

from rerisk.workbook.book import CellError
from rerisk.workbook.limits import MAX_TEXT_LENGTH
from rerisk.workbook.ooxml.markup import escape, with_entities

# A file spells only these. For #SPILL! and the other newer errors Excel too stores #VALUE! in the cell.
_STORED_ERRORS = frozenset(list(CellError)[:8])


def spell(value: float | str | bool | CellError) -> tuple[str, str]:
    """The cell's type, which is empty for a number, and the text of its value."""
    if isinstance(value, str):
        return "str", escape(fitted(value))
    if isinstance(value, bool):
        return "b", str(int(value))
    if isinstance(value, CellError):
        return "e", (value if value in _STORED_ERRORS else CellError.VALUE).value
    if not math.isfinite(value):
        return "e", CellError.NUM.value
    return "", repr(float(value) + 0.0).removesuffix(".0")  # adding 0 turns -0 into 0


def fitted(text: str) -> str:
    """Text cut to fit a cell. Excel counts in UTF-16, where an emoji takes two places."""
    if len(text) * 2 <= MAX_TEXT_LENGTH:
        return text
    return text.encode("utf-16-le", "replace")[: MAX_TEXT_LENGTH * 2].decode("utf-16-le", "ignore")


def value_element(tag: str, text: str) -> str:
    """The XML of a `v` or `t` element, for a text that `spell` gave."""
    keep_space = "" if text == text.strip() else ' xml:space="preserve"'
    return f"<{tag}{keep_space}>{with_entities(text)}</{tag}>"
