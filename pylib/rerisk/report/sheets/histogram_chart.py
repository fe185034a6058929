"""A histogram as a native column chart with a true scale under it."""

import math
from dataclasses import replace

import numpy as np

from rerisk.report import look
from rerisk.report.charts import HistogramChart, ValueLine
from rerisk.report.geometry.labels import Box
from rerisk.report.geometry.marks import NAME_HEIGHT, drawn_marks
from rerisk.report.geometry.scales import bin_ranks, histogram_ticks, share_scale
from rerisk.report.sheets.chart_data import ColumnReferences
from rerisk.report.sheets.chart_frame import LABEL_FONT, NONE, SMALL_FONT, ChartFrame
from rerisk.report.typography import pixel_width

_SPACE_WIDTH = 2.7  # pixels
_FEWEST_MARKED_COLUMNS = 30


def draw_histogram(frame: ChartFrame, chart: HistogramChart) -> None:
    if chart.certainty == (-math.inf, math.inf):  # only the web page, whose limits move, has a use for it
        chart = replace(chart, certainty=None)
    legend = [curve.name for curve in chart.curves] + [mark.name for mark in chart.marks if mark.colour]
    if chart.certainty:
        legend += [look.certainty_caption(chart)] if chart.marks else ["Data", "Outside"]
    elif chart.curves:
        legend.append("Data")
    top, bottom = frame.plot_rows(legend, chart.axis.title)
    top += NAME_HEIGHT // 2 if chart.marks else 0
    scale = share_scale(chart, bottom - top)
    ticks = histogram_ticks(chart, frame.width - 110)
    overhang = max(map(pixel_width, ticks.values()), default=0) / 2 + 6
    area = Box(max(scale.label_width + 42, overhang), top, frame.width - max(22, overhang), bottom)
    if chart.marks and chart.discrete:
        chart = _with_empty_columns_between(chart)
    shares, labels = np.asarray(chart.shares, dtype=float), _bin_labels(chart, ticks, area.width)

    frame.data.column("From", chart.edges[:-1])
    frame.data.column("To", chart.edges[1:])
    bins = frame.data.column("Label", labels)
    frame.begin("column", "stacked")
    fill = {"color": look.bar_fill(chart)}
    if chart.certainty is None:
        frame.add(bins, "Data", shares, not chart.marks, fill=fill, gap=10)
    else:
        inside = shares * _parts_inside(chart, *chart.certainty)
        frame.add(bins, look.certainty_caption(chart), inside, fill=fill, gap=10)
        frame.add(bins, "Outside", shares - inside, not chart.marks, fill={"color": look.OUTSIDE_RANGE})
    frame.begin("line")
    for curve, colour in zip(chart.curves, look.colours(chart.curves), strict=True):
        frame.add(bins, curve.name, curve.values, line={"color": colour, "width": 1.75})
    for mark in drawn_marks(chart, area.width * 0.9):
        _add_mark(frame, bins, chart, mark, scale.maximum)
    # The scale's labels hang from an unseen line. On the axis itself Excel would space them evenly from the
    # first column, and LibreOffice would break them up to fit a column's width.
    hanging = {"category": True, "position": "below", "font": SMALL_FONT}
    frame.add(
        bins, "Scale", [0 if label else np.nan for label in labels], False, line=NONE, data_labels=hanging
    )
    frame.fix_plot_area(area)
    horizontal = frame.label_axis(chart.axis.title, text_axis=True, label_position="none")
    # Left to itself the title would close up on an axis that has no labels of its own.
    title_left = max(area.centre[0] - pixel_width(chart.axis.title) * 0.42, 4)
    horizontal["name_layout"] = {"x": title_left / frame.width, "y": (bottom + 24) / frame.height}
    frame.set_axes(horizontal, frame.vertical_axis(scale, "Probability"))


def _with_empty_columns_between(chart: HistogramChart) -> HistogramChart:
    """Spreads a few bars over many columns, so that a mean can be marked between two of them."""
    parts = math.ceil(_FEWEST_MARKED_COLUMNS / len(chart.shares)) // 2 * 2 + 1
    shares = np.zeros(len(chart.shares) * parts)
    shares[parts // 2 :: parts] = chart.shares
    return replace(chart, shares=shares, edges=np.linspace(chart.edges[0], chart.edges[-1], len(shares) + 1))


def _add_mark(
    frame: ChartFrame, bins: ColumnReferences, chart: HistogramChart, mark: ValueLine, top: float
) -> None:
    """A point at the top of the column that holds the value, with an error bar down to the axis."""
    heights = np.full(len(chart.shares), np.nan)
    heights[min(int(np.searchsorted(chart.edges, mark.value, "right")) - 1, len(heights) - 1)] = top
    line = {"color": look.SOFT_INK, "width": 0.75, "dash_type": "dash"}
    name = {"series_name": True, "position": "above", "font": LABEL_FONT}
    options = {"line": NONE, "data_labels": name}
    if mark.colour:
        # The first is the broadest, so that it shows behind another in the same column.
        is_first = mark == next(each for each in chart.marks if each.colour)
        line = {"color": mark.colour.value, "width": 3 if is_first else 1.25}
        options = {"line": line}
    drop = {"type": "fixed", "value": top, "direction": "minus", "end_style": 0, "line": line}
    frame.add(bins, mark.name, heights, mark.colour is not None, y_error_bars=drop, **options)


def _bin_labels(chart: HistogramChart, ticks: dict[float, str], pixels: float) -> list[str]:
    """Each bin's label. It is centred under its column, so spaces push it to where its tick belongs."""
    count = len(chart.shares)
    labels = [""] * count
    for tick, text in ticks.items():
        place = float(np.interp(tick, chart.edges, np.arange(count + 1)))
        column = min(int(place + 1e-6), count - 1)
        shift = (place - column - 0.5) * pixels / count
        spaces = "\N{NO-BREAK SPACE}" * round(2 * abs(shift) / _SPACE_WIDTH)
        labels[column] = labels[column] or (spaces + text if shift > 0 else text + spaces)
    return labels


def _parts_inside(chart: HistogramChart, lower: float, upper: float) -> np.ndarray:
    """How much of each bin lies within the limits."""
    edges = np.asarray(chart.edges, dtype=float)
    if chart.sorted_trials is None:
        return np.diff(edges.clip(lower, upper)) / np.diff(edges)
    ranks = bin_ranks(chart.sorted_trials, edges)
    return np.diff(ranks.clip(*look.certainty_ranks(chart))) / np.maximum(np.diff(ranks), 1)
