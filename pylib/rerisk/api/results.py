"""What every result has."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding, doubts_first, messages_of

with deferred_imports():
    from rerisk.report.blocks import Report
    from rerisk.workbook.saving.outputs import Output, OutputSource, save_outputs, text_output


class Result:
    """Something that rerisk has worked out, with all that its reader should know of it."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = doubts_first(findings)

    @property
    def warnings(self) -> list[str]:
        """The findings' messages."""
        return messages_of(self.findings)

    @property
    def doubts(self) -> list[Finding]:
        """The findings that may make a reported figure wrong."""
        return [each for each in self.findings if each.is_doubt]

    def add_findings(self, findings: Iterable[Finding]) -> None:
        """Adds those that come later, such as from saving."""
        self.findings = doubts_first([*self.findings, *findings])

    def add_doubts_of(self, other: Result) -> None:
        """Adds the doubts of another result, whose figures are shown or written with these."""
        said = set(self.warnings)
        self.add_findings(each for each in other.doubts if each.message not in said)

    def save_together(self, outputs: Sequence[Output]) -> list[Path]:
        """Writes the files and returns their paths. None is replaced until all are ready."""
        if outputs:
            self.add_findings(save_outputs(outputs))
        return [each.path for each in outputs]


def page_output(path: str | os.PathLike[str], report: Report, source: OutputSource) -> Output:
    """A report as one web page, ready to be saved."""
    from rerisk.report.html.page import render_html
    from rerisk.workbook.saving.outputs import HTML_COMMENT

    return text_output(path, render_html(report).encode(), HTML_COMMENT, source)
