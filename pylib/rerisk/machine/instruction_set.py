"""Small graphs compiled as the instructions of a bytecode, so that a long list costs nothing to compile.

An instruction is some words: the number of its function, the row for its result, and one for each operand.
That is a row, or `~n` for the nth constant. `tiles.py` runs a list of them.

The function of an instruction may do a *bundle* of those that begin there, and keep the values that pass
between them in registers.

Where a function trips a guard, its *fallback* is tried on the same words. A bundle's does only its first
instruction. A single instruction's is a slower one that can take more, if it has been given any.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Floats, Indexes
from rerisk.machine.bundle_writer import COUNTS_ZEROS, BundleWriter, Member
from rerisk.machine.definition import Definition
from rerisk.machine.llvm import MachineCode

STOP = 0  # in place of a function's number, with no other words

_ADDRESS, _FALLBACK = range(2)

Bundle = tuple[Member, ...]


class InstructionSet:
    """The instructions that have been defined, and their functions. Each lasts as long as this does."""

    def __init__(self) -> None:
        self.definitions: list[Definition] = []  # by opcode
        self.numbers: dict[Bundle, int] = {}  # of the functions
        # By number, the address of each that is compiled, and the number of its fallback or else `STOP`.
        self.functions = np.zeros((STOP + 1, 2), np.int64)
        self._bundles: list[Bundle] = [()]  # by number
        self._modules: list[MachineCode] = []

    def add(self, definition: Definition) -> int:
        """Gives a new instruction's opcode."""
        self.definitions.append(definition)
        return len(self.definitions) - 1

    def number_of(self, bundle: Bundle) -> int:
        """The number of a bundle's function. It cannot be run until `compile` has been called."""
        if len(bundle) > 1:
            self.number_of(_first_alone(bundle))
        if bundle not in self.numbers:
            self.numbers[bundle] = len(self._bundles)
            self._bundles.append(bundle)
        return self.numbers[bundle]

    def last_resort(self, number: int) -> Member:
        """The instruction that is tried last, where a function and all its fallbacks trip."""
        while (fallback := self.functions.item(number, _FALLBACK)) != STOP:
            number = fallback
        return self._bundles[number][0]

    def give_fallback(self, member: Member, opcode: int) -> None:
        """Compiles another instruction that takes the same operands, to be tried where this one trips."""
        fallback = self.number_of((member._replace(opcode=opcode),))
        self.compile()
        self.functions[self.numbers[member,], _FALLBACK] = fallback

    def compile(self) -> None:
        """Compiles all that have been asked for since the last call, which is quicker than one at a time."""
        new = range(len(self.functions), len(self._bundles))
        if not new:
            return
        declarations: dict[str, None] = {COUNTS_ZEROS: None}
        sources = [
            BundleWriter(self._bundles[number], self.definitions, declarations).function(f"bundle{number}")
            for number in new
        ]
        listing = "".join(
            f"%to{number} = getelementptr [2 x i64], ptr %table, i64 {number}, i64 {_ADDRESS}\n"
            f"store ptr @bundle{number}, ptr %to{number}\n"
            for number in new
        )
        lister = f"define void @run(ptr %table, ptr %none, i64 %zero) nounwind {{\n{listing}ret void\n}}"
        self._modules.append(module := MachineCode("\n".join([*declarations, *sources, lister])))
        functions = np.concatenate([self.functions, np.zeros((len(new), 2), np.int64)])
        module.run(functions.ctypes.data, None, 0)
        for number in new:
            if len(bundle := self._bundles[number]) > 1:
                functions[number, _FALLBACK] = self.numbers[_first_alone(bundle)]
        self.functions = functions


def _first_alone(bundle: Bundle) -> Bundle:
    return (bundle[0]._replace(is_stored=True),)


@dataclass(frozen=True, eq=False)
class InstructionList:
    """A list of instructions that ends in `STOP`. The machine code trusts every word."""

    instructions: InstructionSet
    words: Indexes
    # A number for each instruction that asks for one, in the place of its first word.
    notes: NDArray[np.int64]
    constants: Floats  # each as a whole vector
    rows: int  # to which the words refer
    stops: int
    bundle_starts: Indexes  # the places of those of several instructions, in order
    unbundled: Indexes  # for each of those, the number of the function that does only its first

    def halting_at(self, places: Sequence[int]) -> "InstructionList":
        """The same code, with `STOP` for the instructions in some places."""
        words, bundles = self.words.copy(), np.searchsorted(self.bundle_starts, places, side="right") - 1
        bundles = bundles[bundles >= 0]  # which might pass over them
        words[self.bundle_starts[bundles]] = self.unbundled[bundles]
        words[list(places)] = STOP
        return replace(self, words=words)
