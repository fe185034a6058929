"""The sums that sensitivity takes over assumptions' ranks, in the machine code of `rank_code`.

They are sums of whole numbers, so NumPy's are the same whatever order it adds them in.
"""

import struct
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.machine import llvm
from rerisk.stochastic import rank_code

MOST_TRIALS = 2**15  # With more, a rank times a weight would overflow.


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


class RankJob:
    """The sums of some pairs, made ready so that all the work is one call, which any thread may make."""

    def __init__(
        self,
        code: llvm.MachineCode,
        values: Sequence[Floats],
        reached: Mask,
        weights: NDArray[np.int32],
        bins: int,
    ) -> None:
        """`values` has at least one assumption's trials, and `reached` its row of the forecasts to sum with.

        `weights` is shaped (forecasts, trials, 4): three that are no larger than the trials, and the score.
        """
        self._code, self._reached, self._trials = code, reached, weights.shape[1]
        self._values = [np.ascontiguousarray(each, float) for each in values]
        trials, (rows, forecasts) = self._trials, reached.nonzero()
        # The code trusts these, and would read outside the arrays.
        if (
            {each.shape for each in self._values} != {(trials,)}
            or weights.shape != (reached.shape[1], trials, 4)
            or len(reached) != len(values)
            or not 0 < trials <= MOST_TRIALS
        ):
            raise ValueError(f"The values, {reached.shape} and {weights.shape} do not go together")
        self._arrays: dict[str, np.ndarray] = {
            "rows": np.array([each.ctypes.data for each in self._values], np.uint64),
            "firsts": np.searchsorted(rows, np.arange(len(values) + 1)),  # each row's first pair
            "forecasts": forecasts.copy(),  # which makes them contiguous
            "weights": np.ascontiguousarray(weights, np.int32),
            "limits": -(-2 * trials * np.arange(1, bins + 1) // bins)
            - trials,  # the least rank past each bin
            "squares": np.full(len(values), -1),
            "sizes": np.empty((len(rows), bins), np.int64),
            "products": np.empty((len(rows), 4)),
            "scores": np.empty((len(rows), bins)),
        }

    def run(self) -> None:
        arrays = self._arrays | {"scratch": np.empty(rank_code.scratch_words(self._trials), np.int64)}
        numbers = {"count": len(self._values), "trials": self._trials, "bins": len(arrays["limits"])}
        words = [arrays[name].ctypes.data for name in rank_code.ARRAYS]
        words += [numbers[name] for name in rank_code.NUMBERS]
        self._code.run(struct.pack(f"{len(words)}Q", *words), None, 0)

    def sums(self) -> tuple[Mask, RankSums]:
        """Which pairs `run` has done, and their sums.

        It leaves out an assumption if a value is missing, or many differ only in their last few bits.
        """
        arrays, squares = self._arrays, self._arrays["squares"][self._reached.nonzero()[0]]
        is_done = squares >= 0
        return self._reached & (arrays["squares"] >= 0)[:, np.newaxis], RankSums(
            np.full(np.count_nonzero(is_done), self._trials),
            squares[is_done].astype(float),
            arrays["products"][is_done, :3],
            arrays["sizes"][is_done],
            arrays["scores"][is_done],
        )


def compiled_rank_code() -> llvm.MachineCode | None:
    """The code for a `RankJob`, or None if NumPy must serve."""
    return None if llvm.is_switched_off() else _checked_code()


@cache
def _checked_code() -> llvm.MachineCode | None:
    """The code, if it compiles and gets a small example right. That is a guard on untested processors."""
    if not llvm.is_available():
        return None
    try:
        code = llvm.MachineCode(rank_code.SOURCE)
    except RuntimeError:  # LLVM's
        return None
    values = np.tile([[2, 1, 2], [0.5, -1, 0.5]], 3)
    weights = np.tile([[1, 0, 2, -3], [2, 1, 0, 5], [-3, 0, 1, 4]], (1, 3, 1))
    job = RankJob(code, list(values), np.ones((2, 1), bool), weights.astype(np.int32), 2)
    job.run()
    expected = [9, 162, [-54, -18, 27], [3, 6], [15, 3]]  # The ranks are 3, -6, 3, and so on.
    return code if [each.tolist() for each in job.sums()[1]] == [[each] * 2 for each in expected] else None
