"""Puts a listing's instructions in order, gives each value a row while it is needed, and writes the words."""

from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Indexes, distinct_values
from rerisk.formula.engine.plans.bytecode.bundling import FROM_CONSTANTS, FROM_NUMPY, Bundles, Instructions
from rerisk.formula.engine.plans.bytecode.encoder import Encoder
from rerisk.formula.engine.plans.bytecode.operands import is_node, nodes_of
from rerisk.formula.values import boxing
from rerisk.machine.bundle_writer import WIDTH
from rerisk.machine.instruction_set import STOP, InstructionList, InstructionSet

UNKNOWN_ORIGIN = -1  # the note of a formula's last instruction, until it has halted
_MOST_WANTED = 64  # of one stretch, each of which keeps a row to its end
# What happens to rows at one moment, in order: NumPy reads them and loads them, and then an instruction
# writes one and is done with others.
_READ_BY_NUMPY, _LOADED, _WRITTEN, _READ = range(_PHASES := 4)


class Stretch(NamedTuple):
    """Some steps that run in NumPy, and then some code. The lists are of places."""

    in_numpy: list[int]
    loads: list[int]  # from NumPy's values, before the code runs
    start: int
    stop: int  # where its `STOP` is
    wanted: list[int]  # once it has run


class Layout:
    """The `code` of a plan, its `stretches`, and the steps for NumPy that come `after` them all.

    An instruction's *moment* is how many run before it.
    """

    def __init__(self, encoder: Encoder, instructions: InstructionSet, is_eager: bool = True) -> None:
        """If it `is_eager`, a streamed step takes each term as soon as it can, and not in the step's turn."""
        self._encoder, self._table = encoder, encoder.table
        self._join_groups()
        times = self._put_in_order(is_eager)
        numpy_places = np.flatnonzero(encoder.is_for_numpy)
        self._moment_of_numpy = np.searchsorted(times, np.arange(self._table.size))
        self._born = np.full(encoder.listing.nodes, -1)
        self._born[self._results] = self._moments
        wanted = np.flatnonzero(encoder.is_wanted & encoder.is_coded)
        wanted = wanted[np.argsort(self._born[encoder.holder[wanted]], kind="stable")]
        wanted_ends = self._born[encoder.holder[wanted]] + 1
        cuts = self._moment_of_numpy[numpy_places], wanted_ends[_MOST_WANTED - 1 :: _MOST_WANTED]
        self._bounds = distinct_values(np.concatenate([[0, len(times)], *cuts]))

        wanted_stretches = self._stretch_at(wanted_ends - 1)
        loaded, loading_stretches = self._loads()
        births, deaths = self._lives(loaded, loading_stretches, wanted, wanted_stretches)
        bundles = Bundles(self._in_order(deaths), self._bounds, instructions)
        self._keep_through(bundles, deaths)
        rows, used = np.full(len(births), -1), births >= 0
        rows[used] = _rows_for(births[used], deaths[used])
        self.row_at = rows[encoder.holder]  # by place
        self.code, edges = self._written(rows, bundles, instructions)
        numpy_stretches = self._stretch_at(self._moment_of_numpy[numpy_places])
        *in_numpy, self.after = self._by_stretch(numpy_places, numpy_stretches)
        loads, given = self._by_stretch(loaded, loading_stretches), self._by_stretch(wanted, wanted_stretches)
        self.stretches = [
            Stretch(in_numpy[number], loads[number], start, following - 1, given[number])
            for number, (start, following) in enumerate(pairwise(edges))
        ]
        # It lasts as long as its plan, and a run needs none of these.
        del self._opcodes, self._results, self._terms, self._moments
        del self._is_node, self._constants, self._nodes, self._readers

    def step_at(self, word: int) -> tuple[int, int]:
        """The place of the step whose code has a word, and where its code ends if that is in one piece."""
        place = int(self._steps[self._order[bisect_right(self._starts.data, word) - 1]])
        last = self._last_moments[place]
        return place, int(self._starts[last] + 2 + self._widths[self._order[last]])

    def last_word_of(self, place: int) -> int:
        """Where the instruction begins that gives the value of a coded step."""
        return int(self._starts[self._born[self._encoder.holder[place]]])

    def _join_groups(self) -> None:
        """Makes arrays by instruction and by operand. It drops what was begun for a step left to NumPy."""
        groups = self._encoder.listing.groups
        sizes, none = [len(each.results) for each in groups], [np.zeros(0, np.intp)]
        steps = np.concatenate(none + [each.positions.steps for each in groups])
        widths = np.array([each.operands.shape[1] for each in groups], np.intp).repeat(sizes)
        is_kept = self._encoder.is_coded[steps]
        self._steps, self._widths = steps[is_kept], widths[is_kept]
        self._opcodes = np.array([each.opcode for each in groups], np.intp).repeat(sizes)[is_kept]
        self._results = np.concatenate(none + [each.results for each in groups])[is_kept]
        self._terms = np.concatenate(none + [each.positions.terms for each in groups])[is_kept]
        operands = np.concatenate([np.zeros(0), *(each.operands.ravel() for each in groups)])
        operands = operands[is_kept.repeat(widths)]
        self._is_node = is_node(operands)
        self._constants = operands[~self._is_node]
        holders = np.arange(self._encoder.listing.nodes)
        holders[: self._table.size] = self._encoder.holder
        # For each operand that is a node: which it is, and the instruction that reads it.
        self._nodes = holders[nodes_of(operands[self._is_node])]
        self._readers = np.arange(len(self._steps)).repeat(self._widths)[self._is_node]

    def _put_in_order(self, is_eager: bool) -> Indexes:
        """Gives each instruction its moment. Returns, by moment, the last place that has been reached."""
        size, steps = self._table.size, self._steps
        by_step = np.argsort(steps * (self._terms.max(initial=0) + 1) + self._terms, kind="stable")
        ready, is_place = np.zeros(len(steps), np.intp), self._nodes < size
        np.maximum.at(ready, self._readers[is_place], self._nodes[is_place] + 1)
        ready = np.where(self._encoder.is_streamed[steps] & is_eager, ready, steps + 1)
        # No instruction overtakes an earlier one of its own step.
        times = np.maximum.accumulate((steps * (size + 1) + ready)[by_step]) % (size + 1) - 1
        by_time = np.argsort(times, kind="stable")
        self._order = by_step[by_time]
        self._moments = np.empty(len(steps), np.intp)
        self._moments[self._order] = np.arange(len(steps))
        self._last_moments = np.zeros(size, np.intp)  # by place
        np.maximum.at(self._last_moments, steps, self._moments)
        return times[by_time]

    def _stretch_at(self, moments: Indexes) -> Indexes:
        return np.searchsorted(self._bounds, moments, side="right") - 1

    def _by_stretch(self, places: Indexes, stretches: Indexes) -> list[list[int]]:
        order = np.argsort(stretches, kind="stable")
        ordered, edges = (
            places[order].tolist(),
            np.searchsorted(stretches[order], range(len(self._bounds) + 1)),
        )
        return [ordered[start:stop] for start, stop in pairwise(edges.tolist())]

    def _loads(self) -> tuple[Indexes, Indexes]:
        """The places of NumPy's values that the code reads, and the stretch that first reads each."""
        is_load, never = self._born[self._nodes] < 0, len(self._steps)
        first_reads = np.full(self._table.size, never)
        np.minimum.at(first_reads, self._nodes[is_load], self._moments[self._readers[is_load]])
        loaded = np.flatnonzero(first_reads < never)
        return loaded, self._stretch_at(first_reads[loaded])

    def _lives(
        self, loaded: Indexes, loading_stretches: Indexes, wanted: Indexes, wanted_stretches: Indexes
    ) -> tuple[Indexes, Indexes]:
        """When each node takes its row and when it gives it up, in phases of moments."""
        table, encoder = self._table, self._encoder
        births = np.where(self._born < 0, -1, _PHASES * self._born + _WRITTEN)
        births[loaded] = _PHASES * self._bounds[loading_stretches] + _LOADED
        deaths = births + 1
        # A step that NumPy may have to do keeps its operands to its end.
        steps = self._steps[self._readers]
        is_kept = (self._nodes < table.size) & ~encoder.is_streamed[steps]
        last_reads = np.where(is_kept, self._last_moments[steps], self._moments[self._readers])
        np.maximum.at(deaths, self._nodes, _PHASES * last_reads + _READ)
        reads = encoder.is_for_numpy[table.readers] & encoder.is_coded[table.operands]
        for places, moments in (
            (table.operands[reads], self._moment_of_numpy[table.readers[reads]]),
            (wanted, self._bounds[wanted_stretches + 1]),
        ):
            np.maximum.at(deaths, encoder.holder[places], _PHASES * moments + _READ_BY_NUMPY)
        return births, deaths

    def _in_order(self, deaths: Indexes) -> Instructions:
        givers = np.full(len(self._is_node), FROM_CONSTANTS)
        givers[self._is_node] = np.maximum(self._born[self._nodes], FROM_NUMPY)
        order, widths = self._order, self._widths[self._order]
        firsts, listed_firsts = np.append(0, np.cumsum(widths)), np.cumsum(self._widths) - self._widths
        origins = givers[(listed_firsts[order] - firsts[:-1]).repeat(widths) + np.arange(len(givers))]
        return Instructions(self._opcodes[order], origins, firsts, deaths[self._results[order]] // _PHASES)

    def _keep_through(self, bundles: Bundles, deaths: Indexes) -> None:
        """Keeps to a bundle's end all that is needed at its start, since it may have to start again.

        That is more than it reads: NumPy may have to do a step that began in an earlier bundle.
        """
        nodes = np.flatnonzero(deaths % _PHASES == _READ)
        ends, born = bundles.ends[deaths[nodes] // _PHASES], self._born[nodes]
        is_older = (born < 0) | (bundles.ends[born] != ends)
        deaths[nodes[is_older]] = _PHASES * ends[is_older] + _READ

    def _written(
        self, rows: Indexes, bundles: Bundles, instructions: InstructionSet
    ) -> tuple[InstructionList, list[int]]:
        """The code, and where each stretch starts in it. One more marks its end."""
        widths, stretches = self._widths, len(self._bounds) - 1
        before = np.concatenate([[0], np.cumsum(2 + widths[self._order])])  # words, not counting any `STOP`
        self._starts = before[:-1] + np.arange(stretches).repeat(np.diff(self._bounds))  # by moment
        words, starts = np.full(before[-1] + stretches, STOP), self._starts[self._moments]
        words[self._starts], words[starts + 1] = bundles.rest, rows[self._results]
        patterns, numbers = np.unique(boxing.bits(self._constants), return_inverse=True)
        operands = np.empty(len(self._is_node), np.intp)
        operands[self._is_node], operands[~self._is_node] = rows[self._nodes], ~numbers
        firsts = np.cumsum(widths) - widths
        words[(starts + 2 - firsts).repeat(widths) + np.arange(len(operands))] = operands
        row_count = int(rows.max(initial=-1)) + 1
        constants, leads = patterns.view(np.float64).repeat(WIDTH), bundles.rest != bundles.alone
        notes, bundled = self._notes(len(words)), (self._starts[leads], bundles.alone[leads])
        code = InstructionList(instructions, words, notes, constants, row_count, stretches, *bundled)
        return code, (before[self._bounds] + np.arange(stretches + 1)).tolist()

    def _notes(self, words: int) -> NDArray[np.int64]:
        """By word, whether an instruction gives a cell its value, and so is where a new error begins."""
        moments = self._born[: self._table.size][(self._encoder.settle_after >= 0) | self._table.is_settle]
        notes = np.zeros(words, np.int64)
        notes[self._starts[moments[moments >= 0]]] = UNKNOWN_ORIGIN
        return notes


def _rows_for(births: Indexes, deaths: Indexes) -> list[int]:
    """A row for each of some lives. Each takes the last that was given up, which is still in the cache."""
    count = len(births)
    rows, free = [0] * count, list(range(count - 1, -1, -1))
    for event in np.argsort(np.concatenate([births, deaths]), kind="stable").data:
        if event < count:
            rows[event] = free.pop()
        else:
            free.append(rows[event - count])
    return rows
