"""A panel whose periods stand side by side, restacked so that each unit has a row in each period."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from rerisk.tables import CellGrid, tidy
from rerisk.tables.codes import BAD_TABLE
from rerisk.tables.grid import quoted, text_of
from rerisk.tables.period_labels import is_joinable_period, period_within
from rerisk.tables.table import ColumnKind, TidyColumn, TidyTable

ROWS_SEARCHED = 12  # for the headings


def stacked(grid: CellGrid, period_heading: str) -> TidyTable | None:
    """The long table, whose first column has the periods. None if no periods stand side by side.

    A period is part of a heading, as in "Capital 2021", or has a row of headings of its own. A column without
    one holds for all periods. A unit is absent from a period in which all its cells are empty.
    """
    table = replace(tidy(_with_one_header(grid)), grid=grid)
    repeated = repeated_columns(table.columns)
    if not repeated:
        return None
    periods = list(dict.fromkeys(period for by_period in repeated.values() for period in by_period))
    for name, by_period in repeated.items():
        if lacking := [period for period in periods if period not in by_period]:
            raise grid.error(
                BAD_TABLE, f"{quoted(name)} has no column for {lacking[0]}. Add one, or remove that period."
            )
    texts = {column: column.texts for by_period in repeated.values() for column in by_period.values()}
    places = [
        (row, period)
        for row in range(len(table))
        for period in periods
        if any(texts[by_period[period]][row] for by_period in repeated.values())
    ]

    def column_of(name: str, by_period: dict[str, TidyColumn]) -> TidyColumn:
        sources = [(by_period[period], row) for row, period in places]
        return replace(
            by_period[periods[0]],
            header=name,
            cells=[column.cells[row] for column, row in sources],
            values=np.array([column.values[row] for column, row in sources]),
            stacked_offsets=[column.offset for column, _ in sources],
        )

    columns = [column_of(name, by_period) for name, by_period in repeated.items()]
    columns += [
        column_of(each.header, dict.fromkeys(periods, each)) for each in table.columns if each not in texts
    ]
    columns.sort(key=lambda column: column.offset)
    calendar = column_of_periods(period_heading, [period for _, period in places], columns[0].offset)
    return replace(
        table, columns=[calendar, *columns], row_offsets=[table.row_offsets[row] for row, _ in places]
    )


def column_of_periods(heading: str, periods: list[str], offset: int) -> TidyColumn:
    """The column that restacking adds. It has no cells in the grid, so messages point at `offset`."""
    return TidyColumn(heading, ColumnKind.TEXT, periods, np.full(len(periods), np.nan), offset)


def repeated_columns(columns: Sequence[TidyColumn]) -> dict[str, dict[str, TidyColumn]]:
    """The columns of each figure that is given for several periods, by its name and then by period."""
    found: dict[str, dict[str, TidyColumn]] = {}
    for column in columns:
        if match := period_within(column.header):
            rest = f"{column.header[: match.start()]} {column.header[match.end() :]}"
            name = " ".join(re.sub(r"[(\[（] *[)\]）]", " ", rest).strip(" _-.,:").split())
            found.setdefault(name, {})[match[0]] = column
    several = {name: by_period for name, by_period in found.items() if name and len(by_period) > 1}
    return several if len(several) > 1 else {}


def has_row_of_periods(grid: CellGrid) -> bool:
    """Whether periods have a row of headings of their own."""
    return _with_one_header(grid) is not grid


def _with_one_header(grid: CellGrid) -> CellGrid:
    """Joins a row of periods to the row of names above or below it. Every cell of data stays where it is."""
    for top in range(min(len(grid.rows) - 2, ROWS_SEARCHED)):
        pairs = [list(map(text_of, pair)) for pair in zip_longest(*grid.rows[top : top + 2])]
        headings, above = [], ""
        for upper, lower in pairs:
            above = upper or above  # a heading over several columns is written once, over the first
            headings.append((above, lower))
        dated = [pair for pair in headings if all(pair) and sum(map(is_joinable_period, pair)) == 1]
        names = Counter(each for pair in dated for each in pair if not is_joinable_period(each))
        if sum(count > 1 and any(map(str.isalpha, name)) for name, count in names.items()) > 1:
            header = [
                " ".join(sorted(heading, key=is_joinable_period)) if heading in dated else lower or upper
                for heading, (upper, lower) in zip(headings, pairs, strict=True)
            ]
            return replace(grid, rows=[*grid.rows[:top], [], header, *grid.rows[top + 2 :]], has_header=None)
    return grid
