"""An array formula as the ordinary formula that, filled over its cells, does what `ElementEvaluator` does.

`{=A1:F1*growth}` in B1:G1 becomes `=A$1*growth`, for the quick path.
"""

from dataclasses import replace

from rerisk.formula.evaluation.elements import works_by_element
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.evaluation.references import resolve_range
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.nodes import Bound, Node
from rerisk.formula.syntax.recursion import deep_recursion
from rerisk.formula.values.value import Fail
from rerisk.workbook.address import Area


class _NoFill(Exception):
    """Some part of the formula must be evaluated whole, or is too small for the array."""


def tree_to_fill(tree: Node, array: Area, parsed: ParsedBook) -> Node | None:
    """The tree of that formula, if there is one."""
    try:
        with deep_recursion:
            return _for_one_cell(tree, array, parsed)
    except (_NoFill, Fail):
        return None


def _for_one_cell(node: Node, array: Area, parsed: ParsedBook) -> Node:
    match node:
        case nodes.Literal() | nodes.Omitted():
            return node
        case nodes.Range(last_sheet=None):
            return _cell_in_line(resolve_range(node, array.corner, parsed).areas[0], array)
        case nodes.Name(sheet=None):
            named = parsed.defined_name(node.name, array.sheet)
            if isinstance(named, nodes.Range | nodes.Literal):
                return _for_one_cell(named, array, parsed)
        case nodes.Unary() if works_by_element(node):
            return replace(node, operand=_for_one_cell(node.operand, array, parsed))
        case nodes.Binary() if works_by_element(node):
            left, right = _for_one_cell(node.left, array, parsed), _for_one_cell(node.right, array, parsed)
            return nodes.Binary(node.operator, left, right)
        case nodes.Call() if works_by_element(node):
            arguments = [_for_one_cell(each, array, parsed) for each in node.arguments]
            return replace(node, arguments=tuple(arguments))
    raise _NoFill


def _cell_in_line(area: Area, array: Area) -> nodes.Range:
    """The reference to the cell of a range that lines up with each of the array's."""
    if 1 < area.height < array.height or 1 < area.width < array.width:
        raise _NoFill
    row = Bound(area.top - array.top, True) if area.height > 1 else Bound(area.top, False)
    column = Bound(area.left - array.left, True) if area.width > 1 else Bound(area.left, False)
    return nodes.Range(row, column, row, column, area.sheet)
