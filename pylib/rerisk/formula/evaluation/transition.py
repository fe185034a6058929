"""Transition formula evaluation: the option by which a sheet calculates as Lotus 1-2-3 did.

Text counts as 0 where a number is wanted, a logical result is 1 or 0, MOD has the sign of the number divided,
and VLOOKUP and HLOOKUP match text exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.adapter import Argument
from rerisk.formula.calling.kinds import ParameterKind
from rerisk.formula.calling.registry import Function, Parameter
from rerisk.formula.codes import LOTUS_RULE_UNCONFIRMED
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Operand, Picked, Reference
from rerisk.formula.syntax.nodes import Literal, Node
from rerisk.formula.values import boxing, operators
from rerisk.formula.values.coercion import to_integers, to_numbers
from rerisk.formula.values.shapes import first_shape
from rerisk.formula.values.value import Logicals, Value, aligned

# A range's text is 0 for these, instead of being passed over. Real workbooks confirm that only of NPV.
# AVERAGE, MIN, MAX, STDEV and VAR have passed over it since Excel 97, whatever the option (KB 158540).
COUNTING_TEXT = frozenset({"NPV", "IRR"})
_TEXT_IN_IRR = LOTUS_RULE_UNCONFIRMED.finding(
    "its sheet has transition formula evaluation on, so text among IRR's cash flows was taken as a period "
    "with 0. Excel may pass over it instead. Put 0 there, or leave it out of the range."
)


@dataclass(frozen=True)
class _AsNumbers:
    """Turns text into 0, or with `logicals`, TRUE and FALSE into 1 and 0."""

    logicals: bool = False
    result_shape = staticmethod(first_shape)

    def __call__(self, value: Value) -> Value:
        if value.numeric:
            return value
        data = value.data
        if self.logicals:
            return Value.of_data(
                np.where(boxing.is_logical(data), boxing.is_exactly(data, boxing.TRUE), data)
            )
        return Value.of_data(np.where(boxing.is_text(data), 0.0, data))

    @staticmethod
    def on_numbers(numbers: Floats) -> Floats:
        return numbers


text_as_zero, logicals_as_numbers = _AsNumbers(), _AsNumbers(logicals=True)


class _Arithmetic(operators.Arithmetic):
    def __call__(self, left: Value, right: Value) -> Value:
        return super().__call__(text_as_zero(left), text_as_zero(right))


class _Comparison(operators.ComparisonOperator):
    def __call__(self, left: Value, right: Value) -> Value:
        if left.numeric and right.numeric:
            return super().__call__(left, right)
        # A logical result is stored as a number, so it must equal the logical that it stands for.
        first, second = (logicals_as_numbers(each).data for each in aligned((left, right)))
        first, second = (
            np.where(boxing.is_text(own) & boxing.is_number(other), 0.0, own)
            for own, other in ((first, second), (second, first))
        )
        return super().__call__(Value.of_data(first), Value.of_data(second))


def _by_lotus_rules(operation: Operation) -> Operation:
    if isinstance(operation, operators.Arithmetic):
        return _Arithmetic(operation.on_numbers, operation.explain)
    return _Comparison(operation.test) if isinstance(operation, operators.ComparisonOperator) else operation


remainder = _Arithmetic(np.fmod, lambda _, divisor: np.where(divisor == 0, boxing.DIV0, boxing.NUM))


def reads_text_as_zero(kind: ParameterKind) -> bool:
    """Whether a parameter takes a cell's text as 0."""
    return kind.coerce in (to_numbers, to_integers)


class TransitionEvaluator(Evaluator):
    """Evaluates a formula on a sheet that has the option on."""

    binary_operators: ClassVar = {symbol: _by_lotus_rules(each) for symbol, each in operators.BINARY.items()}
    final_operators: ClassVar = {symbol: _by_lotus_rules(each) for symbol, each in operators.FINAL.items()}

    def result(self) -> Value:
        return self.apply(logicals_as_numbers, super().result())

    def call(self, function: Function, arguments: Sequence[Node | Operand]) -> Operand:
        if function.name == "MOD" and len(arguments) == 2:
            return self.apply(remainder, *map(self.value, arguments))
        if function.name in ("VLOOKUP", "HLOOKUP") and len(arguments) == 3:
            key = self.deciding_value(arguments[0])
            is_text = self.scalar(self.apply(_is_text, key))
            arguments = [key, *arguments[1:], Literal(not is_text)]
        return super().call(function, arguments)

    def _signed(self, node: Node) -> Value:
        return self.apply(text_as_zero, self.value(node))

    def _argument(
        self, function: Function, parameter: Parameter, given: Node | Operand | None, spread: bool
    ) -> list[tuple[Argument, Value]]:
        if isinstance(given, Node) and reads_text_as_zero(parameter.kind):
            operand = self.evaluate(given)
            value = self.value(operand)
            given = self.apply(text_as_zero, value) if isinstance(operand, Reference | Picked) else value
        arguments = super()._argument(function, parameter, given, spread)
        if function.name == "IRR" and any(_has_text_between_numbers(value) for _, value in arguments):
            self.context.note(_TEXT_IN_IRR)
        if function.name in COUNTING_TEXT:
            return [(argument, self.apply(text_as_zero, value)) for argument, value in arguments]
        return arguments


def _has_text_between_numbers(flows: Value) -> bool:
    """Only there does it matter whether text is a period: zeros at either end leave a rate as it is."""
    data = flows.data.reshape(-1, flows.trials)
    so_far = np.cumsum(boxing.is_number(data), axis=0)
    return bool((boxing.is_text(data) & (so_far > 0) & (so_far < so_far[-1])).any())


def _is_text(value: Value) -> Value:
    return Logicals(boxing.is_text(value.data))
