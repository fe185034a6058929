"""Leaving a retraced calculation's records as compiling afresh would, once its cells read others.

The order of the draws is that of a run's assumptions, and so it shows in the results.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from functools import cached_property
from typing import Any, TypeVar

from rerisk.core.deferred import deferred_imports
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import cell_at, corners_of, number_of, numbers_between
from rerisk.formula.engine.reuse.for_trials import withhold
from rerisk.formula.engine.reuse.revised_tape import CannotRetrace, RevisedTape
from rerisk.formula.evaluation.context import Draw, Job
from rerisk.formula.evaluation.draws import assumption_of, drawing_calls, own_key
from rerisk.formula.syntax.nodes import Binary, Literal, Unary
from rerisk.workbook.address import Cell

with deferred_imports():
    from rerisk.formula.engine.reuse.order_of_work import OrderOfWork

_Key = TypeVar("_Key", bound=Hashable)


class Course:
    """What a compiled calculation's formulas have read, drawn and observed, and in which order."""

    def __init__(self, calculation: Calculation, needed: Sequence[Cell], reads: Mapping[int, Any]) -> None:
        """`reads` are those of all its formulas, traced this time or not."""
        tape = calculation.tape
        assert tape
        self.reads, self.needed = reads, needed
        self.extents = {number: area for number, area in calculation.extents.items() if number in reads}
        self.owners = self._owners(calculation)
        self._inputs = list(tape.inputs_met if isinstance(tape, RevisedTape) else tape.examples)
        self._observed = [(key, getattr(key, "cell", None)) for key in calculation.observed]
        self._formulas = {  # that observed each
            key: self.owners.get(number := number_of(cell), number) for key, cell in self._observed if cell
        }
        self.observers = set(self._formulas.values())
        self.noting = (self.observers | set(map(number_of, calculation.notes))) & reads.keys()
        # Those that may keep something of the pilot, as a draw's parameters and a note do.
        drawing = {number for key, number in self._formulas.items() if isinstance(key, Draw)}
        self.reporting = self.noting & (drawing | set(map(number_of, calculation.notes)))
        spills = calculation.spills
        grown = (area for area in self.extents.values() if area.corner in spills.learnt)
        # Otherwise reading a cell may not be what has a formula calculated.
        self.follows_reads = not (calculation.has_worked_apart or any(spills.taken(at).any() for at in grown))

    def has_drawn_as(self, other: Course) -> bool:
        return (self._observed, self._inputs) == (other._observed, other._inputs)

    def observed_by(self, formulas: Set[int]) -> list[Hashable]:
        return [key for key, number in self._formulas.items() if number in formulas]

    @cached_property
    def order(self) -> OrderOfWork:
        if not self.follows_reads:
            raise CannotRetrace
        return OrderOfWork(map(number_of, self.needed), self.reads, self.owners, self.observers)

    @cached_property
    def inputs(self) -> dict[Hashable, int]:
        """By key, in order, the formula that drew each input.

        It raises for a draw that is not one formula's own, such as that of a defined name.
        """
        formulas: dict[str, int] = {}
        for key, number in self._formulas.items():
            if isinstance(key, Draw):
                if not key.key.startswith(own_key(cell_at(number), "")):
                    raise CannotRetrace
                formulas[key.key] = number
        try:
            return {key: formulas[assumption_of(str(key))] for key in self._inputs}
        except KeyError:
            raise CannotRetrace from None

    @property
    def observed(self) -> Mapping[Hashable, int]:
        """By key, in order, the formula that observed each value."""
        if len(self._formulas) < len(self._observed) or not self.observers <= self.reads.keys():
            raise CannotRetrace
        return self._formulas

    def _owners(self, calculation: Calculation) -> dict[int, int]:
        """For each cell that is filled along with another, that other's number."""
        owners = {
            each: number
            for number, area in self.extents.items()
            for each in numbers_between(*corners_of(area))
            if each not in self.reads
        }
        for cell, job in calculation.conditions.substitutes.items():
            if job.fills and cell != job.subject and number_of(job.subject) in self.reads:
                owners[number_of(cell)] = number_of(job.subject)
        return owners


