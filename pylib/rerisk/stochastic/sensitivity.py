"""How much each assumption matters to each forecast, from the trials of one run."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from statistics import NormalDist
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.core.deferred import deferred_imports
from rerisk.core.lots import lots_of
from rerisk.core.progress import advance
from rerisk.core.threads import one_blas_thread
from rerisk.core.work_ahead import WorkAhead
from rerisk.machine import llvm
from rerisk.stochastic.rank_sums import MOST_TRIALS, RankJob, RankSums, bins_of, compiled_rank_code
from rerisk.stochastic.ranks import Ranked

with deferred_imports():
    import scipy

TAIL = 0.05
_MEASURES = 4
_FEW_FORECASTS = 8  # which are summed one by one
# A forecast's *scores* are its deviations from its mean, scaled to a vector of this length and rounded.
_SCORE_UNIT = 2.0**30
_DRAWS_TO_REPAY_COMPILING, _DRAWS_TO_REPAY_LOADING = 1_000_000, 5_000_000
_PAIRS_FOR_A_RANKING = 8  # Summing for so many forecasts takes as long as ranking an assumption.
_MOST_FORECASTS_IN_MACHINE_CODE = (
    40  # for an average assumption. With more, a product of matrices is quicker.
)
_SCORES_TO_REPAY_SCIPY = 150_000_000  # Loading scipy.sparse takes as long as it saves on summing so many.
# In one batch. After each call a thread may wait 5 ms for the interpreter, so a call should take far longer.
_VALUES_FOR_NUMPY, _VALUES_FOR_MACHINE_CODE = 2**18, 2**21


@dataclass(frozen=True)
class SensitivityMeasures:
    """How much each assumption matters to one forecast.

    Each array has an entry for each assumption. One that never varies has no effect.
    """

    trials: int
    """The forecast's valid trials, on which the rest is based."""
    rank_correlation: Floats
    variance_share: Floats
    """The share of the forecast's variance that knowing this assumption alone would remove."""
    low_tail: Floats
    """The assumption's mean percentile, 0 to 1, in the forecast's lowest 5% of trials; 0.5 if unrelated."""
    high_tail: Floats

    def tail_drivers(self, high: bool = False) -> list[int]:
        """The assumptions further from their middle in that tail than chance explains, furthest first."""
        distance = np.abs((self.high_tail if high else self.low_tail) - 0.5)
        if not (self.trials and len(distance)):
            return []
        # One run in a hundred may name a false driver, however many assumptions there are.
        chance = -NormalDist().inv_cdf(0.005 / len(distance)) / math.sqrt(12 * TAIL * self.trials)
        return [int(index) for index in np.argsort(-distance, kind="stable") if distance[index] > chance]


