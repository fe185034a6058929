"""Watches a block being run, and records what each step does to one trial."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rerisk.formula.engine.plans.lane_rules import (
    OFTEN,
    array_of,
    as_logicals,
    is_often,
    only_moves_cells,
    rule_for,
)
from rerisk.formula.engine.plans.tape import Entry, Step
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Logicals, Value
from rerisk.machine.graph import BOOL, Graph, GraphNode, UntraceableError
from rerisk.machine.lanes import Lanes

_SAMPLE_TRIALS = 256
_MOST_CELLS = 1500  # of an operand or result. On larger arrays NumPy wastes little.
_MOST_NODES = 1_500_000  # of a plan, which take about 400 MB while it is compiled


class LaneCells(NamedTuple):
    """A value as machine code holds it."""

    nodes: list[GraphNode]
    shape: tuple[int, int]
    often_fails: bool


class Tracer:
    """Watches a block being run, and traces each step that can be."""

    def __init__(self, entries: Mapping[int, Entry]) -> None:
        self.graph = Graph(speculates=True)
        self.cells: dict[int, LaneCells] = {}  # of each traced step and its operands
        self.guards: dict[int, list[GraphNode]] = {}  # of each traced step
        self.sizes: dict[int, int] = {}  # the nodes that each traced step added
        self._entries = entries
        self._last_readers = {
            operand: slot
            for slot, step in entries.items()
            if isinstance(step, Step)
            for operand in step.operands
        }
        self._real: dict[int, Value] = {}  # this and the next only until their last readers
        self._traced: dict[int, Value] = {}
        self._trials = 0  # of the sample

    def watch(self, slot: int, value: Value) -> None:
        """Takes each input's and step's value in turn."""
        step = self._entries[slot]
        if not self._trials and value.trials > 1:
            self._trials = min(value.trials, _SAMPLE_TRIALS)
        self._real[slot] = value
        if isinstance(step, Step) and any(self._varies(operand) for operand in step.operands):
            self.graph.guards, before = [], len(self.graph)
            # The step's code was written for arrays, and may fail in any way at what lanes cannot do.
            with np.errstate(all="ignore"), suppress(Exception):
                self._trace(slot, step)
                self.guards[slot], self.sizes[slot] = self.graph.guards, len(self.graph) - before
        for each in (slot, *(step.operands if isinstance(step, Step) else ())):
            if self._last_readers.get(each, slot) == slot:
                self._real.pop(each, None)
                self._traced.pop(each, None)

    def _varies(self, slot: int) -> bool:
        return slot in self._traced or (slot in self._real and self._real[slot].trials > 1)

    def _trace(self, slot: int, step: Step) -> None:
        if len(self.graph) > _MOST_NODES:
            raise UntraceableError("more than there is room for")
        if step.shape[0] * step.shape[1] > _MOST_CELLS or not (rule := rule_for(step.operation)):
            raise UntraceableError("a step of this kind or size")
        operands = [self._operand(each) for each in step.operands]
        before = len(self.graph)
        result = rule(step.operation, *operands)
        if not isinstance(array := array_of(result), Lanes):
            result = as_logicals(result) if not result.numeric else result
            some = next(lanes for lanes in map(array_of, operands) if isinstance(lanes, Lanes))
            array = some.like(array_of(result))
        elif not (result.numeric or isinstance(result, Logicals)):
            raise UntraceableError("text, or errors that must be told apart")
        if result.shape != step.shape:
            raise UntraceableError("one error in place of an array")
        if not only_moves_cells(step.operation):
            # NumPy gives a later stretch this step's value in odd trials. That need not equal the constant
            # or the other step that it equals in the rest, as COUNT shows when it meets an error.
            own = [self.graph.set_apart(node, before) for node in array.nodes]
            array = Lanes.of(self.graph, own, array.sample)
        self._keep(slot, array)

    def _operand(self, slot: int) -> Value:
        entry = self._entries[slot]
        real = entry if isinstance(entry, Value) else self._real[slot]
        if real.shape[0] * real.shape[1] > _MOST_CELLS:
            raise UntraceableError("a large array")
        if real is entry:
            return real
        if slot not in self._traced:
            sample: np.ndarray = np.broadcast_to(real.data[:, :, : self._trials], (*real.shape, self._trials))
            if boxing.is_logical(sample).mean() > 1 - OFTEN:
                sample = boxing.is_exactly(sample, boxing.TRUE)
            elif is_often(~(np.isfinite(sample) | boxing.is_error(sample))):
                raise UntraceableError("text or empty cells")
            self._keep(slot, Lanes.given(self.graph, sample))
        return self._traced[slot]

    def _keep(self, slot: int, lanes: Any) -> None:
        value = self._traced[slot] = Logicals(lanes) if lanes.dtype == BOOL else Value(lanes, True)
        self.cells[slot] = LaneCells(lanes.nodes, value.shape, is_often(~np.isfinite(lanes.sample)))
