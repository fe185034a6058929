"""Small graphs compiled as the instructions of a bytecode, so that a long list costs nothing to compile.

An instruction is some words: the number of its function, the row for its result, and one for each operand.
That is a row, or `~n` for the nth constant. `tiles.py` runs a list of them.

The function of an instruction may do a *bundle* of those that begin there, and keep the values that pass
between them in registers. If one of its guards trips, they are done one by one instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.machine.bundle_writer import COUNTS_ZEROS, BundleWriter, Member
from rerisk.machine.definition import Definition
from rerisk.machine.llvm import MachineCode

STOP = 0  # in place of a function's number, with no other words

Bundle = tuple[Member, ...]


class InstructionSet:
    """The instructions that have been defined, and their functions. Each lasts as long as this does."""

    def __init__(self) -> None:
        self.definitions: list[Definition] = []  # by opcode
        self.numbers: dict[Bundle, int] = {}  # of the functions
        self.functions = np.zeros(STOP + 1, np.int64)  # the addresses of those that are compiled, by number
        self._modules: list[MachineCode] = []

    def add(self, definition: Definition) -> int:
        """Gives a new instruction's opcode."""
        self.definitions.append(definition)
        return len(self.definitions) - 1

    def number_of(self, bundle: Bundle) -> int:
        """The number of a bundle's function. It cannot be run until `compile` has been called."""
        if len(bundle) > 1:
            self.number_of(_first_alone(bundle))
        return self.numbers.setdefault(bundle, STOP + 1 + len(self.numbers))

    def compile(self) -> None:
        """Compiles all that have been asked for since the last call, which is quicker than one at a time."""
        new = {number: bundle for bundle, number in self.numbers.items() if number >= len(self.functions)}
        if not new:
            return
        declarations: dict[str, None] = {COUNTS_ZEROS: None}
        sources = [self._source(number, bundle, declarations) for number, bundle in new.items()]
        listing = "".join(
            f"%to{number} = getelementptr ptr, ptr %table, i64 {number}\n"
            f"store ptr @bundle{number}, ptr %to{number}\n"
            for number in new
        )
        lister = f"define void @run(ptr %table, ptr %none, i64 %zero) nounwind {{\n{listing}ret void\n}}"
        self._modules.append(module := MachineCode("\n".join([*declarations, *sources, lister])))
        functions = np.concatenate([self.functions, np.zeros(len(new), np.int64)])
        module.run(functions.ctypes.data, None, 0)
        self.functions = functions

    def _source(self, number: int, bundle: Bundle, declarations: dict[str, None]) -> str:
        # The loop halts at 0, and takes what is negative for a function to try instead.
        if_tripped = -self.numbers[_first_alone(bundle)] if len(bundle) > 1 else 0
        return BundleWriter(bundle, self.definitions, declarations).function(f"bundle{number}", if_tripped)


def _first_alone(bundle: Bundle) -> Bundle:
    return (bundle[0]._replace(is_stored=True),)


@dataclass(frozen=True, eq=False)
class InstructionList:
    """A list of instructions that ends in `STOP`. The machine code trusts every word."""

    instructions: InstructionSet
    words: Indexes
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
