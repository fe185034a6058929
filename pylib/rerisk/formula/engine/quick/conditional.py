"""SUMIFS and its family, as `functions/conditional.py` has them.

Criteria that ask for one text or number are answered from an index of their ranges. If that leaves few cells,
those that ask for numbers above or below a limit are put to each. Others go to the declared step.
"""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from operator import add
from typing import Any

import numpy as np

from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, area_at
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.calls import key_of
from rerisk.formula.engine.quick.compiler import Compiler, quick_form
from rerisk.formula.engine.quick.items import (
    UNKNOWN,
    Compiled,
    Declined,
    Error,
    Item,
    boxed_items,
    boxed_of,
    item_of,
    value_of,
)
from rerisk.formula.engine.quick.operators import joined
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.engine.quick.short_cuts import folded_stretch, mean_of
from rerisk.formula.engine.quick.stretches import Cells, Stretch
from rerisk.formula.engine.quick.windows import greatest, least
from rerisk.formula.functions import conditional
from rerisk.formula.functions.criteria import (
    COMPARISONS,
    criterion_of,
    folded,
    folded_text,
    joined_criterion,
    meeting,
)
from rerisk.formula.syntax.nodes import OMITTED, Binary, Node
from rerisk.formula.values.arrays import Array
from rerisk.formula.values.value import Value
from rerisk.formula.values.wildcards import has_wildcards
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW


def _folded(combine: Callable[[float, float], float], stretch: Stretch, count: int) -> Item:
    found = folded_stretch(combine, stretch, count)
    if type(found) is not tuple:
        return found
    return found[0] if found[0] - found[0] == 0 else UNKNOWN


# For each declared summary, the same of the first items of a stretch.
_SUMMARIES: dict[conditional.Summary, Callable[[Stretch, int], Item]] = {
    conditional.total: partial(_folded, add),
    conditional.least: partial(_folded, least),
    conditional.greatest: partial(_folded, greatest),
    conditional.mean: lambda stretch, count: mean_of(folded_stretch(add, stretch, count)),
}


_EMPTY = Stretch()
_MOST_COMPARED = 300  # cells. Up to here, it is quicker to compare each with a limit than to take a step.


def _counting(compiler: Compiler, *pairs: Node) -> Compiled:
    return _summarised(compiler, None, pairs[0], pairs, False)


def _with_one(
    summary: conditional.Summary, compiler: Compiler, range_: Node, criteria: Node, values: Node = OMITTED
) -> Compiled:
    return _summarised(compiler, summary, range_ if values is OMITTED else values, (range_, criteria), True)


def _with_several(summary: conditional.Summary, compiler: Compiler, values: Node, *pairs: Node) -> Compiled:
    return _summarised(compiler, summary, values, pairs, False)


quick_form("COUNTIF", "COUNTIFS", gives_item=True)(_counting)
quick_form("SUMIF", gives_item=True)(partial(_with_one, conditional.total))
quick_form("AVERAGEIF", gives_item=True)(partial(_with_one, conditional.mean))
quick_form("SUMIFS", gives_item=True)(partial(_with_several, conditional.total))
quick_form("AVERAGEIFS", gives_item=True)(partial(_with_several, conditional.mean))
quick_form("MINIFS", gives_item=True)(partial(_with_several, conditional.least))
quick_form("MAXIFS", gives_item=True)(partial(_with_several, conditional.greatest))


def _summarised(
    compiler: Compiler, summary: conditional.Summary, values: Node, pairs: Sequence[Node], resize: bool
) -> Compiled:
    if len(pairs) % 2 or OMITTED in (values, *pairs[::2]):
        raise Declined
    is_own_target = values is pairs[0]
    ranges = [compiler.operand(node) for node in (pairs[::2] if is_own_target else (values, *pairs[::2]))]
    criteria = [_criterion(compiler, node) for node in pairs[1::2]]

    def summarised(reader: CellReader, at: int, column: int) -> Item:
        places = [operand(reader, at, column) for operand in ranges]
        for corners in places:
            if type(corners) is not tuple:
                if all(type(each) in (tuple, Error) for each in places):
                    return corners
                raise Declined
        first, last = places[0 if is_own_target else 1]
        if resize and not is_own_target:
            places[0] = _resized(places[0][0], last - first)
        read: dict[tuple[int, int], Cells] = {}
        for corners in places:
            if corners[1] - corners[0] != last - first:
                raise Declined
        for corners in places:
            if corners not in read:
                read[corners] = reader.table(corners)
        tested = [read[corners] for corners in places]
        if any(cells.count != tested[0].count for cells in tested):  # whole columns were not cut alike
            raise Declined
        target = tested[0] if is_own_target else tested.pop(0)
        wanted = [criterion(reader, at, column) for criterion in criteria]
        result = _by_index(reader, summary, target, tested, wanted)
        return _declared(reader, summary, target, tested, wanted) if result is UNKNOWN else result

    return summarised


