"""Evaluates one formula.

The same code serves a recalculation and the compiling of a simulation. Every step on values goes through
`apply`, which does it at once and, if a value is uncertain, also records it to be repeated on blocks of
trials. So nothing here, and no form, may branch on a value without asking for it through `fixed`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from rerisk.core.deferred import deferred_imports
from rerisk.formula.calling.adapter import Application, Argument
from rerisk.formula.calling.registry import FUNCTIONS, Function, Parameter
from rerisk.formula.evaluation import references
from rerisk.formula.evaluation.clipping import Clipper
from rerisk.formula.evaluation.context import Context, Job, Mark, Operation
from rerisk.formula.evaluation.draws import DrawKeys, NameUse, OpenChoices, draws_for_each_cell
from rerisk.formula.evaluation.fitting import fitted, one_cell_of_each, prolonged
from rerisk.formula.evaluation.limits import LARGE_ARRAY, Effort
from rerisk.formula.evaluation.links import TAKING_LINKS, is_linked, needs_the_file
from rerisk.formula.evaluation.operands import (
    Diverge,
    Given,
    Lambda,
    Operand,
    Picked,
    Reference,
    ReferenceArray,
    Scope,
)
from rerisk.formula.evaluation.parameter_classes import ONE_CELL_IN_AN_ARRAY, TAKE_REFERENCES, gives_reference
from rerisk.formula.evaluation.parsed_book import Unreadable
from rerisk.formula.evaluation.reference_arrays import CALLED_ON_EACH, call_on_each
from rerisk.formula.evaluation.reshaping import (
    Assemble,
    Element,
    error_or_value,
    filled_size,
    one_column,
)
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.syntax.parser import bare_name
from rerisk.formula.values import boxing, operators
from rerisk.formula.values.arrays import Array
from rerisk.formula.values.coercion import to_integers
from rerisk.formula.values.value import Cause, Fail, Logicals, Unsupported, Value, require_room
from rerisk.workbook.address import Area
from rerisk.workbook.book import CellError, FormulaKind, Scalar

with deferred_imports():
    from rerisk.formula.evaluation.expectation import Expect

_BLANK, _DELIBERATE_NA = Value.of(None), Value.of_boxed(boxing.DELIBERATE_NA)


class Evaluator:
    """Evaluates one formula in a context. Forms use it to get at their arguments."""

    binary_operators: ClassVar[Mapping[str, Operation]] = operators.BINARY
    final_operators: ClassVar[Mapping[str, Operation]] = operators.FINAL

    def __init__(self, context: Context, job: Job) -> None:
        self.context = context
        self.apply = context.apply
        self.job = job
        self.cell = job.cell
        self.scope: Scope = {}
        # Outside an array formula, a range given for one value means the cell in line with the formula.
        self.in_array = job.kind is not FormulaKind.PLAIN
        self._inherits_array = False  # it is an array only by being in an ordinary formula's array argument
        self._intersections = 0  # how often a range has been cut to that one cell
        self.current_call: nodes.Call | None = None
        self._clipper: Clipper | None = None
        self._draw_keys: DrawKeys | None = None
        self._open_names: list[NameUse] = []
        self._open_lambdas: list[Node] = []
        self._effort = Effort()
        self._choices = 0
        self._open_choices: list[int] = []
        self._has_links = False
        self.has_branched = False  # on something that varies

    def result(self) -> Value:
        """What the formula puts in its cell or cells."""
        value = self._filled()
        if self._open_choices and self._draw_keys and self._draw_keys.has_repeats:
            self.context.note(OpenChoices(frozenset(self._open_choices)))
        return value

    def _filled(self) -> Value:
        job, value = self.job, self._evaluated()
        if job.kind is not FormulaKind.ARRAY or job.area is None:
            return value
        if job.area.size == 1 or not draws_for_each_cell(job, self._draw_keys):
            return fitted(self.apply, value, job.area)
        # Excel evaluates such an array formula afresh for each of its cells.
        require_room(job.area.size, value.shape[0] * value.shape[1])
        values = [value, *(self._evaluated() for _ in range(job.area.size - 1))]
        return one_cell_of_each(self.apply, values, job.area)

    def _evaluated(self) -> Value:
        job = self.job
        tree = job.tree
        if type(tree) is nodes.Binary and tree.operator in operators.FINAL:
            value = self.apply(
                self.final_operators[tree.operator], self.value(tree.left), self.value(tree.right)
            )
        else:
            value = self.value(tree)
        if job.kind is FormulaKind.PLAIN:
            return self.first(value)
        if self._clipper and any(unread := self._clipper.unread(value.shape)):
            return prolonged(self.apply, value, job, unread)
        return value

    # What forms use to get at their arguments. Each takes a tree, or an operand already evaluated.

    def evaluate(self, node: Node | Operand) -> Operand:
        method = _BY_NODE.get(type(node))
        if method is None:
            return node  # type: ignore[return-value]
        try:
            operand = method(self, node)
        except Fail as failure:
            return Value.of_boxed(failure.boxed)
        if isinstance(operand, Value) and type(operand) is not Logicals and operand.size >= LARGE_ARRAY:
            self._effort.count_large_array(operand.size)
        return operand

    def evaluate_as_array(self, node: Node | Operand) -> Operand:
        """An argument as an array formula would have it."""
        return self._evaluate_in_mode(node, True, False)

    def array_argument(self, node: Node | Operand, takes_reference: bool = False) -> Operand:
        """An argument for one of the array parameters of Excel's older functions. See `parameter_classes`."""
        if self.in_array:
            return self.evaluate(node)
        if takes_reference and gives_reference(node):
            before = self._intersections
            operand = self.evaluate(node)
            self._doubt_intersections_since(before)
            return operand
        # LibreOffice makes no exception for IF and its like, and what it saved was written to its rules.
        return self._evaluate_in_mode(node, True, self.context.parsed.book.application != "LibreOffice")

    def deciding_value(self, node: Node | Operand) -> Value:
        """Like `value`, for a parameter that does not inherit being an array. See `parameter_classes`."""
        if not self._inherits_array:
            return self.value(node)
        before = self._intersections
        operand = self._intersected(self._evaluate_in_mode(node, False, False))
        self._doubt_intersections_since(before)
        return self.contents(operand)

    def _doubt_intersections_since(self, before: int) -> None:
        """Whoever wrote the formula outside Excel has not seen it take one cell, and hardly means it to."""
        if self._intersections > before and self.context.parsed.book.application != "Excel":
            self.context.note(ONE_CELL_IN_AN_ARRAY)

    def _evaluate_in_mode(self, node: Node | Operand, in_array: bool, inherited: bool) -> Operand:
        outer = self.in_array, self._inherits_array
        self.in_array, self._inherits_array = in_array, inherited
        try:
            return self.evaluate(node)
        finally:
            self.in_array, self._inherits_array = outer

    def value(self, node: Node | Operand) -> Value:
        """An argument, for a parameter that takes one value.

        The result is an array if the argument is one.
        """
        operand = self.evaluate(node)
        if isinstance(operand, Value):
            return operand
        return self.contents(operand if self.in_array else self._intersected(operand))

    def array(self, node: Node | Operand) -> Value:
        """An argument, for a parameter that takes a whole range or array."""
        return self.contents(self.evaluate_as_array(node))

    def reference(self, node: Node | Operand) -> Reference:
        """An argument as a reference. If it is not one, this fails with its own error, or #VALUE!."""
        operand = self.evaluate(node)
        if isinstance(operand, Reference):
            return operand
        if isinstance(operand, Picked):
            raise Diverge(self._function_name)
        error = self.fixed(self.apply(error_or_value, self.first(self.contents(operand))))
        raise Fail(error.data.item(0))

    def area(self, node: Node | Operand) -> Area:
        areas = self.reference(node).areas
        if len(areas) > 1:
            raise Fail(CellError.VALUE)
        return areas[0]

    def contents(self, operand: Operand) -> Value:
        if isinstance(operand, Reference):
            return self.read(operand.areas[0]) if len(operand.areas) == 1 else Value.of_boxed(boxing.VALUE)
        if isinstance(operand, ReferenceArray):
            cells = [self.first(self.contents(item)) for item in operand.items]
            return self.apply(Assemble(*operand.shape), *cells)
        if isinstance(operand, Lambda | Function):
            return Value.of(CellError.CALC if isinstance(operand, Lambda) else CellError.NAME)
        return operand.value if isinstance(operand, Picked) else operand

    def read(self, area: Area) -> Value:
        if area.top != area.bottom or area.left != area.right:
            area = self.clipped(area)
            require_room(area.height, area.width)
            if area.size >= LARGE_ARRAY:
                self._effort.count_large_array(area.size)
        if self._has_links and is_linked(area.sheet):
            return self.context.parsed.links.read(area)
        return self.context.read(area)

    def clipped(self, area: Area) -> Area:
        """As much of a range as `read` gives: whole rows and columns stop just past the used cells."""
        if not Clipper.is_long(area):
            return area
        self._clipper = self._clipper or Clipper(self.context, self.job)
        return self._clipper.clipped(area)

    def first(self, value: Value) -> Value:
        return value if value.is_single else self.apply(Element(0, 0), value)

    def fixed(self, value: Value) -> Value:
        """The value, to branch on. If it is uncertain, the formula is evaluated for each group of trials that
        agree on it, which is slow where they all differ: convert it first, say to a whole number."""
        if value.traced:
            raise Diverge(self._function_name)
        if value.trials > 1:
            data = value.data
            if (boxing.bits(data) != boxing.bits(data[:, :, :1])).any():
                raise Diverge(self._function_name, data.reshape(-1, value.trials))
            return value.in_trials(slice(1))
        return value

    def expecting(self, trait: Operation, value: Value) -> tuple[Value, Value]:
        """A trait of a value that seldom differs by trial, to branch on, and the value to use from then on.

        Unlike `fixed`, it compiles the formula for the pilot's trait. The value that it returns checks each
        trial, and only if one differs is the formula evaluated in groups.
        """
        if not value.traced:
            return self.fixed(trait(value)), value
        expected = trait(value.pilot())
        return expected, self.apply(Expect(trait, expected.data.tobytes()), value)

    def is_undecided(self, selector: Value) -> bool:
        """Whether a form must evaluate every branch, to choose by trial. If not, it may call `fixed`."""
        number = self._choices
        self._choices += 1
        if selector.traced:
            self.has_branched = True
            self._open_choices.append(number)
        return selector.traced or number in self.job.open_choices

    def scalar(self, node: Node | Operand, coerce: Callable[[Value], Value] | None = None) -> Scalar:
        """One fixed value in plain Python. Fails if it is an error."""
        value = self.first(self.value(node))
        value = self.fixed(self.apply(coerce, value) if coerce else value)
        if isinstance(scalar := value.scalar(), CellError):
            raise Fail(value.data.item(0))
        return scalar

    def integer(self, node: Node | Operand, default: int = 0) -> int:
        """One fixed whole number. An argument left empty gives the default."""
        number = default if node is nodes.OMITTED else self.scalar(node, to_integers)
        assert isinstance(number, float | int)
        return int(number)

    def integers(self, node: Node | Operand) -> list[int]:
        """A fixed array of whole numbers, row by row. Fails with the first error in it."""
        data = self.fixed(self.apply(to_integers, self.array(node))).data.ravel()
        if (errors := boxing.is_error(data)).any():
            raise Fail(data[errors].item(0))
        return list(map(int, data.tolist()))

    def within(self, scope: Scope, node: Node) -> Operand:
        outer, self.scope = self.scope, scope
        try:
            return self.evaluate_as_array(node)
        finally:
            self.scope = outer

    def draw_key(self) -> str:
        """Names the next assumption of the function being called, and marks the cell as uncertain."""
        assert self.current_call
        self.context.mark(Mark.DRAWN)
        return self.draw_keys.next(self.current_call, self._open_names[-1] if self._open_names else None)

    @property
    def draw_keys(self) -> DrawKeys:
        self._draw_keys = self._draw_keys or DrawKeys(self.job, self.context.parsed)
        return self._draw_keys

    # Calls

    def call(self, function: Function, arguments: Sequence[Node | Operand]) -> Operand:
        if not function.accepts(len(arguments)):
            raise Unsupported(
                f"it gives {len(arguments)} arguments to {function.usage}",
                Cause.ARGUMENT_COUNT,
                function.name,
            )
        if function.volatile:
            self.context.mark(Mark.VOLATILE)
        if function.is_form:
            return function.body(
                self, *(each if isinstance(each, Node) else Given(each) for each in arguments)
            )

        described: list[Argument | None] = []
        values: list[Value] = []
        for index in range(max(len(arguments), len(function.parameters))):
            parameter = function.parameter(index)
            given = arguments[index] if index < len(arguments) else None
            if parameter.default is None and (given is None or given is nodes.OMITTED):
                described.append(None)
                continue
            spread = len(function.repeating) == 1 and parameter.kind == function.repeating[0].kind
            spread &= index >= len(function.parameters) - 1
            for argument, value in self._argument(function, parameter, given, spread):
                if argument.kind.to_python and function.returns_array:
                    value = self.fixed(
                        self.apply(argument.kind.coerce, value) if argument.kind.coerce else value
                    )
                elif argument.kind.to_python and value.traced:
                    self.context.note_slow(function.name)
                described.append(argument)
                values.append(value)
        return self.apply(Application(function, tuple(described)), *values)

    def invoke(self, callee: Operand, arguments: Sequence[Operand | None]) -> Operand:
        """Call a LAMBDA, or a function passed by name. None is an omitted argument."""
        if isinstance(callee, Function):
            return self.call(callee, [nodes.OMITTED if each is None else each for each in arguments])
        if not isinstance(callee, Lambda):
            return self.apply(error_or_value, self.first(self.contents(callee)))
        if not callee.accepts(len(arguments)):
            return Value.of_boxed(boxing.VALUE)
        self._effort.count_lambda_call(len(self._open_lambdas))
        if callee.body in self._open_lambdas:
            if self.has_branched:
                raise Diverge("LAMBDA")  # only each trial knows where the recursion ends
            self._effort.count_recursive_call()
        bound = dict.fromkeys(callee.parameters) | dict(zip(callee.parameters, arguments, strict=False))
        self._open_lambdas.append(callee.body)
        try:
            return self.within({**callee.scope, **bound}, callee.body)
        finally:
            self._open_lambdas.pop()

    def whole(self, operand: Operand) -> Array:
        """A range or array with what is known of where it came from. A union becomes one column."""
        if isinstance(operand, Reference) and len(operand.areas) > 1:
            return Array(self.apply(one_column, *map(self.read, operand.areas)), True)
        value = self.contents(operand)
        unread = self._clipper.unread(value.shape) if self._clipper else (0, 0)
        if isinstance(operand, Reference):
            unread = operand.areas[0].height - value.shape[0], operand.areas[0].width - value.shape[1]
        return Array(value, isinstance(operand, Reference | Picked), *unread)

    def _argument(
        self, function: Function, parameter: Parameter, given: Node | Operand | None, spread: bool
    ) -> list[tuple[Argument, Value]]:
        """With `spread`, each area of a union or 3-D reference becomes an argument of its own."""
        kind = parameter.kind
        if given is None:
            return [(Argument(kind), Value.of(parameter.default))]
        if kind.refuses_omitted and given is nodes.OMITTED and not parameter.optional:
            raise Fail(CellError.NA)
        if not kind.whole:
            return [(Argument(kind), self.value(given))]
        if kind.forces_array:
            operand = self.array_argument(given, function.name in TAKE_REFERENCES)
        else:
            operand = self.evaluate(given)
        parts = map(Reference.to, operand.areas) if spread and isinstance(operand, Reference) else [operand]
        return [
            (Argument(kind, array.is_reference, array.unread_rows, array.unread_columns), array.value)
            for array in map(self.whole, parts)
        ]

    # Each kind of node

    def _call(self, node: nodes.Call) -> Operand:
        local = self.scope.get(node.name)
        function = FUNCTIONS.get(node.name)
        if function and not isinstance(local, Lambda | Function):
            self._effort.open_call()
            outer, self.current_call = self.current_call, node
            try:
                if self.in_array and node.name in CALLED_ON_EACH:
                    return call_on_each(self, function, node.arguments)
                operand = self.call(function, node.arguments)
            finally:
                self.current_call = outer
                self._effort.close_call()
            return self._as_caller_takes_links(node, operand) if self._has_links else operand
        if node.name in ("_FV", "FIELDVALUE"):
            raise Unsupported("it reads a field of a linked data type")
        if node.name not in self.scope and not self.context.parsed.defined_name(node.name, self.cell.sheet):
            raise Unsupported(
                f"it calls {node.name}, which is not a function that rerisk has",
                Cause.UNKNOWN_FUNCTION,
                node.name,
            )
        return self._invoke(nodes.Invoke(nodes.Name(node.name), node.arguments))

    def _invoke(self, node: nodes.Invoke) -> Operand:
        callee = self.evaluate(node.callee)
        arguments = [
            None if each is nodes.OMITTED else self.evaluate_as_array(each) for each in node.arguments
        ]
        return self.invoke(callee, arguments)

    def _name(self, node: nodes.Name) -> Operand:
        key, parsed = bare_name(node.name), self.context.parsed
        if node.sheet is None and key in self.scope:
            return self.scope[key] or _BLANK
        sheet = parsed.find_sheet(node.sheet or self.cell.sheet)
        if sheet is None:
            raise Fail(CellError.REF)
        tree = parsed.defined_name(key, sheet.name)
        if tree is None and key in parsed.tables:
            return references.resolve_table_range(nodes.TableRange(key, frozenset(), ()), self.cell, parsed)
        if tree is None:
            return FUNCTIONS.get(key) or Value.of(CellError.NAME)
        if any(use.tree is tree and use.name == key for use in self._open_names):
            raise Unsupported(f"the name {node.name} is defined by itself")
        self._effort.count_name_use(len(self._open_names))
        self._open_names.append(NameUse(key, sheet.name, tree))
        try:
            return self.within({}, tree)
        finally:
            self._open_names.pop()

    def _binary(self, node: nodes.Binary) -> Operand:
        if node.operator in nodes.REFERENCE_OPERATORS:
            return references.combine(node.operator, self.reference(node.left), self.reference(node.right))
        chain = [node]  # a + b + c + … leans left, and can be thousands long
        while type(left := chain[-1].left) is nodes.Binary and left.operator not in nodes.REFERENCE_OPERATORS:
            chain.append(left)
        value = self.value(left)
        for link in reversed(chain):
            value = self.apply(self.binary_operators[link.operator], value, self.value(link.right))
        return value

    def _unary(self, node: nodes.Unary) -> Operand:
        match node.operator:
            case "(":
                return self.evaluate(node.operand)
            case "+":
                return self.value(node.operand)
            case "-":
                return self.apply(operators.negate, self._signed(node.operand))
            case "%":
                return self.apply(operators.percent, self._signed(node.operand))
            case "@":
                operand = self._intersected(self.evaluate(node.operand))
                return self.first(operand) if isinstance(operand, Value) else operand
        return self._spill(self.area(node.operand))

    def _signed(self, node: Node) -> Value:
        """The operand of a minus or per cent sign."""
        return self.value(node)

    def _spill(self, anchor: Area) -> Reference:
        if is_linked(anchor.sheet):
            raise Unsupported("it links to a spill in another file")
        spill = self.context.spill_of(anchor.corner)
        if spill is None:
            raise Fail(CellError.REF)
        area, ragged = spill
        if ragged:
            height, width = self.fixed(self.apply(filled_size, self.read(area))).data.ravel()
            area = area.resized(int(height), int(width))
        return Reference.to(area)

    def _intersected(self, operand: Operand) -> Operand:
        if isinstance(operand, Picked) and not operand.value.is_single:
            raise Diverge(self._function_name)
        if not isinstance(operand, Reference) or len(operand.areas) > 1:
            return operand
        area = operand.areas[0]
        if area.top == area.bottom and area.left == area.right:
            return operand
        self._intersections += 1
        try:
            return Reference.to(references.implicit_intersection(area, self.cell))
        except Fail as failure:
            return Value.of_boxed(failure.boxed)

    def _link(self, node: nodes.External) -> Operand:
        area = references.resolve_link(node, self.cell, self.context.parsed)
        if area is None:
            raise Unsupported(f"it links to another file: {node.text}")
        self._has_links = True
        return self._as_caller_takes_links(node, Reference.to(area))

    def _as_caller_takes_links(self, node: Node, operand: Operand) -> Operand:
        """An operand, but the values of a link if the function being called would look for its sheet."""
        if not (isinstance(operand, Reference) and any(is_linked(area.sheet) for area in operand.areas)):
            return operand
        call = self.current_call
        if call is None or not FUNCTIONS[call.name].is_form or call.name in TAKING_LINKS:
            return operand
        if needs_the_file(call, node) or not (self.in_array or operand.areas[0].size == 1):
            raise Unsupported(f"it gives {call.name} a link to another file")
        return self.contents(operand)

    def _unreadable(self, node: Unreadable) -> Operand:
        raise Unsupported(node.reason, Cause.UNREADABLE)

    @property
    def _function_name(self) -> str:
        return self.current_call.name if self.current_call else "a reference that moves"


_BY_NODE: dict[type, Callable[[Evaluator, Any], Operand]] = {
    nodes.Literal: lambda _, node: _DELIBERATE_NA if node.value is CellError.NA else Value.of(node.value),
    nodes.ArrayLiteral: lambda _, node: Value.of_rows(node.rows),
    nodes.Omitted: lambda _, node: _BLANK,
    nodes.Range: lambda self, node: references.resolve_range(node, self.cell, self.context.parsed),
    nodes.TableRange: lambda self, node: references.resolve_table_range(node, self.cell, self.context.parsed),
    nodes.Name: Evaluator._name,
    nodes.Unary: Evaluator._unary,
    nodes.Binary: Evaluator._binary,
    nodes.Call: Evaluator._call,
    nodes.Invoke: Evaluator._invoke,
    nodes.External: Evaluator._link,
    Unreadable: Evaluator._unreadable,
    Given: lambda _, node: node.operand,
}
