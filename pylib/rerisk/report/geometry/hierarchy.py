"""Laying out a hierarchy as boxes and arrows."""

import math
from dataclasses import dataclass
from itertools import pairwise

from rerisk.core.deferred import deferred_imports
from rerisk.report.charts import Hierarchy
from rerisk.report.geometry.labels import Box
from rerisk.report.typography import pixel_width, printable, shorten, terminal_width, wrap

with deferred_imports():
    from statistics import fmean


Point = tuple[float, float]

LINE_HEIGHT = 14
LEVEL_HEIGHT = 92  # what a level would like, arrows included
_CAPTION_WIDTH = 60
_WIDEST_BOX = 180
_BOX_SHARE = 0.9  # of its slot in the row
_MARGINS = 6  # inside a box
_SMALLEST_TEXT = 0.7
_PASSAGE = 16  # the room that an arrow takes on a level that it only passes


@dataclass(frozen=True)
class HierarchyLayout:
    """Where a hierarchy's boxes, texts and arrows go, in pixels."""

    boxes: list[Box]
    texts: list[tuple[Point, str]]  # single lines, each centred on its point
    arrows: list[list[Point]]  # each ends at its tip
    text_scale: float  # below 1 where the lettering is made smaller to keep words whole


def lay_out(hierarchy: Hierarchy, frame: Box) -> HierarchyLayout:
    """Places a hierarchy in a frame. An arrow that skips levels passes between boxes, never through one."""
    level_of: dict[object, int] = {
        name: level for level, names in enumerate(hierarchy.levels) for name in names
    }
    rows: list[list[object]] = [list(names) for names in hierarchy.levels]
    routes: list[list[object]] = []
    for source, target in hierarchy.arrows:
        start, end = level_of[source], level_of[target]
        direction = 1 if end > start else -1
        passages = [(source, target, level) for level in range(start + direction, end, direction)]
        for passage in passages:
            level_of[passage] = passage[2]
            rows[passage[2]].append(passage)
        if source != target:
            routes.append([source, *passages, target])
    _untangle(rows, routes)

    pitch = frame.height / max(len(rows), 1)
    height = min(3 * LINE_HEIGHT + 6, pitch * 0.56)
    places: dict[object, Box] = {}
    texts: list[tuple[Point, str]] = []
    for level, row in enumerate(rows):
        top = frame.top + pitch * (level + 0.5) - height / 2
        texts.append(((frame.left + _CAPTION_WIDTH / 2, top + height / 2), f"Level {level + 1}"))
        places |= _spread(row, Box(frame.left + _CAPTION_WIDTH, top, frame.right, top + height))
    boxes = {name: box for name, box in places.items() if isinstance(name, str)}
    fits = ((box.width - _MARGINS) / _longest_word(name) for name, box in boxes.items())
    scale = max(_SMALLEST_TEXT, min([1.0, *fits]))
    for name, box in boxes.items():
        texts += _text_lines(name, box, scale)
    arrows = [_path([places[stop] for stop in route], list(boxes.values())) for route in routes]
    return HierarchyLayout(list(boxes.values()), texts, arrows, scale)


def arrowhead(path: list[Point]) -> list[Point]:
    """The head of an arrow: one barb, the tip, and the other barb."""
    (from_x, from_y), (x, y) = path[-2:]
    back = math.atan2(from_y - y, from_x - x)
    left, right = ((x + 8 * math.cos(back + turn), y + 8 * math.sin(back + turn)) for turn in (-0.4, 0.4))
    return [left, (x, y), right]


