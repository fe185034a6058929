"""Runs a wide model's draws side by side in threads, and its other steps as usual.

Sharing out trials would repeat each step's overhead, and a worker process would have to compile the model
again. But draws take most of such a model's time, seldom wait for one another, and touch nothing but their
own arrays. An operation says that it is one with `is_a_draw`, and with `work_to_share` how many normal draws'
worth of long calls it makes.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, groupby
from typing import NamedTuple

from rerisk.core.threads import Threads, allowed_threads
from rerisk.formula.engine.plans.interpreter import Emit, ValueFeed
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.values.value import Value

_WINDOW = 128  # draws, among which the steps are put in a new order
_FEWEST_SHARED = 8  # draws at once
_FEWEST_INPUTS, _FEWEST_TRIALS = 200, 2000
_LEAST_WORK = 0.2  # to share, for each input. The plan itself costs time for every step.


def is_worth_threads(plan: Plan, trials: int, in_lots: int) -> bool:
    """Whether a block's draws have enough work, in calls that are long enough, to repay sharing them out.

    The spare threads already have so many other draws to make `in_lots`.
    """
    inputs = len(plan.input_keys)
    if inputs < _FEWEST_INPUTS or trials < _FEWEST_TRIALS:
        return False
    steps = (entry for _, entry in plan.steps if isinstance(entry, Step))
    work: int = sum([getattr(step.operation, "work_to_share", 0) for step in steps])
    return work - in_lots >= inputs * _LEAST_WORK


class _Drawn(NamedTuple):
    """The key of the input that stands for a draw, with the number of its group."""

    slot: int
    group: int


class ThreadedPlan:
    """A plan in which groups of draws that do not rest on one another are made at once."""

    def __init__(self, entries: Mapping[int, Entry], plan: Plan, wanted: Iterable[int]) -> None:
        """`plan` is the usual one for the `wanted` slots of these entries."""
        self._entries, self._wanted = entries, set(wanted)
        self._groups: list[dict[int, Step]] = []
        self._last_group: dict[int, int] = {}  # that reads each slot which the other steps work out
        ordered: dict[int, Entry] = {
            slot: entry for slot, entry in entries.items() if isinstance(entry, Value)
        }
        for are_draws, steps in _in_groups(plan.steps):
            if are_draws and len(steps) >= _FEWEST_SHARED:
                number = len(self._groups)
                self._groups.append(steps)
                ordered |= {slot: Input(_Drawn(slot, number)) for slot in steps}
                read = (operand for step in steps.values() for operand in step.operands)
                self._last_group |= {slot: number for slot in read if isinstance(entries[slot], Step)}
                continue
            for slot, step in steps.items():
                for operand in step.operands:
                    if operand not in ordered:  # an input, which is fed only when it is needed
                        ordered[operand] = entries[operand]
                ordered[slot] = step
        ordered |= {slot: entries[slot] for slot in self._wanted if slot in entries and slot not in ordered}
        self._others = Plan(ordered, [*self._wanted, *self._last_group])

    def peak_cells(self) -> int:
        """The most values held at once for each trial. The new order keeps some for longer."""
        return self._others.peak_cells()

    def run(self, feed: ValueFeed, emit: Emit) -> None:
        """Like `Plan.run`. `feed` is called from any thread."""
        sharing = Threads(allowed_threads())
        parameters: dict[int, Value] = {}
        drawn: dict[int, Value] = {}

        def operand(slot: int) -> Value:
            entry = self._entries[slot]
            if isinstance(entry, Step):
                return parameters[slot]
            return feed(entry.key) if isinstance(entry, Input) else entry

        def draw(steps: Sequence[tuple[int, Step]]) -> list[tuple[int, Value]]:
            return [(slot, step.operation(*map(operand, step.operands))) for slot, step in steps]

        def fed(key: Hashable) -> Value:
            if not isinstance(key, _Drawn):
                return feed(key)
            if key.slot not in drawn:
                steps, count = list(self._groups[key.group].items()), sharing.round_size
                parts = [steps[first::count] for first in range(min(count, len(steps)))]
                drawn.update(chain.from_iterable(sharing.map(draw, parts)))
                for slot in [each for each in parameters if self._last_group[each] == key.group]:
                    del parameters[slot]
            return drawn.pop(key.slot)

        def emitted(slot: int, value: Value) -> None:
            if slot in self._last_group:
                parameters[slot] = value
            if slot in self._wanted:
                emit(slot, value)

        # Machine code would ask for the draws in an order of its own, before their parameters are known.
        self._others.runner.run_in_order(fed, emitted)


def _in_groups(steps: Iterable[tuple[int, Input | Step]]) -> Iterator[tuple[bool, dict[int, Step]]]:
    """The steps, in turns of others and of draws that do not rest on one another. It flags the draws."""
    turns: dict[int, int] = {}  # in the present window. Draws have the odd ones.
    window: list[tuple[int, Step]] = []
    draws = 0
    for slot, step in steps:
        if not isinstance(step, Step):
            continue
        turn = max([turns.get(operand, 0) for operand in step.operands], default=0)
        if getattr(step.operation, "is_a_draw", False):
            turns[slot], draws = (turn + 1) | 1, draws + 1
        else:
            turns[slot] = turn + turn % 2
        window.append((slot, step))
        if draws == _WINDOW:
            yield from _by_turn(window, turns)
            turns, window, draws = {}, [], 0
    yield from _by_turn(window, turns)


def _by_turn(
    window: list[tuple[int, Step]], turns: Mapping[int, int]
) -> Iterator[tuple[bool, dict[int, Step]]]:
    def turn_of(item: tuple[int, Step]) -> int:
        return turns[item[0]]

    return ((turn % 2 == 1, dict(steps)) for turn, steps in groupby(sorted(window, key=turn_of), turn_of))
