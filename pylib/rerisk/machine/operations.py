"""The ufuncs that machine code does itself, because IEEE 754 or integer arithmetic fixes their every bit.

For any other, such as `exp` or SciPy's `ndtri`, it calls the routine that NumPy would call.
"""

from functools import cache
from typing import Any

import numpy as np

from rerisk.machine.graph import BOOL, FLOAT, Graph, GraphNode, UntraceableError
from rerisk.machine.ufunc_routines import routine_of

_COMPARISONS = {
    "equal": ("oeq", "eq", "eq"),
    "not_equal": ("une", "ne", "ne"),
    "less": ("olt", "slt", "ult"),
    "less_equal": ("ole", "sle", "ule"),
    "greater": ("ogt", "sgt", "ugt"),
    "greater_equal": ("oge", "sge", "uge"),
}
_ON_BITS = {"bitwise_and": "and", "bitwise_or": "or", "bitwise_xor": "xor"}
_ON_INTEGERS = {"add": "add", "subtract": "sub", "multiply": "mul", "left_shift": "shl", **_ON_BITS}

# LLVM's instruction for each ufunc, by the kind of its operands. One that begins "llvm." is an intrinsic.
INSTRUCTIONS: dict[str, dict[str, str]] = {
    "f": {
        **{"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv", "negative": "fneg"},
        **{name: f"llvm.{name}" for name in ("sqrt", "floor", "ceil", "trunc", "rint", "copysign")},
        **{name: f"fcmp {tests[0]}" for name, tests in _COMPARISONS.items()},
        **{"absolute": "llvm.fabs", "minimum": "llvm.minimum", "maximum": "llvm.maximum"},
    },
    "i": {
        **_ON_INTEGERS,
        **{name: f"icmp {tests[1]}" for name, tests in _COMPARISONS.items()},
        "right_shift": "ashr",
    },
    "u": {
        **_ON_INTEGERS,
        **{name: f"icmp {tests[2]}" for name, tests in _COMPARISONS.items()},
        "right_shift": "lshr",
    },
    "b": {**_ON_BITS, "equal": "icmp eq", "not_equal": "icmp ne"},
}
_ONE = np.float64(1).tobytes()
_WORD = np.dtype(np.int64)
_EXTREMES = "minimum", "maximum"
_LOGICAL = {"logical_and": "bitwise_and", "logical_or": "bitwise_or", "logical_xor": "bitwise_xor"}


def node_of_ufunc(graph: Graph, ufunc: np.ufunc, dtype: np.dtype[Any], *operands: GraphNode) -> GraphNode:
    """The node for a ufunc of operands that already have the types of one of its loops."""
    name, first = ufunc.__name__, operands[0]
    if any(each.dtype != first.dtype for each in operands):
        raise UntraceableError(f"{name} of mixed types")
    if getattr(np, name, None) is ufunc:
        if name.endswith("_shift") and not _is_small_constant(operands[1]):
            raise UntraceableError("a shift that may be longer than the word")
        if name in ("multiply", "divide") and first.dtype == FLOAT and operands[1].detail == _ONE:
            return first  # as in rounding to no digits
        if name in INSTRUCTIONS.get(first.dtype.kind, ()) and name not in _EXTREMES:
            return graph.node(name, dtype, *operands)
        if node := _from_simpler_ones(graph, name, *operands):
            return node
    if first.dtype != FLOAT or dtype != FLOAT or not routine_of(ufunc):
        raise UntraceableError(f"{name} of {first.dtype}")
    return graph.node("call", FLOAT, *operands, detail=ufunc)


def _from_simpler_ones(graph: Graph, name: str, *operands: GraphNode) -> GraphNode | None:
    first = operands[0]
    if name in _LOGICAL:
        return graph.node(_LOGICAL[name], BOOL, *(graph.cast(each, BOOL) for each in operands))
    if name == "logical_not" or (name == "invert" and first.dtype == BOOL):
        return graph.negation(first)
    if first.dtype == BOOL:
        return None
    if name == "square":
        return graph.node("multiply", first.dtype, first, first)
    if name in ("floor_divide", "remainder") and first.dtype == _WORD:
        return _divided(graph, name, *operands)
    if name in _EXTREMES:
        return _extreme(graph, name, *operands)
    if name == "isnan":
        return graph.node("not_equal", BOOL, first, first)
    if name == "isfinite" and first.dtype == FLOAT:
        return graph.is_finite(first)
    return None


def _divided(graph: Graph, name: str, number: GraphNode, divisor: GraphNode) -> GraphNode | None:
    """A word's quotient or remainder by a positive constant, with a guard at numbers of about 2**30.

    No processor divides vectors of integers, so it multiplies by the reciprocal, which is exact in 31 bits.
    """
    size = np.frombuffer(divisor.detail, _WORD).item() if divisor.operation == "constant" else 0
    if not (graph.speculates and 0 < size < 2**29):
        return None

    def with_constant(operation: str, first: GraphNode, second: int) -> GraphNode:
        return graph.node(operation, _WORD, first, graph.constant(np.int64(second)))

    added, shift = 2**30 // size, 31 + (size - 1).bit_length()
    positive = with_constant("add", number, added * size)
    low_bits = with_constant("bitwise_and", positive, 2**31 - 1)
    graph.guards.append(graph.node("not_equal", BOOL, positive, low_bits))
    scaled = with_constant("multiply", low_bits, -(-(2**shift) // size))
    quotient = with_constant("subtract", with_constant("right_shift", scaled, shift), added)
    if name == "floor_divide":
        return quotient
    return graph.node("subtract", _WORD, number, with_constant("multiply", quotient, size))


def _extreme(graph: Graph, name: str, first: GraphNode, second: GraphNode) -> GraphNode | None:
    """The lesser or greater, or NaN if either is. Which of two zeros NumPy gives depends on the processor."""
    if first.dtype == FLOAT and _of_two_zeros(name) != "second":
        return graph.node(name, FLOAT, first, second) if _of_two_zeros(name) == "by sign" else None
    beats = graph.node("less" if name == "minimum" else "greater", BOOL, first, second)
    extreme = graph.node("select", first.dtype, beats, first, second)
    if first.dtype != FLOAT:
        return extreme
    return graph.node("select", FLOAT, graph.node("not_equal", BOOL, first, first), first, extreme)


@cache
def _of_two_zeros(name: str) -> str | None:
    """Which of 0 and -0 NumPy takes for the lesser or greater: the second on x86, by sign on ARM."""
    zeros = np.resize([0.0, -0.0], 67)
    signs = np.signbit(getattr(np, name)(-zeros, zeros))
    if (signs == np.signbit(zeros)).all():
        return "second"
    return "by sign" if (signs == (name == "minimum")).all() else None


def _is_small_constant(node: GraphNode) -> bool:
    if node.operation != "constant":
        return False
    return bool(0 <= np.frombuffer(node.detail, node.dtype)[0] < 8 * node.dtype.itemsize)
