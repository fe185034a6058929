"""Runs a plan's steps in the way that repays itself: in NumPy, as bytecode, or fused in machine code."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Set
from functools import cached_property

import numpy as np

from rerisk.core.arrays import Mask
from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.plans.interpreter import Emit, Interpreter, ValueFeed
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.value import Unsupported, Value
from rerisk.machine.llvm import is_switched_off
from rerisk.machine.payback import Meter, Outlook, is_bytecode_due

with deferred_imports():  # which short runs never load
    from rerisk.formula.engine.plans.bytecode.running import Bytecode
    from rerisk.formula.engine.plans.fusing.arranging import run_and_fuse

_CODED_STEPS_FOR_ONE_IN_NUMPY = 10  # on which fusing saves what that one costs


class Runner:
    """Runs the needed entries of a table, and keeps whatever code it has made for them."""

    def __init__(self, table: StepTable, is_needed: Mask, wanted: Set[int]) -> None:
        self._table, self._is_needed, self._wanted = table, is_needed, wanted
        self._inputs = int(np.count_nonzero(is_needed & table.is_input))
        self._steps = int(np.count_nonzero(is_needed & table.is_step)) + self._inputs
        self._meter = Meter(int(table.cells[is_needed & table.is_step].sum()))
        self._fused: Interpreter | None = None  # the same steps, with stretches of them in machine code
        self._bytecode: Bytecode | None = None
        self._runs, self._has_tried_fusing = 0, False

    def run(self, feed: ValueFeed, emit: Emit) -> None:
        """Runs one block, as `Plan.run` describes."""
        if self._fused and not is_switched_off():
            try:
                self._fused.run(feed, emit)
            except (Recompile, Unsupported):
                # In their own order and on the whole block, the steps say which trial and cell it was.
                self.run_in_order(feed, emit)
        elif (outlook := Outlook.current()) is None:
            self.run_in_order(feed, emit)
        elif not self._has_tried_fusing and self._meter.is_due(outlook):
            self._has_tried_fusing = True
            fused = run_and_fuse(self._table.entries_at(self._is_needed), self._wanted, feed, emit)
            self._fused = None if self._is_bytecode_quicker(fused) else fused
        else:
            trials = self._run_counting_trials(feed, emit)
            self._meter.count(outlook, trials, is_bytecode=self.is_bytecode)

    def run_in_order(
        self,
        feed: ValueFeed,
        emit: Emit,
        operations: Mapping[int, Operation] | None = None,
        versions: int = 1,
    ) -> None:
        """Like `run`, but it gives each value before it asks for any input that comes later."""
        self._runs += 1
        while bytecode := self._bytecode_in_use(self._runs):
            try:
                if bytecode.run(feed, emit, operations or {}, versions):
                    return
            except Unsupported:
                break  # only the steps themselves can say which cell it was
        self._interpreter.run(feed, emit, operations)

    @property
    def is_bytecode(self) -> bool:
        """Whether it now runs as bytecode."""
        return self._bytecode is not None and self._bytecode.is_worthwhile and not is_switched_off()

    @property
    def unshared_cost(self) -> int:
        """What a trial of a further version costs, however little it differs, in simple operations."""
        if self._bytecode and self.is_bytecode:
            return self._bytecode.cost_in_numpy
        return self._table.cost_of(self._is_needed)

    def best_trials(self, versions: int = 1) -> int | None:
        """How many trials of each version it runs quickest at once, unless that is as many as there are."""
        bytecode = self._bytecode_in_use(self._runs + 1)
        return bytecode.best_trials(versions) if bytecode and (versions > 1 or not self._fused) else None

    def _is_bytecode_quicker(self, fused: Interpreter) -> bool:
        """Whether fusing leaves NumPy many more steps, as it does those that give text, and lookups."""
        if not (self._bytecode and self.is_bytecode):
            return False
        further = len(fused.steps) - len(self._bytecode.crossings.interpreter.steps)
        return further * _CODED_STEPS_FOR_ONE_IN_NUMPY > self._steps

    def _bytecode_in_use(self, runs: int) -> Bytecode | None:
        if self._bytecode is None and is_bytecode_due(self._steps, self._inputs, runs):
            self._bytecode = Bytecode(self._table, self._is_needed, self._wanted)
        return self._bytecode if self.is_bytecode else None

    @cached_property
    def _interpreter(self) -> Interpreter:
        return Interpreter(self._table.entries_at(self._is_needed), self._wanted)

    def _run_counting_trials(self, feed: ValueFeed, emit: Emit) -> int:
        trials = 1

        def counting(key: Hashable) -> Value:
            nonlocal trials
            value = feed(key)
            trials = max(trials, value.trials)
            return value

        self.run_in_order(counting, emit)
        return trials
