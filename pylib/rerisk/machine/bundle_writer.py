"""Writes the function that does a bundle of instructions on a tile. `tiles.py` explains its masks."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import count
from typing import NamedTuple

from rerisk.machine.definition import Definition
from rerisk.machine.graph import FLOAT, GraphNode
from rerisk.machine.vector_writer import VectorWriter
from rerisk.machine.vectors import DOUBLE, WORD

WIDTH = 8  # trials in a vector
VECTOR_BYTES = 8 * WIDTH
ROW, CONSTANT = 0, -1  # where an operand comes from, unless it is from so many instructions before
COUNTS_ZEROS = "declare i64 @llvm.cttz.i64(i64, i1)"

# How many of their first operands must be finite for their results to be.
_KEEPING_FAULTS = {"add": 2, "subtract": 2, "multiply": 2, "divide": 1, "absolute": 1, "negative": 1}
_PARAMETERS = (
    "ptr %words, ptr %rows, ptr %masks, ptr %constants, i64 %version_bytes, i64 %versions, ptr %notes"
)


class Member(NamedTuple):
    """One instruction of a bundle."""

    opcode: int
    sources: tuple[int, ...]  # of its operands
    is_stored: bool = True  # It need not be, if only the bundle reads its result.


class BundleWriter(VectorWriter):
    """Writes one function. That gives how many words it has done, or 0 if a guard trips."""

    def __init__(
        self, bundle: Sequence[Member], definitions: Sequence[Definition], declarations: dict[str, None]
    ) -> None:
        """The `definitions` are by opcode."""
        super().__init__(WIDTH, declarations)
        self._members = [(each, definitions[each.opcode]) for each in bundle]
        self._first_words = [0]  # of each member, and one more for the end
        for each in bundle:
            self._first_words.append(self._first_words[-1] + 2 + len(each.sources))
        self._pointers: dict[GraphNode, str] = {}
        self._notes: dict[int, str] = {}  # by a member's first word

    def function(self, name: str) -> str:
        read, written, joined = self._find_rows()
        finding = self.take_lines()
        starts = "\n".join([*map(_start_of_operand, read), *map(_start_of_result, written)])
        faults, words, floats = self._work_out_a_vector(), self.type_of(WORD), self.type_of(DOUBLE)
        return f"""define internal i64 @{name}({_PARAMETERS}) nounwind {{
entry:
{self._room_for_calls()}%row_bytes = mul i64 %version_bytes, %versions
{finding}
; It does the versions in which any operand has values of its own, and the first of the others.
%one_more = add i64 {joined}, 1
%with_common = or i64 {joined}, %one_more
%beyond = shl i64 -1, %versions
%all = xor i64 %beyond, -1
%due = and i64 %with_common, %all
br label %version
version:
%left = phi i64 [%due, %entry], [%later, %version_done]
%number = call i64 @llvm.cttz.i64(i64 %left, i1 true)
%bit = shl i64 1, %number
%own_offset = mul i64 %number, %version_bytes
{starts}
br label %vector
vector:
%offset = phi i64 [0, %version], [%next, %sound]
%faults_before = phi {words} [zeroinitializer, %version], [%faults, %sound]
{self.take_lines()}
%own_faults = bitcast {floats} {faults} to {words}
%faults = or {words} %faults_before, %own_faults
%raised = bitcast {self._mask} {self._raised} to i{WIDTH}
%has_tripped = icmp ne i{WIDTH} %raised, 0
br i1 %has_tripped, label %tripped, label %sound
sound:
%next = add i64 %offset, {VECTOR_BYTES}
%more = icmp ult i64 %next, %version_bytes
br i1 %more, label %vector, label %vectors_done
vectors_done:
%all_faults = bitcast {words} %faults to {floats}
%are_nan = fcmp uno {floats} %all_faults, zeroinitializer
%nan_bits = bitcast {self._mask} %are_nan to i{WIDTH}
%has_faults = icmp ne i{WIDTH} %nan_bits, 0
br i1 %has_faults, label %tripped, label %version_done
version_done:
%later = xor i64 %left, %bit
%is_done = icmp eq i64 %later, 0
br i1 %is_done, label %done, label %version
done:
ret i64 {self._first_words[-1]}
tripped:
ret i64 0
}}"""

    def _find_rows(self) -> tuple[list[int], list[int], str]:
        """Finds what each word stands for, and sets the results' masks.

        Gives the words of the rows that are read and written, and the name of all the masks joined.
        """
        read, written = [], []
        masks: list[str] = []
        for (member, definition), first in zip(self._members, self._first_words, strict=False):
            if definition.note:
                address = self.named(f"getelementptr i64, ptr %notes, i64 {first}")
                self._notes[first] = self.in_all_lanes(WORD, self.named(f"load i64, ptr {address}")).name
            own = ["0"]
            for word, source in enumerate(member.sources, first + 2):
                if source == ROW:
                    self._lines += [_row(word), _mask_of_operand(word)]
                    own.append(f"%mask{word}")
                    read.append(word)
                elif source == CONSTANT:
                    self._lines.append(_constant(word))
                else:
                    own.append(masks[-source])
            masks.append(self._joined(own))
            if member.is_stored:
                self._lines += [_row(first + 1), f"store i64 {masks[-1]}, ptr %to_mask{first + 1}"]
                written.append(first + 1)
        return read, written, self._joined(masks)

    def _joined(self, masks: Sequence[str]) -> str:
        return reduce(lambda left, right: self.named(f"or i64 {left}, {right}"), masks)

    def _work_out_a_vector(self) -> str:
        """Gives the name of a vector that is NaN where something is not finite that must be, or else 0."""
        results: list[str] = []
        finite: dict[str, None] = {}
        implied: dict[str, list[str]] = {}  # by a number's name, those that are finite if it is
        for (member, definition), first in zip(self._members, self._first_words, strict=False):
            self._names = {definition.note: self._notes[first]} if definition.note else {}
            for word, operand, source in zip(count(first + 2), definition.operands, member.sources):
                if source > 0:
                    self._names[operand] = results[-source]
                else:
                    self._pointers[operand] = f"%start{word}" if source == CONSTANT else self._in_row(word)
            for node in definition.nodes:
                name = self._names[node] = self._computed(node)
                if node.dtype == FLOAT:
                    implied[name] = list(
                        map(self._name, node.operands[: _KEEPING_FAULTS.get(node.operation, 0)])
                    )
            self.raise_flag_at(definition.guards)
            finite |= dict.fromkeys(map(self._name, definition.finite))
            results.append(self._name(definition.result))
            if member.is_stored:
                self._pointers[definition.result] = self._in_row(first + 1)
                self._store(definition.result, results[-1])
        return self._times_zero(_without_implied(list(finite), implied))

    def _times_zero(self, names: Sequence[str]) -> str:
        """The sum of some numbers times 0."""
        floats, total = self.type_of(DOUBLE), "zeroinitializer"
        for name in names:
            terms = [f"{floats} {each}" for each in (name, "zeroinitializer", total)]
            total = self.intrinsic("llvm.fmuladd", DOUBLE, terms).name
        return total

    def _in_row(self, word: int) -> str:
        return self.named(f"getelementptr i8, ptr %start{word}, i64 %offset")

    def _address(self, node: GraphNode) -> str:
        return self._pointers[node]


def _without_implied(names: Sequence[str], implied: Mapping[str, Sequence[str]]) -> list[str]:
    """Those of some numbers whose being finite does not follow from the others'. `implied` is in order."""
    follow: set[str] = set()
    for name in reversed(list(implied)):
        if name in follow or name in names:
            follow.update(implied[name])
    return [name for name in names if name not in follow]


