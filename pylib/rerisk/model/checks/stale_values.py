"""How a calculation's values compare with those that the file stores."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Indexes, Mask
from rerisk.core.findings import Finding
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import by_sheet, cell_at, number_of, sheet_at
from rerisk.formula.engine.cells.jobs import Form
from rerisk.formula.evaluation.context import Draw, Job, Mark
from rerisk.formula.syntax.nodes import Call, Node, walk
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import text_of
from rerisk.formula.values.texts import TextPool
from rerisk.model.cells.labels import Labels
from rerisk.model.cells.precedents import dependants
from rerisk.model.checks.reach import Reach
from rerisk.model.checks.residue import TOLERANCE, without_residue
from rerisk.model.codes import BASE_DIFFERS
from rerisk.model.model import WorkbookModel
from rerisk.model.ownership import MODEL_SHEET, own_function_names, spells_a_marker
from rerisk.workbook.address import Cell
from rerisk.workbook.book import CellError, Scalar
from rerisk.workbook.codes import CONVERSION_CHANGED

# Excel stops looking for a rate of return at about 1e-7, and what follows from the rate inherits that.
_TOLERANCE_AFTER_A_SEARCH = 1e-7
_ITERATIVE_FUNCTIONS = frozenset({"IRR", "XIRR", "RATE", "YIELD", "ODDFYIELD"})
_NOT_COMPARABLE = Mark.VOLATILE | Mark.BLOCKED
_EXPECTED_TO_DIFFER = Mark.CHANGED | Mark.STATISTIC  # statistics change with the run's settings
_MOST_RESULTS_QUOTED = 5


class StaleValue(NamedTuple):
    """A cell whose formula gives another value than the file stores."""

    cell: Cell
    stored: Scalar
    computed: Scalar
    is_origin: bool  # none of the cells that it reads differs


class StoredValueCheck:
    """Compares a calculation with the values that the file stores."""

    def __init__(self, model: WorkbookModel, calculation: Calculation, labels: Labels) -> None:
        self.model, self.calculation, self.labels = model, calculation, labels

    def differences(
        self, passed_over: int = 0, excusable: Iterable[Cell] = ()
    ) -> tuple[int, list[StaleValue]]:
        """Compares the calculated values with the stored ones.

        Returns how many were compared, and those that differ, origins first. Cells with any of the marks in
        `passed_over` are skipped.

        Where an `excusable` cell differs, it and its dependants are left out.
        """
        calculation = self.calculation
        compared, suspect = self._compared(_NOT_COMPARABLE | passed_over)
        differing = [cell for cell in map(cell_at, compared[suspect].tolist()) if not self._agrees(cell)]
        excused: set[Cell] = set()
        for cells in (self.model.foreign, excusable):
            if differing and (unlike := set(differing).intersection(cells)):
                excused |= dependants(calculation, unlike)
                differing = [cell for cell in differing if cell not in excused]
        count = len(compared) - int(np.isin(compared, list(map(number_of, excused))).sum())
        if close := {cell for cell in differing if self._agrees(cell, _TOLERANCE_AFTER_A_SEARCH)}:
            close &= dependants(calculation, self._solved_iteratively())
            differing = [cell for cell in differing if cell not in close]
        if differing:
            differing = without_residue(calculation, differing)
        origins = self._origins(differing)
        differences = [
            StaleValue(cell, calculation.source.stored(cell), calculation.scalar(cell), cell in origins)
            for cell in differing
        ]
        differences.sort(
            key=lambda each: (0, *self.model.reading_order(each.cell)) if each.is_origin else (1,)
        )
        return count, differences

    def _compared(self, passed_over: int) -> tuple[Indexes, Mask]:
        """The numbers of the cells to compare, and which of them do not plainly hold what is stored."""
        calculation, book = self.calculation, self.model.book
        numbers = calculation.filled_numbers()
        comparable = ~np.isin(numbers, list(map(number_of, calculation.unsupported)))
        suspect = np.zeros(len(numbers), bool)
        for sheet, chosen, rows, columns in by_sheet(numbers):
            computed, marks = calculation.grid.get_many(sheet, rows, columns)
            if sheet.casefold() == MODEL_SHEET.casefold():  # Excel spells a marker in the user's language
                cells = map(cell_at, numbers[chosen].tolist())
                comparable[chosen] &= [not spells_a_marker(book, cell) for cell in cells]
            comparable[chosen] &= marks & passed_over == 0
            kept = comparable[chosen]
            positions = zip(rows[kept].tolist(), columns[kept].tolist(), strict=True)
            computed = computed[kept]
            with TextPool().in_use(), np.errstate(all="ignore"):
                stored = boxing.box_each(map(calculation.source.parsed.sheets[sheet].values.get, positions))
                is_close = np.abs(stored - computed) <= TOLERANCE * np.abs(stored)
                suspect[chosen[kept]] = ~(is_close | (boxing.bits(stored) == boxing.bits(computed)))
        return numbers[comparable], suspect[comparable]

    def findings(self, results: Iterable[Cell] = ()) -> Iterator[Finding]:
        """A finding for each cell where the stored values begin to differ.

        Each of the `results` that differs is quoted with the first such cell behind it, and those come first.
        """
        stale = {each.cell: each for each in self._unexcused if each.stored is not None}
        origins = [cell for cell, each in stale.items() if each.is_origin]
        if len(stale) < len(self._unexcused):  # a formula with no stored value must not hide those after it
            origins = sorted(self._origins(list(stale)), key=self.model.reading_order)
        unquoted = dict.fromkeys(cell for cell in results if cell in stale)
        reach = Reach([self.calculation], unquoted, self.labels)
        quoted: dict[Cell, list[Cell]] = {}
        for origin in origins:
            reached = reach.results_resting_on(origin.area) if unquoted else []
            quoted[origin] = [cell for cell in reached if cell in unquoted]
            for cell in quoted[origin]:
                del unquoted[cell]
        for origin in sorted(origins, key=lambda cell: not quoted[cell]):
            yield self._finding(stale[origin], [stale[cell] for cell in quoted[origin] if cell != origin])

    def sheets_unlike_the_file(self) -> set[str]:
        """The sheets on which some cell differs from the file's, or is not compared and so may."""
        marked = self.calculation.grid.numbers_marked(_NOT_COMPARABLE | _EXPECTED_TO_DIFFER)
        cells = (
            *self.model.changed,
            *self.model.foreign,
            *self._excusable(),
            *(each.cell for each in self._unexcused),
        )
        return {*map(sheet_at, marked), *(cell.sheet for cell in cells)}

    @cached_property
    def _unexcused(self) -> list[StaleValue]:
        return self.differences(_EXPECTED_TO_DIFFER, self._excusable())[1]

    def _finding(self, origin: StaleValue, results: Sequence[StaleValue]) -> Finding:
        sentences = [
            f"the file stores {text_of(origin.stored)}, but its formula gives {text_of(origin.computed)}, "
            "which is what was used.",
            *(
                f"The base case of {self.labels.place(each.cell)} is {text_of(each.computed)}, where the "
                f"file stores {text_of(each.stored)}."
                for each in results[:_MOST_RESULTS_QUOTED]
            ),
            self._likely_cause(),
            "`rerisk recalc --check` lists every cell that differs.",
        ]
        book = self.model.book
        kind = CONVERSION_CHANGED if book.converted_from and not book.why_stale else BASE_DIFFERS
        return self.labels.finding(kind, origin.cell, " ".join(sentences))

    def _likely_cause(self) -> str:
        book = self.model.book
        if book.why_stale:
            return f"The stored value may be old, since {book.why_stale}: press F9 in Excel and save."
        if book.converted_from:
            return (
                f"Converting the {book.converted_from} file may have changed the formula: save it as .xlsx "
                "in Excel, and use that."
            )
        return "Either the workbook was saved without recalculating, or rerisk differs from Excel here."

    def _origins(self, differing: list[Cell]) -> set[Cell]:
        """The cells that rest on no other that differs, and the first of each loop that differs by itself."""
        origins = set(differing) - dependants(self.calculation, differing, inclusive=False)
        explained = dependants(self.calculation, origins)
        for cell in differing:
            if cell not in explained:
                origins.add(cell)
                explained |= dependants(self.calculation, [cell])
        return origins

    def _excusable(self) -> Iterator[Cell]:
        """The cells whose stored values may differ without being stale.

        They are stored draws, RE_ calls that were saved without the add-in, the formulas that RE_FIT suggests
        (another version may word them otherwise), and FORMULATEXT or ISFORMULA once cells have been edited.
        """
        yield from (key.cell for key in self.calculation.observed if isinstance(key, Draw))
        source = self.model.source
        for cell, _ in source.parsed.cells_calling(own_function_names()):
            if isinstance(source.stored(cell), CellError):
                yield cell
        if any(source.parsed.cells_calling(["RE_FIT", "RE_FIT_SERIES"])):
            for cell in map(cell_at, self.calculation.filled_numbers().tolist()):
                if isinstance(stored := source.stored(cell), str) and stored.startswith("=RE_"):
                    yield cell
        if self.model.changed:
            for function in ("FORMULATEXT", "ISFORMULA"):
                yield from (cell for cell, _ in source.parsed.cells_calling([function]))

    def _agrees(self, cell: Cell, looseness: float = 0.0) -> bool:
        """`looseness` is how far a search may have stopped short. Below 1 it is absolute, as Excel's is."""
        stored, computed = self.calculation.source.stored(cell), self.calculation.scalar(cell)
        if not (isinstance(stored, float) and isinstance(computed, float)):
            if computed in (CellError.SPILL, CellError.CALC) and stored is CellError.VALUE:
                return True  # how a file stores the newer errors
            both_empty = stored in (None, "") and computed in (None, "")
            return both_empty or (type(stored) is type(computed) and stored == computed)
        iteration = self.model.source.iteration
        if iteration and self.calculation.marks(cell) & Mark.LOOP:
            looseness = max(looseness, iteration.tolerance)
        return abs(stored - computed) <= max(TOLERANCE * abs(stored), looseness * max(abs(stored), 1))

    def _solved_iteratively(self) -> Iterator[Cell]:
        """The formulas that search for a rate, and the data tables, whose formulas may."""
        jobs = self.calculation.source.jobs.by_number
        numbers = list(self.calculation.reads.by_number)
        own_jobs = list(map(jobs.get, numbers))
        distinct = dict(zip(map(id, own_jobs), own_jobs, strict=True))
        searching = {
            key for key, job in distinct.items() if not isinstance(job, Form | Job) or _searches(job.tree)
        }
        return map(cell_at, compress(numbers, map(searching.__contains__, map(id, own_jobs))))


def _searches(tree: Node) -> bool:
    return any(isinstance(node, Call) and node.name in _ITERATIVE_FUNCTIONS for node in walk(tree))
