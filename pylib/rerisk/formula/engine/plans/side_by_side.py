"""Runs several versions of some trials as one block, so that they share NumPy's calls and bytecode's work."""

from collections.abc import Hashable, Mapping, Sequence, Set
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.in_parts import parts_of
from rerisk.formula.engine.plans.interpreter import ValueFeed
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.tape import Step
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.value import Value

_MOST_TOGETHER = 16  # With more, too few trials of each would fit.


class Version(NamedTuple):
    """One version of some trials."""

    feed: ValueFeed
    held: Mapping[int, Value]  # in place of what some steps give, by slot. Each has one trial.
    wanted: Set[int]  # the slots of its results. One that the plan does not give is left out.


def run_side_by_side(
    plan: Plan, versions: Sequence[Version], trials: int, most: int
) -> list[dict[int, Value]]:
    """Each version's results, by slot. It runs about `most` trials at once, of all versions together.

    A `Recompile` from here does not say which trials raised it.
    """
    lots = parts_of(len(versions), min(_MOST_TOGETHER, most))
    return [each for lot in lots for each in _run_together(plan, versions[lot], trials, most)]


def cost_of_a_version(plan: Plan) -> int:
    """What a trial of one among many versions costs, however little it differs, in simple operations."""
    return plan.runner.unshared_cost + plan.cost // _MOST_TOGETHER


def _run_together(plan: Plan, versions: Sequence[Version], trials: int, most: int) -> list[dict[int, Value]]:
    count = len(versions)
    found: list[dict[int, Floats]] = [{} for _ in versions]

    @cache
    def given(key: Hashable) -> list[Value]:
        return [each.feed(key) for each in versions]

    def feed(part: slice, key: Hashable) -> Value:
        shape = given(key)[0].shape
        data = np.empty((*shape, count, part.stop - part.start))
        for number, value in enumerate(given(key)):
            data[:, :, number] = value.data[:, :, part] if value.trials > 1 else value.data
        return Value.of_data(data.reshape(*shape, -1))

    def keep(part: slice, slot: int, value: Value) -> None:
        data = value.data.reshape(*value.shape, count if value.trials > 1 else 1, -1)
        for number, (version, own) in enumerate(zip(versions, found, strict=True)):
            if slot in version.wanted:
                if slot not in own:
                    own[slot] = np.empty((*value.shape, trials))
                own[slot][:, :, part] = data[:, :, number if value.trials > 1 else 0]

    wanted = frozenset[int]().union(*(each.wanted for each in versions))
    # Bytecode mostly holds far fewer values at once than NumPy, for which `most` is meant.
    best = plan.runner.best_trials(count)
    for part in parts_of(trials, max(min(best, 2 * most // count) if best else most // count, 1)):
        operations = _holding(plan, versions, part.stop - part.start)
        plan.giving(wanted, operations, count).run(partial(feed, part), partial(keep, part))
    return [{slot: Value.of_data(data) for slot, data in own.items()} for own in found]


def _holding(plan: Plan, versions: Sequence[Version], trials: int) -> dict[int, Operation]:
    """The operations of the held slots, for so many trials of each version in turn."""
    operations: dict[int, Operation] = {}
    for slot in {slot for each in versions for slot in each.held}:
        if isinstance(step := plan.table.by_slot.get(slot), Step):
            held = tuple(each.held.get(slot) for each in versions)
            operations[slot] = partial(_held_in_some, step.operation, held, trials)
    return operations


def _held_in_some(operation: Operation, held: Sequence[Value | None], trials: int, *operands: Value) -> Value:
    """A step's value, except in the trials of those versions that hold it at some other."""
    usual = operation(*operands)
    data = np.broadcast_to(usual.data, (*usual.shape, len(held) * trials)).copy()
    for number, value in enumerate(held):
        if value:
            if value.shape != usual.shape:  # it has failed in every trial
                raise Recompile(np.zeros(1, int))
            data[:, :, number * trials : (number + 1) * trials] = value.data
    return Value.of_data(data)
