"""Operators on whole ranges, as in `SUMPRODUCT((years=B1)*amounts)`. The evaluator's own do the work."""

from collections.abc import Callable

from rerisk.formula.engine.quick.compiler import Compiler
from rerisk.formula.engine.quick.items import Declined, value_of
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.evaluation.operands import Picked
from rerisk.formula.syntax.nodes import Binary, Node, Unary
from rerisk.formula.values.operators import BINARY, negate
from rerisk.formula.values.value import Value

CompiledArray = Callable[[CellReader, int, int], Value]


def is_operation(node: Node) -> bool:
    """Whether an argument's last step is one of the operators that are done here."""
    node = _unbracketed(node)
    if isinstance(node, Unary):
        return node.operator == "-"
    return isinstance(node, Binary) and node.operator in BINARY


def array_of(compiler: Compiler, node: Node) -> CompiledArray:
    """The closure that gives part of an array formula as a Value."""
    node = _unbracketed(node)
    if not is_operation(node):
        return _contents(compiler, node)
    if isinstance(node, Unary):
        if compiler.has_lotus_rules:
            raise Declined
        operand = array_of(compiler.nested(), node.operand)
        return lambda reader, at, column: reader.array(negate, operand(reader, at, column))
    assert isinstance(node, Binary)
    inner, operation = compiler.nested(), compiler.rules.binary[node.operator]
    left, right = array_of(inner, node.left), array_of(inner, node.right)
    return lambda reader, at, column: reader.array(
        operation, left(reader, at, column), right(reader, at, column)
    )


def _contents(compiler: Compiler, node: Node) -> CompiledArray:
    operand = compiler.operand(node)

    def contents(reader: CellReader, at: int, column: int) -> Value:
        found = operand(reader, at, column)
        if type(found) is not tuple:
            return value_of(found.value if type(found) is Picked else found)
        cells = reader.range(found)
        if any(cells.unread):  # only the evaluator follows what is missing from such an array
            raise Declined
        return reader.value(cells)

    return contents


def _unbracketed(node: Node) -> Node:
    while isinstance(node, Unary) and node.operator == "(":
        node = node.operand
    return node
