"""Small graphs compiled as the instructions of a bytecode, and the loop that runs a list of them.

A long list then costs nothing to compile. It is run on a *tile* of trials at a time, whose rows stay in the
processor's cache. An instruction is some words: its opcode, the row for its result, and one for each operand.
That is a row, or `~n` for the nth constant. A tile halts at an instruction that trips a guard, and at `STOP`.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Floats, Indexes
from rerisk.machine.graph import GraphNode, nodes_behind
from rerisk.machine.llvm import MachineCode
from rerisk.machine.vector_writer import VectorWriter

STOP = 0  # an opcode with no other words
MOST_OPCODES = 256

_WIDTH = 8  # trials in a vector
_VECTOR_BYTES = 8 * _WIDTH
# Trials. Rows that are not a power of two apart share out the cache evenly.
_SHORT_TILE, _LONG_TILE = 328, 4104
# With fewer words from one `STOP` to the next, a tile finds little in the cache, so long rows are quicker.
_WORDS_FOR_SHORT_TILES = 200

# It takes the words that `Tiles` lays out, the bytecode, and where in that to resume.
_LOOP = """define void @run(ptr %header, ptr %code, i64 %resume) nounwind {
entry:
%words = load [7 x i64], ptr %header
%0 = extractvalue [7 x i64] %words, 0
%1 = extractvalue [7 x i64] %words, 1
%2 = extractvalue [7 x i64] %words, 2
%3 = extractvalue [7 x i64] %words, 3
%functions = inttoptr i64 %0 to ptr
%constants = inttoptr i64 %1 to ptr
%memory = inttoptr i64 %2 to ptr
%places = inttoptr i64 %3 to ptr
%tiles = extractvalue [7 x i64] %words, 4
%tile_bytes = extractvalue [7 x i64] %words, 5
%row_bytes = extractvalue [7 x i64] %words, 6
br label %tile
tile:
%number = phi i64 [0, %entry], [%following, %halted]
%earliest = phi i64 [9223372036854775807, %entry], [%earlier, %halted]
%offset = mul i64 %number, %tile_bytes
%rows = getelementptr i8, ptr %memory, i64 %offset
%to_place = getelementptr i64, ptr %places, i64 %number
%was_at = load i64, ptr %to_place
%is_behind = icmp slt i64 %was_at, %resume
br i1 %is_behind, label %instruction, label %halted
instruction:
%place = phi i64 [%resume, %tile], [%next, %go_on]
%at = getelementptr i64, ptr %code, i64 %place
%opcode = load i64, ptr %at
%is_stop = icmp eq i64 %opcode, 0
br i1 %is_stop, label %halted, label %go_on
go_on:
%to_function = getelementptr ptr, ptr %functions, i64 %opcode
%function = load ptr, ptr %to_function
%length = call i64 %function(ptr %at, ptr %rows, ptr %constants, i64 %row_bytes)
%next = add i64 %place, %length
%has_tripped = icmp eq i64 %length, 0
br i1 %has_tripped, label %halted, label %instruction
halted:
%is_at = phi i64 [%was_at, %tile], [%place, %instruction], [%place, %go_on]
store i64 %is_at, ptr %to_place
%is_earlier = icmp slt i64 %is_at, %earliest
%earlier = select i1 %is_earlier, i64 %is_at, i64 %earliest
%following = add i64 %number, 1
%more = icmp slt i64 %following, %tiles
br i1 %more, label %tile, label %done
done:
%answer = getelementptr i64, ptr %header, i64 7
store i64 %earlier, ptr %answer
ret void
}"""


class Definition(NamedTuple):
    """What an instruction does to one trial. Its operands and result are floats."""

    operands: Sequence[GraphNode]
    result: GraphNode
    guards: Sequence[GraphNode]


class InstructionSet:
    """The instructions that have been defined. Each stays compiled for as long as this lasts."""

    def __init__(self) -> None:
        self.functions = np.zeros(MOST_OPCODES, np.int64)  # their addresses, by opcode
        self.size = STOP + 1
        self._uncompiled: dict[int, Definition] = {}
        self._modules: list[MachineCode] = []

    def add(self, definition: Definition) -> int:
        """Gives a new instruction's opcode. It cannot be run until `compile` has been called."""
        assert self.size < MOST_OPCODES
        self._uncompiled[self.size] = definition
        self.size += 1
        return self.size - 1

    def compile(self) -> None:
        """Compiles all that have been added since the last call, which is quicker than one at a time."""
        if not self._uncompiled:
            return
        declarations: dict[str, None] = {}
        functions = [
            _InstructionWriter(definition, declarations).function(opcode)
            for opcode, definition in self._uncompiled.items()
        ]
        listing = "".join(
            f"%to{opcode} = getelementptr ptr, ptr %table, i64 {opcode}\n"
            f"store ptr @instruction{opcode}, ptr %to{opcode}\n"
            for opcode in self._uncompiled
        )
        lister = f"define void @run(ptr %table, ptr %none, i64 %zero) nounwind {{\n{listing}ret void\n}}"
        self._modules.append(module := MachineCode("\n".join([*declarations, *functions, lister])))
        module.run(self.functions.ctypes.data, None, 0)
        self._uncompiled = {}


