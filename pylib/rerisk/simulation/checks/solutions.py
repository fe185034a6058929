"""The replay's check of what was solved: a plain calculation must show each goal met and each paste agreed.

Nothing here searches. It takes the run's values, and only recalculates.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.equations import Equation, FixedPoint, Root
from rerisk.formula.engine.solving.terms import PRECISE, magnitude, usual_size
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.values import boxing
from rerisk.model.cells.precedents import dependants, precedent_among
from rerisk.model.notes.markers import SolveMarker
from rerisk.model.solves import miss_of, number_of
from rerisk.simulation.codes import NO_SOLUTION, REPLAY_DIFFERS
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell

with deferred_imports():
    from rerisk.formula.engine.solving.fixed_points import differences, sizes
    from rerisk.simulation.trials.statistic_solver import SolveEnding

_CLOSE = 1e-9  # a target that is relatively this near its goal needs no more checking
_AGREED = 1e-6
_ALLOWANCE = 10  # times the miss that the search accepts
_FAULT = "That is a fault in rerisk: do not rely on this result, and please report it."


def solved_values(scenario: ScenarioRun, trial: int) -> dict[Cell, float]:
    """The boxed values that the run gave the solved and pasted cells in one trial."""
    assert scenario.draws
    feed = scenario.draws.feed(trial, trial + 1)
    return {
        cell: value.data.item(0)
        for marker in scenario.solves_in_trials
        for cell, value in scenario.batch_of[marker.cell].program.solution(marker.cell, feed)[0].items()
    }


def unmet_in_trial(
    scenario: ScenarioRun,
    trial: int,
    plain: Calculation,
    calculated_with: Callable[[Mapping[Cell, float]], Calculation],
) -> Iterator[Finding]:
    """Findings for the equations that do not hold in `plain`, which has a trial's solved values.

    `calculated_with` gives the same trial with other values in those cells.
    """
    held = plain.conditions.held

    @cache
    def nudged(direction: int) -> Calculation:
        return calculated_with(_nudged(scenario, held, direction))

    for marker in scenario.solves_in_trials if not scenario.unsettled else ():
        equation = marker.equation
        if boxing.is_error(np.array(held[marker.cell])):  # it claims no solution
            continue
        if isinstance(equation, FixedPoint):
            problem = "" if _agrees(plain, equation) else f"it differs from its source {equation.source}"
        elif not _meets_goal(plain, equation, nudged):
            problem = f"its target misses the goal by {miss_of(plain, equation):.6g}"
        else:
            problem = ""
        if problem:
            which = f" of scenario {scenario.run_state.scenario}" if scenario.run_state.scenario > 1 else ""
            message = f"when trial {trial + 1:,}{which} is recalculated as a check, {problem}. {_FAULT}"
            yield scenario.labels.finding(REPLAY_DIFFERS, marker.cell, message)


def unmet_in_run(simulation: Simulation) -> Iterator[Finding]:
    """Findings for the values solved for a whole run, if its own statistics do not bear them out."""
    for scenario in simulation.scenarios:
        solved = {cell: each for cell, each in scenario.run_state.solved.items() if isinstance(each, float)}
        if not (solved and simulation.statistic_solver):
            continue
        base = scenario.base
        plain = base.fork(replace(base.conditions, held=solved), Mark.STATISTIC, dependants(base, solved))
        for marker in scenario.solves_for_the_run:
            answer = simulation.statistic_solver.answers[marker.cell, scenario.run_state.scenario]
            if finding := _not_one_for_the_run(scenario, marker):
                yield finding
            elif not answer.failure and (problem := _unmet(plain, marker.equation, answer)):
                message = f"the value that was found {problem} in the run. {_FAULT}"
                yield scenario.labels.finding(REPLAY_DIFFERS, marker.cell, message)


def _unmet(plain: Calculation, equation: Equation, answer: SolveEnding) -> str:
    """How an equation for the whole run fails to hold, if it does."""
    if isinstance(equation, FixedPoint):
        return "" if _agrees(plain, equation) else f"differs from its source {equation.source}"
    miss = miss_of(plain, equation)
    size = np.nanmax(np.abs([number_of(plain, equation.goal), answer.first_miss, 0.0]))
    return f"misses the goal by {miss:.6g}" if abs(miss) > abs(answer.miss) + _AGREED * size else ""


def _not_one_for_the_run(scenario: ScenarioRun, marker: SolveMarker) -> Finding | None:
    """A branch that only the finished statistics open may lead the target to an assumption after all."""
    assumptions, solved = set(scenario.assumption_cells()), scenario.run_state.solved
    assumption = precedent_among(scenario.base, marker.declared_in, assumptions, solved)
    if assumption is None:
        return None
    return scenario.labels.finding(
        NO_SOLUTION,
        marker.cell,
        f"one value was found for the run, but a statistic leads its target to {assumption}, which differs "
        "from trial to trial. Make the target either a statistic or a result of each trial.",
    )


def _meets_goal(plain: Calculation, root: Root, nudged: Callable[[int], Calculation]) -> bool:
    """Whether the miss is tiny beside the goal, or beside what a nudge of the solved cells does to it."""
    miss = miss_of(plain, root)
    return abs(miss) <= _CLOSE * abs(number_of(plain, root.goal)) or any(
        abs(miss) <= _ALLOWANCE * PRECISE.share * abs(miss_of(nudged(direction), root) - miss)
        for direction in (1, -1)
    )


def _nudged(scenario: ScenarioRun, values: Mapping[Cell, float], direction: int) -> dict[Cell, float]:
    """Each number moved a little, and by a different share, so that the moves do not cancel."""
    nudged = dict(values)
    for place, (cell, value) in enumerate(values.items()):
        if math.isfinite(value):
            start = scenario.base.conditions.equations[cell].start_of(cell)
            size = usual_size(np.array(start if isinstance(start, float) else 0.0))
            distance = PRECISE.nearby * float(magnitude(np.array(value), size))
            nudged[cell] += direction * distance * (1 + place * math.sqrt(2) % 1)
    return nudged


def _agrees(plain: Calculation, paste: FixedPoint) -> bool:
    areas = paste.area, paste.source
    pasted, source = (boxing.blank_as_zero(plain.value(area).data.reshape(-1, 1)) for area in areas)
    start = np.array([[each if isinstance(each, float) else 0.0] for row in paste.start for each in row])
    # The starting values give a scale to those that have shrunk to 0.
    allowed = _AGREED * np.maximum(sizes(pasted), _AGREED * np.abs(start))
    return bool((differences(pasted, source) <= allowed).all())
