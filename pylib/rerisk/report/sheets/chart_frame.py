"""What every native chart has: a title, axes and a legend in the house style, and series fed from cells."""

from collections.abc import Iterable
from typing import Any

from rerisk.report import look
from rerisk.report.charts import ChartValues
from rerisk.report.geometry.labels import Box
from rerisk.report.geometry.scales import AxisScale
from rerisk.report.sheets.chart_data import ChartData, ColumnReferences
from rerisk.report.sheets.styles import FONT
from rerisk.report.typography import shorten

ChartOptions = dict[str, Any]  # as XlsxWriter takes them

NONE = {"none": True}
SMALL_FONT = {"name": FONT, "size": 9, "color": look.SOFT_INK, "bold": False}
LABEL_FONT = SMALL_FONT | {"color": look.INK}
AXIS_LINE = {"color": "#98A4B1", "width": 0.75}


class ChartFrame:
    """A native chart being put together. It comes out `zoom` times as large, lettering and lines included."""

    def __init__(
        self, book: Any, data: ChartData, title: str, width: float, height: float, zoom: float
    ) -> None:
        self.width, self.height = width, height
        self._zoom = zoom
        self.data = data
        self._book = book
        self._title = data.begin(shorten(title, width / 1.25 - 20))
        self._charts: list[Any] = []
        self._listed: list[bool] = []

    @property
    def chart(self) -> Any:
        return self._charts[0]

    def begin(self, kind: str, subtype: str | None = None) -> None:
        """Sets the kind of the series that follow. A second kind is drawn over the first."""
        self._charts.append(self._book.add_chart({"type": kind} | ({"subtype": subtype} if subtype else {})))

    def add(
        self,
        categories: ColumnReferences,
        name: str,
        values: ChartValues,
        listed: bool = True,
        **options: Any,
    ) -> None:
        stored = self.data.column(shorten(name, self.width / 2), values)
        series = {"name": stored.name, "categories": categories.values, "values": stored.values}
        self._charts[-1].add_series(self._zoomed(series | options))
        self._listed.append(listed and bool(name))

    def labels(self, texts: Iterable[str], width: float) -> ColumnReferences:
        return self.data.column("", [shorten(text, width) for text in texts])

    def label_axis(self, title: str = "", **options: Any) -> ChartOptions:
        axis = {"num_font": LABEL_FONT, "line": AXIS_LINE, "label_position": "low", "major_tick_mark": "none"}
        axis |= {"minor_tick_mark": "none", "major_gridlines": {"visible": False}}
        if title:
            axis |= {"name": self.data.text(shorten(title, self.width)), "name_font": SMALL_FONT}
        return axis | options

    def value_axis(self, scale: AxisScale, title: str, **options: Any) -> ChartOptions:
        return (
            self.label_axis(
                title,
                min=scale.minimum,
                max=scale.maximum,
                major_unit=scale.step,
                num_format=scale.number_format,
                num_font=SMALL_FONT,
                line=NONE,
                major_gridlines={"visible": True, "line": {"color": look.RULE, "width": 0.5}},
            )
            | options
        )

    def vertical_axis(self, scale: AxisScale, title: str, **options: Any) -> ChartOptions:
        return self.value_axis(scale, shorten(title, self.height - 70), **options)

    def set_axes(self, horizontal: ChartOptions, vertical: ChartOptions) -> None:
        self.chart.set_x_axis(self._zoomed(horizontal))
        self.chart.set_y_axis(self._zoomed(vertical))

    def plot_rows(self, legend: list[str], axis_title: str) -> tuple[float, float]:
        """The top and bottom of the plot area, leaving room for the title, horizontal axis and legend."""
        legend_height = look.legend_rows(legend, self.width - 40) * 21 + 4 if len(legend) > 1 else 0
        return 42, self.height - legend_height - (52 if axis_title else 32)

    def fix_plot_area(self, box: Box) -> None:
        """Pins the plot area to a box, as labels or boxes that were placed in pixels need."""
        layout = {"x": box.left / self.width, "y": box.top / self.height}
        layout |= {"width": box.width / self.width, "height": box.height / self.height}
        self.chart.set_plotarea({"layout": layout, "fill": NONE})

    def finish(self) -> Any:
        chart = self.chart
        if len(self._charts) > 1:
            chart.combine(self._charts[1])
        title_font = {"name": FONT, "size": 11, "bold": True, "color": look.NAVY}
        corner = {"x": 8 / self.width, "y": 6 / self.height}
        chart.set_title({"name": self._title, "name_font": self._zoomed(title_font), "layout": corner})
        unlisted = [index for index, listed in enumerate(self._listed) if not listed]
        legend = {"position": "bottom", "font": LABEL_FONT, "delete_series": unlisted}
        chart.set_legend(self._zoomed(legend) if sum(self._listed) > 1 else NONE)
        chart.set_chartarea({"border": {"color": look.RULE}, "fill": {"color": "#FFFFFF"}})
        chart.set_size({"width": round(self.width * self._zoom), "height": round(self.height * self._zoom)})
        chart.show_hidden_data()  # in case the user hides the data's columns
        return chart

    def _zoomed(self, options: Any, key: str = "") -> Any:
        if isinstance(options, dict):
            return {name: self._zoomed(value, name) for name, value in options.items()}
        if isinstance(options, list):
            return [self._zoomed(value) for value in options]
        if key == "size":  # of a font or a marker, in whole points
            return round(options * self._zoom)
        return options * self._zoom if key == "width" else options
