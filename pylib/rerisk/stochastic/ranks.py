"""Ranks with ties averaged, and the measures of dependence that rest on them."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rerisk.core.arrays import Floats, Indexes, Mask

_GLIMPSED = 12  # values, which nearly always show a tie if a column has few levels
_MOST_MARKED = 2**15  # values. Among more, some would often differ only in the bits that mark them.


class Ranked:
    """A column, sorted once, from which the ranks within any subset of its trials follow cheaply."""

    def __init__(self, values: ArrayLike, order: Indexes | None = None) -> None:
        """`order` is for a column that is known to have one."""
        column = np.asarray(values, dtype=float)
        # Its trials from the lowest up, if all are valid and no two are equal.
        self.order = order
        self._column, self.level_count = column, len(column)
        self.is_complete = order is not None or np.count_nonzero(self.valid) == len(column)
        if not self.is_complete:
            others = Ranked(column[self.valid])
            self.level_count = others.level_count
            self.levels = np.full(len(column), self.level_count)
            self.levels[self.valid] = others.levels
        elif order is None and len(column) and not self._take_as_counts(column):
            self._sort(column)

    @cached_property
    def valid(self) -> Mask:
        return np.isfinite(self._column)

    @cached_property
    def levels(self) -> Indexes:
        """Whole numbers in the values' order, equal where they are. A missing value's is `level_count`."""
        levels = np.arange(self.level_count)
        if self.order is not None:
            levels[self.order] = levels.copy()
        return levels

    def centred(self, trials: Mask | None = None, out: Floats | None = None) -> Floats:
        """The chosen trials' ranks, scaled to lie between -1/2 and 1/2. A missing value gets 0."""
        if trials is None and self.order is not None:
            ranks = np.empty(len(self.order)) if out is None else out
            ranks[self.order] = untied_ranks(len(ranks))
            return ranks
        levels = self.levels if trials is None else self.levels[trials]
        counts = np.bincount(levels, minlength=self.level_count + 1)
        counts[-1] = 0
        ranks = ranks_of_levels(counts)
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
        order = _marked_and_sorted(values)[1] if len(values) <= _MOST_MARKED else np.argsort(values)
        ordered = values.take(order)
        if (ordered[1:] > ordered[:-1]).all():
            self.order = order
            return
        if (ordered[1:] < ordered[:-1]).any():
            order = np.argsort(values)
            ordered = values.take(order)
        self.levels = np.zeros(len(values), dtype=np.intp)
        self.levels[order[1:]] = np.cumsum(ordered[1:] != ordered[:-1])
        self.level_count = int(self.levels[order[-1]]) + 1


def ranks_of_levels(counts: Indexes) -> Floats:
    """The centred rank of each level, given how many values it has. The levels are along the last axis."""
    ends = np.cumsum(counts, axis=-1)
    total = ends[..., -1:]
    return (2 * ends - counts - total) / (2 * np.maximum(total, 1))


@lru_cache(maxsize=1)
def untied_ranks(count: int) -> Floats:
    """The centred ranks of so many different values, in order. The array is shared, so never change it."""
    return ranks_of_levels(np.ones(count, np.intp))


def seems_untied(column: Floats) -> bool:
    """Whether a column is likely to have no ties, and is short enough for `ranked_together`."""
    first = column[:_GLIMPSED].tolist()
    return len(column) <= _MOST_MARKED and len(set(first)) == _GLIMPSED and any(each % 1 for each in first)


def ranked_together(columns: Sequence[Floats]) -> list[Ranked]:
    """Ranks some columns that seem untied in a few long calls, which lets threads work side by side."""
    rounded, orders = _marked_and_sorted(np.array(columns))
    has_order = (rounded[:, 1:] > rounded[:, :-1]).all(axis=1) & np.isfinite(rounded[:, [0, -1]]).all(axis=1)
    return [
        Ranked(column, order if is_sound else None)
        for column, order, is_sound in zip(columns, orders, has_order.tolist(), strict=True)
    ]


def _marked_and_sorted(values: Floats) -> tuple[Floats, Indexes]:
    """The values without their last few bits, sorted along the last axis, and the order that does so.

    Each value's place is written in those bits, since NumPy sorts three times as fast as it finds an order.
    The order means nothing if any value is not finite, and one of those then comes first or last.
    """
    place_bits = (1 << values.shape[-1].bit_length()) - 1
    marked = values.view(np.int64) & ~place_bits
    marked |= np.arange(values.shape[-1])
    marked.view(np.float64).sort()
    order = marked & place_bits
    marked ^= order
    return marked.view(np.float64), order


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
    low, high = (
        float(np.mean(inside[1, inside[0]])) if inside.any(axis=1).all() else np.nan
        for inside in (ranks < tail - 0.5, ranks > 0.5 - tail)
    )
    return float(kendalltau(*ranks).statistic), low, high
