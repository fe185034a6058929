"""A run's check of itself: a few trials are calculated again in the plain way, with nothing compiled."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from rerisk.core.findings import Finding
from rerisk.core.progress import stage
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.reuse.earlier_trial import EarlierTrial, work_of
from rerisk.formula.engine.reuse.for_trials import withhold
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.evaluation.draws import OpenChoices
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import text_of
from rerisk.formula.values.value import Unsupported, Value
from rerisk.model.cells.precedents import dependant_formulas
from rerisk.model.notes.noted import notes_of
from rerisk.model.notes.outcome import Outcome
from rerisk.simulation.checks.solutions import solved_values, unmet_in_run, unmet_in_trial
from rerisk.simulation.codes import REPLAY_DIFFERS
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar

_MOST_REPLAYS = 10
_SHARE_OF_THE_RUN = 0.2
# Work is counted in ranges read by a plain calculation, not in seconds, so that one seed gives one report.
_WORK_OF_ANY_RUN = 6_000  # starting, and drawing the results
_OPERATIONS_IN_A_READ = 10_000  # of a compiled program, on one trial each
_LONE_OPERATIONS_IN_A_READ = 15  # in the program of a loop or data table, which runs for just one trial
_ARRAY_OPERATIONS_IN_A_READ = 70  # the run's own cost of a trial stands for a plain formula's arrays
_WORK_OF_A_SLOW_TRIAL = 5_000  # about half a second. Below it, two are replayed whatever they add.
# Searches for a rate of return may stop at different points.
_TOLERANCE = 1e-7


class Replay(NamedTuple):
    """How many trials were replayed, and the results that came out differently."""

    trials: int
    findings: list[Finding]


def replay(simulation: Simulation) -> Replay:
    """Replays the most telling trials, for as long as a fifth of the run's work allows, and at least one."""
    if not simulation.batches or not all(batch.can_be_replayed for batch in simulation.batches):
        return Replay(0, [])
    if not any(batch.program.input_keys for batch in simulation.batches) and not simulation.first.solves:
        return Replay(0, [])
    replayer, allowed = TrialReplayer(simulation), _SHARE_OF_THE_RUN * _work_of_the_run(simulation)
    findings = {finding.cell: finding for finding in unmet_in_run(simulation)}
    done = spent = 0
    for scenario, trial in _telling_trials(simulation):
        plain, finding = replayer.checked(scenario, trial)
        if finding:
            findings.setdefault(finding.cell, finding)
        for finding in unmet_in_trial(scenario, trial, plain, partial(replayer.prepared, scenario, trial)):
            findings.setdefault(finding.cell, finding)
        done += 1
        work = plain.conditions.work
        spent += work.reads + work.operations // _LONE_OPERATIONS_IN_A_READ
        spent += _trial_cost(scenario) // _ARRAY_OPERATIONS_IN_A_READ
        if done == 1 and spent < _WORK_OF_A_SLOW_TRIAL:
            continue
        if done == _MOST_REPLAYS or spent / done * (done + 1) > allowed:
            break
    if memory := simulation.model.memory:
        memory.replayed = replayer.kept
    return Replay(done, list(findings.values()))


