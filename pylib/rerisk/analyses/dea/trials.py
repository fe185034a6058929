"""A DEA's scores across the trials, when its table's cells are uncertain."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rerisk.analyses.dea.codes import TRIALS_UNSCORED
from rerisk.analyses.dea.reading.table import DeaTable
from rerisk.analyses.dea.solving.choices import DeaModel
from rerisk.analyses.dea.solving.scores import is_efficient, ranks
from rerisk.analyses.dea.solving.study import scale_alone, scores_alone
from rerisk.analyses.dea.solving.units import Role, Units
from rerisk.core.arrays import Floats
from rerisk.core.findings import Finding
from rerisk.report.cell_values import number_json
from rerisk.report.typography import counted
from rerisk.stochastic.statistics import Sample

# As many trials are scored as make this many units in all, so that it never holds up a run for long.
_MOST_UNITS_SCORED = 200_000
_FEWEST_TRIALS_SCORED = 100
_SUMMARY_KEYS = ("mean", "p5", "median", "p95")


@dataclass(frozen=True, eq=False)
class TrialScores:
    """Each unit's scores in the trials that could be scored."""

    model: DeaModel
    by_key: dict[str, Floats]  # "score", or "te" and "pte". Each is shaped (trials, units).

    @property
    def scored(self) -> int:
        return max(map(len, self.by_key.values()), default=0)

    def summary(self, key: str) -> Floats:
        """The units' means, 5% figures, medians and 95% figures, shaped (4, units)."""
        return np.array([_summary(each) for each in self.by_key[key].T]).T

    def success(self, key: str) -> tuple[str, Floats]:
        """What a unit hopes for in this model, in words that follow "probability", and each one's chance."""
        scores = self.by_key[key]
        if self.model.is_cross:
            return "of ranking first", (ranks(scores) == 1).mean(axis=0)
        if self.model.is_index:
            return "of progress", (scores > 1).mean(axis=0)
        return "efficient", is_efficient(scores, self.model).mean(axis=0)

    def records(self) -> Iterator[dict[str, Any]]:
        """Each unit's figures for JSON, by the key of the score."""
        by_key = [
            [
                dict(zip((*_SUMMARY_KEYS, "probability"), map(number_json, figures), strict=True))
                for figures in np.vstack([self.summary(key), self.success(key)[1]]).T
            ]
            for key in self.by_key
        ]
        return (dict(zip(self.by_key, unit, strict=True)) for unit in zip(*by_key, strict=True))


@dataclass(frozen=True, eq=False)
class TableTrials:
    """The trials of a table's numbers or, if it has no cells of its own, of the scores that it gave."""

    reading: DeaTable
    values: Floats  # (trials, units, figures); NaN where not a number

    def scores(self) -> TrialScores:
        """Scores the table in each trial, which may take a second or two."""
        method, keys = self.reading.method, score_keys(self.reading)
        if self.reading.table.grid.area is None:
            scores = list(np.moveaxis(self._scored, 2, 0))
        elif not len(self._units.values):
            return TrialScores(method.model, {})
        elif self.reading.options.only_scale:
            found = scale_alone(self._units, method)
            scores = [found.technical, found.pure]
        else:
            scores = [scores_alone(self._units, method)]
        return TrialScores(method.model, dict(zip(keys, scores, strict=True)))

    def findings(self, formula: str) -> Iterator[Finding]:
        """What a reader of those scores must know. Nothing is solved to find it out."""
        grid = self.reading.table.grid
        place, cell = grid.area or formula, grid.cell(0, 0) or formula
        tried, scored = len(self.values), len(self._scored)
        if grid.area:
            tried, scored = len(self._tried), len(self._units.values)
        if tried > scored:
            yield TRIALS_UNSCORED.finding(
                f"{place}: {counted(tried - scored, 'trial')} of {tried:,} could not be scored, since the"
                " table held an error or a number that the model cannot take, such as a negative one."
                " RE_TRUNCATE(0) prevents those.",
                cell,
            )

    def with_negative_outputs(self) -> int:
        """In how many of the scored trials RE_DEA met a negative output."""
        if not (self.reading.table.grid.area and self.reading.options.only_scale):
            return 0
        outputs = self._units.values[..., self._units.having(Role.OUTPUT)]
        return int((outputs < 0).any(axis=(1, 2)).sum())

    @property
    def _scored(self) -> Floats:
        """The trials that have any number."""
        scored: Floats = self.values[~np.isnan(self.values).all(axis=(1, 2))]
        return scored

    @property
    def _tried(self) -> Floats:
        """The first trials: as many as can be scored without holding up the run."""
        return self.values[: max(_MOST_UNITS_SCORED // self.values.shape[1], _FEWEST_TRIALS_SCORED)]

    @cached_property
    def _units(self) -> Units:
        """The units in the tried trials that can be scored."""
        reading = self.reading
        # A number stored as text is no number to the simulation.
        is_text = np.array([[isinstance(cell, str) for cell in each.cells] for each in reading.sources]).T
        as_read = is_text & np.isnan(self._tried).all(axis=0)
        numbers = np.where(as_read, reading.table.numbers(reading.sources), self._tried)
        return reading.units(numbers[~reading.unscorable(numbers)])


def score_keys(reading: DeaTable) -> tuple[str, ...]:
    """The scores that are followed across the trials."""
    return ("te", "pte") if reading.options.only_scale else ("score",)


def _summary(scores: Floats) -> list[float]:
    known = scores[np.isfinite(scores)]
    if not len(known):
        return [np.nan] * 4
    return [float(known.mean()), *map(Sample(known).percentile, (0.05, 0.5, 0.95))]
