"""Keeps a large model's totals from each pass over some trials, for when the same trials are run again.

A run passes over a model a dozen times: for the trials, the drivers and the tails. After an edit it makes
nearly the same passes. Most of the steps lead up to totals, so those behind a total that the edit does not
reach need not be done again.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Set
from functools import partial
from itertools import compress
from operator import is_
from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Mask
from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.plans.in_parts import run_in_parts
from rerisk.formula.engine.plans.input_flow import keyed_inputs
from rerisk.formula.engine.plans.interpreter import Emit, ValueFeed
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.engine.plans.tape import Input, Tape
from rerisk.formula.values.calendar import DATE_1904
from rerisk.formula.values.value import Value

with deferred_imports():
    from hashlib import sha256

_FEWEST_STEPS = 10_000
_MOST_INPUTS = 99  # With more, a block is fed in lots, and never comes here.
_FEWEST_TERMS = 8  # of a total
_STEPS_FOR_A_TOTAL = 100  # Copying out more would slow every pass.
_MOST_PASSES = 150
_MOST_LEFT = 0.6  # of a plan's cost. If the totals save less, the rest is not worth a plan of its own.

_Values = dict[int, Value]  # by slot
_Digests = frozenset[tuple[Any, bytes]]


class _Pass(NamedTuple):
    """All that decides a pass's values, besides its steps."""

    fed: _Digests  # its inputs, by key
    held: _Digests  # by slot
    trials: int  # which inputs of one value each do not show
    date_1904: bool

    def includes(self, other: "_Pass") -> bool:
        """Whether it is the same as another, but for any further inputs."""
        return self.fed >= other.fed and self._replace(fed=other.fed) == other


class _Kept(NamedTuple):
    """The key of the input that stands for a total."""

    slot: int


