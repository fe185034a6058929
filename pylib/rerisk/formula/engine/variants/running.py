"""Runs variants, each in the way that does the least work."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.errors import ReriskError
from rerisk.formula.engine.plans.interpreter import Emit, ValueFeed
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.tape import Input, Step
from rerisk.formula.engine.variants.variant import Variant, Variants
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.value import Unsupported, Value

_MOST_KEPT_VALUES = 20_000_000
_WORK_TO_PLAN_A_STEP = 8000  # and write it as bytecode, in simple operations on one trial
_WORK_TO_FIND_STEPS = 1000  # for each entry, in finding those that some results need
_STEPS_FOR_A_DRAW = 300  # that can be planned in the time that it takes
_MANY_KEPT = 500  # slots. So many arrays are slower to keep than to work out again.


class VariantRunner:
    """Runs variants on the first so many trials."""

    def __init__(
        self,
        variants: Variants,
        fed: Callable[[Hashable], Floats],
        trials: int,
        as_numbers: Callable[[Value], Floats],
        given: Mapping[int, Floats],
    ) -> None:
        """`fed` gives an input's usual values. `given` has those of some slots, to spare their steps."""
        self._variants, self._program, self._whole = variants, variants.program, variants.whole
        self._table = variants.whole.table
        self._fed, self._trials, self._as_numbers, self._given = fed, trials, as_numbers, given

    def run(self, variants: Sequence[Variant]) -> dict[Variant, Floats]:
        """Each variant's results, shaped (its results, trials).

        A variant that takes a course for which the program was not compiled is left out.
        """
        with self._program.calculation.conditions.in_force():
            # Amending changes last digits, so it is done whatever else would be quickest on this machine.
            amended = {each: plan for each in variants if (plan := self._variants.amending_plan_of(each))}
            found = self._from_kept(amended)
            found |= self._by_all_steps([each for each in variants if each not in found])
            rest = {each: self._variants.plan_of(each) for each in variants if each not in found}
            return found | self._from_kept(rest)

    def _by_all_steps(self, variants: Sequence[Variant]) -> dict[Variant, Floats]:
        """Runs those variants for which that is quicker than picking out the steps that they affect."""
        if not (self._whole.runner.is_bytecode or self._program.kept_totals.slots):
            return self._side_by_side(variants) if self._are_quicker_side_by_side(variants) else {}
        found: dict[Variant, Floats] = {}
        plan_for = cache(self._quickest_plan_for)
        for variant in filter(self._holds_only_steps, variants):
            if plan := self._plan_in_full(variant, partial(plan_for, self._slots_of([variant]))):
                found |= self._in_full(plan, variant)
        return found

    def _plan_in_full(self, variant: Variant, quickest: Callable[[], Plan]) -> Plan | None:
        """The plan of all that a variant's results need, unless planning only its own steps is quicker."""
        if len(variant.kept) >= _MANY_KEPT:
            return quickest()
        own_work = _WORK_TO_PLAN_A_STEP * variant.steps + variant.cost * self._trials
        if own_work < _WORK_TO_FIND_STEPS * self._table.size:
            return None
        return plan if (plan := quickest()).cost * self._trials <= own_work else None

    def _quickest_plan_for(self, slots: frozenset[int]) -> Plan:
        """The whole plan, unless so few of its steps give some results that theirs is worth making."""
        plan = self._program.plan_for(slots)
        planning = _WORK_TO_PLAN_A_STEP * np.count_nonzero(plan.is_needed) // 2  # since it has a table
        is_quicker = planning + plan.cost * self._trials < self._whole.cost * self._trials
        return plan if is_quicker else self._whole.giving(slots)

    def _are_quicker_side_by_side(self, variants: Sequence[Variant]) -> bool:
        """Whether they change so many steps that NumPy's calls are better shared among them."""
        return (
            2 * sum(each.cost for each in variants) >= len(variants) * self._whole.cost
            and len({place for each in variants for place in each.kept.data}) >= _MANY_KEPT
            and all(map(self._holds_only_steps, variants))
        )

    def _holds_only_steps(self, variant: Variant) -> bool:
        return bool(self._table.is_step[self._table.places_of(variant.held)].all())

    def _in_full(self, plan: Plan, variant: Variant) -> dict[Variant, Floats]:
        """Runs all of a plan's steps for a variant. It gives nothing if that fails."""
        rows, fed = self._room_for(variant), partial(self._fed_to, variant)
        run = partial(self._program.kept_totals.run, plan, held=dict(variant.held))
        for block in self._blocks(self._program.block_size):
            if (values := _attempt(run, fed, {}, block)) is None:
                return {}
            self._keep(rows[:, block], variant, values, slice(None))
        return {variant: rows}

    def _side_by_side(self, variants: Sequence[Variant]) -> dict[Variant, Floats]:
        """Runs all the steps for the variants together. It gives nothing if any of them fails."""
        slots = self._slots_of(variants)
        plan, found = self._program.plan_for(slots), {each: self._room_for(each) for each in variants}

        def run(feed: ValueFeed, emit: Emit, trials: int) -> None:
            plan.giving(slots, self._holding(variants, trials // len(variants))).run(feed, emit)

        for block in self._blocks(max(self._program.trials_that_fit // len(variants), 1)):
            trials, fed = block.stop - block.start, partial(self._joined, variants, block)
            if (values := _attempt(run, fed, {}, slice(0, len(variants) * trials))) is None:
                return {}
            for part, variant in enumerate(variants):
                own = slice(part * trials, (part + 1) * trials)
                self._keep(found[variant][:, block], variant, values, own)
        return found

    def _holding(self, variants: Sequence[Variant], trials: int) -> dict[int, Operation]:
        """The operations of the held slots, for so many trials of each variant in turn."""
        operations: dict[int, Operation] = {}
        for slot in {slot for each in variants for slot in each.held}:
            step = self._table.by_slot[slot]
            assert isinstance(step, Step)
            held = tuple(each.held.get(slot) for each in variants)
            operations[slot] = partial(_held_in_parts, step.operation, held, trials)
        return operations

    def _from_kept(self, plans: Mapping[Variant, Plan]) -> dict[Variant, Floats]:
        """Works out what stays the same once, and then runs each variant's own plan."""
        if not plans:
            return {}
        table, given = self._table, self._given
        slots = {key for plan in plans.values() for key in plan.input_keys if isinstance(key, int)}
        if len(given) * _STEPS_FOR_A_DRAW >= table.size:
            unchanged = Plan({**table.by_slot, **{slot: Input(slot) for slot in given}}, slots)
        else:
            unchanged = self._program.plan_for(slots)
        run = self._program.kept_totals.run
        size = max(_MOST_KEPT_VALUES // max(int(table.cells[table.places_of(slots)].sum()), 1), 1)
        found = {variant: self._room_for(variant) for variant in plans}
        for block in self._blocks(min(self._program.block_size, size)):
            usual: dict[Hashable, Value] = {
                slot: Value(numbers[None, None, block], True) for slot, numbers in given.items()
            }
            if (known := _attempt(partial(run, unchanged), self._fed, usual, block)) is None:
                return {}
            for variant in list(found):
                if (values := _attempt(partial(run, plans[variant]), variant.fed, known, block)) is None:
                    del found[variant]
                else:
                    self._keep(found[variant][:, block], variant, values, slice(None))
        return found

    def _slots_of(self, variants: Sequence[Variant]) -> frozenset[int]:
        return frozenset(self._variants.slots[number] for each in variants for number in each.results)

    def _blocks(self, size: int) -> list[slice]:
        return [slice(start, min(start + size, self._trials)) for start in range(0, self._trials, size)]

    def _fed_to(self, variant: Variant, key: Hashable) -> Floats:
        return variant.fed(key) if key in variant.keys else self._fed(key)

    def _joined(self, variants: Sequence[Variant], block: slice, key: Hashable) -> Floats:
        """An input's values in a block of trials, for each variant in turn."""
        parts, trials = (self._fed_to(each, key) for each in variants), block.stop - block.start
        return np.concatenate([np.broadcast_to(_in_block(part, block), trials) for part in parts])

    def _room_for(self, variant: Variant) -> Floats:
        return np.empty((len(variant.results), self._trials))

    def _keep(self, rows: Floats, variant: Variant, values: Mapping[Hashable, Value], own: slice) -> None:
        """Puts a variant's results in some rows, from its own trials among some values by slot."""
        for row, number in zip(rows, variant.results, strict=True):
            row[:] = self._as_numbers(values[self._variants.slots[number]].in_trials(own))


def _held_in_parts(
    operation: Operation, held: Sequence[Value | None], trials: int, *operands: Value
) -> Value:
    """A step's value, except in the trials of those variants that hold it at some other."""
    usual = operation(*operands)
    data = np.broadcast_to(usual.data, (*usual.shape, len(held) * trials)).copy()
    for part, value in enumerate(held):
        if value:
            if value.shape != usual.shape:  # it has failed in every trial
                raise Recompile(np.zeros(1, int))
            data[:, :, part * trials : (part + 1) * trials] = value.data
    return Value.of_data(data)


def _in_block(values: Floats, block: slice) -> Floats:
    """An input's values in some trials. One value serves for all."""
    return values if len(values) == 1 else values[block]


def _attempt(
    run: Callable[[ValueFeed, Emit, int], None],
    fed: Callable[[Hashable], Floats],
    known: Mapping[Hashable, Value],
    block: slice,
) -> dict[Hashable, Value] | None:
    """A run's results in a block of trials, by slot, or None if it takes a course that was not compiled."""

    def feed(key: Hashable) -> Value:
        if isinstance(key, int):
            return known[key]
        return Value.of_data(_in_block(fed(key), block)[None, None])

    results: dict[Hashable, Value] = {}
    with suppress(Recompile, Unsupported, ReriskError):
        run(feed, results.__setitem__, block.stop - block.start)
        return results
    return None
