"""The search: every point of a small grid, a linear program, or else evolution and local improvement."""

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.descent import descend
from rerisk.optimization.evolution import evolve, leave_plateau
from rerisk.optimization.history import SearchHistory
from rerisk.optimization.linear.solver import LinearSolver
from rerisk.optimization.linear.structure import has_linear_formulas
from rerisk.optimization.pattern_search import try_neighbours
from rerisk.optimization.repair import Repair
from rerisk.optimization.results import SearchMethod
from rerisk.optimization.trend import follow_trend

_LARGEST_GRID = 2_000_000
_GRID_BLOCK = 8192
# With more decisions than this, evolution does not beat a linear program's near miss.
_MOST_EXPLORED = 12
_MOST_STARTS = 8  # random ones, where any feasible point will do


class Search:
    """One search, which can go on after the limits have been tightened. Its steps may raise StopSearch."""

    def __init__(self, history: SearchHistory, seed: int) -> None:
        self._history, self._repair = history, Repair(history.scorer, history.space)
        self._random = np.random.default_rng(seed % 2**63)
        self._linear: LinearSolver | None = None
        self.method = SearchMethod.SEARCH

    def run(self, start: Floats) -> None:
        """Searches from `start`, by the surest method that the model allows, which `method` then names."""
        history, repair = self._history, self._repair
        if history.scorer.has_no_preference and self._meet_requirements(start):
            return
        if not history(repair(start)).is_simulated and history.space.is_stepped.any():
            history(repair.on_steps(history.space.nearest(start)))
        if _enumerate(history):
            self.method = SearchMethod.ENUMERATION
            return
        assert history.best
        self._linear = LinearSolver.of(history, repair)
        if not self._linear:
            self._explore()
            return
        solved, is_optimal = self._linear.solve(history.best.point)
        is_certain = has_linear_formulas(history.scorer)
        if is_certain and is_optimal:
            self.method = SearchMethod.LINEAR
        elif is_certain and solved and len(history.space) > _MOST_EXPLORED:
            self._polish(solved)
        else:
            self._explore()

    def _meet_requirements(self, start: Floats) -> bool:
        """Looks for any feasible point, from `start` and then from others. Says if the search is over."""
        history, space = self._history, self._history.space
        others = space.at(self._random.random((_MOST_STARTS, len(space))))
        if any(history(self._repair(point)).feasible for point in (start, *others)):
            return True
        # Only requirements on continuous decisions alone have been solved for, and not just tried.
        return not (
            space.is_stepped.any() or history.scorer.has_requirements_on_trials or self._repair.linear
        )

    def refine(self, previous: Floats) -> None:
        """Finds the best within limits that have just been tightened, near the `previous` answer."""
        if self.method is SearchMethod.ENUMERATION:
            return
        was_linear, self.method = self.method is SearchMethod.LINEAR, SearchMethod.SEARCH
        solved, is_optimal = self._linear.solve(previous) if self._linear else (None, False)
        if was_linear and is_optimal:
            self.method = SearchMethod.LINEAR
        elif solved or not was_linear:  # else the program shows that nothing is within the new limits
            self._polish(solved or self._history(previous))

    def _polish(self, first: Candidate) -> None:
        """Searches near a candidate, and everywhere only if nothing there is feasible."""
        history, repair = self._history, self._repair
        descend(history, repair, first)
        if not self._linear:
            follow_trend(history, repair)
        # Around a program's answer, ever finer moves would only chase the luck of single trials.
        if not (self._linear and first.feasible) or history.space.is_stepped.any():
            try_neighbours(history, repair, self._random)
        assert history.best
        if not history.best.feasible:
            self._explore()

    def _explore(self) -> None:
        """Searches the whole space by evolution, with local searches before and after."""
        history, repair, random = self._history, self._repair, self._random
        descend(history, repair)
        descended = history.best
        evolve(history, repair, random)
        if leave_plateau(history, repair, random):
            evolve(history, repair, random)
        if history.best is not descended:
            descend(history, repair)
        try_neighbours(history, repair, random)


def _enumerate(history: SearchHistory) -> bool:
    """Tries every allowed point, if all decisions are stepped and few enough are allowed. Says if it did."""
    space = history.space
    if space.size > _LARGEST_GRID:
        return False
    size, allowed = int(space.size), []
    for first in range(0, size, _GRID_BLOCK):
        points = space.grid(first, min(first + _GRID_BLOCK, size))
        allowed += list(points[history.scorer.allowed(points)])
        if len(allowed) > history.allowance:
            return False
    # With nothing allowed, a search still finds the nearest miss.
    for point in allowed:
        history(point)
    return bool(allowed)
