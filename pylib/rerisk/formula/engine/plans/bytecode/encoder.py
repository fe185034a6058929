"""Decides which of a plan's steps are to be bytecode, and writes their instructions, a kind at a time."""

from collections import defaultdict
from collections.abc import Callable, Collection
from contextlib import suppress

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.formula.calling.adapter import Application
from rerisk.formula.calling.registry import Function
from rerisk.formula.engine.plans.bytecode.folds import Folds, folds_of_cells, without_idle_terms, write_folds
from rerisk.formula.engine.plans.bytecode.listing import Listing, NoOpcodeError, Positions
from rerisk.formula.engine.plans.bytecode.lookups import LookupWriter, is_part_of_a_lookup
from rerisk.formula.engine.plans.bytecode.mixed_rules import is_choice
from rerisk.formula.engine.plans.bytecode.opcodes import (
    ANY_SETTLE,
    Opcodes,
    gives_logicals,
    may_have_opcode,
    works_cell_by_cell,
)
from rerisk.formula.engine.plans.bytecode.operands import marked_likely_other, of_nodes
from rerisk.formula.engine.plans.bytecode.spelling import GivenCells, may_be_spelt, spelt_out
from rerisk.formula.engine.plans.on_cells import OnCells
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value
from rerisk.machine.spreading import spread

_FEWEST_STREAMED = 32  # terms
_FEWEST_COPIES = 4
_FEWEST_LOOKUP_STEPS = 30  # to repay compiling their instructions
_MOST_TERMS = 1_000_000  # of all the folds, and as many again of what is spelt out. Each takes 300 bytes.


