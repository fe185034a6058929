"""The native charts that are built from points and segments."""

import math
import re
from collections.abc import Iterable, Sequence

from rerisk.report import look
from rerisk.report.charts import Colour, Hierarchy, Line, Plot
from rerisk.report.geometry.hierarchy import Point, arrowhead, lay_out
from rerisk.report.geometry.labels import Box, PointLabel, headroom, place_labels
from rerisk.report.geometry.scales import plot_scales
from rerisk.report.sheets.chart_frame import AXIS_LINE, LABEL_FONT, NONE, ChartFrame, ChartOptions

_NO_MARKER = {"type": "none"}
_SPACE_PIXELS = 3.5


def draw_plot(frame: ChartFrame, plot: Plot) -> None:
    top, bottom = frame.plot_rows(look.legend_names(plot), plot.x.title)
    top += headroom(plot)
    x, y = plot_scales(plot, frame.width - 100, bottom - top)
    left = max(y.label_width + (42 if plot.y.title else 18), x.label_width / 2 + 6)
    area = Box(left, top, frame.width - max(22, x.label_width / 2 + 6), bottom)
    labels = place_labels(plot, x, y, area)

    frame.begin("scatter", "straight_with_markers")
    for index, (layer, colour) in enumerate(zip(plot.layers, look.colours(plot.layers), strict=True)):
        size = 5 if isinstance(layer, Line) else look.dot_size(layer)
        marker = {"type": "circle", "size": size, "fill": {"color": colour}, "border": NONE}
        options: ChartOptions = {"marker": marker if layer.markers else _NO_MARKER, "line": NONE}
        if isinstance(layer, Line):
            options["line"] = {"color": colour, "width": 1.75}
            if layer.dashed:
                options["line"] |= {"dash_type": "dash", "width": 1.25}
        elif len(layer.labels):
            options["data_labels"] = _point_labels([labels.get((index, n)) for n in range(len(layer.x))])
        listed = isinstance(layer, Line) or layer.markers
        frame.add(frame.data.column(plot.x.title, layer.x), layer.name, layer.y, listed, **options)
    if not plot.layers:
        frame.add(frame.data.column("", []), "", [])
    frame.fix_plot_area(area)
    frame.set_axes(frame.value_axis(x, plot.x.title, line=AXIS_LINE), frame.vertical_axis(y, plot.y.title))


def draw_hierarchy(frame: ChartFrame, hierarchy: Hierarchy) -> None:
    """Draws a hierarchy as a scatter chart whose scales are its own pixels."""
    area = Box(10, 34, frame.width - 10, frame.height - 8)
    drawing = lay_out(hierarchy, area)
    frame.begin("scatter", "straight_with_markers")

    def add(name: str, points: Sequence[Point], **options: ChartOptions) -> None:
        across = frame.data.column(name, [round(x, 1) for x, _ in points])
        frame.add(
            across, name, [round(frame.height - y, 1) for _, y in points], False, marker=_NO_MARKER, **options
        )

    outlines = [
        [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
        for left, top, right, bottom in drawing.boxes
    ]
    arrows = [*drawing.arrows, *map(arrowhead, drawing.arrows)]
    add("Arrows", _separated(arrows), line={"color": look.SOFT_INK, "width": 1})
    add("Boxes", _separated(outlines), line={"color": Colour.BLUE.value, "width": 1.5})
    font = LABEL_FONT | {"size": math.floor(9 * drawing.text_scale)}
    labels = _point_labels([PointLabel(text, "center", area) for _, text in drawing.texts], font)
    add("Names", [point for point, _ in drawing.texts], line=NONE, data_labels=labels)
    frame.fix_plot_area(area)
    hidden = {"visible": False, "major_gridlines": {"visible": False}}
    frame.set_axes(
        hidden | {"min": area.left, "max": area.right},
        hidden | {"min": frame.height - area.bottom, "max": frame.height - area.top},
    )


def _separated(paths: Iterable[list[Point]]) -> list[Point]:
    """Joins paths into one series, with an empty row after each to lift the pen."""
    return [point for path in paths for point in [*path, (math.nan, math.nan)]]


def _point_labels(labels: Sequence[PointLabel | None], font: ChartOptions = LABEL_FONT) -> ChartOptions:
    custom = [
        {"value": _never_a_reference(_padded(label)), "position": label.side, "font": font}
        if label
        else {"delete": True}
        for label in labels
    ]
    return {"value": True, "font": font, "custom": custom}


def _padded(label: PointLabel) -> str:
    """A label's text, with spaces that make it lean. A chart can only centre it above or below its point."""
    if not label.lean:
        return label.text
    spaces = "\N{NO-BREAK SPACE}" * round(label.box.width / _SPACE_PIXELS)
    return spaces + label.text if label.lean > 0 else label.text + spaces


def _never_a_reference(text: str) -> str:
    """A label that XlsxWriter will not read as a reference, as it would `Inputs!B2`.

    It cannot come from a cell instead, because LibreOffice does not take a point's label from one.
    """
    return re.sub(r"!(?=\$?[A-Z]+\$?\d)", "!\N{HAIR SPACE}", text)
