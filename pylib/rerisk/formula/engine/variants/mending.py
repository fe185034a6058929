"""Tells whether some results would be different if a few steps' values were put right."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.core.lots import lots_of
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.engine.program import Feed, Program
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value


class Mending:
    """Keeps what some slots lead to in some trials, so that a try runs only the steps after those it mends.

    Where all the trials would take too much memory, it keeps the first of them and works out the rest again.
    """

    def __init__(
        self, program: Program, results: Iterable[int], slots: Iterable[int], feed: Feed, trials: Indexes
    ) -> None:
        """`trials` are places in what `feed` gives, with the likeliest to show a difference first."""
        self._program, self._feed, self._whole = program, feed, program.plan_for(results)
        table = self._whole.table
        after = self._after(slots)
        is_kept = (after | table.read_by(after)) & ~table.is_constant
        self._keeping = Plan(table, table.slots[is_kept].tolist())
        size = min(table.trials_to_keep(is_kept), program.block_size)
        self._parts = lots_of(trials, size)
        self._first: dict[int, Value] | None = None

    def changes_a_result(self, trials: Mask, tries: Iterable[Mapping[int, Operation]]) -> bool:
        """Whether any try does in any of these trials. It passes some slots' values through its operations.

        One error is as good as another. A trial on a new course raises Recompile.
        """
        plans = list(map(self._plan_of, tries))
        with self._program.calculation.conditions.in_force():
            for number, part in enumerate(self._parts):
                if (own := np.flatnonzero(trials[part])).size:
                    usual = self._usual(number)
                    if any(_differs(plan, usual, own) for plan in plans):
                        return True
        return False

    def _after(self, slots: Iterable[int]) -> Mask:
        """Some slots and the steps that rest on them, as far as the results need them."""
        table = self._whole.table
        return table.resting_on(table.mask_of(slots)) & self._whole.is_needed

    def _plan_of(self, mends: Mapping[int, Operation]) -> Plan:
        """An input's key is the slot whose usual value it is."""
        table, redone = self._whole.table, self._after(mends)
        read = table.read_by(redone) & ~redone
        entries: dict[int, Entry] = {slot: Input(slot) for slot in table.slots[read].tolist()}
        entries |= table.entries_at(read & table.is_constant)
        for slot, entry in table.entries_at(redone).items():
            if not isinstance(entry, Step):
                entry = Input(slot)
            elif slot in mends:
                entry = entry._replace(operation=partial(_in_turn, entry.operation, mends[slot]))
            entries[slot] = entry
        return Plan(entries, self._whole.wanted & set(table.slots[redone].tolist()))

    def _usual(self, number: int) -> dict[int, Value]:
        if number == 0 and self._first is not None:
            return self._first
        part = self._parts[number]
        usual = _results_of(self._keeping, lambda key: Value.of_data(self._feed(key)[part][None, None]))
        if number == 0:
            self._first = usual
        return usual


def _differs(plan: Plan, usual: Mapping[Any, Value], trials: Indexes) -> bool:
    found = _results_of(plan, lambda slot: usual[slot].in_trials(trials))
    return any((_bits(now) != _bits(usual[slot].in_trials(trials))).any() for slot, now in found.items())


def _results_of(plan: Plan, feed: Callable[[Hashable], Value]) -> dict[int, Value]:
    found: dict[int, Value] = {}
    plan.run(feed, found.__setitem__)
    return found


def _bits(value: Value) -> Indexes:
    data: Floats = np.where(boxing.is_error(value.data), boxing.NA, value.data)
    return boxing.bits(data)


def _in_turn(first: Operation, second: Operation, *values: Value) -> Value:
    return second(first(*values))
