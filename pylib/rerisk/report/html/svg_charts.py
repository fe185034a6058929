"""Each kind of chart as inline SVG."""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from rerisk.report import look
from rerisk.report.charts import (
    Bars,
    Chart,
    Fan,
    Hierarchy,
    HistogramChart,
    IntervalChart,
    Line,
    Plot,
    Series,
    Tornado,
)
from rerisk.report.formats import format_for, show
from rerisk.report.geometry.hierarchy import arrowhead, lay_out
from rerisk.report.geometry.labels import Box, headroom, place_labels
from rerisk.report.geometry.marks import NAME_HEIGHT, drawn_marks
from rerisk.report.geometry.scales import (
    AxisScale,
    figure_format,
    histogram_ticks,
    label_interval,
    plot_scales,
    share_scale,
    value_scale,
)
from rerisk.report.html.canvas import Canvas, LegendEntry
from rerisk.report.typography import pixel_width, shorten

_HALF_WIDTH = 480  # narrow enough to be read on a phone
_FULL_WIDTH = 976
_THICKEST_ROW = 30
_MOST_TIPS = 300  # points that each name themselves under the pointer


def svg_charts(row: list[Chart]) -> list[str]:
    """The SVG of each chart in a row. They are equally tall."""
    width = _FULL_WIDTH if look.is_wide(row[0]) else _HALF_WIDTH
    height = max(look.chart_height(chart, width) for chart in row)
    return [drawn_chart(chart, width, height).markup() for chart in row]


def drawn_chart(chart: Chart, width: float, height: float) -> Canvas:
    """A chart drawn at a size in pixels."""
    canvas = Canvas(chart.title, width, height)
    match chart:
        case Plot():
            _plot(canvas, chart)
        case Hierarchy():
            _hierarchy(canvas, chart)
        case HistogramChart():
            _histogram(canvas, chart)
        case Bars():
            _bars(canvas, chart)
        case Tornado():
            _tornado(canvas, chart)
        case IntervalChart():
            _intervals(canvas, chart)
        case Fan():
            _fan(canvas, chart)
    return canvas


def _plot(canvas: Canvas, plot: Plot) -> None:
    layers = list(zip(plot.layers, look.colours(plot.layers), strict=True))
    canvas.legend(
        LegendEntry(
            layer.name, colour, ("dashes" if layer.dashed else "line") if isinstance(layer, Line) else "dot"
        )
        for layer, colour in layers
        if isinstance(layer, Line) or layer.markers
    )
    canvas.reserve_horizontal_axis(plot.x.title)
    canvas.area = canvas.area._replace(top=canvas.area.top + headroom(plot))
    x, y = plot_scales(plot, canvas.width - 100, canvas.area.height)
    canvas.vertical_axis(y, plot.y.title, x.label_width / 2 + 6)
    canvas.horizontal_axis(x)
    for layer, colour in layers:
        across, down = canvas.across(x, layer.x), canvas.down(y, layer.y)
        if isinstance(layer, Line):
            canvas.path(across, down, "dashes" if layer.dashed else "line", layer.name, stroke=colour)
        if not layer.markers:
            continue
        size = 6 if isinstance(layer, Line) else look.dot_size(layer) * 4 / 3
        if isinstance(layer, Line) or not 0 < len(layer.labels) <= _MOST_TIPS:
            canvas.dots(across, down, colour, size, layer.name)
            continue
        for point, label in enumerate(layer.labels):
            canvas.dots(across[point : point + 1], down[point : point + 1], colour, size, label or layer.name)
    for placed in place_labels(plot, x, y, canvas.area).values():
        (middle, level), box = placed.box.centre, placed.box
        anchor, style = {"right": (box.left, ""), "left": (box.right, "end")}.get(
            placed.side, (middle, "middle")
        )
        canvas.text(anchor, level, placed.text, style)


def _hierarchy(canvas: Canvas, hierarchy: Hierarchy) -> None:
    drawing = lay_out(hierarchy, canvas.area)
    for path in [*drawing.arrows, *map(arrowhead, drawing.arrows)]:
        canvas.path([x for x, _ in path], [y for _, y in path], "arrow")
    for box in drawing.boxes:
        canvas.rectangle(box, look.PANEL, style="node")
    for (x, y), text in drawing.texts:
        canvas.text(x, y, text, "middle", font_size=12 * drawing.text_scale)


