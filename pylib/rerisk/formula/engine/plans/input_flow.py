"""Which inputs a plan's steps rest on. Each input or result has a bit, which is passed along the steps."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from rerisk.core.arrays import Indexes, Mask
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.engine.plans.tape import Input
from rerisk.machine.spreading import Bits, no_bits


def keyed_inputs(table: StepTable, chosen: Mask) -> list[tuple[Hashable, int]]:
    """The key and place of each input among some entries, in their order."""
    places = np.flatnonzero(chosen & table.is_input).tolist()
    return [(entry.key, place) for place in places if isinstance(entry := table.entries[place], Input)]


def inputs_behind(table: StepTable, results: Mapping[Hashable, int]) -> dict[Hashable, list[Hashable]]:
    """The keys of the inputs behind each result, in the order of the steps. `results` gives their slots."""
    served = no_bits(table.size, len(results))
    for number, place in enumerate(table.places_of(results.values()).tolist()):
        served[place] = served.item(place) | 1 << number
    served = table.passed_back(served, table.is_step)
    inputs = [(key, served.item(place)) for key, place in keyed_inputs(table, table.is_input)]
    found: list[list[Hashable]] = [[] for _ in results]
    lists_of = {bits: [found[number] for number in _set_bits(bits)] for bits in {bits for _, bits in inputs}}
    for key, bits in inputs:
        for keys in lists_of[bits]:
            keys.append(key)
    return dict(zip(results, found, strict=True))


def _set_bits(bits: int) -> Iterable[int]:
    digits, number = bin(bits)[:1:-1], -1
    while (number := digits.find("1", number + 1)) >= 0:
        yield number


def _grouped(bits: Bits) -> tuple[list[int], Indexes]:
    """The distinct sets of bits, and which of them each place has."""
    if bits.dtype != object:
        distinct, which = np.unique(bits, return_inverse=True)
        return distinct.tolist(), which
    sets = bits.tolist()
    groups = {each: number for number, each in enumerate(set(sets))}
    return list(groups), np.fromiter(map(groups.__getitem__, sets), np.intp)


class InputFlow:
    """The steps that each input reaches. Every step holds a bit for each, so a few thousand is its limit."""

    def __init__(self, table: StepTable, is_needed: Mask) -> None:
        self._is_needed = is_needed
        self._bit_of: dict[Hashable, int] = {}
        inputs = keyed_inputs(table, is_needed)
        resting_on = no_bits(table.size, len(inputs))
        for key, place in inputs:
            resting_on[place] = self._bit_of.setdefault(key, 1 << len(self._bit_of))
        groups, self._group_of = _grouped(table.passed_forward(resting_on))
        # A row of bytes for each group, so that testing a few bits of them all is one operation.
        width = len(self._bit_of) // 8 + 1
        self._bytes = np.frombuffer(
            b"".join([bits.to_bytes(width, "little") for bits in groups]), np.uint8
        ).reshape(-1, width)

    def reached_by(self, keys: Iterable[Hashable]) -> Mask:
        """Those of the needed entries that rest on some inputs."""
        changed = sum({self._bit_of.get(key, 0) for key in keys})
        wanted = np.frombuffer(changed.to_bytes(self._bytes.shape[1], "little"), np.uint8)
        are_reached = np.asarray((self._bytes[:, wanted > 0] & wanted[wanted > 0]).any(axis=1))
        return are_reached[self._group_of] & self._is_needed
