"""What the renderers share, so that a report looks the same in the workbook and on the web page."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np

from rerisk.core.version import VERSION
from rerisk.report.blocks import Block, Report
from rerisk.report.charts import (
    Bars,
    Chart,
    Colour,
    Hierarchy,
    HistogramChart,
    IntervalChart,
    Line,
    Plot,
    Points,
    Series,
    Tornado,
)
from rerisk.report.formats import chance, format_for, show
from rerisk.report.geometry.hierarchy import LEVEL_HEIGHT
from rerisk.report.typography import pixel_width, printable

INK = "#22303F"
NAVY = "#17375A"
SOFT_INK = "#5B6875"
RULE = "#DDE2E8"
PANEL = "#F1F5F9"
HIGHLIGHT = "#E3F1EA"
WARNING_INK = "#7A4A00"
WARNING_PANEL = "#FFF4DC"
OUTSIDE_RANGE = "#CBD5E0"  # a histogram's bars outside the certainty range, or behind fitted curves
RANGE_FILL = "#8DB4D9"
EARLIER = Colour.PURPLE.value  # a result from before a change
MARKED_BARS = "#7FA9D3"  # light enough for a mark's line to show on them

_BAND_FILLS = ("#D8E5F2", "#B0CBE5", RANGE_FILL, "#6C9CCB")


def provenance(report: Report) -> str:
    """The line under every page's title."""
    return printable(" · ".join(filter(None, [report.title, *report.settings, f"rerisk {VERSION}"])))


def colours(layers: Sequence[Series | Line | Points]) -> list[str]:
    """Each layer's own colour, or else the next one that no layer has asked for."""
    taken = {layer.colour for layer in layers}
    spare = cycle([colour for colour in Colour if colour not in taken] or Colour)
    return [(layer.colour or next(spare)).value for layer in layers]


def bar_fill(histogram: HistogramChart) -> str:
    """The colour of a histogram's bars, or of those in its certainty range."""
    if histogram.curves:
        return OUTSIDE_RANGE
    return MARKED_BARS if histogram.marks else Colour.BLUE.value


def band_fill(depth: int) -> str:
    """The colour of a fan's band. They darken towards the middle."""
    return _BAND_FILLS[min(depth, len(_BAND_FILLS) - 1)]


def dot_size(points: Points) -> int:
    """The diameter of a layer's dots, in points."""
    return 7 if len(points.x) <= 40 else 5 if len(points.x) <= 150 else 3


def certainty_caption(histogram: HistogramChart) -> str:
    """What the shaded range is, and the share of the trials in it."""
    assert histogram.certainty is not None
    lower, upper = histogram.certainty
    number_format = format_for([lower, upper], histogram.axis.number_format)
    limits = f"from {show(lower, number_format)} to {show(upper, number_format)}"
    if math.isinf(lower) or math.isinf(upper):
        limits = (
            f"up to {show(upper, number_format)}"
            if math.isinf(lower)
            else f"from {show(lower, number_format)} up"
        )
    if histogram.sorted_trials is None:
        return limits[0].upper() + limits[1:]
    return f"{show(chance(certainty_share(histogram)))} {limits}"


def certainty_share(histogram: HistogramChart) -> float:
    first, last = certainty_ranks(histogram)
    assert histogram.sorted_trials is not None
    return (last - first) / len(histogram.sorted_trials)


def certainty_ranks(histogram: HistogramChart) -> tuple[int, int]:
    """The slice of the sorted trials in the range. As in Excel, 15 digits decide what equals a limit."""
    trials = histogram.sorted_trials
    assert trials is not None and histogram.certainty is not None
    lower, upper = histogram.certainty
    first = int(trials.searchsorted(lower * (1 - math.copysign(1e-15, lower))))
    return first, max(first, int(trials.searchsorted(upper * (1 + math.copysign(1e-15, upper)), "right")))


def tornado_layers(tornado: Tornado) -> list[tuple[Series, str]]:
    """The bars and their colours, in drawing order. A low bar that its high one would hide is drawn again."""
    sides = [tornado.low, tornado.high]
    layers = list(zip(sides, colours(sides), strict=True))
    low, high = _half_lengths(tornado)
    hidden = (np.sign(low) == np.sign(high)) & (abs(low) < abs(high))
    if hidden.any():
        layers.append((Series(tornado.low.name, np.where(hidden, tornado.low.values, np.nan)), layers[0][1]))
    return layers


def tornado_figures(tornado: Tornado) -> tuple[np.ndarray, np.ndarray]:
    """Which low bars, and which high ones, have their figure written: the longer on each side of the base."""
    low, high = map(np.nan_to_num, _half_lengths(tornado))
    apart = np.sign(low) != np.sign(high)
    return (low != 0) & (apart | (abs(low) > abs(high))), (high != 0) & (apart | (abs(high) >= abs(low)))


def _half_lengths(tornado: Tornado) -> list[np.ndarray]:
    """Half of each low and each high bar's signed length. The whole could overflow."""
    return [
        np.asarray(side.values, dtype=float) / 2 - tornado.base / 2 for side in (tornado.low, tornado.high)
    ]


def row_label_width(labels: Sequence[str], chart_width: float) -> float:
    """The room for the labels of a chart's rows."""
    return min(chart_width * 0.46, max(map(pixel_width, labels), default=0))


def legend_rows(names: Sequence[str], width: float) -> int:
    """How many rows a legend takes. Past one row, Excel gives every entry the room of the longest."""
    entries = [min(pixel_width(name), width / 2) + 40 for name in names]
    if sum(entries) <= width:
        return 1
    return math.ceil(len(entries) / max(1, width // max(entries)))


def chart_height(chart: Chart, width: float) -> float:
    """The height that a chart needs, in pixels, title and legend included."""
    match chart:
        case Bars():
            return 110 + len(chart.labels) * max(22, 8 + 14 * len(chart.series))
        case IntervalChart(wide=True):  # LibreOffice wraps its labels, and drops those that then overlap
            return 110 + len(chart.labels) * 34
        case Tornado() | IntervalChart():
            return 110 + len(chart.labels) * 22
        case Hierarchy():
            return 50 + len(chart.levels) * LEVEL_HEIGHT
    shape = 0.3 if chart.wide else 0.54
    if chart.wide and isinstance(chart, Plot) and any(isinstance(each, Points) for each in chart.layers):
        shape = 0.42  # dots and their labels need the room
    return width * shape + further_legend_height(chart, width)


def further_legend_height(chart: Chart, width: float) -> int:
    """The pixels that a chart's legend takes beyond its first row."""
    return 20 * (legend_rows(legend_names(chart), width - 40) - 1) if isinstance(chart, Plot) else 0


def legend_names(plot: Plot) -> list[str]:
    return [layer.name for layer in plot.layers if layer.name and (isinstance(layer, Line) or layer.markers)]


def is_wide(chart: Chart) -> bool:
    return chart.wide or isinstance(chart, Hierarchy)


def in_rows(blocks: Sequence[Block]) -> Iterator[Block | list[Chart]]:
    """The blocks in order, with the charts gathered into rows of one or two."""
    row: list[Chart] = []
    for block in blocks:
        if row and (not isinstance(block, Chart) or len(row) == 2 or is_wide(block) or is_wide(row[0])):
            yield row
            row = []
        if isinstance(block, Chart):
            row.append(block)
        else:
            yield block
    if row:
        yield row
