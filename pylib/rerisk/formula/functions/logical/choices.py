"""Functions that choose among their arguments. A fixed choice evaluates only what it chooses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rerisk.formula.calling.registry import form
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Operand
from rerisk.formula.functions.branching import Branch, all_branches, either
from rerisk.formula.syntax.nodes import OMITTED, Literal, Node
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import to_integers
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.shapes import element_by_element, first_shape
from rerisk.formula.values.value import Logicals, Value, aligned, with_errors_of
from rerisk.workbook.book import CellError

_FALSE, _ZERO = Literal(False), Literal(0.0)
_NO_MATCH = Value.of(CellError.NA)  # Not a literal, which would be an #N/A typed on purpose.


@form("IF")
def if_(evaluator: Evaluator, condition: Node, then: Node, otherwise: Node = _FALSE) -> Operand:
    return either(
        evaluator,
        evaluator.deciding_value(condition),
        _branch(evaluator, then),
        _branch(evaluator, otherwise),
    )


@form("IFS")
def ifs(evaluator: Evaluator, condition: Node, then: Node, *more: Node) -> Operand:
    def otherwise() -> Operand:
        return ifs(evaluator, *more) if len(more) > 1 else _NO_MATCH

    return either(evaluator, evaluator.value(condition), _branch(evaluator, then), otherwise)


@form("SWITCH")
def switch(evaluator: Evaluator, expression: Node, case: Node, result: Node, *more: Node) -> Operand:
    subject = evaluator.value(expression)

    def among(cases: Sequence[Node]) -> Operand:
        if len(cases) < 2:
            return _branch(evaluator, cases[0])() if cases else _NO_MATCH
        matches = evaluator.apply(BINARY["="], subject, evaluator.value(cases[0]))
        return either(evaluator, matches, _branch(evaluator, cases[1]), lambda: among(cases[2:]))

    return among((case, result, *more))


@form("IFERROR")
def iferror(evaluator: Evaluator, value: Node, value_if_error: Node) -> Operand:
    return _unless_error(evaluator, IsError(None), value, value_if_error)


@form("IFNA")
def ifna(evaluator: Evaluator, value: Node, value_if_na: Node) -> Operand:
    return _unless_error(evaluator, IsError(CellError.NA), value, value_if_na)


@form("CHOOSE", category="lookup")
def choose(evaluator: Evaluator, index: Node, first: Node, *more: Node) -> Operand:
    position = evaluator.apply(to_integers, evaluator.deciding_value(index))
    branches = [_branch(evaluator, node) for node in (first, *more)]
    if position.is_single and not evaluator.is_undecided(position):
        number = evaluator.scalar(position)
        assert isinstance(number, float)
        return branches[int(number) - 1]() if 1 <= number <= len(branches) else Value.of(CellError.VALUE)
    return all_branches(evaluator, pick_by_position, position, branches)


@element_by_element
def pick_by_position(position: Value, *options: Value) -> Value:
    position, *choices = aligned((position, *options))
    chosen = [position.data == number for number in range(1, len(choices) + 1)]
    return with_errors_of([position], np.select(chosen, [choice.data for choice in choices], boxing.VALUE))


@dataclass(frozen=True)
class IsError:
    """The test for one kind of error, or with None for any."""

    error: CellError | None
    result_shape = staticmethod(first_shape)

    def __call__(self, value: Value) -> Value:
        if value.numeric:
            return Logicals(np.zeros((*value.shape, 1), bool))
        return Logicals(boxing.is_error(value.data, self.error))


def _unless_error(evaluator: Evaluator, test: IsError, tried: Node, fallback: Node) -> Operand:
    value = evaluator.deciding_value(tried)
    return either(evaluator, evaluator.apply(test, value), lambda: evaluator.value(fallback), lambda: value)


def _branch(evaluator: Evaluator, node: Node) -> Branch:
    return lambda: evaluator.evaluate(_ZERO if node is OMITTED else node)
