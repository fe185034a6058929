"""A plan that is run again and again on the same draws, with only a few inputs changed."""

from collections.abc import Collection, Hashable, Mapping
from functools import cached_property

from rerisk.formula.engine.plans.interpreter import Emit, ValueFeed
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.values.value import Value

# One block's values that the changing inputs do not affect, by the plan that worked them out.
Memory = dict[object, dict[Hashable, Value]]


class SplitPlan:
    """A plan in two parts: the steps that the changing inputs affect, and those that run only once."""

    def __init__(
        self, entries: Mapping[int, Entry], wanted: Collection[int], changing: Collection[Hashable]
    ) -> None:
        self._entries, self._wanted, self._changing = entries, wanted, changing

    def run(self, feed: ValueFeed, emit: Emit, memory: Memory) -> None:
        if self not in memory:
            kept: dict[Hashable, Value] = {}
            self._once.run(feed, kept.__setitem__)
            memory.clear()
            memory[self] = kept
        kept = memory[self]
        self._each_time.run(lambda key: kept[key] if key in kept else feed(key), emit)

    @cached_property
    def kept_cells(self) -> int:
        """How many values a memory holds for each trial."""
        kept = [self._entries[slot] for slot in self._kept]
        return sum(entry.shape[0] * entry.shape[1] if isinstance(entry, Step) else 1 for entry in kept)

    @cached_property
    def _each_time(self) -> Plan:
        """The plan of the affected steps. Whatever stays the same becomes an input, keyed by its slot."""
        affected: set[int] = set()
        for slot, entry in self._entries.items():
            if (isinstance(entry, Input) and entry.key in self._changing) or (
                isinstance(entry, Step) and not affected.isdisjoint(entry.operands)
            ):
                affected.add(slot)
        entries = {
            slot: entry if slot in affected or isinstance(entry, Value) else Input(slot)
            for slot, entry in self._entries.items()
        }
        return Plan(entries, self._wanted)

    @cached_property
    def _kept(self) -> list[int]:
        return [
            slot for slot, entry in self._each_time.steps if isinstance(entry, Input) and entry.key == slot
        ]

    @cached_property
    def _once(self) -> Plan:
        return Plan(self._entries, self._kept)
