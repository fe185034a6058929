"""Looking for a better choice than the answer, which only the luck of the draws may have ruled out."""

import math

import numpy as np

from rerisk.optimization.candidate import Candidate
from rerisk.optimization.history import SearchHistory
from rerisk.stochastic.intervals import student_factor

_REPLICATES = 10  # each as large as the search's run, so that their spread is its sampling error
_FIRST_REPLICATE = 2000  # past those that test the answer


def close_miss(history: SearchHistory, best: Candidate) -> Candidate | None:
    """The better candidate that came nearest to its limits, if it missed by less than their sampling error.

    It must differ from the answer only in decisions with steps: on a continuous one, some such candidate
    always lies just beyond the answer. If the time runs out before that error is measured, there is none.
    """
    is_continuous = ~history.space.is_stepped
    rivals = (
        each
        for each in history.tried.values()
        if each.loss < best.loss
        and (each.point == best.point)[is_continuous].all()
        and _breaks_only_limits_on_statistics(each)
    )
    rival = min(rivals, key=lambda each: each.rank, default=None)
    if rival is None:
        return None
    fresh = []
    for replicate in range(_FIRST_REPLICATE, _FIRST_REPLICATE + _REPLICATES):
        if history.limits.is_past_deadline:
            return None
        fresh.append(history.scorer.on_fresh_draws(rival.point, replicate))
    if any(len(each.requirements) != len(rival.requirements) for each in fresh):
        return None
    for index in _broken(rival):
        margins = np.array([each.requirements[index].margin for each in fresh])
        error = student_factor(_REPLICATES) * margins.std(ddof=1)
        may_hold = margins.mean() > -error / math.sqrt(_REPLICATES)
        if not (-rival.requirements[index].margin < error and may_hold):
            return None
    return rival


def _broken(candidate: Candidate) -> list[int]:
    return [index for index, each in enumerate(candidate.requirements) if not each.holds]


def _breaks_only_limits_on_statistics(candidate: Candidate) -> bool:
    broken = _broken(candidate)
    return bool(broken) and all(
        index in candidate.on_statistics
        and candidate.requirements[index].margin <= 0
        and all(each.operator != "=" for each in candidate.requirements[index].comparisons)
        for index in broken
    )
