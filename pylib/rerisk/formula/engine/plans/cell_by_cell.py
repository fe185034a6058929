"""Lets sums, means and extremes take uncertain cells one at a time, which saves copying them into a range.

A SUMIFS whose criteria are all settled takes only the cells that meet them, and so rests on no others.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.calling.adapter import Application, Argument
from rerisk.formula.calling.registry import FUNCTIONS, Function
from rerisk.formula.engine.plans.tape import Entry, Step
from rerisk.formula.evaluation.reshaping import Gather
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value

_Term = TypeVar("_Term")
# An argument: its constants, and where uncertain cells go among them.
_Range = tuple[Value, Gather]
# The slot of an argument's constants, if it has any, and the places of its uncertain cells. One that has
# neither is an array that was worked out whole.
_Source = tuple[int | None, tuple[int, ...]]
_ONE_CELL: _Range = Value.of(0), Gather((0,))
_LONG_RANGE = 100  # uncertain cells. SUMPRODUCT is as quick on a copy of fewer.
# More are taken singly only if they are a small part of their range. It may have a step for each cell.
_MOST_PICKED, _SMALL_PART = 400, 0.25


def cell_by_cell(entries: Mapping[int, Entry]) -> dict[int, Entry]:
    """The entries, with each such step rewritten to take its uncertain cells singly.

    The ranges stay, for a plan to leave out if nothing else reads them.
    """
    rewritten, made, picker = dict(entries), dict[Hashable, OnCells | None](), _Picker(entries)
    for slot, step in entries.items():
        if type(step) is not Step:
            continue
        if type(called := step.operation) is not Application:
            if hasattr(called, "picked"):
                rewritten[slot] = picker.narrowed(step) or step
        elif called.function.of_numbers or called.function.name == "SUMPRODUCT":
            sources, cells = _sources_and_cells(step, entries)
            # Like steps share an operation, which so works out its terms only once.
            if (key := (id(called), *sources)) not in made:
                made[key] = _operation_for(called, sources, entries)
            if operation := made[key]:
                rewritten[slot] = Step(operation, tuple(cells), step.shape)
    return rewritten


class _Picker:
    """Rewrites the steps of SUMIFS and its kin (`functions/conditional.py`)."""

    def __init__(self, entries: Mapping[int, Entry]) -> None:
        self._entries = entries
        self._slots: dict[int, Indexes] = {}  # by a range's slot, those of its cells. A constant has -1.
        self._made: dict[Hashable, OnCells] = {}

    def narrowed(self, step: Step) -> Entry | None:
        """The plain function of just the cells that a step picks, or its value if none is uncertain."""
        selection: Any = step.operation
        gathered = self._entries[step.operands[0]]
        if selection.prefixes or type(gathered) is not Step or type(gathered.operation) is not Gather:
            return None
        constants = self._entries[gathered.operands[0]]
        assert isinstance(constants, Value)
        if (slots := self._slots.get(step.operands[0])) is None:
            slots = self._slots[step.operands[0]] = np.full(constants.data.size, -1)
            slots[list(gathered.operation.places)] = gathered.operands[1:]
        slots, fixed = slots[selection.picked], constants.data.ravel()[selection.picked]
        if (slots < 0).all():
            with np.errstate(all="ignore"):
                return step.operation(constants)
        if len(slots) > max(_MOST_PICKED, _SMALL_PART * constants.data.size) or boxing.is_error(fixed).any():
            return None
        counts = (slots >= 0) | np.isfinite(fixed)
        slots, fixed = slots[counts], fixed[counts]
        operation = self._operation(selection.plain_function, fixed, np.flatnonzero(slots >= 0))
        return Step(operation, tuple(slots[slots >= 0].tolist()), step.shape)

    def _operation(self, name: str, fixed: Floats, places: Indexes) -> "OnCells":
        if (key := (name, fixed.tobytes(), places.tobytes())) not in self._made:
            function = FUNCTIONS[name]
            if len(fixed) == 1:  # SUMPRODUCT would refuse a lone text
                fixed = np.append(fixed, boxing.BLANK)
            kind = OnCells if function.of_numbers else OnProducts
            self._made[key] = kind(
                _on_ranges(function, 1),
                ((Value.of_data(fixed.reshape(-1, 1, 1)), Gather(tuple(places.tolist()))),),
            )
        return self._made[key]


def _sources_and_cells(step: Step, entries: Mapping[int, Entry]) -> tuple[list[_Source], list[int]]:
    """Where each argument's numbers come from, and the slots of all the uncertain cells."""
    sources: list[_Source] = []
    cells: list[int] = []
    for slot in step.operands:
        entry = entries[slot]
        if isinstance(entry, Value):
            sources.append((slot, ()))
        elif isinstance(entry, Step) and isinstance(entry.operation, Gather):
            sources.append((entry.operands[0], entry.operation.places))
            cells += entry.operands[1:]
        else:
            is_single = not isinstance(entry, Step) or entry.shape == (1, 1)
            sources.append((None, (0,) if is_single else ()))
            cells.append(slot)
    return sources, cells


def _operation_for(
    application: Application, sources: Sequence[_Source], entries: Mapping[int, Entry]
) -> "OnCells | None":
    ranges: list[_Range] = []
    for argument, (slot, places) in zip(filter(None, application.arguments), sources, strict=True):
        if slot is None and not places:
            return None
        constants = _ONE_CELL[0] if slot is None else entries[slot]
        assert isinstance(constants, Value)
        if not _only_numbers_count(argument, constants):
            return None
        ranges.append((constants, Gather(places)))
    if application.function.of_numbers:
        return OnCells(application, tuple(ranges))
    is_long = sum(len(places) for _, places in sources) >= _LONG_RANGE
    return (
        OnProducts(application, tuple(ranges)) if is_long and _are_like_ranges(application, ranges) else None
    )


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
    return OnCells(_on_ranges(function, count), (_ONE_CELL,) * count)


def _on_ranges(function: Function, count: int) -> Application:
    return Application(function, (Argument(function.parameters[0].kind, is_reference=True),) * count)


def _only_numbers_count(argument: Argument, constants: Value) -> bool:
    if argument.is_reference:
        return constants.numeric or not boxing.is_error(constants.data).any()
    return constants.numeric and not (argument.unread_rows or argument.unread_columns)


@dataclass(frozen=True)
class OnCells:
    """A sum, mean, minimum or maximum whose operands are its uncertain cells."""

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
        return len(self._numbers)

    def on_numbers(self, *cells: Floats) -> Floats:
        of_numbers = self.application.function.of_numbers
        assert of_numbers
        return of_numbers(self.numbers_with(cells, lambda constant: constant))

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

    @property
    def cost(self) -> int:
        return len(self._numbers) // len(self.ranges)

    def on_numbers(self, *cells: Floats) -> Floats:
        factors = self.by_term(self.numbers_with(cells, lambda constant: constant))
        return reduce(np.add, (reduce(np.multiply, each) for each in factors), np.zeros(1))

    def by_term(self, numbers: Sequence[_Term]) -> list[Sequence[_Term]]:
        products = len(numbers) // len(self.ranges)
        return [numbers[first::products] for first in range(products)]

    @cached_property
    def _numbers(self) -> list[Floats | None]:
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
