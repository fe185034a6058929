"""Data tables and loops met in a calculation. Each is compiled and run as a program of its own."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.core.progress import advance
from rerisk.formula.codes import LOOP_UNSETTLED
from rerisk.formula.engine.cells.cell_store import CellStore
from rerisk.formula.engine.cells.records import FormulaRecords
from rerisk.formula.engine.formula_context import FormulaContext
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.evaluation.draws import VolatileKey
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.evaluation.reshaping import Assemble, Settle
from rerisk.formula.values.boxing import box
from rerisk.formula.values.value import Unsupported, Value
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import DataTable

with deferred_imports():
    from rerisk.formula.engine import circular
    from rerisk.formula.engine.program import Program
    from rerisk.stochastic.sampling.streams import Stream


class SubPrograms:
    """The engine's `WhatIf`."""

    def solve_loop(self, cells: CellStore, records: FormulaRecords, loop: list[Cell]) -> None:
        cell, spills = loop[0], cells.spills
        program = Program(cells.conditions, self, spills.extent(cell).cells(), parent=cells)
        results, unsettled = program.results(lambda key: np.empty(1), 1)
        if unsettled.any() and cells.source.book.iteration is None:
            raise circular.not_allowed(loop)
        if unsettled.any():
            cells.conditions.findings.append(
                LOOP_UNSETTLED.finding(f"{cell}: the circular reference {circular.UNSETTLED}", cell)
            )
        compiled = program.calculation
        spills.add_reads_of(compiled.spills)
        # Part of an array is of no use: the rest of it would never be calculated.
        single = [each for each in compiled.guessed if spills.extent(spills.owner(each)).size == 1]
        for solved in [*program.cells, *single]:
            cells.put(solved, results[solved], program.marks(solved))
            if solved in compiled.notes:
                records.notes[solved] = compiled.notes[solved]
        # The solved cells rest on the others too, which nothing may ever ask this calculation for.
        records.reads.by_number |= compiled.reads.by_number

    def fill_table(self, context: FormulaContext, table: DataTable) -> Value:
        conditions, body = context.conditions, table.area
        if table in conditions.open_tables or min(body.top, body.left) == 1:
            raise Unsupported("it is a data table that depends on itself, or has no inputs beside it")
        if conditions.open_tables:
            return _as_it_stands(context, body)
        if context.is_base and table in conditions.kept_tables:
            return _as_stored(context, body)
        above = body._replace(top=body.top - 1, bottom=body.top - 1)
        beside = body._replace(left=body.left - 1, right=body.left - 1)
        axes = {cell: area for cell, area in ((table.row_input, above), (table.column_input, beside)) if cell}
        if not axes:
            raise Unsupported("it is a data table whose input cell was deleted")
        if table.row_input and table.column_input:
            formulas = [body.cell(-1, -1)]
        else:
            formulas = list((beside if table.row_input else above).cells())
        axis_values = [context.read(area) for area in axes.values()]

        # A solved cell keeps the trial's value in every row, as it would after Goal Seek.
        fed = {cell: conditions.source.stored(cell) for cell in (*conditions.unknowns, *axes)}
        inner = replace(
            conditions,
            inputs={**conditions.inputs, **fed},
            equations={},
            substitutes={cell: job for cell, job in conditions.substitutes.items() if cell not in axes},
            extents=context.cells.spills.learnt,
            trial=None,  # its draws are fed to it, like all that it shares with the outer calculation
            open_tables=(*conditions.open_tables, table),
        )
        program = Program(inner, self, formulas)
        while True:
            with suppress(Recompile):  # some row has led the program to need more of this calculation
                return _run_table(context, program, body, dict(zip(axes, axis_values, strict=True)))


def _run_table(context: FormulaContext, program: Program, body: Area, axes: dict[Cell, Value]) -> Value:
    """A table's body, from its program and the values that each input cell takes."""
    needs = _needs_of(program)
    _add_reads(program, context.reads)
    context.cells.spills.add_reads_of(program.calculation.spills)
    context.mark(needs.marks & ~(Mark.VARIED | Mark.BLOCKED | Mark.LOOP))
    if needs.marks & Mark.BLOCKED:
        raise Unsupported("it is a data table over a formula that cannot be computed")
    # The table runs inside each trial, so whatever is fed to this calculation is passed on to it.
    passed = [key for key in program.input_keys if key not in axes and not isinstance(key, VolatileKey)]
    if any(isinstance(key, VolatileKey) for key in program.input_keys):
        passed.append(_seed_key(body))
    outer = [context.read(key.area) if isinstance(key, Cell) else context.uniform(str(key)) for key in passed]
    step = _TableStep(program, needs, body, (*axes, *passed), context.conditions.findings, context.reads)
    return context.apply(Settle(body.corner), context.apply(step, *axes.values(), *filter(None, outer)))