class TrialReplayer:
    """Calculates single trials of a finished simulation, cell by cell."""

    def __init__(self, simulation: Simulation) -> None:
        base = simulation.first.base
        definitions = simulation.first.definitions
        varying = [cell for each in simulation.scenarios for cell in each.definitions.assumed]
        varying += [cell for each in simulation.scenarios for cell in each.definitions.solves]
        if simulation.scenarios[1:]:
            varying += [each.declared_in for each in definitions.scenarios]
            varying += [cell for cell, _ in simulation.first.trial_requests()]
        # What they reach is taken from the base case, so the check owes nothing to the compiler.
        self._start = base.fork(base.conditions, Mark.DRAWN, varying)
        memory = simulation.model.memory
        withhold(
            self._start.grid, _reached_by(varying, base, memory.of_checks if memory else {}), base.extents
        )
        self._earlier = memory.replayed if memory else {}
        self.kept: dict[Hashable, EarlierTrial] = {}  # of the trials that it has checked, for the next run

    def checked(self, scenario: ScenarioRun, trial: int) -> tuple[Calculation, Finding | None]:
        """One trial, and the finding if the run has it otherwise.

        If the last run checked the same draws, only what an edit reaches is calculated. A difference is
        never reported from that, but from calculating the whole trial.
        """
        key, finding = _key_of(scenario, trial), None
        if (plain := self._resumed(scenario, trial, self._earlier.get(key))) is None:
            plain = self.calculated(scenario, trial)
            finding = _compared(scenario, trial, plain)
        if not scenario.solves and (kept := EarlierTrial.of(self._start.grid, plain, _outcomes(scenario))):
            self.kept[key] = kept
        return plain, finding

    def _resumed(self, scenario: ScenarioRun, trial: int, earlier: EarlierTrial | None) -> Calculation | None:
        """One trial, calculated from an earlier one. None if it cannot be, or does not agree with the run."""
        if earlier is None or scenario.solves:
            return None
        plain = self.prepared(scenario, trial, {})
        with stage("checking", "formulas"):
            is_finished = earlier.finish(self._start.grid, plain, _outcomes(scenario))
        return plain if is_finished and not _differing(scenario, trial, plain) else None

    def calculated(self, scenario: ScenarioRun, trial: int) -> Calculation:
        """One trial, counted from 0. Its results are calculated, and any other cell when it is asked for."""
        plain = self.prepared(scenario, trial, solved_values(scenario, trial))
        with stage("checking", "formulas"):
            plain.calculate(_outcomes(scenario))
        return plain

    def prepared(self, scenario: ScenarioRun, trial: int, solved: Mapping[Cell, float]) -> Calculation:
        """A trial with these values in its solved and pasted cells, and nothing calculated yet."""
        assert scenario.draws
        feed = scenario.draws.feed(trial, trial + 1)
        conditions = replace(
            scenario.base.conditions,
            run_state=replace(scenario.run_state, asked_in_trials={}),
            drawing=True,
            held=solved,
            trial=lambda key: float(feed(key)[0]),
            open_choices={
                cell: note.numbers
                for batch in scenario.batches
                for cell, note in notes_of(batch.calculation, OpenChoices)
            },
            substitutes=scenario.definitions.substitutes,
        )
        return self._start.fork(conditions, 0)


def _key_of(scenario: ScenarioRun, trial: int) -> Hashable:
    """What a trial is known by from run to run: its scenario and its random numbers."""
    assert scenario.draws
    feed = scenario.draws.feed(trial, trial + 1)
    draws = frozenset((key, feed(key).item(0)) for batch in scenario.batches for key in batch.streams)
    return scenario.run_state.scenario, draws


def _reached_by(cells: list[Cell], base: Calculation, kept: dict[type, Any]) -> list[int]:
    """The formulas that rest on some cells. They are the last run's, if every formula reads what it did."""
    basis = cells, base.extents, dict(base.reads.by_number)
    earlier: tuple[object, list[int]] | None = kept.get(TrialReplayer)
    if not (earlier and earlier[0] == basis):
        earlier = kept[TrialReplayer] = basis, dependant_formulas(base, cells)
    return earlier[1]


def _outcomes(scenario: ScenarioRun) -> dict[Cell, Outcome]:
    state = scenario.run_state
    return {cell: outcome for (cell, number), outcome in state.outcomes.items() if number == state.scenario}


def _telling_trials(simulation: Simulation) -> Iterator[tuple[ScenarioRun, int]]:
    """The first scenario's two extremes, and then the scenarios in turn, beginning with the last."""
    first, *later = [each for each in simulation.scenarios if each.draws and each.batches]
    of_first = [(first, trial) for trial in _telling_in(first)]
    of_later = ([(each, trial) for trial in _telling_in(each)] for each in later[::-1][:_MOST_REPLAYS])
    turns = [of_first[:2], *zip_longest(*of_later, of_first[2:])]
    return (pair for turn in turns for pair in turn if pair)


def _telling_in(scenario: ScenarioRun) -> list[int]:
    """The first result's worst and best, those that are extreme or fail for most results, and others."""
    assert scenario.draws
    votes: Counter[int] = Counter()
    outcomes = _outcomes(scenario)
    forecasts = scenario.definitions.forecasts
    forecasts_first = {cell: outcomes[cell] for cell in forecasts if cell in outcomes}
    for cell, outcome in (forecasts_first | outcomes).items():
        values, sample = outcome.values, outcome.sample
        if outcome.uncertain and sample.count:
            is_a_cost = cell in forecasts and forecasts[cell].direction == "cost"
            ends = (sample.max, sample.min) if is_a_cost else (sample.min, sample.max)
            votes.update(int(np.argmax(values == end)) for end in ends)
        if outcome.uncertain and sample.count < len(values):
            votes[int(np.argmin(np.isfinite(values)))] += 1
    ordinary = np.linspace(0, scenario.draws.trials - 1, _MOST_REPLAYS).astype(int).tolist()
    most_voted = [trial for trial, _ in votes.most_common(_MOST_REPLAYS - 2)]
    return list(dict.fromkeys([*list(votes)[:2], *most_voted, *ordinary]))


