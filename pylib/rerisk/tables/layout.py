"""Find the table in a grid of cells."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.finding_kinds import FindingKind
from rerisk.core.findings import Finding
from rerisk.core.patterns import lazy_pattern
from rerisk.tables.codes import (
    BAD_TABLE,
    COLUMN_AS_LABELS,
    COLUMN_LEFT_OUT,
    HEADING_REPEATED,
    MIXED_UNITS,
    NO_TABLE,
)
from rerisk.tables.grid import CellGrid, quoted, text_of
from rerisk.tables.numerals import ColumnNumbers, read_numbers, settle_marks
from rerisk.tables.rows import RowSorter, TableRows, is_word
from rerisk.tables.table import ColumnKind, TidyColumn, TidyTable
from rerisk.workbook.book import Scalar

_SERIAL_HEADER = lazy_pattern(
    r"(?:(?:serial|row|unit|dmu|item) ?)?(?:no|nr|n[o°º]|№|#|id)\.?|(?:serial|row|unit|dmu|item) ?number"
    r"|.+[ _](?:id|no\.|code)|s/?n|code|dmus?|unit|name|row|scenario|trial|iteration|year|quarter|month|week"
    r"|day|date|period|unnamed: 0|序号|编号|序號|編號|代码|年份?|年度|月份|日期|情景|场景"
    r"|.+(?-i:(?<=[a-z])(?:ID|Id|Code))|(?:zip|post|postal|area|prov|city|country|firm)(?:code|id)|zip|fips|stkcd"
    r"|gvkey|permno|.+[代编編][码碼号號]|.+年份|(?:统计|会计)年度|fy|yr|jahr|année|año|ano|anno"
    r"|(?:fiscal|financial|calendar|report(?:ing)?|data|survey)[ _]?year",
    re.I,
)
_SERIAL_OR_DATA_HEADER = lazy_pattern(r"number|index|obs|observation|run|sample", re.I)
_FORMAT_LITERALS = lazy_pattern(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General', re.I)
_AMOUNT_WITH_UNIT = lazy_pattern(r"[-+]?\d[\d.,]* ?[^\d\s.,:/-]\D{0,11}")


def tidy(grid: CellGrid) -> TidyTable:
    """The table in a grid. Titles, notes and totals are left out, each with a finding."""
    cells = list(zip_longest(*grid.rows))
    numbers = [read_numbers(column) for column in cells]
    values = np.array([column.values for column in numbers]).reshape(len(cells), len(grid.rows)).T
    filled = ~np.isnan(values)
    for row, offset in np.argwhere(~filled).tolist():
        filled[row, offset] = bool(text_of(cells[offset][row]))
    if not filled.any():
        raise grid.error(NO_TABLE, "it is empty. Give a table with a header row and data below it.")
    rows = RowSorter(grid, values, filled).sort()
    if not rows.body:
        raise grid.error(
            NO_TABLE, "it has no rows of data. Give a table with a header row and data below it."
        )

    findings = [*grid.findings, *rows.findings]
    in_use = filled[rows.body].any(axis=0)
    offsets = np.flatnonzero(in_use).tolist()
    if rows.header is not None:
        for offset in np.flatnonzero(filled[rows.header] & ~in_use).tolist():
            message = f"column {quoted(text_of(cells[offset][rows.header]))} is left out: it is empty."
            findings.append(grid.finding_at(COLUMN_LEFT_OUT, rows.header, offset, message))
        _refuse_overlong_rows(grid, rows.header, rows.body, numbers)
    numeric = {
        each: numbers[each] for each in offsets if _is_numeric(cells[each], numbers[each].values, rows)
    }
    findings += settle_marks(grid, numeric, rows.body)

    columns = []
    headers = _headers(grid, cells, offsets, rows, findings)
    others = len(numeric) - 1 - sum(each < grid.index_columns for each in numeric)  # beside any one
    for offset, header in zip(offsets, headers, strict=True):
        column = TidyColumn(
            header,
            ColumnKind.NUMBERS if offset in numeric else ColumnKind.TEXT,
            [cells[offset][row] for row in rows.body],
            numbers[offset].values[rows.body],
            offset,
            _number_format(grid, offset, numbers[offset], rows.body),
            tuple(filter(None, (_caption(cells, row, offset, rows) for row in rows.captions))),
        )
        is_first, is_index = offset == offsets[0], offset < grid.index_columns
        if offset in numeric and (is_index or (others and _is_serial(column, is_first))):
            column = replace(column, kind=ColumnKind.SERIAL)
        elif offset in numeric and is_first and _counts_rows(column, others, headers):
            guess = _about(
                grid, rows, column, COLUMN_AS_LABELS, "counts the rows, so it is read as labels, not as data."
            )
            column = replace(column, kind=ColumnKind.SERIAL, taken_for_labels=guess)
            findings.append(guess)
        if doubt := _doubt(column, is_first, numbers[offset], rows.body):
            findings.append(_about(grid, rows, column, *doubt))
            if column.kind is ColumnKind.TEXT:
                column = replace(column, taken_for_labels=findings[-1])
        columns.append(column)
    return TidyTable(grid, columns, rows.body, rows.header is not None, findings)


def _about(grid: CellGrid, rows: TableRows, column: TidyColumn, kind: FindingKind, message: str) -> Finding:
    cell = grid.cell(rows.body[0], column.offset)
    return kind.finding(f"{grid}: column {quoted(column.header)} {message}", cell)


def _is_numeric(cells: Sequence[Scalar], values: Floats, rows: TableRows) -> bool:
    others = [cells[rows.body[index]] for index in np.flatnonzero(np.isnan(values[rows.body]))]
    return len(rows.body) - len(others) >= sum(map(is_word, others))


def _refuse_overlong_rows(grid: CellGrid, header: int, body: list[int], numbers: list[ColumnNumbers]) -> None:
    """An unquoted 1,234 in a comma-separated line would shift the numbers after it into the wrong columns."""
    if grid.separator != ",":
        return
    width = len(grid.rows[header])
    for row in body:
        if len(grid.rows[row]) > width and any(column.values[row] >= 0 for column in numbers[width:]):
            raise grid.error_at(
                BAD_TABLE,
                row,
                width,
                f"the row has {len(grid.rows[row])} fields but the header has {width}. Put quotes round any"
                " value that holds a comma, or give every column a heading.",
            )


def _headers(
    grid: CellGrid,
    cells: Sequence[Sequence[Scalar]],
    offsets: list[int],
    rows: TableRows,
    findings: list[Finding],
) -> list[str]:
    header_rows = [] if rows.header is None else [rows.header, *reversed(rows.captions)]
    headers: list[str] = []
    seen: Counter[str] = Counter()
    for position, offset in enumerate(offsets, 1):
        given = next(filter(None, (text_of(cells[offset][row]) for row in header_rows)), f"Column {position}")
        header = given
        while header in headers:
            seen[given] += 1
            header = f"{given} ({seen[given] + 1})"
        if header != given:
            message = f"another column is headed {quoted(given)}, so this is {quoted(header)}."
            findings.append(grid.finding_at(HEADING_REPEATED, header_rows[0], offset, message))
        headers.append(header)
    return headers


def _caption(cells: Sequence[Sequence[Scalar]], row: int, offset: int, rows: TableRows) -> str:
    """A group's heading is written once, over the first of its columns."""
    spans = rows.header is not None and row < rows.header
    reach = range(offset, -1, -1) if spans else [offset]
    return next(filter(None, (text_of(cells[each][row]) for each in reach)), "")


