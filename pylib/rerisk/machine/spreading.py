"""Passing bits along the links of a graph. Each link may rest on the last, so NumPy cannot do it."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Indexes
from rerisk.machine import llvm

Bits = NDArray[
    Any
]  # a set of bits for each node: unsigned words, or Python's integers if a word is too short

_WORD = 64
_LINKS_TO_REPAY = 20_000  # the compiling, over the dozen passes of a run

# `links` has the takers and then the givers.
_SOURCE = """
define void @run(ptr %bits, ptr %links, i64 %count) {
entry:
%givers = getelementptr i64, ptr %links, i64 %count
br label %each
each:
%link = phi i64 [0, %entry], [%next, %each]
%to_taker = getelementptr i64, ptr %links, i64 %link
%to_giver = getelementptr i64, ptr %givers, i64 %link
%taker = load i64, ptr %to_taker
%giver = load i64, ptr %to_giver
%to_own = getelementptr i64, ptr %bits, i64 %taker
%to_given = getelementptr i64, ptr %bits, i64 %giver
%own = load i64, ptr %to_own
%given = load i64, ptr %to_given
%both = or i64 %own, %given
store i64 %both, ptr %to_own
%next = add i64 %link, 1
%has_more = icmp slt i64 %next, %count
br i1 %has_more, label %each, label %done
done:
ret void
}"""


def no_bits(nodes: int, width: int) -> Bits:
    """An empty set for each node, with room for so many bits."""
    return np.zeros(nodes, np.uint64 if width <= _WORD else object)


def spread(bits: Bits, takers: Indexes, givers: Indexes) -> Bits:
    """The bits once each taker in turn has been given those of its giver. A mask counts as one bit."""
    if bits.dtype != object and len(takers) >= _LINKS_TO_REPAY and _has_machine_code():
        words, links = bits.astype(np.uint64), np.concatenate([takers, givers], dtype=np.int64)
        assert 0 <= links.min() <= links.max() < len(words)
        _code().run(words.ctypes.data, links.ctypes.data, len(takers))
        return words.astype(bits.dtype, copy=False)
    is_mask = bits.dtype == bool
    sets = (bits.view(np.uint8) if is_mask else bits).tolist()
    # Views give plain ints, which are far quicker than NumPy's.
    for taker, giver in zip(takers.data, givers.data, strict=True):
        sets[taker] |= sets[giver]
    return np.frombuffer(bytes(sets), bool) if is_mask else np.array(sets, bits.dtype)


def _has_machine_code() -> bool:
    return llvm.is_loaded() and not llvm.is_switched_off() and llvm.is_available()


@cache
def _code() -> llvm.MachineCode:
    return llvm.MachineCode(_SOURCE)