class Encoder:
    """The `listing` of a plan, and masks by place that say what has become of each entry.

    If it `speculates`, its long sums are *streamed*: each term is taken in as soon as it is known. So
    few rows are needed, and they stay in the processor's cache. NumPy cannot do such a step where it halts.
    The steps whose arrays are never made, being spelt out or gone through by a lookup, are streamed too.
    """

    def __init__(
        self, table: StepTable, is_needed: Mask, is_wanted: Mask, opcodes: Opcodes, speculates: bool
    ) -> None:
        self.table, self.is_wanted, self._is_needed = table, is_wanted, is_needed
        self.listing = Listing(opcodes, table.size)
        self.is_coded, self.is_streamed = np.zeros((2, table.size), bool)
        self.is_elided = np.zeros(table.size, bool)  # It needs neither code nor NumPy.
        self.holder = np.arange(table.size)  # the place whose row holds its value
        # For a step whose `Settle` has no code of its own, the place of that.
        self.settle_after = np.full(table.size, -1)
        self._tables: Collection[
            Floats
        ] = ()  # The code has their addresses, so they must last as long as it.

        self._is_array = table.cells > 1
        self._before_settling = self._roots(table.is_settle)  # the place that gives each its value
        self._operand_at = self._operands_by_place()
        gives_one = is_needed & table.is_step & ~self._is_array & ~table.is_settle
        reads_arrays = table.reading(self._is_array)
        self._write_steps(gives_one & ~reads_arrays)
        given = GivenCells(table, self._operand_at)
        self._write_lookups(gives_one, given, speculates)
        folds = self._folds_of_cells(gives_one & ~reads_arrays, speculates)
        if speculates:
            folds += self._spelt_out(gives_one & reads_arrays, given)
        self._write_folds(folds)
        self._write_settles(speculates)
        self._elide_unread_arrays()
        self.is_for_numpy = is_needed & ~(table.is_constant | self.is_coded | self.is_elided)

    def _operands_by_place(self) -> Floats:
        """What stands for each entry in an instruction. It also notes which constants are arrays."""
        table = self.table
        places = np.flatnonzero(self._is_needed & table.is_constant)
        arrays = [each.data for place in places.tolist() if isinstance(each := table.entries[place], Value)]
        self._is_array[places] = [each.size > 1 for each in arrays]
        constants = np.array([each.item(0) for each in arrays], float)

        is_logical = self._of_kinds(self._is_needed, gives_logicals)
        is_logical[places] = boxing.is_logical(constants)
        # A cell or an IF is logical if what it passes on is. Few may be, and those are gone through in order.
        is_if = self._of_kinds(self._is_needed, lambda operation: operation is pick_by_truth)
        roots, choices = self._before_settling, np.flatnonzero(is_if)
        branches = roots[self._operands_of(choices, 3)[:, 1:]]
        may_be = (is_logical | is_if)[branches].all(axis=1)
        for place, (then, otherwise) in zip(choices[may_be].tolist(), branches[may_be].tolist(), strict=True):
            is_logical[place] = is_logical[then] and is_logical[otherwise]

        is_other = is_logical.copy()
        is_other[places] |= boxing.is_text(constants)
        nodes = of_nodes(np.arange(table.size), is_logical[roots])
        operands = marked_likely_other(nodes, self._passed_on(is_other))
        operands[places] = constants
        return operands

    def _passed_on(self, entries: Mask) -> Mask:
        """Some entries, and the choices and cells that may have the value of one."""
        table, chooses = self.table, self._of_kinds(self._is_needed, is_choice)
        is_passed = (chooses | (table.is_settle & self._is_needed))[table.readers]
        is_passed[table.starts[:-1][chooses]] = False  # the conditions
        if not entries[table.operands[is_passed]].any():
            return entries
        return spread(entries, table.readers[is_passed], table.operands[is_passed])

    def _write_steps(self, chosen: Mask) -> None:
        """Writes those of some steps that are one operation on single values."""
        table = self.table
        places = np.flatnonzero(self._of_kinds(chosen, may_have_opcode))
        places = places[np.argsort(table.kinds[places], kind="stable")]
        alike: dict[Operation, list[Indexes]] = defaultdict(list)
        for own in np.split(places, np.flatnonzero(np.diff(table.kinds[places])) + 1) if len(places) else ():
            alike[table.operations[table.kinds[own[0]]]].append(own)
        reads_inputs = table.reading(table.is_input)
        for operation, parts in alike.items():
            own = np.concatenate(parts)
            if isinstance(operation, Application) and not works_cell_by_cell(operation):
                own = own[~reads_inputs[own]]  # which may be arrays
            self._write(operation, own)

    def _write(self, operation: Operation, places: Indexes) -> None:
        if not len(places):
            return
        operands = self._operand_at[self._operands_of(places, len(self.table.step_at(places[0]).operands))]
        with suppress(NoOpcodeError):
            positions = Positions(places, np.zeros_like(places))
            self.is_coded[places], _ = self.listing.write(operation, operands, places, positions)

    def _write_lookups(self, chosen: Mask, given: GivenCells, speculates: bool) -> None:
        places = np.flatnonzero(self._of_kinds(chosen, is_part_of_a_lookup))
        if len(places) >= _FEWEST_LOOKUP_STEPS:
            with suppress(NoOpcodeError):
                writer = LookupWriter(given, self.listing, places, speculates)
                self.is_coded[writer.coded] = self.is_streamed[writer.streamed] = True
                self._tables = writer.tables.values()

    def _folds_of_cells(self, chosen: Mask, speculates: bool) -> list[Folds]:
        table = self.table
        places = np.flatnonzero(self._of_kinds(chosen, lambda operation: isinstance(operation, OnCells)))
        terms = table.declared("cost")[places]
        shortest_first = np.argsort(terms, kind="stable")
        if speculates:
            self.is_streamed[places] = terms >= _FEWEST_STREAMED
        places = np.sort(places[shortest_first[np.cumsum(terms[shortest_first]) <= _MOST_TERMS]])
        folds = folds_of_cells(table, places, self._operand_at)
        return [without_idle_terms(each, self.is_streamed) for each in folds]

    def _spelt_out(self, chosen: Mask, given: GivenCells) -> list[Folds]:
        folds, most_nodes = [], self.listing.nodes + _MOST_TERMS
        for place in np.flatnonzero(self._of_kinds(chosen, may_be_spelt)).tolist():
            with suppress(NoOpcodeError):
                folds.append(spelt_out(given, self.listing, place, most_nodes))
                self.is_streamed[place] = True
                most_nodes -= folds[-1].factors.size  # which will take as many
        return folds

    def _write_folds(self, folds: list[Folds]) -> None:
        alike: dict[tuple[Function, int], list[Folds]] = defaultdict(list)
        for each in folds:
            alike[each.function, each.factors.shape[1]].append(each)
        for (function, _), parts in alike.items():
            positions = Positions(*map(np.concatenate, zip(*[each.positions for each in parts], strict=True)))
            with suppress(NoOpcodeError):
                factors = np.concatenate([each.factors for each in parts])
                write_folds(self.listing, Folds(function, factors, positions))
                self.is_coded[positions.steps] = True

    def _write_settles(self, speculates: bool) -> None:
        """Writes the `Settle`s of coded steps. Most need no instruction: a number is settled already."""
        table = self.table
        reads = table.times_read_by(self._is_needed)
        is_chosen = self._is_needed & table.is_settle & self.is_coded[self._before_settling]
        is_chosen |= self._copies_from_numpy(reads)
        places = np.flatnonzero(is_chosen)
        sources = table.operands[table.starts[places]]
        # A formula's last step can give its row to its cell, if it serves nothing else.
        is_in_place = ~table.is_settle[sources] & (reads[sources] == 1) & ~self.is_wanted[sources]
        self.settle_after[sources[is_in_place]] = places[is_in_place]
        # A cell that only repeats another has the same value, but no place to halt if it is to have another.
        is_repeat = table.is_settle[sources] & is_chosen[sources] & speculates
        self.is_elided[places[is_repeat]] = True
        self._write(ANY_SETTLE, places[~is_in_place & ~is_repeat])
        shares_a_row = np.zeros(table.size, bool)
        shares_a_row[places[is_in_place | is_repeat]] = True
        self.holder = self._roots(shares_a_row)
        self.is_coded = self.is_coded[self.holder]
        self.is_elided &= self.is_coded
        self.holder = np.where(self.is_coded, self.holder, np.arange(table.size))  # NumPy's share no row

    def _copies_from_numpy(self, reads: Indexes) -> Mask:
        """The cells that share one of NumPy's values with many others. Each would cut the code in two."""
        table, roots = self.table, self._before_settling
        is_cell = self._is_needed & table.is_settle & ~self._is_array
        is_cell &= (table.is_step & ~self._is_array & ~self.is_coded)[roots]
        is_cell &= np.bincount(roots[is_cell], minlength=table.size)[roots] >= _FEWEST_COPIES
        # The cell of an assumption stays with its draw, since the drivers' reruns give it other values.
        return is_cell & ~table.reading(~table.is_settle & (reads == 1))

    def _elide_unread_arrays(self) -> None:
        """Leaves out the arrays that only spelt-out steps read."""
        table = self.table
        is_idle = self._is_needed & table.is_step & self._is_array & ~self.is_wanted
        is_uncoded = self._is_needed & ~self.is_coded
        reads = np.flatnonzero(is_idle[table.operands] & is_uncoded[table.readers])[::-1]
        for reader, array in zip(table.readers[reads].tolist(), table.operands[reads].tolist(), strict=True):
            is_idle[array] &= is_idle[reader]
        self.is_elided |= is_idle

    def _of_kinds(self, chosen: Mask, test: Callable[[Operation], bool]) -> Mask:
        """Those of some steps whose operations pass a test."""
        table = self.table
        passes = np.bincount(table.kinds[chosen], minlength=len(table.operations) + 1) > 0
        passes[-1] = False
        for kind in np.flatnonzero(passes).tolist():
            passes[kind] = test(table.operations[kind])
        return chosen & passes[table.kinds]

    def _operands_of(self, places: Indexes, count: int) -> Indexes:
        """The places of some steps' operands, shaped (steps, count)."""
        return self.table.operands[self.table.starts[places, np.newaxis] + np.arange(count)]

    def _roots(self, passes_on: Mask) -> Indexes:
        """For each place, where its value comes from, given which steps only pass on their operand's."""
        roots, places = np.arange(self.table.size), np.flatnonzero(passes_on & self._is_needed)
        roots[places] = self.table.operands[self.table.starts[places]]
        while len(places := places[roots[roots[places]] != roots[places]]):
            roots[places] = roots[roots[places]]
        return roots
