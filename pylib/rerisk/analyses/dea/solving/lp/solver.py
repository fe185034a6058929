"""Solves a program in pieces that fit the processor's cache, each by the quickest method that suits it."""

import numpy as np

from rerisk.analyses.codes import NOT_SOLVED
from rerisk.analyses.dea.solving.choices import Returns
from rerisk.analyses.dea.solving.lp.pricing import LARGE_TABLE
from rerisk.analyses.dea.solving.lp.program import LinearProgram, LpSolution, Status
from rerisk.analyses.dea.solving.lp.simplex import pivot
from rerisk.core.arrays import Mask
from rerisk.core.deferred import deferred_imports

with deferred_imports():
    from rerisk.analyses.dea.solving.lp.free_disposal import enumerate_peers


_MOST_PROGRAMS = 4_000
_MOST_PAIRS = 2_000_000  # of a point and a reference unit
_MOST_PAIRS_ENUMERATED = 100_000
_MOST_UNITS_SOLVED_WHOLE = 200


def solve(program: LinearProgram) -> LpSolution:
    """Solves every program. A trial's answer is the same to the last bit, whichever others come with it."""
    technology = program.technology
    trials, units, _ = program.points.shape
    references = technology.reference.shape[1]
    is_hull, is_large = technology.returns is Returns.FDH, references > LARGE_TABLE
    at_once = max(1, min(_MOST_PROGRAMS, (_MOST_PAIRS_ENUMERATED if is_hull else _MOST_PAIRS) // references))

    solution = LpSolution.unsolved(program)
    for some_trials in _slices(trials, 1 if is_large else max(1, at_once // units)):
        frontier = np.zeros(references + len(technology.trade_offs), bool) if is_large else None
        for some_units in _slices(units, at_once):
            part = program.part(some_trials, some_units)
            solution.put(some_trials, some_units, enumerate_peers(part) if is_hull else pivot(part, frontier))

    for trial, unit in np.argwhere(solution.status == Status.UNSOLVED):
        from rerisk.analyses.dea.solving.lp.statement import solve_with_highs

        one = slice(trial, trial + 1), slice(unit, unit + 1)
        solution.put(*one, solve_with_highs(program.part(*one)))
        if solution.status[trial, unit] == Status.UNSOLVED:
            raise NOT_SOLVED.error(
                f"the DEA of unit {unit + 1} could not be solved reliably. Round the table to fewer digits,"
                " or remove any figure that is a billionth of the others in its column."
            )
    return solution


def solve_some(program: LinearProgram, wanted: Mask) -> LpSolution:
    """Solves at least the wanted programs, which are marked by trial and unit.

    Which ones are solved together never depends on another trial, for that could move an answer's last bits.
    """
    solution, trials = LpSolution.unsolved(program), np.asarray(wanted.any(axis=1))
    if wanted.shape[1] <= _MOST_UNITS_SOLVED_WHOLE:
        solution.put(trials, slice(None), solve(program.part(trials, slice(None))))
        return solution
    for trial in np.flatnonzero(trials):
        some = slice(trial, trial + 1), np.flatnonzero(wanted[trial])
        solution.put(*some, solve(program.part(*some)))
    return solution


def _slices(count: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]
