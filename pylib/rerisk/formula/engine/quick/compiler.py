"""Turns a formula's tree into closures. Each method follows the `Evaluator`'s method of the same purpose."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat

import numpy as np

from rerisk.core.deferred import load_module
from rerisk.formula.calling.registry import FUNCTIONS, Function
from rerisk.formula.engine.cells.cell_numbers import Corners, area_at, cell_at, number_of
from rerisk.formula.engine.quick import lotus, operators, references
from rerisk.formula.engine.quick.items import NAME, VALUE, Compiled, Declined, Error, Item, item_of_boxed
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.evaluation.draws import drawing_calls
from rerisk.formula.evaluation.operands import Picked
from rerisk.formula.evaluation.parameter_classes import gives_reference
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.evaluation.reference_arrays import CALLED_ON_EACH
from rerisk.formula.evaluation.references import implicit_intersection
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.syntax.parser import bare_name
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Fail, Value
from rerisk.workbook.book import CellError

_MAX_DEPTH = 48  # of nested closures, so that a chain of cells fits on Python's stack
_MAX_NAME_USES = 2000  # names that use one another many times would compile to a great deal
_NESTED_LINKS = 6  # a longer chain of operators is a loop


@dataclass(frozen=True)
class QuickFunction:
    """How calls of a function are compiled. Each takes the compiler, and then the arguments' trees."""

    operand: Callable[..., Compiled]  # for a closure that may give a reference
    value: Callable[..., Compiled] | None  # for one that gives an item, where that is done otherwise


# The functions that need references or choose what to evaluate. The others are compiled by `plain_call`.
QUICK_FORMS: dict[str, QuickFunction] = {}
# For each module of functions, the one that adds their quick forms. It is imported when first needed.
_MODULES = {
    f"rerisk.formula.functions.{declaring}": f"rerisk.formula.engine.quick.{quick}"
    for declaring, quick in [
        ("conditional", "conditional"),
        ("information.kinds_of_value", "places"),
        ("logical.choices", "choices"),
        ("logical.lambdas", "variables"),
        ("lookup.addresses", "places"),
        ("lookup.lookups", "lookups"),
        ("lookup.places", "places"),
        ("maths.subtotals", "subtotals"),
    ]
}


