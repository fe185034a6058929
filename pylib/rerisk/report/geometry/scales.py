"""Axes that start, end and tick at round numbers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rerisk.report.charts import Axis, Bars, ChartValues, Fan, HistogramChart, IntervalChart, Plot, Tornado
from rerisk.report.formats import SHARE, format_for, format_for_ticks, show
from rerisk.report.typography import pixel_width

_FARTHEST = 1e300  # An axis ends here at the latest, so that its length is still a number.
_VERTICAL_SPACING = 26  # the least pixels between ticks
_HORIZONTAL_SPACING = 44
_MOST_LABELLED_BARS = 20


@dataclass(frozen=True)
class AxisScale:
    """The ends, tick spacing and number format chosen for an axis."""

    minimum: float
    maximum: float
    step: float
    number_format: str

    @property
    def ticks(self) -> list[float]:
        first = math.ceil(self.minimum / self.step - 1e-6)
        last = math.floor(self.maximum / self.step + 1e-6)
        return [_tidy(index * self.step) for index in range(first, last + 1)]

    @cached_property
    def labels(self) -> list[str]:
        return [show(tick, self.number_format) for tick in self.ticks]

    @property
    def label_width(self) -> float:
        return max(map(pixel_width, self.labels), default=0)

    def fraction(self, values: ChartValues | float) -> np.ndarray:
        """How far along the axis each value lies, from 0 to 1."""
        return (np.asarray(values, dtype=float) - self.minimum) / (self.maximum - self.minimum)


def round_steps(at_least: float) -> Iterator[float]:
    """1, 2, 5, 10, 20 and so on, from the first that is large enough."""
    exponent = math.floor(math.log10(at_least))
    while True:
        steps = (float(f"{leading}e{exponent}") for leading in (1, 2, 5))
        yield from (step for step in steps if step >= at_least * (1 - 1e-9))
        exponent += 1


def fit_scale(axis: Axis, data: Iterable[ChartValues], pixels: float, *, vertical: bool = False) -> AxisScale:
    """The finest round scale that holds the data and whose labels do not touch."""
    values = np.concatenate([np.asarray(part, dtype=float) for part in (axis.reaches, *data)])
    values = np.clip(values[np.isfinite(values)], -_FARTHEST, _FARTHEST)
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    low = low if axis.minimum is None else axis.minimum
    high = high if axis.maximum is None else axis.maximum
    open_below, open_above = axis.minimum is None, axis.maximum is None
    if high - low <= max(max(abs(low), abs(high)) * 1e-11, 1e-290):
        margin = abs(low) / 10 if abs(low) > 1e-280 else 1.0
        high = low + margin
        if open_below and low != 0:
            low -= margin
        open_above = True
    # Data that is all whole numbers, such as ranks or counts, gets no ticks in between.
    finest = 1.0 if high - low >= 2 and np.all(values == np.round(values)) else 0.0
    for step in round_steps(max((high - low) / 10, finest)):
        minimum = _tidy(math.floor(low / step + 1e-9) * step) if open_below else low
        maximum = _tidy(math.ceil(high / step - 1e-9) * step) if open_above else high
        number_format = format_for_ticks(
            axis.number_format, [step, step * round(max(-minimum, maximum) / step)], step
        )
        scale = AxisScale(minimum, maximum, step, number_format)
        spacing = _VERTICAL_SPACING if vertical else max(_HORIZONTAL_SPACING, scale.label_width + 16)
        if step > high - low or pixels * step / (maximum - minimum) >= spacing:
            break
    return scale


def plot_scales(plot: Plot, width: float, height: float) -> tuple[AxisScale, AxisScale]:
    return (
        fit_scale(plot.x, [layer.x for layer in plot.layers], width),
        fit_scale(plot.y, [layer.y for layer in plot.layers], height, vertical=True),
    )


def share_scale(histogram: HistogramChart, height: float) -> AxisScale:
    # A fitted density that soars at one end must not flatten the bars.
    ceiling = 1.5 * float(np.max(histogram.shares, initial=0))
    curves = [np.minimum(curve.values, ceiling) for curve in histogram.curves]
    earlier = [np.minimum(histogram.earlier.values, histogram.ceiling)] if histogram.earlier else []
    return fit_scale(
        Axis("", SHARE, 0, histogram.ceiling if histogram.ceiling < 1 and not curves else None),
        [np.minimum(np.multiply(histogram.shares, 1.03), histogram.ceiling), *curves, *earlier],
        height,
        vertical=True,
    )


def histogram_ticks(histogram: HistogramChart, pixels: float) -> dict[float, str]:
    """The labels under bars that fill the width: round numbers, or the bars' own values if they are few."""
    edges = np.asarray(histogram.edges, dtype=float)
    if histogram.discrete and len(edges) <= _MOST_LABELLED_BARS + 1:
        centres = [_tidy(centre) for centre in (edges[:-1] + edges[1:]) / 2]
        code = format_for_ticks(histogram.axis.number_format, centres, edges[1] - edges[0])
        labels = [show(centre, code) for centre in centres]
        return dict(list(zip(centres, labels, strict=True))[:: label_interval(labels, pixels / len(labels))])
    bounded = replace(histogram.axis, minimum=edges[0], maximum=edges[-1])
    scale = fit_scale(bounded, [edges], pixels)
    return dict(zip(scale.ticks, scale.labels, strict=True))


