"""A Solver model as RE_DECIDE, RE_REQUIRE and an objective."""

from collections import defaultdict
from dataclasses import dataclass, field

from rerisk.formula.syntax.spelling import as_typed
from rerisk.migrate.calls import bracketed
from rerisk.migrate.codes import (
    SEVERAL_SOLVER_MODELS,
    SOLVER_INTEGERS_IGNORED,
    SOLVER_MEANS,
    SOLVER_MODEL_UNUSED,
)
from rerisk.migrate.draft import TranslationDraft, call_text, number_text
from rerisk.migrate.optimizers import give_up, has_decisions, has_objective, nearest_to
from rerisk.migrate.solver.dependence import Dependence
from rerisk.migrate.solver.names import OPERATORS, Constraint, Relation, SolverModel, read_model
from rerisk.migrate.translation import SOLVER, DefinitionKind, TranslatedDefinition, Untranslatable
from rerisk.model.checks.uncomputable import CannotCompute
from rerisk.model.editing.model_sheet import quoted
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.solver_names import SolverGoal, solver_sheets

_ANY_THAT_FITS = "RE_MINIMIZE(0)"  # the search ends once the requirements are met


def translate_solver(draft: TranslationDraft) -> None:
    """Adds the first sheet's Solver model that can be read, unless the workbook has other decisions."""
    sheets = solver_sheets(draft.book)
    if has_decisions(draft):
        if sheets:
            message = (
                f"Solver's model on the sheet {sheets[0]} is not read, as there are other decisions. Its "
                "constraints apply only if they are also stated as requirements or limits."
            )
            draft.findings.append(SOLVER_MODEL_UNUSED.finding(message))
        return
    models: dict[str, SolverModel] = {}
    problems: dict[str, object] = {}
    for sheet in sheets:
        try:
            models[sheet] = read_model(draft, sheet)
        except Untranslatable as reason:
            problems[sheet] = reason
    if models:
        sheet, *others = models
        try:
            _Translator(draft, models[sheet]).translate()
        except CannotCompute as failure:
            draft.optimization_problems += failure.findings
            problems = {sheet: "it rests on formulas that rerisk cannot calculate"}
        else:
            if others or problems:
                message = (
                    f"Solver's model on the sheet {sheet} is used, and not that on "
                    f"{', '.join([*others, *problems])}. For another, press Reset All in Solver on {sheet}, "
                    "in a copy of the workbook."
                )
                draft.findings.append(SEVERAL_SOLVER_MODELS.finding(message))
            return
    for sheet, problem in problems.items():
        entry = TranslatedDefinition(SOLVER, DefinitionKind.OBJECTIVE, None, f"on the sheet {sheet}")
        give_up(draft, entry, problem)


@dataclass
class _Bounds:
    """What the constraints say of one changing cell by itself."""

    lows: list[str] = field(default_factory=list)
    highs: list[str] = field(default_factory=list)
    is_whole: bool = False

    def arguments(self, is_non_negative: bool) -> tuple[str, str, str]:
        """RE_DECIDE's minimum, maximum and step."""
        low = _tightest("MAX", self.lows) or ("0" if is_non_negative else "")
        if self.is_whole and low and not low.removeprefix("-").isdecimal():
            low = f"-INT(-{bracketed(low)})"  # steps count from the minimum
        return low, _tightest("MIN", self.highs), "1" if self.is_whole else ""


