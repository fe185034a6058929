"""Measures a model's coefficients by moving one decision at a time, and checks them at other points.

Statistics other than the mean are not linear. While probing they are given made-up values, which shows how
the objective and requirements depend on them, and their trials are measured in their place.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.optimization.history import SearchHistory
from rerisk.optimization.linear.risks import Affine
from rerisk.optimization.scorer import StatisticKey
from rerisk.optimization.space import DecisionSpace

_MOST_VALUES = 30_000_000  # of the trials' slopes
_TOLERANCE = 1e-8
_CHECKED_SCALES = (1, 1, 1, 1, 0.3, 0.1, 1e-2, 1e-4, 1e-6)  # limits may be far too generous


@dataclass(frozen=True)
class LinearModel:
    """The loss, then the inequalities as figures that must not exceed 0, then the equalities.

    Each is `figures.at(moves)`, plus each statistic times its weight.
    """

    origin: Floats
    units: Floats
    figures: Affine
    on_statistics: slice  # the inequalities that a tightening applies to. The equalities follow them.
    weights: Mapping[StatisticKey, Floats]
    trials: Mapping[StatisticKey, Affine]

    def moves(self, point: Floats) -> Floats:
        return (point - self.origin) / self.units


class _Reading(NamedTuple):
    """What one probe gave: the model's figures, and the trials of each statistic that was made up."""

    figures: Floats
    on_statistics: slice
    trials: dict[StatisticKey, Floats]
    every_trial: dict[StatisticKey, int]  # the figure of each requirement that every trial must meet


class _NotLinear(Exception):
    """A probe gave an error, or not what the coefficients say."""


def linear_model(history: SearchHistory) -> LinearModel | None:
    """The model's coefficients, if it is linear wherever it was tried."""
    if history.scorer.solves_cells:
        return None
    try:
        return _Prober(history).model()
    except _NotLinear:
        return None


class _Prober:
    """Measures a model's slopes. It raises _NotLinear as soon as a point does not fit them."""

    def __init__(self, history: SearchHistory) -> None:
        self._history, space = history, history.space
        self._origin = space.nearest(np.zeros(len(space)))
        self._units = np.where(space.is_stepped, space.steps, np.minimum(space.span, 1))
        self._first: _Reading | None = None

    def model(self) -> LinearModel:
        space, origin = self._history.space, self._origin
        first = self._first = self._read(origin, {})
        if sum(map(len, first.trials.values())) * len(space) > _MOST_VALUES:
            raise _NotLinear
        figures = Affine(np.zeros((len(first.figures), len(space))), first.figures)
        trials = {key: Affine(np.zeros((len(each), len(space))), each) for key, each in first.trials.items()}
        far = np.where(space.high - origin >= origin - space.low, space.high, space.low)
        for index in np.flatnonzero(space.span):
            point = origin.copy()
            point[index] = far[index]
            reading, move = self._read(point, {}), (far[index] - origin[index]) / self._units[index]
            figures.slopes[:, index] = (reading.figures - first.figures) / move
            for key, each in trials.items():
                each.slopes[:, index] = (reading.trials[key] - each.offsets) / move

        size = max(float(np.abs(first.figures).max()), 1)
        weights = {
            key: (self._read(origin, {key: size}).figures - first.figures) / size
            for key in first.trials
            if key not in first.every_trial
        }
        random = np.random.default_rng(0)
        for scale, point in _scattered(space, origin, random):
            given = {key: scale * size * random.normal() for key in weights}
            reading, moves = self._read(point, given), (point - origin) / self._units
            parts = [weights[key] * value for key, value in given.items()]
            _check(reading.figures - sum(parts), figures, moves, sum(map(np.abs, parts)))
            for key, each in trials.items():
                _check(reading.trials[key], each, moves, 0)
        for key, row in first.every_trial.items():
            weights[key] = np.zeros(len(first.figures))
            weights[key][row] = -1
        return LinearModel(origin, self._units, figures, first.on_statistics, weights, trials)

    def _read(self, point: Floats, given: Mapping[StatisticKey, float]) -> _Reading:
        self._history.check_time()
        candidate, trials, margins = self._history.scorer.probe(point, given)
        plain, statistical = candidate.plain, candidate.statistical
        assert statistical
        figures = np.concatenate(
            [[candidate.loss], -plain.above, -statistical.above, plain.zero, statistical.zero]
        )
        start = row = 1 + len(plain.above)
        every_trial = {}
        for index, sides in candidate.compared:
            if index in margins:  # which is a requirement on the least of them
                key = StatisticKey(index, "RE_MIN", ())
                trials[key], every_trial[key], figures[row] = margins[index], row, 0
            if sides.operator != "=":
                row += len(sides.left)
        reading = _Reading(figures, slice(start, row), trials, every_trial)
        if not all(np.isfinite(each).all() for each in (figures, *trials.values())):
            raise _NotLinear
        if self._first and _layout(reading) != _layout(self._first):
            raise _NotLinear
        return reading


def _layout(reading: _Reading) -> tuple[object, ...]:
    return len(reading.figures), reading.on_statistics, set(reading.trials), reading.every_trial


def _scattered(
    space: DecisionSpace, origin: Floats, random: np.random.Generator
) -> Iterator[tuple[float, Floats]]:
    """The two extreme corners, and points at many distances from the origin, each with its scale."""
    yield 1, space.low
    yield 1, space.high
    for scale in _CHECKED_SCALES:
        yield scale, space.nearest(origin + scale * (space.at(random.random(len(space))) - origin))


def _check(found: Floats, expected: Affine, moves: Floats, further_size: Floats | float) -> None:
    """Raises _NotLinear unless what was found is what the slopes predict, up to rounding."""
    size = np.abs(expected.offsets) + np.abs(expected.slopes) @ np.abs(moves) + further_size
    # Terms that cancel leave rounding behind, in a figure that has no size of its own.
    if not (np.abs(found - expected.at(moves)) <= _TOLERANCE * size + 1e-14 * (size.max() + 1)).all():
        raise _NotLinear
