"""The numbers that SUM, MIN, AVERAGE and their kind take from their arguments."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import Array, joined, total, with_first_error
from rerisk.formula.values.coercion import to_numbers
from rerisk.formula.values.value import Fail, Value
from rerisk.workbook.book import CellError


@dataclass(frozen=True)
class Numbers:
    """The numbers among a function's arguments.

    `data` is boxed and shaped (cells, trials). Which cells are numbers can differ between trials.
    """

    data: Floats
    numeric: bool
    # As `Array.repeats` gives them, where an array was worked out from whole columns.
    repeats: Floats | None = None

    @staticmethod
    def among(arguments: Sequence[Array]) -> "Numbers":
        """The numbers among some arguments.

        A single value given directly is converted; in a range or array, only numbers count.
        """
        numbers = Numbers._in_place(arguments)
        return numbers if numbers.numeric or numbers.data.shape[1] == 1 else numbers._without_idle_cells()

    @staticmethod
    def among_all(arguments: Sequence[Array]) -> "Numbers":
        """The numbers as AVERAGEA reads them: in a range, text and FALSE are 0 and TRUE is 1."""
        return Numbers.among([_all_as_numbers(each) if each.is_reference else each for each in arguments])

    @staticmethod
    def paired(first: Array, second: Array) -> tuple["Numbers", "Numbers"]:
        """The places where both hold a number. Each of the two holds the errors of both."""
        if first.flat.shape[0] != second.flat.shape[0]:
            raise Fail(CellError.NA)
        one, other = Numbers._in_place([first]), Numbers._in_place([second])
        repeats = None if other.repeats is None else one.repeats
        if one.numeric and other.numeric:
            return Numbers(one.data, True, repeats), Numbers(other.data, True, repeats)
        gaps = np.where(boxing.is_error(other.data), other.data, boxing.BLANK)
        gaps = np.where(boxing.is_error(one.data), one.data, gaps)
        both = one.present & other.present
        return (
            Numbers(np.where(both, one.data, gaps), False, repeats),
            Numbers(np.where(both, other.data, gaps), False, repeats),
        )

    @staticmethod
    def _in_place(arguments: Sequence[Array]) -> "Numbers":
        values = [to_numbers(each.value) if is_direct(each) else each.value for each in arguments]
        data = joined([value.data.reshape(-1, value.trials) for value in values])
        return Numbers(data, all(value.numeric for value in values), repeats_among(arguments))

    def _without_idle_cells(self) -> "Numbers":
        """The cells, less those that hold no number in any trial.

        Headings and gaps are the same in every trial. What remains without them is usually all numbers.
        """
        first, patterns = self.data[:, 0], boxing.bits(self.data)
        kept = np.isfinite(first) | boxing.is_error(first) | (patterns != patterns[:, :1]).any(axis=1)
        if kept.all() or not kept.any():
            return self
        data = self.data[kept]
        return Numbers(
            data, bool(np.isfinite(data).all()), None if self.repeats is None else self.repeats[kept]
        )

    @cached_property
    def present(self) -> Mask:
        return np.isfinite(self.data)

    def filled(self, neutral: float) -> Floats:
        """The cells, with `neutral` in place of whatever is not a number."""
        return self.data if self.numeric else np.where(self.present, self.data, neutral)

    def sum_of(self, terms: Floats) -> Floats:
        """Adds terms that were worked out from `data`, passing over those that did not come from a number."""
        if not self.numeric:
            terms = np.where(self.present, terms, 0.0)
        return total(terms if self.repeats is None else terms * self.repeats)

    @cached_property
    def count(self) -> Floats:
        if self.numeric and self.repeats is None:
            return np.array([float(len(self.data))])
        return count_true(self.present, self.repeats)

    @cached_property
    def mean(self) -> Floats:
        return (0.0 + self.sum_of(self.data)) / self.count

    @cached_property
    def deviations(self) -> Floats:
        """The deviations from the mean.

        They are exactly 0 where all are the same, even if their mean has been rounded.
        """
        same = np.fmin.reduce(self.filled(np.inf)) == np.fmax.reduce(self.filled(-np.inf))
        return np.where(same, 0.0, self.data - self.mean)

    @cached_property
    def squares(self) -> Floats:
        """The sum of the squared deviations."""
        return self.sum_of(np.square(self.deviations))

    def unless_error(self, result: Floats) -> Floats:
        return result if self.numeric else with_first_error(self.data, result)

    def provided(self, valid: Mask, result: Floats, otherwise: float = boxing.DIV0) -> Floats:
        """`result` in the valid trials. An error among the numbers comes before any other."""
        return self.unless_error(np.where(valid, result, otherwise))


def is_direct(argument: Array) -> bool:
    """Whether it is one value, typed or worked out in the formula itself."""
    return not argument.is_reference and argument.value.is_single


def repeats_among(arguments: Sequence[Array]) -> Floats | None:
    """How many cells each of the arguments' cells stands for.

    The unread cells of a range are empty, but those of an array worked out from it may not be.
    """
    repeats = [None if each.is_reference else each.repeats() for each in arguments]
    if all(each is None for each in repeats):
        return None
    return joined(
        [
            np.ones((len(argument.flat), 1)) if each is None else each
            for argument, each in zip(arguments, repeats, strict=True)
        ]
    )


def count_true(mask: Mask, repeats: Floats | None = None) -> Floats:
    """How many are true, down (cells, trials). Narrow integers add several times faster than floats."""
    counts: Floats = mask.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(mask))).astype(np.float64)
    if repeats is None:
        return counts
    repeated = np.flatnonzero(repeats > 1)
    return counts + total(mask[repeated] * (repeats[repeated] - 1))


def _all_as_numbers(cells: Array) -> Array:
    if cells.numeric:
        return cells
    counted = boxing.is_text(cells.data) | boxing.is_logical(cells.data)
    return Array(
        Value.of_data(np.where(counted, boxing.is_exactly(cells.data, boxing.TRUE), cells.data)), True
    )
