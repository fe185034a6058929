"""Running a plan on a block of trials a part at a time, where that is quicker or the whole would not fit."""

import math
from collections import defaultdict
from functools import cache

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.interpreter import Emit, ValueFeed
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.value import Value

_SPARE_PART = 0.25  # So little is shared among the other parts.
_WHOLE_VECTORS = 16  # trials, which fill two of bytecode's tiles alike


def parts_of(count: int, most: int) -> list[slice]:
    """Cuts a count into like parts of not much more than `most`."""
    size = math.ceil(count / max(math.ceil(count / most - _SPARE_PART), 1))
    if size > 8 * _WHOLE_VECTORS:
        size += -size % _WHOLE_VECTORS
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def run_in_parts(plan: Plan, feed: ValueFeed, emit: Emit, trials: int, most: int) -> None:
    """Like `plan.run`, with not much more than `most` trials at once."""
    own_parts = parts_of(trials, min(most, plan.runner.best_trials() or most))
    if len(own_parts) == 1:
        plan.run(feed, emit)
        return
    fed = cache(feed)
    # By slot and then by first trial, since a plan that starts again gives a result twice.
    parts: dict[int, dict[int, Floats]] = defaultdict(dict)

    def run_part(start: int, stop: int) -> None:
        def keep(slot: int, value: Value) -> None:
            parts[slot][start] = np.broadcast_to(value.data, (*value.shape, stop - start)).copy()

        try:
            plan.run(lambda key: fed(key).in_trials(slice(start, stop)), keep)
        except Recompile as recompile:
            raise Recompile(recompile.trials + start, recompile.guesses) from None

    for part in own_parts:
        run_part(part.start, part.stop)
    for slot, values in parts.items():
        emit(slot, Value.of_data(np.concatenate(list(values.values()), axis=2)))
