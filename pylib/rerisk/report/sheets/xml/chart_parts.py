"""A native chart, as data. Colours are #RRGGBB, and the sizes of fonts, lines and dots are in points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal["area", "bar", "column", "line", "scatter"]
LabelPosition = Literal["", "left", "above", "below", "center", "right"]  # empty for the kind's usual one

UNSEEN = "none"  # as a colour


class Font(NamedTuple):
    """The look of some text."""

    size: int
    colour: str
    bold: bool = False


class Stroke(NamedTuple):
    """The look of a line."""

    colour: str
    width: float = 0  # or the reader's own
    dashed: bool = False


NO_LINE = Stroke(UNSEEN)


class ChartCells(NamedTuple):
    """A column of cells that a chart reads, with a copy of them for readers that do not calculate."""

    reference: str
    count: int  # type: ignore[assignment]
    values: Mapping[int, str]  # by their place, without the empty ones. Numbers are spelt as in the file.
    are_text: bool


class DataLabels(NamedTuple):
    """The labels of a series' points."""

    showing: Literal["Val", "CatName", "SerName"]
    font: Font
    position: LabelPosition = ""
    number_format: str = ""
    # The points that have no label, or a text and a position of their own.
    exceptions: Mapping[int, tuple[str, LabelPosition] | None] = {}


class Series(NamedTuple):
    """One set of bars, points or the like. What is empty or None is left to the reader."""

    name: ChartCells
    categories: ChartCells  # or a scatter chart's horizontal values
    values: ChartCells
    fill: str = ""
    line: Stroke | None = None
    dots: tuple[int, str] | None = None  # their size and colour
    labels: DataLabels | None = None
    drop: tuple[float, Stroke] | None = None  # a line of this length down from each point


class Layer(NamedTuple):
    """The series of one kind."""

    kind: Kind
    series: list[Series]
    is_stacked: bool = False
    gap: int = 0  # between bars, as a percentage of their thickness
    overlaps: bool = False  # whether bars that are not stacked share their place


class Title(NamedTuple):
    """A chart's or an axis's title."""

    text: ChartCells
    font: Font
    corner: tuple[float, float] | None = None  # the top left, in shares of the chart's width and height


class Axis(NamedTuple):
    """An axis of values or of categories. One without a font is hidden."""

    font: Font | None = None
    line: Stroke = NO_LINE
    title: Title | None = None
    labels: Literal["low", "nextTo", "none"] = "low"
    gridlines: Stroke | None = None
    crossed_at: float | Literal["autoZero", "max"] = "autoZero"  # where the other axis meets it
    # Of values:
    ends: tuple[float, float] | None = None
    step: float = 0
    number_format: str = ""
    # Of categories:
    is_reversed: bool = False
    label_interval: int = 0


@dataclass
class NativeChart:
    """A whole chart. It comes out `zoom` times as large, lettering and lines included."""

    title: Title
    zoom: float
    border: Stroke
    layers: list[Layer]  # each drawn over the one before
    horizontal: Axis = Axis()  # noqa: RUF009
    vertical: Axis = Axis()  # noqa: RUF009
    plot_area: tuple[float, float, float, float] | None = None  # left, top, width and height, as shares
    legend: Font | None = None
    unlisted: Sequence[int] = ()  # the series that the legend leaves out
