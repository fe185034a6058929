"""Quick ways to the quantile of a count.

Each gives NaN for a probability within `MARGIN` of a step of the distribution function, and leaves that to
the careful method. So they all give the same counts, and it never matters which of them a trial meets.
"""

import math
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats

MARGIN = 1e-10  # far more than the rounding in any of them
MOST_STEPS = 600  # of a sum
SMALLEST_MASS = 1e-100  # of the count 0, from which a sum starts. Below it, the sum would be long.
LARGEST_PARAMETER = 1e9  # that a short cut takes without the usual checks
FAR_TAIL = 1e-6  # beyond which `expansion` is not trusted
LARGEST_EXPANSION_ERROR = 0.2  # likewise
_BUCKETS = 1024


def summed_quantile(p: float, mass: float, a: float, b: float) -> float:
    """One trial's count, where P(0) is `mass` and P(k) = (a + b / k) P(k - 1)."""
    if not mass > SMALLEST_MASS:
        return math.nan
    for count in range(MOST_STEPS):
        p -= mass
        if p <= MARGIN:
            return count if p < -MARGIN and p + mass > MARGIN else math.nan
        mass *= a + b / (count + 1)
    return math.nan


def expansion(z: Any, sd: Any, skew: Any, roughness: Any) -> tuple[Any, Any]:
    """What to add to the mean and round down to have the count at the normal quantile z, and its error.

    It is a Cornish-Fisher expansion, for arrays or the vectors of machine code. `skew` is the third cumulant
    over the variance, and `roughness` the greater of its cube and 1. The idea is that of Giles (2016),
    Algorithm 955.
    """
    square, bend, narrowness = z * z, skew * skew, 1 / sd
    correction = (3 - 7 * bend + (bend - 3) * square) * narrowness * (1 / 144)
    offset = 0.5 + z * (sd + correction) + skew * (square - 1) * (1 / 6)
    # The error was measured against the exact steps of all three laws, and stays below 0.82 of this.
    return offset, (4 + square * (2 + square)) * roughness * (narrowness * narrowness * (1 / 120))


def yes_or_no_quantile(p: Floats, probability: Floats) -> Floats:
    """The count of one try, which succeeds with this probability."""
    level, step = (p, 1 - probability.item()) if probability.size == 1 else (p + probability, 1)
    succeeds, may_succeed = level > step + MARGIN, level >= step - MARGIN
    counts = succeeds.astype(float)
    if np.count_nonzero(may_succeed) > np.count_nonzero(succeeds):
        counts[may_succeed & ~succeeds] = np.nan
    return counts


class CountTable:
    """The quantiles of one law, to look up for many trials."""

    def __init__(self, first: float, steps: Floats) -> None:
        """`steps` is the distribution function at `first` - 1 and at each count after it."""
        self._bounds = np.maximum.accumulate((steps[:, np.newaxis] + (-MARGIN, MARGIN)).ravel())
        self._counts = np.full(len(self._bounds) + 1, np.nan)
        self._counts[2:-1:2] = first + np.arange(len(steps) - 1)
        # Most of these equal buckets of probability hold no step, and so need no search.
        places = self._bounds.searchsorted(np.arange(_BUCKETS + 1) / _BUCKETS)
        self._buckets = np.where(places[:-1] == places[1:], self._counts[places[:-1]], np.nan)

    def quantile(self, p: Floats) -> Floats:
        counts = self._buckets.take((p * _BUCKETS).astype(np.intp), mode="clip")
        divided = np.flatnonzero(np.isnan(counts))
        counts[divided] = self._counts[self._bounds.searchsorted(p[divided])]
        return counts
