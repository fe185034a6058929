"""A workbook, as Python sees it."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from rerisk.api.arguments import (
    Limit,
    ReportLength,
    Seed,
    Tolerance,
    cell_value,
    chosen_seed,
    finite_number,
    limit_argument,
    numbers_argument,
    precision_marker,
    report_length,
    require_limit,
    solve_argument,
)
from rerisk.api.document import Document
from rerisk.api.last_run import as_last_run
from rerisk.api.values import Values
from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import refuse
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.model.ownership import MODEL_SHEET, UNNAMED_REQUIREMENT
from rerisk.simulation.trials.options import Progress, RunOptions
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.read import read_workbook

with deferred_imports():
    from rerisk.analyses.option_types import Number
    from rerisk.api.check import Check, check
    from rerisk.api.result_sheets import with_coming_sheets
    from rerisk.model.cells.references import find_area, find_cell, find_readable
    from rerisk.model.editing import book_markers, overrides
    from rerisk.model.editing.formula_text import join_call
    from rerisk.model.editing.model_sheet import markers_in, quoted
    from rerisk.simulation.recalculate import recalculate
    from rerisk.simulation.simulate import simulate

if TYPE_CHECKING:
    from rerisk.api.convert import Conversion
    from rerisk.api.inputs import Inputs
    from rerisk.api.optimization import Optimization
    from rerisk.api.run import Run
    from rerisk.api.trial import Trial

_MOST_FOLLOWED = 10_000  # cells of one range


def load(path: str | os.PathLike[str]) -> Model:
    """Reads a workbook. Nothing is written until a result's `save` is called."""
    return Model(Document(read_workbook(path)))


