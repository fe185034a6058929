"""Charts of how forecasts are distributed. None costs more at ten million trials than at 100,000."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rerisk.core.arrays import distinct_values
from rerisk.report.charts import (
    Axis,
    Band,
    Colour,
    Fan,
    HistogramChart,
    IntervalChart,
    Line,
    Plot,
    Points,
    Series,
    ValueLine,
)
from rerisk.report.formats import chance, show
from rerisk.report.histograms import sample_histogram
from rerisk.simulation.pages.figures import ForecastView
from rerisk.simulation.pages.groups import Timeline
from rerisk.simulation.results import P_LEVELS
from rerisk.stochastic.statistics import Sample

_CURVE_LEVELS = np.r_[0.001, 0.003, 0.006, np.linspace(0.01, 0.99, 50), 0.994, 0.997, 0.999]
_MOST_CURVES = 8
_MOST_RANGES = 24
# In the order in which they get room for their names. The summary quotes a gain's P90 and a cost's P80.
_MARKED_LEVELS = {"gain": (50, 90, 10, 80), "cost": (80, 50, 10, 90)}


def forecast_histogram(shown: ForecastView) -> HistogramChart:
    """A histogram marked with the P values, the mean and the base case."""
    forecast = shown.forecast
    certainty = forecast.certainty or (-np.inf, np.inf)
    chart = sample_histogram(shown.marked(shown.title()), shown.sample, shown.number_format, certainty)
    marks = [ValueLine(f"P{level}", forecast.p(level)) for level in _MARKED_LEVELS[forecast.direction]]
    marks.append(ValueLine("Mean", shown.sample.mean, Colour.ORANGE))
    if isinstance(forecast.base, float):
        marks.append(ValueLine("Base case", forecast.base, Colour.BLACK))
    return replace(chart, marks=marks)


def probability_curve(shown: ForecastView) -> Plot:
    """The curve on which P values are read: the chance of reaching a gain, or of staying within a cost."""
    values, below = _cumulative(shown.sample)
    marked = [shown.forecast.p(level) for level in P_LEVELS]
    labels = [f"P{level}: {shown.text(value)}" for level, value in zip(P_LEVELS, marked, strict=True)]
    is_cost = shown.forecast.direction == "cost"
    return Plot(
        shown.title("chance of staying within" if is_cost else "chance of reaching"),
        Axis(shown.failures_caption, shown.number_format),
        Axis("Probability", "0%", 0, 1),
        [
            Line("", values, below if is_cost else 1 - below, Colour.BLUE),
            Points("", marked, np.divide(P_LEVELS, 100), Colour.ORANGE, labels),
        ],
    )


def side_by_side(
    title: str, names: Sequence[str], group: Sequence[ForecastView]
) -> tuple[IntervalChart, Plot]:
    """The ranges of some forecasts, and their cumulative curves."""

    def first(most: int) -> str:
        return f", first {most} of {len(group):,}" if len(group) > most else ""

    names = [shown.marked(name) for name, shown in zip(names, group, strict=True)]
    return (
        _ranges(f"{title}: ranges{first(_MOST_RANGES)}", names[:_MOST_RANGES], group[:_MOST_RANGES]),
        _overlay(f"{title}: cumulative{first(_MOST_CURVES)}", names[:_MOST_CURVES], group[:_MOST_CURVES]),
    )


def _overlay(title: str, names: Sequence[str], group: Sequence[ForecastView]) -> Plot:
    lines = [Line(name, *_cumulative(shown.sample)) for name, shown in zip(names, group, strict=True)]
    return Plot(title, _shared_axis(group), Axis("Probability at or below", "0%", 0, 1), lines)


def _ranges(title: str, names: Sequence[str], group: Sequence[ForecastView]) -> IntervalChart:
    return IntervalChart(title, _shared_axis(group), names, _band(group, 5), _medians(group))


def fan(timeline: Timeline, everything: Sequence[Timeline]) -> Fan:
    """A timeline's fan chart, on the same scale as its other scenarios, which are among `everything`."""
    members = timeline.members
    cell = members[0].forecast.cell
    spans = [_band(other.members, 5) for other in everything if other.members[0].forecast.cell == cell]
    reaches = [end for span in spans for end in (*span.low, *span.high)]
    axis = Axis(members[-1].forecast.unit, members[-1].number_format, reaches=reaches)
    bands = [_band(members, tail) for tail in (5, 10, 25)]
    title = timeline.name
    if most_failed := max(shown.failed_share for shown in members):
        title += f" · up to {show(chance(most_failed))} failed"
    return Fan(title, axis, timeline.periods, bands, _medians(members), wide=len(everything) == 1)


def _shared_axis(group: Sequence[ForecastView]) -> Axis:
    units = {shown.forecast.unit for shown in group}
    return Axis(units.pop() if len(units) == 1 else "", group[0].number_format)


def _band(group: Sequence[ForecastView], tail: int) -> Band:
    low, high = ([shown.sample.percentile(level / 100) for shown in group] for level in (tail, 100 - tail))
    return Band(f"{tail}% to {100 - tail}%", low, high)


def _medians(group: Sequence[ForecastView]) -> Series:
    return Series("Median", [shown.sample.median for shown in group])


def _cumulative(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Values, and the share of trials at or below each. A value that many trials share makes a step."""
    trials = sample.sorted
    values = distinct_values(trials[np.rint(_CURVE_LEVELS * (len(trials) - 1)).astype(np.intp)])
    shares = np.column_stack([trials.searchsorted(values), trials.searchsorted(values, "right")]) / len(
        trials
    )
    kept = np.column_stack([np.diff(shares).ravel() > 0.002, np.full(len(values), True)]).ravel()
    return values.repeat(2)[kept], shares.ravel()[kept]
