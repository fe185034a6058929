"""A `Stream`'s hypercube and its plain random numbers in vector machine code, with the same bits.

It is written by hand because a wide model calls it for each of thousands of assumptions, and handing a traced
kernel its arguments takes longer than drawing ten thousand trials. Here they are packed in one string.
"""

import struct
from functools import cache

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.machine import llvm
from rerisk.machine.vectors import DOUBLE, HALF_WORD, WORD, Code, Vector

_LANES = 32  # Each round of the shuffle waits for the last, so fewer would leave the processor idle.
_ROUNDS = 5  # of the shuffle
_GOLDEN = 0x9E3779B97F4A7C15  # the step of SplitMix64's state
# The arguments, in order. The last come first in a stream's digest.
_ARGUMENTS = {
    "count": DOUBLE,
    "step": DOUBLE,  # between the places in a bin
    "spare_bits": WORD,  # of a random word, which do not choose among those places
    "start": HALF_WORD,
    "width_bits": HALF_WORD,
    "full_rows": HALF_WORD,
    "remainder": HALF_WORD,
    "origin": WORD,
    **{f"key{turn}": HALF_WORD for turn in range(_ROUNDS)},
}
_LEADING = struct.Struct("<ddQIIII")


def uniforms(digest: bytes, count: int | None, start: int, stop: int) -> Floats:
    """Some trials of the stream with this digest: of its hypercube of `count`, or else plain random ones."""
    if count is None:
        leading = _LEADING.pack(1, 2.0**-52, 64 - 52, start, 0, 0, 0)
    else:
        width_bits, bits = count.bit_length() // 2, 50 - count.bit_length()
        leading = _LEADING.pack(
            count, 2.0**-bits, 64 - bits, start, width_bits, *divmod(count, 1 << width_bits)
        )
    values = np.empty(stop - start + _LANES)  # the code fills whole groups of lanes
    _compiled(count is not None).run(leading + digest, values.ctypes.data, stop - start)
    return values[:-_LANES]


@cache
def _compiled(is_hypercube: bool) -> llvm.MachineCode:
    return llvm.MachineCode(_source(is_hypercube))


def _source(is_hypercube: bool) -> str:
    """`run(the arguments, the values, the trials)`. LLVM drops whatever the values do not rest on."""
    code, given, offset = Code(_LANES), {}, 0
    for name, kind in _ARGUMENTS.items():
        address = code.named(f"getelementptr i8, ptr %arguments, i64 {offset}")
        given[name] = code.in_all_lanes(kind, code.named(f"load {kind}, ptr {address}, align 1"))
        offset += 4 if kind == HALF_WORD else 8
    first_index = given["start"] + code.listed(range(_LANES))
    first_state = first_index.cast("zext", WORD) * _GOLDEN + given["origin"]
    entry = code.take_lines()

    index, state = Vector(code, HALF_WORD, "%index"), Vector(code, WORD, "%state")
    bits = state
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> shift)) * factor
    values = (((bits ^ (bits >> 31)) >> given["spare_bits"]).as_doubles() + 0.5) * given["step"]
    if is_hypercube:
        values = (values + _shuffled(index, given).cast("sitofp", DOUBLE)) / given["count"]
    code.store(values, "%values", "%at")
    next_index, next_state = index + _LANES, state + _LANES * _GOLDEN % 2**64
    return f"""
define void @run(ptr %arguments, ptr %values, i64 %trials) {{
entry:
{entry}
br label %group
group:
%at = phi i64 [0, %entry], [%next, %group]
%index = phi {code.type_of(HALF_WORD)} [{first_index}, %entry], [{next_index}, %group]
%state = phi {code.type_of(WORD)} [{first_state}, %entry], [{next_state}, %group]
{code.take_lines()}
%next = add i64 %at, {_LANES}
%more = icmp slt i64 %next, %trials
br i1 %more, label %group, label %done
done:
ret void
}}
"""


def _shuffled(index: Vector, given: dict[str, Vector]) -> Vector:
    width_bits, full_rows = given["width_bits"], given["full_rows"]
    row, column = index >> width_bits, index & ((index.like(1) << width_bits) - 1)
    for turn in range(_ROUNDS):
        key = given[f"key{turn}"]
        if turn % 2:
            column ^= (row < full_rows).choose(_hashed(row, key) >> (32 - width_bits), 0)
        else:
            height = full_rows + (column < given["remainder"]).cast("zext", HALF_WORD)
            row += ((_hashed(column, key) >> 16) * height) >> 16
            row = row.least(row - height)
    return (row << width_bits) | column


def _hashed(values: Vector, key: Vector) -> Vector:
    mixed = values * 0x9E3779B1 + key
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35)):
        mixed = (mixed ^ (mixed >> shift)) * factor
    return mixed
