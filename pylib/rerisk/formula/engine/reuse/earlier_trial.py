"""Calculating one trial in the plain way after an edit, from what that trial came to before.

It goes by what the plain calculation itself read, and so owes nothing to any tape. It does share `changes.py`
with the tape that it checks, so a sample of what it takes over is calculated again.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import number_of
from rerisk.formula.engine.cells.cell_set import CellSet, spans_of
from rerisk.formula.engine.cells.grid import ValueGrid
from rerisk.formula.engine.cells.loan import Loan
from rerisk.formula.engine.cells.records import Reads
from rerisk.formula.engine.reuse.for_trials import NEVER_LENT, withhold
from rerisk.formula.evaluation.context import Mark
from rerisk.workbook.address import Cell

with deferred_imports():
    from rerisk.formula.engine.reuse.changes import changes_between, keeps_its_spills
    from rerisk.formula.engine.reuse.spot_check import sample_holds


_LEAST_WORK = 5000  # of a trial that is worth keeping, counted as `Work.reads` is
_LEAST_LENT = 0.25  # of its formulas


class EarlierTrial:
    """A trial's plain calculation as it stood once. Using it does not change it."""

    def __init__(self, start: ValueGrid, calculation: Calculation, results: Collection[Cell]) -> None:
        self._start, self._grid, self._results = start, calculation.grid.copy(), set(results)
        self._conditions = replace(calculation.conditions, run_state=None, trial=None)  # which hold trials
        self._extents, self._spills = calculation.extents, dict(calculation.spills.actual)
        self._watched = set(calculation.spills.watched)
        self._reads = Reads()
        self._reads.by_number = dict(calculation.reads.by_number)
        self._noting = set(map(number_of, calculation.notes))

    @staticmethod
    def of(start: ValueGrid, calculation: Calculation, results: Collection[Cell]) -> "EarlierTrial | None":
        """Keeps a calculation that has gone from `start` to its `results`, if that is worth while."""
        is_worth_keeping = calculation.conditions.work.reads >= _LEAST_WORK and _is_all_reads(calculation)
        return EarlierTrial(start, calculation, results) if is_worth_keeping else None

    def finish(self, start: ValueGrid, calculation: Calculation, results: Collection[Cell]) -> bool:
        """Calculates the results of a new calculation with the same draws, where an edit reaches them.

        Its work is counted as if it had done them all. False means that it must be thrown away.
        """
        grid = self._unreached(start, calculation) if self._results.issubset(results) else None
        if grid is None:
            return False
        lent, earlier = dict(self._reads.by_number), self._reads.by_number
        withheld = earlier.keys() & grid.pending_numbers()
        if len(withheld) > (1 - _LEAST_LENT) * len(earlier):
            return False
        for number in withheld:
            del lent[number]
        calculation.take(Loan(grid, self._spills, {}, None), {})
        calculation.calculate(results)
        reads = calculation.reads.by_number
        # A cell that no formula reads any longer would not have been calculated, nor counted.
        unread = _spans(read for number in withheld if (read := earlier[number]) != reads.get(number))
        if unread:
            unread -= _spans(reads.values())
        if (
            (unread and CellSet.filled_by(lent, self._extents).meets(list(unread)))
            or not self._watched <= calculation.spills.watched.keys()
            or not reads.keys().isdisjoint(lent)  # a spill has made it start again
            or not _is_all_reads(calculation)
        ):
            return False
        calculation.reads.by_number = lent | reads
        calculation.conditions.work.reads += work_of(lent.values())
        return sample_holds(calculation, lent)

    def _unreached(self, start: ValueGrid, calculation: Calculation) -> ValueGrid | None:
        """The earlier cells, pending wherever they may differ in a new calculation."""
        old, new = self._conditions, calculation.conditions
        changes = changes_between(old.source, new.source)
        if changes is None or calculation.extents != self._extents or old.extents != new.extents:
            return None
        if not (
            keeps_its_spills(calculation, self._spills) and new.texts.inherit(old.texts, old.source.texts)
        ):
            return None
        set_otherwise = [
            cell
            for before, after in ((old.substitutes, new.substitutes), (old.open_choices, new.open_choices))
            for cell in before.keys() | after.keys()
            if before.get(cell) != after.get(cell)
        ]
        marked_otherwise = (old.changed ^ new.changed) | (old.varying ^ new.varying)
        changes.numbers.update(map(number_of, (*set_otherwise, *marked_otherwise)))
        changes.numbers.update(self._noting, self._start.differences(start))
        grid = self._grid.copy()
        grid.forget(NEVER_LENT & ~Mark.DRAWN)
        withhold(grid, changes.reached(self._reads, self._extents), self._extents)
        return grid


def work_of(reads: Collection[Any]) -> int:
    """What `Work.reads` counts for the formulas that have made these reads."""
    return len(reads) + sum(map(len, reads))


def _is_all_reads(calculation: Calculation) -> bool:
    """Whether its formulas' reads account for its work, as they do not for a loop's or a data table's."""
    work = calculation.conditions.work
    return not work.operations and work.reads == work_of(calculation.reads.by_number.values())


def _spans(reads: Iterable[Any]) -> set[Any]:
    return set().union(*map(spans_of, reads))
