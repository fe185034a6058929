"""A run from end to end: the trials, then what is reported of them."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from rerisk.analyses.result import Analysis
from rerisk.core.collector import collector_paused
from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import refuse
from rerisk.core.findings import Finding
from rerisk.core.progress import stage
from rerisk.model.calculated import CalculatedBook
from rerisk.model.model import WorkbookModel
from rerisk.simulation.checks.correlations import missed_correlations, missed_taus
from rerisk.simulation.checks.findings import harmless_problems, trial_findings
from rerisk.simulation.checks.frozen import frozen_cells
from rerisk.simulation.checks.likely_forecasts import missing_forecasts
from rerisk.simulation.checks.means import doubtful_means
from rerisk.simulation.checks.old_pastes import old_pastes
from rerisk.simulation.checks.replay import replay
from rerisk.simulation.checks.trials import undecided_requirements, unreached_assumptions
from rerisk.simulation.checks.vendor_statistics import vendor_differences
from rerisk.simulation.codes import TORNADO_SCREENED
from rerisk.simulation.measures.assumptions import assumptions_of, every_trial, summarising
from rerisk.simulation.measures.confidence import add_intervals, run_to_precision
from rerisk.simulation.measures.drivers.ranking import add_drivers
from rerisk.simulation.measures.drivers.risks import risks_of
from rerisk.simulation.measures.forecasts import forecast_names, forecast_of
from rerisk.simulation.measures.influence import MOST_MOVED, Influences
from rerisk.simulation.measures.requirements import requirements_of
from rerisk.simulation.measures.solves import solves_of
from rerisk.simulation.results import Assumption, Correlation, Forecast, JoinedPair, Precision, RunResults
from rerisk.simulation.trials.code_ahead import code_compiled_ahead
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation
from rerisk.simulation.workers.pools import with_worker_pool
from rerisk.workbook.address import Cell
from rerisk.workbook.number_format import format_value

with deferred_imports():
    from rerisk.simulation.measures.dependence import achieved_copulas, achieved_correlations


_SCREENED = f"The tornadoes move only the {MOST_MOVED} assumptions with the highest rank correlations."


@with_worker_pool
def simulate(model: WorkbookModel, options: RunOptions) -> tuple[RunResults, CalculatedBook]:
    """Runs the trials and measures them. A model with nothing to simulate is recalculated."""
    simulation = Simulation(model, options)
    with code_compiled_ahead(simulation):
        precisions = run_to_precision(simulation)
    return measure(simulation, precisions)


def measure(simulation: Simulation, precisions: list[Precision]) -> tuple[RunResults, CalculatedBook]:
    """Measures and checks the trials that have been run."""
    refuse(simulation.first.lost_markers())
    with collector_paused:  # a large model's plans are a great many objects, in no cycles
        influences = [_influences(simulation, scenario) for scenario in simulation.scenarios]
        # Naming and checking hold the interpreter, which ranking a wide model's assumptions does not need.
        with influences[0][0].begun() if influences[0] else nullcontext():
            return _measured(simulation, precisions, influences)


def _influences(simulation: Simulation, scenario: ScenarioRun) -> list[Influences]:
    """One for each batch that gives a forecast."""
    cells, trials = simulation.first.definitions.forecasts, simulation.kept_trials
    return [each for batch in scenario.batches if (each := Influences(scenario, batch, cells, trials)).cells]


def _measured(
    simulation: Simulation, precisions: list[Precision], influences: list[list[Influences]]
) -> tuple[RunResults, CalculatedBook]:
    model, first, scenarios = simulation.model, simulation.first, simulation.scenarios
    described = [assumptions_of(scenario) for scenario in scenarios]
    owners = {key: scenario for scenario in reversed(scenarios) for key in scenario.assumption_values}
    assumptions = list({key: each for found in reversed(described) for key, each in found.items()}.values())
    assumptions.sort(key=lambda each: model.reading_order(each.cell))
    frozen = frozen_cells(simulation)
    unmarked: list[Finding] = []
    if assumptions and not any(each.is_doubt for each in frozen):  # which would explain why no result moves
        unmarked += missing_forecasts(simulation, assumptions[0].cell)

    calculated = CalculatedBook(model, first.base, first.labels)
    names = forecast_names(first)
    run = RunResults(
        model.title,
        replace(simulation.settings, trials=simulation.trials),
        date_1904=model.book.date_1904,
        hypercubes=simulation.hypercubes,
        simulated=bool(assumptions or names or first.solves),
        scenarios=scenario_descriptions(first),
        assumptions=assumptions,
        requirements=requirements_of(scenarios),
        precisions=precisions,
        solves=solves_of(simulation),
        analyses=[_with_trials(analysis, first) for analysis in first.analyses()],
        kept_trials=simulation.kept_trials,
        draw_order=first.draws.keys if first.draws else (),
        assumption_blocks=partial(every_trial, assumptions, owners, simulation.kept_trials),
    )
    results = [*simulation.reach().results, *(cell for cell, _ in simulation.outcomes)]
    run.replayed_trials, findings = replay(simulation)
    findings += [*undecided_requirements(run.requirements), *calculated.findings(results=results)]
    findings += [*trial_findings(simulation, names, precisions), *harmless_problems(simulation)]
    findings += [*unmarked, *frozen, *vendor_differences(simulation), *old_pastes(first)]
    findings += [each for analysis in run.analyses for each in analysis.trial_findings()]
    with stage("measuring", "steps"):
        by_scenario = [
            _forecasts(simulation, run, scenario, own, names, by_batch, findings)
            for scenario, own, by_batch in zip(scenarios, described, influences, strict=True)
        ]
    run.forecasts = [forecast for together in zip(*by_scenario, strict=True) for forecast in together]
    achieved = [
        _dependence(simulation, scenario, own, findings)
        for scenario, own in zip(scenarios, described, strict=True)
    ]
    run.correlations, run.copulas = achieved[0]
    reach = simulation.reach()
    run.findings = reach.shown([*findings, *unreached_assumptions(simulation, reach)])
    show_at_users_cells(run, first)
    return run, calculated


def show_at_users_cells(run: RunResults, first: ScenarioRun) -> None:
    """Reports a result or assumption whose formula exists only in memory at the cell that it stands for."""
    book, in_file = first.model.book, first.labels.in_file
    for forecast in run.forecasts:
        if (cell := in_file(forecast.cell)) and cell != forecast.cell:
            forecast.cell, forecast.number_format = cell, book.number_format(cell)
    run.assumptions = [
        replace(each, cell=cell) if (cell := in_file(each.cell)) and cell != each.cell else each
        for each in run.assumptions
    ]


def scenario_descriptions(first: ScenarioRun) -> list[str]:
    book, markers = first.model.book, first.definitions.scenarios
    described = [
        [
            f"{first.labels.name(marker.declared_in)} = "
            + format_value(value, book.number_format(marker.declared_in), book.date_1904).strip()
            for value in marker.values
        ]
        for marker in markers[:3]
    ]
    return [", ".join(parts) for parts in zip(*described, strict=True)]


def _with_trials(analysis: Analysis, first: ScenarioRun) -> Analysis:
    cells = analysis.watched()
    if first.not_yet_run(cells) or not any(first.outcome(cell).uncertain for cell in cells):
        return analysis
    return analysis.with_trials(np.array([first.outcome(cell).values for cell in cells]))


def _forecasts(
    simulation: Simulation,
    run: RunResults,
    scenario: ScenarioRun,
    assumptions: dict[str, Assumption],
    names: dict[Cell, str],
    influences: list[Influences],
    findings: list[Finding],
) -> list[Forecast]:
    forecasts = [
        forecast_of(simulation.first, scenario, cell, name, scenario.outcome(cell))
        for cell, name in names.items()
    ]
    with simulation.options.pool.in_background(
        lambda: [(each.sample.median, each.sample.sd) for each in forecasts]
    ):
        risks = risks_of(scenario, assumptions) if forecasts else []
        by_cell = dict(zip(names, forecasts, strict=True))
        by_batch = [(each, [by_cell[cell] for cell in each.cells]) for each in influences]
        for of_batch, own in by_batch:
            if of_batch.add_to(own, assumptions):
                findings.append(TORNADO_SCREENED.finding(_SCREENED))
        with summarising(run):  # now that the spare threads have finished with the sensitivity
            for of_batch, own in by_batch:
                add_drivers(scenario, of_batch.batch, own, risks, simulation.kept_trials)
    add_intervals(simulation, scenario, forecasts)
    findings += doubtful_means(simulation, scenario, forecasts)
    return forecasts


def _dependence(
    simulation: Simulation, scenario: ScenarioRun, assumptions: dict[str, Assumption], findings: list[Finding]
) -> tuple[list[Correlation], list[JoinedPair]]:
    if not (scenario.correlated_keys and scenario.draws):
        return [], []
    correlations = achieved_correlations(scenario, assumptions, simulation.kept_trials)
    copulas = achieved_copulas(scenario, assumptions, simulation.kept_trials)
    trials, reach = min(simulation.kept_trials, simulation.settings.trials), simulation.reach()
    findings += [
        *missed_correlations(scenario, reach, correlations, trials),
        *missed_taus(scenario, reach, copulas, trials),
    ]
    return correlations, copulas
