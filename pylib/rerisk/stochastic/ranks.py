"""Ranks with ties averaged, and the measures of dependence that rest on them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rerisk.core.arrays import Floats, Indexes, Mask

_MOST_MARKED = 2**15  # values. Among more, some would often differ only in the bits that mark them.


class Ranked:
    """A column, sorted once, from which the ranks within any subset of its trials follow cheaply."""

    def __init__(self, values: ArrayLike) -> None:
        column = np.asarray(values, dtype=float)
        self.valid: Mask = np.isfinite(column)
        self.is_complete = np.count_nonzero(self.valid) == len(column)
        # Its trials from the lowest up, if all are valid and no two are equal.
        self.order: Indexes | None = None
        self.level_count = len(column)
        if not self.is_complete:
            others = Ranked(column[self.valid])
            self.level_count = others.level_count
            self.levels = np.full(len(column), self.level_count)
            self.levels[self.valid] = others.levels
        elif len(column) and not self._take_as_counts(column):
            self._sort(column)

    @cached_property
    def levels(self) -> Indexes:
        """Whole numbers in the values' order, equal where they are. A missing value's is `level_count`."""
        levels = np.arange(self.level_count)
        if self.order is not None:
            levels[self.order] = levels.copy()
        return levels

    def centred(self, trials: Mask | None = None, out: Floats | None = None) -> Floats:
        """The chosen trials' ranks, doubled and centred on 0, which keeps them whole. A missing value gets 0.

        Of n values, the lowest has 1 - n and the highest n - 1, unless they are tied.
        """
        if trials is None and self.order is not None:
            ranks = np.empty(len(self.order)) if out is None else out
            ranks[self.order] = np.arange(1.0 - len(ranks), len(ranks), 2)
            return ranks
        levels = self.levels if trials is None else self.levels[trials]
        counts = np.bincount(levels, minlength=self.level_count + 1)
        counts[-1] = 0
        ends = np.cumsum(counts)
        ranks = (2 * ends - counts - ends[-1]).astype(float)
        ranks[-1] = 0
        return ranks.take(levels, out=out, mode="clip")  # which spares a check and a buffer

    def _take_as_counts(self, values: Floats) -> bool:
        """Sets the levels if the values are whole numbers that lie close together, which need no sorting."""
        if values.item(0) % 1:
            return False
        low, high = float(np.minimum.reduce(values)), float(np.maximum.reduce(values))
        if not high < low + len(values) or np.count_nonzero(values != np.rint(values)):
            return False
        self.levels, self.level_count = (values - low if low else values).astype(np.intp), int(high - low) + 1
        return True

    def _sort(self, values: Floats) -> None:
        order, ordered = in_order(values)
        if (ordered[1:] > ordered[:-1]).all():
            self.order = order
            return
        self.levels = np.zeros(len(values), dtype=np.intp)
        self.levels[order[1:]] = np.cumsum(ordered[1:] != ordered[:-1])
        self.level_count = int(self.levels[order[-1]]) + 1


def in_order(values: Floats) -> tuple[Indexes, Floats]:
    """The places of some finite values from the lowest up, and the values in that order."""
    if len(values) <= _MOST_MARKED:
        # NumPy sorts three times as fast as it finds an order, so each value's last bits mark its place.
        place_bits = (1 << len(values).bit_length()) - 1
        order = values.view(np.int64) & ~place_bits
        order |= np.arange(len(values))
        order.view(np.float64).sort()
        order &= place_bits
        ordered = values.take(order)
        if not (ordered[1:] < ordered[:-1]).any():  # Values that differ only in those bits may be swapped.
            return order, ordered
    order = np.argsort(values)
    return order, values.take(order)


def rank_correlation_matrix(columns: Sequence[ArrayLike]) -> Floats:
    """Spearman's correlation of every pair, over the trials that both have. NaN where one is constant."""
    ranked = [Ranked(column) for column in columns]
    complete = [index for index, column in enumerate(ranked) if column.is_complete]
    matrix = np.full((len(ranked), len(ranked)), np.nan)
    if complete:
        matrix[np.ix_(complete, complete)] = _correlations([ranked[index].centred() for index in complete])
    for row in set(range(len(ranked))) - set(complete):
        for column, other in enumerate(ranked):
            both = ranked[row].valid & other.valid
            pair = _correlations([ranked[row].centred(both), other.centred(both)])
            matrix[row, column] = matrix[column, row] = pair[0, 1]
    return matrix


@np.errstate(invalid="ignore")
def _correlations(centred: list[Floats]) -> Floats:
    rows = np.array(centred)
    products = rows @ rows.T
    return np.clip(products / np.sqrt(np.outer(products.diagonal(), products.diagonal())), -1, 1)


def joint_behaviour(first: Floats, second: Floats, tail: float) -> tuple[float, float, float]:
    """Kendall's tau-b, and how often the second is in its lowest `tail`, and its highest, when the first is.

    They are over the trials that both have. Each is NaN where ties or too few trials leave it undefined.
    """
    from scipy.stats import kendalltau

    both = np.isfinite(first) & np.isfinite(second)
    if np.count_nonzero(both) < 2:
        return np.nan, np.nan, np.nan
    ranks = np.array([Ranked(column[both]).centred() for column in (first, second)])
    ranks /= 2 * ranks.shape[1]
    low, high = (
        float(np.mean(inside[1, inside[0]])) if inside.any(axis=1).all() else np.nan
        for inside in (ranks < tail - 0.5, ranks > 0.5 - tail)
    )
    return float(kendalltau(*ranks).statistic), low, high
