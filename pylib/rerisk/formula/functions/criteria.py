"""Criteria such as 5, ">=5" and "<>a*", as COUNTIF and the database functions read them."""

import math
import operator
import re
import sys
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.formula.functions.maths.decimals import to_15_digits
from rerisk.formula.values import boxing, wildcards
from rerisk.formula.values.boxing import PerText
from rerisk.formula.values.calendar import DATE_1904
from rerisk.formula.values.coercion import TYPED_WORDS, text_of
from rerisk.formula.values.ordering import collation_key
from rerisk.formula.values.shapes import element_by_element
from rerisk.formula.values.text_numbers import text_to_number
from rerisk.formula.values.value import Value
from rerisk.workbook.book import CellError, Scalar

COMPARISONS: dict[str, Any] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_SIDES = {"<": -1, ">=": -1, ">": 1, "<=": 1}  # see `_edge`
_PARTS = re.compile(f"({'|'.join(COMPARISONS)}|)(.*)", re.DOTALL)


def folded_text(text: str) -> Scalar:
    """A text as a test of equality sees it: in lower case, or as the number that it spells."""
    number = text_to_number(text)
    return text.lower() if number is None else number


_FOLDS = {date_1904: PerText(folded_text) for date_1904 in (False, True)}


@element_by_element
def folded(cells: Value) -> Value:
    """Cells as a test of equality sees them: text in lower case, or as the number that it spells."""
    return cells if cells.numeric else Value(_FOLDS[DATE_1904.get()](cells.data), False)


class Criterion(NamedTuple):
    """The test that SUMIF and its like put to each cell."""

    comparison: str  # empty if none was written
    operand: Scalar

    def met_by(self, cells: Floats, folded_cells: Floats) -> Mask:
        comparison, operand = self
        if isinstance(operand, float):
            return _compared_with_numbers(comparison, operand, cells, folded_cells)
        if operand == "":
            if comparison == "":
                return boxing.is_blank(cells) | boxing.is_exactly(cells, boxing.EMPTY_TEXT)
            return _as_compared(comparison, boxing.is_blank(cells))
        if comparison in ("", "=", "<>"):
            return _as_compared(comparison, self._equal_to(cells, folded_cells))
        compare = COMPARISONS[comparison]
        if isinstance(operand, str):
            key = collation_key(operand)
            return wildcards.texts_where(lambda text: compare(collation_key(text), key), cells)
        if isinstance(operand, bool):
            return boxing.is_logical(cells) & compare(boxing.is_exactly(cells, boxing.TRUE), operand)
        limit = boxing.error_type(np.array([boxing.box(operand)]))
        return boxing.is_error(cells) & compare(boxing.error_type(cells), limit)

    def limit(self) -> float | None:
        """What `met_by` compares the cells with, if this asks for the numbers above or below one."""
        if isinstance(self.operand, float) and self.comparison in _SIDES:
            return float(_edge(self.operand, _SIDES[self.comparison]))
        return None

    def _equal_to(self, cells: Floats, folded_cells: Floats) -> Mask:
        operand = self.operand
        if isinstance(operand, CellError):
            return boxing.is_error(cells, operand)
        if isinstance(operand, str) and wildcards.has_wildcards(operand):
            return wildcards.matching(operand, cells)
        return boxing.is_exactly(
            folded_cells, boxing.box(operand.lower() if isinstance(operand, str) else operand)
        )


def criterion_of(value: Scalar) -> Criterion:
    """The criterion that a value states. An empty cell stands for 0."""
    if isinstance(value, str):
        return _parsed(value, DATE_1904.get())
    return Criterion("", 0.0 if value is None else value)