def _histogram(canvas: Canvas, chart: HistogramChart) -> None:
    edges = np.asarray(chart.edges, dtype=float)
    curves = list(zip(chart.curves, look.colours(chart.curves), strict=True))
    plain = look.OUTSIDE_RANGE if chart.certainty else look.bar_fill(chart)
    keys = [LegendEntry("Data", plain)] if curves else []
    if chart.certainty and chart.sorted_trials is None:  # otherwise the boxes under the chart say it
        keys = [
            LegendEntry(look.certainty_caption(chart), look.bar_fill(chart)),
            LegendEntry("Outside", plain),
        ]
    keys += [LegendEntry(mark.name, mark.colour.value, "line") for mark in chart.marks if mark.colour]
    if chart.earlier:
        keys.append(LegendEntry(chart.earlier.name, look.EARLIER, "line"))
    if chart.marks:
        canvas.area = canvas.area._replace(top=canvas.area.top + NAME_HEIGHT)
    canvas.legend([*keys, *(LegendEntry(curve.name, colour, "line") for curve, colour in curves)])
    canvas.reserve_horizontal_axis(chart.axis.title)
    ticks, y = histogram_ticks(chart, canvas.width - 110), share_scale(chart, canvas.area.height)
    canvas.vertical_axis(y, "Probability", max(map(pixel_width, ticks.values()), default=0) / 2 + 6)

    # A margin on each side leaves room for a limit just outside the bars.
    margin = (edges[-1] - edges[0]) * 0.02
    x = AxisScale(float(edges[0] - margin), float(edges[-1] + margin), 1, chart.axis.number_format)
    area, sides, tops = canvas.area, canvas.across(x, edges), canvas.down(y, chart.shares)
    gaps = np.diff(sides) * 0.05
    bars = "".join(
        f"M{left:.1f} {area.bottom:.1f}V{top:.1f}H{right:.1f}V{area.bottom:.1f}z"
        for left, right, top in zip(sides[:-1] + gaps, sides[1:] - gaps, tops, strict=True)
    )
    canvas.add("path", d=bars, fill=plain)
    if chart.certainty:
        # The same bars again, seen through a window that the script moves.
        left, right = canvas.across(x, chart.certainty)
        shaded = canvas.add("path", "shaded", d=bars, fill=look.bar_fill(chart))
        shaded.set("style", f"clip-path:inset(0 {canvas.width - right:.1f}px 0 {left:.1f}px) view-box")
        shaded.set("data-frame", " ".join(f"{side:.1f}" for side in area))
        shaded.set("data-scale", f"{x.minimum!r} {x.maximum!r}")
    if chart.earlier:
        steps = np.r_[area.bottom, canvas.down(y, chart.earlier.values).repeat(2), area.bottom]
        canvas.path(sides.repeat(2), steps, "earlier", stroke=look.EARLIER)
    for curve, colour in curves:
        canvas.path((sides[:-1] + sides[1:]) / 2, canvas.down(y, curve.values), "line", stroke=colour)
    for mark in drawn_marks(chart, area.width):
        place = float(canvas.across(x, mark.value))
        style, colour = ("line", mark.colour.value) if mark.colour else ("mark", look.SOFT_INK)
        canvas.path([place, place], [area.top, area.bottom], style, mark.name, stroke=colour)
        if not mark.colour:
            canvas.text(place, area.top - NAME_HEIGHT - 2, mark.name, "middle")
    canvas.horizontal_labels(canvas.across(x, list(ticks)), list(ticks.values()))


def _bars(canvas: Canvas, chart: Bars) -> None:
    series = list(zip(chart.series, look.colours(chart.series), strict=True))
    scale, rows, thickness = _row_axes(
        canvas, chart, [LegendEntry(one.name, colour) for one, colour in series]
    )
    base = canvas.across(scale, np.full(len(rows), chart.base))
    for index, (one, colour) in enumerate(series):
        values = np.asarray(one.values, dtype=float)
        ends = canvas.across(scale, values)
        spans = _lane(base, ends, rows, thickness, index, len(series))
        figures = _figures(chart, one)
        for box, label, figure in zip(spans, chart.labels, figures, strict=True):
            canvas.rectangle(box, colour, f"{label}, {one.name}: {figure}")
        if chart.has_figures:
            _write_figures(canvas, spans, figures, np.isfinite(values))
    _baseline(canvas, scale, chart.base)


def _tornado(canvas: Canvas, chart: Tornado) -> None:
    layers = look.tornado_layers(chart)
    scale, rows, thickness = _row_axes(
        canvas, chart, [LegendEntry(side.name, colour) for side, colour in layers[:2]]
    )
    base = canvas.across(scale, np.full(len(rows), chart.base))
    written = look.tornado_figures(chart)
    for index, (side, colour) in enumerate(layers):
        spans = _lane(base, canvas.across(scale, side.values), rows, thickness)
        if index < 2:
            _write_figures(canvas, spans, _figures(chart, side), written[index])
        for box, label, figure in zip(spans, chart.labels, _figures(chart, side), strict=True):
            canvas.rectangle(box, colour, f"{label}, {side.name}: {figure}")
    _baseline(canvas, scale, chart.base)


def _write_figures(canvas: Canvas, bars: list[Box], figures: list[str], written: Iterable[bool]) -> None:
    """Writes figures at the ends of bars, each of which runs from its `left` to its `right`."""
    for bar, figure in compress(zip(bars, figures, strict=True), written):
        offset, style = (-4, "soft end") if bar.width < 0 else (4, "soft")
        canvas.text(bar.right + offset, bar.centre[1], figure, style)


