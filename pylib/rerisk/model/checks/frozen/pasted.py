"""Constants that are pasted copies of formulas' values, where no macro shows it."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import repeat

import numpy as np

from rerisk.core.patterns import lazy_pattern
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import (
    SHEET_STEP,
    Corners,
    by_sheet,
    cell_at,
    corners_of,
    number_of,
    numbers_between,
    sheet_base,
    size_between,
)
from rerisk.formula.engine.cells.cell_set import CellSet, spans_of
from rerisk.formula.engine.cells.jobs import Form
from rerisk.formula.evaluation.context import Job
from rerisk.formula.syntax.nodes import Binary, Call, Name, Node, Range, TableRange, Unary, walk
from rerisk.model.cells.labels import Labels
from rerisk.model.cells.references import fixed_area
from rerisk.model.cells.sheet_labels import may_be_labelled_by
from rerisk.model.checks.frozen.kinds import Paste, are_unround
from rerisk.workbook.address import Area, Cell

_PASTED = lazy_pattern(r"paste[ds]?(?![a-z])|hard.?coded?|copied|frozen", re.IGNORECASE)
_LIVE = lazy_pattern(r"live|calc|comput|copy|formula", re.IGNORECASE)
_CLOSE = 1e-6  # pasting is repeated only until the two nearly agree
_MOST_READ_BY_A_CHECK = 4  # the two, a tolerance and a switch
_LONGEST_CHECKED = 2000


class PastedCopies:
    """Finds unround constants that equal a formula's value, and that a label or a check cell ties to it."""

    def __init__(self, calculation: Calculation, labels: Labels) -> None:
        self._calculation, self._labels, self._source = calculation, labels, calculation.source
        self._comparisons: dict[Node, list[tuple[Node, Node]]] = {}  # within each tree
        ours = {
            sheet_base(sheet.name) // SHEET_STEP for sheet in self._source.book.sheets if sheet.result_tag
        }
        unround = self._source.grid.numbers_chosen(are_unround)  # which has only the constants
        self._unround = {number for number in unround if number // SHEET_STEP not in ours}
        for area in calculation.spills.learnt.values():
            self._unround.difference_update(numbers_between(*corners_of(area)))

    def __iter__(self) -> Iterator[Paste]:
        if not self._unround:
            return
        labelled, sources = self._labelled(), {}
        # In an order that does not depend on which formulas were calculated first.
        for cell, source in sorted(self._compared()):
            # With both ties it is a copy even if it is out of date.
            is_named = cell in labelled and _LIVE.search(self._labels.name(source))
            if is_named or (
                self._agree(cell, source) and (cell in labelled or not self._passes_on(source, cell))
            ):
                sources[cell] = source
        for cell in labelled - sources.keys():
            alike = [each for each in self._formulas_like(cell) if not self._passes_on(each, cell)]
            if alike:
                sources[cell] = next(
                    (each for each in alike if _LIVE.search(self._labels.name(each))), alike[0]
                )
        covered: set[Cell] = set()
        for cell in sorted(sources):
            if cell not in covered:
                paste = self._whole_line(cell, sources[cell])
                covered.update(paste.cells.cells())
                yield paste

    def _labelled(self) -> set[Cell]:
        """The unround constants whose names say that they were pasted."""
        return {cell for cell in set(self._maybe_labelled()) if _PASTED.search(self._labels.name(cell))}

    def _maybe_labelled(self) -> Iterator[Cell]:
        """The unround constants that could have such a name. Finding a cell's name is slow."""
        book = self._source.book
        if is_in_a_name := any(_PASTED.search(each.name) for each in book.names):
            yield from filter(self._labels.has_defined_name, map(cell_at, self._unround))
        for name, _, rows, columns in by_sheet(np.fromiter(self._unround, np.int64)):
            texts = {at: each for at, each in book.sheet(name).values.items() if type(each) is str}
            saying = set(filter(_PASTED.search, set(texts.values())))
            if not (saying or is_in_a_name):
                continue
            if not (book.never_calculated or _PASTED.search(name)):  # or else no stored text need show it
                near = may_be_labelled_by([at for at, each in texts.items() if each in saying], rows, columns)
                rows, columns = rows[near], columns[near]
            yield from map(Cell, repeat(name), rows.tolist(), columns.tolist())

    def _compared(self) -> Iterator[tuple[Cell, Cell]]:
        """Each unround constant with a formula that some cell subtracts from it or compares with it."""
        unround = CellSet(self._unround)
        reads, jobs = self._calculation.reads.by_number, self._source.jobs.by_number
        for number in unround.readers(reads):
            form, read = jobs.get(number), reads[number]
            if not (isinstance(form, Form | Job) and self._comparisons_in(form.tree)):
                continue
            if not 2 <= len(spans := spans_of(read)) <= 2 * _MOST_READ_BY_A_CHECK:
                continue
            short = [each for each in spans if isinstance(each, int) or _size(each) <= _LONGEST_CHECKED]
            is_a_check = len(set(spans)) <= _MOST_READ_BY_A_CHECK and unround.meets(short)
            if is_a_check and isinstance(job := self._source.jobs.get(cell_at(number)), Job):
                for first, second in self._sides(job):
                    for pair in zip(first.cells(), second.cells(), strict=True):
                        for cell, source in (pair, pair[::-1]):
                            if number_of(cell) in self._unround and source in self._source.jobs:
                                yield cell, source

    def _comparisons_in(self, tree: Node) -> list[tuple[Node, Node]]:
        """The two sides of each subtraction or comparison of one reference with another."""
        if tree not in self._comparisons:
            sides = [
                (_unwrapped(node.left), _unwrapped(node.right))
                for node in walk(tree)
                if isinstance(node, Binary) and node.operator in ("-", "=", "<>")
            ]
            self._comparisons[tree] = [
                pair for pair in sides if all(isinstance(each, Range | Name | TableRange) for each in pair)
            ]
        return self._comparisons[tree]

    def _sides(self, job: Job) -> Iterator[tuple[Area, Area]]:
        for pair in self._comparisons_in(job.tree):
            first, second = (fixed_area(self._source.parsed, each, job.cell) for each in pair)
            if first and second and first.size == second.size <= _LONGEST_CHECKED:
                yield first, second

    def _formulas_like(self, cell: Cell) -> list[Cell]:
        number, numbers = self._number(cell), self._numbers
        low, high = number - _CLOSE * abs(number), number + _CLOSE * abs(number)
        start, stop = bisect_left(numbers, low, key=_first), bisect_right(numbers, high, key=_first)
        return [each for _, each in numbers[start:stop]]

    @cached_property
    def _numbers(self) -> list[tuple[float, Cell]]:
        found = ((self._number(cell), cell) for cell in self._calculation.reads)
        return sorted(each for each in found if not math.isnan(each[0]))

    def _passes_on(self, formula: Cell, constant: Cell) -> bool:
        """Whether the formula only hands on the constant's value, as a link or a factor of 1 does."""
        waiting, seen = [formula], {formula}
        while waiting:
            for area in self._calculation.reads.get(waiting.pop(), ()):
                if area.holds(constant):
                    return True
                cells = area.cells() if area.size <= _LONGEST_CHECKED else ()
                alike = [each for each in cells if each not in seen and self._agree(constant, each)]
                seen.update(alike)
                waiting += alike
        return False

    def _whole_line(self, cell: Cell, source: Cell) -> Paste:
        """The copy, with the rest of its row or column for as long as that is a copy too."""

        def length(down: int, across: int) -> int:
            count = 1
            while True:
                copy, live = (each.area.cell(down * count, across * count) for each in (cell, source))
                if not (live in self._source.jobs and self._is_constant(copy) and self._agree(copy, live)):
                    return count - 1
                count += 1

        up, left, down, right = 0, length(0, -1), 0, length(0, 1)
        if not (left or right):
            up, down = length(-1, 0), length(1, 0)
        cells, sources = (
            each.area.cell(-up, -left).area.resized(up + down + 1, left + right + 1)
            for each in (cell, source)
        )
        return Paste(cells, sources, "pasting")

    def _is_constant(self, cell: Cell) -> bool:
        return self._calculation.spills.owner(cell) not in self._source.jobs

    def _agree(self, first: Cell, second: Cell) -> bool:
        return math.isclose(self._number(first), self._number(second), rel_tol=_CLOSE)

    def _number(self, cell: Cell) -> float:
        """The cell's number before any change by a flag, where the file has it; NaN if it is no number."""
        value = self._source.stored(cell)
        if value is None:
            value = self._calculation.scalar(cell)
        return value if isinstance(value, float) else math.nan


def _size(corners: Corners) -> int:
    return math.prod(size_between(*corners))


def _first(entry: tuple[float, Cell]) -> float:
    return entry[0]


def _unwrapped(node: Node) -> Node:
    """What stands inside any brackets, SUM or ROUND."""
    match node:
        case Unary("(" | "+", inner) | Call("SUM", (inner,)) | Call("ROUND", (inner, _)):
            return _unwrapped(inner)
    return node