@dataclass(slots=True)  # Its settings are never changed, but a frozen one takes far longer to make.
class Compiler:
    """Compiles the parts of formulas on one sheet. It raises Declined for what it has no closure for.

    A *value* closure gives an item. An *operand* closure may also give the `Corners` of a range that has
    not been read yet, or a `Picked` item: that of a cell which an uncertain choice or a link gives.
    """

    parsed: ParsedBook
    sheet: str
    plain_call: Callable[["Compiler", Function, tuple[Node, ...]], Compiled]
    name_uses: list[int]  # a count, shared by all the compilers of one formula
    # The whole formula, if its own calls may draw here. Those in its names may not.
    drawing_tree: Node | None
    # Where the evaluator would work on whole arrays, the quick path serves only as long as all are single.
    in_array: bool = False
    # It is an array only by being in an ordinary formula's array argument. Some parameters within that take
    # one cell after all (see `parameter_classes`), so an operator on ranges is left to the evaluator.
    inherits_array: bool = False
    variables: Mapping[str, Node] = field(default_factory=dict)  # where LET declares each name in scope
    depth: int = 0
    _nested: "Compiler | None" = field(default=None, init=False)  # what `nested` has given

    @property
    def has_lotus_rules(self) -> bool:
        return self.parsed.sheets[self.sheet].transition_evaluation

    @property
    def rules(self) -> operators.Rules:
        return lotus.RULES if self.has_lotus_rules else operators.EXCEL_RULES

    def result(self, tree: Node) -> Compiled:
        """A whole formula."""
        if type(tree) is nodes.Binary and tree.operator in ("+", "-"):
            left, right = self.value(tree.left), self.value(tree.right)
            result = operators.binary(self.rules, tree.operator, left, right, is_final=True)
        else:
            result = self.value(tree)
        return lotus.logicals_as_numbers(result) if self.has_lotus_rules else result

    def value(self, node: Node) -> Compiled:
        # `match` would take several times as long over these, which are most of all nodes.
        if type(node) is nodes.Range and is_one_cell(node):
            return references.cell_value(self.parsed, self.sheet, node)
        if type(node) is nodes.Binary and node.operator not in nodes.REFERENCE_OPERATORS:
            return self.nested()._operators(node)
        if type(node) is nodes.Literal:
            return references.constant(_item_of_literal(node))
        if type(node) is nodes.Call:
            return self._call(node, wants_value=True)
        match node:
            case nodes.Omitted():
                return references.constant(None)
            case nodes.Unary(operator="(" | "+"):
                return self.value(node.operand)
            case nodes.Unary(operator="-" | "%"):
                operand = self.nested().value(node.operand)
                return operators.signed(
                    node.operator, lotus.text_as_zero(operand) if self.has_lotus_rules else operand
                )
        return self.contents(self.operand(node))

    def operand(self, node: Node) -> Compiled:
        match node:
            case nodes.Range():
                return references.range_corners(self.parsed, self.sheet, node)
            case nodes.Name():
                return self._name(node)
            case nodes.TableRange():
                return references.table_corners(self.parsed, self.sheet, node)
            case nodes.Call():
                return self._call(node, wants_value=False)
            case nodes.External():
                return references.linked_cell(self.parsed, node)
            case nodes.Unary(operator="("):
                return self.operand(node.operand)
            case nodes.Binary(operator=":"):
                inner = self.nested()
                return references.spanned(inner.operand(node.left), inner.operand(node.right))
        if is_never_a_reference(node):
            return self.value(node)
        raise Declined

    def array_argument(self, node: Node, takes_reference: bool = False) -> Compiled:
        # Outside Excel, cutting a range to one cell here earns a finding, which is the evaluator's to make.
        if takes_reference and gives_reference(node) and self.parsed.book.application == "Excel":
            return self.operand(node)
        return self.in_array_argument().operand(node)

    def in_array_argument(self) -> "Compiler":
        return self if self.in_array else self._changed(True, True, self.variables, self.depth)

    def as_array(self) -> "Compiler":
        return self._changed(True, False, self.variables, self.depth)

    def apart(self) -> "Compiler":
        """The compiler for a defined name, or a reference spelt in text. Neither sees LET's variables."""
        return self._changed(True, False, {}, self.depth)

    def contents(self, operand: Compiled) -> Compiled:
        """The value closure for an operand closure."""
        if (fixed := references.fixed_corners(operand)) and fixed[0] == fixed[1]:
            return references.fixed_cell_value(fixed[0])
        in_array = self.in_array

        def contents(reader: CellReader, at: int, column: int) -> Item:
            found = operand(reader, at, column)
            if type(found) is tuple:
                if found[0] == found[1]:
                    return reader.cell(found[0])
                if in_array:
                    raise Declined
                return _in_line(reader, found, at)
            return found.value if type(found) is Picked else found

        return contents

    def nested(self) -> "Compiler":
        """The compiler for what is one call or operator further in."""
        if self.depth >= _MAX_DEPTH:
            raise Declined
        if self._nested is None:
            self._nested = self._changed(self.in_array, self.inherits_array, self.variables, self.depth + 1)
        return self._nested

    def _changed(
        self, in_array: bool, inherits_array: bool, variables: Mapping[str, Node], depth: int
    ) -> "Compiler":
        """What `replace` would give, in a fifth of the time."""
        kept = self.parsed, self.sheet, self.plain_call, self.name_uses, self.drawing_tree
        return Compiler(*kept, in_array, inherits_array, variables, depth)

    def _operators(self, node: nodes.Binary) -> Compiled:
        links = [node]  # a + b + c + … leans left, and can be thousands long
        while type(left := links[-1].left) is nodes.Binary and left.operator not in nodes.REFERENCE_OPERATORS:
            links.append(left)
        if len(links) > _NESTED_LINKS:
            rest = [(link.operator, self.value(link.right)) for link in reversed(links)]
            return operators.chain(self.rules, self.value(left), rest)
        return operators.binary(self.rules, node.operator, self.value(node.left), self.value(node.right))

    def _call(self, node: nodes.Call, wants_value: bool) -> Compiled:
        function, inner = FUNCTIONS.get(node.name), self.nested()
        if function and function.plain_draw:
            return inner._draw(function, node)
        if not (function and function.is_built_in and function.accepts(len(node.arguments))):
            raise Declined
        if self.in_array and node.name in CALLED_ON_EACH and any(map(self._may_read, node.arguments)):
            raise Declined  # the evaluator takes such arguments first
        if not function.is_form:
            return self.plain_call(inner, function, node.arguments)
        if module := _MODULES.get(function.body.__module__):
            load_module(module)
        if (quick := QUICK_FORMS.get(node.name)) is None:
            raise Declined
        if not wants_value:
            return quick.operand(inner, *node.arguments)
        if quick.value:
            return quick.value(inner, *node.arguments)
        return self.contents(quick.operand(inner, *node.arguments))

    def _may_read(self, node: Node) -> bool:
        """Whether an argument is a call, or a name for more than a plain reference or a constant."""
        if isinstance(node, nodes.Name):
            return not (self._variable(node) or references.is_constant(self._name(node)))
        return isinstance(node, nodes.Call)

    def _variable(self, node: nodes.Name) -> Node | None:
        return None if node.sheet else self.variables.get(bare_name(node.name))

    def _draw(self, function: Function, node: nodes.Call) -> Compiled:
        given, options = list(node.arguments), list[tuple[str, Node]]()
        while given and (settings := _settings_of(given[-1])):
            given.pop()
            options[:0] = settings
        draws = drawing_calls(self.drawing_tree) if self.drawing_tree else []
        is_complete = len(given) <= len(function.parameters) and function.accepts(len(given))
        if node not in draws or not is_complete or len(dict(options)) < len(options):
            raise Declined
        parts = [
            self._list(each) if parameter.is_list else self._as_passed(each)
            for parameter, each in zip(function.parameters, given, strict=False)
        ]
        named = [(name, self.nested()._as_passed(each)) for name, each in options]
        place = str(draws.index(node))

        def draw(reader: CellReader, at: int, column: int) -> Item:
            arguments, settings = [], {}
            for part in parts:
                arguments.append(part(reader, at, column))
            for name, part in named:
                settings[name] = part(reader, at, column)
            return reader.draw(function, at, place, arguments, settings)  # type: ignore[attr-defined]

        return draw

    def _as_passed(self, node: Node) -> Compiled:
        """The closure for one value that a draw is given. A range is never cut to the cell in line."""
        return self.value(node) if is_one_cell(node) else self.as_array().contents(self.operand(node))

    def _list(self, node: Node) -> Compiled:
        """The closure that gives a range or an array constant of fixed numbers, as one column."""
        if type(node) is nodes.ArrayLiteral:
            return references.constant(_column_of([each for row in node.rows for each in row]))
        operand = self.as_array().operand(node)

        def listed(reader: CellReader, at: int, column: int) -> Value:
            if type(found := operand(reader, at, column)) is not tuple:
                raise Declined
            cells = reader.range(found)
            if any(cells.unread):
                raise Declined
            return _column_of(list(cells.each()))

        return listed

    def _name(self, node: nodes.Name) -> Compiled:
        if variable := self._variable(node):
            return lambda reader, at, column: reader.bound[variable, at]
        key, sheet = bare_name(node.name), self.parsed.find_sheet(node.sheet or self.sheet)
        if sheet is None:
            return references.constant(Error(boxing.REF))
        tree = self.parsed.defined_name(key, sheet.name)
        if tree is None and key in self.parsed.tables:
            return self.operand(nodes.TableRange(key, frozenset(), ()))
        if tree is None and key not in FUNCTIONS:
            return references.constant(NAME)
        self.name_uses[0] += 1
        if tree is None or self.name_uses[0] > _MAX_NAME_USES:
            raise Declined
        # A name that is defined by itself goes too deep, and so is declined.
        return self.nested().apart().operand(tree)


