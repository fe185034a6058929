"""Which assumptions drive each forecast: from the trials themselves, and by moving one at a time."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.simulation.results import SPIDER_STEPS, Assumption, Forecast, Sensitivity, Swing
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.stochastic.sensitivity import Sensitivities, SensitivityMeasures
from rerisk.workbook.address import Cell

MOST_ROWS = 200  # of one forecast's sensitivity or tornado
# Past this many assumptions, only each forecast's leaders by rank correlation are moved for its tornado.
MOST_MOVED = 500


class Influences:
    """The sensitivity and tornadoes of those of some forecasts that one batch gives."""

    def __init__(self, scenario: ScenarioRun, batch: Batch, cells: Iterable[Cell], trials: int) -> None:
        """Sensitivity is measured on the first `trials`."""
        self.batch, self._scenario, self._trials = batch, scenario, trials
        self.cells = [cell for cell in cells if scenario.batch_of[cell] is batch]
        self._begun: Sensitivities | None = None

    @contextmanager
    def begun(self) -> Iterator[Sensitivities]:
        """Has spare threads work on the sensitivity, whatever the caller does before `add_to`."""
        if self._begun:
            yield self._begun
            return
        reaches = np.zeros((len(self._keys), len(self.cells)), bool)
        for column, own in enumerate(self._places):
            reaches[own, column] = True
        scenario = self._scenario
        drawn = [scenario.assumption_values[key] for key in self._keys]
        results = [scenario.outcome(cell).values[: self._trials] for cell in self.cells]
        try:
            with Sensitivities(drawn, results, reaches) as self._begun:
                yield self._begun
        finally:
            self._begun = None

    def add_to(self, forecasts: Sequence[Forecast], assumptions: Mapping[str, Assumption]) -> bool:
        """Sets the sensitivity and tornado of the forecast of each of the `cells`.

        Returns whether the tornadoes had to leave assumptions out.
        """
        if not (keys := self._keys):
            return False
        with self.begun() as sensitivities:
            measures = sensitivities.measures()
        _add_sensitivity(forecasts, self._places, [assumptions[key] for key in keys], measures)
        screened = len(keys) > MOST_MOVED
        if screened:
            ranked = (
                (rank, row.assumption.key) for each in forecasts for rank, row in enumerate(each.sensitivity)
            )
            keys = list(dict.fromkeys(key for _, key in sorted(ranked)))[:MOST_MOVED]
        _add_tornadoes(self.batch, forecasts, self._behind, [assumptions[key] for key in keys])
        return screened

    @cached_property
    def _behind(self) -> list[list[str]]:
        """The keys of the assumptions behind each cell."""
        found, drawn = self.batch.assumptions_behind(self.cells), self._scenario.assumption_values
        return [[key for key in found[cell] if key in drawn] for cell in self.cells]

    @cached_property
    def _keys(self) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(self._behind)))

    @cached_property
    def _places(self) -> list[Indexes]:
        """Those behind each cell, by their places among all the `_keys`."""
        index = {key: place for place, key in enumerate(self._keys)}
        return [np.array([index[key] for key in keys], dtype=np.intp) for keys in self._behind]


def _add_sensitivity(
    forecasts: Sequence[Forecast],
    places: Sequence[Indexes],
    assumptions: Sequence[Assumption],
    measures: Sequence[SensitivityMeasures],
) -> None:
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
