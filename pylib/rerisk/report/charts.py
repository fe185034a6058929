"""Charts as plain data. Numbers may be lists or arrays, and NaN leaves a gap."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum

import numpy as np

ChartValues = Sequence[float] | np.ndarray


class Colour(Enum):
    """The colours of series. Those that name none take these in turn.

    Neighbours differ for colour-blind readers too.
    """

    BLUE = "#1F5C99"
    ORANGE = "#E08A1E"
    GREEN = "#2A9078"
    RED = "#B8403A"
    PURPLE = "#7B5EA7"
    SKY = "#5FB0DC"
    BROWN = "#8A6A45"
    BLACK = "#22303F"
    GREY = "#A9B3BE"


@dataclass(frozen=True)
class Axis:
    """A scale of numbers. An end that is not given is chosen to suit the data."""

    title: str = ""
    number_format: str = "General"
    minimum: float | None = None
    maximum: float | None = None
    reaches: Sequence[float] = ()  # held as if they were data, so that charts can share a scale


@dataclass(frozen=True)
class Series:
    """One value for each of a chart's labels or bins."""

    name: str
    values: ChartValues
    colour: Colour | None = None


@dataclass(frozen=True)
class Line:
    """Straight segments through the points, in order. Without a name it stays out of the legend."""

    name: str
    x: ChartValues
    y: ChartValues
    colour: Colour | None = None
    dashed: bool = False
    markers: bool = False


@dataclass(frozen=True)
class Points:
    """Dots, which shrink when there are many. A label that would cover another is moved or left out."""

    name: str
    x: ChartValues
    y: ChartValues
    colour: Colour | None = None
    labels: Sequence[str] = ()  # one for each point, where any are given; "" for none
    markers: bool = True  # False shows the labels alone, such as the names of quadrants


@dataclass(frozen=True)
class Band:
    """A range, from a low to a high value, for each of a chart's labels."""

    name: str
    low: ChartValues
    high: ChartValues


@dataclass(frozen=True)
class ValueLine:
    """An upright line at a value. It is named in the legend if it has a colour, and otherwise above it."""

    name: str
    value: float
    colour: Colour | None = None


@dataclass(frozen=True)
class _Titled:
    """What every chart has."""

    title: str
    _: KW_ONLY
    wide: bool = False  # takes the page's whole width


@dataclass(frozen=True)
class Plot(_Titled):
    """Lines and points on two scales: curves, frontiers, scatter plots, spiders, a search's progress.

    Later layers are drawn over earlier ones.
    """

    x: Axis
    y: Axis
    layers: Sequence[Line | Points]


@dataclass(frozen=True)
class HistogramChart(_Titled):
    """A histogram with bins of equal width. `shares` and each of `curves` give each bin's probability."""

    axis: Axis
    edges: ChartValues
    shares: ChartValues
    curves: Sequence[Series] = ()
    certainty: tuple[float, float] | None = None  # the range to shade
    # Given these, the reader of the web page can move the certainty limits.
    sorted_trials: np.ndarray | None = None
    discrete: bool = False  # each bin is the one value at its centre
    marks: Sequence[ValueLine] = ()  # where their names would collide, the earlier ones stay
    ceiling: float = 1.0  # a bar with a greater share is cut short, so that it does not flatten the rest
    earlier: Series | None = None  # shares from before a change, which a web page outlines over the bars


@dataclass(frozen=True)
class Bars(_Titled):
    """Horizontal bars from `base`, the first label at the top. About 25 labels fit a page."""

    axis: Axis
    labels: Sequence[str]
    series: Sequence[Series]
    base: float = 0.0

    @property
    def has_figures(self) -> bool:
        """Whether each bar's figure is written at its end. More than two abreast leave no room."""
        return len(self.series) <= 2


@dataclass(frozen=True)
class Tornado(_Titled):
    """Two bars for each label, from `base` to the result at a low and at a high input. NaN gives none."""

    axis: Axis
    labels: Sequence[str]
    base: float
    low: Series
    high: Series


@dataclass(frozen=True)
class IntervalChart(_Titled):
    """A horizontal range for each label, with a mark inside it such as the median."""

    axis: Axis
    labels: Sequence[str]
    band: Band
    middle: Series


@dataclass(frozen=True)
class Fan(_Titled):
    """Nested bands, the widest first, round a middle line. The labels run from left to right."""

    axis: Axis
    labels: Sequence[str]
    bands: Sequence[Band]
    middle: Series
    earlier: Sequence[Series] = ()  # lines from before a change, which a web page draws over the bands


@dataclass(frozen=True)
class Hierarchy(_Titled):
    """Named boxes in rows, the first level at the top. Each arrow is (from, to), by name."""

    levels: Sequence[Sequence[str]]
    arrows: Sequence[tuple[str, str]]


Chart = Plot | HistogramChart | Bars | Tornado | IntervalChart | Fan | Hierarchy
