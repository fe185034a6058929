"""A panel's scores period by period, and each unit's trend."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from rerisk.analyses.dea.page.figures import main_scores, score_axis, score_format, units_to_chart
from rerisk.analyses.dea.result import EfficiencyAnalysis
from rerisk.analyses.dea.solving.choices import DeaModel
from rerisk.analyses.dea.solving.scores import is_efficient, ranks, ratio
from rerisk.analyses.dea.solving.tabulation import HEADINGS, INFEASIBLE
from rerisk.core.arrays import Floats
from rerisk.report.blocks import Block, Column, Heading, ReportValue, Table
from rerisk.report.charts import Band, Bars, Chart, Colour, Fan, Series
from rerisk.report.formats import show
from rerisk.report.typography import counted

_MOST_PERIODS_BESIDE_TRENDS = 7
_LEAST_CHANGE_SHOWN = 0.00005
_MOST_PERIODS_ABREAST = 11
_STEADY = 0.01  # a line that moves less than this, from a unit's first period to its last, is no trend
_AVERAGED_PARTS = ("efficiency_change", "technical_change", "stage_1", "stage_2", "meta_score", "gap_ratio")


class PanelView:
    """The headline scores as a grid, with a row for each unit and a column for each period."""

    def __init__(self, analysis: EfficiencyAnalysis) -> None:
        units = analysis.units
        self.analysis, self.model, self.code = analysis, analysis.reading.method.model, score_format(analysis)
        places = {name: place for place, name in enumerate(dict.fromkeys(units.names))}
        self.names, self._places = list(places), ([places[name] for name in units.names], units.times)
        self._first = 1 if self.model.is_index else 0  # an index has nothing to say of the first period
        self.periods = units.calendar[self._first :]
        self.heading, scores = main_scores(analysis)
        self.scores = self._grid(scores)
        infeasible = analysis.scores.infeasible
        self.infeasible = self._grid(np.zeros_like(scores) if infeasible is None else infeasible[0]) == 1

    def verdict(self) -> str:
        """Says how the scores moved from the first period to the last."""
        known = np.isfinite(self.scores)
        if not known.any():
            return "No unit has a score."
        if self.model.is_index:
            overall = self._mean(self.scores.reshape(1, -1))[0]
            text = (
                f"Productivity rose in {(self.scores > 1).sum():,} of {counted(known.sum(), 'comparison')}. "
                f"The geometric mean of the index is {show(overall, self.code)}."
            )
        else:
            means, name = self._mean(self.scores.T), self.heading if self.heading.isupper() else "score"
            first, last = np.flatnonzero(np.isfinite(means))[[0, -1]]
            ends = [
                f"{show(means[each], self.code)} in {self.periods[each]}" for each in sorted({first, last})
            ]
            text = f"The mean {name} is {', and '.join(ends)}."
            if last > first:
                text += (
                    f" Of {counted(len(self.names), 'unit')}: {self._trends.count('improving'):,} improving,"
                    f" {self._trends.count('worsening'):,} worsening, {self._trends.count('steady'):,} "
                    "steady."
                )
        if count := int(self.infeasible.sum()):
            text += f" The means leave out {counted(count, 'infeasible score')}."
        return text

    def meaning_of_trend(self) -> str:
        """The paragraph of "How to read this" for the last columns of `by_unit`."""
        if self.model.is_index:
            return (
                "Overall is the product of a unit's indexes. Its trend is steady if that is within "
                f"{_STEADY} of 1."
            )
        least = f"{_STEADY:.0%} of its mean score" if self.model is DeaModel.ADDITIVE else f"{_STEADY}"
        return (
            "Change per period is the slope of a straight line fitted to all of a unit's scores. Its trend "
            f"is steady if that line moves by less than {least} from its first period to its last, even if "
            "those two scores differ by more."
        )

    def by_period(self) -> Table:
        """A row for each period."""
        scores, lowest, highest = self.scores.T, np.fmin.reduce(self.scores), np.fmax.reduce(self.scores)
        present = np.isfinite(scores) | self.infeasible.T
        worst, best = (highest, lowest) if self.model.measures_shortfall else (lowest, highest)
        shown: list[tuple[Column, np.ndarray]] = [
            (Column("Units", "0"), present.sum(axis=1)),
            (Column("Mean", self.code), self._mean(scores)),
            (Column("Worst", self.code), worst),
            (Column("Best", self.code), best),
        ]
        if self.model.is_index:
            shown.append((Column("Improved", "0"), (scores > 1).sum(axis=1)))
        elif not self.model.is_cross:
            shown.append((Column("Efficient", "0"), (is_efficient(scores, self.model) & present).sum(axis=1)))
        for key, values in self.analysis.scores.parts.items():
            if key in _AVERAGED_PARTS:
                # Over the same units as the score, so that the means of an index's parts multiply to its own.
                part = np.where(self.infeasible, np.nan, self._grid(values[0]))
                shown.append((Column(HEADINGS[key], self.code), self._mean(part.T)))
        rows = zip(self.periods, *(values.tolist() for _, values in shown), strict=True)
        return Table([Column("Period"), *(column for column, _ in shown)], list(rows))

    def charts(self) -> Iterator[Chart]:
        axis = replace(score_axis(self.analysis, self.heading), minimum=None)
        charted_periods = np.flatnonzero(np.isfinite(self.scores).any(axis=0))
        if len(charted_periods) > 1:
            low, lower, median, upper, high = np.nanquantile(
                self.scores[:, charted_periods], [0.1, 0.25, 0.5, 0.75, 0.9], axis=0
            )
            bands = [Band("8 in 10 units", low, high), Band("Half the units", lower, upper)]
            labels = [self.periods[each] for each in charted_periods]
            yield Fan(f"{self.heading} by period", axis, labels, bands, Series("Median", median), wide=True)
        rows, limited = units_to_chart(self.analysis, means := self._mean(self.scores))
        if rows:
            # An index's bars start from 1, which is no change.
            yield Bars(
                f"Each unit's mean{limited}",
                replace(axis, minimum=None if self.model.is_index else 0, maximum=None),
                [self.names[row] for row in rows],
                [Series("Mean", means[rows], Colour.BLUE)],
                base=1.0 if self.model.is_index else 0.0,
                wide=True,
            )

    def by_unit(self) -> Table:
        """A row for each unit: its scores, or the first and last of many, and its trend."""
        count, means = len(self.periods), self._mean(self.scores)
        periods = range(count) if count <= _MOST_PERIODS_BESIDE_TRENDS else [0, count - 1]
        places = ranks((-means if self.model.measures_shortfall else means)[None])[0]
        signed = self.code if self.model is DeaModel.ADDITIVE else "+0.0000;-0.0000;0.0000"
        change = Column("Overall", self.code) if self.model.is_index else Column("Change per period", signed)
        columns = [Column("Mean", self.code), Column("Rank", "0"), change, Column("Trend")]
        changes = self._changes
        if self.model is not DeaModel.ADDITIVE:  # a format with signs would show one before 0.0000
            changes = np.where(np.abs(changes) < _LEAST_CHANGE_SHOWN, 0.0, changes)
        table, figures = self._scores_in(periods), np.column_stack([means, places, changes]).tolist()
        rows = [
            [*scores, *map(_cell, each), trend]
            for scores, each, trend in zip(table.rows, figures, self._trends, strict=True)
        ]
        return Table([*table.columns, *columns], rows, frozenset(np.flatnonzero(places == 1).tolist()))

    def every_period(self) -> Iterator[Block]:
        """The scores that `by_unit` has no room for, as many periods abreast as fit a page."""
        count = len(self.periods)
        if count > _MOST_PERIODS_BESIDE_TRENDS:
            for some in np.array_split(np.arange(count), -(-count // _MOST_PERIODS_ABREAST)):
                yield Heading(
                    f"{self.heading} by period, {self.periods[some[0]]} to {self.periods[some[-1]]}"
                )
                yield self._scores_in(some.tolist())

    def _scores_in(self, periods: Sequence[int]) -> Table:
        rows = [
            [name, *(INFEASIBLE if infeasible[each] else _cell(scores[each]) for each in periods)]
            for name, scores, infeasible in zip(
                self.names, self.scores.tolist(), self.infeasible, strict=True
            )
        ]
        return Table([Column("Unit"), *(Column(self.periods[each], self.code) for each in periods)], rows)

    def _grid(self, values: np.ndarray) -> Floats:
        """Values that are given for each row of the table, laid out by unit and period. A gap is NaN."""
        grid = np.full((len(self.names), len(self.analysis.units.calendar)), np.nan)
        grid[self._places] = values
        return grid[:, self._first :]

    def _mean(self, grid: Floats) -> Floats:
        """The mean of each row's figures, without its gaps. For an index it is the geometric mean."""
        counts = np.isfinite(grid).sum(axis=1)
        if not self.model.is_index:
            return ratio(np.nansum(grid, axis=1), counts)
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(ratio(np.nansum(np.log(grid), axis=1), counts)))

    @cached_property
    def _changes(self) -> Floats:
        """Each unit's least-squares slope. For an index, its indexes' product, or NaN if one is missing."""
        known = np.isfinite(self.scores)
        if self.model.is_index:
            chains = known[:, 0] + (known[:, 1:] & ~known[:, :-1]).sum(axis=1)
            is_whole = (chains == 1) & ~self.infeasible.any(axis=1)
            return np.where(is_whole, np.nanprod(self.scores, axis=1), np.nan)
        times = np.where(known, np.arange(len(self.periods)), np.nan)
        times -= self._mean(times)[:, None]
        return ratio(np.nansum(times * self.scores, axis=1), np.nansum(times**2, axis=1)).round(12)

    @cached_property
    def _trends(self) -> list[str]:
        """For each unit: improving, worsening, steady, or nothing if that cannot be told."""
        known = np.isfinite(self.scores)
        if self.model.is_index:
            gains = self._changes - 1
        else:
            gains = self._changes * (
                len(self.periods) - 1 - known[:, ::-1].argmax(axis=1) - known.argmax(axis=1)
            )
        if self.model is DeaModel.ADDITIVE:  # its scores are in the columns' own units
            gains = ratio(gains, self._mean(self.scores), otherwise=0)
        if self.model.measures_shortfall:
            gains = -gains
        conditions = [gains >= _STEADY, gains <= -_STEADY, np.isfinite(self._changes)]
        return list(np.select(conditions, ["improving", "worsening", "steady"], "").tolist())


def _cell(figure: float) -> ReportValue:
    return None if np.isnan(figure) else figure
