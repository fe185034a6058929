"""Finding a key in a row or column, and fetching what stands beside it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.registry import form
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Operand, Picked, Reference
from rerisk.formula.functions.branching import either, pick_by_truth
from rerisk.formula.functions.lookup.lines import Places, SearchLine
from rerisk.formula.functions.lookup.searches import (
    EXACT,
    BinarySearch,
    Exact,
    Halving,
    LookupSearch,
    Nearest,
    RegularExpression,
)
from rerisk.formula.functions.lookup.table import FIRST, WHOLE, LookupTable, Position
from rerisk.formula.syntax.nodes import OMITTED, Literal, Node
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import to_logicals, to_numbers
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.shapes import broadcast_shape, element_by_element
from rerisk.formula.values.value import Fail, Value, aligned, with_errors_of
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area
from rerisk.workbook.book import CellError

_TRUE, _ONE = Literal(True), Literal(1.0)
FROM_ONE = Position(lowest=1)
_WILDCARDS, _REGULAR_EXPRESSION = 2, 3


@form("MATCH")
def match(evaluator: Evaluator, lookup_value: Node, lookup_array: Node, match_type: Node = _ONE) -> Value:
    key, line = evaluator.value(lookup_value), LookupTable.of(evaluator, evaluator.evaluate(lookup_array))
    order = evaluator.integer(evaluator.apply(_sign, evaluator.value(match_type)))
    if min(line.shape) > 1:
        raise Fail(CellError.NA)
    return _find(evaluator, key, line, Halving(order < 0) if order else Exact(patterns=True))


@form("VLOOKUP")
def vlookup(
    evaluator: Evaluator,
    lookup_value: Node,
    table_array: Node,
    col_index_num: Node,
    range_lookup: Node = _TRUE,
) -> Operand:
    return _in_table(evaluator, lookup_value, table_array, col_index_num, range_lookup, down=True)


@form("HLOOKUP")
def hlookup(
    evaluator: Evaluator,
    lookup_value: Node,
    table_array: Node,
    row_index_num: Node,
    range_lookup: Node = _TRUE,
) -> Operand:
    return _in_table(evaluator, lookup_value, table_array, row_index_num, range_lookup, down=False)


@form("LOOKUP")
def lookup(
    evaluator: Evaluator, lookup_value: Node, lookup_vector: Node, result_vector: Node = OMITTED
) -> Operand:
    key, table = (
        evaluator.value(lookup_value),
        LookupTable.of(evaluator, evaluator.array_argument(lookup_vector, takes_reference=True)),
    )
    height, width = table.shape
    across = width > height
    if result_vector is OMITTED:
        results = table.part(height, 0) if across else table.part(0, width)
    else:
        results = LookupTable.of(evaluator, evaluator.array_argument(result_vector, takes_reference=True))
        if min(results.shape) > 1:
            raise Fail(CellError.NA)
        results = _lengthened(results, max(height, width))
    position = _find(evaluator, key, table.part(1, 0) if across else table.part(0, 1), Halving())
    if max(results.shape) < max(height, width):
        position = evaluator.apply(Position(1, max(results.shape), CellError.NA), position)
    return evaluator.contents(
        results.pick(FIRST, position) if results.shape[0] == 1 else results.pick(position, FIRST)
    )


@form("XMATCH")
def xmatch(
    evaluator: Evaluator,
    lookup_value: Node,
    lookup_array: Node,
    match_mode: Node = OMITTED,
    search_mode: Node = OMITTED,
) -> Value:
    key, line = evaluator.value(lookup_value), _line(evaluator, lookup_array)
    return evaluator.apply(LookupSearch(_modern_method(evaluator, match_mode, search_mode)), key, line.value)


@form("XLOOKUP")
def xlookup(
    evaluator: Evaluator,
    lookup_value: Node,
    lookup_array: Node,
    return_array: Node,
    if_not_found: Node = OMITTED,
    match_mode: Node = OMITTED,
    search_mode: Node = OMITTED,
) -> Operand:
    key, line = evaluator.value(lookup_value), _line(evaluator, lookup_array)
    results = LookupTable.of(evaluator, evaluator.evaluate_as_array(return_array))
    down = line.shape[1] == 1 and line.shape[0] == results.shape[0]
    if not down and line.shape != (1, results.shape[1]):
        raise Fail(CellError.VALUE)
    method = _modern_method(evaluator, match_mode, search_mode)

    def at(position: Value) -> Operand:
        return results.pick(position, WHOLE) if down else results.pick(WHOLE, position)

    if if_not_found is OMITTED:
        return at(evaluator.apply(LookupSearch(method), key, line.value))
    found = evaluator.apply(LookupSearch(method, missing=0), key, line.value)
    is_missing = evaluator.apply(BINARY["="], found, WHOLE)
    return either(
        evaluator,
        is_missing,
        lambda: evaluator.evaluate(if_not_found),
        lambda: at(evaluator.apply(FROM_ONE, evaluator.apply(pick_by_truth, is_missing, FIRST, found))),
    )


def _find(evaluator: Evaluator, key: Value, line: LookupTable, method: Exact | Halving) -> Value:
    return evaluator.apply(LookupSearch(method, takes_blank_for_0=True), key, line.value)


def _in_table(
    evaluator: Evaluator,
    lookup_value: Node,
    table_array: Node,
    index_num: Node,
    range_lookup: Node,
    down: bool,
) -> Value:
    key, operand = evaluator.deciding_value(lookup_value), evaluator.evaluate(table_array)
    if isinstance(operand, Value) and operand.is_single:
        operand = evaluator.apply(_unless_text, operand)
    table, given = LookupTable.of(evaluator, operand), evaluator.evaluate(index_num)
    index = evaluator.value(given)
    method = Halving() if evaluator.scalar(range_lookup, to_logicals) else Exact(patterns=True)
    found = _find(evaluator, key, table.part(0, 1) if down else table.part(1, 0), method)
    if isinstance(given, Reference | Picked):
        index = evaluator.apply(_index_in_a_cell, index)
    elif index.traced or not index.numeric:
        found = evaluator.apply(UnlessErrors(), found, key, index)
    index = evaluator.apply(FROM_ONE, index)
    return evaluator.contents(table.pick(found, index) if down else table.pick(index, found))


def _modern_method(
    evaluator: Evaluator, match_mode: Node, search_mode: Node
) -> Callable[[Floats, SearchLine], Places]:
    return method_for(evaluator.integer(match_mode), evaluator.integer(search_mode, 1))


def method_for(matching: int, order: int) -> Callable[[Floats, SearchLine], Places]:
    """The search that XLOOKUP and XMATCH make with a match mode and a search mode."""
    if abs(order) == 2 and abs(matching) <= 1:
        return BinarySearch(matching, descending=order < 0)
    if abs(order) != 1 or not -1 <= matching <= _REGULAR_EXPRESSION:
        raise Fail(CellError.VALUE)
    if matching == _REGULAR_EXPRESSION:
        return RegularExpression(from_end=order < 0)
    if matching in (EXACT, _WILDCARDS):
        return Exact(patterns=matching == _WILDCARDS, from_end=order < 0)
    return Nearest(matching, from_end=order < 0)


def _line(evaluator: Evaluator, node: Node) -> LookupTable:
    line = LookupTable.of(evaluator, evaluator.evaluate_as_array(node))
    if min(line.shape) > 1:
        raise Fail(CellError.VALUE)
    return line


def _lengthened(results: LookupTable, length: int) -> LookupTable:
    """LOOKUP's results, made as long as its keys.

    LOOKUP reads on past the end of a range of results that is too short.
    """
    area = results.source
    if not isinstance(area, Area) or area.size >= length:
        return results
    if area.height == 1:
        area = area._replace(right=min(area.left + length - 1, MAX_COLUMN))
    else:
        area = area._replace(bottom=min(area.top + length - 1, MAX_ROW))
    return LookupTable(results.evaluator, area, True)


def _sign(value: Value) -> Value:
    data = to_numbers(value).data
    return Value.of_data(np.where(boxing.is_number(data), np.sign(data), data))


@element_by_element
def _index_in_a_cell(index: Value) -> Value:
    """An index that was read from a cell. Any that is not a number gives #REF!."""
    number = to_numbers(index)
    return (
        number
        if number.numeric
        else Value.of_data(np.where(np.isfinite(number.data), number.data, boxing.REF))
    )


def _unless_text(table: Value) -> Value:
    return table.part(np.where(boxing.is_text(table.data), boxing.VALUE, table.data))


@dataclass(frozen=True)
class UnlessErrors:
    """Where a key was found, unless the key or the index is an error."""

    is_never_0 = True
    result_shape = staticmethod(broadcast_shape)

    def __call__(self, *values: Value) -> Value:
        found, *sources = aligned(values)
        shape = np.broadcast_shapes(*(each.shape for each in (found, *sources)))
        return with_errors_of(sources, np.broadcast_to(found.data, (*shape, found.trials)))