class Sensitivities:
    """Measures each forecast's sensitivity to the assumptions, over the trials in which it is not NaN.

    In a `with` block, spare threads begin the work at once. They do not hold up the caller, who may do
    anything else before asking for the `measures`.
    """

    def __init__(
        self, assumptions: Iterable[ArrayLike], forecasts: Sequence[ArrayLike], reaches: Mask | None = None
    ) -> None:
        """`reaches`, shaped (assumptions, forecasts), says which can affect which.

        Other pairs may be left with no effect.
        """
        self._columns = columns = [np.asarray(forecast, dtype=float) for forecast in forecasts]
        alike: dict[bytes, list[int]] = {}
        for index, column in enumerate(columns):
            alike.setdefault(np.packbits(np.isfinite(column)).tobytes(), []).append(index)
        with one_blas_thread():  # A long vector's norm has other last digits for each number of threads.
            self._groups = [(own, _Forecasts([columns[index] for index in own])) for own in alike.values()]
        varying = np.array([not _is_constant(column[np.isfinite(column)]) for column in columns], bool)
        self._drawn = drawn = [np.asarray(each, dtype=float) for each in assumptions]
        self._left = left = np.tile(varying, (len(drawn), 1)) if reaches is None else reaches & varying
        left[[row for row in _rows_of(left) if _is_constant(drawn[row])]] = False
        self._trials = len(columns[0]) if columns else 0
        self._found = np.zeros((_MEASURES, *left.shape))
        self._jobs = list(self._rank_jobs())
        self._summing = WorkAhead(RankJob.run, [job for *_, job in self._jobs])

    def __enter__(self) -> Self:
        self._summing.__enter__()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._summing.__exit__()

    def measures(self) -> list[SensitivityMeasures]:
        """Finishes the work, and gives each forecast's. It is for asking once."""
        for (rows, indexes, group, job), _ in zip(self._jobs, self._summing, strict=True):
            advance()
            done, sums = job.sums()
            down, across = done.nonzero()
            pairs = np.take(rows, down), np.take(indexes, across)
            self._found[:, *pairs], self._left[pairs] = group.from_sums(sums, across), False
        if batches := self._in_batches(_rows_of(self._left), _VALUES_FOR_NUMPY):
            with one_blas_thread(), WorkAhead(self._measure_in_numpy, batches) as measuring:
                for _ in measuring:
                    advance()
        self._found[2:] += 0.5
        return [
            SensitivityMeasures(int(np.isfinite(column).sum()), *self._found[:, :, index])
            for index, column in enumerate(self._columns)
        ]

    def _rank_jobs(self) -> Iterator[tuple[list[int], list[int], "_Forecasts", RankJob]]:
        """The work for machine code, each piece with the places of its assumptions and its forecasts."""
        for indexes, group in self._groups:
            reached = self._left[:, indexes]
            rows = _rows_of(reached)
            is_due = group.is_complete and _repays_machine_code(reached[rows], self._trials)
            if is_due and (code := compiled_rank_code()):
                for batch in self._in_batches(rows, _VALUES_FOR_MACHINE_CODE):
                    values = [self._drawn[row] for row in batch]
                    yield batch, indexes, group, group.rank_job(code, values, reached[batch])

    def _in_batches(self, rows: list[int], values: int) -> list[list[int]]:
        return lots_of(rows, max(1, values // max(self._trials, 1)))

    def _measure_in_numpy(self, batch: list[int]) -> None:
        ranked = cache(lambda row: Ranked(self._drawn[row]))
        for indexes, group in self._groups:
            left = self._left[np.ix_(batch, indexes)]
            if places := _rows_of(left):
                sums = group.sums_in_numpy([ranked(batch[place]) for place in places], left[places])
                down, across = left.nonzero()
                self._found[:, np.take(batch, down), np.take(indexes, across)] = group.from_sums(sums, across)


def _rows_of(pairs: Mask) -> list[int]:
    """The assumptions that are in any of some pairs."""
    return np.flatnonzero(pairs.any(axis=1)).tolist()


def _repays_machine_code(reached: Mask, trials: int) -> bool:
    pairs = int(np.count_nonzero(reached))
    if trials > MOST_TRIALS or pairs > _MOST_FORECASTS_IN_MACHINE_CODE * len(reached):
        return False
    draws = _DRAWS_TO_REPAY_COMPILING if llvm.is_loaded() else _DRAWS_TO_REPAY_LOADING
    return (len(reached) + pairs / _PAIRS_FOR_A_RANKING) * trials >= draws


class _Forecasts:
    """Forecasts that are valid in the same trials, and so share the assumptions' ranks.

    Every measure comes from sums of an assumption's ranks and a forecast's *weights* and scores. Those are
    all whole numbers. For as many trials as machine code takes, the sums are therefore exact, and the same as
    NumPy's. Past some 300,000 trials they are rounded, as floats.
    """

    def __init__(self, columns: list[Floats]) -> None:
        valid = np.isfinite(columns[0])
        self._valid: Mask | None = None if valid.all() else valid
        self._trials = int(valid.sum())
        values = [column[valid] for column in columns]
        self._weights = np.array([*map(_weights_of, values)])
        self._scores = np.array([np.rint(_standardised(each) * _SCORE_UNIT) for each in values])
        self._squares = np.vecdot(self._weights[:, 0], self._weights[:, 0])
        self._tail_totals = self._weights[:, 1:].sum(axis=2)
        self._scores_summed = 0
        self._bin_count = min(max(math.isqrt(self._trials) // 2, 2), 500)

    @property
    def is_complete(self) -> bool:
        """Whether they are valid in every trial."""
        return self._valid is None

    def rank_job(self, code: llvm.MachineCode, values: list[Floats], reached: Mask) -> RankJob:
        return RankJob(code, values, reached, self._by_trial, self._bin_count)

    def from_sums(self, sums: RankSums, forecasts: Indexes) -> Floats:
        """The fields of `SensitivityMeasures` that are arrays, less their values without any effect.

        They are of some pairs, which are with these forecasts.
        """
        lengths = np.sqrt(np.maximum(sums.squares * self._squares[forecasts], 1))
        low, high = sums.products[:, 1:].T / (2 * sums.trials * self._tail_totals[forecasts].T)
        shares = self._variance_shares(sums.sizes, sums.scores / _SCORE_UNIT)
        return np.array([np.clip(sums.products[:, 0] / lengths, -1, 1), shares, low, high]) + 0.0  # never -0

    def _variance_shares(self, sizes: Indexes, scores: Floats) -> Floats:
        """The variance between bins of the assumption, less what chance gives (Kelley's epsilon squared).

        It takes the number of trials in each bin and the sum of their scores, with the bins on the last axis.
        """
        trials, filled = self._trials, (sizes > 0).sum(axis=-1)
        between = (scores * scores / np.maximum(sizes, 1)).sum(axis=-1)
        shares = 1 - (1 - between) * (trials - 1) / np.maximum(trials - filled, 1)
        return np.where((filled > 1) & (filled < trials), np.minimum(np.maximum(shares, 0), 1), 0.0)

    def sums_in_numpy(self, assumptions: list[Ranked], reached: Mask) -> RankSums:
        ranks = np.empty((len(assumptions), self._trials))
        for assumption, row in zip(assumptions, ranks, strict=True):
            assumption.centred(self._valid, out=row)
        chosen, count = np.flatnonzero(reached.any(axis=0)), self._bin_count
        weights = self._weights if len(chosen) == len(self._weights) else self._weights[chosen]
        products = (ranks @ weights.reshape(-1, self._trials).T).reshape(len(ranks), len(chosen), -1)
        trials = np.array([self._trials_with(each) for each in assumptions])
        sizes, scores = [], []
        for own, own_trials, wanted in zip(ranks, trials.tolist(), reached, strict=True):
            bins = bins_of(own, own_trials, count)
            sizes.append(np.bincount(bins, minlength=count))
            scores.append(self._sums_by_bin(wanted.nonzero()[0], bins, count).T)
        rows = reached.nonzero()[0]
        return RankSums(
            trials[rows],
            np.vecdot(ranks, ranks)[rows],
            products[reached[:, chosen]],
            np.array(sizes)[rows],
            np.ascontiguousarray(np.concatenate(scores)),
        )

    def _trials_with(self, assumption: Ranked) -> int:
        """In how many of the forecasts' valid trials an assumption has a value, or 1 if it is in none."""
        if assumption.is_complete:
            return self._trials
        both = assumption.valid if self._valid is None else assumption.valid & self._valid
        return max(int(np.count_nonzero(both)), 1)

    @cached_property
    def _by_trial(self) -> NDArray[np.int32]:
        """Each forecast's weights and its score, side by side in each trial."""
        together = np.concatenate([self._weights, self._scores[:, np.newaxis]], axis=1)
        return np.ascontiguousarray(together.transpose(0, 2, 1), np.int32)

    def _sums_by_bin(self, forecasts: Indexes, bins: Indexes, count: int) -> Floats:
        """The sums of some forecasts' scores, shaped (bins, forecasts)."""
        if len(forecasts) <= _FEW_FORECASTS:
            return np.array([np.bincount(bins, self._scores[each], count) for each in forecasts], float).T
        self._scores_summed += self._scores.size
        if self._scores_summed < _SCORES_TO_REPAY_SCIPY:
            by_bin = self._scores_by_trial.take(np.argsort(bins.astype(np.uint16), kind="stable"), axis=0)
            edges = [0, *np.bincount(bins, minlength=count).cumsum().tolist()]
            sums = [np.add.reduce(by_bin[start:stop], axis=0) for start, stop in pairwise(edges)]
            return np.array(sums)[:, forecasts]
        trials = self._trials
        members = scipy.sparse.csc_array((np.ones(trials), bins, np.arange(trials + 1)), (count, trials))
        return np.asarray(members @ self._scores_by_trial)[:, forecasts]

    @cached_property
    def _scores_by_trial(self) -> Floats:
        return np.ascontiguousarray(self._scores.T)


def _weights_of(forecast: Floats) -> list[Floats]:
    """What an assumption's ranks are multiplied by: the forecast's own ranks, and its two tails."""
    return [Ranked(forecast).centred(), *map(_tail_weights, (forecast, -forecast))]


def _is_constant(values: Floats) -> bool:
    return not len(values) or (values.item(0) == values.item(-1) and bool((values == values.item(0)).all()))


def _unit_length(values: Floats) -> Floats:
    return values / (np.linalg.norm(values) or 1)


def _standardised(values: Floats) -> Floats:
    if not len(values) or values.min() == values.max():
        return np.zeros(len(values))
    scaled = values / np.abs(values).max()
    return _unit_length(scaled - scaled.mean())


def _tail_weights(values: Floats) -> Floats:
    """Whole weights for an average of the lowest trials. Those tied at the edge share what weight is left."""
    if not len(values):
        return values
    size = math.ceil(TAIL * len(values))
    edge = np.partition(values, size - 1)[size - 1]
    inside, tied = values < edge, values == edge
    return np.select([inside, tied], [tied.sum(), size - inside.sum()]).astype(float)
