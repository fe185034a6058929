"""Keeps a large model's totals from each pass over some trials, for when the same trials are run again.

A run passes over a model a dozen times: for the trials, the drivers and the tails. After an edit it makes
nearly the same passes. Most of the steps lead up to totals, so those behind a total that the edit does not
reach need not be done again.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import compress
from operator import is_
from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Mask
from rerisk.core.deferred import deferred_imports
from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.in_parts import run_in_parts
from rerisk.formula.engine.plans.input_flow import keyed_inputs
from rerisk.formula.engine.plans.interpreter import Emit, ValueFeed
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.side_by_side import Version, run_side_by_side
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.engine.plans.tape import Input, Tape
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values import boxing
from rerisk.formula.values.calendar import DATE_1904
from rerisk.formula.values.texts import TextPool, current_pool
from rerisk.formula.values.value import Value

with deferred_imports():
    from hashlib import sha256

_FEWEST_STEPS = 10_000
_MOST_INPUTS = 99  # With more, a block is fed in lots, and never comes here.
_FEWEST_TERMS = 8  # of a total
_STEPS_FOR_A_TOTAL = 100  # Copying out more would slow every pass.
_STEPS_FOR_A_FLOWS_CELL = 40  # A cash flow is copied out in any case.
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


@dataclass(frozen=True, eq=False)
class _Begun:
    """A pass that is about to run."""

    key: _Pass
    known: _Values
    plan: Plan  # of what is left to do
    version: Version  # which feeds that plan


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
        self._best_first = self._chosen(results) if is_worthwhile else []
        self.slots: Set[int] = frozenset(self._best_first)
        self._passes: dict[_Pass, _Values] = {}
        # The pools that hold the texts and errors' origins in its passes, and in the earlier ones.
        self._pools: set[TextPool] = set()
        self._earlier_pools = earlier._pools if earlier else set()
        self._is_inherited = np.zeros(table.size, bool)  # whether all that is behind an entry is as it was
        self._earlier_passes = (
            self._still_holding(earlier) if earlier and earlier._passes and self.slots else {}
        )
        self._shortened: dict[tuple[Set[int], Set[int]], Plan | None] = {}

    def run(self, plan: Plan, feed: ValueFeed, emit: Emit, trials: int, most: int = 0) -> None:
        """Like `plan.run`, with any `most` trials at once."""
        most = most or trials
        if not self._keeps_for(plan):
            run_in_parts(plan, feed, emit, trials, most)
            return
        begun, found = self._begin(plan, Version(feed, {}, plan.wanted), trials), _Values()

        def give(slot: int, value: Value) -> None:
            found[slot] = value  # which a plan that starts again gives anew
            if slot in plan.wanted:
                emit(slot, value)

        wanted = plan.wanted | self._with_room(plan, trials)
        run_in_parts(begun.plan.giving(wanted), begun.version.feed, give, trials, most)
        self._keep(begun, found, found.keys())

    def run_versions(self, plan: Plan, versions: Sequence[Version], trials: int, most: int) -> list[_Values]:
        """Like `run_side_by_side`. Each version counts as a pass."""
        if not self._keeps_for(plan):
            return run_side_by_side(plan, versions, trials, most)
        begun = [self._begin(plan, each, trials) for each in versions]
        found: dict[_Begun, _Values] = {}
        with_room = self._with_room(plan, trials * len(versions))
        for own_plan in dict.fromkeys(each.plan for each in begun):
            alike = [each for each in begun if each.plan is own_plan]
            with_totals = [each.version._replace(wanted=each.version.wanted | with_room) for each in alike]
            found |= zip(alike, run_side_by_side(own_plan, with_totals, trials, most), strict=True)
        for each in begun:
            self._keep(each, found[each], each.version.wanted)
        return [{slot: found[each][slot] for slot in each.version.wanted} for each in begun]

    def _keeps_for(self, plan: Plan) -> bool:
        return bool(self.slots) and plan.table is self._table and len(self._passes) < _MOST_PASSES

    def _with_room(self, plan: Plan, trials: int) -> set[int]:
        """The best of a plan's totals for which there is still room. The rest are not worth copying out."""
        places = self._table.places_of(self._best_first)
        sizes = np.where(plan.is_needed[places], self._table.cells[places], 0) * trials
        chosen, room = set(), self._room
        for slot, size in zip(self._best_first, sizes.tolist(), strict=True):
            if 0 < size <= room:
                chosen.add(slot)
                room -= size
        return chosen

    def _begin(self, plan: Plan, version: Version, trials: int) -> _Begun:
        """Finds what is known of a pass, and the plan of what is left to do."""
        fed = {key: version.feed(key) for key in plan.input_keys}
        this = _Pass(_digests(fed), _digests(version.held), trials, DATE_1904.get())
        known = self._known(this, plan)

        def take(key: Hashable) -> Value:
            return _copy(known[key.slot]) if isinstance(key, _Kept) else fed[key]

        shortened = self._shortened_by(plan, frozenset(known)) if known else None
        return _Begun(this, known, shortened or plan, version._replace(feed=take))

    def _keep(self, begun: _Begun, found: _Values, shared: Set[int]) -> None:
        """Keeps a pass's totals. Those that are `shared` with anything else are copied."""
        kept, known = self._passes.setdefault(begun.key, {}), begun.known
        self._pools.add(current_pool())
        for slot, value in (found | known).items():
            if slot in self.slots and not value.numeric:
                boxing.hold_texts(value.data)
            if slot in self.slots and slot not in kept and self._room >= value.size:
                kept[slot] = _copy(value) if slot in shared and slot not in known else value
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

    def _chosen(self, results: Set[int]) -> list[int]:
        """The results and then the longest totals, as far as there is room.

        A cash flow that a function such as NPV reads counts as a total, whatever its own cells add up.
        """
        table = self._table
        terms = table.cells_read.astype(float)
        terms[table.places_of(results)] = np.inf
        places = np.flatnonzero((terms >= _FEWEST_TERMS) & table.is_step)
        longest = places[np.argsort(-terms[places], kind="stable")]
        cells, most_cells = table.cells[longest], table.size // _STEPS_FOR_A_FLOWS_CELL
        is_financial = np.array([*map(_is_financial, table.operations), False])[table.kinds]
        is_total = cells == 1
        is_total &= np.cumsum(is_total) <= table.size // _STEPS_FOR_A_TOTAL
        is_flow = table.read_by(is_financial)[longest] & (cells > 1) & (cells <= most_cells)
        is_flow &= np.cumsum(np.where(is_flow, cells, 0)) <= most_cells
        slots: list[int] = table.slots[longest[is_total | is_flow]].tolist()
        return slots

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
            self._is_inherited = table.mask_of(like.values())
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


def _is_financial(operation: Operation) -> bool:
    return isinstance(operation, Application) and operation.function.category == "financial"


def _copy(value: Value) -> Value:
    """The value with an array of its own, since a run's caller may change its results."""
    return Value(value.data.copy(), value.numeric)


def _digests(values: Mapping[Any, Value]) -> _Digests:
    return frozenset((key, sha256(value.data.tobytes()).digest()) for key, value in values.items())
