"""The versions of a model that a session's changes make, and moving among them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from rerisk.api.document import Document
from rerisk.api.editing import Change
from rerisk.api.window.analysis_request import AnalysisRequest
from rerisk.api.window.effects import Effect, net_effects
from rerisk.api.window.typed_distribution import TypedDistribution
from rerisk.model.ownership import MODEL_SHEET
from rerisk.simulation.results import RunResults
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar
from rerisk.workbook.changes import Edits

_REMEMBERED_VALUES = 20_000_000  # of earlier versions' trials, for comparing and for undoing at once


@dataclass(frozen=True)
class EditStep:
    """One change, which one Undo takes back.

    One that has `values` or `distributions` changes only those, and leaves every assumption its draws.
    """

    description: str
    change: Callable[[Document], Change]
    values: Mapping[Cell, float] = field(default_factory=dict)
    distributions: Mapping[Cell, TypedDistribution] = field(default_factory=dict)
    placeholders: Mapping[Cell, TypedDistribution] = field(default_factory=dict)  # that it gives to inputs
    effects: Sequence[Effect] = ()  # from which Keep's list is made
    analyses: Mapping[Cell, AnalysisRequest] = field(default_factory=dict)  # that it puts in cells

    @property
    def keeps_draws(self) -> bool:
        return bool(self.values or self.distributions)


class Version:
    """The model after some steps. Its edits are worked out only when needed, which a drag seldom does."""

    def __init__(
        self, opened: Document, parent: "Version | None" = None, step: EditStep | None = None
    ) -> None:
        self.opened, self.parent, self.step = opened, parent, step
        self.results: RunResults | None = None  # the last that had all of its trials
        # `origin` is the earliest version with the same draws. `values` and `distributions` differ from it.
        self.origin: Version = self
        self.values: Mapping[Cell, float] = {}
        self.distributions: Mapping[Cell, TypedDistribution] = {}
        if parent and step and step.keeps_draws:
            self.origin = parent.origin
            self.values = {**parent.values, **step.values}
            self.distributions = {**parent.distributions, **step.distributions}
        self._typed: dict[Cell, TypedDistribution | None] = {}  # as far as they have been read
        self._change = None if parent else Change(Edits())
        self._document = None if parent else opened

    @property
    def lineage(self) -> list["Version"]:
        """This version, and then each earlier one back to that which was opened."""
        found = [self]
        while parent := found[-1].parent:
            found.append(parent)
        return found

    @property
    def change(self) -> Change:
        """All that has been changed since the workbook was opened. Raises if a step cannot be made."""
        for version in reversed(self.lineage):
            if version._change is None:
                version._make_step()
        assert self._change
        return self._change

    @property
    def document(self) -> Document:
        edits = self.change.edits
        document = self._document = self._document or self.opened.edited(edits)
        return document

    def analysis_started_in(self, cell: Cell) -> AnalysisRequest | None:
        """What was last asked of a cell's analysis, if this window started it."""
        steps = (each.step for each in self.lineage if each.step)
        return next((step.analyses[cell] for step in steps if cell in step.analyses), None)

    def typed_value(self, cell: Cell) -> Scalar:
        """What is typed in a cell that has no formula."""
        return self.values[cell] if cell in self.values else self.origin.document.book.value(cell)

    def distribution(self, cell: Cell) -> TypedDistribution | None:
        """A cell's distribution, if it has one that the window can change."""
        if cell in self.distributions:
            return self.distributions[cell]
        origin = self.origin
        if cell not in origin._typed:
            origin._typed[cell] = _distribution_in(origin.document, cell)
        return origin._typed[cell]

    def release_document(self) -> None:
        """Frees the parsed workbook, which can be made again."""
        if self.parent:
            self._document = None

    def _make_step(self) -> None:
        assert self.parent and self.step
        earlier, before = self.parent.change, self.parent.document
        step = self.step.change(before)
        self._document = before.edited(step.edits)
        self._change = Change(earlier.edits | step.edits, {**earlier.fills, **step.fills}, step.findings)


class VersionHistory:
    """The current version, with undo and redo."""

    def __init__(self, opened: Document) -> None:
        self.current = self.kept = Version(opened)
        self._undone: list[Version] = []
        self._gesture = ""

    @property
    def next_redo(self) -> Version | None:
        return self._undone[-1] if self._undone else None

    @property
    def unkept(self) -> list[str]:
        """What differs from the version that was last kept, or else opened."""
        now, kept = self.current.lineage, self.kept.lineage
        shared = set(now) & set(kept)
        undone = [each.step for each in kept if each.step and each not in shared]
        done = [each.step for each in reversed(now) if each.step and each not in shared]
        effects = [each.undone for step in undone for each in step.effects]
        effects += [each for step in done for each in step.effects]
        return list(map(str, net_effects(effects)))

    def start_of(self, gesture: str) -> Version:
        """The version that a step builds on. The steps of one gesture, such as a drag, replace each other."""
        current = self.current
        is_continued = gesture and gesture == self._gesture and current is not self.kept
        return current.parent if is_continued and current.parent else current

    def add(self, step: EditStep, gesture: str = "") -> None:
        """Makes a step. Nothing changes if it is refused."""
        start, last = self.start_of(gesture), self.current.step
        if last and start is not self.current:  # it was made in mid-drag, but goes from where the drag began
            began = {each.subject: each.before for each in last.effects}
            effects = [replace(each, before=began.get(each.subject, each.before)) for each in step.effects]
            step = replace(step, effects=effects)
        version = Version(self.current.opened, start, step)
        if not step.keeps_draws:
            version.change  # noqa: B018 - an edit that cannot be made is refused here, and not later
        self._undone, self._gesture = [], gesture
        self._move_to(version)

    def undo(self) -> None:
        if parent := self.current.parent:
            self._undone.append(self.current)
            self._gesture = ""
            self._move_to(parent)

    def redo(self) -> None:
        if self._undone:
            self._move_to(self._undone.pop())

    def _move_to(self, version: Version) -> None:
        self.current = version
        room = _REMEMBERED_VALUES
        for each in (*version.lineage[2:], *self._undone):
            if each is not version.origin:
                each.release_document()
            room -= sum(len(one.values) for one in each.results.forecasts) if each.results else 0
            if room < 0 and each.parent:
                each.results = None


def _distribution_in(document: Document, cell: Cell) -> TypedDistribution | None:
    """Crystal Ball's and @RISK's are read from their translation."""
    if document.translation is None:
        return TypedDistribution.in_cell(document.book, cell)
    typed = TypedDistribution.in_cell(document.translation.book, cell)
    # A translation's rows of the model sheet are not in the file, so no kept formula may point at them.
    if typed and any(f"'{MODEL_SHEET}'!" in text for text in typed.parts.values()):
        return TypedDistribution.in_cell(document.book, cell)
    return typed


def without_the_model(results: RunResults) -> RunResults:
    """The results, less the function that would keep their compiled model in memory."""
    return replace(results, assumption_blocks=lambda: iter(()))
