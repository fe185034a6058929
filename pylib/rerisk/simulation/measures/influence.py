"""Which assumptions drive each forecast: from the trials themselves, and by moving one at a time."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.simulation.results import SPIDER_STEPS, Assumption, Forecast, Sensitivity, Swing
from rerisk.simulation.trials.batch import Batch
from rerisk.stochastic.sensitivity import sensitivities

MOST_ROWS = 200  # of one forecast's sensitivity or tornado
# Past this many assumptions, only each forecast's leaders by rank correlation are moved for its tornado.
MOST_MOVED = 500


def add_influences(
    batch: Batch,
    forecasts: Sequence[Forecast],
    assumptions: Mapping[str, Assumption],
    trials: int,
) -> bool:
    """Sets each forecast's sensitivity and tornado.

    The forecasts must all be from `batch`. Returns whether the tornadoes had to leave assumptions out.
    """
    found = batch.assumptions_behind([forecast.cell for forecast in forecasts])
    behind = [[key for key in found[forecast.cell] if key in assumptions] for forecast in forecasts]
    keys = list(dict.fromkeys(key for each in behind for key in each))
    if not keys:
        return False
    _add_sensitivity(forecasts, behind, [assumptions[key] for key in keys], trials)
    screened = len(keys) > MOST_MOVED
    if screened:
        ranked = (
            (rank, row.assumption.key) for each in forecasts for rank, row in enumerate(each.sensitivity)
        )
        keys = list(dict.fromkeys(key for _, key in sorted(ranked)))[:MOST_MOVED]
    _add_tornadoes(batch, forecasts, behind, [assumptions[key] for key in keys])
    return screened


def _add_sensitivity(
    forecasts: Sequence[Forecast],
    behind: Sequence[Sequence[str]],
    assumptions: Sequence[Assumption],
    trials: int,
) -> None:
    index = {assumption.key: position for position, assumption in enumerate(assumptions)}
    places = [np.array([index[key] for key in keys], dtype=np.intp) for keys in behind]
    reaches = np.zeros((len(assumptions), len(forecasts)), bool)
    for column, own in enumerate(places):
        reaches[own, column] = True
    measures = sensitivities(
        (each.values for each in assumptions), [each.values[:trials] for each in forecasts], reaches
    )
    for forecast, own, measured in zip(forecasts, places, measures, strict=True):
        squares = measured.rank_correlation[own] ** 2
        total = squares.sum() or 1
        sizes = np.abs(measured.rank_correlation[own]).round(12)  # so that rounding breaks no tie
        forecast.sensitivity = [
            Sensitivity(
                assumptions[each],
                float(measured.rank_correlation[each]),
                float(measured.rank_correlation[each] ** 2 / total),
                float(measured.variance_share[each]),
                float(measured.low_tail[each]),
                float(measured.high_tail[each]),
            )
            for each in own[np.argsort(-sizes, kind="stable")[:MOST_ROWS]]
        ]


def _add_tornadoes(
    batch: Batch,
    forecasts: Sequence[Forecast],
    behind: Sequence[Sequence[str]],
    assumptions: Sequence[Assumption],
) -> None:
    keys = [each.key for each in assumptions]
    moved = batch.one_at_a_time(keys, SPIDER_STEPS, [forecast.cell for forecast in forecasts])
    inputs = _finite_or_nan(np.array([moved[key] for key in keys]))
    row_of = {key: row for row, key in enumerate(keys)}
    for forecast, own in zip(forecasts, behind, strict=True):
        rows = sorted(row_of[key] for key in own if key in row_of)
        outputs = _finite_or_nan(moved[forecast.cell][rows])
        swings = [Swing(assumptions[row], inputs[row], each) for row, each in zip(rows, outputs, strict=True)]
        swings.sort(key=lambda each: math.inf if math.isnan(each.swing) else -each.swing)
        forecast.tornado = swings[:MOST_ROWS]
        if swings:
            forecast.tornado_base = swings[0].outputs[SPIDER_STEPS.index(0.5)]


def _finite_or_nan(rows: Floats) -> list[tuple[float, ...]]:
    return list(map(tuple, np.where(np.isfinite(rows), rows, np.nan).tolist()))
