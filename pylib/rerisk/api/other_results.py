"""Keeping the result sheets of other commands, for as long as they are true of the workbook.

Each sheet records its basis as `maker;digest;sheet`. The digest is of what the user had typed: on that one
sheet for a table of plain values, and otherwise, with no sheet named, in the whole workbook. A table's
analysis adds its `AnalysisRecord`.
"""

import hashlib
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from rerisk.api.analysis_records import SEPARATOR, AnalysisRecord, free_tag
from rerisk.api.codes import BOTH_ANALYSES_KEPT, OLD_RESULT_SHEETS, RESULTS_LEFT_OUT
from rerisk.core.findings import Finding
from rerisk.migrate.translation import CONVERSION_SHEET
from rerisk.report.blocks import Report
from rerisk.report.look import WARNING_PANEL
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Sheet, Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.digest import digest, sheet_digest
from rerisk.workbook.ooxml.package import Package
from rerisk.workbook.ooxml.sheet_list import list_sheets
from rerisk.workbook.parse.workbook_part import read_names
from rerisk.workbook.read import read_workbook_bytes
from rerisk.workbook.result_tags import find_bases, find_result_sheets
from rerisk.workbook.saving.outputs import OutputSource
from rerisk.workbook.saving.stamps import IN_COMMENT
from rerisk.workbook.write import ResultSheets, is_own_file, is_written_from, result_sheet_names, tags_drawn

OPTIMIZATION_SHEET = "RE Optimization"
_OUT_OF_DATE = " (out of date: run again)"
_MODEL, _TABLE = "model", "table"  # the makers: a command on the whole model, or on one table


