"""Finding risk registers by their headings: a chance, and a range of impacts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from rerisk.api.window.snapshot import Snapshot
from rerisk.model.editing.formula_text import users_cells_calling
from rerisk.model.ownership import is_own_sheet, own_function_names
from rerisk.tables.grid import text_of
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Position, Sheet

_HEADING = re.compile(
    r"\b(?:(?P<chance>probability|prob|likelihood|chance)|(?P<low>min|minimum|low|lowest|best|optimistic)"
    r"|(?P<likeliest>likely|likeliest|probable|ml|mode|mid|medium|base|expected)"
    r"|(?P<high>max|maximum|high|highest|worst|pessimistic))\b",
    re.IGNORECASE,
)
_PERCENTILE = re.compile(r"\bP\d\d?\b|percentile|\d ?%", re.IGNORECASE)  # as in "Low (P10)", which is no end
_LONGEST_HEADING = 50  # characters
_HEADING_ROWS = 2  # how far the chance's heading may stand above or below the impacts'
_FEWEST_RISKS = 2


@dataclass(frozen=True)
class Register:
    """Where a register's figures are. Each column is given by its number."""

    sheet: str
    heading_row: int
    last_row: int
    chance: int
    low: int
    likeliest: int | None
    high: int
    chance_heading: str
    impact_heading: str  # what stands over the impacts together, such as "Cost impact (£k)", if anything does

    @property
    def impact_columns(self) -> list[int]:
        return [each for each in (self.low, self.likeliest, self.high) if each]

    @property
    def impacts(self) -> Area:
        """Its impacts' cells, by which the page refers to it."""
        return Area(self.sheet, self.heading_row + 1, self.low, self.last_row, self.high)

    def has_figure_in(self, cell: Cell) -> bool:
        """Whether the cell is in its columns of chances or impacts."""
        return self.impacts.holds(cell._replace(column=self.low) if cell.column == self.chance else cell)


def registers_in(now: Snapshot) -> list[Register]:
    """A register with several ranges in a row, such as cost and delay, is found once for each."""
    found: list[Register] = []
    for sheet in (each for each in now.book.sheets if not (each.hidden or is_own_sheet(each))):
        for register in _headed_like_one(now, sheet):
            is_more_of_one = any(each.impacts.overlap(register.impacts) for each in found)
            if not is_more_of_one and _count_risks(now, register) >= _FEWEST_RISKS:
                found.append(register)
    return found


def plain_registers(now: Snapshot) -> list[Register]:
    """Those whose impacts no distribution uses yet."""
    run, found = now.calculated, registers_in(now)
    if not (run and found):
        return []
    drawing = users_cells_calling(run.model.book, own_function_names("distribution"))
    used = [area for cell in drawing for area in (cell.area, *run.base.reads.get(cell, ()))]
    return [each for each in found if not any(map(each.impacts.overlap, used))]


def _headed_like_one(now: Snapshot, sheet: Sheet) -> Iterator[Register]:
    roles = {
        place: word.lastgroup
        for place, text in sheet.values.items()
        if isinstance(text, str) and len(text) <= _LONGEST_HEADING and (word := _role_in(text))
    }
    chances = [place for place, role in roles.items() if role == "chance"]
    for row, low in sorted(place for place, role in roles.items() if role == "low"):
        following = roles.get((row, low + 1)), roles.get((row, low + 2))
        near = [place for place in chances if abs(place[0] - row) <= _HEADING_ROWS]
        if not (near and (following == ("likeliest", "high") or following[0] == "high")):
            continue
        likeliest, high = (low + 1, low + 2) if following[0] == "likeliest" else (None, low + 1)
        chance = _chance_for(now, sheet, near, low)
        top, columns = max(row, chance[0]), [chance[1], *range(low, high + 1)]
        above = [sheet.values.get((row - 1, column)) for column in range(low, high + 1)]
        group = text_of(above[0]) if isinstance(above[0], str) and not any(above[1:]) else ""
        last = _last_row(sheet, top, columns)
        yield Register(
            sheet.name, top, last, chance[1], low, likeliest, high, str(sheet.values[chance]), group
        )


def _role_in(text: str) -> re.Match[str] | None:
    """The word that gives a heading its role. Of several, as in "Base cost, max", it is the last."""
    words = [
        each for each in _HEADING.finditer(text) if each.lastgroup == "chance" or not _PERCENTILE.search(text)
    ]
    return next((each for each in words if each.lastgroup == "chance"), words[-1] if words else None)


def _chance_for(now: Snapshot, sheet: Sheet, headings: list[Position], low: int) -> Position:
    """The nearest column of chances, on the left if there is one. Fractions come before scores of 1 to 5."""

    def has_fractions(heading: Position) -> bool:
        below = (now.value(Cell(sheet.name, heading[0] + down, heading[1])) for down in range(1, 20))
        is_marked = "%" in str(sheet.values[heading])
        return is_marked or any(isinstance(each, float) and 0 < each < 1 for each in below)

    return min(headings, key=lambda each: (not has_fractions(each), each[1] > low, abs(each[1] - low)))


def _last_row(sheet: Sheet, heading_row: int, columns: list[int]) -> int:
    """The last row with anything in these columns, short of another table's headings."""
    rows = sorted(
        {row for row, column in (*sheet.values, *sheet.formulas) if row > heading_row and column in columns}
    )
    own, last = [sheet.values.get((heading_row, column)) for column in columns[1:]], heading_row
    for row in rows:
        cells = [sheet.values.get((row, column)) for column in columns[1:]]
        texts = {each for each in cells if isinstance(each, str) and each.strip()}
        if row > last + 1 and len(texts) == len(cells) and cells != own:
            break
        last = row
    return last


def _count_risks(now: Snapshot, register: Register) -> int:
    """How many rows have a chance, even in words, and both ends of a range."""
    count = 0
    for row in range(register.heading_row + 1, register.last_row + 1):
        chance, *ends = (
            now.value(Cell(register.sheet, row, each))
            for each in (register.chance, register.low, register.high)
        )
        if text_of(chance) and all(isinstance(each, float) for each in ends):
            count += 1
    return count
