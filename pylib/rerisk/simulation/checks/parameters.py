"""Distributions whose uncertain parameters are impossible in some trials."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from functools import partial
from itertools import islice

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.core.findings import Finding
from rerisk.formula.engine.program import Feed
from rerisk.formula.evaluation.context import Draw, Operation
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Unsupported, Value
from rerisk.model.codes import BAD_PARAMETERS
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.workbook.book import CellError

_MOST_NAMED = 20  # draws in one block of trials. Finding each takes a few passes over its failed trials.
# Any number would do in place of a failed draw, but a formula such as MAX(draw, 0) ignores some.
_STAND_INS = (0.5, -1e9, 1e9)

_Span = tuple[int, int]
_Failed = dict[Draw, Mask]  # in which trials of a block


def bad_parameters(scenario: ScenarioRun) -> Iterator[Finding]:
    """Finds them even where IFERROR or SUMIF hides the error, but not where an IF rightly avoids it."""
    for batch in scenario.batches:
        suspects = [draw for draw in batch.ready_draws if _may_have_failed(scenario, draw)]
        if not (suspects and scenario.draws and batch.cells and batch.can_be_replayed):
            continue
        for (start, stop), failed in _failures(scenario, batch, suspects):
            for draw in islice(_harmful(batch, scenario.draws.feed(start, stop), failed), _MOST_NAMED):
                share = f"{np.count_nonzero(failed[draw]):,} of {stop - start:,} trials"
                if stop - start < scenario.draws.trials:
                    share += " that were examined"
                yield scenario.labels.finding(
                    BAD_PARAMETERS,
                    draw.cell,
                    f"its distribution's parameters are impossible in {share}, such as trial "
                    f"{start + int(failed[draw].argmax()) + 1:,}, so it is #VALUE! there. Keep them within "
                    "their limits, for example with MIN and MAX.",
                )


def _may_have_failed(scenario: ScenarioRun, draw: Draw) -> bool:
    if not any(value.traced for _, value in draw.parameters):
        return False
    return draw.key in scenario.failing_assumptions or draw.key not in scenario.assumption_values


def _failures(scenario: ScenarioRun, batch: Batch, draws: list[Draw]) -> Iterator[tuple[_Span, _Failed]]:
    """The draws that fail although their parameters are no errors, each in the first block where it may."""
    assert scenario.draws
    spans = list(scenario.draws.blocks(batch.block_size))
    observed = batch.calculation.observed
    current = {each.key: each for each in observed if isinstance(each, Draw)}  # as last compiled
    by_span: dict[_Span, list[Draw]] = defaultdict(list)
    for key in (draw.key for draw in draws if draw.key in current):
        first = int(np.argmin(np.isfinite(scenario.assumption_values.get(key, [0.0]))))
        by_span[next(each for each in spans if first < each[1])].append(current[key])
    for (start, stop), own in by_span.items():
        wanted: dict[Hashable, Value] = {draw: observed[draw] for draw in own}
        wanted |= {(draw, at): value for draw in own for at, (_, value) in enumerate(draw.parameters)}
        try:
            values = batch.program.inspect(scenario.draws.feed(start, stop), wanted)
        except (Recompile, Unsupported):  # on a branch that no result takes
            continue
        failed: _Failed = {}
        for draw in own:
            fails = boxing.is_error(values[draw].data, CellError.VALUE).any(axis=(0, 1))
            for at in range(len(draw.parameters)):
                fails = fails & ~boxing.is_error(values[draw, at].data).any(axis=(0, 1))
            if fails.any():
                failed[draw] = np.broadcast_to(fails, stop - start)
        yield (start, stop), failed


def _harmful(batch: Batch, uniforms: Feed, failed: _Failed) -> Iterator[Draw]:
    """The draws whose failures change a result. They are tried together, and halved only if they do."""
    if not (failed and _changes_a_result(batch, uniforms, failed)):
        return
    if len(failed) == 1:
        yield from failed
        return
    draws = list(failed)
    halves = draws[: len(draws) // 2], draws[len(draws) // 2 :]
    found = (each for half in halves for each in _harmful(batch, uniforms, {at: failed[at] for at in half}))
    # Draws that fail in the same trials may hide one another: mending either half leaves the error.
    if first := next(found, None):
        yield first
        yield from found
    else:
        yield from draws


def _changes_a_result(batch: Batch, uniforms: Feed, failed: _Failed) -> bool:
    """Whether any result would be different if these draws were numbers where they fail."""
    trials = np.any(list(failed.values()), axis=0)
    results: dict[Hashable, Value] = {cell: batch.calculation.value(cell.area) for cell in batch.cells}

    def inspected(mended: Mapping[Hashable, Operation]) -> list[Floats]:
        values = batch.program.inspect(lambda key: uniforms(key)[trials], results, mended)
        return [np.where(boxing.is_error(each.data), boxing.NA, each.data) for each in values.values()]

    try:
        before = inspected({})
        for stand_in in _STAND_INS:
            # Each draw gets a number of its own, so that two do not cancel.
            after = inspected(
                {draw: partial(_mended, stand_in * (1 + at / len(failed))) for at, draw in enumerate(failed)}
            )
            if any(
                (boxing.bits(was) != boxing.bits(now)).any() for was, now in zip(before, after, strict=True)
            ):
                return True
    except (Recompile, Unsupported):
        return True
    return False


def _mended(stand_in: float, draw: Value) -> Value:
    return Value.of_data(np.where(boxing.is_error(draw.data, CellError.VALUE), stand_in, draw.data))
