"""Deciding which solved and pasted cells matter, and saying how to mend each."""

import math
from collections.abc import Collection, Iterator
from functools import cached_property

from rerisk.core.findings import Finding
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.evaluation.context import Mark
from rerisk.model.cells.labels import Labels
from rerisk.model.cells.references import fixed_area
from rerisk.model.checks.frozen.distributions import sipmath_index
from rerisk.model.checks.frozen.kinds import Frozen, GoalSeek, Paste, PastedFormula, SolverChoice, is_unround
from rerisk.model.checks.frozen.macro_scope import UNKNOWN_SHEET
from rerisk.model.checks.frozen.macros import MacroReadings, on_sheet
from rerisk.model.checks.frozen.pasted import PastedCopies
from rerisk.model.checks.frozen.solver import solver_models
from rerisk.model.checks.kept_tables import fill_tables_behind
from rerisk.model.checks.reach import Reach
from rerisk.model.codes import FROZEN_SOLVE, MACRO_NOT_READ
from rerisk.model.model import WorkbookModel
from rerisk.model.ownership import users_worksheets
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.vba.project import read_procedures

_TAKING_OVER = ("RE_SOLVE", "RE_PASTE", "RE_DECIDE", "RE_ASSUME")
_LARGEST_RANGE = 10_000
_NEARLY = 1e-3  # where Goal Seek stops, by default
_IN_EACH_TRIAL = "in each trial, put this in an empty cell:"


