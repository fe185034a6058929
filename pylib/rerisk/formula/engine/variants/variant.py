"""Which steps must be done again when a few values are changed."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.plans.input_flow import InputFlow
from rerisk.formula.engine.plans.interpreter import Interpreter
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.engine.program import Program
from rerisk.formula.values.value import Value

with deferred_imports():
    from rerisk.formula.engine.variants.amended_sums import with_sums_amended


Steps = Plan | Interpreter

_FEWEST_TO_PLAN = 60  # entries. With fewer, planning takes longer than running them.
_FEW_REDONE, _ENOUGH_KEPT = 200, 60  # of a variant that may be little more than a long sum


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
    """Makes variants of one program's trials, and plans of the steps that each affects."""

    def __init__(self, program: Program, results: Sequence[Value]) -> None:
        """`results` are single values from the program's calculation."""
        self.program = program
        # By its number, the slot of each result that is uncertain.
        self.slots = {number: each.slot for number, each in enumerate(results) if each.slot is not None}
        self.whole = program.plan_for(self.slots.values())
        self._table = self.whole.table
        self._places = self._table.places_of(self.slots.values())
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
        results = [number for number, place in zip(self.slots, self._places, strict=True) if affected[place]]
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
        reads = self._table.times_read_by(self.whole.is_needed)
        return reads + np.bincount(self._places, minlength=self._table.size)

    def plan_of(self, variant: Variant) -> Steps:
        return self._plan(variant, self._table.slots[variant.kept].tolist(), self._own_entries(variant))

    def amending_plan_of(self, variant: Variant) -> Steps | None:
        """The plan in which long sums are amended, for a variant that changes a few of their cells."""
        if len(variant.redone) > _FEW_REDONE or len(variant.kept) < _ENOUGH_KEPT:
            return None
        unchanged = set(self._table.slots[variant.kept].tolist())
        spare_slots = count(int(self._table.slots.max()) + 1)
        if not (entries := with_sums_amended(self._own_entries(variant), unchanged, spare_slots)):
            return None
        read = (slot for entry in entries.values() if type(entry) is Step for slot in entry.operands)
        return self._plan(variant, sorted(unchanged.intersection(read)), entries)

    def _own_entries(self, variant: Variant) -> dict[int, Entry]:
        """The constants that it reads, what it holds, and what it does again."""
        table, is_redone = self._table, np.zeros(self._table.size, bool)
        is_redone[variant.redone] = True
        constants = table.entries_at(table.read_by(is_redone) & table.is_constant)
        return {**constants, **variant.held, **table.entries_at(is_redone)}

    def _plan(self, variant: Variant, kept: Sequence[int], entries: Mapping[int, Entry]) -> Steps:
        """An input whose key is an int is the unchanged value of that slot, as each of the `kept` is."""
        wanted = [self.slots[number] for number in variant.results]
        entries = {**{slot: Input(slot) for slot in kept}, **entries}
        return Plan(entries, wanted) if len(entries) >= _FEWEST_TO_PLAN else Interpreter(entries, wanted)
