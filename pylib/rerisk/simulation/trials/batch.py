"""Some cells of one scenario, compiled together."""

from __future__ import annotations

import time
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.collector import collector_paused
from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import refuse
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.evaluation.context import Draw, Job, Mark
from rerisk.formula.evaluation.draws import as_one_number, assumption_of, part_key
from rerisk.formula.values.value import Value
from rerisk.model.cells.labels import Labels
from rerisk.model.checks.problems import noted_problems, refuse_reaching
from rerisk.model.checks.reach import Reach
from rerisk.model.checks.uncomputable import refuse_blocked
from rerisk.model.memory import RunMemory
from rerisk.model.notes.markers import RequirementKey
from rerisk.model.notes.outcome import Failures, numbers_of
from rerisk.simulation.codes import CIRCULAR_STATISTIC
from rerisk.simulation.trials.draws import Draws
from rerisk.workbook.address import Cell

with deferred_imports():
    from rerisk.formula.engine.plans.inputs_in_lots import RowFeed
    from rerisk.formula.engine.plans.split_plan import Memory
    from rerisk.formula.engine.plans.stacking.moves import Moves
    from rerisk.formula.engine.program import Feed
    from rerisk.machine.payback import Outlook
    from rerisk.model.functions import compound
    from rerisk.simulation.trials.compiling import compile_trials
    from rerisk.stochastic.processes.compound import COMPOUND
    from rerisk.stochastic.sampling.streams import Stream

# What a batch can give the trials of: a cell, a requirement, or an assumption by its key.
ResultKey = Cell | RequirementKey | str

_SLOW_BLOCK = 2048  # trials, where they run one at a time: progress shows, and workers can share them
_RANKED_LOSSES = 501
_MOST_CACHED_VALUES = 60_000_000  # values


@dataclass
class TrialBlock:
    """Some results in some trials. A result that is the same in all of them may have one value."""

    values: dict[ResultKey, Floats] = field(default_factory=dict)
    failures: dict[ResultKey, Failures] = field(default_factory=dict)
    numeric: set[ResultKey] = field(default_factory=set)  # those that are known to be all numbers
    unsettled: int = 0  # trials whose circular references did not settle