def put_in_order(
    calculation: Calculation, tape: RevisedTape, course: Course, earlier: Course, altered: Set[int]
) -> None:
    """Orders a retraced calculation's reads, notes, observations and inputs, and drops what is not needed.

    It raises unless the same reasoning gives the order that the `earlier` course is known to have had.
    `altered` are the observing formulas that are new or edited, or that read otherwise.
    """
    finished, records = course.order.finished, calculation.records
    _require_explained(earlier, finished)
    if course.order.nested:
        _require_draws_after_reads(calculation, course, earlier, altered)
    if unneeded := list(course.reads.keys() - finished) if len(finished) < len(course.reads) else []:
        if not (course.noting.isdisjoint(unneeded) and course.extents.keys().isdisjoint(unneeded)):
            raise CannotRetrace
        withhold(calculation.grid, unneeded, {})
        calculation.untrace(map(cell_at, unneeded))
    ranks = _ranks(course.noting, finished)
    records.reads.by_number = dict(zip(finished, map(course.reads.__getitem__, finished), strict=True))
    notes = {cell: number_of(cell) for cell in records.notes}
    records.notes = {cell: records.notes[cell] for cell in _by_rank(notes, ranks)}
    records.observed = {key: records.observed[key] for key in _by_rank(course.observed, ranks)}
    tape.inputs_met = dict.fromkeys(_by_rank(course.inputs, ranks))


def _require_explained(course: Course, new_order: list[int]) -> None:
    """Raises unless its formulas were finished in the order of their reads, and drew in that order too."""
    finished = list(course.reads)
    # Usually the new order has them as they were, which saves following their own reads.
    is_kept = course.follows_reads and list(filter(course.reads.__contains__, new_order)) == finished
    if not (is_kept or course.order.finished == finished):
        raise CannotRetrace
    ranks = _ranks(course.noting, finished)
    if any(_by_rank(keys, ranks) != list(keys) for keys in (course.observed, course.inputs)):
        raise CannotRetrace


def _require_draws_after_reads(
    calculation: Calculation, course: Course, earlier: Course, altered: Set[int]
) -> None:
    """Raises if a formula may draw before it reads another that does.

    Its tree may show that it does not, and so may the earlier course.
    """
    outer = {number for number, _ in course.order.nested}
    observed, inputs = _keys_of(outer, course.observed), _keys_of(outer, course.inputs)
    doubtful = {
        number
        for number in outer
        if not (
            len(observed[number]) == len(inputs[number]) == 1 and _draws_last(calculation, cell_at(number))
        )
    }
    if doubtful and not (
        doubtful.isdisjoint(altered)
        and {each for each in course.order.nested if each[0] in doubtful} <= earlier.order.nested
        and _keys_of(doubtful, course.observed) == _keys_of(doubtful, earlier.observed)
        and _keys_of(doubtful, course.inputs) == _keys_of(doubtful, earlier.inputs)
    ):
        raise CannotRetrace


def _draws_last(calculation: Calculation, cell: Cell) -> bool:
    """Whether a formula's one draw is of a plain distribution, after which it evaluates only literals."""
    job = calculation.conditions.substitutes.get(cell) or calculation.source.jobs[cell]
    if not isinstance(job, Job):
        return False
    last = job.tree
    while isinstance(last, Binary | Unary):
        if isinstance(last, Unary):
            last = last.operand
        else:
            last = last.left if isinstance(last.right, Literal) else last.right
    calls = drawing_calls(job.tree)
    return calls == [last] and FUNCTIONS[calls[0].name].plain_draw is not None


def _keys_of(numbers: set[int], formulas: Mapping[Hashable, int]) -> dict[int, list[Hashable]]:
    keys = defaultdict(list)
    for key, number in formulas.items():
        if number in numbers:
            keys[number].append(key)
    return keys


def _ranks(numbers: set[int], finished: Iterable[int]) -> dict[int, int]:
    return {number: rank for rank, number in enumerate(filter(numbers.__contains__, finished))}


def _by_rank(formulas: Mapping[_Key, int], ranks: Mapping[int, int]) -> list[_Key]:
    """Some keys in the order of their formulas. Those of one formula keep theirs."""
    return sorted(formulas, key=lambda key: ranks[formulas[key]])
