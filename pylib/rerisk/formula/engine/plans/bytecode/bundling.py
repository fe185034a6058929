"""Finds the runs of instructions that come again and again, as a filled formula's do, to be compiled whole.

The instructions are cut into short runs at places that only their neighbours decide. So a sequence that
repeats is cut alike each time, whatever comes before it.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Indexes, Mask
from rerisk.machine.bundle_writer import CONSTANT, ROW, Member
from rerisk.machine.instruction_set import Bundle, InstructionSet

_REACH = 6  # instructions on either side that decide a cut. A run has about twice as many.
_LONGEST = 24  # which most of the periods that are too short to be cut divide
_USES_TO_REPAY_A_BUNDLE = 300  # Both compiling it and what it saves grow with its length.
_MOST_FUNCTIONS = 400  # in one process, beyond which only single instructions get more
_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)


class Instructions(NamedTuple):
    """Some instructions in the order of running. An instruction's *moment* is its place among them."""

    opcodes: Indexes
    # Shaped (instructions, most operands): the moment that gives each, or else one of the next three.
    origins: Indexes
    last_reads: Indexes  # the moment until which each result is needed


FROM_NUMPY, FROM_CONSTANTS, NO_OPERAND = -1, -2, -3


class Bundles:
    """For each moment, the `ends` of its bundle, and the functions that do it `alone` and with the `rest`.

    Most often an instruction is a bundle by itself.
    """

    def __init__(self, listed: Instructions, breaks: Indexes, instructions: InstructionSet) -> None:
        """A bundle begins at each of the `breaks`."""
        self._listed, self._instructions = listed, instructions
        self._moments = moments = np.arange(len(listed.opcodes))
        self.alone = self._functions_alone()
        self.rest, self.ends = self.alone.copy(), moments.copy()
        for start, stop, number in self._repaying(self._cuts(breaks)):
            self.rest[start], self.ends[start:stop] = number, stop - 1

    def _functions_alone(self) -> Indexes:
        opcodes, origins, _ = self._listed
        kinds = opcodes.copy()  # and then a bit for each operand that is a constant
        for own in origins.T:
            kinds = 2 * kinds + (own == FROM_CONSTANTS)
        _, examples, kinds = np.unique(kinds, return_index=True, return_inverse=True)
        numbers = []
        for opcode, own in zip(opcodes[examples].tolist(), origins[examples].tolist(), strict=True):
            sources = (CONSTANT if each == FROM_CONSTANTS else ROW for each in own if each != NO_OPERAND)
            numbers.append(self._instructions.number_of((Member(opcode, tuple(sources)),)))
        return np.array(numbers, np.intp)[kinds]

    def _cuts(self, breaks: Indexes) -> Indexes:
        """The moments at which runs begin, and one more for the end."""
        count, definitions = len(self._moments), self._instructions.definitions
        # A call takes far longer than its rows do, and alone it is done for the fewest versions.
        is_slow = [any(node.operation in ("call", "loop") for node in each.nodes) for each in definitions]
        stands_alone = np.array(is_slow, bool)[self._listed.opcodes]
        is_cut = np.append(stands_alone | _stands_out(self.alone), True)
        is_cut[1:] |= stands_alone
        is_cut[breaks] = True
        since = np.arange(count + 1) - np.maximum.accumulate(np.where(is_cut, np.arange(count + 1), 0))
        return np.flatnonzero(since % _LONGEST == 0)

    def _repaying(self, cuts: Indexes) -> Iterator[tuple[int, int, int]]:
        """The start, stop and function of each run that is common enough, or has a function already."""
        lengths, instructions = np.diff(cuts), self._instructions
        patterns = self._patterns(cuts[:-1].repeat(lengths), cuts[1:].repeat(lengths) - 1)
        text, size = patterns.tobytes(), patterns.shape[1] * patterns.itemsize
        runs = [(start, stop) for start, stop in pairwise(cuts.tolist()) if stop - start > 1]
        texts = [text[start * size : stop * size] for start, stop in runs]
        numbers = {}
        for each, uses in Counter(texts).most_common():
            if uses < _USES_TO_REPAY_A_BUNDLE:
                break
            bundle = _bundle(np.frombuffer(each, patterns.dtype).reshape(-1, patterns.shape[1]))
            if len(instructions.numbers) < _MOST_FUNCTIONS or bundle in instructions.numbers:
                numbers[each] = instructions.number_of(bundle)
        return ((*run, numbers[each]) for run, each in zip(runs, texts, strict=True) if each in numbers)

    def _patterns(self, starts: Indexes, ends: Indexes) -> np.ndarray:
        """A row for each instruction, given its run's first and last moments: its `Member`, as numbers."""
        opcodes, origins, last_reads = self._listed
        patterns = np.empty((len(opcodes), 2 + origins.shape[1]), np.int16)
        patterns[:, 0], patterns[:, 1] = opcodes, last_reads > ends
        for column, own in enumerate(origins.T, 2):
            outside = np.where(own >= FROM_NUMPY, ROW, np.where(own == FROM_CONSTANTS, CONSTANT, NO_OPERAND))
            patterns[:, column] = np.where(own >= starts, self._moments - own, outside)
        return patterns


def _bundle(patterns: np.ndarray) -> Bundle:
    return tuple(
        Member(opcode, tuple(each for each in sources if each != NO_OPERAND), bool(is_stored))
        for opcode, is_stored, *sources in patterns.tolist()
    )


def _stands_out(functions: Indexes) -> Mask:
    """Where a hash of the next few functions is lower than at any place within reach."""
    padded = np.concatenate([functions, np.zeros(3, np.intp)]).astype(np.uint64)
    hashes = np.zeros(len(functions), np.uint64)
    for ahead in range(4):
        hashes = (hashes + padded[ahead : ahead + len(functions)]) * _SCRAMBLER
    is_lowest = np.ones(len(functions), bool)
    for distance in range(1, _REACH + 1):
        is_lowest[distance:] &= hashes[distance:] < hashes[:-distance]
        is_lowest[:-distance] &= hashes[:-distance] < hashes[distance:]
    return is_lowest
