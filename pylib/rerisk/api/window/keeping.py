"""Keeping a session's changes: what there is to write, and writing it into a copy of the file."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import Protocol

from rerisk.api.codes import SOURCE_CHANGED
from rerisk.api.editing import Change
from rerisk.api.model import Model
from rerisk.api.run import Run
from rerisk.api.values import Values
from rerisk.api.window.answers import Finished
from rerisk.api.window.versions import Version
from rerisk.core.errors import ReriskError
from rerisk.core.findings import Finding
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import Range, walk
from rerisk.formula.syntax.parser import parse
from rerisk.model.cells.labels import Labels
from rerisk.model.cells.references import fixed_area
from rerisk.model.ownership import is_own_sheet
from rerisk.simulation.trials.options import RunOptions
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Formula, Scalar, Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.codes import FILE_CHANGED
from rerisk.workbook.parse.looks import BookLooks
from rerisk.workbook.saving.atomic import check_writable
from rerisk.workbook.write import output_path


@dataclass(frozen=True)
class Unkept:
    """A version that is to be kept."""

    earlier: Version  # the one that was last kept, or else opened
    finished: Finished  # the whole run of the version
    looks: BookLooks  # of the workbook that was opened

    def change(self, unsure: Collection[Cell] = ()) -> Change:
        """The edits and fills that turn the earlier version into this one, even by undoing its steps.

        The `unsure` cells may not hold what the earlier one has, and are written in any case.
        """
        before, after = self.earlier, self.finished.question.version
        cells = dict.fromkeys([*before.change.edits.contents, *after.change.edits.contents, *unsure])
        contents = {cell: content_of(after.document.book, cell) for cell in cells}
        changed = {
            cell: each
            for cell, each in contents.items()
            if cell in unsure or each != content_of(before.document.book, cell)
        }
        return Change(Edits(changed), self.fills_since(before))

    def fills_since(self, before: Version) -> dict[Cell, str | None]:
        """The fills in which this version differs from another."""
        after = self.finished.question.version
        opened = {cell: fill_in(self.looks, cell) for cell in (*before.change.fills, *after.change.fills)}
        was, now = (opened | dict(each.change.fills) for each in (before, after))
        return {cell: fill for cell, fill in now.items() if fill != was[cell]}


class Keeper(Protocol):
    """Where Keep writes."""

    def destination(self) -> str:
        """Says where, in a sentence."""

    def keep(self, unkept: Unkept) -> list[str]:
        """Writes the version and says what was done. It raises, having written nothing, if it must not."""

    def findings(self) -> list[Finding]:
        """What the user should know of the workbook outside the window."""


class CopyKeeper:
    """Writes `<name>-edited` beside the file, or if nothing can be written there, in the home folder.

    It replaces only its own copy, and only if that is untouched and not open.
    """

    def __init__(self, book: Workbook) -> None:
        self._book, self._written = book, dict[Path, bytes]()
        self._checked: tuple[object, bool] = None, False  # the file's last state, and whether that differed
        self.findings()  # which notes its state as it was opened

    def destination(self) -> str:
        target = self._target()
        if target.parent != output_path(self._book, "edited").parent:
            return f"They will be written to {target}, since nothing can be written beside your file."
        return f"They will be written to {target.name}, a copy beside your file, which stays as it is."

    def keep(self, unkept: Unkept) -> list[str]:
        finished, target = unkept.finished, self._target()
        version = finished.question.version
        document = version.document.edited(Edits(fills=unkept.fills_since(version.lineage[-1])))
        values: Values
        if finished.results and finished.calculated:
            values = Run(document, finished.calculated, RunOptions(), finished.results)
        else:  # a model that cannot be run yet is still worth keeping
            values = Model(document).recalculate(workers=1)
        known = set(values.findings)
        output = values.workbook_output(target, values_only=False)

        def refuse_if_taken() -> None:
            if not self._is_free(target):
                raise FILE_CHANGED.error(f"{target} has just been saved by something else. Press Keep again.")

        values.save_together([replace(output, last_check=refuse_if_taken)])
        self._written[target] = target.read_bytes()
        remarks = [each.message for each in (*self.findings(), *values.findings) if each not in known]
        return [f"Kept in {target}", *remarks]

    def findings(self) -> list[Finding]:
        path = self._book.path
        try:
            state = path and (path.stat().st_mtime_ns, path.stat().st_size)
            if path and state != self._checked[0]:
                is_first = self._checked[0] is None
                # A converted file's package is not its own bytes.
                differs = (
                    not is_first if self._book.converted_from else path.read_bytes() != self._book.package
                )
                self._checked = state, differs
        except OSError:
            return []
        if not (path and self._checked[1]):
            return []
        message = (
            f"{path.name} has been saved since this window opened it. The window, and any copy that it "
            "keeps, are of the earlier version. Open the file again to work on the new one."
        )
        return [SOURCE_CHANGED.finding(message)]

    def _target(self) -> Path:
        first = output_path(self._book, "edited")
        folder = first.parent if first.parent.is_dir() and os.access(first.parent, os.W_OK) else Path.home()
        names = chain([first.name], (f"{first.stem}-{number}{first.suffix}" for number in count(2)))
        return next(filter(self._is_free, (folder / name for name in names)))

    def _is_free(self, path: Path) -> bool:
        if path in self._written and path.is_file():
            try:
                check_writable(path)
                return path.read_bytes() == self._written[path]
            except (ReriskError, OSError):
                return False
        return not (path.exists() or path.is_symlink())


def changed_meanwhile(earlier: Workbook, now: Workbook, edits: Edits) -> list[Cell]:
    """The cells that edits write, or that their formulas point at, which are not as they were.

    A cell with another label has moved, as when a row was inserted, even if it holds the same.
    """
    parsed, cells = ParsedBook(earlier), list(edits.contents)
    for cell, content in edits.contents.items():
        nodes = walk(parse(content.text, cell.position)) if isinstance(content, Formula) else ()
        areas = (fixed_area(parsed, node, cell) for node in nodes if isinstance(node, Range) and node.sheet)
        cells += [area.corner for area in areas if area]
    was, is_now = Labels(earlier), Labels(now)

    def differs(cell: Cell) -> bool:
        before, after = earlier.find_sheet(cell.sheet), now.find_sheet(cell.sheet)
        has_moved = before and not (after and (is_own_sheet(before) or was.name(cell) == is_now.name(cell)))
        return bool(has_moved) or content_of(earlier, cell) != content_of(now, cell)

    return list(filter(differs, dict.fromkeys(cells)))


def content_of(book: Workbook, cell: Cell) -> Scalar | Formula:
    """What is typed in a cell. A formula is spelt for that cell, and a sheet that is absent is empty."""
    if not book.find_sheet(cell.sheet):
        return None
    formula = book.formula(cell)
    return (
        replace(formula, text=formula.text_at(cell.position), origin=cell.position)
        if formula
        else book.value(cell)
    )


def fill_in(looks: BookLooks, cell: Cell) -> str | None:
    look = looks.sheet(cell.sheet).cells.get(cell.position)
    return look.fill if look else None
