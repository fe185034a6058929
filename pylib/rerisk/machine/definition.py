"""What an instruction of the bytecode does to one trial."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from rerisk.machine.graph import GraphNode, nodes_behind

_TRUE, _INFINITY = np.True_.tobytes(), np.float64(np.inf).tobytes()


class Definition:
    """Its `operands` and `result` are floats. It trips if a guard is true, or one of the `finite` is not so.

    Most guards only ask whether a number is finite, which is quicker to ask of many at once.
    """

    def __init__(
        self,
        operands: Sequence[GraphNode],
        result: GraphNode,
        guards: Iterable[GraphNode],
        is_finite: bool,
        note: GraphNode | None = None,
    ) -> None:
        """If it `is_finite`, it also trips where its result is not.

        `note` stands for an integer that each instruction has to itself: see `InstructionList.notes`.
        """
        self.operands, self.result, self.note = operands, result, note
        self.guards: list[GraphNode] = []
        self.finite: list[GraphNode] = []
        for guard in guards:
            is_negation = guard.operation == "bitwise_xor" and guard.operands[1].detail == _TRUE
            if is_negation and (tested := _tested_by(guard.operands[0])):
                self.finite += tested
            else:
                self.guards.append(guard)
        if is_finite:
            # Where it would give NaN for an operand that is not finite, it may as well trip on that operand.
            if _may_choose_nan(result) and (tested := _tested_by(result.operands[0])):
                self.finite, self.result = self.finite + tested, result.operands[1]
            self.finite.append(self.result)
        # Those that it works out, in order.
        self.nodes = nodes_behind([self.result, *self.guards, *self.finite], {*operands, note}.__contains__)


def _tested_by(condition: GraphNode) -> list[GraphNode]:
    """The numbers of which a condition says that all are finite. Empty if it says anything else."""
    if condition.operation == "bitwise_and":
        left, right = map(_tested_by, condition.operands)
        return left + right if left and right else []
    if condition.operation == "less" and condition.operands[0].operation == "absolute":
        size, limit = condition.operands
        return list(size.operands) if limit.detail == _INFINITY else []
    return []


def _may_choose_nan(node: GraphNode) -> bool:
    if node.operation != "select" or (otherwise := node.operands[2]).operation != "constant":
        return False
    return math.isnan(np.frombuffer(otherwise.detail).item())
