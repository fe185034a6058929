"""Evaluating a long filled row or column at once, with its cells along the axis of the trials.

The evaluator itself does the work, as for a group of trials, so no function's meaning is stated again.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.core.deferred import deferred_imports
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.cells.cell_numbers import (
    ROW_STEP,
    Corners,
    area_at,
    cell_at,
    size_between,
)
from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.cells.jobs import Form
from rerisk.formula.engine.quick.items import Compiled, Declined
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.engine.quick.references import range_corners
from rerisk.formula.evaluation.clipping import Clipper
from rerisk.formula.evaluation.context import Job, Operation
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Diverge, Operand, Picked, Recompile
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.evaluation.transition import TransitionEvaluator
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import groups_of_trials
from rerisk.formula.values.value import Unsupported, Value
from rerisk.workbook.address import Cell

with deferred_imports():
    from rerisk.formula.engine.precision import AsDisplayed

SHORTEST_FILL = 64  # cells. Fewer are done sooner one by one.
_SMALLEST_GROUP = 24
_MOST_SPLITS = 8
_LARGEST_MOVING_RANGE = 1024
_MOVING_VALUES = 500_000  # of one range, over all the cells that are done at once
_MOST_VALUES = 5_000_000  # of one range, over all of a fill's cells
_CHOICES = frozenset({"IF", "IFERROR", "IFNA", "CHOOSE"})
# The arguments of each lookup that are tables.
_TABLES = {"INDEX": slice(1), "LOOKUP": slice(1, 3)} | dict.fromkeys(
    ("MATCH", "VLOOKUP", "HLOOKUP"), slice(1, 2)
)
_REDUCING = frozenset({"AND", "OR", "SUM"})
_LARGEST_CONSTANT_OPERAND = 16  # values, each of which is worked out for all of a fill's cells


class Filled(NamedTuple):
    """Cells of a fill that took the same course. Each member has an entry for each of them."""

    numbers: Indexes
    values: Floats
    marks: Any
    reads: list[tuple[Any, ...]]  # as `Reads.by_number` has them


def find_fills(jobs: Mapping[int, object]) -> dict[int, range]:
    """The numbers of each long row or column of cells that share a form, by the first of them."""
    if len(jobs) < SHORTEST_FILL:
        return {}
    numbers = np.fromiter(jobs, np.int64, len(jobs))
    forms = np.fromiter(map(id, jobs.values()), np.uint64, len(jobs))
    fills: dict[int, range] = {}
    for step in (1, ROW_STEP):
        if step == ROW_STEP:
            order = np.argsort((numbers % ROW_STEP).astype(np.uint16), kind="stable")
            numbers, forms = numbers[order], forms[order]
        breaks = np.flatnonzero((np.diff(numbers) != step) | (forms[1:] != forms[:-1])) + 1
        starts, ends = np.append(0, breaks), np.append(breaks, len(numbers))
        are_long = ends - starts >= SHORTEST_FILL
        for first, last in zip(
            numbers[starts[are_long]].tolist(), numbers[ends[are_long] - 1].tolist(), strict=True
        ):
            fills[first] = max(fills.get(first, range(0)), range(first, last + 1, step), key=len)
    return fills


def evaluate_fill(
    store: CellStore, form: Form, fill: range, ranges: Mapping[Node, "FillRange"], left_out: set[int]
) -> Iterator[Filled]:
    """The results of those of a fill's pending cells that read only finished ones, and give no error."""
    line = area_at(fill[0], fill[-1])
    numbers = np.arange(fill.start, fill.stop, fill.step, dtype=np.int64)
    is_due = boxing.is_exactly(store.grid.read(line)[0].ravel(), boxing.PENDING)
    is_due[[(number - fill.start) // fill.step for number in left_out]] = False
    parsed = store.source.parsed
    has_lotus_rules = parsed.sheets[form.sheet].transition_evaluation
    evaluator_class = _TransitionFillEvaluator if has_lotus_rules else _FillEvaluator
    groups, splits = [np.flatnonzero(is_due)], 0
    while groups:
        if len(group := groups.pop()) < _SMALLEST_GROUP:
            continue
        evaluator = evaluator_class(parsed, Job(form.tree, line.corner, line.corner), ranges, group)
        try:
            result = evaluator.result()
        except Diverge as split:
            if split.keys is not None and (splits := splits + 1) <= _MOST_SPLITS:
                groups += [group[part] for part in groups_of_trials(split.keys)]
        except (_NotReady, Unsupported, Recompile):
            continue
        else:
            data, marks = np.repeat(result.data.ravel(), len(group) // result.trials), evaluator.marks
            if parsed.book.precision_as_displayed:
                displayed = AsDisplayed.over(map(cell_at, numbers[group].tolist()), parsed.book)
                result = displayed(Value(data[:, None, None], result.numeric))
                data = result.data.ravel()
            if not result.numeric:
                kept = ~boxing.is_error(data)  # an error must be given its origin
                group, data, marks = group[kept], boxing.blank_as_zero(data[kept]), marks[kept]
            reads = [each.reads(group) for each in evaluator.ranges_read]
            by_cell = list(zip(*reads, strict=True)) if reads else [()] * len(group)
            yield Filled(numbers[group], data, marks, by_cell)


class _NotReady(Exception):
    """All the cells in hand read a cell that is pending, or one that a spill may yet fill."""


class _Contents(NamedTuple):
    """What a reference holds for each of some cells, or once for all if it does not move."""

    value: Value
    marks: Any  # an array, or None if there are none
    not_ready: Any  # a mask, or None if all are ready


class FillRange:
    """A reference of the form, in all the cells of a fill."""

    def __init__(self, reader: CellReader, first: Corners, last: Corners, step: int) -> None:
        """`first` and `last` are what it means in the fill's first and last cells."""
        self._reader, self._first, self._last, self._step = reader, first, last, step
        self._moves = first != last
        self._contents: _Contents | None = None

    @property
    def ends_finished(self) -> bool:
        """Whether the last cell that it reads is finished, which is a cheap sign that all are."""
        number = self._last[1]
        return number in self._reader.known or not self._reader.store.is_pending(cell_at(number))

    def contents(self, group: Indexes) -> _Contents:
        self._contents = value, marks, not_ready = self._contents or self._known() or self._from_grid()
        if not self._moves or len(group) == value.trials:
            return self._contents
        return _Contents(
            value.in_trials(group),
            None if marks is None else marks[group],
            None if not_ready is None else not_ready[group],
        )

    def reads(self, group: Indexes) -> list[Any]:
        first, last = self._first
        if not self._moves:
            return [first if first == last else (first, last)] * len(group)
        moves = group.astype(np.int64) * self._step
        firsts: list[Any] = (moves + first).tolist()
        return firsts if first == last else list(zip(firsts, (moves + last).tolist(), strict=True))

    def _known(self) -> _Contents | None:
        """The contents of a reference to one cell, if they are all numbers that have been met already."""
        (first, corner), known = self._first, self._reader.known
        if first != corner or type(known.get(self._last[0])) is not float:
            return None
        items = list(map(known.get, range(first, self._last[0] + 1, self._step)))
        if set(map(type, items)) != {float}:
            return None
        return _Contents(Value(np.array(items, ndmin=3), True), None, None)

    def _from_grid(self) -> _Contents:
        store, size = self._reader.store, size_between(*self._first)
        area = area_at(self._first[0], self._last[1])
        values, marks = store.grid.read(area)

        def by_cell(block: Any) -> Any:
            if size == (1, 1):
                return block.reshape(1, 1, -1)
            return np.lib.stride_tricks.sliding_window_view(block, size).reshape(-1, *size).transpose(1, 2, 0)

        not_ready = boxing.is_exactly(values, boxing.PENDING)
        if area.sheet in store.source.spill_zones:
            not_ready |= boxing.is_blank(values)
        return _Contents(
            Value.of_data(by_cell(values)),
            np.bitwise_or.reduce(by_cell(marks), axis=(0, 1)) if marks.any() else None,
            by_cell(not_ready).any(axis=(0, 1)) if not_ready.any() else None,
        )


def references_of(parsed: ParsedBook, form: Form) -> dict[nodes.Range, Compiled] | None:
    """The references in a form and its names, compiled. None if it does not suit a whole fill."""
    parts = list(parsed.reachable(form.tree, Cell(form.sheet, 1, 1)))
    with_constants = {each for node in parts for each in _with_array_constants(node)}
    if not all(node in with_constants or _suits(parsed, node, form.sheet) for node in parts):
        return None
    try:
        return {node: range_corners(parsed, form.sheet, node) for node in parts if type(node) is nodes.Range}
    except Declined:  # one is to several sheets
        return None


def most_at_once(references: Iterable[nodes.Range]) -> int:
    """How many cells of a fill may be done together, given the ranges that could slide along it."""
    sizes = [
        (abs(each.bottom.number - each.top.number) + 1) * (abs(each.right.number - each.left.number) + 1)
        for each in references
        if (each.top.relative and each.bottom.relative) or (each.left.relative and each.right.relative)
    ]
    return _MOVING_VALUES // min(max(sizes, default=1), _LARGEST_MOVING_RANGE)


def ranges_of(
    reader: CellReader, references: Mapping[nodes.Range, Compiled], fill: range
) -> dict[Node, FillRange] | None:
    """What some references mean along a fill. None unless each stays as it is, or is small and slides."""
    start, end = ((reader, number, cell_at(number).column) for number in (fill[0], fill[-1]))
    shift = fill[-1] - fill[0]
    ranges: dict[Node, FillRange] = {}
    for node, corners in references.items():
        first, last = corners(*start), corners(*end)
        if type(first) is not tuple:  # it has no sheet
            return None
        size = (area := area_at(*first)).size
        slides = last == (first[0] + shift, first[1] + shift) and size <= _LARGEST_MOVING_RANGE
        if not (first == last or slides) or size * len(fill) > _MOST_VALUES or Clipper.is_long(area):
            return None
        ranges[node] = FillRange(reader, first, last, fill.step)
    return ranges


def _suits(parsed: ParsedBook, node: Node, sheet: str) -> bool:
    """Whether a node reads every reference that it evaluates, whole and at once, and needs no context."""
    if isinstance(node, nodes.Binary | nodes.Unary):
        return node.operator not in nodes.ON_REFERENCES
    if isinstance(node, nodes.Name):
        return node.sheet is None and isinstance(
            parsed.defined_name(node.name, sheet), nodes.Range | nodes.Literal
        )
    if not isinstance(node, nodes.Call):
        return isinstance(node, nodes.Range | nodes.Literal | nodes.Omitted)
    function = FUNCTIONS.get(node.name)
    if function is None or not function.is_built_in or function.is_form:
        return node.name in _CHOICES
    if function.returns_array or function.draws or function.volatile:
        return False
    if not function.accepts(len(node.arguments)):
        return False
    # A parameter in plain Python takes a call for each of its values, so only a typed switch suits it.
    kinds = [function.parameter(index).kind for index in range(len(node.arguments))]
    return not any(
        kind.forces_array or (kind.to_python and not isinstance(argument, nodes.Literal))
        for kind, argument in zip(kinds, node.arguments, strict=True)
    )


def _with_array_constants(node: Node) -> list[Node]:
    """A call that makes one value of array constants, and those constants. Any other node gives nothing.

    It is a lookup in them, or a call such as `OR(A1={1,2})`.
    """
    if not isinstance(node, nodes.Call):
        return []
    if node.name in _TABLES:
        tables = node.arguments[_TABLES[node.name]]
        return [node, *tables] if all(isinstance(each, nodes.ArrayLiteral) for each in tables) else []
    operations = [
        each for each in node.arguments if isinstance(each, nodes.Binary) and node.name in _REDUCING
    ]
    return [
        side
        for each in operations
        for side in (each.left, each.right)
        if isinstance(side, nodes.ArrayLiteral) and sum(map(len, side.rows)) <= _LARGEST_CONSTANT_OPERAND
    ]


class _FillContext:
    """All the context that a formula which suits a fill needs."""

    def __init__(self, parsed: ParsedBook) -> None:
        self.parsed = parsed

    @staticmethod
    def apply(operation: Operation, *values: Value) -> Value:
        return operation(*values)


class _FillEvaluator(Evaluator):
    """Evaluates a form for a group of a fill's cells. A reference gives its contents in each of them."""

    def __init__(
        self, parsed: ParsedBook, job: Job, ranges: Mapping[Node, FillRange], group: Indexes
    ) -> None:
        super().__init__(_FillContext(parsed), job)  # type: ignore[arg-type]
        self._ranges, self._group = ranges, group
        self.ranges_read: list[FillRange] = []
        self.marks = np.zeros(len(group), np.uint16)

    def evaluate(self, node: Node | Operand) -> Operand:
        if type(node) is not nodes.Range:
            return super().evaluate(node)
        value, marks, not_ready = self._ranges[node].contents(self._group)
        if not_ready is not None and not_ready.all():
            raise _NotReady
        if not_ready is not None and not_ready.any():
            raise Diverge("cells that are not ready", not_ready[None].astype(float))
        self.ranges_read.append(self._ranges[node])
        if marks is not None:
            self.marks |= marks
        return Picked(value)


class _TransitionFillEvaluator(_FillEvaluator, TransitionEvaluator):
    """For a fill on a sheet that follows Lotus 1-2-3's rules."""
