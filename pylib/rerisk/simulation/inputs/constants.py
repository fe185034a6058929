"""The typed numbers that a result rests on, and what kind of number each is."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum

from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.evaluation.context import Job
from rerisk.formula.syntax.nodes import Binary, Call, Literal, Node, walk
from rerisk.model.cells.labels import Labels
from rerisk.model.cells.precedents import cells_reached
from rerisk.model.cells.references import fixed_area
from rerisk.model.notes.markers import SolveMarker
from rerisk.model.notes.noted import notes_of
from rerisk.report.formats import is_date, is_percentage
from rerisk.workbook.address import Cell


class ConstantKind(Enum):
    """What a constant is. Only the first two are varied: a tenth more of the others means nothing."""

    QUANTITY = "quantity"
    COUNT = "count"  # of years, say. It moves in whole steps.
    ZERO = "zero"
    SWITCH = "switch"
    INDEX = "index"
    YEAR = "year"
    DATE = "date"
    CALENDAR = "calendar"  # such as the months in a year
    SOLVED = "solved"  # by RE_SOLVE, for a statistic
    BLOCKED = "blocked"  # it feeds a formula that cannot be computed
    UNTRIED = "untried"  # it is beyond the limit


# The places of the arguments that pick one of several things, and of those that count whole steps.
_SELECTING = {"CHOOSE": (0,), "SWITCH": (0,), "INDEX": (1, 2), "VLOOKUP": (2,), "HLOOKUP": (2,)}
_LOOKING_UP = ("MATCH", "XMATCH", "XLOOKUP", "VLOOKUP", "HLOOKUP")
_STEPPING = {"OFFSET": (1, 2, 3, 4), "EDATE": (1,), "EOMONTH": (1,), "SEQUENCE": (0, 1), "MOD": (1,)}
_LARGEST_INDEX = 20

_SWITCH_WORDS = re.compile(
    r"\b(flag|switch|toggle|on/off|yes|1 or 0|0 or 1|1/0|0/1)\b|\?|1 ?=", re.IGNORECASE
)
_INDEX_WORDS = re.compile(r"(\w+ )?(scenario|case|option|counter)( \w+)?|period( number)?", re.IGNORECASE)
_PERIOD_WORDS = re.compile(r"([\w/]+ )?(year|quarter|month|period|cycle|time)( number)?", re.IGNORECASE)
_YEAR_WORDS = re.compile(r"(?<!per )(?<!a )(?<!/)\b(year|date|start|end|cod|fy|vintage)\b", re.IGNORECASE)
_CALENDAR_WORDS = re.compile(
    r"(number of )?(hours|days|weeks|months|quarters) "
    r"(per|in|in an?|an?) (day|week|month|quarter|year|period)",
    re.IGNORECASE,
)
# A model often tests a period for being its last, which a fraction of a year never is.
_TERM_WORDS = re.compile(r"(.*[ _])?(term|tenor|life|lifetime)", re.IGNORECASE)
_CALENDAR_NUMBERS = {3, 4, 7, 12, 24, 52, 360, 365, 365.25, 366, 8760, 8766, 8784}
_TIME_UNIT = re.compile(r"(years?|yrs?|quarters|months?|weeks|periods)", re.IGNORECASE)


def cells_behind(calculation: Calculation, starts: Iterable[Cell]) -> list[Cell]:
    """Every cell that these rest on, in the order of `cells_reached`.

    A cell that is solved or pasted rests on what its marker reads.
    """
    equations = calculation.conditions.equations
    solved_by = {
        cell: declared_in
        for declared_in, marker in notes_of(calculation, SolveMarker)
        for cell in marker.equation.area.cells()
        if cell in equations
    }
    reads, owner = calculation.reads, calculation.spills.owner
    return cells_reached(starts, lambda cell: reads.get(solved_by.get(cell) or owner(cell), ()))


def constants_behind(calculation: Calculation, result: Cell, labels: Labels) -> dict[Cell, ConstantKind]:
    """The numbers and logicals behind a result that no formula gives, in the order of `cells_behind`."""
    behind = cells_behind(calculation, [result])
    blocked = set(cells_behind(calculation, [cell for cell in behind if cell in calculation.unsupported]))
    uses = _Uses(calculation, behind)
    return {
        cell: ConstantKind.BLOCKED if cell in blocked else _kind_of(calculation, cell, uses, labels)
        for cell in behind
        if calculation.spills.owner(cell) not in calculation.source.jobs
        and cell not in calculation.conditions.equations
        and cell.sheet in calculation.source.used  # a linked file's cells cannot be changed
        and isinstance(calculation.scalar(cell), float | bool)
    }


class _Uses:
    """The cells that formulas use as something other than a quantity."""

    def __init__(self, calculation: Calculation, cells: Iterable[Cell]) -> None:
        self._source = calculation.source
        self._by_kind: dict[ConstantKind, set[Cell]] = {
            ConstantKind.SWITCH: set(),
            ConstantKind.INDEX: set(),
            ConstantKind.COUNT: set(),
        }
        by_tree: dict[Node, list[tuple[Node, ConstantKind]]] = {}  # a filled row shares one tree
        for cell in cells:
            if isinstance(job := self._source.jobs.get(cell), Job):
                if job.tree not in by_tree:
                    by_tree[job.tree] = list(_special_arguments(job.tree))
                for node, kind in by_tree[job.tree]:
                    self._add(node, cell, self._by_kind[kind])

    def has(self, cell: Cell, kind: ConstantKind) -> bool:
        return cell in self._by_kind[kind]

    def _add(self, node: Node, home: Cell, found: set[Cell]) -> None:
        """Adds the cell that a reference points at, and any that it merely repeats, as in `=Inputs!B2`."""
        while (area := fixed_area(self._source.parsed, node, home)) and area.size == 1:
            home, is_new = area.corner, area.corner not in found
            found.add(home)
            job = self._source.jobs.get(home)
            if not (is_new and isinstance(job, Job)):
                return
            node = job.tree


def _special_arguments(tree: Node) -> Iterator[tuple[Node, ConstantKind]]:
    for node in walk(tree):
        if isinstance(node, Call):
            for place, argument in enumerate(node.arguments):
                if place == 0 and node.name in ("IF", "NOT"):
                    yield argument, ConstantKind.SWITCH
                elif place in _SELECTING.get(node.name, ()) or (place == 0 and node.name in _LOOKING_UP):
                    yield argument, ConstantKind.INDEX
                elif place in _STEPPING.get(node.name, ()):
                    yield argument, ConstantKind.COUNT
        elif isinstance(node, Binary) and node.operator in ("=", "<>"):
            for side, other in ((node.left, node.right), (node.right, node.left)):
                if not isinstance(other, Literal):
                    yield side, ConstantKind.COUNT
                elif isinstance(other.value, float | bool):
                    # A comparison with 0 often only guards a division.
                    yield side, ConstantKind.INDEX if other.value else ConstantKind.SWITCH


def _kind_of(calculation: Calculation, cell: Cell, uses: _Uses, labels: Labels) -> ConstantKind:
    value, code = calculation.scalar(cell), calculation.source.book.number_format(cell)
    if isinstance(value, bool):
        return ConstantKind.SWITCH
    assert isinstance(value, float)
    label, unit = labels.row(cell) or labels.column(cell), labels.unit(cell)
    is_tested = uses.has(cell, ConstantKind.SWITCH) or _SWITCH_WORDS.search(f"{label} {unit}")
    if value in (0, 1) and is_tested and not is_percentage(code):
        return ConstantKind.SWITCH
    if value == 0:
        return ConstantKind.ZERO
    if is_date(code):
        return ConstantKind.DATE
    if value in _CALENDAR_NUMBERS and _CALENDAR_WORDS.fullmatch(label):
        return ConstantKind.CALENDAR
    if not value.is_integer() or is_percentage(code):
        return ConstantKind.QUANTITY
    is_time = bool(_TIME_UNIT.fullmatch(unit) if unit else 0 < value <= 100 and _TERM_WORDS.fullmatch(label))
    is_selecting = uses.has(cell, ConstantKind.INDEX) or (not unit and _INDEX_WORDS.fullmatch(label))
    is_stepping = uses.has(cell, ConstantKind.COUNT) or uses.has(cell, ConstantKind.INDEX)
    if 1900 <= value <= 2200 and (is_time or not unit):
        if is_stepping or _YEAR_WORDS.search(label) or _is_in_a_sequence(calculation, cell, value):
            return ConstantKind.YEAR
    elif (_PERIOD_WORDS.fullmatch(label) and _is_in_a_sequence(calculation, cell, value)) or (
        is_selecting and 0 < value <= _LARGEST_INDEX and not is_time
    ):
        return ConstantKind.INDEX
    return ConstantKind.COUNT if is_time or is_stepping else ConstantKind.QUANTITY


def _is_in_a_sequence(calculation: Calculation, cell: Cell, number: float) -> bool:
    """Whether the next whole number follows it, or the one before precedes it, across or down."""
    return any(
        calculation.scalar(Cell(cell.sheet, row, column)) == number + step
        for step in (-1, 1)
        for row, column in ((cell.row + step, cell.column), (cell.row, cell.column + step))
        if row and column
    )
