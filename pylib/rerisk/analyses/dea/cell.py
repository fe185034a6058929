"""A DEA in a cell. Its table may be uncertain, so it is scored for a whole block of trials at once."""

from dataclasses import dataclass, field, replace

import numpy as np

from rerisk.analyses.arguments import grid_argument
from rerisk.analyses.dea.analysis import analyse
from rerisk.analyses.dea.declaration import DeaOptions
from rerisk.analyses.dea.reading.panel import long_table
from rerisk.analyses.dea.reading.table import DeaTable, read
from rerisk.analyses.dea.result import EfficiencyAnalysis
from rerisk.analyses.dea.spill import spilled_table
from rerisk.analyses.worksheet import AnalysisCall
from rerisk.core.arrays import Floats, Mask
from rerisk.core.errors import ReriskError
from rerisk.core.lots import lots_of
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import groups_of_trials, with_first_error
from rerisk.formula.values.value import Value
from rerisk.model.notes.run_state import Problem
from rerisk.tables import CellGrid, TidyColumn, TidyTable
from rerisk.tables.grid import text_of
from rerisk.tables.table import ColumnKind

_UNITS_AT_ONCE = 50_000
_COST_OF_A_PROGRAM = 3_000  # in simple operations


def evaluate(call: AnalysisCall) -> Value:
    """The scores in each trial. The table's layout is read once."""
    evaluator, options = call.evaluator, call.options()
    grid, value = grid_argument(evaluator, call.table)
    if options.only_explanation:  # a regression is fitted for one trial at a time
        evaluator.fixed(value)
        result = analyse(grid, options)
        call.report(result, grid.title(call.address))
        return Value.of_rows(result.rows())
    first = value.pilot().data[:, :, 0]
    reading = read(_layout(grid, first, options), options)
    if evaluator.context.is_base:
        _report(call, reading)
    kinds = tuple(column.kind for column in reading.table.columns)
    return evaluator.apply(_Scoring(options, _most_units(grid, first, reading), kinds, reading, first), value)


def _most_units(grid: CellGrid, cells: Floats, reading: DeaTable) -> int:
    """Whether a row such as "Overall" is a total depends on the numbers, so the result keeps room for it."""
    table, figures = reading.table, _figures(reading.table, cells)
    is_under_words = not (table.is_restacked or figures[0].any())
    if is_under_words and table.row_offsets == list(range(1, len(grid.rows))):  # no row was left out
        return len(table)
    return max(len(table), len(long_table(_with_stand_ins(grid, cells, figures), reading.options)))


def _layout(grid: CellGrid, cells: Floats, options: DeaOptions) -> TidyTable:
    """The table as it will be once its errors, such as statistics still to come, have turned into numbers."""
    errors = boxing.is_error(cells)
    if not errors.any():
        return replace(long_table(grid, options), grid=grid)
    table = long_table(_with_stand_ins(grid, cells, errors), options)

    def with_its_errors(column: TidyColumn) -> TidyColumn:
        places = [table.position(row, column) for row in range(len(table))]
        failed = [bool(errors[place]) for place in places]
        own_cells = [
            grid.rows[row][offset] if is_error else cell
            for (row, offset), is_error, cell in zip(places, failed, column.cells, strict=True)
        ]
        return replace(column, cells=own_cells, values=np.where(failed, np.nan, column.values))

    return replace(table, grid=grid, columns=list(map(with_its_errors, table.columns)))


def _figures(table: TidyTable, cells: Floats) -> Mask:
    """The cells that hold numbers, or will. A restacked table's years and codes are not among them."""
    figures = boxing.is_number(cells) | boxing.is_error(cells)
    if table.is_restacked:
        figures[: table.row_offsets[0]] = False
        figures[:, [column.offset for column in table.columns if column.kind is ColumnKind.SERIAL]] = False
    return figures


def _with_stand_ins(grid: CellGrid, cells: Floats, where: Mask) -> CellGrid:
    patternless = np.random.default_rng(0).uniform(1, 2, cells.shape)
    return replace(grid, rows=Value(np.where(where, patternless, cells)[:, :, None], False).rows())


