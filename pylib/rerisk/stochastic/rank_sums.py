"""The sums that sensitivity takes over assumptions' ranks, in the machine code of `rank_code`.

They are sums of whole numbers, so NumPy's are the same whatever order it adds them in.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.machine import llvm
from rerisk.stochastic.rank_code import BY_LEVEL, IN_ORDER
from rerisk.stochastic.ranks import MOST_MARKED, marked_and_sorted, place_bits

# To be summed by its levels, an assumption needs so many trials for each level and forecast.
_FEWEST_AT_A_LEVEL = 8


class RankSums(NamedTuple):
    """The sums behind sensitivity, with a row for each pair of an assumption and a forecast.

    Ranks are as `Ranked.centred` gives them.
    """

    trials: Indexes  # those in which both have a value, and so are ranked
    squares: Floats  # the sum of the squares of the assumption's ranks
    products: Floats  # the sums of its ranks times each of the forecast's three weights
    sizes: Indexes  # the trials in each bin of its ranks
    scores: Floats  # the sum of the forecast's scores in each bin


def bins_of(ranks: np.ndarray, trials: int, bins: int) -> Indexes:
    """Which of some equal bins each rank falls in."""
    return ((ranks + trials) * bins / (2 * trials)).astype(np.intp)


class RankKernel:
    """Makes `RankSums`, from any thread."""

    def __init__(self) -> None:
        self._by_level_code, self._in_order_code = BY_LEVEL.compiled(), IN_ORDER.compiled()

    def sums(
        self, values: Floats, reached: Mask, weights: NDArray[np.int32], bins: int
    ) -> Iterator[tuple[Mask, RankSums]]:
        """Yields some of the pairs that are `reached`, with their sums.

        It leaves out a row of `values` if one is missing, or two differ only in their last few bits.
        `weights` is shaped (forecasts, trials, 4): three that are no larger than the trials, and the score.
        """
        trials = values.shape[1]
        # The code trusts these, and would read outside the arrays.
        if (
            len(reached) != len(values)
            or weights.shape != (reached.shape[1], trials, 4)
            or trials > MOST_MARKED
        ):
            raise ValueError(f"{values.shape}, {reached.shape} and {weights.shape} do not go together")
        values, weights = np.ascontiguousarray(values, float), np.ascontiguousarray(weights, np.int32)
        for method in self._by_level, self._in_order:
            if reached.any() and (found := method(values, reached, weights, bins)):
                is_done, sums = found
                done = np.zeros_like(reached)
                done[reached] = is_done
                yield done, sums
                reached = reached & ~done

    @np.errstate(all="ignore")
    def _by_level(
        self, values: Floats, reached: Mask, weights: NDArray[np.int32], bins: int
    ) -> tuple[Mask, RankSums] | None:
        """Sums the assumptions that are counts, without sorting. It also gives which pairs it has done."""
        if not (is_count := values[:, 0] % 1 == 0).any():
            return None
        trials, lowest = values.shape[1], values.min(axis=1)
        spans = values.max(axis=1) - lowest
        is_count &= spans * np.count_nonzero(reached) * _FEWEST_AT_A_LEVEL < values.size
        is_done = is_count[reached.nonzero()[0]]
        rows, forecasts = (each[is_done] for each in reached.nonzero())
        if not len(rows):
            return None
        levels = int(spans[rows].max()) + 1
        counts, sums = np.zeros((len(rows), levels), np.int64), np.zeros((len(rows), levels, 4), np.int64)
        BY_LEVEL.run(
            self._by_level_code,
            values=values,
            lowest=lowest,
            rows=rows,
            forecasts=forecasts,
            weights=weights,
            counts=counts,
            sums=sums,
            pairs=len(rows),
            trials=trials,
            levels=levels,
        )
        ends = counts.cumsum(axis=1)
        is_done[is_done.nonzero()] = is_whole = ends[:, -1] == trials
        ranks, counts, sums = (2 * ends - counts - trials)[is_whole], counts[is_whole], sums[is_whole]
        # A level above the highest value is past the last bin.
        places = (
            np.minimum(bins_of(ranks, trials, bins), bins - 1) + bins * np.arange(len(ranks))[:, np.newaxis]
        )
        sizes, scores = (
            np.bincount(places.ravel(), each.ravel(), len(ranks) * bins).reshape(-1, bins)
            for each in (counts, sums[:, :, 3])
        )
        products = np.matmul(ranks[:, np.newaxis], sums[:, :, :3])[:, 0].astype(float)
        squares = np.vecdot(ranks * ranks, counts).astype(float)
        return is_done, RankSums(
            np.full(len(ranks), trials), squares, products, sizes.astype(np.intp), scores.astype(float)
        )

    def _in_order(
        self, values: Floats, reached: Mask, weights: NDArray[np.int32], bins: int
    ) -> tuple[Mask, RankSums]:
        """Sums any assumptions by sorting them. It also gives which pairs it has done."""
        if not (is_wanted := reached.any(axis=1)).all():
            values, reached = values[is_wanted], reached[is_wanted]
        (count, trials), (rows, forecasts) = values.shape, reached.nonzero()
        squares, ends = np.empty(count, np.int64), np.empty((len(rows), bins), np.int64)
        sums = np.empty((len(rows), bins, 4), np.int64)
        IN_ORDER.run(
            self._in_order_code,
            values=values,
            marked=marked_and_sorted(values),
            weights=weights,
            limits=-(-2 * trials * np.arange(1, bins + 1) // bins) - trials,  # the least rank past each bin
            firsts=np.searchsorted(rows, np.arange(count + 1)),  # each row's first pair
            forecasts=forecasts.copy(),  # which makes them contiguous
            walk=np.empty((trials + 1, 2), np.int32),  # the trials in order, each with its rank
            squares=squares,
            ends=ends,
            sums=sums,
            rows=count,
            trials=trials,
            place_bits=place_bits(trials),
            bins=bins,
        )
        is_done = squares[rows] >= 0
        sums = sums[is_done]
        sizes, scores = np.diff(ends[is_done], prepend=0), np.diff(sums[:, :, 3], prepend=0).astype(float)
        products = sums[:, -1, :3].astype(float)
        return is_done, RankSums(
            np.full(len(sums), trials), squares[rows[is_done]].astype(float), products, sizes, scores
        )


def rank_kernel() -> RankKernel | None:
    """The kernel, or None if NumPy must serve."""
    return None if llvm.is_switched_off() else _checked_kernel()


@cache
def _checked_kernel() -> RankKernel | None:
    """The kernel, if it compiles and gets a small example right. That is a guard on untested processors."""
    if not llvm.is_available():
        return None
    try:
        kernel = RankKernel()
    except RuntimeError:  # LLVM's
        return None
    values, weights = (
        np.tile([[2, 1, 2], [0.5, -1, 0.5]], 3),
        np.tile([[1, 0, 2, -3], [2, 1, 0, 5], [-3, 0, 1, 4]], (1, 3, 1)),
    )
    found = kernel.sums(values, np.ones((2, 1), bool), weights.astype(np.int32), 2)
    expected = [[9], [162], [[-54, -18, 27]], [[3, 6]], [[15, 3]]]  # The ranks are 3, -6, 3, and so on.
    return kernel if [[each.tolist() for each in sums] for _, sums in found] == [expected] * 2 else None