class InstructionList:
    """A list of instructions that ends in `STOP`, with its constants. The machine code trusts every word."""

    def __init__(
        self,
        instructions: InstructionSet,
        words: Sequence[int] | Indexes,
        constants: Floats,
        rows: int,
        stops: int = 1,
    ) -> None:
        """The words refer to so many `rows`, and so many of them are `stops`."""
        self.instructions, self.rows = instructions, rows
        self.words: NDArray[np.int64] = np.array(words, np.int64)
        self.constants = constants.repeat(_WIDTH)
        self.longest_tile = (
            _SHORT_TILE if len(words) >= _WORDS_FOR_SHORT_TILES * stops or stops == 1 else _LONG_TILE
        )

    def halting_at(self, places: Sequence[int]) -> "InstructionList":
        """The same code, with `STOP` for the opcodes in some places."""
        halting = copy(self)
        halting.words = self.words.copy()
        halting.words[list(places)] = STOP
        return halting


class Tiles:
    """The rows in which some code works on a block of trials, and how far each tile has got."""

    def __init__(self, code: InstructionList, trials: int) -> None:
        self.trials, self._code = trials, code
        self.count = -(-trials // code.longest_tile)
        self._length = -(-trials // (self.count * _WIDTH)) * _WIDTH
        self._whole = trials // self._length  # tiles. Any other is filled out with copies of the last trial.
        memory = np.empty(self.count * code.rows * self._length + _WIDTH)
        start = -memory.ctypes.data % _VECTOR_BYTES // memory.itemsize
        self._rows = memory[start : start - _WIDTH].reshape(self.count, code.rows, self._length)
        self._places = np.full(self.count, -1, np.int64)
        self._loop, self._words = _loop(), code.words.ctypes.data
        self._all = self._part(0, self.count)

    def widened(self, trials: int, keep_rows: bool) -> "Tiles":
        """Tiles for more trials, which have got as far as this one trial has."""
        wider = Tiles(self._code, trials)
        wider._places[:] = self._places
        if keep_rows:
            wider._rows[:] = self._rows[:1, :, :1]
        return wider

    def run_from(self, place: int, threads: int = 1) -> int:
        """Runs from this place each tile that halted before it. Gives the earliest place where one is now."""
        if (threads := min(threads, self.count)) == 1:
            return self._run(self._all, place)
        edges = [self.count * each // threads for each in range(threads + 1)]
        own, *others = (self._part(start, stop) for start, stop in pairwise(edges))
        with ThreadPoolExecutor(len(others)) as executor:
            begun = [executor.submit(self._run, part, place) for part in others]
            return min(self._run(own, place), *(each.result() for each in begun))

    def _part(self, start: int, stop: int) -> tuple[NDArray[np.int64], int]:
        """The words that tell the loop of some tiles, and their address. It leaves its answer in the last."""
        arrays = (
            self._code.instructions.functions,
            self._code.constants,
            self._rows[start:],
            self._places[start:],
        )
        row_bytes = self._length * self._rows.itemsize
        sizes = stop - start, self._code.rows * row_bytes, row_bytes
        header = np.array([*(each.ctypes.data for each in arrays), *sizes, 0], np.int64)
        return header, header.ctypes.data

    def _run(self, part: tuple[NDArray[np.int64], int], place: int) -> int:
        header, address = part
        self._loop.run(address, self._words, place)
        return int(header.item(-1))

    def halted_before(self, place: int) -> Indexes:
        return np.flatnonzero(self._places < place)

    def read(self, row: int, tiles: Indexes | None = None) -> Floats:
        """A copy of a row: all of its trials, or all that some tiles hold."""
        if tiles is None:
            return self._rows[:, row].flatten()[: self.trials]
        return self._rows[tiles, row].ravel()

    def read_many(self, rows: Indexes) -> Floats:
        """A copy of some rows, shaped (rows, trials)."""
        pieces = rows[:, np.newaxis] + self._rows.shape[1] * np.arange(self.count)
        copied: Floats = self._rows.reshape(-1, self._length).take(pieces, axis=0)
        return copied.reshape(len(rows), -1)[:, : self.trials]

    def write(self, row: int, numbers: Floats, tiles: Indexes | None = None) -> None:
        """The reverse of `read`. One number serves for all the trials."""
        if len(numbers) == 1:
            self._rows[slice(None) if tiles is None else tiles, row] = numbers
        elif tiles is not None:
            self._rows[tiles, row] = numbers.reshape(len(tiles), self._length)
        else:
            whole, filled = self._whole, self._whole * self._length
            self._rows[:whole, row] = numbers[:filled].reshape(whole, self._length)
            if whole < self.count:
                self._rows[whole:, row] = numbers[-1]
                self._rows[whole, row, : self.trials - filled] = numbers[filled:]


@cache
def _loop() -> MachineCode:
    return MachineCode(_LOOP)


class _InstructionWriter(VectorWriter):
    """Writes the function that does one instruction on a tile. It gives its length, or 0 if a guard trips."""

    def __init__(self, definition: Definition, declarations: dict[str, None]) -> None:
        super().__init__(_WIDTH, declarations)
        self._definition = definition
        self._words = {node: word for word, node in enumerate(definition.operands, 2)}

    def function(self, opcode: int) -> str:
        operands, result, guards = self._definition
        for node in nodes_behind([result, *guards], self._words.__contains__):
            self._names[node] = self._computed(node)
        self.raise_flag_at(guards)
        answer, length = self._name(result), 2 + len(operands)
        starts = "\n".join(_start_of_row(word) for word in range(1, length))
        body = self.take_lines()
        parameters = "ptr %words, ptr %rows, ptr %constants, i64 %row_bytes"
        return f"""define internal i64 @instruction{opcode}({parameters}) nounwind {{
entry:
{self._room_for_calls()}{starts}
br label %vector
vector:
%offset = phi i64 [0, %entry], [%next, %sound]
{body}
%raised = bitcast {self._mask} {self._raised} to i{_WIDTH}
%has_tripped = icmp ne i{_WIDTH} %raised, 0
br i1 %has_tripped, label %tripped, label %sound
sound:
%result = getelementptr i8, ptr %start1, i64 %offset
store <{_WIDTH} x double> {answer}, ptr %result, align 1
%next = add i64 %offset, {_VECTOR_BYTES}
%more = icmp ult i64 %next, %row_bytes
br i1 %more, label %vector, label %done
done:
ret i64 {length}
tripped:
ret i64 0
}}"""

    def _address(self, node: GraphNode) -> str:
        word = self._words[node]
        offset = self.named(f"and i64 %offset, %moves{word}")
        return self.named(f"getelementptr i8, ptr %start{word}, i64 {offset}")


def _start_of_row(word: int) -> str:
    """The lines that find what a word stands for. A constant is one vector, along which nothing moves."""
    return f"""%to_word# = getelementptr i64, ptr %words, i64 #
%word# = load i64, ptr %to_word#
%stays# = ashr i64 %word#, 63
%moves# = xor i64 %stays#, -1
%number# = xor i64 %word#, %stays#
%is_constant# = icmp slt i64 %word#, 0
%table# = select i1 %is_constant#, ptr %constants, ptr %rows
%size# = select i1 %is_constant#, i64 {_VECTOR_BYTES}, i64 %row_bytes
%bytes# = mul i64 %number#, %size#
%start# = getelementptr i8, ptr %table#, i64 %bytes#""".replace("#", str(word))
