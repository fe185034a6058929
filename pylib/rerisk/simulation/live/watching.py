"""Running trials in this process, in blocks small enough to show progress and to stop between."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from rerisk.model.notes.outcome import Outcome
from rerisk.model.notes.run_state import ScenarioCell, run_state_of
from rerisk.simulation.trials.batch import Batch, TrialBlock
from rerisk.simulation.trials.task import Shares, Task, WorkerPool
from rerisk.workbook.address import Cell

# Trials times the cost of one, from which a pass takes about half a second.
SLOW_PASS = 100_000_000
# Where a slow pass is cut, as shares of its trials. A large program pays for each block, whatever its size,
# but formulas that run trial by trial do not.
_CUTS = (0.1, 0.4)
_CUTS_TRIAL_BY_TRIAL = (0.04, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
_FEWEST_TRIALS = 200  # that make a rough answer


class WatchedPool(WorkerPool):
    """Runs every block itself. A slow pass's first block goes to `on_first_block`, for a rough answer."""

    def __init__(self) -> None:
        super().__init__()
        self.on_first_block: Callable[[dict[ScenarioCell, Outcome]], None] | None = None

    def share(self, batch: Batch, task: Task) -> Shares:
        trials = task.draws.trials
        cuts: Sequence[float] = _CUTS if batch.cost(task.whole) * trials > SLOW_PASS else ()
        cuts = _CUTS_TRIAL_BY_TRIAL if batch.calculation.slow else cuts
        starts = {start for start, _ in task.draws.blocks(batch.block_size)}
        starts |= {min(max(round(share * trials), _FEWEST_TRIALS), trials) for share in cuts}
        for start, stop in pairwise(sorted({*starts, trials})):
            block = task.run(batch, (start, stop))
            if cuts and start == 0 and stop < trials and self.on_first_block:
                self.on_first_block(_outcomes_in(batch, block, stop))
            yield (start, stop), block


def _outcomes_in(batch: Batch, block: TrialBlock, trials: int) -> dict[ScenarioCell, Outcome]:
    """The cells' values in each trial of a block, which holds only one if they are all alike."""
    scenario = run_state_of(batch.calculation.conditions).scenario
    return {
        (cell, scenario): Outcome(np.broadcast_to(values, trials), True, block.failures[cell])
        for cell, values in block.values.items()
        if isinstance(cell, Cell) and cell not in batch.awaiting
    }
