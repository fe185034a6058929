"""Asks a compiled model what lies in its results' far tails. `stochastic/tails.py` has the method."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from rerisk.formula.evaluation.operands import CANNOT_BE_RUN
from rerisk.simulation.measures.coincidences import coincidences_of
from rerisk.simulation.measures.made_up_trials import (
    MadeUpTrials,
    affordable_keys,
    cells_reached_by,
    is_discrete,
    trial_budget,
)
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.stochastic.tails import (
    Tails,
    Uniforms,
    examine_extreme,
    looks_heavy,
    near_poles,
    probe_tails,
    sample_lacks_mean,
)
from rerisk.workbook.address import Cell

_MOST_EXAMINED = 5  # results of one batch. Each takes a few passes over a few trials.


def tails_of(scenario: ScenarioRun, cells: Sequence[Cell], trials_seen: int) -> dict[Cell, Tails]:
    """The tails of some uncertain cells of one batch, beyond what `trials_seen` trials are sure to meet."""
    batch = scenario.batch_of[cells[0]]
    found = _probed(scenario, batch, cells, trials_seen)
    for cell, joint in coincidences_of(scenario, batch, cells).items():
        # Anything less is already allowed for, by the probe or by the spread of the trials.
        alone, error = found[cell], scenario.outcome(cell).sample.mean_std_error
        if alone.has_mean and max(joint.below, joint.above) > max(2 * alone.below, 2 * alone.above, error):
            below, above = max(alone.below, joint.below), max(alone.above, joint.above)
            found[cell] = replace(alone, below=below, above=above, driver=joint.driver)
    heavy = [cell for cell in cells if found[cell].has_mean and looks_heavy(scenario.outcome(cell).sample)]
    heavy.sort(key=lambda cell: -scenario.outcome(cell).sample.kurtosis)
    for cell, examined in _examined(scenario, batch, heavy[:_MOST_EXAMINED]).items():
        if not examined.has_mean:
            found[cell] = replace(found[cell], driver=examined.driver, has_mean=False)
    if not all(found[cell].has_mean for cell in heavy[:_MOST_EXAMINED]):  # the rest may well be alike
        for cell in heavy[_MOST_EXAMINED:]:
            if sample_lacks_mean(scenario.outcome(cell).sample):
                found[cell] = replace(found[cell], driver=None, has_mean=False)
    return found


def _probed(
    scenario: ScenarioRun, batch: Batch, cells: Sequence[Cell], trials_seen: int
) -> dict[Cell, Tails]:
    budget, keys = trial_budget(scenario, batch), affordable_keys(scenario, batch, cells)
    found = dict.fromkeys(cells, Tails())
    # An extreme value may take a branch that was never compiled. Events alone are less likely to.
    for moved in (keys, [key for key in keys if is_discrete(batch, key)]):
        if batch.can_be_replayed and (reached := cells_reached_by(moved, batch, cells)):
            with suppress(*CANNOT_BE_RUN):
                tails = probe_tails(MadeUpTrials(batch, reached), moved, trials_seen, budget)
                return found | dict(zip(reached, tails, strict=True))
    return found


def _examined(scenario: ScenarioRun, batch: Batch, cells: Sequence[Cell]) -> dict[Cell, Tails]:
    """Whether each cell has a mean, judged around its most extreme trial, or else from its trials alone."""
    found: dict[Cell, Tails] = {}
    undecided: dict[Cell, Uniforms] = {}
    for cell in cells if batch.can_be_replayed else ():
        trial = _most_extreme_trial(scenario, cell)
        with suppress(*CANNOT_BE_RUN):
            tails = examine_extreme(
                MadeUpTrials(batch, [cell]), affordable_keys(scenario, batch, [cell]), trial
            )
            if tails.has_mean:
                undecided[cell] = trial
            else:
                found[cell] = tails
    waiting = [list(undecided)] if undecided else []
    for together in waiting:
        medians = [scenario.outcome(cell).sample.median for cell in together]
        try:
            poles = near_poles(MadeUpTrials(batch, together), [undecided[cell] for cell in together], medians)
        except CANNOT_BE_RUN:
            waiting += [[cell] for cell in together] if together[1:] else []  # only one may be at fault
        else:
            found |= {cell: Tails(has_mean=not pole) for cell, pole in zip(together, poles, strict=True)}
    return {
        cell: found.get(cell) or Tails(has_mean=not sample_lacks_mean(scenario.outcome(cell).sample))
        for cell in cells
    }


def _most_extreme_trial(scenario: ScenarioRun, cell: Cell) -> Uniforms:
    assert scenario.draws
    outcome = scenario.outcome(cell)
    sample = outcome.sample
    extreme = sample.max if sample.max - sample.median > sample.median - sample.min else sample.min
    trial = int(np.argmax(outcome.values == extreme))
    return cache(scenario.draws.feed(trial, trial + 1))
