"""Runs the first trials again with one risk changed, for as many risks as a fixed budget of work allows."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.engine.variants.running import VariantRunner
from rerisk.formula.engine.variants.variant import Variant, Variants
from rerisk.formula.evaluation.draws import assumption_of
from rerisk.formula.values.value import Value
from rerisk.model.notes.outcome import numbers_of
from rerisk.simulation.measures.drivers.risks import Risk
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.draws import FirstUniforms
from rerisk.simulation.trials.kept_draws import kept_draws
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.workbook.address import Cell

# The budget is in simple operations, so that the results do not depend on the machine. It is a sum that any
# model may spend, and about as much again as compiling the model took. Later scenarios share a second.
_FREE_OPERATIONS = 50_000_000
_FREE_TRIALS = 30_000
_COST_OF_A_RESULT = 15  # which is kept and then fitted
_COST_OF_A_STEP = 4000  # whatever the number of trials
_MOST_INPUTS = 2000  # With more, drawing them all again would take about as long as the run.
_MEDIAN = np.array([0.5])


@dataclass
class Reruns:
    """Forecasts' values in the trials that were run again, by risk and then by the forecast's cell."""

    partners: Indexes  # for each trial, the one from which it takes the risk's draws when they are swapped
    held: dict[Risk, dict[Cell, Floats]] = field(default_factory=dict)  # with the risk at its base
    swapped: dict[Risk, dict[Cell, Floats]] = field(default_factory=dict)


def affordable_trials(batch: Batch) -> int:
    """How many trials leave room in the budget to run a dozen risks again."""
    cost = max(batch.program.plan().cost, 1)
    return (_FREE_OPERATIONS // cost + _FREE_TRIALS) // 12


def rerun(
    scenario: ScenarioRun,
    batch: Batch,
    cells: Sequence[Cell],
    wanted: Sequence[tuple[Risk, bool]],
    trials: int,
) -> Reruns:
    """Holds each wanted risk, and swaps its draws too if its flag is set, until the budget is spent."""
    assert scenario.draws
    # Neighbouring Sobol points are far from independent, so partners are chosen at random.
    cycle = np.random.default_rng(trials).permutation(trials)
    reruns = Reruns(np.roll(cycle, 1)[np.argsort(cycle)])
    if not batch.can_be_replayed or batch.calculation.slow or len(batch.program.input_keys) > _MOST_INPUTS:
        return reruns
    uniforms = cache(FirstUniforms(scenario.draws, trials))
    variants = Variants(batch.program, [batch.calculation.value(cell.area) for cell in cells])
    budget = _FREE_OPERATIONS + variants.whole.cost * _FREE_TRIALS
    if scenario.run_state.scenario > 1:
        budget //= scenario.definitions.scenario_count
    chosen: dict[Variant, tuple[dict[Risk, dict[Cell, Floats]], Risk]] = {}
    streams: dict[str, list[Hashable]] = defaultdict(list)
    for stream in batch.program.input_keys:
        streams[assumption_of(str(stream))].append(stream)
    for risk, swapping in wanted:
        keys = [stream for key in risk.keys for stream in streams[key]]
        own = {variants.add(keys, lambda _: _MEDIAN, _base_values(scenario, batch, risk)): reruns.held}
        if swapping:
            own[variants.add(keys, lambda key: uniforms(key)[reruns.partners], {})] = reruns.swapped
        budget -= sum(_cost(variant, trials) for variant in own)
        if budget < 0 and chosen:
            break
        chosen |= {variant: (results, risk) for variant, results in own.items()}
    found = VariantRunner(variants, uniforms, trials, _numbers, kept_draws(scenario, batch)).run(list(chosen))
    for variant, values in found.items():
        results, risk = chosen[variant]
        results[risk] = {cells[place]: row for place, row in zip(variant.results, values, strict=True)}
    return reruns


def _cost(variant: Variant, trials: int) -> int:
    return (
        variant.cost + _COST_OF_A_RESULT * len(variant.results)
    ) * trials + _COST_OF_A_STEP * variant.steps


def _numbers(value: Value) -> Floats:
    return numbers_of(value, value.trials)[0]


def _base_values(scenario: ScenarioRun, batch: Batch, risk: Risk) -> dict[int, Value]:
    """What the base case has for a risk, by slot: an RE_ASSUME's cell as typed, or else each draw's base."""
    base, compiled = scenario.base, batch.calculation
    pairs: list[tuple[Value, Value]] = []
    for draw in (batch.draws_met[key] for key in risk.keys if key in batch.draws_met):
        if marker := scenario.definitions.assumed.get(draw.cell):
            pairs += [(compiled.value(cell.area), base.value(cell.area)) for cell in marker.area.cells()]
        elif draw in base.observed:
            pairs.append((compiled.observed[draw], base.observed[draw]))
    return {
        drawn.slot: typed
        for drawn, typed in pairs
        if drawn.slot is not None and typed.shape == drawn.shape and _is_usable(typed)
    }


def _is_usable(base: Value) -> bool:
    return base.numeric or (base.is_single and isinstance(base.scalar(), bool))
