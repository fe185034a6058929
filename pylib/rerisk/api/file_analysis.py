"""Analysing the table in a file and writing the results, as an analysis's command does."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rerisk.analyses.declarations import AnalysisDeclaration
from rerisk.analyses.options import ReadingOptions, parsed
from rerisk.analyses.result import Analysis
from rerisk.api.analysis_records import AnalysisRecord
from rerisk.api.other_results import ResultKeeper
from rerisk.api.results import page_output
from rerisk.api.tables import grid_of_file
from rerisk.api.targets import Destination, checked_target
from rerisk.core.findings import Finding
from rerisk.report.blocks import Report
from rerisk.report.text import render_text
from rerisk.tables import CellGrid
from rerisk.workbook.changes import Edits, ValuesToStore
from rerisk.workbook.read import read_workbook_bytes
from rerisk.workbook.saving.outputs import (
    LP_COMMENT,
    MPS_COMMENT,
    Output,
    OutputSource,
    save_outputs,
    text_output,
)
from rerisk.workbook.write import workbook_output


@dataclass(frozen=True)
class AnalysedFile:
    """What analysing a file found, and what was written."""

    result: Analysis
    report: Report | None  # made only if a sheet or a web page needed it
    written: list[Path]
    findings: list[Finding]

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON, without the findings."""
        return {**self.result.to_dict(), "written": [str(path) for path in self.written]}

    def text(self) -> str:
        """A summary for the terminal."""
        return render_text(self.report).rstrip() if self.report else ""


def analyse_file(
    analysis: AnalysisDeclaration,
    path: Path,
    flags: Mapping[str, Any],
    destination: Destination,
    html: Path | None,
) -> AnalysedFile:
    """Analyses the file's table. `flags` holds the text given for each option, by the option's name."""
    values = parsed(analysis.options_class, flags, "flag")
    grid = grid_of_file(path, ReadingOptions(**parsed(ReadingOptions, flags, "flag")))
    files = {
        each.flag: values.get(name) for name, each in analysis.options().items() if each.type.is_output_file
    }
    target = checked_target(path, grid.book, destination, {"--html": html, **files})

    options = analysis.options_class(**values)
    result = replace(analysis.analyse(grid, options), source=str(grid), kind=analysis.name)
    record = AnalysisRecord.of(result, options, grid.area if grid.book else None)
    source = OutputSource.of(grid.book) if grid.book else OutputSource(path)
    report = Report(path.name, [analysis.page([result])]) if target or html else None
    outputs = [_workbook_output(report, record, grid, target, source)] if report and target else []
    if report and html:
        outputs.append(page_output(html, report, source))
    for other, data in result.files().items():
        outputs.append(
            text_output(other, data, MPS_COMMENT if other.suffix.lower() == ".mps" else LP_COMMENT, source)
        )
    findings = [*result.findings, *save_outputs(outputs)]
    return AnalysedFile(result, report, [each.path for each in outputs], findings)


def _workbook_output(
    report: Report, record: AnalysisRecord, grid: CellGrid, target: Path, source: OutputSource
) -> Output:
    from rerisk.report.sheets.book import render_sheets

    sheets = render_sheets(report)
    if grid.book:
        keeper = ResultKeeper(grid.book, target, source)
    else:  # The sheets are the whole workbook. Tagged, they are refilled by a later run on it.
        book = read_workbook_bytes(sheets, target.name)
        book = replace(book, sheets=[replace(sheet, result_tag=sheet.name) for sheet in book.sheets])
        keeper = ResultKeeper(book, target, source, is_text_file=True)
    book, results = keeper.with_table_sheet(sheets, record)
    output = workbook_output(book, target, Edits(), ValuesToStore(), results, source)
    return replace(output, findings=[*keeper.findings, *output.findings])
