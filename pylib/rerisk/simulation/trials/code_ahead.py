"""Has a spare thread make the machine code that a wide run will want, while the model is being compiled."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from rerisk.core.deferred import deferred_imports
from rerisk.core.threads import allowed_threads
from rerisk.core.work_ahead import WorkAhead
from rerisk.machine import llvm
from rerisk.simulation.trials.stages import Simulation

with deferred_imports():
    from rerisk.stochastic import rank_sums, special
    from rerisk.stochastic.distributions.laws import series_inverted
    from rerisk.stochastic.sampling import streams

_FEWEST_ASSUMPTIONS, _FEWEST_DRAWS = 200, 5_000_000  # with which all of that code repays itself


def code_compiled_ahead(simulation: Simulation) -> AbstractContextManager[object]:
    """The thread works during the `with` block. What it has not begun by the end is compiled on demand."""
    count, settings = len(simulation.first.assumption_cells()), simulation.settings
    is_wide = count >= _FEWEST_ASSUMPTIONS and count * settings.trials >= _FEWEST_DRAWS
    if not is_wide or allowed_threads() < 2 or llvm.is_switched_off() or not llvm.is_available():
        return nullcontext()
    special.load()  # which takes far longer once there is a second thread
    jobs: list[Callable[[], object]] = [
        partial(streams.compile_kernel, settings.sampling != "random"),
        series_inverted.compiled_series_code,
        rank_sums.compiled_rank_code,
    ]
    return WorkAhead(lambda job: job(), jobs)
