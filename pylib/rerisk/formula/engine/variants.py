"""Runs the same trials again with a few values changed, doing only the steps that those affect."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import count

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.core.errors import ReriskError
from rerisk.formula.engine.plans.amended_sums import with_sums_amended
from rerisk.formula.engine.plans.input_flow import InputFlow
from rerisk.formula.engine.plans.interpreter import Emit, ValueFeed
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.engine.program import Program
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.value import Unsupported, Value

_MOST_KEPT_VALUES = 20_000_000
_WORK_TO_PLAN_A_STEP = 8000  # and write it as bytecode, in simple operations on one trial
_WORK_TO_FIND_STEPS = 1000  # for each entry, in finding those that some results need
_STEPS_FOR_A_DRAW = 300  # that can be planned in the time that it takes
_FEW_REDONE, _ENOUGH_KEPT = 200, 60  # of a variant that may be little more than a long sum
_MANY_KEPT = 500  # slots. So many arrays are slower to keep than to work out again.


@dataclass(frozen=True, eq=False)
class Variant:
    """One way of changing the trials, made by `Variants.add`."""

    fed: Callable[[Hashable], Floats]  # a changed input's values in every trial, or one for all
    results: Sequence[int]  # the numbers of the results that it can change
    redone: Indexes  # the places of the inputs and steps that it does again
    kept: Indexes  # the places whose unchanged values it reads
    cost: int  # of one trial, in simple operations. What is kept costs nothing.
    keys: Collection[Hashable]  # of the inputs that it changes
    held: Mapping[int, Value]

    @property
    def steps(self) -> int:
        return len(self.redone) + len(self.kept)


class Variants:
    """Makes and runs variants of one program's trials."""

    def __init__(self, program: Program, results: Sequence[Value]) -> None:
        """`results` are single values from the program's calculation."""
        self._program = program
        self._slots = {number: each.slot for number, each in enumerate(results) if each.slot is not None}
        self.whole = program.plan_for(self._slots.values())
        self._table = self.whole.table
        self._places = self._table.places_of(self._slots.values())
        self._flow = InputFlow(self._table, self.whole.is_needed)

    def add(
        self, keys: Sequence[Hashable], fed: Callable[[Hashable], Floats], held: Mapping[int, Value]
    ) -> Variant:
        """The variant in which the inputs with these keys are `fed` anew, and some slots are `held`."""
        table, affected = self._table, self._flow.reached_by(keys)
        are_held = affected[table.places_of(held)]
        held = {slot: value for (slot, value), is_held in zip(held.items(), are_held, strict=True) if is_held}
        redone = affected & ~self._spared_by(held)
        kept = table.read_by(redone) & ~affected & ~table.is_constant
        results = [number for number, place in zip(self._slots, self._places, strict=True) if affected[place]]
        cost = table.cost_of(redone)
        return Variant(fed, results, np.flatnonzero(redone), np.flatnonzero(kept), cost, set(keys), held)

    def _spared_by(self, held: Collection[int]) -> Mask:
        """Some held slots, with those that serve nothing else."""
        is_spared, waiting = self._table.mask_of(held), self._table.places_of(held).tolist()
        reads_left: dict[int, int] = {}
        while waiting:
            for operand in self._table.operands_of(waiting.pop()):
                reads_left[operand] = reads_left.get(operand, self._reads[operand]) - 1
                if not reads_left[operand] and not is_spared[operand]:
                    is_spared[operand] = True
                    waiting.append(operand)
        return is_spared

    @cached_property
    def _reads(self) -> Indexes:
        """How many times each place is read, by a step or as a result."""
        read = self._table.operands[self.whole.is_needed[self._table.readers]]
        return np.bincount(np.concatenate([read, self._places]), minlength=self._table.size)

    def run(
        self,
        variants: Sequence[Variant],
        fed: Callable[[Hashable], Floats],
        trials: int,
        as_numbers: Callable[[Value], Floats],
        given: Mapping[int, Floats],
    ) -> dict[Variant, Floats]:
        """Each variant's results, shaped (its results, trials). `fed` gives an input's usual values.

        `given` has the usual numbers of some slots, which need not be worked out again.
        A variant that takes a course for which the program was not compiled is left out.
        """
        runs = _Runs(self._slots, fed, trials, as_numbers)
        with self._program.calculation.conditions.in_force():
            # Amending changes last digits, so it is done whatever else would be quickest on this machine.
            amended = {each: plan for each in variants if (plan := self._amending_plan_of(each))}
            found = self._from_kept(amended, runs, given)
            found |= self._by_all_steps([each for each in variants if each not in found], runs)
            rest = {each: self._plan_of(each) for each in variants if each not in found}
            return found | self._from_kept(rest, runs, given)

    def _by_all_steps(self, variants: Sequence[Variant], runs: "_Runs") -> dict[Variant, Floats]:
        """Runs those variants for which that is quicker than picking out the steps that they affect."""
        if not (self.whole.runner.is_bytecode or self._program.kept_totals.slots):
            return self._side_by_side(variants, runs) if self._are_quicker_side_by_side(variants) else {}
        found: dict[Variant, Floats] = {}
        plan_for = cache(partial(self._quickest_plan_for, runs.trials))
        for variant in filter(self._holds_only_steps, variants):
            if plan := self._plan_in_full(variant, runs.trials, partial(plan_for, runs.slots_of([variant]))):
                found |= self._in_full(plan, variant, runs)
        return found

    def _plan_in_full(self, variant: Variant, trials: int, quickest: Callable[[], Plan]) -> Plan | None:
        """The plan of all that a variant's results need, unless planning only its own steps is quicker."""
        if len(variant.kept) >= _MANY_KEPT:
            return quickest()
        own_work = _WORK_TO_PLAN_A_STEP * variant.steps + variant.cost * trials
        if own_work < _WORK_TO_FIND_STEPS * self._table.size:
            return None
        return plan if (plan := quickest()).cost * trials <= own_work else None

    def _quickest_plan_for(self, trials: int, slots: frozenset[int]) -> Plan:
        """The whole plan, unless so few of its steps give some results that theirs is worth making."""
        plan = self._program.plan_for(slots)
        planning = _WORK_TO_PLAN_A_STEP * np.count_nonzero(plan.is_needed) // 2  # since it has a table
        is_quicker = planning + plan.cost * trials < self.whole.cost * trials
        return plan if is_quicker else self.whole.giving(slots)

    def _are_quicker_side_by_side(self, variants: Sequence[Variant]) -> bool:
        """Whether they change so many steps that NumPy's calls are better shared among them."""
        return (
            2 * sum(each.cost for each in variants) >= len(variants) * self.whole.cost
            and len({place for each in variants for place in each.kept.data}) >= _MANY_KEPT
            and all(map(self._holds_only_steps, variants))
        )

    def _holds_only_steps(self, variant: Variant) -> bool:
        return bool(self._table.is_step[self._table.places_of(variant.held)].all())

    def _in_full(self, plan: Plan, variant: Variant, runs: "_Runs") -> dict[Variant, Floats]:
        """Runs all of a plan's steps for a variant. It gives nothing if that fails."""
        rows, fed = runs.room_for(variant), partial(runs.fed_to, variant)
        run = partial(self._program.kept_totals.run, plan, held=dict(variant.held))
        for block in runs.blocks(self._program.block_size):
            if (values := _attempt(run, fed, {}, block)) is None:
                return {}
            runs.keep(rows[:, block], variant, values, slice(None))
        return {variant: rows}

    def _side_by_side(self, variants: Sequence[Variant], runs: "_Runs") -> dict[Variant, Floats]:
        """Runs all the steps for the variants together. It gives nothing if any of them fails."""
        slots = runs.slots_of(variants)
        plan, found = self._program.plan_for(slots), {each: runs.room_for(each) for each in variants}

        def run(feed: ValueFeed, emit: Emit, trials: int) -> None:
            plan.giving(slots, self._holding(variants, trials // len(variants))).run(feed, emit)

        for block in runs.blocks(max(self._program.trials_that_fit // len(variants), 1)):
            trials, fed = block.stop - block.start, partial(runs.joined, variants, block)
            if (values := _attempt(run, fed, {}, slice(0, len(variants) * trials))) is None:
                return {}
            for part, variant in enumerate(variants):
                own = slice(part * trials, (part + 1) * trials)
                runs.keep(found[variant][:, block], variant, values, own)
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

    def _from_kept(
        self, plans: Mapping[Variant, Plan], runs: "_Runs", given: Mapping[int, Floats]
    ) -> dict[Variant, Floats]:
        """Works out what stays the same once, and then runs each variant's own plan."""
        if not plans:
            return {}
        table = self._table
        slots = {key for plan in plans.values() for key in plan.input_keys if isinstance(key, int)}
        if len(given) * _STEPS_FOR_A_DRAW >= table.size:
            unchanged = Plan({**table.by_slot, **{slot: Input(slot) for slot in given}}, slots)
        else:
            unchanged = self._program.plan_for(slots)
        run = self._program.kept_totals.run
        size = max(_MOST_KEPT_VALUES // max(int(table.cells[table.places_of(slots)].sum()), 1), 1)
        found = {variant: runs.room_for(variant) for variant in plans}
        for block in runs.blocks(min(self._program.block_size, size)):
            usual: dict[Hashable, Value] = {
                slot: Value(numbers[None, None, block], True) for slot, numbers in given.items()
            }
            if (known := _attempt(partial(run, unchanged), runs.fed, usual, block)) is None:
                return {}
            for variant in list(found):
                if (values := _attempt(partial(run, plans[variant]), variant.fed, known, block)) is None:
                    del found[variant]
                else:
                    runs.keep(found[variant][:, block], variant, values, slice(None))
        return found

    def _plan_of(self, variant: Variant) -> Plan:
        return Plan(self._entries_of(variant), [self._slots[number] for number in variant.results])

    def _amending_plan_of(self, variant: Variant) -> Plan | None:
        """The plan in which long sums are amended, for a variant that changes a few of their cells."""
        if len(variant.redone) > _FEW_REDONE or len(variant.kept) < _ENOUGH_KEPT:
            return None
        unchanged, spare_slots = (
            set(self._table.slots[variant.kept].tolist()),
            count(int(self._table.slots.max()) + 1),
        )
        entries = with_sums_amended(self._entries_of(variant), unchanged, spare_slots)
        return Plan(entries, [self._slots[number] for number in variant.results]) if entries else None

    def _entries_of(self, variant: Variant) -> dict[int, Entry]:
        """An input whose key is an int is the unchanged value of that slot."""
        table, is_redone = self._table, np.zeros(self._table.size, bool)
        is_redone[variant.redone] = True
        entries: dict[int, Entry] = table.entries_at(table.read_by(is_redone) & table.is_constant)
        entries |= {slot: Input(slot) for slot in table.slots[variant.kept].tolist()}
        entries |= variant.held
        return entries | table.entries_at(is_redone)


@dataclass(frozen=True)
class _Runs:
    """The trials that variants are to run, and what is kept of them."""

    slots: Mapping[int, int]  # of the results, by number
    fed: Callable[[Hashable], Floats]
    trials: int
    as_numbers: Callable[[Value], Floats]

    def slots_of(self, variants: Sequence[Variant]) -> frozenset[int]:
        return frozenset(self.slots[number] for each in variants for number in each.results)

    def blocks(self, size: int) -> list[slice]:
        return [slice(start, min(start + size, self.trials)) for start in range(0, self.trials, size)]

    def fed_to(self, variant: Variant, key: Hashable) -> Floats:
        return variant.fed(key) if key in variant.keys else self.fed(key)

    def joined(self, variants: Sequence[Variant], block: slice, key: Hashable) -> Floats:
        """An input's values in a block of trials, for each variant in turn."""
        parts, trials = (self.fed_to(each, key) for each in variants), block.stop - block.start
        return np.concatenate([np.broadcast_to(_in_block(part, block), trials) for part in parts])

    def room_for(self, variant: Variant) -> Floats:
        return np.empty((len(variant.results), self.trials))

    def keep(self, rows: Floats, variant: Variant, values: Mapping[Hashable, Value], own: slice) -> None:
        """Puts a variant's results in some rows, from its own trials among some values by slot."""
        for row, number in zip(rows, variant.results, strict=True):
            row[:] = self.as_numbers(values[self.slots[number]].in_trials(own))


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
