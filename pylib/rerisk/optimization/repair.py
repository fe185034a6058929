"""Moves a point to the nearest one that meets the requirements on the decisions alone.

A search would never land on `SUM(weights) = 1` by chance, and must not simulate what breaks it.
"""

import warnings
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

from rerisk.core.arrays import Floats
from rerisk.optimization.candidate import Residuals
from rerisk.optimization.scorer import CandidateScorer
from rerisk.optimization.space import DecisionSpace

_KINDS = ("ineq", "eq")  # of the two sides of Residuals, as SLSQP calls them
_PROBES = 8
_NEWTON_STEPS = 12
_NUDGE = 1e-7
MOST_NODES = 2000  # of a search for whole steps. A time limit would make the result depend on the machine.


class LinearResiduals(NamedTuple):
    """Residuals as `slopes @ (point - low) + offsets`."""

    slopes: Floats
    offsets: Floats


class Repair:
    """Moves points to where the requirements on the decisions alone hold."""

    def __init__(self, scorer: CandidateScorer, space: DecisionSpace) -> None:
        self._scorer, self._space = scorer, space
        self._repaired: dict[bytes, Floats] = {}

    def __call__(self, wanted: Floats) -> Floats:
        """The nearest point that meets them. If none is found, the result still breaks them."""
        point = self._space.nearest(wanted)
        if point.tobytes() not in self._repaired:
            self._repaired[point.tobytes()] = self._moved(point)
        return self._repaired[point.tobytes()]

    def _moved(self, point: Floats) -> Floats:
        holds, residuals = self._scorer.plain_residuals(point)
        if holds or not np.isfinite(np.concatenate(residuals)).all() or not any(map(len, residuals)):
            return point
        if not self._space.is_stepped.all():
            moved = self._projected(point, residuals)
            if self._scorer.plain_residuals(moved)[0]:
                return moved
        # Among whole steps an inequality is quicker met by trying other points than by solving.
        if self._space.is_stepped.any() and self.linear and len(residuals.zero):
            return self.on_steps(point)
        return point

    def on_steps(self, point: Floats) -> Floats:
        """The point on the steps that meets them with the least total movement.

        It is a mixed-integer program whose variables are steps from `low`, and then distances.
        """
        if not self.linear:
            return point
        space = self._space
        target, count = (point - space.low) / space.unit, len(space)
        same, nothing = np.eye(count), np.zeros(count)
        solved = scipy.optimize.milp(
            np.concatenate([nothing, space.unit / space.scale]),
            integrality=np.concatenate([space.is_stepped, nothing]),
            bounds=scipy.optimize.Bounds(
                0, np.concatenate([space.span / space.unit + 1e-9, nothing + np.inf])
            ),
            constraints=[
                scipy.optimize.LinearConstraint(
                    np.block([[same, same], [-same, same]]), np.concatenate([target, -target])
                ),
                *self.in_units(2 * count),
            ],
            options={"node_limit": MOST_NODES, "mip_rel_gap": 0.2},
        )
        return point if solved.x is None else space.nearest(space.low + solved.x[:count] * space.unit)

    def in_units(
        self, variables: int, *inequalities: LinearResiduals
    ) -> list[scipy.optimize.LinearConstraint]:
        """The linear requirements and any others, for a program whose first variables count from `low`."""
        assert self.linear
        above, zero = self.linear
        found = []
        for linear, upper in ((above, np.inf), (zero, 0), *((each, np.inf) for each in inequalities)):
            if len(linear.offsets):
                slopes = np.pad(linear.slopes * self._space.unit, ((0, 0), (0, variables - len(self._space))))
                size = np.abs(slopes).max(axis=1) + 1e-300
                bound = -linear.offsets / size
                found.append(scipy.optimize.LinearConstraint(slopes / size[:, None], bound, bound + upper))
        return found

    def constraints(self, point: Floats, residuals: Residuals) -> list[dict[str, Any]]:
        """The requirements as SLSQP's constraints on the continuous decisions.

        Each of those is a share of its range. The other decisions are as in `point`.
        """
        return [
            self._linear_constraint(self.linear[side], side, point)
            if self.linear
            else self._curved_constraint(residuals, side, point)
            for side in (0, 1)
            if len(residuals[side])
        ]

    def _linear_constraint(self, linear: LinearResiduals, side: int, point: Floats) -> dict[str, Any]:
        """Linear residuals as a constraint of SLSQP's. `side` is 0 for inequalities and 1 for equalities."""
        space, free, (slopes, offsets) = self._space, ~self._space.is_stepped, linear
        size = np.abs(slopes * space.span).max(axis=1) + 1e-300
        jacobian = slopes[:, free] * space.span[free] / size[:, None]
        # SLSQP fails on a row that the free decisions cannot change, or that repeats another.
        rows = _independent(jacobian) if side else np.flatnonzero(jacobian.any(axis=1)).tolist()
        return {
            "type": _KINDS[side],
            "fun": lambda at: ((slopes @ (self._placed(point, at) - space.low) + offsets) / size)[rows],
            "jac": lambda _: jacobian[rows],
        }

    def _curved_constraint(self, residuals: Residuals, side: int, point: Floats) -> dict[str, Any]:
        """Residuals that are not linear as a constraint, which the workbook works out at each point."""
        alike = [each[side] for each in self._probed[1] if len(each[side]) == len(residuals[side])]
        size = np.nan_to_num(np.abs([residuals[side], *alike])).mean(axis=0) + 1e-300

        def scaled(shares: Floats) -> Floats:
            """The scaled residuals. A solver needs as many every time, even where there are errors."""
            found = self._scorer.plain_residuals(self._placed(point, shares))[1][side]
            return (
                np.nan_to_num(found / size, nan=-1e3)
                if found.shape == size.shape
                else np.full(size.shape, -1e3)
            )

        return {"type": _KINDS[side], "fun": scaled}

    def _placed(self, point: Floats, shares: Floats) -> Floats:
        """`point` with its continuous decisions at these shares of their ranges."""
        space, moved = self._space, point.copy()
        free = ~space.is_stepped
        moved[free] = space.low[free] + shares * space.span[free]
        return moved

    def _projected(self, point: Floats, residuals: Residuals) -> Floats:
        """Projects a point onto the requirements by Newton's method, taking curved ones as straight."""
        for _ in range(1 if self.linear else _NEWTON_STEPS):
            linear = self.linear or self._tangents(point, residuals)
            moved = self._onto(linear, point) if linear else point
            holds, residuals = self._scorer.plain_residuals(moved)
            if holds or np.array_equal(moved, point):
                return moved
            point = moved
        return point

    def _onto(self, linear: tuple[LinearResiduals, LinearResiduals], point: Floats) -> Floats:
        """The nearest point that meets linear requirements, moving only the continuous decisions."""
        space, free = self._space, ~self._space.is_stepped
        start = (point - space.low)[free] / space.span[free]
        with warnings.catch_warnings(action="ignore"):
            shares = scipy.optimize.minimize(
                lambda at: (0.5 * np.sum((at - start) ** 2), at - start),
                start,
                jac=True,
                method="SLSQP",
                bounds=scipy.optimize.Bounds(0, 1),
                constraints=[
                    self._linear_constraint(linear[side], side, point)
                    for side in (0, 1)
                    if len(linear[side].offsets)
                ],
                options={"ftol": 1e-14, "maxiter": 10},
            ).x
        shares = np.where(np.abs(shares - np.rint(shares)) < 1e-13, np.rint(shares), shares)
        return space.nearest(self._placed(point, shares)) if np.isfinite(shares).all() else point

    def _tangents(
        self, point: Floats, residuals: Residuals
    ) -> tuple[LinearResiduals, LinearResiduals] | None:
        """The requirements as if they were linear at `point`. None if a small move gives an error."""
        space, here = self._space, np.concatenate(residuals)
        slopes = np.zeros((len(here), len(space)))
        for index in np.flatnonzero(~space.is_stepped):
            probe = point.copy()
            probe[index] += _NUDGE * space.span[index] * (1 if point[index] < space.high[index] else -1)
            there = np.concatenate(self._scorer.plain_residuals(probe)[1])
            if there.shape != here.shape or not np.isfinite(there - here).all():
                return None
            slopes[:, index] = (there - here) / (probe[index] - point[index])
        offsets, count = here - slopes @ (point - space.low), len(residuals.above)
        return LinearResiduals(slopes[:count], offsets[:count]), LinearResiduals(
            slopes[count:], offsets[count:]
        )

    @cached_property
    def _probed(self) -> tuple[Floats, list[Residuals]]:
        """Moves from `low`, along each decision and then at random, with the residuals there."""
        space = self._space
        shares = np.random.default_rng(0).random((_PROBES, len(space)))
        moves = np.vstack([np.zeros(len(space)), np.diag(space.span), shares * space.span])
        return moves, [self._scorer.plain_residuals(space.low + move)[1] for move in moves]

    @cached_property
    def linear(self) -> tuple[LinearResiduals, LinearResiduals] | None:
        """The inequalities and equalities, if they are linear wherever they were tried."""
        space, (moves, tried) = self._space, self._probed
        if len({(len(each.above), len(each.zero)) for each in tried}) > 1:
            return None
        fitted = []
        for side in (0, 1):
            values = np.array([each[side] for each in tried])
            slopes = (values[1 : len(space) + 1] - values[0]).T / space.scale
            error = np.abs(moves @ slopes.T + values[0] - values)
            if not (error <= 1e-11 * np.abs(values).max(axis=0)).all():
                return None
            fitted.append(LinearResiduals(slopes, values[0]))
        return fitted[0], fitted[1]


def _independent(rows: Floats) -> list[int]:
    """The indexes of the rows that are no combination of earlier ones."""
    kept: list[int] = []
    for index in range(len(rows)):
        if np.linalg.matrix_rank(rows[[*kept, index]], tol=1e-9) > len(kept):
            kept.append(index)
    return kept
