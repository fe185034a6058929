"""The cells of a plain workbook that a newcomer most likely came for."""

import re
from collections.abc import Iterator
from itertools import islice

from rerisk.api.window.register.finding import registers_in
from rerisk.api.window.snapshot import Snapshot
from rerisk.api.window.views.sheet_view import shown
from rerisk.formula.engine.calculation import Calculation
from rerisk.model.ownership import is_own_sheet
from rerisk.report.html.as_data import Json
from rerisk.simulation.pages.groups import BOTTOM_LINE
from rerisk.workbook.address import Cell

_LIKE_A_RESULT = re.compile(
    rf"{BOTTOM_LINE.pattern}|\b(pv|present value|leveli[sz]ed|payback|ebitda|net income|icer|valuation)\b",
    re.IGNORECASE,
)
_MOST_OFFERED = 6
_MOST_WEIGHED = 60
_LONGEST_LABEL = 70  # characters; a longer text is a remark
_MOST_FIGURES = 5  # in the row of a result; more are a timeline
_REACH = 12  # columns from a label to its figure
_DEEP = 400  # cells behind a result, past which it hardly matters how many
_SHALLOW = 3  # with fewer cells behind it, a formula only repeats an input


def likely_results(now: Snapshot) -> list[Json]:
    """Formulas labelled like a bottom line that are not forecasts yet. Those that rest on most lead."""
    if now.calculated is None:
        return []
    base = now.calculated.base
    by_value: dict[object, Cell] = {}  # a summary repeats a result, which is offered once
    registers = registers_in(now)
    for _, cell in sorted(_labelled(now), key=lambda each: each[0]):
        if not any(each.has_figure_in(cell) for each in registers):  # a sum of minimums is no result
            by_value.setdefault(now.value(cell), cell)
    depths = {cell: _count_behind(base, cell) for cell in islice(by_value.values(), _MOST_WEIGHED)}
    cells = [
        cell for cell, depth in depths.items() if depth >= _SHALLOW and cell not in now.definitions.forecasts
    ]
    return [
        {"cell": str(cell), "name": now.name(cell), "text": shown(now, cell, now.value(cell))}
        for cell in sorted(cells, key=lambda cell: -depths[cell])[:_MOST_OFFERED]
    ]


def _labelled(now: Snapshot) -> Iterator[tuple[bool, Cell]]:
    """The first figure after each such label, with whether the label says no more than that it is a total."""
    for sheet in (each for each in now.book.sheets if not (each.hidden or is_own_sheet(each))):
        for (row, column), text in sheet.values.items():
            if (
                isinstance(text, str)
                and len(text) <= _LONGEST_LABEL
                and (word := _LIKE_A_RESULT.search(text))
            ):
                beside = (Cell(sheet.name, row, column + step) for step in range(1, _REACH))
                figures = [cell for cell in beside if isinstance(now.value(cell), float)]
                if (
                    0 < len(figures) <= _MOST_FIGURES
                    and now.value(figures[0])
                    and now.book.formula(figures[0])
                ):
                    yield word[0].lower() == "total", figures[0]


def _count_behind(base: Calculation, cell: Cell) -> int:
    waiting, seen = [cell], {cell}
    while waiting and len(seen) < _DEEP:
        for area in base.reads.get(waiting.pop(), ()):
            unseen = set(islice(area.cells(), _DEEP)) - seen
            seen |= unseen
            waiting += unseen
    return min(len(seen) - 1, _DEEP - 1)
