"""The operands of instructions that have no rows yet, as floats, so that arrays of them can be moved about.

A constant is its own boxed value. Anything else is a *node*: the place of an input or step, or a later number
for something that a step works out on its way. It is held in a negative NaN, which no boxed value is.
"""

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask

_NODE = np.uint64(0xFFF8 << 48)
_LOGICAL = np.uint64(1 << 47)  # It is expected to be TRUE or FALSE. Instructions check, so it may not be.
# It may well be text or a logical, which a sum is then ready to pass over.
_LIKELY_OTHER = np.uint64(1 << 46)
_NUMBER_OF_THE_NODE = _LIKELY_OTHER - np.uint64(1)


def of_nodes(nodes: Indexes, are_logical: Mask | None = None) -> Floats:
    patterns = nodes.astype(np.uint64) | _NODE
    if are_logical is not None:
        patterns[are_logical] |= _LOGICAL
    return patterns.view(np.float64)


def is_node(operands: Floats) -> Mask:
    return operands.view(np.uint64) >= _NODE


def is_logical_node(operands: Floats) -> Mask:
    return operands.view(np.uint64) >= _NODE | _LOGICAL


def is_likely_other(operands: Floats) -> Mask:
    return is_node(operands) & (operands.view(np.uint64) & _LIKELY_OTHER != 0)


def marked_likely_other(operands: Floats, are_likely: Mask) -> Floats:
    """Some nodes, of which just these are marked."""
    patterns = operands.view(np.uint64)
    return np.where(are_likely, patterns | _LIKELY_OTHER, patterns & ~_LIKELY_OTHER).view(np.float64)


def nodes_of(operands: Floats) -> Indexes:
    """The numbers of some operands that are all nodes."""
    return (operands.view(np.uint64) & _NUMBER_OF_THE_NODE).astype(np.intp)


def with_nodes_alike(operands: Floats) -> Floats:
    """The operands, with nothing left to tell nodes apart but whether they are logical."""
    patterns = operands.view(np.uint64)
    return np.where(is_node(operands), patterns & (_NODE | _LOGICAL), patterns).view(np.float64)
