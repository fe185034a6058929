"""One pass over the trials, and the pool that shares out its blocks."""

from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from rerisk.core.findings import Finding
from rerisk.core.threads import MOST_THREADS
from rerisk.simulation.trials.batch import Batch, ResultKey, TrialBlock
from rerisk.simulation.trials.draws import Draws

TrialSpan = tuple[int, int]  # a block's first trial, and the one after its last
# Each block's span, in any order, with its results. Without them, the caller is to run that block itself.
Shares = Generator[tuple[TrialSpan, TrialBlock | None], None, None]

_MOST_ASKED_IN_VAIN = 64


@dataclass(frozen=True)
class Task:
    """One pass over the trials, and the results to keep from it.

    They are every trial of those in `whole`, and the first `few` trials of those in `first_few`.
    """

    draws: Draws
    whole: frozenset[ResultKey]
    first_few: frozenset[ResultKey] = frozenset()
    few: int = 0

    def trials_of(self, result: ResultKey) -> int:
        """How many trials of a result are kept."""
        return self.draws.trials if result in self.whole else self.few

    def run(self, batch: Batch, span: TrialSpan) -> TrialBlock:
        """Runs one block, for the results that are kept from it."""
        start, stop = span
        has_one_plan = self._has_one_plan(batch)
        wanted = dict.fromkeys(
            self.first_few if start < self.few or has_one_plan else (), max(self.few - start, 0)
        )
        end = self.few if wanted and stop < self.few and not has_one_plan else self.draws.trials
        draws = len(batch.draws) * (stop - start)
        with batch.outlook.in_force((end - start) / (stop - start), draws):
            return batch.run_block(self.draws, start, stop, wanted | dict.fromkeys(self.whole, stop - start))

    def _has_one_plan(self, batch: Batch) -> bool:
        """Whether to go on asking for `first_few` once none of their trials is kept.

        Where that adds no step, every block has the same plan, whose machine code then serves them all.
        """
        if self.few >= self.draws.trials or len(self.first_few) > _MOST_ASKED_IN_VAIN:
            return False
        return batch.cost(self.whole | self.first_few) == batch.cost(self.whole)


class WorkerPool:
    """Shares out blocks of trials.

    This base class leaves them all to the calling process; `simulation.workers` has pools with workers.
    """

    def __init__(self, threads: int = 1) -> None:
        self.findings: list[Finding] = []
        self._most_threads = min(threads, MOST_THREADS)

    @property
    def threads(self) -> int:
        """How many threads the calling process may use for its own blocks."""
        return self._most_threads

    def share(self, batch: Batch, task: Task) -> Shares:
        """Yields each block's span with its results, or with None if the caller is to run that block."""
        for span in task.draws.blocks(batch.block_size):
            yield span, None

    def in_background(self, work: Callable[[], object]) -> AbstractContextManager[None]:
        """Does `work` during the `with` block, if there is a core to spare. It may only fill caches."""
        return nullcontext()

    def close(self) -> None:
        """Ends whatever it started."""
