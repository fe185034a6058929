"""Excel's operators, on whole blocks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.values import boxing, ordering
from rerisk.formula.values.coercion import to_numbers, to_texts
from rerisk.formula.values.powers import power
from rerisk.formula.values.shapes import broadcast_shape
from rerisk.formula.values.value import Logicals, Value, aligned, with_errors_of
from rerisk.machine.traced import Traced
from rerisk.workbook.limits import MAX_TEXT_LENGTH

LAST_BITS = 2.0**-50
_WORD, _HALF_WORD = np.dtype(np.int64), np.dtype(np.int32)


@dataclass(frozen=True, eq=False)
class Arithmetic:
    """An arithmetic operator.

    `on_numbers` sees numbers only. `explain` names the error where its result is not finite.
    """

    on_numbers: Callable[[Floats, Floats], Floats]
    explain: Callable[[Floats, Floats], Floats] | None = None
    result_shape = staticmethod(broadcast_shape)

    def __call__(self, left: Value, right: Value) -> Value:
        if left.dimensions[:2] != right.dimensions[:2]:
            left, right = aligned((left, right))
        left, right = to_numbers(left), to_numbers(right)
        result = self.on_numbers(left.data, right.data)
        if left.numeric and right.numeric and boxing.all_numbers(result):
            return Value(result, True)
        failure = self.explain(left.data, right.data) if self.explain else boxing.NUM
        return with_errors_of((left, right), np.where(np.isfinite(result), result, failure))


@dataclass(frozen=True, eq=False)
class ComparisonOperator:
    """One of Excel's comparison operators, for values of any kind."""

    test: np.ufunc
    result_shape = staticmethod(broadcast_shape)

    def __call__(self, left: Value, right: Value) -> Value:
        left, right = aligned((left, right))
        if left.numeric and right.numeric:
            if right.data.size == 1 and right.data.item() == 0:  # nothing else agrees with 0 to 15 digits
                return Logicals(self.test(left.data, 0))
            return Logicals(self.test(ordering.difference(left.data, right.data), 0))
        first, second = blank_as_like(left.data, right.data), blank_as_like(right.data, left.data)
        if self.test in (np.equal, np.not_equal):
            same = boxing.bits(ordering.fold_case(first)) == boxing.bits(ordering.fold_case(second))
            gap = np.where(same, 0.0, ordering.difference(first, second))
        else:
            (first_class, first), (second_class, second) = ordering.sort_keys(first, second)
            gap = np.where(
                first_class == second_class, ordering.difference(first, second), first_class - second_class
            )
        result = Logicals(self.test(gap, 0))
        if boxing.is_error(left.data).any() or boxing.is_error(right.data).any():
            return with_errors_of((left, right), result.data)
        return result


def blank_as_like(data: Floats, other: Floats) -> Floats:
    """An empty cell equals "", FALSE or 0, whichever it is compared with."""
    blank = boxing.is_blank(data)
    if not blank.any():
        return data
    empty = np.where(
        boxing.is_text(other), boxing.EMPTY_TEXT, np.where(boxing.is_logical(other), boxing.FALSE, 0.0)
    )
    return np.where(blank, empty, data)


def without_residue(result: Floats, term: Floats) -> Floats:
    """A sum, changed in place to 0 where it has cancelled all but the last bits of one of its terms."""
    is_traced = isinstance(result, Traced)
    if is_traced or _may_hold_residue(result):
        residue = np.abs(result) < np.abs(term) * LAST_BITS
        if is_traced or np.count_nonzero(residue):
            result[residue] = 0
    return result


def _may_hold_residue(sums: Floats) -> bool:
    """A residue has few significant bits, so just one half of its word is zero. That is quick to rule out."""
    flat = sums.ravel("K")
    halves = np.count_nonzero(flat.view(_HALF_WORD))
    return bool(0 < halves < 2 * len(flat) and halves < 2 * np.count_nonzero(flat.view(_WORD)))


def _final(operation: np.ufunc) -> Arithmetic:
    return Arithmetic(lambda left, right: without_residue(operation(left, right), left))


def concatenate(left: Value, right: Value) -> Value:
    left, right = aligned((to_texts(left), to_texts(right)))
    first, second = np.broadcast_arrays(left.data, right.data)
    # Trials mostly repeat a few pairs, as in a lookup's key, so each pair is joined once.
    pairs = list(zip(boxing.bits(first).ravel().tolist(), boxing.bits(second).ravel().tolist(), strict=True))
    places = dict(zip(pairs, range(len(pairs)), strict=True))
    boxed = {pair: _joined(first.item(place), second.item(place)) for pair, place in places.items()}
    return with_errors_of((left, right), np.reshape([boxed[pair] for pair in pairs], first.shape))


def _joined(start: float, end: float) -> float:
    text = f"{boxing.unbox(start)}{boxing.unbox(end)}"
    return boxing.box(text) if len(text) <= MAX_TEXT_LENGTH else boxing.VALUE


@dataclass(frozen=True, eq=False)
class _Unary:
    """An operator with one operand, which it takes as a number."""

    on_numbers: Callable[[Floats], Floats]
    result_shape = staticmethod(broadcast_shape)

    def __call__(self, value: Value) -> Value:
        numbers = to_numbers(value)
        return with_errors_of([numbers], self.on_numbers(numbers.data))


negate, percent = _Unary(lambda numbers: 0 - numbers), _Unary(lambda numbers: numbers / 100)

BINARY: dict[str, Callable[[Value, Value], Value]] = {
    "+": Arithmetic(np.add),
    "-": Arithmetic(np.subtract),
    "*": Arithmetic(np.multiply),
    "/": Arithmetic(np.divide, lambda _, divisor: np.where(divisor == 0, boxing.DIV0, boxing.NUM)),
    "^": Arithmetic(
        power, lambda base, exponent: np.where((base == 0) & (exponent < 0), boxing.DIV0, boxing.NUM)
    ),
    "&": concatenate,
    "=": ComparisonOperator(np.equal),
    "<>": ComparisonOperator(np.not_equal),
    "<": ComparisonOperator(np.less),
    ">": ComparisonOperator(np.greater),
    "<=": ComparisonOperator(np.less_equal),
    ">=": ComparisonOperator(np.greater_equal),
}
# When a formula ends in a sum that cancels all but the last bits, Excel gives exactly 0. Models rely on it:
# a repaid loan's balance is not "> 0".
FINAL = {"+": _final(np.add), "-": _final(np.subtract)}
