"""Sliders for decisions and plain inputs."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from rerisk.analyses.dea.result import EfficiencyAnalysis
from rerisk.analyses.result import Analysis
from rerisk.api.window.notation import Notation, rounded_to
from rerisk.api.window.snapshot import Snapshot
from rerisk.report.formats import is_date, is_percentage
from rerisk.report.html.as_data import Json
from rerisk.simulation.inputs.constants import cells_behind
from rerisk.workbook.address import Cell

_REACH = 0.5  # of a plain input's slider to each side, as a share of its value
_MOST_SLIDERS = 12  # in a group
_MOST_TRACED = 60  # units whose formulas are followed back; in a longer table, only typed figures move
_NEARLY_WHOLE = 0.002  # printed shares are rounded


def slider_group(
    now: Snapshot,
    title: str,
    cells: Iterable[Cell],
    most: int = _MOST_SLIDERS,
    quantities: Collection[Cell] = (),
) -> list[Json]:
    """A group of sliders for those of the cells that can have one. It is left out if there are none.

    A whole number moves in whole steps, since it may count years, unless it is among the `quantities`.
    """
    usable = [cell for cell in dict.fromkeys(cells) if now.is_plain_input(cell)][:most]
    found = [slider_value(now, cell) | _slider(now, cell, cell in quantities) for cell in usable]
    return [{"title": title, "sliders": found}] if found else []


def slider_value(now: Snapshot, cell: Cell) -> Json:
    """Where a cell's slider stands."""
    notation = Notation(now.book, now.book.number_format(cell))
    value, start = _number(now, cell), _start(now, cell)
    was = notation.with_suffix(start) if start != value else ""
    return {"cell": str(cell), "value": value, "text": notation.text(value), "was": was}


def _slider(now: Snapshot, cell: Cell, is_quantity: bool) -> Json:
    """A slider's name, unit and range. The range comes from the value that was opened, and so stays put."""
    notation, start = Notation(now.book, now.book.number_format(cell)), _start(now, cell)
    decision, is_share = now.definitions.decisions.get(cell), bool(shares_with(now, cell))
    reach = (
        365.0 if is_date(notation.number_format) else _REACH * abs(start) or (0.1 if notation.suffix else 1.0)
    )
    low, high = (0.0, 1.0) if is_share else (start - reach if start else 0.0, start + reach)
    if notation.suffix and 0 < start <= 1:
        high = min(high, 1.0)
    if decision:
        low = decision.minimum if math.isfinite(decision.minimum) else low
        high = decision.maximum if math.isfinite(decision.maximum) else high
    step = notation.step(high - low)
    shows_fractions = notation.suffix or "." in notation.number_format
    if start.is_integer() and abs(start) > 1 and not (is_quantity or decision or shows_fractions):
        step = max(step, 1.0)
    if decision and decision.step:
        step = decision.step
    elif not decision:
        low, high = rounded_to(low, step), rounded_to(high, step)
    name, unit = now.name(cell), now.unit(cell)
    is_in_name = re.search(rf"(?<!\w){re.escape(unit)}(?!\w)", name)
    return {
        "name": name,
        "unit": notation.suffix or ("" if is_in_name else unit),
        "range": [low, high, step],
        "isShare": is_share,
    }


def shares_with(now: Snapshot, cell: Cell) -> list[Cell]:
    """The other typed percentages of its unbroken row or column, if all made 100% when opened."""
    book, opened = now.book, now.version.opened.book

    def is_share(other: Cell) -> bool:
        is_there = other.row > 0 and other.column > 0 and now.is_plain_input(other)
        return is_there and is_percentage(book.number_format(other))

    if not (opened.find_sheet(cell.sheet) and is_share(cell)):
        return []
    for down, across in ((0, 1), (1, 0)):
        others = []
        for way in (-1, 1):
            other = cell
            while is_share(other := Cell(cell.sheet, other.row + way * down, other.column + way * across)):
                others.append(other)
        values = [each for each in map(opened.value, (cell, *others)) if isinstance(each, float)]
        if others and min(values) >= 0 and abs(sum(values) - 1) <= _NEARLY_WHOLE:
            return sorted(others)
    return []


def balanced(cell: Cell, value: float, others: dict[Cell, float]) -> dict[Cell, float]:
    """One share's new value, with the others scaled to fill the rest of 100%."""
    value, total = min(max(value, 0.0), 1.0), sum(others.values())
    scaled = {
        other: rounded_to((1 - value) * (share / total if total else 1 / len(others)), 1e-4)
        for other, share in others.items()
    }
    largest = max(scaled, key=scaled.__getitem__)
    scaled[largest] = rounded_to(scaled[largest] + 1 - value - sum(scaled.values()), 1e-12)
    return {cell: value} | scaled


def analysis_inputs(now: Snapshot, analysis: Analysis) -> dict[str, list[Cell]]:
    """The typed numbers behind an analysis. For a DEA, those that move each unit alone, by its name."""
    if now.calculated is None:
        return {}
    base = now.calculated.base

    def typed_among(cells: Sequence[Cell | None]) -> list[Cell]:
        return [
            each for each in cells if each and now.book.find_sheet(each.sheet) and now.is_plain_input(each)
        ]

    def typed_behind(cells: Sequence[Cell | None]) -> list[Cell]:
        return typed_among(list(cells_behind(base, [each for each in cells if each])))

    if isinstance(analysis, EfficiencyAnalysis):
        typed = typed_behind if len(analysis.units.names) <= _MOST_TRACED else typed_among
        table, sources = analysis.reading.table, analysis.reading.sources
        rows = zip(range(len(table)), analysis.units.labels, strict=False)
        behind = {name: typed([table.cell(row, column) for column in sources]) for row, name in rows}
        users = Counter(cell for cells in behind.values() for cell in cells)
        own = {name: sorted(cell for cell in cells if users[cell] == 1) for name, cells in behind.items()}
        if any(own.values()):
            return {name: cells for name, cells in own.items() if cells}
    return {"": typed_behind([now.cell(analysis.cell)])}


def _start(now: Snapshot, cell: Cell) -> float:
    opened = now.version.opened.book
    value = opened.value(cell) if opened.find_sheet(cell.sheet) else None
    return value if isinstance(value, float) else _number(now, cell)


def _number(now: Snapshot, cell: Cell) -> float:
    value = now.value(cell)
    assert isinstance(value, float)
    return value