class FrozenCheck:
    """Finds the constants that Excel would solve or paste again, because something behind them moves."""

    def __init__(
        self, model: WorkbookModel, base: Calculation, labels: Labels, varied: Collection[Cell] | None
    ) -> None:
        """`varied` are the cells that markers vary, or None if no trials are run."""
        self._model, self._base, self._labels, self._varied = model, base, labels, varied
        self._parsed = model.source.parsed

    def findings(self) -> Iterator[Finding]:
        yield from map(self._finding, self.frozen())
        if self._varied is not None:
            indexes = sipmath_index(self._model.source, self._labels)
            yield from (finding for cell, finding in indexes if not self._is_taken_over(cell))
        if self._macros is None:
            yield MACRO_NOT_READ.finding(
                "The workbook's macros cannot be read. If one solves or pastes a cell, that cell stays fixed."
            )
        for name in self._macros.solving_unknown_cells if self._macros else ():
            yield MACRO_NOT_READ.finding(
                f"The macro {name} calls Goal Seek or Solver on cells that only running it would show. "
                "They stay fixed. If a result depends on one, state it with RE_SOLVE."
            )

    def frozen(self) -> list[Frozen]:
        """Each range of constants that should follow something which is uncertain or changed."""
        candidates = [each for each in self._candidates() if self._is_plausible(each[0])]
        followed = [cell for each, _ in candidates for area in each.follows for cell in area.cells()]
        fill_tables_behind(self._base, followed, self._labels)
        # A macro sees only the formulas. Through a solve, nearly every constant would seem to feed back.
        reach = Reach([self._base], followed, self._labels, through_solves=False)
        if not reach.results:
            return []
        moves = Mark.CHANGED if self._varied is None else Mark.CHANGED | Mark.DRAWN
        moving = {cell for cell in reach.results if self._base.marks(cell) & moves}
        for cell in self._varied or ():
            moving.update(reach.results_resting_on(cell.area))
        found: list[Frozen] = []
        reported: set[Cell] = set()
        for each, is_guessed in candidates:
            follows = {cell for area in each.follows for cell in area.cells()}
            if follows.isdisjoint(moving) or reported.issuperset(each.cells.cells()):
                continue
            feeds_back = not follows.isdisjoint(reach.results_resting_on(each.cells))
            if isinstance(each, GoalSeek | SolverChoice) and not feeds_back:
                continue  # it was written for another sheet, or for an earlier layout
            if isinstance(each, Paste) and is_guessed and not (feeds_back or self._holds_a_copy(each)):
                continue
            found.append(each)
            reported.update(each.cells.cells())
        return found

    @cached_property
    def _macros(self) -> MacroReadings | None:
        """What the macros do, or None if they cannot be read. The last run's reading may serve."""
        book, kept = self._model.book, self._model.memory.of_checks if self._model.memory else {}
        if (procedures := read_procedures(book.vba_project)) is None:
            return None
        macros: MacroReadings | None = kept.get(MacroReadings)
        if not (macros and macros.hold_for(book, procedures)):
            macros = kept[MacroReadings] = MacroReadings(self._parsed, procedures)
        return macros

    def _candidates(self) -> Iterator[tuple[Frozen, bool]]:
        """Each with whether its sheet is a guess."""
        sheets = users_worksheets(self._model.book)
        for each in self._macros.found if self._macros else ():
            if any(area.sheet == UNKNOWN_SHEET for area in (each.cells, *each.follows)):
                readings = [on_sheet(each, sheet) for sheet in sheets]
                likeliest = (
                    list(filter(self._stands_solved, readings))
                    or list(filter(self._has_been_sought, readings))
                    or readings
                )
                yield from ((reading, len(sheets) > 1) for reading in likeliest)
            else:
                yield each, False
        for each in (*solver_models(self._parsed), *PastedCopies(self._base, self._labels)):
            yield each, False

    def _stands_solved(self, frozen: Frozen) -> bool:
        """Whether it is a goal seek whose answer the file holds, which shows what sheet it is meant for."""
        if not isinstance(frozen, GoalSeek) or not self._model.book.value(frozen.cells.corner):
            return False
        reached = self._before_flags(frozen.target)
        goal = self._before_flags(frozen.goal) if isinstance(frozen.goal, Cell) else frozen.goal
        if not (self._is_formula(frozen.target) and isinstance(reached, float) and isinstance(goal, float)):
            return False
        return math.isclose(reached, goal, rel_tol=_NEARLY, abs_tol=_NEARLY)

    def _has_been_sought(self, frozen: Frozen) -> bool:
        """Whether it is a goal seek whose cell holds what looks like an answer, if only to older inputs."""
        cell = frozen.cells.corner
        value = self._model.book.value(cell)
        is_typed_answer = isinstance(value, float) and is_unround(value) and not self._is_formula(cell)
        return isinstance(frozen, GoalSeek) and is_typed_answer

    def _is_plausible(self, frozen: Frozen) -> bool:
        """Whether its cells hold numbers that nothing else sets, and it follows a formula."""
        if any(area.size > _LARGEST_RANGE for area in (frozen.cells, *frozen.follows)):
            return False
        numbers = (
            value
            for cell in frozen.cells.cells()
            if isinstance(value := self._model.book.value(cell), float)
            and not (self._is_formula(cell) or self._is_taken_over(cell))
        )
        if isinstance(frozen, GoalSeek) and isinstance(frozen.goal, Cell):
            if not isinstance(self._before_flags(frozen.goal), float):
                return False
        elif isinstance(frozen, GoalSeek) and frozen.goal is None:
            # One that asks for its goal is a what-if tool, unless the digits show that an answer was kept.
            return any(map(is_unround, numbers)) and isinstance(self._before_flags(frozen.target), float)
        followed = (cell for area in frozen.follows for cell in area.cells())
        has_a_number = next(numbers, None) is not None
        return has_a_number and (isinstance(frozen, PastedFormula) or any(map(self._is_formula, followed)))

    def _is_formula(self, cell: Cell) -> bool:
        return self._base.spills.owner(cell) in self._model.source.jobs

    def _is_taken_over(self, cell: Cell) -> bool:
        return cell in self._model.changed or any(area.holds(cell) for area in self._marked)

    @cached_property
    def _marked(self) -> set[Area]:
        calls = self._parsed.cells_calling(_TAKING_OVER)
        return {
            area
            for cell, call in calls
            if call.arguments and (area := fixed_area(self._parsed, call.arguments[0], cell))
        }

    def _holds_a_copy(self, paste: Paste) -> bool:
        pairs = zip(
            map(self._before_flags, paste.cells.cells()),
            map(self._before_flags, paste.source.cells()),
            strict=True,
        )
        numbers = [
            (copy, live) for copy, live in pairs if isinstance(copy, float) and isinstance(live, float)
        ]
        return any(copy for copy, _ in numbers) and all(
            math.isclose(*each, rel_tol=_NEARLY) for each in numbers
        )

    def _before_flags(self, cell: Cell) -> object:
        stored = self._model.stored(cell)
        return self._base.scalar(cell) if stored is None else stored

    def _finding(self, frozen: Frozen) -> Finding:
        cells, place = frozen.cells, self._labels.place
        match frozen:
            case GoalSeek(_, target, goal):
                aim = (
                    str(goal)
                    if isinstance(goal, Cell)
                    else f"{self._before_flags(target) if goal is None else goal:.15g}"
                )
                purpose = f"so that {place(target)} equals {aim}"
                remedy = f"To solve it {_IN_EACH_TRIAL} =RE_SOLVE({cells}, {target}, {aim})"
            case Paste(_, source):
                purpose = f"to the value of {place(source.corner) if source.size == 1 else source}"
                remedy = f"To paste it {_IN_EACH_TRIAL} =RE_PASTE({cells}, {source})"
            case PastedFormula(_, formula):
                purpose = "to a formula's value"
                remedy = f"Allow iteration, and fill it from this formula in {cells.corner.a1}: ={formula}"
            case SolverChoice(_, follows):
                purpose = f"to suit {place(follows[0].corner)}"
                remedy = (
                    "If it is chosen before the outcome is known, mark it with RE_DECIDE. If it follows the "
                    "outcome, state that with RE_SOLVE."
                )
        where = place(cells.corner) if cells.size == 1 else str(cells)
        return FROZEN_SOLVE.finding(
            f"{where}: it is set by {frozen.by} {purpose}. What it should follow is uncertain or has "
            f"changed, yet it keeps its stored value. {remedy}",
            cells,
        )