def _report(call: AnalysisCall, reading: DeaTable) -> None:
    evaluator = call.evaluator
    try:
        result = EfficiencyAnalysis.of(reading)
    except ReriskError as error:  # not raised, since the result must keep its shape
        for finding in error.findings:
            evaluator.context.note(Problem(finding))
        return
    if evaluator.job.tree is evaluator.current_call:
        result = replace(result, spilled_at=evaluator.cell)
    call.report(result, reading.table.grid.title(call.address))


@dataclass(frozen=True)
class _Scoring:
    """Scores a block of trials. One that cannot be scored gives its first error, or else #VALUE!."""

    options: DeaOptions
    height: int
    kinds: tuple[ColumnKind, ...]  # of the columns. Number formats may make equal tables differ in these.
    reading: DeaTable = field(compare=False)
    example: Floats = field(compare=False)  # the cells from which the layout was read
    is_laid_out_by_pilot = True

    @property
    def cost(self) -> int:
        return _COST_OF_A_PROGRAM * self.height * int(2 + (self.options.bootstrap or 0))

    def __call__(self, value: Value) -> Value:
        # Names can move from trial to trial, as in a table sorted by an uncertain figure.
        names = self._cells(value.data, self.reading.naming).reshape(-1, value.trials)
        step = max(1, _UNITS_AT_ONCE // self.height)
        groups = groups_of_trials(names)
        if len(groups) == 1 and value.trials <= step:
            return Value(self._scored(value.data), False)
        parts = [part for alike in groups for part in lots_of(alike, step)]
        scored = np.concatenate([self._scored(value.data[:, :, trials]) for trials in parts], axis=2)
        return Value(scored[:, :, np.argsort(np.concatenate(parts))], False)

    def _scored(self, cells: Floats) -> Floats:
        reading, trials = self.reading, cells.shape[2]
        data = numbers = self._cells(cells, reading.sources)
        if not boxing.all_numbers(data):
            as_read = np.array([column.values for column in reading.sources]).T[:, :, None]
            from_text = np.where(self._unchanged(cells, reading.sources), as_read, np.nan)
            numbers = np.where(boxing.is_number(data), data, from_text)
        numbers = numbers.transpose(2, 0, 1)
        failed = reading.unscorable(numbers) | ~self._unchanged(cells, reading.keys).all(axis=(0, 1))

        units = reading.units(np.where(failed[:, None, None], 1.0, numbers) if failed.any() else numbers)
        for moved in self._cells(cells[:, :, 0], reading.naming).T.tolist():
            units = replace(units, names=tuple(text_of(boxing.unbox(name)) for name in moved))
        if reading.is_panel and units.names != reading.layout.names:
            units, failed = replace(units, names=reading.layout.names), np.ones_like(failed)
        table = spilled_table(units, reading)

        result = np.full((1 + self.height, table.shape[1], trials), boxing.EMPTY_TEXT)
        result[: len(table)] = table
        if failed.any():
            failure = with_first_error(data.reshape(-1, trials), np.full(trials, boxing.VALUE))
            result[1 : len(table), 1:, failed] = failure[failed]
        return result

    def _unchanged(self, cells: Floats, columns: list[TidyColumn]) -> Mask:
        """Which of the columns' cells hold, in each trial, what they did when the layout was read."""
        example = self._cells(self.example, columns)[:, :, None]
        return np.equal(boxing.bits(self._cells(cells, columns)), boxing.bits(example))

    def _cells(self, grid: np.ndarray, columns: list[TidyColumn]) -> np.ndarray:
        """The columns' cells, each from where the reader found it: a merged name is in a row above."""
        table = self.reading.table
        rows, offsets = np.empty((2, len(table), len(columns)), int)
        for index, column in enumerate(columns):
            rows[:, index] = column.source_rows or table.row_offsets
            offsets[:, index] = column.stacked_offsets or column.offset
        return np.asarray(grid[rows, offsets])
