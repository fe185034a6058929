"""MATCH and the LOOKUPs in ranges, as `functions/lookup/lookups.py` has them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, Corners, size_between
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.calls import key_of
from rerisk.formula.engine.quick.choices import by_trial
from rerisk.formula.engine.quick.compiler import Compiler, quick_form
from rerisk.formula.engine.quick.items import (
    NA,
    Compiled,
    Declined,
    Error,
    Item,
    as_logical,
    as_number,
    fixed,
)
from rerisk.formula.engine.quick.moving_searches import first_equal, identity_of, level_of, nearest
from rerisk.formula.engine.quick.places import picked, picked_in_trials, table_of
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.engine.quick.stretches import Cells
from rerisk.formula.engine.quick.windows import Window
from rerisk.formula.evaluation.operands import Picked
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.functions.lookup.answers import CELLS_FOR_A_SEARCH, answers_of
from rerisk.formula.functions.lookup.lookups import FROM_ONE, method_for
from rerisk.formula.functions.lookup.searches import Exact, Halving, LookupSearch, RegularExpression
from rerisk.formula.syntax.nodes import OMITTED, Literal, Node, Unary
from rerisk.formula.values.boxing import is_number
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.value import Fail
from rerisk.formula.values.wildcards import has_wildcards

Method = Callable[..., Any]  # that of a `LookupSearch`

_ONE, _TRUE = Literal(1.0), Literal(True)
_PATTERNS = Exact(patterns=True)
# The searches of MATCH and the older LOOKUPs.
_EXACT, _ASCENDING, _DESCENDING = (
    LookupSearch(each, takes_blank_for_0=True) for each in (_PATTERNS, Halving(), Halving(descending=True))
)


@quick_form("MATCH", gives_item=True)
def _match(compiler: Compiler, lookup_value: Node, lookup_array: Node, match_type: Node = _ONE) -> Compiled:
    key, array, order = (
        compiler.value(lookup_value),
        compiler.operand(lookup_array),
        compiler.value(match_type),
    )

    def match(reader: CellReader, at: int, column: int) -> Item:
        wanted, line = key(reader, at, column), table_of(array(reader, at, column))
        if isinstance(line, Error):
            return line
        if type(sign := as_number(order(reader, at, column))) is not float or min(size_between(*line)) > 1:
            raise Declined
        return _found(reader, wanted, line, _ASCENDING if sign > 0 else _DESCENDING if sign else _EXACT)

    return match


def _in_table(
    is_down: bool, compiler: Compiler, lookup_value: Node, table_array: Node, index: Node, near: Node = _TRUE
) -> Compiled:
    """VLOOKUP, which searches down, or HLOOKUP."""
    key, array = compiler.value(lookup_value), compiler.operand(table_array)
    position, approximate = compiler.value(index), compiler.value(near)
    matches_text_exactly = near is _TRUE and compiler.has_lotus_rules

    def look_up(reader: CellReader, at: int, column: int) -> Item:
        wanted, table = key(reader, at, column), table_of(array(reader, at, column))
        if isinstance(table, Error):
            return table
        number, is_near = position(reader, at, column), as_logical(approximate(reader, at, column))
        if type(number) is not float or number < 1 or type(is_near) is not bool:
            raise Declined
        if matches_text_exactly and type(fixed(wanted)) is str:
            is_near = False
        found = _found(reader, wanted, _first_line(table, is_down), _ASCENDING if is_near else _EXACT)
        positions = (found, number) if is_down else (number, found)
        return _contents(reader, picked_in_trials(reader, at, table, *positions))

    return look_up


quick_form("VLOOKUP", gives_item=True)(partial(_in_table, True))
quick_form("HLOOKUP", gives_item=True)(partial(_in_table, False))


@quick_form("LOOKUP", gives_item=True)
def _lookup(compiler: Compiler, lookup_value: Node, lookup_vector: Node, results: Node = OMITTED) -> Compiled:
    key, keys = compiler.value(lookup_value), compiler.array_argument(lookup_vector, takes_reference=True)
    vector = None if results is OMITTED else compiler.array_argument(results, takes_reference=True)

    def look_up(reader: CellReader, at: int, column: int) -> Item:
        wanted, table = key(reader, at, column), table_of(keys(reader, at, column))
        if isinstance(table, Error):
            return table
        height, width = size_between(*table)
        is_down = width <= height
        if vector:
            line = table_of(vector(reader, at, column))
        else:
            line = picked(table, 0.0, float(width)) if is_down else picked(table, float(height), 0.0)
        if isinstance(line, Error):
            return line
        size = size_between(*line)
        if min(size) > 1 or max(size) < max(height, width):
            raise Declined
        found = _found(reader, wanted, _first_line(table, is_down), _ASCENDING)
        positions = (1.0, found) if size[0] == 1 else (found, 1.0)  # which is within the line
        return _contents(reader, picked_in_trials(reader, at, line, *positions))

    return look_up


@quick_form("XLOOKUP")
def _xlookup(
    compiler: Compiler, lookup_value: Node, keys: Node, results: Node, missing: Node = OMITTED, *modes: Node
) -> Compiled:
    method = _method_for(*modes)
    search = LookupSearch(method) if missing is OMITTED else LookupSearch(method, missing=0)
    key, array = compiler.value(lookup_value), compiler.as_array().operand(keys)
    returned = compiler.as_array().operand(results)
    instead = None if missing is OMITTED else compiler.operand(missing)

    def look_up(reader: CellReader, at: int, column: int) -> Any:
        wanted, line = key(reader, at, column), array(reader, at, column)
        if type(line) is not tuple or min(size := size_between(*line)) > 1 or wanted is None:
            raise Declined
        if type(table := returned(reader, at, column)) is not tuple:
            raise Declined
        height, width = size_between(*table)
        is_down = size == (height, 1)
        if not is_down and size != (1, width):
            raise Declined
        found = _found(reader, wanted, line, search)

        def at_position(position: Item) -> Any:
            return picked_in_trials(reader, at, table, *((position, 0.0) if is_down else (0.0, position)))

        if instead and type(found) is TracedValue:
            is_missing = reader.apply(BINARY["="], found, 0.0)
            otherwise = instead(reader, at, column)
            position = reader.apply(FROM_ONE, reader.apply(pick_by_truth, is_missing, 1.0, found))
            return by_trial(reader, is_missing, otherwise, at_position(position))
        if found is NA and instead and type(wanted) is not Error:
            return instead(reader, at, column)
        return at_position(found)

    return look_up


@quick_form("XMATCH", gives_item=True)
def _xmatch(compiler: Compiler, lookup_value: Node, keys: Node, *modes: Node) -> Compiled:
    key, array, method = compiler.value(lookup_value), compiler.as_array().operand(keys), _method_for(*modes)
    search = LookupSearch(method)

    def match(reader: CellReader, at: int, column: int) -> Item:
        wanted, line = key(reader, at, column), array(reader, at, column)
        if type(line) is not tuple or min(size_between(*line)) > 1 or wanted is None:
            raise Declined
        return _found(reader, wanted, line, search)

    return match


def _method_for(match_mode: Node = OMITTED, search_mode: Node = OMITTED) -> Method:
    """The search that two modes ask for, if they are typed as numbers."""
    try:
        method = method_for(_typed_mode(match_mode, 0), _typed_mode(search_mode, 1))
    except Fail:
        raise Declined from None
    if isinstance(method, RegularExpression):
        raise Declined
    return method


def _typed_mode(node: Node, default: int) -> int:
    if node is OMITTED:
        return default
    if isinstance(node, Unary) and node.operator == "-":
        return -_typed_mode(node.operand, default)
    if isinstance(node, Literal) and type(node.value) is float:
        return int(node.value)
    raise Declined


def _first_line(table: Corners, is_down: bool) -> Corners:
    first, last = table
    across = (last - first) % ROW_STEP
    return first, last - across if is_down else first + across


def _contents(reader: CellReader, cell: Any) -> Item:
    if type(cell) is Picked:
        return cell.value
    return cell if isinstance(cell, Error) else reader.cell(cell[0])


def _found(reader: CellReader, key: Item, line: Corners, search: LookupSearch) -> Item:
    """The key's position in a line, counting from 1. Unless that is traced, it is #N/A if there is none."""
    method = search.method
    is_exact = type(method) is Exact and not method.from_end
    is_pattern = type(key) is str and method == _PATTERNS and has_wildcards(key)
    is_simple = isinstance(method, Halving) or (is_exact and not is_pattern)
    cells = reader.table(line, is_simple and type(key) is not TracedValue)
    if type(key) is TracedValue or (reader.tape and cells.is_traced):
        if isinstance(cells, Window):
            raise Declined
        return reader.apply(search, key, reader.kept_value(cells))
    if type(key) is Error:
        return key
    if key is None:
        key = 0.0
    if isinstance(cells, Window):
        place = (
            nearest(key, cells, method.descending) if isinstance(method, Halving) else first_equal(key, cells)
        )
        return place + 1.0 if place >= 0 else NA
    if not is_simple:
        return _as_declared(reader, key, cells, method)
    if not isinstance(method, Halving):
        place = _first_places(reader, cells).get(identity_of(key), cells.count)
        return place + 1.0 if place < cells.count else NA
    kept, name = _kept_with(reader, cells, (_OfOneType, type(key)))
    comparable = kept.get(name) or kept.setdefault(name, _OfOneType(type(key)))
    place = comparable.nearest(key, cells, method.descending)
    return place + 1.0 if place >= 0 else NA


