"""How far a run's statistics can be trusted, and running more until that is far enough."""

from collections.abc import Sequence

import numpy as np

from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.plans.step_table import COST_OF_AN_INPUT
from rerisk.formula.evaluation.context import Mark
from rerisk.model.notes.markers import PrecisionMarker
from rerisk.simulation.measures.tails import tails_of
from rerisk.simulation.results import PERCENTILES, Forecast, Intervals, Precision
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.correlations import shocks_of
from rerisk.simulation.trials.gathering import run_trials
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation
from rerisk.stochastic.intervals import (
    REPLICATES,
    Interval,
    Replicates,
    hypercubes_needed,
    pooled_intervals,
    random_sampling_intervals,
)
from rerisk.stochastic.statistics import Sample
from rerisk.stochastic.tails import Tails
from rerisk.workbook.address import Cell

with deferred_imports():
    from rerisk.simulation.measures.statistic_margin import statistic_margin


_LEVELS = [each / 100 for each in PERCENTILES]
# Trials times the cost of one, up to which replicates take about a second. It is a count and not a time, so
# that one seed always gives one report.
_MAX_REPLICATE_COST = 20_000_000
_COST_OF_A_JOINED_SHOCK = 60  # which must be sorted into its order
_DEFAULT_MAX_TRIALS = 2_000_000


def run_to_precision(simulation: Simulation) -> list[Precision]:
    """Runs whole hypercubes until each tolerance is met in every scenario, or the trials are used up."""
    asked = simulation.precisions
    if simulation.options.hypercubes or not asked:
        simulation.run(simulation.options.hypercubes or 1)
        return []
    most = max(max(each.max_trials or _DEFAULT_MAX_TRIALS for each in asked) // simulation.settings.trials, 2)
    hypercubes = min(REPLICATES, most)
    while True:
        simulation.run(hypercubes)
        measured = [_measure_precision(simulation, each) for each in asked]
        hypercubes = min(max(needed for _, needed in measured), most)
        if hypercubes <= simulation.hypercubes:
            return [precision for precision, _ in measured]


def _measure_precision(simulation: Simulation, asked: PrecisionMarker) -> tuple[Precision, int]:
    """The precision reached in the worst scenario, and how many hypercubes the tolerance needs."""
    margins = [_margin(simulation, scenario, asked) for scenario in simulation.scenarios]
    needed = max(hypercubes_needed(simulation.hypercubes, each, asked.tolerance) for each in margins)
    name = simulation.first.name_of(asked.cell)
    return Precision(asked.cell, name, asked.percentile, asked.tolerance, float(np.max(margins))), needed


def _margin(simulation: Simulation, scenario: ScenarioRun, asked: PrecisionMarker) -> float:
    cell, outcome = asked.cell, scenario.outcome(asked.cell)
    if not outcome.uncertain and scenario.batch_of[cell].program.marks(cell) & Mark.STATISTIC:
        return statistic_margin(simulation, scenario, cell)
    levels, tails = [] if asked.percentile is None else [asked.percentile], Tails()
    if outcome.uncertain and not levels:
        tails = tails_of(scenario, [cell], simulation.trials)[cell]
    hypercubes = outcome.values.reshape(simulation.hypercubes, -1)
    return pooled_intervals(hypercubes, outcome.sample, levels, tails)[-1].margin


def add_intervals(simulation: Simulation, scenario: ScenarioRun, forecasts: Sequence[Forecast]) -> None:
    """Sets each forecast's tails and confidence intervals. One that no assumption affects gets none."""
    for batch in scenario.batches:
        own = {
            each.cell: each
            for each in forecasts
            if scenario.batch_of[each.cell] is batch and scenario.outcome(each.cell).uncertain
        }
        if not own:
            continue
        cells, count = list(own), simulation.hypercubes
        repeats = _replicates(simulation, scenario, cells) if _is_repeated(simulation, batch, cells) else {}
        tails = tails_of(scenario, cells, simulation.trials * (1 + REPLICATES if repeats else 1))
        for cell, forecast in own.items():
            sample, forecast.tails = forecast.sample, tails[cell]
            if repeats:
                forecast.intervals = _as_intervals(repeats[cell].intervals(sample, tails[cell]), REPLICATES)
            elif count > 1:
                found = pooled_intervals(forecast.values.reshape(count, -1), sample, _LEVELS, tails[cell])
                forecast.intervals = _as_intervals(found, count)
            elif sample.count > 1:
                forecast.intervals = _as_intervals(random_sampling_intervals(sample, _LEVELS, tails[cell]), 0)


def _is_repeated(simulation: Simulation, batch: Batch, cells: Sequence[Cell]) -> bool:
    """Whether the intervals are to come from further runs."""
    if simulation.hypercubes > 1:
        return False
    if simulation.options.replicates is not None:
        return simulation.options.replicates
    if simulation.settings.sampling == "random" or batch.calculation.slow:
        return False
    affordable = _MAX_REPLICATE_COST / (simulation.trials * len(simulation.scenarios))
    if COST_OF_AN_INPUT * len(set().union(*batch.assumptions_behind(cells).values())) > affordable:
        return False  # which saves planning a wide model's steps only to count them
    draws = simulation.first.draws
    joined = sum(len(shocks_of(batch, key)) for key in draws.joined_paths) if draws else 0
    return batch.cost(cells) + _COST_OF_A_JOINED_SHOCK * joined <= affordable


def _replicates(
    simulation: Simulation, scenario: ScenarioRun, cells: Sequence[Cell]
) -> dict[Cell, Replicates]:
    assert scenario.draws
    batch, repeats = scenario.batch_of[cells[0]], {cell: Replicates(_LEVELS) for cell in cells}
    for number in range(1, REPLICATES + 1):
        values = run_trials(batch, scenario.draws.replicates(number, 1), simulation.options, cells).values
        for cell, replicates in repeats.items():
            replicates.add(Sample(values[cell]))
    return repeats


def _as_intervals(intervals: Sequence[Interval], replicates: int) -> Intervals:
    mean, *percentiles = ((each.low, each.high) for each in intervals)
    return Intervals(mean, dict(zip(PERCENTILES, percentiles, strict=True)), replicates)
