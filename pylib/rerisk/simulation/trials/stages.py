"""Runs trials until every statistic is known.

A result may depend on another cell's statistics, so this goes in stages: run whatever does not await a
statistic, calculate again with the statistics that gives, and repeat.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rerisk.core.codes import OVER_LIMIT
from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import Refusal, refuse
from rerisk.core.finding_kinds import FindingKind
from rerisk.core.findings import Finding
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.evaluation.context import Mark
from rerisk.model.checks.problems import may_hide_a_marker, noted_problems, refuse_reaching
from rerisk.model.checks.reach import Reach
from rerisk.model.checks.uncomputable import CannotCompute
from rerisk.model.codes import BAD_ARGUMENT, BAD_FORMULA, BAD_PARAMETERS
from rerisk.model.model import WorkbookModel
from rerisk.model.notes.markers import AssumptionMarker, CorrelatedCells, ScenarioMarker
from rerisk.model.notes.noted import notes_of
from rerisk.model.notes.outcome import Outcome
from rerisk.model.notes.run_state import RunState, ScenarioCell
from rerisk.model.settings import MAX_KEPT_VALUES
from rerisk.simulation.codes import CIRCULAR_STATISTIC
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.draws import Draws
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.workbook.address import Area, Cell

with deferred_imports():
    from rerisk.model.checks import kept_tables
    from rerisk.simulation.trials.correlations import assumption_keys, correlated_cells, joined_draws
    from rerisk.simulation.trials.statistic_solver import StatisticSolver

# Sensitivity is measured on the assumptions' first trials, since keeping them all could take gigabytes.
_MOST_KEPT_TRIALS = 250_000
_MOST_KEPT_DRAWS = 50_000_000
_FEWEST_KEPT_TRIALS = 1000
_SEED_GAP = 1_000_003  # between scenarios with their own draws, so that runs with near seeds share none
_FOR_OPTIMIZING = ("RE_DECIDE", "RE_DECISION_TABLE", "RE_EFFICIENT_FRONTIER")


class Simulation:
    """A model's scenarios, and the trials that have been run of them."""

    def __init__(
        self, model: WorkbookModel, options: RunOptions, reporting: bool = True, optimizing: bool = False
    ) -> None:
        """Calculates the base case. Without `reporting`, it runs only `cells_to_run` and for statistics."""
        self.optimizing = optimizing
        self.cells_to_run: list[Cell] = []
        self.model, self.options, self.reporting = model, options, reporting
        self._keeps_tables = reporting and not optimizing
        self.outcomes: dict[ScenarioCell, Outcome] = {}
        self.first = ScenarioRun(model, RunState(1, self.outcomes), {}, keeping_tables=self._keeps_tables)
        self.scenarios = [self.first]
        self.settings = self.first.definitions.settings.overridden(
            options.trials, options.seed, options.sampling
        )
        self.precisions = [*self.first.definitions.precisions, *options.precisions]
        self.hypercubes = 1
        self.kept_trials = 0
        self.statistic_solver: StatisticSolver | None = None  # if anything is solved for the whole run
        self._last_reach: tuple[object, Reach] | None = None  # with what it was made from

    @property
    def trials(self) -> int:
        """The number of trials in all the hypercubes together."""
        return self.settings.trials * self.hypercubes

    @property
    def batches(self) -> list[Batch]:
        """Everything that has been compiled, for any scenario."""
        return [batch for scenario in self.scenarios for batch in scenario.batches]

    def run(self, hypercubes: int = 1) -> None:
        """Runs stages until every statistic is known.

        It may be called again, to start afresh with more hypercubes.
        """
        self.hypercubes = hypercubes
        self._check(self.first)
        self._start()
        while self._advance():
            pass
        refuse(self._circular_statistics())
        refuse(each for scenario in self.scenarios for each in scenario.late_solves())
        if self.first.base.kept_tables:  # the trials may have read one that the base case does not
            while kept_tables.fill_reached_tables(self.first.base, self.reach()):
                pass

    def reach(self, others: Iterable[Calculation] = ()) -> Reach:
        """What the reported figures rest on, here or in any of the `others`."""
        return self._reach(self.model.cells_asked_for, others)

    def _reach(self, also: Iterable[Cell], others: Iterable[Calculation] = ()) -> Reach:
        """It is worked out again only once the results differ, or some formula has been evaluated."""
        calculations, results = [*self._calculations(), *others], [*self._result_cells(), *also]
        basis = results, [(each, each.conditions.work.reads, len(each.notes)) for each in calculations]
        if self._last_reach is None or self._last_reach[0] != basis:
            self._last_reach = (
                basis,
                Reach(calculations, results, self.first.labels, memory=self.model.memory),
            )
        return self._last_reach[1]

    def _calculations(self) -> list[Calculation]:
        return [*(each.base for each in self.scenarios), *(batch.calculation for batch in self.batches)]

    def refuse_problems(self, scenario: ScenarioRun, but_for: FindingKind | None = None) -> None:
        """Raises for the problems in a scenario's base case that reach a result."""
        noted = noted_problems(scenario.base, scenario.labels)
        problems = [each for each in noted if not (but_for and each.code == but_for.code)]
        if problems := [*problems, *scenario.definitions.problems]:
            refuse_reaching(problems, self._reach(self._steering_cells(scenario)))

    def _result_cells(self) -> list[Cell]:
        """The cells of the forecasts, statistics, analyses, requirements, objective and tolerances."""
        definitions = self.first.definitions
        return [
            *definitions.forecasts,
            *self.model.statistic_and_analysis_cells,
            *(cell for scenario in self.scenarios for cell, _ in scenario.trial_requests()),
            *(each.declared_in for each in (*definitions.requirements, *definitions.objectives)),
            *(each.cell for each in self.precisions),
        ]

    def _steering_cells(self, scenario: ScenarioRun) -> list[Cell]:
        """The markers whose failure could change the run in ways that no formula's reads would show."""
        base = scenario.base
        assumed = {cell for cell, _ in notes_of(base, AssumptionMarker)}
        correlating = {cell for cell, _ in notes_of(base, CorrelatedCells)}
        passed_over = () if self.optimizing else _FOR_OPTIMIZING
        markers = [
            cell
            for cell, function in self.model.marking_calls.items()
            if function not in passed_over and (cell not in assumed or function != "RE_ASSUME")
            if cell not in correlating
        ]
        return [*markers, *(cell for cell, reason in base.unsupported.items() if may_hide_a_marker(reason))]

    def _compile(self, scenario: ScenarioRun) -> Batch | None:
        """Compiles whatever of this scenario is wanted and has not been run. None if there is nothing."""
        observing = [cell for cell in scenario.assumption_cells() if cell not in scenario.observed]
        if not (observing or scenario.not_yet_run(self._wanted(scenario))):
            return None
        batch = self._batch(scenario, observing)
        refuse(self._scenarios_found_too_late(batch))
        scenario.batches.append(batch)
        scenario.observed.update(set(observing) - batch.awaiting)
        if scenario.draws is None:
            scenario.draws = self._draws(scenario, batch)
            self._refuse_unusable_cells(scenario)
        return batch

    def _batch(self, scenario: ScenarioRun, observing: Sequence[Cell]) -> Batch:
        """Compiles the wanted cells. A faulty one stops nothing if only a correlation wants it."""

        def compiled(cells: Sequence[Cell], observing: Sequence[Cell]) -> Batch:
            substitutes = scenario.definitions.substitutes
            is_first = scenario is self.first and not scenario.batches and self.options.batch is Batch
            memory = [self.model.memory] if is_first else []
            return self.options.batch(scenario.base, substitutes, cells, observing, scenario.labels, *memory)

        def is_faulty(cell: Cell) -> bool:
            try:
                compiled([cell], ())
            except Refusal as refusal:
                return not isinstance(refusal, CannotCompute)
            return False

        try:
            return compiled(scenario.not_yet_run(self._wanted(scenario)), observing)
        except CannotCompute:
            raise
        except Refusal:
            faulty = set(filter(is_faulty, correlated_cells(scenario.correlations)))
            if scenario.batches or not faulty:  # the first batch has settled the correlations
                raise
        scenario.uncorrelated |= faulty
        return compiled(scenario.not_yet_run(self._wanted(scenario)), observing)

    def _refuse_unusable_cells(self, scenario: ScenarioRun) -> None:
        if scenario.unusable_cells:
            reach = self.reach()
            refuse(
                each.finding
                for each in scenario.unusable_cells
                if not reach.results or reach.reaches_a_result(each.refused_if_needed.area)
            )

    def _scenarios_found_too_late(self, batch: Batch) -> list[Finding]:
        return [
            self.first.labels.finding(
                BAD_FORMULA,
                cell,
                "only trials reach its RE_SCENARIO, which is needed first. Put it in a cell of its own.",
            )
            for cell, marker in notes_of(batch.calculation, ScenarioMarker)
            if len(marker.values) > len(self.scenarios)
        ]

    def _start(self) -> None:
        if self.first.batches:
            self.outcomes.clear()
            self.first = ScenarioRun(
                self.model,
                self.first.run_state,
                self.first.base.spills.learnt,
                keeping_tables=self._keeps_tables,
            )
        extents, later = self.first.base.spills.learnt, range(2, self.first.definitions.scenario_count + 1)
        self.scenarios = [
            self.first,
            *(ScenarioRun(self.model, RunState(each, self.outcomes), extents, self.first) for each in later),
        ]
        if any(scenario.solves_for_the_run for scenario in self.scenarios):
            self._solve_statistics()

    def _solve_statistics(self) -> None:
        """Finds the values that hold for the whole run, on the draws that the run will then use."""
        for scenario in self.scenarios:
            self._check(scenario)
            scenario.run_state.solved.clear()
            batch = self._batch(scenario, scenario.assumption_cells())
            scenario.draws = self._draws(scenario, batch)
        self.statistic_solver = StatisticSolver(self.scenarios, self.options)
        self.statistic_solver.solve()

    def _advance(self) -> bool:
        """Runs one stage. Returns False once there is nothing more to learn."""
        before = self._progress()
        for scenario in self.scenarios:
            self._check(scenario)
            if batch := self._compile(scenario):
                self._run(scenario, batch)
        extents = dict(self.first.base.spills.learnt)
        for scenario in self.scenarios:
            scenario.base.forget(Mark.AWAITING)
            scenario.calculate()
        grown = [
            area for anchor, area in self.first.base.spills.learnt.items() if extents.get(anchor) != area
        ]
        return self._restart_if_spilled_over(grown) or self._progress() != before

    def _progress(self) -> tuple[int, ...]:
        asked = {place for scenario in self.scenarios for _, place in scenario.trial_requests()}
        return len(self.outcomes), len(asked), sum(len(scenario.observed) for scenario in self.scenarios)

    def _check(self, scenario: ScenarioRun) -> None:
        # Compiling meets bad parameters again, unless they are bad only at their base values.
        self.refuse_problems(scenario, but_for=BAD_PARAMETERS)
        self._refuse_unusable_cells(scenario)
        count = self.first.definitions.scenario_count
        refuse(
            scenario.labels.finding(
                BAD_ARGUMENT,
                cell,
                f"it asks for scenario {number}, but the last is {count}. See RE_SCENARIO.",
            )
            for cell, (_, number) in scenario.trial_requests()
            if number > count
        )

    def _wanted(self, scenario: ScenarioRun) -> list[Cell]:
        asked = [place for each in self.scenarios for _, place in each.trial_requests()]
        cells = [cell for cell, number in asked if number == scenario.run_state.scenario]
        cells += correlated_cells(scenario.dependences)
        cells += [each.cell for each in self.precisions]
        cells += self.cells_to_run
        cells += [each.cell for each in scenario.solves_in_trials]  # which count the trials that fail
        if self.reporting:
            cells += self.first.definitions.forecasts
            cells += [each.declared_in for each in scenario.definitions.requirements]
            cells += self.model.switchable_markers
            if scenario is self.first and scenario.assumption_cells():
                cells += [cell for analysis in scenario.analyses() for cell in analysis.watched()]
        return cells

    def _draws(self, scenario: ScenarioRun, batch: Batch) -> Draws:
        """Makes a scenario's draws.

        Every scenario keeps the first one's order of keys, which decides Sobol's dimensions.
        """
        own = sorted(batch.draws, key=lambda key: self.model.reading_order(batch.draws[key].cell))
        keys = list(dict.fromkeys([*(self.first.draws.keys if self.first.draws else ()), *own]))
        found, unusable = assumption_keys(correlated_cells(scenario.dependences), batch, scenario.labels)
        in_copulas = correlated_cells(scenario.definitions.copulas)
        refuse(each.finding for each in unusable if each.cell in in_copulas)
        scenario.unusable_cells += unusable
        scenario.uncorrelated |= {each.cell for each in unusable}
        stated = scenario.dependences
        scenario.correlated_keys = {cell: found[cell] for cell in correlated_cells(stated)}
        affordable = max(_MOST_KEPT_DRAWS // max(len(keys) * len(self.scenarios), 1), _FEWEST_KEPT_TRIALS)
        self.kept_trials = (
            self.kept_trials if self.first.draws else min(self.trials, _MOST_KEPT_TRIALS, affordable)
        )
        settings = self.settings
        if any(marker.own_draws for marker in self.first.definitions.scenarios):
            settings = replace(settings, seed=settings.seed + _SEED_GAP * (scenario.run_state.scenario - 1))
        draws = Draws(settings, keys, (), self.hypercubes, streams=self.options.streams)
        return joined_draws(draws, stated, scenario.correlated_keys, batch, scenario.labels)

    def _run(self, scenario: ScenarioRun, batch: Batch) -> None:
        behind = batch.assumptions_behind(batch.cells)
        self._require_room(sum(map(bool, behind.values())))
        keys = [
            draw.key
            for draw in batch.ready_draws
            if self.reporting and draw.key not in scenario.assumption_values
        ]
        scenario.run(batch, self.options, keys, self.kept_trials)

    def _require_room(self, more: int) -> None:
        count = more + sum(outcome.uncertain for outcome in self.outcomes.values())
        if count * self.trials > MAX_KEPT_VALUES:
            raise OVER_LIMIT.error(
                f"{self.model.title}: {self.trials:,} trials of {count:,} results are more than the limit of "
                f"{MAX_KEPT_VALUES:,} values. Run at most {MAX_KEPT_VALUES // count:,} trials, or mark "
                "fewer forecasts."
            )

    def _restart_if_spilled_over(self, spills: Sequence[Area]) -> bool:
        """Starts again if a table that needed statistics has spilled over cells that trials read as empty."""
        read_as_empty = (
            area
            for scenario in self.scenarios
            for each in scenario.batches
            for area in each.calculation.spills.blank_reads
        )
        if not any(area.overlap(spill) for area in read_as_empty for spill in spills):
            return False
        self._start()
        return True

    def _circular_statistics(self) -> list[Finding]:
        return [
            scenario.labels.finding(
                CIRCULAR_STATISTIC,
                cell,
                f"it asks for the statistics of {place[0]}, which cannot be run until a statistic that "
                "depends on it is known. Break the circle.",
            )
            for scenario in self.scenarios
            for cell, place in scenario.trial_requests()
            if place not in self.outcomes
        ]
