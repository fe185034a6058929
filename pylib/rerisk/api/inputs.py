"""The constants behind a result, as Python sees them."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rerisk.api.document import Document
from rerisk.api.notebook import Displayed
from rerisk.api.results import Result, page_output
from rerisk.core.codes import BAD_OPTION
from rerisk.core.findings import findings_json
from rerisk.model.cells.references import find_cell
from rerisk.report.blocks import Report
from rerisk.report.formats import date_system
from rerisk.simulation.inputs.likely_risks import suggested_inputs
from rerisk.simulation.inputs.page import inputs_json, inputs_page
from rerisk.simulation.inputs.ranking import InputRanking, VariedInput
from rerisk.workbook.saving.outputs import Output, OutputSource

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("name", "cell", "unit", "value", "low", "high", "swing", "low_input", "high_input", "assumed")


class Inputs(Result, Displayed):
    """The constants behind a result, ranked by how far each moves it."""

    def __init__(self, document: Document, ranking: InputRanking) -> None:
        super().__init__(ranking.findings)
        self._document, self.ranking = document, ranking

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each input that was varied, by name, the largest swing first."""
        import pandas as pd

        return pd.DataFrame(inputs_json(self.ranking)["inputs"], columns=_COLUMNS).set_index("name")

    def chosen(self, top: int = 0, cells: Iterable[str] = ()) -> Sequence[VariedInput]:
        """Those of the first `top` that move the result, and those in `cells`, unless assumed already."""
        if not (isinstance(top, int) and top >= 0):
            raise BAD_OPTION.error(f"top is {top!r}. Give the number of inputs to mark.")
        by_cell = {each.cell: each for each in self.ranking.inputs}
        found = [each for each in self.ranking.inputs[:top] if each.swing > 0]
        for reference in [cells] if isinstance(cells, str) else cells:
            cell = find_cell(self._document.book, reference)
            if cell not in by_cell:
                raise BAD_OPTION.error(
                    f"{cell} is not among the inputs that were varied. Choose one that is, or give it a "
                    "distribution of your own with --assume.",
                    cell,
                )
            found.append(by_cell[cell])
        return [each for each in dict.fromkeys(found) if not each.is_assumed]

    @property
    def suggested_ranks(self) -> list[int]:
        """The ranks, from 1, of the first few inputs that move the result and may well be uncertain."""
        ranked = self.ranking.inputs
        return [ranked.index(each) + 1 for each in suggested_inputs(ranked)]

    @cached_property
    def report(self) -> Report:
        return self._report(is_brief=False)

    def result_sheets(self) -> bytes:
        """A scratch workbook that holds `RE Inputs`."""
        from rerisk.report.sheets.book import render_sheets

        return render_sheets(self.report)

    def to_dict(self) -> dict[str, Any]:
        """What `rerisk inputs --json` prints."""
        return inputs_json(self.ranking) | findings_json(self.findings)

    def save_html(self, path: str | os.PathLike[str]) -> None:
        """Writes the ranking as one web page."""
        self.save_together([self.html_output(path)])

    def html_output(self, path: str | os.PathLike[str]) -> Output:
        return page_output(path, self.report, OutputSource.of(self._document.original))

    def __str__(self) -> str:
        from rerisk.report.text import render_text

        return render_text(self._report(is_brief=True))

    def _report(self, is_brief: bool) -> Report:
        model = self._document.model
        with date_system(model.book.date_1904):
            page = inputs_page(self.ranking, is_brief)
        return Report(model.title, [page], (), model.book.date_1904)