class _Translator:
    def __init__(self, draft: TranslationDraft, model: SolverModel) -> None:
        self._draft, self._model = draft, model
        self._dependence = Dependence(draft.finished(), model)
        self._bounds = {cell: _Bounds() for area in model.changing for cell in area.cells()}
        self._averaged: list[str] = []

    def translate(self) -> None:
        for constraint in self._model.constraints:
            self._constrain(constraint)
        self._decide()
        if not has_objective(self._draft):
            self._objective()
        if self._model.ignores_integers:
            self._draft.findings.append(
                SOLVER_INTEGERS_IGNORED.finding(
                    "Solver is set to ignore its integer constraints, and so does rerisk: the answer may "
                    "have fractions. To apply them, clear Ignore Integer Constraints in Solver's options, "
                    "and save."
                )
            )
        if self._averaged:
            self._draft.findings.append(
                SOLVER_MEANS.finding(
                    f"Solver's model has uncertain cells, and each is read as its mean: "
                    f"{', '.join(dict.fromkeys(self._averaged))}. A constraint that holds on average may "
                    "fail in many trials. For another reading use --maximize or --minimize, or --require "
                    "with RE_PROBABILITY."
                )
            )

    def _constrain(self, constraint: Constraint) -> None:
        cells, relation = constraint.cells, constraint.relation
        own = [self._bounds[cell] for cell in cells.cells() if cell in self._bounds]
        if relation not in OPERATORS:
            for bounds in own:
                bounds.is_whole = True
                if ends := constraint.implied_ends:
                    bounds.lows.append(str(ends[0]))
                    bounds.highs.append(str(ends[1]))
            if relation is Relation.ALL_DIFFERENT:
                condition = f"SUMPRODUCT(COUNTIF({cells.absolute},{cells.absolute}))<={cells.size}"
                self._require(cells, f"{cells} = AllDifferent", condition)
        elif len(own) == cells.size and self._dependence.is_fixed(*constraint.limit_reads):
            for bounds, limit in zip(own, _each_limit(constraint), strict=True):
                if relation is not Relation.AT_MOST:
                    bounds.lows.append(limit)
                if relation is not Relation.AT_LEAST:
                    bounds.highs.append(limit)
        else:
            operator, shown = OPERATORS[relation], constraint.limit_cells or as_typed(constraint.limit)
            condition = f"{self._measured(cells)}{operator}{self._limit(constraint)}"
            self._require(cells, f"{cells} {operator} {shown}", condition)

    def _limit(self, constraint: Constraint) -> str:
        cells, area = constraint.cells, constraint.limit_cells
        if area is None and self._dependence.is_uncertain(*constraint.limit_reads):
            text = constraint.limit
            entry = TranslatedDefinition(SOLVER, DefinitionKind.REQUIREMENT, cells.corner, text, "=" + text)
            self._averaged.append(as_typed(text))
            return f"RE_MEAN({self._draft.own_cell(entry).area.absolute})"
        if area is None:
            return bracketed(constraint.limit)
        is_turned = area.size > 1 and area.height != cells.height
        return f"TRANSPOSE({self._measured(area)})" if is_turned else self._measured(area)

    def _measured(self, area: Area) -> str:
        if not self._dependence.is_uncertain(area):
            return area.absolute
        self._averaged.append(str(area))
        return f"RE_MEAN({area.absolute})"

    def _decide(self) -> None:
        """Marks each range as one where its cells have the same limits, and otherwise cell by cell."""
        left = dict(self._bounds)  # ranges may overlap
        for area in self._model.changing:
            alike: dict[tuple[str, str, str], list[Cell]] = defaultdict(list)
            for cell in area.cells():
                if bounds := left.pop(cell, None):
                    alike[bounds.arguments(self._model.is_non_negative)].append(cell)
            for limits, cells in alike.items():
                for part in [area] if len(cells) == area.size else [cell.area for cell in cells]:
                    self._mark_decision(part, limits)

    def _mark_decision(self, cells: Area, limits: tuple[str, str, str]) -> None:
        after = "=" + call_text("RE_DECIDE", cells.absolute, *limits)
        entry = TranslatedDefinition(
            SOLVER, DefinitionKind.DECISION, cells.corner, f"By changing {cells}", after, typed_name="Solver"
        )
        self._draft.mark(entry)

    def _objective(self) -> None:
        cell, goal, target = self._model.objective, self._model.goal, number_text(self._model.target)
        if cell is None:
            self._mark(DefinitionKind.OBJECTIVE, None, "None", _ANY_THAT_FITS)
            return
        measured = self._measured(cell.area)
        if goal is not SolverGoal.VALUE_OF:
            function = "RE_MAXIMIZE" if goal is SolverGoal.MAX else "RE_MINIMIZE"
            self._mark(
                DefinitionKind.OBJECTIVE, cell, f"{goal.name.title()} of {cell}", f"{function}({measured})"
            )
            return
        if self._dependence.is_uncertain(cell.area):  # no other draws would give a mean the same again
            after = nearest_to(measured, target)
        else:
            after = _ANY_THAT_FITS
            self._require(cell.area, f"{cell} = {target}", f"{measured}={target}")
        self._mark(DefinitionKind.OBJECTIVE, cell, f"{cell} to {target}", after)

    def _require(self, cells: Area, name: str, condition: str) -> None:
        after = call_text("RE_REQUIRE", condition, quoted(name), "TRUE")
        self._mark(DefinitionKind.REQUIREMENT, cells.corner, name, after)

    def _mark(self, kind: DefinitionKind, cell: Cell | None, before: str, after: str) -> None:
        self._draft.mark(TranslatedDefinition(SOLVER, kind, cell, before, "=" + after))


def _each_limit(constraint: Constraint) -> list[str]:
    area = constraint.limit_cells
    if area is None:
        return [constraint.limit] * constraint.cells.size
    # N makes an empty cell 0, as it is for Solver.
    return [f"N({cell.area.absolute})" for cell in area.cells()] * (constraint.cells.size // area.size)


def _tightest(function: str, limits: list[str]) -> str:
    distinct = list(dict.fromkeys(limits))
    return call_text(function, *distinct) if distinct[1:] else "".join(distinct)
