"""Working out the value of one formula or data table, whatever it takes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Protocol

from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.cells.records import FormulaRecords
from rerisk.formula.engine.cells.spills import Spills
from rerisk.formula.engine.formula_context import FormulaContext
from rerisk.formula.evaluation.choosing import evaluator_for
from rerisk.formula.evaluation.context import Context, Draw, Job, Mark
from rerisk.formula.evaluation.draws import as_one_number, drawing_calls
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.links import is_linked
from rerisk.formula.evaluation.operands import Diverge, Recompile, Reference
from rerisk.formula.evaluation.reshaping import Element, Settle, one_column
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.parser import bare_name
from rerisk.formula.values.boxing import is_error
from rerisk.formula.values.value import MAX_ARRAY_CELLS, Cause, Reason, Unsupported, Value
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import CellError, DataTable, FormulaKind

with deferred_imports():
    from rerisk.formula.engine.divergence import ByGroups, TrialGroup
    from rerisk.formula.engine.precision import AsDisplayed

MAX_UNCERTAIN_CELLS = 100_000  # that one formula fills. Each becomes a step of the program.


class WhatIf(Protocol):
    """The work that needs a program of its own, compiled by another calculation."""

    def solve_loop(self, cells: CellStore, records: FormulaRecords, loop: list[Cell]) -> None:
        """Stores final values for enough cells of a loop to cut it, and records what the loop read."""

    def fill_table(self, context: FormulaContext, table: DataTable) -> Value:
        """The values of a data table's body."""


def compute(context: FormulaContext, job: Job | DataTable, what_if: WhatIf) -> Value:
    """The value of a formula or data table: step by step, by groups of trials, or else as Excel stored it."""
    try:
        if isinstance(job, DataTable):
            return what_if.fill_table(context, job)
        if job.is_beneath_substitute or (job.cell == job.subject and job.cell in context.conditions.lifted):
            job = replace(job, is_beneath_substitute=True)
        elif context.conditions.trial and job.subject in context.conditions.open_choices:
            job = replace(job, open_choices=context.conditions.open_choices[job.subject])
        try:
            return _evaluated(job, context.cells.spills, context)
        except Diverge as diverged:
            return _by_groups(context, job, diverged.cause)
        except Recompile:
            return _by_groups(context, job, "a lookup whose result changes size")
    except Unsupported as unsupported:
        return _stored_instead(context, job, unsupported.reason)
    except RecursionError:
        return _stored_instead(context, job, Reason("its names and functions are nested too deeply"))


def _evaluated(job: Job, spills: Spills, context: Context) -> Value:
    if job.cell.position in context.parsed.sheets[job.cell.sheet].linked_data:
        raise Unsupported("it gives a linked data type or a picture")
    evaluator = evaluator_for(context, job)
    value = evaluator.result()
    is_varying_spill = job.kind is FormulaKind.DYNAMIC and not (value.is_single or value.is_fixed)
    if is_varying_spill and job.tree not in drawing_calls(job.tree):  # draws keep their shape when they fail
        # A function such as MMULT fails with one error, which does not spill. Among trials that succeed it
        # can only fill its array with that error, so the two kinds of trial are evaluated apart.
        fails, value = evaluator.expecting(_is_all_errors, value)
        if value.traced and fails.scalar():
            raise Diverge("an array that fails in some trials")
    if job.kind is FormulaKind.DYNAMIC and not spills.has_room(job.cell.area.resized(*value.shape)):
        value = Value.of(CellError.SPILL)
    if value.traced and value.shape[0] * value.shape[1] > MAX_UNCERTAIN_CELLS:
        raise Unsupported(f"it fills more than {MAX_UNCERTAIN_CELLS:,} uncertain cells, which is the limit")
    if (book := context.parsed.book).precision_as_displayed:
        value = context.apply(AsDisplayed.over(job.subject.area.resized(*value.shape).cells(), book), value)
    return context.apply(Settle(job.subject), value)


def _is_all_errors(value: Value) -> Value:
    if value.numeric:
        return Value.of(0)
    return Value(is_error(value.data).all(axis=(0, 1), keepdims=True).astype(float), True)


