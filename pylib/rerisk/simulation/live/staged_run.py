"""A whole run, which hands over its forecasts before it measures and checks them."""

from collections.abc import Callable

from rerisk.formula.values.calendar import clock_stopped_at, present
from rerisk.model.calculated import CalculatedBook
from rerisk.model.model import WorkbookModel
from rerisk.model.notes.outcome import Outcome
from rerisk.model.notes.run_state import ScenarioCell
from rerisk.simulation.live.unmeasured import unmeasured_results
from rerisk.simulation.live.watching import WatchedPool
from rerisk.simulation.measures.confidence import run_to_precision
from rerisk.simulation.results import Precision, RunResults
from rerisk.simulation.simulate import measure
from rerisk.simulation.trials.options import Progress, RunOptions
from rerisk.simulation.trials.stages import Simulation


class StagedRun:
    """What `simulate` does, in three steps: making this, `run_trials` and `finish`."""

    def __init__(self, model: WorkbookModel, progress: Progress) -> None:
        """Calculates the base case."""
        self._pool, self._moment = WatchedPool(), present()
        self._precisions: list[Precision] = []
        with clock_stopped_at(self._moment):
            self.simulation = Simulation(model, RunOptions(progress=progress, pool=self._pool))

    def run_trials(self, on_rough: Callable[[RunResults], None]) -> RunResults:
        """Gives the forecasts and analyses. If that is slow, `on_rough` is first given the early trials."""
        simulation = self.simulation
        early: dict[ScenarioCell, Outcome] = {}

        def show_early(outcomes: dict[ScenarioCell, Outcome]) -> None:
            early.update(outcomes)
            on_rough(unmeasured_results(simulation, simulation.scenarios, early | simulation.outcomes))

        # Until a value that holds for the whole run is found, the trials are those of a guess.
        self._pool.on_first_block = None if simulation.first.solves_for_the_run else show_early
        with clock_stopped_at(self._moment):
            self._precisions = run_to_precision(simulation)
        self._pool.on_first_block = None
        results = unmeasured_results(simulation, simulation.scenarios, simulation.outcomes)
        results.analyses = simulation.first.analyses()
        return results

    def finish(self) -> tuple[RunResults, CalculatedBook]:
        """Adds the drivers, requirements and findings."""
        with clock_stopped_at(self._moment):
            return measure(self.simulation, self._precisions)