def _as_declared(reader: CellReader, key: Item, cells: Cells, method: Method) -> Item:
    """What the evaluator's own search finds. Once a line has been searched often, it has all its answers."""
    if type(key) is float and (answers := _once_searched_often(reader, cells, method)):
        keys, positions = answers
        position = positions[bisect_right(keys, key) - 1]
        return position if position > 0 else NA
    remembered = method, cells.corners, key_of(key)
    if (found := reader.remembered.get(remembered)) is None:
        found = reader.apply(LookupSearch(method), key, reader.kept_value(cells))
        reader.remember(remembered, found := found if type(found) is float else NA)
    return found


def _once_searched_often(
    reader: CellReader, cells: Cells, method: Method
) -> tuple[list[float], list[float]] | None:
    """The `Answers` of a line for numbers. Until they would repay their work, it counts the searches."""
    name = method, cells.corners
    if type(kept := reader.remembered.get(name, 0)) is not int:
        answers: tuple[list[float], list[float]] = kept
        return answers
    if kept * CELLS_FOR_A_SEARCH < cells.count + CELLS_FOR_A_SEARCH:
        reader.remember(name, kept + 1)
        return None
    reader.make_room(cells.count)
    keys, positions = answers_of(LookupSearch(method), reader.kept_value(cells))
    answers = keys[is_number(keys)].tolist(), positions[is_number(keys)].tolist()
    reader.remember(name, answers)
    return answers


