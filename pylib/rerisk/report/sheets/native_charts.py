"""Each kind of chart as a native Excel chart, using only what Excel and LibreOffice draw alike."""

import math
from typing import Any

import numpy as np

from rerisk.report import look
from rerisk.report.charts import Bars, Chart, Fan, Hierarchy, HistogramChart, IntervalChart, Plot, Tornado
from rerisk.report.geometry.scales import figure_format, label_interval, value_scale
from rerisk.report.sheets.chart_data import ChartData, ColumnReferences
from rerisk.report.sheets.chart_frame import LABEL_FONT, NONE, SMALL_FONT, ChartFrame
from rerisk.report.sheets.histogram_chart import draw_histogram
from rerisk.report.sheets.scatter_charts import draw_hierarchy, draw_plot
from rerisk.report.typography import printable, shorten

_THICKEST_BAR = 26


def native_chart(book: Any, data: ChartData, chart: Chart, width: int, height: int, zoom: float) -> Any:
    frame = ChartFrame(book, data, chart.title, width / zoom, height / zoom, zoom)
    match chart:
        case Plot():
            draw_plot(frame, chart)
        case Hierarchy():
            draw_hierarchy(frame, chart)
        case HistogramChart():
            draw_histogram(frame, chart)
        case Bars():
            _bars(frame, chart)
        case Tornado():
            _tornado(frame, chart)
        case IntervalChart():
            _intervals(frame, chart)
        case Fan():
            _fan(frame, chart)
    return frame.finish()


def _bars(frame: ChartFrame, chart: Bars) -> None:
    frame.begin("bar")
    labels = _set_row_axes(frame, chart, chart.axis.title)
    for series, colour in zip(chart.series, look.colours(chart.series), strict=True):
        options: dict[str, Any] = {"fill": {"color": colour}, "gap": _gap(frame, chart)}
        if chart.has_figures:
            options["data_labels"] = _figures(chart, np.isfinite(series.values))
        frame.add(labels, series.name, series.values, **options)


def _tornado(frame: ChartFrame, chart: Tornado) -> None:
    frame.begin("bar")
    labels = _set_row_axes(frame, chart, chart.axis.title, crossing=chart.base)
    written = look.tornado_figures(chart)
    for index, (series, colour) in enumerate(look.tornado_layers(chart)):
        options: dict[str, Any] = {"fill": {"color": colour}, "gap": _gap(frame, chart), "overlap": 100}
        if index < 2:
            options["data_labels"] = _figures(chart, written[index])
        frame.add(labels, series.name, series.values, index < 2, **options)


def _figures(chart: Bars | Tornado, written: np.ndarray) -> dict[str, Any]:
    """The labels that give the values of the `written` bars at their ends."""
    return {
        "value": True,
        "position": "outside_end",
        "num_format": printable(figure_format(chart)),
        "font": SMALL_FONT,
        "custom": [None if each else {"delete": True} for each in written],
    }


def _intervals(frame: ChartFrame, chart: IntervalChart) -> None:
    """Stacked bars on each side of zero: an invisible one up to the range, then the range round its mark."""
    frame.begin("bar", "stacked")
    labels = _set_row_axes(frame, chart, chart.axis.title)
    scale = value_scale(chart, frame.width)
    middle = np.asarray(chart.middle.values, dtype=float)
    reach = (scale.maximum - scale.minimum) * 2 / frame.width
    low, high = np.fmin(chart.band.low, middle - reach), np.fmax(chart.band.high, middle + reach)
    edges = np.array([low, middle - reach, middle + reach, high])
    band, mark = (chart.band.name, {"color": look.RANGE_FILL}), (chart.middle.name, {"color": look.NAVY})
    sides = [side for side in (edges.clip(min=0), edges[::-1].clip(max=0)) if np.nan_to_num(side).any()]
    for place, side in enumerate(sides or [edges]):
        parts = zip([("Gap", NONE), band, mark, band], np.diff(side, axis=0, prepend=0), strict=True)
        for index, ((name, fill), lengths) in enumerate(parts):
            frame.add(
                labels,
                name,
                lengths,
                not place and index in (1, 2),
                fill=fill,
                border=NONE,
                gap=_gap(frame, chart),
            )


def _gap(frame: ChartFrame, chart: Bars | Tornado | IntervalChart) -> int:
    """The gap between bars, as a percentage of their thickness. It keeps a few rows from being slabs."""
    pitch = (frame.height - 90) / max(len(chart.labels), 1)
    lanes = len(chart.series) if isinstance(chart, Bars) else 1
    return round(min(max(100 * (pitch / _THICKEST_BAR - lanes), 45), 500))


def _set_row_axes(
    frame: ChartFrame, chart: Bars | Tornado | IntervalChart, title: str, crossing: float | None = None
) -> ColumnReferences:
    """Sets the axes of a chart with a row for each label, the first at the top. Returns the labels."""
    label_width = look.row_label_width(chart.labels, frame.width)
    scale = value_scale(chart, frame.width - label_width - 50)
    size = max(5, min(9, math.floor(0.62 * (frame.height - 90) / max(len(chart.labels), 1))))
    # Reversing the rows would put the scale on top, so it crosses at the last row.
    rows = frame.label_axis(
        reverse=True, interval_unit=1, text_axis=True, crossing="max", num_font=LABEL_FONT | {"size": size}
    )
    values = frame.value_axis(scale, title, label_position="next_to")
    if crossing is not None:
        # Excel would count ticks from the scale's end, which is not round. The bars' figures serve instead.
        values |= {"crossing": crossing, "label_position": "none", "major_gridlines": {"visible": False}}
    elif isinstance(chart, Bars) and chart.base:
        values["crossing"] = chart.base
    frame.set_axes(values, rows)
    return frame.labels(chart.labels, label_width * 1.15)  # they are set smaller than they were measured


def _fan(frame: ChartFrame, chart: Fan) -> None:
    """Stacked areas: an invisible one up to the lowest edge, then a strip from each edge to the next."""
    texts = [shorten(label, 110) for label in chart.labels]
    interval = label_interval(texts, (frame.width - 110) / len(texts))
    # The labels in between are blank, because LibreOffice would show them all.
    labels = frame.data.column("", ["" if index % interval else text for index, text in enumerate(texts)])
    bands = list(enumerate(chart.bands))
    edges = np.array(
        [*(band.low for band in chart.bands), *(band.high for band in reversed(chart.bands))], dtype=float
    )
    frame.begin("area", "stacked")
    frame.add(labels, "Lowest edge", edges[0], False, fill=NONE, border=NONE)
    for strip, (depth, band) in enumerate([*bands, *reversed(bands[:-1])]):
        fill = {"color": look.band_fill(depth)}
        frame.add(labels, band.name, edges[strip + 1] - edges[strip], strip == depth, fill=fill, border=NONE)
    frame.begin("line")
    frame.add(labels, chart.middle.name, chart.middle.values, line={"color": look.NAVY, "width": 2})
    frame.set_axes(
        frame.label_axis(
            text_axis=True, position_axis="on_tick", interval_unit=interval, num_font=SMALL_FONT
        ),
        frame.vertical_axis(value_scale(chart, frame.height - 90), chart.axis.title),
    )
