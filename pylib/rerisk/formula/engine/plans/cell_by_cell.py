"""Lets sums and extremes take uncertain cells one at a time, which saves copying them into a range first."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from itertools import islice
from typing import TypeVar

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.adapter import Application, Argument
from rerisk.formula.calling.registry import Function
from rerisk.formula.engine.plans.tape import Entry, Step
from rerisk.formula.evaluation.reshaping import Gather
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value

_Term = TypeVar("_Term")
# An argument: its constants, and where uncertain cells go among them.
_Range = tuple[Value, Gather]
_ONE_CELL: _Range = Value.of(0), Gather((0,))
_LONG_RANGE = 100  # uncertain cells. SUMPRODUCT is as quick on a copy of fewer.


def cell_by_cell(entries: Mapping[int, Entry]) -> dict[int, Entry]:
    """The entries, with each sum, minimum or maximum rewritten to take its uncertain cells singly.

    The ranges stay, for a plan to leave out if nothing else reads them.
    """
    return {slot: _unpacked(entry, entries) or entry for slot, entry in entries.items()}


def _unpacked(step: Entry, entries: Mapping[int, Entry]) -> Step | None:
    if not (isinstance(step, Step) and isinstance(step.operation, Application)):
        return None
    is_sumproduct = step.operation.function.name == "SUMPRODUCT"
    if not (step.operation.function.of_numbers or is_sumproduct):
        return None
    ranges: list[_Range] = []
    cells: list[int] = []
    for argument, slot in zip(filter(None, step.operation.arguments), step.operands, strict=True):
        entry = entries[slot]
        if isinstance(entry, Value):
            ranges.append((entry, Gather(())))
        elif isinstance(entry, Step) and isinstance(entry.operation, Gather):
            constants = entries[entry.operands[0]]
            assert isinstance(constants, Value)
            ranges.append((constants, entry.operation))
            cells += entry.operands[1:]
        elif not isinstance(entry, Step) or entry.shape == (1, 1):
            ranges.append(_ONE_CELL)
            cells.append(slot)
        else:
            return None
        if not _only_numbers_count(argument, ranges[-1][0]):
            return None
    if is_sumproduct and not (len(cells) >= _LONG_RANGE and _are_like_ranges(step.operation, ranges)):
        return None
    kind = OnProducts if is_sumproduct else OnCells
    return Step(kind(step.operation, tuple(ranges)), tuple(cells), step.shape)


def _are_like_ranges(application: Application, ranges: list[_Range]) -> bool:
    """Whether the arguments are several ranges of one shape, which were read to their ends."""
    are_whole = all(
        each and each.is_reference and not (each.unread_rows or each.unread_columns)
        for each in application.arguments
    )
    return are_whole and len(ranges) > 1 and len({constants.shape for constants, _ in ranges}) == 1


@cache
def on_cells(function: Function, count: int) -> "OnCells":
    """The sum, minimum or maximum of so many cells, and of nothing else."""
    argument = Argument(function.parameters[0].kind, is_reference=True)
    return OnCells(Application(function, (argument,) * count), (_ONE_CELL,) * count)


def _only_numbers_count(argument: Argument, constants: Value) -> bool:
    if argument.is_reference:
        return constants.numeric or not boxing.is_error(constants.data).any()
    return constants.numeric and not (argument.unread_rows or argument.unread_columns)


@dataclass(frozen=True)
class OnCells:
    """A sum, minimum or maximum whose operands are its uncertain cells."""

    application: Application
    ranges: tuple[_Range, ...]

    def __call__(self, *cells: Value) -> Value:
        remaining = iter(cells)
        arguments = [
            gather(constants, *islice(remaining, len(gather.places))) if gather.places else constants
            for constants, gather in self.ranges
        ]
        return self.application(*arguments)

    @property
    def cost(self) -> int:
        return len(self.terms)

    def on_numbers(self, *cells: Floats) -> Floats:
        of_numbers = self.application.function.of_numbers
        assert of_numbers
        return of_numbers(self.terms_with(cells, lambda constant: constant))

    def terms_with(self, cells: Sequence[_Term], of_constant: Callable[[Floats], _Term]) -> list[_Term]:
        """Its numbers in order, given what stands for its uncertain cells and for each constant."""
        if len(cells) == len(self.terms):
            return list(cells)
        remaining = iter(cells)
        return [next(remaining) if each is None else of_constant(each) for each in self.terms]

    @cached_property
    def terms(self) -> list[Floats | None]:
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

    def on_numbers(self, *cells: Floats) -> Floats:
        factors = self.by_product(self.terms_with(cells, lambda constant: constant))
        return reduce(np.add, (reduce(np.multiply, each) for each in factors), np.zeros(1))

    def by_product(self, terms: Sequence[_Term]) -> list[Sequence[_Term]]:
        """The terms, as the factors of each product."""
        products = len(terms) // len(self.ranges)
        return [terms[first::products] for first in range(products)]

    @cached_property
    def terms(self) -> list[Floats | None]:
        """The cells of each range in turn, with None for an uncertain one and 0 for what is no number."""
        numbers: list[Floats | None] = []
        for constants, gather in self.ranges:
            own: list[Floats | None] = list(
                np.where(np.isfinite(constants.data), constants.data, 0.0).reshape(-1, 1)
            )
            for place in gather.places:
                own[place] = None
            numbers += own
        return numbers
