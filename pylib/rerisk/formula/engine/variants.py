"""Runs the same trials again with a few values changed, doing only the steps that those affect."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import chain

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.errors import ReriskError
from rerisk.formula.engine.plans.plan import Plan, cost_of
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.engine.program import Program
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.value import Unsupported, Value

_MOST_KEPT_VALUES = 20_000_000
_WORK_TO_PLAN_A_STEP = 30_000  # and write it as bytecode, in simple operations on one trial
_MANY_KEPT = 500  # slots. So many arrays are slower to keep than to work out again.


@dataclass(frozen=True, eq=False)
class Variant:
    """One way of changing the trials, made by `Variants.add`."""

    fed: Callable[[Hashable], Floats]  # a changed input's values in every trial, or one for all
    results: Sequence[int]  # the places of the results that it can change
    redone: Collection[int]  # the slots of the inputs and steps that it does again
    kept: Collection[int]  # the slots whose unchanged values it reads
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
        self._program, self._entries = program, program.entries
        self._slots = [value.slot for value in results]
        self.whole = program.plan_for(slot for slot in self._slots if slot is not None)
        self._flow = self.whole.input_flow
        self._costly = dict(self.whole.unusual_steps)

    def add(
        self, keys: Sequence[Hashable], fed: Callable[[Hashable], Floats], held: Mapping[int, Value]
    ) -> Variant:
        """The variant in which the inputs with these keys are `fed` anew, and some slots are `held`."""
        affected, others_read = self._flow.reached_by(keys)
        held = {slot: value for slot, value in held.items() if slot in affected}
        spared = self._spared_by(held)
        # Only affected steps' readings were counted. A spared step that is not affected must take none off.
        others_read.subtract(chain.from_iterable(map(self._operands_of, spared & affected)))
        redone, kept = affected - spared, {slot for slot, reads in others_read.items() if reads > 0}
        results = [place for place, slot in enumerate(self._slots) if slot in affected]
        costly = sorted(self._costly.keys() & redone, key=self._order.__getitem__)
        cost = len(redone) - len(costly) + cost_of((slot, self._costly[slot]) for slot in costly)
        return Variant(fed, results, redone, kept, cost, set(keys), held)

    def _spared_by(self, held: Collection[int]) -> set[int]:
        """Some held slots, with those that serve nothing else."""
        spared, waiting = set(held), list(held)
        reads_left: dict[int, int] = {}
        while waiting:
            for operand in self._operands_of(waiting.pop()):
                is_worked_out = not isinstance(self._entries[operand], Value)
                if is_worked_out and operand not in spared and operand not in self._slots:
                    reads_left[operand] = reads_left.get(operand, self._reads[operand]) - 1
                    if not reads_left[operand]:
                        spared.add(operand)
                        waiting.append(operand)
        return spared

    def _operands_of(self, slot: int) -> tuple[int, ...]:
        entry = self._entries[slot]
        return entry.operands if isinstance(entry, Step) else ()

    @cached_property
    def _reads(self) -> Counter[int]:
        """How many times each slot is an operand."""
        return Counter(
            chain.from_iterable([step.operands for _, step in self.whole.steps if type(step) is Step])
        )

    @cached_property
    def _order(self) -> dict[int, int]:
        return dict(zip(self._entries, range(len(self._entries)), strict=True))

    def _plan_of(self, variant: Variant) -> Plan:
        """An input whose key is an int is the unchanged value of that slot."""
        usual, redone = self._entries, sorted(variant.redone, key=self._order.__getitem__)
        read = set(chain.from_iterable(map(self._operands_of, redone)))
        entries: dict[int, Entry] = {slot: each for slot in read if isinstance(each := usual[slot], Value)}
        entries |= {slot: Input(slot) for slot in variant.kept}
        entries |= variant.held
        entries |= {slot: usual[slot] for slot in redone}
        return Plan(entries, {self._slots[place] or 0 for place in variant.results})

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
        kept = {slot for variant in variants for slot in variant.kept}
        if self._is_whole_quicker(variants, len(kept), trials):
            # NumPy's cost is mostly in its calls, which variants side by side share. Bytecode's is not.
            lots = [[each] for each in variants] if self.whole.is_bytecode else [list(variants)]
            with self._program.calculation.conditions.in_force():
                ran = [self._side_by_side(lot, fed, trials, as_numbers) for lot in lots]
            if all(ran):
                return {variant: rows for lot in ran if lot for variant, rows in lot.items()}
        unchanged = Plan({**self._entries, **{slot: Input(slot) for slot in given}}, kept)
        size = min(self._program.block_size, max(_MOST_KEPT_VALUES // max(self._cells_in(kept), 1), 1))
        plans = {variant: self._plan_of(variant) for variant in variants}
        found = {variant: np.empty((len(variant.results), trials)) for variant in variants}
        with self._program.calculation.conditions.in_force():
            for start in range(0, trials, size):
                block = slice(start, min(start + size, trials))
                usual: dict[Hashable, Value] = {
                    slot: Value(numbers[None, None, block], True) for slot, numbers in given.items()
                }
                if (known := _attempt(unchanged, fed, usual, block)) is None:
                    return {}
                for variant in list(found):
                    if (values := _attempt(plans[variant], variant.fed, known, block)) is None:
                        del found[variant]
                        continue
                    for row, place in zip(found[variant], variant.results, strict=True):
                        row[block] = as_numbers(values[self._slots[place]])
        return found

    def _is_whole_quicker(self, variants: Sequence[Variant], kept: int, trials: int) -> bool:
        """Whether they change so many steps that doing all the steps for all of them is quicker."""
        if not all(isinstance(self._entries[slot], Step) for each in variants for slot in each.held):
            return False
        changed, whole = sum(each.cost for each in variants), len(variants) * self.whole.cost
        if self.whole.is_bytecode:
            planning = _WORK_TO_PLAN_A_STEP * sum(each.steps for each in variants)
            return (whole - changed) * trials <= planning
        return kept >= _MANY_KEPT and 2 * changed >= whole

    def _side_by_side(
        self,
        variants: Sequence[Variant],
        fed: Callable[[Hashable], Floats],
        trials: int,
        as_numbers: Callable[[Value], Floats],
    ) -> dict[Variant, Floats] | None:
        """Runs the variants together, on as many trials at a time as fit. None if any of them fails."""
        size = self.whole.part_size(trials, max(self._program.trials_that_fit // len(variants), 1))
        plan_for = cache(partial(self._plan_holding, variants))
        found = {variant: np.empty((len(variant.results), trials)) for variant in variants}
        for start in range(0, trials, size):
            block = slice(start, min(start + size, trials))
            if (
                numbers := self._block_side_by_side(
                    plan_for(block.stop - start), variants, fed, block, as_numbers
                )
            ) is None:
                return None
            for part, variant in enumerate(variants):
                for row, place in zip(found[variant], variant.results, strict=True):
                    row[block] = numbers[self._slots[place]][part]
        return found

    def _plan_holding(self, variants: Sequence[Variant], trials: int) -> Plan:
        """The plan for so many trials of each variant in turn."""
        holding: dict[int, Step] = {}
        for slot in {slot for each in variants for slot in each.held}:
            step = self._entries[slot]
            assert isinstance(step, Step)
            held = tuple(each.held.get(slot) for each in variants)
            holding[slot] = step._replace(operation=partial(_held_in_parts, step.operation, held, trials))
        wanted = {self._slots[place] or 0 for each in variants for place in each.results}
        if self.whole.is_bytecode or self.whole.is_just_enough_for(wanted):
            return self.whole.giving(wanted, {slot: step.operation for slot, step in holding.items()})
        return Plan({**self._entries, **holding}, wanted)

    @staticmethod
    def _block_side_by_side(
        plan: Plan,
        variants: Sequence[Variant],
        fed: Callable[[Hashable], Floats],
        block: slice,
        as_numbers: Callable[[Value], Floats],
    ) -> dict[Hashable, Floats] | None:
        """The results in a block of trials, by slot, with a row for each variant."""
        trials = block.stop - block.start

        def joined(key: Hashable) -> Floats:
            parts = (each.fed(key) if key in each.keys else fed(key) for each in variants)
            return np.concatenate([np.broadcast_to(_in_block(part, block), trials) for part in parts])

        if (values := _attempt(plan, joined, {}, slice(None))) is None:
            return None
        return {
            slot: np.broadcast_to(as_numbers(value), len(variants) * trials).reshape(-1, trials)
            for slot, value in values.items()
        }

    def _cells_in(self, slots: set[int]) -> int:
        entries = (self._entries[slot] for slot in slots)
        return sum(entry.shape[0] * entry.shape[1] if isinstance(entry, Step) else 1 for entry in entries)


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
    plan: Plan, fed: Callable[[Hashable], Floats], known: Mapping[Hashable, Value], block: slice
) -> dict[Hashable, Value] | None:
    def feed(key: Hashable) -> Value:
        if isinstance(key, int):
            return known[key]
        return Value.of_data(_in_block(fed(key), block)[None, None])

    results: dict[Hashable, Value] = {}
    with suppress(Recompile, Unsupported, ReriskError):
        plan.run(feed, results.__setitem__)
        return results
    return None
