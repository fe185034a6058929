"""Calls of functions of values: by a short cut if one serves, and else through the function's declaration."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, get_args

import numpy as np

from rerisk.formula.calling.adapter import Application, Argument, as_value
from rerisk.formula.calling.kinds import PYTHON_KINDS, OneValue, ParameterKind, Rows
from rerisk.formula.calling.registry import Function
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick import lotus
from rerisk.formula.engine.quick.arrays import array_of, is_operation
from rerisk.formula.engine.quick.compiler import Compiler, is_never_a_reference, is_one_cell
from rerisk.formula.engine.quick.items import (
    SHORT_TEXT,
    UNKNOWN,
    Compiled,
    Declined,
    Error,
    Item,
    as_logical,
    as_number,
    item_of,
    item_of_boxed,
)
from rerisk.formula.engine.quick.operators import carried
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.engine.quick.references import constant, on_each_sheet
from rerisk.formula.engine.quick.running_totals import is_anchored, is_long_and_uncertain, running_total
from rerisk.formula.engine.quick.short_cuts import SHORT_CUTS, TAKING_WINDOWS
from rerisk.formula.engine.quick.stretches import Cells
from rerisk.formula.engine.quick.windows import Window
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.evaluation.operands import Picked
from rerisk.formula.evaluation.parameter_classes import TAKE_REFERENCES
from rerisk.formula.evaluation.transition import COUNTING_TEXT, reads_text_as_zero
from rerisk.formula.syntax.nodes import OMITTED, Node
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import text_of
from rerisk.formula.values.shapes import SINGLE
from rerisk.formula.values.value import Fail, Unsupported


def plain_call(compiler: Compiler, function: Function, trees: Sequence[Node]) -> Compiled:
    """Compiles a call as `Evaluator.call` evaluates it."""
    if function.returns_array or function.draws:
        raise Declined
    if compiler.has_lotus_rules and function.name in COUNTING_TEXT:
        raise Declined
    if compiler.has_lotus_rules and function.name == "MOD":
        return lotus.remainder(*map(compiler.value, trees))
    short_cut, trees = SHORT_CUTS.get(function.name), _sheet_by_sheet(compiler, function, trees)
    kinds: list[ParameterKind | None] = []
    parts: list[Compiled] = []
    has_arrays = False
    for index in range(max(len(trees), len(function.parameters))):
        parameter = function.parameter(index)
        kind, tree = parameter.kind, trees[index] if index < len(trees) else None
        if parameter.default is None and (tree is None or tree is OMITTED):
            kinds.append(None)
            continue
        kinds.append(kind)
        if tree is None:
            default = parameter.default
            parts.append(constant(float(default) if type(default) is int else default))
        elif kind.refuses_omitted and tree is OMITTED:
            raise Declined
        elif compiler.has_lotus_rules and reads_text_as_zero(kind):
            parts.append(_number_by_lotus_rules(compiler, tree))
        elif not kind.whole:
            parts.append(compiler.value(tree))
        elif (kind.forces_array or (compiler.in_array and not compiler.inherits_array)) and is_operation(
            tree
        ):
            parts.append(array_of(compiler.in_array_argument(), tree))
            has_arrays = True
        elif kind.forces_array:
            parts.append(_whole(compiler.array_argument(tree, function.name in TAKE_REFERENCES)))
        elif short_cut and is_one_cell(tree):
            parts.append(_number_or_cell(compiler, tree))
        elif is_never_a_reference(tree):
            parts.append(compiler.value(tree))
        else:
            takes_window = len(trees) == 1 and function.name in TAKING_WINDOWS
            parts.append(_whole(compiler.operand(tree), takes_window))
    declared = _declared_call(function, tuple(kinds))
    if has_arrays or short_cut is None:
        call = declared.afresh if has_arrays else declared.result

        def by_declaration(reader: CellReader, at: int, column: int) -> Item:
            arguments = []
            for part in parts:  # a comprehension would cost a call
                arguments.append(part(reader, at, column))
            return call(reader, arguments)

        return by_declaration
    if len(parts) == 1:
        (only,) = parts
        may_run_on = function.name == "SUM" and is_anchored(trees[0])

        def of_one(reader: CellReader, at: int, column: int) -> Item:
            result = short_cut(argument := only(reader, at, column))
            if result is not UNKNOWN:
                return result
            if type(argument) is Window:
                raise Declined
            if may_run_on and is_long_and_uncertain(argument):
                return running_total(reader, argument)
            return declared.result(reader, [argument])

        return of_one

    if len(parts) == 2:
        first, second = parts

        def of_two(reader: CellReader, at: int, column: int) -> Item:
            one, other = first(reader, at, column), second(reader, at, column)
            if reader.tape and (traced := declared.recorded(reader, (one, other))):
                return traced
            result = short_cut(one, other)
            return declared.result(reader, [one, other]) if result is UNKNOWN else result

        return of_two

    def of_several(reader: CellReader, at: int, column: int) -> Item:
        arguments = []
        for part in parts:
            arguments.append(part(reader, at, column))
        if reader.tape and (traced := declared.recorded(reader, arguments)):
            return traced
        result = short_cut(*arguments)
        return declared.result(reader, arguments) if result is UNKNOWN else result

    return of_several


def _sheet_by_sheet(compiler: Compiler, function: Function, trees: Sequence[Node]) -> Sequence[Node]:
    """A call's arguments, with one for each sheet of a 3-D reference where the evaluator spreads it so."""
    if len(function.repeating) != 1 or not (kind := function.repeating[0].kind).whole:
        return trees
    spread: list[Node] = []
    for index, tree in enumerate(trees):
        is_repeated = index >= len(function.parameters) - 1 and function.parameter(index).kind == kind
        spread += on_each_sheet(compiler.parsed, tree) if is_repeated else [tree]
    return spread