def _intervals(canvas: Canvas, chart: IntervalChart) -> None:
    band, middle = chart.band, chart.middle
    scale, rows, thickness = _row_axes(
        canvas, chart, [LegendEntry(band.name, look.RANGE_FILL), LegendEntry(middle.name, look.NAVY)]
    )
    ranges = _lane(canvas.across(scale, band.low), canvas.across(scale, band.high), rows, thickness)
    places = canvas.across(scale, middle.values)
    marks = _lane(places - 1.5, places + 1.5, rows, thickness)
    for box, mark, label, figure in zip(ranges, marks, chart.labels, _figures(chart, middle), strict=True):
        canvas.rectangle(box, look.RANGE_FILL, f"{label}, {middle.name}: {figure}")
        canvas.rectangle(mark, look.NAVY)


def _row_axes(
    canvas: Canvas, chart: Bars | Tornado | IntervalChart, keys: list[LegendEntry]
) -> tuple[AxisScale, np.ndarray, float]:
    """Draws the frame of a chart with a row for each label. Gives its scale, rows and bars' thickness."""
    canvas.legend(keys)
    canvas.reserve_horizontal_axis(chart.axis.title)
    label_width = look.row_label_width(chart.labels, canvas.width)
    scale = value_scale(chart, canvas.width - label_width - 60)
    overhang = scale.label_width / 2 + 6
    left = max(canvas.area.left + label_width + 8, overhang)
    if isinstance(chart, Bars) and chart.has_figures and chart.axis.maximum is not None:
        figures = (figure for series in chart.series for figure in _figures(chart, series))
        overhang = max([overhang, *(pixel_width(figure) + 10 for figure in figures)])
    canvas.area = canvas.area._replace(left=left, right=canvas.width - max(22, overhang))
    canvas.horizontal_axis(scale)
    pitch = canvas.area.height / max(len(chart.labels), 1)
    lanes = len(chart.series) if isinstance(chart, Bars) else 1
    rows = canvas.area.top + pitch * (np.arange(len(chart.labels)) + 0.5)
    for row, label in zip(rows, chart.labels, strict=True):
        canvas.text(left - 8, row, shorten(label, label_width), "end")
    return scale, rows, min(pitch * (0.68 if lanes == 1 else 0.84), _THICKEST_ROW * lanes)


def _lane(
    starts: np.ndarray, ends: np.ndarray, rows: np.ndarray, thickness: float, lane: int = 0, lanes: int = 1
) -> list[Box]:
    """A bar in each row, in one of the lanes that share the row's thickness."""
    tops = rows + thickness * (lane / lanes - 0.5)
    return list(map(Box, starts, tops, ends, tops + thickness / lanes))


def _figures(chart: Bars | Tornado | IntervalChart, series: Series) -> list[str]:
    if isinstance(chart, IntervalChart):
        number_format = format_for(series.values, chart.axis.number_format)
    else:
        number_format = figure_format(chart)
    return [show(float(value), number_format) for value in series.values]


def _baseline(canvas: Canvas, scale: AxisScale, value: float) -> None:
    canvas.path(canvas.across(scale, [value, value]), [canvas.area.top, canvas.area.bottom], "axis")


def _fan(canvas: Canvas, chart: Fan) -> None:
    keys = [LegendEntry(band.name, look.band_fill(depth)) for depth, band in enumerate(chart.bands)]
    keys.append(LegendEntry(chart.middle.name, look.NAVY, "line"))
    canvas.legend([*keys, *(LegendEntry(line.name, look.EARLIER, "dashes") for line in chart.earlier)])
    canvas.reserve_horizontal_axis("")
    labels = [shorten(label, 110) for label in chart.labels]
    scale = value_scale(chart, canvas.area.height)
    canvas.vertical_axis(scale, chart.axis.title, max(map(pixel_width, labels), default=0) / 2 + 6)
    places = np.linspace(canvas.area.left, canvas.area.right, len(labels))
    for depth, band in enumerate(chart.bands):
        low, high = canvas.down(scale, band.low), canvas.down(scale, band.high)
        drawn = np.isfinite(low + high)
        outline = np.r_[places[drawn], places[drawn][::-1]], np.r_[low[drawn], high[drawn][::-1]]
        canvas.path(*outline, "", band.name, fill=look.band_fill(depth))
    canvas.path(places, canvas.down(scale, chart.middle.values), "line", chart.middle.name, stroke=look.NAVY)
    for line in chart.earlier:
        canvas.path(places, canvas.down(scale, line.values), "dashes", stroke=look.EARLIER)
    interval = label_interval(labels, canvas.area.width / max(len(labels) - 1, 1))
    canvas.horizontal_labels(places[::interval], labels[::interval])
