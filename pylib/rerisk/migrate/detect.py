"""A quick look for either vendor's traces, so that other workbooks pay almost nothing."""

import re

from rerisk.core.patterns import lazy_pattern
from rerisk.workbook.book import Workbook

VENDOR_CALL = lazy_pattern(r"(?<![a-z0-9_])(?:risk[a-z0-9]+|cb\.[a-z0-9]+)\(")  # in lower-case text
CRYSTAL_BALL_NAME = lazy_pattern(
    r"CB(?:CR|x)?_[0-9a-f]{32}|CB_Block\w+|CBx_\w+|CBWorkbookPriority", re.IGNORECASE
)
# The hidden sheets on which the vendors keep their own records.
BOOKKEEPING_SHEET = lazy_pattern(
    r"CB_DATA_|RiskSerializationData\d*|rsklibSimData|ro_HiddenInfo|PalisadeFitLinks|_@RISK.*|_PalUtil.*",
    re.IGNORECASE,
)


def has_vendor_content(book: Workbook) -> bool:
    if any(CRYSTAL_BALL_NAME.fullmatch(name.name) for name in book.names):
        return True
    texts = [formula.text for sheet in book.sheets for formula in sheet.formulas.values()]
    everything = "\n".join([*texts, *(name.text for name in book.names)]).lower()
    return ("risk" in everything or "cb." in everything) and bool(VENDOR_CALL.search(everything))
