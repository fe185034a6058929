"""Finds the runs of instructions that come again and again, as a filled formula's do, to be compiled whole.

The instructions are cut into short runs at places that only their neighbours decide. So a sequence that
repeats is cut alike each time, whatever comes before it.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Indexes, Mask, distinct_values
from rerisk.formula.values.arrays import groups_of_trials
from rerisk.machine.bundle_writer import CONSTANT, ROW, Member
from rerisk.machine.definition import Definition
from rerisk.machine.instruction_set import Bundle, InstructionSet

_REACH = 6  # instructions on either side that decide a cut. A run has about twice as many.
_LONGEST = 24  # which most of the periods that are too short to be cut divide
_MOST_NODES = 60  # of an instruction that is worth bundling
_USES_TO_REPAY_A_BUNDLE = 300  # Both compiling it and what it saves grow with its length.
_MOST_FUNCTIONS = 600  # in one process, beyond which only single instructions get more
_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)


class Instructions(NamedTuple):
    """Some instructions in the order of running. An instruction's *moment* is its place among them."""

    opcodes: Indexes
    origins: Indexes  # for each operand of each in turn: the moment that gives it, or one of the two below
    firsts: Indexes  # where each one's origins begin, and one more for the end
    last_reads: Indexes  # the moment until which each result is needed


FROM_NUMPY, FROM_CONSTANTS = -1, -2


class Bundles:
    """For each moment, the `ends` of its bundle, and the functions that do it `alone` and with the `rest`.

    Most often an instruction is a bundle by itself.
    """

    def __init__(self, listed: Instructions, breaks: Indexes, instructions: InstructionSet) -> None:
        """A bundle begins at each of the `breaks`."""
        self._listed, self._instructions = listed, instructions
        self.alone = self._functions_alone()
        self.rest, self.ends = self.alone.copy(), np.arange(len(self.alone))
        for start, stop, number in self._repaying(self._cuts(breaks)):
            self.rest[start], self.ends[start:stop] = number, stop - 1

    def _functions_alone(self) -> Indexes:
        opcodes, origins, firsts, _ = self._listed
        sources, alone = np.where(origins == FROM_CONSTANTS, CONSTANT, ROW), np.empty_like(opcodes)
        for opcode in distinct_values(opcodes).tolist():
            uses, width = (
                np.flatnonzero(opcodes == opcode),
                len(self._instructions.definitions[opcode].operands),
            )
            own = sources[firsts[uses] + np.arange(width)[:, np.newaxis]]  # shaped (operands, uses)
            for alike in groups_of_trials(own.astype(float)):
                member = Member(opcode, tuple(own[:, alike[0]].tolist()))
                alone[uses[alike]] = self._instructions.number_of((member,))
        return alone

    def _cuts(self, breaks: Indexes) -> Indexes:
        """The moments at which runs begin, and one more for the end."""
        count, definitions = len(self.alone), self._instructions.definitions
        stands_alone = np.array(list(map(_is_slow, definitions)), bool)[self._listed.opcodes]
        is_cut = np.append(stands_alone | _stands_out(self.alone), True)
        is_cut[1:] |= stands_alone
        is_cut[breaks] = True
        since = np.arange(count + 1) - np.maximum.accumulate(np.where(is_cut, np.arange(count + 1), 0))
        return np.flatnonzero(since % _LONGEST == 0)

    def _repaying(self, cuts: Indexes) -> Iterator[tuple[int, int, int]]:
        """The start, stop and function of each run that is common enough."""
        patterns, instructions = _Patterns(self._listed, cuts), self._instructions
        alike: dict[bytes, list[tuple[int, int]]] = defaultdict(list)
        for start, stop in pairwise(cuts.tolist()):
            if stop - start > 1:
                alike[patterns.text(start, stop)].append((start, stop))
        for runs in sorted(alike.values(), key=len, reverse=True):
            if len(runs) < _USES_TO_REPAY_A_BUNDLE:
                break
            bundle = patterns.bundle(*runs[0])
            if len(instructions.numbers) < _MOST_FUNCTIONS or bundle in instructions.numbers:
                number = instructions.number_of(bundle)
                yield from ((start, stop, number) for start, stop in runs)


class _Patterns:
    """Each instruction's `Member`, as numbers: its opcode, whether it is stored, and its sources."""

    def __init__(self, listed: Instructions, cuts: Indexes) -> None:
        opcodes, origins, firsts, last_reads = listed
        moments, lengths, widths = np.arange(len(opcodes)), np.diff(cuts), np.diff(firsts)
        readers = moments.repeat(widths)
        is_within = origins >= cuts[:-1].repeat(lengths)[readers]
        sources = np.where(is_within, readers - origins, np.where(origins == FROM_CONSTANTS, CONSTANT, ROW))
        self._edges = edges = firsts + 2 * np.arange(len(firsts))
        self._numbers = numbers = np.empty(edges[-1], np.int16)
        numbers[edges[:-1]], numbers[edges[:-1] + 1] = opcodes, last_reads >= cuts[1:].repeat(lengths)
        numbers[np.arange(len(origins)) + 2 * (readers + 1)] = sources

    def text(self, start: int, stop: int) -> bytes:
        """What is the same for runs that one function can do."""
        return self._numbers[self._edges.item(start) : self._edges.item(stop)].tobytes()

    def bundle(self, start: int, stop: int) -> Bundle:
        members = (
            self._numbers[first:end].tolist() for first, end in pairwise(self._edges[start : stop + 1])
        )
        return tuple(
            Member(opcode, tuple(sources), bool(is_stored)) for opcode, is_stored, *sources in members
        )


def _is_slow(definition: Definition) -> bool:
    """Whether it takes far longer than its rows do. Alone, it is done for the fewest versions."""
    nodes = definition.nodes
    return len(nodes) > _MOST_NODES or any(node.operation in ("call", "load") for node in nodes)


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
