"""A workbook compiled: feed it a block of inputs and it gives those trials' results."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rerisk.core.allocator import keep_freed_memory
from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.core.codes import OVER_LIMIT
from rerisk.core.deferred import deferred_imports
from rerisk.core.progress import stage
from rerisk.formula.codes import CANNOT_COMPUTE
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.cells.loan import Loan
from rerisk.formula.engine.cells.source import Conditions
from rerisk.formula.engine.formulas import WhatIf
from rerisk.formula.engine.plans.cell_by_cell import cell_by_cell
from rerisk.formula.engine.plans.in_parts import run_in_parts
from rerisk.formula.engine.plans.input_flow import inputs_behind
from rerisk.formula.engine.plans.inputs_in_lots import RowFeed, is_worth_lots
from rerisk.formula.engine.plans.kept_totals import KeptTotals
from rerisk.formula.engine.plans.loops import UNSETTLED, close_loops
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.stacking.moves import FEWEST_INPUTS, Moves
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.engine.plans.tape import Entry, Input, Step, Tape
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.solving.closing import close_equations
from rerisk.formula.engine.solving.statements import state_equations
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.value import Unsupported, Value
from rerisk.workbook.address import Cell

with deferred_imports():
    from rerisk.formula.engine.plans.split_plan import Memory, SplitPlan
    from rerisk.formula.engine.plans.stacking.stacked_plan import StackedPlan
    from rerisk.formula.engine.plans.wide_plan import WidePlan


# Gives an input's boxed values, shaped (trials,) or (1,): by its key for an assumption, else by its Cell.
Feed = Callable[[Hashable], Floats]
# Takes a result: a Cell or the key of something observed, and its value.
Collect = Callable[[Hashable, Value], None]
# The keys of some results. None is all of them.
Wanted = frozenset[Hashable] | None
# Makes a program's `KeptTotals`, from its table, its tape and the slots of its cells.
Keeping = Callable[[StepTable, Tape, set[int]], KeptTotals]

_BLOCK_TRIALS = 32_768  # more would not stay in cache, and fewer pay more for each step's call
_BLOCK_VALUES = 25_000_000
# With a fixed room, the blocks of a very wide total would grow in number as its steps do.
_VALUES_FOR_AN_INPUT = 1000
_FIRST_PILOT = 64
# An array's cells times the trials. At this size each operation on it takes minutes.
MAX_ARRAY_VALUES = 20_000_000_000
_LARGE_ARRAY = 10_000  # cells. Smaller ones are bounded well enough by the limit on trials.

keep_freed_memory()


class Tabled(NamedTuple):
    """What a program has made of its tape. That of a revision of the tape starts from it."""

    slots: int  # how many the tape had
    rewritten: Mapping[int, Entry]  # by `cell_by_cell`
    table: StepTable


class Retraced(NamedTuple):
    """A calculation on a `RevisedTape` that has done all its evaluating."""

    calculation: Calculation
    earlier: Tabled  # of the tape that it revises


class Program:
    """The steps that give some cells from the inputs. It compiles itself again if a trial needs that."""

    def __init__(
        self,
        conditions: Conditions,
        what_if: WhatIf,
        cells: Iterable[Cell],
        observing: Iterable[Cell] | None = None,
        parent: CellStore | None = None,
        loan: Loan | None = None,
        retraced: Retraced | None = None,
        keeping: Keeping = KeptTotals,
    ) -> None:
        """Its results are `cells` and, if `observing` is given, what formulas observe there or on the way.

        A `loan` gives the cells that need not be evaluated. `keeping` makes its `kept_totals`.
        """
        self._conditions, self._what_if, self._parent = conditions, what_if, parent
        self.cells = list(cells)
        self.observing = None if observing is None else list(observing)
        self._pilot: dict[Hashable, Floats] = {}
        self._loan = loan
        self._latest_plan: Plan | None = None
        self._stacked_plan: StackedPlan | None = None
        self._compile(retraced, keeping)

    def run(
        self,
        feed: Feed,
        trials: int,
        collect: Collect,
        wanted: Wanted = None,
        memory: Memory | None = None,
        rows: RowFeed | None = None,
    ) -> Mask:
        """Runs one block, and returns which trials' loops did not settle.

        A result may be collected more than once. Given the same `memory` again, with the same draws, it
        does only the steps that input cells affect. Given `rows`, which has the same inputs as
        `feed`, a wide model takes many at a time and shares its draws between threads.
        """
        unsettled = np.zeros(trials, bool)
        self._conditions.work.operations += self.plan(wanted).cost

        def fed(key: Hashable) -> Value:
            return Value.of_data(feed(key)[None, None])

        def emit(slot: int, value: Value) -> None:
            if slot == UNSETTLED:
                unsettled[:] = value.data[0, 0]
            for key in self._keys_by_slot.get(slot, ()):
                if wanted is None or key in wanted:
                    collect(key, value)

        with self._conditions.in_force():
            while True:
                try:
                    if trials > 2 * self.block_size:  # compiling again has made its arrays larger
                        run_in_parts(self.plan(wanted), fed, emit, trials, self.block_size)
                    elif rows and is_worth_lots(len(self.plan(wanted).input_keys), trials):
                        self._wide_plan(wanted).run(rows, emit, trials)
                    elif memory is None:
                        self.kept_totals.run(self.plan(wanted), fed, emit, trials)
                    else:
                        self.split_plan(wanted).run(fed, emit, memory)
                    return unsettled
                except Recompile as recompile:
                    self._widen_pilot(recompile, feed, trials)
                    self._compile()
                    if self._conditions.open_tables:  # the table may now need more than it is fed
                        raise
                except Unsupported as reason:
                    if self._conditions.open_tables:
                        raise
                    cell = reason.cell or self.cells[0]
                    message = f"{cell}: it cannot be computed in some trials, because {reason}. Rewrite it."
                    raise CANNOT_COMPUTE.error(message, cell) from None

    def run_stacked(self, moves: Moves, wanted: frozenset[Hashable]) -> dict[Hashable, Value] | None:
        """Some results in a short pass of a wide model. None if `run` is the better or the only way."""
        values = self._stacked_values(moves, self._slots_of(wanted))
        if values is None:
            return None
        return {key: values[self._slots[key]] for key in wanted if key in self._slots}

    def work_out_pilots(self, values: Iterable[Value]) -> None:
        """Works out many traced values' pilots together. In a wide model that is far quicker than in turn."""
        if len(self.input_keys) < FEWEST_INPUTS or self._pilot or self.tape.feedback or self._statements:
            return  # A pass gives the pilot only if that is one trial, and no loop or solve changes it.
        planned, examples = dict(self.plan().steps), self.tape.examples
        due = [each for each in values if type(each) is TracedValue and each.slot in planned]
        moves = Moves(lambda key: np.array([examples[key]]), width=1)
        if due and (pilots := self._stacked_values(moves, [each.slot for each in due])):
            for each in due:
                each.take_pilot(pilots[each.slot])

    def _stacked_values(self, moves: Moves, slots: Sequence[int]) -> dict[int, Value] | None:
        if len(self.input_keys) < FEWEST_INPUTS:
            return None
        self._stacked_plan = self._stacked_plan or StackedPlan(self.plan())
        if not self._stacked_plan.is_worthwhile:
            return None
        with self._conditions.in_force():
            return self._stacked_plan.run(moves, slots, self.block_size)

    def require_time_for(self, trials: int) -> None:
        """Refuses to run so many trials of a large array that it would seem never to end."""
        plan = self.plan()
        cells, slot = plan.largest_array
        if cells >= _LARGE_ARRAY and cells * trials > MAX_ARRAY_VALUES:
            cell = plan.cell_of(slot) or self.cells[0]
            raise OVER_LIMIT.error(
                f"{cell}: {trials:,} trials of its uncertain array of {cells:,} cells are more than the "
                f"limit of {MAX_ARRAY_VALUES:,} values. Run at most {MAX_ARRAY_VALUES // cells:,} trials, "
                "or make the array smaller.",
                cell,
            )

    def results(self, feed: Feed, trials: int) -> tuple[dict[Hashable, Value], Mask]:
        results: dict[Hashable, Value] = {}
        return results, self.run(feed, trials, results.__setitem__)

    def inspect(self, feed: Feed, values: Mapping[Hashable, Value]) -> dict[Hashable, Value]:
        """What any values from `calculation` come to in some trials, for finding the cause of something.

        A trial on a new course raises Recompile.
        """
        slots = [each.slot for each in values.values() if each.slot is not None]
        by_slot = self._values_of(self.plan_for(slots), feed)
        return {key: value if value.slot is None else by_slot[value.slot] for key, value in values.items()}

    def solution(self, first: Cell, feed: Feed) -> tuple[dict[Cell, Value], Indexes]:
        """The cells of the equation that begins at `first`, and its `SolveFailure`, in trials already run."""
        (statement,) = (each for each in self._statements if each.equation.area.corner == first)
        failure = self._failure_slots[first]
        values = self._values_of(self.plan_for([*statement.unknowns.values(), failure]), feed)
        cells = {key.cell: values[slot] for key, slot in statement.unknowns.items()}
        return cells, values[failure].data[0, 0].astype(np.intp)

    def plan(self, wanted: Wanted = None) -> Plan:
        """The plan of the steps that some results need."""
        if wanted not in self._plans:
            slots = self._slots_of(wanted)
            # The slots always include `UNSETTLED`, which has no key.
            is_all = wanted is not None and None in self._plans and len({*slots}) > len(self._keys_by_slot)
            self._plans[wanted] = self._plans[None] if is_all else self.plan_for(slots)
        return self._plans[wanted]

    def plan_for(self, slots: Iterable[int]) -> Plan:
        """The plan of the steps that some slots need. The latest is kept, since a probe asks for it often."""
        wanted = frozenset(slot for slot in slots if slot in self._entries)
        for known in (self._plans.get(None), self._latest_plan):
            if known and known.is_just_enough_for(wanted):
                return known if known.wanted == wanted else known.giving(wanted)
        self._latest_plan = Plan(self._table, wanted, offered=self.kept_totals.slots)
        return self._latest_plan

    def _wide_plan(self, wanted: Wanted) -> WidePlan:
        if wanted not in self._wide_plans:
            slots = {slot for slot in self._slots_of(wanted) if slot in self._entries}
            most_cells = 2 * self._room // self.block_size
            self._wide_plans[wanted] = WidePlan(self._entries, self.plan(wanted), slots, most_cells)
        return self._wide_plans[wanted]

    def split_plan(self, wanted: Wanted) -> SplitPlan:
        if wanted not in self._split_plans:
            self._split_plans[wanted] = SplitPlan(
                self._entries, self._slots_of(wanted), self._conditions.inputs
            )
        return self._split_plans[wanted]

    def marks(self, cell: Cell) -> int:
        """A cell's marks. Inside a loop they include those of what comes after it in the loop.

        Near a spill, they include those that say when the spill may take another size. After a solved cell,
        they include those of its equation.
        """
        marks = self.calculation.marks(cell) | self.calculation.spills.blank_reads.get(cell.area, 0)
        if (slot := self.calculation.slot_of(cell)) is not None:
            marks |= self._marks_of_equations.get(slot, 0)
        if marks & Mark.LOOP:
            for guessed in self.calculation.guessed:
                marks |= self.calculation.marks(guessed)
        if marks & Mark.NEAR_SPILL:
            marks |= self._marks_of_spills & (Mark.DRAWN | Mark.HELD | Mark.STATISTIC)
        return marks

    @property
    def entries(self) -> Mapping[int, Entry]:
        """Its constants, inputs and steps by slot, each after its operands."""
        return self._entries

    @property
    def trials_for_a_probe(self) -> int:
        """How many trials are worth no more than a block. An edit that only reorders the steps leaves it."""
        return max(1, self._room // self.plan().widest_step)

    @property
    def input_keys(self) -> list[Hashable]:
        return self.plan().input_keys

    def inputs_behind(self, keys: Iterable[Hashable]) -> dict[Hashable, list[Hashable]]:
        """For each result, the inputs that it can depend on."""
        return inputs_behind(self._table, {key: self._slots[key] for key in keys})

    def _compile(self, retraced: Retraced | None = None, keeping: Keeping = KeptTotals) -> None:
        traced, earlier = retraced or (None, None)
        self.calculation = calculation = traced or Calculation(
            self._conditions, self._what_if, Tape(self._pilot), self._parent, self._loan
        )
        assert calculation.tape
        self.tape = tape = calculation.tape
        needed = [*self.cells, *(self.observing or ())]
        with stage("compiling", "formulas"):
            calculation.calculate(needed)
        self._statements = state_equations(calculation, tape, self._what_if, needed)
        self._marks_of_spills = calculation.marks_of_spills
        # Their steps run with any results, so that a trial in which one grows has the model compiled again.
        self.watched_spills = watched = [
            anchor
            for anchor in list(calculation.spills.watched)
            if self._parent is None and calculation.value(anchor.area).traced
        ]

        given = [*self.cells, *calculation.guessed, *watched]
        results: dict[Hashable, Value] = calculation.evaluate(
            lambda context: {cell: context.read(cell.area) for cell in given}
        )
        if self.observing is not None:
            results |= calculation.observed
        self._slots = {key: tape.slot_of(value) for key, value in results.items()}
        self._keys_by_slot: dict[int, list[Hashable]] = defaultdict(list)
        for key, slot in self._slots.items():
            self._keys_by_slot[slot].append(key)

        iteration = self._conditions.source.iteration
        self._entries = tape.in_order()
        rewritten = cell_by_cell(self._entries, earlier.slots if earlier else 0)
        rewritten |= earlier.rewritten if earlier else {}
        self._entries |= rewritten
        if tape.feedback and iteration:
            sides = (slot for statement in self._statements for slot in statement.sides)
            self._entries = close_loops(self._entries, tape, [*self._slots.values(), *sides], iteration)
        self._entries, self._failure_slots, self._marks_of_equations = close_equations(
            self._entries, self._statements, tape.examples
        )
        self._table = StepTable(self._entries, earlier.table if earlier else None)
        self.tabled = Tabled(len(tape.entries), rewritten, self._table)
        self.kept_totals = keeping(self._table, tape, {self._slots[cell] for cell in self.cells})
        self._plans: dict[Wanted, Plan] = {}
        self._latest_plan = None
        self._wide_plans: dict[Wanted, WidePlan] = {}
        self._stacked_plan = None
        self._split_plans: dict[Wanted, SplitPlan] = {}
        self._room = max(_BLOCK_VALUES, _VALUES_FOR_AN_INPUT * len(self.input_keys))
        # In memory at once. It is rounded, so that an edit seldom changes the blocks whose totals are kept.
        self.trials_that_fit = _rounded_down(max(1, self._room // max(self.plan().peak_cells(), 1)))
        self.block_size: int = min(_BLOCK_TRIALS, self.trials_that_fit)

    def _values_of(self, plan: Plan, feed: Feed) -> dict[int, Value]:
        values: dict[int, Value] = {}
        with self._conditions.in_force():
            plan.run(lambda key: Value.of_data(feed(key)[None, None]), values.__setitem__)
        return values

    def _slots_of(self, wanted: Wanted) -> list[int]:
        keys = self._slots if wanted is None else [*wanted, *self.watched_spills]
        return [UNSETTLED, *(self._slots[key] for key in keys if key in self._slots)]

    def _widen_pilot(self, recompile: Recompile, feed: Feed, trials: int) -> None:
        # A spread of ordinary trials at the first surprise saves compiling again for each like formula.
        ordinary = np.arange(0 if self._pilot else min(trials, _FIRST_PILOT))
        # The tape holds every step's value for each trial of the pilot.
        cells = sum(entry.shape[0] * entry.shape[1] for entry in self.tape.entries if isinstance(entry, Step))
        room = max(_BLOCK_VALUES // max(cells, 1), 1)
        surprises = recompile.trials[:room]
        chosen = np.concatenate([surprises, ordinary])[:room]
        fed, guesses = set(self.input_keys), self._with_solutions(recompile, feed, trials)
        for key, example in self.tape.examples.items():
            added = np.full(len(chosen), example)
            if key in guesses:
                added[: len(surprises)] = guesses[key][:room]
            elif key in fed:
                added = np.broadcast_to(feed(key), trials)[chosen]
            earlier = self._pilot.get(key, np.full(self.tape.pilot_size, example))
            self._pilot[key] = np.concatenate([earlier, added])
        for key in self._pilot.keys() - self.tape.examples.keys():
            del self._pilot[key]

    def _with_solutions(self, recompile: Recompile, feed: Feed, trials: int) -> dict[Hashable, Floats]:
        """What the guesses and unknowns were in the trials that met something new.

        The steps that were searching have said what they were trying. Those that had finished are run again.
        """
        known: dict[Hashable, Floats] = dict(recompile.guesses)
        if not self._statements:
            return known
        slots = {entry.key: slot for slot, entry in enumerate(self.tape.entries) if isinstance(entry, Input)}
        entries = self._entries | {slots[key]: Input(key) for key in known}

        def fed(key: Hashable) -> Floats:
            return known[key] if key in known else np.broadcast_to(feed(key), trials)[recompile.trials]

        loops = [key for key in self.tape.feedback if isinstance(entries[slots[key]], Step)]
        for keys in (*(statement.unknowns for statement in self._statements), loops):
            with suppress(Recompile):  # it comes after the step that failed
                values = self._values_of(Plan(entries, [slots[key] for key in keys]), fed)
                for key in keys:
                    known[key] = np.broadcast_to(values[slots[key]].data[0, 0], len(recompile.trials))
        return known


def _rounded_down(count: int) -> int:
    """To its first five binary digits."""
    dropped = max(count.bit_length() - 5, 0)
    return count >> dropped << dropped
