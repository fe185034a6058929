"""Worker processes on this machine. They are started only once a run proves long, and it never waits for them
to be ready: the calling process runs blocks all the while.

They are plain subprocesses. `multiprocessing` would import the user's script again in each, or else fork.
"""

from __future__ import annotations

import os
import pickle
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from queue import Empty, SimpleQueue
from typing import Any

from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.simulation.codes import WORKER_LOST
from rerisk.simulation.trials.batch import Batch, TrialBlock
from rerisk.simulation.trials.task import Shares, Task, TrialSpan, WorkerPool

with deferred_imports():
    import subprocess

    from rerisk.simulation.workers.orders import Order, OrderFactory

_SECONDS_TO_START = 0.4  # besides compiling
# Formulas times trials for each process, at which it is started even before the model is compiled.
_WORK_FOR_A_HEAD_START = 500_000_000
_SECONDS_TO_SHARE = 0.02  # a shorter pass is over before an order arrives
_POLL_SECONDS = 0.2  # seconds; on Windows, Ctrl-C does not end a wait
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_LOST = "A worker process stopped early, perhaps for lack of memory. Its trials were run again."


def usable_cores() -> int:
    """How many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class _BlockQueue:
    """The blocks of one pass that nobody has taken, and those that workers have finished with."""

    waiting: deque[TrialSpan]
    finished: SimpleQueue[tuple[TrialSpan, TrialBlock | None]] = field(default_factory=SimpleQueue)

    def take(self) -> TrialSpan | None:
        with suppress(IndexError):
            return self.waiting.popleft()
        return None


class ProcessPool(WorkerPool):
    """A pool of worker processes on this machine, which the calling process works alongside."""

    def __init__(self, most: int, foreseen: int) -> None:
        """`most` counts the calling process. `foreseen` is formulas times trials, as far as that is known."""
        super().__init__(threads=most)
        self._most = most
        self._processes: list[_Process] = []
        self._is_sharing = False  # a pass with the workers
        self._shareable_seconds = 0.0  # seconds of earlier passes that workers could have helped with
        self._start(foreseen // _WORK_FOR_A_HEAD_START)

    @cached_property
    def _orders(self) -> OrderFactory:
        return OrderFactory()

    @property
    def threads(self) -> int:
        if self._is_sharing:
            return 1
        return min(super().threads, self._most - sum(each.is_busy for each in self._processes))

    def share(self, batch: Batch, task: Task) -> Shares:
        queue = _BlockQueue(deque(task.draws.blocks(batch.block_size)))
        # The caller's own time, since what its threads do beside it is shared already.
        due, started = len(queue.waiting), time.thread_time()
        try:
            yield queue.waiting.popleft(), None
            if due > 1 and batch.program.plan().runner.is_bytecode:  # which that block had to write first
                due, started = due - 1, time.thread_time()
                yield queue.waiting.popleft(), None
            for done in range(1, due):
                if not self._is_sharing:
                    seconds_left = (time.thread_time() - started) / done * (due - done)
                    self._is_sharing = self._share_with_workers(batch, task, queue, seconds_left)
                span = queue.take() if queue.finished.empty() else None
                yield (span, None) if span else _next_finished(queue)
            self._shareable_seconds += (time.thread_time() - started) / due * (due - 1)
        finally:
            self._is_sharing = False
            queue.waiting.clear()

    @contextmanager
    def in_background(self, work: Callable[[], object]) -> Iterator[None]:
        thread = threading.Thread(target=work if self._processes else None, daemon=True)
        thread.start()
        yield
        thread.join()

    def close(self) -> None:
        for process in self._processes:
            process.end()

    def _share_with_workers(self, batch: Batch, task: Task, queue: _BlockQueue, seconds_left: float) -> bool:
        """Hands the pass to workers if enough of it is left. Returns whether it did."""
        count = min(len(queue.waiting), self._worthwhile_processes(batch, seconds_left))
        if count < 2:
            return False
        self._start(count)
        order = self._orders(batch, task)
        for process in self._processes:
            process.jobs.put((order, queue))
        return True

    def _start(self, count: int) -> None:
        with suppress(OSError):  # no more processes are allowed
            while len(self._processes) + 1 < min(count, self._most):
                self._processes.append(_Process(self.findings))

    def _worthwhile_processes(self, batch: Batch, seconds_left: float) -> int:
        """How many processes, this one included, would each have work for longer than it takes to start."""
        if seconds_left < _SECONDS_TO_SHARE:
            return 1
        return int((self._shareable_seconds + seconds_left) / (_SECONDS_TO_START + batch.seconds_to_compile))


def _next_finished(queue: _BlockQueue) -> tuple[TrialSpan, TrialBlock | None]:
    while True:
        with suppress(Empty):
            return queue.finished.get(timeout=_POLL_SECONDS)


class _Process:
    """A worker, and the thread that takes blocks for it."""

    def __init__(self, findings: list[Finding]) -> None:
        self.jobs: SimpleQueue[tuple[Order, _BlockQueue] | None] = SimpleQueue()
        self._findings, self._ending = findings, False
        self.is_busy = False  # It may still be compiling for a pass that is over.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "rerisk.simulation.workers.serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("RERISK_DEBUG") else subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            **_own_process_group(),
        )
        threading.Thread(target=self._feed, daemon=True).start()

    def end(self) -> None:
        self._ending = True
        self.jobs.put(None)
        self._child.kill()
        self._child.wait()

    def _feed(self) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError), self._child:
            try:
                while job := self.jobs.get():
                    self.is_busy = True
                    self._work_on(*job)
                    self.is_busy = False
            finally:
                self.is_busy = False
                self._child.kill()

    def _work_on(self, order: Order, queue: _BlockQueue) -> None:
        if queue.waiting:
            self._ask(order)
        while span := queue.take():
            block = None
            try:
                block = self._ask(span)
            finally:
                queue.finished.put((span, block))

    def _ask(self, request: Order | TrialSpan) -> TrialBlock | None:
        assert self._child.stdin and self._child.stdout
        try:
            self._child.stdin.write(pickle.dumps(request))
            self._child.stdin.flush()
            answer: TrialBlock | None = pickle.load(self._child.stdout)
        except Exception:
            if not self._ending:
                self._findings.append(WORKER_LOST.finding(_LOST))
            raise
        return answer


def _own_process_group() -> dict[str, Any]:
    """Ctrl-C is for the calling process alone, which then ends the workers."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}
