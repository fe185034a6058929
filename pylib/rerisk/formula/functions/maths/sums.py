"""Sums and products of ranges."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.kinds import Cells, Matrix
from rerisk.formula.calling.registry import function
from rerisk.formula.functions.numbers_in import Numbers, is_direct
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import Array, added_up, total, with_first_error
from rerisk.formula.values.operators import LAST_BITS, without_residue
from rerisk.formula.values.value import Fail
from rerisk.workbook.book import CellError


def _sum_of_numbers(terms: list[Floats]) -> Floats:
    return without_residue(added_up(terms), terms[-1])


@function("SUM", of_numbers=_sum_of_numbers)
def sum_(first: Cells, *more: Cells) -> Floats:
    numbers = Numbers.among((first, *more))
    summed = 0.0 + numbers.sum_of(numbers.data)
    # As at the end of a formula, a last addition that cancels all but the last bits gives exactly 0.
    summed[np.abs(summed) < np.abs(_last(numbers)) * LAST_BITS] = 0
    return numbers.unless_error(summed)


@function("SUMSQ")
def sumsq(first: Cells, *more: Cells) -> Floats:
    numbers = Numbers.among((first, *more))
    return numbers.unless_error(numbers.sum_of(np.square(numbers.data)))


@function("PRODUCT")
def product(first: Cells, *more: Cells) -> Floats:
    # Unlike SUM's kind, it passes over an argument that is left empty.
    given = [each for each in (first, *more) if not (is_direct(each) and boxing.is_blank(each.data).all())]
    if not given:
        return np.zeros(1)
    numbers = Numbers.among(given)
    factors = numbers.filled(1)
    if numbers.repeats is not None:
        factors = np.float_power(factors, numbers.repeats)
    return numbers.provided(numbers.count > 0, np.multiply.accumulate(factors)[-1] + 0.0, 0.0)


@function("PERCENTOF")
def percentof(subset: Cells, whole: Cells) -> Floats:
    part, everything = sum_(subset), sum_(whole)
    share = np.where(everything == 0, boxing.DIV0, part / everything)
    return with_first_error(np.stack(np.broadcast_arrays(part, everything)), share)


@function("SUMPRODUCT")
def sumproduct(first: Matrix, *more: Matrix) -> Floats:
    arrays = first, *more
    if any(each.shape != first.shape for each in more):
        raise Fail(CellError.VALUE)
    factors = [Numbers(_factors(each), each.numeric) for each in arrays]
    terms = reduce(np.multiply, [each.filled(0) for each in factors])
    repeats = first.repeats()
    result = total(terms if repeats is None else terms * repeats) + 0.0
    for each in reversed(factors):
        result = each.unless_error(result)
    return result


@function("SUMX2MY2")
def sumx2my2(xs: Matrix, ys: Matrix) -> Floats:
    return _sum_over_pairs(xs, ys, lambda x, y: x * x - y * y)


@function("SUMX2PY2")
def sumx2py2(xs: Matrix, ys: Matrix) -> Floats:
    return _sum_over_pairs(xs, ys, lambda x, y: x * x + y * y)


@function("SUMXMY2")
def sumxmy2(xs: Matrix, ys: Matrix) -> Floats:
    return _sum_over_pairs(xs, ys, lambda x, y: np.square(x - y))


def _last(numbers: Numbers) -> Floats:
    if numbers.numeric:
        return numbers.data[-1]
    return numbers.data[-1 - numbers.present[::-1].argmax(axis=0), np.arange(numbers.data.shape[1])]


def _factors(array: Array) -> Floats:
    """An argument of SUMPRODUCT as numbers. Text counts as 0 in an array, but is refused on its own."""
    if array.value.is_single and not array.numeric:
        return np.where(boxing.is_text(array.flat), boxing.VALUE, array.flat)
    return array.flat


def _sum_over_pairs(xs: Array, ys: Array, term: Callable[[Floats, Floats], Floats]) -> Floats:
    x, y = Numbers.paired(xs, ys)
    return x.provided(x.count > 0, x.sum_of(term(x.data, y.data)))
