"""Distributions whose uncertain parameters are impossible in some trials."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Mask
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.plans.in_parts import parts_of
from rerisk.formula.engine.program import Feed
from rerisk.formula.evaluation.context import Draw, Job
from rerisk.formula.evaluation.draws import drawing_calls
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.syntax.nodes import Call, Name, Node, walk
from rerisk.formula.syntax.parser import bare_name
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Unsupported, Value
from rerisk.model.codes import BAD_PARAMETERS
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.stochastic.processes.compound import COMPOUND
from rerisk.workbook.address import Cell
from rerisk.workbook.book import CellError

with deferred_imports():
    from rerisk.formula.engine.variants.mending import Mending

_MOST_NAMED = 20  # draws in one span of trials
# The trials in a span. It is not a block, whose size would then change what is reported.
_EXAMINED = 32_768
# Any number would do in place of a failed draw, but a formula such as MAX(draw, 0) ignores some.
_STAND_INS = (0.5, -1e9, 1e9)

_HIDING = ("IFERROR", "ISERROR", "ISERR", "ISNUMBER")

_Failed = dict[Draw, Mask]  # in which trials of a span


class _Span(NamedTuple):
    """Some trials, and the draws that fail in them."""

    start: int
    stop: int
    failed: _Failed
    partly_known: set[Draw]  # those that could not be worked out in all of the trials


def bad_parameters(scenario: ScenarioRun) -> Iterator[Finding]:
    """Finds them even where IFERROR or SUMIF hides the error, but not where an IF rightly avoids it."""
    for batch in scenario.batches:
        suspects = [draw for draw in batch.ready_draws if _may_have_failed(scenario, draw)]
        if not (suspects and scenario.draws and batch.cells and batch.can_be_replayed):
            continue
        for start, stop, failed, partly_known in _failures(scenario, batch, suspects):
            for draw in _first_harmful(batch, scenario.draws.feed(start, stop), failed):
                share = f"{np.count_nonzero(failed[draw]):,} of {stop - start:,} trials"
                if draw in partly_known:
                    share = f"at least {share}"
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
    # A compound loss's severity is not among its parameters.
    if draw.distribution != COMPOUND.name and not any(value.traced for _, value in draw.parameters):
        return False
    return draw.key in scenario.failing_assumptions or draw.key not in scenario.assumption_values


def _failures(scenario: ScenarioRun, batch: Batch, draws: list[Draw]) -> Iterator[_Span]:
    """The draws that fail although their parameters are no errors, each in the first span where it may."""
    assert scenario.draws
    spans = list(scenario.draws.blocks(_EXAMINED))
    observed = batch.calculation.observed
    current = {each.key: each for each in observed if isinstance(each, Draw)}  # as last compiled
    by_span: dict[tuple[int, int], list[Draw]] = defaultdict(list)
    for key in (draw.key for draw in draws if draw.key in current):
        first = int(np.argmin(np.isfinite(scenario.assumption_values.get(key, [0.0]))))
        by_span[next(each for each in spans if first < each[1])].append(current[key])
    for (start, stop), own in by_span.items():
        failed = {draw: np.zeros(stop - start, bool) for draw in own}
        partly_known = set()
        for part in parts_of(stop - start, batch.block_size):
            feed = scenario.draws.feed(start + part.start, start + part.stop)
            for draw, fails in _failing(batch, feed, own):
                if fails is None:
                    partly_known.add(draw)
                else:
                    failed[draw][part] = fails
        yield _Span(start, stop, {draw: fails for draw, fails in failed.items() if fails.any()}, partly_known)


def _failing(batch: Batch, uniforms: Feed, draws: list[Draw]) -> Iterator[tuple[Draw, Mask | None]]:
    """In which trials each draw fails. It is None if some lead it to a branch that no result has taken."""
    wanted: dict[Hashable, Value] = {draw: batch.calculation.observed[draw] for draw in draws}
    wanted |= {(draw, at): value for draw in draws for at, (_, value) in enumerate(draw.parameters)}
    try:
        with batch.outlook.in_force(blocks_left=1):
            values = batch.program.inspect(uniforms, wanted)
    except (Recompile, Unsupported):
        if len(draws) == 1:
            yield draws[0], None
        else:
            yield from (each for half in _halves(draws) for each in _failing(batch, uniforms, half))
        return
    for draw in draws:
        fails = boxing.is_error(values[draw].data, CellError.VALUE).any(axis=(0, 1))
        if draw.distribution == COMPOUND.name:
            # It answers for the distributions within it. An error that it has only read has an origin.
            fails = fails & boxing.lacks_origin(values[draw].data).any(axis=(0, 1))
        else:
            for at in range(len(draw.parameters)):
                fails = fails & ~boxing.is_error(values[draw, at].data).any(axis=(0, 1))
        yield draw, np.asarray(fails)


def _first_harmful(batch: Batch, uniforms: Feed, failed: _Failed) -> list[Draw]:
    """The first few of the draws whose failures change a result."""
    if not failed:
        return []
    compiled = batch.calculation
    results = [slot for cell in batch.cells if (slot := compiled.value(cell.area).slot) is not None]
    slots, hidden = _slots_to_mend(batch, results, failed)
    # If a draw's failures do harm, its first mostly shows it.
    trials = [int(each.argmax()) for each in failed.values()]
    trials += np.flatnonzero(np.any(list(failed.values()), axis=0)).tolist()
    mending = Mending(
        batch.program,
        results,
        [*slots.values(), *hidden.values()],
        uniforms,
        np.array([*dict.fromkeys(trials)]),
    )

    def change_a_result(
        slot_of: dict[Draw, int], mend: Callable[[float, Value], Value], draws: list[Draw]
    ) -> bool:
        # Each draw gets a number of its own, so that two do not cancel.
        tries = [
            {slot_of[draw]: partial(mend, stand_in * (1 + at / len(draws))) for at, draw in enumerate(draws)}
            for stand_in in _STAND_INS
        ]
        # A count or an index fails again with any of those.
        tries.append({slot_of[draw]: partial(mend, 1.0) for draw in draws})
        try:
            return mending.changes_a_result(np.any([failed[draw] for draw in draws], axis=0), tries)
        except (Recompile, Unsupported):
            return True

    # A hidden failure leaves no error to mend. It does harm if its cell counts in those trials.
    counting = (draw for draw in hidden if change_a_result(hidden, _replaced, [draw]))
    harmful = _harmful(list(slots), partial(change_a_result, slots, _mended))
    with batch.outlook.in_force(blocks_left=1):
        return list(islice(chain(counting, harmful), _MOST_NAMED))


def _slots_to_mend(
    batch: Batch, results: list[int], draws: Iterable[Draw]
) -> tuple[dict[Draw, int], dict[Draw, int]]:
    """Where each draw's failure can be put right. Second come the cells that hide their own draws' failures.

    A formula whose course differs by trial is one step, which draws for itself. Its cell is mended instead.
    """
    compiled, plan = batch.calculation, batch.program.plan_for(results)
    needed = set(plan.table.slots[plan.is_needed].tolist())
    slots, hidden = {}, {}
    for draw in draws:
        own, of_cell = compiled.observed[draw].slot, compiled.slot_of(draw.cell)
        if own is not None and own in needed:
            slots[draw] = own
        elif of_cell is not None and of_cell in needed and draw.key in plan.input_keys:
            if _hides_its_own_errors(compiled, draw.cell):
                hidden[draw] = of_cell
            else:
                slots[draw] = of_cell
    return slots, hidden


def _hides_its_own_errors(compiled: Calculation, cell: Cell) -> bool:
    """Whether a cell's formula has an error test round a distribution, or round a LET variable for one."""
    job = compiled.conditions.substitutes.get(cell) or compiled.conditions.source.jobs.get(cell)
    calls = [node for node in walk(job.tree) if isinstance(node, Call)] if isinstance(job, Job) else []
    drawn_variables: set[str] = set()

    def is_drawn(tree: Node) -> bool:
        names = {bare_name(node.name) for node in walk(tree) if isinstance(node, Name)}
        return bool(drawing_calls(tree) or names & drawn_variables)

    for bindings in (call.arguments for call in calls if call.name == "LET"):
        for variable, value in zip(bindings[::2], bindings[1::2], strict=False):
            if isinstance(variable, Name) and is_drawn(value):
                drawn_variables.add(bare_name(variable.name))
    return any(call.name in _HIDING and is_drawn(call) for call in calls)


def _harmful(draws: list[Draw], change_a_result: Callable[[list[Draw]], bool]) -> Iterator[Draw]:
    """The draws that would change a result if they were numbers where they fail.

    They are tried together, and halved only if they do.
    """
    if not (draws and change_a_result(draws)):
        return
    if len(draws) == 1:
        yield from draws
        return
    found = (each for half in _halves(draws) for each in _harmful(half, change_a_result))
    # Draws that fail in the same trials may hide one another: mending either half leaves the error.
    if first := next(found, None):
        yield first
        yield from found
    else:
        yield from draws


def _halves(draws: list[Draw]) -> tuple[list[Draw], list[Draw]]:
    return draws[: len(draws) // 2], draws[len(draws) // 2 :]


def _mended(stand_in: float, draw: Value) -> Value:
    return Value.of_data(np.where(boxing.is_error(draw.data, CellError.VALUE), stand_in, draw.data))


def _replaced(stand_in: float, value: Value) -> Value:
    return Value(np.full(value.data.shape, stand_in), True)
