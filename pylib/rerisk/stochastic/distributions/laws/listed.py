"""Laws given by lists. A list has a row for each entry, and one column or one for each trial."""

from functools import cached_property

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Verdict
from rerisk.stochastic.distributions.laws.law import TIE, Law, Truncated

# Searching even a short list is slow, as the processor cannot foresee its course. Comparing with each is not.
_MOST_COMPARED, _TRIALS_TO_REPAY_A_CALL = 30, 200


def total(rows: Floats) -> Floats:
    """The sum down each column, in an order that does not depend on the number of columns."""
    return np.cumsum(rows, axis=0)[-1]


def stacked(*lists: Floats) -> Floats:
    """Joins lists and single values into one list, one after another."""
    trials = max(rows.shape[-1] for rows in lists)
    return np.concatenate([np.broadcast_to(rows, (len(np.atleast_2d(rows)), trials)) for rows in lists])


def sorted_by(keys: Floats, companions: Floats) -> tuple[Floats, Floats]:
    if (keys[1:] >= keys[:-1]).all():
        return keys, companions
    order = np.argsort(keys, axis=0, kind="stable")
    return np.take_along_axis(keys, order, axis=0), np.take_along_axis(companions, order, axis=0)


def count_up_to(ascending: Floats, x: Floats) -> Indexes:
    """How many entries are x or less."""
    if ascending.shape[1] > 1:
        return np.count_nonzero(ascending <= x[..., np.newaxis, :], axis=-2)
    if not 0 < len(ascending) <= min(_MOST_COMPARED, x.size // _TRIALS_TO_REPAY_A_CALL):
        return np.searchsorted(ascending[:, 0], x, side="right")
    counts = np.full(x.shape, len(ascending), np.uint8)
    for each in ascending[:, 0].tolist():
        counts -= (x < each).view(np.uint8)
    return counts.astype(np.intp)


def entry(rows: Floats, index: Indexes) -> Floats:
    """The entry of a list that `index` picks, for each trial."""
    return rows[:, 0].take(index) if rows.shape[1] == 1 else rows[index, np.arange(rows.shape[1])]


def _running_shares(weights: Floats) -> Floats:
    """0, then the share of the weight up to each entry, ending at exactly 1."""
    running = np.cumsum(weights, axis=0)
    return stacked(np.zeros(1), running / running[-1])


class Weighted(Law):
    """A law on listed values, each as likely as its weight."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        self.values, self.weights = sorted_by(values, weights)
        self._below = _running_shares(self.weights)

    @cached_property
    def _above(self) -> Floats:
        return _running_shares(self.weights[::-1])[::-1]

    def quantile(self, p: Floats) -> Floats:
        return entry(self.values, count_up_to(self._below[1:-1], p * (1 - TIE)))

    def upper_quantile(self, q: Floats) -> Floats:
        return self.quantile(1 - q)

    def cdf(self, x: Floats) -> Floats:
        return entry(self._below, count_up_to(self.values, x))

    def survival(self, x: Floats) -> Floats:
        return entry(self._above, count_up_to(self.values, x))

    def density(self, x: Floats) -> Floats:
        return self.cdf(x) - self.cdf(np.nextafter(x, -np.inf))

    def centre(self) -> Floats:
        mean = total(self.values * self.weights) / total(self.weights)
        distance = np.where(self.weights > 0, np.abs(self.values - mean), np.inf)
        nearest = distance <= distance.min(axis=0) + 1e-14 * (np.abs(mean) + distance.min(axis=0))
        return np.where(nearest, self.values, -np.inf).max(axis=0)

    def truncated(self, low: Floats, high: Floats) -> tuple[Law, Verdict]:
        weights = np.where((self.values >= low) & (self.values <= high), self.weights, 0.0)
        return Weighted(self.values, weights), weights.any(axis=0)


class Piecewise(Law):
    """Pieces between ascending edges, each with a weight and a straight density. A piece may have no width.

    A piece's tilt runs from -1, where its density falls to 0, to 1, where it rises from 0.
    """

    def __init__(self, edges: Floats, weights: Floats, tilts: Floats | None = None) -> None:
        self.edges = edges
        self.tilts = np.zeros((len(weights), 1)) if tilts is None else tilts
        self._levels = _running_shares(weights)

    def _piece(self, index: Indexes) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """A piece's two ends, the probability before it and in it, and its tilt."""
        before = entry(self._levels, index)
        mass = entry(self._levels, index + 1) - before
        return entry(self.edges, index), entry(self.edges, index + 1), before, mass, entry(self.tilts, index)

    def quantile(self, p: Floats) -> Floats:
        start, end, before, mass, tilt = self._piece(count_up_to(self._levels[1:-1], np.nextafter(p, 0)))
        part = (p - before) / mass
        along = 2 * part / (1 - tilt + np.sqrt(np.maximum((1 - tilt) * (1 - tilt) + 4 * tilt * part, 0)))
        return np.minimum(start + along * (end - start), end)

    def upper_quantile(self, q: Floats) -> Floats:
        return self.quantile(1 - q)

    def cdf(self, x: Floats) -> Floats:
        start, end, before, mass, tilt = self._piece(count_up_to(self.edges[1:-1], x))
        along = np.where(x >= end, 1.0, np.maximum((x - start) / (end - start), 0))
        return before + mass * along * (1 - tilt * (1 - along))

    def survival(self, x: Floats) -> Floats:
        return 1 - self.cdf(x)

    def density(self, x: Floats) -> Floats:
        start, end, _, mass, tilt = self._piece(count_up_to(self.edges[1:-1], x))
        height = mass * (1 + tilt * (2 * (x - start) / (end - start) - 1)) / (end - start)
        return np.where((x >= start) & (x <= end), np.where(start == end, mass, height), 0.0)

    def centre(self) -> Floats:
        means = self.edges[:-1] + np.diff(self.edges, axis=0) * (0.5 + self.tilts / 6)
        return np.clip(total(np.diff(self._levels, axis=0) * means), self.edges[0], self.edges[-1])

    def truncated(self, low: Floats, high: Floats) -> tuple[Law, Verdict]:
        law = Truncated(self, low, high, excluded=np.nextafter(low, -np.inf))
        return law, law.possible