def _settings_of(node: Node) -> list[tuple[str, Node]]:
    """If an argument is an option of a draw, the name and the tree of each thing that it sets."""
    if type(node) is not nodes.Call:
        return []
    if not ((option := FUNCTIONS.get(node.name)) and option.accepts(len(node.arguments))):
        return []
    return list(zip(option.settings, chain(node.arguments, repeat(nodes.OMITTED)), strict=False))


def _column_of(items: Sequence[Item]) -> Value:
    if {*map(type, items)} != {float}:
        raise Declined
    return Value(np.array(items).reshape(-1, 1, 1), True)


def quick_form(
    *names: str, gives_item: bool = False
) -> Callable[[Callable[..., Compiled]], Callable[..., Compiled]]:
    """Declares how a form is compiled. With `gives_item`, its result is never a reference."""

    def declare(compile_call: Callable[..., Compiled]) -> Callable[..., Compiled]:
        for name in names:
            QUICK_FORMS[name] = QuickFunction(compile_call, compile_call if gives_item else None)
        return compile_call

    return declare


def is_one_cell(node: Node) -> bool:
    """Whether it is a reference such as `B2`."""
    return type(node) is nodes.Range and node.bottom is node.top and node.right is node.left


def is_never_a_reference(node: Node) -> bool:
    """Whether it is a constant, or an operator that gives a value."""
    if type(node) is nodes.Unary:
        return node.operator in ("+", "-", "%")
    if type(node) is nodes.Binary:
        return node.operator not in nodes.REFERENCE_OPERATORS
    return isinstance(node, nodes.Literal | nodes.Omitted)


def _item_of_literal(node: nodes.Literal) -> Item:
    if node.value is CellError.NA:
        return Error(boxing.DELIBERATE_NA)
    return node.value if isinstance(node.value, str) else item_of_boxed(boxing.box(node.value))


def _in_line(reader: CellReader, corners: Corners, at: int) -> Item:
    """The one cell of a range that is in line with the formula."""
    try:
        return reader.cell(number_of(implicit_intersection(area_at(*corners), cell_at(at)).corner))
    except Fail:
        return VALUE
