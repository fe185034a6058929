"""Works out the objective and requirements of one candidate after another, all on the same draws."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.core.errors import Refusal
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.evaluation.context import Job, Mark
from rerisk.formula.syntax.nodes import Call, Literal
from rerisk.model.cells.precedents import dependants
from rerisk.model.checks.uncomputable import CannotCompute, refuse_blocked
from rerisk.model.functions.statistic_table import STATISTICS
from rerisk.model.notes.markers import ComparedSides, ObjectiveMarker, RequirementMarker
from rerisk.model.notes.outcome import Outcome
from rerisk.model.notes.run_state import Problem, ScenarioCell
from rerisk.model.ownership import STORED_CATEGORIES, own_function_names
from rerisk.optimization.candidate import Candidate, Residuals
from rerisk.optimization.codes import BAD_OPTIMIZATION
from rerisk.optimization.space import DecisionSpace
from rerisk.simulation.measures.requirements import check_requirement
from rerisk.simulation.measures.worst_case import Ranges, worst_objective
from rerisk.simulation.results import Requirement
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.draws import Draws
from rerisk.simulation.trials.held_stages import HeldStages
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell

_LEAST_MISS = 1e-12  # of a strict comparison that fails by a tie
_GROW_WITH_TRIALS = {"RE_MIN", "RE_MAX", "RE_MODE", "RE_TRIALS", "RE_STDERR"}


class StatisticKey(NamedTuple):
    """A statistic that the objective or a requirement takes."""

    subject: Hashable  # whose trials it measures
    function: str
    parameters: tuple[float, ...]


class Probe(NamedTuple):
    """A point that was scored with made-up statistics, and the trials behind it."""

    candidate: Candidate
    trials: dict[StatisticKey, Floats]
    margins: dict[int, Floats]  # of each requirement on every trial, by its index


class CandidateScorer:
    """Turns a point into a Candidate, simulating only what the objective and requirements need."""

    def __init__(
        self, simulation: Simulation, space: DecisionSpace, objective: ObjectiveMarker, start: Floats
    ) -> None:
        """Takes over `simulation`, which has been run and is of no further use to the caller."""
        self.space, self._objective = space, objective
        self._simulation, self._first = simulation, simulation.first
        self._stages = HeldStages(
            simulation.scenarios, replace(simulation.options, progress=None, batch=Batch)
        )
        self._scales: dict[Hashable, float] = {}
        self._unaffected: set[ScenarioCell] = set()  # the trials that no decision affects, which are kept
        self._ranges: dict[ScenarioCell, tuple[float, float]] = {}
        self.cost = 0  # of the dearest candidate so far, in simple operations
        # The base case has what was typed in a solved cell, so only trials can judge what reads one.
        solved = self._first.definitions.solves
        self._reading_solved = dependants(self._first.base, solved)
        self._hold(start)
        for scenario in simulation.scenarios:
            scenario.run_state.asked_in_trials.clear()
            # The starting values may have needed no trials of it, where a candidate will.
            scenario.draws = scenario.draws or self._first.draws or Draws(simulation.settings, (), ())

        cells = list(dict.fromkeys(each.declared_in for each in self._first.definitions.requirements))
        judged = [*cells, objective.declared_in, *simulation.model.switchable_markers]
        probe = Batch(self._first.base, self._first.definitions.substitutes, judged, (), self._first.labels)
        # It has every branch that any candidate could take.
        self.compiled_for_all = probe.calculation
        behind = probe.assumptions_behind(probe.cells)
        if behind.get(objective.declared_in):
            raise Refusal(
                [
                    self._first.labels.finding(
                        BAD_OPTIMIZATION,
                        objective.declared_in,
                        "the objective differs from trial to trial. Use a statistic of it, as in "
                        "RE_MAXIMIZE(RE_MEAN(B9)).",
                    )
                ]
            )
        near_spills = probe.may_vary(
            [cell for cell in probe.cells if not probe.calculation.marks(cell) & Mark.STATISTIC]
        )
        self._reading_solved |= dependants(probe.calculation, solved)
        self._refuse_objective_reading_solved()
        # The requirements' cells are of three kinds: checked in every trial, plain, and on statistics.
        self._per_trial_cells = [
            cell for cell in cells if behind.get(cell) or cell in near_spills or cell in self._reading_solved
        ]
        self._plain_cells = [
            cell
            for cell in cells
            if not (cell in self._per_trial_cells or probe.program.marks(cell) & Mark.STATISTIC)
        ]
        # The first kind and the last need trials.
        self._simulated_cells = [cell for cell in cells if cell not in self._plain_cells]

    @property
    def has_no_preference(self) -> bool:
        """Whether the objective is a typed number, so that one feasible point is as good as another."""
        job = self._simulation.model.source.jobs[self._objective.declared_in]
        tree = job.tree if isinstance(job, Job) else None
        return isinstance(tree, Call) and [type(each) for each in tree.arguments] == [Literal]

    @property
    def has_requirements_on_trials(self) -> bool:
        return bool(self._simulated_cells)

    def plain_residuals(self, point: Floats) -> tuple[bool, Residuals]:
        """Whether the requirements on the decisions alone hold. Nothing is simulated."""
        self._hold(point)
        markers = self._markers(self._plain_cells)
        return all(each.holds is True for each in markers), Residuals.of(
            [c for each in markers for c in each.comparisons]
        )

    def allowed(self, points: Floats) -> Mask:
        """For each of many points, whether the requirements on the decisions alone hold."""
        if not self._plain_cells:
            return np.ones(len(points), dtype=bool)
        batch = self._stages.batch(self._first, self._plain_cells)
        columns: dict[Hashable, Floats] = dict(
            zip(self.space.cells, np.ascontiguousarray(points.T), strict=True)
        )
        keys = [key for key in batch.conditions if not key.margin and key.cell in self._plain_cells]
        values = batch.run(lambda key: columns.get(key, np.array([0.5])), len(points), set(keys)).values
        return np.all(
            [np.ones(len(points)), *(np.broadcast_to(each == 1, len(points)) for each in values.values())],
            axis=0,
        )

    def __call__(self, point: Floats, always_simulate: bool = False) -> Candidate:
        """Scores a point.

        One that breaks a requirement on the decisions alone is not simulated, unless `always_simulate` is
        set.
        """
        for place in self._simulation.outcomes.keys() - self._unaffected:
            del self._simulation.outcomes[place]
        for scenario in self._simulation.scenarios:
            scenario.requirement_outcomes.clear()
            scenario.unsettled = 0
        self._first.base.forget(Mark.STATISTIC)
        allowed, plain = self.plain_residuals(point)
        markers = self._markers(self._plain_cells)
        objective, statistical = math.nan, None
        if allowed or always_simulate:
            objective = self._simulate()
            markers += self._markers(self._simulated_cells)
        markers = self._in_reading_order(markers)
        requirements = [check_requirement(marker, self._simulation.scenarios) for marker in markers]
        pairs = list(zip(markers, requirements, strict=True))
        simulated = [index for index, each in enumerate(markers) if each.declared_in in self._simulated_cells]
        compared = [
            (index, each)
            for index in simulated
            for each in _comparisons(*pairs[index], markers[index].declared_in in self._reading_solved)
        ]
        if allowed or always_simulate:
            statistical = Residuals.of([each for _, each in compared])
        return Candidate(
            point,
            objective,
            self._objective.maximize,
            requirements,
            sum(self._miss(marker, found) for marker, found in pairs),
            plain,
            statistical,
            compared,
            [index for index in simulated if requirements[index].failed_trials is None],
        )

    def on_fresh_draws(self, point: Floats, replicate: int = 1, trials: int | None = None) -> Candidate:
        """Scores a point on draws that the search never saw. Each `replicate` is independent of the rest."""
        searched = [scenario.draws for scenario in self._simulation.scenarios]
        settings = replace(self._simulation.settings, trials=trials or self.trials)
        for scenario in self._simulation.scenarios:
            scenario.draws = scenario.draws and replace(
                scenario.draws.replicates(replicate, 1), settings=settings
            )
        self._unaffected.clear()
        try:
            return self._score_aside(point)
        finally:
            self._unaffected.clear()
            for scenario, draws in zip(self._simulation.scenarios, searched, strict=True):
                scenario.draws = draws

    def probe(self, point: Floats, given: Mapping[StatisticKey, float]) -> Probe:
        """Scores a point with made-up statistics, to show how the objective and requirements depend on them.

        Each statistic that a decision affects is taken from `given`, or else is 0. Means keep their values.
        """
        trials: dict[StatisticKey, Floats] = {}

        def stand_in(outcome: Outcome, function: str, parameters: tuple[float, ...]) -> float | None:
            if function == "RE_MEAN":
                return None
            place = next(place for place, each in self._simulation.outcomes.items() if each is outcome)
            if place in self._unaffected:
                return None
            key = StatisticKey(place, function, tuple(map(float, parameters)))
            trials[key] = outcome.values
            return given.get(key, 0.0)

        self._first.run_state.stand_in = stand_in
        try:
            candidate = self._score_aside(point)
            markers = self._in_reading_order(self._markers([*self._plain_cells, *self._simulated_cells]))
        finally:
            self._first.run_state.stand_in = None
        ran = [scenario.requirement_outcomes for scenario in self._simulation.scenarios]
        margins = {}
        for index, (marker, found) in enumerate(zip(markers, candidate.requirements, strict=True)):
            if found.failed_trials is not None:
                condition = marker.condition._replace(margin=True)
                margins[index] = np.concatenate([each[condition].values for each in ran if condition in each])
        return Probe(candidate, trials, margins)

    @property
    def trials(self) -> int:
        """How many trials each candidate is simulated with."""
        return self._simulation.trials

    @cached_property
    def depends_on_trial_count(self) -> bool:
        """Whether more trials would change what is measured, as with RE_MAX, or cost a solver dearly."""
        model = self._simulation.model
        if self._simulation.statistic_solver:
            return True
        steady = {each.function for each in STATISTICS} - _GROW_WITH_TRIALS
        calls = model.source.parsed.cells_calling(own_function_names(*STORED_CATEGORIES))
        compiled = [self.compiled_for_all, *self.compiled_trials]
        return any(
            call.name not in steady and any(each.is_calculated(cell) for each in compiled)
            for cell, call in calls
        )

    @property
    def solves_cells(self) -> bool:
        """Whether any cell is solved or pasted, and so follows the decisions with no formula to show it."""
        return bool(self._first.definitions.solves)

    @property
    def compiled_trials(self) -> list[Calculation]:
        """The calculations of the trials that the objective and the requirements have needed."""
        return [batch.calculation for batch in self._stages.batches.values()]

    def _score_aside(self, point: Floats) -> Candidate:
        """Scores a point in a way that leaves no trace on how the search's candidates are scored."""
        ranges, scales = dict(self._ranges), dict(self._scales)
        try:
            return self(point, always_simulate=True)
        finally:
            self._ranges, self._scales = ranges, scales

    def recover(self) -> None:
        """Resets the calculations after an interruption, which may have left a formula half calculated."""
        for scenario in self._simulation.scenarios:
            scenario.base.hold({})
        self._stages.batches.clear()

    def _refuse_objective_reading_solved(self) -> None:
        cell = self._objective.declared_in
        if cell in self._reading_solved:
            message = (
                "the objective reads a solved or pasted cell, which keeps what was typed outside the trials. "
                "Use a statistic of it, as in RE_MINIMIZE(RE_MEAN(B9))."
            )
            raise Refusal([self._first.labels.finding(BAD_OPTIMIZATION, cell, message)])

    def _hold(self, point: Floats) -> None:
        """Puts a point's values in the decision cells of every scenario."""
        values = dict(zip(self.space.cells, point.tolist(), strict=True))
        for scenario in self._simulation.scenarios:
            if scenario.base.conditions.held != values:
                scenario.base.hold(values)

    def _markers(self, cells: Sequence[Cell]) -> list[RequirementMarker]:
        """Calculates some cells, and gives the requirements that they declare."""
        base = self._first.base
        base.calculate(cells)
        return [
            note for cell in cells for note in base.notes.get(cell, ()) if isinstance(note, RequirementMarker)
        ]

    def _in_reading_order(self, markers: Sequence[RequirementMarker]) -> list[RequirementMarker]:
        return sorted(markers, key=lambda each: self._simulation.model.reading_order(each.declared_in))

    def _simulate(self) -> float:
        """Runs the stages that the objective and requirements need, and gives the objective."""
        base, cell = self._first.base, self._objective.declared_in
        try:
            if solver := self._simulation.statistic_solver:
                solver.solve()
                # Its values are compiled in, and may reach trials that the decisions do not.
                self._stages.batches.clear()
                self._simulation.outcomes.clear()
            self._note_run(
                self._stages.calculate(self._first, [cell, *self._simulated_cells], self._per_trial_cells)
            )
        except CannotCompute:
            raise
        except Refusal:  # such as a portfolio's floor that these decisions put out of reach
            return math.nan
        blocked = [
            each
            for each in (cell, *self._simulated_cells, *self._plain_cells)
            if base.marks(each) & Mark.BLOCKED
        ]
        refuse_blocked(base, blocked, self._first.labels)
        marker = next((note for note in base.notes.get(cell, ()) if isinstance(note, ObjectiveMarker)), None)
        found = marker and worst_objective(marker, self._first, self._widened_ranges()).value
        has_problems = any(isinstance(note, Problem) for note in base.notes.get(cell, ()))
        return float(found) if isinstance(found, float | bool) and not has_problems else math.nan

    def _widened_ranges(self) -> Ranges:
        """Each outcome's lowest and highest trial under any candidate so far, which price its failed trials.

        If they came from its own trials alone, a candidate could gain by failing in those that would be its
        worst.
        """
        outcomes = self._simulation.outcomes
        for place, outcome in outcomes.items():
            if outcome.uncertain and outcome.sample.count:
                low, high = self._ranges.get(place, (math.inf, -math.inf))
                self._ranges[place] = min(low, outcome.sample.min), max(high, outcome.sample.max)
        return {outcomes[place]: ends for place, ends in self._ranges.items() if place in outcomes}

    def _note_run(self, ran: Sequence[tuple[int, Batch]]) -> None:
        """Notes what a candidate's batches cost, and which of their trials will serve the next one too."""
        for scenario, batch in ran:
            same = set(batch.untouched_by_decisions).difference(self._per_trial_cells)
            self._unaffected |= {(cell, scenario) for cell in same}
        cost = sum(batch.cost([*batch.cells, *batch.conditions]) for _, batch in ran)
        self.cost = max(self.cost, cost * self._simulation.trials)

    def _miss(self, marker: RequirementMarker, found: Requirement) -> float:
        """How far a requirement is from holding, as a share of its limit or of the trials."""
        if found.holds:
            return 0.0
        if math.isnan(found.margin) or found.margin > 0:
            return found.failed_trials / self._simulation.trials if found.failed_trials else 1.0
        if marker.condition not in self._scales:
            limits = np.abs(np.concatenate([[0.0], *(each.right for each in marker.comparisons)]))
            self._scales[marker.condition] = float(np.nanmax(limits)) or -found.margin or 1.0
        return max(-found.margin / self._scales[marker.condition], _LEAST_MISS)


def _comparisons(
    marker: RequirementMarker, found: Requirement, reads_solved: bool
) -> Sequence[ComparedSides]:
    """The comparisons that a solver sees of a requirement. One on every trial counts by its worst."""
    if found.failed_trials is None and not reads_solved:
        return found.comparisons
    return [ComparedSides(">=", np.array([found.margin]), np.zeros(1))] if marker.comparisons else []
