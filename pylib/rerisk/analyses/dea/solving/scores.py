"""What a model finds. Every array starts (trials, units), and NaN is a figure that does not exist."""

from dataclasses import dataclass, field

import numpy as np

from rerisk.analyses.dea.solving.choices import DeaModel
from rerisk.core.arrays import Floats, Indexes, Mask

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Benchmarks:
    """Where on the frontier each unit could be, in the columns' own units."""

    targets: Floats
    slacks: Floats  # the part of the way there that is not in proportion
    peers: Indexes  # the largest share first, then NO_PEER
    shares: Floats


@dataclass(frozen=True)
class ScaleScores:
    """Technical efficiency, TE, and its factors: pure technical efficiency, PTE, and scale efficiency, SE."""

    technical: Floats
    pure: Floats
    trend: Floats  # 1 where returns to scale are increasing, 0 constant, -1 decreasing

    @property
    def efficiency(self) -> Floats:
        return snapped(ratio(self.technical, self.pure))


@dataclass(frozen=True)
class Scores:
    """Each unit's score, and whatever else the model finds."""

    score: Floats
    benchmarks: Benchmarks | None = None
    # One for each column, then a constant: no unit's weighted outputs plus it exceed its weighted inputs.
    multipliers: Floats | None = None
    infeasible: Mask | None = None  # no mix of the units it is compared with can match the unit
    parts: dict[str, Floats] = field(default_factory=dict)  # further figures, by their key in JSON
    scale: ScaleScores | None = None
    windows: dict[str, Floats] = field(default_factory=dict)  # the scores in each window, by its name


def snapped(scores: Floats) -> Floats:
    """Exactly 0 or 1 where only rounding says otherwise, so that `score = 1` can be tested."""
    exact = np.where(np.abs(scores - 1) < TOLERANCE, 1.0, scores)
    np.copyto(exact, 0.0, where=np.abs(scores) < TOLERANCE**1.5)  # which few are
    return exact


def ratio(above: Floats | float, below: Floats, otherwise: float = np.nan) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(below == 0, otherwise, above / below)


def is_efficient(scores: Floats, model: DeaModel) -> Mask:
    """Which scores put their units on the frontier."""
    if model.measures_shortfall:
        return np.equal(scores, 0)
    return np.logical_or(scores >= 1, np.isnan(scores) & model.is_super)


def ranks(merits: Floats) -> Floats:
    """1 for the highest in each trial. Equals share a rank, and NaN has none."""
    order = np.argsort(-merits, axis=1, kind="stable")
    in_order = np.take_along_axis(merits, order, axis=1)
    tied = np.isclose(in_order, np.roll(in_order, 1, axis=1), rtol=TOLERANCE, atol=0)
    places = np.maximum.accumulate(np.where(tied, 0, np.arange(merits.shape[1])), axis=1) + 1
    ranked = np.empty_like(merits)
    np.put_along_axis(ranked, order, places, axis=1)
    return np.where(np.isnan(merits), np.nan, ranked)
