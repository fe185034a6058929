"""A tape's entries as arrays, so that planning its steps takes no loop over Python's objects."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, compress, repeat, starmap
from operator import is_, itemgetter, mul
from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Indexes, Mask, distinct_values
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.machine.spreading import Bits, spread

COST_OF_AN_INPUT = 20  # which is usually a draw
_MOST_KEPT_VALUES = 20_000_000


class _Fields(NamedTuple):
    """What is read off some entries one by one, which is most of the work of making a table."""

    is_step: Mask
    is_input: Mask
    is_settle: Mask
    cells: Indexes
    identities: Indexes  # of the operations. All that settle a cell have 0.
    counts: Indexes  # of the operands
    slots_read: Indexes  # by read

    @staticmethod
    def of(entries: Sequence[Entry]) -> "_Fields":
        types = list(map(type, entries))
        is_step, is_input = _which_are(Step, types), _which_are(Input, types)
        steps: list[Any] = list(compress(entries, is_step.tobytes()))
        operations, operands, shapes = (list(map(itemgetter(field), steps)) for field in range(3))
        cells, is_settle = is_input.astype(np.intp), np.zeros(len(entries), bool)
        counts, identities = np.zeros((2, len(entries)), np.intp)
        cells[is_step] = _indexes(starmap(mul, shapes))
        counts[is_step] = _indexes(map(len, operands))
        is_settle[is_step] = _which_are(Settle, map(type, operations))
        identities[is_step] = _indexes(map(id, operations))
        identities[is_settle] = 0
        slots_read = _indexes(chain.from_iterable(operands))
        return _Fields(is_step, is_input, is_settle, cells, identities, counts, slots_read)

    def followed_by(self, other: "_Fields") -> "_Fields":
        return _Fields._make(map(np.concatenate, zip(self, other, strict=True)))

    def at(self, places: Indexes) -> "_Fields":
        counts = self.counts[places]
        shifts = np.cumsum(self.counts)[places] - np.cumsum(counts)
        reads = np.arange(counts.sum()) + shifts.repeat(counts)
        return _Fields._make([*(field[places] for field in self[:-1]), self.slots_read[reads]])


class StepTable:
    """Arrays by *place*, which is an entry's position in their order, and by *read*, which is one operand.

    A step's reads are next to one another, from its place in `starts`.
    """

    def __init__(self, entries: Mapping[int, Entry], earlier: "StepTable | None" = None) -> None:
        """`entries` are by slot, each after its operands. An `earlier` table with most of them saves time."""
        self.by_slot, self.entries = entries, list(entries.values())
        self.size = len(self.entries)
        self.slots = _indexes(entries)
        self._fields: _Fields = self._fields_after(earlier) if earlier else _Fields.of(self.entries)
        self.is_step, self.is_input, self.is_settle, cells, identities, counts, slots_read = self._fields
        self.is_constant = ~(self.is_step | self.is_input)
        self.cells = cells  # that each holds for a trial. A constant holds none.
        self.starts: Indexes = np.concatenate([[0], np.cumsum(counts)])
        self.readers = np.arange(self.size).repeat(counts)
        # Slots that are negative count from the end.
        room = max(self.slots.max(initial=0), slots_read.max(initial=0)) + 1 - self.slots.min(initial=0)
        self._places = np.zeros(room, np.intp)
        self._places[self.slots] = np.arange(self.size)
        self.operands = self._places[slots_read]

        # Steps are of one kind if they share the very same operation, and so are all that settle a cell.
        steps = np.flatnonzero(self.is_step)
        _, examples, kinds = np.unique(identities[steps], return_index=True, return_inverse=True)
        # By kind:
        self.operations: list[Operation] = [self.step_at(each).operation for each in steps[examples].tolist()]
        self.kinds = np.full(self.size, len(examples))  # which for what is no step is one past the last
        self.kinds[steps] = kinds

    def _fields_after(self, earlier: "StepTable") -> _Fields:
        """Its fields, taken from an earlier table wherever that has the very same entry in the same slot."""
        is_same = np.frombuffer(bytes(map(is_, self.entries, map(earlier.by_slot.get, self.by_slot))), bool)
        others, places = np.flatnonzero(~is_same), np.empty(self.size, np.intp)
        places[is_same] = earlier._places[self.slots[is_same]]
        places[others] = earlier.size + np.arange(len(others))
        new = _Fields.of(list(map(self.entries.__getitem__, others.data)))
        return earlier._fields.followed_by(new).at(places)

    def places_of(self, slots: Iterable[int]) -> Indexes:
        return self._places[_indexes(slots)]

    def mask_of(self, slots: Iterable[int]) -> Mask:
        """The places of those of some slots that it has."""
        chosen = np.zeros(self.size, bool)
        chosen[self.places_of(filter(self.by_slot.__contains__, slots))] = True
        return chosen

    def entries_at(self, chosen: Mask) -> dict[int, Entry]:
        places = np.flatnonzero(chosen)
        return dict(zip(self.slots[places].tolist(), map(self.entries.__getitem__, places.data), strict=True))

    def step_at(self, place: int) -> Step:
        step = self.entries[place]
        assert isinstance(step, Step)
        return step

    def operands_of(self, place: int) -> list[int]:
        """Their places."""
        operands: list[int] = self.operands[self.starts[place] : self.starts[place + 1]].tolist()
        return operands

    def declared(self, name: str) -> Indexes:
        """For each place, a whole number that its step's operation may have under a name, or else 0."""
        return _indexes([*(getattr(operation, name, 0) for operation in self.operations), 0])[self.kinds]

    @cached_property
    def cells_read(self) -> Indexes:
        """For each place, how many cells its operands hold for a trial."""
        return np.bincount(self.readers, self.cells[self.operands], self.size).astype(np.intp)

    def trials_to_keep(self, kept: Mask) -> int:
        """How many trials of some entries' values there is room to hold at once."""
        return max(_MOST_KEPT_VALUES // max(int(self.cells[kept].sum()), 1), 1)

    def read_by(self, readers: Mask) -> Mask:
        """The entries that some steps take as operands."""
        is_read = np.zeros(self.size, bool)
        is_read[self.operands[readers[self.readers]]] = True
        return is_read

    def times_read_by(self, readers: Mask) -> Indexes:
        """For each place, how many operands of some steps it is."""
        return np.bincount(self.operands[readers[self.readers]], minlength=self.size)

    def reading(self, operands: Mask) -> Mask:
        """The steps that take any of some entries as an operand."""
        is_reader = np.zeros(self.size, bool)
        is_reader[self.readers[operands[self.operands]]] = True
        return is_reader

    def behind(self, results: Mask, short_of: Mask | None = None) -> Mask:
        """Some entries, and all that they rest on other than through those that it stops `short_of`."""
        goes_on = np.ones(self.size, bool) if short_of is None else ~short_of
        is_needed = self.passed_back(results, goes_on)
        return is_needed | self.read_by(is_needed & goes_on)

    def resting_on(self, entries: Mask) -> Mask:
        """Some entries, and all the steps that rest on them."""
        return self.passed_forward(entries | self.reading(entries))

    def passed_back(self, bits: Bits, steps: Mask) -> Bits:
        """Bits by place, once some steps have given theirs to the inputs and steps that they read."""
        readers, operands = self._links
        chosen = steps[readers]
        return spread(bits, operands[chosen][::-1], readers[chosen][::-1])

    def passed_forward(self, bits: Bits) -> Bits:
        """Bits by place, once each input or step has given its own to every step that rests on it."""
        return spread(bits, *self._links)

    @cached_property
    def _links(self) -> tuple[Indexes, Indexes]:
        """The reader and operand of each read of what is no constant."""
        varies = ~self.is_constant[self.operands]
        return self.readers[varies], self.operands[varies]

    def cost_of(self, chosen: Mask) -> int:
        """The cost of one trial of some inputs and steps, in simple operations.

        A step pays for the largest array that it reads, unless its operation only `picks` from it. Making an
        array pays for one such reading, which its largest readers share. It is not simply the first one's,
        since results follow from costs and must not depend on the order of the steps.
        """
        readers, arrays = self._reads_of_arrays
        are_chosen = chosen[readers] & chosen[arrays]
        readers, arrays = readers[are_chosen], arrays[are_chosen]
        cells, largest, rereading = self.cells[readers], np.zeros(self.size, np.intp), np.zeros(self.size)
        np.maximum.at(largest, arrays, cells)
        is_largest = cells == largest[arrays]
        prepaid = np.where(is_largest, 1 / np.bincount(arrays, is_largest)[arrays], 0)
        np.maximum.at(rereading, readers, (self.cells[arrays] - cells) * (1 - prepaid))
        own = int(self.cells[chosen].sum() + self._further_costs[chosen].sum())
        return own + round(math.fsum(rereading[rereading > 0].data))

    @cached_property
    def _reads_of_arrays(self) -> tuple[Indexes, Indexes]:
        """Each step that reads an array through, and that array. No pair comes twice."""
        reads_through = (self.cells[self.operands] > 1) & (self.declared("picks") == 0)[self.readers]
        pairs = self.readers[reads_through] * self.size + self.operands[reads_through]
        return np.divmod(distinct_values(pairs), max(self.size, 1))

    @cached_property
    def _further_costs(self) -> Indexes:
        """What each costs besides its cells."""
        return np.where(self.is_input, COST_OF_AN_INPUT - 1, self.declared("cost"))


def _indexes(numbers: Iterable[int]) -> Indexes:
    return np.fromiter(numbers, np.intp)


def _which_are(kind: type, types: Iterable[type]) -> Mask:
    return np.frombuffer(bytes(map(is_, types, repeat(kind))), bool)