def _whole(operand: Compiled, takes_window: bool = False) -> Compiled:
    """The closure for a parameter that takes a range: it gives Cells, or an item that is no reference."""

    def whole(reader: CellReader, at: int, column: int) -> Any:
        found = operand(reader, at, column)
        if type(found) is tuple:
            return reader.range(found, takes_window)
        return Cells(None, [found.value], 1) if type(found) is Picked else found

    return whole


def _number_or_cell(compiler: Compiler, tree: Node) -> Compiled:
    """Like `_whole` for one cell. To a function with a short cut, a number is the same in a cell or not."""
    value = compiler.value(tree)

    def number_or_cell(reader: CellReader, at: int, column: int) -> Any:
        item = value(reader, at, column)
        return item if type(item) is float else Cells(None, [item], 1)

    return number_or_cell


def _number_by_lotus_rules(compiler: Compiler, tree: Node) -> Compiled:
    """The closure for a parameter to which a cell's text is 0, although any other text is converted."""
    if is_one_cell(tree):
        return lotus.text_as_zero(compiler.value(tree))
    operand = compiler.operand(tree)
    contents = lotus.text_as_zero(compiler.contents(carried))

    def number(reader: CellReader, at: int, column: int) -> Item:
        reader.carried = found = operand(reader, at, column)
        return contents(reader, at, column) if type(found) is tuple or type(found) is Picked else found

    return number


