"""Calculating a workbook again after an edit, from what it came to before."""

from __future__ import annotations

from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import number_of
from rerisk.formula.engine.cells.loan import Loan
from rerisk.formula.engine.cells.records import Reads
from rerisk.formula.engine.cells.source import Conditions
from rerisk.formula.engine.reuse.for_trials import NEVER_LENT, far_from_spills, withhold
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.formula.values.boxing import PENDING

with deferred_imports():
    from rerisk.formula.engine.reuse.changes import Changes, changes_between
    from rerisk.formula.engine.reuse.spot_check import sample_holds


class EarlierValues:
    """A whole calculation as it stood once. Nothing that is done with it changes it."""

    def __init__(self, calculation: Calculation) -> None:
        conditions, spills = calculation.conditions, calculation.spills
        self._source, self._texts = conditions.source, conditions.texts
        self._changed, self._varying = conditions.changed, conditions.varying
        self._grid, self._extents = calculation.grid.copy(), calculation.extents
        self._reads = Reads()
        self._reads.by_number = dict(calculation.reads.by_number)
        self._spills, self._blank_reads = dict(spills.actual), far_from_spills(spills)
        # Only values are lent, so a formula that leaves a note is calculated again. So is a data table,
        # which may leave a finding, and any spill that may have been in the way of one that grew.
        crowded = {anchor.sheet for anchor in spills.learnt}
        tables = (table.area.corner for sheet in self._source.book.sheets for table in sheet.data_tables)
        anchors = (anchor for anchor in self._source.anchors if anchor.sheet in crowded)
        self._not_lent = set(map(number_of, (*calculation.notes, *tables, *anchors)))

    def calculated(self, conditions: Conditions) -> Calculation | None:
        """A new plain calculation of every formula, which takes from here those that no change reaches.

        None if nothing can be taken, or if a sample of what was taken proves wrong.
        """
        changes = changes_between(self._source, conditions.source)
        if changes is None or not conditions.texts.inherit(self._texts, self._source.texts):
            return None
        calculation = Calculation(conditions, WHAT_IF, loan=self._loan(conditions, changes))
        borrowed = dict(self._reads.by_number)
        for number in (*calculation.grid.pending_numbers(), *changes.numbers):
            borrowed.pop(number, None)
        calculation.reads.by_number.update(borrowed)
        calculation.calculate_all()
        return calculation if sample_holds(calculation, borrowed) else None

    def _loan(self, conditions: Conditions, changes: Changes) -> Loan:
        marked_otherwise = (self._changed ^ conditions.changed) | (self._varying ^ conditions.varying)
        changes.numbers.update(self._not_lent, map(number_of, marked_otherwise))
        grid = self._grid.copy()
        grid.forget(NEVER_LENT)
        withhold(grid, changes.reached(self._reads, self._extents), self._extents)
        for area in conditions.extents.values():  # of spills that have been found to grow since
            grid.write(area, PENDING)
        blank_reads = {area: 0 for area in self._blank_reads if area.sheet not in changes.sheets}
        return Loan(grid, self._spills, blank_reads, None)
