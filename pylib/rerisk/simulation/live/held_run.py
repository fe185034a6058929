"""Running again and again on an earlier run's draws, with other numbers in a few cells."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from rerisk.analyses.result import Analysis
from rerisk.formula.evaluation.context import Mark
from rerisk.model.definitions import Definitions, definitions_of
from rerisk.model.model import WorkbookModel
from rerisk.model.notes.noted import notes_of
from rerisk.model.notes.outcome import Outcome
from rerisk.model.notes.run_state import Problem, RunState, ScenarioCell
from rerisk.simulation.live.unmeasured import unmeasured_results
from rerisk.simulation.live.watching import WatchedPool
from rerisk.simulation.results import RunResults
from rerisk.simulation.trials.held_stages import HeldStages
from rerisk.simulation.trials.options import Progress, RunOptions
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell

# The markers that decide which trials there are. The others only judge them.
_DEFINING = (
    *("RE_ASSUME", "RE_FORECAST", "RE_SETTINGS", "RE_SCENARIO", "RE_SOLVE", "RE_PASTE"),
    *("RE_CORRELATE", "RE_CORRELATION_MATRIX", "RE_COPULA"),
)


class NeedsWholeRun(Exception):
    """These numbers change more than a held run can follow."""


class HeldRun:
    """Keeps a model compiled with some cells as its inputs, as the optimizer does with its decisions.

    It runs only the trials that one scenario's forecasts, or one analysis, need.
    """

    def __init__(self, model: WorkbookModel, earlier: Simulation, progress: Progress) -> None:
        """`earlier` has run the trials of a model with the same assumptions in the same cells."""
        if earlier.precisions or earlier.first.solves_for_the_run or not earlier.first.draws:
            raise NeedsWholeRun
        self._earlier, self._pool = earlier, WatchedPool()
        self._outcomes: dict[ScenarioCell, Outcome] = {}
        self._markers = [cell for cell, function in model.marking_calls.items() if function in _DEFINING]
        self._scenarios: list[ScenarioRun] = []
        for each in earlier.scenarios:
            state = RunState(each.run_state.scenario, self._outcomes)
            scenario = ScenarioRun(model, state, earlier.first.base.spills.learnt, earlier.first)
            # A copy has a sampler of its own, since the earlier run may be in use in another thread.
            scenario.draws = replace(each.draws or earlier.first.draws)
            self._scenarios.append(scenario)
        self._typed_in_cells = (
            set(earlier.first.assumption_cells()) - earlier.first.definitions.assumed.keys()
        )
        self._defined = self._what_is_drawn(earlier.first.definitions)
        self._stages = HeldStages(self._scenarios, RunOptions(progress=progress, pool=self._pool))

    def forecasts(
        self, values: Mapping[Cell, float], scenario: int, on_rough: Callable[[RunResults], None]
    ) -> RunResults:
        """One scenario's forecasts. If they are slow, `on_rough` is first given the early trials."""
        own = self._scenarios[min(scenario, len(self._scenarios)) - 1]
        cells = list(self._earlier.first.definitions.forecasts)

        def show_early(outcomes: dict[ScenarioCell, Outcome]) -> None:
            on_rough(unmeasured_results(self._earlier, [own], outcomes))

        self._hold(values)
        self._require_same_draws(own)
        self._pool.on_first_block = show_early
        try:
            self._stages.calculate(own, cells, own_trials=cells)
        finally:
            self._pool.on_first_block = None
        # Parameters that are bad in every trial are for a whole run to refuse.
        if own.not_yet_run(cells) or not any(own.outcome(cell).sample.count for cell in cells):
            raise NeedsWholeRun
        return unmeasured_results(self._earlier, [own], self._outcomes)

    def analysis(self, values: Mapping[Cell, float], cell: Cell) -> RunResults:
        """The analysis in a cell, without its own spread over the trials."""
        first = self._scenarios[0]
        self._hold(values)
        self._require_same_draws(first)
        self._stages.calculate(first, [cell])
        results = unmeasured_results(self._earlier, [], {})
        results.analyses = [each for each in first.base.notes.get(cell, ()) if isinstance(each, Analysis)]
        if not results.analyses or first.base.marks(cell) & (Mark.AWAITING | Mark.BLOCKED):
            raise NeedsWholeRun
        return results

    def _hold(self, values: Mapping[Cell, float]) -> None:
        self._outcomes.clear()
        for scenario in self._scenarios:
            set_in_trials = {*scenario.definitions.substitutes, *scenario.definitions.solves}
            if set_in_trials & values.keys():  # holding such a cell would stop it from varying
                raise NeedsWholeRun
            scenario.base.hold(values)
            scenario.base.forget(Mark.STATISTIC)

    def _require_same_draws(self, scenario: ScenarioRun) -> None:
        base = scenario.base
        base.calculate(self._markers)
        definitions = definitions_of(base, scenario.labels)
        is_faulty = definitions.problems or any(
            not base.marks(cell) & Mark.AWAITING for cell, _ in notes_of(base, Problem)
        )
        if is_faulty or self._what_is_drawn(definitions) != self._defined:
            raise NeedsWholeRun
        base.forget(Mark.AWAITING)

    def _what_is_drawn(self, definitions: Definitions) -> tuple[object, ...]:
        """Equal for two models that have the same draws, and the same forecasts to show of them."""
        return (
            definitions.settings,
            [(each.values, each.own_draws) for each in definitions.scenarios],
            {pair: each.coefficient for pair, each in definitions.correlations.items()},
            [(each.cells, each.family, each.tau, each.degrees) for each in definitions.copulas],
            # A marker takes over the draws of a distribution that is typed in its cell.
            {*definitions.assumed, *self._typed_in_cells},
            set(definitions.solves),
            definitions.forecasts,
        )
