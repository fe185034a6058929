"""Sums, means and extremes whose operands are their uncertain cells, and not ranges."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from itertools import compress, islice
from typing import TypeVar

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.adapter import Application, Argument
from rerisk.formula.calling.registry import Function
from rerisk.formula.evaluation.reshaping import Gather
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import added_up
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.value import Value

_Term = TypeVar("_Term")
# An argument: its constants, and where uncertain cells go among them. Those places must be in order.
CellRange = tuple[Value, Gather]
ONE_CELL: CellRange = Value.of(0), Gather((0,))


@cache
def on_cells(function: Function, count: int) -> "OnCells":
    """The sum, minimum or maximum of so many cells, and of nothing else."""
    return OnCells(on_ranges(function, count), (ONE_CELL,) * count)


def on_ranges(function: Function, count: int) -> Application:
    return Application(function, (Argument(function.parameters[0].kind, is_reference=True),) * count)


@dataclass(frozen=True)
class OnCells:
    """A sum, mean, minimum or maximum whose operands are its uncertain cells."""

    application: Application
    ranges: tuple[CellRange, ...]

    def __call__(self, *cells: Value) -> Value:
        return self.application(*self._gathered(cells))

    def _gathered(self, cells: Sequence[Value]) -> list[Value]:
        remaining = iter(cells)
        return [
            gather(constants, *islice(remaining, len(gather.places))) if gather.places else constants
            for constants, gather in self.ranges
        ]

    @property
    def cost(self) -> int:
        return len(self._numbers)

    @property
    def passes_over_text(self) -> bool:
        """Whether an uncertain cell counts for nothing where it is text or a logical."""
        arguments = filter(None, self.application.arguments)
        return all(
            each.is_reference or not gather.places
            for each, (_, gather) in zip(arguments, self.ranges, strict=True)
        )

    def on_numbers(self, *cells: Floats) -> Floats:
        of_numbers = self.application.function.of_numbers
        assert of_numbers
        return of_numbers(self.numbers_with(cells, lambda constant: constant))

    @cached_property
    def weights(self) -> list[float] | None:
        """What each cell is multiplied by, if it is a sum of such products and of constants."""
        if self.application.function.name not in ("SUM", "SUMPRODUCT"):
            return None
        cells: Sequence[float] = range(sum(len(gather.places) for _, gather in self.ranges))
        weights = [1.0] * len(cells)
        for factors in self.by_term(self.numbers_with(cells, np.ndarray.item)):
            own = [each for each in factors if type(each) is int]
            if len(own) > 1:
                return None
            if own:
                weights[own[0]] = math.prod(each for each in factors if type(each) is float)
        return weights

    def numbers_with(self, cells: Sequence[_Term], of_constant: Callable[[Floats], _Term]) -> list[_Term]:
        """Its numbers in order, given what stands for its uncertain cells and for each constant."""
        if len(cells) == len(self._numbers):
            return list(cells)
        remaining = iter(cells)
        return [next(remaining) if each is None else of_constant(each) for each in self._numbers]

    def by_term(self, numbers: Sequence[_Term]) -> list[Sequence[_Term]]:
        """Its numbers, as the factors of each term."""
        return list(zip(numbers))

    @cached_property
    def _numbers(self) -> list[Floats | None]:
        """Its numbers in order, with None for each uncertain cell."""
        numbers: list[Floats | None] = []
        for constants, gather in self.ranges:
            if constants.numeric and len(gather.places) == constants.data.size:
                numbers += [None] * len(gather.places)
                continue
            if constants.numeric and not gather.places:
                numbers.extend(constants.data.reshape(-1, 1))
                continue
            column, uncertain = constants.data.reshape(-1, 1), set(gather.places)
            counted = np.flatnonzero(np.isfinite(column)).tolist()
            numbers += [None if place in uncertain else column[place] for place in counted]
        return numbers


@dataclass(frozen=True)
class OnProducts(OnCells):
    """A SUMPRODUCT whose operands are its uncertain cells."""

    is_multiplied: bool = False  # whether its one argument is the product of the two ranges

    def __call__(self, *cells: Value) -> Value:
        ranges = self._gathered(cells)
        return self.application(BINARY["*"](*ranges)) if self.is_multiplied else self.application(*ranges)

    @property
    def cost(self) -> int:
        return len(self._numbers) // len(self.ranges)

    @property
    def passes_over_text(self) -> bool:
        return not self.is_multiplied and not self.ranges[0][0].is_single

    def on_numbers(self, *cells: Floats) -> Floats:
        numbers = self.numbers_with(cells, lambda constant: constant)
        if len(self.ranges) == 1:
            return added_up(numbers)
        return added_up(reduce(np.multiply, each) for each in compress(self.by_term(numbers), self._counts))

    @cached_property
    def _counts(self) -> list[bool]:
        """For each term, whether it may change the sum. Of more than two factors, the others may overflow."""
        return [
            len(factors) > 2 or all(each is None or each.item() for each in factors)
            for factors in self.by_term(self._numbers)
        ]

    def by_term(self, numbers: Sequence[_Term]) -> list[Sequence[_Term]]:
        products = len(numbers) // len(self.ranges)
        return [numbers[first::products] for first in range(products)]

    @cached_property
    def _numbers(self) -> list[Floats | None]:
        """The cells of each range in turn, as the numbers that they count for. An uncertain one is None."""
        numbers: list[Floats | None] = []
        for constants, gather in self.ranges:
            data = boxing.numbers_or_truth(constants.data) if self.is_multiplied else constants.data
            own: list[Floats | None] = list(np.where(np.isfinite(data), data, 0.0).reshape(-1, 1))
            for place in gather.places:
                own[place] = None
            numbers += own
        return numbers