class Batch:
    """Some cells of one scenario, compiled into a program that runs blocks of trials.

    A cell that still awaits a statistic is compiled too, to learn which it needs, but is left out of `cells`.
    """

    can_be_replayed = True  # whether a plain recalculation gives the same trials

    def __init__(
        self,
        base: Calculation,
        substitutes: Mapping[Cell, Job],
        cells: Sequence[Cell],
        observing: Sequence[Cell],
        labels: Labels,
        memory: RunMemory | None = None,
    ) -> None:
        """`observing` are further cells whose assumptions are wanted. `memory` has the last run's trace."""
        conditions = replace(
            base.conditions,
            drawing=True,
            substitutes=substitutes,
            inputs=base.conditions.held,
            extents=base.spills.learnt,
            kept_tables=(),
            findings=[],
        )
        self.decisions: Mapping[Hashable, Floats] = {}  # what the held cells are fed; see `decide`
        self._memories: dict[tuple[int, int], Memory] = {}
        self.outlook = Outlook()
        self._labels = labels
        self._behind: dict[Hashable, list[str]] = {}
        started = time.process_time()
        with collector_paused:
            self.program = program = compile_trials(base, conditions, cells, observing, memory)
        self.seconds_to_compile = time.process_time() - started
        self._base = base
        self.draws = _draws_of(program.calculation)  # which it lists as assumptions
        self.draws_met = self.draws  # with any that only some trials have led it to
        self.awaiting: set[Cell] = set()
        self.conditions = [key for key in program.calculation.observed if isinstance(key, RequirementKey)]
        self.may_postpone = False  # whether results that turn out to await a statistic can still be left out
        self._leave_out_awaiting()
        self._check()

    @property
    def calculation(self) -> Calculation:
        return self.program.calculation

    @property
    def block_size(self) -> int:
        """How many trials to run at a time."""
        return min(self.program.block_size, _SLOW_BLOCK) if self.calculation.slow else self.program.block_size

    @property
    def ready_draws(self) -> list[Draw]:
        """The draws whose cells do not await a statistic."""
        return [draw for draw in self.draws.values() if self._is_ready(draw.cell)]

    @property
    def streams(self) -> list[str]:
        """The keys of the random numbers that its program is fed."""
        return [key for key in self.program.input_keys if isinstance(key, str)]

    def assumptions_behind(self, results: Collection[Cell | RequirementKey]) -> dict[Hashable, list[str]]:
        """The keys of the assumptions that each result depends on."""
        if unknown := [result for result in results if result not in self._behind]:
            for result, keys in self.program.inputs_behind(unknown).items():
                streams = (key for key in keys if isinstance(key, str))
                self._behind[result] = list(dict.fromkeys(map(assumption_of, streams)))
        return {result: self._behind[result] for result in results}

    def may_vary(self, results: Collection[Cell | RequirementKey]) -> list[Cell | RequirementKey]:
        """The results that depend on an assumption, or would if a spill grew in some trial."""
        behind, program = self.assumptions_behind(results), self.program
        spills_vary = any(self.assumptions_behind(program.watched_spills).values())
        return [
            result
            for result in results
            if behind[result]
            or (
                spills_vary
                and program.marks(result if isinstance(result, Cell) else result.cell) & Mark.NEAR_SPILL
            )
        ]

    def cost(self, wanted: Collection[ResultKey]) -> int:
        """The cost of one trial of these results, in simple operations."""
        return self.program.plan(self._keys(wanted)).cost

    @property
    def untouched_by_decisions(self) -> list[Cell]:
        """The cells that no decision can affect.

        Those that read a statistic are left out: it may rest on a decision, though it is compiled as a
        constant.
        """
        return [cell for cell in self.cells if not self.program.marks(cell) & (Mark.HELD | Mark.STATISTIC)]

    def decide(self, values: Mapping[Cell, float]) -> None:
        """Sets the decision cells' values for the blocks that are run from now on."""
        self.decisions = {cell: np.array([value]) for cell, value in values.items()}

    def run_block(self, draws: Draws, start: int, stop: int, wanted: Collection[ResultKey]) -> TrialBlock:
        """Runs the trials from `start` up to `stop`.

        While optimizing, what no decision affects is worked out once, if there is room to keep it.
        """
        self.program.require_time_for(draws.trials)
        uniforms, memory = draws.feed(start, stop), None
        if not self.decisions:
            rows = draws.row_feed(start, stop, self.program.plan(self._keys(wanted)).input_keys)
            return self.run(uniforms, stop - start, wanted, rows=rows)
        kept_cells = self.program.split_plan(self._keys(wanted)).kept_cells
        if kept_cells * stop <= _MOST_CACHED_VALUES and not draws.first_replicate:
            memory = self._memories.setdefault((start, stop), {})
        return self.run(
            lambda key: self.decisions[key] if isinstance(key, Cell) else uniforms(key),
            stop - start,
            wanted,
            memory,
        )

    def run(
        self,
        feed: Feed,
        trials: int,
        wanted: Collection[ResultKey],
        memory: Memory | None = None,
        rows: RowFeed | None = None,
    ) -> TrialBlock:
        """Runs one block of trials on the inputs that `feed` gives. `rows` gives the same, many at a time.

        `wanted` may map each result to how many of its trials are needed, which saves holding the rest.
        """
        block, compiled = TrialBlock(), self.calculation

        def collect(key: Hashable, value: Value) -> None:
            result = _result_of(key)
            values, block.failures[result] = numbers_of(as_one_number(value), trials)
            (block.numeric.add if value.numeric else block.numeric.discard)(result)
            needed = wanted[result] if isinstance(wanted, dict) else trials
            block.values[result] = values[:needed].copy() if needed < len(values) else values

        block.unsettled = int(self.program.run(feed, trials, collect, self._keys(wanted), memory, rows).sum())
        if self.calculation is not compiled:  # a trial took a new branch, so it was compiled again
            self._behind.clear()
            self.draws_met = _draws_of(self.calculation) | self.draws
            if self.may_postpone:
                self._leave_out_awaiting()
            self._check()
        return block

    def one_at_a_time(
        self, keys: Sequence[str], levels: Sequence[float], cells: Collection[Cell]
    ) -> dict[ResultKey, Floats]:
        """Moves each assumption through the levels of probability, with the others at their medians.

        Gives each cell's values, shaped (keys, levels), and each assumption's own at those levels.
        Its own are NaN if this batch draws it only inside a data table.
        """
        width = max(self.program.block_size // len(levels), 1)
        losses = {key: self._ranked_losses(key) for key in self._compounds_among(keys, cells)}
        found: dict[ResultKey, Floats] = {cell: np.full((len(keys), len(levels)), np.nan) for cell in cells}
        found |= dict.fromkeys(keys, np.full(len(levels), np.nan))
        for first in range(0, len(keys), width):
            moved = keys[first : first + width]
            rows, shape = {key: row for row, key in enumerate(moved)}, (len(moved), len(levels))
            for result, values in self._moving_each(moved, levels, cells, losses).items():
                by_key = values.reshape(shape) if len(values) > 1 else np.broadcast_to(values, shape)
                if isinstance(result, str):
                    found[result] = by_key[rows[result]]
                else:
                    found[result][first : first + width] = by_key
        return found

    def run_stacked(self, moves: Moves, wanted: Collection[ResultKey]) -> dict[ResultKey, Floats] | None:
        """Some results in a short pass of a wide model. None if `run` is the better or the only way."""
        found = self.program.run_stacked(moves, self._keys(wanted)) if self.can_be_replayed else None
        if found is None:
            return None
        return {
            _result_of(key): numbers_of(as_one_number(each), each.trials)[0] for key, each in found.items()
        }

    def _moving_each(
        self,
        keys: Sequence[str],
        levels: Sequence[float],
        cells: Collection[Cell],
        losses: Mapping[str, Mapping[Hashable, Floats]],
    ) -> dict[ResultKey, Floats]:
        """Runs one block of `one_at_a_time`. `losses` are from `_ranked_losses`."""
        wanted: set[ResultKey] = {*cells, *keys}
        if not losses and (
            found := self.run_stacked(Moves(_or_medians({}), len(levels), keys, levels), wanted)
        ):
            return found
        medians = np.full(len(keys) * len(levels), 0.5)
        fed: dict[Hashable, Floats] = {key: medians.copy() for key in keys}
        for ranked in losses.values():
            fed |= {stream: _at(medians, uniforms) for stream, uniforms in ranked.items()}
        for index, key in enumerate(keys):
            span = slice(index * len(levels), (index + 1) * len(levels))
            fed[key][span] = levels
            for stream, uniforms in losses.get(key, {}).items():
                fed[stream][span] = _at(np.array(levels), uniforms)
        return self.run(_or_medians(fed), len(medians), wanted).values

    def _compounds_among(self, keys: Sequence[str], cells: Collection[Cell]) -> list[str]:
        """The compound losses that are among these assumptions, or behind these cells."""
        compounds = [key for key, draw in self.draws_met.items() if draw.distribution == COMPOUND.name]
        if not compounds:
            return []
        wanted = set(keys).union(*self.assumptions_behind(cells).values())
        return [key for key in compounds if key in wanted]

    def _ranked_losses(self, key: str) -> dict[Hashable, Floats]:
        """A sample of a compound loss's uniform numbers, in the order of its totals at the median count.

        No one number says how high a total is, so this is how its percentiles are found.
        """
        fed: dict[Hashable, Floats] = {
            stream: Stream(stream).hypercube(_RANKED_LOSSES, 0, _RANKED_LOSSES)
            for stream in (key, part_key(key, compound.SEED))
        }
        totals = self.run(_or_medians(fed), _RANKED_LOSSES, {key}).values.get(key, 0.0)
        order = np.argsort(np.broadcast_to(totals, _RANKED_LOSSES), kind="stable")
        return {stream: uniforms[order] for stream, uniforms in fed.items()}

    def _keys(self, results: Collection[ResultKey]) -> frozenset[Hashable]:
        """The program's own keys for these results."""
        return frozenset(self.draws_met.get(each) if isinstance(each, str) else each for each in results)

    def _is_ready(self, cell: Cell) -> bool:
        return cell not in self.awaiting and not self.program.marks(cell) & Mark.AWAITING

    def _leave_out_awaiting(self) -> None:
        program = self.program
        compiled = (*program.cells, *(program.observing or ()))
        self.awaiting |= {cell for cell in compiled if program.marks(cell) & Mark.AWAITING}
        self.awaiting |= self._awaiting_a_spill(self._base, program.cells)
        self.cells = [cell for cell in program.cells if cell not in self.awaiting]
        self.conditions = [key for key in self.conditions if self._is_ready(key.cell)]
        self._needed = [*self.cells, *(condition.cell for condition in self.conditions)]

    def _awaiting_a_spill(self, base: Calculation, cells: Sequence[Cell]) -> set[Cell]:
        """The cells near a spill whose size awaits a statistic, less those that the statistic needs."""
        compiled = self.calculation
        anchors = [anchor for anchor in compiled.spills.watched if compiled.marks(anchor) & Mark.AWAITING]
        if not anchors:
            return set()
        # The base case knows which trials they ask for, and is asked by nobody else to calculate them.
        base.calculate(anchors)
        reach = Reach([base, compiled], anchors, self._labels)
        needed = {cell for cell in cells if cell not in self.awaiting and reach.reaches_a_result(cell.area)}
        near = {cell for cell in cells if self.program.marks(cell) & Mark.NEAR_SPILL}
        return near - needed if needed else set()  # with nothing to run first, waiting might never end

    def _check(self) -> None:
        reach = Reach([self.calculation], [*self.program.cells, *self._needed], self._labels)
        if reach.results:
            refuse_reaching(noted_problems(self.calculation, self._labels), reach)
        blocked = [cell for cell in self._needed if self.program.marks(cell) & Mark.BLOCKED]
        refuse_blocked(self.calculation, blocked, self._labels)
        refuse(
            self._labels.finding(
                CIRCULAR_STATISTIC,
                cell,
                "in a few trials it reaches a statistic through OFFSET or INDIRECT. "
                "Refer to the statistic directly.",
            )
            for cell in self._needed
            if not self._is_ready(cell)
        )


def _draws_of(calculation: Calculation) -> dict[str, Draw]:
    return {key.key: key for key in calculation.observed if isinstance(key, Draw)}


def _result_of(key: Hashable) -> ResultKey:
    """The result that a key of the program's own stands for."""
    result = key.key if isinstance(key, Draw) else key
    assert isinstance(result, ResultKey)
    return result


def _at(levels: Floats, ranked: Floats) -> Floats:
    return ranked[np.rint(levels * (len(ranked) - 1)).astype(np.intp)]


def _or_medians(fed: Mapping[Hashable, Floats]) -> Feed:
    median = np.array([0.5])
    return lambda key: fed.get(key, median)
