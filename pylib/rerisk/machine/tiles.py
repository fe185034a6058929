"""The memory in which a list of instructions works, and the loop that runs it.

It is run on a *tile* of trials at a time, whose rows stay in the processor's cache. A tile halts at an
instruction that trips a guard in all its fallbacks too, and at `STOP`.

A block may be several *versions* of some trials, one after another, which differ in only a few values. A row
then has room for each version, and a mask (`masks.py`). An instruction joins its operands' masks, so it works
out the common values once.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Floats, Indexes
from rerisk.machine.bundle_writer import VECTOR_BYTES, WIDTH
from rerisk.machine.instruction_set import InstructionList
from rerisk.machine.llvm import MachineCode
from rerisk.machine.masks import differing, versions_in

_MOST_VERSIONS = 62  # that a mask has room for

# Trials. Rows that are not a power of two apart share out the cache evenly.
_SHORT_TILE, _LONG_TILE = 328, 4104
_TILE_OF_VERSIONS = 168
# With fewer words from one `STOP` to the next, a tile finds little in the cache, so long rows are quicker.
_WORDS_FOR_SHORT_TILES = 200
_LARGE_MEMORY, _MOST_SPARE_MEMORY = 1_000_000, 16_000_000  # numbers

_spare_memory: list[Floats] = []  # one array at most

# It takes the words that `Tiles` lays out, the bytecode, and where in that to resume.
_LOOP = """define void @run(ptr %header, ptr %code, i64 %resume) nounwind {
entry:
%words = load [10 x i64], ptr %header
%0 = extractvalue [10 x i64] %words, 0
%1 = extractvalue [10 x i64] %words, 1
%2 = extractvalue [10 x i64] %words, 2
%3 = extractvalue [10 x i64] %words, 3
%4 = extractvalue [10 x i64] %words, 4
%5 = extractvalue [10 x i64] %words, 9
%notes = inttoptr i64 %5 to ptr
%functions = inttoptr i64 %0 to ptr
%constants = inttoptr i64 %1 to ptr
%memory = inttoptr i64 %2 to ptr
%all_masks = inttoptr i64 %3 to ptr
%places = inttoptr i64 %4 to ptr
%tiles = extractvalue [10 x i64] %words, 5
%row_count = extractvalue [10 x i64] %words, 6
%versions = extractvalue [10 x i64] %words, 7
%version_bytes = extractvalue [10 x i64] %words, 8
%row_bytes = mul i64 %versions, %version_bytes
br label %tile
tile:
%number = phi i64 [0, %entry], [%following, %halted]
%earliest = phi i64 [9223372036854775807, %entry], [%earlier, %halted]
%first_row = mul i64 %number, %row_count
%masks = getelementptr i64, ptr %all_masks, i64 %first_row
%offset = mul i64 %first_row, %row_bytes
%rows = getelementptr i8, ptr %memory, i64 %offset
%to_place = getelementptr i64, ptr %places, i64 %number
%was_at = load i64, ptr %to_place
%is_behind = icmp slt i64 %was_at, %resume
br i1 %is_behind, label %instruction, label %halted
instruction:
%place = phi i64 [%resume, %tile], [%next, %go_on]
%at = getelementptr i64, ptr %code, i64 %place
%note = getelementptr i64, ptr %notes, i64 %place
%first_word = load i64, ptr %at
br label %attempt
attempt:
%function_number = phi i64 [%first_word, %instruction], [%instead, %tripped]
%is_stop = icmp eq i64 %function_number, 0
br i1 %is_stop, label %halted, label %go_on
go_on:
%to_function = getelementptr [2 x i64], ptr %functions, i64 %function_number, i64 0
%function = load ptr, ptr %to_function
%length = call i64 %function(
  ptr %at, ptr %rows, ptr %masks, ptr %constants, i64 %version_bytes, i64 %versions, ptr %note)
%next = add i64 %place, %length
%has_tripped = icmp eq i64 %length, 0
br i1 %has_tripped, label %tripped, label %instruction
tripped:
%to_fallback = getelementptr [2 x i64], ptr %functions, i64 %function_number, i64 1
%instead = load i64, ptr %to_fallback
br label %attempt
halted:
%is_at = phi i64 [%was_at, %tile], [%place, %attempt]
store i64 %is_at, ptr %to_place
%is_earlier = icmp slt i64 %is_at, %earliest
%earlier = select i1 %is_earlier, i64 %is_at, i64 %earliest
%following = add i64 %number, 1
%more = icmp slt i64 %following, %tiles
br i1 %more, label %tile, label %done
done:
%answer = getelementptr i64, ptr %header, i64 10
store i64 %earlier, ptr %answer
ret void
}"""


class Tiles:
    """The rows in which some code works on a block of trials, and how far each tile has got."""

    def __init__(self, code: InstructionList, trials: int, versions: int = 1, threads: int = 1) -> None:
        """The `trials` are those of all the versions together. So many `threads` may share the tiles."""
        assert versions <= _MOST_VERSIONS and trials % versions == 0
        self.trials, self.code, self._versions = trials, code, np.arange(versions)
        self._each = trials // versions
        self._threads = threads = max(min(threads, 2 * self._each // _TILE_OF_VERSIONS), 1)
        self.count = -(-self._each // (_longest_tile(code, versions) * threads)) * threads
        # The last tile is filled out with copies of the last trial.
        self._length = -(-self._each // (self.count * WIDTH)) * WIDTH
        shape = self.count, code.rows, versions, self._length
        self._memory = memory = _memory_for(math.prod(shape) + WIDTH)
        start = -memory.ctypes.data % VECTOR_BYTES // memory.itemsize
        self._rows = memory[start : start + math.prod(shape)].reshape(shape)
        self._masks = np.zeros((self.count, code.rows), np.int64)
        self._places = np.full(self.count, -1, np.int64)
        self._loop, self._words = _loop(), code.words.ctypes.data
        self._functions = code.instructions.functions  # which compiling more would replace
        self._executor: ThreadPoolExecutor | None = None
        self._all = self._part(0, self.count)

    def release(self) -> None:
        """Ends its threads, and leaves its memory for later tiles. The system would be slow to give more."""
        if self._executor:
            self._executor.shutdown()
        if _LARGE_MEMORY <= self._memory.size <= _MOST_SPARE_MEMORY:
            _spare_memory[:] = [self._memory]
        del self._rows, self._all

    def widened(self, trials: int, versions: int, threads: int, keep_rows: bool) -> "Tiles":
        """Tiles for more trials, which have got as far as this one trial has."""
        wider = Tiles(self.code, trials, versions, threads)
        wider._places[:] = self._places
        if keep_rows:
            wider._rows[:, :, 0] = self._rows[:1, :, 0, :1]
        return wider

    def run_from(self, place: int, is_shared: bool = False) -> int:
        """Runs from this place each tile that halted before it. Gives the earliest place where one is now."""
        if self._threads == 1 or not is_shared:
            return self._run(self._all, place)
        self._executor = self._executor or ThreadPoolExecutor(self._threads - 1)
        edges = range(0, self.count + 1, self.count // self._threads)
        own, *others = (self._part(start, stop) for start, stop in pairwise(edges))
        begun = [self._executor.submit(self._run, part, place) for part in others]
        return min(self._run(own, place), *(each.result() for each in begun))

    def _part(self, start: int, stop: int) -> tuple[NDArray[np.int64], int]:
        """The words that tell the loop of some tiles, and their address. It leaves its answer in the last."""
        shared = self._functions, self.code.constants
        own = self._rows[start:], self._masks[start:], self._places[start:]
        sizes = stop - start, self.code.rows, len(self._versions), self._length * self._rows.itemsize
        addresses = [each.ctypes.data for each in (*shared, *own)]
        header = np.array([*addresses, *sizes, self.code.notes.ctypes.data, 0], np.int64)
        return header, header.ctypes.data

    def _run(self, part: tuple[NDArray[np.int64], int], place: int) -> int:
        header, address = part
        self._loop.run(address, self._words, place)
        return int(header.item(-1))

    @property
    def has_old_functions(self) -> bool:
        """Whether more have been compiled since it last looked."""
        return self._functions is not self.code.instructions.functions

    def try_again(self, place: int) -> None:
        """Lets the tiles that have halted at a place run from there, with any fallbacks that are new."""
        self._places[self._places == place] -= 1
        if self.has_old_functions:
            self._functions = self.code.instructions.functions
            self._all = self._part(0, self.count)

    def halted_before(self, place: int) -> Indexes:
        return np.flatnonzero(self._places < place)

    def trials_in(self, tiles: Indexes) -> Indexes:
        """The trial that each number stands for, of those that `read` gives for some tiles."""
        own = np.minimum((tiles[:, np.newaxis] * self._length + np.arange(self._length)), self._each - 1)
        return (self._versions[:, np.newaxis] * self._each + own.ravel()).ravel()

    def joined_mask(self, rows: Indexes | int) -> int:
        """The versions in which any of some rows has values of its own."""
        return int(np.bitwise_or.reduce(self._masks[:, rows], axis=None))

    def read(self, row: int, tiles: Indexes | None = None) -> Floats:
        """A copy of a row: all of its trials, or all that some tiles hold."""
        if tiles is not None:
            return self._copied(np.array([row]), tiles, self._versions).ravel()
        if len(self._versions) == 1:
            return self._rows[:, row].flatten()[: self.trials]
        return self.read_many(np.array([row])).ravel()

    def read_many(self, rows: Indexes, mask: int = -1) -> Floats:
        """A copy of some rows, shaped (rows, trials), for the versions in a mask that includes their own."""
        copied = self._copied(rows, np.arange(self.count), versions_in(mask, len(self._versions)))
        return copied[:, :, : self._each].reshape(len(rows), -1)

    def _copied(self, rows: Indexes, tiles: Indexes, versions: Indexes) -> Floats:
        """All that some tiles hold in some rows, shaped (rows, versions, trials)."""
        pieces = rows[:, np.newaxis, np.newaxis] + self.code.rows * tiles
        if len(self._versions) > 1:
            has_own = self._masks.take(pieces) >> versions[:, np.newaxis] & 1
            common = versions[has_own.argmin(1, keepdims=True)]
            pieces = pieces * len(self._versions) + np.where(has_own, versions[:, np.newaxis], common)
        copied: Floats = self._rows.reshape(-1, self._length).take(pieces, axis=0)
        return copied.reshape(len(rows), len(versions), -1)

    def write(self, row: int, numbers: Floats, tiles: Indexes | None = None, mask: int | None = None) -> None:
        """The reverse of `read`, or with a mask, of `read_many`. One number serves for all the trials."""
        chosen = slice(None) if tiles is None else tiles
        if len(numbers) == 1:
            self._rows[chosen, row, 0], self._masks[chosen, row] = numbers, 0
            return
        count = len(self._versions)
        if count == 1:
            self._fill(row, 0, numbers, tiles)
            return
        numbers = numbers.reshape(count if mask is None else len(versions_in(mask, count)), -1)
        if mask is None:
            numbers = numbers[versions_in(mask := differing(numbers), count)]
        self._masks[chosen, row] = mask
        for version, own in zip(versions_in(mask, count).tolist(), numbers, strict=True):
            self._fill(row, version, own, tiles)

    def _fill(self, row: int, version: int, numbers: Floats, tiles: Indexes | None) -> None:
        whole, rest = divmod(len(numbers), self._length)
        room = self._rows[:, row, version]
        room[slice(whole) if tiles is None else tiles] = numbers[: whole * self._length].reshape(
            -1, self._length
        )
        if tiles is None and whole < self.count:
            room[whole:] = numbers[-1]
            room[whole, :rest] = numbers[whole * self._length :]


def _memory_for(numbers: int) -> Floats:
    with suppress(IndexError):  # another thread may be first
        if numbers >= _LARGE_MEMORY and (spare := _spare_memory.pop()).size >= numbers:
            return spare
    return np.empty(numbers)


def _longest_tile(code: InstructionList, versions: int) -> int:
    if code.stops > 1 and len(code.words) < _WORDS_FOR_SHORT_TILES * code.stops:
        return _LONG_TILE
    return _SHORT_TILE if versions == 1 else _TILE_OF_VERSIONS


@cache
def _loop() -> MachineCode:
    return MachineCode(_LOOP)
