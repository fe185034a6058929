"""A panel's labels as people keep them: written once for a block of rows, split in two, or misspelt."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from rerisk.analyses.dea.codes import LABELS_FILLED_DOWN, UNIT_MISSPELT
from rerisk.analyses.dea.reading.roles import find_column, names_in
from rerisk.analyses.dea.solving.units import Units
from rerisk.core.findings import Finding
from rerisk.tables.grid import quoted
from rerisk.tables.names import folded
from rerisk.tables.table import ColumnKind, TidyTable

_LEAST_EMPTY = 0.4  # the share of a column's cells. Fewer are likelier to be omissions.
_ALIKE = 0.9
_MOST_NAMES_COMPARED = 200


def filled_down(table: TidyTable) -> TidyTable:
    """The table with a label in every row, where merged cells have it only in the first of each block."""
    columns, findings = list(table.columns), list(table.findings)
    for index, column in enumerate(
        takewhile(lambda each: each.kind is not ColumnKind.NUMBERS, table.columns)
    ):
        texts = column.texts
        each_begins_a_block = all(one != other for one, other in pairwise(filter(None, texts)))
        if texts[0] and each_begins_a_block and texts.count("") >= _LEAST_EMPTY * len(texts):
            heads = np.maximum.accumulate([row if text else 0 for row, text in enumerate(texts)])
            columns[index] = replace(
                column,
                cells=[column.cells[row] for row in heads],
                values=column.values[heads],
                source_rows=[table.position(row, column)[0] for row in heads],
            )
            message = "has empty cells, which are read as the label above them."
            findings.append(table.finding_about(LABELS_FILLED_DOWN, column, message))
    return replace(table, columns=columns, findings=findings)


def with_one_period(table: TidyTable, period: str) -> TidyTable | None:
    """The table with the columns that `period` lists, such as "Year, Quarter", made one of that name."""
    names = names_in(table, period)
    if len(names) < 2:
        return None
    parts = [find_column(table, name) for name in names]
    rows = zip(*(part.texts for part in parts), strict=True)
    labels = [" ".join(row) if all(row) else "" for row in rows]
    joined = replace(
        parts[0], header=period, kind=ColumnKind.TEXT, cells=labels, values=np.full(len(table), np.nan)
    )
    return replace(
        table,
        columns=[joined if each is parts[0] else each for each in table.columns if each not in parts[1:]],
    )


def misspelling_findings(table: TidyTable, layout: Units) -> Iterator[Finding]:
    """A doubt for two names that are nearly the same and never share a period."""
    periods_of: dict[str, set[str]] = {}
    for name, period in zip(layout.names, layout.periods, strict=True):
        periods_of.setdefault(name, set()).add(period)
    partial = [name for name, periods in periods_of.items() if len(periods) < len(layout.calendar)]
    partial = sorted(partial, key=lambda name: len(periods_of[name]))[:_MOST_NAMES_COMPARED]
    for index, name in enumerate(partial):
        for other in partial[index + 1 :]:
            if periods_of[name].isdisjoint(periods_of[other]) and _are_alike(name, other):
                message = f"{quoted(name)} and {quoted(other)} count as two units. {UNIT_MISSPELT.remedy}"
                yield table.grid.finding(UNIT_MISSPELT, message)


def _are_alike(one: str, other: str) -> bool:
    """Whether one name may be the other, misspelt. Plant 11 and Plant 12, or Block A and Block B, may not."""
    if folded(one) == folded(other):
        return True
    tags = [re.findall(r"\d+|\b(?:[A-Z]|[IVX]+)\b", name) for name in (one, other)]
    return tags[0] == tags[1] and difflib.SequenceMatcher(None, folded(one), folded(other)).ratio() >= _ALIKE
