"""Which rows of a grid are its header and its data, and which are titles, notes and totals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.core.finding_kinds import FindingKind
from rerisk.core.findings import Finding
from rerisk.core.patterns import lazy_pattern
from rerisk.tables.codes import POSSIBLE_TOTAL, ROWS_LEFT_OUT, TOTAL_LEFT_OUT
from rerisk.tables.grid import CellGrid, text_of
from rerisk.workbook.book import CellError, Scalar

_MISSING = lazy_pattern(
    r"n[./]?a\.?|nan|null|none|nil|missing|tb[acd]|pending|-?inf|[-–—?.…/]+|#[a-z/0]+[!?]?|无|缺失"
    r"|#n/a .+|n\.d\.|n/d",
    re.I,
)
_TAKEN_FOR_A_SUMMARY = "it is taken to sum up other rows. If it is data, give it another label"
_LONGEST_PREAMBLE = 12  # rows
_UNIT = lazy_pattern(r"[(\[（].*[)\]）]|[%$€£¥-]|units?|单位", re.I)
_SUMMARY_WORDS = (
    r"(?:grand |sub-? ?)?totals?|sum|average|avg\.?|mean|median|std?\.? ?dev\.?|standard deviation"
    r"|summe|gesamt|mittelwert|moyenne|totale|totaal|итого|всего|[合总總小共] ?[计計]|总和|平均[值数]?"
    r"|均值|标准差"
)
SUMMARY = lazy_pattern(rf"(?:{_SUMMARY_WORDS}) ?[:：]?", re.I)
_PERHAPS_SUMMARY = lazy_pattern(
    rf"\b(?:{_SUMMARY_WORDS}|all|overall|m(?:in|ax)(?:imum)?|sd)\b|[合总小]计|最[大小]", re.I
)
# These are summaries without further proof when they follow another.
_STATISTIC = lazy_pattern(
    r"m(?:in|ax)(?:imum)?|s\.?d\.?|std\.?|var\.?|variance|volatility|cvar|count|skew(?:ness)?|kurtosis|range"
    r"|方差|最[大小]值?",
    re.I,
)


@dataclass
class TableRows:
    """The header and the data of a table, as offsets in its grid."""

    body: list[int]
    header: int | None = None
    captions: list[int] = field(default_factory=list)  # further header rows
    findings: list[Finding] = field(default_factory=list)


def is_word(cell: Scalar) -> bool:
    """Whether a cell that is not a number is text in its own right, not a stand-in for a missing number."""
    text = text_of(cell)
    return bool(text) and not isinstance(cell, CellError) and not _MISSING.fullmatch(text)


def _are_years(numbers: Floats) -> Mask:
    return (numbers > 1900) & (numbers < 2200) & (numbers % 1 == 0)


class RowSorter:
    """Sorts a grid's rows into header, data and the rest.

    The arrays are shaped like the grid: each cell's number or NaN, and whether it holds anything.
    """

    def __init__(self, grid: CellGrid, values: Floats, filled: Mask) -> None:
        self.grid, self.values, self.filled = grid, values, filled
        self.is_number = ~np.isnan(values)
        self.words = np.zeros_like(filled)
        for row, column in np.argwhere(filled & ~self.is_number).tolist():
            self.words[row, column] = is_word(grid.rows[row][column])
            # An error stands where a formula was to give a number.
            self.is_number[row, column] = isinstance(grid.rows[row][column], CellError)
        with_numbers = self.is_number.any(axis=1)
        numbers = self.is_number.sum(axis=0)
        self.numeric = (numbers > 0) & (numbers >= self.words[with_numbers].sum(axis=0))
        # The columns that most rows of data fill, unlike one of remarks.
        self.usual = 2 * filled[with_numbers].sum(axis=0) >= max(with_numbers.sum(), 1)

    def sort(self) -> TableRows:
        used = np.flatnonzero(self.filled.any(axis=1)).tolist()
        if self.grid.has_header:
            rows = TableRows([row for row in used if row], header=0)
        elif self.grid.has_header is None and self.numeric.any():
            rows = self._split_off_top(used)
        elif self.grid.has_header is None and self.words[used[0]].any() and not self._recurs(used):
            rows = TableRows(used[1:], header=used[0])
        else:
            rows = TableRows(used)
        if self.numeric.any():
            self._leave_out(rows, ROWS_LEFT_OUT, self._repeated_headers(rows), "it repeats the header")
            self._leave_out(rows, TOTAL_LEFT_OUT, self._summaries(rows.body), _TAKEN_FOR_A_SUMMARY)
            self._leave_out(rows, ROWS_LEFT_OUT, self._notes(rows.body), "it holds no data")
            rows.findings += self._possible_totals(rows.body)
        return rows

    def _recurs(self, used: list[int]) -> bool:
        """Whether the first row is found again below, as in a column of Yes and No without a header."""
        first, *others = (self.labels.get(row, "").casefold() for row in used)
        return self.filled.shape[1] == 1 and first in others

    def _leave_out(self, rows: TableRows, kind: FindingKind, unwanted: Sequence[int], reason: str) -> None:
        if unwanted:
            rows.findings.append(self.grid.left_out(kind, sorted(unwanted), reason))
            rows.body = sorted(set(rows.body).difference(unwanted))

    def _text(self, row: int, among: Mask) -> list[str]:
        return list(map(text_of, compress(self.grid.rows[row], among[row])))

    def _split_off_top(self, used: list[int]) -> TableRows:
        first = next((index for index in range(len(used)) if self._starts_data(used, index)), 0)
        top, rows = used[:first], TableRows(used[first:])
        if self._is_numbered_header(rows.body) and not any(map(self._could_head, top[-1:])):
            rows.header = rows.body.pop(0)
        elif candidates := [row for row in top if self._could_head(row)]:
            rows.header, rows.captions = self._choose_header(candidates)
        titles = top
        if rows.header is not None:
            above = min([rows.header, *rows.captions]) - 1
            if above in top and self.words[above, 1:].any() and not self.is_number[above].any():
                rows.captions.insert(0, above)  # the headings of groups of columns
            headings = [rows.header, *rows.captions]
            below = [row for row in top if row > max(headings)]
            rows.captions += [row for row in below if self._gives_units(row)]
            rows.body = [row for row in below if row not in rows.captions] + rows.body
            titles = [row for row in top if row not in headings and row not in below]
        if titles:
            rows.findings.append(self.grid.left_out(ROWS_LEFT_OUT, titles, "it stands above the table"))
        if rows.captions:
            rows.findings.append(
                self.grid.left_out(ROWS_LEFT_OUT, rows.captions, "it is a second row of headings")
            )
        return rows

    def _choose_header(self, candidates: list[int]) -> tuple[int, list[int]]:
        """Of the headings that stand together nearest the data, the header names the most columns."""
        run = [candidates.pop()]
        while candidates and candidates[-1] == run[0] - 1:
            run.insert(0, candidates.pop())
        if self.usual.sum() == 1:
            return max(reversed(run), key=self._names_in), []
        header = max(run, key=lambda row: self._names_down_to(row, run[0]))
        return header, [row for row in run if row != header]

    def _gives_units(self, row: int) -> bool:
        return bool(self.words[row, self.numeric].any()) and not self._names_in(row)

    def _starts_data(self, used: list[int], index: int) -> bool:
        """A line such as "Year, 2024" does not, if a header is yet to come."""
        row = used[index]
        if not (self.is_number[row] & self.numeric).any():
            return False
        if any(map(self._is_full_header, used[max(index - 3, 0) : index])):
            return True
        numbers = self.values[row, self.is_number[row]]
        if self.words[row, self.numeric].sum() > np.count_nonzero(~_are_years(numbers)):
            return not self._could_head(row)
        if self.usual.sum() == 1:
            return True
        for coming in used[index + 1 : index + _LONGEST_PREAMBLE]:
            if self._is_full_header(coming):
                return False
            if self.is_number[coming, self.usual & self.numeric].all() and self.filled[row, self.usual].all():
                break
        return True

    def _is_full_header(self, row: int) -> bool:
        return bool(
            self.words[row, self.usual & self.numeric].all() and self.filled[row, self.usual][1:].all()
        )

    def _could_head(self, row: int) -> bool:
        headed = self.filled[row, self.usual]
        if headed.sum() == 1 and headed[0] and len(headed) > 1:
            return False  # a title
        return bool(self.words[row, self.numeric].any() and 2 * headed.sum() >= len(headed))

    def _names_in(self, row: int) -> int:
        return len({text for text in self._text(row, self.filled) if not _UNIT.fullmatch(text)})

    def _names_down_to(self, row: int, top: int) -> int:
        """The same, with the headings above its empty cells, which may be merged down into it."""
        names: dict[int, str] = {}
        for each in range(top, row + 1):
            columns = np.flatnonzero(self.filled[each]).tolist()
            names.update(zip(columns, self._text(each, self.filled), strict=True))
        return len({text for text in names.values() if not _UNIT.fullmatch(text)})

    def _is_numbered_header(self, body: list[int]) -> bool:
        """Columns headed by years or by the codes of shares, or numbered from 0 or 1."""
        heads = self.values[body[0]][self.is_number[body[0]]]
        if len(body) < 3 or len(heads) < 2 or (heads % 1).any():
            return False
        below = self.values[body[1:]][:, self.is_number[body[0]]]
        if (np.diff(heads) != 1).any():
            return bool(len(body) > 10 and heads.min() >= 1 and heads.max() > 100 * np.abs(below).max())
        open_corner = not self.filled[body[0], self.usual][0]
        if _are_years(heads).all():
            return open_corner or not (np.abs(below - heads) < 200).any()
        return heads[0] in (0, 1) and (open_corner or not (np.abs(below) >= 1).any())

    def _repeated_headers(self, rows: TableRows) -> list[int]:
        if rows.header is None or not self.words[rows.header, self.numeric].any():
            return []
        header = self._text(rows.header, self.filled)
        alike = (self.words == self.words[rows.header]).all(axis=1)
        return [
            row for row in compress(rows.body, alike[rows.body]) if self._text(row, self.filled) == header
        ]

    def _notes(self, body: list[int]) -> list[int]:
        """Footnotes, and the headings of sections. Text that interrupts a column of numbers is not one."""
        has_data = (self.filled & ~self.words)[:, self.numeric].sum(axis=1) > 0
        last = max(compress(body, has_data[body]), default=-1)
        return [row for row in compress(body, ~has_data[body]) if self._is_note(row, at_end=row > last)]

    def _is_note(self, row: int, at_end: bool) -> bool:
        if not self.words[row, self.numeric].any() or self._text(row, self.filled)[0].startswith("#"):
            return True
        set_apart = not self.filled[row - 1].any()
        alone = self.filled[row].sum() == 1
        return (alone and (at_end or self.usual.sum() > 1)) or (at_end and set_apart)

    def _summaries(self, body: list[int]) -> list[int]:
        found: list[int] = []
        for index, row in enumerate(body):
            if label := self.labels.get(row):
                if (
                    (SUMMARY.fullmatch(label) and not self._is_called_total(body, index))
                    or (found[-1:] == [body[index - 1]] and _STATISTIC.fullmatch(label))
                    or (
                        _PERHAPS_SUMMARY.search(label) and self._sums_up(row, body[:index], found, named=True)
                    )
                ):
                    found.append(row)
            elif (
                row == body[-1]
                and self._lacks_its_label(row)
                and self._sums_up(row, body[:index], found, named=False)
            ):
                found.append(row)
        return found

    @cached_property
    def labels(self) -> dict[int, str]:
        """The first word of each row that has one."""
        rows = np.flatnonzero(self.words.any(axis=1)).tolist()
        return {row: text_of(self.grid.rows[row][self.words[row].argmax()]) for row in rows}

    def _is_called_total(self, body: list[int], index: int) -> bool:
        """Total is also a company. It is one if it stands among the data, alone, and adds up in no column."""
        row = body[index]
        if self.labels[row].casefold() != "total":
            return False
        others = [each for each in body if each != row and self.is_number[each].any()]
        plain = [each for each in others if not _PERHAPS_SUMMARY.search(self.labels.get(each, ""))]
        if plain != others or not (plain and plain[0] < row < plain[-1]):
            return False
        groups = [each for each in plain if each < row], [each for each in plain if each > row], plain
        sums = np.array([self.values[group].sum(axis=0) for group in groups if len(group) > 1])
        return not np.isclose(sums, self.values[row], 0.01, 0).any()

    def _possible_totals(self, body: list[int]) -> list[Finding]:
        """Findings about rows that look like totals but stay."""
        signs = [
            (row, 'is called "Total" but adds nothing up, so it')
            for row in body
            if self.labels.get(row, "").casefold() == "total"
        ]
        *above, last = body or [0]
        if (self.usual & self.numeric).sum() > 1 and self._sums_up(last, above, [], named=False):
            signs.append((last, "is the sum of the rows above, but"))
        return [
            POSSIBLE_TOTAL.finding(
                f"{self.grid.place(row)} {sign} is read as data. If it is a total, remove it.",
                self.grid.cell(row, 0),
            )
            for row, sign in signs
        ]

    def _lacks_its_label(self, row: int) -> bool:
        return not self.filled[row, self.usual].all()

    def _sums_up(self, row: int, above: list[int], summaries: list[int], named: bool) -> bool:
        """Whether its numbers are those of all the rows above, or of those since the last subtotal."""
        columns = self.is_number[row] & self.numeric
        whole = [each for each in above if each not in summaries]
        section = [each for each in whole if each > max(summaries, default=-1)]
        for rows in (whole, section) if summaries else (whole,):
            block = self.values[rows][:, columns]
            block = block[~np.isnan(block).any(axis=1)]
            if len(block) < (2 if named else 3) or not block.any():
                continue
            figures = [block.sum(axis=0)]
            if named:
                figures += [
                    block.mean(axis=0),
                    block.min(axis=0),
                    block.max(axis=0),
                    block.std(axis=0, ddof=1),
                ]
            tolerance = 1e-3 if named else 1e-9
            if any(np.allclose(self.values[row, columns], each, tolerance, 0) for each in figures):
                return True
        return False
