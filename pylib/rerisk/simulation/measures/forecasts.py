"""A forecast with its trials, before anything is measured of them."""

from rerisk.model.notes.outcome import Outcome
from rerisk.simulation.measures.failures import failures_of
from rerisk.simulation.results import Forecast
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.workbook.address import Cell


def forecast_names(first: ScenarioRun) -> dict[Cell, str]:
    """The forecasts' cells in the model's order, with what each is called."""
    return first.labels.names({cell: each.name for cell, each in first.definitions.forecasts.items()})


def forecast_of(
    first: ScenarioRun, scenario: ScenarioRun, cell: Cell, name: str, outcome: Outcome
) -> Forecast:
    """A forecast in one scenario, as the first scenario defines it."""
    return Forecast(
        cell,
        name,
        scenario.run_state.scenario,
        scenario.model.book.number_format(cell),
        scenario.base.scalar(cell),
        outcome.values,
        outcome.sample,
        failures_of(outcome),
        first.definitions.forecasts[cell].certainty,
        scenario.labels.row(cell),
        scenario.labels.column(cell),
        direction=first.direction_of(cell),
        is_direction_given=bool(first.definitions.forecasts[cell].direction),
        unit=first.unit_of(cell),
        filtered=outcome.filtered,
        stored=scenario.model.stored(cell) if scenario is first else None,
    )
