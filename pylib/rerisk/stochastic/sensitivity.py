"""How much each assumption matters to each forecast, from the trials of one run."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray
from threadpoolctl import threadpool_limits

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.core.deferred import deferred_imports
from rerisk.core.threads import Threads, allowed_threads
from rerisk.core.work_ahead import WorkAhead
from rerisk.stochastic.ranks import Ranked, ranked_together, ranks_of_levels, seems_untied, untied_ranks

with deferred_imports():
    import scipy

TAIL = 0.05
_MEASURES = 4
_FEW_FORECASTS = 8  # which are summed one by one
_FEWEST_AT_A_LEVEL = 8  # trials on average, for an assumption to be measured by its levels
_SCORES_TO_REPAY_SCIPY = 150_000_000  # Loading scipy.sparse takes as long as it saves on summing so many.
_BATCH_VALUES = 2**17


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


def sensitivities(
    assumptions: Iterable[ArrayLike],
    forecasts: Sequence[ArrayLike],
    reaches: Mask | None = None,
) -> list[SensitivityMeasures]:
    """Measures each forecast's sensitivity to the assumptions, over the trials in which it is not NaN.

    `reaches`, shaped (assumptions, forecasts), says which can affect which. Other pairs may be left with no
    effect.
    """
    columns = [np.asarray(forecast, dtype=float) for forecast in forecasts]
    if not columns:
        return []
    alike: dict[bytes, list[int]] = {}
    for index, column in enumerate(columns):
        alike.setdefault(np.packbits(np.isfinite(column)).tobytes(), []).append(index)
    groups = [_Forecasts([columns[index] for index in group]) for group in alike.values()]
    varying = np.array([not _is_constant(column[np.isfinite(column)]) for column in columns])
    drawn = [np.asarray(each, dtype=float) for each in assumptions]
    reached = np.tile(varying, (len(drawn), 1)) if reaches is None else reaches & varying
    rows = [row for row in np.flatnonzero(reached.any(axis=1)).tolist() if not _is_constant(drawn[row])]
    untied = {row: None for row in rows if seems_untied(drawn[row])}
    found = np.zeros((_MEASURES, *reached.shape))

    def measure(batch: list[int]) -> None:
        own, down = [drawn[row] for row in batch], np.array(batch)[:, np.newaxis]
        ranked = ranked_together(own) if batch[0] in untied else list(map(Ranked, own))
        for indexes, group in zip(alike.values(), groups, strict=True):
            found[:, down, indexes] = group.measure(ranked, reached[down, indexes])

    def batches(chosen: list[int]) -> list[list[int]]:
        size = max(1, _BATCH_VALUES // max(len(columns[0]), 1))
        return [chosen[first : first + size] for first in range(0, len(chosen), size)]

    # On a busy machine BLAS's threads wait for one another many times longer than the products take.
    with threadpool_limits(1, "blas"), WorkAhead(measure, batches(list(untied))) as in_long_calls:
        # The others make short calls, so they are shared only where no thread has anything better to do.
        others = [row for row in rows if row not in untied]
        sharing = Threads(allowed_threads() if len(others) > 2 * len(untied) else 1)
        for _ in chain(sharing.map(measure, batches(others)), in_long_calls):
            pass
    found[2:] += 0.5
    return [
        SensitivityMeasures(int(np.isfinite(column).sum()), *found[:, :, index])
        for index, column in enumerate(columns)
    ]


class _Forecasts:
    """Forecasts that are valid in the same trials, and so share the assumptions' ranks."""

    def __init__(self, columns: list[Floats]) -> None:
        valid = np.isfinite(columns[0])
        self._valid: Mask | None = None if valid.all() else valid
        self._trials, self._count = int(valid.sum()), len(columns)
        values = [column[valid] for column in columns]
        # Correlations and means in the tails are all weighted sums of an assumption's ranks.
        self._weights = np.array([*map(_weights_of, values)])
        self._scores, self._totals = self._weights[:, 1].copy(), self._weights.sum(axis=2)
        self._scores_summed = 0
        self._tails = [[(np.flatnonzero(each), each[each > 0]) for each in own[2:]] for own in self._weights]
        self._bin_count = min(max(math.isqrt(self._trials) // 2, 2), 500)

    def measure(self, assumptions: list[Ranked], reached: Mask) -> Floats:
        """The fields of `SensitivityMeasures` that are arrays, less their values without any effect."""
        measures = np.zeros((_MEASURES, *reached.shape))
        forecasts = np.count_nonzero(reached, axis=1)
        has_few_levels = np.array([self._has_few_levels(each) for each in assumptions], bool)
        has_order = np.array([each.order is not None and self._valid is None for each in assumptions], bool)
        by_level, in_order = np.array([has_few_levels, has_order]) & (forecasts <= _FEW_FORECASTS)
        for chosen, method in (
            (by_level, self._level_by_level),
            (in_order, self._in_order),
            (~(by_level | in_order), self._trial_by_trial),
        ):
            if len(rows := np.flatnonzero(chosen & (forecasts > 0))) and self._trials:
                measures[:, rows] = method([assumptions[row] for row in rows], reached[rows])
        return measures

    def _has_few_levels(self, assumption: Ranked) -> bool:
        return assumption.is_complete and assumption.level_count * _FEWEST_AT_A_LEVEL <= self._trials

    def _level_by_level(self, assumptions: list[Ranked], reached: Mask) -> Floats:
        """`measure` for counts and choices. After the sums at each level, nothing need look at a trial."""
        rows, forecasts = reached.nonzero()
        width = max(each.level_count for each in assumptions)
        counts, sums = np.zeros((len(rows), width), np.intp), np.zeros((_MEASURES, len(rows), width))
        edges = [0, *np.count_nonzero(reached, axis=1).cumsum().tolist()]
        for assumption, (first, last) in zip(assumptions, pairwise(edges), strict=True):
            pairs, own = slice(first, last), slice(assumption.level_count)
            self._sum_by_level(assumption, forecasts[pairs].tolist(), counts[pairs, own], sums[:, pairs, own])

        ranks = ranks_of_levels(counts)
        found = (sums * ranks).sum(axis=2)
        found[0] = _correlations(found[0], (ranks * ranks * counts).sum(axis=1))
        # A level above the highest value has a rank of a half, which is past the last bin.
        bins = np.minimum(self._bins(ranks), self._bin_count - 1)
        bins += self._bin_count * np.arange(len(rows))[:, np.newaxis]
        sizes, scores = (
            np.bincount(bins.ravel(), each.ravel(), len(rows) * self._bin_count).reshape(len(rows), -1)
            for each in (counts, sums[1])
        )
        found[1] = self._variance_shares(sizes, scores)
        measures = np.zeros((_MEASURES, *reached.shape))
        measures[:, rows, forecasts] = found
        return measures

    def _sum_by_level(self, assumption: Ranked, forecasts: list[int], counts: Indexes, sums: Floats) -> None:
        """Fills in the number of trials at each level, and the sums there of each forecast's weights."""
        levels = assumption.levels if self._valid is None else assumption.levels[self._valid]
        if (count := assumption.level_count) == 2:
            # Adding to the same sum trial after trial is slow, and here a product will do.
            ones, is_upper = np.count_nonzero(levels), levels.astype(float)
            counts[:] = len(levels) - ones, ones
            for place, forecast in enumerate(forecasts):
                sums[:, place, 1] = upper = self._weights[forecast] @ is_upper
                sums[:, place, 0] = self._totals[forecast] - upper
            return
        counts[:] = np.bincount(levels, minlength=count)
        for place, forecast in enumerate(forecasts):
            whole = [np.bincount(levels, each, count) for each in self._weights[forecast, :2]]
            tails = [np.bincount(levels.take(trials), each, count) for trials, each in self._tails[forecast]]
            sums[:, place] = whole + tails

    def _in_order(self, assumptions: list[Ranked], reached: Mask) -> Floats:
        """`measure` for assumptions without ties, whose bins all have the same sizes."""
        orders = np.array([each.order for each in assumptions])
        ranks = np.empty(orders.shape)
        places = orders + self._trials * np.arange(len(orders))[:, np.newaxis]
        ranks.reshape(-1)[places] = untied_ranks(self._trials)
        measures, (starts, sizes) = self._from_ranks(ranks, reached), self._untied_bins
        rows, forecasts = reached.nonzero()
        places = orders[rows]
        places += self._trials * forecasts[:, np.newaxis]
        scores = np.add.reduceat(self._scores.take(places, mode="clip"), starts, axis=1)
        measures[1, rows, forecasts] = self._variance_shares(sizes, scores)
        return measures

    def _trial_by_trial(self, assumptions: list[Ranked], reached: Mask) -> Floats:
        """`measure` for any assumptions."""
        ranks = np.empty((len(assumptions), self._trials))
        for assumption, row in zip(assumptions, ranks, strict=True):
            assumption.centred(self._valid, out=row)
        measures, count = self._from_ranks(ranks, reached), self._bin_count
        for shares, own, wanted in zip(measures[1], ranks, reached, strict=True):
            bins = self._bins(own)
            scores = self._sums_by_bin(wanted.nonzero()[0], bins, count).T
            shares[wanted] = self._variance_shares(np.bincount(bins, minlength=count), scores)
        return measures

    def _from_ranks(self, ranks: Floats, reached: Mask) -> Floats:
        """All but the shares, by a product of some assumptions' ranks with the forecasts' weights."""
        measures, chosen = np.zeros((_MEASURES, *reached.shape)), np.flatnonzero(reached.any(axis=0))
        weights = self._weights if len(chosen) == self._count else self._weights[chosen]
        sums = ranks @ weights.reshape(-1, self._trials).T
        measures[:, :, chosen] = sums.reshape(len(ranks), -1, _MEASURES).transpose(2, 0, 1)
        measures[1] = 0  # A share needs the scores' sums by bin, and not their product with the ranks.
        measures[0] = _correlations(measures[0], np.vecdot(ranks, ranks)[:, np.newaxis])
        return measures

    def _variance_shares(self, sizes: np.ndarray, scores: np.ndarray) -> Floats:
        """The variance between bins of the assumption, less what chance gives (Kelley's epsilon squared).

        It takes the number of trials in each bin and the sum of their scores, with the bins on the last axis.
        """
        trials, filled = self._trials, (sizes > 0).sum(axis=-1)
        between = (scores * scores / np.maximum(sizes, 1)).sum(axis=-1)
        shares = 1 - (1 - between) * (trials - 1) / np.maximum(trials - filled, 1)
        return np.where((filled > 1) & (filled < trials), np.minimum(np.maximum(shares, 0), 1), 0.0)

    def _bins(self, ranks: Floats) -> Indexes:
        return ((ranks + 0.5) * self._bin_count).astype(np.intp)

    @cached_property
    def _untied_bins(self) -> tuple[Indexes, Indexes]:
        """Where each bin starts among the trials in an assumption's order, and its size."""
        _, starts, sizes = np.unique(
            self._bins(untied_ranks(self._trials)), return_index=True, return_counts=True
        )
        return starts, sizes

    def _sums_by_bin(self, forecasts: Indexes, bins: Indexes, count: int) -> Floats:
        """The sums of some forecasts' scores, shaped (bins, forecasts)."""
        if len(forecasts) <= _FEW_FORECASTS:
            return np.array([np.bincount(bins, self._scores[each], count) for each in forecasts], float).T
        self._scores_summed += self._scores.size
        if self._scores_summed < _SCORES_TO_REPAY_SCIPY:
            # Either way each bin's trials are added in their order, so the sums are the same.
            by_bin = self._scores_by_trial.take(np.argsort(bins.astype(np.uint16), kind="stable"), axis=0)
            edges = [0, *np.bincount(bins, minlength=count).cumsum().tolist()]
            sums = [np.add.reduce(by_bin[start:stop], axis=0) for start, stop in pairwise(edges)]
            return np.array(sums)[:, forecasts]
        trials = self._trials
        members = scipy.sparse.csc_array(
            (np.ones(trials, np.float32), bins, np.arange(trials + 1)), (count, trials)
        )
        return np.asarray(members @ self._scores_by_trial)[:, forecasts]

    @cached_property
    def _scores_by_trial(self) -> NDArray[np.float32]:
        return np.ascontiguousarray(self._scores.T, np.float32)


def _weights_of(forecast: Floats) -> list[Floats]:
    """What each measure sums over the trials: the forecast's ranks, its scores, and its two tails."""
    # Single precision is ample for a share, and halves the memory that many forecasts' scores take.
    scores = _standardised(forecast).astype(np.float32).astype(float)
    return [_unit_length(Ranked(forecast).centred()), scores, *map(_tail_weights, (forecast, -forecast))]


def _correlations(sums: Floats, squares: Floats) -> Floats:
    """From the sums of an assumption's ranks times a forecast's of unit length, and of its own squares."""
    return np.clip(sums / np.sqrt(np.where(squares, squares, 1)), -1, 1)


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
    """Weights that average the lowest trials. Those tied at the edge share what weight is left."""
    if not len(values):
        return values
    size = math.ceil(TAIL * len(values))
    edge = np.partition(values, size - 1)[size - 1]
    inside, tied = values < edge, values == edge
    return (inside + tied * ((size - inside.sum()) / tied.sum())) / size