def _kept_with(reader: CellReader, cells: Cells, name: object) -> tuple[dict[Any, Any], object]:
    """Where something that is worked out from a line is kept, and under which key."""
    return (cells.stretch.derived, name) if cells.stretch else (reader.remembered, (name, cells.corners))


def _first_places(reader: CellReader, cells: Cells) -> dict[Hashable, int]:
    """Where each identity first stands in a line, or in the longer stretch that the line begins."""
    kept, key = _kept_with(reader, cells, identity_of)
    places, indexed = kept.get(key) or (dict[Hashable, int](), 0)
    if indexed < cells.count:
        for place in range(indexed, len(cells.items)):
            places.setdefault(identity_of(cells.items[place]), place)
        kept[key] = places, len(cells.items)
    return places


class _OfOneType:
    """A line's numbers, texts or logicals, which are all that an approximate match for one of them sees."""

    def __init__(self, kind: type) -> None:
        self._kind = kind
        # For each of them: what orders it, its place, and the place at which its run of equal ones begins.
        self._levels: list[Any] = []
        self._places: list[int] = []
        self._runs: list[int] = []
        self._ascending = 0  # how many are in order, in the sense of `SearchLine.is_ascending`
        self._count = 0  # of the line's items that have been looked at

    def nearest(self, key: Item, cells: Cells, descending: bool) -> int:
        """The place that `Halving` gives."""
        if self._count < cells.count:
            self._extend(cells)
        levels, places, wanted = self._levels, self._places, level_of(key)
        usable = bisect_left(places, cells.count)
        if usable <= self._ascending and not descending:
            at = bisect_right(levels, wanted, hi=usable)
            return places[at - 1] if at else -1
        low, high = -1, cells.count
        while high - low > 1:
            middle = (low + high) // 2
            at = bisect_left(places, middle)
            if at >= usable or places[at] >= high:
                high = middle
            elif levels[at] == wanted:
                run = self._runs[at]
                return run if descending else places[bisect_right(self._runs, run, at, usable) - 1]
            elif (levels[at] < wanted) != descending:
                low = places[at]
            else:
                high = middle
        return low

    def _extend(self, cells: Cells) -> None:
        levels, places, runs = self._levels, self._places, self._runs
        for place in range(self._count, cells.count):
            if type(item := cells.items[place]) is self._kind:
                level = level_of(item)
                is_in_run = bool(levels) and level == levels[-1] and place == places[-1] + 1
                if self._ascending == len(levels) and (not levels or is_in_run or level > levels[-1]):
                    self._ascending += 1
                runs.append(runs[-1] if is_in_run else place)
                levels.append(level)
                places.append(place)
        self._count = cells.count
