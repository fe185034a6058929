"""Gathers the findings of a simulation, for every command and every door."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.model.checks.problems import noted_findings, noted_problems
from rerisk.model.codes import BAD_PARAMETERS
from rerisk.simulation.checks.unsolved import unsolved_trials
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell

with deferred_imports():
    from rerisk.simulation.checks import correlations, trials
    from rerisk.simulation.checks.held_arguments import held_arguments
    from rerisk.simulation.checks.layers import unshared_losses
    from rerisk.simulation.checks.means import doubtful_statistics
    from rerisk.simulation.checks.parameters import bad_parameters
    from rerisk.simulation.results import Precision


def trial_findings(
    simulation: Simulation, names: Mapping[Cell, str], precisions: Sequence[Precision]
) -> list[Finding]:
    """The findings that come from running the trials. `names` holds the forecasts' names."""
    first, scenarios, reach = simulation.first, simulation.scenarios, simulation.reach()
    return [
        *(each for scenario in scenarios for each in bad_parameters(scenario)),
        *unsolved_trials(simulation),
        *trials.error_trials(simulation, names),
        *trials.overflowing_statistics(simulation, names),
        *trials.filtered_trials(simulation, names),
        *doubtful_statistics(simulation),
        *trials.reading_old_results(simulation),
        *trials.tables_of_statistics(first),
        *trials.unlisted_draws(simulation),
        *trials.constant_cells(simulation, names),
        *trials.unvarying_forecasts(simulation, names),
        *held_arguments(simulation),
        *unshared_losses(first, reach),
        *(
            each
            for scenario in scenarios
            for each in correlations.contradictory_correlations(scenario, reach)
        ),
        *trials.failing_in_later_scenarios(simulation),
        *trials.unsettled_loops(simulation),
        *(each for batch in simulation.batches for each in noted_findings(batch.calculation, first.labels)),
        *simulation.options.pool.findings,
        *trials.slow_formulas(simulation),
        *trials.unmet_precisions(simulation, names, precisions),
    ]


def harmless_problems(simulation: Simulation) -> list[Finding]:
    """The problems that stopped nothing, because no result rests on the faulty cell."""
    first = simulation.first
    in_base = noted_problems(first.base, first.labels)
    in_trials = [each for batch in first.batches for each in noted_problems(batch.calculation, first.labels)]
    if first.batches:  # parameters that are bad only at their base values are no fault
        in_base = [each for each in in_base if each.code != BAD_PARAMETERS.code]
    unusable = [each.finding for scenario in simulation.scenarios for each in scenario.unusable_cells]
    return [*in_base, *in_trials, *first.definitions.problems, *unusable]
