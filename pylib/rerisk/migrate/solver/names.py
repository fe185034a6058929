"""A Solver model as plain data, read from a sheet's `solver_…` names."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import count, takewhile
from typing import NamedTuple

from rerisk.formula.syntax.parser import FormulaSyntaxError, parse
from rerisk.migrate.draft import TranslationDraft
from rerisk.migrate.translation import Untranslatable
from rerisk.model.checks.frozen.solver import areas_named
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.solver_names import SolverGoal, solver_names

_YES = 1  # Solver's options are 1 or 2
_MOST_CELLS = 10_000


class Relation(IntEnum):
    """The kind of a constraint, as `solver_rel…` numbers it."""

    AT_MOST = 1
    EQUAL = 2
    AT_LEAST = 3
    INTEGER = 4
    BINARY = 5
    ALL_DIFFERENT = 6


OPERATORS = {Relation.AT_MOST: "<=", Relation.EQUAL: "=", Relation.AT_LEAST: ">="}


class Constraint(NamedTuple):
    """One line of Solver's list of constraints."""

    cells: Area
    relation: Relation
    limit: str = ""  # a formula that means the same on any sheet
    limit_cells: Area | None = None  # if it is only a reference
    limit_reads: tuple[Area, ...] = ()

    @property
    def implied_ends(self) -> tuple[int, int] | None:
        """The lowest and highest value that a binary or all-different constraint allows."""
        return {Relation.BINARY: (0, 1), Relation.ALL_DIFFERENT: (1, self.cells.size)}.get(self.relation)


@dataclass(frozen=True)
class SolverModel:
    """What Solver's dialog holds for one sheet."""

    changing: list[Area]
    constraints: list[Constraint]
    objective: Cell | None  # without one, Solver only meets the constraints
    goal: SolverGoal
    target: float
    is_non_negative: bool  # for the cells that no constraint gives a lower bound
    ignores_integers: bool  # whether it has int, bin or dif constraints that its options set aside


def read_model(draft: TranslationDraft, sheet: str) -> SolverModel:
    """A sheet's model. It raises Untranslatable for one that Solver itself could not run."""
    names = _Names(draft, sheet)
    changing, objective = names.areas("adj"), names.areas("opt")
    if not 0 < sum(area.size for area in changing) <= _MOST_CELLS:
        raise Untranslatable(f"it does not have from 1 to {_MOST_CELLS:,} cells to change")
    last = names.number("num")
    if last is None and names.has("lhs1"):
        raise Untranslatable("it does not say how many of its constraints are in use")
    if names.has("opt") and not objective:
        raise Untranslatable("its objective is not a fixed cell")
    constraints = [names.constraint(each) for each in takewhile(lambda each: each <= (last or 0), count(1))]
    whole = [each.cells for each in constraints if each.relation not in OPERATORS]
    changed = {cell for area in changing for cell in area.cells()}
    if stray := [area for area in whole if not changed.issuperset(area.cells())]:
        raise Untranslatable(f"{stray[0]} must be whole numbers, but are not all among the cells to change")
    ignores_integers = bool(whole) and names.number("rlx") == _YES
    if ignores_integers:
        constraints = [relaxed for each in constraints for relaxed in _relaxed(each)]
    goal = names.number("typ") or SolverGoal.MAX
    if goal not in list(SolverGoal):
        raise Untranslatable("its objective is neither Max, Min nor Value Of")
    return SolverModel(
        changing,
        constraints,
        objective[0].corner if objective else None,
        SolverGoal(int(goal)),
        names.number("val") or 0.0,
        names.number("neg") == _YES,
        ignores_integers,
    )


def _relaxed(constraint: Constraint) -> list[Constraint]:
    if constraint.relation in OPERATORS:
        return [constraint]
    cells, ends = constraint.cells, constraint.implied_ends or ()
    relations = Relation.AT_LEAST, Relation.AT_MOST
    return [Constraint(cells, relation, str(end)) for relation, end in zip(relations, ends, strict=False)]


class _Names:
    """Reads a sheet's `solver_…` names as numbers, ranges and constraints."""

    def __init__(self, draft: TranslationDraft, sheet: str) -> None:
        self._draft, self._home = draft, Cell(sheet, 1, 1)
        self._texts = solver_names(draft.book, sheet)

    def has(self, name: str) -> bool:
        return name in self._texts

    def number(self, name: str) -> float | None:
        value = self._draft.stored.value_of_name(self._texts.get(name, '""'), self._home.sheet)
        return value if isinstance(value, float) else None

    def areas(self, name: str) -> list[Area]:
        text = self._texts.get(name, "")
        if "#REF!" in text:
            raise Untranslatable(f"cells that it uses have been deleted (solver_{name} is {text})")
        try:
            return areas_named(self._draft.stored.parsed, text, self._home.sheet)
        except FormulaSyntaxError:
            raise Untranslatable(f"solver_{name}, {text}, cannot be read") from None

    def constraint(self, number: int) -> Constraint:
        areas, relation = self.areas(f"lhs{number}"), self.number(f"rel{number}")
        if len(areas) != 1 or areas[0].size > _MOST_CELLS or relation not in list(Relation):
            raise Untranslatable(f"its constraint {number} is incomplete")
        if relation not in OPERATORS:
            return Constraint(areas[0], Relation(int(relation)))
        reads, text = self.areas(f"rhs{number}"), self._texts.get(f"rhs{number}", "")
        reads += self._read_through_names(text) if text else []
        limit_cells = self._draft.stored.area(parse(text), self._home) if text else None
        if not text or (limit_cells and limit_cells.size not in (1, areas[0].size)):
            raise Untranslatable(f"its constraint on {areas[0]} does not have a limit for each cell")
        self._require_no_text(areas[0], limit_cells)
        limit = self._draft.seen_from_anywhere(text, self._home.sheet)
        if isinstance(self._draft.stored.value_of_name(text, self._home.sheet), str) and not limit_cells:
            limit = f"VALUE({limit})"  # any number is less than text, so the constraint would be lost
        return Constraint(areas[0], Relation(int(relation)), limit, limit_cells, tuple(dict.fromkeys(reads)))

    def _require_no_text(self, cells: Area, limit_cells: Area | None) -> None:
        """Refuses text typed into a constraint's cells. Compared with a number, it would always be more."""
        book = self._draft.book
        for cell in (*cells.cells(), *(limit_cells.cells() if limit_cells else ())):
            if isinstance(book.value(cell), str) and not book.formula(cell):
                raise Untranslatable(f"its constraint on {cells} needs a number in {cell}, which holds text")

    def _read_through_names(self, text: str) -> list[Area]:
        """The ranges in a formula and in the formulas of its names, through which a limit may move."""
        stored = self._draft.stored
        nodes = stored.parsed.reachable(parse(text), self._home)
        return [area for node in nodes if (area := stored.area(node, self._home))]
