"""A file as it was read, the changes asked of it, and writing it back with its results."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from rerisk.analyses.registry import load_own_functions
from rerisk.api.last_run import as_last_run
from rerisk.api.targets import check_values_only_target
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.migrate.detect import has_vendor_content
from rerisk.model.calculated import CalculatedBook
from rerisk.model.memory import RunMemory
from rerisk.model.model import WorkbookModel
from rerisk.simulation.trials.options import RunOptions
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.edit import apply_edits
from rerisk.workbook.store import has_store, store_edits, store_of

with deferred_imports():
    from rerisk.api.other_results import ResultKeeper
    from rerisk.api.result_sheets import may_point_at_results, with_result_sheets
    from rerisk.api.sealing import sealed
    from rerisk.api.values_only.copy import with_values_only
    from rerisk.migrate.translation import DefinitionKind, TranslatedDefinition, Translation
    from rerisk.simulation.stored_calls import stored_calls
    from rerisk.workbook.saving.outputs import Output, OutputSource
    from rerisk.workbook.solver_names import solver_sheets
    from rerisk.workbook.write import workbook_output


@dataclass(frozen=True)
class Document:
    """A workbook as it was read, with the changes that have been asked of it."""

    original: Workbook
    edits: Edits = field(default_factory=Edits)  # they are written with the results
    findings: tuple[Finding, ...] = ()  # about the edits
    cells_asked_for: tuple[Cell, ...] = ()  # a doubt that reaches one of them stays a doubt
    converting: bool = False  # whether another product's definitions are to be written as RE_ formulas
    optimizing: bool = False  # whether a Solver model is read, as it also is for converting
    # Its edited copies share it, so that each run starts from the one before.
    memory: RunMemory = field(default_factory=RunMemory, compare=False, repr=False)

    def __post_init__(self) -> None:
        load_own_functions()

    def edited(self, edits: Edits, findings: Iterable[Finding] = ()) -> Document:
        """A copy with further edits, and the findings about them."""
        document = replace(self, edits=self.edits | edits, findings=(*self.findings, *findings))
        document.book  # noqa: B018 - an edit that cannot be made is refused here, and not later
        return document

    @cached_property
    def book(self) -> Workbook:
        """The workbook with the edits applied."""
        return apply_edits(self.original, self.edits)

    @cached_property
    def translation(self) -> Translation | None:
        """Any Crystal Ball, @RISK and Solver definitions as RE_ formulas, or None if there are none.

        It is made after the edits, which win over those definitions.
        """
        with_optimization = self.optimizing or self.converting
        if not (has_vendor_content(self.book) or (with_optimization and solver_sheets(self.book))):
            return None
        from rerisk.migrate.translate import translate

        return translate(self.original, self.book, self.edits.contents, with_optimization)

    def vendors_definitions(self, cell: Cell) -> dict[DefinitionKind, TranslatedDefinition]:
        """What Crystal Ball or @RISK defines for a cell."""
        entries = self.translation.entries if self.translation else ()
        return {each.kind: each for each in entries if each.cell == cell}

    def is_vendors_forecast(self, cell: Cell) -> bool:
        """Whether they make it a forecast. A marker of ours would replace that, with its name and filter."""
        return bool(self.translation) and DefinitionKind.FORECAST in self.vendors_definitions(cell)

    @cached_property
    def model(self) -> WorkbookModel:
        """What is calculated: the edited workbook, with any vendor's definitions translated."""
        model = self._translated_model()
        model.cells_asked_for = self.cells_asked_for
        return model

    def _translated_model(self) -> WorkbookModel:
        translation, changed = self.translation, self.edits.contents
        if translation is None:
            book = replace(self.book, findings=[*self.book.findings, *self.findings])
            return WorkbookModel(book, changed, memory=self.memory)
        findings = [*translation.book.findings, *self.findings, *translation.findings]
        book = replace(translation.book, findings=findings)
        model = WorkbookModel(book, changed, translation.foreign, translation.aliases, self.memory)
        model.typed_names = translation.typed_names
        # A run of ours that was saved has replaced the vendor's statistics with its own.
        model.stored_trials = as_last_run(self.original, RunOptions()).trials or translation.stored_trials
        return model

    @property
    def translation_in_memory(self) -> Translation | None:
        """The translation, unless it is to be written to the file.

        It is written when converting, and for an .xls, whose definitions do not survive being saved in the
        newer format.
        """
        return None if self.converting or self.original.converted_from else self.translation

    @property
    def written_edits(self) -> Edits:
        """The edits that go into the saved file: the user's, and those that a translation adds."""
        if self.translation is None:
            return self.edits
        return self.edits | (
            self.translation.reminders if self.translation_in_memory else self.translation.edits
        )

    def output(
        self,
        path: Path,
        calculated: CalculatedBook,
        drawn: bytes | None = None,
        is_run: bool = False,
        values_only: bool = False,
    ) -> Output:
        """The workbook with its edits, its values and the `drawn` result sheets, ready to be saved.

        A run's sheets replace all those of an earlier run. Other commands' sheets are kept while they hold.
        """
        edits, source = self.written_edits, OutputSource.of(self.original)
        if values_only:
            check_values_only_target(self.original, path)
            # Marked as of another source, so that it never replaces a live model without a backup.
            source = source._replace(marks=(*source.marks, "values only"))
        edited = apply_edits(self.original, edits)
        keeper = ResultKeeper(edited, path, source)
        results = keeper.with_model_sheets(drawn, is_run)
        if self.edits.contents and not drawn:
            edits |= keeper.warnings_on_old_sheets(results)
        if results.carried and may_point_at_results(calculated):
            calculated = with_result_sheets(calculated, results.carried, retiring=False)
        if drawn or results.carried or has_store(self.book):  # for the add-in's functions to show
            store = store_of(stored_calls(calculated.calculation))
            edits |= store_edits(self.book, sealed(store, calculated, edited if self.translation else None))
        # The model may have sheets that exist only in memory.
        sheets = {sheet.name for sheet in self.book.sheets} | {cell.sheet for cell in edits.contents}
        of_tables = calculated.bring_tables_up_to_date()
        computed = calculated.values_to_store()
        written = replace(
            computed,
            values={cell: value for cell, value in computed.values.items() if cell.sheet in sheets},
            spills={cell: area for cell, area in computed.spills.items() if cell.sheet in sheets},
        )
        output = workbook_output(self.original, path, edits, written, results, source)
        output = replace(output, findings=[*keeper.findings, *of_tables, *output.findings])
        return with_values_only(output, calculated) if values_only else output
