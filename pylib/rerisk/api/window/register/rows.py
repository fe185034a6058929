"""What each row of a register is: a risk and how to draw it, a row to leave out, or no risk at all."""

import re
from dataclasses import dataclass

from rerisk.api.window.register.finding import Register
from rerisk.api.window.register.sections import OPPORTUNITY, THREAT, Sections, Texts, may_be_a_risk
from rerisk.api.window.snapshot import Snapshot
from rerisk.tables.grid import text_of
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Scalar

_TOTAL = re.compile(r"(grand |sub[- ]?)?totals?:?", re.IGNORECASE)
_CLOSED = re.compile(r"closed|retired|expired", re.IGNORECASE)
_ENDS_SAVINGS = "Taken for a heading, so the rows below it are no longer opportunities"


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
        found = []
        sections = Sections(self._texts(row) for row in self._rows if self._has_a_risks_figures(row))
        first_headings = self._texts(self._register.heading_row).items()
        for row in self._rows:
            texts = self._texts(row)
            if self._is_total(row):
                if any(area.top > row for area in self._impacts_read(row)):  # a heading with its subtotal
                    sections.enter_if_named(texts)
            elif self._repeats_headings(row):
                sections.enter_if_named(dict(each for each in texts.items() if each not in first_headings))
            elif self._has_a_risks_figures(row):
                found.append(self._risk_or_left_out(row, sections.is_among_savings))
            elif sections.is_heading(texts):
                was_among_savings = sections.is_among_savings
                sections.enter(texts)
                if was_among_savings and not sections.is_among_savings and may_be_a_risk(texts):
                    found.append(RiskRow(row, " ".join(texts.values()), _ENDS_SAVINGS))
            elif len(texts) > 1 and self._labels(row):
                found.append(self._risk_or_left_out(row, sections.is_among_savings))
        return found

    def _risk_or_left_out(self, row: int, is_among_savings: bool) -> RiskRow:
        name = self._now.labels.row(self._cell(row, self._register.low)) or f"Row {row}"
        try:
            return self._risk(row, name, is_among_savings)
        except _LeftOut as reason:
            return RiskRow(row, name, f"Left out: {reason}")

    def _risk(self, row: int, name: str, is_among_savings: bool) -> RiskRow:
        labels, (_, *impacts) = self._labels(row), self._figures(row)
        if any(map(_CLOSED.fullmatch, labels)):
            raise _LeftOut("it is closed")
        occurs, (impact, remark) = self._occurs(row), self._impact(row)
        numbers = [each for each in impacts if isinstance(each, float)]
        is_threat = any(map(THREAT.fullmatch, labels))
        is_opportunity = (is_among_savings and not is_threat) or any(map(OPPORTUNITY.fullmatch, labels))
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
            "It has no likeliest impact, so it is drawn evenly between its minimum and maximum",
        )

    def _is_total(self, row: int) -> bool:
        """Whether it adds up other rows. A risk may itself be called "Total loss"."""
        labels, others = self._labels(row), self._impacts_read(row)
        if any(area.height > 1 for area in others) or any(map(_TOTAL.fullmatch, labels)):
            return True
        has_chance = text_of(self._value(row, self._register.chance))
        return not has_chance and bool(others or any("total" in each.lower() for each in labels[:1]))

    def _impacts_read(self, row: int) -> list[Area]:
        """The impacts that a row's own are calculated from, each in its own column."""
        run = self._now.calculated
        cells = [self._cell(row, each) for each in self._register.impact_columns]
        return [
            area
            for cell in cells
            for area in (run.base.reads.get(cell, ()) if run else ())
            if area.left == area.right == cell.column and area.overlap(self._register.impacts)
        ]

    def _repeats_headings(self, row: int) -> bool:
        """Some registers repeat the impacts' headings over each part."""
        return self._figures(row)[1:] == self._headings

    def _has_a_risks_figures(self, row: int) -> bool:
        has_figures = any(map(text_of, self._figures(row)))
        return has_figures and not (self._is_total(row) or self._repeats_headings(row))

    def _texts(self, row: int) -> Texts:
        """Its labels, and any numbers before them, which are its code. Later ones are amounts."""
        texts: dict[int, str] = {}
        for column, value in self._others(row).items():
            is_code = isinstance(value, float) and not texts and column < self._register.low
            if (isinstance(value, str) or is_code) and (text := text_of(value)):
                texts[column] = text
        return texts

    def _labels(self, row: int) -> list[str]:
        return [
            text for each in self._others(row).values() if isinstance(each, str) and (text := text_of(each))
        ]

    def _others(self, row: int) -> dict[int, Scalar]:
        """What it has outside its chance and impacts, by column."""
        own = (self._register.chance, *self._register.impact_columns)
        return {column: self._value(row, column) for column in range(1, self._width + 1) if column not in own}

    def _figures(self, row: int) -> list[Scalar]:
        """Its chance, and then its impacts."""
        return [self._value(row, each) for each in (self._register.chance, *self._register.impact_columns)]

    def _cell(self, row: int, column: int) -> Cell:
        return Cell(self._register.sheet, row, column)

    def _value(self, row: int, column: int) -> Scalar:
        return self._now.value(self._cell(row, column))
