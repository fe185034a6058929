"""A panel with a row for each unit and indicator and a column for each period, as the World Bank has it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rerisk.analyses.dea.reading.headings import marked_role
from rerisk.analyses.dea.reading.roles import columns_found
from rerisk.analyses.dea.reading.side_by_side import ROWS_SEARCHED, column_of_periods
from rerisk.core.deferred import deferred_imports
from rerisk.core.patterns import lazy_pattern
from rerisk.tables import CellGrid, tidy
from rerisk.tables.codes import BAD_TABLE, BAD_TABLE_CELL
from rerisk.tables.grid import quoted, text_of
from rerisk.tables.period_labels import is_joinable_period
from rerisk.tables.table import ColumnKind, TidyColumn, TidyTable

with deferred_imports():
    from rerisk.analyses.dea.reading.panel_labels import filled_down


_INDICATOR_HEADING = lazy_pattern(
    r"(?:indicator|series|variable|measure|metric|item)s?(?:[ _]name)?|indic(?:_\w+)?|na_item|指标|指標|变量",
    re.I,
)
_DATABANK_CODE = lazy_pattern(r" \[YR\w+\]$")  # as in "2020 [YR2020]"
_NO_FIGURE = ("", "..", ":")  # the World Bank's and Eurostat's signs


def by_indicator(grid: CellGrid, period_heading: str, named: Sequence[str]) -> TidyTable | None:
    """The long table, with the periods first and a column for each indicator. None for any other layout.

    `named` are the inputs and outputs that the user gave. A unit is absent from a period without figures.
    """
    table = _under_row_of_periods(grid)
    if table is None:
        return None
    periods = [column for column in table.columns if is_joinable_period(column.header)]
    labels = [column for column in table.label_columns if column not in periods]
    indicator = _column_of_indicators(table, labels, named)
    if indicator is None or len(periods) < 2:
        return None
    # An indicator's code, or what it is measured in, says nothing of whose row it is.
    names = list(dict.fromkeys(indicator.texts))
    naming = [each for each in labels if len(set(zip(indicator.texts, each.texts, strict=True))) > len(names)]
    units = _rows_of_units(table, naming, indicator)
    if not units:
        return None
    places = [
        (rows, period)
        for rows in units
        for period in periods
        if any(text_of(period.cells[row]) not in _NO_FIGURE for row in rows.values())
    ]

    def gathered(like: TidyColumn, sources: list[tuple[TidyColumn, int]]) -> TidyColumn:
        return replace(
            like,
            cells=[column.cells[row] for column, row in sources],
            values=np.array([column.values[row] for column, row in sources]),
            stacked_offsets=[column.offset for column, _ in sources],
            source_rows=[table.position(row, column)[0] for column, row in sources],
        )

    columns = [gathered(each, [(each, min(rows.values())) for rows, _ in places]) for each in naming]
    for index, name in enumerate(names):
        like = replace(
            periods[0],
            header=name,
            kind=ColumnKind.NUMBERS,
            offset=periods[0].offset + index,  # which only keeps the indicators in their order
            number_format=grid.number_format(*table.position(units[0][name], periods[0])),
        )
        columns.append(gathered(like, [(period, rows[name]) for rows, period in places]))
    calendar = column_of_periods(period_heading, [period.header for _, period in places], naming[0].offset)
    row_offsets = [table.row_offsets[min(rows.values())] for rows, _ in places]
    return replace(table, columns=[calendar, *columns], row_offsets=row_offsets)


def _under_row_of_periods(grid: CellGrid) -> TidyTable | None:
    """The table whose header has two or more columns of labels and then periods, if there is one."""
    for top, row in enumerate(grid.rows[:ROWS_SEARCHED]):
        header = [_DATABANK_CODE.sub("", text_of(cell)) for cell in row]
        are_periods = [is_joinable_period(text) for text in header if text]
        if sum(are_periods) > 1 and not any(are_periods[:2]):
            if not any(text_of(cell) for below in grid.rows[top + 1 :] for cell in below):
                return None
            # Years could pass for figures, so the header is put first. Every cell of data stays where it is.
            rows = [header, *[[]] * top, *grid.rows[top + 1 :]]
            return filled_down(replace(tidy(replace(grid, rows=rows, has_header=True)), grid=grid))
    return None


def _column_of_indicators(
    table: TidyTable, labels: list[TidyColumn], named: Sequence[str]
) -> TidyColumn | None:
    """The one that holds names which the user gave, or else one whose heading or marks say so."""
    likely = []
    for column in labels:
        as_columns = [replace(column, header=name, captions=()) for name in dict.fromkeys(column.texts)]
        if not 1 < len(as_columns) < len(table):
            continue
        if any(columns_found(replace(table, columns=as_columns), named).values()):
            return column
        if _INDICATOR_HEADING.fullmatch(column.header) or any(map(marked_role, as_columns)):
            likely.append(column)
    return next(iter(likely), None)


def _rows_of_units(table: TidyTable, naming: list[TidyColumn], indicator: TidyColumn) -> list[dict[str, int]]:
    """Each unit's row for each indicator. It is empty if no unit has several rows."""
    keys = list(zip(*(column.texts for column in naming), strict=True))
    if len(set(keys)) == len(keys):
        return []
    units: dict[tuple[str, ...], dict[str, int]] = {}
    for row, (key, name) in enumerate(zip(keys, indicator.texts, strict=True)):
        if not name:
            problem = "the cell is empty. Name the indicator, or remove the row."
            raise table.error_at(BAD_TABLE_CELL, row, indicator, problem)
        if units.setdefault(key, {}).setdefault(name, row) != row:
            problem = f"{quoted(key[0])} has a second row for {quoted(name)}. Remove one."
            raise table.error_at(BAD_TABLE_CELL, row, indicator, problem)
    names = dict.fromkeys(indicator.texts)
    for key, rows in units.items():
        if lacking := [name for name in names if name not in rows]:
            raise table.grid.error(
                BAD_TABLE,
                f"{quoted(key[0])} has no row of figures for {quoted(lacking[0])}. Add one, or remove that"
                " unit or that indicator.",
            )
    return list(units.values())
