"""Which forms the evaluator can do for a whole fill at once."""

from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.cells.jobs import Form
from rerisk.formula.engine.quick.items import Compiled, Declined
from rerisk.formula.engine.quick.references import range_corners, table_corners
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.nodes import Node
from rerisk.workbook.address import Cell

_CHOICES = frozenset({"IF", "IFERROR", "IFNA", "CHOOSE"})
# The arguments of each lookup that are tables.
_TABLES = {"INDEX": slice(1), "LOOKUP": slice(1, 3)} | dict.fromkeys(
    ("MATCH", "VLOOKUP", "HLOOKUP"), slice(1, 2)
)
_REDUCING = frozenset({"AND", "OR", "SUM"})
_LARGEST_CONSTANT_OPERAND = 16  # values, each of which is worked out for all of a fill's cells


def references_of(parsed: ParsedBook, form: Form) -> dict[Node, Compiled] | None:
    """The references in a form and its names, compiled. None if it does not suit a whole fill."""
    parts = list(parsed.reachable(form.tree, Cell(form.sheet, 1, 1)))
    with_constants = {each for node in parts for each in _with_array_constants(node)}
    if not all(node in with_constants or _suits(parsed, node, form.sheet) for node in parts):
        return None
    references: dict[Node, Compiled] = {}
    try:
        for node in parts:
            if type(node) is nodes.Range:
                references[node] = range_corners(parsed, form.sheet, node)
            elif type(node) is nodes.TableRange:
                references[node] = table_corners(parsed, form.sheet, node)
    except Declined:  # one is to several sheets
        return None
    return references


def _suits(parsed: ParsedBook, node: Node, sheet: str) -> bool:
    """Whether a node reads every reference that it evaluates, whole and at once, and needs no context."""
    if isinstance(node, nodes.Binary | nodes.Unary):
        return node.operator not in nodes.ON_REFERENCES
    if isinstance(node, nodes.Name):
        return node.sheet is None and isinstance(
            parsed.defined_name(node.name, sheet), nodes.Range | nodes.Literal
        )
    if isinstance(node, nodes.TableRange):
        return node.table is not None  # or else it depends on which table each cell is in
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
