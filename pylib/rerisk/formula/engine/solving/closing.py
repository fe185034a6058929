"""Replaces a program's unknowns by the steps that solve for them.

Equations that need one another are solved together. Among those, the fixed points are found afresh for each
try at the roots, as is any circular reference on the way.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.cells.equations import FixedPoint, Root, Unknown
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.engine.solving.statements import Statement
from rerisk.formula.evaluation.reshaping import Element
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Cell

with deferred_imports():
    from rerisk.formula.engine.solving.steps import Body, FindFixedPoints, FindRoots


class Closed(NamedTuple):
    """A program's entries with its equations solved."""

    entries: dict[int, Entry]
    failures: dict[Cell, int]  # the slot of each equation's `SolveFailure`, by its first cell
    marks: dict[int, int]  # that each slot gains from the equations behind it


def close_equations(
    entries: dict[int, Entry], statements: Sequence[Statement], starts: Mapping[Hashable, float]
) -> Closed:
    """`starts` has the boxed value from which each unknown is sought."""
    if not statements:
        return Closed(entries, {}, {})
    stated = {key for statement in statements for key in statement.unknowns}
    entries = {
        slot: entry
        for slot, entry in entries.items()
        if not (isinstance(entry, Input) and isinstance(entry.key, Unknown)) or entry.key in stated
    }
    failures, marks = {}, defaultdict[int, int](int)
    for group in list(_groups(entries, statements)):
        solved_slot = min(*entries, -1) - 1
        entries = _closed(entries, group, starts, solved_slot)
        for statement in group:
            failures[statement.equation.area.corner] = solved_slot - 1
            marks[solved_slot] |= statement.marks
    return Closed(entries, failures, _passed_on(entries, marks))


def _passed_on(entries: Mapping[int, Entry], bits: Mapping[int, int]) -> dict[int, int]:
    """Each slot's bits, together with those of every slot that it rests on."""
    gathered: dict[int, int] = {}
    for slot, entry in entries.items():
        own = bits.get(slot, 0)
        for operand in entry.operands if isinstance(entry, Step) else ():
            own |= gathered.get(operand, 0)
        if own:
            gathered[slot] = own
    return gathered


def _groups(entries: Mapping[int, Entry], statements: Sequence[Statement]) -> Iterator[list[Statement]]:
    """The statements that are solved together. A group that is closed first becomes the inner one."""
    own_bits = {slot: 1 << at for at, each in enumerate(statements) for slot in each.unknowns.values()}
    behind, places = _passed_on(entries, own_bits), range(len(statements))
    needs = [1 << at for at in places]
    for at, statement in enumerate(statements):
        for slot in statement.sides:
            needs[at] |= behind.get(slot, 0)
    for through in places:
        needs = [each | needs[through] if each >> through & 1 else each for each in needs]
    # Two have the same needs, counting themselves, just when each needs the other.
    for kind in (FixedPoint, Root):
        groups: dict[int, list[Statement]] = defaultdict(list)
        for statement, needed in zip(statements, needs, strict=True):
            if isinstance(statement.equation, kind):
                groups[needed].append(statement)
        yield from groups.values()


def _closed(
    entries: dict[int, Entry], group: Sequence[Statement], starts: Mapping[Hashable, float], solved_slot: int
) -> dict[int, Entry]:
    """The entries with one group's step in `solved_slot`, and its `SolveFailure` in the slot below."""
    unknowns = {key: slot for statement in group for key, slot in statement.unknowns.items()}
    moving = _passed_on(entries, dict.fromkeys(unknowns.values(), 1))
    inside = {
        slot: entry if slot in moving or isinstance(entry, Value) else Input(slot)
        for slot, entry in entries.items()
    }

    def body(part: slice) -> Body:
        results = [slot for statement in group for slot in statement.sides[part]]
        return Body(Plan(inside, results), results)

    whole = body(slice(None))
    outer = tuple(slot for slot, _ in whole.plan.steps if slot not in moving)
    start = np.array([starts[key] for key in unknowns])
    operation = (
        FindFixedPoints(list(unknowns), start, outer, whole)
        if isinstance(group[0].equation, FixedPoint)
        else FindRoots(list(unknowns), start, outer, body(slice(2)), limits=body(slice(2, None)))
    )
    closed = {slot: entry for slot, entry in entries.items() if slot not in moving}
    closed[solved_slot] = Step(operation, outer, (len(unknowns) + 1, 1))
    for row, slot in enumerate([*unknowns.values(), solved_slot - 1]):
        closed[slot] = Step(Element(row, 0), (solved_slot,), (1, 1))
    return closed | {slot: entry for slot, entry in entries.items() if slot not in closed}