class ResultKeeper:
    """Decides which result sheets a file gets besides the new ones. `book` is the workbook to be written."""

    def __init__(
        self, book: Workbook, target: Path, source: OutputSource, is_text_file: bool = False
    ) -> None:
        """For a text file, `book` holds nothing but results."""
        self._book, self._target, self._source, self._is_text_file = book, target, source, is_text_file
        self.findings: list[Finding] = []

    @cached_property
    def _earlier_file(self) -> bytes | None:
        """What is at the target, if that is untouched results of the same source."""
        target = self._target
        if not target.is_file() or is_own_file(self._book, target):
            return None
        return target.read_bytes() if IN_COMMENT.holds(target, self._source.origin(target)) else None

    @cached_property
    def _earlier_book(self) -> Workbook:
        return read_workbook_bytes(self._earlier_file or b"", str(self._target))

    @property
    def _earlier_calculation(self) -> Workbook | None:
        """The earlier results, if they are this very workbook but for their values and result sheets.

        A command that calculates no cells adds to that, so that the cells still agree with the sheets.
        """
        if self._earlier_file is None or not is_written_from(self._source, self._earlier_file):
            return None
        if digest(self._earlier_book) != self._model_digest:
            return None
        return self._earlier_book

    @cached_property
    def _model_digest(self) -> str:
        if self._is_text_file and self._source.path:
            return hashlib.sha256(self._source.path.read_bytes()).hexdigest()[:16]
        return digest(self._book)

    def with_model_sheets(self, drawn: bytes | None, is_run: bool) -> ResultSheets:
        """The plan for a command on the whole model. A run replaces all the sheets of an earlier run."""
        retire = retired_by_a_run(self._book) if is_run else []
        self.note_old_tables(tags_drawn(drawn))
        basis = f"{_MODEL};{self._model_digest};" if drawn else ""
        return self._carrying(ResultSheets(drawn, basis, retire, is_in_front=True), is_run)

    def on_its_sheet(self, report: Report, record: AnalysisRecord) -> Report:
        """A table's analysis, on the sheet of the same analysis, or else on one that holds no other.

        A finding says what becomes of any earlier one.
        """
        (page,) = report.pages
        sheets, usual = self._book.sheets, page.sheet
        first = next((sheet for sheet in sheets if sheet.result_tag == usual), None)
        replaced = next(filter(record.replaces, sheets), None)
        if replaced is None and first and AnalysisRecord.on(first) is None:
            replaced = first
        if replaced:
            tag = str(replaced.result_tag)
            self._note_replaced(replaced, record)
        else:
            tag = free_tag(usual, sheets) if first else usual
        if first and tag != usual:
            name = result_sheet_names(self._book, [tag])[tag]
            message = f"This analysis is on the sheet {name!r}, since {first.name!r} holds another."
            self.findings.append(BOTH_ANALYSES_KEPT.finding(message))
        return replace(report, pages=[replace(page, sheet=tag)])

    def _note_replaced(self, sheet: Sheet, record: AnalysisRecord) -> None:
        """Adds a finding, unless the very same analysis is only being brought up to date."""
        earlier = AnalysisRecord.on(sheet)
        if earlier is None or earlier.options != record.options:
            message = (
                f"This analysis replaces the one that was on the sheet {sheet.name!r}. To keep one, copy its "
                "sheet before you analyse the table again."
            )
            self.findings.append(RESULTS_LEFT_OUT.finding(message))

    def with_table_sheet(self, drawn: bytes, record: AnalysisRecord) -> tuple[Workbook, ResultSheets]:
        """The workbook to write a table's analysis into, and the plan for it."""
        plan = self._carrying(ResultSheets(drawn, self.table_basis(record)), is_run=False, record=record)
        if self._is_text_file or (earlier := self._earlier_calculation) is None:
            return self._book, plan
        # It has the carried sheets already, but for one that must make way.
        present = {(sheet.result_tag, sheet.result_basis) for sheet in earlier.sheets}
        moved = [sheet for sheet in plan.carried if (sheet.result_tag, sheet.result_basis) not in present]
        replaced = [str(sheet.result_tag) for sheet in earlier.sheets if record.replaces(sheet)]
        return earlier, plan._replace(carried=moved, retire=replaced)

    def table_basis(self, record: AnalysisRecord) -> str:
        """The basis of a table's analysis. Without a table, it is the whole workbook."""
        table = record.table
        if table is None or _is_calculated(sheet := self._book.sheet(table.sheet), table):
            return f"{_TABLE};{self._model_digest};{record}"
        return f"{_TABLE};{sheet_digest(sheet)};{sheet.name}{record}"

    def _is_current(self, sheet: Sheet) -> bool:
        _, _, rest = sheet.result_basis.partition(SEPARATOR)[0].partition(";")
        recorded, _, scope = rest.partition(";")
        if scope:
            data = self._book.find_sheet(scope)
            return data is not None and recorded == sheet_digest(data)
        return bool(recorded) and recorded == self._model_digest

    def _carrying(
        self, plan: ResultSheets, is_run: bool, record: AnalysisRecord | None = None
    ) -> ResultSheets:
        """The plan, with what is still true among the other result sheets at the target.

        `record` is that of the drawn sheet, if it is a table's analysis.
        """
        data, drawn = self._earlier_file, tags_drawn(plan.drawn)
        if data is None or _has_nothing_to_keep(data, drawn):  # which saves reading it
            return plan
        own = {(sheet.result_tag, sheet.result_basis) for sheet in self._book.sheets}
        others = []
        for sheet in self._earlier_book.sheets:
            is_own = (sheet.result_tag, sheet.result_basis) in own
            if record and record.replaces(sheet):
                if not is_own:
                    self._note_replaced(sheet, record)
                continue
            if sheet.result_tag in drawn:
                is_wanted = bool(AnalysisRecord.on(sheet)) and not is_own
            else:
                is_wanted = not is_run or _is_of_a_table(sheet) or sheet.result_tag == OPTIMIZATION_SHEET
            if is_wanted and sheet.result_tag and sheet.result_basis:
                others.append(sheet)
        current = [sheet for sheet in others if self._is_current(sheet)]
        # One that the source has too is no loss.
        lost = [s.name for s in others if s not in current and (s.result_tag, s.result_basis) not in own]
        if lost:
            self.findings.append(
                RESULTS_LEFT_OUT.finding(
                    f"{self._target.name} no longer has the earlier {', '.join(lost)}, "
                    "worked out from other inputs. Run the command again for new figures."
                )
            )
        carried = [self._moved(sheet, current) if sheet.result_tag in drawn else sheet for sheet in current]
        return plan._replace(carried=carried, carried_from=data)

    def _moved(self, sheet: Sheet, carried: list[Sheet]) -> Sheet:
        """An earlier analysis under another tag.

        It makes way, so that a program which reads the results always finds its own under the same name.
        """
        tag = free_tag(str(sheet.result_tag), [*self._book.sheets, *carried])
        message = f"The earlier analysis on {sheet.name!r} is kept as the sheet {tag!r}."
        self.findings.append(BOTH_ANALYSES_KEPT.finding(message))
        return replace(sheet, result_tag=tag)

    def warnings_on_old_sheets(self, plan: ResultSheets) -> Edits:
        """Edits that make each result sheet's title say if it is out of date, where none is refilled."""
        edits, carried = Edits(), {sheet.result_tag for sheet in plan.carried}
        for sheet in self._book.sheets:
            cell, title = Cell(sheet.name, 1, 1), sheet.values.get((1, 1))
            if sheet.result_tag in (None, "", CONVERSION_SHEET, *carried) or not isinstance(title, str):
                continue
            is_old = not self._is_current(sheet)
            if is_old != title.endswith(_OUT_OF_DATE):
                edits.contents[cell] = title + _OUT_OF_DATE if is_old else title.removesuffix(_OUT_OF_DATE)
                edits.fills[cell] = WARNING_PANEL if is_old else None
        return edits

    def note_old_tables(self, drawn: list[str]) -> None:
        """Adds a finding for each table's sheet that a run replaces, or that no longer holds."""
        for sheet in self._book.sheets:
            if _is_of_a_table(sheet) and sheet.result_tag in drawn:
                message = f"The sheet {sheet.name!r} has this run's analysis in place of the earlier one."
                self.findings.append(RESULTS_LEFT_OUT.finding(message))
            elif _is_of_a_table(sheet) and not self._is_current(sheet):
                message = f"The sheet {sheet.name!r} was worked out from other inputs, and was not refilled."
                self.findings.append(OLD_RESULT_SHEETS.finding(message))