def meeting(cells: Floats, folded_cells: Floats, criteria: Floats, prefix: str = "") -> Mask:
    """Which of (cells, trials) meet each trial's own criterion.

    With a `prefix`, the criterion is `prefix & criteria`. That spares writing each trial's number as text.
    """
    if len(criteria) == 1:
        return joined_criterion(prefix, criteria.item(0)).met_by(cells, folded_cells)
    are_numbers = np.isfinite(criteria)
    numbers = np.where(are_numbers, criteria, 0.0)
    met = _compared_with_numbers(prefix, to_15_digits(numbers) if prefix else numbers, cells, folded_cells)
    patterns = boxing.bits(criteria)
    for pattern in np.unique(patterns[~are_numbers]):
        trials = np.flatnonzero(patterns == pattern)
        in_trials = (each if each.shape[1] == 1 else each[:, trials] for each in (cells, folded_cells))
        met[:, trials] = joined_criterion(prefix, criteria.item(trials[0])).met_by(*in_trials)
    return met


class Bounds(NamedTuple):
    """The numbers from `low` to `high`, or unless `is_inside`, all others."""

    low: float
    high: float
    is_inside: bool
    takes_others: bool  # whether text, logicals and errors meet it too


def numbers_meeting(criterion: float, prefix: str) -> Bounds | None:
    """The numbers that meet a boxed criterion, as `meeting` finds. None if it is no test of a number."""
    comparison, number = joined_criterion(prefix, criterion)
    if not isinstance(number, float):
        return None
    low, high = (float(_edge(number, side)) if comparison else number for side in (-1, 1))
    if not (math.isfinite(low) and math.isfinite(high)):
        return None
    if comparison in ("<", ">="):
        high = sys.float_info.max
    elif comparison in (">", "<="):
        low = -sys.float_info.max
    return Bounds(low, high, is_inside=comparison not in ("<", ">", "<>"), takes_others=comparison == "<>")


def text_meeting(criterion: float, prefix: str) -> tuple[str, bool] | None:
    """The one text that a boxed criterion asks for, in any case, and whether it asks for all else instead."""
    comparison, text = joined_criterion(prefix, criterion)
    if not isinstance(text, str) or wildcards.has_wildcards(text):
        return None
    return (text, comparison == "<>") if comparison in (("", "=", "<>") if text else ("",)) else None


def joined_criterion(prefix: str, boxed: float) -> Criterion:
    """The criterion that `prefix & boxed` states."""
    value = boxing.unbox(boxed)
    if not prefix or isinstance(value, CellError):
        return criterion_of(value)
    if isinstance(value, float):
        return Criterion(prefix, to_15_digits(np.array([value])).item())
    return criterion_of(prefix + text_of(value))


@lru_cache(maxsize=16_384)
def _parsed(text: str, date_1904: bool) -> Criterion:
    """The criterion that a text states.

    `date_1904` only keeps apart what is remembered for the two calendars.
    """
    parts = _PARTS.fullmatch(text)
    assert parts
    comparison, operand = parts.groups()
    number = text_to_number(operand)
    return Criterion(comparison, TYPED_WORDS.get(operand.upper(), operand) if number is None else number)


def _compared_with_numbers(
    comparison: str, numbers: Floats | float, cells: Floats, folded_cells: Floats
) -> Mask:
    """Which cells meet a comparison with a number.

    Text that spells a number is equal to it, yet also counts as different from it.
    """
    if not comparison:
        return np.equal(folded_cells, numbers)
    # The number has been through text, so cells are compared with it to the 15 digits that text keeps.
    if comparison in _SIDES:
        return np.asarray(COMPARISONS[comparison](cells, _edge(numbers, _SIDES[comparison])))
    tested = folded_cells if comparison == "=" else cells
    return _as_compared(comparison, (tested >= _edge(numbers, -1)) & (tested <= _edge(numbers, 1)))


@np.errstate(divide="ignore")  # 0 is its own edge
def _edge(numbers: Floats | float, side: int) -> Floats:
    """The lowest (side -1) or highest (side 1) value that shows as each number."""
    beside = np.abs(numbers + side * 2e-15 * np.abs(numbers))  # below a power of ten, the digits are finer
    edge: Floats = numbers + side * 0.5 * 10.0 ** (np.floor(np.log10(beside)) - 14)
    return edge


def _as_compared(comparison: str, equal: Mask) -> Mask:
    if comparison in ("", "="):
        return equal
    return ~equal if comparison == "<>" else np.zeros_like(equal)