class KeptTotals:
    """Runs the plans of one table, and keeps the values in some `slots` from each pass."""

    def __init__(
        self,
        table: StepTable,
        tape: Tape,
        results: Set[int],
        room: int = 0,
        earlier: "KeptTotals | None" = None,
    ) -> None:
        """The table was made from the `tape`. It may keep `room` values.

        Besides totals it keeps the slots of `results`. It starts with all that still holds of the `earlier`.
        """
        self._table, self._tape, self._room = table, tape, room
        is_large = np.count_nonzero(table.is_step) >= _FEWEST_STEPS
        is_worthwhile = room and is_large and np.count_nonzero(table.is_input) <= _MOST_INPUTS
        self.slots: Set[int] = self._chosen(results) if is_worthwhile else frozenset()
        self._passes: dict[_Pass, _Values] = {}
        self._is_inherited = np.zeros(table.size, bool)  # whether all that is behind an entry is as it was
        self._earlier_passes = (
            self._still_holding(earlier) if earlier and earlier._passes and self.slots else {}
        )
        self._shortened: dict[tuple[Set[int], Set[int]], Plan | None] = {}

    def run(
        self, plan: Plan, feed: ValueFeed, emit: Emit, trials: int, held: _Values | None = None, most: int = 0
    ) -> None:
        """Like `plan.run`, with some slots `held` at other values, and with any `most` trials at once."""
        most = most or trials
        held = held or {}
        if not self.slots or plan.table is not self._table or len(self._passes) >= _MOST_PASSES:
            run_in_parts(_holding(plan, plan.wanted, held), feed, emit, trials, most)
            return
        fed = {key: feed(key) for key in plan.input_keys}
        this = _Pass(_digests(fed), _digests(held), trials, DATE_1904.get())
        known, found = self._known(this, plan), _Values()

        def give(slot: int, value: Value) -> None:
            if slot in self.slots and slot not in known:
                found[slot] = value  # which a plan that starts again gives anew
            if slot in plan.wanted:
                emit(slot, value)

        def take(key: Hashable) -> Value:
            return _copy(known[key.slot]) if isinstance(key, _Kept) else fed[key]

        shortened = self._shortened_by(plan, frozenset(known)) if known else None
        if shortened:
            held = {slot: value for slot, value in held.items() if slot not in known}
        run_in_parts(_holding(shortened or plan, plan.wanted | self.slots, held), take, give, trials, most)
        self._keep(this, known, found)

    def _keep(self, this: _Pass, known: _Values, found: _Values) -> None:
        kept = self._passes.setdefault(this, {})
        for slot, value in (known | found).items():
            if slot not in kept and value.numeric and self._room >= value.size:
                kept[slot] = value if slot in known else _copy(value)
                self._room -= value.size

    def _known(self, this: _Pass, plan: Plan) -> _Values:
        """What earlier passes have found of a plan's steps."""
        known: _Values = {}
        for passes, sought in ((self._earlier_passes, self._inherited_part(this)), (self._passes, this)):
            for other, values in passes.items():
                if other.includes(sought):
                    known |= values
        are_needed = plan.is_needed[self._table.places_of(known)]
        return dict(compress(known.items(), are_needed))

    def _inherited_part(self, this: _Pass) -> _Pass:
        """A pass without the new inputs and changed slots, on which no earlier total rests."""
        table, is_inherited = self._table, self._is_inherited
        keys = {key for key, _ in keyed_inputs(table, is_inherited)}
        held = compress(this.held, is_inherited[table.places_of(slot for slot, _ in this.held)])
        return this._replace(
            fed=frozenset(each for each in this.fed if each[0] in keys), held=frozenset(held)
        )

    def _chosen(self, results: Set[int]) -> frozenset[int]:
        """The results and then the longest totals, as far as there is room."""
        table = self._table
        terms = table.cells_read.astype(float)
        terms[table.places_of(results)] = np.inf
        places = np.flatnonzero((terms >= _FEWEST_TERMS) & table.is_step & (table.cells == 1))
        longest = places[np.argsort(-terms[places], kind="stable")[: table.size // _STEPS_FOR_A_TOTAL]]
        return frozenset(table.slots[longest].tolist())

    def _still_holding(self, earlier: "KeptTotals") -> dict[_Pass, _Values]:
        """The earlier passes in this table's slots, less the totals that rest on anything changed."""
        passes = earlier._passes.copy()  # to which another run may be adding
        slots = self._inherit(earlier, earlier.slots | {slot for each in passes for slot, _ in each.held})
        holding: dict[_Pass, _Values] = defaultdict(dict)
        for each, values in passes.items():
            held = frozenset((slots[slot], digest) for slot, digest in each.held if slot in slots)
            holding[each._replace(held=held)] |= {
                slots[slot]: value for slot, value in values.copy().items() if slots.get(slot) in self.slots
            }
        return holding

    def _inherit(self, earlier: "KeptTotals", slots: Set[int]) -> dict[int, int]:
        """Finds the entries that are as they were. Gives the new slots of some old ones among them."""
        table = self._table
        is_shared = np.frombuffer(bytes(map(is_, self._tape.entries, earlier._tape.entries)), bool)
        is_recorded = (table.slots >= 0) & (table.slots < len(is_shared))
        is_changed = np.ones(table.size, bool)
        is_changed[is_recorded] = ~is_shared[table.slots[is_recorded]]
        # A revised tape changes only what cells settle. Any other may have put anything in any slot.
        if (is_changed & is_recorded & ~table.is_settle).any():
            like = self._tape.like_slots(earlier._tape)
            self._is_inherited = table.mask_of(filter(table.by_slot.__contains__, like.values()))
            return {slot: like[slot] for slot in slots if slot in like}
        self._is_inherited = ~table.resting_on(is_changed)
        return {slot: slot for slot in table.slots[self._is_inherited].tolist() if slot in slots}

    def _shortened_by(self, plan: Plan, known: Set[int]) -> Plan | None:
        """The plan in which some slots are fed, or None if that would save little."""
        if (key := (frozenset(plan.wanted), known)) not in self._shortened:
            table = self._table
            is_known = table.mask_of(known)
            is_needed = table.behind(table.mask_of(plan.wanted), short_of=is_known)
            is_short = table.cost_of(is_needed & ~is_known) <= _MOST_LEFT * plan.cost
            self._shortened[key] = self._plan_fed(plan, is_needed, is_known) if is_short else None
        return self._shortened[key]

    def _plan_fed(self, plan: Plan, is_needed: Mask, is_known: Mask) -> Plan:
        entries = self._table.entries_at(is_needed)
        entries |= {slot: Input(_Kept(slot)) for slot in self._table.slots[is_needed & is_known].tolist()}
        return Plan(entries, plan.wanted, offered=self.slots)


def _holding(plan: Plan, wanted: Set[int], held: _Values) -> Plan:
    return plan.giving(wanted, {slot: partial(_instead, value) for slot, value in held.items()})


def _instead(value: Value, *_operands: Value) -> Value:
    return value


def _copy(value: Value) -> Value:
    """Numbers with an array of their own, since a run's caller may change its results."""
    return Value(value.data.copy(), True)


def _digests(values: Mapping[Any, Value]) -> _Digests:
    return frozenset((key, sha256(value.data.tobytes()).digest()) for key, value in values.items())
