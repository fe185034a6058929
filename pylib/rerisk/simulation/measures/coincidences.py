"""Asks a compiled model for the losses that need several rare events at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.evaluation.operands import CANNOT_BE_RUN
from rerisk.simulation.measures.made_up_trials import (
    MOST_STACKED,
    MadeUpTrials,
    affordable_keys,
    cells_reached_by,
    is_discrete,
    keys_behind,
    trial_budget,
)
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.kept_draws import kept_draws
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.stochastic.sampling.streams import Stream, random_trials
from rerisk.stochastic.tails import Coincidences, Tails, Uniforms
from rerisk.workbook.address import Cell

_FEWEST_WEIGHTED = 500  # trials. An estimate from fewer is mostly noise.


def coincidences_of(scenario: ScenarioRun, batch: Batch, cells: Sequence[Cell]) -> dict[Cell, Tails]:
    """The tails that need several rare events at once. Empty where there is no sign of any."""
    assert scenario.draws
    correlated, affordable = set(scenario.correlated_keys.values()), affordable_keys(scenario, batch, cells)
    keys = [key for key in affordable if key not in correlated]
    # An event is a discrete draw or a test of RAND(). A result that never moved may be a test of anything.
    events = [key for key in keys if is_discrete(batch, key) or _is_uniform(batch, key)]
    stretched = keys if any(scenario.outcome(cell).sample.sd == 0 for cell in cells) else events
    trials = trial_budget(scenario, batch)
    if len(stretched) < 2 or trials < _FEWEST_WEIGHTED or not batch.can_be_replayed:
        return {}
    search, kept = Coincidences(stretched, trials), {}
    passes = [(cells, np.arange(trials))]
    if len(affordable) < len(keys_behind(batch, cells)):  # Drawing the rest afresh could take half of a run.
        cells = cells_reached_by(stretched, batch, cells)
        kept = kept_draws(scenario, batch, stretched, set(keys_behind(batch, cells)))
        passes = _passes(search, batch, cells, scenario.draws.trials)
    found = {}
    with batch.outlook.in_force(blocks_left=1):
        for own, chosen in passes:
            model = MadeUpTrials(batch, own, {slot: _in(chosen, each) for slot, each in kept.items()})
            try:
                results = model(_uniforms(search, batch, correlated, chosen), len(chosen))
            except CANNOT_BE_RUN:
                continue
            for cell, values in zip(own, results, strict=True):
                found[cell] = search.tails(scenario.outcome(cell).sample, chosen, values)
    return found


def _is_uniform(batch: Batch, key: str) -> bool:
    return key not in batch.draws or batch.draws[key].distribution == "uniform"


def _passes(
    search: Coincidences, batch: Batch, cells: Sequence[Cell], trials_run: int
) -> list[tuple[Sequence[Cell], Indexes]]:
    """The cells of a wide model in groups, each with the trials that it needs.

    To a cell, a trial that stretches none of its assumptions is an ordinary one. If the run has had more of
    those than the search has, a cell that is seldom stretched can do without them.
    """
    behind, seldom, keys = batch.assumptions_behind(cells), [], set[str]()
    for cell in cells if trials_run >= search.trials else ():
        with_its_own = keys.union(search.uniforms.keys() & behind[cell])
        if len(search.trials_stretching(with_its_own)) <= MOST_STACKED:
            seldom.append(cell)
            keys = with_its_own
    taken = set(seldom)
    often = [cell for cell in cells if cell not in taken]
    passes = (often, np.arange(search.trials)), (seldom, search.trials_stretching(keys))
    return [(own, trials) for own, trials in passes if own and len(trials)]


def _uniforms(search: Coincidences, batch: Batch, correlated: set[str], trials: Indexes) -> Uniforms:
    """Every assumption's probabilities in some of the search's trials."""
    drawn: Mapping[str, Floats] = {}
    if len(trials) < search.trials:
        keys = batch.streams
        drawn = dict(zip(keys, random_trials(list(map(Stream, keys)), trials), strict=True))

    def uniforms(key: str) -> Floats:
        if key in search.uniforms:
            return _in(trials, search.uniforms[key])
        if key in correlated:  # Drawn apart, they would meet in ways that they never do.
            return np.full(len(trials), 0.5)
        return drawn[key] if key in drawn else _in(trials, Stream(key).random(0, search.trials))

    return uniforms


def _in(trials: Indexes, values: Floats) -> Floats:
    """The values of some trials, which are in order. Values that run out begin again."""
    are_the_first = trials[-1] == len(trials) - 1 and len(trials) <= len(values)
    return values[: len(trials)] if are_the_first else values.take(trials, mode="wrap")
