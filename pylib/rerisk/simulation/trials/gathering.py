"""Running a batch on every trial, block by block, and gathering the results."""

from collections import Counter, defaultdict
from collections.abc import Collection
from contextlib import closing

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.model.notes.outcome import Failures
from rerisk.simulation.trials.batch import Batch, ResultKey, TrialBlock
from rerisk.simulation.trials.draws import Draws
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.task import Task, TrialSpan


class Gathered:
    """The results of a task, put together from its blocks in any order."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self.values: dict[ResultKey, Floats] = {}
        self.failures: dict[ResultKey, Failures] = defaultdict(Counter)
        self.unsettled = 0

    def add(self, span: TrialSpan, block: TrialBlock) -> None:
        """Takes in one block's results.

        It empties the block as it goes, so that a wide model's draws are never held twice.
        """
        self.unsettled += block.unsettled
        while block.values:
            result, values = block.values.popitem()
            trials = self._task.trials_of(result)
            if result in self._task.first_few and span[0] == 0 and len(values) == trials:
                self.values[result] = values  # an assumption's, all in one block
            else:
                if result not in self.values:
                    self.values[result] = np.empty(trials)
                self.values[result][slice(*span)] = values
            if block.failures[result]:
                self.failures[result] += block.failures[result]


def run_trials(
    batch: Batch,
    draws: Draws,
    options: RunOptions,
    whole: Collection[ResultKey],
    first_few: Collection[ResultKey] = (),
    few: int = 0,
) -> Gathered:
    """Runs a batch's trials on the pool, and reports progress.

    It keeps every trial of the results in `whole`, and the first `few` trials of those in `first_few`.
    """
    task = Task(draws, frozenset(whole), frozenset(first_few), few)
    gathered, done = Gathered(task), 0
    with closing(options.pool.share(batch, task)) as shares:
        for span, block in shares:
            gathered.add(span, block or task.run(batch, span))
            done += span[1] - span[0]
            if options.progress:
                options.progress(done, draws.trials)
    for result in task.first_few.difference(gathered.values):  # compiling again has left it out
        gathered.values[result] = np.full(few, np.nan)
    return gathered