_WORD = """%to_word# = getelementptr i64, ptr %words, i64 #
%word# = load i64, ptr %to_word#"""


def _row(word: int) -> str:
    return f"""{_WORD}
%bytes# = mul i64 %word#, %row_bytes
%row# = getelementptr i8, ptr %rows, i64 %bytes#
%to_mask# = getelementptr i64, ptr %masks, i64 %word#""".replace("#", str(word))


def _constant(word: int) -> str:
    """The lines that find a constant, which is one vector for all the trials."""
    return f"""{_WORD}
%number# = xor i64 %word#, -1
%start# = getelementptr <{WIDTH} x double>, ptr %constants, i64 %number#""".replace("#", str(word))


def _mask_of_operand(word: int) -> str:
    return """%mask# = load i64, ptr %to_mask#
%sharing# = xor i64 %mask#, -1
%common# = call i64 @llvm.cttz.i64(i64 %sharing#, i1 true)
%common_offset# = mul i64 %common#, %version_bytes""".replace("#", str(word))


def _start_of_operand(word: int) -> str:
    """The lines that find an operand's trials in one version: its own, or else the common ones."""
    return """%own_bit# = and i64 %mask#, %bit
%has_own# = icmp ne i64 %own_bit#, 0
%offset# = select i1 %has_own#, i64 %own_offset, i64 %common_offset#
%start# = getelementptr i8, ptr %row#, i64 %offset#""".replace("#", str(word))


def _start_of_result(word: int) -> str:
    return f"%start{word} = getelementptr i8, ptr %row{word}, i64 %own_offset"
