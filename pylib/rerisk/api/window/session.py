"""A model that is being changed in the live window."""

import threading
from collections.abc import Callable, Sequence
from functools import partial

from rerisk.api.model import Model
from rerisk.api.window import sliders, steps
from rerisk.api.window.analysis_request import AnalysisRequest
from rerisk.api.window.answers import Answers
from rerisk.api.window.assumption_form import AssumptionForm
from rerisk.api.window.inner_distributions import find_distribution
from rerisk.api.window.keeping import CopyKeeper, Keeper, Unkept, fill_in
from rerisk.api.window.new_analysis import start_analysis
from rerisk.api.window.notation import Notation
from rerisk.api.window.quick import Focus, Moving
from rerisk.api.window.register.formulas import RegisterFormulas
from rerisk.api.window.shapes import AxisRange
from rerisk.api.window.snapshot import Snapshot
from rerisk.api.window.typed_distribution import TypedDistribution
from rerisk.api.window.versions import EditStep, Version, VersionHistory
from rerisk.core.codes import BAD_OPTION
from rerisk.simulation.inputs.ranking import InputRanking
from rerisk.workbook.address import Cell
from rerisk.workbook.parse.looks import BookLooks


class WindowSession:
    """Changes to a model, each of which is answered in the background. Nothing is written until `keep`.

    Cells are given as text, as to a `Model`. Changes of one thing with the same `gesture`, one after
    another, are undone as one. Any thread may call it.
    """

    def __init__(self, model: Model, keeper: Keeper | None = None) -> None:
        original = model.document.original
        self.title = original.path.name if original.path else "Workbook"
        self.keeper = keeper or CopyKeeper(original)
        self.looks = BookLooks(original.package)
        self.history = VersionHistory(model.document)
        self.focus = Focus()
        self.answers = Answers(self.history.current)
        self._changing = threading.RLock()
        self._fill_of = partial(fill_in, self.looks)
        self._rankings: dict[Cell, tuple[Version, InputRanking]] = {}  # the last of each result

    @property
    def model(self) -> Model:
        """The model with every change so far, kept or not."""
        with self._changing:
            return Model(self.history.current.document)

    def snapshot(self) -> Snapshot:
        return Snapshot(*self.answers.state())

    def settled(self) -> Snapshot:
        """Waits for the whole run of the current version."""
        self.answers.wait_for(lambda: self.answers.is_settled)
        return self.snapshot()

    def close(self) -> None:
        self.answers.close()

    # Assumptions

    def assumption(self, cell: str) -> AssumptionForm:
        """`cell` may end with a distribution's place in a longer formula, as `F2#1` does."""
        now = self.snapshot()
        return AssumptionForm(now, *find_distribution(now, cell), self._fill_of)

    def type_parameter(self, cell: str, part: str, text: str, gesture: str = "") -> None:
        """Sets a parameter, or `truncate_below` or `truncate_above`, from the text in its box."""
        self._change_assumption(cell, lambda form: form.typed_in(part, text), _on(gesture, cell, part))

    def drag_parameter(self, cell: str, part: str, place: float, axis: AxisRange, gesture: str = "") -> None:
        """Brings the handle of one of those to a place on an axis."""
        self._change_assumption(cell, lambda form: form.dragged(part, place, axis), _on(gesture, cell, part))

    def type_percentile(self, cell: str, index: int, text: str) -> None:
        """Sets the 10%, 50% or 90% percentile, counted from 0."""
        self._change_assumption(
            cell, lambda form: form.with_percentile(index, form.notation("percentile").read(text))
        )

    def drag_percentile(
        self, cell: str, index: int, place: float, axis: AxisRange, gesture: str = ""
    ) -> None:
        self._change_assumption(
            cell, lambda form: form.with_percentile(index, place, axis), _on(gesture, cell, index)
        )

    def choose_family(self, cell: str, family: str) -> None:
        """Changes an assumption's family, or makes a cell an assumption."""
        self._change_assumption(cell, lambda form: form.with_family(family))

    def use_fit(self, cell: str, formula: str) -> None:
        """Gives a cell the formula of a fit."""
        typed = TypedDistribution.of_formula(formula.removeprefix("="))
        self._change_assumption(cell, lambda form: form.replaced_by(typed))

    def correlate(self, first: str, second: str, coefficient: float) -> None:
        self._change(lambda now: steps.correlate(now, now.cell(first), now.cell(second), coefficient))

    # Marking

    def ranking(self, result: str, may_be_earlier: bool = False) -> InputRanking:
        """The inputs behind a result in the current version, or if that will do, as they were last ranked."""
        now = self.snapshot()
        cell = now.cell(result)
        last = self._rankings.get(cell)
        if not (last and (may_be_earlier or last[0] is now.version)):
            last = self._rankings[cell] = now.version, Model(now.version.document).inputs(str(cell)).ranking
        return last[1]

    def mark(self, result: str, inputs: Sequence[str] = (), direction: str = "") -> None:
        """Makes a forecast of a result, and assumptions of some of the inputs that `ranking` gives."""
        ranked = {str(each.cell): each for each in self.ranking(result).inputs} if inputs else {}
        if unknown := [cell for cell in inputs if cell not in ranked]:
            raise BAD_OPTION.error(f"{unknown[0]} is not among the inputs of {result}. Choose from the list.")
        chosen = {
            ranked[cell].cell: ranked[cell].distribution for cell in inputs if not ranked[cell].is_assumed
        }
        self._change(lambda now: steps.mark(now, now.cell(result), direction, chosen, self._fill_of))

    def clear(self, cell: str) -> None:
        self._change(lambda now: steps.clear(now, now.cell(cell), self._fill_of))

    # Adding formulas

    def add_register_formulas(self, impacts: str) -> str:
        """Simulates the plain register that has its impacts in a range. Gives the cell of its total."""
        with self._changing:
            plan = RegisterFormulas.planned(self.settled(), impacts)
            self._add(plan.step(self._fill_of), Moving())
        return str(plan.total)

    def start_analysis(self, request: AnalysisRequest, replacing: str = "") -> str:
        """Adds an analysis, or changes one that was added here. Gives the cell of its formula."""
        with self._changing:
            now = self.snapshot()
            step = start_analysis(now, request, now.cell(replacing) if replacing else None)
            self._add(step, Moving())
        (cell,) = step.analyses
        return str(cell)

    # Decisions and plain inputs

    def set_value(self, cell: str, value: float | str, keeps_total: bool = False, gesture: str = "") -> None:
        """Sets a typed number, from a slider or from the text in its box.

        With `keeps_total`, the other shares of its row or column are scaled so that all make 100%.
        """
        with self._changing:
            now = self.snapshot()
            found, gesture = now.cell(cell), _on(gesture, cell, keeps_total)
            number = (
                Notation(now.book, now.book.number_format(found)).read(value)
                if isinstance(value, str)
                else value
            )
            values = {found: number}
            if keeps_total and (others := sliders.shares_with(now, found)):
                # As they were before the drag, so that passing through 100% does not lose their proportions.
                start = self.history.start_of(gesture).values
                shares = {each: start.get(each, now.book.value(each)) for each in others}
                values = sliders.balanced(
                    found, number, {at: each for at, each in shares.items() if isinstance(each, float)}
                )
            self._add(steps.set_values(now, values), Moving(), gesture)

    def expect_assumption(self, cell: str) -> None:
        """Compiles ahead for changes of an assumption."""
        self.answers.prepare(self.assumption(cell).moving, self.focus)

    def expect_value(self, cell: str, keeps_total: bool = False) -> None:
        """Compiles ahead for changes of a typed number."""
        now = self.snapshot()
        found = now.cell(cell)
        cells = [found, *(sliders.shares_with(now, found) if keeps_total else ())]
        self.answers.prepare(Moving(frozenset(filter(now.is_plain_input, cells))), self.focus)

    # Undoing and keeping

    def undo(self) -> None:
        self._move(self.history.undo)

    def redo(self) -> None:
        self._move(self.history.redo)

    def keep(self) -> list[str]:
        """Writes the changes once their whole run has ended, and says what was done."""
        with self._changing:
            now = self.settled()
            if not (now.finished and now.is_settled):
                raise BAD_OPTION.error("The window has been closed, so nothing was kept.")
            said = self.keeper.keep(Unkept(self.history.kept, now.finished, self.looks))
            self.history.kept = now.version
        self.answers.announce()
        return said

    def _move(self, move: Callable[[], None]) -> None:
        with self._changing:
            before = self.history.current
            move()
            if self.history.current is not before:
                self.answers.ask(self.history.current, None, self.focus)

    def _change(self, make: Callable[[Snapshot], EditStep]) -> None:
        with self._changing:
            self._add(make(self.snapshot()), Moving())

    def _change_assumption(
        self, cell: str, make: Callable[[AssumptionForm], EditStep], gesture: str = ""
    ) -> None:
        with self._changing:
            form = self.assumption(cell)
            self._add(make(form), form.moving, gesture)

    def _add(self, step: EditStep, also: Moving, gesture: str = "") -> None:
        """`also` is what else the reader may move next, and so is worth compiling for."""
        self.history.add(step, gesture)
        moving = Moving(also.values.union(step.values), also.distributions.union(step.distributions))
        self.answers.ask(self.history.current, moving if step.keeps_draws else None, self.focus)


def _on(gesture: str, *subject: object) -> str:
    """A gesture as made on one thing. Its steps replace each other, which must never lose another change."""
    return gesture and f"{gesture} {subject}"
