"""Which analysis a table's result sheet holds, and where it goes when a newer one takes that sheet.

The record ends the sheet's basis, after a slash, which no sheet's name can hold.
"""

import hashlib
import itertools
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from rerisk.analyses.result import Analysis
from rerisk.api.codes import BOTH_ANALYSES_KEPT, RESULTS_LEFT_OUT
from rerisk.core.findings import Finding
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
    def in_basis(basis: str) -> "AnalysisRecord | None":
        """A result sheet's record. A run's sheets have none, and nor have those of rerisk 0.1."""
        try:
            _, kind, variant, options, table_sheet, a1 = basis.split(SEPARATOR)
            return AnalysisRecord(kind, variant, options, parse_area(table_sheet, a1) if a1 else None)
        except ValueError:
            return None

    def __str__(self) -> str:
        place = (self.table.sheet, self.table.a1) if self.table else ("", "")
        return SEPARATOR.join(["", self.kind, self.variant, self.options, *place])

    def replaces(self, sheet: Sheet) -> bool:
        """Whether the sheet holds this variant of this table, which may since have grown or shrunk."""
        other = AnalysisRecord.in_basis(sheet.result_basis)
        if other is None or (other.kind, other.variant) != (self.kind, self.variant):
            return False
        return (
            bool(self.table.overlap(other.table)) if self.table and other.table else self.table == other.table
        )


class Room(NamedTuple):
    """What becomes of earlier analyses, so that new sheets can have their usual tags."""

    moves: dict[str, str]  # the new tag of each sheet that makes way, by its old one
    retired: list[str]  # the tags of the superseded sheets that nothing refills
    findings: list[Finding]


def make_room(sheets: Sequence[Sheet], drawn: Collection[str], basis: str) -> Room:
    """Makes room among a workbook's sheets for those with the `drawn` tags, which have this basis.

    The newest always takes the usual sheet, where programs and the user's formulas look for it. A different
    analysis that was there moves to a numbered one.
    """
    record, room = AnalysisRecord.in_basis(basis), Room({}, [], [])
    superseded = [sheet for sheet in sheets if record and record.replaces(sheet)]
    vacated = {str(sheet.result_tag): sheet.name for sheet in superseded if sheet.result_tag not in drawn}
    elsewhere = {sheet.result_basis for sheet in sheets if sheet.result_tag not in drawn}
    for sheet in sheets:
        tag, earlier = str(sheet.result_tag), AnalysisRecord.in_basis(sheet.result_basis)
        if record and (record.replaces(sheet) or (tag in drawn and earlier is None)):
            if earlier is None or earlier.options != record.options:  # else it is only brought up to date
                message = (
                    f"This analysis replaces the one that was on the sheet {sheet.name!r}. To keep one, copy "
                    "its sheet before you analyse the table again."
                )
                room.findings.append(RESULTS_LEFT_OUT.finding(message))
        elif tag in drawn and earlier and sheet.result_basis not in elsewhere:
            moved = room.moves[tag] = next(iter(vacated), None) or _free_tag(tag, sheets)
            message = (
                f"The sheet {sheet.name!r} has the new analysis. The one that was there is now on "
                f"{vacated.get(moved, moved)!r}."
            )
            room.findings.append(BOTH_ANALYSES_KEPT.finding(message))
    room.retired.extend(tag for tag in vacated if tag not in room.moves.values())
    return room


def _free_tag(tag: str, sheets: Iterable[Sheet]) -> str:
    """The first of `RE Fit 2`, `RE Fit 3` and so on that is no sheet's tag or name."""
    taken = {text.casefold() for sheet in sheets for text in (sheet.name, sheet.result_tag or "")}
    return next(each for number in itertools.count(2) if (each := f"{tag} {number}").casefold() not in taken)
