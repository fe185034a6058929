"""The least CVaR, found through the dual of Rockafellar and Uryasev's linear programme.

With R the returns, μ their means and T the number of scenarios in the tail, the dual of

    minimize CVaR(w) − λ μ·w    subject to    Σw = 1,  μ·w ≥ floor,  lower ≤ w ≤ upper

has a row for each asset, whose prices are the weights, and one more, whose price is VaR:

    maximize t + floor·s + lower·a − upper·b    subject to    Rᵀq + t + sμ + a − b = −Tλμ,  Σq = T

with s, a, b ≥ 0, and 0 ≤ q ≤ 1 saying how far each scenario is in the tail. Only scenarios near VaR are in
doubt, so only they get columns; the rest are held in or out. Any that turns out on the wrong side of VaR
is given a column, until none is. The answer is then optimal for the whole programme. A limit on a group
of assets is one more column, as a limit on one asset is.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rerisk.analyses.codes import NOT_SOLVED
from rerisk.analyses.cvar.solving.groups import as_floors
from rerisk.analyses.cvar.solving.problem import PortfolioProblem
from rerisk.core.arrays import Floats, median

_TOLERANCE = 1e-9
_PILOT_SHARE = 6  # a first guess at the weights comes from one scenario in this many


class DualSolution(NamedTuple):
    """The best weights for one floor on return."""

    weights: Floats
    slope: float  # the CVaR that one more unit of return would cost


class DualSolver:
    """Finds one problem's best weights, for any floor on return and any regard for it."""

    def __init__(self, problem: PortfolioProblem) -> None:
        self.problem = problem
        # The solver's tolerances are absolute. As the weights sum to 1, a shift or a change of units that
        # applies to every asset leaves the best weights alone.
        self.centre = float(median(problem.means))
        self.returns = problem.returns - self.centre
        spreads = np.abs(self.returns[:: max(len(self.returns) // 2000, 1)]).mean(axis=0)
        # A typical asset's spread, unless most are as good as cash beside the riskiest.
        self.unit = float(
            max(float(median(spreads)), spreads.max() / 1000) or np.abs(self.returns).max() or 1
        )
        self.returns /= self.unit
        self.means = (problem.means - self.centre) / self.unit

    def solve(self, floor: float | None, return_weight: float, guess: Floats | None = None) -> DualSolution:
        """The floor must be attainable. A good guess at the weights saves time, and changes nothing else."""
        floor = None if floor is None else (floor - self.centre) / self.unit
        return self._solve(self.returns, self.problem.tail_size, floor, return_weight, guess)

    def _solve(
        self, returns: Floats, tail: float, floor: float | None, return_weight: float, guess: Floats | None
    ) -> DualSolution:
        scenarios, assets = returns.shape
        if guess is None and tail > _PILOT_SHARE * max(assets, 20):
            pilot = np.random.default_rng(0).choice(scenarios, scenarios // _PILOT_SHARE, replace=False)
            guess = self._solve(returns[pilot], tail / _PILOT_SHARE, floor, return_weight, None).weights
        gains = returns.mean(axis=1) if guess is None else returns @ guess
        # About this many scenarios on each side of VaR change sides between the pilot's optimum and ours.
        band = math.ceil(math.sqrt(_PILOT_SHARE * assets * tail) / 2) + assets
        edges = [
            max(int(tail) - band, 0),
            min(int(tail), scenarios - 1),
            min(int(tail) + band, scenarios - 1),
        ]
        worst_first = np.argpartition(gains, edges)
        held_in = np.zeros(scenarios)
        held_in[worst_first[: edges[1]]] = 1

        targets = np.append(-(held_in @ returns) - tail * return_weight * self.means, tail - edges[1])
        programme = _Programme(targets)
        self._add_constraints(programme, floor)
        held = np.ones(scenarios, dtype=bool)
        doubtful = worst_first[edges[0] : edges[2] + 1]
        while len(doubtful):
            held[doubtful] = False
            columns = np.column_stack([returns[doubtful], np.ones(len(doubtful))])
            programme.add(columns, np.zeros(len(doubtful)), -held_in[doubtful], 1 - held_in[doubtful])
            prices, values = programme.solve()
            weights, var = prices[:-1], prices[-1]
            misplacement = (returns @ weights + var) * (2 * held_in - 1)
            doubtful = np.flatnonzero(held & (misplacement > _TOLERANCE))
            if len(doubtful) > (most := max(scenarios - int(held.sum()), 2 * band)):
                doubtful = doubtful[np.argpartition(-misplacement[doubtful], most)[:most]]
        floor_price = 0 if floor is None else values[0] / self._floor_unit(floor) / tail
        return DualSolution(self._without_noise(weights), return_weight + floor_price)

    def _add_constraints(self, programme: "_Programme", floor: float | None) -> None:
        """Each constraint on the weights is a column of the dual."""
        lower, upper = self.problem.lower, self.problem.upper
        assets = len(lower)
        limited = upper < lower + 1 - lower.sum()
        rows = [np.ones((1, assets)), np.eye(assets), -np.eye(assets)[limited]]
        # Limits that add up to 1 but for rounding must not make the weights infeasible.
        gains: list[ArrayLike] = [[min(max(1, lower.sum()), upper.sum())], lower, -upper[limited]]
        least: list[ArrayLike] = [[-math.inf], np.zeros(assets + limited.sum())]
        group_rows, group_floors = as_floors(self.problem.groups, assets)
        rows.append(group_rows)
        gains.append(group_floors)
        least.append(np.zeros(len(group_floors)))
        if floor is not None:
            rows.insert(0, (self.means - floor)[None] / self._floor_unit(floor))
            gains.insert(0, [0.0])
            least.insert(0, [0.0])
        weighted = np.concatenate(rows)
        columns = np.column_stack([weighted, np.zeros(len(weighted))])
        programme.add(columns, np.concatenate(gains), np.concatenate(least), np.full(len(columns), math.inf))

    def _floor_unit(self, floor: float) -> float:
        """Mean returns may differ by far less than the returns vary."""
        return max(float(np.abs(self.means - floor).max()), 1e-4)

    def _without_noise(self, weights: Floats) -> Floats:
        """A weight at a limit is exactly at it, and never -0."""
        lower, upper = self.problem.lower, self.problem.upper
        return (
            np.where(weights < lower + 1e-13, lower, np.where(weights > upper - 1e-13, upper, weights)) + 0.0
        )


class _Programme:
    """A maximisation with equality rows, which keeps its basis as dense columns are added."""

    def __init__(self, targets: Floats) -> None:
        import highspy

        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
        self.highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        nothing = np.zeros(0, dtype=np.int32)
        self.highs.addRows(len(targets), targets, targets, 0, nothing, nothing, np.zeros(0))

    def add(self, columns: Floats, gains: Floats, least: Floats, most: Floats) -> None:
        count, height = columns.shape
        starts = np.arange(count, dtype=np.int32) * height
        rows = np.tile(np.arange(height, dtype=np.int32), count)
        self.highs.addCols(count, gains, least, most, columns.size, starts, rows, columns.ravel())

    def solve(self) -> tuple[Floats, Floats]:
        """The rows' prices and the columns' values."""
        self.highs.run()
        status = self.highs.modelStatusToString(self.highs.getModelStatus())
        if status != "Optimal":
            raise NOT_SOLVED.error(
                f"The solver found no portfolio ({status}). Check that all returns are in the same units."
            )
        solution = self.highs.getSolution()
        return np.array(solution.row_dual), np.array(solution.col_value)