def bin_ranks(sorted_trials: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Where each edge falls among the trials. A bin holds its lower edge, and the last its upper edge too."""
    return np.append(sorted_trials.searchsorted(edges[:-1]), sorted_trials.searchsorted(edges[-1], "right"))


def value_scale(chart: Bars | Tornado | IntervalChart | Fan, pixels: float) -> AxisScale:
    """The one scale of a chart whose other axis holds labels."""
    data: list[ChartValues]
    match chart:
        case Bars(has_figures=True):
            data = [_with_room_for_figures(chart, chart.base, pixels)]
        case Bars():
            data = [[chart.base], *(series.values for series in chart.series)]
        case Tornado():
            data = [_with_room_for_figures(chart, chart.base, pixels)]
        case IntervalChart():
            data = [chart.band.low, chart.band.high, chart.middle.values]
        case Fan():
            data = [chart.middle.values, *(end for band in chart.bands for end in (band.low, band.high))]
            data += [line.values for line in chart.earlier]
    if isinstance(chart, Tornado) and data[0][0] < data[0][1]:
        # Its bars carry their figures, so it needs no round ends, which could take half of its width.
        return fit_scale(replace(chart.axis, minimum=data[0][0], maximum=data[0][1]), data, pixels)
    return fit_scale(chart.axis, data, pixels, vertical=isinstance(chart, Fan))


def figure_format(chart: Bars | Tornado) -> str:
    """The format of the figures at the ends of a chart's bars."""
    return format_for(_bar_ends(chart), chart.axis.number_format)


def _bar_ends(chart: Bars | Tornado) -> list[float]:
    series = chart.series if isinstance(chart, Bars) else (chart.low, chart.high)
    return [float(value) for each in series for value in each.values if math.isfinite(value)]


def _with_room_for_figures(chart: Bars | Tornado, base: float, pixels: float) -> list[float]:
    """How far bars reach, with the figure that is written at the end of each."""
    finite, code = [base, *_bar_ends(chart)], figure_format(chart)
    ends = np.clip([min(finite), max(finite)], -_FARTHEST, _FARTHEST).tolist()
    shares = [min((pixel_width(show(end, code)) + 8) / pixels, 0.3) if end != base else 0 for end in ends]
    span = (ends[1] - ends[0]) / (1 - sum(shares))
    return [ends[0] - span * shares[0], ends[1] + span * shares[1]]


def label_interval(labels: Iterable[str], pitch: float) -> int:
    """Of labels `pitch` pixels apart in a row, every how-manyth can be shown without touching."""
    return max(1, math.ceil((max(map(pixel_width, labels), default=0) + 12) / pitch))


def _tidy(value: float) -> float:
    return float(f"{value:.14g}") + 0.0  # adding zero turns -0 into 0
