"""The `returns` argument: a table of scenarios, or uncertain cells whose trials are the scenarios."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rerisk.analyses.arguments import grid_argument
from rerisk.analyses.cvar.codes import NO_SCENARIOS, SCENARIOS_LEFT_OUT
from rerisk.analyses.cvar.reading.quotes import with_one_header
from rerisk.analyses.cvar.reading.scenarios import ReturnScenarios
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Reference
from rerisk.formula.syntax.nodes import Node
from rerisk.model.cells.labels import Labels
from rerisk.model.notes.run_state import outcomes_of
from rerisk.tables import TidyTable, tidy
from rerisk.workbook.address import Cell

with deferred_imports():
    from rerisk.analyses.cvar.reading.table import read

_MOST_ASSETS_IN_A_COLUMN = 100


class Awaited(NamedTuple):
    """Assets whose trials have not been run yet."""

    assets: Sequence[str]


def returns_argument(evaluator: Evaluator, argument: Node, prices: bool | None) -> ReturnScenarios | Awaited:
    """The scenarios that the argument stands for."""
    operand = evaluator.evaluate_as_array(argument)
    if isinstance(operand, Reference) and len(operand.areas) > 1:
        if prices:
            raise NO_SCENARIOS.error("Prices must be in one range, with a row for each date. Give that.")
        cells = [cell for area in operand.areas for cell in evaluator.clipped(area).cells()]
        return _trials(evaluator, cells, None, ())
    grid, value = grid_argument(evaluator, operand)
    if prices:
        evaluator.fixed(value)
        return read(grid, prices)
    table = tidy(with_one_header(grid))
    columns = table.numeric_columns
    if grid.area and len(table) == 1 and columns:
        # One row cannot show that a column counts the rows.
        columns = [column for column in table.columns if column in columns or column.values[0] % 1 > 0]
        cells = [grid.area.cell(table.row_offsets[0], column.offset) for column in columns]
        names = [column.header for column in columns] if table.has_header else None
        return _trials(evaluator, cells, names, table.findings)
    if grid.area and len(columns) == 1 and len(table) <= _MOST_ASSETS_IN_A_COLUMN:
        # Scenarios of a single asset leave nothing to choose, so these are assets listed downwards.
        cells = [grid.area.cell(row, columns[0].offset) for row in table.row_offsets]
        return _trials(evaluator, cells, _row_names(table), table.findings)
    if len(table) == 1 and columns:
        raise NO_SCENARIOS.error(
            "The returns are one row of numbers, and only cells have trials to serve as scenarios. Put each"
            " return in a cell and give those cells, as in B2:E2 or (B2,D2), or give a table of scenarios."
        )
    evaluator.fixed(value)
    return read(table, prices)


def _names(labels: Labels, cells: list[Cell]) -> list[str]:
    """What tells the cells apart: their column labels in a row, and their row labels in a column."""
    for label in (labels.column, labels.row):
        names = list(map(label, cells))
        if all(names) and len(set(names)) == len(cells):
            return names
    by_cell = labels.names(dict.fromkeys(cells, ""))
    return [by_cell[cell] for cell in cells]


def _row_names(table: TidyTable) -> list[str] | None:
    return table.row_labels() if table.label_columns else None


def _trials(
    evaluator: Evaluator, cells: list[Cell], names: list[str] | None, findings: Sequence[Finding]
) -> ReturnScenarios | Awaited:
    book = evaluator.context.parsed.book
    names = names or _names(Labels(book), cells)
    outcomes = outcomes_of(evaluator, cells)
    if outcomes is None:
        return Awaited(names)
    if not any(outcome.uncertain or outcome.reads_draws for outcome in outcomes):
        raise NO_SCENARIOS.error(
            "None of the returns is uncertain, so there are no scenarios. Give cells that depend on"
            " assumptions, or a table with a row for each scenario and a column for each asset."
        )
    returns = np.column_stack(np.broadcast_arrays(*(outcome.values for outcome in outcomes)))
    failed = ~np.isfinite(returns)
    usable = ~failed.any(axis=1)
    if not usable.all():
        worst = int(failed.sum(axis=0).argmax())
        culprit = f"{cells[worst]} ({names[worst]})"
        if usable.sum() < 2:
            raise NO_SCENARIOS.error(
                f"{culprit}: the return is not a number in the trials. Mend its formula.", cells[worst]
            )
        message = (
            f"{len(usable) - usable.sum():,} of {len(usable):,} trials are left out, because a return such as"
            f" {culprit} is not a number in them. If those are bad outcomes, CVaR is understated."
        )
        findings = [*findings, SCENARIOS_LEFT_OUT.finding(message)]
    return ReturnScenarios(names, returns[usable], book.number_format(cells[0]), findings)
