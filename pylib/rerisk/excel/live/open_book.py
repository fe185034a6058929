"""The workbook that a Define button works on."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from rerisk.api.editing import Change, SelectionEditor
from rerisk.excel.live.editing import apply, range_of
from rerisk.excel.live.excerpt import Excerpt, NeedsSnapshot
from rerisk.excel.live.session import Session
from rerisk.excel.protocol import Request
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Workbook


class OpenBook:
    """The workbook in which a button was pressed, with a snapshot of it from that moment."""

    def __init__(self, session: Session, request: Request) -> None:
        self._session, self._request = session, request
        self._live = session.book(request)
        self.snapshot = self._first_look()

    def _first_look(self) -> Workbook:
        return self._session.snapshot(self._live)

    @cached_property
    def editor(self) -> SelectionEditor:
        """Decides the changes to the selected cells."""
        return self._new_editor()

    def _new_editor(self) -> SelectionEditor:
        return SelectionEditor(self.snapshot, self._request.areas, self.fill_of)

    def carry_out(self, change: Change) -> None:
        """Writes a change's cells, and then colours them."""
        with self._session.app.properties(screen_updating=False):
            apply(self._session, self._live, self.snapshot, change.edits)
        for cell, fill in change.fills.items():
            with suppress(Exception):  # a protected sheet refuses, and the marker does its work without
                range_of(self._live, cell.area).color = fill

    def fill_of(self, cell: Cell) -> str | None:
        colour = range_of(self._live, cell.area).color
        return None if colour is None else "#{:02X}{:02X}{:02X}".format(*colour)


class OpenExcerpt(OpenBook):
    """An OpenBook that reads only an excerpt of the workbook, and takes a whole snapshot only if it must."""

    def __init__(self, session: Session, request: Request, marker: str) -> None:
        """`marker` is the function that the form writes."""
        self._marker = marker
        super().__init__(session, request)

    def _first_look(self) -> Workbook:
        try:
            self._excerpt: Excerpt | None = Excerpt(self._session, self._request, self._marker)
        except NeedsSnapshot:
            self._excerpt = None
        return self._excerpt.book if self._excerpt else super()._first_look()

    def _new_editor(self) -> SelectionEditor:
        is_assuming = self._marker == "RE_ASSUME"
        return SelectionEditor(
            self.snapshot, self._request.areas, self.fill_of, takes_empty_cells=is_assuming
        )

    def include(self, formulas: Iterable[str]) -> None:
        """Makes sure that `editor` can work out these formulas."""
        try:
            if self._excerpt:
                self._excerpt.include(formulas)
        except NeedsSnapshot:
            self._excerpt, self.snapshot = None, super()._first_look()
            self.editor = self._new_editor()
