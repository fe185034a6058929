"""The draws that a run has kept, so that a later pass over the same trials need not make them again."""

from collections.abc import Collection

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.input_flow import keyed_inputs
from rerisk.formula.engine.plans.tape import Step
from rerisk.formula.evaluation.draws import assumption_of
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.scenario_run import ScenarioRun


def kept_draws(
    scenario: ScenarioRun, batch: Batch, changed: Collection[str] = (), among: Collection[str] | None = None
) -> dict[int, Floats]:
    """The first trials of a batch's draws, or of those `among` some, by the slot of the step that makes each.

    It leaves out those that failed in any trial, and those that rest on the `changed` assumptions.
    """
    if batch.decisions:  # which may have changed since the draws were kept
        return {}
    entries, moved = batch.program.entries, _resting_on(batch, set(changed))
    kept = {}
    for key, draw in batch.draws.items():
        if among is not None and key not in among:
            continue
        drawn = batch.calculation.observed.get(draw)
        if (
            drawn is None
            or drawn.slot is None
            or drawn.slot in moved
            or scenario.batch_of.get(key) is not batch
        ):
            continue
        step, values = entries.get(drawn.slot), scenario.assumption_values[key]
        is_a_draw = isinstance(step, Step) and getattr(step.operation, "is_a_draw", False)
        if is_a_draw and key not in scenario.failing_assumptions:
            kept[drawn.slot] = values
    return kept


def _resting_on(batch: Batch, keys: set[str]) -> set[int]:
    if not keys:
        return set()
    table = batch.program.plan().table
    is_changed = np.zeros(table.size, bool)
    for key, place in keyed_inputs(table, table.is_input):
        is_changed[place] = isinstance(key, str) and assumption_of(key) in keys
    return set(table.slots[table.resting_on(is_changed)].tolist())
