"""Evaluating a long filled row or column at once, with its cells along the axis of the trials.

The evaluator itself does the work, as for a group of trials, so no function's meaning is stated again.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, area_at, cell_at
from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.cells.jobs import Form
from rerisk.formula.engine.quick.fill_ranges import FillRange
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

with deferred_imports():
    from rerisk.formula.engine.precision import AsDisplayed

SHORTEST_FILL = 64  # cells. Fewer are done sooner one by one.
_SMALLEST_GROUP = 24
_MOST_SPLITS = 8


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
    store: CellStore, form: Form, fill: range, ranges: Mapping[Node, FillRange], left_out: set[int]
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
        if type(node) is not nodes.Range and type(node) is not nodes.TableRange:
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
