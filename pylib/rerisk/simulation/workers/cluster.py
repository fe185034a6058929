"""Workers on a Dask cluster. What the cluster loses for good is run by the calling process."""

import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

from rerisk.core.lots import lots_of
from rerisk.core.version import VERSION
from rerisk.simulation.codes import CLUSTER_FAILED, WORKER_LOST
from rerisk.simulation.trials.batch import Batch, TrialBlock
from rerisk.simulation.trials.task import Shares, Task, TrialSpan, WorkerPool
from rerisk.simulation.workers.orders import Order, OrderFactory, Worker

if TYPE_CHECKING:
    from distributed import Future

_STARTING = threading.Lock()  # unpickling imports modules, which a worker's threads must not do at once
SECONDS_TO_CONNECT = 10
# Simple operations, below which one candidate of an optimization takes less time than a trip to the cluster.
CHEAP_CANDIDATE = 50_000_000
_SECONDS_TO_FETCH = 60
_POLL_SECONDS = 0.25  # seconds between looks at whether any workers are left
_FEWEST_TRIALS = 1024  # in a block
_MOST_BLOCKS = 16  # in one of Dask's tasks


class ClusterPool(WorkerPool):
    """A pool that runs blocks of trials on a Dask cluster."""

    def __init__(self, address: str) -> None:
        super().__init__()
        try:
            from distributed import Client, comm
        except ImportError:
            raise CLUSTER_FAILED.error(
                "A scheduler needs Dask, which is not installed. Install it with: pip install distributed"
            ) from None
        self._address, self._orders = address, OrderFactory()
        try:
            comm.get_address_host_port(address)  # a client would be slow and noisy about a malformed one
            self._client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise CLUSTER_FAILED.error(
                f"The Dask scheduler at {address} cannot be reached ({error}). Check that it is running, and "
                "give its address like tcp://host:8786."
            ) from None

    def share(self, batch: Batch, task: Task) -> Shares:
        if batch.decisions and batch.cost(task.whole) * task.draws.trials < CHEAP_CANDIDATE:
            yield from super().share(batch, task)
            return
        pending = self._submitted(batch, task)
        finished: SimpleQueue[Future] = SimpleQueue()
        for future in pending:
            future.add_done_callback(finished.put)
        while pending:
            try:
                future = finished.get(timeout=_POLL_SECONDS)
            except Empty:
                if self._threads():
                    continue
                future = next(reversed(pending))
            if spans := pending.pop(future, None):
                yield from zip(spans, self._fetched(future) or [None] * len(spans), strict=True)
                future.release()

    def close(self) -> None:
        self._client.close()

    def _submitted(self, batch: Batch, task: Task) -> dict["Future", list[TrialSpan]]:
        threads = max(self._threads(), 1)
        size = min(batch.block_size, max(-(-task.draws.trials // threads), _FEWEST_TRIALS))
        spans = list(task.draws.blocks(size))
        count = min(max(len(spans) // (4 * threads), 1), _MOST_BLOCKS)
        shares = lots_of(spans, count)
        # As a task's result, and not scattered data, the order outlives the worker that first holds it.
        with warnings.catch_warnings(action="ignore"):  # that a large workbook makes a large graph
            order = self._client.submit(Order, *self._orders(batch, task), pure=False)
        futures = self._client.map(_run_blocks, shares, order=order, version=VERSION, pure=False)
        return dict(zip(futures, shares, strict=True))

    def _threads(self) -> int:
        with suppress(OSError):
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        return 0

    def _fetched(self, future: "Future") -> list[TrialBlock | None] | None:
        from distributed import KilledWorker

        try:
            if future.done():
                blocks: list[TrialBlock | None] = future.result(timeout=_SECONDS_TO_FETCH)
                return blocks
        except (OSError, CancelledError, KilledWorker):
            pass
        except Exception as error:
            raise CLUSTER_FAILED.error(
                f"The Dask cluster at {self._address} could not run the trials ({error!r}). Install "
                f"rerisk {VERSION} and the same Python on its scheduler and on every worker."
            ) from None
        self.findings.append(
            WORKER_LOST.finding(
                f"The Dask cluster at {self._address} had no workers, or lost them, so some trials were run "
                "here."
            )
        )
        return None


def _run_blocks(spans: Sequence[TrialSpan], order: Order, version: str) -> list[TrialBlock | None]:
    if version != VERSION:
        raise CLUSTER_FAILED.error(f"a worker has rerisk {VERSION}")
    with _STARTING:
        worker = Worker(order)
    return [worker.run(span) for span in spans]
