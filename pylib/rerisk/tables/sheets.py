"""Where the table is in a workbook."""

import re
from collections.abc import Collection
from dataclasses import replace

from rerisk.core.codes import OVER_LIMIT
from rerisk.core.deferred import deferred_imports
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.tables.codes import HIDDEN_ROWS, NO_TABLE, SEVERAL_TABLES, TABLE_GUESSED
from rerisk.tables.grid import CellGrid, quoted, text_of
from rerisk.tables.option_spelling import spelt
from rerisk.workbook.address import Area
from rerisk.workbook.book import Position, Sheet, Workbook

with deferred_imports():
    from rerisk.tables.period_labels import is_period

MAX_CELLS = 20_000_000


def with_table_headers(book: Workbook, area: Area) -> Area:
    """The area with an Excel table's headers, which `Table1` and `Table1[Risk]` leave out."""
    for table in book.tables:
        whole = table.area
        is_below_headers = table.header_rows and (area.sheet, area.top) == (whole.sheet, whole.top + 1)
        if is_below_headers and whole.left <= area.left and area.right <= whole.right:
            return area._replace(top=whole.top)
    return area


def grid_of_area(book: Workbook, area: Area) -> CellGrid:
    """The cells of a range, as far as its sheet is filled."""
    sheet = book.sheet(area.sheet)
    last_row = max((row for row, _ in sheet.values), default=1)
    last_column = max((column for _, column in sheet.values), default=1)
    area = area._replace(
        bottom=max(min(area.bottom, last_row), area.top), right=max(min(area.right, last_column), area.left)
    )
    if area.size > MAX_CELLS:
        raise OVER_LIMIT.error(
            f"{area} has over {MAX_CELLS:,} cells. Give the table's own {spelt('range')}.", area.corner
        )
    rows = [
        [sheet.values.get((row, column)) for column in range(area.left, area.right + 1)]
        for row in range(area.top, area.bottom + 1)
    ]
    grid = CellGrid(rows, area, book)
    if hidden := sum(area.top <= row <= area.bottom for row in sheet.hidden_rows):
        message = f"its hidden rows ({hidden:,}) are read with the rest."
        return replace(grid, findings=[grid.finding(HIDDEN_ROWS, message)])
    return grid


def likely_tables(book: Workbook, sheets: list[Sheet], analyses: Collection[str]) -> list[Area]:
    """The tables on these sheets. What a function among `analyses` spills is no table to analyse."""
    parsed = ParsedBook(book)
    found = [area for sheet in sheets for area in _tables_on(sheet, _spills_of(parsed, sheet, analyses))]
    # A page of notes, or a few settings beside the table, leaves no doubt about which is meant.
    with_numbers = [area for area in found if _count_numbers(book.sheet(area.sheet), area) > 1]
    wide = [area for area in found if area.width > 1]
    candidates = [area for area in found if area in with_numbers or (area in wide and area.height > 3)]
    return candidates or wide or found


def only_table(book: Workbook, sheets: list[Sheet], analyses: Collection[str]) -> CellGrid:
    """The one among the `likely_tables`."""
    title = book.path.name if book.path else "The workbook"
    candidates = likely_tables(book, sheets, analyses)
    with_numbers = [area for area in candidates if _count_numbers(book.sheet(area.sheet), area) > 1]
    if not candidates:
        place = f"{title}, sheet {quoted(sheets[0].name)}," if len(sheets) == 1 else title
        raise NO_TABLE.error(f"{place} holds no table. Give one with a header row and data below it.")
    largest = max(candidates, key=lambda area: area.size)
    others = [area for area in candidates if area != largest]
    if any(area.size > 8 and area in with_numbers for area in others) or (
        others and largest not in with_numbers
    ):
        listed = ", ".join(str(area) for area in candidates[:8]) + (", …" if len(candidates) > 8 else "")
        remedy = f"Choose one with {spelt('range')}."
        if any(_first_row(book, area) == _first_row(book, largest) for area in others) or all(
            is_period(area.sheet) for area in candidates
        ):
            remedy += (
                " If they are periods to be compared, stack them on one sheet under one row of headings, with"
                " a column headed Year or Period."
            )
        raise SEVERAL_TABLES.error(f"{title} holds several tables: {listed}. {remedy}")
    grid = grid_of_area(book, largest)
    if others:
        message = (
            f"The table is taken to be {largest}, not {others[0]}. To choose another, give {spelt('range')}."
        )
        return replace(grid, findings=[TABLE_GUESSED.finding(message, largest.corner), *grid.findings])
    return grid


