"""TE and PTE for one input and one output, such as risk and return, without a linear program.

The units are then points in a plane. Under constant returns the frontier is the steepest ray through one of
them. Under variable returns a unit's best mix is one unit, or a point on the line between two.
"""

import numpy as np

from rerisk.analyses.dea.solving.choices import Orientation
from rerisk.analyses.dea.solving.method import Method
from rerisk.analyses.dea.solving.scores import ScaleScores, ratio, snapped
from rerisk.analyses.dea.solving.units import Role, Units
from rerisk.core.arrays import Floats, Mask

_MOST_UNITS = 30  # the work grows with their cube, and beyond this the simplex method is as quick
_WIDEST_SPREAD = 1e9  # a figure that is smaller than the largest by more may be a rounded zero
_TIE = 1e-12  # figures that differ by less than this share differ by rounding alone


def in_a_plane(units: Units, method: Method) -> Mask:
    """The trials that `plane_scale` can score. The rest have zeros or negatives, and rules for those."""
    is_plain = units.roles in ((Role.INPUT, Role.OUTPUT), (Role.OUTPUT, Role.INPUT))
    if not is_plain or method.limits or units.categories is not None or units.observed.shape[1] > _MOST_UNITS:
        return np.zeros(len(units.values), bool)
    inputs, outputs = _coordinates(units)
    usable = _clearly_positive(inputs) & np.isfinite(outputs).all(axis=0)
    return usable if method.orientation is Orientation.INPUT else usable & _clearly_positive(outputs)


def plane_scale(units: Units, method: Method) -> ScaleScores:
    """What `radial.scale` gives, for trials that are `in_a_plane`."""
    count = len(units.names)
    inputs, outputs = _coordinates(units)
    yields = np.maximum(outputs, 0) / inputs
    best = yields.argmax(axis=0), np.arange(yields.shape[1])
    technical = snapped(ratio(yields[:count], yields[best], otherwise=0))
    # `size` is Σλ under constant returns: how many of the best unit the target is.
    if method.orientation is Orientation.INPUT:
        pure = snapped(_least_cost(inputs, outputs)[:count] / inputs[:count])
        size = ratio(outputs[:count], outputs[best])
    else:
        pure = snapped(outputs[:count] / -_least_cost(-outputs, -inputs)[:count])
        size = inputs[:count] / inputs[best]
    trend = np.where(snapped(ratio(technical, pure)) == 1, 0, np.sign(1 - size))
    return ScaleScores(technical.T, pure.T, np.where(technical > 0, trend, np.nan).T)


def _coordinates(units: Units) -> tuple[Floats, Floats]:
    """The inputs and the outputs of the units and their rivals, shaped (units, trials)."""
    columns = np.ascontiguousarray(units.observed.T)
    return columns[units.roles.index(Role.INPUT)], columns[units.roles.index(Role.OUTPUT)]


def _clearly_positive(figures: Floats) -> Mask:
    return np.asarray(figures.min(axis=0) > np.abs(figures).max(axis=0) / _WIDEST_SPREAD)


def _least_cost(costs: Floats, gains: Floats) -> Floats:
    """For each unit, the least cost of any mix of units that gains as much."""
    # Where each trial's units are in the flat arrays, in the order of their gains.
    order = np.argsort(gains, axis=0, kind="stable") * gains.shape[1] + np.arange(gains.shape[1])
    costs, gains = costs.take(order), gains.take(order)
    least = costs.copy()  # of one unit that gains as much or more
    for rank in reversed(range(len(costs) - 1)):
        np.minimum(least[rank + 1], costs[rank], out=least[rank])
    with np.errstate(invalid="ignore", over="ignore"):
        shortfalls = [gains[rank] - gains[:rank] for rank in range(len(costs))]
        for rank in range(1, len(costs)):
            if (tied := shortfalls[rank] <= _TIE * np.abs(gains[rank])).any():
                least[rank] = np.minimum(least[rank], np.where(tied, costs[:rank], np.inf).min(axis=0))
        # Each mix of a unit above and one below.
        for above in range(2, len(costs)):
            extra_costs = costs[above] - costs[: above - 1]
            for rank in range(1, above):
                mixed = shortfalls[rank] / shortfalls[above][:rank]  # NaN where all three gain the same
                mixed *= extra_costs[:rank]
                mixed += costs[:rank]
                np.fmin(least[rank], np.fmin.reduce(mixed), out=least[rank])
    in_order = np.empty(least.shape)
    in_order.ravel()[order] = least
    return in_order
