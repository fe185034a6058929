"""What each RE_SOLVE and RE_PASTE came to."""

from rerisk.formula.engine.cells.equations import Root
from rerisk.model.notes.markers import SolveMarker
from rerisk.simulation.results import Solve
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.book import CellError


def solves_of(simulation: Simulation) -> list[Solve]:
    """Every solve of every scenario, with each cell's scenarios together."""
    found = [
        Solve(
            marker.equation.area,
            scenario.name_of(marker.cell),
            scenario.run_state.scenario,
            is_paste=not isinstance(marker.equation, Root),
            number_format=scenario.model.book.number_format(marker.cell),
            value=_one_value(scenario, marker),
            failed_trials=failed_trials(scenario, marker),
            typed=typed if isinstance(typed := scenario.base.scalar(marker.cell), float) else None,
        )
        for scenario in simulation.scenarios
        for marker in scenario.solves
    ]
    return sorted(found, key=lambda each: simulation.model.reading_order(each.cells.corner))


def failed_trials(scenario: ScenarioRun, marker: SolveMarker) -> int:
    """How many trials have no solution."""
    assert scenario.draws
    if marker in scenario.solves_for_the_run:
        return scenario.draws.trials if scenario.run_state.solved[marker.cell] is CellError.NUM else 0
    return scenario.outcome(marker.cell).failures[str(CellError.NUM), str(marker.cell)]


def _one_value(scenario: ScenarioRun, marker: SolveMarker) -> float | None:
    if marker in scenario.solves_for_the_run:
        value = scenario.run_state.solved[marker.cell]
        return value if isinstance(value, float) and marker.equation.area.size == 1 else None
    outcome = scenario.outcome(marker.cell)
    if outcome.uncertain or marker.equation.area.size > 1 or not outcome.sample.count:
        return None
    return float(outcome.values[0])
