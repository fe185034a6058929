"""Tracing once more, on pilots that are up to date, the formulas that report on what they read.

The cells that a revised tape keeps have their earlier pilots. That is enough to record steps, but an
assumption's reported parameters and a formula's notes may be taken from them.
"""

from collections.abc import Iterator
from itertools import chain

from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import cell_at, numbers_between
from rerisk.formula.engine.cells.cell_set import spans_of
from rerisk.formula.engine.reuse.for_trials import withhold
from rerisk.formula.engine.reuse.reordering import Course
from rerisk.formula.engine.reuse.revised_tape import CannotRetrace, RevisedTape
from rerisk.formula.values.boxing import bits_of
from rerisk.workbook.address import Cell


def trace_on_true_pilots(calculation: Calculation, tape: RevisedTape, course: Course) -> Course:
    """Traces again those of the reporting formulas that read an uncertain cell, or fill several.

    It raises unless they go the same way. It leaves the records in their order, and gives their new course.
    """
    read = {number: _traced_among_reads(calculation, course, number) for number in course.reporting}
    again = {number for number, cells in read.items() if cells} | (
        course.reporting & {*course.owners.values()}
    )
    if not again:
        return course
    numbers = [*again, *(each for each, owner in course.owners.items() if owner in again)]
    cells, records = list(map(cell_at, numbers)), calculation.records
    before, reads = list(_states(calculation, cells)), dict(records.reads.by_number)
    places = {key: place for place, key in enumerate(records.observed)}

    kept = set(chain.from_iterable(read.values())).difference(cells)
    calculation.take(None, {cell: tape.value_at(calculation.slot_of(cell) or 0) for cell in kept})
    for key in course.observed_by(again):
        del records.observed[key]
    tape.reopen(filter(None, map(calculation.traced.get, cells)))
    withhold(calculation.grid, numbers, {})
    calculation.untrace(cells)
    tape.needs_true_pilots = True
    calculation.calculate(cells)
    tape.needs_true_pilots = False

    is_same = before == list(_states(calculation, cells)) and reads == records.reads.by_number
    if not (is_same and places.keys() == records.observed.keys()):
        raise CannotRetrace
    records.reads.by_number = reads
    records.observed = dict(sorted(records.observed.items(), key=lambda item: places[item[0]]))
    revised = Course(calculation, course.needed, course.reads)
    if not revised.has_drawn_as(course):
        raise CannotRetrace
    return revised


def _states(calculation: Calculation, cells: list[Cell]) -> Iterator[tuple[object, ...]]:
    """All that other cells have taken from these, and whether each has left a note."""
    for cell in cells:
        boxed, marks = calculation.grid.get(*cell)
        yield bits_of(boxed), marks, calculation.slot_of(cell), bool(calculation.notes.get(cell))


def _traced_among_reads(calculation: Calculation, course: Course, number: int) -> list[Cell]:
    """The uncertain cells that a formula has read, other than those that it fills."""
    spans = ((each, each) if isinstance(each, int) else each for each in spans_of(course.reads[number]))
    others = (
        cell_at(each)
        for span in spans
        for each in numbers_between(*span)
        if (each in course.reads or each in course.owners) and course.owners.get(each, each) != number
    )
    return [cell for cell in others if cell in calculation.traced]