class Model:
    """A workbook to change, simulate or optimize.

    Cells are given as `"Sheet!B2"` or by a defined name. What `set`, `assume` and `forecast` change is
    recorded in any workbook that is saved; they return the model, so that calls can be chained."""

    def __init__(self, document: Document) -> None:
        self.document = document

    def set(self, cell: str, value: object) -> Model:
        """Puts a number, text, TRUE or FALSE, a date or None in a cell or range. `"=…"` is a formula."""
        book = self.document.book
        area, scalar = find_area(book, cell), cell_value(book, cell, value)
        memory = self.document.memory
        memory.before_setting = parsed = ParsedBook(with_coming_sheets(book), memory.before_setting)
        self.document = self.document.edited(*overrides.set_edits(parsed, area, scalar))
        return self

    def type_in(self, cell: str, text: str) -> Model:
        """Sets a cell to what Excel would make of the text if it were typed there, such as `5%`."""
        return self.set(
            cell, text if text.startswith("=") else overrides.value_of_typed(self.document.book, text)
        )

    def will_show(self, reference: str) -> None:
        """Says that a range's values will be shown, so that a doubt about them is not taken for a note.

        A mistaken reference is refused now, and not after a long run.
        """
        found = find_readable(with_coming_sheets(self.document.book), reference)
        if isinstance(found, Area) and self.document.book.find_sheet(found.sheet):
            cells = (*self.document.cells_asked_for, *islice(found.cells(), _MOST_FOLLOWED))
            self.document = replace(self.document, cells_asked_for=cells)

    def assume(self, cell: str, distribution: str, name: str = "") -> Model:
        """Makes a cell uncertain, as in `model.assume("Inputs!B2", "RE_NORMAL(7.8, 0.4)")`.

        Each cell of a range is drawn by itself, unless the distribution is a path such as `RE_GBM`."""
        book = self.document.book
        self.document = self.document.edited(
            overrides.assume_edits(with_coming_sheets(book), find_area(book, cell), str(distribution), name)
        )
        return self

    def correlate(self, first: str, second: str, coefficient: float | str) -> Model:
        """Sets the rank correlation of two assumptions, or of two paths' shocks."""
        book = self.document.book
        one, other = find_area(book, first), find_area(book, second)
        arguments = one.absolute, other.absolute, numbers_argument(coefficient, "coefficient")
        self.document = self.document.edited(book_markers.correlation_edits(book, one.sheet, *arguments))
        return self

    def copula(
        self, cells: str | Sequence[str], family: str, tau: ArrayLike, degrees: float | str | None = None
    ) -> Model:
        """Joins assumptions or paths, as in `model.copula("Inputs!B2:B4", "clayton", 0.4)`.

        `tau` is Kendall's: a number, a matrix, or the range that holds either."""
        book = self.document.book
        areas = book_markers.areas_in(book, cells if isinstance(cells, str) else ",".join(cells))
        freedom = "" if degrees is None else numbers_argument(degrees, "degrees")
        arguments = quoted(str(family)), numbers_argument(tau, "tau"), freedom
        self.document = self.document.edited(book_markers.copula_edits(book, areas, arguments))
        return self

    def forecast(
        self,
        cell: str,
        name: str = "",
        direction: str = "",
        unit: str = "",
        lower: Limit = None,
        upper: Limit = None,
    ) -> Model:
        """Marks a cell, or each cell of a range, as a forecast. `direction` is "gain" or "cost".

        With a `lower` or `upper` limit, the results give the chance of keeping within it."""
        book = self.document.book
        area = find_area(book, cell)
        limits = limit_argument(book, lower, "lower", area), limit_argument(book, upper, "upper", area)
        edits = overrides.forecast_edits(book, area, name, direction, unit, limits)
        self.document = self.document.edited(edits)
        return self

    def filter(self, cell: str, condition: str, name: str, direction: str = "", unit: str = "") -> Model:
        """Adds a forecast of a cell in only those trials where a condition such as `"Sheet!B4>0"` holds."""
        subject = find_cell(self.document.book, cell).area.absolute
        filtered = f"RE_FILTER({subject},{condition.removeprefix('=')})"
        arguments = [text and quoted(text) for text in (name, "", "", direction, unit)]
        return self._add_marker("Filtered forecast", join_call("RE_FORECAST", [filtered, *arguments]))

    def group(self, cells: str | Sequence[str], name: str) -> Model:
        """Makes the assumptions in or behind a range, or several, count as one driver."""
        book = self.document.book
        areas = [find_area(book, each) for each in ([cells] if isinstance(cells, str) else cells)]
        self.document = self.document.edited(overrides.group_edits(book, areas, name))
        return self

    def solve(
        self,
        cell: str,
        target: str,
        goal: float | str = 0,
        minimum: float | str | None = None,
        maximum: float | str | None = None,
    ) -> Model:
        """Has each trial find the cell's value at which the target equals the goal, as RE_SOLVE does.

        The target is a cell or a formula, such as `"RE_MEDIAN(Results!B2)"`. The rest may also be numbers.
        """
        area = find_cell(self.document.book, cell).area
        given = {"target": target, "goal": goal, "minimum": minimum, "maximum": maximum}
        arguments = [solve_argument(self.document.book, value, name, area) for name, value in given.items()]
        return self._add_solving("RE_SOLVE", area, arguments)

    def paste(self, cells: str, source: str) -> Model:
        """Has each trial paste the source's values into the cells until they agree, as RE_PASTE does."""
        book = self.document.book
        return self._add_solving("RE_PASTE", find_area(book, cells), [find_area(book, source).absolute])

    def decide(self, cell: str, minimum: float, maximum: float, step: float | None = None) -> Model:
        """Lets `optimize` choose a cell, or each cell of a range."""
        book = self.document.book
        area = find_area(book, cell)
        earlier = [
            marker for marker, marked, whole in markers_in(book, "RE_DECIDE") if whole and marked == area
        ]
        given = {"minimum": minimum, "maximum": maximum} | ({} if step is None else {"step": step})
        limits = ",".join(f"{finite_number(value, name, area):.15g}" for name, value in given.items())
        return self._add_marker("Decision", f"RE_DECIDE({area.absolute},{limits})", earlier)

    def maximize(self, formula: str) -> Model:
        """Sets the objective, as in `model.maximize("RE_MEAN(Results!B1)")`."""
        return self._add_marker("Objective", f"RE_MAXIMIZE({formula.removeprefix('=')})", self._objectives())

    def minimize(self, formula: str) -> Model:
        """Sets an objective to be made as small as possible."""
        return self._add_marker("Objective", f"RE_MINIMIZE({formula.removeprefix('=')})", self._objectives())

    def require(self, condition: str) -> Model:
        """Adds a requirement, as in `model.require("RE_PROBABILITY(Results!B1,,0) < 0.05")`."""
        return self._add_marker(UNNAMED_REQUIREMENT, f"RE_REQUIRE({condition.removeprefix('=')})")

    def optimize(
        self,
        trials: int | None = None,
        seed: Seed = None,
        sampling: str | None = None,
        *,
        time_limit: float | None = None,
        max_candidates: int | None = None,
        table: Sequence[str] = (),
        frontier: tuple[str, Sequence[float | str]] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
        report: ReportLength = "summary",
    ) -> Optimization:
        """Chooses the decisions. The model keeps its values; the result's `model` has the best ones.

        `time_limit` is in seconds. `table` names one or two decisions to tabulate. `frontier` is a
        requirement's cell and the limits to try. `progress` is told how many candidates have been simulated.
        `report` is as in `simulate`.
        """
        from rerisk.api.optimization import Optimization, extras
        from rerisk.optimization.history import SearchLimits
        from rerisk.optimization.widening import optimize_widening

        options = RunOptions(
            trials,
            chosen_seed(seed),
            sampling,
            workers=workers,
            scheduler=scheduler,
            report=report_length(report),
        )
        require_limit("time_limit", time_limit)
        require_limit("max_candidates", max_candidates)
        limits = SearchLimits(
            None if time_limit is None else time.monotonic() + time_limit, max_candidates, progress
        )
        document = replace(self.document, optimizing=True)
        refuse(document.translation.optimization_problems if document.translation else ())
        model = document.model
        found = optimize_widening(model, options, limits, extras(model.book, table, frontier))
        return Optimization(Model(document), options, found)

    def simulate(
        self,
        trials: int | None = None,
        seed: Seed = None,
        sampling: str | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        precision: Mapping[str, Tolerance] | None = None,
        replicates: bool | None = None,
        progress: Progress | None = None,
        report: ReportLength = "summary",
    ) -> Run:
        """Runs the trials.

        What is left as None comes from RE_SETTINGS. `replicates` says whether confidence intervals come
        from repeating the run; by default they do where that is quick. `workers` is the most processes to
        use, and `scheduler` the address of a Dask cluster to use instead. `report="full"` gives the
        result sheets every chart."""
        book = self.document.book
        asked = tuple(precision_marker(book, cell, each) for cell, each in (precision or {}).items())
        return self.run(
            RunOptions(
                trials,
                chosen_seed(seed),
                sampling,
                asked,
                replicates,
                workers,
                progress,
                scheduler,
                report=report_length(report),
            )
        )

    def run(self, options: RunOptions) -> Run:
        """Runs the trials as `simulate` does, for a caller that already has a `RunOptions`."""
        from rerisk.api.run import Run

        found, calculated = simulate(self.document.model, options)
        return Run(self.document, calculated, options, found)

    def check(
        self,
        trials: int | None = None,
        seed: Seed = None,
        sampling: str | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Check:
        """Finds what a run would warn of, or be refused for. It raises nothing for a faulty model."""
        options = RunOptions(
            trials, chosen_seed(seed), sampling, workers=workers, scheduler=scheduler, progress=progress
        )
        return check(self.document, options)

    def recalculate(
        self,
        trials: int | None = None,
        seed: Seed = None,
        sampling: str | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Values:
        """Calculates every cell. If statistics need a simulation, it repeats the one that wrote the file."""
        options = RunOptions(
            trials, chosen_seed(seed), sampling, workers=workers, scheduler=scheduler, progress=progress
        )
        options = as_last_run(self.document.book, options)
        calculated, findings = recalculate(self.document.model, options)
        return Values(self.document, calculated, options, findings)

    def trial(
        self,
        which: int | str,
        trials: int | None = None,
        seed: Seed = None,
        sampling: str | None = None,
        *,
        forecast: str | None = None,
        scenario: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Trial:
        """The workbook in one trial: by its number from 1, or the "worst", the "best" or the first "failed".

        Those are judged by the cell `forecast`, or else the first forecast. It runs as `recalculate` does.
        """
        from rerisk.api.trial import Trial

        options = RunOptions(
            trials, chosen_seed(seed), sampling, workers=workers, scheduler=scheduler, progress=progress
        )
        cell = find_cell(self.document.book, forecast) if forecast else None
        document = Model(self.document).forecast(forecast).document if forecast else self.document
        return Trial(document, as_last_run(document.book, options), which, cell, scenario)

    def inputs(self, forecast: str | None = None, vary: float | str = 0.1) -> Inputs:
        """Ranks the constants behind a cell, or else the first forecast, by moving each by a share `vary`."""
        from rerisk.api.inputs import Inputs
        from rerisk.simulation.inputs.ranking import rank_inputs

        cell = find_cell(self.document.book, forecast) if forecast else None
        return Inputs(self.document, rank_inputs(self.document.model, cell, Number().parse(vary, "vary")))

    def assume_inputs(self, found: Inputs, top: int = 0, cells: Sequence[str] = ()) -> Model:
        """Makes assumptions of the first `top` inputs and of `cells`, and a forecast of their result.

        Each is uncertain over the range that was tried, which is only a start.
        """
        for each in found.chosen(top, cells):
            self.assume(str(each.cell), each.distribution)
        result = found.ranking.result.cell
        return self if self.document.is_vendors_forecast(result) else self.forecast(str(result))

    def convert(self) -> Conversion:
        """Rewrites Crystal Ball's, @RISK's and Solver's definitions with RE_ functions, once it is saved."""
        from rerisk.api.convert import Conversion

        return Conversion(self.document)

    def _add_marker(self, description: str, formula: str, replacing: Sequence[Cell] = ()) -> Model:
        self.document = self.document.edited(
            overrides.marker_edits(with_coming_sheets(self.document.book), description, formula, replacing)
        )
        return self

    def _add_solving(self, function: str, area: Area, arguments: Sequence[str]) -> Model:
        earlier = book_markers.solve_marker(self.document.book, area)
        formula = join_call(function, [area.absolute, *arguments])
        return self._add_marker(book_markers.SOLVING_MARKERS[function], formula, [earlier] if earlier else [])

    def _objectives(self) -> list[Cell]:
        """The objectives that may be replaced: those on the `RE Model` sheet, where nothing reads them."""
        book = self.document.book
        calls = ParsedBook(book).cells_calling(("RE_MAXIMIZE", "RE_MINIMIZE"))
        return [cell for cell, _ in calls if book.sheet(cell.sheet) is book.find_sheet(MODEL_SHEET)]