def retired_by_a_run(book: Workbook) -> list[str]:
    """The tags of the sheets that a run removes, unless it refills them."""
    kept = [CONVERSION_SHEET, *tags_of_tables(book)]
    for sheet in book.sheets:
        if sheet.result_tag == OPTIMIZATION_SHEET and sheet.result_basis == f"{_MODEL};{digest(book)};":
            kept.append(OPTIMIZATION_SHEET)
    return [sheet.result_tag for sheet in book.sheets if sheet.result_tag and sheet.result_tag not in kept]


def tags_of_tables(book: Workbook) -> list[str]:
    """The tags of the sheets that a command such as `rerisk fit` wrote, which no run removes."""
    return [str(sheet.result_tag) for sheet in book.sheets if _is_of_a_table(sheet)]


def _is_of_a_table(sheet: Sheet) -> bool:
    return bool(sheet.result_tag) and sheet.result_basis.startswith(f"{_TABLE};")


def _is_calculated(sheet: Sheet, table: Area) -> bool:
    """Whether a formula fills any of the table, so that a change on another sheet could reach it."""
    areas = [formula.area or Cell(sheet.name, *at).area for at, formula in sheet.formulas.items()]
    return any(table.overlap(area) for area in (*areas, *(each.area for each in sheet.data_tables)))


def _has_nothing_to_keep(data: bytes, drawn: list[str]) -> bool:
    """Whether all of a file's result sheets are drawn anew, and none is a table's analysis."""
    package = Package(data)
    names = list(read_names(package.xml(package.workbook_part), list_sheets(package)))
    has_analysis = any(basis.startswith(f"{_TABLE};") for basis in find_bases(names).values())
    return not has_analysis and set(find_result_sheets(names)) <= set(drawn)
