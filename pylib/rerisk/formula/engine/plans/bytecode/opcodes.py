"""The instruction for each kind of step, made by tracing the operation's own code once.

An instruction takes boxed values. It halts unless each is of the kind for which it was made, and its result
is a number or a logical. So whatever it gives is what the operation would, and the rest is left to NumPy.
"""

import threading
from collections.abc import Sequence
from enum import Enum, auto
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.lane_rules import array_of, on_plain_numbers, rule_for
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.functions.logical.choices import IsError
from rerisk.formula.values import boxing, operators
from rerisk.formula.values.coercion import to_integers, to_logicals, to_numbers, to_strict_numbers
from rerisk.formula.values.value import Logicals, Value
from rerisk.machine.bundle_writer import ROW, Member
from rerisk.machine.definition import Definition
from rerisk.machine.graph import Graph, UntraceableError
from rerisk.machine.instruction_set import STOP, InstructionList, InstructionSet
from rerisk.machine.lanes import Lanes
from rerisk.machine.tiles import Tiles
from rerisk.workbook.address import Cell

# Instructions serve every workbook, so no function that looks at one's calendar or texts may have one.
_CATEGORIES = "maths", "logical"
_CATEGORIES_WITH_OTHERS = "financial", "statistical"  # in which only functions of plain numbers may
_PLAIN = to_numbers, to_strict_numbers, to_integers, to_logicals
_POWER = operators.BINARY["^"]
ANY_SETTLE = Settle(Cell("", 1, 1))  # which cell it is matters only to an error
_MOST_OPCODES = 256
_SAMPLE_TRIALS = 64
_COMMON_NUMBERS = 0.0, 1.0, 2.0, -1.0, 2.5, -0.3, 1234.567


class Kind(Enum):
    """What an instruction expects of an operand."""

    NUMBER = auto()
    LOGICAL = auto()
    CONDITION = auto()  # either of those, of which only the truth is wanted


# An operand's kind, or the bytes of a boxed constant that is built into the instruction.
Form = Kind | bytes


class Opcode(NamedTuple):
    number: int
    gives_logicals: bool


def takes_any_constants(operation: Operation) -> bool:
    """Whether one instruction serves whatever its constants are. Others are quicker with theirs built in."""
    if hasattr(operation, "on_numbers"):
        return not hasattr(operation, "cost")  # which is more than one instruction's work
    return operation is pick_by_truth or type(operation) is operators.ComparisonOperator


def may_have_opcode(operation: Operation) -> bool:
    if isinstance(operation, Application):
        function = operation.function
        is_plain = all(kind.coerce in _PLAIN and not kind.to_python for kind in operation.kinds)
        is_of_a_category = function.category in _CATEGORIES or (
            is_plain and function.category in _CATEGORIES_WITH_OTHERS
        )
        return is_of_a_category and function.is_built_in and not function.returns_array
    return takes_any_constants(operation) or operation in (to_numbers, IsError(None))


def works_cell_by_cell(operation: Operation) -> bool:
    """Whether it may have an opcode, and does to each cell of an array what it would to that cell alone."""
    takes_arrays = isinstance(operation, Application) and any(kind.whole for kind in operation.kinds)
    return may_have_opcode(operation) and not takes_arrays and not isinstance(operation, Settle)


def gives_logicals(operation: Operation) -> bool:
    """Whether it gives TRUE or FALSE, unless it fails."""
    if isinstance(operation, Application):
        return operation.function.category == "logical"
    return isinstance(operation, operators.ComparisonOperator | IsError)


