"""One scenario of a simulation: its base values, its definitions and what has been run of it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rerisk.analyses.result import Analysis
from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.evaluation.context import Draw, Mark
from rerisk.model.cells.labels import Labels
from rerisk.model.cells.shown_values import ShownValues
from rerisk.model.checks.reach import Reach
from rerisk.model.codes import BAD_FORMULA
from rerisk.model.definitions import Definitions, definitions_of
from rerisk.model.model import WorkbookModel
from rerisk.model.notes.markers import CorrelationMarker, Direction, Marker, RequirementKey
from rerisk.model.notes.noted import notes_of
from rerisk.model.notes.outcome import Outcome
from rerisk.model.notes.run_state import RunState, ScenarioCell, TrialsRequest
from rerisk.model.ownership import UNNAMED_REQUIREMENT
from rerisk.model.solves import solves_for_the_run
from rerisk.simulation.trials.batch import Batch, ResultKey
from rerisk.simulation.trials.draws import Draws
from rerisk.simulation.trials.options import RunOptions
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Scalar

with deferred_imports():
    from rerisk.model.checks import kept_tables
    from rerisk.model.ownership import own_function_names
    from rerisk.simulation.trials.correlations import Dependence, UnusableCell, correlated_cells
    from rerisk.simulation.trials.gathering import run_trials
    from rerisk.simulation.trials.met_goals import targets_at_their_goals
    from rerisk.workbook.number_format import shows_a_date


class ScenarioRun:
    """One scenario's base case, definitions, compiled batches and trials."""

    def __init__(
        self,
        model: WorkbookModel,
        run_state: RunState,
        extents: Mapping[Cell, Area],
        first: ScenarioRun | None = None,
        keeping_tables: bool = False,
    ) -> None:
        """The first scenario is the one that the workbook shows. The others calculate only their markers."""
        self.model, self.run_state = model, run_state
        if first:
            self.base = model.calculation(run_state, extents)
        else:
            self.base = model.whole_calculation(run_state, extents, keeping_tables)
        self.labels: Labels = first.labels if first else Labels(model.book, aliases=model.aliases)
        self._first = first
        self.calculate()
        self.solves = list(dict.fromkeys(self.definitions.solves.values()))
        self.solves_for_the_run = solves_for_the_run(
            self.base, self.solves, self.assumption_cells(), (first or self).base
        )
        self.solves_in_trials = [each for each in self.solves if each not in self.solves_for_the_run]
        self.base.set_equations(
            {cell: each.equation for each in self.solves_in_trials for cell in each.equation.area.cells()}
        )

        self.draws: Draws | None = None  # made once the assumptions are known
        self.correlated_keys: dict[Cell, str] = {}
        self.uncorrelated: set[Cell] = set()  # faulty cells, whose correlations are set aside
        self.unusable_cells: list[UnusableCell] = []
        self.batches: list[Batch] = []
        self.batch_of: dict[Cell | str, Batch] = {}  # which gave each cell's or assumption's trials
        self.assumption_values: dict[str, Floats] = {}
        self.failing_assumptions: set[str] = set()  # whose values are not all numbers
        self.requirement_outcomes: dict[RequirementKey, Outcome] = {}
        self.observed: set[Cell] = set()  # the cells whose assumptions have been run
        self.unsettled = 0

    def calculate(self) -> None:
        """Calculates the base case, or only the markers in a later scenario, and collects the definitions."""
        if self._first is None:
            self.base.calculate_all()
            if self.base.kept_tables:
                self._fill_needed_tables()
            self._update_shown_values()
        else:
            marked = [cell for cell, _ in notes_of(self._first.base, Marker)]
            self.base.calculate([*marked, *self.model.marking_calls, *self._first.definitions.forecasts])
        self.definitions: Definitions = definitions_of(self.base, self.labels)

    def _update_shown_values(self) -> None:
        self.labels.shown = ShownValues(self.base)

    def _fill_needed_tables(self) -> None:
        """Fills the kept data tables that the markers, the statistics or their cells rest on."""
        base, model = self.base, self.model
        own = [cell for cell, _ in model.source.parsed.cells_calling(own_function_names())]
        while True:
            self._update_shown_values()
            forecasts = definitions_of(base, Labels(model.book, self.labels.shown, model.aliases)).forecasts
            measured = (cell for _, (cell, _) in self.trial_requests())
            needed = [*own, *base.notes, *forecasts, *measured, *model.cells_asked_for, *base.spills.watched]
            if of_statistics := kept_tables.tables_of_statistics(base):
                base.fill_tables(of_statistics)
            elif not kept_tables.fill_tables_behind(base, needed, self.labels):
                return

    @property
    def correlations(self) -> list[CorrelationMarker]:
        """The stated correlations, less those that are set aside."""
        stated = self.definitions.correlations.values()
        return [marker for marker in stated if self.uncorrelated.isdisjoint(correlated_cells([marker]))]

    @property
    def dependences(self) -> list[Dependence]:
        """Those, and the copulas. A copula is never set aside, since its sound cells would lose it too."""
        return [*self.correlations, *self.definitions.copulas]

    def lost_markers(self) -> list[Finding]:
        """Findings for markers that never took effect, because their formulas cannot be computed."""
        declared = {cell for cell, _ in notes_of(self.base, Marker)}
        return [
            self.labels.finding(
                BAD_FORMULA,
                cell,
                f"its {self.model.marking_calls[cell]} cannot take effect, because {reason}. Correct that, "
                "or move that part to a cell of its own.",
            )
            for cell, reason in self.base.unsupported.items()
            if cell in self.model.marking_calls and cell not in declared
        ]

    def late_solves(self) -> list[Finding]:
        """Findings for solves that the statistics switched on or off, after the trials had begun."""
        return [
            self.labels.finding(
                BAD_FORMULA,
                marker.declared_in,
                "the run's statistics decide whether it solves, but that is needed first. Remove the IF.",
            )
            for marker in set(self.solves) ^ set(self.definitions.solves.values())
        ]

    def shown(self, cell: Cell) -> Scalar:
        """What the workbook shows, even where another scenario or an optimizer has left it uncalculated."""
        assert self.labels.shown
        return self.labels.shown(cell)

    def has_label_beside(self, marker: Cell) -> bool:
        """Whether the cell just left of a marker holds text that could name it.

        A marker often stands to the right of a model, where the row's label is about something else.
        """
        beside = self.shown(marker._replace(column=marker.column - 1)) if marker.column > 1 else None
        return isinstance(beside, str) and beside != UNNAMED_REQUIREMENT

    def run(
        self, batch: Batch, options: RunOptions, assumptions: Sequence[str] = (), kept_trials: int = 0
    ) -> None:
        """Runs a batch, and records its cells, its requirements and the first trials of `assumptions`."""
        assert self.draws
        trials = self.draws.trials
        results: list[Cell | RequirementKey] = [
            *batch.cells,
            *(key for key in batch.conditions if key not in self.requirement_outcomes),
        ]
        batch.may_postpone = True
        outcomes = self._certain_outcomes(batch, results)
        uncertain = [result for result in results if result not in outcomes]
        if uncertain or assumptions:
            gathered = run_trials(batch, self.draws, options, uncertain, assumptions, kept_trials)
            behind = batch.assumptions_behind(uncertain)  # now that the trials have shown how far spills go
            outcomes |= {
                each: Outcome(gathered.values[each], bool(behind[each]), gathered.failures[each])
                for each in uncertain
            }
            ready = {draw.key for draw in batch.ready_draws}
            assumptions = [key for key in assumptions if key in ready]
            self.assumption_values |= {key: gathered.values[key] for key in assumptions}
            self.failing_assumptions.difference_update(assumptions)
            self.failing_assumptions |= {
                key
                for key in assumptions
                if key in gathered.may_have_failed and not np.isfinite(gathered.values[key]).all()
            }
            self.unsettled = max(self.unsettled, gathered.unsettled)
        batch.may_postpone = False
        # A trial may have led a result to a statistic that is not known yet. It is run in a later stage.
        self.observed -= batch.awaiting
        finished: set[Cell | RequirementKey] = {*batch.cells, *batch.conditions}
        outcomes = {result: outcome for result, outcome in outcomes.items() if result in finished}
        outcomes |= targets_at_their_goals(self.base, self.solves_in_trials, outcomes)
        self._note_failures_behind(batch, outcomes)
        for result in finished.intersection(outcomes):
            cell = result.cell if isinstance(result, RequirementKey) else result
            outcomes[result].reads_draws = bool(batch.program.marks(cell) & Mark.DRAWN)
        self.run_state.outcomes.update(
            {(cell, self.run_state.scenario): outcomes[cell] for cell in batch.cells}
        )
        self.requirement_outcomes |= {
            key: outcome for key, outcome in outcomes.items() if isinstance(key, RequirementKey)
        }
        self.batch_of |= dict.fromkeys([*batch.cells, *assumptions], batch)
        for marker in self.definitions.requirements:
            # A formula that takes a different course in each trial shows only its result, and no margin.
            if marker.declared_in in outcomes and marker.condition not in self.requirement_outcomes:
                self.requirement_outcomes[marker.condition] = outcomes[marker.declared_in]
                self.requirement_outcomes[marker.condition._replace(margin=True)] = Outcome(
                    np.broadcast_to(np.nan, trials), False
                )

    def _note_failures_behind(self, batch: Batch, outcomes: Mapping[ResultKey, Outcome]) -> None:
        """Marks the outcomes that rest on a statistic from which failed trials were left out."""
        known = self.run_state.outcomes
        failing = {
            place: each.failing_behind or place[0]
            for place, each in known.items()
            if each.failures or each.failing_behind
        }
        if not failing:
            return
        by_cell: dict[Cell, list[Outcome]] = defaultdict(list)
        for result, outcome in outcomes.items():
            if not isinstance(result, str):
                by_cell[result if isinstance(result, Cell) else result.cell].append(outcome)
        readers = [cell for cell in by_cell if batch.program.marks(cell) & Mark.STATISTIC]
        reach = Reach([batch.calculation], readers, self.labels)
        for formula, place in [*_requests_in(batch.calculation), *self.trial_requests()] if readers else ():
            for cell in reach.results_resting_on(formula.area) if place in failing else ():
                for outcome in by_cell[cell]:
                    outcome.failing_behind = failing[place]

    def _certain_outcomes(
        self, batch: Batch, results: Sequence[Cell | RequirementKey]
    ) -> dict[ResultKey, Outcome]:
        """The results that are the same in every trial, from running just one."""
        assert self.draws
        trials = self.draws.trials
        while certain := set(results).difference(batch.may_vary(results)):
            compiled = batch.calculation
            block = batch.run_block(self.draws, 0, 1, certain)
            if batch.calculation is compiled:  # otherwise these decisions may have led to an assumption
                return {
                    result: Outcome(
                        np.broadcast_to(values, trials),
                        False,
                        Counter(dict.fromkeys(block.failures[result], trials)),
                    )
                    for result, values in block.values.items()
                }
        return {}

    def name_of(self, cell: Cell) -> str:
        """The name that RE_FORECAST or RE_ASSUME gives it, or else its label."""
        marked = self.definitions.forecasts.get(cell) or self.definitions.assumed.get(cell)
        return (marked and marked.name) or self.labels.name(cell)

    def direction_of(self, cell: Cell) -> Direction:
        """A forecast's direction. Unless its marker says, a date is a cost, and anything else a gain."""
        usual: Direction = "cost" if shows_a_date(self.model.book.number_format(cell)) else "gain"
        return self.definitions.forecasts[cell].direction or usual

    def unit_of(self, cell: Cell) -> str:
        """The unit that RE_FORECAST gives it, or else the one that its sheet does."""
        marked = self.definitions.forecasts.get(cell)
        return (marked and marked.unit) or self.labels.unit(cell)

    def outcome(self, cell: Cell) -> Outcome:
        """A cell's trials in this scenario, which must have been run."""
        return self.run_state.outcomes[cell, self.run_state.scenario]

    def not_yet_run(self, cells: Iterable[Cell]) -> list[Cell]:
        """Those of the cells whose trials have not been run in this scenario."""
        return [
            cell
            for cell in dict.fromkeys(cells)
            if (cell, self.run_state.scenario) not in self.run_state.outcomes
        ]

    def trial_requests(self) -> list[tuple[Cell, ScenarioCell]]:
        """Each formula that needs some trials, with what it needs."""
        in_trials = [(cell, place) for place, cell in self.run_state.asked_in_trials.items()]
        return _requests_in(self.base) + in_trials

    def analyses(self) -> list[Analysis]:
        """The analyses of the formulas that are not waiting for statistics."""
        noted = notes_of(self.base, Analysis)
        return [analysis for cell, analysis in noted if not self.base.marks(cell) & Mark.AWAITING]

    def assumption_cells(self) -> Sequence[Cell]:
        """The cells with assumptions in the base case.

        Compiling finds any in branches that it does not take.
        """
        inline = (key.cell for key in self.base.observed if isinstance(key, Draw))
        return list(dict.fromkeys([*self.definitions.assumed, *inline]))


def _requests_in(calculation: Calculation) -> list[tuple[Cell, ScenarioCell]]:
    return [(cell, place) for cell, asked in notes_of(calculation, TrialsRequest) for place in asked.places]