def _first_row(book: Workbook, area: Area) -> list[str]:
    return [text_of(book.value(cell)) for cell in area._replace(bottom=area.top).cells()]


def _count_numbers(sheet: Sheet, area: Area) -> int:
    """How many numbers its first rows hold, counting those stored as text."""
    top = area._replace(bottom=min(area.bottom, area.top + 30), right=min(area.right, area.left + 30))
    texts = (text_of(sheet.values.get(cell.position)) for cell in top.cells())
    return sum(bool(re.fullmatch(r"\W*\d[\d\W]*(e[-+]\d+)?", text)) for text in texts)


def _spills_of(parsed: ParsedBook, sheet: Sheet, functions: Collection[str]) -> set[Position]:
    """The cells that formulas fill which call any of these functions."""
    return {
        cell.position
        for formula in sheet.formulas.values()
        if formula.area and parsed.calls(formula, functions)
        for cell in formula.area.cells()
    }


def _tables_on(sheet: Sheet, results: set[Position]) -> list[Area]:
    """Blocks of cells. An empty row or column divides two tables only if each has headings of its own."""
    filled = [
        position for position, value in sheet.values.items() if position not in results and text_of(value)
    ]
    tables: list[Area] = []
    for band in _runs(filled, axis=0):
        for block in _join_sideways(sheet, [_bounds(sheet, part) for part in _runs(band, axis=1)]):
            above = next((area for area in reversed(tables) if _continues(sheet, area, block)), None)
            if above:
                tables[tables.index(above)] = above.enclosing(block)
            else:
                tables.append(block)
    return [area for area in tables if area.height > 1]


def _runs(positions: list[Position], axis: int) -> list[list[Position]]:
    """Split at each empty row (axis 0) or column (axis 1)."""
    runs: list[list[Position]] = []
    for position in sorted(positions, key=lambda position: position[axis]):
        if not runs or position[axis] > runs[-1][-1][axis] + 1:
            runs.append([])
        runs[-1].append(position)
    return runs


def _bounds(sheet: Sheet, positions: list[Position]) -> Area:
    rows, columns = zip(*positions, strict=True)
    return Area(sheet.name, min(rows), min(columns), max(rows), max(columns))


def _join_sideways(sheet: Sheet, blocks: list[Area]) -> list[Area]:
    """Blocks of one height are one table with a spacer column, unless the second has its own row labels."""
    joined = blocks[:1]
    for block in blocks[1:]:
        last = joined[-1]
        labels = block._replace(top=min(block.top + 1, block.bottom), right=block.left)
        own_labels = block.height > 2 and block.width > 1 and not _count_numbers(sheet, labels)
        level = block.bottom == last.bottom or (block.top == last.top and abs(block.bottom - last.bottom) < 2)
        if level and block.left - last.right <= 3 and not own_labels:
            joined[-1] = last.enclosing(block)
        else:
            joined.append(block)
    return joined


def _continues(sheet: Sheet, above: Area, block: Area) -> bool:
    """Whether a block is more rows of the table above it."""
    if block.left > above.right or block.right < above.left:
        return False
    if above.height == 1 or block.height == 1:
        return True
    top = block._replace(bottom=block.top)
    second = block._replace(top=block.top + 1, bottom=block.top + 1)
    is_section = sum(cell.position in sheet.values for cell in top.cells()) == 1 and block.width > 1
    same_columns = (block.left, block.right) == (above.left, above.right)
    if not _count_numbers(sheet, block):
        return same_columns and not _count_numbers(sheet, above)
    return bool(_count_numbers(sheet, second if is_section else top)) and (same_columns or block.width > 2)
