"""SUMIFS, COUNTIFS and the rest of their family.

Criteria that are the same in every trial are settled once, and only the cells that meet them go any further.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.formula.calling.adapter import as_value
from rerisk.formula.calling.registry import form
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Picked
from rerisk.formula.evaluation.reference_arrays import element
from rerisk.formula.evaluation.reshaping import Assemble
from rerisk.formula.functions.criteria import COMPARISONS, folded, meeting
from rerisk.formula.functions.numbers_in import Numbers, count_true
from rerisk.formula.functions.statistical.extremes import extreme
from rerisk.formula.functions.statistical.moments import mean
from rerisk.formula.functions.whole_matches import count_whole_matches
from rerisk.formula.syntax.nodes import OMITTED, Binary, Node
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import Array, joined
from rerisk.formula.values.calendar import DATE_1904
from rerisk.formula.values.operators import concatenate
from rerisk.formula.values.shapes import always_single
from rerisk.formula.values.value import Fail, Value, require_room
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW
from rerisk.workbook.book import CellError

# Gives each trial's result from the numbers that were selected. None counts the cells instead.
Summary = Callable[[Numbers], Floats] | None
_VALUES_AT_ONCE = 4_000_000
_LONG = 500


class Condition(NamedTuple):
    """A range, and the criterion that its cells are put to."""

    cells: Value
    criterion: Value
    prefix: str  # see `meeting`


def total(numbers: Numbers) -> Floats:
    return numbers.unless_error(0.0 + numbers.sum_of(numbers.data))


least, greatest = partial(extreme, np.minimum), partial(extreme, np.maximum)
# SUMPRODUCT of one range, unlike SUM, leaves a residue as it is.
_PLAIN_FUNCTIONS: dict[Summary, str] = {total: "SUMPRODUCT", mean: "AVERAGE", least: "MIN", greatest: "MAX"}


@form("COUNTIF", category="statistical")
def countif(evaluator: Evaluator, range_: Node, criteria: Node) -> Value:
    return _summarised(evaluator, None, range_, (range_, criteria))


@form("COUNTIFS", category="statistical")
def countifs(evaluator: Evaluator, range_: Node, criteria: Node, *more: Node) -> Value:
    return _summarised(evaluator, None, range_, (range_, criteria, *more))


def _declare_with_one(name: str, category: str, summary: Summary) -> None:
    @form(name, category=category)
    def body(evaluator: Evaluator, range_: Node, criteria: Node, values: Node = OMITTED) -> Value:
        return _summarised(
            evaluator, summary, range_ if values is OMITTED else values, (range_, criteria), True
        )


def _declare_with_several(name: str, category: str, summary: Summary) -> None:
    @form(name, category=category)
    def body(evaluator: Evaluator, values: Node, range_: Node, criteria: Node, *more: Node) -> Value:
        return _summarised(evaluator, summary, values, (range_, criteria, *more))


_declare_with_one("SUMIF", "maths", total)
_declare_with_one("AVERAGEIF", "statistical", mean)
_declare_with_several("SUMIFS", "maths", total)
_declare_with_several("AVERAGEIFS", "statistical", mean)
_declare_with_several("MINIFS", "statistical", least)
_declare_with_several("MAXIFS", "statistical", greatest)


@dataclass(frozen=True)
class Selection:
    """The step that sums up the values whose cells meet the criteria.

    Takes the values, a criterion for each prefix, and then the cells that each tests, plain and folded.
    """

    summary: Summary
    prefixes: tuple[str, ...]
    # The indexes of the cells that met the settled criteria, as bytes so as to be hashable. None is all.
    places: bytes | None
    unread: tuple[int, int]
    result_shape = staticmethod(always_single)

    @property
    def picked(self) -> Indexes | slice:
        """Its `places`, as an index into the range's cells."""
        return slice(None) if self.places is None else np.frombuffer(self.places, np.intp)

    @property
    def plain_function(self) -> str:
        """The function that gives the same from just the `picked` cells, where there are no `prefixes`."""
        return _PLAIN_FUNCTIONS[self.summary]

    def __call__(self, values: Value, *conditions: Value) -> Value:
        places, array = self.picked, Array(values, True, *self.unread)
        if self.summary is None:  # a count needs only how many cells each stands for
            repeats = array.repeats()
            cells = (np.ones((len(array.flat), 1)) if repeats is None else repeats)[places]
        else:
            cells = array.flat[places]
        if not conditions:
            return as_value(self.summary(_numbers(cells)) if self.summary else cells.sum(axis=0))

        if self.summary is None and self.places is None and self.prefixes in (("",), ("=",)):
            criterion, _, folded_cells = conditions
            if (counts := count_whole_matches(folded_cells.data, criterion.data[0, 0])) is not None:
                return as_value(counts)

        count = len(self.prefixes)
        ranges = [cells, *(each.data.reshape(-1, each.trials)[places] for each in conditions[count:])]
        criteria = joined([each.data[0] for each in conditions[:count]])
        if len(cells) < _LONG or any(each.shape[1] > 1 for each in ranges):
            return as_value(self._in_batches(criteria, ranges))
        # In a long fixed table, trials that ask for the same thing share the work.
        distinct, which = np.unique(boxing.bits(criteria), axis=1, return_inverse=True)
        return as_value(self._in_batches(distinct.view(np.float64), ranges)[which.ravel()])

    def _in_batches(self, criteria: Floats, ranges: list[Floats]) -> Floats:
        """Does the work a few trials at a time.

        A fixed range tested in many trials takes memory that the size of a block does not allow for.
        """
        result = np.empty(max(each.shape[1] for each in (criteria, *ranges)))
        step = _VALUES_AT_ONCE // (len(ranges[0]) + 1) + 1
        for start in range(0, len(result), step):
            batch = slice(start, start + step)
            parts = (each if each.shape[1] == 1 else each[:, batch] for each in (criteria, *ranges))
            result[batch] = self._summarise(*parts)
        return result

    def _summarise(self, criteria: Floats, cells: Floats, *tested: Floats) -> Floats:
        met = reduce(np.logical_and, map(meeting, tested[::2], tested[1::2], criteria, self.prefixes))
        if self.summary is None:
            return count_true(met, cells)
        return self.summary(_numbers(np.where(met, cells, 0.0 if self.summary is total else boxing.BLANK)))


