"""Runs a block of trials of a model with hundreds of assumptions, whose draws take most of the time."""

from collections.abc import Hashable, Mapping, Set
from functools import cached_property
from itertools import compress

from rerisk.core.threads import allowed_threads
from rerisk.formula.engine.plans.in_parts import run_in_parts
from rerisk.formula.engine.plans.inputs_in_lots import RowFeed, fed_in_lots
from rerisk.formula.engine.plans.interpreter import Emit
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.engine.plans.threaded_plan import ThreadedPlan, is_worth_threads
from rerisk.formula.values.value import Value

_MOST_STEPS_FOR_A_DRAW = 150  # Where there are more, the draws are not worth a plan of their own.


class WidePlan:
    """A plan that is fed its fixed draws ready made, and may share its other draws between threads."""

    def __init__(self, entries: Mapping[int, Entry], plan: Plan, wanted: Set[int], most_cells: int) -> None:
        """`plan` is the usual one for the `wanted` slots. It may hold `most_cells` values for each trial."""
        self._entries, self._wanted, self._most_cells = entries, wanted, most_cells
        keys = {slot: entry.key for slot, entry in plan.steps if isinstance(entry, Input)}
        draws = _fixed_draws(plan, keys.keys() - wanted)
        self._draws = {keys[step.operands[0]]: step.operation for step in draws.values()}
        as_fed = _AsFed()
        fed = {slot: step._replace(operation=as_fed) for slot, step in draws.items()}
        self._plan = Plan(StepTable({**entries, **fed}, plan.table), wanted) if draws else plan

    def run(self, rows: RowFeed, emit: Emit, trials: int) -> None:
        """Runs one block, and hands each wanted value to `emit`."""
        with fed_in_lots(rows, self._plan.input_keys, trials, self._draws) as feed:

            def fed(key: Hashable) -> Value:
                data = feed(key)[None, None]
                return Value.of_data(data) if key in self._draws else Value(data, True)  # A draw may fail.

            is_shared = allowed_threads() > 1 and is_worth_threads(self._plan, trials, len(self._draws))
            if is_shared and self._threaded:
                self._threaded.run(fed, emit)
            else:
                run_in_parts(self._plan, fed, emit, trials, trials)

    @cached_property
    def _threaded(self) -> ThreadedPlan | None:
        threaded = ThreadedPlan(self._entries, self._plan, self._wanted)
        return threaded if threaded.peak_cells() <= self._most_cells else None


class _AsFed:
    """Stands for a draw that the feed has already made."""

    is_traceable = True

    def __call__(self, drawn: Value) -> Value:
        return drawn


def _fixed_draws(plan: Plan, inputs: Set[int]) -> dict[int, Step]:
    """By slot, the draws that can be made in lots, and that alone read one of these inputs."""
    draws = {
        slot: step
        for slot, step in plan.steps
        if isinstance(step, Step)
        and getattr(step.operation, "drawn_with", None)
        and step.operands[0] in inputs
    }
    if len(draws) * _MOST_STEPS_FOR_A_DRAW < len(plan.steps):
        return {}
    table = plan.table
    reads = table.times_read_by(plan.is_needed)[table.places_of(step.operands[0] for step in draws.values())]
    return dict(compress(draws.items(), reads == 1))
