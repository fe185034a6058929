"""Two versions of a model side by side, as Python sees them."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rerisk.api.arguments import Seed, chosen_seed
from rerisk.api.document import Document
from rerisk.api.model import Model, load
from rerisk.api.notebook import Displayed
from rerisk.api.results import Result, page_output
from rerisk.core.findings import findings_json
from rerisk.report.blocks import Report
from rerisk.report.formats import date_system
from rerisk.simulation.comparing.compare import ComparedRuns
from rerisk.simulation.comparing.compare import compare as compare_models
from rerisk.simulation.comparing.page import comparison_json, comparison_page
from rerisk.simulation.pages.report import run_settings
from rerisk.simulation.trials.options import Progress, RunOptions
from rerisk.workbook.saving.outputs import Output, OutputSource

if TYPE_CHECKING:
    import pandas as pd


def compare(
    before: Model | str | os.PathLike[str],
    after: Model | str | os.PathLike[str],
    trials: int | None = None,
    seed: Seed = None,
    sampling: str | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> "Comparison":
    """Runs two workbooks, or two models, on the same draws. What is left as None comes from `before`."""
    earlier, later = ((each if isinstance(each, Model) else load(each)).document for each in (before, after))
    options = RunOptions(
        trials, chosen_seed(seed), sampling, workers=workers, scheduler=scheduler, progress=progress
    )
    return Comparison(later, compare_models(earlier.model, later.model, options))


class Comparison(Result, Displayed):
    """How each forecast differs between two versions of a model."""

    def __init__(self, after: Document, compared: ComparedRuns) -> None:
        super().__init__(compared.findings)
        self._after, self.results = after, compared

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each forecast and scenario, by name."""
        import pandas as pd

        rows = [
            {
                "name": each.after.name,
                "scenario": each.after.scenario,
                "mean_before": each.before.sample.mean,
                "mean_after": each.after.sample.mean,
                "mean_change": each.mean_change,
                "chance_better": each.chance_better,
                "chance_worse": each.chance_worse,
            }
            for each in self.results.changes
        ]
        return pd.DataFrame(rows).set_index("name")

    @cached_property
    def report(self) -> Report:
        return self._report(with_findings=True)

    def to_dict(self) -> dict[str, Any]:
        """What `rerisk compare --json` prints."""
        return comparison_json(self.results) | findings_json(self.findings)

    def save_html(self, path: str | os.PathLike[str]) -> None:
        """Writes the comparison as one web page."""
        self.save_together([self.html_output(path)])

    def html_output(self, path: str | os.PathLike[str]) -> Output:
        return page_output(path, self.report, OutputSource.of(self._after.original))

    def __str__(self) -> str:
        from rerisk.report.text import render_text

        return render_text(self._report(with_findings=False))

    def _report(self, with_findings: bool) -> Report:
        before, after = self.results.before, self.results.after
        with date_system(after.date_1904):
            page = comparison_page(self.results, self.findings if with_findings else ())
        return Report(f"{before.title} and {after.title}", [page], run_settings(before), after.date_1904)
