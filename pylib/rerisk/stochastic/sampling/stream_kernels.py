"""A `Stream`'s hypercube and its plain random numbers in vector machine code, with the same bits.

It is written by hand because a wide model calls it for each of thousands of assumptions, and handing a traced
kernel its arguments takes longer than drawing ten thousand trials. Here they are packed in two strings.
"""

import struct
from collections.abc import Sequence
from functools import cache

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.machine import llvm
from rerisk.machine.scaffolding import counted_loop, unpacked
from rerisk.machine.vectors import DOUBLE, HALF_WORD, WORD, Code, Vector

_LANES = 32  # Each round of the shuffle waits for the last, so fewer would leave the processor idle.
_ROUNDS = 5  # of the shuffle
_GOLDEN = 0x9E3779B97F4A7C15  # the step of SplitMix64's state
# The arguments that all the streams of a call share, in order, and then those that begin a stream's digest.
_SHARED = {
    "count": DOUBLE,
    "step": DOUBLE,  # between the places in a bin
    "spare_bits": WORD,  # of a random word, which do not choose among those places
    "trials": WORD,
    "start": HALF_WORD,
    "width_bits": HALF_WORD,
    "full_rows": HALF_WORD,
    "remainder": HALF_WORD,
}
_IN_A_DIGEST = {"origin": WORD, **{f"key{turn}": HALF_WORD for turn in range(_ROUNDS)}}
_PACKED_SHARED = struct.Struct("<ddQQIIII")
_PACKED_STREAM = struct.Struct("<Q32s")  # the address of its values, and the start of its digest


def uniforms(digests: Sequence[bytes], count: int | None, start: int, stop: int) -> Floats:
    """A row of trials for each digest's stream: of its hypercube of `count`, or else plain random ones."""
    if count is None:
        shared = _PACKED_SHARED.pack(1, 2.0**-52, 64 - 52, stop - start, start, 0, 0, 0)
    else:
        width_bits, bits = count.bit_length() // 2, 50 - count.bit_length()
        shared = _PACKED_SHARED.pack(
            count, 2.0**-bits, 64 - bits, stop - start, start, width_bits, *divmod(count, 1 << width_bits)
        )
    # The code fills whole groups of lanes, so each row runs over into the next before that is filled.
    values = np.empty(len(digests) * (stop - start) + _LANES)
    first, row_bytes = values.ctypes.data, values.itemsize * (stop - start)
    streams = [_PACKED_STREAM.pack(first + row * row_bytes, digest) for row, digest in enumerate(digests)]
    if streams:
        _compiled(count is not None).run(shared, b"".join(streams), len(streams))
    return values[:-_LANES].reshape(len(digests), stop - start)


@cache
def _compiled(is_hypercube: bool) -> llvm.MachineCode:
    return llvm.MachineCode(_source(is_hypercube))


def _source(is_hypercube: bool) -> str:
    """`run(the shared arguments, the streams, how many)`. LLVM drops whatever the values do not rest on."""
    code = Code(_LANES)
    given = _in_all_lanes(code, _SHARED)
    entry = code.take_lines()

    given |= _in_all_lanes(code, _IN_A_DIGEST)
    first_index = given["start"] + code.listed(range(_LANES))
    first_state = first_index.cast("zext", WORD) * _GOLDEN + given["origin"]
    before_groups = code.take_lines()

    index, state = Vector(code, HALF_WORD, "%index"), Vector(code, WORD, "%state")
    bits = state
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> shift)) * factor
    values = (((bits ^ (bits >> 31)) >> given["spare_bits"]).as_doubles() + 0.5) * given["step"]
    if is_hypercube:
        values = (values + _shuffled(index, given).cast("sitofp", DOUBLE)) / given["count"]
    code.store(values, "%values", "%at")
    next_index, next_state = index + _LANES, state + _LANES * _GOLDEN % 2**64
    for_a_group = f"""
%index = phi {code.type_of(HALF_WORD)} [{first_index}, %each_stream], [{next_index}, %each_at]
%state = phi {code.type_of(WORD)} [{first_state}, %each_stream], [{next_state}, %each_at]
{code.take_lines()}"""
    for_a_stream = f"""
%packed = getelementptr [{_PACKED_STREAM.size} x i8], ptr %streams, i64 %stream
{unpacked("%packed", {"values": "ptr", **_IN_A_DIGEST})}
{before_groups}
{counted_loop("at", "each_stream", "%trials", for_a_group, step=_LANES)}"""
    return f"""
define void @run(ptr %shared, ptr %streams, i64 %stream_count) {{
entry:
{unpacked("%shared", _SHARED)}
{entry}
{counted_loop("stream", "entry", "%stream_count", for_a_stream, "after_at")}
ret void
}}
"""


def _in_all_lanes(code: Code, kinds: dict[str, str]) -> dict[str, Vector]:
    """Some numbers that have been unpacked."""
    return {name: code.in_all_lanes(kind, f"%{name}") for name, kind in kinds.items()}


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
