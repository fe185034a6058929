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

_ONE_ZERO = np.zeros(1).tobytes()


class Gathered:
    """The results of a task, put together from its blocks in any order."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self.values: dict[ResultKey, Floats] = {}
        self.failures: dict[ResultKey, Failures] = defaultdict(Counter)
        self.may_have_failed: set[ResultKey] = set()  # those not known to be a number in every trial
        self.unsettled = 0

    def add(self, span: TrialSpan, block: TrialBlock) -> None:
        """Takes in one block's results.

        It empties the block as it goes, so that a wide model's draws are never held twice.
        """
        self.unsettled += block.unsettled
        self.may_have_failed |= block.values.keys() - block.numeric
        zeros = []
        while block.values:
            result, values = block.values.popitem()
            trials = self._task.trials_of(result)
            is_all = result in self._task.first_few and span[0] == 0 and span[1] >= trials
            if is_all and len(values) == trials:
                self.values[result] = values  # an assumption's, all in one block
            elif is_all and trials == self._task.few and values.tobytes() == _ONE_ZERO:
                zeros.append(result)
            else:
                if result not in self.values:
                    self.values[result] = np.empty(trials)
                self.values[result][slice(*span)] = values
            if block.failures[result]:
                self.failures[result] += block.failures[result]
        # The system gives a large array of zeros no memory until it is written to.
        self.values |= zip(zeros, np.zeros((len(zeros), self._task.few)), strict=True)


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
        gathered.may_have_failed.add(result)
    return gathered
