"""Makes the definition of an instruction, by tracing an operation once on a sample of trials."""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.bytecode.boxed_reader import BoxedReader, boxed_truth, halt_unless
from rerisk.formula.engine.plans.bytecode.mixed_rules import MixedRule, as_settled, takes_plain_numbers
from rerisk.formula.engine.plans.lane_rules import array_of, on_plain_numbers, rule_for, without_errors
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values import boxing, operators
from rerisk.formula.values.value import Logicals, Value
from rerisk.machine.definition import Definition
from rerisk.machine.graph import Graph, GraphNode, UntraceableError
from rerisk.machine.lanes import Lanes

SAMPLE_TRIALS = 64
_POWER = operators.BINARY["^"]
_COMMON_NUMBERS = 0.0, 1.0, 2.0, -1.0, 2.5, -0.3, 1234.567
_PERIODS = "per", "nper"  # parameters of financial functions


class Kind(Enum):
    """What an instruction expects of an operand."""

    NUMBER = auto()
    LOGICAL = auto()
    CONDITION = auto()  # either of those, of which only the truth is wanted
    ANY = auto()


# An operand's kind, or a constant that is built into the instruction: a text, or else its boxed bytes.
Form = Kind | str | bytes


def samples_for(operation: Operation, forms: Sequence[Form], is_broad: bool = False) -> list[Floats]:
    """Trials for each operand. An instruction halts at a branch of the code that none of them takes.

    Some functions have slow branches for unusual numbers, which only a sample that `is_broad` takes.
    """
    # Made without NumPy's generators, which take long to import.
    order, samples = np.arange(SAMPLE_TRIALS), list[Any]()
    category = operation.function.category if isinstance(operation, Application) else ""
    for place, form in enumerate(forms, 1):
        fractions = 0.01 + (order + place) * (place + 0.618034) % 0.97
        common = np.take(_COMMON_NUMBERS, order // place, mode="wrap")
        broad = np.where(order < SAMPLE_TRIALS - 16, common, fractions)
        if isinstance(form, bytes):
            samples.append(np.frombuffer(form))
        elif isinstance(form, str):
            samples.append(np.array([boxing.box(form)]))
        elif form in (Kind.LOGICAL, Kind.CONDITION):
            samples.append(boxing.box_logicals(fractions > 0.5))
        elif category == "statistical":  # which for other numbers is an error
            samples.append(fractions)
        elif isinstance(operation, Application) and category == "date":  # years and the like, or else days
            samples.append((2000 if takes_plain_numbers(operation) else 40_000) + order * place + fractions)
        elif operation is _POWER:
            samples.append(np.abs(broad) if is_broad else fractions)
        elif category == "financial" and not is_broad:
            samples.append(
                order % 7 + 1.0 if _name_of_parameter(operation, place) in _PERIODS else fractions / 9
            )
        else:
            samples.append(broad)
    return samples


def plain_definition(
    operation: Operation, forms: Sequence[Form], samples: Sequence[Floats]
) -> tuple[Definition, bool]:
    """An instruction that halts unless it gives a number or a logical, and whether it gives logicals."""
    graph = Graph(speculates=True)
    inputs, operands = _operands(graph, forms, samples, _as_plain)
    # A switch such as a day-count basis, which keeps a function from being fused, is built in here.
    rule = rule_for(operation) or (without_errors if isinstance(operation, Application) else on_plain_numbers)
    result = rule(operation, *operands)
    lanes: Any = array_of(result)
    if not (
        isinstance(lanes, Lanes) and result.is_single and (result.numeric or isinstance(result, Logicals))
    ):
        raise UntraceableError("a result that is not one number or logical for each trial")
    if not result.numeric:
        lanes = boxed_truth(array_of(result))
    return Definition(inputs, lanes.nodes[0], graph.guards, is_finite=result.numeric), not result.numeric


def mixed_definition(
    operation: Operation, forms: Sequence[Form], rule: MixedRule, reader: BoxedReader
) -> Definition:
    """An instruction that may give a value of any type. Its note is the origin of any error that it makes."""
    graph = Graph(speculates=True, is_thorough=True)
    inputs, operands = _operands(graph, forms, samples_for(operation, forms, is_broad=True), _as_mixed)
    origin = Lanes.given(graph, np.zeros((1, 1, SAMPLE_TRIALS), np.int64))
    result: Any = as_settled(operation, rule(reader, operation, *operands), origin)
    (node,) = result.nodes
    return Definition(inputs, node, graph.guards, is_finite=False, note=origin.nodes[0])


def _operands(
    graph: Graph, forms: Sequence[Form], samples: Sequence[Floats], read: Callable[[Any, Kind], Value]
) -> tuple[list[GraphNode], list[Value]]:
    """An instruction's inputs, and the operation's operands, among which are those that are built in."""
    inputs, operands = [], []
    for form, sample in zip(forms, samples, strict=True):
        if not isinstance(form, Kind):
            operands.append(Value.of_boxed(sample.item()))
        else:
            boxed = Lanes.given(graph, sample[None, None])
            inputs += boxed.nodes
            operands.append(read(boxed, form))
    return inputs, operands


def _as_plain(boxed: Floats, kind: Kind) -> Value:
    if kind is Kind.LOGICAL:
        halt_unless(boxing.is_logical(boxed))
        return Logicals(boxing.is_exactly(boxed, boxing.TRUE))
    if kind is Kind.CONDITION:
        halt_unless(np.isfinite(boxed) | boxing.is_logical(boxed))
        return Logicals((boxed != 0) & ~boxing.is_exactly(boxed, boxing.FALSE))
    return Value(boxed, True)


def _as_mixed(boxed: Floats, kind: Kind) -> Value:
    if kind is Kind.NUMBER:
        halt_unless(np.isfinite(boxed))
    return Value(boxed, kind is Kind.NUMBER)


def _name_of_parameter(operation: Any, place: int) -> str:
    """That of the operand in a place, counting from 1. An argument that is left out has no operand."""
    given = [index for index, argument in enumerate(operation.arguments) if argument]
    return str(operation.function.parameter(given[place - 1]).name)
