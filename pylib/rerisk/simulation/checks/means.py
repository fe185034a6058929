"""Moments that do not exist, and means that rest on values too rare for the trials to have met."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from rerisk.core.arrays import median
from rerisk.core.findings import Finding
from rerisk.model.notes.noted import notes_of
from rerisk.model.notes.run_state import AveragesTaken, ScenarioCell
from rerisk.simulation.codes import IMPRECISE
from rerisk.simulation.measures.made_up_trials import is_discrete
from rerisk.simulation.measures.tails import tails_of
from rerisk.simulation.results import Forecast
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation
from rerisk.stochastic.statistics import Sample
from rerisk.stochastic.tails import Tails
from rerisk.workbook.address import Cell

_FEWEST_TRIALS = 100  # With fewer, nobody expects rare values to have been met.
_MOMENTS = {2: "standard deviation", 3: "skewness", 4: "kurtosis"}

_Readers = list[tuple[Cell, AveragesTaken]]  # formulas, each with the average that it takes


def doubtful_means(
    simulation: Simulation, scenario: ScenarioRun, forecasts: Iterable[Forecast]
) -> Iterator[Finding]:
    """Findings for forecasts whose intervals have been measured."""
    readers, number = _averaging_formulas(simulation), scenario.run_state.scenario
    for forecast in forecasts:
        if finding := _doubt(scenario, forecast.cell, forecast.tails, forecast.name):
            yield finding
        yield from _missing_moment(scenario, forecast.cell, forecast.tails, readers[forecast.cell, number])


def doubtful_statistics(simulation: Simulation) -> Iterator[Finding]:
    """The same for the other cells that formulas such as RE_MEAN average."""
    readers = _averaging_formulas(simulation)
    forecasts = simulation.first.definitions.forecasts if simulation.reporting else {}
    for number, scenario in enumerate(simulation.scenarios, 1):
        averaged = [
            cell
            for cell, own in readers
            if own == number and cell not in forecasts and scenario.outcome(cell).uncertain
        ]
        for batch in scenario.batches:
            cells = [cell for cell in averaged if scenario.batch_of[cell] is batch]
            for cell, tails in tails_of(scenario, cells, simulation.trials).items() if cells else ():
                affected = [reader for reader, taken in readers[cell, number] if _takes_in(taken, tails)]
                if affected and (finding := _doubt(scenario, cell, tails)):
                    yield replace(finding, affects=tuple(map(scenario.labels.address, affected)))
                yield from _missing_moment(scenario, cell, tails, readers[cell, number])


def _missing_moment(scenario: ScenarioRun, cell: Cell, tails: Tails, readers: _Readers) -> Iterator[Finding]:
    """A finding if formulas ask for a higher moment than a cell with a mean has."""
    affected = [reader for reader, taken in readers if taken.moment > tails.highest_moment]
    if affected and tails.has_mean:
        finding = IMPRECISE.finding(
            f"{_subject(scenario, cell)}: its extremes are so large that its "
            f"{_MOMENTS[tails.highest_moment + 1]} never settles, so {scenario.labels.address(affected[0])} "
            "is unreliable. Use percentiles, or limit it with RE_TRUNCATE, MIN or MAX.",
            cell,
        )
        yield replace(finding, affects=tuple(map(scenario.labels.address, affected)))


def _takes_in(taken: AveragesTaken, tails: Tails) -> bool:
    """Whether an average includes the heavier tail. A CVaR of losses is unmoved by boundless gains."""
    if taken.tail is None:
        return True
    own = tails.above if taken.tail == "upper" else tails.below
    return own >= max(tails.below, tails.above) / 2


def _averaging_formulas(simulation: Simulation) -> dict[ScenarioCell, _Readers]:
    """Each averaged cell, with the formulas that average it."""
    readers: dict[ScenarioCell, _Readers] = defaultdict(list)
    for scenario in simulation.scenarios:
        for reader, taken in notes_of(scenario.base, AveragesTaken):
            for cell in taken.cells:
                if (cell, taken.scenario) in simulation.outcomes:
                    readers[cell, taken.scenario].append((reader, taken))
    return readers


def _doubt(scenario: ScenarioRun, cell: Cell, tails: Tails, name: str | None = None) -> Finding | None:
    outcome = scenario.outcome(cell)
    if tails.has_mean and not _rests_on_unmet_values(scenario, cell, outcome.sample, tails):
        return None
    draw = scenario.batch_of[cell].draws.get(tails.driver or "")
    source = f" of {scenario.labels.place(draw.cell)}" if draw and draw.cell != cell else ""
    if not tails.has_mean:
        cause = f"the extreme values{source}" if tails.driver else "its extremes, as when a divisor nears 0,"
        problem = (
            f"it has no mean: {cause} are so large that the average never settles, however many trials "
            "are run. Use its median and percentiles, not its mean or standard deviation, or limit it "
            "with RE_TRUNCATE, MIN or MAX."
        )
    else:
        problem = (
            f"values{source} that are too rare for {len(outcome.values):,} trials could move its mean "
            f"of {outcome.sample.mean:.4g} by as much as {max(tails.below, tails.above):.2g}. Run more "
            "trials, or work out the rare event's expected cost apart."
        )
    return IMPRECISE.finding(f"{_subject(scenario, cell, name)}: {problem}", cell)


def _subject(scenario: ScenarioRun, cell: Cell, name: str | None = None) -> str:
    which = f" in scenario {scenario.run_state.scenario}" if scenario.definitions.scenario_count > 1 else ""
    return scenario.labels.place(cell, scenario.name_of(cell) if name is None else name) + which


def _rests_on_unmet_values(scenario: ScenarioRun, cell: Cell, sample: Sample, tails: Tails) -> bool:
    """Whether they outweigh both the error that the trials' spread suggests and a hundredth of the mean."""
    if sample.count < _FEWEST_TRIALS or not tails.driver:
        return False
    # A test or a shortfall that is 0 in every trial is sound, though some extreme input would set it off.
    if sample.sd == 0 and not _is_an_event(scenario, cell, tails.driver):
        return False
    return max(tails.below, tails.above) > max(4 * sample.mean_std_error, abs(sample.mean) / 100)


def _is_an_event(scenario: ScenarioRun, cell: Cell, key: str) -> bool:
    """Whether an assumption has one value in most trials, unlike a count such as of customers."""
    values = scenario.assumption_values.get(key)
    has_a_usual_value = values is None or bool(np.mean(values == median(values)) > 0.5)
    return has_a_usual_value and is_discrete(scenario.batch_of[cell], key)
