"""Improves the continuous decisions of the best candidate by SLSQP, which can follow a requirement's edge."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.optimize

from rerisk.core.arrays import Floats
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.history import SearchHistory
from rerisk.optimization.repair import Repair

# Shares of a range over which slopes are measured. A probability moves in jumps, which a wide one smooths.
_WIDTHS = (1e-2, 1e-3, 1e-5)
_MOST_STEPS = 40
_MOST_RESCALINGS = 6
_NOTHING = 1e-12  # of a range
_WORTHWHILE = 1e-6  # a gain, as a share of the objective
_STEPS_INSIDE = 8
_PATIENCE = 8  # steps without a new best
_ROOM = 1e-7  # asked of each inequality, so that a point just short of the solver's edge still holds


class _DeadEnd(Exception):
    """The workbook gives an error here, or the steps have stopped gaining."""


def descend(history: SearchHistory, repair: Repair, first: Candidate | None = None) -> None:
    """Follows the slopes from `first` and then from the best, measuring them over ever narrower widths."""
    if history.space.is_stepped.all():
        return
    for width in _WIDTHS:
        origin, first = first or history.best, None
        assert origin
        with suppress(_DeadEnd), warnings.catch_warnings(action="ignore"):
            _Descent(history, repair, width, origin).run()
    if history.space.has_lent_limits:
        _descend_at_own_sizes(history, repair)


def _descend_at_own_sizes(history: SearchHistory, repair: Repair) -> None:
    """Descends in units of each decision's present size, since a lent range may be far too wide for it."""
    space = history.space
    for _ in range(_MOST_RESCALINGS):
        origin = history.best
        assert origin
        shares = (np.abs(origin.point) / space.scale)[~space.is_stepped]
        zoom = np.where(shares > _NOTHING, shares, max(shares.max(), _WIDTHS[0]))
        with suppress(_DeadEnd), warnings.catch_warnings(action="ignore"):
            _Descent(history, repair, _WIDTHS[-1], origin, zoom).run()
        assert history.best
        if origin.loss - history.best.loss <= _WORTHWHILE * abs(origin.loss):
            return


class _Descent:
    """One run of SLSQP. A point's figures are its loss, then its inequalities, then its equalities."""

    def __init__(
        self,
        history: SearchHistory,
        repair: Repair,
        width: float,
        origin: Candidate,
        zoom: Floats | float = 1,
    ) -> None:
        """`zoom` is the share of each range that counts as 1."""
        self._history, self._repair, self._width, self._origin = history, repair, width, origin
        self._free = ~history.space.is_stepped
        self._low, self._span = history.space.low[self._free], zoom * history.space.span[self._free]
        self._zoom = zoom
        self._slopes: dict[bytes, Floats] = {}
        self._patience = self._full_patience = _PATIENCE * (2 * len(self._low) + 6)
        if self._origin.statistical is None:
            raise _DeadEnd
        self._inequalities = len(self._origin.statistical.above)
        self._count = 1 + sum(map(len, self._origin.statistical))

    def run(self) -> None:
        """Runs SLSQP. Each figure is divided by the size of its slope, so that all have like scales."""
        start = self._shares(self._origin)
        sizes = np.linalg.norm(self._slopes_at(start), axis=1)
        moves = sizes > 0
        sizes[~moves] = 1
        base = self._figures(self._origin)[0]
        order = np.arange(self._count)
        above, zero = (
            moves & (order > 0) & (order <= self._inequalities),
            moves & (order > self._inequalities),
        )
        constraints = [
            {
                "type": kind,
                "fun": lambda at, rows=rows, room=room: (self._figures_at(at) / sizes)[rows] - room,
                "jac": lambda at, rows=rows: (self._slopes_at(at) / sizes[:, None])[rows],
            }
            for kind, rows, room in (("ineq", above, _ROOM), ("eq", zero, 0.0))
            if rows.any()
        ]
        plain = self._repair.constraints(self._origin.point, self._origin.plain)
        scipy.optimize.minimize(
            lambda at: (self._figures_at(at)[0] - base) / sizes[0],
            start,
            jac=lambda at: self._slopes_at(at)[0] / sizes[0],
            method="SLSQP",
            bounds=scipy.optimize.Bounds(0, 1 / self._zoom),
            constraints=constraints + [self._zoomed(each) for each in plain],
            options={"maxiter": _MOST_STEPS, "ftol": 1e-11},
        )

    def _zoomed(self, constraint: dict[str, Any]) -> dict[str, Any]:
        """A constraint on shares of the whole ranges, in this descent's units."""
        zoomed = constraint | {"fun": lambda at: constraint["fun"](at * self._zoom)}
        if "jac" in constraint:
            zoomed["jac"] = lambda at: constraint["jac"](at * self._zoom) * self._zoom
        return zoomed

    def _shares(self, candidate: Candidate) -> Floats:
        return (candidate.point[self._free] - self._low) / self._span

    def _candidate(self, shares: Floats) -> Candidate:
        """Scores a point. It raises _DeadEnd once too many in a row have not been the best."""
        if not np.isfinite(shares).all():
            raise _DeadEnd
        point = self._origin.point.copy()
        point[self._free] = self._low + shares * self._span
        candidate = self._history(self._repair(point))
        self._patience = self._full_patience if candidate is self._history.best else self._patience - 1
        if self._patience < 0:
            raise _DeadEnd
        return candidate

    def _figures(self, candidate: Candidate) -> Floats:
        figures = np.concatenate([[candidate.loss], *(candidate.statistical or ())])
        if len(figures) != self._count or not np.isfinite(figures).all():
            raise _DeadEnd
        return figures

    def _figures_at(self, shares: Floats) -> Floats:
        return self._figures(self._candidate(shares))

    def _slopes_at(self, shares: Floats) -> Floats:
        """The slope of each figure along each decision.

        A probe may be moved to meet a plain requirement, so slopes are fitted to the moves really made.
        """
        if shares.tobytes() not in self._slopes:
            centre = self._candidate(shares)
            here, steps = self._shares(centre), self._width * np.eye(len(shares))
            probes = [self._candidate(here + step) for step in (*steps, *-steps)]
            moves = np.array([self._shares(probe) - here for probe in probes])
            changes = np.array([self._figures(probe) - self._figures(centre) for probe in probes])
            slopes = self._slopes[shares.tobytes()] = np.linalg.lstsq(moves, changes, rcond=1e-3)[0].T
            self._step_inside(centre, slopes)
        return self._slopes[shares.tobytes()]

    def _step_inside(self, candidate: Candidate, slopes: Floats) -> None:
        """Moves a candidate back within the requirements.

        SLSQP nears a curved limit from beyond it, so its gains count only once they are brought back.
        """
        for attempt in range(_STEPS_INSIDE):
            assert self._history.best
            figures, order = self._figures(candidate), np.arange(self._count)
            missed = (order > self._inequalities) | ((order > 0) & (figures < 0))
            no_gain = self._history.best.feasible and candidate.loss >= self._history.best.loss
            if candidate.feasible or no_gain or not missed.any():
                return
            # Bounds cut a move short, so it goes further each time.
            overshoot = np.where(order > self._inequalities, 1, 1.01 * 1.5**attempt)
            move = np.linalg.lstsq(slopes[missed], -(figures * overshoot)[missed])[0]
            candidate = self._candidate(self._shares(candidate) + move)
