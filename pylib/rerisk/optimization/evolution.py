"""The search of the whole space, by differential evolution and by points at random."""

import warnings

import numpy as np
import scipy.optimize

from rerisk.core.arrays import Floats
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.history import SearchHistory
from rerisk.optimization.repair import Repair
from rerisk.optimization.trend import follow_trend

_PATIENCE = 8  # generations without a gain worth having
_MOST_GENERATIONS = 300
_MOST_SCATTERED = 1500
_SHARE_OF_CANDIDATES = 0.7  # the rest are left for refining the best


def evolve(history: SearchHistory, repair: Repair, random: np.random.Generator) -> None:
    """Runs Storn and Price's differential evolution, on shares of each range, until it stops gaining."""
    space = history.space
    leaders: list[Candidate] = []

    def candidate(shares: Floats) -> Candidate:
        return history(repair(space.at(shares)))

    def is_done(intermediate_result: scipy.optimize.OptimizeResult) -> bool:
        assert history.best
        history.check_limits()
        if len(leaders).bit_count() <= 1:  # in generations 0, 1, 2, 4, 8 and so on
            follow_trend(history, repair)
        leaders.append(history.best)
        patience = _PATIENCE + min(int(space.is_stepped.sum()), 2 * _PATIENCE)
        stalled = len(leaders) > patience and not _is_a_gain(leaders[-patience - 1], history.best, leaders[0])
        return stalled or history.simulated > _SHARE_OF_CANDIDATES * history.allowance

    assert history.best
    members = int(np.clip(8 * len(space), 20, max(min(history.allowance // 12, 80), 10)))
    population = (
        np.argsort(random.random((members, len(space))), axis=0) + random.random((members, len(space)))
    ) / members
    population[0] = (history.best.point - space.low + space.steps / 2) / (space.span + space.steps)
    with warnings.catch_warnings(action="ignore"):
        scipy.optimize.differential_evolution(
            lambda shares: candidate(shares).loss,
            [(0, 1)] * len(space),
            constraints=scipy.optimize.NonlinearConstraint(
                lambda shares: candidate(shares).violation, -np.inf, 0
            ),
            strategy="randtobest1bin",
            init=population,
            rng=random,
            callback=is_done,
            maxiter=_MOST_GENERATIONS,
            tol=0,
            polish=False,
        )


def leave_plateau(history: SearchHistory, repair: Repair, random: np.random.Generator) -> bool:
    """Where most candidates tie with the first and none beats it, tries points at random until one does."""
    first = next(iter(history.tried.values()))
    ties = sum(each.rank == first.rank for each in history.tried.values())
    if history.best is not first or 2 * ties < len(history.tried):
        return False
    scattered = random.random((min(_MOST_SCATTERED, history.allowance // 4), len(history.space)))
    return any(history(repair(history.space.at(shares))).rank < first.rank for shares in scattered)


def _is_a_gain(earlier: Candidate, later: Candidate, first: Candidate) -> bool:
    """Whether `later` is enough better than `earlier` to go on. `first` was the best when evolution began."""
    if not earlier.feasible:
        return later.violation < 0.99 * earlier.violation
    whole_gain = first.loss - later.loss if first.feasible else 0
    return earlier.loss - later.loss > max(1e-5 * abs(later.loss), 0.01 * whole_gain)
