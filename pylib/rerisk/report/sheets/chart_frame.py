"""What every native chart has: a title, axes and a legend in the house style, and series fed from cells."""

from collections.abc import Iterable
from typing import Any

from rerisk.report import look
from rerisk.report.charts import ChartValues
from rerisk.report.geometry.labels import Box
from rerisk.report.geometry.scales import AxisScale
from rerisk.report.sheets.chart_data import ChartData
from rerisk.report.sheets.xml.chart_parts import (
    NO_LINE,
    Axis,
    ChartCells,
    Font,
    Kind,
    Layer,
    NativeChart,
    Series,
    Stroke,
    Title,
)
from rerisk.report.typography import shorten

SMALL_FONT = Font(9, look.SOFT_INK)
LABEL_FONT = Font(9, look.INK)
AXIS_LINE = Stroke("#98A4B1", 0.75)
_TITLE_FONT = Font(11, look.NAVY, bold=True)


class ChartFrame:
    """A native chart being put together. Its width and height are in pixels, before it is zoomed."""

    def __init__(self, data: ChartData, title: str, width: float, height: float, zoom: float) -> None:
        self.width, self.height = width, height
        self.data = data
        heading = Title(data.begin(shorten(title, width / 1.25 - 20)), _TITLE_FONT, (8 / width, 6 / height))
        self._chart = NativeChart(heading, zoom, Stroke(look.RULE), [])
        self._listed: list[bool] = []

    def begin(self, kind: Kind, is_stacked: bool = False, gap: int = 0, overlaps: bool = False) -> None:
        """Starts the `Layer` of the series that follow."""
        self._chart.layers.append(Layer(kind, [], is_stacked, gap, overlaps))

    def add(
        self, categories: ChartCells, name: str, values: ChartValues, listed: bool = True, **looks: Any
    ) -> None:
        """Adds a series. Its `looks` are the other fields of `Series`."""
        heading, cells = self.data.headed_column(shorten(name, self.width / 2), values)
        self._chart.layers[-1].series.append(Series(heading, categories, cells, **looks))
        self._listed.append(listed and bool(name))

    def labels(self, texts: Iterable[str], width: float) -> ChartCells:
        return self.data.column("", [shorten(text, width) for text in texts])

    def axis_title(self, text: str, corner: tuple[float, float] | None = None) -> Title | None:
        return Title(self.data.text(shorten(text, self.width)), SMALL_FONT, corner) if text else None

    def value_axis(self, scale: AxisScale, title: str, line: Stroke = NO_LINE) -> Axis:
        return Axis(
            SMALL_FONT,
            line,
            self.axis_title(title),
            gridlines=Stroke(look.RULE, 0.5),
            ends=(scale.minimum, scale.maximum),
            step=scale.step,
            number_format=scale.number_format,
        )

    def vertical_axis(self, scale: AxisScale, title: str) -> Axis:
        return self.value_axis(scale, shorten(title, self.height - 70))

    def set_axes(self, horizontal: Axis, vertical: Axis) -> None:
        self._chart.horizontal, self._chart.vertical = horizontal, vertical

    def plot_rows(self, legend: list[str], axis_title: str) -> tuple[float, float]:
        """The top and bottom of the plot area, leaving room for the title, horizontal axis and legend."""
        legend_height = look.legend_rows(legend, self.width - 40) * 21 + 4 if len(legend) > 1 else 0
        return 42, self.height - legend_height - (52 if axis_title else 32)

    def fix_plot_area(self, box: Box) -> None:
        """Pins the plot area to a box, as labels or boxes that were placed in pixels need."""
        width, height = self.width, self.height
        self._chart.plot_area = box.left / width, box.top / height, box.width / width, box.height / height

    def finish(self) -> NativeChart:
        if sum(self._listed) > 1:
            self._chart.legend = LABEL_FONT
            self._chart.unlisted = [index for index, listed in enumerate(self._listed) if not listed]
        return self._chart
