"""Runs a compiled model on chosen probabilities, and says how many of them a probe can afford."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.stacking.moves import Moves
from rerisk.formula.engine.plans.tape import Input
from rerisk.formula.values.value import Value
from rerisk.model.notes.outcome import numbers_of
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.stochastic.distributions import FAMILIES
from rerisk.stochastic.tails import TRIALS_PER_ASSUMPTION, OneAtATime, Uniforms
from rerisk.workbook.address import Cell

MOST_STACKED = 400  # trials in which every assumption may differ
_MOST_TRIALS = 4096
# These hold no surprise of their own, so they are the first to be left out of a model too large to probe.
_TAME = ("normal", "lognormal", "uniform", "triangular", "trigen", "pert", "beta")


class MadeUpTrials:
    """Runs made-up trials of some cells. Unlike `Batch.run` it never compiles the model again."""

    def __init__(self, batch: Batch, cells: Sequence[Cell], kept: Mapping[int, Floats] | None = None) -> None:
        """`kept` has draws to use over again, by slot, with a value for each trial."""
        self._batch, self._cells, self._kept = batch, cells, kept or {}
        self._results = [batch.calculation.value(cell.area) for cell in cells]

    def __call__(self, uniforms: Uniforms, trials: int) -> Floats:
        rows = self._stacked(uniforms, trials) or self._step_by_step(uniforms, trials)
        numbers = np.array([np.broadcast_to(each, trials) for each in rows])
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def _stacked(self, uniforms: Uniforms, trials: int) -> list[Floats] | None:
        if isinstance(uniforms, OneAtATime) and not self._kept:
            usual = partial(self._input, uniforms.background)
            moves = Moves(usual, len(uniforms.levels), uniforms.keys, uniforms.levels)
        elif trials <= MOST_STACKED:
            moves = Moves(partial(self._input, uniforms), trials, known=self._kept)
        else:
            return None
        found = self._batch.run_stacked(moves, self._cells)
        return [found[cell] for cell in self._cells] if found else None

    def _step_by_step(self, uniforms: Uniforms, trials: int) -> list[Floats]:
        def feed(key: Hashable) -> Value:
            numbers = self._kept[key] if isinstance(key, int) else self._input(uniforms, key)
            return Value.of_data(numbers[None, None])

        found: dict[int, Value] = {}
        program = self._batch.program
        with self._batch.calculation.conditions.in_force():
            program.kept_totals.run(self._plan, feed, found.__setitem__, trials, most=program.trials_that_fit)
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


def trial_budget(scenario: ScenarioRun, batch: Batch) -> int:
    """How many trials a probe may take. A block costs much the same whatever its size, unless it is slow."""
    assert scenario.draws
    affordable = scenario.draws.trials // 20 if batch.calculation.slow else _MOST_TRIALS
    return min(affordable, _MOST_TRIALS, batch.program.trials_for_a_probe)


def affordable_keys(scenario: ScenarioRun, batch: Batch, cells: Sequence[Cell]) -> list[str]:
    """As many of the assumptions behind the cells as the budget allows, and at least one."""
    keys = keys_behind(batch, cells)
    keys.sort(
        key=lambda key: key in batch.draws and batch.draws[key].distribution.removesuffix("_p") in _TAME
    )
    return keys[: max(trial_budget(scenario, batch) // TRIALS_PER_ASSUMPTION, 1)]


def keys_behind(batch: Batch, cells: Sequence[Cell]) -> list[str]:
    """The assumptions that any of the cells depends on."""
    return list(dict.fromkeys(chain.from_iterable(batch.assumptions_behind(cells).values())))


def cells_reached_by(keys: Sequence[str], batch: Batch, cells: Sequence[Cell]) -> list[Cell]:
    """Those of the cells that depend on any of the assumptions."""
    moved, behind = set(keys), batch.assumptions_behind(cells)
    return [cell for cell in cells if not moved.isdisjoint(behind[cell])]


def is_discrete(batch: Batch, key: str) -> bool:
    """Whether an assumption takes only separate values, as one that says if an event happens does."""
    family = FAMILIES.get(batch.draws[key].distribution) if key in batch.draws else None
    return family is not None and family.discrete
