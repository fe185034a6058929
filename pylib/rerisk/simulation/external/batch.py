"""A batch whose program takes some cells' values from Excel.

The engine still makes every draw and works out all that it can, so that the statistics, sensitivity and
sheets come from the same code as in any run. Excel is given the draws in a copy of the workbook.
"""

from collections.abc import Collection, Hashable, Mapping, Sequence

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.errors import Refusal
from rerisk.formula.codes import CANNOT_COMPUTE
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.plans.inputs_in_lots import RowFeed
from rerisk.formula.engine.plans.split_plan import Memory
from rerisk.formula.engine.program import Feed, Program
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.formula.evaluation.context import Draw, Job, Mark
from rerisk.formula.evaluation.draws import drawing_calls
from rerisk.formula.evaluation.parsed_book import Unreadable
from rerisk.formula.syntax.nodes import Name, walk
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Reason
from rerisk.model.cells.labels import Labels
from rerisk.model.checks.uncomputable import CannotCompute
from rerisk.model.editing.formula_text import called_functions, text_at
from rerisk.model.functions.untranslated import is_untranslated
from rerisk.model.notes.markers import RequirementKey
from rerisk.simulation.codes import TRIAL_BY_TRIAL_FAILED
from rerisk.simulation.external.copy import Calculator, TrialCopy
from rerisk.simulation.external.stand_ins import (
    answer_key,
    engine_calls,
    needs_the_engine,
    outermost_draws,
    stand_in,
)
from rerisk.simulation.trials.batch import Batch, ResultKey, TrialBlock
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Workbook


