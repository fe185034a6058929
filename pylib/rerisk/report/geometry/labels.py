"""Placing the labels of points so that they cover neither each other nor the points."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from rerisk.report.charts import Line, Plot, Points
from rerisk.report.geometry.scales import AxisScale
from rerisk.report.typography import pixel_width, shorten

Side = Literal["right", "left", "above", "below", "center"]

_LINE_HEIGHT = 13
_GAP = 7  # between a point and its label
_DOT = 3
_LONGEST = 150
_MOST_TRIED = 150


class Box(NamedTuple):
    """A rectangle, in pixels from the top left."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2


@dataclass(frozen=True)
class PointLabel:
    """A point's label, with the side of the point on which it stands and the room that it takes."""

    text: str
    side: Side
    box: Box
    lean: int = 0  # -1 if it stands wholly left of the point that it is above or below, and 1 if wholly right


def headroom(plot: Plot) -> int:
    """The extra pixels under the title that let a label stand above the highest point."""
    return 8 if any(isinstance(layer, Points) and len(layer.labels) for layer in plot.layers) else 0


def place_labels(plot: Plot, x: AxisScale, y: AxisScale, frame: Box) -> dict[tuple[int, int], PointLabel]:
    """The labels that fit, by layer and point. Earlier points choose first."""
    labelled = [
        (
            index,
            layer,
            frame.left + x.fraction(layer.x) * frame.width,
            frame.bottom - y.fraction(layer.y) * frame.height,
        )
        for index, layer in enumerate(plot.layers)
        if isinstance(layer, Points) and len(layer.labels)
    ]
    dots = [
        np.column_stack([across - _DOT, down - _DOT, across + _DOT, down + _DOT])
        for _, layer, across, down in labelled
        if layer.markers
    ]
    taken = np.vstack([np.empty((0, 4)), *dots])
    specks = _background(plot, x, y, frame)
    bounds = Box(frame.left - 2, frame.top - _LINE_HEIGHT, frame.right + 14, frame.bottom + 2)
    # Over the frame a label clears the vertical axis, and may reach further left.
    loft = Box(frame.left - 40, frame.top - _LINE_HEIGHT - _GAP, frame.right + 14, frame.top - 3)
    placed = {}
    for index, layer, across, down in labelled:
        drawn = np.isfinite(across) & np.isfinite(down)
        wanted = [point for point, text in enumerate(layer.labels) if text and drawn[point]]
        sides: tuple[Side, ...] = ("right", "left", "above", "below")
        for point in wanted[:_MOST_TRIED]:
            text = shorten(layer.labels[point], _LONGEST)
            spot, width = (float(across[point]), float(down[point])), pixel_width(text)
            choices = [
                PointLabel(text, side, _box(*spot, width, side))
                for side in (sides if layer.markers else ("center", *sides))
            ]
            choices += _leaning(choices)
            fitting = [c for c in choices if _inside(c.box, bounds) or _inside(c.box, loft)]
            free = [c for c, count in zip(fitting, _overlaps(fitting, taken), strict=True) if not count]
            if free:
                best = placed[index, point] = free[_overlaps(free, specks).argmin()]
                taken = np.vstack([taken, best.box])
    return placed


def _leaning(choices: list[PointLabel]) -> list[PointLabel]:
    """The four corners, one of which is clear of a line that runs through the point at a slant."""
    corners = []
    for label in (choice for choice in choices if choice.side in ("above", "below")):
        for lean in (-1, 1):
            box, shift = label.box, lean * label.box.width / 2
            moved = Box(box.left + shift, box.top, box.right + shift, box.bottom)
            corners.append(PointLabel(label.text, label.side, moved, lean))
    return corners


def _background(plot: Plot, x: AxisScale, y: AxisScale, frame: Box) -> np.ndarray:
    """Specks on the plot's dots and along its lines. A label takes the side where it covers fewest."""
    specks = [np.empty((0, 4))]
    for layer in plot.layers:
        across = frame.left + x.fraction(layer.x) * frame.width
        down = frame.bottom - y.fraction(layer.y) * frame.height
        if isinstance(layer, Line) and len(across):
            steps, known = np.linspace(0, len(across) - 1, 400), np.arange(len(across))
            across, down = np.interp(steps, known, across), np.interp(steps, known, down)
        specks.append(np.column_stack([across, down, across, down]))
    return np.vstack(specks)


def _box(x: float, y: float, width: float, side: Side) -> Box:
    left = {"right": x + _GAP, "left": x - _GAP - width}.get(side, x - width / 2)
    top = {"above": y - _GAP - _LINE_HEIGHT, "below": y + _GAP}.get(side, y - _LINE_HEIGHT / 2)
    return Box(left, top, left + width, top + _LINE_HEIGHT)


def _inside(box: Box, bounds: Box) -> bool:
    return (
        bounds.left <= box.left
        and box.right <= bounds.right
        and bounds.top <= box.top
        and box.bottom <= bounds.bottom
    )


def _overlaps(labels: list[PointLabel], boxes: np.ndarray) -> np.ndarray:
    """How many of the boxes each label overlaps."""
    own = Box(*np.reshape([label.box for label in labels], (-1, 4, 1)).swapaxes(0, 1))
    left, top, right, bottom = boxes.T
    return ((left < own.right) & (right > own.left) & (top < own.bottom) & (bottom > own.top)).sum(axis=1)
