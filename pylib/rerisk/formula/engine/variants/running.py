"""Runs variants, each in the way that does the least work."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.interpreter import Emit, ValueFeed
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.side_by_side import Version, cost_of_a_version
from rerisk.formula.engine.plans.tape import Input
from rerisk.formula.engine.variants.variant import Steps, Variant, Variants
from rerisk.formula.evaluation.operands import CANNOT_BE_RUN
from rerisk.formula.values.value import Value

_WORK_TO_PLAN_A_STEP = 8000  # and write it as bytecode, in simple operations on one trial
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
        chosen = list(filter(self._holds_only_steps, variants))
        long = list(filter(self._is_long, chosen))
        # The others would need a pass of their own, for the values that they do not change.
        if not long or (len(chosen) - len(long)) * self._whole.runner.unshared_cost > self._whole.cost // 2:
            chosen = long
        found = self._side_by_side(chosen)
        if not found and len(chosen) > 1:  # only one may be at fault
            for each in chosen:
                found |= self._side_by_side([each])
        return found

    def _is_long(self, variant: Variant) -> bool:
        """Whether planning only a variant's own steps would take longer than running it beside the others."""
        if len(variant.kept) >= _MANY_KEPT:
            return True
        return _WORK_TO_PLAN_A_STEP * variant.steps >= cost_of_a_version(self._whole) * self._trials

    def _are_quicker_side_by_side(self, variants: Sequence[Variant]) -> bool:
        """Whether they change so many steps that NumPy's calls are better shared among them."""
        return (
            2 * sum(each.cost for each in variants) >= len(variants) * self._whole.cost
            and len({place for each in variants for place in each.kept.data}) >= _MANY_KEPT
            and all(map(self._holds_only_steps, variants))
        )

    def _holds_only_steps(self, variant: Variant) -> bool:
        return bool(self._table.is_step[self._table.places_of(variant.held)].all())

    def _side_by_side(self, variants: Sequence[Variant]) -> dict[Variant, Floats]:
        """Runs all the steps for the variants together. It gives nothing if any of them fails."""
        if not variants:
            return {}
        program, found = self._program, {each: self._room_for(each) for each in variants}
        plan = program.plan_for(self._slots_of(variants))
        for block in self._blocks(program.block_size):
            versions = [
                Version(_feed(partial(self._fed_to, each), {}, block), each.held, self._slots_of([each]))
                for each in variants
            ]
            trials = block.stop - block.start
            try:
                results = program.kept_totals.run_versions(plan, versions, trials, program.trials_that_fit)
            except CANNOT_BE_RUN:
                return {}
            for variant, values in zip(variants, results, strict=True):
                self._keep(found[variant][:, block], variant, values)
        return found

    def _from_kept(self, plans: Mapping[Variant, Steps]) -> dict[Variant, Floats]:
        """Works out what stays the same once, and then runs each variant's own plan."""
        if not plans:
            return {}
        table, given = self._table, self._given
        slots = {key for plan in plans.values() for key in plan.input_keys if isinstance(key, int)}
        if len(given) * _STEPS_FOR_A_DRAW >= table.size:
            unchanged = Plan({**table.by_slot, **{slot: Input(slot) for slot in given}}, slots)
        else:
            unchanged = self._program.plan_for(slots)
        size = table.trials_to_keep(table.mask_of(slots))
        found = {variant: self._room_for(variant) for variant in plans}
        for block in self._blocks(min(self._program.block_size, size)):
            usual: dict[Hashable, Value] = {
                slot: Value(numbers[None, None, block], True) for slot, numbers in given.items()
            }
            if (known := _attempt(partial(self._run, unchanged), self._fed, usual, block)) is None:
                return {}
            for variant in list(found):
                if (
                    values := _attempt(partial(self._run, plans[variant]), variant.fed, known, block)
                ) is None:
                    del found[variant]
                else:
                    self._keep(found[variant][:, block], variant, values)
        return found

    def _run(self, steps: Steps, feed: ValueFeed, emit: Emit, trials: int) -> None:
        if isinstance(steps, Plan):
            self._program.kept_totals.run(steps, feed, emit, trials)
        else:
            steps.run(feed, emit)

    def _slots_of(self, variants: Sequence[Variant]) -> frozenset[int]:
        return frozenset(self._variants.slots[number] for each in variants for number in each.results)

    def _blocks(self, size: int) -> list[slice]:
        return [slice(start, min(start + size, self._trials)) for start in range(0, self._trials, size)]

    def _fed_to(self, variant: Variant, key: Hashable) -> Floats:
        return variant.fed(key) if key in variant.keys else self._fed(key)

    def _room_for(self, variant: Variant) -> Floats:
        return np.empty((len(variant.results), self._trials))

    def _keep(self, rows: Floats, variant: Variant, values: Mapping[Any, Value]) -> None:
        """Puts a variant's results in some rows, from some values by slot."""
        for row, number in zip(rows, variant.results, strict=True):
            row[:] = self._as_numbers(values[self._variants.slots[number]])


def _feed(fed: Callable[[Hashable], Floats], known: Mapping[Hashable, Value], block: slice) -> ValueFeed:
    """Feeds a block of trials. A key that is an int is the slot of a `known` value."""

    def feed(key: Hashable) -> Value:
        if isinstance(key, int):
            return known[key]
        numbers = fed(key)  # of which one serves for all
        return Value.of_data((numbers if len(numbers) == 1 else numbers[block])[None, None])

    return feed


def _attempt(
    run: Callable[[ValueFeed, Emit, int], None],
    fed: Callable[[Hashable], Floats],
    known: Mapping[Hashable, Value],
    block: slice,
) -> dict[Hashable, Value] | None:
    """A run's results in a block of trials, by slot, or None if it takes a course that was not compiled."""
    results: dict[Hashable, Value] = {}
    with suppress(*CANNOT_BE_RUN):
        run(_feed(fed, known, block), results.__setitem__, block.stop - block.start)
        return results
    return None
