"""The tree of a formula. References are relative, so one tree serves a whole filled row."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rerisk.workbook.book import Scalar

Span = tuple[int, int]  # a slice of the text that was parsed
REFERENCE_OPERATORS = frozenset(": ,")  # range, intersection and union
ON_REFERENCES = REFERENCE_OPERATORS | {"#", "@"}  # with the two that take one operand


class Node:
    """Any part of a formula's tree. Nodes are compared by identity."""

    __slots__ = ()


class Bound(NamedTuple):
    """A row or column: its number, or if relative its distance from the formula's cell."""

    number: int
    relative: bool


@dataclass(slots=True, eq=False)
class Literal(Node):
    """A number, text, logical or error written in the formula."""

    value: Scalar


@dataclass(slots=True, eq=False)
class ArrayLiteral(Node):
    """An array constant, such as `{1,2;3,4}`."""

    rows: list[list[Scalar]]


class Omitted(Node):
    """The gap in `PMT(a, b, c, , 1)`."""

    __slots__ = ()

    def __reduce__(self) -> str:
        """It is recognised by identity, so it must be unpickled as itself."""
        return "OMITTED"


@dataclass(slots=True, eq=False)
class Range(Node):
    """A reference to a cell or a block of cells."""

    top: Bound
    left: Bound
    bottom: Bound
    right: Bound
    sheet: str | None = None
    last_sheet: str | None = None  # of a 3-D reference


@dataclass(slots=True, eq=False)
class Name(Node):
    """A defined name, a table's name, or a name bound by LET or LAMBDA."""

    name: str
    sheet: str | None = None


@dataclass(slots=True, eq=False)
class TableRange(Node):
    """A structured reference, such as `Costs[Year]`."""

    table: str | None  # None inside the table itself
    sections: frozenset[str]  # "#all", "#data", "#headers", "#totals", "#this row"
    columns: tuple[str, ...]  # none, one, or the first and last


@dataclass(slots=True, eq=False)
class External(Node):
    """A reference into another file."""

    text: str
    link: int | None = None  # the file's number among the workbook's links, where the text gives one
    target: Range | Name | None = None  # what it refers to in that file


@dataclass(slots=True, eq=False)
class Unary(Node):
    """An operator with one operand, or a pair of brackets."""

    operator: str  # - + % @ # and "(", which Excel does not treat as nothing
    operand: Node


@dataclass(slots=True, eq=False)
class Binary(Node):
    """An operator between two operands."""

    operator: str  # with ":" for range, " " for intersection and "," for union
    left: Node
    right: Node


@dataclass(slots=True, eq=False)
class Call(Node):
    """A call of a function by its name."""

    name: str  # in capitals, without `_xlfn.`, `_xll.` or an add-in's path
    arguments: tuple[Node, ...]
    span: Span
    argument_spans: tuple[Span, ...]


@dataclass(slots=True, eq=False)
class Invoke(Node):
    """A call of whatever an expression gives, as in `LAMBDA(x, x + 1)(2)`."""

    callee: Node
    arguments: tuple[Node, ...]


OMITTED = Omitted()


def walk(tree: Node) -> Iterator[Node]:
    """Every node, in the order of the text, parents first."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        yield node
        if isinstance(node, Binary):
            waiting += (node.right, node.left)
        elif isinstance(node, Call):
            waiting += reversed(node.arguments)
        elif isinstance(node, Unary):
            waiting.append(node.operand)
        elif isinstance(node, Invoke):
            waiting += (*reversed(node.arguments), node.callee)