class _Needs(NamedTuple):
    """What a table's program asks of the calculation around it. Compiling it again may change that."""

    inputs: frozenset[Hashable]
    marks: int


def _needs_of(program: Program) -> _Needs:
    marks = int(np.bitwise_or.reduce([program.marks(cell) for cell in program.cells]))
    return _Needs(frozenset(program.input_keys), marks)


def _seed_key(body: Area) -> str:
    """The key of the one number a trial from which a table's rows make their own values of RAND.

    A stream for each RAND in each row could come to millions.
    """
    return f"{body.corner}#table"


def _add_reads(program: Program, reads: list[Area]) -> None:
    """Adds a table's formulas to its reads, with all that they rest on but the cells that it sets.

    Its inputs may lead them to cells that the workbook as it stands does not read.
    """
    table = program.calculation.conditions.open_tables[-1]
    left_out = {*reads, *(cell.area for cell in (table.row_input, table.column_input) if cell)}
    found = [*(cell.area for cell in program.cells), *program.calculation.records.all_reads()]
    reads += [area for area in found if area not in left_out]


def _as_stored(context: FormulaContext, body: Area) -> Value:
    context.mark(Mark.KEPT_TABLE)
    stored = [context.conditions.source.stored(cell) for cell in body.cells()]
    rows = [stored[start : start + body.width] for start in range(0, body.size, body.width)]
    return Settle(body.corner)(Value.of_rows(rows))


def _as_it_stands(context: FormulaContext, body: Area) -> Value:
    """Another table's body, fed as inputs: while Excel works out one table, the others keep their values."""
    conditions, tape = context.conditions, context.cells.tape
    assert tape
    context.mark(Mark.CHANGED if conditions.drawing or conditions.changed else 0)
    cells = [tape.input(cell, box(conditions.source.stored(cell))) for cell in body.cells()]
    return context.apply(Assemble(body.height, body.width), *cells)


@dataclass(frozen=True, eq=False)
class _TableStep:
    """The step that fills a data table. Each of its cells, in each trial, is a trial of its own program."""

    program: Program
    needs: _Needs
    body: Area
    keys: tuple[Hashable, ...]
    findings: list[Finding]
    reads: list[Area]  # the table's, which grow if some trial makes its program read more

    @property
    def cost(self) -> int:
        return self.program.plan().cost * self.body.size // len(self.program.cells)

    def __call__(self, *values: Value) -> Value:
        shape = np.broadcast_shapes(*(value.dimensions for value in values))
        fed = {
            key: np.broadcast_to(value.data, shape).ravel()
            for key, value in zip(self.keys, values, strict=True)
        }
        count = int(np.prod(shape))
        results = np.empty((len(self.program.cells), count))
        for start in range(0, count, self.program.block_size):
            block = slice(start, min(start + self.program.block_size, count))
            self._run_block(fed, results, block, shape[2])
            advance(0)  # so that a large table can be stopped
        by_formula = results.reshape(-1, *shape)
        if len(by_formula) == 1:
            return Value.of_data(by_formula[0])
        formulas_run_down = self.program.cells[0].column == self.program.cells[1].column
        return Value.of_data(np.concatenate(by_formula, axis=0 if formulas_run_down else 1))

    def _run_block(self, fed: dict[Hashable, Floats], results: Floats, block: slice, trials: int) -> None:
        def feed(key: Hashable) -> Floats:
            if isinstance(key, VolatileKey) and (seeds := fed.get(_seed_key(self.body))) is not None:
                return Stream(key).offspring(seeds[block], np.arange(block.start, block.stop) // trials)
            return fed[key][block]

        surprises = np.zeros(1, int)
        while True:
            if _needs_of(self.program) != self.needs:
                raise Recompile(np.unique((block.start + surprises) % trials))
            try:
                values, unsettled = self.program.results(feed, block.stop - block.start)
                break
            except Recompile as recompile:
                surprises = recompile.trials
                _add_reads(self.program, self.reads)
        for row, cell in enumerate(self.program.cells):
            results[row, block] = values[cell].data[0, 0]
        if unsettled.any():
            self.findings.append(
                LOOP_UNSETTLED.finding(
                    f"{self.body}: in this data table a circular reference {circular.UNSETTLED}",
                    self.body.corner,
                )
            )


WHAT_IF = SubPrograms()
