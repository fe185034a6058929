"""What a computation does to one trial, as a graph of operations on single numbers."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

BOOL, FLOAT = np.dtype(bool), np.dtype(np.float64)


class UntraceableError(Exception):
    """Raised where code does something that machine code cannot. NumPy then runs that code."""


@dataclass(eq=False, slots=True)
class GraphNode:
    """One number of a trial. Its `operation` is the name of a ufunc, or one of these:

    | Operation | Its `detail` |
    | input     | None: it is given from outside, or carried round a loop |
    | constant  | Its bytes |
    | call      | A ufunc, whose own routine is called |
    | load      | None: it is the integer at the address that its operand gives |
    | select, cast, view | None: they are `np.where`, `astype` and `view` |
    | loop      | A `Loop`. Its operands are the first state, then whatever else the body reads |
    | result    | Which of a loop's results it is: 0 for whether it ended, then the state |
    """

    number: int  # higher than those of its operands
    operation: str
    dtype: np.dtype[Any]
    operands: tuple["GraphNode", ...] = ()
    detail: Any = None


@dataclass(frozen=True, eq=False)
class Loop:
    """A body that is repeated for each entry of a schedule, or until every trial has ended."""

    schedule: np.ndarray
    entry: GraphNode  # of the schedule, in this round
    state: list[GraphNode]
    body: list[GraphNode]
    ended: GraphNode
    next_state: list[GraphNode]


class Graph:
    """The nodes of a computation, each made once however often it is asked for."""

    def __init__(self, speculates: bool, is_thorough: bool = False) -> None:
        """If it `speculates`, it leaves out branches that no trial of the sample takes; see `Lanes`.

        Code may still give one that `is_thorough` a branch for which no sample could be found.
        """
        self.speculates, self.is_thorough = speculates, is_thorough
        # Each is true in a trial that would take a branch that was left out.
        self.guards: list[GraphNode] = []
        self._nodes: dict[Hashable, GraphNode] = {}
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def input(self, dtype: np.dtype[Any]) -> GraphNode:
        self._count += 1
        return GraphNode(self._count, "input", dtype)

    def constant(self, number: np.generic) -> GraphNode:
        return self.node("constant", number.dtype, detail=number.tobytes())

    def node(
        self, operation: str, dtype: np.dtype[Any], *operands: GraphNode, detail: Hashable = None
    ) -> GraphNode:
        key = operation, dtype, operands, detail
        if (node := self._nodes.get(key)) is None:
            self._count += 1
            node = self._nodes[key] = GraphNode(self._count, operation, dtype, operands, detail)
        return node

    def set_apart(self, node: GraphNode, since: int) -> GraphNode:
        """A node with the same value, which `node` will give to nothing else.

        One that was made after the graph was `since` nodes long can serve itself.
        """
        key = node.operation, node.dtype, node.operands, node.detail
        if node.number > since and node.operation != "constant" and key in self._nodes:
            del self._nodes[key]
            return node
        operands = self.constant(np.True_), node, node  # LLVM makes no code for such a choice
        self._count += 1
        return GraphNode(self._count, "select", node.dtype, operands)

    def cast(self, node: GraphNode, dtype: np.dtype[Any]) -> GraphNode:
        if node.dtype == dtype:
            return node
        if dtype.kind not in "biu" and dtype != FLOAT:
            raise UntraceableError(f"numbers of type {dtype}")
        if node.dtype == FLOAT and dtype != BOOL:
            raise UntraceableError("a float as an integer, which processors do differently when it is large")
        return self.node("cast", dtype, node)

    def is_finite(self, node: GraphNode) -> GraphNode:
        return self.node("less", BOOL, self.node("absolute", FLOAT, node), self.constant(np.float64(np.inf)))

    def negation(self, node: GraphNode) -> GraphNode:
        return self.node("bitwise_xor", BOOL, self.cast(node, BOOL), self.constant(np.True_))

    def loop(
        self,
        schedule: np.ndarray,
        first_state: list[GraphNode],
        carried: list[GraphNode],
        results: list[GraphNode],
    ) -> list[GraphNode]:
        """Whether a loop ended, and then its last state.

        A round goes from `carried`, the schedule's entry and the state, to `results`: whether it ends, and
        the next state. Whatever does not depend on the first is worked out before the loop.
        """
        inside, body = set(carried), []
        for node in nodes_behind(results, lambda node: node.number <= carried[-1].number):
            if not inside.isdisjoint(node.operands):
                inside.add(node)
                body.append(node)
        read = [*(operand for node in body for operand in node.operands), *results]
        outer = dict.fromkeys(node for node in read if node not in inside)
        loop = Loop(schedule.astype(FLOAT), carried[0], carried[1:], body, results[0], results[1:])
        whole = self.node("loop", BOOL, *first_state, *outer, detail=loop)
        dtypes = [BOOL, *(node.dtype for node in loop.state)]
        return [self.node("result", dtype, whole, detail=place) for place, dtype in enumerate(dtypes)]


def nodes_behind(results: Iterable[GraphNode], is_given: Callable[[GraphNode], bool]) -> list[GraphNode]:
    """The nodes that must be worked out to have some results, each after its operands."""
    found: set[GraphNode] = set()
    waiting = list(results)
    while waiting:
        node = waiting.pop()
        if node not in found and node.operation != "constant" and not is_given(node):
            found.add(node)
            waiting += node.operands
    return sorted(found, key=lambda node: node.number)
