"""What a workbook's settings mean for its results, beyond those that the engine simply follows."""

import re
from collections.abc import Iterator

from rerisk.core.findings import Finding
from rerisk.core.patterns import lazy_pattern
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Workbook
from rerisk.workbook.codes import LOTUS_RULES, SETTING_IGNORED
from rerisk.workbook.ooxml.markup import Element, is_on

_DATABASE_CALL = lazy_pattern(
    r"\bD(?:SUM|AVERAGE|COUNTA?|GET|MAX|MIN|PRODUCT|STDEVP?|VARP?)\(", re.IGNORECASE
)
_SCIENTIFIC_OR_FRACTION = lazy_pattern(r"[0#?.][Ee][-+]|[0#?]/[0-9#?]")


def why_stale(calculation: Element | None) -> str:
    """Which setting in `calcPr`, if any, lets the stored values lag behind the formulas."""
    if calculation is not None and calculation.get("calcMode") == "manual":
        return "the workbook is set to calculate manually"
    if not is_on(calculation, "calcCompleted", default=True):
        return "the workbook was saved before its calculation had finished"
    if calculation is not None and calculation.get("calcMode") == "autoNoTable":
        return "the workbook is set not to calculate its data tables automatically"
    return ""


def setting_findings(book: Workbook) -> Iterator[Finding]:
    """A note of each sheet with Lotus's rules, and a doubt for each cell where a setting is not followed."""
    for sheet in book.sheets:
        if sheet.transition_evaluation and sheet.formulas:
            yield LOTUS_RULES.finding(
                f"The sheet {sheet.name!r} has transition formula evaluation on, so its formulas follow "
                "Lotus 1-2-3's rules, as they do in Excel: text counts as 0."
            )
        if not (sheet.transition_evaluation or book.precision_as_displayed):
            continue
        for position, formula in sheet.formulas.items():
            cell, code = Cell(sheet.name, *position), sheet.number_formats.get(position, "")
            if sheet.transition_evaluation and _DATABASE_CALL.search(formula.text):
                yield SETTING_IGNORED.finding(
                    f"{cell}: its sheet has transition formula evaluation on, but its database criteria were "
                    "read by Excel's rules, not Lotus 1-2-3's. Turn the option off, or use SUMIFS.",
                    cell,
                )
            if book.precision_as_displayed and _SCIENTIFIC_OR_FRACTION.search(code):
                yield SETTING_IGNORED.finding(
                    f"{cell}: the workbook has precision as displayed on, but the cell was not rounded to "
                    f"its format, {code}. Give it a format with fixed decimals.",
                    cell,
                )