def _by_groups(context: FormulaContext, job: Job, cause: str) -> Value:
    tape, spills = context.cells.tape, context.cells.spills
    assert tape
    # The groups draw the same numbers again, but cannot report them, so the assumptions are recorded here.
    for call in drawing_calls(job.tree):
        if not any(_is_local_name(context, job, node) for node in nodes.walk(call)):
            try:
                evaluator_for(context, job).evaluate(call)
            except (Diverge, Recompile):
                _observe_by_groups(context, job, call)
    step = ByGroups(context, partial(_evaluated, job, spills), tape.pilot_size)
    if not step.operands:
        return step.pilot.in_trials(slice(1))
    context.note_slow(cause)
    if job.kind is FormulaKind.DYNAMIC:
        spills.ragged.add(job.cell)
    return tape.record(step, step.operands, step.pilot)


def _observe_by_groups(context: FormulaContext, job: Job, call: nodes.Call) -> None:
    """Records the assumptions of a call whose own course differs by trial, with a step that draws them."""
    tape, keys = context.cells.tape, list[Draw]()
    assert tape

    def draws_in(group: TrialGroup) -> Value:
        evaluator_for(group, job).evaluate(call)
        if not keys:
            keys.extend(key for key in group.observed if isinstance(key, Draw))
        missing = Value.of(CellError.NA)
        return one_column(missing, *(as_one_number(group.observed.get(key, missing)) for key in keys))

    step = ByGroups(context, draws_in, tape.pilot_size)
    if step.operands:
        column = tape.record(step, step.operands, step.pilot)
        for row, key in enumerate(keys, 1):
            if key not in context.records.observed:
                # One group's parameters serve as examples. Tracing them says that they vary.
                varying = tuple(
                    (name, context.apply(_first, each.pilot(), column)) for name, each in key.parameters
                )
                context.observe(replace(key, parameters=varying), context.apply(Element(row, 0), column))


def _first(value: Value, _other: Value) -> Value:
    return value


def _is_local_name(context: FormulaContext, job: Job, node: nodes.Node) -> bool:
    return isinstance(node, nodes.Name) and not (
        node.sheet
        or context.parsed.defined_name(node.name, job.cell.sheet)
        or bare_name(node.name) in context.parsed.tables
    )


def _stored_instead(context: FormulaContext, job: Job | DataTable, reason: Reason) -> Value:
    """What Excel last stored, which holds only while nothing that the formula could read has changed."""
    if isinstance(job, DataTable):
        cell, area = job.area.corner, job.area
    else:
        cell, area = job.subject, job.area or job.subject.area
        for readable in readable_areas(context, job):
            if readable.size <= MAX_ARRAY_CELLS:
                context.touch(readable)
            elif context.conditions.drawing or context.conditions.changed:  # too many to look at
                context.mark(Mark.CHANGED)
        if drawing_calls(job.tree) and context.conditions.drawing:
            context.mark(Mark.CHANGED)
    is_substitute = cell in context.conditions.substitutes
    missing = context.cells.source.stored(cell) is None
    changed = context.marks & (Mark.CHANGED | Mark.VARIED | Mark.STATISTIC)
    is_blocked = missing or changed or is_substitute or reason.cause is Cause.CIRCULAR
    context.mark(Mark.UNSUPPORTED | (Mark.BLOCKED if is_blocked else 0))
    context.records.unsupported[cell] = reason
    fallback = CellError.NAME if missing else None
    rows = [
        [fallback or context.cells.source.stored(area.cell(down, across)) for across in range(area.width)]
        for down in range(area.height)
    ]
    return Settle(cell)(Value.of_rows(rows))


def readable_areas(context: FormulaContext, job: Job) -> list[Area]:
    """Every range that a formula could read, found without evaluating the whole of it."""
    evaluator = Evaluator(context, job)
    areas: list[Area] = []
    for node in context.parsed.reachable(job.tree, job.cell):
        is_table = isinstance(node, nodes.Name) and bare_name(node.name) in context.parsed.tables
        moves = isinstance(node, nodes.Call) and node.name in ("OFFSET", "INDIRECT")
        joins = isinstance(node, nodes.Binary | nodes.Unary) and node.operator in (":", "#")
        if isinstance(node, nodes.Range | nodes.TableRange) or is_table or moves or joins:
            with suppress(Unsupported, Diverge, Recompile):
                if isinstance(operand := evaluator.evaluate(node), Reference):
                    areas += (evaluator.clipped(each) for each in operand.areas if not is_linked(each.sheet))
    return areas
