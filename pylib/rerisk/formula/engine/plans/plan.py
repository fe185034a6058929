"""The steps that some results need, and what they cost."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from copy import copy
from functools import cached_property

import numpy as np

from rerisk.formula.engine.plans.input_flow import keyed_inputs
from rerisk.formula.engine.plans.interpreter import Emit, ValueFeed, first_cell_resting_on
from rerisk.formula.engine.plans.runner import Runner
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Cell


class Plan:
    """The steps of a tape that some results need, ready to run on a block of trials."""

    def __init__(
        self, entries: Mapping[int, Entry] | StepTable, wanted: Iterable[int], offered: Set[int] = frozenset()
    ) -> None:
        """`entries` are by slot, each after its operands. Plans of the same entries can share their table.

        A plan that is made from this one may also give those `offered` slots that it works out on its way.
        """
        self.table = table = entries if isinstance(entries, StepTable) else StepTable(entries)
        self.wanted: Set[int] = frozenset(filter(table.by_slot.__contains__, wanted))
        self.is_needed = table.behind(table.mask_of(self.wanted))
        on_the_way = table.mask_of(offered) & self.is_needed
        self.runner = Runner(table, self.is_needed, self.wanted | set(table.slots[on_the_way].tolist()))
        self._operations: Mapping[int, Operation] = {}
        self._versions = 1

    def run(self, feed: ValueFeed, emit: Emit) -> None:
        """Runs the steps, handing each wanted value to `emit`. It may ask for a value, or give one, twice."""
        wanted = self.wanted

        def give(slot: int, value: Value) -> None:
            if slot in wanted:  # the runner may be that of a plan that gives more
                emit(slot, value)

        if self._operations or self._versions > 1:
            self.runner.run_in_order(feed, give, self._operations, self._versions)
        else:
            self.runner.run(feed, give)

    def is_just_enough_for(self, wanted: Set[int]) -> bool:
        """Whether it gives these slots, and they need every one of its steps."""
        return self._ends <= wanted <= self.wanted

    def giving(
        self, wanted: Set[int], operations: Mapping[int, Operation] | None = None, versions: int = 1
    ) -> "Plan":
        """The same steps and their code, giving only some of its slots.

        `operations` take the place of those in some slots when it runs, although `steps` does not show them.
        Bytecode is quicker for knowing that a block is so many `versions` of some trials, one after another.
        """
        plan = copy(self)
        plan.wanted, plan._operations, plan._versions = wanted, operations or {}, versions
        return plan

    @cached_property
    def _ends(self) -> set[int]:
        """The slots of the inputs and steps that no step reads."""
        table = self.table
        return set(table.slots[self.is_needed & ~table.is_constant & ~table.read_by(self.is_needed)].tolist())

    @cached_property
    def steps(self) -> Sequence[tuple[int, Input | Step]]:
        """Its inputs and steps in order, with their slots."""
        return list(self.table.entries_at(self.is_needed & ~self.table.is_constant).items())  # type: ignore[arg-type]

    @cached_property
    def input_keys(self) -> list[Hashable]:
        return [key for key, _ in keyed_inputs(self.table, self.is_needed)]

    @cached_property
    def cost(self) -> int:
        """The cost of one trial, in simple operations."""
        return self.table.cost_of(self.is_needed)

    @cached_property
    def largest_array(self) -> tuple[int, int]:
        """The cells of the largest array that a trial makes, and the slot of its step.

        An operation that makes larger arrays than it gives says so with `working_cells`.
        """
        table = self.table
        cells = np.where(self.is_needed, np.maximum(table.cells, table.declared("working_cells")), 0)
        most = int(cells.max(initial=0))
        return most, int(table.slots[cells == most].max(initial=0))

    @property
    def widest_step(self) -> int:
        """The most values that one step reads or makes in a trial. Unlike the peak, no order changes it."""
        return max(int(self.table.cells_read[self.is_needed].max(initial=1)), self.largest_array[0])

    def peak_cells(self) -> int:
        """The most values held at once for each trial. A step that runs a plan says so with `held_cells`."""
        table = self.table
        cells, reads = np.where(self.is_needed, table.cells, 0), self.is_needed[table.readers]
        last_uses, freed = np.arange(table.size), np.zeros(table.size, np.intp)
        np.maximum.at(last_uses, table.operands[reads], table.readers[reads])
        np.add.at(freed, last_uses, cells)
        held = np.cumsum(cells - freed) + freed + table.declared("held_cells")
        return int(held[self.is_needed].max(initial=0))

    def cell_of(self, slot: int) -> Cell | None:
        """The first cell that rests on a step."""
        return first_cell_resting_on(slot, self.steps)