def _untangle(rows: list[list[object]], routes: list[list[object]]) -> None:
    """Sorts each row by the mean place of its neighbours (Sugiyama's barycentre rule)."""
    neighbours: dict[object, list[object]] = {stop: [] for row in rows for stop in row}
    for route in routes:
        for first, second in pairwise(route):
            neighbours[first].append(second)
            neighbours[second].append(first)
    place = {stop: (index + 0.5) / len(row) for row in rows for index, stop in enumerate(row)}
    for row in [*rows, *reversed(rows)] * 3:
        pull = {stop: fmean(place[other] for other in neighbours[stop] or [stop]) for stop in row}
        row.sort(key=pull.__getitem__)
        place |= {stop: (index + 0.5) / len(row) for index, stop in enumerate(row)}


def _spread(row: list[object], strip: Box) -> dict[object, Box]:
    """A level's boxes. They are equally wide, unless that would be too narrow for some word."""
    needs = {stop: _longest_word(stop) + _MARGINS for stop in row if isinstance(stop, str)}
    passage = min(_PASSAGE, strip.width / 2 / max(len(row), 1))
    passages = passage * (len(row) - len(needs))
    even = min(_WIDEST_BOX * 1.4, (strip.width - passages) / max(len(needs), 1))
    slots = dict.fromkeys(needs, even)
    if max(needs.values(), default=0) > even * _BOX_SHARE:
        slots = {name: even * len(needs) * need / sum(needs.values()) for name, need in needs.items()}
    left = strip.centre[0] - (even * len(needs) + passages) / 2
    places = {}
    for stop in row:
        room = slots[stop] if isinstance(stop, str) else passage
        width = min(_WIDEST_BOX, room * _BOX_SHARE) if isinstance(stop, str) else 0
        places[stop] = Box(left + (room - width) / 2, strip.top, left + (room + width) / 2, strip.bottom)
        left += room
    return places


def _may_break(word: str) -> bool:
    """Whether it is in a script that is written without spaces, such as Chinese."""
    return terminal_width(word) > len(word)


def _longest_word(name: str) -> float:
    widths = [pixel_width(word) for word in printable(name).split() if not _may_break(word)]
    return min(max([30.0, *widths]), _WIDEST_BOX - _MARGINS)


def _text_lines(name: str, box: Box, scale: float) -> list[tuple[Point, str]]:
    """A name's lines. A word that is too long even so is abridged, and never carried over."""
    room, pitch = (box.width - _MARGINS) / scale + 1e-6, LINE_HEIGHT * scale
    words = [word if _may_break(word) else shorten(word, room) for word in printable(name).split()]
    lines = wrap(" ".join(words), room)
    most = max(1, int(box.height // pitch))
    if len(lines) > most:
        lines[most - 1 :] = [shorten(" ".join(lines[most - 1 :]), room)]
    x, y = box.centre
    return [((x, y + (index - (len(lines) - 1) / 2) * pitch), line) for index, line in enumerate(lines)]


def _path(stops: list[Box], boxes: list[Box]) -> list[Point]:
    source, target = stops[0], stops[-1]
    if source.top == target.top:
        return _path_along_level(source, target, boxes)
    upward = target.top < source.top
    path: list[Point] = []
    for here, there in pairwise(stops):
        path.append((_towards(here, there), here.top if upward else here.bottom))
        path.append((_towards(there, here), there.bottom if upward else there.top))
    return path


def _towards(box: Box, other: Box) -> float:
    """Where an arrow meets a box: on the side that it comes from, so that heads do not pile up."""
    return box.centre[0] + 0.42 * box.width * math.tanh((other.centre[0] - box.centre[0]) / 350)


def _path_along_level(source: Box, target: Box, boxes: list[Box]) -> list[Point]:
    left, right = sorted((source, target))
    rightward = left is source
    if any(box.top == left.top and left.left < box.left < right.left for box in boxes):
        edge, clear = (left.top, left.top - 11) if rightward else (left.bottom, left.bottom + 11)
        start, end = left.right - left.width / 12, right.left + right.width / 12
        path = [(start, edge), (start, clear), (end, clear), (end, edge)]
    else:
        path = [(left.right, left.centre[1]), (right.left, right.centre[1])]
    return path if rightward else path[::-1]
