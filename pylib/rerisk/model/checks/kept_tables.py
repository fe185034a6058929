"""Data tables that a run leaves as the file stores them, since filling one takes as long as compiling.

A table is filled as soon as anything that is reported rests on it. It stays in a file that is written only
if Excel would leave the same numbers there.
"""

import math
from collections.abc import Collection, Iterator

from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import cell_at
from rerisk.formula.engine.cells.source import Source
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.syntax import nodes
from rerisk.model.cells.labels import Labels
from rerisk.model.checks.reach import Reach
from rerisk.model.checks.residue import TOLERANCE
from rerisk.model.model import WorkbookModel
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import DataTable, Scalar


def fill_tables_behind(base: Calculation, cells: Collection[Cell], labels: Labels) -> bool:
    """Fills the kept tables that some cells of the base case rest on. Returns whether there were any."""
    has_filled = False
    while base.kept_tables:
        resting = [each for each in cells if base.marks(each) & Mark.KEPT_TABLE]
        if not fill_reached_tables(base, Reach([base], resting, labels)):
            break
        has_filled = True
    return has_filled


def fill_reached_tables(base: Calculation, reach: Reach) -> bool:
    """Fills the kept tables that reach a result, and says whether there were any. They may read others."""
    needed = [table for table in base.kept_tables if reach.results and reach.reaches_a_result(table.area)]
    if needed:
        base.fill_tables(needed)
    return bool(needed)


def tables_of_statistics(base: Calculation) -> list[DataTable]:
    """The kept tables whose formulas rest on a statistic, of which a run has something to say."""
    return [
        table
        for table in base.kept_tables
        if any(base.marks(cell) & Mark.STATISTIC for area in _edges(table) for cell in area.cells())
    ]


def outdated_tables(model: WorkbookModel, base: Calculation, unsteady: set[str]) -> list[DataTable]:
    """The kept tables whose stored values may not hold. The `unsteady` sheets differ from the file's."""
    book, kept = model.book, list(base.kept_tables)
    if book.application != "Excel" or book.never_calculated or book.converted_from:
        return kept
    agreements = [each for table in kept for each in _agreements(base, table)]
    # Excel fills all of a workbook's tables together, so where it may not have, any one of them can tell.
    if not all(agreements) or (book.why_stale and not agreements):
        return kept
    named = _sheets_named(model.source)
    return [
        table
        for table in kept
        if not unsteady.isdisjoint(_within_reach(named, table.area.sheet))
        or any(model.source.stored(cell) is None for cell in table.area.cells())
    ]


def _edges(table: DataTable) -> list[Area]:
    """The row above a table's body and the column beside it, which share their first cell."""
    body = table.area
    top, left = max(body.top - 1, 1), max(body.left - 1, 1)
    return [Area(body.sheet, top, left, top, body.right), Area(body.sheet, top, left, body.bottom, left)]


def _agreements(base: Calculation, table: DataTable) -> Iterator[bool]:
    """For each of a table's cells that is for its inputs' present values, whether it stores the result."""
    above, beside = _edges(table)
    for cell in table.area.cells() if table.row_input or table.column_input else ():
        on_top, at_left = cell._replace(row=above.top), cell._replace(column=beside.left)
        tried = [(table.row_input, on_top), (table.column_input, at_left)]
        if all(base.scalar(input_cell) == base.scalar(axis) for input_cell, axis in tried if input_cell):
            formula = on_top if not table.row_input else above.corner if table.column_input else at_left
            if base.source.book.formula(formula):
                yield _is_close(base.source.stored(cell), base.scalar(formula))


def _is_close(stored: Scalar, calculated: Scalar) -> bool:
    if isinstance(stored, float) and isinstance(calculated, float):
        return math.isclose(stored, calculated, rel_tol=TOLERANCE)
    return stored == calculated


def _sheets_named(source: Source) -> dict[str, set[str]]:
    """For each sheet, those that its formulas could read with any inputs."""
    parsed, named = source.parsed, {name: set[str]() for name in source.used}
    for job, number in {job: number for number, job in source.jobs.by_number.items()}.items():
        cell = cell_at(number)
        for node in () if isinstance(job, DataTable) else parsed.reachable(job.tree, cell):
            is_anywhere = isinstance(node, nodes.Call) and node.name == "INDIRECT"
            if is_anywhere or (isinstance(node, nodes.Range) and node.last_sheet):
                named[cell.sheet].update(source.used)
            elif isinstance(node, nodes.Range) and node.sheet and (sheet := parsed.find_sheet(node.sheet)):
                named[cell.sheet].add(sheet.name)
            elif isinstance(node, nodes.TableRange | nodes.Name):
                named[cell.sheet].update(table.area.sheet for table in source.book.tables)
    return named


def _within_reach(named: dict[str, set[str]], first: str) -> Collection[str]:
    reached, waiting = {first}, [first]
    while waiting:
        further = named[waiting.pop()] - reached
        reached |= further
        waiting += further
    return reached
