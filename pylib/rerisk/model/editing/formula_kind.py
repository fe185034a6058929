"""Whether a typed formula must be stored as one that works on arrays.

Current Excel evaluates whatever is typed on whole arrays. It stores a plain formula only where that is sure
to give the same, and so does this: a needless array formula costs nothing, and a needed one changes results.
"""

from collections.abc import Sequence

from rerisk.formula.calling.registry import FUNCTIONS, Function
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.functions import load_functions
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.syntax.parser import bare_name
from rerisk.model.functions import load_model_functions
from rerisk.stochastic.distributions import FAMILIES
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Formula, FormulaKind

# The forms that give one value unless an argument in these places is an array. Any other may give an array.
_ELEMENTWISE_ARGUMENTS = {
    **dict.fromkeys(("IF", "IFS", "IFERROR", "IFNA", "SWITCH", "CHOOSE", "LET"), slice(None)),
    **dict.fromkeys(("RAND", "RANDBETWEEN", "ROW", "COLUMN"), slice(None)),
    **dict.fromkeys(("VLOOKUP", "HLOOKUP", "MATCH"), slice(0, None, 2)),
    **dict.fromkeys(("COUNTIF", "COUNTIFS", "SUMIF", "AVERAGEIF"), slice(1, None, 2)),
    **dict.fromkeys(("SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS"), slice(2, None, 2)),
    **dict.fromkeys(("ROWS", "COLUMNS"), slice(0)),
}
_LIST_PLACES = {
    family.function: {place for place, each in enumerate(family.parameters) if each.is_list}
    for family in FAMILIES.values()
}


def typed_formula(parsed: ParsedBook, text: str, cell: Cell) -> Formula:
    """The formula that Excel would store if this were typed in the cell. `text` is spelt as in a file."""
    load_functions()
    load_model_functions()
    plain = Formula(text, cell.position)
    tree = parsed.tree(plain)
    arrays = _ArrayFinder(parsed, cell.sheet).arrays_in(tree)
    # A file spells @ only in an array formula. In a plain one it goes without saying.
    has_at_sign = any(isinstance(node, nodes.Unary) and node.operator == "@" for node in nodes.walk(tree))
    if has_at_sign or tree in arrays or any(map(_is_calculated, arrays)):
        return Formula(text, cell.position, FormulaKind.DYNAMIC)
    return plain


def may_be_an_array(parsed: ParsedBook, tree: Node, sheet: str) -> bool:
    """Whether a formula on a sheet may come to more than one value."""
    return tree in _ArrayFinder(parsed, sheet).arrays_in(tree)


def _is_calculated(node: Node) -> bool:
    """Whether it is more than a reference or a constant, which a plain SUM also takes whole."""
    if isinstance(node, nodes.Unary | nodes.Binary):
        return node.operator not in ("(", "#", ":", " ", ",")
    return isinstance(node, nodes.Call | nodes.Invoke)


class _ArrayFinder:
    def __init__(self, parsed: ParsedBook, sheet: str) -> None:
        self._parsed, self._sheet = parsed, sheet

    def arrays_in(self, tree: Node, open_names: int = 0) -> set[Node]:
        """The parts of a formula that may come to more than one value."""
        arrays: set[Node] = set()
        for node in reversed(list(nodes.walk(tree))):  # each after its operands
            if self._may_be_an_array(node, arrays, open_names):
                arrays.add(node)
        return arrays

    def _may_be_an_array(self, node: Node, arrays: set[Node], open_names: int) -> bool:
        match node:
            case nodes.Range():
                return (node.top, node.left) != (node.bottom, node.right)
            case nodes.TableRange():
                return "#this row" not in node.sections or len(node.columns) != 1
            case nodes.Name():
                return self._names_an_array(node, open_names)
            case nodes.Unary(operator, operand):
                return operator == "#" or (operator != "@" and operand in arrays)
            case nodes.Binary(operator, left, right):
                return operator in (":", " ", ",") or left in arrays or right in arrays
            case nodes.Call() if node.name in FUNCTIONS:
                mapped = elementwise_arguments(FUNCTIONS[node.name], node.arguments)
                return mapped is None or not arrays.isdisjoint(mapped)
        return isinstance(node, nodes.ArrayLiteral | nodes.Call | nodes.Invoke)

    def _names_an_array(self, name: nodes.Name, open_names: int) -> bool:
        sheet = self._parsed.find_sheet(name.sheet or self._sheet)
        tree = self._parsed.defined_name(name.name, sheet.name if sheet else self._sheet)
        if tree is None:
            return bare_name(name.name) in self._parsed.tables
        # A longer chain of names may be a circle, and is not worth following.
        return open_names > 1 or tree in self.arrays_in(tree, open_names + 1)


def elementwise_arguments(function: Function, arguments: Sequence[Node]) -> Sequence[Node] | None:
    """The arguments that make a call's result an array if they are one. None if it may be one anyway."""
    if function.category == "marking" or function.name == "RE_COMPOUND":
        return ()
    if function.category in ("distribution", "option", "statistic"):
        lists = _LIST_PLACES.get(function.name, ())
        return [each for place, each in enumerate(arguments) if place not in lists]
    if function.name in _ELEMENTWISE_ARGUMENTS:
        return arguments[_ELEMENTWISE_ARGUMENTS[function.name]]
    if function.is_form or function.returns_array or not function.accepts(len(arguments)):
        return None
    return [each for place, each in enumerate(arguments) if not function.parameter(place).kind.whole]
