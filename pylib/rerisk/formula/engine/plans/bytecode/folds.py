"""Writes sums, means and extremes as one instruction for each term. Their arithmetic keeps its order."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.formula.calling.registry import Function
from rerisk.formula.engine.plans.bytecode import fold_parts
from rerisk.formula.engine.plans.bytecode.listing import Listing, Positions
from rerisk.formula.engine.plans.bytecode.operands import (
    is_likely_other,
    is_node,
    marked_likely_other,
    nodes_of,
    of_nodes,
)
from rerisk.formula.engine.plans.on_cells import OnCells, on_cells
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.engine.plans.sum_steps import AddCell, LastNumber, WithoutResidue
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import to_numbers
from rerisk.formula.values.operators import BINARY


class Folds(NamedTuple):
    """Steps that call one function, each with its terms in order. A term is the product of some factors.

    A step is written to pass over text and logicals only if a factor is marked as likely to be one.
    """

    function: Function
    factors: Floats  # operands, shaped (terms, factors)
    positions: Positions

    def at(self, chosen: Mask) -> "Folds":
        return Folds(self.function, self.factors[chosen], self.positions.at(chosen))


def folds_of_cells(table: StepTable, places: Indexes, operand_at: Floats) -> Iterator[Folds]:
    """The terms of some steps whose operations are `OnCells`. `operand_at` stands for each place."""
    # Each kind of step has a pattern, in which the nth node stands for its nth cell.
    patterns: dict[tuple[Function, int], list[float]] = defaultdict(list)
    groups: dict[tuple[Function, int], list[int]] = defaultdict(list)
    firsts, lengths = np.zeros((2, len(table.operations)), np.intp)
    passes_over_text = np.zeros(len(table.operations), bool)
    kinds = table.kinds[places]
    cells = of_nodes(np.arange(np.diff(table.starts)[places].max(initial=0))).tolist()
    for kind, example in zip(*np.unique(kinds, return_index=True), strict=True):
        operation, operands, _ = table.step_at(places[example])
        assert isinstance(operation, OnCells)
        terms = operation.by_term(operation.numbers_with(cells[: len(operands)], np.ndarray.item))
        key = operation.application.function, len(terms[0])
        firsts[kind], lengths[kind] = len(patterns[key]) // key[1], len(terms)
        passes_over_text[kind] = operation.passes_over_text
        patterns[key] += chain.from_iterable(terms)
        groups[key].append(kind)
    for (function, width), pattern in patterns.items():
        own = places[np.isin(kinds, groups[function, width], kind="table")]
        counts = lengths[table.kinds[own]]
        steps = own.repeat(counts)
        numbers = np.arange(len(steps)) - (np.cumsum(counts) - counts).repeat(counts)
        factors = np.reshape(pattern, (-1, width))[firsts[table.kinds[steps]] + numbers]
        is_cell = is_node(factors)
        readers = steps[is_cell.nonzero()[0]]
        read = operand_at[table.operands[table.starts[readers] + nodes_of(factors[is_cell])]]
        marked = np.flatnonzero(is_likely_other(read))
        read[marked] = marked_likely_other(read[marked], passes_over_text[table.kinds[readers[marked]]])
        factors[is_cell] = read
        yield Folds(function, factors, Positions(steps, numbers))


def without_idle_terms(folds: Folds, is_streamed: Mask) -> Folds:
    """Leaves out most of the terms of streamed steps that are a cell times 0, as are all years but one.

    Such a term matters only if the cell is no number. The first that has the cell will then halt the plan.
    """
    _, factors, positions = folds
    if factors.shape[1] != 2:
        return folds
    is_idle = (factors == 0).any(axis=1) & is_streamed[positions.steps]
    idle = np.flatnonzero(is_idle)
    cells = np.where(factors[idle, 0] == 0, factors[idle, 1], factors[idle, 0])
    is_idle[idle[np.unique(boxing.bits(cells), return_index=True)[1]]] = False
    return folds.at(~is_idle | (positions.terms == 0))


def write_folds(listing: Listing, folds: Folds) -> None:
    function, factors, positions = folds
    is_marked = is_likely_other(factors)
    if function.name == "SUMPRODUCT":
        factors = factors.copy()
        factors[is_marked] = listing.write_all(
            fold_parts.AS_FACTOR, [factors[is_marked]], positions.at(is_marked.nonzero()[0])
        )
        terms = factors[:, 0]
        for factor in factors.T[1:]:
            terms = listing.write_all(fold_parts.MULTIPLY, [terms, factor], positions)
        _Chains(listing, terms, positions).through(fold_parts.ADD, 0, is_result=True)
        return
    passes_over = np.isin(positions.steps, positions.steps[is_marked[:, 0]], kind="table")
    passes_over |= function.name == "COUNT"
    for write, chosen in ((_write_of_numbers, ~passes_over), (_write_passing_over, passes_over)):
        if chosen.any():
            write(_Chains(listing, factors[chosen, 0], positions.at(chosen)), function)


class _Chains:
    """Writes instructions that go through some steps' terms, each taking up the last one's result."""

    def __init__(self, listing: Listing, terms: Floats, positions: Positions) -> None:
        self.listing, self.terms, self.positions = listing, terms, positions
        self.is_first = np.diff(positions.steps, prepend=-1) != 0
        self.is_last = np.roll(self.is_first, -1)

    def nodes(self, is_result: bool) -> Indexes:
        """A node for each term. If it `is_result`, each step's last is the step's own."""
        nodes = self.listing.new_nodes(len(self.terms))
        return np.where(self.is_last, self.positions.steps, nodes) if is_result else nodes

    def through(self, operation: Operation, start: float, is_result: bool = False) -> Floats:
        """Takes in each term with one operation. Gives what each step comes to."""
        so_far = self.nodes(is_result)
        earlier = np.where(self.is_first, start, np.roll(of_nodes(so_far), 1))
        return self.listing.write_all(operation, [earlier, self.terms], self.positions, so_far)[self.is_last]

    def finish(self, operation: Operation, *operands: Floats) -> None:
        """Gives each step its value, by one more instruction."""
        ends = self.positions.at(self.is_last)
        self.listing.write_all(operation, list(operands), ends, ends.steps)


def _write_of_numbers(chains: _Chains, function: Function) -> None:
    terms, is_first, is_last = chains.terms, chains.is_first, chains.is_last
    if function.name == "AVERAGE":
        counts = np.diff(np.flatnonzero(is_last), prepend=-1)
        chains.finish(BINARY["/"], chains.through(fold_parts.ADD, 0), counts.astype(float))
        return
    so_far, of_two = chains.nodes(is_result=True), on_cells(function, 2)
    earlier = np.where(np.roll(is_first, 1), np.roll(terms, 1), np.roll(of_nodes(so_far), 1))
    # Only a sum's last addition clears a residue.
    for operation, chosen, operands in (
        (on_cells(function, 1), is_first & is_last, [terms]),
        (fold_parts.ADD if function.name == "SUM" else of_two, ~is_first & ~is_last, [earlier, terms]),
        (of_two, ~is_first & is_last, [earlier, terms]),
    ):
        chains.listing.write_all(
            operation, [each[chosen] for each in operands], chains.positions.at(chosen), so_far[chosen]
        )


def _write_passing_over(chains: _Chains, function: Function) -> None:
    if function.name == "COUNT":
        chains.through(fold_parts.COUNT_A_NUMBER, 0, is_result=True)
    elif function.name in fold_parts.EXTREMES_SO_FAR:
        chains.finish(to_numbers, chains.through(fold_parts.EXTREMES_SO_FAR[function.name], boxing.BLANK))
    elif function.name == "AVERAGE":
        totals = chains.through(AddCell(), 0)
        chains.finish(BINARY["/"], totals, chains.through(fold_parts.COUNT_A_NUMBER, 0))
    else:
        totals = chains.through(AddCell(), 0)
        chains.finish(WithoutResidue(), totals, chains.through(LastNumber(), 0))