class ExternalBatch(Batch):
    """A batch that hands the formulas which stop it from compiling to an external calculator."""

    can_be_replayed = False

    def __init__(
        self,
        base: Calculation,
        substitutes: Mapping[Cell, Job],
        cells: Sequence[Cell],
        observing: Sequence[Cell],
        labels: Labels,
        *,
        calculator: Calculator,
        book: Workbook,
    ) -> None:
        """`book` is the workbook as the calculator has it."""
        self._assumed, self._calculator, self._book = substitutes, calculator, book
        self._external: dict[Cell, Job] = {}  # each cell that Excel calculates, and the formula that fills it
        while True:
            stand_ins = {cell: stand_in(job, cell) for cell, job in self._external.items()}
            try:
                super().__init__(base, {**substitutes, **stand_ins}, cells, observing, labels)
                break
            except CannotCompute:
                self._hand_over(labels)
        if self._external and (base.conditions.equations or base.conditions.held):
            message = (
                "only Excel can calculate it, and RE_SOLVE and RE_PASTE cannot search through Excel. Rewrite "
                "it with worksheet functions."
            )
            raise Refusal([labels.finding(CANNOT_COMPUTE, next(iter(self._external)), message)])
        if self._external:
            self._plan_copy(labels)

    @property
    def streams(self) -> list[str]:
        answers = set(map(answer_key, self._external))
        return [key for key in super().streams if key not in answers]

    def assumptions_behind(self, results: Collection[Cell | RequirementKey]) -> dict[Hashable, list[str]]:
        found = super().assumptions_behind(results)
        return {result: [key for key in keys if key in self.draws] for result, keys in found.items()}

    def run(
        self,
        feed: Feed,
        trials: int,
        wanted: Collection[ResultKey],
        memory: Memory | None = None,
        rows: RowFeed | None = None,
    ) -> TrialBlock:
        """Runs a block. A draw may rest on Excel's answers, so Excel is asked until its inputs settle."""
        if not self._external:
            return super().run(feed, trials, wanted, memory, rows)
        answers: dict[Hashable, Floats] = {
            answer_key(cell): np.array([self._base.grid.get(*cell)[0]]) for cell in self._external
        }

        def fed(key: Hashable) -> Floats:
            return answers[key] if key in answers else feed(key)

        supplied = self._supplied(fed, trials)
        for _ in range(len(self._external) + 1):
            with self._base.conditions.texts.in_use():
                calculated = self._copy.calculate(self._calculator, supplied)
            answers |= zip(map(answer_key, self._copy.answers), calculated, strict=True)
            earlier, supplied = supplied, self._supplied(fed, trials)
            if np.array_equal(boxing.bits(earlier[self._upstream]), boxing.bits(supplied[self._upstream])):
                return super().run(fed, trials, wanted)
        first = next(iter(self._external))
        raise TRIAL_BY_TRIAL_FAILED.error(
            f"{first}: Excel gives other values each time for the same draws. If a VBA function makes random "
            "numbers of its own, pass it RAND() instead.",
            first,
        )

    def _hand_over(self, labels: Labels) -> None:
        """Gives Excel the formulas that have stopped the program from compiling."""
        calculation = self.calculation
        for cell, reason in calculation.unsupported.items():
            if not calculation.marks(cell) & Mark.BLOCKED:
                continue
            job = calculation.source.jobs.get(cell)
            if (
                cell in calculation.conditions.substitutes
                or not isinstance(job, Job)
                or not self._is_separable(job, reason)
            ):
                raise Refusal(
                    [
                        labels.finding(
                            CANNOT_COMPUTE,
                            cell,
                            f"{reason}, and it is so bound up with a distribution, statistic or data table "
                            "that Excel cannot calculate it alone. Put that part in a cell of its own, and "
                            "refer to that.",
                        )
                    ]
                )
            self._external |= dict.fromkeys((job.area or cell.area).cells(), job)

    def _is_separable(self, job: Job, reason: Reason) -> bool:
        """Whether the engine need supply only draws that are in the formula and use no LET variable."""
        within = [node for _, call in outermost_draws(job.tree) for node in walk(call)]
        called = called_functions(text_at(self._base.source.book, job.cell))
        return not (
            is_untranslated(reason)
            or (isinstance(job.tree, Unreadable) and any(map(needs_the_engine, called)))
            or any(call not in within for call in engine_calls(self._base.source.parsed, job))
            or any(isinstance(node, Name) and node.name.lower().startswith("_xlpm.") for node in within)
        )

    def _plan_copy(self, labels: Labels) -> None:
        base, conditions, external = self._base, self.calculation.conditions, list(self._external)
        upstream = Program(conditions, WHAT_IF, external, []).calculation
        # VBA can read a cell that its formula does not name, so every assumption is supplied.
        drawn = [base.spills.owner(key.cell) for key in base.observed if isinstance(key, Draw)]
        whole = [
            cell
            for cell in dict.fromkeys([*upstream.reads, *self._assumed, *drawn])
            if cell not in self._external and self._is_the_engines(cell)
        ]
        areas = [
            cell.area
            if cell in self._assumed
            else upstream.spills.actual.get(cell) or base.spills.actual.get(cell) or base.spills.extent(cell)
            for cell in whole
        ]
        self._supplier = Program(
            conditions, WHAT_IF, [cell for area in areas for cell in area.cells()], external
        )
        areas = [area for area in areas if not self._supplier.marks(area.corner) & Mark.BLOCKED]
        draws = {key.key: key for key in self._supplier.calculation.observed if isinstance(key, Draw)}
        calls: dict[tuple[Cell, int], Draw] = {}
        for job in dict.fromkeys(self._external.values()):
            for index in range(len(drawing_calls(job.tree))):
                draw = draws.get(f"{job.cell}#{index}")
                if f"{job.cell}#{index}.1" in draws or (draw and draw.shocks):
                    raise Refusal(
                        [
                            labels.finding(
                                CANNOT_COMPUTE,
                                job.cell,
                                "it draws a whole array. Put that in cells of its own.",
                            )
                        ]
                    )
            calls |= {
                (job.cell, index): draws[f"{job.cell}#{index}"] for index, _ in outermost_draws(job.tree)
            }
        self._copy = TrialCopy(self._book, areas, list(calls), external, self._assumed.keys())
        self._keys_supplied: list[Hashable] = [
            *(cell for area in areas for cell in area.cells()),
            *calls.values(),
        ]
        self._upstream = np.array(
            [
                *(area.corner in upstream.reads for area in areas for _ in area.cells()),
                *(True for _ in calls),
            ],
            dtype=bool,
        )

    def _is_the_engines(self, cell: Cell) -> bool:
        job = self._base.source.jobs.get(cell)
        return cell in self._assumed or (
            isinstance(job, Job) and any(engine_calls(self._base.source.parsed, job))
        )

    def _supplied(self, feed: Feed, trials: int) -> Floats:
        values, _ = self._supplier.results(feed, trials)
        rows = [np.broadcast_to(values[key].data[0, 0], trials) for key in self._keys_supplied]
        return np.array(rows).reshape(len(rows), trials)
