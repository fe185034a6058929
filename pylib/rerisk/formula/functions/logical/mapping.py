"""The functions that call a LAMBDA for each part of an array."""

from collections.abc import Iterable

import numpy as np

from rerisk.formula.calling.registry import Function, form
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.limits import MAX_LAMBDA_CALLS
from rerisk.formula.evaluation.operands import Lambda, Operand, Reference
from rerisk.formula.evaluation.reshaping import Assemble, error_or_value
from rerisk.formula.functions.lookup.table import LookupTable
from rerisk.formula.syntax.nodes import OMITTED, Node
from rerisk.formula.values.value import Fail, Unsupported, Value
from rerisk.workbook.book import CellError


@form("MAP", counts_cells=True)
def map_(evaluator: Evaluator, array: Node, second: Node, *more: Node) -> Value:
    arguments = [array, second, *more]
    tables = [_table(evaluator, each) for each in arguments[:-1]]
    callee = _callee(evaluator, arguments[-1], len(tables))
    rows, columns = (max(table.shape[axis] for table in tables) for axis in (0, 1))
    results = (
        evaluator.invoke(callee, [_cell(table, row, column) for table in tables])
        for row, column in np.ndindex(rows, columns)
    )
    return _assembled(evaluator, rows, columns, results)


@form("REDUCE", counts_cells=True)
def reduce(evaluator: Evaluator, initial_value: Node, array: Node, function: Node | None = None) -> Operand:
    return _accumulated(evaluator, initial_value, array, function)[1][-1]


@form("SCAN", counts_cells=True)
def scan(evaluator: Evaluator, initial_value: Node, array: Node, function: Node | None = None) -> Value:
    table, totals = _accumulated(evaluator, initial_value, array, function)
    return _assembled(evaluator, *table.shape, totals)


@form("BYROW", counts_cells=True)
def byrow(evaluator: Evaluator, array: Node, function: Node) -> Value:
    table, callee = _table(evaluator, array), _callee(evaluator, function, 1)
    rows = table.shape[0]
    results = (evaluator.invoke(callee, [table.part(row + 1, 0).operand]) for row in range(rows))
    return _assembled(evaluator, rows, 1, results)


@form("BYCOL", counts_cells=True)
def bycol(evaluator: Evaluator, array: Node, function: Node) -> Value:
    table, callee = _table(evaluator, array), _callee(evaluator, function, 1)
    columns = table.shape[1]
    results = (evaluator.invoke(callee, [table.part(0, column + 1).operand]) for column in range(columns))
    return _assembled(evaluator, 1, columns, results)


@form("MAKEARRAY")
def makearray(evaluator: Evaluator, rows: Node, cols: Node, function: Node) -> Value:
    height, width = evaluator.integer(rows, 1), evaluator.integer(cols, 1)
    callee = _callee(evaluator, function, 2)
    if min(height, width) < 1:
        raise Fail(CellError.VALUE)
    results = (
        evaluator.invoke(callee, [Value.of(row + 1), Value.of(column + 1)])
        for row, column in np.ndindex(height, width)
    )
    return _assembled(evaluator, height, width, results)


def _accumulated(
    evaluator: Evaluator, initial: Node, array: Node, function: Node | None
) -> tuple[LookupTable, list[Operand]]:
    """The array, and the running totals of REDUCE and SCAN.

    Without an initial value, the first element is the first total.
    """
    if function is None:
        initial, array, function = OMITTED, initial, array
    total = None if initial is OMITTED else evaluator.evaluate_as_array(initial)
    table, callee, totals = _table(evaluator, array), _callee(evaluator, function, 2), []
    _require_few_calls(table.shape[0] * table.shape[1])
    for row, column in np.ndindex(table.shape):
        cell = _cell(table, row, column)
        total = cell if total is None else evaluator.invoke(callee, [total, cell])
        totals.append(total)
    return table, totals


def _table(evaluator: Evaluator, node: Node) -> LookupTable:
    """An argument as a table. A single error is an array like any other here."""
    operand = evaluator.evaluate_as_array(node)
    if isinstance(operand, Reference):
        return LookupTable(evaluator, evaluator.clipped(evaluator.area(operand)), True)
    return LookupTable(evaluator, evaluator.contents(operand), False)


def _cell(table: LookupTable, row: int, column: int) -> Operand:
    height, width = table.shape
    row, column = row if height > 1 else 0, column if width > 1 else 0
    return (
        table.part(row + 1, column + 1).operand if row < height and column < width else Value.of(CellError.NA)
    )


def _callee(evaluator: Evaluator, node: Node, count: int) -> Lambda | Function:
    callee = evaluator.evaluate(node)
    if isinstance(callee, Lambda | Function):
        if callee.accepts(count):
            return callee
    else:
        evaluator.scalar(evaluator.apply(error_or_value, evaluator.first(evaluator.contents(callee))))
    raise Fail(CellError.VALUE)


def _require_few_calls(count: int) -> None:
    if count > MAX_LAMBDA_CALLS:
        raise Unsupported(f"it calls a function {count:,} times, above the limit of {MAX_LAMBDA_CALLS:,}")


def _assembled(evaluator: Evaluator, rows: int, columns: int, results: Iterable[Operand]) -> Value:
    _require_few_calls(rows * columns)
    cells = list(map(evaluator.contents, results))
    if all(cell.is_single for cell in cells):
        return evaluator.apply(Assemble(rows, columns), *cells)
    return cells[0] if len(cells) == 1 else Value.of(CellError.CALC)
