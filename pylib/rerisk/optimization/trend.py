"""A leap over stepped decisions: fit a plane to the candidates so far, and try the best point on it.

Where the objective is nearly a sum, as in choosing projects, this finds at once what evolution only nears.
"""

import numpy as np
import scipy.optimize

from rerisk.optimization.history import SearchHistory
from rerisk.optimization.repair import MOST_NODES, LinearResiduals, Repair

_FITTED_FOR_EACH = 8  # decision


def follow_trend(history: SearchHistory, repair: Repair) -> None:
    """Scores the point that the fitted plane says is best, within the reach of the nearest candidates."""
    space, best = history.space, history.best
    if not (space.is_stepped.any() and repair.linear and best and best.statistical):
        return
    count = 1 + len(best.statistical.above)
    figures = {
        each: np.concatenate([[each.loss], each.statistical.above])
        for each in history.tried.values()
        if each.statistical
    }
    usable = [each for each, own in figures.items() if len(own) == count and np.isfinite(own).all()]
    if len(usable) < 2 * len(space) + 2 or best not in usable:
        return
    usable.sort(key=lambda each: float(np.abs((each.point - best.point) / space.scale).sum()))
    near = usable[: _FITTED_FOR_EACH * len(space)]
    # The nearest may all agree on a decision, so the others count too, but for little.
    weights = np.where(np.arange(len(usable)) < len(near), 1, 1e-3)[:, None]
    moves = np.array([(each.point - best.point) / space.scale for each in usable])
    changes = np.array([figures[each] - figures[best] for each in usable])
    slopes = np.linalg.lstsq(moves * weights, changes * weights)[0].T / space.scale

    reach = np.maximum(np.abs(moves[: len(near)]).max(axis=0) * space.scale, space.steps)
    here = best.point - space.low
    fitted = LinearResiduals(slopes[1:], figures[best][1:] - slopes[1:] @ here)
    costs = slopes[0] * space.unit
    solved = scipy.optimize.milp(
        costs / (np.abs(costs).max() or 1),
        integrality=space.is_stepped,
        bounds=scipy.optimize.Bounds(
            np.maximum(here - reach, 0) / space.unit - 1e-9,
            np.minimum(here + reach, space.span) / space.unit + 1e-9,
        ),
        constraints=repair.in_units(len(space), fitted),
        options={"node_limit": MOST_NODES, "mip_rel_gap": 1e-6},
    )
    if solved.x is not None:
        history(repair(space.low + solved.x * space.unit))
