"""The steps that some results need: what they cost, and running them in NumPy or in machine code."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Set
from functools import cached_property

from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.plans.input_flow import InputFlow
from rerisk.formula.engine.plans.inputs_behind import inputs_behind
from rerisk.formula.engine.plans.interpreter import Emit, Instruction, Interpreter, ValueFeed, with_operations
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.value import Unsupported, Value
from rerisk.machine.llvm import is_switched_off
from rerisk.machine.payback import Meter, Outlook, is_bytecode_due

with deferred_imports():  # which short runs never load
    from rerisk.formula.engine.plans.bytecode.running import Bytecode
    from rerisk.formula.engine.plans.fusing.arranging import run_and_fuse

COST_OF_AN_INPUT = 20  # which is usually a draw
_FEW_INPUTS = 200  # whose flow the drivers will want anyway
_SPARE_PART = 0.25  # So little is shared among the other parts.


class Plan(Interpreter):
    """The steps of a tape that some results need, ready to run on a block of trials."""

    def __init__(self, entries: Mapping[int, Entry], wanted: Iterable[int]) -> None:
        super().__init__(entries, wanted)
        self._fused: Interpreter | None = None  # the same steps, with stretches of them in machine code
        self._bytecode: Bytecode | None = None
        self._runs = 0
        self._flow: InputFlow | None = None

    def run(self, feed: ValueFeed, emit: Emit) -> None:
        """Runs the steps, handing each wanted value to `emit`. If it raises, it may have done so twice."""
        if self._fused and not is_switched_off():
            try:
                self._fused.run(feed, emit)
            except (Recompile, Unsupported):
                # In their own order and on the whole block, the steps say which trial and cell it was.
                super().run(feed, emit)
        elif (outlook := Outlook.current()) is None:
            super().run(feed, emit)
        elif self._meter.is_due(outlook):
            self._fused = run_and_fuse(self._constants | dict(self.steps), self._wanted, feed, emit)
        else:
            trials = self._run_counting_trials(feed, emit)
            self._meter.count(outlook, trials, is_bytecode=self.is_bytecode)

    def _left_to_numpy(self, values: dict[int, Value], emit: Emit) -> Iterable[Instruction]:
        self._write_bytecode_if_due()
        self._runs += 1
        if not (self._bytecode and self.is_bytecode):
            return self._instructions
        return self._bytecode.run(values, emit, self._in_full)

    def _write_bytecode_if_due(self) -> None:
        steps, inputs = len(self._instructions), len(self.input_keys)
        if self._bytecode is None and is_bytecode_due(steps, inputs, self._runs + 1):
            self._bytecode = Bytecode(self._instructions, self._constants)

    def part_size(self, trials: int, most: int) -> int:
        """How many of a block's trials to run at once, in parts of about one size."""
        self._write_bytecode_if_due()
        if self._bytecode and self.is_bytecode and not self._fused:
            most = min(most, self._bytecode.best_trials(self.largest_array[0]))
        return math.ceil(trials / max(math.ceil(trials / most - _SPARE_PART), 1))

    @property
    def is_bytecode(self) -> bool:
        """Whether it now runs as bytecode."""
        return self._bytecode is not None and self._bytecode.is_worthwhile and not is_switched_off()

    def is_just_enough_for(self, wanted: Set[int]) -> bool:
        """Whether it gives these slots, and they need every one of its steps."""
        return self._ends <= wanted <= self._wanted

    def giving(self, wanted: Set[int], operations: Mapping[int, Operation] | None = None) -> Plan:
        """The same steps, giving only some of its slots. That is far quicker than making a new plan.

        `operations` take the place of those in some slots.
        """
        plan, operations = Plan({}, wanted), operations or {}
        plan._constants, plan._ends = self._constants, self._ends
        plan._wanted_constants = [slot for slot in self._wanted_constants if slot in wanted]
        plan._instructions = (
            with_operations(self._instructions, operations) if operations else self._instructions
        )
        plan.unusual_steps, plan._cells, plan.cost = self.unusual_steps, self._cells, self.cost
        if not operations:
            plan.steps = self.steps
        plan._flow = self._flow
        if self._bytecode:
            plan._bytecode = self._bytecode.with_operations(operations) if operations else self._bytecode
        return plan

    def _run_counting_trials(self, feed: ValueFeed, emit: Emit) -> int:
        trials = 1

        def counting(key: Hashable) -> Value:
            nonlocal trials
            value = feed(key)
            trials = max(trials, value.trials)
            return value

        super().run(counting, emit)
        return trials

    @cached_property
    def _meter(self) -> Meter:
        return Meter(self._cells)

    @cached_property
    def _simple_steps(self) -> int:
        return len(self._instructions) - len(self.unusual_steps)

    @cached_property
    def _cells(self) -> int:
        shapes = (step.shape for _, step in self.unusual_steps if isinstance(step, Step))
        return self._simple_steps + sum(rows * columns for rows, columns in shapes)

    @property
    def input_flow(self) -> InputFlow:
        self._flow = self._flow or InputFlow(self.steps)
        return self._flow

    def inputs_behind(self, results: Mapping[Hashable, int]) -> dict[Hashable, list[Hashable]]:
        """The keys of the inputs behind each result, in the order of the steps. `results` has their slots."""
        if len(self.input_keys) > _FEW_INPUTS:
            return inputs_behind(self.steps, results)
        return {key: self.input_flow.keys_behind(slot) for key, slot in results.items()}

    @cached_property
    def input_keys(self) -> list[Hashable]:
        return [entry.key for _, entry in self.unusual_steps if isinstance(entry, Input)]

    @cached_property
    def cost(self) -> int:
        """The cost of one trial, in simple operations."""
        return self._simple_steps + cost_of(self.unusual_steps)

    @cached_property
    def largest_array(self) -> tuple[int, int]:
        """The cells of the largest array that a trial makes, and the slot of its step."""
        return max(((_cells_used_by(entry), slot) for slot, entry in self.unusual_steps), default=(0, 0))

    def peak_cells(self) -> int:
        """The most values held at once for each trial. A step that runs a plan says so with `held_cells`."""
        sizes = dict.fromkeys(self._constants, 0)
        held = peak = 0
        for slot, entry, _, frees, on_numbers in self._instructions:
            inside = 0
            if on_numbers or isinstance(entry, Input):
                held += 1
            else:
                sizes[slot] = entry.shape[0] * entry.shape[1]
                held, inside = held + sizes[slot], getattr(entry.operation, "held_cells", 0)
            if held + inside > peak:
                peak = held + inside
            for freed in frees:
                held -= sizes.get(freed, 1)
        return peak


def cost_of(steps: Iterable[tuple[int, Input | Step]]) -> int:
    """The cost of one trial of some steps, in simple operations.

    Making an array pays for reading it once. Each further step that reads it pays again, unless its
    operation only `picks` from it.
    """
    cost, sizes, read = 0, {}, set[int]()
    for slot, entry in steps:
        if isinstance(entry, Input):
            cost += COST_OF_AN_INPUT
            continue
        cells = entry.shape[0] * entry.shape[1]
        if cells > 1:
            sizes[slot] = cells
        if sizes and not getattr(entry.operation, "picks", False):
            arrays = [operand for operand in entry.operands if operand in sizes]
            cells = max([cells, *(sizes[operand] for operand in arrays if operand in read)])
            read.update(arrays)
        cost += cells + getattr(entry.operation, "cost", 0)
    return cost


def _cells_used_by(entry: Input | Step) -> int:
    """An operation that makes larger arrays than it gives says so with `working_cells`."""
    if isinstance(entry, Input):
        return 1
    return max(entry.shape[0] * entry.shape[1], getattr(entry.operation, "working_cells", 0))
