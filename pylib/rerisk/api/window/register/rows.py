"""What each row of a register is: a risk and how to draw it, a row to leave out, or no risk at all."""

import re
from dataclasses import dataclass

from rerisk.api.window.register.finding import Register
from rerisk.api.window.snapshot import Snapshot
from rerisk.tables.grid import text_of
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar

_TOTAL = re.compile(r"(grand |sub[- ]?)?totals?:?", re.IGNORECASE)
_OPPORTUNITY = re.compile(r"opportunity|opportunities|opp\.?|savings?", re.IGNORECASE)
_CLOSED = re.compile(r"closed|retired|expired", re.IGNORECASE)


@dataclass(frozen=True)
class RiskRow:
    """A row that names a risk. One that is left out has no formulas, and its remark says why."""

    row: int
    name: str
    remark: str = ""
    occurs: str = ""
    impact: str = ""
    is_saving: bool = False  # its impacts are typed as positive amounts, but lower the total


class _LeftOut(Exception):
    """Says why a row cannot be simulated as it stands."""


class RegisterRows:
    """Reads a register's rows. Sections' headings, totals and empty rows are passed over."""

    def __init__(self, now: Snapshot, register: Register) -> None:
        self._now, self._register = now, register
        self._rows = range(register.heading_row + 1, register.last_row + 1)
        self._width = max((column for _, column in now.book.sheet(register.sheet).values), default=1)
        self._headings = [self._value(register.heading_row, each) for each in register.impact_columns]
        # Whether chances are typed as 35 for 35%, or are scores such as 1 to 5.
        self._passes_one = any(
            isinstance(chance := self._value(row, register.chance), float) and chance > 1
            for row in self._rows
            if not self._is_total(row) and "%" not in now.book.number_format(self._cell(row, register.chance))
        )

    def risks(self) -> list[RiskRow]:
        found, is_among_savings = [], False
        for row in self._rows:
            labels, figures = self._labels(row), self._figures(row)
            if self._is_total(row):
                continue
            if figures[1:] == self._headings:  # they are repeated over each part of some registers
                is_among_savings = is_among_savings or any(map(_OPPORTUNITY.fullmatch, labels))
                continue
            if not any(map(text_of, figures)) and len(labels) < 2:
                is_among_savings = _heads_savings(labels[0]) if labels else is_among_savings
                continue
            name = self._now.labels.row(self._cell(row, self._register.low)) or f"Row {row}"
            try:
                found.append(self._risk(row, name, is_among_savings))
            except _LeftOut as reason:
                found.append(RiskRow(row, name, f"Left out: {reason}"))
        return found

    def _risk(self, row: int, name: str, is_among_savings: bool) -> RiskRow:
        labels, (_, *impacts) = self._labels(row), self._figures(row)
        if any(map(_CLOSED.fullmatch, labels)):
            raise _LeftOut("it is closed")
        occurs, (impact, remark) = self._occurs(row), self._impact(row)
        numbers = [each for each in impacts if isinstance(each, float)]
        is_opportunity = is_among_savings or any(map(_OPPORTUNITY.fullmatch, labels))
        is_saving = is_opportunity and min(numbers) >= 0 < max(numbers)
        remarks = [remark, "An opportunity, so it is subtracted" if is_saving else ""]
        return RiskRow(row, name, ". ".join(filter(None, remarks)), occurs, impact, is_saving)

    def _occurs(self, row: int) -> str:
        cell = self._cell(row, self._register.chance)
        chance, reference = self._now.value(cell), cell.a1
        if not isinstance(chance, float):
            raise _LeftOut("its chance is not a number" if text_of(chance) else "its chance is empty")
        if self._passes_one and "%" not in self._now.book.number_format(cell):
            if "%" not in self._register.chance_heading:
                raise _LeftOut("its chance may be a score, as some in its column are over 1")
            chance, reference = chance / 100, f"{reference}/100"
        if not 0 <= chance <= 1:
            raise _LeftOut("its chance is not between 0 and 100%")
        # The base case has what is certain, and no risk, however likely.
        return f"RE_YESNO({reference})" if chance == 1 else f"RE_YESNO({reference},RE_BASE(0))"

    def _impact(self, row: int) -> tuple[str, str]:
        """Its formula, and a remark if that is not the usual one."""
        register = self._register
        cells = [self._cell(row, each) for each in register.impact_columns]
        given = {cell: value for cell in cells if text_of(value := self._now.value(cell))}
        numbers = {cell: value for cell, value in given.items() if isinstance(value, float)}
        if len(numbers) < len(given):
            raise _LeftOut("an impact is not a number")
        columns = [cell.column for cell in numbers]
        if columns == [register.likeliest]:
            return cells[1].a1, "It has no range, so its impact is fixed"
        if not {register.low, register.high} <= set(columns):
            raise _LeftOut("its range lacks an end" if numbers else "its impacts are empty")
        values, references = list(numbers.values()), [cell.a1 for cell in numbers]
        if values != sorted(values):  # savings may run from the smallest to the largest
            if values != sorted(values, reverse=True) or values[0] > 0:
                raise _LeftOut("its impacts are not in order")
            references.reverse()
        if len(references) == 3:
            return f"RE_PERT({','.join(references)},RE_BASE({references[1]}))", ""
        return (
            f"RE_UNIFORM({','.join(references)})",
            "It has no likeliest impact, so all in its range are as likely",
        )

    def _is_total(self, row: int) -> bool:
        """Whether it adds up other rows. A risk may itself be called "Total loss"."""
        run, labels = self._now.calculated, self._labels(row)
        cells = [self._cell(row, each) for each in self._register.impact_columns]
        others = [
            area
            for cell in cells
            for area in (run.base.reads.get(cell, ()) if run else ())
            if area.left == area.right == cell.column and area.overlap(self._register.impacts)
        ]
        if any(area.height > 1 for area in others) or any(map(_TOTAL.fullmatch, labels)):
            return True
        has_chance = text_of(self._value(row, self._register.chance))
        return not has_chance and bool(others or any("total" in each.lower() for each in labels[:1]))

    def _labels(self, row: int) -> list[str]:
        own = (self._register.chance, *self._register.impact_columns)
        cells = (self._value(row, column) for column in range(1, self._width + 1) if column not in own)
        return [text for each in cells if isinstance(each, str) and (text := text_of(each))]

    def _figures(self, row: int) -> list[Scalar]:
        """Its chance, and then its impacts."""
        return [self._value(row, each) for each in (self._register.chance, *self._register.impact_columns)]

    def _cell(self, row: int, column: int) -> Cell:
        return Cell(self._register.sheet, row, column)

    def _value(self, row: int, column: int) -> Scalar:
        return self._now.value(self._cell(row, column))


def _heads_savings(section: str) -> bool:
    """Whether a section's heading says that it has opportunities alone."""
    return "opportunities" in section.lower() and not re.search("threat|risk", section, re.IGNORECASE)
