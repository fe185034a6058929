"""Naming and describing a run's assumptions, and giving all their trials on request."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from itertools import chain

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.lots import lots_of
from rerisk.core.work_ahead import WorkAhead
from rerisk.formula.evaluation.context import Draw
from rerisk.formula.values import boxing
from rerisk.simulation.results import MOST_DESCRIBED_DRAWS, MOST_LISTED, Assumption, RunResults
from rerisk.simulation.trials.batch import ResultKey
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.stochastic.processes import SIGNATURES
from rerisk.stochastic.summaries import summaries

_BLOCK_VALUES = 4_000_000
_FEWEST_TO_SUMMARISE, _VALUES_TO_SUMMARISE = 200, 400_000  # assumptions, and their values in one job


def assumptions_of(scenario: ScenarioRun) -> dict[str, Assumption]:
    """Names and describes a scenario's assumptions. They are given by key, in the workbook's order."""
    draws = [scenario.batch_of[key].draws[key] for key in scenario.assumption_values]
    draws.sort(key=lambda draw: scenario.model.reading_order(draw.cell))
    for batch in scenario.batches:
        batch.program.work_out_pilots(value for draw in batch.draws.values() for _, value in draw.parameters)
    formats = _number_formats(scenario, draws)
    given = {cell: marker.name for cell, marker in scenario.definitions.assumed.items()}
    given |= {draw.cell: given.get(draw.cell) or _path_label(scenario, draw) for draw in draws if draw.shocks}
    by_cell = scenario.labels.names({draw.cell: given.get(draw.cell, "") for draw in draws if not draw.name})
    unnamed, seen = Counter(draw.cell for draw in draws if not draw.name), Counter[object]()
    described = {}
    for draw in draws:
        name = draw.name or by_cell[draw.cell]
        if not draw.name and unnamed[draw.cell] > 1:
            seen[draw.cell] += 1
            name += f" ({seen[draw.cell]})"
        described[draw.key] = Assumption(
            draw.key,
            draw.cell,
            name,
            draw.distribution,
            _parameters(draw),
            tuple(name for name, value in draw.parameters if value.traced),
            formats.get(draw.key, "General"),
            scenario.assumption_values[draw.key],
        )
    return described


def _path_label(scenario: ScenarioRun, path: Draw) -> str:
    """The label of a path's row or column, without that of its first period."""
    marker, labels = scenario.definitions.assumed.get(path.cell), scenario.labels
    area = marker.area if marker else scenario.base.spills.extent(path.cell)
    if area.size == 1:
        return ""
    return labels.row(path.cell) if area.width > 1 else labels.column(path.cell)


def _parameters(draw: Draw) -> dict[str, float | list[float]]:
    lists = {each.name for each in SIGNATURES[draw.distribution].parameters if each.is_list}
    return {
        name: value.data[:, 0, 0].tolist() if name in lists else value.data.item(0)
        for name, value in draw.parameters
    }


def _number_formats(scenario: ScenarioRun, draws: Sequence[Draw]) -> dict[str, str]:
    """By key, the formats of those cells that show the draw itself, so that their format suits it."""
    book, formats = scenario.model.book, {}
    for batch in scenario.batches:
        calculation = batch.calculation
        compared = {
            draw: (drawn, calculation.traced.get(draw.cell) or calculation.value(draw.cell.area))
            for draw in draws
            if scenario.batch_of[draw.key] is batch
            and book.number_format(draw.cell) != "General"
            and (drawn := calculation.observed.get(draw))
        }
        batch.program.work_out_pilots(chain.from_iterable(compared.values()))
        for draw, (drawn, shown) in compared.items():
            if boxing.unbox(drawn.data.item(0)) == boxing.unbox(shown.data.item(0)):
                formats[draw.key] = book.number_format(draw.cell)
    return formats


def summarising(run: RunResults) -> AbstractContextManager[object]:
    """Has spare threads fill in a wide run's `summaries`, for as long as the `with` block lasts."""

    def summarise(some: Sequence[Assumption]) -> None:
        found = summaries([each.values[:MOST_DESCRIBED_DRAWS] for each in some])
        run.summaries.update({each: own for each, own in zip(some, found, strict=True) if own})

    listed = run.assumptions[:MOST_LISTED] if len(run.assumptions) >= _FEWEST_TO_SUMMARISE else []
    left = [each for each in listed if each not in run.summaries]
    size = max(_VALUES_TO_SUMMARISE // max(run.kept_trials, 1), 1)
    return WorkAhead(summarise, lots_of(left, size))


def every_trial(
    assumptions: Sequence[Assumption], owners: Mapping[str, ScenarioRun], kept: int
) -> Iterator[Floats]:
    """Yields every trial of the assumptions, in blocks shaped (assumptions, trials).

    Trials after the first `kept` are drawn again, each assumption in the scenario that `owners` gives for its
    key.
    """
    if not assumptions:
        return
    draws = owners[assumptions[0].key].draws
    assert draws
    groups: dict[object, list[str]] = {}
    for assumption in assumptions:
        groups.setdefault(owners[assumption.key].batch_of[assumption.key], []).append(assumption.key)
    size = min(
        max(_BLOCK_VALUES // len(assumptions), 1),
        *(owners[keys[0]].batch_of[keys[0]].program.block_size for keys in groups.values()),
    )
    for start, stop in draws.blocks(size):
        if stop <= kept:
            yield np.array([each.values[start:stop] for each in assumptions])
            continue
        values: dict[ResultKey, Floats] = {}
        for keys in groups.values():
            scenario = owners[keys[0]]
            assert scenario.draws
            values |= scenario.batch_of[keys[0]].run_block(scenario.draws, start, stop, set(keys)).values
        yield np.array([np.broadcast_to(values[each.key], stop - start) for each in assumptions])
