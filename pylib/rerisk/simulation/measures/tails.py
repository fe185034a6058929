"""Asks a compiled model what lies in its results' far tails. `stochastic/tails.py` has the method."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import chain

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.errors import ReriskError
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.stacking.stacked_plan import Moves
from rerisk.formula.engine.plans.tape import Input
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.value import Unsupported, Value
from rerisk.model.notes.outcome import numbers_of
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.kept_draws import kept_draws
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.stochastic.distributions import FAMILIES
from rerisk.stochastic.sampling.streams import Stream
from rerisk.stochastic.tails import (
    TRIALS_PER_ASSUMPTION,
    OneAtATime,
    Tails,
    Uniforms,
    examine_extreme,
    looks_heavy,
    near_poles,
    probe_coincidences,
    probe_tails,
    sample_lacks_mean,
)
from rerisk.workbook.address import Cell

_MOST_TRIALS = 4096
_MOST_STACKED = 400  # trials in which every assumption may differ
_FEWEST_WEIGHTED = 500  # trials. An estimate from fewer is mostly noise.
_MOST_EXAMINED = 5  # results of one batch. Each takes a few passes over a few trials.
# These hold no surprise of their own, so they are the first to be left out of a model too large to probe.
_TAME = ("normal", "lognormal", "uniform", "triangular", "trigen", "pert", "beta")


def tails_of(scenario: ScenarioRun, cells: Sequence[Cell], trials_seen: int) -> dict[Cell, Tails]:
    """The tails of some uncertain cells of one batch, beyond what `trials_seen` trials are sure to meet."""
    batch = scenario.batch_of[cells[0]]
    found = _probed(scenario, batch, cells, trials_seen)
    for cell, joint in _coincidences(scenario, batch, cells).items():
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


def is_discrete(batch: Batch, key: str) -> bool:
    """Whether an assumption takes only separate values, as one that says if an event happens does."""
    family = FAMILIES.get(batch.draws[key].distribution) if key in batch.draws else None
    return family is not None and family.discrete


def _probed(
    scenario: ScenarioRun, batch: Batch, cells: Sequence[Cell], trials_seen: int
) -> dict[Cell, Tails]:
    budget, keys = _budget(scenario, batch), _keys(scenario, batch, cells)
    found = dict.fromkeys(cells, Tails())
    # An extreme value may take a branch that was never compiled. Events alone are less likely to.
    for moved in (keys, [key for key in keys if is_discrete(batch, key)]):
        if batch.can_be_replayed and (reached := _reached_by(moved, batch, cells)):
            with suppress(Recompile, Unsupported, ReriskError):
                tails = probe_tails(_MadeUpTrials(batch, reached), moved, trials_seen, budget)
                return found | dict(zip(reached, tails, strict=True))
    return found


def _coincidences(scenario: ScenarioRun, batch: Batch, cells: Sequence[Cell]) -> dict[Cell, Tails]:
    """The tails that need several rare events at once. Empty where there is no sign of any."""
    correlated, affordable = set(scenario.correlated_keys.values()), _keys(scenario, batch, cells)
    keys = [key for key in affordable if key not in correlated]
    # An event is a discrete draw or a test of RAND(). A result that never moved may be a test of anything.
    events = [key for key in keys if is_discrete(batch, key) or _is_uniform(batch, key)]
    stretched = keys if any(scenario.outcome(cell).sample.sd == 0 for cell in cells) else events
    trials = _budget(scenario, batch)
    if len(stretched) < 2 or trials < _FEWEST_WEIGHTED or not batch.can_be_replayed:
        return {}

    def others(key: str) -> Floats:
        # Drawn apart, correlated assumptions would meet in ways that they never do.
        return np.full(trials, 0.5) if key in correlated else Stream(key).random(0, trials)

    kept = {}
    if len(affordable) < len(_all_keys(batch, cells)):  # Drawing the rest afresh could take half of a run.
        cells, kept = _reached_by(stretched, batch, cells), kept_draws(scenario, batch, stretched)
    samples = [scenario.outcome(cell).sample for cell in cells]
    try:
        with batch.outlook.in_force(blocks_left=1):
            found = probe_coincidences(_MadeUpTrials(batch, cells, kept), stretched, others, samples, trials)
    except (Recompile, Unsupported, ReriskError):
        return {}
    return dict(zip(cells, found, strict=True))


def _reached_by(keys: Sequence[str], batch: Batch, cells: Sequence[Cell]) -> list[Cell]:
    moved, behind = set(keys), batch.assumptions_behind(cells)
    return [cell for cell in cells if not moved.isdisjoint(behind[cell])]


def _is_uniform(batch: Batch, key: str) -> bool:
    return key not in batch.draws or batch.draws[key].distribution == "uniform"


def _examined(scenario: ScenarioRun, batch: Batch, cells: Sequence[Cell]) -> dict[Cell, Tails]:
    """Whether each cell has a mean, judged around its most extreme trial, or else from its trials alone."""
    found: dict[Cell, Tails] = {}
    undecided: dict[Cell, Uniforms] = {}
    for cell in cells if batch.can_be_replayed else ():
        trial = _most_extreme_trial(scenario, cell)
        with suppress(Recompile, Unsupported, ReriskError):
            tails = examine_extreme(_MadeUpTrials(batch, [cell]), _keys(scenario, batch, [cell]), trial)
            if tails.has_mean:
                undecided[cell] = trial
            else:
                found[cell] = tails
    waiting = [list(undecided)] if undecided else []
    for together in waiting:
        medians = [scenario.outcome(cell).sample.median for cell in together]
        try:
            poles = near_poles(
                _MadeUpTrials(batch, together), [undecided[cell] for cell in together], medians
            )
        except (Recompile, Unsupported, ReriskError):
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


def _budget(scenario: ScenarioRun, batch: Batch) -> int:
    """How many trials a probe may take. A block costs much the same whatever its size, unless it is slow."""
    assert scenario.draws
    affordable = scenario.draws.trials // 20 if batch.calculation.slow else _MOST_TRIALS
    return min(affordable, _MOST_TRIALS, batch.program.trials_that_fit)


def _keys(scenario: ScenarioRun, batch: Batch, cells: Sequence[Cell]) -> list[str]:
    """As many of the assumptions behind the cells as the budget allows, and at least one."""
    keys = _all_keys(batch, cells)
    keys.sort(
        key=lambda key: key in batch.draws and batch.draws[key].distribution.removesuffix("_p") in _TAME
    )
    return keys[: max(_budget(scenario, batch) // TRIALS_PER_ASSUMPTION, 1)]


def _all_keys(batch: Batch, cells: Sequence[Cell]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(batch.assumptions_behind(cells).values())))


class _MadeUpTrials:
    """Runs made-up trials of some cells. Unlike `Batch.run` it never compiles the model again."""

    def __init__(self, batch: Batch, cells: Sequence[Cell], kept: Mapping[int, Floats] | None = None) -> None:
        """`kept` has draws to use over again, by slot."""
        self._batch, self._cells, self._kept = batch, cells, kept or {}
        self._results = [batch.calculation.value(cell.area) for cell in cells]

    def __call__(self, uniforms: Uniforms, trials: int) -> Floats:
        rows = self._stacked(uniforms, trials) or self._step_by_step(uniforms, trials)
        numbers = np.array([np.broadcast_to(each, trials) for each in rows])
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def _stacked(self, uniforms: Uniforms, trials: int) -> list[Floats] | None:
        if isinstance(uniforms, OneAtATime):
            usual = partial(self._input, uniforms.background)
            moves = Moves(usual, len(uniforms.levels), uniforms.keys, uniforms.levels)
        elif trials <= _MOST_STACKED:
            moves = Moves(partial(self._input, uniforms), trials)
        else:
            return None
        found = None if self._kept else self._batch.run_stacked(moves, self._cells)
        return [found[cell] for cell in self._cells] if found else None

    def _step_by_step(self, uniforms: Uniforms, trials: int) -> list[Floats]:
        def feed(key: Hashable) -> Value:
            if isinstance(key, int):
                kept = self._kept[key]
                numbers = kept[:trials] if len(kept) >= trials else np.resize(kept, trials)
            else:
                numbers = self._input(uniforms, key)
            return Value.of_data(numbers[None, None])

        found: dict[int, Value] = {}
        with self._batch.calculation.conditions.in_force():
            self._plan.run(feed, found.__setitem__)
        return [
            numbers_of(each if each.slot is None else found[each.slot], trials)[0] for each in self._results
        ]

    def _input(self, uniforms: Uniforms, key: Hashable) -> Floats:
        return self._batch.decisions[key] if isinstance(key, Cell) else uniforms(str(key))

    @cached_property
    def _plan(self) -> Plan:
        program, slots = self._batch.program, [each.slot for each in self._results if each.slot is not None]
        if not self._kept:
            return program.plan_for(slots)
        return Plan({**program.entries, **{slot: Input(slot) for slot in self._kept}}, slots)