def _resized(first: int, reach: int) -> tuple[int, int]:
    start, (down, across) = area_at(first, first), divmod(reach, ROW_STEP)
    if start.top + down > MAX_ROW or start.left + across > MAX_COLUMN:
        raise Declined
    return first, first + reach


def _criterion(compiler: Compiler, node: Node) -> Compiled:
    """The closure for a criterion and its comparison. The two sides of `">" & x` are kept apart."""
    if not (isinstance(node, Binary) and node.operator == "&"):
        value = compiler.value(node)
        return lambda reader, at, column: (value(reader, at, column), "")
    left, right = compiler.value(node.left), compiler.value(node.right)

    def criterion(reader: CellReader, at: int, column: int) -> tuple[Item, str]:
        prefix, item = left(reader, at, column), right(reader, at, column)
        return (item, prefix) if prefix in COMPARISONS else (joined(reader, prefix, item), "")

    return criterion


def _declared(
    reader: CellReader,
    summary: conditional.Summary,
    target: Cells,
    tested: Sequence[Cells],
    criteria: Sequence[tuple[Item, str]],
) -> Item:
    key = summary, *map(key_of, (target, *tested)), *((key_of(item), prefix) for item, prefix in criteria)
    if (result := reader.remembered.get(key)) is None:
        values = Array(reader.value(target), True, *target.unread)
        conditions = [
            conditional.Condition(reader.value(cells), value_of(item), prefix)
            for cells, (item, prefix) in zip(tested, criteria, strict=True)
        ]
        result = item_of(conditional.selected(reader.store.apply, summary, values, conditions))
        reader.remember(key, result)
    return result


def _by_index(
    reader: CellReader,
    summary: conditional.Summary,
    target: Cells,
    tested: Sequence[Cells],
    criteria: Sequence[tuple[Item, str]],
) -> Item:
    """The result from the places that are known to meet the criteria, or else UNKNOWN."""
    if reader.tape and any(each.is_traced for each in (target, *tested)):
        return UNKNOWN
    wanted, count = (
        tuple([UNKNOWN if prefix else _asked_for(item) for item, prefix in criteria]),
        target.count,
    )
    if UNKNOWN not in wanted:
        index = _index_of(reader, tested)
    elif grown := _index_of_growing(reader, tested, criteria):
        index, wanted = grown, ()
    else:
        return _within_limits(reader, summary, target, tested, criteria, wanted)
    places = index.places.get(wanted, ())
    met = bisect_left(places, count)
    if summary is None:
        return float(met)
    if not met:
        return _SUMMARIES[summary](_EMPTY, 0)
    key = target.stretch or target.corners, wanted
    if (chosen := index.chosen.get(key)) is None:
        chosen = index.chosen[key] = Stretch()
    if len(chosen.items) < met:
        reader.make_room(met - len(chosen.items))
        chosen.extend([target.items[place] for place in places[len(chosen.items) : met]])
    return _SUMMARIES[summary](chosen, met)


