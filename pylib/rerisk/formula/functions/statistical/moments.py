"""Means, spread and shape."""

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.formula.calling.kinds import Cells, Number
from rerisk.formula.calling.registry import function
from rerisk.formula.functions.numbers_in import Numbers
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import added_up


def _average_of_numbers(terms: list[Floats]) -> Floats:
    return added_up(terms) / len(terms)


@function("AVERAGE", of_numbers=_average_of_numbers)
def average(first: Cells, *more: Cells) -> Floats:
    return mean(Numbers.among((first, *more)))


@function("AVERAGEA")
def averagea(first: Cells, *more: Cells) -> Floats:
    return mean(Numbers.among_all((first, *more)))


@function("GEOMEAN")
def geomean(first: Cells, *more: Cells) -> Floats:
    numbers = Numbers.among((first, *more))
    result = np.exp(numbers.sum_of(np.log(numbers.filled(1))) / numbers.count)
    return numbers.provided(_all_positive(numbers) & (numbers.count > 0), result, boxing.NUM)


@function("HARMEAN")
def harmean(first: Cells, *more: Cells) -> Floats:
    numbers = Numbers.among((first, *more))
    result = np.where(numbers.count > 0, numbers.count / numbers.sum_of(1 / numbers.data), boxing.NA)
    return numbers.provided(_all_positive(numbers), result, boxing.NUM)


@function("AVEDEV")
def avedev(first: Cells, *more: Cells) -> Floats:
    numbers = Numbers.among((first, *more))
    result = numbers.sum_of(np.abs(numbers.deviations)) / numbers.count
    return numbers.provided(numbers.count > 0, result, boxing.NUM)


@function("DEVSQ")
def devsq(first: Cells, *more: Cells) -> Floats:
    numbers = Numbers.among((first, *more))
    return numbers.provided(numbers.count > 0, numbers.squares, boxing.NUM)


def _declare_spread(*names: str, sample: bool, root: bool, text_counts: bool = False) -> None:
    @function(*names)
    def spread(first: Cells, *more: Cells) -> Floats:
        numbers = (Numbers.among_all if text_counts else Numbers.among)((first, *more))
        variance = numbers.squares / (numbers.count - sample)
        return numbers.provided(numbers.count > sample, np.sqrt(variance) if root else variance)


_declare_spread("VAR.S", "VAR", sample=True, root=False)
_declare_spread("VAR.P", "VARP", sample=False, root=False)
_declare_spread("STDEV.S", "STDEV", sample=True, root=True)
_declare_spread("STDEV.P", "STDEVP", sample=False, root=True)
_declare_spread("VARA", sample=True, root=False, text_counts=True)
_declare_spread("VARPA", sample=False, root=False, text_counts=True)
_declare_spread("STDEVA", sample=True, root=True, text_counts=True)
_declare_spread("STDEVPA", sample=False, root=True, text_counts=True)


@function("SKEW")
def skew(first: Cells, *more: Cells) -> Floats:
    numbers = Numbers.among((first, *more))
    n, z = numbers.count, _scores(numbers, sample=True)
    return numbers.provided(
        (n > 2) & (numbers.squares > 0), numbers.sum_of(z * z * z) * n / ((n - 1) * (n - 2))
    )


@function("SKEW.P")
def skew_p(first: Cells, *more: Cells) -> Floats:
    numbers = Numbers.among((first, *more))
    n, z = numbers.count, _scores(numbers, sample=False)
    return numbers.provided((n > 2) & (numbers.squares > 0), numbers.sum_of(z * z * z) / n)


@function("KURT")
def kurt(first: Cells, *more: Cells) -> Floats:
    numbers = Numbers.among((first, *more))
    n, fourths = numbers.count, numbers.sum_of(np.square(np.square(_scores(numbers, sample=True))))
    result = (fourths * n * (n + 1) / (n - 1) - 3 * (n - 1) * (n - 1)) / ((n - 2) * (n - 3))
    return numbers.provided((n > 3) & (numbers.squares > 0), result)


@function("STANDARDIZE")
def standardize(x: Number, mean: Number, standard_deviation: Number) -> Floats:
    return np.where(standard_deviation > 0, (x - mean) / standard_deviation, boxing.NUM)


def mean(numbers: Numbers) -> Floats:
    return numbers.provided(numbers.count > 0, numbers.mean)


def _scores(numbers: Numbers, sample: bool) -> Floats:
    return numbers.deviations / np.sqrt(numbers.squares / (numbers.count - sample))


def _all_positive(numbers: Numbers) -> Mask:
    return np.logical_and.reduce(numbers.filled(1) > 0)
