"""An assumption as its formula's arguments are typed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from rerisk.model.editing.assumptions import assumption_edits, assumption_parts, formula_of_parts, parts_of
from rerisk.model.editing.fills import FillReader, Fills
from rerisk.model.editing.formula_text import as_stored, join_call, split_call, without_sheet
from rerisk.model.editing.selection import Selection
from rerisk.stochastic.distributions import FAMILIES, Family
from rerisk.stochastic.distributions.family import Signature
from rerisk.stochastic.processes import SIGNATURES
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Workbook
from rerisk.workbook.changes import Edits

# The parts that truncate, with what a run calls each.
LIMITS = {"truncate_below": "truncate_minimum", "truncate_above": "truncate_maximum"}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)(%?)", re.IGNORECASE)


class Surroundings(NamedTuple):
    """The rest of the longer formula that a distribution stands in."""

    place: int  # among the formula's draws, counted from 0
    before: str
    after: str
    # The name argument of the RE_ASSUME that has the formula, as typed. None if it is the cell's own formula,
    # and then `before` and `after` are spelt as in the file.
    marker_name: str | None


@dataclass(frozen=True)
class TypedDistribution:
    """A family or path with its `parts`, as `model.editing.assumptions` names them. Or else a formula."""

    name: str | None
    parts: Mapping[str, str]
    around: Surroundings | None = None

    @classmethod
    def in_cell(cls, book: Workbook, cell: Cell) -> "TypedDistribution | None":
        """A cell's distribution. None unless the cell is marked, or its whole formula is a distribution."""
        found = assumption_parts(Selection(book, [cell.area]))
        return cls(found[0].name if found[0] else None, found[1]) if found else None

    @classmethod
    def of_formula(cls, formula: str) -> "TypedDistribution":
        call = split_call(formula)
        family = next((each for each in FAMILIES.values() if call and each.function == call.function), None)
        return (
            cls(family.name, parts_of(call, family)) if call and family else cls(None, {"formula": formula})
        )

    @property
    def signature(self) -> Signature | None:
        return SIGNATURES[self.name] if self.name else None

    @property
    def family(self) -> Family | None:
        """Its family, or None for a path or a formula."""
        return FAMILIES.get(self.name or "")

    @property
    def formula(self) -> str:
        return formula_of_parts(self.signature, self.parts)

    @property
    def is_one_draw(self) -> bool:
        """Whether no other distribution stands inside its arguments."""
        inner = " ".join(text for name, text in self.parts.items() if name != "name").upper()
        drawing = ("RAND", *(f"{each.function}(" for each in SIGNATURES.values()), "RE_SCENARIO")
        return bool(self.family) and not any(call in inner for call in drawing)

    @property
    def single_parts(self) -> list[str]:
        """The names of the parts that each take one number."""
        own = self.signature.parameters if self.signature else ()
        return [*(each.name for each in own if not each.is_list), *(LIMITS if self.family else ())]

    @property
    def numbers(self) -> dict[str, float]:
        """The parts that are typed as plain numbers, with their values."""
        matches = {name: _NUMBER.fullmatch(self.parts.get(name, "")) for name in self.single_parts}
        return {name: _value_of(match) for name, match in matches.items() if match}

    @property
    def lists(self) -> dict[str, list[float]]:
        """The parts that are typed as lists of plain numbers, such as `{1,2,3}`."""
        found = {}
        for name, text in self.parts.items():
            items = [_NUMBER.fullmatch(each.strip()) for each in re.split("[,;]", text[1:-1])]
            if text[:1] + text[-1:] == "{}" and all(items):
                found[name] = [_value_of(each) for each in items if each]
        return found

    @property
    def base_option(self) -> str:
        """Its call of RE_BASE, if it has one."""
        options = split_call(f"SUM({self.parts.get('other_options', '')})")
        calls = ((text, split_call(text)) for text in (options.arguments if options else ()))
        return next((text for text, call in calls if call and call.function == "RE_BASE"), "")

    def with_parts(self, parts: Mapping[str, str]) -> "TypedDistribution":
        return replace(self, parts={**self.parts, **parts})

    def whole_formula(self, book: Workbook, cell: Cell) -> str:
        """The longer formula that it stands in, spelt as its surroundings are."""
        call = split_call(self.formula)
        assert self.around and call
        name = self.parts.get("name")
        text = join_call(call.function, [*call.arguments, *([f"RE_NAME({name})"] if name else [])])
        if self.around.marker_name is None:
            # Excel sorts a row wrongly if its formulas name their own sheet.
            text = without_sheet(as_stored(text, None, book), cell.sheet)
        return self.around.before + text + self.around.after

    def edits(self, book: Workbook, cell: Cell, fill_of: FillReader) -> tuple[Edits, Fills]:
        """What makes it a cell's assumption."""
        selection = Selection(book, [cell.area])
        if self.around is None:
            return assumption_edits(selection, self.formula, self.parts.get("name", ""), fill_of)
        text, earlier = self.whole_formula(book, cell), book.formula(cell)
        if self.around.marker_name is not None:
            return assumption_edits(selection, text, self.around.marker_name, fill_of)
        assert earlier
        return Edits({cell: replace(earlier, text=text, origin=cell.position)}), {}


def _value_of(number: re.Match[str]) -> float:
    return float(number[1]) / 100 if number[2] else float(number[1])


def argument_text(value: float | list[float]) -> str:
    """A number or a list as a formula's argument."""
    if isinstance(value, list):
        return "{" + ",".join(map(argument_text, value)) + "}"
    return f"{value:.15G}"