def _differing(scenario: ScenarioRun, trial: int, plain: Calculation) -> dict[Cell, Outcome]:
    """The results that a plain calculation of a trial has otherwise than the run."""
    # A target is checked against its goal. Where that is 0, all that is left of it is rounding.
    targets = {marker.target_cell for marker in scenario.solves_in_trials}
    return {
        cell: outcome
        for cell, outcome in _outcomes(scenario).items()
        if cell not in targets
        and not plain.marks(cell) & (Mark.BLOCKED | Mark.AWAITING)
        and not _agrees(scenario, plain, cell, _as_number(plain.scalar(cell)), outcome.values[trial], outcome)
    }


def _compared(scenario: ScenarioRun, trial: int, plain: Calculation) -> Finding | None:
    if not (differing := _differing(scenario, trial, plain)):
        return None
    result, outcome = next(iter(differing.items()))
    first, labels = _first_to_differ(scenario, trial, plain, result), scenario.labels
    which = f" of scenario {scenario.run_state.scenario}" if scenario.run_state.scenario > 1 else ""
    parting = f" They part at {labels.place(first)}." if first != result else ""
    return REPLAY_DIFFERS.finding(
        f"{labels.place(result)}: trial {trial + 1:,}{which} came to "
        f"{text_of(boxing.unbox(outcome.values[trial]))} in the run, but to {text_of(plain.scalar(result))} "
        f"when it was recalculated as a check.{parting} That is a fault in rerisk: do not rely on this "
        "result. Write that formula in another way, and please report it.",
        labels.in_file(first),
    )


def _agrees(
    scenario: ScenarioRun,
    plain: Calculation,
    cell: Cell,
    one: float,
    other: float,
    outcome: Outcome | None = None,
) -> bool:
    if not (math.isfinite(one) and math.isfinite(other)):
        return math.isfinite(one) == math.isfinite(other)
    if one == other:
        return True
    # A result near 0 in this trial is judged by its usual size.
    size = max(abs(one), abs(other), abs(outcome.sample.median) if outcome else 0)
    allowed, iteration = _TOLERANCE * size, plain.source.iteration
    if iteration and plain.marks(cell) & Mark.LOOP:
        # The two may enter a loop at different cells, and one that has not settled has a finding already.
        allowed = math.inf if scenario.unsettled else max(allowed, 10 * iteration.tolerance * max(size, 1))
    return abs(one - other) <= allowed


def _first_to_differ(scenario: ScenarioRun, trial: int, plain: Calculation, result: Cell) -> Cell:
    """The first cell of the plain calculation that the compiled program has otherwise."""
    assert scenario.draws
    batch = scenario.batch_of[result]
    cells = [
        cell
        for formula in plain.reads
        for cell in plain.spills.extent(formula).cells()
        if batch.calculation.is_calculated(cell)
    ]
    traced: dict[Hashable, Value] = {cell: batch.calculation.value(cell.area) for cell in cells}
    with suppress(Recompile, Unsupported):
        compiled = batch.program.inspect(scenario.draws.feed(trial, trial + 1), traced)
        for cell in cells:
            numbers = _as_number(plain.scalar(cell)), _as_number(compiled[cell].scalar())
            if not _agrees(scenario, plain, cell, *numbers):
                return cell
    return result


def _as_number(value: Scalar) -> float:
    return float(value) if isinstance(value, float | bool) else math.nan


def _work_of_the_run(simulation: Simulation) -> float:
    # As last compiled, since how often that was done depends on the blocks and the workers.
    calculations = [simulation.first.base, *(batch.calculation for batch in simulation.batches)]
    calculating = sum(work_of(each.reads.by_number.values()) for each in calculations)
    trials = simulation.trials * sum(map(_trial_cost, simulation.scenarios)) / _OPERATIONS_IN_A_READ
    return _WORK_OF_ANY_RUN + calculating + trials


def _trial_cost(scenario: ScenarioRun) -> int:
    return sum(batch.program.plan().cost for batch in scenario.batches)
