"""Turns a linear model's statistics into a program, solves it, and has the answer scored like any other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Floats
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.history import SearchHistory
from rerisk.optimization.linear.probing import LinearModel, linear_model
from rerisk.optimization.linear.program import DecisionProgram, Effort
from rerisk.optimization.linear.risks import Affine, ConvexRisk, PercentileRisk, Spread, TailMean
from rerisk.optimization.repair import Repair
from rerisk.optimization.scorer import StatisticKey

_EXACT = Effort(gap=1e-10, rounds=2000, stepped_rounds=30, nodes=100_000)
_CURVED = Effort(gap=1e-9, rounds=300, stepped_rounds=15, nodes=2000)  # tangents only ever near a curve
_STAND_IN = Effort(gap=2e-4, rounds=200, stepped_rounds=1, nodes=500)
_TUNINGS = 3  # of the stand-ins, before the steps are imposed
_ATTEMPTS = 6
_ATTEMPTS_UNTIL_FEASIBLE = 12  # with stand-ins. The search that follows needs a feasible start near the best.
# Asked of an inequality each time that the answer misses it, as a share of its size. The first miss may be
# rounding, or a strict comparison.
_ROOMS = (0, 1e-9, 1e-7, 1e-5, 1e-4, 1e-3)

_RiskTerm = tuple[int, float, ConvexRisk]  # a row, and the weight with which it takes the risk


class _Unsupported(Exception):
    """The statistics are used in a way that no linear program can bound, such as to maximize a spread."""


class _Percentile(NamedTuple):
    """A percentile in a row. For a chance, the row asks that it be at most 0, and sets its level."""

    row: int
    weight: float
    quantile: PercentileRisk
    level: float
    level_slope: float  # for each unit that the row is tightened


class LinearSolver:
    """Solves a linear model, again each time that its limits are tightened."""

    @staticmethod
    def of(history: SearchHistory, repair: Repair) -> "LinearSolver | None":
        """The solver, if the model is linear and its statistics can be bounded."""
        model = linear_model(history)
        try:
            return LinearSolver(history, repair, model) if model else None
        except _Unsupported:
            return None

    def __init__(self, history: SearchHistory, repair: Repair, model: LinearModel) -> None:
        self._history, self._repair, self._model = history, repair, model
        self._convex: list[_RiskTerm] = []
        self._percentiles: list[_Percentile] = []
        for key, weights in model.weights.items():
            for row in np.flatnonzero(weights).tolist():
                if row >= model.on_statistics.stop:
                    raise _Unsupported
                self._add(key, row, float(weights[row]))
        # An objective that never moved is likely a mistake, which the search reports.
        if not (model.figures.slopes[0].any() or any(each[0] for each in model.weights.values())):
            raise _Unsupported

    @property
    def is_approximate(self) -> bool:
        """Whether something stands in for a percentile or a chance."""
        return bool(self._percentiles)

    def solve(self, start: Floats) -> tuple[Candidate | None, bool]:
        """The best candidate that the program gave, and whether that is feasible and the optimum."""
        moves = self._model.moves(start)
        return (
            (self._solve_with_stand_ins(moves), False) if self.is_approximate else self._solve_exactly(moves)
        )

    def optimum_without(self, minimums: NDArray[np.bool_], maximums: NDArray[np.bool_]) -> Floats | None:
        """The best point if the chosen limits were not there, or None if none is shown to be the best."""
        if self.is_approximate:
            return None
        model = self._model
        program = self._program(np.zeros(len(model.origin)))
        program.drop_limits(minimums, maximums)
        solution = program.solve(self._full_effort, on_steps=True)
        return model.origin + solution.moves * model.units if solution and solution.is_optimal else None

    @property
    def _full_effort(self) -> Effort:
        return _CURVED if any(isinstance(risk, Spread) for *_, risk in self._convex) else _EXACT

    def _solve_exactly(self, moves: Floats) -> tuple[Candidate | None, bool]:
        """Solves the program, and again with a little room in any row that the answer misses by rounding."""
        misses, candidate = np.zeros(len(self._model.figures.offsets), dtype=int), None
        for _ in range(_ATTEMPTS):
            solution = self._program(moves, misses).solve(self._full_effort, on_steps=True)
            if solution is None:
                break
            candidate = self._scored(solution.moves)
            if candidate.feasible or not solution.is_optimal:
                return candidate, solution.is_optimal and self._is_as_predicted(candidate)
            if not (missed := self._missed_rows(candidate)):  # it breaks what no row says, such as an OR
                break
            moves = self._model.moves(candidate.point)
            misses[missed] += 1
        return candidate, False

    def _solve_with_stand_ins(self, moves: Floats) -> Candidate | None:
        """Solves again and again, with the stand-ins tuned at the answer before, and gives the best answer.

        A stand-in is exact only where it was tuned, so among whole steps every answer may miss a limit by the
        luck of a few trials. A row that is missed again is therefore asked for more and more room, and for
        less once it is met.
        """
        for _ in range(_TUNINGS):
            if relaxed := self._program(moves).solve(_STAND_IN, on_steps=False):
                moves = relaxed.moves
        rows = len(self._model.figures.offsets)
        misses, rooms = np.zeros(rows, dtype=int), np.zeros(rows)
        answers: list[Candidate] = []
        for attempt in range(1, _ATTEMPTS_UNTIL_FEASIBLE + 1):
            solution = self._program(moves, misses, rooms).solve(_STAND_IN, on_steps=True)
            if solution is None:
                break
            candidate = self._scored(solution.moves)
            if candidate.feasible and candidate in answers[-1:]:
                break
            answers.append(candidate)
            moves, missed = self._model.moves(candidate.point), self._missed_rows(candidate)
            if candidate.feasible:
                rooms /= 2
            elif again := [row for row in missed if misses[row]]:
                rooms[again] = 2 * rooms[again] + np.maximum(self._excesses(moves)[again], 0)
            misses[missed] += 1
            if attempt >= _ATTEMPTS and (not missed or any(each.feasible for each in answers)):
                break
        return min(answers, key=lambda each: each.rank, default=None)

    def _add(self, key: StatisticKey, row: int, weight: float) -> None:
        """Adds a statistic to a row, as a convex risk or as a percentile that needs a stand-in."""
        trials, sign = self._model.trials[key], np.sign(weight)
        match key.function, key.parameters:
            case "RE_CVAR", (level, is_loss) if weight > 0:
                self._convex.append((row, weight, TailMean(trials.times(1 if is_loss else -1), level)))
            case ("RE_MAX" | "RE_MIN") as function, _ if (function == "RE_MAX") == (weight > 0):
                self._convex.append((row, abs(weight), TailMean(trials.times(sign), 1)))
            case ("RE_STDEV" | "RE_VARIANCE") as function, _ if weight > 0:
                self._convex.append((row, weight, Spread(trials, function == "RE_VARIANCE")))
            case "RE_MEDIAN", _:
                self._add_percentile(row, weight, trials, 0.5)
            case "RE_PERCENTILE", (level,):
                self._add_percentile(row, weight, trials, level)
            case "RE_VALUE_AT_RISK", (level, is_loss):
                self._add_percentile(row, weight, trials.times(1 if is_loss else -1), level)
            case "RE_PROBABILITY", (lower, upper) if np.isinf(lower) != np.isinf(upper):
                # The chance that this is at least 0.
                side, end = (-1, upper) if np.isinf(lower) else (1, lower)
                self._add_chance(row, weight, Affine(trials.slopes, trials.offsets - end).times(side))
            case _:
                raise _Unsupported

    def _add_percentile(self, row: int, weight: float, trials: Affine, level: float) -> None:
        if weight < 0:
            trials, level = trials.times(-1), 1 - level
        self._percentiles.append(_Percentile(row, abs(weight), PercentileRisk(trials, level), level, 0))

    def _add_chance(self, row: int, weight: float, trials: Affine) -> None:
        """A limit on a chance is a limit on a percentile, if it is fixed and the row holds nothing else."""
        figures = self._model.figures
        if (
            row == 0
            or figures.slopes[row].any()
            or sum(each[row] != 0 for each in self._model.weights.values()) > 1
        ):
            raise _Unsupported
        limit = -figures.offsets[row] / weight
        trials, level = (trials, 1 - limit) if weight > 0 else (trials.times(-1), limit)
        self._percentiles.append(_Percentile(row, 1, PercentileRisk(trials, level), level, 1 / abs(weight)))

    def _rows(self, moves: Floats) -> tuple[Affine, list[_RiskTerm]]:
        """The rows' linear parts and risks under the present limits, with the stand-ins tuned at `moves`."""
        model, tightening = self._model, self._history.tightening
        tightened = np.zeros(len(model.figures.offsets))
        if tightening:
            tightened[model.on_statistics] = tightening.amounts
        slopes, offsets = model.figures.slopes.copy(), model.figures.offsets + tightened
        terms = list(self._convex)
        for row, weight, quantile, level, level_slope in self._percentiles:
            if level_slope:
                offsets[row] = 0
            linear, share = quantile.stand_in(moves, level + level_slope * tightened[row])
            slopes[row] += weight * linear.slopes
            offsets[row] += weight * linear.offsets
            terms.append((row, weight * share, quantile.tail))
        return Affine(slopes, offsets), terms

    def _excesses(self, moves: Floats) -> Floats:
        """How far each row is above 0 at `moves`, in the program's own units."""
        linear, terms = self._rows(moves)
        excesses = linear.at(moves)
        for row, weight, risk in terms:
            excesses[row] += weight * risk.tangent(moves).at(moves)
        return excesses

    def _program(
        self, moves: Floats, misses: NDArray[np.int_] | int = 0, rooms: Floats | float = 0
    ) -> DecisionProgram:
        """The program of `_rows`. Each row must leave its `rooms`, and a trifle more for its `misses`."""
        (slopes, offsets), terms = self._rows(moves)
        weights, steepest = np.zeros((len(offsets), len(terms))), np.abs(slopes)
        for index, (row, weight, risk) in enumerate(terms):
            weights[row, index] = weight
            risk.tangents.append(risk.tangent(moves))
            steepest[row] += weight * np.abs(risk.tangents[-1].slopes)
        offsets += rooms + np.take(_ROOMS, misses, mode="clip") * (np.abs(offsets) + steepest.max(axis=1))
        return DecisionProgram(
            self._history, self._model, Affine(slopes, offsets), [risk for *_, risk in terms], weights
        )

    def _scored(self, moves: Floats) -> Candidate:
        """The program's solution, scored by the workbook."""
        point = self._model.origin + moves * self._model.units
        # The solver's 2.9999999999999996 is 3, unless that breaks a requirement.
        rounded = self._history(
            self._history.space.nearest(np.array([float(f"{each:.12g}") for each in point]))
        )
        return rounded if rounded.feasible else self._history(self._repair(point))

    def _missed_rows(self, candidate: Candidate) -> list[int]:
        """The program's rows whose inequalities the candidate breaks."""
        above = [candidate.plain.above, *([candidate.statistical.above] if candidate.statistical else [])]
        return (1 + np.flatnonzero(np.concatenate(above)[: self._model.on_statistics.stop - 1] < 0)).tolist()

    def _is_as_predicted(self, candidate: Candidate) -> bool:
        """Whether the workbook bears out the program's objective, and no other candidate beats it."""
        figures, moves = self._model.figures, self._model.moves(candidate.point)
        parts = [figures.offsets[0], *(figures.slopes[0] * moves)]
        parts += [weight * risk.tangent(moves).at(moves) for row, weight, risk in self._convex if row == 0]
        tolerance = 1e-7 * np.abs(parts).sum()
        assert self._history.best
        return bool(
            abs(candidate.loss - sum(parts)) <= tolerance
            and candidate.loss <= self._history.best.loss + tolerance
        )
