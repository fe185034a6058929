"""The last refinement of the best candidate, which needs no slopes and so also works among whole steps."""

from itertools import permutations

import numpy as np

from rerisk.optimization.history import SearchHistory
from rerisk.optimization.repair import Repair

# How many pairs of decisions are traded against each other in one round.
_MOST_PAIRS = 400
_MOST_CONTINUOUS_PAIRS = 60  # fewer, since SLSQP has traded continuous ones already
# As a share of a continuous decision's range or, since limits may be far too generous, of its value.
_FINEST_MOVE = 1e-5


def try_neighbours(history: SearchHistory, repair: Repair, random: np.random.Generator) -> None:
    """Moves one decision of the best candidate, or trades one against another, by ever smaller amounts."""
    space, same = history.space, np.eye(len(history.space))
    pairs = list(permutations(range(len(space)), 2))
    most_pairs = _MOST_PAIRS if space.is_stepped.any() else _MOST_CONTINUOUS_PAIRS
    share = 1 / 8
    while True:
        assert history.best
        before = history.best
        sizes = np.maximum(share * space.span, space.steps)
        finest = _FINEST_MOVE * np.clip(np.abs(before.point), 1e-6 * space.span, space.span)
        singles = same[space.is_stepped | (sizes > finest)]
        chosen = random.permutation(len(pairs))[: most_pairs if share > _FINEST_MOVE else 0]
        trades = [same[pairs[each][0]] - same[pairs[each][1]] for each in chosen]
        for direction in [*singles, *-singles, *trades]:
            history(repair(history.best.point + direction * sizes))
        gain = before.loss - history.best.loss
        improved = history.best.violation < 0.99 * before.violation or gain > 1e-7 * abs(before.loss)
        if not improved:
            if (sizes <= np.where(space.is_stepped, space.steps, finest)).all():
                return
            share /= 4
