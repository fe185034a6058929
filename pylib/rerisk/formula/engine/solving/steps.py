"""The steps that solve equations. Each repeats only the steps between its cells and what decides them.

A step gives a column: the value of each unknown, and then the trial's `SolveFailure`.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.engine.cells.equations import Unknown
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.solving.fixed_points import find_fixed_points
from rerisk.formula.engine.solving.systems import find_joint_roots
from rerisk.formula.engine.solving.terms import PRECISE, SolveFailure
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value

_USUAL_TRIES = 8


@dataclass(frozen=True, eq=False)
class Body:
    """The steps from some unknowns to some results. Its other inputs are keyed by their slots."""

    plan: Plan
    results: Sequence[int]


@dataclass(frozen=True, eq=False)
class _Solving:
    """A step that solves for some unknowns in each trial."""

    unknowns: Sequence[Unknown]
    start: Floats  # boxed, for each unknown
    outer_slots: Sequence[int]  # of its operands
    body: Body

    @property
    def cost(self) -> int:
        return self.body.plan.cost * _USUAL_TRIES

    @property
    def held_cells(self) -> int:
        return self.body.plan.peak_cells()

    def _column(self, values: Floats, failures: Indexes) -> Value:
        errors = [boxing.with_origin(np.array([boxing.NUM]), each.cell) for each in self.unknowns]
        values = np.where(failures == SolveFailure.NONE, values, np.array(errors))
        return Value.of_data(np.concatenate([values, failures[None].astype(float)])[:, None])


@dataclass(frozen=True, eq=False)
class FindRoots(_Solving):
    """Brings targets to their goals. The body gives each target and goal in turn."""

    limits: Body  # gives each minimum and maximum in turn, with the unknowns at their start

    def __call__(self, *outer: Value) -> Value:
        block = _Block(self, outer)
        start = np.repeat(self.start[:, None], block.count, axis=1)
        limits = block.run(self.limits, start, np.arange(block.count))
        is_absent = boxing.is_exactly(limits, boxing.EMPTY_TEXT)
        low = np.where(is_absent[0::2], -np.inf, limits[0::2])
        high = np.where(is_absent[1::2], np.inf, limits[1::2])

        def misses(points: Floats, trials: Indexes) -> Floats:
            sides = block.run(self.body, points, trials)
            with np.errstate(all="ignore"):
                miss = sides[0::2] - sides[1::2]
            return np.where(np.isfinite(miss), miss, np.nan)

        return self._column(*find_joint_roots(misses, start, low, high, PRECISE))


@dataclass(frozen=True, eq=False)
class FindFixedPoints(_Solving):
    """Repeats the body until it gives what it was given."""

    def __call__(self, *outer: Value) -> Value:
        block = _Block(self, outer)
        start = np.repeat(self.start[:, None], block.count, axis=1)
        return self._column(*find_fixed_points(lambda *given: block.run(self.body, *given), start))


class _Block:
    """A solving step's operands in one block of trials."""

    def __init__(self, step: _Solving, outer: Sequence[Value]) -> None:
        self.count = max((value.trials for value in outer), default=1)
        self._unknowns = step.unknowns
        self._outer: dict[Hashable, Value] = dict(zip(step.outer_slots, outer, strict=True))
        self._tried: dict[Body, Floats] = {}  # points at which a body has been run in every trial

    def run(self, body: Body, points: Floats, trials: Indexes) -> Floats:
        """The body's results, a row for each, with the unknowns at these points in these trials."""
        if len(trials) == self.count:
            self._tried[body] = points.copy()
        elif body in self._tried and 2 * len(trials) > self.count and (np.diff(trials) > 0).all():
            # Picking out most of the trials from every operand costs more than running the others again.
            every_point = self._tried[body].copy()
            every_point[:, trials] = points
            return self._run(body, every_point, np.arange(self.count))[:, trials]
        return self._run(body, points, trials)

    def _run(self, body: Body, points: Floats, trials: Indexes) -> Floats:
        tried: dict[Hashable, Floats] = dict(zip(self._unknowns, points, strict=True))

        def feed(key: Hashable) -> Value:
            if key in tried:
                return Value.of_data(tried[key][None, None])
            return self._outer[key] if len(trials) == self.count else self._outer[key].in_trials(trials)

        values: dict[int, Value] = {}
        try:
            body.plan.run(feed, values.__setitem__)
        except Recompile as recompile:
            known = {key: row[recompile.trials] for key, row in tried.items()}
            raise Recompile(trials[recompile.trials], {**recompile.guesses, **known}) from None
        results = np.empty((len(body.results), len(trials)))
        for row, slot in enumerate(body.results):
            results[row] = values[slot].data[0, 0]
        return results
