"""Runs a wide model's short passes with its like steps stacked: all the ROUNDs at once, then all the draws.

An operation treats every trial alike, so it can take many steps' trials end to end. That repays the copying
where each step has few trials. A tornado or a probe has many, but moves one input at a time, and so most of
them repeat the step's *usual* trials. Only those are worked out, and the trials of each move that reaches it.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from rerisk.core.arrays import Indexes, Mask
from rerisk.formula.engine.plans.on_cells import OnCells
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.stacking.moves import Moves
from rerisk.formula.engine.plans.stacking.stacks import Layout, Stack, settle
from rerisk.formula.engine.plans.stacking.table import Declined, Table
from rerisk.formula.engine.plans.tape import Step
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import to_numbers
from rerisk.formula.values.shapes import SINGLE
from rerisk.formula.values.value import Unsupported, Value

_MOST_STACKS_A_STEP = 1 / 12  # A stack costs as much as a dozen steps.
_MOST_LONG_SUMS, _FEWEST_CELLS_OF_A_LONG_SUM = 8, 200  # in a stack whose sums are run one by one
_FEW_TRIALS = 32  # of each draw, with which discrete ones are made together too
_MOST_GATHERED = 2_000_000  # values, for one call of an operation


class StackedPlan:
    """A plan whose like steps run together. Its errors do not say in which cell they began."""

    def __init__(self, plan: Plan) -> None:
        """It runs any of the steps of the usual `plan`."""
        table = plan.table
        self._entries, self._layout = table.by_slot, Layout(table, plan.is_needed)
        steps = np.count_nonzero(plan.is_needed & ~table.is_constant)
        stacks = self._layout.stacks(most=int(_MOST_STACKS_A_STEP * steps))
        self.is_worthwhile, self._stacks = stacks is not None, stacks or []

    def run(self, moves: Moves, slots: Sequence[int], most_trials: int) -> dict[int, Value] | None:
        """The values of some slots. None if the pass is too large, or meets something that was not compiled.

        Steps that run together are given no more than `most_trials` at once.
        """
        layout, wanted = self._layout, [slot for slot in slots if slot in self._entries]
        is_needed, is_unknown = np.zeros(len(layout.cells), bool), np.ones(len(layout.cells), bool)
        is_needed[wanted], is_unknown[list(moves.known)] = True, False
        needed = []
        for stack in reversed(self._stacks):
            if (chosen := is_needed[stack.steps] & is_unknown[stack.steps]).any():
                needed.append(stack._replace(steps=stack.steps[chosen], operands=stack.operands[chosen]))
                is_needed[needed[-1].operands] = True
        table = Table(layout.cells, moves.width, len(moves.keys))
        try:
            self._fill_in_givens(table, moves, is_needed)
            for stack in reversed(needed):
                if stack.shares_an_array:
                    self._run_in_turn(table, stack)
                elif stack.operation is None:
                    self._draw(table, stack)
                elif isinstance(stack.operation, OnCells) and _are_long_sums(table, stack):
                    self._run_long_sums(table, stack, stack.operation)
                else:
                    self._run_together(table, stack, stack.operation, most_trials)
            return self._results(table, wanted, slice(moves.width if moves.keys else 0, None))
        except (Declined, Recompile, Unsupported):
            return None

    def _results(self, table: Table, wanted: Sequence[int], trials: slice) -> dict[int, Value]:
        layout = self._layout
        singles = [slot for slot in wanted if slot not in layout.constants and layout.cells[slot] == 1]
        found = dict(
            zip(singles, table.singles_in_every_move(np.array(singles, np.intp), trials), strict=True)
        )
        return {
            slot: found.get(slot) or self._in_every_move(table, slot).in_trials(trials) for slot in wanted
        }

    def _in_every_move(self, table: Table, slot: int) -> Value:
        return self._layout.constants.get(slot) or table.in_every_move(slot, self._layout.shape_of(slot))

    def _fill_in_givens(self, table: Table, moves: Moves, is_needed: Mask) -> None:
        """Enters the constants of one cell, the known steps and the inputs."""
        layout = self._layout
        constants = np.flatnonzero(is_needed & layout.is_constant & (layout.cells == 1))
        boxed = [layout.constants[slot].data.item() for slot in constants.tolist()]
        table.add(constants)[:] = np.array(boxed)[:, np.newaxis]

        if known := [slot for slot in moves.known if is_needed[slot]]:
            table.add(np.array(known))[:] = [moves.known[slot] for slot in known]

        inputs = {key: slot for key, slot in layout.inputs.items() if is_needed[slot]}
        move_of = {key: move for move, key in enumerate(moves.keys)}
        moved = [(index, move_of[key]) for index, key in enumerate(inputs) if key in move_of]
        rows = table.add(np.array(list(inputs.values()), np.intp), *np.array(moved, np.intp).reshape(-1, 2).T)
        for row, key in zip(rows, inputs, strict=False):
            row[:] = moves.usual(key)
        if moved:
            rows[len(inputs) :] = moves.levels

    def _run_together(self, table: Table, stack: Stack, operation: Operation, most_trials: int) -> None:
        """Runs a stack's operation on all its steps' trials, end to end."""
        if operation in (settle, to_numbers) and table.is_numeric[stack.operands].all():
            table.add_aliases(stack.steps, stack.operands[:, 0])
            return
        # A constant that all the steps share is given as it is, for which an operation may have a short cut.
        layout, first = self._layout, stack.operands[0]
        is_shared = layout.is_constant[first] & (stack.operands == first).all(axis=0)
        given = [
            layout.constants[each] if shared else None
            for each, shared in zip(first.tolist(), is_shared.tolist(), strict=True)
        ]
        shapes = [(rows, columns) for rows, columns in layout.shapes[first[~is_shared]].tolist()]
        reads, owners, reaching = table.rows_to_read(stack.operands[:, ~is_shared])
        cells = stack.shape[0] * stack.shape[1]
        results = table.add(stack.steps, owners, reaching).reshape(len(reads), cells, table.width)
        gathered = max(sum(rows * columns for rows, columns in shapes), 1)
        size = max(min(most_trials, _MOST_GATHERED // gathered) // table.width, 1)
        is_numeric = True
        for start in range(0, len(reads), size):
            part = reads[start : start + size]
            varying = iter(table.values(part, shapes))
            result = operation(*[each or next(varying) for each in given])
            if result.shape != stack.shape:
                raise Declined
            data = np.broadcast_to(result.data, (*stack.shape, len(part) * table.width))
            results[start : start + size] = data.reshape(cells, len(part), table.width).swapaxes(0, 1)
            is_numeric &= result.numeric
        table.is_numeric[stack.steps] = is_numeric
        table.drop_idle_moves(stack.steps, owners, reaching)

    def _draw(self, table: Table, stack: Stack) -> None:
        """Runs a stack of draws with fixed parameters, on their usual rows and those of their moves."""
        reads, owners, reaching = table.rows_to_read(stack.operands)
        (uniform,) = table.values(reads, [SINGLE])
        uniforms = uniform.data.reshape(len(reads), table.width)
        steps: list[Any] = [
            self._entries[slot] for slot in [*stack.steps.tolist(), *stack.steps[owners].tolist()]
        ]
        drawn = table.add(stack.steps, owners, reaching)
        # A row that stands still needs only one draw.
        are_still = (uniforms == uniforms[:, :1]).all(axis=1).tolist()
        alike: dict[tuple[Any, int], list[int]] = defaultdict(list)
        for row, (step, is_still) in enumerate(zip(steps, are_still, strict=True)):
            draw, width = step.operation, 1 if is_still else table.width
            alike[draw.short_kind if width <= _FEW_TRIALS else draw.drawn_with, width].append(row)
        for (kind, width), rows in alike.items():
            draws, levels = [steps[row].operation for row in rows], uniforms[rows, :width]
            if kind:
                drawn[rows] = Value.of_data(draws[0].factory.in_rows(draws, levels)).data
            else:
                for row, draw, own in zip(rows, draws, levels[:, None, None], strict=True):
                    drawn[row] = draw(Value(own, True)).data
        table.is_numeric[stack.steps] = boxing.all_numbers(drawn)
        table.drop_idle_moves(stack.steps, owners, reaching)

    def _run_long_sums(self, table: Table, stack: Stack, operation: OnCells) -> None:
        """Runs a stack's steps one by one. Most cells stand still, and those are not copied for each move."""

        def result_of(operands: Indexes) -> Value:
            cells = table.spread(operands)
            numbers = [cell.data for cell in cells if cell.numeric]
            if len(numbers) == len(cells) and boxing.all_numbers(data := operation.on_numbers(*numbers)):
                return Value(data, True)
            return operation(*cells)

        table.add_from_every_move(stack.steps, map(result_of, stack.operands))

    def _run_in_turn(self, table: Table, stack: Stack) -> None:
        """Runs a stack's steps one by one, with one copy of the operands that they all read."""
        common = set.intersection(*map(set, stack.operands.tolist()))
        copies = {slot: self._in_every_move(table, slot) for slot in common}

        def result_of(slot: int) -> Value:
            step = self._entries[slot]
            assert isinstance(step, Step)
            operands = [copies.get(each) or self._in_every_move(table, each) for each in step.operands]
            if (result := step.operation(*operands)).shape != stack.shape:
                raise Declined
            return result

        table.add_from_every_move(stack.steps, map(result_of, stack.steps.tolist()))


def _are_long_sums(table: Table, stack: Stack) -> bool:
    """Whether a stack of sums, means or extremes has only a few steps, each of many cells."""
    steps, cells = stack.operands.shape
    is_long = steps <= _MOST_LONG_SUMS and cells >= _FEWEST_CELLS_OF_A_LONG_SUM
    return is_long and table.can_spread(stack.operands)
