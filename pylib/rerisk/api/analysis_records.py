"""Which analysis a table's result sheet holds, so that another one does not take its place.

The record ends the sheet's basis, after a slash, which no sheet's name can hold.
"""

import hashlib
import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

from rerisk.analyses.result import Analysis
from rerisk.workbook.address import Area, parse_area
from rerisk.workbook.book import Sheet

SEPARATOR = "/"


class AnalysisRecord(NamedTuple):
    """What was analysed, and how."""

    kind: str  # the name of the analysis
    variant: str  # such as a DEA's model
    options: str  # a digest of them all
    table: Area | None  # None for a text file, or for a table that a formula gives

    @staticmethod
    def of(result: Analysis, options: object, table: Area | None) -> "AnalysisRecord":
        digest = hashlib.sha256(repr(options).encode(errors="replace")).hexdigest()[:8]
        return AnalysisRecord(result.kind, result.variant, digest, table)

    @staticmethod
    def on(sheet: Sheet) -> "AnalysisRecord | None":
        """A result sheet's record. A run's sheets have none, and nor have those of rerisk 0.1."""
        try:
            _, kind, variant, options, table_sheet, a1 = sheet.result_basis.split(SEPARATOR)
            return AnalysisRecord(kind, variant, options, parse_area(table_sheet, a1) if a1 else None)
        except ValueError:
            return None

    def __str__(self) -> str:
        place = (self.table.sheet, self.table.a1) if self.table else ("", "")
        return SEPARATOR.join(["", self.kind, self.variant, self.options, *place])

    def replaces(self, sheet: Sheet) -> bool:
        """Whether the sheet holds this variant of this table, which may since have grown or shrunk."""
        other = AnalysisRecord.on(sheet)
        if other is None or (other.kind, other.variant) != (self.kind, self.variant):
            return False
        return (
            bool(self.table.overlap(other.table)) if self.table and other.table else self.table == other.table
        )


def free_tag(tag: str, sheets: Iterable[Sheet]) -> str:
    """The first of `RE Fit 2`, `RE Fit 3` and so on that is no sheet's tag or name."""
    taken = {text.casefold() for sheet in sheets for text in (sheet.name, sheet.result_tag or "")}
    stem = re.sub(r" \d+$", "", tag)
    return next(each for number in itertools.count(2) if (each := f"{stem} {number}").casefold() not in taken)