def _number_format(grid: CellGrid, offset: int, numbers: ColumnNumbers, body: list[int]) -> str:
    return "0.00%" if numbers.units.get(body[0]) == "%" else grid.number_format(body[0], offset)


def _is_serial(column: TidyColumn, is_first: bool) -> bool:
    """Whether its format or its header says that its numbers are labels."""
    if re.search("[dy]|mmm", _FORMAT_LITERALS.sub("", column.number_format), re.I):
        return True
    values = column.values[~np.isnan(column.values)]
    if not len(values) or (values % 1).any() or values.min() < 0:
        return False
    if _SERIAL_OR_DATA_HEADER.fullmatch(column.header):
        return bool((np.diff(values) >= 0).all()) or (is_first and len(set(values)) == len(values))
    return bool(_SERIAL_HEADER.fullmatch(column.header))


def _counts_rows(column: TidyColumn, other_numeric_columns: int, headers: list[str]) -> bool:
    """1, 2, 3, or codes and years that go up in ones. But x1 beside x2 is data, whatever it holds."""
    if column.header != "Column 1" and column.header.endswith("1") and f"{column.header[:-1]}2" in headers:
        return False
    values = column.values[~np.isnan(column.values)]
    if len(values) < 3 or values[0] % 1 or (np.diff(values) != 1).any():
        return False
    leaves_data = other_numeric_columns > 1 or (other_numeric_columns == 1 and len(values) > 20)
    return leaves_data and bool(values[0] in (0, 1) or values[0] >= 100)


def _doubt(
    column: TidyColumn, is_first: bool, numbers: ColumnNumbers, body: list[int]
) -> tuple[FindingKind, str] | None:
    """What a reader should check about the way a column was read."""
    if column.kind is ColumnKind.SERIAL:
        return None
    if column.kind is ColumnKind.TEXT:
        amounts = not np.isnan(column.values).all() or all(map(_AMOUNT_WITH_UNIT.fullmatch, column.texts))
        if amounts and not is_first:
            return COLUMN_AS_LABELS, (
                "is read as labels, since most of it is not plain numbers. If it is data, remove the text."
            )
        return None
    units = [numbers.units.get(row, "") for row in body] if numbers.units else []
    if len(signs := set(units) - {""}) > 1:
        return (
            MIXED_UNITS,
            f"mixes {' and '.join(sorted(signs))}. Nothing is converted; check that they are comparable.",
        )
    if signs == {"%"}:
        for unit, value in zip(units, column.values, strict=True):
            if not unit and abs(value) > 1:
                return MIXED_UNITS, f"mixes percentages and plain numbers: {value:g} is read as {value:,.0%}."
    return None
