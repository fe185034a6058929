"""Percentiles, ranks and whatever else depends on the order of numbers."""

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.formula.calling.kinds import Cells, Integer, Logical, Number
from rerisk.formula.calling.registry import function
from rerisk.formula.functions.maths.rounding import rounddown
from rerisk.formula.functions.numbers_in import Numbers, count_true
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import Array, total

FEW = 8  # cells. The work of `few_in_order` grows with the square of their number.


class _Sorted:
    """Each trial's numbers in rising order. Positions count from 0."""

    def __init__(self, numbers: Numbers) -> None:
        self.numbers, self.count = numbers, numbers.count
        data = numbers.filled(np.inf)
        # How many cells there are up to and including each, where one can stand for many.
        self._ends: Floats | None = None
        if numbers.repeats is None and 0 < len(data) <= FEW < data.shape[1]:
            self.data = np.concatenate([row[np.newaxis] for row in few_in_order(list(data))])
        elif numbers.repeats is None:
            self.data = np.sort(data, axis=0)
        else:
            order = np.argsort(data, axis=0)
            self.data = np.take_along_axis(data, order, axis=0)
            self._ends = np.cumsum(numbers.repeats[order, 0], axis=0)

    def at(self, position: Floats) -> Floats:
        """The number at a whole position.

        A position outside the numbers gives something that the caller must discard.
        """
        if self._ends is not None:
            position = count_true(self._ends <= position)
        rows = np.clip(position, 0, len(self.data) - 1).astype(np.intp)
        if rows.size == 1:
            return self.data[rows.item()]
        return self.data[rows, np.arange(self.data.shape[1])]

    def between(self, position: Floats) -> Floats:
        """The number at a position, by interpolation. A position outside the numbers is #NUM!."""
        whole = np.floor(position)
        low, high = self.at(whole), self.at(np.ceil(position))
        inside = (position >= 0) & (position <= self.count - 1)
        return self.numbers.provided(inside, low + (position - whole) * (high - low), boxing.NUM)


def few_in_order(cells: list[Floats]) -> list[Floats]:
    """Sorts each trial's cells by exchanging neighbours. `np.sort` takes the trials one by one."""
    rows = list(cells)
    for last in range(1, len(rows)):
        for place in range(last, 0, -1):
            pair = rows[place - 1 : place + 1]
            rows[place - 1 : place + 1] = np.minimum(*pair), np.maximum(*pair)
    return rows


@function("SMALL")
def small(array: Cells, k: Number) -> Floats:
    ordered = _Sorted(Numbers.among([array]))
    return ordered.between(np.where(k <= ordered.count, np.floor(k) - 1, -1))


@function("LARGE")
def large(array: Cells, k: Number) -> Floats:
    ordered = _Sorted(Numbers.among([array]))
    return ordered.between(np.where(k >= 1, ordered.count - np.ceil(k), -1))


@function("MEDIAN")
def median(first: Cells, *more: Cells) -> Floats:
    ordered = _Sorted(Numbers.among((first, *more)))
    return ordered.between((ordered.count - 1) / 2)


@function("PERCENTILE.INC", "PERCENTILE")
def percentile_inc(array: Cells, k: Number) -> Floats:
    ordered = _Sorted(Numbers.among([array]))
    return ordered.between(np.where((k >= 0) & (k <= 1), k * (ordered.count - 1), -1))


@function("PERCENTILE.EXC")
def percentile_exc(array: Cells, k: Number) -> Floats:
    ordered = _Sorted(Numbers.among([array]))
    rank = k * (ordered.count + 1)
    # 1/(n+1) is a valid k, even when multiplying it back falls just short of 1.
    return ordered.between(np.where(np.abs(rank - np.rint(rank)) < 1e-15 * rank, np.rint(rank), rank) - 1)


@function("QUARTILE.INC", "QUARTILE")
def quartile_inc(array: Cells, quart: Number) -> Floats:
    return percentile_inc(array, np.floor(quart) / 4)


@function("QUARTILE.EXC")
def quartile_exc(array: Cells, quart: Number) -> Floats:
    return percentile_exc(array, np.floor(quart) / 4)


@function("TRIMMEAN")
def trimmean(array: Cells, percent: Number) -> Floats:
    numbers = Numbers.among([array])
    ordered, count = _Sorted(numbers), numbers.count
    dropped = rounddown(count * np.clip(percent, 0, 1) / 2, np.zeros(1))
    kept = count - 2 * dropped
    # What is dropped is first pulled in to the outermost numbers kept, so that an outlier costs no precision.
    low, high = ordered.at(dropped), ordered.at(count - 1 - dropped)
    pulled_in = np.where(numbers.present, np.clip(numbers.data, low, high), 0.0)
    summed = total(pulled_in if numbers.repeats is None else pulled_in * numbers.repeats)
    valid = (percent >= 0) & (percent < 1) & (kept > 0)
    return numbers.provided(valid, (summed - dropped * (low + high)) / kept, boxing.NUM)


@function("RANK.EQ", "RANK")
def rank_eq(number: Number, ref: Cells, ascending: Logical = False) -> Floats:
    return _rank(number, ref, ascending, share_of_ties=0)


@function("RANK.AVG")
def rank_avg(number: Number, ref: Cells, ascending: Logical = False) -> Floats:
    return _rank(number, ref, ascending, share_of_ties=0.5)


@function("PERCENTRANK.INC", "PERCENTRANK")
def percentrank_inc(array: Cells, x: Number, significance: Integer | None = None) -> Floats:
    return _percent_rank(array, x, significance, margin=0)


@function("PERCENTRANK.EXC")
def percentrank_exc(array: Cells, x: Number, significance: Integer | None = None) -> Floats:
    return _percent_rank(array, x, significance, margin=1)


def _below_and_equal(numbers: Numbers, x: Floats) -> tuple[Floats, Floats]:
    if numbers.data.shape[1] < len(x) and numbers.repeats is None:  # one fixed list for every trial
        ordered = np.sort(numbers.data[numbers.present])
        below = np.searchsorted(ordered, x, "left").astype(np.float64)
        return below, np.searchsorted(ordered, x, "right") - below
    return count_true(numbers.data < x, numbers.repeats), count_true(numbers.data == x, numbers.repeats)


def _rank(number: Floats, ref: Array, ascending: Mask, share_of_ties: float) -> Floats:
    numbers = Numbers.among([ref])
    below, equal = _below_and_equal(numbers, number)
    ahead = np.where(ascending, below, numbers.count - below - equal)
    return np.where(equal > 0, 1 + ahead + share_of_ties * (equal - 1), boxing.NA)


def _percent_rank(array: Array, x: Floats, significance: Floats | None, margin: int) -> Floats:
    """A number's rank as a share of the whole. `margin` is the number of imaginary values beyond each end."""
    digits = np.array([3.0]) if significance is None else significance
    numbers = Numbers.among([array])
    ordered, (below, equal) = _Sorted(numbers), _below_and_equal(numbers, x)
    low, high = ordered.at(below - 1), ordered.at(below)
    position = np.where(equal > 0, below, below - 1 + (x - low) / (high - low))
    share = np.where(numbers.count == 1, 1.0, (position + margin) / (numbers.count - 1 + 2 * margin))
    inside = (below + equal > 0) & (below < numbers.count)
    result = np.where(inside, rounddown(np.where(inside, share, 0.0), digits), boxing.NA)
    return numbers.provided(digits >= 1, result, boxing.NUM)
