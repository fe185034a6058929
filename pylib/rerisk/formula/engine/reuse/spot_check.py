"""Checking values that were taken from before an edit, by calculating a sample of them again."""

import math
from collections.abc import Collection
from random import Random

from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import cell_at, number_of, size_between
from rerisk.formula.engine.cells.cell_set import spans_of
from rerisk.formula.values.boxing import bits

_SAMPLE = 100  # formulas
_MOST_CELLS = 1000  # that one of them may fill
_MOST_READ = 10_000  # cells, after which the sample takes only formulas that read few
_FEW_READ = 100


def sample_holds(calculation: Calculation, borrowed: Collection[int]) -> bool:
    """Whether some of the borrowed formulas give the values that they have, from the cells as these are now.

    A wrong loan is likeliest to come of some kind of formula, so the sample has one cell from each of many
    forms. The calculation is left as it is.
    """
    jobs, spills = calculation.source.jobs.by_number, calculation.spills
    random = Random(len(borrowed) + calculation.conditions.work.reads)  # so that other edits try other cells
    numbers = list(borrowed)
    turn = random.randrange(len(numbers) or 1)
    numbers = numbers[turn:] + numbers[:turn]
    of_each_form = list(dict(zip(map(id, map(jobs.get, numbers)), numbers, strict=True)).values())
    cells, room = [], _MOST_READ
    for cell in map(cell_at, random.sample(of_each_form, min(len(of_each_form), _SAMPLE))):
        read = _cells_in(calculation.reads.by_number.get(number_of(cell), ()))
        if spills.extent(cell).size <= _MOST_CELLS and (room > 0 or read <= _FEW_READ):
            cells.append(cell)
            room -= read
    again = calculation.fork(calculation.conditions, 0, cells)
    again.calculate(cells)
    for cell in cells:
        (one, _), (other, _) = (each.grid.read(spills.extent(cell)) for each in (calculation, again))
        if not ((one == other) | (bits(one) == bits(other))).all():
            return False
    return again.spills.actual == spills.actual


def _cells_in(read: object) -> int:
    return sum(1 if isinstance(span, int) else math.prod(size_between(*span)) for span in spans_of(read))
