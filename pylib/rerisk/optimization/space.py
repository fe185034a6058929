"""The values that the decisions may take. A point is an array with a value for each decision."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.model.notes.markers import DecisionMarker


class DecisionSpace:
    """The range and step of each decision, as arrays."""

    def __init__(self, decisions: Sequence[DecisionMarker], has_lent_limits: bool = False) -> None:
        self.has_lent_limits = has_lent_limits  # which say nothing of a decision's likely size
        self._decisions = decisions
        self.cells = [each.cell for each in decisions]
        self.low = np.array([each.minimum for each in decisions])
        self.steps = np.array([each.step or float(each.minimum == each.maximum) for each in decisions])
        self.is_stepped = self.steps > 0
        spans = np.array([each.maximum for each in decisions]) - self.low
        self._last_steps = np.floor(spans / np.where(self.is_stepped, self.steps, np.inf) + 1e-9)
        self.span = np.where(self.is_stepped, self._last_steps * self.steps, spans)
        self.high = np.where(self.is_stepped, self.low + self.span, [each.maximum for each in decisions])
        self.scale = np.where(self.span, self.span, 1)  # to divide by
        self.unit = np.where(self.is_stepped, self.steps, self.span)  # what a mixed-integer program counts in

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def levels(self) -> Floats:
        """How many values each decision has."""
        return np.where(self.is_stepped, self._last_steps + 1, np.inf)

    @property
    def size(self) -> float:
        """How many points there are. It is infinite unless every decision is stepped."""
        return math.prod(self.levels.tolist())

    def pinned(self, values: Mapping[int, float]) -> "DecisionSpace":
        """The same space with the decisions at these indexes held to one value each."""
        return DecisionSpace(
            [
                replace(each, minimum=values[index], maximum=values[index]) if index in values else each
                for index, each in enumerate(self._decisions)
            ]
        )

    def nearest(self, points: Floats) -> Floats:
        """The nearest points within the limits and on the steps. Three steps of 0.1 are 0.3, as typed."""
        inside = np.clip(points, self.low, self.high)
        if not self.is_stepped.any():
            return inside
        steps = np.where(self.is_stepped, self.steps, 1)
        scale = 10.0 ** np.clip(13 - np.ceil(np.log10(np.abs(self.low) + self.span + steps)), 0, 22)
        on_steps = np.rint((self.low + np.rint((inside - self.low) / steps) * steps) * scale) / scale
        return np.where(self.is_stepped, on_steps, inside) + 0.0

    def at(self, shares: Floats) -> Floats:
        """The point at these shares of each range. Half a step beyond each end gives it a fair share."""
        return self.low - self.steps / 2 + shares * (self.span + self.steps)

    def grid(self, start: int, stop: int) -> Floats:
        """Part of the list of every point, where all the decisions are stepped."""
        remaining, counts = np.arange(start, stop), np.zeros((stop - start, len(self)))
        for index in reversed(range(len(self))):
            remaining, counts[:, index] = np.divmod(remaining, int(self.levels[index]))
        return self.nearest(self.low + counts * self.steps)

    def spread(self, index: int, most: int) -> list[float]:
        """One decision's values from end to end: all of them, or an even selection."""
        points = np.tile(self.low, (int(min(self.levels[index], most)), 1))
        points[:, index] = np.linspace(self.low[index], self.high[index], len(points))
        return list(dict.fromkeys(self.nearest(points)[:, index].tolist()))
