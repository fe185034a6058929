"""Lets sums, means and extremes take uncertain cells one at a time, which saves copying them into a range.

A SUMIFS whose criteria are all settled takes only the cells that meet them, and so rests on no others.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.calling.adapter import Application, Argument
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.plans.on_cells import ONE_CELL, CellRange, OnCells, OnProducts, on_ranges
from rerisk.formula.engine.plans.tape import Entry, Step
from rerisk.formula.evaluation.reshaping import Gather
from rerisk.formula.values import boxing
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.value import Value

# The slot of an argument's constants, if it has any, and the places of its uncertain cells. One that has
# neither is an array that was worked out whole.
_Source = tuple[int | None, tuple[int, ...]]
_LONG_RANGE = 100  # uncertain cells. SUMPRODUCT is as quick on a copy of fewer.
# More picked cells are taken singly only if they are a small part of their range. Otherwise a SUMIFS on each
# row of a range could have an operand for each row too.
_MOST_PICKED, _SMALL_PART = 400, 0.25


def cell_by_cell(entries: Mapping[int, Entry], first: int = 0) -> dict[int, Entry]:
    """By slot, from the `first` on: each such step of a tape, rewritten to take its uncertain cells singly.

    The ranges stay, for a plan to leave out if nothing else reads them. Nothing here depends on how a cell
    comes by its value, so what is rewritten holds for a `RevisedTape` too.
    """
    rewritten, made, picker = dict[int, Entry](), dict[Hashable, OnCells | None](), _Picker(entries)
    later = ((slot, entries[slot]) for slot in range(first, len(entries))) if first else entries.items()
    for slot, step in later:
        if type(step) is not Step:
            continue
        if type(called := step.operation) is not Application:
            if hasattr(called, "picked"):  # a `Selection`, whose module few models need to load
                rewritten[slot] = picker.narrowed(step) or step
        elif called.function.of_numbers or called.function.name == "SUMPRODUCT":
            product = _lone_product(step, entries) if not called.function.of_numbers else None
            sources, cells = _sources_and_cells(product or step, entries)
            # Like steps share an operation, which so works out its terms only once.
            if (key := (id(called), *sources)) not in made:
                made[key] = (_on_a_product if product else _operation_for)(called, sources, entries)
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

    def _operation(self, name: str, fixed: Floats, places: Indexes) -> OnCells:
        if (key := (name, fixed.tobytes(), places.tobytes())) not in self._made:
            function = FUNCTIONS[name]
            if len(fixed) == 1:  # SUMPRODUCT would refuse a lone text
                fixed = np.append(fixed, boxing.BLANK)
            kind = OnCells if function.of_numbers else OnProducts
            self._made[key] = kind(
                on_ranges(function, 1),
                ((Value.of_data(fixed.reshape(-1, 1, 1)), Gather(tuple(places.tolist()))),),
            )
        return self._made[key]


def _lone_product(step: Step, entries: Mapping[int, Entry]) -> Step | None:
    """The multiplication that is a step's only operand, as in SUMPRODUCT((A1:A99="x")*B1:B99)."""
    only = entries[step.operands[0]] if len(step.operands) == 1 else None
    return only if type(only) is Step and only.operation is BINARY["*"] else None


def _sources_and_cells(step: Step, entries: Mapping[int, Entry]) -> tuple[list[_Source], list[int]]:
    """Where each argument's numbers come from, and the slots of all the uncertain cells in order."""
    sources: list[_Source] = []
    cells: list[int] = []
    for slot in step.operands:
        entry = entries[slot]
        if isinstance(entry, Value):
            sources.append((slot, ()))
        elif isinstance(entry, Step) and isinstance(entry.operation, Gather):
            places, uncertain = entry.operation.places, entry.operands[1:]
            if sorted(places) != list(places):  # A loop's guesses come first.
                places, uncertain = zip(*sorted(zip(places, uncertain, strict=True)), strict=True)
            sources.append((entry.operands[0], places))
            cells += uncertain
        else:
            is_single = not isinstance(entry, Step) or entry.shape == (1, 1)
            sources.append((None, (0,) if is_single else ()))
            cells.append(slot)
    return sources, cells


def _operation_for(
    application: Application, sources: Sequence[_Source], entries: Mapping[int, Entry]
) -> OnCells | None:
    arguments, ranges = filter(None, application.arguments), _ranges(sources, entries)
    if not (ranges and all(map(_only_numbers_count, arguments, [constants for constants, _ in ranges]))):
        return None
    if application.function.of_numbers:
        return OnCells(application, ranges)
    return OnProducts(application, ranges) if _are_long_and_alike(application, ranges) else None


def _on_a_product(
    application: Application, sources: Sequence[_Source], entries: Mapping[int, Entry]
) -> OnCells | None:
    ranges = _ranges(sources, entries)
    if not (ranges and _are_long_and_alike(application, ranges)):
        return None
    if any((boxing.is_text(each.data) | boxing.is_error(each.data)).any() for each, _ in ranges):
        return None
    return OnProducts(application, ranges, is_multiplied=True)


def _ranges(sources: Sequence[_Source], entries: Mapping[int, Entry]) -> tuple[CellRange, ...] | None:
    """None if any is an array that was worked out whole."""
    ranges = []
    for slot, places in sources:
        if slot is None and not places:
            return None
        constants = ONE_CELL[0] if slot is None else entries[slot]
        assert isinstance(constants, Value)
        ranges.append((constants, Gather(places)))
    return tuple(ranges)


def _are_long_and_alike(application: Application, ranges: Sequence[CellRange]) -> bool:
    """Whether they are several of one shape with many uncertain cells, and were read to their ends."""
    return (
        all(each and not (each.unread_rows or each.unread_columns) for each in application.arguments)
        and len(ranges) > 1
        and len({constants.shape for constants, _ in ranges}) == 1
        and sum(len(gather.places) for _, gather in ranges) >= _LONG_RANGE
    )


def _only_numbers_count(argument: Argument, constants: Value) -> bool:
    if argument.is_reference:
        return constants.numeric or not boxing.is_error(constants.data).any()
    return constants.numeric and not (argument.unread_rows or argument.unread_columns)
