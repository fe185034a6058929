"""Keeping the result sheets of other commands, for as long as they are true of the workbook.

Each sheet records its basis as `maker;digest;sheet`. The digest is of what the user had typed: on that one
sheet for a table of plain values, and otherwise, with no sheet named, in the whole workbook. A table's
analysis adds its `AnalysisRecord`.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

from rerisk.api.analysis_records import SEPARATOR, AnalysisRecord, make_room
from rerisk.api.codes import OLD_RESULT_SHEETS, RESULTS_LEFT_OUT
from rerisk.core.findings import Finding
from rerisk.migrate.translation import CONVERSION_SHEET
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
from rerisk.workbook.write import ResultSheets, is_own_file, is_written_from, tags_drawn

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
        self._tags_drawn = cache(tags_drawn)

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
        self.note_old_tables(self._tags_drawn(drawn))
        basis = f"{_MODEL};{self._model_digest};" if drawn else ""
        plan = ResultSheets(drawn, basis, retire, is_in_front=True)
        return self._with_room(self._book.sheets, self._carrying(plan, is_run))

    def with_table_sheet(self, drawn: bytes, record: AnalysisRecord) -> tuple[Workbook, ResultSheets]:
        """The workbook to write a table's analysis into, and the plan for it."""
        plan = ResultSheets(drawn, self.table_basis(record))
        if not self._is_text_file and (earlier := self._earlier_calculation):
            return earlier, self._with_room(earlier.sheets, plan)
        own = [] if self._is_text_file else self._book.sheets
        return self._book, self._with_room(own, self._carrying(plan, is_run=False))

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

    def _carrying(self, plan: ResultSheets, is_run: bool) -> ResultSheets:
        """The plan, with what is still true among the other result sheets at the target."""
        data, drawn = self._earlier_file, self._tags_drawn(plan.drawn)
        if data is None or _has_nothing_to_keep(data, drawn):  # which saves reading it
            return plan
        record = AnalysisRecord.in_basis(plan.basis)
        carried, lost = [], []
        for sheet in self._earlier_book.sheets:
            if sheet.result_tag in drawn:
                is_wanted = _is_of_a_table(sheet)
            else:
                is_wanted = not is_run or _is_of_a_table(sheet) or sheet.result_tag == OPTIMIZATION_SHEET
            if not (is_wanted and sheet.result_tag and sheet.result_basis):
                continue
            # Making room drops one that the new analysis supersedes, and says so.
            if self._is_current(sheet) or (record and record.replaces(sheet)):
                carried.append(sheet)
            elif not self._is_in_source(sheet):
                lost.append(sheet.name)
        if lost:
            self.findings.append(
                RESULTS_LEFT_OUT.finding(
                    f"{self._target.name} no longer has the earlier {', '.join(lost)}, "
                    "worked out from other inputs. Run the command again for new figures."
                )
            )
        return plan._replace(carried=carried, carried_from=data)

    def _is_in_source(self, sheet: Sheet) -> bool:
        """Whether the workbook has this earlier result too. An analysis may be there under another tag."""
        return any(
            own.result_basis == sheet.result_basis
            and (own.result_tag == sheet.result_tag or _is_of_a_table(own))
            for own in self._book.sheets
        )

    def _with_room(self, sheets: list[Sheet], plan: ResultSheets) -> ResultSheets:
        """The plan, with the earlier analyses out of the drawn sheets' way. `sheets` are the workbook's."""
        drawn, refilled = self._tags_drawn(plan.drawn), {sheet.result_tag for sheet in plan.carried}
        own = [sheet for sheet in sheets if sheet.result_tag not in refilled]
        room = make_room([*own, *plan.carried], drawn, plan.basis)
        self.findings += room.findings

        def moved(among: Sequence[Sheet]) -> list[Sheet]:
            moving = (sheet for sheet in among if sheet.result_tag in room.moves)
            return [replace(sheet, result_tag=room.moves[str(sheet.result_tag)]) for sheet in moving]

        given_up = {*drawn, *room.moves.values(), *room.retired}
        staying = [sheet for sheet in plan.carried if sheet.result_tag not in given_up]
        return plan._replace(
            moved=moved(own), carried=[*staying, *moved(plan.carried)], retire=[*plan.retire, *room.retired]
        )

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
        """Adds a finding for each table's sheet that no longer holds, and is not drawn anew."""
        for sheet in self._book.sheets:
            if _is_of_a_table(sheet) and sheet.result_tag not in drawn and not self._is_current(sheet):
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