class _DeclaredCall:
    """Calls a function's own body. It holds nothing of a workbook, so all like calls share one."""

    def __init__(self, function: Function, kinds: Sequence[ParameterKind | None]) -> None:
        self._function, self._kinds = function, kinds
        self._given_kinds = list(filter(None, kinds))
        self._omitted = tuple(index for index, kind in enumerate(kinds) if kind is None)
        takes_python = all(kind in _TO_PYTHON for kind in self._given_kinds)
        self._to_python = [_TO_PYTHON[kind] for kind in self._given_kinds] if takes_python else None
        self._places_in_python = [at for at, kind in enumerate(self._given_kinds) if kind.to_python]
        self._takes_numbers = all(
            kind.takes_numbers_as_they_are and not kind.whole for kind in self._given_kinds
        )
        self._applications: dict[tuple[object, ...], Application] = {}
        # Whether single operands are sure to give a single result, and leave no mark.
        self._is_single = not (function.volatile or self._places_in_python)

    def result(self, reader: CellReader, arguments: Sequence[Any]) -> Item:
        """The result, which is worked out once for the same arguments."""
        if self._function.volatile or (reader.tape and _has_traced(arguments)):  # a tape has no repeats
            return self.recorded(reader, arguments) or self.afresh(reader, arguments)
        key = self, *map(key_of, arguments)
        result = reader.remembered.get(key, UNKNOWN)
        if result is UNKNOWN:
            result = self.afresh(reader, arguments)
            reader.remember(key, result)
        return result

    def recorded(self, reader: CellReader, arguments: Sequence[Any]) -> TracedValue | None:
        """Records the call as `afresh` would, if some arguments are traced and the rest are numbers."""
        operands, is_traced = [], False
        unread: list[tuple[int, int] | None] = []
        for each in arguments:
            if type(each) is Cells and each.count == 1:
                unread.append(each.unread)
                each = each.items[0]
            else:
                unread.append(None)
            if type(each) is TracedValue:
                is_traced = True
            elif type(each) is not float:
                return None
            operands.append(each)
        if not (is_traced and self._is_single):
            return None
        application = self._applications.get(key := tuple(unread)) or self._application(key)
        traced: TracedValue = reader.tape.record(application, operands, None, SINGLE)
        return traced

    def afresh(self, reader: CellReader, arguments: Sequence[Any]) -> Item:
        """The result, whether or not it is known. Here an argument may also be an array, as a Value."""
        if self._function.volatile:
            reader.marks |= Mark.VOLATILE
        if self._to_python and (result := self._in_plain_python(arguments)) is not UNKNOWN:
            return result
        if self._takes_numbers and (result := self._on_numbers(arguments)) is not UNKNOWN:
            return result
        operands: list[Any] = []
        unread: list[tuple[int, int] | None] = []
        for each in arguments:
            if type(each) is Cells:
                operands.append(each.items[0] if each.count == 1 else reader.value(each))
                unread.append(each.unread)
            else:
                operands.append(each)
                unread.append(None)
        for place in self._places_in_python:
            if type(operands[place]) is TracedValue:
                raise Declined  # the evaluator says that such a call is slow
        key = tuple(unread)
        return reader.apply(self._applications.get(key) or self._application(key), *operands)

    def _application(self, unread: tuple[tuple[int, int] | None, ...]) -> Application:
        """The call with arguments that are references, cut by so much, or None where they are not."""
        given = (
            Argument(kind) if cut is None else Argument(kind, True, *cut)
            for kind, cut in zip(self._given_kinds, unread, strict=True)
        )
        described = tuple(next(given) if kind else None for kind in self._kinds)
        return self._applications.setdefault(unread, Application(self._function, described))

    def _on_numbers(self, arguments: Sequence[Any]) -> Item:
        """Calls a body that takes arrays of numbers, with no Values on the way. UNKNOWN if it cannot."""
        for each in arguments:
            if type(each) is not float:
                return UNKNOWN
        delivered: list[Any] = list(np.array(arguments).reshape(-1, 1))
        for place in self._omitted:
            delivered.insert(place, None)
        try:
            result = self._function.body(*delivered)
        except (Fail, Unsupported, ArithmeticError):
            return UNKNOWN
        if type(result) is np.ndarray and result.size == 1 and type(number := result.item()) is float:
            return item_of_boxed(number)
        return UNKNOWN

    def _in_plain_python(self, arguments: Sequence[Any]) -> Item:
        """Calls a body that takes Python's own values, with no arrays on the way. UNKNOWN if it cannot."""
        assert self._to_python
        delivered = []
        for convert, each in zip(self._to_python, arguments, strict=False):
            if type(each) is Cells and each.count == 1:
                each = each.items[0]
            if type(each) not in _PLAIN_TYPES or type(each := convert(each)) is Error:
                return UNKNOWN
            delivered.append(each)
        for place in self._omitted:
            delivered.insert(place, None)
        try:
            result = self._function.body(*delivered)
            if type(result) is bool or (type(result) is str and len(result) <= SHORT_TEXT):
                return result
            return item_of_boxed(float(result)) if type(result) in (float, int) else item_of(as_value(result))
        except Fail as failure:
            return item_of_boxed(failure.boxed)
        except (Unsupported, ArithmeticError):
            return UNKNOWN


_declared_call = lru_cache(maxsize=1024)(_DeclaredCall)


def _has_traced(arguments: Sequence[Any]) -> bool:
    for each in arguments:  # noqa: SIM110
        if type(each) is TracedValue or (type(each) is Cells and each.is_traced):
            return True
    return False


def _as_integer(item: Item) -> Item:
    number = as_number(item)
    return int(number) if type(number) is float else number


_PLAIN_TYPES = frozenset({float, str, bool, type(None)})
# What each kind of parameter that arrives in plain Python makes of an item.
_TO_PYTHON: dict[ParameterKind, Callable[[Item], Any]] = {
    PYTHON_KINDS[str]: text_of,
    PYTHON_KINDS[float]: as_number,
    PYTHON_KINDS[int]: _as_integer,
    PYTHON_KINDS[bool]: as_logical,
    get_args(OneValue)[1]: lambda item: item,
    get_args(Rows)[1]: lambda item: [[item]],
}


def key_of(argument: Any) -> Any:
    """What tells one argument from another. Python's own equality takes TRUE for 1, and -0 for 0."""
    kind = type(argument)
    if (kind is float and argument) or (kind is str and len(argument) <= SHORT_TEXT):
        return argument
    if kind is str:
        return kind, boxing.bits_of(boxing.box(argument))
    if kind is Cells:
        return (argument.corners, argument.unread) if argument.corners else (kind, key_of(argument.items[0]))
    if kind is Error:
        return kind, boxing.bits_of(argument.boxed)
    return kind, argument.slot if kind is TracedValue else repr(argument)