def _within_limits(
    reader: CellReader,
    summary: conditional.Summary,
    target: Cells,
    tested: Sequence[Cells],
    criteria: Sequence[tuple[Item, str]],
    wanted: Sequence[Hashable],
) -> Item:
    """The result, from comparing with their limits the few cells that meet the other criteria, or UNKNOWN.

    `wanted` has what `_asked_for` gives for each criterion. Those for which that is UNKNOWN must be limits.
    """
    places: Sequence[int] = range(target.count)
    if indexed := [cells for cells, each in zip(tested, wanted, strict=True) if each is not UNKNOWN]:
        places = _index_of(reader, indexed).places.get(
            tuple([each for each in wanted if each is not UNKNOWN]), ()
        )
    if (count := bisect_left(places, target.count)) > _MOST_COMPARED:
        return UNKNOWN
    places = places[:count]
    for cells, criterion, each in zip(tested, criteria, wanted, strict=True):
        if each is UNKNOWN:
            compare, limit = _limit_of(reader, *criterion)
            if limit is None:
                return UNKNOWN
            items = cells.items
            places = [at for at in places if type(items[at]) is float and compare(items[at], limit)]
    if summary is None:
        return float(len(places))
    chosen = Stretch()
    chosen.extend([target.items[at] for at in places])
    return _SUMMARIES[summary](chosen, len(places))


def _limit_of(reader: CellReader, item: Item, prefix: str) -> tuple[Any, float | None]:
    """A criterion's comparison, and its `Criterion.limit`."""
    if type(item) is TracedValue:
        return None, None
    if (found := reader.remembered.get(key := (_limit_of, key_of(item), prefix))) is None:
        criterion = joined_criterion(prefix, boxed_of(item))
        reader.remember(key, found := (COMPARISONS.get(criterion.comparison), criterion.limit()))
    return found


def _asked_for(item: Item) -> Hashable:
    """The one folded text or number that a criterion is met by, or else UNKNOWN."""
    if type(item) is float:
        return item
    if type(item) is TracedValue or type(item) is Error:
        return UNKNOWN
    comparison, operand = criterion_of(item)
    if type(operand) is float and not comparison:
        return operand
    if type(operand) is str and operand and comparison in ("", "=") and not has_wildcards(operand):
        return operand.lower()
    return UNKNOWN


class _Index:
    """The places at which some ranges together hold each combination of folded texts and numbers."""

    def __init__(self) -> None:
        self.places: dict[tuple[Hashable, ...], list[int]] = {}
        self.count = 0  # of the places that have been indexed
        self.chosen: dict[Hashable, Stretch] = {}  # a range's items at one combination's places
        self._folded: dict[str, Any] = {}

    def add(self, tested: Sequence[Cells]) -> None:
        count = tested[0].count
        lines = [map(self._identity, cells.items[self.count : count]) for cells in tested]
        for place, combination in enumerate(zip(*lines, strict=True), self.count):
            self.places.setdefault(combination, []).append(place)
        self.count = count

    def _identity(self, item: Item) -> Any:
        if type(item) is not str:
            return item if type(item) is float else None
        if item not in self._folded:
            self._folded[item] = folded_text(item)
        return self._folded[item]


def _index_of(reader: CellReader, tested: Sequence[Cells]) -> _Index:
    key = _Index, *[cells.stretch or cells.corners for cells in tested]
    if (index := reader.remembered.get(key)) is None:
        reader.remember(key, index := _Index())
    if index.count < tested[0].count:
        reader.make_room(tested[0].count - index.count)
        index.add(tested)
    return index


def _index_of_growing(
    reader: CellReader, tested: Sequence[Cells], criteria: Sequence[tuple[Item, str]]
) -> _Index | None:
    """The places that meet any fixed criteria, under `()`, once their ranges have been seen to grow."""
    if (
        not tested[0].stretch
        or any(tested[0].unread)
        or any(type(item) is TracedValue for item, _ in criteria)
    ):
        return None
    key = _Index, *(cells.stretch for cells in tested), *((key_of(item), prefix) for item, prefix in criteria)
    index, count = reader.remembered.get(key), tested[0].count
    if index is None or index == count:  # so far they have had one length, which is all that is kept
        reader.remember(key, count)
        return None
    if not isinstance(index, _Index):
        reader.remember(key, index := _Index())
    if index.count < count:
        met = np.ones((count - index.count, 1), bool)
        for cells, (item, prefix) in zip(tested, criteria, strict=True):
            added = Value.of_data(np.array(boxed_items(cells.items[index.count : count]))[:, None, None])
            met &= meeting(added.data[:, 0], folded(added).data[:, 0], value_of(item).data[0, 0], prefix)
        reader.make_room(int(met.sum()))
        index.places.setdefault((), []).extend((np.flatnonzero(met) + index.count).tolist())
        index.count = count
    return index