def _numbers(cells: Floats) -> Numbers:
    return Numbers(cells, bool(np.isfinite(cells).all()))


def _summarised(
    evaluator: Evaluator, summary: Summary, values: Node, pairs: Sequence[Node], resize: bool = False
) -> Value:
    if len(pairs) % 2:
        raise Fail(CellError.VALUE)
    target, *ranges = _ranges(evaluator, (values, *pairs[::2]), resize)
    conditions = [
        Condition(cells.value, *_criterion(evaluator, node))
        for cells, node in zip(ranges, pairs[1::2], strict=True)
    ]
    if all(each.criterion.is_single for each in conditions):
        return selected(evaluator.apply, summary, target, conditions)

    # An array of criteria gives an array of results.
    rows, columns = (max(each.criterion.shape[axis] for each in conditions) for axis in (0, 1))
    require_room(rows, columns)
    results = []
    for place in np.ndindex(rows, columns):
        own = [each._replace(criterion=element(evaluator, each.criterion, *place)) for each in conditions]
        results.append(selected(evaluator.apply, summary, target, own))
    return evaluator.apply(Assemble(rows, columns), *results)


def selected(apply: Operation, summary: Summary, target: Array, conditions: list[Condition]) -> Value:
    """The summary of the target's cells that meet conditions with one criterion each."""
    settled: Mask | None = None
    prefixes: list[str] = []
    criteria: list[Value] = []
    tested: list[Value] = []
    for cells, criterion, prefix in conditions:
        is_fixed = cells.is_fixed
        folded_cells = _folded_once(cells, DATE_1904.get()) if is_fixed else apply(folded, cells)
        if is_fixed and criterion.is_fixed:
            met = meeting(
                cells.data.reshape(-1, 1), folded_cells.data.reshape(-1, 1), criterion.data[0, 0], prefix
            )
            settled = met if settled is None else settled & met
        else:
            prefixes.append(prefix)
            criteria.append(criterion)
            tested += cells, folded_cells
    if settled is not None and not settled.any():  # as for a month that has no rows
        prefixes, criteria, tested = [], [], []
    places = None if settled is None else np.flatnonzero(settled).tobytes()
    selection = Selection(summary, tuple(prefixes), places, (target.unread_rows, target.unread_columns))
    return apply(selection, target.value, *criteria, *tested)


def _ranges(evaluator: Evaluator, nodes: Sequence[Node], resize: bool) -> list[Array]:
    """The ranges, all of one shape. With `resize`, only the top left cell of the first matters."""
    evaluated = {node: evaluator.evaluate(node) for node in dict.fromkeys(nodes)}
    operands = [evaluated[node] for node in nodes]
    if any(isinstance(each, Picked) for each in operands):
        arrays = [evaluator.whole(each) for each in operands]
        if all(each.is_reference and each.shape == arrays[0].shape for each in arrays):
            return arrays

    areas = [evaluator.area(each) for each in operands]
    height, width = areas[1].height, areas[1].width
    if resize:
        height, width = min(height, MAX_ROW + 1 - areas[0].top), min(width, MAX_COLUMN + 1 - areas[0].left)
        areas = [area.resized(height, width) for area in areas]
    elif any((area.height, area.width) != (height, width) for area in areas):
        raise Fail(CellError.VALUE)
    for area in areas:  # the length to which whole columns are cut grows with each sheet that is met
        evaluator.clipped(area)
    values = {area: evaluator.read(area) for area in dict.fromkeys(areas)}
    rows, columns = values[areas[0]].shape
    return [Array(values[area], True, height - rows, width - columns) for area in areas]


def _criterion(evaluator: Evaluator, node: Node) -> tuple[Value, str]:
    """A criterion and its comparison. The two sides of `">" & x` are kept apart."""
    if not (isinstance(node, Binary) and node.operator == "&"):
        return evaluator.value(node), ""
    left, right = evaluator.value(node.left), evaluator.value(node.right)
    if left.is_single and left.is_fixed and (prefix := left.scalar()) in COMPARISONS:
        return right, str(prefix)
    return evaluator.apply(concatenate, left, right), ""


@lru_cache(maxsize=32)
def _folded_once(cells: Value, date_1904: bool) -> Value:
    """A fixed range, folded and remembered.

    Thousands of formulas test the same few ranges, and the engine hands each of them the same Value.
    """
    return folded(cells)
