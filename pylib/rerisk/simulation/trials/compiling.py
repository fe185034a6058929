"""Compiling trials with the least evaluating: from the base case, and from the run before an edit."""

from collections.abc import Sequence
from functools import partial

from rerisk.core.progress import stage
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.source import Conditions
from rerisk.formula.engine.plans.kept_totals import KeptTotals
from rerisk.formula.engine.program import Keeping, Program
from rerisk.formula.engine.reuse.for_trials import loan_for_trials
from rerisk.formula.engine.reuse.retracing import EarlierTrace
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.model.memory import RunMemory
from rerisk.model.notes.run_state import run_state_of
from rerisk.workbook.address import Cell


def compile_trials(
    base: Calculation,
    conditions: Conditions,
    cells: Sequence[Cell],
    observing: Sequence[Cell],
    memory: RunMemory | None,
) -> Program:
    """The program for some cells under the conditions of trials. Its trace takes the place of `memory`'s."""
    loan, retraced = loan_for_trials(base, conditions), None
    if loan and memory and (earlier := memory.trace):
        asked = run_state_of(conditions).asked_in_trials
        asked_before = dict(asked)
        with stage("compiling", "formulas"):
            retraced = earlier.retraced(conditions, loan, [*cells, *observing])
        if retraced is None:  # the attempt may have evaluated what is no longer needed
            asked.clear()
            asked.update(asked_before)
            conditions.findings.clear()
    keeping: Keeping = KeptTotals
    if memory and not conditions.inputs:  # decisions are seldom fed the same twice
        keeping = partial(KeptTotals, room=memory.room_for_totals, earlier=memory.totals)
    program = Program(conditions, WHAT_IF, cells, observing, loan=loan, retraced=retraced, keeping=keeping)
    if memory:
        memory.totals = program.kept_totals if program.kept_totals.slots else None
        memory.trace = EarlierTrace.of(program, loan)
    return program
