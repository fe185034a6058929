"""A calculated workbook, as Python sees it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from rerisk.api.codes import OLD_RESULT_SHEETS
from rerisk.api.document import Document
from rerisk.api.last_run import last_run_edits
from rerisk.api.results import Result
from rerisk.api.targets import default_path
from rerisk.core.collector import collector_paused
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding, findings_json
from rerisk.model.calculated import CalculatedBook
from rerisk.model.notes.noted import notes_of
from rerisk.model.notes.run_state import TrialsRequest
from rerisk.simulation.trials.options import RunOptions
from rerisk.workbook.book import Scalar, Sheet

with deferred_imports():
    from rerisk.api.result_sheets import with_result_sheets
    from rerisk.model.cells.references import find_readable
    from rerisk.workbook.saving.outputs import Output


class Difference(NamedTuple):
    """A cell whose formula gives another value than the file stores."""

    cell: str
    stored: Scalar
    computed: Scalar


class Values(Result):
    """A calculated workbook. `values["Results!B1"]` is a cell's value, and a range gives a list of rows."""

    def __init__(
        self, document: Document, calculated: CalculatedBook, options: RunOptions, findings: Iterable[Finding]
    ) -> None:
        super().__init__(findings)
        self._document, self._calculated, self._options = document, calculated, options

    def __getitem__(self, reference: str) -> Scalar | list[list[Scalar]]:
        rows = self.rows(reference)
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows

    def rows(self, reference: str) -> list[list[Scalar]]:
        """A range's values as a list of rows, even for one cell."""
        return self._calculated.rows(find_readable(self._calculated.model.book, reference))

    @property
    def calculated(self) -> CalculatedBook:
        """The calculated workbook that the values are read from."""
        return self._calculated

    @property
    def options(self) -> RunOptions:
        """The options that repeat the trials behind these values."""
        return self._options

    @property
    def unsupported(self) -> dict[str, str]:
        """The cells that cannot be computed and keep their stored values, each with the reason."""
        return {str(cell): reason for cell, reason in self._calculated.unsupported.items()}

    @property
    def checked(self) -> int:
        """How many stored values `differences` compares. Volatile cells and their dependants are left out."""
        return self._check[0]

    @property
    def differences(self) -> list[Difference]:
        """The cells whose stored values are stale, origins first."""
        return self._check[1]

    def to_dict(self) -> dict[str, Any]:
        """What `rerisk recalc --json` prints."""
        unsupported = [{"cell": cell, "reason": reason} for cell, reason in self.unsupported.items()]
        return {"unsupported": unsupported, **findings_json(self.findings)}

    def save(self, path: str | os.PathLike[str] | None = None, *, values_only: bool = False) -> Path:
        """Writes the workbook with its results, by default as `<name>-results` beside it.

        `values_only` writes `<name>-values`, a copy that needs no add-in: values replace its RE_ formulas.
        """
        return self.save_together([self.workbook_output(path, values_only)])[0]

    def workbook_output(self, path: str | os.PathLike[str] | None, values_only: bool) -> Output:
        """What `save` writes."""
        self._calculated.require_computed(self._calculated.formula_cells())
        book = self._document.original
        if self._document.edits.contents and any(sheet.result_tag for sheet in book.sheets):
            message = "The result sheets are from an earlier run, and were not refilled."
            self.add_findings([OLD_RESULT_SHEETS.finding(message)])
        return self.output_with(path, None, is_run=False, values_only=values_only)

    def show_result_sheets(self, sheets: Iterable[Sheet], retiring: bool = True) -> None:
        """Makes the result sheets' cells readable, by this object and by the workbook's own formulas."""
        self._calculated = with_result_sheets(self._calculated, sheets, retiring)

    def output_with(
        self, path: str | os.PathLike[str] | None, drawn: bytes | None, is_run: bool, values_only: bool
    ) -> Output:
        """The workbook with the caller's result sheets. See `Document.output`."""
        document = self._document
        target = Path(path or default_path(document.original, "results", values_only))
        if any(notes_of(self._calculated.calculation, TrialsRequest)):
            document = document.edited(last_run_edits(document.original, self._options))
        with collector_paused:
            return document.output(target, self._calculated, drawn, is_run, values_only)

    @cached_property
    def _check(self) -> tuple[int, list[Difference]]:
        checked, found = self._calculated.check()
        return checked, [Difference(str(each.cell), each.stored, each.computed) for each in found]
