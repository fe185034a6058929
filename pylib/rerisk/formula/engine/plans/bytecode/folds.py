"""Writes sums, means and extremes as one instruction for each term. Their arithmetic keeps its order."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.formula.calling.registry import Function
from rerisk.formula.engine.plans.bytecode.listing import Listing, Positions
from rerisk.formula.engine.plans.bytecode.operands import is_node, nodes_of, of_nodes
from rerisk.formula.engine.plans.on_cells import OnCells, on_cells
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.values import boxing
from rerisk.formula.values.operators import BINARY


class Folds(NamedTuple):
    """Steps that call one function, each with its terms in order. A term is the product of some factors."""

    function: Function
    factors: Floats  # operands, shaped (terms, factors)
    positions: Positions


def folds_of_cells(table: StepTable, places: Indexes, operand_at: Floats) -> Iterator[Folds]:
    """The terms of some steps whose operations are `OnCells`. `operand_at` stands for each place."""
    # Each kind of step has a pattern, in which the nth node stands for its nth cell.
    patterns: dict[tuple[Function, int], list[float]] = defaultdict(list)
    groups: dict[tuple[Function, int], list[int]] = defaultdict(list)
    firsts, lengths = np.zeros((2, len(table.operations)), np.intp)
    kinds = table.kinds[places]
    cells = of_nodes(np.arange(np.diff(table.starts)[places].max(initial=0))).tolist()
    for kind, example in zip(*np.unique(kinds, return_index=True), strict=True):
        operation, operands, _ = table.step_at(places[example])
        assert isinstance(operation, OnCells)
        terms = operation.by_term(operation.numbers_with(cells[: len(operands)], np.ndarray.item))
        key = operation.application.function, len(terms[0])
        firsts[kind], lengths[kind] = len(patterns[key]) // key[1], len(terms)
        patterns[key] += chain.from_iterable(terms)
        groups[key].append(kind)
    for (function, width), pattern in patterns.items():
        own = places[np.isin(kinds, groups[function, width], kind="table")]
        counts = lengths[table.kinds[own]]
        steps = own.repeat(counts)
        numbers = np.arange(len(steps)) - (np.cumsum(counts) - counts).repeat(counts)
        factors = np.reshape(pattern, (-1, width))[firsts[table.kinds[steps]] + numbers]
        is_cell = is_node(factors)
        reads = table.starts[steps[is_cell.nonzero()[0]]] + nodes_of(factors[is_cell])
        factors[is_cell] = operand_at[table.operands[reads]]
        yield Folds(function, factors, Positions(steps, numbers))


def without_idle_terms(folds: Folds, is_streamed: Mask) -> Folds:
    """Leaves out most of the terms of streamed steps that are a cell times 0, as are all years but one.

    Such a term matters only if the cell is no number. The first that has the cell will then halt the plan.
    """
    function, factors, positions = folds
    if factors.shape[1] != 2:
        return folds
    is_idle = (factors == 0).any(axis=1) & is_streamed[positions.steps]
    idle = np.flatnonzero(is_idle)
    cells = np.where(factors[idle, 0] == 0, factors[idle, 1], factors[idle, 0])
    is_idle[idle[np.unique(boxing.bits(cells), return_index=True)[1]]] = False
    is_kept = ~is_idle | (positions.terms == 0)
    return Folds(function, factors[is_kept], positions.at(is_kept))


def write_folds(listing: Listing, folds: Folds) -> None:
    function, factors, positions = folds
    terms = factors[:, 0]
    for factor in factors.T[1:]:
        terms = listing.write_for_numbers(BINARY["*"], [terms, factor], positions)
    is_first = np.diff(positions.steps, prepend=-1) != 0
    is_last, so_far = np.roll(is_first, -1), listing.new_nodes(len(terms))
    if function.name != "AVERAGE":
        so_far[is_last] = positions.steps[is_last]
    earlier = np.roll(of_nodes(so_far), 1)

    if function.name in ("SUMPRODUCT", "AVERAGE"):  # which add to 0
        earlier[is_first] = 0
        totals = listing.write_for_numbers(BINARY["+"], [earlier, terms], positions, so_far)
        if function.name == "AVERAGE":
            counts, ends = np.diff(np.flatnonzero(is_last), prepend=-1), positions.at(is_last)
            listing.write_for_numbers(BINARY["/"], [totals[is_last], counts.astype(float)], ends, ends.steps)
        return

    earlier = np.where(np.roll(is_first, 1), np.roll(terms, 1), earlier)
    of_two = on_cells(function, 2)
    # Only a sum's last addition clears a residue.
    for operation, chosen, operands in (
        (on_cells(function, 1), is_first & is_last, [terms]),
        (BINARY["+"] if function.name == "SUM" else of_two, ~is_first & ~is_last, [earlier, terms]),
        (of_two, ~is_first & is_last, [earlier, terms]),
    ):
        listing.write_for_numbers(
            operation, [each[chosen] for each in operands], positions.at(chosen), so_far[chosen]
        )
