"""Exponential smoothing as a random path: each shock also moves the level, the trend and its season."""

from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.stochastic.distributions.family import NOT_NEGATIVE, PROBABILITY, FamilyParameter, Rule
from rerisk.stochastic.processes.path import PERIODS, Path, PathFamily, from_gaps


@dataclass
class _Smoothed(Path):
    """A path of exponential smoothing, with a level, a trend and any seasons."""

    level: Floats
    trend: Floats
    sd: Floats
    alpha: Floats
    beta: Floats
    periods: int
    damping: Floats
    of_logs: Floats
    seasons: Floats | None
    gamma: Floats

    def mean(self) -> Floats:
        variance = self.sd**2 * np.cumsum(self._responses() ** 2, axis=0)
        moves = self._followed(self.trend, self._pattern(), np.zeros((self.periods, 1)))
        return from_gaps(self.level, moves + np.where(self.of_logs, variance / 2, 0.0), self.of_logs)

    def log_sd(self) -> Floats:
        return np.where(self.of_logs, self.sd * np.linalg.norm(self._responses(), axis=0), 0.0)

    def _effects(self) -> Floats:
        return np.cumsum(self._responses(), axis=0)[::-1]

    def _values(self, shocks: Floats, others: Floats) -> Floats:
        return from_gaps(
            self.level, self._followed(self.trend, self._pattern(), self.sd * shocks), self.of_logs
        )

    def _responses(self) -> Floats:
        """What a unit shock adds after 0, 1, 2… periods."""
        return self._followed(np.zeros(1), np.zeros_like(self._pattern()), np.eye(self.periods, 1))

    def _pattern(self) -> Floats:
        return np.zeros((1, 1)) if self.seasons is None else self.seasons

    def _followed(self, trend: Floats, pattern: Floats, shocks: Floats) -> Floats:
        """The distances from the first level."""
        level, seasons, moves = np.zeros(1), list(pattern), []
        for period, shock in enumerate(shocks):
            season = period % len(seasons)
            trend = self.damping * trend
            moves.append(level + trend + seasons[season] + shock)
            level = level + trend + self.alpha * shock
            trend = trend + self.beta * shock
            seasons[season] = seasons[season] + self.gamma * shock
        return np.array(np.broadcast_arrays(*moves))


SMOOTHING = PathFamily(
    "smooth",
    "Exponential smoothing path",
    "A row with a level, a trend and seasons, each of which takes up a share of every shock: Holt-Winters "
    "exponential smoothing.",
    (
        FamilyParameter("level", "The value in period 0, without its season."),
        FamilyParameter("trend", "What the level gains in a period. 0 for none."),
        FamilyParameter("sd", "The standard deviation of each period's shock.", NOT_NEGATIVE),
        FamilyParameter("alpha", "The share of a shock that stays in the level.", PROBABILITY),
        FamilyParameter("beta", "The share of a shock that is added to the trend.", PROBABILITY),
        PERIODS,
        FamilyParameter("damping", "The share of the trend that each period keeps.", PROBABILITY, default=1),
        FamilyParameter(
            "of_logs",
            "TRUE if the logarithm is smoothed, so that values stay above 0. Trend, sd and seasons are then "
            "of the logarithm.",
            default=0,
        ),
        FamilyParameter(
            "seasons", "What each season adds, beginning with period 1's.", is_list=True, omissible=True
        ),
        FamilyParameter("gamma", "The share of a shock that stays in its season.", PROBABILITY, default=0),
    ),
    _Smoothed,
    rules=(
        Rule(
            lambda given: (given.of_logs == 0) | (given.level > 0),
            "level is {level}. With of_logs, it must be above 0.",
        ),
        Rule(
            lambda given: given.seasons is not None or given.gamma == 0,
            "gamma is {gamma}, but it has no seasons. Give them, or leave gamma out.",
        ),
    ),
)
