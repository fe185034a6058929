"""The models that Excel's Solver keeps in each sheet's hidden names."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import Node, walk
from rerisk.formula.syntax.parser import FormulaSyntaxError, parse
from rerisk.model.cells.references import fixed_area
from rerisk.model.checks.frozen.kinds import Frozen, GoalSeek, SolverChoice
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.solver_names import SolverGoal, solver_names, solver_sheets


def solver_models(parsed: ParsedBook) -> Iterator[Frozen]:
    """The cells that Solver changes, on any sheet."""
    for sheet in solver_sheets(parsed.book):
        yield from _model_on(parsed, sheet)


def solved_by(
    by: str,
    changing: Sequence[Area],
    objective: Sequence[Area],
    goal: float | Cell | None,
    limits: Sequence[Area] = (),
) -> Iterator[Frozen]:
    """The cells that a Solver model sets: as a goal seek if it is one, and otherwise as Solver's choice.

    It has a `goal` if its objective is to equal a value.
    """
    if goal is not None and [each.size for each in changing] == [each.size for each in objective] == [1]:
        yield GoalSeek(changing[0], objective[0].corner, goal, by)
    else:
        yield from (SolverChoice(area, [*objective, *limits], by) for area in changing)


def areas_mentioned(parsed: ParsedBook, tree: Node | None, cell: Cell) -> list[Area]:
    """The fixed ranges that a formula mentions."""
    return [area for node in walk(tree) if (area := fixed_area(parsed, node, cell))] if tree else []


def areas_named(parsed: ParsedBook, text: str, sheet: str) -> list[Area]:
    """The fixed ranges in what one of Solver's names refers to. It may raise FormulaSyntaxError."""
    # The brackets let a list of ranges be read as one formula.
    return areas_mentioned(parsed, parse(f"({text})") if text else None, Cell(sheet, 1, 1))


def _model_on(parsed: ParsedBook, sheet: str) -> Iterator[Frozen]:
    texts = solver_names(parsed.book, sheet)

    def areas(name: str) -> list[Area]:
        with suppress(FormulaSyntaxError):
            return areas_named(parsed, texts.get(name, ""), sheet)
        return []

    def number(name: str) -> float:
        with suppress(KeyError, ValueError):
            return float(texts[name])
        return 0.0

    sides = (re.fullmatch(r"[lr]hs([0-9]{1,9})", name) for name in texts)
    limits = [area for side in sides if side and int(side[1]) <= number("num") for area in areas(side[0])]
    goal = number("val") if number("typ") == SolverGoal.VALUE_OF else None
    return solved_by("Solver", areas("adj"), areas("opt"), goal, limits)