class Opcodes:
    """The instructions that this process has made. Hold `lock` from the first `find` until `compile`."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.instructions = InstructionSet()
        # It is sound until an instruction disagrees with NumPy, as on an untested processor it might.
        self.is_sound = True
        self._known: dict[tuple[Operation, tuple[Form, ...]], Opcode | None] = {}
        self._unchecked: list[tuple[int, list[Floats], Floats]] = []

    def knows(self, operation: Operation, forms: tuple[Form, ...]) -> bool:
        return (operation, forms) in self._known

    def find(self, operation: Operation, forms: tuple[Form, ...]) -> Opcode | None:
        """The instruction for an operation on such operands, or None if it cannot have one."""
        if not self.knows(operation, forms) and len(self._known) < _MOST_OPCODES:
            self._known[operation, forms] = self._made(operation, forms)
        return self._known.get((operation, forms))

    def compile(self) -> None:
        """Compiles the new instructions, and checks each against NumPy."""
        try:
            self.instructions.compile()
            self.is_sound &= all(self._agrees(*each) for each in self._unchecked)
        except RuntimeError:  # LLVM's
            self.is_sound = False
        self._unchecked = []

    def _made(self, operation: Operation, forms: Sequence[Form]) -> Opcode | None:
        samples = _samples(operation, forms)
        try:
            with np.errstate(all="ignore"):
                definition, gives_logicals = _traced(operation, forms, samples)
                expected = operation(*[Value.of_data(each[None, None]) for each in samples]).data
        except Exception:  # the code was written for arrays, and may fail in any way at what lanes cannot do
            return None
        given = [sample for sample, form in zip(samples, forms, strict=True) if isinstance(form, Kind)]
        number = self.instructions.add(definition)
        function = self.instructions.number_of((Member(number, (ROW,) * len(given)),))
        self._unchecked.append((function, given, np.broadcast_to(expected.ravel(), _SAMPLE_TRIALS)))
        return Opcode(number, gives_logicals)

    def _agrees(self, function: int, operands: Sequence[Floats], expected: Floats) -> bool:
        """Whether an instruction gives NumPy's results on those trials of its sample that have no error."""
        result = len(operands)
        words, none = np.array([function, result, *range(result), STOP]), np.zeros(0, np.intp)
        sound = np.flatnonzero(~boxing.is_error(expected))
        if not len(sound):
            return True
        tiles = Tiles(
            InstructionList(self.instructions, words, np.empty(0), result + 1, 1, none, none), len(sound)
        )
        for row, operand in enumerate(operands):
            tiles.write(row, operand[sound])
        has_halted = tiles.run_from(0) == 0
        return has_halted or tiles.read(result).tobytes() == expected[sound].tobytes()


@cache
def opcodes() -> Opcodes:
    return Opcodes()


def _samples(operation: Operation, forms: Sequence[Form]) -> list[Floats]:
    """Trials for each operand. A branch of the operation's code that none of them takes is left to NumPy."""
    # Made without NumPy's generators, which take long to import.
    order = np.arange(_SAMPLE_TRIALS)
    samples = []
    for place, form in enumerate(forms, 1):
        fractions = 0.01 + (order + place) * (place + 0.618034) % 0.97
        if isinstance(form, bytes):
            samples.append(np.frombuffer(form))
        elif form is not Kind.NUMBER:
            samples.append(boxing.box_logicals(fractions > 0.5))
        elif operation is _POWER or _is_statistical(operation):  # for other numbers, slow or an error
            samples.append(fractions)
        else:
            common = np.take(_COMMON_NUMBERS, order // place, mode="wrap")
            samples.append(np.where(order < _SAMPLE_TRIALS - 16, common, fractions))
    return samples


def _is_statistical(operation: Operation) -> bool:
    return isinstance(operation, Application) and operation.function.category == "statistical"


def _traced(
    operation: Operation, forms: Sequence[Form], samples: Sequence[Floats]
) -> tuple[Definition, bool]:
    """What an operation does to one trial, and whether it gives logicals."""
    graph = Graph(speculates=True)
    inputs, operands = [], []
    for form, sample in zip(forms, samples, strict=True):
        if isinstance(form, bytes):
            operands.append(Value.of_boxed(sample.item()))
            continue
        boxed: Any = Lanes.given(graph, sample[None, None])
        inputs += boxed.nodes
        if form is Kind.LOGICAL:
            _halt_unless(boxing.is_logical(boxed))
            operands.append(Logicals(boxing.is_exactly(boxed, boxing.TRUE)))
        elif form is Kind.CONDITION:
            _halt_unless(np.isfinite(boxed) | boxing.is_logical(boxed))
            operands.append(Logicals((boxed != 0) & ~boxing.is_exactly(boxed, boxing.FALSE)))
        else:
            if isinstance(operation, IsError):  # the only rule that would take text for an error, and go on
                _halt_unless(np.isfinite(boxed) | boxing.is_error(boxed))
            operands.append(Value(boxed, True))
    rule = rule_for(operation) or on_plain_numbers
    result = rule(operation, *operands)
    lanes: Any = array_of(result)
    if not (
        isinstance(lanes, Lanes) and result.is_single and (result.numeric or isinstance(result, Logicals))
    ):
        raise UntraceableError("a result that is not one number or logical for each trial")
    if not result.numeric:
        lanes = np.where(lanes, boxing.TRUE, boxing.FALSE)
    return Definition(inputs, lanes.nodes[0], graph.guards, is_finite=result.numeric), not result.numeric


def _halt_unless(holds: Any) -> None:
    holds.graph.guards += (~holds).nodes
