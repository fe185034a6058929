"""Recognising events that are made by testing a random number, as `IF(RAND()<p, 1, 0)` makes one.

Such a number matters only by which side of its threshold it falls, so it is measured as a yes or no.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.errors import ReriskError
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.draws import drawing_calls, own_key
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.syntax.nodes import Binary, Call, Name, Node, Range, TableRange, walk
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Unsupported
from rerisk.model.cells.references import fixed_area
from rerisk.simulation.results import Assumption
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.draws import FirstUniforms
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Scalar

_POINTS = 128  # tried at once in the search for a threshold
_ROUNDS = 4  # each of which searches the gap that the last one found
_EDGE = 1e-9
_OTHER_LEVELS = (0.2, 0.8)  # of the other assumptions, at which the threshold must be the same
_ABSENT = (0.0, None, "", "-", "n", "no", "none", "false")


class _Step(NamedTuple):
    """Two uniform numbers between which a cell changes, and what it shows on each side."""

    low: float
    high: float
    below: Scalar
    above: Scalar

    def occurs(self, uniforms: Floats) -> Floats:
        """1 on the side that does not say "no"; or else on the side with the larger number, or the lower."""
        below, above = (each.lower() if isinstance(each, str) else each for each in (self.below, self.above))
        is_above = below in _ABSENT or (
            above not in _ABSENT and isinstance(below, float) and isinstance(above, float) and above > below
        )
        return np.asarray(uniforms > self.low if is_above else uniforms <= self.low, float)


def tested_events(
    scenario: ScenarioRun, assumptions: Mapping[str, Assumption], reads: Mapping[Cell, Sequence[Area]]
) -> dict[str, Assumption]:
    """The assumptions that only decide an event, each as the yes-or-no assumption that it amounts to."""
    by_batch: dict[Batch, dict[str, Cell]] = defaultdict(dict)
    for key, cell in _testing_cells(scenario, assumptions.values(), reads):
        batch = scenario.batch_of[key]
        if batch.can_be_replayed and not batch.calculation.slow and cell in batch.calculation.reads:
            by_batch[batch][key] = cell
    steps: dict[str, _Step] = {}
    for batch, cells in by_batch.items():
        with suppress(Recompile, Unsupported, ReriskError):
            steps |= _steps(batch, cells)
    if not (steps and scenario.draws):
        return {}
    uniforms = FirstUniforms(scenario.draws, max(len(assumptions[key].values) for key in steps))
    return {
        key: replace(assumptions[key], distribution="yesno", parameters={}, values=step.occurs(uniforms(key)))
        for key, step in steps.items()
    }


def _testing_cells(
    scenario: ScenarioRun, assumptions: Collection[Assumption], reads: Mapping[Cell, Sequence[Area]]
) -> Iterator[tuple[str, Cell]]:
    """The random numbers that one formula tests and no other reads, each with that formula's cell."""
    source = scenario.model.source
    bare: dict[Cell, str] = {}
    for each in filter(_is_random_number, assumptions):
        if isinstance(job := source.jobs.get(each.cell), Job):
            tested = list(_tested_nodes(job.tree))
            for place, call in enumerate(drawing_calls(job.tree)):
                if each.key == own_key(each.cell, str(place)) and call in tested:
                    yield each.key, each.cell
                elif call is job.tree and each.cell not in scenario.definitions.forecasts:
                    bare[each.cell] = each.key
    for cell, reader in _sole_readers(bare, reads):
        job = source.jobs.get(reader)
        nodes = _tested_nodes(job.tree) if isinstance(job, Job) else ()
        references = (node for node in nodes if isinstance(node, Range | TableRange | Name))
        if any(fixed_area(source.parsed, node, reader) == cell.area for node in references):
            yield bare[cell], reader


def _is_random_number(assumption: Assumption) -> bool:
    """Whether it is like RAND() or RANDBETWEEN(1, 100), and so no quantity with a high and low of its own."""
    is_uniform = assumption.distribution in ("uniform", "discreteuniform")
    return is_uniform and not assumption.uncertain_parameters and assumption.parameters["minimum"] in (0, 1)


def _tested_nodes(tree: Node) -> Iterator[Node]:
    for node in walk(tree):
        is_comparison = isinstance(node, Binary) and node.operator in ("<", "<=", ">", ">=", "=")
        if is_comparison or (isinstance(node, Call) and node.name in ("BINOM.INV", "CRITBINOM")):
            yield from walk(node)


def _sole_readers(
    cells: Collection[Cell], reads: Mapping[Cell, Sequence[Area]]
) -> Iterator[tuple[Cell, Cell]]:
    readers_of_area: dict[Area, set[Cell]] = defaultdict(set)
    for reader, areas in reads.items() if cells else ():
        for area in areas:
            readers_of_area[area].add(reader)
    readers: dict[Cell, set[Cell]] = defaultdict(set)
    for area, own in readers_of_area.items():
        for cell in area.cells() if area.size < len(cells) else filter(area.holds, cells):
            if cell in cells:
                readers[cell].update(islice(own, 2))  # Two are enough to show that there are several.
    return ((cell, own.pop()) for cell, own in readers.items() if len(own) == 1)


def _steps(batch: Batch, cells: Mapping[str, Cell]) -> dict[str, _Step]:
    """The thresholds of the random numbers whose cells take two values, and change at one fixed place."""
    steps = dict.fromkeys(cells, _Step(_EDGE, 1 - _EDGE, None, None))
    for _ in range(_ROUNDS):
        grids = {key: np.linspace(step.low, step.high, _POINTS) for key, step in steps.items()}
        steps = {}
        for key, shown in _shown(batch, cells, grids, 0.5).items():
            if len(changes := _changes(shown)) == 1:
                low, high = grids[key][changes[0] : changes[0] + 2]
                steps[key] = _Step(low, high, boxing.unbox(shown.item(0)), boxing.unbox(shown.item(-1)))
    for level in _OTHER_LEVELS:
        grids = {key: np.array([_EDGE, step.low, step.high, 1 - _EDGE]) for key, step in steps.items()}
        found = _shown(batch, cells, grids, level)
        steps = {key: step for key, step in steps.items() if set(_changes(found[key])) <= {1}}
    return steps


def _changes(boxed: Floats) -> list[int]:
    bits = boxing.bits(boxed)
    return np.flatnonzero((bits[1:] != bits[:-1]) & (boxed[1:] != boxed[:-1])).tolist()


def _shown(
    batch: Batch, cells: Mapping[str, Cell], grids: Mapping[str, Floats], others: float
) -> dict[str, Floats]:
    """What each random number's cell shows along its grid, with all other assumptions at one level."""
    if not grids:
        return {}
    # Each grid is run in an order of its own, so that a cell which rests on two of them shows no single step.
    generator = np.random.default_rng(0)
    orders = {key: generator.permutation(len(grid)) for key, grid in grids.items()}

    def feed(key: Hashable) -> Floats:
        if isinstance(key, Cell):
            return batch.decisions[key]
        return grids[str(key)][orders[str(key)]] if key in grids else np.array([others])

    values = batch.program.inspect(feed, {key: batch.calculation.value(cells[key].area) for key in grids})
    return {
        key: np.broadcast_to(values[key].data[0, 0], len(order))[np.argsort(order)]
        for key, order in orders.items()
    }
