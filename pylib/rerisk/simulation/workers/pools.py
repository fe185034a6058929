"""Choosing a run's pool of workers, and letting it go however the run ends."""

from collections.abc import Callable
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from rerisk.core.call_stack import with_roomy_stack
from rerisk.core.codes import BAD_OPTION
from rerisk.core.deferred import deferred_imports
from rerisk.core.threads import one_blas_thread, threads_allowed
from rerisk.formula.values.calendar import clock_stopped_at, present
from rerisk.model.model import WorkbookModel
from rerisk.model.settings import MAX_TRIALS
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.task import WorkerPool
from rerisk.simulation.workers.processes import ProcessPool, usable_cores

with deferred_imports():
    from rerisk.simulation.workers.cluster import ClusterPool

_Rest = ParamSpec("_Rest")
_Result = TypeVar("_Result")


def with_worker_pool(
    body: Callable[Concatenate[WorkbookModel, RunOptions, _Rest], _Result],
) -> Callable[Concatenate[WorkbookModel, RunOptions, _Rest], _Result]:
    """Decorates a run so that its options hold the pool that they ask for, which is closed afterwards.

    NOW() is one moment for all of the pool's workers. NumPy gives no warnings, even from its own modules.
    """

    @wraps(body)
    def run(
        model: WorkbookModel, options: RunOptions, /, *rest: _Rest.args, **named: _Rest.kwargs
    ) -> _Result:
        with (
            closing(_pool(model, options)) as pool,
            clock_stopped_at(present()),
            threads_allowed(lambda: pool.threads),
            one_blas_thread() if options.workers == 1 else nullcontext(),
            np.errstate(all="ignore"),
        ):
            return with_roomy_stack(body, model, replace(options, pool=pool), *rest, **named)

    return run


def _pool(model: WorkbookModel, options: RunOptions) -> WorkerPool:
    workers = usable_cores() if options.workers is None else options.workers
    if isinstance(workers, str) or not (workers >= 1 and workers % 1 == 0):
        raise BAD_OPTION.error(f"The number of workers is {workers!r}. Make it a whole number of at least 1.")
    if options.batch is not Batch:  # which is the only kind that a worker can make
        return WorkerPool()
    if options.scheduler:
        return ClusterPool(options.scheduler)
    trials = min(options.trials, MAX_TRIALS) if isinstance(options.trials, int) else 0
    return ProcessPool(int(workers), trials * len(model.source.jobs)) if workers > 1 else WorkerPool()
