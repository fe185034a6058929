"""Results that hold the forecasts' trials, and as yet no drivers, requirements or findings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from rerisk.model.notes.outcome import Outcome
from rerisk.model.notes.run_state import ScenarioCell
from rerisk.simulation.measures.forecasts import forecast_names, forecast_of
from rerisk.simulation.results import RunResults
from rerisk.simulation.simulate import scenario_descriptions, show_at_users_cells
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation


def unmeasured_results(
    simulation: Simulation, scenarios: Sequence[ScenarioRun], outcomes: Mapping[ScenarioCell, Outcome]
) -> RunResults:
    """The forecasts of `simulation` that have outcomes in these scenarios, which need not be its own."""
    first = simulation.first
    results = RunResults(
        simulation.model.title,
        replace(simulation.settings, trials=simulation.trials),
        date_1904=simulation.model.book.date_1904,
        scenarios=scenario_descriptions(first),
        draw_order=first.draws.keys if first.draws else (),
        forecasts=[
            forecast_of(first, scenario, cell, name, outcomes[cell, scenario.run_state.scenario])
            for cell, name in forecast_names(first).items()
            for scenario in scenarios
            if (cell, scenario.run_state.scenario) in outcomes
        ],
    )
    show_at_users_cells(results, first)
    return results
