"""IF and its kin, as `functions/logical/choices.py` has them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.compiler import QUICK_FORMS, Compiler, QuickFunction, quick_form
from rerisk.formula.engine.quick.items import (
    NA,
    RECORDABLE,
    VALUE,
    Compiled,
    Declined,
    Error,
    Item,
    as_logical,
    as_number,
    fixed,
)
from rerisk.formula.engine.quick.operators import compared
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.engine.quick.references import constant
from rerisk.formula.evaluation.operands import Picked
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.functions.logical.choices import IsError
from rerisk.formula.syntax.nodes import OMITTED, Literal, Node
from rerisk.formula.values.shapes import SINGLE
from rerisk.workbook.book import CellError

_FALSE, _ZERO = Literal(False), Literal(0.0)
_REFERENCES = frozenset({tuple, Picked})  # the types of the operands that are not items


def _choosing(name: str) -> Callable[[Callable[..., Compiled]], None]:
    """Declares a form whose result is one of its branches. It is told whether that is wanted as a value."""

    def declare(compile_call: Callable[..., Compiled]) -> None:
        QUICK_FORMS[name] = QuickFunction(partial(compile_call, False), partial(compile_call, True))

    return declare


def _branch(compiler: Compiler, node: Node, wants_value: bool) -> Compiled:
    return (compiler.value if wants_value else compiler.operand)(_ZERO if node is OMITTED else node)


@_choosing("IF")
def _if(
    wants_value: bool, compiler: Compiler, condition: Node, then: Node, otherwise: Node = _FALSE
) -> Compiled:
    test = compiler.value(condition)
    if_true, if_false = _branch(compiler, then, wants_value), _branch(compiler, otherwise, wants_value)
    as_operands: list[Compiled] = [] if wants_value else [if_true, if_false]

    def choose(reader: CellReader, at: int, column: int) -> Any:
        truth = test(reader, at, column)
        if type(truth) is not bool:
            if type(truth) is TracedValue:
                if not as_operands:
                    as_operands[:] = _branch(compiler, then, False), _branch(compiler, otherwise, False)
                first, second = as_operands
                picked = by_trial(reader, truth, first(reader, at, column), second(reader, at, column))
                return picked.value if wants_value and type(picked) is Picked else picked
            if type(truth := as_logical(truth)) is Error:
                return truth
        return if_true(reader, at, column) if truth else if_false(reader, at, column)

    return choose


def by_trial(reader: CellReader, condition: TracedValue, then: Any, otherwise: Any) -> Any:
    """What `branching.all_branches` gives for an uncertain choice between two single operands."""
    if type(then) in RECORDABLE and type(otherwise) in RECORDABLE:
        return reader.tape.record(pick_by_truth, (condition, then, otherwise), None, SINGLE)
    if type(then) not in _REFERENCES and type(otherwise) not in _REFERENCES:
        return reader.apply(pick_by_truth, condition, then, otherwise)
    for each in then, otherwise:
        if type(each) is tuple and each[0] != each[1]:
            raise Declined
    return Picked(by_trial(reader, condition, _item_in(reader, then), _item_in(reader, otherwise)))


def _item_in(reader: CellReader, operand: Any) -> Item:
    if type(operand) is tuple:
        return reader.cell(operand[0])
    return operand.value if type(operand) is Picked else operand


@_choosing("IFS")
def _ifs(wants_value: bool, compiler: Compiler, *trees: Node) -> Compiled:
    cases = [
        (compiler.value(condition), _branch(compiler, then, wants_value))
        for condition, then in zip(trees[::2], trees[1::2], strict=False)
    ]

    def choose(reader: CellReader, at: int, column: int) -> Any:
        for test, branch in cases:
            if truth := fixed(as_logical(test(reader, at, column))):
                return truth if type(truth) is Error else branch(reader, at, column)
        return NA

    return choose


@_choosing("SWITCH")
def _switch(wants_value: bool, compiler: Compiler, expression: Node, *trees: Node) -> Compiled:
    subject = compiler.value(expression)
    cases = [
        (compiler.value(case), _branch(compiler, result, wants_value))
        for case, result in zip(trees[::2], trees[1::2], strict=False)
    ]
    otherwise = _branch(compiler, trees[-1], wants_value) if len(trees) % 2 else constant(NA)

    def choose(reader: CellReader, at: int, column: int) -> Any:
        item = fixed(subject(reader, at, column))
        for case, branch in cases:
            if matches := compared(reader, "=", item, fixed(case(reader, at, column))):
                return matches if type(matches) is Error else branch(reader, at, column)
        return otherwise(reader, at, column)

    return choose


@_choosing("CHOOSE")
def _choose(wants_value: bool, compiler: Compiler, index: Node, *options: Node) -> Compiled:
    position, branches = compiler.value(index), [_branch(compiler, each, wants_value) for each in options]

    def choose(reader: CellReader, at: int, column: int) -> Any:
        number = fixed(as_number(position(reader, at, column)))
        if type(number) is Error:
            return number
        return branches[int(number) - 1](reader, at, column) if 1 <= number < len(branches) + 1 else VALUE

    return choose


def _unless_error(error: CellError | None, compiler: Compiler, tried: Node, fallback: Node) -> Compiled:
    attempt, instead = compiler.value(tried), compiler.value(fallback)
    is_error = IsError(error)

    def unless_error(reader: CellReader, at: int, column: int) -> Item:
        item = attempt(reader, at, column)
        if type(item) is Error:
            return instead(reader, at, column) if error is None or item.kind is error else item
        if type(item) is TracedValue:
            fails = reader.tape.record(is_error, (item,), None, SINGLE)
            return by_trial(reader, fails, instead(reader, at, column), item)
        return item

    return unless_error


quick_form("IFERROR", gives_item=True)(partial(_unless_error, None))
quick_form("IFNA", gives_item=True)(partial(_unless_error, CellError.NA))
