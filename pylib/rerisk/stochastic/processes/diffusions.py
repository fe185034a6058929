"""Geometric Brownian motion, and mean reversion with jumps. Both are stepped exactly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.stochastic import special
from rerisk.stochastic.distributions import FAMILIES, Distribution
from rerisk.stochastic.distributions.family import NOT_NEGATIVE, Domain, FamilyParameter, Rule
from rerisk.stochastic.processes.path import PERIODS, Path, PathFamily, from_gaps, numbered

_START = FamilyParameter("start", "The value in period 0, which is not part of the path.")


def _times(periods: int) -> Floats:
    return np.arange(1.0, periods + 1)[:, np.newaxis]


@dataclass
class _GeometricBrownian(Path):
    """A path whose logarithm takes normal steps."""

    start: Floats
    drift: Floats
    volatility: Floats
    periods: int

    def mean(self) -> Floats:
        return self.start * self._growth()

    def log_sd(self) -> Floats:
        return self.volatility * math.sqrt(self.periods)

    def _effects(self) -> Floats:
        return np.cumsum(self._growth()[::-1], axis=0)[::-1]

    def _values(self, shocks: Floats, others: Floats) -> Floats:
        steps = self.drift - self.volatility**2 / 2 + self.volatility * shocks
        return self.start * np.exp(np.cumsum(steps, axis=0))

    def _growth(self) -> Floats:
        return np.exp(self.drift * _times(self.periods))


@dataclass
class _MeanReverting(Path):
    """A path that is drawn back towards a level, and may jump."""

    start: Floats
    level: Floats
    speed: Floats
    volatility: Floats
    periods: int
    of_logs: Floats
    jump_rate: Floats | None
    jump_size: Floats
    jump_sd: Floats | None

    @classmethod
    def streams(cls, periods: int, sizes: Mapping[str, int]) -> tuple[list[str], list[str]]:
        others = numbered("jumps", periods) if "jump_rate" in sizes else []
        if others and "jump_sd" in sizes:
            others += numbered("jump size", periods)
        return numbered("shock", periods), others

    def mean(self) -> Floats:
        left = self._left()
        rate, sd = (0.0 if each is None else each for each in (self.jump_rate, self.jump_sd))
        # What each earlier period's shock and jumps add to the mean, or to the logarithm of the mean.
        of_a_jump = np.expm1(self.jump_size * left + (sd * left) ** 2 / 2)
        to_log = (self._step_sd() * left) ** 2 / 2 + rate * of_a_jump
        added = np.where(self.of_logs, to_log, rate * self.jump_size * left)
        return from_gaps(
            self.level,
            self._first_gap() * np.exp(-self.speed) * left + np.cumsum(added, axis=0),
            self.of_logs,
        )

    def log_sd(self) -> Floats:
        return np.where(self.of_logs, self._step_sd() * np.linalg.norm(self._left(), axis=0), 0.0)

    def _effects(self) -> Floats:
        return np.cumsum(self._left(), axis=0)[::-1]

    def _values(self, shocks: Floats, others: Floats) -> Floats:
        gap, kept, gaps = self._first_gap(), np.exp(-self.speed), []
        for move in self._step_sd() * shocks + self._jumps(others):
            gap = kept * gap + move
            gaps.append(gap)
        return from_gaps(self.level, np.array(gaps), self.of_logs)

    def _jumps(self, uniforms: Floats) -> Floats | float:
        """The sum of each period's jumps."""
        if self.jump_rate is None:
            return 0.0
        poisson = Distribution(FAMILIES["poisson"], [self.jump_rate])
        counts = np.array([poisson.quantile(row) for row in uniforms[: self.periods]])
        jumps: Floats = counts * self.jump_size
        if self.jump_sd is not None:
            jumps = jumps + self.jump_sd * np.sqrt(counts) * special.ndtri(uniforms[self.periods :])
        return jumps

    def _left(self) -> Floats:
        """The share of a move that is left after 0, 1, 2… periods."""
        return np.exp(-self.speed * (_times(self.periods) - 1))

    def _step_sd(self) -> Floats:
        share = np.where(self.speed > 0, -np.expm1(-2 * self.speed) / (2 * self.speed), 1.0)
        return self.volatility * np.sqrt(share)

    def _first_gap(self) -> Floats:
        return np.where(self.of_logs, np.log(self.start / self.level), self.start - self.level)


GBM = PathFamily(
    "gbm",
    "Geometric Brownian motion",
    "A row of prices that wander in proportion to their size. Each step multiplies by "
    "exp(drift - volatility^2/2 + volatility*z), where z is standard normal.",
    (
        _START,
        FamilyParameter("drift", "The mean's continuous growth in a period. For 3% a period, LN(1.03)."),
        FamilyParameter("volatility", "The standard deviation of a period's log return.", NOT_NEGATIVE),
        PERIODS,
    ),
    _GeometricBrownian,
)
MEAN_REVERSION = PathFamily(
    "meanrevert",
    "Mean-reverting path",
    "A row of prices that wander but are pulled back to a level, by exact Ornstein-Uhlenbeck steps. They may "
    "also jump.",
    (
        _START,
        FamilyParameter("level", "The value that it is pulled towards."),
        FamilyParameter(
            "speed", "The strength of the pull. A gap halves in 0.693/speed periods.", NOT_NEGATIVE
        ),
        FamilyParameter("volatility", "The standard deviation of a period's random move.", NOT_NEGATIVE),
        PERIODS,
        FamilyParameter(
            "of_logs",
            "TRUE if the logarithm reverts, so that values stay above 0. Volatility and jumps are then of "
            "the logarithm.",
            default=0,
        ),
        FamilyParameter(
            "jump_rate",
            "The average number of jumps in a period.",
            Domain("from 0 to 1,000", 0, 1000, includes_low=True, includes_high=True),
            omissible=True,
        ),
        FamilyParameter("jump_size", "What a jump adds, on average. It then fades like any gap.", default=0),
        FamilyParameter(
            "jump_sd", "A jump's standard deviation. Without it, all are alike.", NOT_NEGATIVE, omissible=True
        ),
    ),
    _MeanReverting,
    rules=(
        Rule(
            lambda given: (given.of_logs == 0) | ((given.start > 0) & (given.level > 0)),
            "start is {start} and its level {level}. With of_logs, both must be above 0.",
        ),
        Rule(
            lambda given: given.jump_rate is not None or ((given.jump_size == 0) & (given.jump_sd is None)),
            "jumps have a size but no jump_rate. Give the average number in a period, or 0 for none.",
        ),
    ),
)
