"""An optimization from end to end: the set-up, the search, the check on fresh draws, and the extras."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rerisk.core.errors import refuse
from rerisk.core.findings import Finding
from rerisk.model.checks.problems import noted_problems
from rerisk.model.model import WorkbookModel
from rerisk.model.notes.markers import DecisionTableMarker, FrontierMarker
from rerisk.optimization.answer import find_answer
from rerisk.optimization.answer_run import findings_of_the_answer, run_of_the_answer
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.close_miss import close_miss
from rerisk.optimization.codes import NEAREST_MISS, OBJECTIVE_CONSTANT, OBJECTIVE_ERROR, SEARCH_STOPPED
from rerisk.optimization.extras import bad_extras, decision_table, efficient_frontier
from rerisk.optimization.fresh_doubts import answer_doubts, frontier_doubts
from rerisk.optimization.history import SearchHistory, SearchLimits, StopSearch
from rerisk.optimization.linear.open_optimum import widening_needed
from rerisk.optimization.results import Optimum, SearchMethod, StopReason
from rerisk.optimization.setup import OptimizationSetup
from rerisk.simulation.checks.trials import error_trials
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.stages import Simulation
from rerisk.simulation.workers.pools import with_worker_pool

_RUNNERS_UP = 5
_DISTINCT = 0.02  # a runner-up differs from the better ones by this share of a continuous decision's range


@with_worker_pool
def optimize(
    model: WorkbookModel,
    options: RunOptions,
    limits: SearchLimits,
    extras: Sequence[DecisionTableMarker | FrontierMarker] = (),
) -> Optimum:
    """Searches for the best decisions, and checks them on fresh draws.

    `extras` are decision tables and frontiers beyond those that the workbook asks for.
    """
    setup = OptimizationSetup(model, options)
    definitions = setup.simulation.first.definitions
    extras = [*definitions.tables, *definitions.frontiers, *extras]
    refuse(bad_extras(setup, extras))
    widening = widening_needed(setup, limits)
    if widening and widening > 1:
        setup = OptimizationSetup(model, replace(options, open_breadth=options.open_breadth * widening))
    answer = find_answer(setup, limits, setup.start)
    best, history, stopped = answer.best, answer.history, answer.stopped
    missed = close_miss(history, best) if answer.confirmation and not stopped else None
    fresh = setup.scorer.on_fresh_draws(best.point)
    choices = int(setup.space.size) if answer.method is SearchMethod.ENUMERATION else len(history.tried)
    checked, of_the_answer = _findings_at(setup, best, stopped)
    optimum = Optimum(
        model.title,
        setup.simulation.settings,
        setup.simulation.first.labels.in_file(setup.objective.declared_in) or setup.objective.declared_in,
        setup.objective_name,
        setup.number_format,
        setup.decisions,
        setup.starting_candidate,
        best,
        answer.test.averaged(fresh) if answer.test else fresh,
        setup.is_uncertain,
        _runners_up(history, best),
        history.improvements,
        history.simulated,
        choices - history.simulated,
        answer.method,
        stopped,
        answer.confirmation,
        close_miss=missed,
    )
    optimum.needs_no_limits = widening is not None and answer.method is not SearchMethod.SEARCH
    findings = [*setup.findings, *of_the_answer, *_search_findings(optimum, history), *answer_doubts(optimum)]
    if stopped is not StopReason.INTERRUPTED:
        try:
            for extra in extras:
                if isinstance(extra, DecisionTableMarker):
                    optimum.tables.append(decision_table(setup, extra, best, limits))
                else:
                    optimum.frontiers.append(efficient_frontier(setup, extra, best, limits))
                    findings += frontier_doubts(optimum.frontiers[-1])
        except (StopSearch, KeyboardInterrupt):
            message = "It was stopped before every decision table and frontier was done."
            findings.append(SEARCH_STOPPED.finding(message))
    optimum.findings = checked.reach([setup.scorer.compiled_for_all]).shown(
        findings, every_cell=checked is setup.simulation
    )
    return optimum


def _findings_at(
    setup: OptimizationSetup, best: Candidate, stopped: StopReason | None
) -> tuple[Simulation, list[Finding]]:
    """The findings of a run at the best decisions, with the simulation that they are about."""
    # There may be no run of it: the user is waiting, or a formula is refused at these decisions.
    if stopped is not StopReason.INTERRUPTED and not math.isnan(best.objective):
        run = run_of_the_answer(setup, best)
        return run, findings_of_the_answer(setup, best, run)
    labels, simulation = setup.simulation.first.labels, setup.simulation
    return simulation, [*error_trials(simulation, {}), *noted_problems(simulation.first.base, labels)]


def _runners_up(history: SearchHistory, best: Candidate) -> Sequence[Candidate]:
    """The next best feasible candidates, each of which differs clearly from all the better ones."""
    space, kept = history.space, [best]
    apart = np.where(space.is_stepped, space.steps / 2, _DISTINCT * space.span)
    for candidate in sorted(history.tried.values(), key=lambda each: each.rank):
        if not candidate.feasible or len(kept) > _RUNNERS_UP:
            break
        is_distinct = all((np.abs(candidate.point - better.point) > apart).any() for better in kept)
        # One that beats the answer was never tested on fresh draws, and is left out.
        if is_distinct and candidate.loss >= best.loss:
            kept.append(candidate)
    return kept[1:]


def _search_findings(optimum: Optimum, history: SearchHistory) -> Iterator[Finding]:
    cell = optimum.objective_cell
    if not optimum.best.feasible:
        yield NEAREST_MISS.finding(
            "No decisions that were tried meet every requirement. This is the nearest miss."
        )
    if optimum.stopped:
        message = f"The search ended early, because {optimum.why_stopped}. This is the best so far."
        yield SEARCH_STOPPED.finding(message)
    if math.isnan(optimum.best.objective):
        message = f"{cell}: the objective was not a number for any candidate that was simulated."
        yield OBJECTIVE_ERROR.finding(message, cell)
    objectives = {each.objective for each in history.tried.values() if each.feasible}
    if len(objectives) == 1 and sum(each.feasible for each in history.tried.values()) > 3:
        yield OBJECTIVE_CONSTANT.finding(
            f"{cell}: every feasible candidate had the same objective. Check that it depends on the "
            "decisions.",
            cell,
        )
