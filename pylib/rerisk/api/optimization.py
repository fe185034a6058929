"""A finished optimization, as Python sees it."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rerisk.analyses.option_types import Number
from rerisk.api.notebook import Displayed
from rerisk.api.result_sheets import is_on_a_result_sheet, may_point_at_results
from rerisk.api.results import Result, page_output
from rerisk.core.codes import BAD_OPTION
from rerisk.core.errors import ReriskError
from rerisk.core.findings import doubts_first, findings_json
from rerisk.model.cells.references import find_cell, find_readable
from rerisk.model.notes.markers import DecisionTableMarker, FrontierMarker
from rerisk.optimization.codes import NOT_APPLIED
from rerisk.optimization.optimum_json import optimum_json
from rerisk.optimization.page import optimization_page, optimum_in_brief
from rerisk.optimization.results import Optimum
from rerisk.report.blocks import Report
from rerisk.simulation.codes import OLD_PASTE
from rerisk.simulation.pages.report import run_report, settings_text
from rerisk.simulation.trials.options import RunOptions
from rerisk.workbook.book import Scalar, Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.saving.outputs import Output, OutputSource

if TYPE_CHECKING:
    from rerisk.api.model import Model
    from rerisk.api.run import Run
    from rerisk.api.values import Values
    from rerisk.report.sheets.book import DrawnSheets


class Optimization(Result, Displayed):
    """A finished search. With no feasible answer, `feasible` is False and it describes the nearest miss."""

    def __init__(self, started_from: "Model", options: RunOptions, found: Optimum) -> None:
        super().__init__(found.findings)
        self._started_from, self._options = type(started_from)(started_from.document), options
        self.results = found
        self.feasible, self.exhaustive = found.best.feasible, found.exhaustive
        self.objective, self.fresh_objective = found.best.objective, found.fresh.objective
        values = found.best.point.tolist()
        counts = Counter(each.name for each in found.decisions)
        self.decisions = {
            each.name if counts[each.name] == 1 else f"{each.name} ({each.cell})": value
            for each, value in zip(found.decisions, values, strict=True)
        }

    @cached_property
    def model(self) -> "Model":
        """The model with the best decisions in its cells."""
        cells = [each.cell for each in self.results.decisions]
        edits = Edits(dict(zip(cells, self.results.best.point.tolist(), strict=True)))
        return type(self._started_from)(self._started_from.document.edited(edits))

    @cached_property
    def values(self) -> "Values":
        """Every cell at the best decisions."""
        return self._optional_run or self._recalculated(self.model)

    @cached_property
    def run(self) -> "Run":
        """A simulation of the best decisions. Its doubts join this result's."""
        run = self.model.run(self._options)
        self.add_doubts_of(run)
        return run

    @cached_property
    def report(self) -> Report:
        """The optimization's report, without the pages of a run."""
        found = self.results
        return Report(
            found.title,
            [optimization_page(found)],
            settings_text(found.settings) if found.is_uncertain else [],
        )

    @property
    def in_brief(self) -> str:
        """The decisions, the objective and the requirements, in a few lines for a message."""
        return optimum_in_brief(self.results)

    def rows(self, reference: str) -> list[list[Scalar]]:
        """A range's values at the best decisions. The result sheets can be read too."""
        if is_on_a_result_sheet(self._started_from.document.model.book, reference):
            self.values.show_result_sheets(self._draw_sheets(apply=True).sheets)
            return self.values.calculated.rows(find_readable(self.values.calculated.model.book, reference))
        return self.values.rows(reference)

    def to_dict(self) -> dict[str, Any]:
        """What `rerisk optimize --json` prints."""
        return optimum_json(self.results) | findings_json(self.findings)

    def result_sheets(self, apply: bool = False) -> bytes:
        """A scratch workbook that holds the result sheets.

        With `apply` it also has the sheets of a run at the best decisions, so that they match the cells.
        """
        return self._draw_sheets(apply).package

    def save(
        self, path: str | os.PathLike[str] | None = None, *, apply: bool = False, values_only: bool = False
    ) -> Path:
        """Writes the workbook with an `RE Optimization` sheet. Only `apply` changes the decision cells.

        `values_only` writes `<name>-values`, a copy that needs no add-in: values replace its RE_ formulas.
        """
        return self.save_together([self.workbook_output(path, apply, values_only)])[0]

    def workbook_output(self, path: str | os.PathLike[str] | None, apply: bool, values_only: bool) -> Output:
        """What `save` writes."""
        if apply and not self.feasible:
            message = "The decisions were not applied, because they do not meet every requirement."
            self.add_findings([NOT_APPLIED.finding(message)])
        apply = apply and self.feasible
        values = self.values if apply else self._recalculated(self._started_from)
        if apply:
            self.add_findings(each for each in values.findings if each.code == OLD_PASTE.code)
        drawn = self._draw_sheets(apply)
        if may_point_at_results(values.calculated):
            values.show_result_sheets(drawn.sheets, retiring=apply)
        return values.output_with(path, drawn.package, is_run=apply, values_only=values_only)

    def save_html(self, path: str | os.PathLike[str]) -> None:
        """Writes the report, with a run of the best decisions, as one web page."""
        self.save_together([self.html_output(path)])

    def html_output(self, path: str | os.PathLike[str]) -> Output:
        return page_output(
            path, self._report_with_run(), OutputSource.of(self._started_from.document.original)
        )

    def samples_output(self, path: str | os.PathLike[str]) -> Output:
        return self.run.samples_output(path)

    def __str__(self) -> str:
        from rerisk.report.text import render_text

        return render_text(self.report)

    @cached_property
    def _optional_run(self) -> "Run | None":
        """The run of the best decisions, or None if it fails and the search needed no trials.

        Such a search should not fail because the workbook's assumptions cannot be run.
        """
        try:
            return self.run
        except ReriskError:
            if self.results.is_uncertain:
                raise
            return None

    def _draw_sheets(self, apply: bool) -> "DrawnSheets":
        from rerisk.report.sheets.book import draw_sheets

        return draw_sheets(self._report_with_run() if apply else self.report)

    def _report_with_run(self) -> Report:
        run = self._optional_run
        if run is None:
            return self.report
        # The search's doubts are the summary's too.
        found = replace(run.results, findings=doubts_first([*self.results.findings, *run.findings]))
        whole = run_report(found, self._options.report == "full", self.report.pages[0])
        return replace(whole, settings=self.report.settings or whole.settings)

    def _recalculated(self, model: "Model") -> "Values":
        options = self._options
        return model.recalculate(
            options.trials,
            options.seed,
            options.sampling,
            workers=options.workers,
            scheduler=options.scheduler,
        )


def extras(
    book: Workbook, table: Sequence[str], frontier: tuple[str, Sequence[float | str]] | None
) -> list[DecisionTableMarker | FrontierMarker]:
    """The markers for the decision table and the efficient frontier that a caller asks for."""
    found: list[DecisionTableMarker | FrontierMarker] = []
    cells = tuple(
        dict.fromkeys(find_cell(book, each) for each in ([table] if isinstance(table, str) else table))
    )
    if len(cells) > 2:
        raise BAD_OPTION.error(f"A decision table has one or two decisions, not {len(cells)}. Choose two.")
    if cells:
        found.append(DecisionTableMarker(cells[0], cells))
    if frontier:
        cell = find_cell(book, frontier[0])
        limits = tuple(Number().parse(each, "A limit of the frontier") for each in frontier[1])
        found.append(FrontierMarker(cell, cell, limits))
    return found
